//! What the stand-ins for functions, frames, modules and the like read from the trace.

use pyo3::exceptions::{PyAttributeError, PyKeyError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use pyo3::{PyTraverseError, PyVisit};

use super::calls;
use super::copies::Copies;
use super::glue::{MISSING, SYS};
use super::inspection::{self, WHOLE_WIDTH};
use super::names::Names;
use super::path::Held;
use super::rebuild::rebuild;
use crate::replay::Frame;
use crate::trace::fields::{builtin, code, frame, function, generator, library_frame, traceback};
use crate::trace::{Id, Kind, Value};
use crate::values::{self, Inspector};

/// The attributes that are fixed items.
fn fields_of(kind: Kind) -> &'static [(&'static str, usize)] {
    match kind {
        Kind::Function => &[
            ("__name__", function::NAME),
            ("__qualname__", function::QUALNAME),
            ("__module__", function::MODULE),
            ("__code__", function::CODE),
            ("__globals__", function::GLOBALS),
            ("__defaults__", function::DEFAULTS),
            ("__kwdefaults__", function::KWDEFAULTS),
            ("__closure__", function::CLOSURE),
        ],
        Kind::Builtin => &[
            ("__name__", builtin::NAME),
            ("__qualname__", builtin::NAME),
            ("__module__", builtin::MODULE),
            ("__self__", builtin::OWNER),
        ],
        Kind::Generator => &[
            ("__qualname__", generator::QUALNAME),
            ("gi_frame", generator::FRAME),
            ("cr_frame", generator::FRAME),
            ("ag_frame", generator::FRAME),
        ],
        Kind::Code => &[
            ("co_name", code::NAME),
            ("co_qualname", code::QUALNAME),
            ("co_filename", code::FILENAME),
            ("co_firstlineno", code::FIRSTLINENO),
            ("co_flags", code::FLAGS),
            ("co_source", code::SOURCE),
            ("co_argcount", code::ARGCOUNT),
            ("co_posonlyargcount", code::POSONLYARGCOUNT),
            ("co_kwonlyargcount", code::KWONLYARGCOUNT),
            ("co_varnames", code::VARIABLES),
            ("co_names", code::NAMES),
            ("co_consts", code::CONSTS),
            ("co_code", code::BYTECODE),
            ("co_linetable", code::LINETABLE),
            ("co_exceptiontable", code::EXCEPTIONTABLE),
        ],
        Kind::Frame => &[("f_code", frame::CODE), ("f_globals", frame::GLOBALS)],
        Kind::LibraryFrame => &[("f_code", library_frame::CODE)],
        Kind::Traceback => &[("tb_frame", traceback::FRAME), ("tb_next", traceback::NEXT)],
        _ => &[],
    }
}

impl Copies {
    /// The item of an object of this kind, if it is one.
    pub fn item_of(&self, value: Value, kind: Kind, index: usize) -> PyResult<Option<Value>> {
        Ok(self.peek(value)?.filter(|object| object.kind == kind).map(|object| object.item(index)))
    }

    /// The stack that `frame` is on, up to and with that frame.
    pub fn stack_to(&self, frame: Id) -> PyResult<Vec<Frame>> {
        let stacks = self.timeline.threads(self.point())?.into_iter().map(|thread| thread.stack);
        for mut stack in stacks {
            if let Some(index) = stack.iter().rposition(|found| found.id == frame) {
                stack.truncate(index + 1);
                return Ok(stack);
            }
        }
        Ok(Vec::new())
    }

    fn traceback_line(&self, frame: Value, offset: Value) -> PyResult<Option<u32>> {
        if let Some(line) = self.item_of(frame, Kind::LibraryFrame, library_frame::LINE)? {
            return Ok(small(line));
        }
        match (self.item_of(frame, Kind::Frame, frame::CODE)?.and_then(Value::id), small(offset)) {
            (Some(code), Some(offset)) => Ok(self.timeline.line(code, offset)?),
            _ => Ok(None),
        }
    }
}

fn small(value: Value) -> Option<u32> {
    value.as_int().and_then(|number| number.try_into().ok())
}

#[pymethods]
impl Copies {
    #[getter]
    fn building(&self) -> bool {
        self.state().building > 0
    }

    #[getter]
    fn masked_reads(&self) -> u64 {
        self.state().masked_reads
    }

    /// The previewer's text for an object as it is now.
    fn describe(copies: &Bound<'_, Self>, value: Bound<'_, PyAny>) -> PyResult<String> {
        let describe = |inspector: &mut Inspector, value| Ok(inspector.describe(value, WHOLE_WIDTH)?.text);
        inspection::printed(copies, &Held::of(value), WHOLE_WIDTH, true, describe)
    }

