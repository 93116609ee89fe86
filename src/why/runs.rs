//! Works out which operations a frame ran between two of its steps, and which of them fed which.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Tracer, some};
use crate::bytecode::Version;
use crate::bytecode::flow::{Action, Flow, Test};
use crate::replay::Result;
use crate::trace::{Code, Direction, Event, EventKind, Exit, Id, Point, Value};

/// Of the calls that one line makes, this many of the last are known.
const MOST_CALLS: usize = 10_000;

/// A step, and the index of an operation among those that ran before the next one.
pub type When = (Point, usize);

pub struct Run {
    pub code: Arc<Code>,
    pub flow: Rc<Flow>,
    pub start: Event,
    /// The frame's next step, or the start of a call that it makes.
    pub end: Event,
    pub calls: Vec<Call>,
    pub has_all_calls: bool,
    pub done: RefCell<Vec<Rc<Done>>>,
    /// What is known of each operation's outputs.
    pub values: RefCell<FxHashMap<(usize, usize), Option<Value>>>,
}

/// A stretch in which one of the user's frames ran on top of the run's.
#[derive(Clone, Copy)]
pub struct Call {
    pub start: Event,
    pub end: Event,
    /// No library frame lay between the two.
    pub is_direct: bool,
    /// The operation that made it.
    index: usize,
}

/// An operation that ran.
pub struct Done {
    pub action: Action,
    /// Its index in the flow.
    pub index: usize,
    pub inputs: Vec<Operand>,
    /// The thread's last step before it, its last step before the next operation, and the step after that.
    pub before: Point,
    pub settled: Point,
    pub after: Point,
    pub calls: Range<usize>,
    /// A branch before it could have gone either way.
    pub is_guess: bool,
}

#[derive(Clone, Copy)]
pub enum Operand {
    /// The number of an operation in the run, and of its output.
    Own(usize, usize),
    /// It was in this place of the stack when the run began.
    Earlier(usize),
    Exception,
}

/// An output of an operation that ran.
#[derive(Clone)]
pub struct Node {
    pub run: Rc<Run>,
    pub number: usize,
    pub output: usize,
    pub done: Rc<Done>,
}

impl Run {
    pub fn node(self: &Rc<Run>, number: usize) -> Node {
        Node { run: self.clone(), number, output: 0, done: self.done.borrow()[number].clone() }
    }

    pub fn nodes(self: &Rc<Run>) -> impl DoubleEndedIterator<Item = Node> + ExactSizeIterator + use<> {
        let (run, count) = (self.clone(), self.done.borrow().len());
        (0..count).map(move |number| run.node(number))
    }
}

impl Node {
    pub fn action(&self) -> &Action {
        &self.done.action
    }

    pub fn when(&self) -> When {
        (self.done.before, self.number)
    }

    pub fn frame(&self) -> Id {
        self.run.start.frame
    }

    pub fn calls(&self) -> &[Call] {
        &self.run.calls[self.done.calls.clone()]
    }

    pub fn line(&self) -> Option<u32> {
        self.run.flow.operations.get(self.done.index)?.line
    }

    /// It stands for a part of an expression of the user's, and did not run.
    pub fn is_asked(&self) -> bool {
        self.done.index == usize::MAX
    }

    /// The operations since the thread's last step, latest first. No record shows yet what they did.
    pub fn since_step(&self) -> impl Iterator<Item = Node> {
        (0..self.number)
            .rev()
            .map(|number| self.run.node(number))
            .take_while(|it| it.done.settled == self.done.before && it.calls().is_empty())
    }

    pub fn follows_change(&self) -> bool {
        !self.is_asked() && self.since_step().any(|it| super::evaluation::may_change(it.action()))
    }

    /// Whether a branch took its jump.
    pub fn jumped(&self) -> bool {
        let next = self.run.done.borrow().get(self.number + 1).map(|next| next.index);
        next.or_else(|| self.run.flow.index(self.run.end.offset)) != Some(self.done.index + 1)
    }
}

