//! The Python copies of the objects at one point of a trace.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt};
use pyo3::{PyTraverseError, PyVisit};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::output::Output;
use crate::replay::{Scope, Timeline};
use crate::trace::{Id, Object, Point, Reader, Value};
use crate::values::{Inspector, is_recorded};

/// Holds each object that was rebuilt so far, which keeps aliases and cycles, and what was assigned
/// over the recorded variables. Every read goes through `scope`, where a search notes it.
#[pyclass(frozen, module = "unstep._native")]
pub struct Copies {
    pub timeline: Timeline,
    pub scope: Scope,
    #[pyo3(get)]
    pub trusted: bool,
    /// Takes the notes on an answer, which otherwise go to standard error.
    pub notes: Option<Output>,
    state: Mutex<State>,
    /// No Python code runs while this is locked. The values that it computes can be rebuilt like recorded ones.
    inspector: Mutex<Inspector>,
}

/// No Python code runs while this is locked: it may come back for more.
#[derive(Default)]
pub struct State {
    pub objects: IndexMap<Id, Copy, FxBuildHasher>,
    /// By frame or namespace.
    pub assigned: FxHashMap<Id, Py<PyDict>>,
    pub deleted: FxHashSet<(Id, String)>,
    /// The dicts and sets whose keys were searched one by one.
    pub scanned: FxHashSet<Id>,
    /// The record of each copy, by the copy's address.
    pub records: FxHashMap<usize, Id>,
    /// Code has run that may have changed a copy, so the records no longer speak for their copies.
    pub changed: bool,
    /// Statements have run, and not only expressions.
    pub ran_statements: bool,
    /// The copies that hold a masked secret, or have one among their keys.
    pub masked: FxHashSet<Id>,
    /// How often code has been handed one of those.
    pub masked_reads: u64,
    /// How many rebuilds are under way.
    pub building: u32,
}

pub struct Copy {
    pub object: Py<PyAny>,
    pub filled: bool,
    pub hash_cost: HashCost,
}

/// What hashing a nest of tuples takes. CPython neither caches it nor guards its own stack.
#[derive(Clone, Copy, Default)]
pub struct HashCost {
    pub visits: u32,
    pub depth: u16,
}

impl Drop for State {
    fn drop(&mut self) {
        // Holders were made after what they hold, so this way no release sets off a long chain of others.
        while self.objects.pop().is_some() {}
    }
}

impl Copies {
    pub fn new<'py>(
        py: Python<'py>,
        timeline: &Timeline,
        scope: Scope,
        trusted: bool,
        notes: Option<Output>,
    ) -> PyResult<Bound<'py, Copies>> {
        let (state, inspector) = (Mutex::default(), Mutex::new(Inspector::new(scope.clone())));
        Bound::new(py, Copies { timeline: timeline.clone(), scope, trusted, notes, state, inspector })
    }

    pub fn inspector(&self) -> MutexGuard<'_, Inspector> {
        self.inspector.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn reader(&self) -> &Arc<Reader> {
        self.timeline.reader()
    }

    pub fn point(&self) -> Point {
        self.scope.point()
    }

    /// The whole of a recorded object.
    pub fn read(&self, id: Id) -> PyResult<Option<Arc<Object>>> {
        let value = Value::object(id);
        Ok(if is_recorded(value) { self.scope.object(id)? } else { self.inspector().computed_object(value) })
    }

    /// A recorded object, for the parts of it that never change.
    pub fn peek(&self, value: Value) -> PyResult<Option<Arc<Object>>> {
        if !is_recorded(value) {
            return Ok(self.inspector().computed_object(value));
        }
        Ok(value.id().map(|id| self.scope.peek(id)).transpose()?.flatten())
    }

    pub fn text(&self, value: Value) -> PyResult<Option<String>> {
        if !is_recorded(value) {
            return Ok(self.peek(value)?.map(|object| object.text().into_owned()));
        }
        Ok(self.reader().text(value, self.point())?)
    }

    pub fn copy_of<'py>(&self, py: Python<'py>, id: Id) -> Option<Bound<'py, PyAny>> {
        self.state().objects.get(&id).map(|copy| copy.object.bind(py).clone())
    }

    pub fn has_copy(&self, id: Id) -> bool {
        self.state().objects.contains_key(&id)
    }

    /// The recorded value that `object` is, or is the copy of.
    pub fn identify(&self, object: &Bound<'_, PyAny>) -> Option<Value> {
        inline(object).or_else(|| {
            let state = self.state();
            let id = *state.records.get(&(object.as_ptr() as usize))?;
            state.objects.get(&id).filter(|copy| object.is(&copy.object)).map(|_| Value::object(id))
        })
    }

    /// Whether an object is the copy of a value. Two records can have one copy, as two empty strings do.
    pub fn stands_for(&self, object: &Bound<'_, PyAny>, value: Value) -> bool {
        let copy = value.id().and_then(|id| self.copy_of(object.py(), id));
        copy.map_or_else(
            || inline(object) == Some(value) || [Value::ELLIPSIS, Value::NOT_IMPLEMENTED].contains(&value),
            |copy| copy.is(object),
        )
    }

    pub fn clear(&self) {
        let state = std::mem::take(&mut *self.state());
        drop(state);
    }

    pub fn traverse(&self, visit: &PyVisit<'_>) -> Result<(), PyTraverseError> {
        let Ok(state) = self.state.try_lock() else { return Ok(()) };
        state.objects.values().try_for_each(|copy| visit.call(&copy.object))?;
        state.assigned.values().try_for_each(|assigned| visit.call(assigned))
    }
}

/// The word of a scalar that has one.
pub fn inline(object: &Bound<'_, PyAny>) -> Option<Value> {
    if object.is_none() {
        Some(Value::NONE)
    } else if let Ok(flag) = object.cast::<PyBool>() {
        Some(if flag.is_true() { Value::TRUE } else { Value::FALSE })
    } else if object.is_exact_instance_of::<PyInt>() {
        Value::int(object.extract().ok()?)
    } else {
        Value::float(object.cast_exact::<PyFloat>().ok()?.value())
    }
}
