//! Errors, on their way between Rust and Python.

use pyo3::exceptions::{PyException, PyKeyboardInterrupt, PySystemExit, PyTypeError, PyValueError};
use pyo3::prelude::*;

use super::glue::{self, BUILTINS};
use crate::{replay, trace, values};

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
                let text = glue::exception_line(error.value(py));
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

impl From<values::Error> for PyErr {
    fn from(error: values::Error) -> PyErr {
        match error {
            values::Error::Replay(error) => error.into(),
            values::Error::Refused(reason) => PyTypeError::new_err(reason),
            values::Error::Raised(text) => Python::attach(|py| {
                let (class, message) = text.split_once(": ").unwrap_or((&text, ""));
                // A `KeyError` prints the repr of its argument, which the message is already.
                let key = || py.import("ast")?.call_method1("literal_eval", (message,));
                let message = match (class == "KeyError").then(key) {
                    Some(Ok(key)) => key,
                    _ => pyo3::types::PyString::new(py, message).into_any(),
                };
                BUILTINS
                    .call(py, class, (message,))
                    .map_or_else(|_| PyTypeError::new_err(text.clone()), PyErr::from_value)
            }),
        }
    }
}
