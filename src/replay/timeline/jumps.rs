//! The points that a jump can name.

use super::Timeline;
use crate::replay::{Error, Location, Result};
use crate::trace::{Direction, Event, EventKind, Id, Point};

impl Timeline {
    /// The run of a line in a frame that is the fewest steps away. Of two as near, the later one.
    pub(in crate::replay) fn nearest_run(&self, frame: Id, line: u32, from: Point) -> Result<Point> {
        let is_run = |event: &Event| {
            Ok(event.kind == EventKind::Line && self.line(event.code, event.offset)? == Some(line))
        };
        let later = self.in_frame(frame, from, Direction::Forward, is_run)?;
        let earlier = self.in_frame(frame, from, Direction::Backward, is_run)?;
        let runs = later.into_iter().chain(earlier).map(|event| event.point);
        runs.min_by_key(|point| point.step.abs_diff(from.step)).ok_or(Error::LineNeverRan(line))
    }

    /// The run of a line that is the fewest steps away, in any frame. Of two as near, the earlier one.
    pub(in crate::replay) fn nearest_hit(&self, file: String, line: u32, from: Point) -> Result<Point> {
        let location = Location::Line { file, line, function: None };
        let earlier = self.hits_from(&location, from, Direction::Backward)?.next().transpose()?;
        let later = self.hits_from(&location, from, Direction::Forward)?.next().transpose()?;
        let runs = earlier.into_iter().chain(later).map(|event| event.point);
        runs.min_by_key(|point| point.step.abs_diff(from.step)).ok_or(Error::LineNeverRan(line))
    }

    /// A thread's latest step, or else its first.
    pub(in crate::replay) fn nearest_step_of(&self, thread: u32, from: Point) -> Result<Point> {
        for direction in [Direction::Backward, Direction::Forward] {
            if let Some(event) = self.in_thread(thread, from, direction)? {
                return Ok(event.point);
            }
        }
        Err(Error::NoSuchThread(thread))
    }

    pub(in crate::replay) fn first_line_of(&self, frame: Id) -> Result<Point> {
        let is_line = |event: &Event| Ok(event.kind == EventKind::Line);
        let first = self.in_frame(frame, Point::at(0), Direction::Forward, is_line)?;
        first.map(|event| event.point).ok_or(Error::NoSuchFrame)
    }
}