impl Call {
    /// What it returned or yielded.
    pub fn result(&self) -> Option<Value> {
        match self.end.kind {
            EventKind::Return { value, exit: Exit::Return | Exit::Suspend } => Some(value),
            _ => None,
        }
    }

    pub fn yields(&self) -> bool {
        matches!(self.end.kind, EventKind::Return { exit: Exit::Suspend, .. })
    }
}

/// What a run must come to next.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    /// The instruction that starts with this operation.
    Instruction(usize),
    /// An arrival at this operation that makes a line step.
    Line(usize),
}

impl Tracer {
    pub(super) fn flow(&mut self, code: &Code) -> Result<Option<Rc<Flow>>> {
        if let Some(known) = self.flows.get(&code.id) {
            return Ok(known.clone());
        }
        let (reader, positions) = (self.timeline.reader(), self.timeline.positions(code.id)?);
        let mut names = Vec::new();
        for name in reader.resolve(code.names, Point::END)?.iter().flat_map(|names| names.items()) {
            names.push(reader.text(*name, Point::END)?.unwrap_or_default().into());
        }
        let version = Version(reader.metadata().python[1]);
        let flow = Flow::of(version, &code.bytecode, &code.exception_table, &positions, &names).map(Rc::new);
        self.flows.insert(code.id, flow.clone());
        Ok(flow)
    }

    /// Whether an event parts two runs. The `StopIteration` that ends a loop or an `await` does not.
    pub(super) fn is_boundary(&mut self, event: &Event) -> Result<bool> {
        let EventKind::Exception { exception } = event.kind else { return Ok(event.kind.is_step()) };
        let code = self.timeline.reader().code(event.code)?;
        let Some(flow) = self.flow(&code)? else { return Ok(true) };
        let action = flow.index(event.offset).map(|index| &flow.operations[index].action);
        let classes = || self.timeline.reader().class_names(exception, event.point);
        let ends_iteration =
            matches!(action, Some(Action::Next | Action::Send | Action::Swap(_) | Action::Other(_, 0)));
        Ok(!(ends_iteration && classes()?.iter().any(|class| class.name == "StopIteration")))
    }

    /// The frame's nearest step beyond a point that parts two runs.
    pub(super) fn boundary(
        &mut self,
        frame: Id,
        mut point: Point,
        direction: Direction,
    ) -> Result<Option<Event>> {
        loop {
            let is_beyond = |event: &Event| Ok(event.point != point && event.kind.is_step());
            let found = some!(self.timeline.in_frame(frame, point, direction, is_beyond)?);
            if self.is_boundary(&found)? {
                return Ok(Some(found));
            }
            point = found.point;
        }
    }

    /// The run that a frame is in the middle of, or starts, at a point.
    pub(super) fn run_at(&mut self, frame: Id, point: Point) -> Result<Option<Rc<Run>>> {
        let end = some!(self.boundary(frame, point, Direction::Forward)?);
        self.run_to(frame, end)
    }

    /// The operation that made a call, in the nearest of the user's frames below it.
    pub(super) fn caller(&mut self, call: &Event) -> Result<Option<Node>> {
        let stacks = self.timeline.reader().stacks(call.point)?;
        let below = some!(stacks.of(call.thread).iter().nth_back(1)).frame;
        self.last_operation(below, *call)
    }

    /// The last operation of the run that ends at an event.
    pub(super) fn last_operation(&mut self, frame: Id, end: Event) -> Result<Option<Node>> {
        Ok(self.run_to(frame, end)?.and_then(|run| run.nodes().next_back()))
    }

