//! Goes back from operation to operation, as long as each only handed the value on.

use super::parts::{Part, Selector};
use super::places::Write;
use super::runs::Node;
use super::spelling::{is_temporary, variable_name};
use super::{How, Tracer, require, some};
use crate::bytecode::flow::{Action, Shape, Variable};
use crate::replay::Result;
use crate::trace::{Event, EventKind, Kind, Point, Value};
use crate::values::is_recorded;

pub const MOST_MOVES: usize = 20_000;
const UNTOLD: &str = "the trace does not tell how it got there, and `last` may find out more";
pub const BEFORE_THE_TRACE: &str =
    "it had this value when the recording began, and `unstep record` without `--last` keeps all of a run";

/// A line that handled the value.
#[derive(Clone)]
pub struct Mark {
    pub at: Event,
    pub line: Option<u32>,
    pub how: How,
    pub is_certain: bool,
    /// The operation, if one did it.
    pub node: Option<Node>,
}

pub enum Ending {
    /// This operation made the value.
    Origin(Node),
    /// The last mark says where it is from, and this why there is no more to say.
    Stop(String),
    /// The trail is lost at the last mark, for this reason.
    Lost(String),
    /// This line wrote it before the trace began.
    Earlier(super::Hop),
}

pub struct Walk {
    pub marks: Vec<Mark>,
    /// The last of these is a part of the value that is followed for now, and the first is the one sought.
    pub path: Vec<Part>,
    pub value: Option<Value>,
    /// It turns false for good at the first guess.
    pub is_certain: bool,
    pub ending: Option<Ending>,
    /// Each place that the sought value was read from.
    pub writes: Vec<(Node, Write)>,
    /// Lookups that did not find their key, and so gave the value.
    pub misses: Vec<Node>,
    /// The lines that may hand on another value each time: a random choice, or a store by another thread or task.
    pub forks: Vec<Event>,
    /// Lines of earlier tests that may have moved the value to where it was found.
    pub suspects: Vec<super::Hop>,
}

impl Mark {
    pub fn of(node: &Node, how: How, is_certain: bool) -> Mark {
        Mark {
            at: node.run.start,
            line: node.line(),
            how,
            is_certain: is_certain && !node.done.is_guess,
            node: Some(node.clone()),
        }
    }
}

impl Walk {
    pub fn new(path: Vec<Part>) -> Walk {
        let (marks, writes, misses, forks, suspects) = Default::default();
        Walk { marks, path, value: None, is_certain: true, ending: None, writes, misses, forks, suspects }
    }

    /// Notes a hop, unless it is only one of a container that holds the value.
    pub fn mark(&mut self, node: &Node, how: How) {
        self.is_certain &= !node.done.is_guess;
        if self.path.is_empty() && !node.is_asked() {
            self.add(Mark::of(node, how, self.is_certain));
        }
    }

    /// Of several hops in one run of a line, the oldest tells most.
    pub fn add(&mut self, mark: Mark) {
        let is_same_line = |last: &mut Mark| {
            (last.at.frame, last.line) == (mark.at.frame, mark.line) && last.at.point == mark.at.point
        };
        let last = self.marks.pop_if(is_same_line);
        let how = last
            .filter(|last| mark.how == How::Passed && last.how != How::Library)
            .map_or(mark.how, |last| last.how);
        self.marks.push(Mark { how, ..mark });
    }

    /// The value was taken out of another, which is followed from now on.
    pub fn enter(&mut self, selector: Selector, reader: &Node) {
        self.path.push(Part { selector, reader: reader.clone(), value: self.value.take(), holder: None });
    }

    /// This operation put the innermost part in, so that is followed again.
    pub fn leave(&mut self, writer: &Node, how: How) {
        self.value = self.path.pop().and_then(|part| part.value);
        self.mark(writer, how);
    }

    pub fn end(&mut self, ending: Ending) -> Result<Option<Node>> {
        self.ending.get_or_insert(ending);
        Ok(None)
    }
}

