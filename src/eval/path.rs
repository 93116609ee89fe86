//! Follows attributes and items through the recorded objects, without rebuilding those on the way.
//!
//! Each shortcut is taken only where it gives what Python would. Otherwise the object is rebuilt and asked.

use std::sync::Arc;

use pyo3::exceptions::{PyIndexError, PyKeyError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PySet, PySlice, PyString, PyTuple};
use pyo3::{IntoPyObjectExt, PyTraverseError, PyVisit};

use super::glue::BUILTINS;
use super::rebuild::{rebuild, rebuild_all};
use super::world::{World, inline};
use crate::trace::fields::{class, exception};
use crate::trace::{Id, Kind, Object, Unpacked, Value};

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

    pub fn object<'py>(&self, world: &Bound<'py, World>) -> PyResult<Bound<'py, PyAny>> {
        match self {
            Held::Recorded(value) => rebuild(world, *value),
            Held::Object(object) => Ok(object.bind(world.py()).clone()),
        }
    }

    pub fn is_true(&self, world: &Bound<'_, World>) -> PyResult<bool> {
        if let Some((id, object)) = self.untouched(world.get())?
            && is_container(object.kind)
            && object.class == Value::NONE
        {
            return Ok(world.get().read(id)?.is_some_and(|object| object.len() > 0));
        }
        self.object(world)?.is_truthy()
    }

    /// The recorded object, if it is whole and has no copy that may have been changed since.
    pub fn untouched(&self, world: &World) -> PyResult<Option<(Id, Arc<Object>)>> {
        let Held::Recorded(value) = self else { return Ok(None) };
        let Some(id) = value.id().filter(|id| !world.has_copy(*id)) else { return Ok(None) };
        world.check_certainty(id)?;
        Ok(world.peek(*value)?.filter(|object| object.gap.is_none()).map(|object| (id, object)))
    }
}

#[pyclass(frozen, module = "unstep._native")]
pub struct Path {
    world: Py<World>,
    target: Held,
}

pub fn is_sequence(kind: Kind) -> bool {
    matches!(kind, Kind::List | Kind::Tuple | Kind::Deque)
}

pub fn is_mapping(kind: Kind) -> bool {
    matches!(kind, Kind::Dict | Kind::OrderedDict | Kind::DefaultDict)
}

pub fn is_set(kind: Kind) -> bool {
    matches!(kind, Kind::Set | Kind::FrozenSet)
}

pub fn is_container(kind: Kind) -> bool {
    is_sequence(kind) || is_mapping(kind) || is_set(kind)
}

impl Path {
    pub fn new(world: &Bound<'_, World>, target: Held) -> Path {
        Path { world: world.clone().unbind(), target }
    }

    fn to(&self, py: Python<'_>, target: Held) -> Path {
        Path::new(self.world.bind(py), target)
    }

    /// The recorded container, if its class leaves `method` as the built-in type has it.
    fn plain_container(&self, method: &str) -> PyResult<Option<(Id, Arc<Object>)>> {
        let world = self.world.get();
        let Some((id, object)) = self.target.untouched(world)? else { return Ok(None) };
        let plain = is_container(object.kind) && inherited(world, object.class, method)?.is_none();
        Ok(plain.then_some((id, object)))
    }

