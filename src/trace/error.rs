//! What can go wrong with a trace. The messages leave it to the caller to name the file.

use std::collections::TryReserveError;
use std::io;

use super::FORMAT_VERSION;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("the file is empty")]
    Empty,
    #[error("the file is not an unstep trace")]
    NotATrace,
    #[error("the trace has format version {0}, which is newer than this unstep's version {FORMAT_VERSION}")]
    NewerVersion(u32),
    #[error("the trace is damaged at byte {offset}: {what}")]
    Damaged { offset: u64, what: &'static str },
    #[error("the trace is past a limit: more than {limit} {what}")]
    TooLarge { what: &'static str, limit: u64 },
    /// The checksums hold, but the contents break a rule of the format.
    #[error("the trace is damaged: {0}")]
    Inconsistent(&'static str),
}

impl From<TryReserveError> for Error {
    fn from(_: TryReserveError) -> Error {
        Error::Io(io::Error::new(io::ErrorKind::OutOfMemory, "not enough memory for this trace"))
    }
}
