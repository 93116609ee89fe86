//! How often did each line of a source run?

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Recording, Result};
use crate::trace::{Code, Direction, EventKind, Point};

const STEPS_BETWEEN_REPORTS: u64 = 1 << 16;

/// By line, for the text that some code was compiled from. It reads the whole trace.
pub fn line_counts(recording: &Recording, of: &Code) -> Result<BTreeMap<u32, u64>> {
    let timeline = recording.timeline();
    let mut by_offset = FxHashMap::default();
    for code in timeline.codes_in(&of.file)?.iter().filter(|code| code.source == of.source) {
        by_offset.insert(code.id, vec![0_u64; code.bytecode.len() / 2]);
    }
    for event in recording.reader().events(Point::at(0), Direction::Forward) {
        let event = event?;
        if event.point.step.is_multiple_of(STEPS_BETWEEN_REPORTS) {
            timeline.report(event.point.step)?;
        }
        if event.kind == EventKind::Line
            && let Some(count) =
                by_offset.get_mut(&event.code).and_then(|it| it.get_mut(event.offset as usize))
        {
            *count += 1;
        }
    }
    let mut by_line = BTreeMap::new();
    for (code, counts) in by_offset {
        for (position, count) in timeline.positions(code)?.iter().zip(counts).filter(|(_, count)| *count > 0)
        {
            if let Some(line) = position.line {
                *by_line.entry(line).or_default() += count;
            }
        }
    }
    Ok(by_line)
}
