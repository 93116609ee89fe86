//! Why a request gets an error response.

use crate::eval::EvalError;
use crate::{archive, replay, trace};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The protocol fixes this word.
    #[error("cancelled")]
    Cancelled,
    #[error("the message is no request: {0}")]
    Malformed(String),
    #[error("unstep does not support the request {0:?}")]
    Unsupported(String),
    #[error("the request's arguments are wrong: {0}")]
    Arguments(#[from] serde_json::Error),
    #[error("no trace is open: send a launch request first")]
    NotLaunched,
    #[error("there is no {0} with that number at this step")]
    Unknown(&'static str),
    /// A request that is well formed, and that this trace or this step cannot serve.
    #[error("{0}")]
    Refused(String),
    #[error("internal error: this is a bug in unstep, and the adapter's standard error says where")]
    Internal,
    #[error(transparent)]
    Archive(#[from] archive::Error),
    #[error(transparent)]
    Trace(#[from] trace::Error),
    #[error(transparent)]
    Replay(#[from] replay::Error),
    #[error(transparent)]
    Eval(#[from] EvalError),
}

impl Error {
    pub fn refused(reason: impl ToString) -> Error {
        Error::Refused(reason.to_string())
    }
}