    /// A property of a described class, or if `is_call` the result of a method. The first argument is its owner.
    fn member<'py>(
        copies: &Bound<'py, Self>,
        name: &str,
        is_call: bool,
        arguments: Bound<'py, PyTuple>,
        keywords: Option<Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        calls::compute(copies, &arguments, keywords.as_ref(), |inspector, mut arguments| {
            let owner = arguments.take_first();
            inspector.described_member(owner, name, is_call.then_some(arguments))
        })
    }

    /// Calls one of the program's functions, if it only reads.
    fn call_purely<'py>(
        copies: &Bound<'py, Self>,
        function: u64,
        arguments: Bound<'py, PyTuple>,
        keywords: Bound<'py, PyDict>,
    ) -> PyResult<Bound<'py, PyAny>> {
        calls::compute(copies, &arguments, Some(&keywords), |inspector, arguments| {
            inspector.call(Value::object(Id(function)), arguments).map_err(|error| match error {
                values::Error::Refused(reason) => values::Error::Refused(format!(
                    "{reason}. The recorded program's code runs only under --trust"
                )),
                other => other,
            })
        })
    }

    /// Whether an evaluation made the object.
    fn is_computed(&self, id: u64) -> bool {
        !values::is_recorded(Value::object(Id(id)))
    }

    /// Why an object is not in the trace, if it is not.
    fn gap_reason(&self, id: u64) -> PyResult<Option<&'static str>> {
        Ok(self.peek(Value::object(Id(id)))?.and_then(|object| object.gap).map(values::gap_reason))
    }

    /// Tells the user something about the answer that is being worked out.
    pub fn note(&self, py: Python<'_>, text: &str) -> PyResult<()> {
        let line = format!("note: {text}\n");
        match &self.notes {
            Some(output) => output.say_once(&line),
            None => drop(SYS.get(py, "stderr")?.call_method1("write", (line,))?),
        }
        Ok(())
    }

    fn fields(&self, id: u64) -> PyResult<Vec<String>> {
        let Some(object) = self.read(Id(id))? else { return Ok(Vec::new()) };
        let mut names: Vec<_> = fields_of(object.kind).iter().map(|(name, _)| (*name).to_owned()).collect();
        for [name, _] in self.attributes(&object)? {
            names.extend(self.text(name)?);
        }
        Ok(names)
    }

    /// Raises `KeyError` if the object has no such field or attribute.
    fn field<'py>(copies: &Bound<'py, Self>, id: u64, name: &str) -> PyResult<Bound<'py, PyAny>> {
        let (this, id) = (copies.get(), Id(id));
        let kind = this.peek(Value::object(id))?.map_or(Kind::Instance, |object| object.kind);
        let value = match fields_of(kind).iter().find(|(field, _)| *field == name) {
            Some((_, index)) => this.scope.item(id, *index)?.unwrap_or(Value::UNBOUND),
            None => this.scope.attribute(id, name)?.ok_or_else(|| PyKeyError::new_err(name.to_owned()))?,
        };
        if value == Value::UNBOUND {
            let reason = "library code is recorded only with --include or --all";
            return MISSING.call(copies.py(), "Missing", (name, reason));
        }
        rebuild(copies, value)
    }

    /// Whether a function is the user's, and not a library's.
    pub fn is_users(&self, function: u64) -> PyResult<bool> {
        let globals = self.item_of(Value::object(Id(function)), Kind::Function, function::GLOBALS)?;
        Ok(globals.and_then(Value::id).is_some())
    }

    /// The variables of a module or a frame, unless they were not captured.
    pub fn names_in(copies: &Bound<'_, Self>, id: u64) -> PyResult<Option<Names>> {
        let (this, id) = (copies.get(), Id(id));
        match this.peek(Value::object(id))?.map(|object| object.kind) {
            Some(Kind::Frame) => {
                this.read(id)?;
                Ok(Some(Names::of_frame(copies, id)?.locals(copies.py())))
            }
            Some(Kind::Module) => {
                let namespace = this.scope.attribute(id, "__dict__")?.unwrap_or(Value::NONE);
                let captured = this.peek(namespace)?.is_some_and(|dict| dict.gap.is_none());
                Ok(namespace.id().filter(|_| captured).map(|dict| Names::of_dict(copies, dict)))
            }
            _ => Ok(None),
        }
    }

    /// The dict that a copy of this function takes as its globals.
    fn globals_of<'py>(copies: &Bound<'py, Self>, function: u64) -> PyResult<Bound<'py, PyDict>> {
        let globals = copies.get().item_of(Value::object(Id(function)), Kind::Function, function::GLOBALS)?;
        let globals = globals.and_then(Value::id).ok_or_else(|| PyAttributeError::new_err("__globals__"))?;
        Names::assigned(copies, globals)
    }

    /// Each dict that the copy of some function has as its globals.
    fn globals_in_use(&self, py: Python<'_>) -> PyResult<Vec<Py<PyDict>>> {
        let assigned: Vec<_> =
            self.state().assigned.iter().map(|(id, dict)| (*id, dict.clone_ref(py))).collect();
        let mut in_use = Vec::new();
        for (owner, dict) in assigned {
            if self.peek(Value::object(owner))?.is_some_and(|owner| owner.kind == Kind::Dict) {
                in_use.push(dict);
            }
        }
        Ok(in_use)
    }

    /// The line at which a frame or a traceback's entry stands.
    fn frame_line(&self, id: u64) -> PyResult<Option<u32>> {
        let Some(object) = self.read(Id(id))? else { return Ok(None) };
        match object.kind {
            Kind::Traceback => {
                self.traceback_line(object.item(traceback::FRAME), object.item(traceback::OFFSET))
            }
            Kind::LibraryFrame => Ok(small(object.item(library_frame::LINE))),
            _ => Ok(self.stack_to(Id(id))?.pop().and_then(|frame| frame.line)),
        }
    }

    fn caller<'py>(copies: &Bound<'py, Self>, frame: u64) -> PyResult<Bound<'py, PyAny>> {
        let stack = copies.get().stack_to(Id(frame))?;
        rebuild(copies, stack.iter().nth_back(1).map_or(Value::NONE, |caller| Value::object(caller.id)))
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        self.traverse(&visit)
    }

    fn __clear__(&self) {
        self.clear();
    }
}
