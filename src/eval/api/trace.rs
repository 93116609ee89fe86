//! A trace as a sequence of steps.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyIndexError, PyOSError, PyRuntimeWarning};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyList, PySlice};

use super::answers::{Call, OutputLine, Rows};
use super::frame::Frame;
use crate::archive;
use crate::eval::copies::Copies;
use crate::eval::error::TraceError;
use crate::eval::rebuild::rebuild;
use crate::query::{self, Recording};
use crate::replay::{self, Timeline};
use crate::text::without_error_number;
use crate::trace::{Direction, Event, EventKind, Events, Point, Value};

/// Open a trace, which may be in a .zip or .gz file. Recorded code can run only if `trust` is true.
#[pyfunction]
#[pyo3(signature = (path, *, trust = false))]
pub fn open(path: PathBuf, trust: bool) -> PyResult<Trace> {
    let reader = archive::open(&path).map_err(|error| {
        let whole =
            std::fs::File::open(&path).err().filter(|_| !path.ancestors().skip(1).any(|up| up.is_file()));
        match whole.as_ref().and_then(|cause| Some((cause.raw_os_error()?, cause.to_string()))) {
            Some((number, cause)) => {
                PyOSError::new_err((number, without_error_number(&cause).to_owned(), path.into_os_string()))
            }
            None => TraceError::new_err(error.to_string()),
        }
    })?;
    let mut timeline = Timeline::new(Arc::new(reader));
    timeline.set_progress(Arc::new(|_| match Python::attach(|py| py.check_signals()) {
        Ok(()) => ControlFlow::Continue(()),
        Err(_) => ControlFlow::Break(()),
    }));
    Ok(Trace { timeline, trusted: trust })
}

/// A recorded run: the sequence of its steps.
#[pyclass(frozen, sequence, module = "unstep")]
#[derive(Clone)]
pub struct Trace {
    pub timeline: Timeline,
    pub trusted: bool,
}

impl Trace {
    pub fn step(&self, number: u64) -> PyResult<Step> {
        let event = self.timeline.reader().event(Point::at(number))?;
        Ok(self.step_of(event.ok_or_else(out_of_range)?))
    }

    pub fn step_object(&self, py: Python<'_>, number: u64) -> PyResult<Py<Step>> {
        Py::new(py, self.step(number)?)
    }

    /// The API hands out values, so the text in an answer needs none of the trace's own code.
    pub fn recording(&self) -> Recording {
        crate::eval::recording(self.timeline.clone(), false)
    }

    pub fn step_of(&self, event: Event) -> Step {
        Step { trace: self.clone(), event, copies: PyOnceLock::new() }
    }

    fn steps(&self, from: u64, direction: Direction) -> Steps {
        let reader = self.timeline.reader();
        let events = (reader.steps() > 0).then(|| reader.events(Point::at(from), direction));
        Steps { trace: self.clone(), events: Mutex::new(events) }
    }

    /// The number of the step at an index, which may count from the end.
    pub fn number(&self, index: i64) -> PyResult<u64> {
        let steps = self.timeline.reader().steps();
        let number = u64::try_from(index).ok().or_else(|| steps.checked_add_signed(index));
        number.filter(|number| *number < steps).ok_or_else(out_of_range)
    }
}

fn out_of_range() -> PyErr {
    PyIndexError::new_err("the trace has no such step")
}

#[pymethods]
impl Trace {
    fn __len__(&self) -> usize {
        self.timeline.reader().steps() as usize
    }

