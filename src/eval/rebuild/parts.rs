//! Which other values each kind of object needs in order to be made, and to be filled.

use pyo3::prelude::*;

use super::Builder;
use crate::eval::copies::Copies;
use crate::eval::glue::BUILTINS;
use crate::trace::fields::{class, exception, function};
use crate::trace::{Kind, Object, Value};
use crate::values::built_in_name;

/// What a class needs before any of its instances is hashed.
const HASHING_ATTRIBUTES: [&str; 4] = ["__dataclass_fields__", "__attrs_attrs__", "__eq__", "__hash__"];

impl Copies {
    /// The attribute that is stored in the object itself under this name.
    pub fn own_attribute(&self, object: &Object, name: &str) -> PyResult<Option<Value>> {
        for &[key, value] in object.attributes() {
            if self.peek(key)?.is_some_and(|key| key.bytes() == name.as_bytes()) {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// An object's attributes, with the entries of its `__dict__` in the place of that.
    pub fn attributes(&self, object: &Object) -> PyResult<Vec<[Value; 2]>> {
        let dict = self.own_attribute(object, "__dict__")?;
        let mut pairs: Vec<_> =
            object.attributes().iter().filter(|pair| Some(pair[1]) != dict).copied().collect();
        if let Some(dict) = dict.and_then(Value::id).map(|id| self.read(id)).transpose()?.flatten() {
            pairs.extend(dict.entries());
        }
        Ok(pairs)
    }

    pub fn type_name(&self, object: &Object) -> PyResult<String> {
        let name = self.item_of(object.class, Kind::Class, class::NAME)?;
        Ok(match name.map(|name| self.text(name)).transpose()?.flatten() {
            Some(name) => name,
            None => built_in_name(object.kind),
        })
    }

    pub fn is_of_built_in_class(&self, object: &Object, name: &str) -> PyResult<bool> {
        let Some(module) = self.item_of(object.class, Kind::Class, class::MODULE)? else { return Ok(false) };
        Ok(self.type_name(object)? == name && self.text(module)?.as_deref() == Some("builtins"))
    }
}

impl Builder<'_, '_> {
    /// Whether its copy is a real `frozendict`. A Python that has none gets a stand-in, as a subclass does.
    pub(super) fn is_frozen_dict(&self, object: &Object) -> PyResult<bool> {
        Ok(object.kind == Kind::Dict
            && self.copies.is_of_built_in_class(object, "frozendict")?
            && BUILTINS.bind(self.py)?.hasattr("frozendict")?)
    }

    pub(super) fn hashing_attributes(&self, class: &Object) -> PyResult<Vec<(&'static str, Value)>> {
        let Some(namespace) = self.copies.own_attribute(class, "__dict__")?.and_then(Value::id) else {
            return Ok(Vec::new());
        };
        let mut found = Vec::new();
        for name in HASHING_ATTRIBUTES {
            found.extend(self.copies.scope.named_entry(namespace, name)?.map(|value| (name, value)));
        }
        Ok(found)
    }

    pub(super) fn ingredients(&self, object: &Object, parts: &mut Vec<Value>) -> PyResult<()> {
        let attribute = |name| self.copies.own_attribute(object, name);
        parts.push(object.class);
        match object.kind {
            Kind::FrozenSet => parts.extend(object.entries().map(|[key, _]| key)),
            Kind::Dict if self.is_frozen_dict(object)? => parts.extend(object.entries().flatten()),
            Kind::Class => {
                parts.extend(object.items().iter().skip(class::FIRST_ANCESTOR));
                parts.extend(self.hashing_attributes(object)?.into_iter().map(|(_, value)| value));
            }
            Kind::Function => parts.push(object.item(function::CLOSURE)),
            Kind::NdScalar => parts.extend(attribute("dtype")?),
            Kind::Exception => {
                if let Some(exceptions) = attribute("exceptions")? {
                    parts.extend(attribute("message")?.into_iter().chain([exceptions]));
                }
            }
            Kind::List | Kind::Deque | Kind::Cell => {}
            _ => parts.extend(object.items()),
        }
        Ok(())
    }

    pub(super) fn filling(&self, object: &Object, parts: &mut Vec<Value>) -> PyResult<()> {
        match object.kind {
            Kind::List | Kind::Deque | Kind::Cell => parts.extend(object.items()),
            Kind::Dict | Kind::OrderedDict | Kind::DefaultDict | Kind::Set => {
                parts.extend(object.entries().flatten());
            }
            Kind::Exception => {
                parts.extend(
                    [exception::ARGS, exception::CAUSE, exception::CONTEXT].map(|at| object.item(at)),
                );
            }
            Kind::Function => {
                parts.extend([function::DEFAULTS, function::KWDEFAULTS].map(|at| object.item(at)))
            }
            _ => {}
        }
        if !object.attributes().is_empty() {
            parts.extend(self.shared_dict(object)?);
            parts.extend(self.copies.attributes(object)?.into_iter().flatten());
        }
        Ok(())
    }

    /// The dict that holds all of an instance's attributes, so that its copy can be the copy's `__dict__`.
    pub(super) fn shared_dict(&self, object: &Object) -> PyResult<Option<Value>> {
        if object.attributes().len() != 1 || object.kind == Kind::Class {
            return Ok(None);
        }
        self.copies.own_attribute(object, "__dict__")
    }
}
