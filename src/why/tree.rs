//! Grows the tree of trails, the likeliest branch first.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::inputs::Question;
use super::known_calls::Effect;
use super::runs::Node;
use super::walk::{Ending, Mark, Walk};
use super::{Hop, How, Role, Tracer, Trail};
use crate::bytecode::flow::{Action, Test};
use crate::replay::Result;
use crate::text::file_name;
use crate::trace::{Event, Id, Value};

const KEY_WIDTH: usize = 40;
const MOST_OTHER_STORES: usize = 2;

/// How far a tree grows.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// How many levels of inputs.
    pub depth: usize,
    pub trails: usize,
    /// How many characters of each value.
    pub width: usize,
}

/// A question that waits for its turn.
struct Waiting {
    question: Question,
    parent: Option<usize>,
    depth: usize,
    /// The operations that made the values above it.
    makers: Vec<(Id, usize)>,
}

/// A trail without its inputs.
struct Answer {
    trail: Trail,
    /// The operation that made the value.
    origin: Option<Node>,
    /// The questions that lead on.
    inputs: Vec<Question>,
    /// Lines of earlier tests to name if no trail leads to one.
    suspects: Vec<Hop>,
}

impl Tracer {
    /// Follows an expression of the user's back from a step.
    pub fn follow(&mut self, at: Event, frame: Id, expression: &str, reach: Reach) -> Result<Trail> {
        let node = self.asked(at, frame, expression)?;
        let mut trail = self.grow(vec![Question::about(node)], reach)?.swap_remove(0);
        trail.expression = expression.trim().to_owned();
        Ok(trail)
    }

    /// Follows the values that made the operation fail which raised at a step.
    pub fn follow_failure(&mut self, at: Event, reach: Reach) -> Result<Vec<Trail>> {
        let subjects = self.subjects(at)?;
        self.grow(subjects, reach)
    }

    pub(super) fn grow(&mut self, subjects: Vec<Question>, reach: Reach) -> Result<Vec<Trail>> {
        let first = |(order, question): (usize, _)| {
            ((2 * order, order), Waiting { question, parent: None, depth: 0, makers: Vec::new() })
        };
        let mut waiting: BTreeMap<_, _> = subjects.into_iter().enumerate().map(first).collect();
        let (mut trails, mut seen, mut count) =
            (Vec::<(Option<usize>, Trail)>::new(), FxHashSet::default(), waiting.len());
        let mut suspected = Vec::new();
        while let Some(((cost, _), Waiting { question, parent, depth, mut makers })) = waiting.pop_first() {
            if let Some(parent) = parent.filter(|_| trails.len() >= reach.trails || depth > reach.depth) {
                trails[parent].1.more = true;
                continue;
            }
            let Answer { mut trail, origin, inputs, suspects } = self.answer(question, reach.width)?;
            let origin_step = trail.hops.last().map(|hop| (hop.step, hop.line));
            if !seen.insert((
                trail.value.clone(),
                origin_step,
                origin_step.is_none().then(|| trail.expression.clone()),
            )) && parent.is_some()
            {
                continue;
            }
            // A loop makes a value from the one of the turn before, again and again.
            let maker = origin.map(|origin| (origin.run.code.id, origin.done.index));
            let repeats = maker.is_some_and(|maker| makers.contains(&maker));
            makers.extend(maker);
            trail.more = repeats && !inputs.is_empty();
            for (order, question) in inputs.into_iter().enumerate().filter(|_| !repeats) {
                let cost = cost
                    + if question.role == Role::Shared || question.lacking.is_some() { 0 } else { 2 + order };
                waiting.insert(
                    (cost, count),
                    Waiting {
                        question,
                        parent: Some(trails.len()),
                        depth: depth + 1,
                        makers: makers.clone(),
                    },
                );
                count += 1;
            }
            trail.rank = trails.len();
            trails.push((parent, trail));
            suspected.push(suspects);
        }
        if trails.iter().flat_map(|(_, trail)| &trail.hops).all(|hop| hop.test.is_none()) {
            for ((_, trail), suspects) in trails.iter_mut().zip(suspected) {
                self.insert_earlier(&mut trail.hops, suspects);
            }
        }
        let mut roots = Vec::new();
        while let Some((parent, trail)) = trails.pop() {
            parent.map_or(&mut roots, |parent| &mut trails[parent].1.inputs).insert(0, trail);
        }
        Ok(roots)
    }

