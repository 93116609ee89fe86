//! Code objects.

use pyo3::ffi;

use super::object::quietly;
use super::raw::Ptr;
use super::structs::PyCodeObject;
use super::{Obj, Owned, layout};

unsafe extern "C" {
    fn PyCode_GetCode(code: Obj) -> *mut ffi::PyObject;
    fn PyCode_Addr2Line(code: Obj, byte_offset: i32) -> i32;
    safe fn PyCompile_OpcodeStackEffectWithJump(opcode: i32, argument: i32, jump: i32) -> i32;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Code(pub(super) Ptr<PyCodeObject>);

impl Code {
    /// The code of an object whose kind is code.
    #[inline(always)]
    pub fn of(object: Obj) -> Code {
        Code(object.expect())
    }

    #[inline(always)]
    pub fn object(self) -> Obj {
        // SAFETY: code is an object.
        Obj(unsafe { self.0.cast() })
    }

    pub fn constants(self) -> Obj {
        self.0.get(PyCodeObject::CO_CONSTS)
    }

    #[inline(always)]
    pub fn names(self) -> Obj {
        self.0.get(PyCodeObject::CO_NAMES)
    }

    pub fn exception_table(self) -> Obj {
        self.0.get(PyCodeObject::CO_EXCEPTIONTABLE)
    }

    pub fn variables(self) -> Obj {
        self.0.get(PyCodeObject::CO_LOCALSPLUSNAMES)
    }

    pub fn variable_kinds(self) -> Obj {
        self.0.get(PyCodeObject::CO_LOCALSPLUSKINDS)
    }

    pub fn filename(self) -> Obj {
        self.0.get(PyCodeObject::CO_FILENAME)
    }

    pub fn name(self) -> Obj {
        self.0.get(PyCodeObject::CO_NAME)
    }

    pub fn qualname(self) -> Obj {
        self.0.get(PyCodeObject::CO_QUALNAME)
    }

    pub fn line_table(self) -> Obj {
        self.0.get(PyCodeObject::CO_LINETABLE)
    }

    #[inline(always)]
    pub fn flags(self) -> u32 {
        self.0.get(PyCodeObject::CO_FLAGS)
    }

    pub fn first_line(self) -> i32 {
        self.0.get(layout().code_first_line)
    }

    /// The counts of positional, positional-only and keyword-only arguments.
    pub fn argument_counts(self) -> [i32; 3] {
        self.0.get(layout().code_arguments)
    }

    /// `co_code`: the bytecode without specialisation or instrumentation.
    pub fn bytecode(self) -> Option<Owned> {
        // SAFETY: this is a live code object.
        quietly(|| unsafe { PyCode_GetCode(self.object()) })
    }

    pub fn line_at(self, offset: u32) -> Option<i32> {
        // SAFETY: this is a live code object, and an offset past its end gives no line.
        Some(unsafe { PyCode_Addr2Line(self.object(), 2 * offset as i32) }).filter(|line| *line >= 0)
    }

    /// Whether it is the interpreter's own wrapper around a call of `__init__`, which no traceback shows.
    pub fn is_shim(self) -> bool {
        self.filename() == self.name() && self.name().is_text("__init__")
    }

    /// By how much an instruction changes the depth of the value stack.
    pub fn stack_effect(opcode: u8, argument: u32, jumps: bool) -> Option<i32> {
        Some(PyCompile_OpcodeStackEffectWithJump(opcode.into(), argument as i32, jumps.into()))
            .filter(|by| *by != i32::MAX)
    }
}
