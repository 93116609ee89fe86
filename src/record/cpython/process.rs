//! The interpreter as a whole, and the process that it runs in.

use std::ffi::{CStr, CString, c_int, c_void};
use std::ptr::null_mut;

use pyo3::ffi;

use super::object::quietly;
use super::raw::{self, Raw};
use super::{Dict, Obj, Owned, Storage, Type};

unsafe extern "C" {
    fn PyInstanceMethod_New(function: Obj) -> *mut ffi::PyObject;
}

/// An attribute of `sys`.
pub fn sys(name: &CStr) -> Option<Obj> {
    // SAFETY: the result is borrowed from `sys`, and a pending exception is kept.
    Obj::at(unsafe { ffi::PySys_GetObject(name.as_ptr()) } as usize)
}

/// A module that is imported already.
pub fn module(name: &str) -> Option<Obj> {
    sys(c"modules")?.as_dict()?.lookup(name)
}

/// A global of a module that is imported already.
pub fn global(module_name: &str, name: &str) -> Option<Obj> {
    module(module_name)?.attribute(name)
}

impl Obj {
    /// One of its own attributes, found without running any code.
    pub fn attribute(self, name: &str) -> Option<Obj> {
        match self.storage() {
            Storage::Nothing => None,
            Storage::Inline(values) => {
                values.entries().find(|(key, _)| key.is_text(name)).map(|(_, value)| value)
            }
            Storage::Dict(dict) => dict.as_dict()?.lookup(name),
        }
    }

    /// The name that a module is imported by. Some that are written in C give another as `__name__`.
    pub fn module_name(self) -> Option<String> {
        self.attribute("__spec__")
            .and_then(|spec| spec.attribute("name"))
            .or_else(|| self.attribute("__name__"))?
            .as_string()
    }

    pub fn own_dict(self) -> Option<Obj> {
        if let Storage::Dict(dict) = self.storage() { Some(dict) } else { None }
    }

    /// The descriptor behind a text, buffered or raw file, if it is of the standard kind.
    pub fn descriptor(self) -> Option<i32> {
        match self.file_class()?.c_name() {
            "_io.FileIO" => Some(self.raw().get(16)),
            _ => self.wrapped_file()?.descriptor(),
        }
    }

    /// The `buffer` of a text file, or the `raw` of a buffered one.
    pub fn wrapped_file(self) -> Option<Obj> {
        let (_, offset) = self.file_class()?.members().find(|(name, _)| ["buffer", "raw"].contains(name))?;
        self.member(offset)
    }

    fn file_class(self) -> Option<Type> {
        self.class().bases().find(|base| base.c_name().starts_with("_io.") && !base.is_python())
    }

    /// Calls a method that is written in C, with no arguments.
    pub fn call_native(self, name: &CStr) -> Option<Owned> {
        self.class().lookup(name).filter(|method| method.class().is("method_descriptor"))?.call(&[self])
    }
}

/// Source text in an encoding that Python knows, as UTF-8.
pub fn decode(bytes: &[u8], encoding: &str) -> Option<Vec<u8>> {
    let encoding = CString::new(encoding).ok()?;
    // SAFETY: the pointers are valid for the call.
    let decoded = quietly(|| unsafe {
        ffi::PyUnicode_Decode(
            bytes.as_ptr().cast(),
            bytes.len() as isize,
            encoding.as_ptr(),
            c"replace".as_ptr(),
        )
    })?;
    Some(decoded.as_str()?.into_owned())
}

pub(super) type Vectorcall = extern "C" fn(Obj, usize, usize, usize) -> Option<Obj>;

/// A function object that goes straight to `call`, with none of a built-in's recursion checks.
pub(super) fn function(name: &'static CStr, this: Option<Obj>, call: Vectorcall) -> Option<Owned> {
    const VECTORCALL: usize = 48;
    let definition = Box::leak(Box::new([
        name.as_ptr() as usize,
        0,
        (ffi::METH_FASTCALL | ffi::METH_KEYWORDS) as usize,
        0,
    ]));
    let this = this.map_or(null_mut(), Obj::pointer);
    // SAFETY: the definition has the layout of a `PyMethodDef`, and is never freed.
    let made =
        quietly(|| unsafe { ffi::PyCFunction_NewEx(definition.as_mut_ptr().cast(), this, null_mut()) })?;
    made.raw().set(VECTORCALL, call);
    Some(made)
}

/// Something that takes the place of a function written in Python.
pub trait Substitute {
    /// Returns false to let the real function run.
    fn run() -> bool;
}

/// Replaces a module's Python function, or a class's own or inherited method.
pub fn substitute<S: Substitute>(namespace: Dict, name: &'static CStr, owner: Option<Type>) {
    extern "C" fn call<S: Substitute>(
        function: Obj,
        arguments: usize,
        count: usize,
        names: usize,
    ) -> Option<Obj> {
        if S::run() {
            return Some(Obj::none().keep().leak());
        }
        let real = function.raw().get(24);
        Obj::at(raw::call(raw::symbol(c"PyObject_Vectorcall"), [real, arguments, count, names, 0]))
    }
    let real = owner.map_or_else(|| namespace.lookup(name.to_str().ok()?), |class| class.lookup(name));
    let real = real.filter(|real| real.class().is("function"));
    let Some(ours) = real.and_then(|real| function(name, Some(real), call::<S>)) else { return };
    // SAFETY: all the objects are alive, and the namespace's keys are strings.
    quietly(|| unsafe {
        let method = owner.and_then(|_| quietly(|| PyInstanceMethod_New(*ours)));
        ffi::PyDict_SetItemString(
            namespace.object().pointer(),
            name.as_ptr(),
            method.as_ref().unwrap_or(&ours).pointer(),
        );
        owner.into_iter().for_each(|class| ffi::PyType_Modified(class.0.pointer().cast()));
        null_mut()
    });
}

/// The file that holds the machine code at an address. `None` for the interpreter itself.
pub fn library_of(address: usize) -> Option<String> {
    let find = |address: usize| {
        let mut found = [0usize; 4];
        // SAFETY: `found` has the layout of a `Dl_info`.
        unsafe { libc::dladdr(address as *const c_void, found.as_mut_ptr().cast()) };
        (found[1], Raw(found.as_ptr() as usize).text(0).to_owned())
    };
    let (base, path) = find(address);
    let known = [ffi::PyObject_Free as *const () as usize, library_of as *const () as usize];
    known.into_iter().all(|address| find(address).0 != base).then_some(path)
}

/// Runs `in_child` in the child after each `fork`, and `at_exit` with the status when `exit` is called.
pub fn hook_fork_and_exit(in_child: unsafe extern "C" fn(), at_exit: extern "C" fn(c_int, usize)) {
    // SAFETY: both functions are static, and this library is never unloaded.
    unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
    // Only glibc has `on_exit`. Without it, a status is known only to the process that waits.
    let on_exit = raw::symbol(c"on_exit");
    if on_exit != 0 {
        raw::call(on_exit, [at_exit as usize, 0, 0, 0, 0]);
    }
}
