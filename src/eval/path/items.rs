//! Items and entries that can be read straight from the trace.

use std::sync::Arc;

use pyo3::exceptions::{PyIndexError, PyKeyError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList, PySet, PySlice, PyString};

use super::{Held, Path};
use crate::eval::copies::{Copies, inline};
use crate::eval::rebuild::rebuild_all;
use crate::trace::{Gap, Id, Kind, Object, Unpacked, Value};
use crate::values::{gap_reason, is_container, is_mapping, is_sequence};

pub enum Entry {
    Found(Value),
    Absent,
    /// The rebuilt container has to be asked.
    Unknown,
}

impl From<Option<Value>> for Entry {
    fn from(value: Option<Value>) -> Entry {
        value.map_or(Entry::Absent, Entry::Found)
    }
}

impl Path {
    /// The recorded container, if its class leaves `method` as the built-in type has it.
    pub(super) fn plain_container(&self, method: &str) -> PyResult<Option<(Id, Arc<Object>)>> {
        let copies = self.copies.get();
        let Some((id, object)) = self.target.untouched(copies)? else { return Ok(None) };
        let plain = is_container(object.kind)
            && (object.class == Value::NONE
                || !copies.inspector().may_override(Value::object(id), method)?);
        Ok(plain.then_some((id, object)))
    }

    pub(super) fn recorded_item(&self, key: &Bound<'_, PyAny>) -> PyResult<Option<Held>> {
        let copies = self.copies.bind(key.py());
        let Some((id, object)) = self.plain_container("__getitem__")? else { return Ok(None) };
        if is_mapping(object.kind) {
            let has_default = object.class != Value::NONE || object.kind == Kind::DefaultDict;
            return match entry(copies, id, key)? {
                Entry::Found(value) => Ok(Some(Held::Recorded(value))),
                Entry::Absent if !has_default => Err(PyKeyError::new_err((key.clone().unbind(),))),
                _ => Ok(None),
            };
        }
        if let Some(index) = inline(key).and_then(Value::as_int).filter(|_| is_sequence(object.kind)) {
            return item(copies.get(), id, object.kind, index).map(|value| Some(Held::Recorded(value)));
        }
        match (key.cast::<PySlice>(), object.kind) {
            (Ok(slice), Kind::List | Kind::Tuple) => slice_of(copies, id, slice),
            _ => Ok(None),
        }
    }

    /// What `method` would find under a key, in a container of a kind that `fits`.
    pub(super) fn entry(
        &self,
        method: &str,
        fits: fn(Kind) -> bool,
        key: &Bound<'_, PyAny>,
    ) -> PyResult<Entry> {
        match self.plain_container(method)? {
            Some((id, object)) if fits(object.kind) => entry(self.copies.bind(key.py()), id, key),
            _ => Ok(Entry::Unknown),
        }
    }

    pub fn contains(&self, item: &Bound<'_, PyAny>) -> PyResult<bool> {
        match self.entry("__contains__", |kind| !is_sequence(kind), item)? {
            Entry::Found(_) => Ok(true),
            Entry::Absent => Ok(false),
            Entry::Unknown => self.get(item.py())?.contains(item),
        }
    }
}

fn item(copies: &Copies, id: Id, kind: Kind, index: i64) -> PyResult<Value> {
    let from_start = match usize::try_from(index) {
        Ok(index) => Some(index),
        Err(_) => copies.read(id)?.and_then(|object| object.len().checked_add_signed(index as isize)),
    };
    from_start.map(|index| copies.scope.item(id, index)).transpose()?.flatten().ok_or_else(|| {
        PyIndexError::new_err(format!("{} index out of range", format!("{kind:?}").to_lowercase()))
    })
}

fn slice_of(copies: &Bound<'_, Copies>, id: Id, slice: &Bound<'_, PySlice>) -> PyResult<Option<Held>> {
    let Some(object) = copies.get().read(id)? else { return Ok(None) };
    let range = slice.indices(object.len() as isize)?;
    let chosen =
        (0..range.slicelength as isize).map(|n| object.item((range.start + n * range.step) as usize));
    let items = PyList::new(copies.py(), rebuild_all(copies, &chosen.collect::<Vec<_>>())?)?;
    let sliced = if object.kind == Kind::Tuple { items.to_tuple().into_any() } else { items.into_any() };
    Ok(Some(Held::Object(sliced.unbind())))
}

/// The value under a key, by Python's equality. It rebuilds no value, and no key unless it has to.
fn entry(copies: &Bound<'_, Copies>, id: Id, key: &Bound<'_, PyAny>) -> PyResult<Entry> {
    let (this, found) = (copies.get(), recorded_entry(copies, id, key)?);
    if matches!(found, Entry::Absent) && (key.is_instance_of::<PyString>() || key.is_instance_of::<PyBytes>())
    {
        let records = [Some(Value::object(id)), this.identify(key)];
        for object in records.into_iter().flatten().filter_map(|value| this.peek(value).transpose()) {
            if this.depends_on_mask(&*object?)? {
                return Err(PyTypeError::new_err(format!(
                    "the key is unknown: {}",
                    gap_reason(Gap::Redacted)
                )));
            }
        }
    }
    Ok(found)
}

fn recorded_entry(copies: &Bound<'_, Copies>, id: Id, key: &Bound<'_, PyAny>) -> PyResult<Entry> {
    let this = copies.get();
    if let Some(text) = key.cast_exact::<PyString>().ok().and_then(|text| text.to_str().ok()) {
        return Ok(this.scope.named_entry(id, text)?.into());
    }
    if let Some(found) = inline(key).map(|word| this.scope.entry(id, word)).transpose()?.flatten() {
        return Ok(Entry::Found(found));
    }
    // A loop over many keys is better served by one rebuilt container than by a scan for each.
    if key.is_instance_of::<PySet>() || !this.state().scanned.insert(id) {
        return Ok(Entry::Unknown);
    }
    if let Some(found) = this.identify(key).map(|word| this.scope.entry(id, word)).transpose()?.flatten() {
        return Ok(Entry::Found(found));
    }
    let Some(object) = this.read(id)? else { return Ok(Entry::Unknown) };
    // An integer that equals an integer key has the same word, so it was found above.
    let is_integer = inline(key).and_then(Value::as_int).is_some();
    let may_equal = |word: &Value| !(is_integer && matches!(word.unpack(), Unpacked::Int(_)));
    let words: Vec<_> = object.entries().map(|[word, _]| word).filter(may_equal).collect();
    let wanted = PyDict::new(copies.py());
    wanted.set_item(key, true)?;
    for (word, copy) in words.iter().zip(rebuild_all(copies, &words)?) {
        if this.is_safe_to_hash(*word) && wanted.contains(copy).unwrap_or(false) {
            return Ok(object.entry(*word).into());
        }
    }
    Ok(Entry::Absent)
}
