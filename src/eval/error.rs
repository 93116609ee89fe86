//! Errors, on their way between Rust and Python.

use pyo3::exceptions::{PyException, PyKeyboardInterrupt, PySystemExit, PyValueError};
use pyo3::prelude::*;

use super::glue::{self, Style};
use crate::{replay, trace};

pyo3::create_exception!(unstep, TraceError, PyException, "A file is no trace, is damaged, or is too new.");

/// Why an evaluation gave no value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EvalError {
    /// The exception, as pdb prints it.
    #[error("{0}")]
    Raised(String),
    #[error("KeyboardInterrupt")]
    Interrupted,
    #[error("SystemExit")]
    Exit,
    /// The trace is damaged.
    #[error("{0}")]
    Trace(String),
}

impl From<PyErr> for EvalError {
    fn from(error: PyErr) -> EvalError {
        Python::attach(|py| {
            if error.is_instance_of::<PyKeyboardInterrupt>(py) {
                EvalError::Interrupted
            } else if error.is_instance_of::<PySystemExit>(py) {
                EvalError::Exit
            } else if error.is_instance_of::<TraceError>(py) {
                EvalError::Trace(error.value(py).to_string())
            } else {
                let text = glue::show(error.value(py), Style::Exception);
                EvalError::Raised(text.unwrap_or_else(|_| error.to_string()))
            }
        })
    }
}

impl From<trace::Error> for PyErr {
    fn from(error: trace::Error) -> PyErr {
        TraceError::new_err(error.to_string())
    }
}

impl From<replay::Error> for PyErr {
    fn from(error: replay::Error) -> PyErr {
        match error {
            replay::Error::Trace(error) => error.into(),
            replay::Error::Cancelled => PyKeyboardInterrupt::new_err(()),
            other => PyValueError::new_err(other.to_string()),
        }
    }
}
