//! Types that keep their facts where no field shows them. Each is read into attributes of our own naming.
//!
//! A reading may call a library's C code, if that runs no Python code and never lets go of the GIL.

use std::ffi::CStr;

use super::{CONSTANTS, CONTAINERS, Heap, Hint, Level};
use crate::record::cpython::{Obj, Type, process};
use crate::trace::{Kind, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    ContextVariable,
    ThreadLocal,
    /// werkzeug's proxy keeps the name of its target in a closure.
    Proxy,
    ArrowArray,
    ArrowTable,
    /// What these methods give. polars lets go of the GIL to give more.
    Methods(&'static [&'static CStr]),
    /// Only its shape: any call, and torch's own threads, can move or free its memory.
    Tensor,
}

/// By module and name.
const READINGS: &[(&str, &str, Reading)] = &[
    ("_contextvars", "ContextVar", Reading::ContextVariable),
    ("_thread", "_local", Reading::ThreadLocal),
    ("builtins", "PyDataFrame", Reading::Methods(&[c"height", c"width"])),
    ("builtins", "PySeries", Reading::Methods(&[c"len", c"name"])),
    ("pyarrow.lib", "Array", Reading::ArrowArray),
    ("pyarrow.lib", "ChunkedArray", Reading::ArrowArray),
    ("pyarrow.lib", "RecordBatch", Reading::ArrowTable),
    ("pyarrow.lib", "Table", Reading::ArrowTable),
    ("torch._C", "TensorBase", Reading::Tensor),
    ("werkzeug.local", "LocalProxy", Reading::Proxy),
];

impl Reading {
    /// The reading for instances of a class, and the base that it is meant for.
    pub fn of(class: Type) -> Option<(Reading, Type)> {
        class.bases().find_map(|base| {
            let name = base.c_name().rsplit('.').next()?;
            let row = READINGS.iter().find(|row| row.1 == name && row.0 == base.module())?;
            Some((row.2, base))
        })
    }

    /// Whether its objects never change, and so are read once.
    pub fn is_final(self) -> bool {
        matches!(self, Reading::ArrowArray | Reading::ArrowTable)
    }

    /// Whether calls of its C code can change what is read, unseen.
    pub fn is_unmodelled(self) -> bool {
        matches!(self, Reading::Methods(_) | Reading::Tensor)
    }
}

impl Heap {
    pub(super) fn read_specially(
        &mut self,
        (reading, base): (Reading, Type),
        object: Obj,
        level: Level,
        out: &mut Vec<[Value; 2]>,
    ) {
        match reading {
            Reading::ContextVariable => {
                out.extend(
                    object.get(c"name").map(|name| [self.name("name"), self.value(Some(*name), level)]),
                );
                let (value, default) = object.context_values();
                out.extend(default.map(|default| [self.name("default"), self.value(Some(default), level)]));
                self.read_per_thread(object, "value", Some(value), level, out);
            }
            Reading::ThreadLocal => {
                let dict = object.thread_dict(base);
                let is_known = dict.is_some() || !object.class().overrides(c"__init__");
                self.read_per_thread(
                    object,
                    "__dict__",
                    is_known.then_some(dict),
                    level.max(CONTAINERS),
                    out,
                );
                if let Some(watch) = dict.and_then(|dict| self.watch(dict)).filter(|_| !self.is_auditing()) {
                    self.sync(watch, Hint::Whole);
                }
            }
            Reading::Proxy => {
                let target = proxy_target(object, base);
                out.extend(target.map(|name| [self.name("_target"), self.value(Some(name), CONSTANTS)]));
            }
            Reading::ArrowArray => self.read_arrow_array(object, base, out),
            Reading::ArrowTable => self.read_arrow_table(object, base, level, out),
            Reading::Methods(names) => {
                for name in names {
                    let Some(found) = object.call_native(name) else { continue };
                    let value = found.inline_value().or_else(|| Some(self.name(found.as_str()?)));
                    out.extend(value.map(|value| [self.name(name.to_bytes()), value]));
                }
            }
            Reading::Tensor => {
                let shape = tensor_shape(object, base);
                out.extend(shape.map(|shape| [self.name("_shape"), self.constant(Kind::Tuple, &shape)]));
            }
        }
    }
}

/// The attribute of its source that a proxy stands for, or Python's `None` for the source itself.
fn proxy_target(proxy: Obj, base: Type) -> Option<Obj> {
    let (_, slot) = base.members().find(|(name, _)| *name == "_get_current_object")?;
    let cells = slot.of(proxy).filter(|it| it.class().is("function"))?.function().closure?.as_tuple()?;
    cells.iter().flatten().filter_map(|cell| cell.cell_value()).find_map(|value| {
        if value.class().is("operator.attrgetter") {
            return value
                .referents(2)
                .iter()
                .find_map(|names| names.item(0))
                .filter(|name| name.is_exact_str());
        }
        (*value.function_name()? == *b"_identity").then(Obj::none)
    })
}

/// A subclass, or a mode that is in force, would answer in Python.
fn tensor_shape(tensor: Obj, base: Type) -> Option<Vec<Value>> {
    let is_overridden = process::global("torch._C", "_has_torch_function_unary")?.call(&[tensor])?;
    let is_plain = ["Tensor", "Parameter"].contains(&tensor.class().c_name())
        && is_overridden.inline_value() == Some(Value::FALSE);
    let shape = is_plain.then(|| base.run_getter(c"shape", tensor))??;
    shape.as_tuple()?.iter().map(|length| length.as_ref()?.inline_value()).collect()
}
