//! Why there is no answer.

use crate::trace::Gap;
use crate::{replay, trace};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Python would have raised this exception. The text is its class, a colon and its message.
    #[error("{0}")]
    Raised(String),
    /// The trace does not tell the answer, or finding it takes more than pure code.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Replay(#[from] replay::Error),
}

impl Error {
    /// The name of the exception's class, if it is one that Python would have raised.
    pub fn class(&self) -> Option<&str> {
        let Error::Raised(text) = self else { return None };
        text.split(':').next()
    }
}

impl From<trace::Error> for Error {
    fn from(error: trace::Error) -> Error {
        Error::Replay(error.into())
    }
}

impl From<Error> for replay::Error {
    fn from(error: Error) -> replay::Error {
        match error {
            Error::Replay(error) => error,
            other => replay::Error::Expression(other.to_string()),
        }
    }
}

/// Turns a lack of an answer into `None`, and keeps damage to the trace as an error.
pub fn if_known<T>(result: Result<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(error @ Error::Replay(_)) => Err(error),
        Err(_) => Ok(None),
    }
}

/// Why an object with this gap cannot be read in full.
pub fn gap_reason(gap: Gap) -> &'static str {
    match gap {
        Gap::Depth => "it lies deeper in library objects than --max-depth allows",
        Gap::Unfollowed => "it lies in a library's own machinery, which is not recorded",
        Gap::Size => "it is larger than --max-size allows",
        Gap::Opaque => "only its C code can read it",
        Gap::Redacted => "it holds a masked secret, which --not-secret NAME or --no-redact would keep",
        Gap::Gone => "its memory was freed or cannot be read",
        Gap::Shared => "another process can write its memory",
    }
}

macro_rules! refuse {
    ($($reason:tt)*) => { return Err($crate::values::Error::Refused(format!($($reason)*))) };
}

macro_rules! raise {
    ($class:literal, $($message:tt)*) => {
        return Err($crate::values::Error::Raised(format!("{}: {}", $class, format_args!($($message)*))))
    };
}

pub(crate) use {raise, refuse};
