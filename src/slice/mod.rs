//! A slice is the state at one step, plus the steps after it. It serves `cut`, `--last` and the trace of one
//! test. Knows no file to write to and no process.

mod cut;
mod mentions;
mod mirror;
mod snapshot;
mod splice;
mod window;
mod writers;

pub use cut::cut;
pub use splice::{Episode, splice};
pub use window::Window;

use crate::trace::{self, Record};

/// Where a slice goes.
pub trait Sink {
    type Error: From<trace::Error>;

    fn push(&mut self, record: &Record<'_>) -> Result<(), Self::Error>;

    /// The time of the records that follow, in microseconds.
    fn set_time(&mut self, time: u64);
}

#[inline(always)]
pub fn is_step(record: &Record<'_>) -> bool {
    matches!(
        record,
        Record::Line { .. } | Record::Call { .. } | Record::Return { .. } | Record::Exception { .. }
    )
}

/// Fits a record that looks back to a slice that has only `steps` steps so far.
fn within<'a>(record: Record<'a>, steps: u64) -> Option<Record<'a>> {
    match record {
        // Better no failure than one at the wrong step.
        Record::Failure { steps_ago, .. } if steps_ago > steps => None,
        Record::Late { .. } | Record::Instruction { .. } | Record::Native { .. } if steps == 0 => None,
        Record::Late { object, steps_ago } => Some(Record::Late { object, steps_ago: steps_ago.min(steps) }),
        _ => Some(record),
    }
}