    fn answer(&mut self, question: Question, width: usize) -> Result<Answer> {
        let Question { mut node, path, suffix, role, focus, lacking, sought, suspect, note } = question;
        let branch = matches!(node.action(), Action::Branch(..)).then(|| node.clone());
        if let Some(test) = branch.as_ref().map(|branch| self.input(branch, 0)).transpose()?.flatten() {
            node = self.uncovered(test)?;
        }
        let mut value = path.first().map_or(self.value(&node)?, |part| part.value);
        let mut walk = self.walk(&node, path)?;
        if let Some((Action::Branch(Test::Truth, jumps_if), branch)) =
            branch.as_ref().map(|branch| (branch.action(), branch))
            && matches!(node.action(), Action::Compare(_) | Action::Unary("not"))
        {
            value = value.or(Some([Value::FALSE, Value::TRUE][usize::from(branch.jumped() == *jumps_if)]));
        }
        // The line that reads it has been shown with the value above.
        if walk.marks.len() > 1 && walk.marks[0].how == How::Passed && walk.marks[0].at == node.run.start {
            walk.marks.remove(0);
        }
        if let Some(branch) =
            branch.filter(|branch| walk.marks.first().is_none_or(|first| first.at != branch.run.start))
        {
            walk.marks.insert(0, Mark::of(&branch, How::Computed, true));
        }
        let (mut notes, mut inputs) = (Vec::from_iter(note), Vec::new());
        let mut earlier = None;
        let origin = match walk.ending.take() {
            Some(Ending::Earlier(hop)) => {
                earlier = Some(hop);
                None
            }
            Some(Ending::Origin(origin)) => Some(origin),
            Some(Ending::Stop(reason) | Ending::Lost(reason)) => {
                notes.push(reason);
                None
            }
            None => None,
        };
        self.add_hints(&node, &walk, &mut notes, &mut inputs)?;
        if let Some(lacking) = lacking {
            notes.extend(self.shown(&node, lacking, KEY_WIDTH)?.map(|key| format!("it had no {key}")));
        }
        for change in
            value.map_or(Ok(Vec::new()), |value| self.changes(&node, value, lacking))?.into_iter().rev()
        {
            let (place, last) = (
                walk.marks.iter().position(|mark| mark.at.point <= change.at.point),
                walk.marks.len().saturating_sub(1),
            );
            walk.marks.insert(place.unwrap_or(last).min(last), change);
        }
        if let Some(changer) =
            walk.marks.iter().find(|mark| mark.how == How::Changed).and_then(|mark| mark.node.clone())
        {
            for input in self.leaves(&changer)? {
                inputs.extend((self.value(&input.node)? != value).then_some(input));
            }
            inputs.extend(
                self.condition(&changer)?.map(|branch| Question::about_branch(branch, Role::Condition)),
            );
        }
        if let Some(origin) = &origin {
            let piece = focus.map(|offset| self.piece(origin, offset)).transpose()?.flatten();
            inputs.extend(piece.map_or_else(|| self.leaves(origin), |piece| Ok(vec![piece]))?);
            // A copy lacks what its original did.
            if self
                .known_call(origin)?
                .is_some_and(|it| matches!(it.effect, Effect::Copy | Effect::DeepCopy | Effect::Mapping))
            {
                inputs.iter_mut().for_each(|input| input.lacking = input.lacking.or(lacking));
            }
            if role == Role::Input {
                self.add_conditions(origin, &walk, &mut notes, &mut inputs)?;
            }
        }
        let text = value.map(|value| self.shown(&node, value, width)).transpose()?.flatten();
        let mut hops = walk
            .marks
            .iter()
            .map(|mark| self.hop(mark, walk.forks.contains(&mark.at)))
            .collect::<Result<Vec<_>>>()?;
        let sought = lacking.map(|key| self.place_name(&node, key)).transpose()?.or(sought);
        let mut suspects = std::mem::take(&mut walk.suspects);
        suspects.extend(suspect);
        if let Some(value) = value {
            let change = self.earlier_change(&node, value, sought.as_ref())?;
            self.insert_earlier(&mut hops, change);
            if sought.is_none() {
                suspects.extend(self.earlier_suspects(&node, value)?);
            }
        }
        if let Some(origin) = &origin {
            earlier = self.earlier_environment(origin)?.or(self.earlier_result(origin)?);
        }
        hops.extend(earlier);
        let (expression, value) = (self.spell(&node)? + &suffix, text.unwrap_or_else(|| "?".to_owned()));
        let trail = Trail { expression, value, role, hops, inputs: Vec::new(), notes, more: false, rank: 0 };
        Ok(Answer { trail, origin, inputs, suspects })
    }

