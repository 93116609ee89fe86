//! A borrowed object, and the readers of the simplest containers.

use std::ffi::CStr;
use std::ops::Deref;
use std::ptr::null_mut;

use pyo3::ffi;

use super::raw::{self, Ptr};
use super::structs::*;
use super::types::flag;
use super::{Dict, Type, layout};

/// An object that is alive, and that we hold no reference to.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Obj(pub(super) Ptr<PyObject>);

impl Obj {
    /// # Safety
    /// The address must be 0, or that of a live object.
    #[inline(always)]
    pub(super) unsafe fn at(address: usize) -> Option<Obj> {
        // SAFETY: the caller vouches for it.
        unsafe { Ptr::new(address) }.map(Obj)
    }

    pub fn of(object: &pyo3::Bound<'_, pyo3::PyAny>) -> Obj {
        // SAFETY: a bound object is alive.
        unsafe { Obj::at(object.as_ptr() as usize).unwrap_unchecked() }
    }

    #[inline(always)]
    pub fn none() -> Obj {
        // SAFETY: `None` is static.
        unsafe { Obj::at(&raw const _Py_NoneStruct as usize).unwrap_unchecked() }
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.0.address()
    }

    #[inline(always)]
    pub(super) fn pointer(self) -> *mut ffi::PyObject {
        self.address() as *mut _
    }

    #[inline(always)]
    pub fn class(self) -> Type {
        // SAFETY: an object's type is a type.
        Type(unsafe { self.0.get(PyObject::OB_TYPE).0.cast() })
    }

    /// The length of a built-in sequence or dict. For any other object it has no meaning.
    #[inline(always)]
    pub fn length(self) -> usize {
        if self.class().basic_size() < 24 {
            return 0;
        }
        // SAFETY: the object is large enough, and any bits make a number.
        unsafe { self.0.cast() }.get(PyVarObject::OB_SIZE)
    }

    /// How many references it has. An immortal object has a great many.
    #[inline(always)]
    pub fn references(self) -> u32 {
        self.0.get(PyObject::OB_REFCNT)
    }

    /// Whether its deallocator is running or has been put off.
    #[inline(always)]
    pub(super) fn is_dying(self) -> bool {
        self.references() == 0
    }

    #[inline(always)]
    pub fn is_none(self) -> bool {
        self == Obj::none()
    }

    #[inline(always)]
    pub fn as_tuple<'a>(self) -> Option<&'a [Option<Obj>]> {
        let items = self.cast::<PyTupleObject>()?.place(layout().tuple_items);
        // SAFETY: a tuple has as many items as its length.
        Some(unsafe { items.slice(self.length()) })
    }

    #[inline(always)]
    pub fn as_list<'a>(self) -> Option<&'a [Option<Obj>]> {
        let items = self.cast()?.get(PyListObject::OB_ITEM);
        // SAFETY: a list has as many items as its length.
        Some(unsafe { raw::slice(items, self.length()) })
    }

    #[inline(always)]
    pub fn as_dict(self) -> Option<Dict> {
        // SAFETY: only dicts have this flag.
        self.class().has(flag::DICT).then(|| Dict(unsafe { self.0.cast() }))
    }

    #[inline(always)]
    pub fn as_type(self) -> Option<Type> {
        self.cast().map(Type)
    }

    pub fn is_exception(self) -> bool {
        self.class().has(flag::EXCEPTION)
    }

    pub fn item(self, index: usize) -> Option<Obj> {
        *self.as_tuple()?.get(index)?
    }

    /// What a weak proxy stands for, or the object itself.
    #[inline]
    pub fn behind_proxy(self) -> Obj {
        let class = self.class().address();
        let proxies =
            [&raw const _PyWeakref_ProxyType as usize, &raw const _PyWeakref_CallableProxyType as usize];
        if proxies.contains(&class) {
            // SAFETY: a proxy is a weak reference.
            unsafe { self.0.cast() }
                .get(PyWeakReference::WR_OBJECT)
                .filter(|found| !found.is_dying())
                .unwrap_or(self)
        } else {
            self
        }
    }

