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
    #[error("the other run never came to the line that failed, so it is of another program or ended before")]
    NotComparable,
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
    #[error("no recorded function is named {0}")]
    NoSuchFunction(String),
    #[error("'{name}' fits several functions: {}", matches.join(", "))]
    AmbiguousFunction { name: String, matches: Vec<String> },
    #[error("Line {line} of {file} has no code to stop at")]
    NoCode { file: String, line: u32 },
    #[error("No instruction of {function} starts at offset {offset}")]
    NoSuchInstruction { function: String, offset: i64 },
    #[error("{0} is no location: write FILE:LINE, or the name of a function")]
    BadLocation(String),
    #[error("bad module pattern: {0}")]
    Pattern(#[from] globset::Error),
    /// What the expression raised.
    #[error("{0}")]
    Expression(String),
}