    fn recorded_attribute(&self, py: Python<'_>, name: &str) -> PyResult<Option<Held>> {
        let world = self.world.get();
        let Held::Recorded(value) = self.target else { return Ok(None) };
        let (Some(id), Some(object)) = (value.id(), world.peek(value)?) else { return Ok(None) };
        let found = match object.kind {
            // A real exception takes no stand-in as its traceback.
            Kind::Exception if name == "__traceback__" => world.scope.item(id, exception::TRACEBACK)?,
            _ if name.starts_with("__") => None,
            Kind::Module => {
                let Some(names) = World::names_in(self.world.bind(py), id.0)? else { return Ok(None) };
                match names.find(py, name)? {
                    Some(Held::Recorded(value)) if is_cut_off(world, value)? => None,
                    found => return Ok(found),
                }
            }
            _ if self.target.untouched(world)?.is_none() => None,
            Kind::Class => match inherited(world, value, name)? {
                Some(value) if is_plain_data(world, value)? => Some(value),
                _ => None,
            },
            kind if kind == Kind::Instance || (is_container(kind) && object.class != Value::NONE) => {
                let own = world.scope.attribute(id, name)?;
                if own.is_some() && !may_intercept(world, object.class, name)? { own } else { None }
            }
            _ => None,
        };
        Ok(found.map(Held::Recorded))
    }

    fn recorded_item(&self, key: &Bound<'_, PyAny>) -> PyResult<Option<Held>> {
        let world = self.world.bind(key.py());
        let Some((id, object)) = self.plain_container("__getitem__")? else { return Ok(None) };
        if is_mapping(object.kind) {
            return match entry(world, id, key)? {
                Some(value) => Ok(Some(Held::Recorded(value))),
                None if object.class != Value::NONE || object.kind == Kind::DefaultDict => Ok(None),
                None => Err(PyKeyError::new_err((key.clone().unbind(),))),
            };
        }
        if let Some(index) = inline(key).and_then(Value::as_int).filter(|_| is_sequence(object.kind)) {
            return item(world.get(), id, object.kind, index).map(|value| Some(Held::Recorded(value)));
        }
        match (key.cast::<PySlice>(), object.kind) {
            (Ok(slice), Kind::List | Kind::Tuple) => slice_of(world, id, slice),
            _ => Ok(None),
        }
    }

    pub fn contains(&self, item: &Bound<'_, PyAny>) -> PyResult<bool> {
        match self.plain_container("__contains__")? {
            Some((id, object)) if !is_sequence(object.kind) && !item.is_instance_of::<PySet>() => {
                Ok(entry(self.world.bind(item.py()), id, item)?.is_some())
            }
            _ => self.get(item.py())?.contains(item),
        }
    }
}

#[pymethods]
impl Path {
    fn get<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        self.target.object(self.world.bind(py))
    }

    fn attribute(&self, name: &Bound<'_, PyString>) -> PyResult<Path> {
        let py = name.py();
        let target = match self.recorded_attribute(py, name.to_str()?)? {
            Some(found) => found,
            None => Held::Object(self.get(py)?.getattr(name)?.unbind()),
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
            && let Some(object) = self.world.get().read(id)?
        {
            return object.len().into_bound_py_any(py);
        }
        function.call1((self.get(py)?,))
    }

    /// `self.get(key[, default])`.
    #[pyo3(signature = (*arguments))]
    fn get_entry<'py>(&self, arguments: &Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyAny>> {
        let (py, world) = (arguments.py(), self.world.bind(arguments.py()));
        match self.plain_container("get")? {
            Some((id, object)) if is_mapping(object.kind) => match entry(world, id, &arguments.get_item(0)?)?
            {
                Some(value) => rebuild(world, value),
                None => Ok(arguments.get_item(1).unwrap_or_else(|_| py.None().into_bound(py))),
            },
            _ => self.get(py)?.call_method1("get", arguments),
        }
    }

    /// Something that is `None`, `True`, `False` or `...` exactly when the value is.
    fn token<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        match this.get().target.untouched(this.get().world.get())? {
            Some(_) => Ok(this.clone().into_any()),
            None => this.get().get(this.py()),
        }
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        if let Held::Object(object) = &self.target {
            visit.call(object)?;
        }
        visit.call(&self.world)
    }
}