    /// The first few of the objects that it refers to, as the collector sees them.
    pub fn referents(self, most: usize) -> Vec<Obj> {
        extern "C" fn visit(object: Option<Obj>, (found, most): &mut (Vec<Obj>, usize)) -> i32 {
            found.extend(object);
            i32::from(found.len() >= *most)
        }
        let (traverse, mut found) = (self.class().get(PyTypeObject::TP_TRAVERSE), (Vec::new(), most));
        // SAFETY: the collector may do the same at any time to an object that it tracks.
        unsafe {
            if ffi::PyObject_GC_IsTracked(self.pointer()) != 0 && traverse != raw::CFunction::NULL {
                traverse.call([self.address(), visit as *const () as usize, &raw mut found as usize]);
            }
        }
        found.0
    }

    /// An attribute that C code provides. Only for objects whose getters run none of the program's code.
    pub fn get(self, name: &CStr) -> Option<Owned> {
        // SAFETY: both arguments are valid.
        quietly(|| unsafe { ffi::PyObject_GetAttrString(self.pointer(), name.as_ptr()) })
    }

    /// Calls a function that is written in C.
    pub fn call(self, arguments: &[Obj]) -> Option<Owned> {
        // SAFETY: the arguments are alive, and the function is exported by every version.
        quietly(|| unsafe {
            PyObject_Vectorcall(self.pointer(), arguments.as_ptr(), arguments.len(), null_mut())
        })
    }

    pub(super) fn keep(self) -> Owned {
        // SAFETY: the object is alive.
        unsafe { ffi::Py_IncRef(self.pointer()) };
        Owned(self)
    }
}

unsafe extern "C" {
    static _Py_NoneStruct: u8;
    static _PyWeakref_ProxyType: u8;
    static _PyWeakref_CallableProxyType: u8;
    fn PyObject_Vectorcall(
        callable: *mut ffi::PyObject,
        arguments: *const Obj,
        count: usize,
        names: *mut ffi::PyObject,
    ) -> *mut ffi::PyObject;
}

/// A reference of our own, which is given up before the event ends.
pub struct Owned(Obj);

impl Owned {
    pub fn int(number: i64) -> Option<Owned> {
        // SAFETY: the GIL is held.
        quietly(|| unsafe { ffi::PyLong_FromLongLong(number) })
    }

    pub fn text(text: &str) -> Option<Owned> {
        // SAFETY: the bytes are UTF-8, and this many.
        quietly(|| unsafe { ffi::PyUnicode_FromStringAndSize(text.as_ptr().cast(), text.len() as isize) })
    }

    pub(super) fn name(name: &CStr) -> Option<Owned> {
        // SAFETY: the name is a terminated string.
        quietly(|| unsafe { ffi::PyUnicode_InternFromString(name.as_ptr()) })
    }

    /// Keeps an object of our own making for the life of the process.
    pub(super) fn leak(self) -> Obj {
        let object = self.0;
        std::mem::forget(self);
        object
    }
}

impl Deref for Owned {
    type Target = Obj;

    fn deref(&self) -> &Obj {
        &self.0
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: we own this reference.
        unsafe { ffi::Py_DecRef(self.0.pointer()) }
    }
}

/// Runs an API call that returns a new reference. It starts no collection, its error is dropped, and an
/// exception that the program is raising stays as it is.
#[allow(deprecated, reason = "3.11 has no replacement for PyErr_Fetch")]
pub(super) fn quietly(work: impl FnOnce() -> *mut ffi::PyObject) -> Option<Owned> {
    let (mut class, mut value, mut traceback) = (null_mut(), null_mut(), null_mut());
    // SAFETY: the GIL is held, and what is fetched is restored.
    unsafe {
        ffi::PyErr_Fetch(&mut class, &mut value, &mut traceback);
        let collecting = ffi::PyGC_Disable() != 0;
        let result = work();
        if collecting {
            ffi::PyGC_Enable();
        }
        ffi::PyErr_Restore(class, value, traceback);
        Obj::at(result as usize).map(Owned)
    }
}
