//! Finds an operation of one run in another, by the text of its line, so that the two may differ in version and source.

use super::inputs::Question;
use super::runs::Node;
use super::{Reach, Tracer, Trail, require, some};
use crate::replay::Result;
use crate::text::file_name;
use crate::trace::{Code, Event, Point};

impl Tracer {
    /// Each value that made an operation fail, and the same value at the last run of that line in another trace.
    pub fn follow_in_both(&mut self, other: &mut Tracer, at: Event, reach: Reach) -> Result<Vec<[Trail; 2]>> {
        let mut pairs = Vec::new();
        for subject in self.subjects(at)? {
            if let Some(counterpart) = self.counterpart(other, &subject.node)? {
                let mut trails = self.grow(vec![Question::about(subject.node)], reach)?;
                trails.extend(other.grow(vec![Question::about(counterpart)], reach)?);
                pairs.extend(<[Trail; 2]>::try_from(trails));
            }
        }
        Ok(pairs)
    }

    fn counterpart(&mut self, other: &mut Tracer, node: &Node) -> Result<Option<Node>> {
        let (code, spelling) = (&node.run.code, self.spell(node)?);
        let (source, kind) =
            (self.timeline.source_line(code, node.line())?, std::mem::discriminant(node.action()));
        let timeline = other.timeline.clone();
        let lines = |candidate: &Code, flow: &crate::bytecode::flow::Flow| {
            let is_same =
                candidate.qualname == code.qualname && file_name(&candidate.file) == file_name(&code.file);
            let all: rustc_hash::FxHashSet<_> =
                flow.operations.iter().map(|it| it.line).filter(|_| is_same).collect();
            all.into_iter()
                .filter(|line| timeline.source_line(candidate, *line).is_ok_and(|text| text == source))
                .collect()
        };
        let is_it = |tracer: &mut Tracer, found: &Node| {
            require!(std::mem::discriminant(found.action()) == kind && tracer.spell(found)? == spelling);
            // pytest reads its own variables in the place of an assertion's parts.
            Ok(Some(tracer.uncovered(found.clone())?))
        };
        let last = Point::at(timeline.reader().steps().saturating_sub(1));
        Ok(Some(some!(other.latest_on_lines(((Point::at(0), 0), (last, usize::MAX)), lines, is_it)?.found).1))
    }
}