/// The attribute that a class or one of its ancestors has.
fn inherited(world: &World, class: Value, name: &str) -> PyResult<Option<Value>> {
    let Some(object) = world.peek(class)? else { return Ok(None) };
    let ancestors = object.items().iter().skip(class::FIRST_ANCESTOR);
    for id in [&class].into_iter().chain(ancestors).filter_map(|class| class.id()) {
        if let Some(found) = world.scope.attribute(id, name)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// Whether a class could answer for this attribute of its instances with something else than they hold.
fn may_intercept(world: &World, class: Value, name: &str) -> PyResult<bool> {
    if world.trusted && inherited(world, class, "__getattribute__")?.is_some() {
        return Ok(true);
    }
    let Some(found) = world.peek(inherited(world, class, name)?.unwrap_or(Value::NONE))? else {
        return Ok(false);
    };
    let is_property = || Ok::<_, PyErr>(world.type_name(&found)? == "property");
    Ok(found.kind == Kind::Instance
        && (is_property()? || inherited(world, found.class, "__get__")?.is_some()))
}

/// Whether a class's attribute is no descriptor.
fn is_plain_data(world: &World, value: Value) -> PyResult<bool> {
    let is_data = |kind| is_container(kind) || matches!(kind, Kind::Str | Kind::Bytes | Kind::Int);
    Ok(world.peek(value)?.is_none_or(|object| object.class == Value::NONE && is_data(object.kind)))
}

fn is_cut_off(world: &World, value: Value) -> PyResult<bool> {
    Ok(world.peek(value)?.is_some_and(|object| object.gap.is_some()))
}

fn item(world: &World, id: Id, kind: Kind, index: i64) -> PyResult<Value> {
    let from_start = match usize::try_from(index) {
        Ok(index) => Some(index),
        Err(_) => world.read(id)?.and_then(|object| object.len().checked_add_signed(index as isize)),
    };
    from_start.map(|index| world.scope.item(id, index)).transpose()?.flatten().ok_or_else(|| {
        PyIndexError::new_err(format!("{} index out of range", format!("{kind:?}").to_lowercase()))
    })
}

fn slice_of(world: &Bound<'_, World>, id: Id, slice: &Bound<'_, PySlice>) -> PyResult<Option<Held>> {
    let Some(object) = world.get().read(id)? else { return Ok(None) };
    let range = slice.indices(object.len() as isize)?;
    let chosen =
        (0..range.slicelength as isize).map(|n| object.item((range.start + n * range.step) as usize));
    let items = PyList::new(world.py(), rebuild_all(world, &chosen.collect::<Vec<_>>())?)?;
    let sliced = if object.kind == Kind::Tuple { items.to_tuple().into_any() } else { items.into_any() };
    Ok(Some(Held::Object(sliced.unbind())))
}

/// The value under a key, by Python's equality. It rebuilds no value, and no key unless it has to.
fn entry(world: &Bound<'_, World>, id: Id, key: &Bound<'_, PyAny>) -> PyResult<Option<Value>> {
    let this = world.get();
    if let Some(text) = key.cast_exact::<PyString>().ok().and_then(|text| text.to_str().ok()) {
        return Ok(this.scope.named_entry(id, text)?);
    }
    if let Some(found) = this.identify(key).map(|word| this.scope.entry(id, word)).transpose()?.flatten() {
        return Ok(Some(found));
    }
    let Some(object) = this.read(id)? else { return Ok(None) };
    // An integer that equals an integer key has the same word, so it was found above.
    let is_integer = inline(key).and_then(Value::as_int).is_some();
    let may_equal = |word: &Value| !(is_integer && matches!(word.unpack(), Unpacked::Int(_)));
    let words: Vec<_> = object.entries().map(|[word, _]| word).filter(may_equal).collect();
    let wanted = PyDict::new(world.py());
    wanted.set_item(key, true)?;
    for (word, copy) in words.iter().zip(rebuild_all(world, &words)?) {
        if this.is_safe_to_hash(*word) && wanted.contains(copy).unwrap_or(false) {
            return Ok(object.entry(*word));
        }
    }
    Ok(None)
}