impl Tracer {
    pub(super) fn walk(&mut self, start: &Node, path: Vec<Part>) -> Result<Walk> {
        let (mut walk, mut node, mut checked) = (Walk::new(path), start.clone(), 0);
        for _ in 0..MOST_MOVES {
            if !self.agrees(&mut walk, &node)? {
                // The hops since the last value that agreed were wrong.
                walk.marks.truncate(checked);
                walk.end(Ending::Lost(UNTOLD.into()))?;
                break;
            }
            if walk.path.is_empty() && self.value(&node)?.is_some() {
                checked = walk.marks.len();
            }
            match self.back(&mut walk, &node)? {
                Some(next) if self.spend() => node = next,
                Some(_) => break,
                None => {
                    walk.end(Ending::Lost(UNTOLD.into()))?;
                    break;
                }
            }
        }
        walk.end(Ending::Lost("following it further would take too long".into()))?;
        self.settle(&mut walk, &node)?;
        Ok(walk)
    }

    /// Whether an operation gave the value that is followed, as far as is known.
    fn agrees(&mut self, walk: &mut Walk, node: &Node) -> Result<bool> {
        // Taking an iterator hands its items on.
        let Some(value) = self.value(node)?.filter(|_| *node.action() != Action::Iterate) else {
            return Ok(true);
        };
        let followed = *walk.value.get_or_insert(value);
        if !is_recorded(followed) && followed.id().is_some() {
            walk.value = Some(value);
            return Ok(true);
        }
        Ok(self.is_same(node, followed, value)? != Some(false))
    }

    /// Whether two values can be one. A value that was computed again is another object.
    pub(super) fn is_same(&mut self, node: &Node, left: Value, right: Value) -> Result<Option<bool>> {
        let is_computed = |value: Value| value.id().is_some() && !is_recorded(value);
        if left == right
            || !is_computed(left)
                && !is_computed(right)
                && (left.id().is_none() || self.has_identity(node, left)?)
        {
            return Ok(Some(left == right));
        }
        self.around(node, |inspector| {
            let kind = inspector.kind(left)?;
            Ok(kind == inspector.kind(right)?
                && (inspector.is_mutable(left)?
                    || matches!(kind, Kind::Instance | Kind::Exception | Kind::Method)
                    || inspector.same_or_equal(left, right)?
                    || kind == Kind::Float && !inspector.satisfy("==", left, left)?))
        })
    }

    /// Whether finding a value somewhere else means that it was taken there. Equal numbers and texts are everywhere.
    pub(super) fn has_identity(&mut self, node: &Node, value: Value) -> Result<bool> {
        let object = if value.id().is_some() && is_recorded(value) {
            self.around(node, |inspector| inspector.stored(value))?
        } else {
            None
        };
        Ok(object.is_some_and(|object| match object.kind {
            Kind::Str
            | Kind::Bytes
            | Kind::Int
            | Kind::Float
            | Kind::Complex
            | Kind::Method
            | Kind::Builtin => false,
            Kind::Tuple | Kind::FrozenSet => !object.is_empty(),
            _ => true,
        }))
    }

