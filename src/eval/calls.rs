//! Calls the program's own functions at an untrusted prompt, by the evaluator of pure code.

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyList, PyTuple};

use super::contents::{Contents, Limits};
use super::copies::Copies;
use super::glue::{CONTENTS, PRINTING};
use super::path::Held;
use super::rebuild::{rebuild, rebuild_all};
use crate::trace::{Kind, Value};
use crate::values::{self, Arguments, Inspector, Read, Slot};

const LIMITS: Limits = Limits { objects: 100_000, items: usize::MAX };

/// Works something out from Python objects. A copy stands for its record, unless code at the prompt has changed it.
pub fn compute<'py>(
    copies: &Bound<'py, Copies>,
    positional: &Bound<'py, PyTuple>,
    keywords: Option<&Bound<'py, PyDict>>,
    work: impl FnOnce(&mut Inspector, Arguments) -> values::Result<Value>,
) -> PyResult<Bound<'py, PyAny>> {
    let mut contents = Contents::new(copies, LIMITS, true).with_changed_only();
    let positional = positional.iter().map(|it| contents.add(&Held::of(it))).collect::<PyResult<Vec<_>>>()?;
    let keywords = keywords.into_iter().flatten();
    let keywords = keywords.map(|(name, it)| Ok((name.extract()?, contents.add(&Held::of(it))?)));
    let keywords = keywords.collect::<PyResult<Vec<_>>>()?;
    let (answer, reads) = {
        let mut inspector = copies.get().inspector();
        contents.define(&mut inspector)?;
        inspector.freeze();
        inspector.take_reads();
        let arguments = Arguments {
            positional: positional.into_iter().map(|part| contents.value(part)).collect(),
            keywords: keywords.into_iter().map(|(name, part)| (name, contents.value(part))).collect(),
        };
        let answer = work(&mut inspector, arguments).and_then(|it| Ok((it, inspector.iterator_items(it)?)));
        (answer, inspector.take_reads())
    };
    if copies.get().state().changed {
        reads.iter().try_for_each(|read| require_unchanged(copies, read))?;
    }
    match answer? {
        (_, Some(items)) => {
            let items = items.into_iter().map(|item| contents.held(item).object(copies));
            Ok(PyIterator::from_object(
                &PyList::new(copies.py(), items.collect::<PyResult<Vec<_>>>()?)?.into_any(),
            )?
            .into_any())
        }
        (value, None) => contents.held(value).object(copies),
    }
}

/// The evaluator reads the trace, and so misses what was assigned or changed at the prompt.
fn require_unchanged(copies: &Bound<'_, Copies>, Read { holder, slot, value }: &Read) -> PyResult<()> {
    let (py, this) = (copies.py(), copies.get());
    let assigned = this.state().assigned.get(holder).map(|dict| dict.clone_ref(py).into_bound(py));
    let is_other = |found: Bound<'_, PyAny>| !this.stands_for(&found, *value);
    let is_stale = match (slot, assigned, this.copy_of(py, *holder)) {
        (Slot::Variable(name) | Slot::Attribute(name), Some(dict), _) if dict.contains(name)? => {
            dict.get_item(name)?.is_some_and(is_other)
        }
        (Slot::Attribute(name), _, Some(copy)) if copy.is_instance_of::<pyo3::types::PyType>() => {
            let found = copy.getattr("__dict__")?.get_item(name).ok();
            found.is_some_and(|found| {
                !found.is_callable() && this.identify(&found).is_some() && is_other(found)
            })
        }
        (.., Some(copy)) => differs(copies, &copy, Value::object(*holder))?,
        _ => false,
    };
    if is_stale {
        return Err(PyTypeError::new_err(
            "it reads a value that was changed at this prompt, which needs --trust",
        ));
    }
    Ok(())
}

/// Whether a copy holds other things than its record. What those things hold is not looked at.
pub fn differs(copies: &Bound<'_, Copies>, copy: &Bound<'_, PyAny>, record: Value) -> PyResult<bool> {
    let (py, this) = (copies.py(), copies.get());
    let Some(object) = this.peek(record)?.filter(|object| object.gap.is_none()) else { return Ok(false) };
    if !CONTENTS.call(py, "can_change", (copy,))?.is_truthy()? {
        return Ok(false);
    }
    let is_same = |copy: &Bound<'_, PyAny>, value| this.stands_for(copy, value);
    let opened = CONTENTS.call(py, "opened", (copy, isize::MAX))?;
    if opened.is_none() {
        return Ok(this.state().ran_statements);
    }
    let own = PRINTING.call(py, "own_attributes", (copy,))?.cast_into::<PyDict>()?;
    if object.kind == Kind::Instance {
        let recorded = this.attributes(&object)?;
        let names = rebuild_all(copies, &recorded.iter().map(|[name, _]| *name).collect::<Vec<_>>())?;
        let holds = |(name, [_, value]): (_, &[Value; 2])| {
            own.get_item(name).is_ok_and(|it| it.is_some_and(|it| is_same(&it, *value)))
        };
        return Ok(own.len() != recorded.len() || !names.iter().zip(&recorded).all(holds));
    }
    let Ok(content) = opened.get_item(2)?.cast_into::<PyList>() else {
        return Ok(this.state().ran_statements);
    };
    let recorded: Vec<_> = match object.kind {
        Kind::Exception => return Ok(false),
        Kind::Set | Kind::FrozenSet => {
            let holds = |[member, _]: [Value; 2]| {
                rebuild(copies, member).is_ok_and(|it| copy.contains(it).unwrap_or(true))
            };
            return Ok(content.len() != object.len() || !object.entries().all(holds));
        }
        _ => object.items().iter().copied().chain(object.entries().flatten()).collect(),
    };
    Ok(content.len() != recorded.len()
        || !content.iter().zip(recorded).all(|(it, value)| is_same(&it, value)))
}
