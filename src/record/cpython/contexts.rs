//! State that differs between threads: context variables, and instances of `threading.local`.

use std::ptr::null_mut;

use pyo3::ffi;

use super::object::quietly;
use super::structs::PyContextVar;
use super::{Dict, Obj, Thread, Type, layout};

unsafe extern "C" {
    fn PyContextVar_Get(variable: Obj, default: usize, value: *mut *mut ffi::PyObject) -> i32;
}

impl Thread {
    /// It changes whenever the thread enters or leaves a `contextvars.Context`.
    #[inline(always)]
    pub fn context_version(self) -> u64 {
        self.0.get(layout().thread_context_version)
    }
}

impl Obj {
    /// What a context variable is set to in this thread's context, and its default.
    pub fn context_values(self) -> (Option<Obj>, Option<Obj>) {
        let mut value = null_mut();
        // SAFETY: it checks the variable's type, and leaves a new reference or null in `value`. The variable
        // itself serves as the answer for "unset".
        let found = quietly(|| unsafe {
            PyContextVar_Get(self, self.address(), &mut value);
            value
        });
        // SAFETY: the call above has checked the type. The context keeps a value that is set alive.
        let default = found.as_ref().and_then(|_| unsafe { self.0.cast() }.get(PyContextVar::VAR_DEFAULT));
        (found.map(|found| *found).filter(|found| *found != self), default)
    }

    /// This thread's attributes of a `threading.local`, whose type in C is `base`. Asking for `__dict__` would
    /// run a subclass's `__init__` in a thread that has none yet.
    pub fn thread_dict(self, base: Type) -> Option<Obj> {
        // Before 3.12.5 the table's keys are weak references to values in the thread's own dict. Since then
        // they are one object for each thread, which a new instance gives away.
        let probe = base.object().call(&[])?;
        let (sample, _) = dicts_by_thread(*probe)?.slots().flatten().next()?;
        // SAFETY: the GIL is held, and the result is borrowed from the thread.
        let own = unsafe { Obj::at(ffi::PyThreadState_GetDict() as usize) }?.as_dict()?;
        let is_ours = |key: Obj| match key.class().is("weakref.ReferenceType") {
            true => key.call(&[]).is_some_and(|it| own.slots().flatten().any(|(_, value)| value == *it)),
            false => key == sample,
        };
        dicts_by_thread(self)?.slots().flatten().find(|(key, _)| is_ours(*key)).map(|(_, dict)| dict)
    }
}

fn dicts_by_thread(local: Obj) -> Option<Dict> {
    local.referents(usize::MAX).into_iter().rev().find_map(Obj::as_dict)
}
