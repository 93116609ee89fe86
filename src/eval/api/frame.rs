//! A frame and its variables.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::trace::Step;
use crate::eval::glue::VARIABLES;
use crate::eval::inspection::WHOLE_WIDTH;
use crate::eval::names::Names;
use crate::replay;
use crate::values::{self, Inspector};

/// A frame as it was at one step.
#[pyclass(frozen, module = "unstep")]
pub struct Frame {
    pub step: Py<Step>,
    pub frame: replay::Frame,
    place: Place,
}

/// Where a frame is in its stack, which may be deep.
#[derive(Clone)]
enum Place {
    /// So many frames lie above it. The whole stack has not been read.
    NearTop(usize),
    /// The stack, and how many of its frames lie below this one.
    InStack(Arc<[replay::Frame]>, usize),
}

/// `back` reads the whole stack once it has gone so far.
const NEAR: usize = 8;

impl Frame {
    /// The frame that is running at a step.
    pub fn running(step: &Bound<'_, Step>) -> PyResult<Frame> {
        let frame = step.get().trace.timeline.frame_of(&step.get().event)?;
        Ok(Frame { step: step.clone().unbind(), frame, place: Place::NearTop(0) })
    }

    pub fn in_stack(step: Py<Step>, stack: Arc<[replay::Frame]>, index: usize) -> Option<Frame> {
        Some(Frame { step, frame: stack.get(index)?.clone(), place: Place::InStack(stack, index) })
    }

    pub fn names(&self, py: Python<'_>) -> PyResult<Names> {
        let copies = self.step.get().copies(py)?;
        if self.library() { Ok(Names::of_no_frame(copies)) } else { Names::of_frame(copies, self.frame.id) }
    }

    fn variables<'py>(&self, py: Python<'py>, names: Names) -> PyResult<Bound<'py, PyAny>> {
        if self.library() {
            Ok(PyDict::new(py).into_any())
        } else {
            VARIABLES.call(py, "Variables", (names,))
        }
    }

    pub fn describe(&self) -> String {
        let line = self.line().map(|line| format!(":{line}")).unwrap_or_default();
        format!("{}() at {}{line}", self.function(), self.file())
    }
}

#[pymethods]
impl Frame {
    /// The absolute path of its source when it was recorded, or a name in angle brackets.
    #[getter]
    fn file(&self) -> &str {
        &self.frame.code.file
    }

    #[getter]
    fn line(&self) -> Option<u32> {
        self.frame.line
    }

    #[getter]
    fn function(&self) -> &str {
        &self.frame.code.name
    }

    /// Whether it runs library code, which has no steps and whose variables are not recorded.
    #[getter]
    fn library(&self) -> bool {
        self.frame.code.library
    }

    #[getter]
    fn locals<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.variables(py, self.names(py)?.f_locals(py)?)
    }

    #[getter]
    fn globals<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.variables(py, self.names(py)?.globals(py))
    }

    /// The frame that called it.
    #[getter]
    fn back(&self, py: Python<'_>) -> PyResult<Option<Frame>> {
        let Step { trace, event, .. } = self.step.get();
        let (stack, index) = match self.place.clone() {
            Place::InStack(stack, index) => (stack, index),
            Place::NearTop(above) if above < NEAR => {
                let top = trace.timeline.top_of_stack(event.point, event.thread, above + 2)?;
                let (step, place) = (self.step.clone_ref(py), Place::NearTop(above + 1));
                return Ok(top.into_iter().nth_back(above + 1).map(|frame| Frame { step, frame, place }));
            }
            Place::NearTop(above) => {
                let stack: Arc<[_]> = trace.timeline.stack(event.point, event.thread)?.into();
                let index = stack.len().saturating_sub(above + 1);
                (stack, index)
            }
        };
        Ok(index.checked_sub(1).and_then(|below| Frame::in_stack(self.step.clone_ref(py), stack, below)))
    }

    /// For tests: how the evaluator that needs no Python ends on an expression, and the previewer's text.
    fn _evaluate_purely(&self, expression: &str) -> PyResult<(&'static str, String)> {
        let Step { trace, event, .. } = self.step.get();
        let mut inspector = Inspector::new(trace.timeline.scope(self.frame.id, event.point)?);
        match inspector.evaluate(expression).and_then(|value| inspector.describe(value, WHOLE_WIDTH)) {
            Ok(printed) => Ok(("value", printed.text)),
            Err(values::Error::Raised(text)) => Ok(("raised", text)),
            Err(values::Error::Refused(reason)) => Ok(("refused", reason)),
            Err(error) => Err(error.into()),
        }
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.frame.id == other.frame.id && self.step.get().__eq__(other.step.get())
    }

    fn __hash__(&self) -> u64 {
        self.frame.id.0
    }

    fn __repr__(&self) -> String {
        format!("<Frame of {}>", self.describe())
    }
}
