//! How large a trace a browser can take.

use crate::query::{self, Recording};
use crate::text::{one_line, shell_word};

/// The page's text and each of its workers hold a copy of the trace.
const MOST_BYTES: u64 = 200_000_000;
/// A slice also holds the state at its first step, so its own steps get only this much.
const SLICE_BYTES: u64 = MOST_BYTES / 4;
/// An exception takes some steps to pass through the frames of its traceback.
const STEPS_AFTER_FAILURE: u64 = 1000;

/// If the trace of this name is too large, a message with the command that keeps the steps up to its failure.
pub fn too_large(recording: &Recording, name: &str) -> Option<String> {
    let reader = recording.reader();
    if reader.size() <= MOST_BYTES {
        return None;
    }
    let last = reader.steps().saturating_sub(1);
    let wanted = query::failing_step(recording).ok().flatten().map_or(last, |failing| failing.step);
    let from = reader.first_step_within(wanted, SLICE_BYTES);
    let to = last.min(wanted.saturating_add(STEPS_AFTER_FAILURE));
    Some(format!(
        "{} has {} MB, and a page can hold {} MB. Cut a part of it, and view that:\n  \
         unstep cut {} --from {from} --to {to} -o part.unstep",
        one_line(name),
        reader.size().div_ceil(1_000_000),
        MOST_BYTES / 1_000_000,
        shell_word(name),
    ))
}
