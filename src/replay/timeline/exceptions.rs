//! Tracebacks, and what an exception step means.

use rustc_hash::FxHashSet;

use super::stacks::small;
use super::{Frame, Timeline};
use crate::replay::Result;
use crate::trace::fields::{exception, traceback};
use crate::trace::{ClassName, Direction, Event, EventKind, Id, Key, Point, Value};

impl Timeline {
    /// Each exception where it is raised, and not again in each frame that it passes.
    pub fn raised(&self, class: Option<&str>) -> impl Iterator<Item = Result<Event>> + use<> {
        let (class, keys) = (class.map(str::to_owned), vec![Key::Exception]);
        self.filter(Point::at(0), Direction::Forward, Some(keys), move |timeline, event| {
            timeline.is_raise(event, class.as_deref())
        })
    }

    /// The frames of an exception's traceback, outermost first.
    pub fn traceback(&self, exception: Value, point: Point) -> Result<Vec<Frame>> {
        Ok(self.entries(exception, point, |_| true)?.into_iter().map(|(_, frame)| frame).collect())
    }

    /// An exception and those that led to it, newest first, as a traceback would list them.
    pub fn exception_chain(&self, mut next: Value, point: Point, longest: usize) -> Result<Vec<Value>> {
        let mut chain = Vec::new();
        while next.id().is_some() && !chain.contains(&next) && chain.len() < longest {
            chain.push(next);
            let Some(object) = self.reader.resolve(next, point)? else { break };
            next = object.item(exception::CAUSE);
            if next == Value::NONE && object.item(exception::SUPPRESS_CONTEXT) != Value::TRUE {
                next = object.item(exception::CONTEXT);
            }
        }
        Ok(chain)
    }

    /// The exceptions in a group. Any other exception has none.
    pub fn group_members(&self, group: Value, point: Point) -> Result<Vec<Value>> {
        let is_group = |class: &ClassName| class.module == "builtins" && class.name == "BaseExceptionGroup";
        let Some(object) = self.reader.resolve(group, point)? else { return Ok(Vec::new()) };
        if !self.reader.class_names(group, point)?.iter().any(is_group) {
            return Ok(Vec::new());
        }
        let members = self.reader.find_pair(object.attributes().iter().copied(), "exceptions", point)?;
        let members = self.reader.resolve(members.map_or(Value::NONE, |[_, members]| members), point)?;
        Ok(members.map(|members| members.items().to_vec()).unwrap_or_default())
    }

    /// Like [`Timeline::raised`], newest first.
    pub fn raised_before(&self, point: Point) -> impl Iterator<Item = Result<Event>> + use<> {
        self.filter(point, Direction::Backward, Some(vec![Key::Exception]), |timeline, event| {
            timeline.is_raise(event, None)
        })
    }

    /// The step at which an exception was raised in the user's code, or first reached it.
    pub fn raised_at(&self, exception: Value, point: Point) -> Result<Option<u64>> {
        for (entry, frame) in self.entries(exception, point, |_| true)?.iter().rev() {
            let Some(born) = self.reader.born(*entry)? else { continue };
            if let Some(event) = self.reader.event(born)?
                && event.frame == frame.id
                && matches!(event.kind, EventKind::Exception { .. })
            {
                return Ok(Some(born.step));
            }
        }
        Ok(None)
    }

    /// Reads a traceback's entries, outermost first, until `more` says that those found so far are enough.
    fn entries(
        &self,
        exception: Value,
        point: Point,
        more: impl Fn(&[(Id, Frame)]) -> bool,
    ) -> Result<Vec<(Id, Frame)>> {
        let (mut entries, mut seen) = (Vec::new(), FxHashSet::default());
        let mut next = self.first_entry(exception, point)?;
        while let Some(id) = next.filter(|id| seen.insert(*id) && more(&entries)) {
            let Some(entry) = self.reader.object(id, point)? else { break };
            if let Some(frame) = entry.item(traceback::FRAME).id() {
                let offset = small(entry.item(traceback::OFFSET)).unwrap_or(0);
                entries.push((id, self.read_frame(frame, offset, point)?.0));
            }
            next = entry.item(traceback::NEXT).id();
        }
        Ok(entries)
    }

    pub fn has_traceback(&self, exception: Value, point: Point) -> Result<bool> {
        Ok(self.first_entry(exception, point)?.is_some())
    }

    fn first_entry(&self, exception: Value, point: Point) -> Result<Option<Id>> {
        Ok(self.reader.resolve(exception, point)?.and_then(|object| object.item(exception::TRACEBACK).id()))
    }

    /// Whether the event is an exception of exactly one of these built-in classes.
    pub(in crate::replay) fn raises_exactly(&self, event: &Event, names: &[&str]) -> Result<bool> {
        let EventKind::Exception { exception } = event.kind else { return Ok(false) };
        let classes = self.reader.class_names(exception, event.point)?;
        Ok(classes.first().is_some_and(|class| class.module == "builtins" && names.contains(&&*class.name)))
    }

    /// Whether the event is the `StopIteration`, with no traceback, by which the interpreter says that a
    /// generator has finished.
    pub fn is_internal_stop(&self, event: &Event) -> Result<bool> {
        let EventKind::Exception { exception } = event.kind else { return Ok(false) };
        Ok(self.first_entry(exception, event.point)?.is_none()
            && self.raises_exactly(event, &["StopIteration"])?)
    }

    /// Whether the event raises an exception, or is the first of the user's frames that one from a library
    /// reaches. With `class`, the exception must also be of that class or a subclass.
    pub fn is_raise(&self, event: &Event, class: Option<&str>) -> Result<bool> {
        let EventKind::Exception { exception } = event.kind else { return Ok(false) };
        if let Some(wanted) = class {
            let is_named = |class: &ClassName| {
                let local = wanted.strip_prefix(&class.module).and_then(|rest| rest.strip_prefix('.'));
                class.name == wanted || class.qualname == wanted || local == Some(&class.qualname)
            };
            if !self.reader.class_names(exception, event.point)?.iter().any(is_named) {
                return Ok(false);
            }
        }
        if self.is_internal_stop(event)? {
            return Ok(false);
        }
        let came_from_below = |entries: &[(Id, Frame)]| {
            entries.iter().skip(1).next_back().is_some_and(|(_, at)| !at.code.library)
        };
        let entries = self.entries(exception, event.point, |entries| !came_from_below(entries))?;
        Ok(!came_from_below(&entries) || self.is_raise_statement(event)?)
    }

    fn is_raise_statement(&self, event: &Event) -> Result<bool> {
        let code = self.reader.code(event.code)?;
        let opcode = self.opcodes().zip(code.bytecode.get(2 * event.offset as usize));
        Ok(opcode.is_some_and(|(opcodes, number)| opcodes.get(*number).name == "RAISE_VARARGS"))
    }
}
