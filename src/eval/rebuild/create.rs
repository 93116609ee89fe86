//! Makes the Python object for each kind of recorded one.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyException, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{
    IntoPyDict, PyByteArray, PyBytes, PyComplex, PyDict, PyFrozenSet, PyInt, PyList, PySet, PySlice,
    PyString, PyTuple,
};

use super::{Builder, copy, missing};
use crate::eval::copies::HashCost;
use crate::eval::error::TraceError;
use crate::eval::glue::{
    self, ARRAYS, BUILTINS, CLASSES, KNOWN, MASKED, MISSING, RUNTIME, SHAPES, TRUSTED, TYPES,
};
use crate::trace::fields::{class, exception, function, variable};
use crate::trace::{Gap, Id, Kind, Object, Value};
use crate::values::{Outline, built_in_name, gap_reason};

const MAX_ANCESTORS: usize = 256;
const MAX_FROZEN_SETS_OPEN: u8 = 16;

type Made<'py> = PyResult<Bound<'py, PyAny>>;

impl<'py> Builder<'_, 'py> {
    /// The finished copy of an object that needs no other, or that reads its parts only when asked.
    pub(super) fn ready_made(&self, id: Id, object: &Object) -> PyResult<Option<Bound<'py, PyAny>>> {
        let (py, copies) = (self.py, self.bound);
        let lazy = |class| RUNTIME.call(py, class, (copies, id.0));
        let named = |function| RUNTIME.call(py, function, (copies, id.0, self.copies.type_name(object)?));
        let is_interpreters =
            matches!(object.kind, Kind::Class | Kind::Function | Kind::Builtin | Kind::Code);
        let is_named = object.kind == Kind::Module || (is_interpreters && !object.items().is_empty());
        let text_only = self.copies.inspector().as_text_only(Value::object(id));
        if let Some(text) = text_only {
            return MISSING.call(py, "TextOnly", (&text.type_name, &text.repr, &text.str)).map(Some);
        }
        let made = match (object.kind, object.gap) {
            (_, Some(gap)) if gap.is_total() && !is_named => {
                missing(py, &self.copies.type_name(object)?, gap_reason(gap))
            }
            (Kind::NdArray | Kind::MemoryView, Some(Gap::Opaque)) => {
                missing(py, &self.copies.type_name(object)?, gap_reason(Gap::Opaque))
            }
            (Kind::Instance, Some(Gap::Opaque)) if self.copies.is_of_built_in_class(object, "frame")? => {
                missing(py, "frame", "only the frames of your own running code are recorded")
            }
            (Kind::Str, Some(Gap::Redacted)) if object.class == Value::NONE => {
                MASKED.call(py, "masked", (self.string(object)?,))
            }
            (Kind::Bytes, Some(Gap::Redacted)) if object.class == Value::NONE => {
                MASKED.call(py, "masked", (PyBytes::new(py, object.bytes()),))
            }
            (Kind::Str, _) if object.class == Value::NONE => self.string(object),
            (Kind::Class, _) => {
                let (module, _, qualname) = self.class_names(object)?;
                return Ok(
                    Some(KNOWN.call(py, "real_class", (module, qualname))?).filter(|real| !real.is_none())
                );
            }
            (Kind::Function, _) if self.copies.trusted && self.copies.is_users(id.0)? => return Ok(None),
            (Kind::Function, _) => lazy("Function"),
            (Kind::Module, _) => lazy("Module"),
            (Kind::Code, _) => lazy("Code"),
            (Kind::Frame | Kind::LibraryFrame, _) => lazy("Frame"),
            (Kind::Traceback, _) => lazy("Traceback"),
            (Kind::Generator, _) => named("generator"),
            (Kind::Builtin, _) => named("builtin"),
            _ => return Ok(None),
        };
        made.or_else(|error| self.unusable(object, error)).map(Some)
    }

    pub(super) fn create_and_keep(&mut self, id: Id, object: &Object) -> PyResult<()> {
        let is_frozen_dict = self.is_frozen_dict(object)?;
        if object.kind == Kind::FrozenSet || is_frozen_dict {
            self.fill_members_early(object)?;
        }
        match if is_frozen_dict { self.frozen_dict(object) } else { self.create(id, object) } {
            Ok(made) if is_frozen_dict => {
                self.keep(id, made, true, self.cost_of_parts(object.entries().flatten()));
            }
            Ok(made) => self.keep(id, made, false, self.cost_of_hashing(object)),
            Err(error) => self.keep(id, self.unusable(object, error)?, true, HashCost::default()),
        }
        Ok(())
    }

    /// A frozen set hashes its members as it is made, and their hashes may depend on their attributes.
    fn fill_members_early(&mut self, set: &Object) -> PyResult<()> {
        if self.frozen_sets_open < MAX_FROZEN_SETS_OPEN {
            self.frozen_sets_open += 1;
            set.entries().filter_map(|[member, _]| member.id()).try_for_each(|member| self.fill(member))?;
            self.frozen_sets_open -= 1;
        }
        Ok(())
    }

    fn cost_of_hashing(&self, object: &Object) -> HashCost {
        match object.kind {
            Kind::Tuple | Kind::Slice | Kind::Method | Kind::Memory | Kind::MappingView => {
                self.cost_of_parts(object.items().iter().copied())
            }
            _ => HashCost::default(),
        }
    }

    fn cost_of_parts(&self, parts: impl Iterator<Item = Value>) -> HashCost {
        parts.map(|part| self.copies.hash_cost(part)).fold(HashCost::default(), |cost, part| HashCost {
            visits: cost.visits.saturating_add(part.visits).saturating_add(1),
            depth: cost.depth.max(part.depth.saturating_add(1)),
        })
    }

    /// What stands for an object whose record its type refuses.
    fn unusable(&self, object: &Object, error: PyErr) -> Made<'py> {
        if !self.is_about_the_value(&error) {
            return Err(error);
        }
        let cause = glue::exception_line(error.value(self.py))?;
        missing(self.py, &self.copies.type_name(object)?, &format!("it cannot be rebuilt ({cause})"))
    }

    /// Whether an error is neither an interruption nor damage to the file.
    pub(super) fn is_about_the_value(&self, error: &PyErr) -> bool {
        error.is_instance_of::<PyException>(self.py) && !error.is_instance_of::<TraceError>(self.py)
    }

    fn create(&mut self, id: Id, object: &Object) -> Made<'py> {
        let (py, copies) = (self.py, self.bound);
        let class = copy(copies, object.class)?;
        let part = |index| copy(copies, object.item(index));
        let attribute = |name| copy(copies, self.copies.own_attribute(object, name)?.unwrap_or(Value::NONE));
        let items = || {
            let items: PyResult<Vec<_>> = object.items().iter().map(|item| copy(copies, *item)).collect();
            PyTuple::new(py, items?)
        };
        let bytes = || PyBytes::new(py, object.bytes());
        let built_in = match object.kind {
            Kind::Str => self.string(object)?,
            Kind::Bytes => bytes().into_any(),
            Kind::ByteArray => PyByteArray::new(py, object.bytes()).into_any(),
            Kind::Int => {
                let signed = [("signed", true)].into_py_dict(py)?;
                py.get_type::<PyInt>().call_method("from_bytes", (bytes(), "little"), Some(&signed))?
            }
            Kind::Float => double(object, 0)?.into_bound_py_any(py)?,
            Kind::Complex => PyComplex::from_doubles(py, double(object, 0)?, double(object, 1)?).into_any(),
            Kind::List => PyList::empty(py).into_any(),
            Kind::Tuple => items()?.into_any(),
            Kind::Dict => PyDict::new(py).into_any(),
            Kind::Set => PySet::empty(py)?.into_any(),
            Kind::FrozenSet => self.frozen_set(object)?,
            Kind::Memory if object.items().is_empty() => PyByteArray::new(py, object.bytes()).into_any(),
            Kind::Memory => items()?.into_any(),
            Kind::Range => BUILTINS.call(py, "range", items()?)?,
            Kind::Slice => py.get_type::<PySlice>().call1(items()?)?,
            Kind::Cell => TYPES.call(py, "CellType", ())?,
            Kind::Method => return TYPES.call(py, "MethodType", items()?),
            Kind::Instance => return self.instance(&class, object),
            Kind::Class => return self.class(id, class, object),
            Kind::Function => return self.function(id, object),
            Kind::Deque | Kind::OrderedDict | Kind::DefaultDict => {
                return SHAPES.call(py, "empty", (class, built_in_name(object.kind)));
            }
            Kind::Date | Kind::Time | Kind::DateTime | Kind::TimeDelta | Kind::TimeZone => {
                return SHAPES.call(py, "temporal", (class, built_in_name(object.kind), items()?));
            }
            Kind::Decimal => return SHAPES.call(py, "decimal", (class, object.text())),
            Kind::Array => {
                let typecode = self.copies.own_attribute(object, "typecode")?.unwrap_or(Value::NONE);
                return SHAPES.call(py, "array", (class, self.copies.text(typecode)?, bytes()));
            }
            Kind::Exception => {
                let parts = (class, part(exception::ARGS)?, attribute("message")?, attribute("exceptions")?);
                return SHAPES.call(py, "exception", parts);
            }
            Kind::MappingView => {
                return SHAPES.call(py, "mapping_view", (self.copies.type_name(object)?, part(0)?));
            }
            Kind::MemoryView => return ARRAYS.call(py, "memory_view", (items()?,)),
            Kind::NdArray => return ARRAYS.call(py, "array", (class, items()?)),
            Kind::NdScalar => {
                return ARRAYS.call(
                    py,
                    "scalar",
                    (self.copies.type_name(object)?, attribute("dtype")?, bytes()),
                );
            }
            Kind::Module
            | Kind::Builtin
            | Kind::Generator
            | Kind::Code
            | Kind::Frame
            | Kind::LibraryFrame
            | Kind::Traceback => return Err(PyValueError::new_err("it is read only when asked")),
        };
        if class.is_none() { Ok(built_in) } else { SHAPES.call(py, "derived", (class, built_in)) }
    }

    fn frozen_set(&mut self, object: &Object) -> Made<'py> {
        let set = PySet::empty(self.py)?.into_any();
        let members = self.add_members(&set, object)?;
        let frozen = self.py.get_type::<PyFrozenSet>().call1((set,))?;
        self.note_order(&frozen, members)?;
        Ok(frozen)
    }

    fn frozen_dict(&mut self, object: &Object) -> Made<'py> {
        let dict = PyDict::new(self.py).into_any();
        self.add_entries(&dict, object, |builder, value| copy(builder.bound, value))?;
        BUILTINS.call(self.py, "frozendict", (dict,))
    }

    fn string(&self, object: &Object) -> Made<'py> {
        let bytes = object.bytes();
        match std::str::from_utf8(bytes) {
            Ok(text) => Ok(PyString::new(self.py, text).into_any()),
            Err(_) => PyBytes::new(self.py, bytes).call_method1("decode", ("utf-8", "surrogatepass")),
        }
    }

    fn instance(&self, class: &Bound<'py, PyAny>, object: &Object) -> Made<'py> {
        let made = SHAPES.call(self.py, "instance", (class,))?;
        if object.gap == Some(Gap::Opaque) {
            CLASSES.call(self.py, "mark_opaque", (class, gap_reason(Gap::Opaque)))?;
        }
        Ok(made)
    }

    /// The module, the name and the qualified name.
    fn class_names(&self, class: &Object) -> PyResult<(String, String, String)> {
        let text =
            |index| Ok::<_, PyErr>(self.copies.text(class.item(index))?.unwrap_or_else(|| "?".to_owned()));
        Ok((text(class::MODULE)?, text(class::NAME)?, text(class::QUALNAME)?))
    }

    fn class(&self, id: Id, metaclass: Bound<'py, PyAny>, object: &Object) -> Made<'py> {
        let (py, copies) = (self.py, self.bound);
        let ancestors = object.items().get(class::FIRST_ANCESTOR..).unwrap_or_default();
        if ancestors.len() > MAX_ANCESTORS {
            return Err(PyValueError::new_err(format!("it has over {MAX_ANCESTORS} ancestors")));
        }
        let ancestors: Vec<_> =
            ancestors.iter().map(|class| copy(copies, *class)).collect::<PyResult<_>>()?;
        let namespace = self.copies.own_attribute(object, "__dict__")?;
        let native = namespace.is_none() && object.gap.is_none();
        let names = self.class_names(object)?;
        let Outline { unknown, defined, is_described, is_previewed, members } =
            self.copies.inspector().outline(Value::object(id))?;
        let outline = (native, unknown, defined, is_described, is_previewed, members);
        let made = CLASSES.call(py, "new_class", (copies, names, metaclass, ancestors, outline))?;

        let early = PyDict::new(py);
        for (name, value) in self.hashing_attributes(object)? {
            early.set_item(name, copy(copies, value)?)?;
        }
        if !early.is_empty() {
            CLASSES.call(py, "fill_class", (&made, early))?;
        }
        let namespace_gap = self.copies.peek(namespace.unwrap_or(Value::NONE))?.and_then(|dict| dict.gap);
        if let Some(gap) = object.gap.or(namespace_gap).filter(|gap| gap.is_total()) {
            CLASSES.call(py, "mark_incomplete", (&made, gap_reason(gap)))?;
        }
        Ok(made)
    }

    fn function(&self, id: Id, object: &Object) -> Made<'py> {
        let code = object.item(function::CODE).id().ok_or_else(|| PyValueError::new_err("it has no code"))?;
        let code = self.copies.reader().code(code)?;
        let variables = code.variables.iter().zip(&code.variable_kinds);
        let free: Vec<_> =
            variables.filter(|(_, kind)| *kind & variable::FREE != 0).map(|(name, _)| name).collect();
        let closure = copy(self.bound, object.item(function::CLOSURE))?;
        TRUSTED.call(self.py, "function", (self.bound, id.0, free, closure))
    }
}

fn double(object: &Object, index: usize) -> PyResult<f64> {
    let bytes =
        object.bytes().as_chunks().0.get(index).ok_or_else(|| PyValueError::new_err("it is too short"))?;
    Ok(f64::from_le_bytes(*bytes))
}
