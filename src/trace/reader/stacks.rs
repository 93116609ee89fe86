//! Every thread's stack at a point: those that its chunk starts with, plus the records since.

use std::sync::{Arc, PoisonError};

use super::{Position, Reader, Spot};
use crate::trace::{EventKind, Point, Result, Stacks};

/// A copy of the stacks is worth keeping if it spares so many records, and one more for every eight frames.
const RECORDS_PER_COPY: usize = 64;

pub(super) struct Known {
    at: Position,
    /// The top frame has been moved to its return, which is the record at the position.
    is_leaving: bool,
    stacks: Arc<Stacks>,
}

impl Reader {
    /// At a call or a return, the frame is on its stack.
    pub fn stacks(&self, point: Point) -> Result<Arc<Stacks>> {
        let position = self.locate(point)?;
        match self.event_from(position)? {
            Some(event) if matches!(event.kind, EventKind::Return { .. }) => {
                self.stacks_before(position, Some(event.offset))
            }
            Some(_) => self.stacks_before(position.next(), None),
            None if position.chunk == 0 => Ok(Arc::default()),
            None => self.stacks_before(Position { chunk: position.chunk - 1, record: u32::MAX }, None),
        }
    }

    /// The stacks as they were when a record was written.
    pub fn stacks_at(&self, spot: &Spot) -> Result<Arc<Stacks>> {
        self.stacks_before(spot.position, None)
    }

    /// `leaving` is the offset at which the top frame returns, if the record at the position is that return.
    fn stacks_before(&self, position: Position, leaving: Option<u32>) -> Result<Arc<Stacks>> {
        let chunk = self.chunk(position.chunk)?;
        let mut known = self.stacks.lock().unwrap_or_else(PoisonError::into_inner);
        let is_backward = known.last().is_some_and(|it| it.at.chunk == position.chunk && it.at > position);
        let serves =
            |it: &Known| it.at < position || it.at == position && (!it.is_leaving || leaving.is_some());
        known.retain(|it| it.at.chunk == position.chunk && serves(it));
        let (mut first, mut shared) = known.pop().map(|it| (it.at.record, it.stacks)).unwrap_or_default();
        let end = position.record.min(chunk.len());
        while first < end {
            // A search that goes backward finds copies ever closer together, the nearer they are to it.
            let frames = || shared.iter().map(|(_, stack)| stack.len()).sum::<usize>();
            let is_far = is_backward && (end - first) as usize > RECORDS_PER_COPY + frames() / 8;
            known.extend(is_far.then(|| Known {
                at: Position { record: first, ..position },
                is_leaving: false,
                stacks: shared.clone(),
            }));
            let (stacks, next) = (Arc::make_mut(&mut shared), if is_far { first.midpoint(end) } else { end });
            (first..next)
                .filter(|record| chunk.is_control(*record))
                .for_each(|it| stacks.apply(&chunk.record(it)));
            first = next;
        }
        if let Some(offset) = leaving {
            Arc::make_mut(&mut shared).stand_at(offset);
        }
        known.push(Known { at: position, is_leaving: leaving.is_some(), stacks: shared.clone() });
        Ok(shared)
    }
}
