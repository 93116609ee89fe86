//! Why a subcommand stopped, and the one way in which unstep says so.

use std::fmt::Display;
use std::io::{self, Write};

use pyo3::exceptions::{PyBrokenPipeError, PyKeyboardInterrupt};
use pyo3::prelude::*;

use crate::text;

pub type Result<T> = std::result::Result<T, Error>;

/// What a shell reports for a process that Ctrl-C ended.
const INTERRUPTED: u8 = 130;

/// The reason to stop, as the user will read it, and the exit status.
#[derive(Debug)]
pub struct Error {
    /// `None` when there is nothing to say: the reader has left, or the user asked to stop.
    message: Option<String>,
    status: u8,
}

impl Error {
    pub fn new(message: impl Display) -> Error {
        Error { message: Some(message.to_string()), status: 1 }
    }

    pub fn with_status(self, status: u8) -> Error {
        Error { status, ..self }
    }

    fn quiet(status: u8) -> Error {
        Error { message: None, status }
    }

    /// Prints the message, and gives the exit status.
    pub(super) fn finish(self) -> u8 {
        if let Some(message) = self.message {
            report(message);
        }
        self.status
    }
}

impl<E: std::error::Error + 'static> From<E> for Error {
    fn from(error: E) -> Error {
        let first: &(dyn std::error::Error + 'static) = &error;
        match std::iter::successors(Some(first), |cause| cause.source()).find_map(quiet_status) {
            Some(status) => Error::quiet(status),
            None => Error::new(text::without_error_number(&error.to_string())),
        }
    }
}

/// The exit status for the causes that need no message.
fn quiet_status(cause: &(dyn std::error::Error + 'static)) -> Option<u8> {
    if let Some(error) = cause.downcast_ref::<io::Error>() {
        return (error.kind() == io::ErrorKind::BrokenPipe).then_some(0);
    }
    let error = cause.downcast_ref::<PyErr>()?;
    Python::attach(|py| {
        if error.is_instance_of::<PyKeyboardInterrupt>(py) {
            Some(INTERRUPTED)
        } else {
            error.is_instance_of::<PyBrokenPipeError>(py).then_some(0)
        }
    })
}

/// Names what an error is about, most often a file.
pub trait Context<T> {
    fn context(self, what: impl Display) -> Result<T>;
}

impl<T, E: Into<Error>> Context<T> for std::result::Result<T, E> {
    fn context(self, what: impl Display) -> Result<T> {
        self.map_err(|error| {
            let Error { message, status } = error.into();
            Error { message: message.map(|cause| format!("{what}: {cause}")), status }
        })
    }
}

/// Prints `unstep: message` on standard error.
pub fn report(message: impl Display) {
    let line = format!("unstep: {}\n", text::printable(message.to_string().trim_end()));
    // If standard error is closed, there is nowhere to report that.
    let _ = io::stderr().write_all(line.as_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_names_the_file_and_the_cause() {
        let error = std::fs::read("/no/such.unstep").context("such.unstep").unwrap_err();
        assert_eq!(error.message.as_deref(), Some("such.unstep: No such file or directory"));
    }

    #[test]
    fn a_closed_pipe_is_no_failure() {
        let error = Err::<(), _>(io::Error::from(io::ErrorKind::BrokenPipe)).context("output").unwrap_err();
        assert_eq!((error.message, error.status), (None, 0));
    }
}
