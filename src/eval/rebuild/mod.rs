//! Turns recorded objects into Python objects, with no recursion however deep they nest.
//!
//! An object is first *made*, from the ingredients that its constructor needs, and then *filled*. Mutable
//! objects are made empty, so every cycle closes. It knows nothing of variables or expressions.

mod create;
mod fill;
mod parts;

use std::sync::Arc;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::copies::{Copies, Copy, HashCost};
use super::glue::MISSING;
use crate::trace::{Gap, Id, Object, Unpacked, Value};

/// How often long loops give Ctrl-C a chance.
const SIGNAL_INTERVAL: usize = 4096;
const MAX_HASH_COST: HashCost = HashCost { visits: 1 << 24, depth: 1_000 };

pub fn rebuild<'py>(copies: &Bound<'py, Copies>, value: Value) -> PyResult<Bound<'py, PyAny>> {
    if value.id().is_some_and(|id| !copies.get().has_copy(id)) {
        Builder::new(copies).build(&[value])?;
    }
    let mut state = copies.get().state();
    state.masked_reads += u64::from(value.id().is_some_and(|id| state.masked.contains(&id)));
    drop(state);
    copy(copies, value)
}

pub fn rebuild_all<'py>(copies: &Bound<'py, Copies>, values: &[Value]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    Builder::new(copies).build(values)?;
    values.iter().map(|value| copy(copies, *value)).collect()
}

/// The copy that has been made of a value.
fn copy<'py>(copies: &Bound<'py, Copies>, value: Value) -> PyResult<Bound<'py, PyAny>> {
    let py = copies.py();
    match value.unpack() {
        Unpacked::None => Ok(py.None().into_bound(py)),
        Unpacked::Bool(flag) => flag.into_bound_py_any(py),
        Unpacked::Ellipsis => Ok(py.Ellipsis().into_bound(py)),
        Unpacked::NotImplemented => Ok(py.NotImplemented().into_bound(py)),
        Unpacked::Int(number) => number.into_bound_py_any(py),
        Unpacked::Float(number) => number.into_bound_py_any(py),
        Unpacked::Unbound => missing(py, "value", "it has none"),
        Unpacked::Object(id) => match copies.get().copy_of(py, id) {
            Some(copy) => Ok(copy),
            None => missing(py, "value", "the trace does not hold it at this step"),
        },
    }
}

fn missing<'py>(py: Python<'py>, type_name: &str, reason: &str) -> PyResult<Bound<'py, PyAny>> {
    MISSING.call(py, "Missing", (type_name, reason))
}

impl Copies {
    /// Whether its content is masked, or a key is, so that a lookup may miss what the program would have found.
    pub fn depends_on_mask(&self, object: &Object) -> PyResult<bool> {
        let is_masked = |object: &Object| object.gap == Some(Gap::Redacted);
        if self.reader().metadata().redaction.as_ref().is_some_and(|redaction| redaction.masked == 0) {
            return Ok(is_masked(object));
        }
        for [key, _] in object.entries() {
            if self.peek(key)?.is_some_and(|key| is_masked(&key)) {
                return Ok(true);
            }
        }
        Ok(is_masked(object))
    }

    pub fn is_safe_to_hash(&self, value: Value) -> bool {
        let cost = self.hash_cost(value);
        cost.visits <= MAX_HASH_COST.visits && cost.depth <= MAX_HASH_COST.depth
    }

    fn hash_cost(&self, value: Value) -> HashCost {
        value.id().and_then(|id| Some(self.state().objects.get(&id)?.hash_cost)).unwrap_or_default()
    }
}

struct Builder<'a, 'py> {
    py: Python<'py>,
    bound: &'a Bound<'py, Copies>,
    copies: &'a Copies,
    /// What has to be made and filled.
    found: FxHashMap<Id, Arc<Object>>,
    /// Dicts and sets whose keys can be hashed only once all else is filled.
    hashed_last: Vec<Id>,
    /// How many frozen sets are having their members filled early.
    frozen_sets_open: u8,
    ticks: usize,
}

enum Visit {
    Enter(Id),
    Leave(Id),
}

impl<'a, 'py> Builder<'a, 'py> {
    fn new(bound: &'a Bound<'py, Copies>) -> Self {
        let (found, hashed_last) = Default::default();
        Builder {
            py: bound.py(),
            bound,
            copies: bound.get(),
            found,
            hashed_last,
            frozen_sets_open: 0,
            ticks: 0,
        }
    }

