//! Finds the calls of a function, and how each one ended.

use super::Timeline;
use crate::replay::Result;
use crate::trace::{Direction, Event, EventKind, Exit, Id, Key, Point};

#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub event: Event,
    /// The step at which the frame returned or was unwound. A `yield` does not count.
    pub end: Option<Event>,
}

impl Timeline {
    /// Each call of one of these code objects. Resuming a generator is no call.
    pub fn calls(&self, codes: &[Id]) -> impl Iterator<Item = Result<Call>> + use<> {
        let (timeline, codes) = (self.clone(), codes.to_vec());
        let keys = codes.iter().copied().map(Key::Call).collect();
        let calls = self.filter(Point::at(0), Direction::Forward, Some(keys), move |timeline, event| {
            Ok(event.kind == EventKind::Call
                && codes.contains(&event.code)
                && timeline.is_first_call(event)?)
        });
        calls.map(move |event| {
            let event = event?;
            let end = timeline
                .in_frame(event.frame, event.point, Direction::Forward, |at| Ok(at.kind.is_final()))?;
            Ok(Call { event, end })
        })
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
