//! Collects what evaluated code prints, so that a front end decides where and how it appears.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;

use super::glue::{self, SYS};

const STREAMS: [&str; 2] = ["stdout", "stderr"];

#[pyclass(frozen, module = "unstep._native")]
#[derive(Clone, Default)]
pub struct Output(Arc<Mutex<String>>);

impl Output {
    pub fn take(&self) -> String {
        std::mem::take(&mut self.text())
    }

    /// Adds a line, unless it is waiting to be taken already, as it is after each turn of a search.
    pub fn say_once(&self, line: &str) {
        let mut text = self.text();
        if !text.contains(line) {
            text.push_str(line);
        }
    }

    /// Runs `work` with this in the place of the standard streams.
    pub fn capture<T>(&self, py: Python<'_>, work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
        let (sys, stream) = (SYS.bind(py)?.dict(), Bound::new(py, self.clone())?);
        let saved = [sys.get_item(STREAMS[0])?, sys.get_item(STREAMS[1])?];
        for name in STREAMS {
            sys.set_item(name, &stream)?;
        }
        let result = work();
        for (name, stream) in STREAMS.into_iter().zip(saved) {
            sys.set_item(name, stream)?;
        }
        result
    }

    fn text(&self) -> MutexGuard<'_, String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Output {
    fn write(&self, text: &Bound<'_, PyAny>) -> PyResult<usize> {
        let written = glue::text(text)?;
        self.text().push_str(&written);
        text.len()
    }

    fn flush(&self) {}

    fn isatty(&self) -> bool {
        false
    }

    #[getter]
    fn encoding(&self) -> &'static str {
        "utf-8"
    }
}
