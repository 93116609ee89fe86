//! The way into the Python half, `unstep._values`. Each module is imported when it is first needed.

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyString};

pub struct Module {
    name: &'static str,
    imported: PyOnceLock<Py<PyModule>>,
}

macro_rules! modules {
    ($($constant:ident = $name:literal,)*) => {
        $(pub static $constant: Module = Module { name: $name, imported: PyOnceLock::new() };)*
    };
}

modules! {
    ARRAYS = "unstep._values.arrays",
    CLASSES = "unstep._values.classes",
    CONSOLE = "unstep._values.console",
    CONTENTS = "unstep._values.contents",
    EXPRESSIONS = "unstep._values.expressions",
    KNOWN = "unstep._values.known",
    MASKED = "unstep._values.masked",
    MISSING = "unstep._values.missing",
    PRINTING = "unstep._values.printing",
    RUNTIME = "unstep._values.runtime",
    SET_ORDER = "unstep._values.set_order",
    SHAPES = "unstep._values.shapes",
    STYLES = "unstep._values.styles",
    SURROUNDINGS = "unstep._values.surroundings",
    TRUSTED = "unstep._values.trusted",
    VARIABLES = "unstep._values.variables",
    BUILTINS = "builtins",
    COLLECTIONS = "collections",
    SYS = "sys",
    TYPES = "types",
}

impl Module {
    pub fn bind<'py>(&self, py: Python<'py>) -> PyResult<&Bound<'py, PyModule>> {
        Ok(self.imported.get_or_try_init(py, || py.import(self.name).map(Bound::unbind))?.bind(py))
    }

    pub fn get<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        self.bind(py)?.getattr(name)
    }

    pub fn call<'py>(
        &self,
        py: Python<'py>,
        function: &str,
        arguments: impl PyCallArgs<'py>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.get(py, function)?.call1(arguments)
    }
}

/// A way to print a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Repr,
    /// As `reprlib` does.
    Short,
    /// A repr of at most about 200 characters, at a cost that does not grow with the value.
    Line,
    Str,
    /// The answer of pdb's `whatis`.
    WhatIs,
    /// An exception's type and message.
    Exception,
    TypeName,
}

/// The last line of an exception's report.
pub fn exception_line(error: &Bound<'_, PyAny>) -> PyResult<String> {
    text(&STYLES.call(error.py(), "exception", (error,))?)
}

/// A `str`, with any lone surrogate as its escape sequence.
pub fn text(value: &Bound<'_, PyAny>) -> PyResult<String> {
    let string = value.cast::<PyString>()?;
    if let Ok(text) = string.to_str() {
        return Ok(text.to_owned());
    }
    let encoded =
        value.py().get_type::<PyString>().call_method1("encode", (string, "utf-8", "backslashreplace"))?;
    Ok(String::from_utf8_lossy(encoded.cast::<PyBytes>()?.as_bytes()).into_owned())
}

pub fn texts(values: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    values.try_iter()?.map(|value| text(&value?)).collect()
}
