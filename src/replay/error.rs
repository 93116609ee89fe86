//! Why a move or a question failed.

use crate::trace;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Trace(#[from] trace::Error),
    #[error("the search was cancelled")]
    Cancelled,
    #[error("the trace has no steps")]
    NoSteps,
    #[error("there is no step {step}: the steps are 0 to {}", steps.saturating_sub(1))]
    NoSuchStep { step: u64, steps: u64 },
    #[error("there is no mark named {0}")]
    NoSuchMark(String),
    #[error("there is no move to undo")]
    NothingToUndo,
    #[error("the run has no failure")]
    NoFailure,
    #[error("the trace has no instructions: record with --instructions")]
    NoInstructions,
    #[error("this is a library frame, which has no steps and no variables")]
    LibraryFrame,
    #[error("the frame does not exist at this step")]
    NoSuchFrame,
    #[error("line {0} never ran in this frame")]
    LineNeverRan(u32),
    #[error("thread {0} has no steps")]
    NoSuchThread(u32),
    #[error("no recorded file matches {0}")]
    NoSuchFile(String),
    #[error("{tail} is ambiguous: it matches {}", matches.join(", "))]
    AmbiguousFile { tail: String, matches: Vec<String> },
    #[error("bad module pattern: {0}")]
    Pattern(#[from] globset::Error),
    /// What the expression raised.
    #[error("{0}")]
    Expression(String),
}
