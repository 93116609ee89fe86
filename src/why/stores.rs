//! Finds the latest run of some operations, which the trace has no record of, from the steps of their lines.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::runs::{Node, Operand, Run, When};
use super::{Tracer, some};
use crate::bytecode::flow::{Action, Flow, Operation, Variable};
use crate::replay::Result;
use crate::trace::{Code, Direction, Event, EventKind, Id, Key, Point};

/// Up to this many steps are read one by one, which spares reading all code to ask the index.
const FEW_STEPS: u64 = 100_000;
/// How many lines one search through all frames works out.
const MOST_LINES: usize = 2_000;

/// The outcome of a search that may have been cut short.
pub struct Search<T> {
    pub found: Option<(Node, T)>,
    pub is_complete: bool,
}

/// The lines that have a wanted operation.
fn lines_with(flow: &Flow, wanted: impl Fn(usize, &Operation) -> bool) -> FxHashSet<Option<u32>> {
    flow.operations
        .iter()
        .enumerate()
        .filter(|(index, it)| wanted(*index, it))
        .map(|(_, it)| it.line)
        .collect()
}

/// The keys of the steps with which a run of those lines can start.
fn keys(code: &Code, flow: &Flow, lines: &FxHashSet<Option<u32>>, last_offset: u32) -> Vec<Key> {
    let on_lines = flow.operations.iter().filter(|it| lines.contains(&it.line) || lines.contains(&None));
    let resumes = (code.is_resumable() && !lines.is_empty()).then_some(Key::Call(code.id));
    on_lines
        .filter(|it| it.offset <= last_offset)
        .map(|it| Key::Site(code.id, it.offset))
        .chain(resumes)
        .chain(lines.contains(&None).then_some(Key::Exception))
        .collect()
}

fn starts_on(event: &Event, flow: &Flow, lines: &FxHashSet<Option<u32>>) -> bool {
    let line = || flow.index(event.offset).and_then(|index| flow.operations[index].line);
    match event.kind {
        EventKind::Line | EventKind::Call => lines.contains(&line()) || lines.contains(&None),
        // A handler starts with operations that have no line.
        EventKind::Exception { .. } => lines.contains(&None),
        _ => false,
    }
}

impl Tracer {
    /// The operation that made one of a node's inputs.
    pub(super) fn input(&mut self, node: &Node, number: usize) -> Result<Option<Node>> {
        let run = &node.run;
        let place = match some!(node.done.inputs.get(number)) {
            Operand::Own(number, output) => return Ok(Some(Node { output: *output, ..run.node(*number) })),
            Operand::Earlier(place) => *place,
            Operand::Exception => return Ok(None),
        };
        // After a `Reraise` the run has its stack anew, from the same places.
        let makers = some!(
            run.nodes().take(node.number + 1).find_map(|it| run
                .flow
                .stack(it.done.index)?
                .get(place)?
                .clone())
        );
        let is_maker = |index, _: &Operation| makers.iter().any(|(maker, _)| *maker == index);
        let Some(found) = self.latest_in_frame(run, (run.start.point, 0), is_maker)? else {
            return self.made_before_start(node, makers.first().map(|(index, _)| *index));
        };
        Ok(makers
            .iter()
            .find(|(maker, _)| *maker == found.done.index)
            .map(|(_, output)| Node { output: *output, ..found }))
    }

    /// From 3.15 a generator expression takes its iterator before its first step.
    fn made_before_start(&mut self, node: &Node, maker: Option<usize>) -> Result<Option<Node>> {
        let is_iterator = node.run.flow.operations[some!(maker)].action == Action::Iterate
            && node.run.code.name == "<genexpr>";
        let first = some!(self.timeline.first_step(node.frame())?.filter(|_| is_iterator));
        self.asked_variable(first, node.frame(), Variable::Local(0))
    }