    /// The operation before this one. Without one, the walk may have been told why.
    fn back(&mut self, walk: &mut Walk, node: &Node) -> Result<Option<Node>> {
        if let Some(next) = self.follow_place(walk)? {
            return Ok(Some(next));
        }
        if walk.ending.is_some() {
            return Ok(None);
        }
        let kind = walk
            .value
            .filter(|_| !walk.path.is_empty())
            .map(|value| self.kind(node, value))
            .transpose()?
            .flatten();
        if matches!(kind, Some(Kind::Instance | Kind::Exception | Kind::Generator))
            && let Some(next) = self.follow_generator(walk, node)?
        {
            return Ok(Some(next));
        }
        if let Some(call) = self.answering_call(node)? {
            walk.mark(node, How::Passed);
            return self.follow_result(walk, &call);
        }
        let next = match node.action() {
            Action::Load(variable) | Action::Save(variable) => {
                return self.follow_store(walk, node, variable);
            }
            Action::LoadAttribute(name) | Action::LoadInherited(name) => {
                let input = node.done.inputs.len().saturating_sub(1);
                let object = self.input_value(node, input)?;
                let selector = self.attribute_selector(node, object, name)?;
                if node.calls().is_empty() { self.take_out(walk, node, input, selector)? } else { None }
            }
            Action::LoadItem => {
                let (container, key) = (self.input_value(node, 0)?, self.input_value(node, 1)?);
                let selector = key.map(|key| self.subscript(node, container, key)).transpose()?.flatten();
                selector.map(|selector| self.take_out(walk, node, 0, selector)).transpose()?.flatten()
            }
            &Action::Unpack(before, after) => match (after, node.output.checked_sub(before)) {
                (Some(_), Some(0)) => match walk.path.last().map(|part| &part.selector) {
                    Some(&Selector::Position(Some(index), _)) => {
                        self.carry(walk, node, 0, Selector::turn(Some(before + index)))?
                    }
                    _ => None,
                },
                (Some(after), Some(past)) => {
                    self.take_out(walk, node, 0, Selector::Position(None, Some(after - past)))?
                }
                _ => self.take_out(
                    walk,
                    node,
                    0,
                    Selector::at(node.output, after.is_none().then_some(before)),
                )?,
            },
            Action::Next => {
                let turn = self.turn(node)?;
                self.take_out(walk, node, 0, Selector::turn(turn))?
            }
            Action::Iterate if node.calls().is_empty() => {
                walk.value = None;
                self.input(node, 0)?
            }
            Action::ImportFrom(name) => self.follow_import(walk, node, name)?,
            Action::Caught => self.follow_raise(walk, node)?,
            Action::Yield => self.follow_sender(walk, node)?,
            Action::Other(1, 1) if node.is_asked() => self.stand_in.clone(),
            action if action.is_call() => self.through_known_call(walk, node)?,
            _ => None,
        };
        type Way = fn(&mut Tracer, &mut Walk, &Node) -> Result<Option<Node>>;
        let mut next = next;
        for way in [
            Tracer::follow_built as Way,
            Tracer::follow_generator,
            Tracer::follow_class_call,
            Tracer::infer,
            Tracer::infer_part,
        ] {
            if next.is_none() && walk.ending.is_none() {
                next = way(self, walk, node)?;
            }
        }
        if next.is_none() { walk.end(Ending::Origin(node.clone())) } else { Ok(next) }
    }

    fn follow_class_call(&mut self, walk: &mut Walk, node: &Node) -> Result<Option<Node>> {
        let callee = some!(if node.action().is_call() { self.input_value(node, 0)? } else { None });
        some!(self.kind(node, callee)?.filter(|kind| *kind == Kind::Class));
        if let Some(argument) = self.follow_constructed(walk, node)? {
            return Ok(Some(argument));
        }
        // An object that no step has seen has its class's attributes.
        let Some(Part { selector: Selector::Attribute(name), holder: None, value: Some(sought), .. }) =
            walk.path.last()
        else {
            return Ok(None);
        };
        let place = some!(self.attribute_place(callee, name, node.done.before)?);
        require!(node.calls().is_empty() && self.held(&place, node.done.before)? == Some(*sought));
        walk.value = None;
        self.input(node, 0)
    }

    pub(super) fn take_out(
        &mut self,
        walk: &mut Walk,
        node: &Node,
        input: usize,
        selector: Selector,
    ) -> Result<Option<Node>> {
        let container = some!(self.input(node, input)?);
        walk.mark(node, How::Passed);
        walk.enter(selector, node);
        Ok(Some(container))
    }

    /// How many items a loop had taken before this one.
    fn turn(&mut self, next: &Node) -> Result<Option<usize>> {
        /// Later items are found by their value, if that is theirs alone.
        const MOST_TURNS: usize = 300;
        let (start, mut node) = (some!(self.input(next, 0)?).when(), next.clone());
        let gaps = self.gaps;
        for turn in 0..MOST_TURNS {
            match self.latest_in_frame(&node.run, node.when(), |index, _| index == next.done.index)? {
                Some(earlier) if earlier.when() > start => node = earlier,
                _ => return Ok(Some(turn).filter(|_| gaps == self.gaps)),
            }
        }
        Ok(None)
    }

