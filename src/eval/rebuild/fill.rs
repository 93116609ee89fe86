//! Puts items, entries and attributes into the objects that were made empty.

use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PySet, PyString};

use super::{Builder, copy};
use crate::eval::glue::{CLASSES, COLLECTIONS, MISSING, PRINTING, SET_ORDER, SHAPES, TRUSTED};
use crate::trace::fields::{class, exception, function};
use crate::trace::{Id, Kind, Object, Value};

impl<'py> Builder<'_, 'py> {
    pub(super) fn fill(&mut self, id: Id) -> PyResult<()> {
        let Some(object) = self.found.get(&id).cloned() else { return Ok(()) };
        let target = match self.copies.state().objects.get_mut(&id) {
            Some(copy) if !copy.filled => {
                copy.filled = true;
                copy.object.bind(self.py).clone()
            }
            _ => return Ok(()),
        };
        self.fill_content(id, &object, &target)?;
        self.fill_attributes(&object, &target)
    }

    fn fill_content(&mut self, id: Id, object: &Object, target: &Bound<'py, PyAny>) -> PyResult<()> {
        let py = self.py;
        match object.kind {
            Kind::List => self.append(target.cast()?, object)?,
            Kind::Deque => {
                let items = PyList::empty(py);
                self.append(&items, object)?;
                SHAPES.call(py, "fill_deque", (target, items, self.attribute(object, "maxlen")?))?;
            }
            Kind::Cell if object.item(0) != Value::UNBOUND => {
                target.setattr("cell_contents", self.get(object.item(0))?)?;
            }
            Kind::Function => {
                let defaults = self.get(object.item(function::DEFAULTS))?;
                let keyword_defaults = self.get(object.item(function::KWDEFAULTS))?;
                TRUSTED.call(py, "fill_function", (target, defaults, keyword_defaults))?;
            }
            Kind::Dict | Kind::OrderedDict | Kind::DefaultDict | Kind::Set => {
                if object.kind == Kind::DefaultDict {
                    SHAPES.call(
                        py,
                        "set_default_factory",
                        (target, self.attribute(object, "default_factory")?),
                    )?;
                }
                // Only keys that are finished have no entry in `found`.
                let is_unfinished = |key: Value| key.id().is_some_and(|id| self.found.contains_key(&id));
                if object.entries().any(|[key, _]| is_unfinished(key)) {
                    self.hashed_last.push(id);
                } else {
                    self.fill_entries(id)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn attribute(&mut self, object: &Object, name: &str) -> PyResult<Bound<'py, PyAny>> {
        self.get(self.copies.own_attribute(object, name)?.unwrap_or(Value::NONE))
    }

    fn append(&mut self, list: &Bound<'py, PyList>, object: &Object) -> PyResult<()> {
        object.items().iter().try_for_each(|item| list.append(self.get(*item)?))
    }

    pub(super) fn fill_entries(&mut self, id: Id) -> PyResult<()> {
        let (Some(object), Some(target)) = (self.found.get(&id).cloned(), self.copies.copy_of(self.py, id))
        else {
            return Ok(());
        };
        if object.kind == Kind::Set {
            let members = self.add_members(&target, &object)?;
            return self.note_order(&target, members);
        }
        self.add_entries(&target, &object, Self::get)
    }

    pub(super) fn add_entries(
        &mut self,
        dict: &Bound<'py, PyAny>,
        object: &Object,
        get: impl Fn(&mut Self, Value) -> PyResult<Bound<'py, PyAny>>,
    ) -> PyResult<()> {
        for [word, value] in object.entries() {
            self.tick()?;
            let (key, value) = (get(self, word)?, get(self, value)?);
            self.insert(dict, object.kind, word, &key, &value)?;
        }
        Ok(())
    }

    /// Adds the members of a recorded set, and gives them in their order.
    pub(super) fn add_members(
        &mut self,
        set: &Bound<'py, PyAny>,
        object: &Object,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let mut members = Vec::new();
        for [word, _] in object.entries() {
            self.tick()?;
            let member = copy(self.bound, word)?;
            self.insert(set, Kind::Set, word, &member, set)?;
            members.push(member);
        }
        Ok(members)
    }

    pub(super) fn note_order(
        &self,
        set: &Bound<'py, PyAny>,
        members: Vec<Bound<'py, PyAny>>,
    ) -> PyResult<()> {
        if members.len() > 1 {
            SET_ORDER.call(self.py, "note", (set, members))?;
        }
        Ok(())
    }

    /// Adds an entry. No two recorded keys become one, and none is lost because its copy is unhashable.
    fn insert(
        &self,
        target: &Bound<'py, PyAny>,
        kind: Kind,
        word: Value,
        key: &Bound<'py, PyAny>,
        value: &Bound<'py, PyAny>,
    ) -> PyResult<()> {
        if self.copies.is_safe_to_hash(word) {
            match self.add_if_new(target, kind, key, value) {
                Ok(true) => return Ok(()),
                Err(error) if !self.is_about_the_value(&error) => return Err(error),
                _ => {}
            }
        }
        self.add_if_new(target, kind, &MISSING.call(self.py, "Distinct", (key,))?, value).map(drop)
    }

    fn add_if_new(
        &self,
        target: &Bound<'py, PyAny>,
        kind: Kind,
        key: &Bound<'py, PyAny>,
        value: &Bound<'py, PyAny>,
    ) -> PyResult<bool> {
        if let Ok(set) = target.cast::<PySet>() {
            let before = set.len();
            set.add(key)?;
            return Ok(set.len() > before);
        }
        let dict = target.cast::<PyDict>()?;
        if dict.contains(key)? {
            return Ok(false);
        }
        if kind == Kind::OrderedDict {
            let base = COLLECTIONS.get(self.py, "OrderedDict")?;
            base.call_method1(intern!(self.py, "__setitem__"), (target, key, value))?;
        } else {
            dict.set_item(key, value)?;
        }
        Ok(true)
    }

    fn fill_attributes(&mut self, object: &Object, target: &Bound<'py, PyAny>) -> PyResult<()> {
        let py = self.py;
        if object.attributes().is_empty() && object.kind != Kind::Exception {
            return Ok(());
        }
        let adopted = match self.shared_dict(object)? {
            Some(dict) => SHAPES.call(py, "adopt_dict", (target, self.get(dict)?))?.is_truthy()?,
            None => false,
        };
        let attributes = match object.kind {
            Kind::Class | Kind::Exception => PyDict::new(py),
            _ => own_attributes(target)?,
        };
        if !adopted {
            for [name, value] in self.copies.attributes(object)? {
                let name = self.get(name)?;
                if name.cast::<PyString>().is_ok_and(|name| name != built_in_field(object.kind)) {
                    attributes.set_item(name, self.get(value)?)?;
                }
            }
        }
        match object.kind {
            Kind::Class => CLASSES.call(py, "fill_class", (target, attributes)).map(drop),
            Kind::Exception => self.fill_exception(object, target, attributes),
            _ => Ok(()),
        }
    }

    fn fill_exception(
        &mut self,
        object: &Object,
        target: &Bound<'py, PyAny>,
        attributes: Bound<'py, PyDict>,
    ) -> PyResult<()> {
        let mut field = |index| self.get(object.item(index));
        let (arguments, cause) = (field(exception::ARGS)?, field(exception::CAUSE)?);
        let (context, suppress) = (field(exception::CONTEXT)?, field(exception::SUPPRESS_CONTEXT)?);
        SHAPES.call(self.py, "fill_exception", (target, arguments, cause, context, suppress, attributes))?;
        Ok(())
    }
}

/// The recorded attribute that the built-in type keeps by itself.
fn built_in_field(kind: Kind) -> &'static str {
    match kind {
        Kind::Deque => "maxlen",
        Kind::DefaultDict => "default_factory",
        Kind::Array => "typecode",
        Kind::NdScalar => "dtype",
        Kind::Class => class::DEFINED_NAMES,
        _ => "__dict__",
    }
}

fn own_attributes<'py>(target: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyDict>> {
    let attributes = PRINTING.call(target.py(), "own_attributes", (target,))?;
    attributes.cast_into().map_err(|_| PyValueError::new_err("an instance's __dict__ is no dict"))
}
