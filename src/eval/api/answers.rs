//! The answers of [`query`] as Python objects. Each gives its values as well as their text.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError};

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::trace::{Step, Trace};
use crate::eval::evaluator::Expressions;
use crate::query::{self, CallEnd};
use crate::replay::Scope;

/// A search runs Python code, which could use the same object again. That is an error, and not a deadlock.
pub fn exclusively<T>(mutex: &Mutex<T>) -> PyResult<MutexGuard<'_, T>> {
    match mutex.try_lock() {
        Ok(guard) => Ok(guard),
        Err(TryLockError::Poisoned(poisoned)) => Ok(PoisonError::into_inner(poisoned)),
        Err(TryLockError::WouldBlock) => {
            Err(PyRuntimeError::new_err("the debugger is in the middle of a search"))
        }
    }
}

type NextRow = Box<dyn FnMut(Python<'_>) -> PyResult<Option<Py<PyAny>>> + Send>;

/// An iterator that searches for each row when it is asked for it.
#[pyclass(frozen, module = "unstep._native")]
pub struct Rows(Mutex<NextRow>);

impl Rows {
    pub fn new<T: 'static, U>(
        mut rows: query::Rows<T>,
        convert: impl Fn(Python<'_>, T) -> PyResult<Py<U>> + Send + 'static,
    ) -> Rows {
        Rows(Mutex::new(Box::new(move |py| {
            rows.next().map(|row| Ok(convert(py, row?)?.into_any())).transpose()
        })))
    }
}

#[pymethods]
impl Rows {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        exclusively(&self.0)?(py)
    }
}

/// One change of a value.
#[pyclass(frozen, module = "unstep")]
pub struct Change {
    #[pyo3(get)]
    step: Py<Step>,
    change: query::Change,
    expressions: Arc<Expressions>,
}

impl Change {
    pub fn new(
        py: Python<'_>,
        trace: &Trace,
        expressions: &Arc<Expressions>,
        change: query::Change,
    ) -> PyResult<Py<Change>> {
        let step = trace.step_object(py, change.moment.step)?;
        Py::new(py, Change { step, change, expressions: expressions.clone() })
    }

    fn value(&self, py: Python<'_>, text: &Option<String>, scope: &Scope) -> PyResult<Option<Py<PyAny>>> {
        if text.is_none() {
            return Ok(None);
        }
        let (copies, held) = self.expressions.evaluate_alone(py, &self.change.evaluated, scope)?;
        Ok(Some(held.object(&copies)?.unbind()))
    }
}

#[pymethods]
impl Change {
    /// The value before, as one line of text. None where the expression had no value.
    #[getter]
    fn old(&self) -> Option<&str> {
        self.change.old.as_deref()
    }

    #[getter(new)]
    fn new_text(&self) -> Option<&str> {
        self.change.new.as_deref()
    }

    /// A new copy of the value before. None where the expression had no value.
    #[getter]
    fn old_value(&self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        self.value(py, &self.change.old, &self.change.scopes[0])
    }

    #[getter]
    fn new_value(&self, py: Python<'_>) -> PyResult<Option<Py<PyAny>>> {
        self.value(py, &self.change.new, &self.change.scopes[1])
    }

    /// If it is uncertain when the change happened, the two steps between which it did.
    #[getter]
    fn between(&self) -> Option<(u64, u64)> {
        self.change.uncertain
    }

    fn __repr__(&self) -> String {
        let [old, new] = [self.old(), self.new_text()].map(|text| text.unwrap_or("undefined"));
        format!("<Change at step {}: {old} -> {new}>", self.change.moment.step)
    }
}

/// One call of a function.
#[pyclass(frozen, module = "unstep")]
pub struct Call {
    #[pyo3(get)]
    step: Py<Step>,
    /// The step at which it returned or raised, whose `value` is the result or the exception.
    #[pyo3(get)]
    end: Option<Py<Step>>,
    call: query::Call,
}

impl Call {
    pub fn new(py: Python<'_>, trace: &Trace, call: query::Call) -> PyResult<Py<Call>> {
        let end = match call.end {
            CallEnd::Returned { step, .. } | CallEnd::Raised { step, .. } => {
                Some(trace.step_object(py, step)?)
            }
            CallEnd::Unfinished => None,
        };
        Py::new(py, Call { step: trace.step_object(py, call.moment.step)?, end, call })
    }
}

#[pymethods]
impl Call {
    /// The value of each parameter when the call began.
    #[getter]
    fn arguments<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (locals, arguments) = (self.step.bind(py).getattr("frame")?.getattr("locals")?, PyDict::new(py));
        for argument in &self.call.arguments {
            arguments.set_item(&argument.name, locals.get_item(&argument.name)?)?;
        }
        Ok(arguments)
    }

    /// "returned", "raised" or "unfinished".
    #[getter]
    fn outcome(&self) -> &'static str {
        match self.call.end {
            CallEnd::Returned { .. } => "returned",
            CallEnd::Raised { .. } => "raised",
            CallEnd::Unfinished => "unfinished",
        }
    }

    fn __repr__(&self) -> String {
        format!("<Call at step {}: {}>", self.call.moment.step, self.call)
    }
}

/// One line that the program printed.
#[pyclass(frozen, get_all, module = "unstep")]
pub struct OutputLine {
    step: Py<Step>,
    stream: &'static str,
    text: String,
}

impl OutputLine {
    pub fn new(py: Python<'_>, trace: &Trace, line: query::OutputLine) -> PyResult<Py<OutputLine>> {
        let query::OutputLine { moment, stream, text } = line;
        Py::new(py, OutputLine { step: trace.step_object(py, moment.step)?, stream, text })
    }
}

#[pymethods]
impl OutputLine {
    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let text = self.text.as_str().into_bound_py_any(py)?.repr()?;
        Ok(format!("<OutputLine at step {}: {text}>", self.step.get().event.point.step))
    }
}