    fn build(mut self, roots: &[Value]) -> PyResult<()> {
        let before = self.copies.state().objects.len();
        self.copies.state().building += 1;
        let result = self.discover(roots).and_then(|order| self.complete(&order));
        let mut state = self.copies.state();
        state.building = state.building.saturating_sub(1);
        // Half-filled copies must not be shown later.
        let abandoned = result.is_err().then(|| {
            let first = before.min(state.objects.len());
            state.objects.split_off(first)
        });
        drop(state);
        drop(abandoned);
        result
    }

    fn tick(&mut self) -> PyResult<()> {
        self.ticks += 1;
        if self.ticks.is_multiple_of(SIGNAL_INTERVAL) { self.py.check_signals() } else { Ok(()) }
    }

    /// All that the roots reach and that has no copy yet, each object after its parts except in a cycle.
    fn discover(&mut self, roots: &[Value]) -> PyResult<Vec<Id>> {
        let enter = |value: &Value| value.id().map(Visit::Enter);
        let mut stack: Vec<_> = roots.iter().rev().filter_map(enter).collect();
        let (mut order, mut parts) = (Vec::new(), Vec::new());
        while let Some(visit) = stack.pop() {
            self.tick()?;
            let id = match visit {
                Visit::Enter(id) if self.found.contains_key(&id) || self.copies.has_copy(id) => {
                    continue;
                }
                Visit::Enter(id) => id,
                Visit::Leave(id) => {
                    order.push(id);
                    continue;
                }
            };
            let Some(object) = self.copies.read(id)? else { continue };
            if self.copies.depends_on_mask(&object)? {
                self.copies.state().masked.insert(id);
            }
            if let Some(ready) = self.ready_made(id, &object)? {
                self.keep(id, ready, true, HashCost::default());
                continue;
            }
            self.ingredients(&object, &mut parts)?;
            self.filling(&object, &mut parts)?;
            self.found.insert(id, object);
            stack.push(Visit::Leave(id));
            stack.extend(parts.iter().rev().filter_map(enter));
            parts.clear();
        }
        Ok(order)
    }

    fn complete(&mut self, order: &[Id]) -> PyResult<()> {
        for &id in order {
            self.tick()?;
            self.make(id)?;
            self.fill(id)?;
        }
        std::mem::take(&mut self.hashed_last).into_iter().try_for_each(|id| self.fill_entries(id))
    }

    /// The copy of a value, which may still be empty.
    fn get(&mut self, value: Value) -> PyResult<Bound<'py, PyAny>> {
        if let Some(id) = value.id() {
            self.make(id)?;
        }
        copy(self.bound, value)
    }

    fn is_unmade(&self, id: Id) -> bool {
        !self.copies.has_copy(id) && self.found.contains_key(&id)
    }

    /// Makes an object, after the ingredients that are not made yet.
    fn make(&mut self, id: Id) -> PyResult<()> {
        if !self.is_unmade(id) {
            return Ok(());
        }
        let (mut stack, mut waiting, mut ingredients) = (vec![id], FxHashSet::default(), Vec::new());
        while let Some(&id) = stack.last() {
            let Some(object) = self.found.get(&id).filter(|_| !self.copies.has_copy(id)).cloned() else {
                stack.pop();
                continue;
            };
            if !waiting.contains(&id) {
                self.ingredients(&object, &mut ingredients)?;
                let height = stack.len();
                let wanted = ingredients.drain(..).filter_map(Value::id);
                stack.extend(
                    wanted.filter(|part| *part != id && self.is_unmade(*part) && !waiting.contains(part)),
                );
                if stack.len() > height {
                    waiting.insert(id);
                    continue;
                }
            }
            self.tick()?;
            self.create_and_keep(id, &object)?;
        }
        Ok(())
    }

    /// Keeps the first copy, if Python code that ran meanwhile has asked for one too.
    fn keep(&self, id: Id, object: Bound<'py, PyAny>, filled: bool, hash_cost: HashCost) {
        if !self.copies.has_copy(id) {
            let mut state = self.copies.state();
            state.records.insert(object.as_ptr() as usize, id);
            state.objects.insert(id, Copy { object: object.unbind(), filled, hash_cost });
        }
    }
}