    fn follow_store(&mut self, walk: &mut Walk, node: &Node, variable: &Variable) -> Result<Option<Node>> {
        if let Some(place) = self.variable_place(node, variable)? {
            let write = self.last_write(place, node, walk.value)?;
            if let Some(next) = self.follow_writer(walk, node, write, false)? {
                return Ok(Some(next));
            }
            return match variable {
                _ if walk.ending.is_some() => Ok(None),
                Variable::Cell(index) => self.follow_cell_argument(walk, node, *index),
                _ if self.was_there_at_start(walk.value)? => walk.end(Ending::Lost(BEFORE_THE_TRACE.into())),
                _ => walk.end(Ending::Lost("no recorded line has set this global".into())),
            };
        }
        let (Variable::Local(index) | Variable::Cell(index)) = *variable else {
            return walk.end(Ending::Stop("it is built into Python".into()));
        };
        let is_store = |action: &Action| matches!(action, Action::Store(Variable::Local(it) | Variable::Cell(it)) if *it == index);
        let gaps = self.gaps;
        let Some(store) = self.latest_in_frame(&node.run, node.when(), |_, it| is_store(&it.action))? else {
            require!(gaps == self.gaps);
            return self.follow_argument(walk, node.frame(), index);
        };
        let stored = some!(self.input(&store, 0)?);
        if !is_temporary(variable_name(node, variable)) && !matches!(stored.action(), Action::Save(_)) {
            walk.mark(&store, How::Stored);
            // An iterator that is kept may have given items to others.
            if let Some(Part { selector: Selector::Turn(turn, _), holder: None, .. }) = walk.path.last_mut() {
                *turn = turn.filter(|_| walk.value.is_none());
            }
            if walk.path.is_empty() {
                walk.writes.push((node.clone(), Write::of_variable(store)));
            }
        }
        Ok(Some(stored))
    }

    /// Whether the trace starts in the middle of a run, and a value is as old as it.
    pub(super) fn was_there_at_start(&mut self, value: Option<Value>) -> Result<bool> {
        let (first, reader) = (self.timeline.event(Point::at(0))?, self.timeline.reader());
        let is_slice = first.kind != EventKind::Call
            || reader.metadata().slice_from.is_some()
            || reader.metadata().test.is_some();
        let born = value.and_then(Value::id).map(|id| reader.born(id)).transpose()?.flatten();
        Ok(is_slice && born.is_none_or(|born| born.step == 0))
    }

    /// Gives a walk its last mark.
    fn settle(&mut self, walk: &mut Walk, last: &Node) -> Result<()> {
        let outermost = walk.path.drain(..).next();
        match (&walk.ending, outermost) {
            (Some(Ending::Origin(node)), None) => {
                let node = node.clone();
                let how = self.how_made(&node)?;
                walk.mark(&node, how);
            }
            // The value lay in what this operation made, so that is its origin too.
            (Some(Ending::Origin(node)), Some(part)) => {
                let node = node.clone();
                let is_literal =
                    self.how_made(&node)? == How::Literal && matches!(node.action(), Action::Constant(_));
                let is_made_here = node.action().is_call()
                    || matches!(node.action(), Action::Binary(_) | Action::Add(..) | Action::Enter);
                if is_literal || is_made_here && part.holder.is_some() {
                    let how = self.how_made(&node)?;
                    walk.mark(&node, how);
                } else {
                    walk.is_certain = walk.marks.last().is_none_or(|mark| mark.is_certain);
                    walk.mark(&part.reader, How::Computed);
                    walk.ending = Some(Ending::Origin(part.reader));
                }
            }
            (Some(Ending::Earlier(_)), Some(part)) => walk.mark(&part.reader, How::Passed),
            (Some(Ending::Lost(_)), Some(part)) => walk.mark(&part.reader, How::Unknown),
            (Some(Ending::Lost(_)), None) if walk.marks.is_empty() => walk.mark(last, How::Unknown),
            _ => {}
        }
        Ok(())
    }

    fn how_made(&mut self, node: &Node) -> Result<How> {
        let is_constant = |input: Option<Node>| {
            input.is_some_and(|input| matches!(input.action(), Action::Constant(_) | Action::Build(_, 0)))
        };
        Ok(match node.action() {
            Action::Constant(_) | Action::Function(..) => How::Literal,
            Action::Build(Shape::Text, _) => How::Computed,
            Action::Build(..) | Action::BuildKeyed(_) | Action::Extend(..) => {
                let inputs = (0..node.done.inputs.len())
                    .map(|number| self.input(node, number))
                    .collect::<Result<Vec<_>>>()?;
                if inputs.into_iter().all(is_constant) { How::Literal } else { How::Computed }
            }
            Action::Import(_) | Action::ImportFrom(_) | Action::Enter | Action::Send => How::Library,
            action if action.is_call() && self.calls_library(node)? => How::Library,
            _ => How::Computed,
        })
    }
}