    /// The last of some operations that ran before a time, in the frame of a run.
    pub(super) fn latest_in_frame(
        &mut self,
        of: &Rc<Run>,
        before: When,
        wanted: impl Fn(usize, &Operation) -> bool,
    ) -> Result<Option<Node>> {
        let (frame, flow) = (of.start.frame, &of.flow);
        let is_it = |node: &Node| {
            node.when() < before
                && flow.operations.get(node.done.index).is_some_and(|it| wanted(node.done.index, it))
        };
        // It may be the run that is being worked out, which no search would find.
        if let Some(found) = of.nodes().rev().find(is_it) {
            return Ok(Some(found));
        }
        let (lines, born) =
            (lines_with(flow, &wanted), self.timeline.reader().born(frame)?.unwrap_or(Point::at(0)));
        // A run goes only forward, but for an `await` or a handler. So a loop's turns are passed over in a search for its start.
        let goes_back = lines.contains(&None)
            || flow.operations.iter().any(|it| it.action == Action::Send && lines.contains(&it.line));
        let last = flow
            .operations
            .iter()
            .enumerate()
            .filter(|(index, it)| wanted(*index, it))
            .map(|(_, it)| it.offset)
            .max();
        let last_offset = last.filter(|_| !goes_back).unwrap_or(u32::MAX);
        let events = self.timeline.reader().events(before.0, Direction::Backward).near(keys(
            &of.code,
            flow,
            &lines,
            last_offset,
        ));
        for event in
            events.take_while(|event| !lines.is_empty() && event.as_ref().map_or(true, |it| it.point >= born))
        {
            let event = event?;
            let is_known = event.point == of.start.point && of.end.point != of.start.point;
            if event.frame != frame
                || event.kind == EventKind::Line && event.offset > last_offset
                || is_known
                || (event.point, 0) >= before
                || !starts_on(&event, flow, &lines)
            {
                continue;
            }
            // Without this run, an earlier one would pass for the latest.
            let Some(run) = self.run_at(frame, event.point)? else {
                self.gaps += 1;
                return Ok(None);
            };
            if let Some(found) = run.nodes().rev().find(is_it) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The last operation in any frame between two times that `test` accepts. It is asked about the operations
    /// of each line that has a `candidate`.
    pub(super) fn latest_anywhere<T>(
        &mut self,
        span: (When, When),
        candidate: impl Fn(&Code, &Action) -> bool,
        test: impl FnMut(&mut Tracer, &Node) -> Result<Option<T>>,
    ) -> Result<Search<T>> {
        self.latest_on_lines(span, |code, flow| lines_with(flow, |_, it| candidate(code, &it.action)), test)
    }

    /// The same, for some of each code's lines.
    pub(super) fn latest_on_lines<T>(
        &mut self,
        (after, before): (When, When),
        lines: impl Fn(&Code, &Flow) -> FxHashSet<Option<u32>>,
        mut test: impl FnMut(&mut Tracer, &Node) -> Result<Option<T>>,
    ) -> Result<Search<T>> {
        let reader = self.timeline.reader().clone();
        let mut known = FxHashMap::<Id, Option<(Rc<Flow>, Rc<FxHashSet<_>>)>>::default();
        let mut lines_of = |tracer: &mut Tracer, id: Id| -> Result<_> {
            if let std::collections::hash_map::Entry::Vacant(unknown) = known.entry(id) {
                let code = reader.code(id)?;
                let flow = tracer.flow(&code)?;
                unknown.insert(flow.map(|flow| (flow.clone(), Rc::new(lines(&code, &flow)))));
            }
            Ok(known[&id].clone().filter(|(_, lines)| !lines.is_empty()))
        };
        let mut near = None;
        if before.0.step - after.0.step.min(before.0.step) > FEW_STEPS {
            let all = near.insert(Vec::new());
            for code in reader.codes()?.iter() {
                all.extend(
                    lines_of(self, code.id)?
                        .iter()
                        .flat_map(|(flow, lines)| keys(code, flow, lines, u32::MAX)),
                );
            }
        }
        let (mut search, mut budget) = (Search { found: None, is_complete: true }, MOST_LINES);
        let mut look_at =
            |tracer: &mut Tracer, search: &mut Search<T>, frame: Id, point: Point| -> Result<()> {
                let Some(run) = tracer.run_at(frame, point)? else {
                    search.is_complete &= tracer.boundary(frame, point, Direction::Forward)?.is_none();
                    return Ok(());
                };
                let after = search.found.as_ref().map_or(after, |(node, _)| node.when());
                for node in run.nodes().rev().filter(|node| after < node.when() && node.when() < before) {
                    if let Some(answer) = test(tracer, &node)? {
                        search.found = Some((node, answer));
                        break;
                    }
                }
                Ok(())
            };
        for event in reader.events(before.0, Direction::Backward).near(near) {
            let event = event?;
            if event.point < after.0 || search.found.is_some() {
                break;
            }
            if lines_of(self, event.code)?.is_some_and(|(flow, lines)| starts_on(&event, &flow, &lines)) {
                budget -= 1;
                if budget == 0 {
                    return Ok(Search { found: None, is_complete: false });
                }
                look_at(self, &mut search, event.frame, event.point)?;
            }
        }
        // The lines that were in the middle of a call then have gone on since.
        let point = search.found.as_ref().map_or(after.0, |(node, _)| node.done.before);
        for frame in reader.stacks(point)?.iter().flat_map(|(_, stack)| stack.iter().rev().take(MOST_LINES)) {
            if lines_of(self, frame.code)?.is_some_and(|(flow, lines)| {
                flow.index(frame.offset).is_some_and(|at| lines.contains(&flow.operations[at].line))
            }) {
                look_at(self, &mut search, frame.frame, point)?;
            }
        }
        Ok(search)
    }
}
