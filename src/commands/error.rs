//! Why a command did not do what was asked.

use super::parse::alias::AliasError;
use crate::eval::EvalError;
use crate::{replay, trace};

pub type Result<T = ()> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Refused(String),
    /// The command's usage follows the message.
    #[error("Invalid argument")]
    Usage,
    #[error(transparent)]
    Alias(#[from] AliasError),
    #[error(transparent)]
    Eval(#[from] EvalError),
    #[error(transparent)]
    Replay(#[from] replay::Error),
    #[error(transparent)]
    Trace(#[from] trace::Error),
}

/// Returns from a command with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::commands::error::Error::Refused(format!($($message)*)))
    };
}

pub(super) use refuse;
