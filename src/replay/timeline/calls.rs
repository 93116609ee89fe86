//! Finds the calls of a function, and how each one ended.

use super::Timeline;
use crate::replay::Result;
use crate::trace::{Direction, Event, EventKind, Exit, Id, Key, Point, Strand};

#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub event: Event,
    /// The step at which the frame returned or was unwound. A `yield` does not count.
    pub end: Option<Event>,
}

impl Timeline {
    /// The first step of each call of one of these code objects. Resuming a generator is no call.
    pub fn calls(&self, codes: &[Id]) -> impl Iterator<Item = Result<Event>> + use<> {
        let keys: Vec<_> = codes.iter().copied().map(Key::Call).collect();
        let events = self.reader.events(Point::at(0), Direction::Forward).near(keys);
        self.sift(events.in_codes(codes.iter().copied()), Timeline::is_first_call)
    }

    /// The end of a call, if it lies so near that it takes no decoding.
    pub fn nearby_end(&self, call: &Event) -> Result<Option<Event>> {
        let events = self.reader.events(call.point, Direction::Forward).of(Strand::Frame(call.frame));
        self.sift(events.briefly(), |_, event| Ok(event.kind.is_final())).next().transpose()
    }

    /// The ends of many calls that begin at a point or later, in the order in which they end.
    pub fn ends(&self, frames: impl Iterator<Item = Id>, from: Point) -> impl Iterator<Item = Result<Event>> {
        self.nearest_in_each(
            frames.map(Strand::Frame).collect(),
            from,
            Direction::Forward,
            EventKind::is_final,
        )
    }

    /// The call that starts at a frame's first step.
    pub fn call_from(&self, event: Event) -> Result<Call> {
        Ok(Call {
            event,
            end: self.in_frame(event.frame, event.point, Direction::Forward, |at| Ok(at.kind.is_final()))?,
        })
    }

    pub fn first_step(&self, frame: Id) -> Result<Option<Event>> {
        let born = self.reader.born(frame)?.unwrap_or(Point::at(0));
        self.in_frame(frame, born, Direction::Forward, |event| Ok(event.kind.is_step()))
    }

    /// The step that last started or resumed a frame, at or before a point.
    pub fn entry(&self, frame: Id, point: Point) -> Result<Option<Event>> {
        let first = self.first_step(frame)?;
        if first.map_or(Ok(false), |first| self.reader.code(first.code).map(|code| code.is_resumable()))? {
            return self
                .in_frame(frame, point, Direction::Backward, |event| Ok(event.kind == EventKind::Call));
        }
        Ok(first.filter(|first| first.kind == EventKind::Call))
    }

    /// If an exception unwound a frame at `end`, the step at which the frame last saw an exception.
    pub fn unwinding_exception(&self, end: &Event) -> Result<Option<Event>> {
        if !matches!(end.kind, EventKind::Return { exit: Exit::Unwind, .. }) {
            return Ok(None);
        }
        let ends_search =
            |event: &Event| Ok(matches!(event.kind, EventKind::Exception { .. } | EventKind::Call));
        let found = self.in_frame(end.frame, end.point, Direction::Backward, ends_search)?;
        Ok(found.filter(|event| event.kind != EventKind::Call))
    }
}