    fn shown(&mut self, node: &Node, value: Value, width: usize) -> Result<Option<String>> {
        let exists =
            self.compute(node, |inspector| inspector.kind(value))?.is_some() && node.calls().is_empty();
        let point = if exists {
            node.done.before
        } else if node.calls().is_empty() {
            node.done.after
        } else {
            node.done.settled
        };
        self.inspect(node.frame(), point, |inspector| inspector.preview_within(value, width))
    }

    fn add_hints(
        &mut self,
        used: &Node,
        walk: &Walk,
        notes: &mut Vec<String>,
        inputs: &mut Vec<Question>,
    ) -> Result<()> {
        for (read, write) in &walk.writes {
            if let Some(container) = self.shared(read, write)? {
                let note = Some("it is shared, and was changed through another name".to_owned());
                inputs.push(Question { role: Role::Shared, note, ..Question::about(container) });
            }
            if let Some(at) = self.rebound(read, write, used)? {
                let place = self.place_of(at.code, self.timeline.line(at.code, at.offset)?)?;
                notes.push(format!(
                    "{} was rebound at {place}, step {}, after this alias was taken",
                    self.spell(read)?,
                    at.point.step
                ));
            }
        }
        for miss in &walk.misses {
            let mut operands = self.known_call(miss)?.into_iter().flat_map(|known| known.operands);
            let Some((container, key)) = operands.next().zip(operands.next()) else { continue };
            let lacking = self.value(&key)?;
            inputs.extend(self.leaves_of(&key, false)?);
            inputs.push(Question { lacking, ..Question::about(self.uncovered(container)?) });
        }
        Ok(())
    }

    fn add_conditions(
        &mut self,
        origin: &Node,
        walk: &Walk,
        notes: &mut Vec<String>,
        inputs: &mut Vec<Question>,
    ) -> Result<()> {
        let is_literal = walk.marks.last().is_some_and(|mark| mark.how == How::Literal);
        if let Some((read, write)) = walk.writes.last().filter(|_| is_literal)
            && let Some(obstacle) = self.obstacle(write, read)?
        {
            let note = Some(format!(
                "so {} did not set it",
                self.place_of(obstacle.branch.run.code.id, obstacle.line)?
            ));
            inputs.push(Question { note, ..Question::about_branch(obstacle.branch, Role::Obstacle) });
        } else if let Some((_, write)) =
            walk.writes.last().filter(|(_, write)| is_literal && write.is_certain)
        {
            for (code, line) in self.other_stores(write)?.into_iter().take(MOST_OTHER_STORES) {
                notes.push(format!(
                    "{} can set it, but has not run for this object since",
                    self.place_of(code, line)?
                ));
            }
        }
        // A value that is merely written out is chosen by the last line that hands it on under a condition.
        let carriers = walk.marks.iter().rev().filter_map(|mark| mark.node.as_ref()).take(if is_literal {
            3
        } else {
            0
        });
        for node in [origin].into_iter().chain(carriers) {
            if let Some(branch) = self.condition(node)? {
                inputs.push(Question::about_branch(branch, Role::Condition));
                break;
            }
        }
        Ok(())
    }

    fn place_of(&self, code: Id, line: Option<u32>) -> Result<String> {
        Ok(format!("{}:{}", file_name(&self.timeline.reader().code(code)?.file), line.unwrap_or(0)))
    }

    fn hop(&self, mark: &Mark, is_fork: bool) -> Result<Hop> {
        let code = self.timeline.reader().code(mark.at.code)?;
        Ok(Hop {
            step: Some(mark.at.point.step),
            file: code.file.clone(),
            line: mark.line,
            how: mark.how,
            certain: mark.is_certain,
            test: None,
            fixture: None,
            is_fork,
            function: code.name.clone(),
            source: self.timeline.source_line(&code, mark.line)?,
        })
    }
}
