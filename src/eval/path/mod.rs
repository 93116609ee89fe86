//! Follows attributes and items through the recorded objects, without rebuilding those on the way.
//!
//! Each shortcut is taken only where it gives what Python would. Otherwise the object is rebuilt and asked.

mod attributes;
pub mod comparisons;
mod items;

use std::sync::Arc;

use pyo3::basic::CompareOp;
use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};
use pyo3::{IntoPyObjectExt, PyTraverseError, PyVisit};

use self::items::Entry;
use super::copies::Copies;
use super::glue::{BUILTINS, SURROUNDINGS};
use super::rebuild::rebuild;
use crate::trace::{Id, Object, Value};
use crate::values::{is_container, is_mapping, is_recorded};

/// A value that may not have been rebuilt yet.
pub enum Held {
    Recorded(Value),
    Object(Py<PyAny>),
}

impl Held {
    /// What a [`Path`] leads to, or any other object itself.
    pub fn of(object: Bound<'_, PyAny>) -> Held {
        match object.cast::<Path>() {
            Ok(path) => path.get().target.clone_ref(object.py()),
            Err(_) => Held::Object(object.unbind()),
        }
    }

    pub fn clone_ref(&self, py: Python<'_>) -> Held {
        match self {
            Held::Recorded(value) => Held::Recorded(*value),
            Held::Object(object) => Held::Object(object.clone_ref(py)),
        }
    }

    pub fn object<'py>(&self, copies: &Bound<'py, Copies>) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Held::Recorded(value) => rebuild(copies, *value),
            Held::Object(object) => Ok(object.bind(copies.py()).clone()),
        }
    }

    pub fn is_true(&self, copies: &Bound<'_, Copies>) -> PyResult<bool> {
        if let Some((id, object)) = self.untouched(copies.get())?
            && is_container(object.kind)
            && object.class == Value::NONE
        {
            return Ok(copies.get().read(id)?.is_some_and(|object| !object.is_empty()));
        }
        self.object(copies)?.is_truthy()
    }

    /// The recorded object, if it is whole and has no copy that may have been changed since.
    pub fn untouched(&self, copies: &Copies) -> PyResult<Option<(Id, Arc<Object>)>> {
        let Held::Recorded(value) = self else { return Ok(None) };
        let Some(id) = value.id().filter(|id| is_recorded(*value) && !copies.has_copy(*id)) else {
            return Ok(None);
        };
        Ok(copies.peek(*value)?.filter(|object| object.gap.is_none()).map(|object| (id, object)))
    }
}

#[pyclass(frozen, module = "unstep._native")]
pub struct Path {
    copies: Py<Copies>,
    target: Held,
}

impl Path {
    pub fn new(copies: &Bound<'_, Copies>, target: Held) -> Path {
        Path { copies: copies.clone().unbind(), target }
    }

    fn to(&self, py: Python<'_>, target: Held) -> Path {
        Path::new(self.copies.bind(py), target)
    }
}

#[pymethods]
impl Path {
    fn get<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.target.object(self.copies.bind(py))
    }

    fn attribute(&self, name: &Bound<'_, PyString>) -> PyResult<Path> {
        let py = name.py();
        let target = match self.recorded_attribute(py, name.to_str()?)? {
            Some(found) => found,
            None => Held::Object(
                SURROUNDINGS.call(py, "attribute", (&self.copies, self.get(py)?, name))?.unbind(),
            ),
        };
        Ok(self.to(py, target))
    }

    fn item(&self, key: &Bound<'_, PyAny>) -> PyResult<Path> {
        let target = match self.recorded_item(key)? {
            Some(found) => found,
            None => Held::Object(self.get(key.py())?.get_item(key)?.unbind()),
        };
        Ok(self.to(key.py(), target))
    }

    /// `len(self)`, where `function` is what the name `len` stands for.
    fn length<'py>(&self, function: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let py = function.py();
        if function.is(&BUILTINS.get(py, "len")?)
            && let Some((id, _)) = self.plain_container("__len__")?
            && let Some(object) = self.copies.get().read(id)?
        {
            return object.len().into_bound_py_any(py);
        }
        function.call1((self.get(py)?,))
    }

    fn is_true(&self, py: Python<'_>) -> PyResult<bool> {
        self.target.is_true(self.copies.bind(py))
    }

    /// `self.get(key[, default])`.
    #[pyo3(signature = (*arguments))]
    fn get_entry<'py>(&self, arguments: &Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyAny>> {
        let (py, copies) = (arguments.py(), self.copies.bind(arguments.py()));
        match self.entry("get", is_mapping, &arguments.get_item(0)?)? {
            Entry::Found(value) => rebuild(copies, value),
            Entry::Absent => Ok(arguments.get_item(1).unwrap_or_else(|_| py.None().into_bound(py))),
            Entry::Unknown => self.get(py)?.call_method1("get", arguments),
        }
    }

    /// `self == other` if `equal`, and otherwise `self != other`.
    fn compare<'py>(&self, other: &Bound<'py, Path>, equal: bool) -> PyResult<Bound<'py, PyAny>> {
        let (py, other) = (other.py(), other.get());
        match comparisons::equal(self.copies.get(), &self.target, &other.target)? {
            Some(answer) => (answer == equal).into_bound_py_any(py),
            None => {
                self.get(py)?.rich_compare(other.get(py)?, if equal { CompareOp::Eq } else { CompareOp::Ne })
            }
        }
    }

    /// `isinstance(self, class)`, where `function` is what the name `isinstance` stands for.
    fn is_instance<'py>(&self, class: &Path, function: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let py = function.py();
        if function.is(&BUILTINS.get(py, "isinstance")?)
            && let Some(answer) = comparisons::is_instance(self.copies.get(), &self.target, &class.target)?
        {
            return answer.into_bound_py_any(py);
        }
        function.call1((self.get(py)?, class.get(py)?))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        if let Held::Object(object) = &self.target {
            visit.call(object)?;
        }
        visit.call(&self.copies)
    }
}
