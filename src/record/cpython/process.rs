//! The interpreter as a whole, and the process that it runs in.

use std::ffi::{CStr, CString, c_int, c_void};
use std::ptr::null_mut;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use pyo3::ffi;

use super::object::quietly;
use super::raw::{self, CFunction, Ptr};
use super::structs::*;
use super::{Dict, Obj, Owned, Storage, Type};

unsafe extern "C" {
    fn PyInstanceMethod_New(function: Obj) -> *mut ffi::PyObject;
}

/// An attribute of `sys`.
pub fn sys(name: &CStr) -> Option<Obj> {
    // SAFETY: the result is borrowed from `sys`, and a pending exception is kept.
    unsafe { Obj::at(ffi::PySys_GetObject(name.as_ptr()) as usize) }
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
            "_io.FileIO" => Some(self.expect().get(FileIo::FD)),
            _ => self.wrapped_file()?.descriptor(),
        }
    }

    /// The `buffer` of a text file, or the `raw` of a buffered one.
    pub fn wrapped_file(self) -> Option<Obj> {
        let (_, member) = self.file_class()?.members().find(|(name, _)| ["buffer", "raw"].contains(name))?;
        member.of(self)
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

pub(super) type Arguments = Option<Ptr<Obj>>;
pub(super) type Vectorcall = extern "C" fn(Obj, Arguments, usize, usize) -> Option<Obj>;

/// The positional arguments of a vectorcall.
///
/// # Safety
/// Both must be as the caller gave them.
#[inline(always)]
pub(super) unsafe fn arguments<'a>(first: Arguments, count: usize) -> &'a [Obj] {
    // SAFETY: without its top bit, which is a flag, the count is the array's length.
    unsafe { raw::slice(first, count & isize::MAX as usize) }
}

/// A function object that goes straight to `call`, with none of a built-in's recursion checks.
pub(super) fn function(name: &'static CStr, this: Option<Obj>, call: Vectorcall) -> Option<Owned> {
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
    // SAFETY: the function is new, and `call` has the signature that the field asks for.
    unsafe { made.expect().place(PyCFunctionObject::VECTORCALL).write(CFunction::of(call as *const ())) };
    Some(made)
}

/// Something that takes the place of a function written in Python.
pub trait Substitute {
    /// Whether its result is awaited.
    const IS_AWAITED: bool = false;

    /// Returns false to let the real function run.
    fn run() -> bool;
}

/// A new reference to something that can be awaited, and gives `None` at once.
fn finished_awaitable() -> Option<Obj> {
    const SOURCE: &CStr = c"type('Finished', (), {'__await__': ().__iter__})()";
    // SAFETY: the source is a terminated string, and the GIL is held.
    let code = quietly(|| unsafe {
        ffi::Py_CompileString(SOURCE.as_ptr(), c"<unstep>".as_ptr(), ffi::Py_eval_input)
    })?;
    // SAFETY: the GIL is held.
    let globals = quietly(|| unsafe { ffi::PyDict_New() })?;
    // SAFETY: these are a code object and a dict. If it fails, the error is for our caller to raise.
    unsafe { Obj::at(ffi::PyEval_EvalCode(code.pointer(), globals.pointer(), globals.pointer()) as usize) }
}

/// Replaces a module's Python function, or a class's own or inherited method.
pub fn substitute<S: Substitute>(namespace: Dict, name: &'static CStr, owner: Option<Type>) {
    extern "C" fn call<S: Substitute>(
        function: Obj,
        arguments: Arguments,
        count: usize,
        names: usize,
    ) -> Option<Obj> {
        if S::run() {
            return if S::IS_AWAITED { finished_awaitable() } else { Some(Obj::none().keep().leak()) };
        }
        let real = function.cast()?.get(PyCFunctionObject::M_SELF)?.address();
        let arguments = arguments.map_or(0, Ptr::address);
        // SAFETY: these are the arguments of a vectorcall, which gives a new reference or null.
        unsafe { Obj::at(CFunction::named(c"PyObject_Vectorcall").call([real, arguments, count, names])) }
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
        owner.into_iter().for_each(|class| ffi::PyType_Modified(class.object().pointer().cast()));
        null_mut()
    });
}

/// The file that holds the machine code at an address. `None` for the interpreter itself.
pub fn library_of(address: usize) -> Option<String> {
    let find = |address: usize| {
        // SAFETY: a `Dl_info` may be all zeroes, and `dladdr` fills it with null or a terminated name.
        unsafe {
            let mut found: libc::Dl_info = std::mem::zeroed();
            libc::dladdr(address as *const c_void, &mut found);
            let path =
                (!found.dli_fname.is_null()).then(|| CStr::from_ptr(found.dli_fname).to_string_lossy());
            (found.dli_fbase, path.unwrap_or_default().into_owned())
        }
    };
    let (base, path) = find(address);
    let known = [ffi::PyObject_Free as *const () as usize, library_of as *const () as usize];
    known.into_iter().all(|address| find(address).0 != base).then_some(path)
}

static FORKED: AtomicBool = AtomicBool::new(false);

/// Whether this process has forked, or is a fork.
pub fn has_forked() -> bool {
    FORKED.load(Relaxed)
}

/// Runs `in_child` in the child after each `fork`, and `at_exit` with the status when `exit` is called.
pub fn hook_fork_and_exit(in_child: unsafe extern "C" fn(), at_exit: extern "C" fn(c_int, usize)) {
    extern "C" fn before() {
        FORKED.store(true, Relaxed);
    }
    // SAFETY: the functions are static, and this library is never unloaded.
    unsafe { libc::pthread_atfork(Some(before), None, Some(in_child)) };
    // Only glibc has `on_exit`. Without it, a status is known only to the process that waits.
    let on_exit = CFunction::named(c"on_exit");
    if on_exit != CFunction::NULL {
        // SAFETY: it takes a static function of this type, and an argument for it.
        unsafe { on_exit.call([at_exit as usize, 0]) };
    }
}
