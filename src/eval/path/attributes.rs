//! Attributes that can be read straight from the trace.

use pyo3::prelude::*;

use super::{Held, Path};
use crate::eval::copies::Copies;
use crate::eval::glue::TYPES;
use crate::eval::rebuild::rebuild;
use crate::trace::fields::{class, exception};
use crate::trace::{Kind, Value};
use crate::values::{is_container, is_recorded};

impl Path {
    pub(super) fn recorded_attribute(&self, py: Python<'_>, name: &str) -> PyResult<Option<Held>> {
        let copies = self.copies.get();
        let Held::Recorded(value) = self.target else { return Ok(None) };
        let (Some(id), Some(object)) = (value.id().filter(|_| is_recorded(value)), copies.peek(value)?)
        else {
            return Ok(None);
        };
        let found = match object.kind {
            // A real exception takes no stand-in as its traceback.
            Kind::Exception if name == "__traceback__" => copies.scope.item(id, exception::TRACEBACK)?,
            // A stand-in keeps its own `__repr__` and the like where the user's cannot run.
            Kind::Class if name.starts_with("__") => users_method(copies, value, name)?,
            _ if name.starts_with("__") => {
                let Some(method) = users_method(copies, object.class, name)? else { return Ok(None) };
                let parts = (rebuild(self.copies.bind(py), method)?, self.get(py)?);
                return Ok(Some(Held::Object(TYPES.call(py, "MethodType", parts)?.unbind())));
            }
            Kind::Module => {
                let Some(names) = Copies::names_in(self.copies.bind(py), id.0)? else { return Ok(None) };
                match names.find(py, name)? {
                    Some(Held::Recorded(value)) if is_cut_off(copies, value)? => None,
                    found => return Ok(found),
                }
            }
            _ if self.target.untouched(copies)?.is_none() => None,
            Kind::Class => match inherited(copies, value, name)? {
                Some(value) if !is_descriptor(copies, value)? => Some(value),
                _ => None,
            },
            kind if kind == Kind::Instance || (is_container(kind) && object.class != Value::NONE) => {
                let own = copies.scope.attribute(id, name)?;
                if own.is_some() && !may_intercept(copies, object.class, name)? { own } else { None }
            }
            _ => None,
        };
        Ok(found.map(Held::Recorded))
    }
}

/// The attribute that a class or one of its ancestors has.
fn inherited(copies: &Copies, class: Value, name: &str) -> PyResult<Option<Value>> {
    let Some(object) = copies.peek(class)? else { return Ok(None) };
    let ancestors = object.items().iter().skip(class::FIRST_ANCESTOR);
    for id in [&class].into_iter().chain(ancestors).filter_map(|class| class.id()) {
        if let Some(found) = copies.scope.attribute(id, name)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

fn users_method(copies: &Copies, class: Value, name: &str) -> PyResult<Option<Value>> {
    match inherited(copies, class, name)?.and_then(Value::id) {
        Some(function) if copies.is_users(function.0)? => Ok(Some(Value::object(function))),
        _ => Ok(None),
    }
}

/// Whether a class could answer for this attribute of its instances with something else than they hold.
fn may_intercept(copies: &Copies, class: Value, name: &str) -> PyResult<bool> {
    if copies.trusted && users_method(copies, class, "__getattribute__")?.is_some() {
        return Ok(true);
    }
    let value = inherited(copies, class, name)?.unwrap_or(Value::NONE);
    match copies.peek(value)? {
        Some(found) if found.kind == Kind::Instance && copies.type_name(&found)? != "member_descriptor" => {
            is_descriptor(copies, value)
        }
        _ => Ok(false),
    }
}

/// Whether reading a class's attribute may give something else than the attribute itself.
fn is_descriptor(copies: &Copies, value: Value) -> PyResult<bool> {
    let Some((id, object)) = value.id().zip(copies.peek(value)?) else { return Ok(false) };
    if object.class == Value::NONE {
        // Our own version may take the place of a library's method.
        return Ok(object.kind == Kind::Function && !copies.is_users(id.0)?);
    }
    Ok(object.gap.is_some()
        || (object.kind != Kind::Class && copies.inspector().may_override(value, "__get__")?))
}

fn is_cut_off(copies: &Copies, value: Value) -> PyResult<bool> {
    Ok(copies.peek(value)?.is_some_and(|object| object.gap.is_some()))
}
