//! Lists over the whole run. Each finds its next row only when that is asked for.

use super::{Debugger, Place, Result};
use crate::trace::{Direction, Event, EventKind, Id, Key, Point};

#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub event: Event,
    /// The step at which the frame left for good.
    pub end: Option<Event>,
}

impl Debugger {
    /// Each call of one of these code objects. Resuming a generator is no call.
    pub fn calls(&self, codes: &[Id]) -> impl Iterator<Item = Result<Call>> + use<> {
        let (timeline, codes) = (self.timeline().clone(), codes.to_vec());
        let keys = codes.iter().copied().map(Key::Call).collect();
        let calls = timeline.filter(Point::at(0), Direction::Forward, Some(keys), move |timeline, event| {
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

    /// Each exception where it is raised, and not again in each frame that it passes.
    pub fn raised(&self, class: Option<&str>) -> impl Iterator<Item = Result<Event>> + use<> {
        let class = class.map(str::to_owned);
        self.timeline().filter(
            Point::at(0),
            Direction::Forward,
            Some(vec![Key::Exception]),
            move |timeline, event| timeline.is_raise(event, class.as_deref()),
        )
    }

    pub fn hits(&self, place: &Place) -> Result<impl Iterator<Item = Result<Event>> + use<>> {
        self.timeline().hits(place)
    }
}
