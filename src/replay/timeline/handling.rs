//! Which exception is a frame handling? The trace does not say, but the frame's steps and its bytecode do.

use super::{Frame, Timeline};
use crate::bytecode::{ExceptBlocks, Version};
use crate::replay::Result;
use crate::trace::{Direction, Event, EventKind, Point, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Handled {
    Nothing,
    /// With the step at which it reached the frame.
    Exception(Value, Point),
    /// A part of a group in `except*`, or one that was raised before the trace began.
    Unknown,
}

impl Timeline {
    /// The exception whose `except` or `finally` block the frame stands in.
    pub fn handled(&self, frame: &Frame, mut point: Point) -> Result<Handled> {
        let blocks = ExceptBlocks::of(
            Version(self.reader.metadata().python[1]),
            &frame.code.bytecode,
            &frame.code.exception_table,
        );
        let Some(mut block) = blocks.around(frame.offset).first().copied() else {
            return Ok(Handled::Nothing);
        };
        while !blocks.splits_group(block) {
            let is_outside =
                |event: &Event| Ok(event.kind.is_step() && !blocks.around(event.offset).contains(&block));
            let Some(entry) = self.in_frame(frame.id, point, Direction::Backward, is_outside)? else { break };
            if let EventKind::Exception { exception } = entry.kind {
                return Ok(Handled::Exception(exception, entry.point));
            }
            // An earlier block has raised its exception again, for which there is no step.
            let outer = blocks.around(block);
            let Some(earlier) = blocks.around(entry.offset).iter().copied().rfind(|it| !outer.contains(it))
            else {
                break;
            };
            (block, point) = (earlier, entry.point);
        }
        Ok(Handled::Unknown)
    }
}