    /// The run that ends at a step of the frame, or at a call that the frame makes.
    pub(super) fn run_to(&mut self, frame: Id, end: Event) -> Result<Option<Rc<Run>>> {
        let is_own = end.frame == frame;
        if is_own && end.kind == EventKind::Call {
            return Ok(None);
        }
        if let Some(known) = self.runs.get(&end.point) {
            return Ok(known.clone());
        }
        if !self.spend() {
            return Ok(None);
        }
        self.timeline.report(end.point.step)?;
        let start = some!(self.boundary(frame, end.point, Direction::Backward)?);
        let code = self.timeline.reader().code(start.code)?;
        let flow = some!(self.flow(&code)?);
        let (calls, has_all_calls) = self.calls_between(&flow, &start, &end)?;
        let (done, values) = Default::default();
        let run = Rc::new(Run { code, flow, start, end, calls, has_all_calls, done, values });
        let goal = match (is_own, end.kind) {
            (true, EventKind::Line) => run.flow.index(end.offset).map(Goal::Line),
            // Some versions have moved on to the next instruction when they report a `yield`.
            (true, EventKind::Return { exit: Exit::Suspend, .. }) => {
                let is_yield = |index: &usize| run.flow.operations[*index].action == Action::Yield;
                run.flow
                    .index(end.offset)
                    .and_then(|index| (index.saturating_sub(1)..=index).find(is_yield))
                    .map(Goal::Instruction)
            }
            (true, _) => run.flow.index(end.offset).map(Goal::Instruction),
            (false, _) => self
                .timeline
                .reader()
                .caller(end.point)?
                .and_then(|(at, _)| run.flow.index(at))
                .map(Goal::Instruction),
        };
        let run = self.retrace(&run, some!(goal))?.map(|()| run);
        run.iter().try_for_each(|run| self.observe_stores(run))?;
        self.runs.insert(end.point, run.clone());
        Ok(run)
    }

    /// It goes backward, and so passes over each call in one jump.
    fn calls_between(&mut self, flow: &Flow, start: &Event, end: &Event) -> Result<(Vec<Call>, bool)> {
        let (timeline, mut calls, mut point) = (&self.timeline, Vec::new(), end.point);
        let is_whole = loop {
            let before = Point::at(point.step.saturating_sub(1));
            let last = timeline.in_thread(start.thread, before, Direction::Backward)?;
            let Some(last) = last.filter(|last| last.point > start.point) else { break true };
            point = last.point;
            if last.frame == start.frame {
                continue;
            }
            let Some(call) = timeline
                .entry(last.frame, point)?
                .filter(|it| it.point > start.point && calls.len() < MOST_CALLS)
            else {
                break false;
            };
            point = call.point;
            if let Some((offset, is_direct)) = timeline.reader().caller(point)? {
                calls.extend(flow.index(offset).map(|index| Call {
                    start: call,
                    end: last,
                    is_direct,
                    index,
                }));
            }
        };
        calls.reverse();
        Ok((calls, is_whole))
    }

    /// Fills in a run's operations. Its end and its calls tell the way at most branches, and values the rest.
    fn retrace(&mut self, run: &Rc<Run>, end: Goal) -> Result<Option<()>> {
        let flow = &*run.flow;
        let raised_at = matches!(run.start.kind, EventKind::Exception { .. }).then_some(run.start.offset);
        let mut index = match raised_at.map(|offset| flow.handler(offset)) {
            Some(None) => return Ok(Some(())),
            Some(Some((handler, _))) => handler,
            None => some!(flow.index(run.start.offset)),
        };
        let entered = |index| {
            let stack = flow.stack(index)?.iter().enumerate();
            let operand = |(place, makers): (usize, &Option<std::collections::BTreeSet<_>>)| {
                makers.as_ref().map(|makers| {
                    if makers.is_empty() { Operand::Exception } else { Operand::Earlier(place) }
                })
            };
            Some(stack.map(operand).collect::<Vec<_>>())
        };
        let mut stack = some!(entered(index));
        if raised_at.is_some() && end == Goal::Line(index) {
            return Ok(Some(()));
        }
        let (mut now, mut next_call, mut is_guess) = (run.start.point, 0, false);
        for number in 0..2 * flow.operations.len() + 2 * run.calls.len() {
            let action = flow.operations[index].action.clone();
            let first = some!(flow.index(flow.operations[index].offset));
            let is_main = index == main_operation(flow, first)
                || index < first
                || flow.operations[index].line.is_none() && index == first;
            let count =
                run.calls[next_call..].iter().take_while(|call| is_main && call.index == first).count();
            let (calls, before) = (next_call..next_call + count, now);
            next_call += count;
            now = run.calls[calls.clone()].last().map_or(now, |call| call.end.point);
            let after = run.calls.get(next_call).map_or(run.end.point, |call| call.start.point);
            let inputs = some!(action.apply(&mut stack, |output| Operand::Own(number, output)));
            let done = Done { action, index, inputs, before, settled: now, after, calls, is_guess };
            run.done.borrow_mut().push(Rc::new(done));

            let goal = run.calls.get(next_call).map_or(end, |call| Goal::Instruction(call.index));
            if is_main && next_call == run.calls.len() && end == Goal::Instruction(first) {
                return Ok(Some(()));
            }
            let mut ways: Vec<_> = flow.successors(index).collect();
            if ways.len() > 1 {
                let open: Vec<_> =
                    ways.iter().copied().filter(|way| leads_to(flow, (index, *way), goal, true)).collect();
                ways.retain(|way| {
                    if open.is_empty() {
                        leads_to(flow, (index, *way), goal, false)
                    } else {
                        open.contains(way)
                    }
                });
            }
            if ways.len() > 1 {
                let jumps = self.outcome(&run.node(number))?;
                is_guess |= jumps.is_none();
                ways.swap(0, usize::from(jumps == Some(true)));
            }
            let next = *some!(ways.first());
            // A frame's first line makes a step, even if it is the line of the definition.
            let is_first_line = number == 0 && run.start.kind == EventKind::Call;
            if goal == Goal::Line(next) && (is_first_line || makes_step(flow, index, next)) {
                return Ok(Some(()));
            }
            if flow.operations[index].action == Action::Reraise {
                stack = some!(entered(next));
            }
            index = next;
        }
        Ok(None)
    }

