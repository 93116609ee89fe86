//! Stacks, threads and tasks at a point.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Timeline;
use crate::replay::{Error, Result};
use crate::trace::fields::{frame, library_frame};
use crate::trace::{Activation, Code, Direction, Event, EventKind, Id, Kind, Point, Strand, Value, limits};

/// A frame, and the instruction at which it stands. `code.library` tells whether it is a library's.
#[derive(Clone, Debug)]
pub struct Frame {
    pub id: Id,
    pub code: Arc<Code>,
    pub offset: u32,
    pub line: Option<u32>,
}

#[derive(Clone, Debug)]
pub struct Thread {
    pub number: u32,
    pub name: Option<String>,
    pub stack: Vec<Frame>,
    /// Its latest step.
    pub step: Option<u64>,
}

/// An unfinished asyncio task.
#[derive(Clone, Debug)]
pub struct Task {
    pub name: String,
    /// Its outermost recorded frame.
    pub frame: Frame,
    pub running: bool,
    /// That frame's latest step.
    pub step: Option<u64>,
}

impl Timeline {
    pub fn frame_of(&self, event: &Event) -> Result<Frame> {
        self.frame(event.frame, event.code, event.offset)
    }

    fn frame(&self, id: Id, code: Id, offset: u32) -> Result<Frame> {
        Ok(Frame { id, code: self.reader.code(code)?, offset, line: self.line(code, offset)? })
    }

    /// Reads a frame from its object. For a library frame it also gives the library frame that called it.
    pub(super) fn read_frame(&self, id: Id, offset: u32, point: Point) -> Result<(Frame, Option<Id>)> {
        let object = self.reader.object(id, point)?.ok_or(Error::NoSuchFrame)?;
        let code = |field| object.item(field).id().ok_or(Error::NoSuchFrame);
        if object.kind != Kind::LibraryFrame {
            return Ok((self.frame(id, code(frame::CODE)?, offset)?, None));
        }
        let mut code = self.reader.code(code(library_frame::CODE)?)?;
        if !code.library {
            Arc::make_mut(&mut code).library = true;
        }
        let line = small(object.item(library_frame::LINE));
        Ok((Frame { id, code, offset, line }, object.item(library_frame::CALLER).id()))
    }

    /// A thread's stack, outermost frame first, library frames included.
    pub fn stack(&self, point: Point, thread: u32) -> Result<Vec<Frame>> {
        self.top_of_stack(point, thread, usize::MAX)
    }

    /// The same, for only so many of the newest recorded frames, each after the library frames that led to it.
    pub fn top_of_stack(&self, point: Point, thread: u32, count: usize) -> Result<Vec<Frame>> {
        let stacks = self.reader.stacks(point)?;
        let all = stacks.of(thread);
        self.frames(&all[all.len().saturating_sub(count)..], point)
    }

    fn frames(&self, activations: &[Activation], point: Point) -> Result<Vec<Frame>> {
        let mut frames = Vec::new();
        for &Activation { frame, code, offset, mut via } in activations {
            let first = frames.len();
            while let Some(id) = via {
                limits::STACK_FRAMES.check(frames.len())?;
                let (frame, caller) = self.read_frame(id, 0, point)?;
                frames.push(frame);
                via = caller;
            }
            frames[first..].reverse();
            frames.push(self.frame(frame, code, offset)?);
        }
        Ok(frames)
    }

    /// The threads that have run the user's code by this point. Those outside it have an empty stack.
    pub fn threads(&self, point: Point) -> Result<Vec<Thread>> {
        let stacks = self.reader.stacks(point)?;
        let mut names: BTreeMap<_, _> = stacks.iter().map(|(number, _)| (number, None)).collect();
        for [number, name] in self.reader.object(Id::THREADS, point)?.iter().flat_map(|dict| dict.entries()) {
            if let Some(number) = small(number) {
                names.insert(number, self.reader.text(name, point)?);
            }
        }
        let latest = self.latest_steps(names.keys().copied().map(Strand::Thread), point, |it| it.thread)?;
        let describe = |(number, name)| {
            let step = latest.get(&number).map(|event| event.point.step);
            Ok(Thread { number, name, stack: self.frames(stacks.of(number), point)?, step })
        };
        names.into_iter().map(describe).collect()
    }

    pub fn tasks(&self, point: Point) -> Result<Vec<Task>> {
        let (stacks, table) = (self.reader.stacks(point)?, self.reader.object(Id::TASKS, point)?);
        let running: FxHashMap<_, _> =
            stacks.iter().flat_map(|(_, stack)| stack).map(|it| (it.frame, it.offset)).collect();
        let named = || {
            let entries = table.iter().flat_map(|dict| dict.entries());
            entries.filter_map(|[frame, name]| Some((frame.id()?, name)))
        };
        let latest = self.latest_steps(named().map(|(id, _)| Strand::Frame(id)), point, |it| it.frame)?;
        let describe = |(id, name)| {
            let (running, latest) = (running.get(&id).copied(), latest.get(&id));
            let offset = running.or(latest.map(|event| event.offset));
            Ok(Task {
                name: self.reader.text(name, point)?.unwrap_or_default(),
                frame: self.read_frame(id, offset.unwrap_or(0), point)?.0,
                running: running.is_some(),
                step: latest.map(|event| event.point.step),
            })
        };
        named().map(describe).collect()
    }

    fn latest_steps<K: Hash + Eq>(
        &self,
        strands: impl Iterator<Item = Strand>,
        point: Point,
        key: fn(&Event) -> K,
    ) -> Result<FxHashMap<K, Event>> {
        let steps = self.nearest_in_each(strands.collect(), point, Direction::Backward, EventKind::is_step);
        steps.map(|step| step.map(|step| (key(&step), step))).collect()
    }
}

pub(super) fn small(value: Value) -> Option<u32> {
    value.as_int().and_then(|number| u32::try_from(number).ok())
}