    fn __getitem__<'py>(&self, index: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let py = index.py();
        let Ok(slice) = index.cast::<PySlice>() else {
            return self.step(self.number(index.extract()?)?)?.into_bound_py_any(py);
        };
        let range = slice.indices(self.__len__() as isize)?;
        let steps = (0..range.slicelength as isize).map(|n| self.step((range.start + n * range.step) as u64));
        Ok(PyList::new(py, steps.collect::<PyResult<Vec<_>>>()?)?.into_any())
    }

    fn __iter__(&self) -> Steps {
        self.steps(0, Direction::Forward)
    }

    fn __reversed__(&self) -> Steps {
        self.steps(self.timeline.reader().steps().saturating_sub(1), Direction::Backward)
    }

    /// False if the file was cut short.
    #[getter]
    fn complete(&self) -> bool {
        self.timeline.reader().is_complete()
    }

    /// The step at which the exception that ended the program or failed the test was raised.
    #[getter]
    fn failure(&self) -> PyResult<Option<Step>> {
        self.timeline.reader().failure()?.map(|failure| self.step(failure.step)).transpose()
    }

    /// Each call of the functions with this name, or tail of a qualified name.
    fn calls(&self, function: &str) -> PyResult<Rows> {
        let (trace, recording) = (self.clone(), self.recording());
        let codes: Vec<_> = query::functions(&recording, function)?.iter().map(|code| code.id).collect();
        Ok(Rows::new(query::calls(&recording, &codes), move |py, call| Call::new(py, &trace, call)))
    }

    /// Each step that raises an exception of the class with this name or of a subclass, or any exception.
    #[pyo3(signature = (exception = None))]
    fn raised(&self, exception: Option<&str>) -> Rows {
        let trace = self.clone();
        Rows::new(query::raised(&self.recording(), exception), move |py, row| {
            trace.step_object(py, row.moment.step)
        })
    }

    /// Each line that the program printed, or those that contain `text`.
    #[pyo3(signature = (text = ""))]
    fn output(&self, text: &str) -> Rows {
        let trace = self.clone();
        Rows::new(query::output(&self.recording(), text), move |py, line| OutputLine::new(py, &trace, line))
    }

    /// Each step that runs a line. `file` may be any unambiguous tail of a recorded path.
    fn hits(&self, file: PathBuf, line: u32) -> PyResult<Rows> {
        let (trace, recording) = (self.clone(), self.recording());
        let location = query::line_location(&recording, &file.to_string_lossy(), line)?;
        let hits = query::hits(&recording, &location, None)?;
        Ok(Rows::new(hits, move |py, hit| trace.step_object(py, hit.moment.step)))
    }

    fn __repr__(&self) -> String {
        format!("<Trace of {} steps>", self.__len__())
    }
}

#[pyclass(frozen, module = "unstep._native")]
pub struct Steps {
    trace: Trace,
    events: Mutex<Option<Events>>,
}

#[pymethods]
impl Steps {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&self) -> PyResult<Option<Step>> {
        let mut events = self.events.lock().unwrap_or_else(PoisonError::into_inner);
        let step =
            events.iter_mut().flatten().find(|event| !matches!(event, Ok(event) if !event.kind.is_step()));
        Ok(step.transpose()?.map(|event| self.trace.step_of(event)))
    }
}

/// One call, line, return or exception event. Values that are read through one step share their aliases.
#[pyclass(frozen, module = "unstep")]
pub struct Step {
    pub trace: Trace,
    pub event: Event,
    copies: PyOnceLock<Py<Copies>>,
}

impl Step {
    pub fn copies<'py>(&self, py: Python<'py>) -> PyResult<&Bound<'py, Copies>> {
        let Trace { timeline, trusted } = &self.trace;
        let copies = self.copies.get_or_try_init(py, || {
            let listener = Arc::new(|uncertainty: replay::Uncertainty| warn(uncertainty.to_string()));
            let scope = timeline.scope(self.event.frame, self.event.point)?.reporting_to(listener);
            Copies::new(py, timeline, scope, *trusted, None).map(Bound::unbind)
        })?;
        Ok(copies.bind(py))
    }
}

pub fn warn(message: String) {
    Python::attach(|py| {
        let arguments = (message, py.get_type::<PyRuntimeWarning>());
        let warned = py.import("warnings").and_then(|warnings| warnings.call_method1("warn", arguments));
        warned.map(drop).unwrap_or_else(|error| error.write_unraisable(py, None));
    });
}

#[pymethods]
impl Step {
    /// Its index in the trace.
    #[getter]
    fn number(&self) -> u64 {
        self.event.point.step
    }

    /// "call", "line", "return" or "exception".
    #[getter(event)]
    fn event_name(&self) -> &'static str {
        self.event.kind.name()
    }

    /// The number of its thread. The first is 0.
    #[getter]
    fn thread(&self) -> u32 {
        self.event.thread
    }

    #[getter]
    fn frame(this: &Bound<'_, Self>) -> PyResult<Frame> {
        Frame::running(this)
    }

    /// What is returned or raised at this step. None at a call or a line.
    #[getter]
    fn value<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let value = match self.event.kind {
            EventKind::Return { value, .. } | EventKind::Exception { exception: value } => value,
            _ => Value::NONE,
        };
        rebuild(self.copies(py)?, value)
    }

    pub fn __eq__(&self, other: &Self) -> bool {
        let same_trace = Arc::ptr_eq(self.trace.timeline.reader(), other.trace.timeline.reader());
        same_trace && self.event.point == other.event.point
    }

    fn __hash__(&self) -> u64 {
        self.number()
    }

    fn __repr__(this: &Bound<'_, Self>) -> PyResult<String> {
        let step = this.get();
        Ok(format!("<Step {}: {} in {}>", step.number(), step.event_name(), Step::frame(this)?.describe()))
    }
}