    /// Whether a branch jumps, going by the value that it tests.
    fn outcome(&mut self, branch: &Node) -> Result<Option<bool>> {
        let Action::Branch(test, jumps_if) = *branch.action() else { return Ok(None) };
        let value = some!(self.input_value(branch, 0)?);
        let holds = match test {
            Test::IsNone => value == Value::NONE,
            Test::Truth => some!(self.compute(branch, |inspector| inspector.truth(value))?),
        };
        Ok(Some(holds == jumps_if))
    }
}

/// Of an instruction's operations, the one that can call, raise or return.
fn main_operation(flow: &Flow, first: usize) -> usize {
    let is_preparation = |index: &usize| {
        let [this, next] = [*index, index + 1].map(|index| flow.operations.get(index));
        this.zip(next).is_some_and(|(this, next)| {
            this.offset == next.offset
                && matches!(
                    this.action,
                    Action::Constant(_) | Action::Build(..) | Action::Copy(_) | Action::Null
                )
        })
    };
    (first..).find(|index| !is_preparation(index)).unwrap_or(first)
}

/// Whether going from one operation to another can make a line step.
fn makes_step(flow: &Flow, from: usize, to: usize) -> bool {
    let (from, to) = (&flow.operations[from], &flow.operations[to]);
    from.line != to.line || to.offset < from.offset
}

/// Whether the goal can be reached by an edge. If `strictly`, no other line step may come first.
fn leads_to(flow: &Flow, edge: (usize, usize), goal: Goal, strictly: bool) -> bool {
    let (mut waiting, mut seen) = (vec![edge], rustc_hash::FxHashSet::default());
    let line = flow.operations[edge.0].line;
    while let Some((from, to)) = waiting.pop() {
        if goal == Goal::Line(to) && makes_step(flow, from, to) {
            return true;
        }
        let (source, target) = (&flow.operations[from], &flow.operations[to]);
        // A coroutine that is resumed jumps back to its `Send` without a step.
        let goes_back = target.offset < source.offset && target.action != Action::Send;
        let is_barred = if strictly {
            goes_back || target.line.is_some() && target.line != line
        } else {
            goes_back && source.line.is_some()
        };
        if is_barred || !seen.insert(to) {
            continue;
        }
        if goal == Goal::Instruction(to) {
            return true;
        }
        if target.action != Action::Yield {
            waiting.extend(flow.successors(to).map(|next| (to, next)));
        }
    }
    false
}
