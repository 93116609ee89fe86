//! Finds the pointers through which the interpreter calls a C function, and puts a patch in each.

use std::ffi::CStr;

use pyo3::ffi;

use super::patches::{self, *};
use super::raw::{CFunction, Field, Ptr};
use super::structs::*;
use super::{Obj, Observer, Type, cell, layout, process, undo};

/// A field for a function in a type, or in one of its tables.
#[derive(Clone, Copy)]
enum Slot {
    Own(Field<PyTypeObject, CFunction>),
    Number(Field<PyNumberMethods, CFunction>),
    Sequence(Field<PySequenceMethods, CFunction>),
    Mapping(Field<PyMappingMethods, CFunction>),
}

impl Slot {
    fn of(self, class: Type) -> Option<Ptr<CFunction>> {
        Some(match self {
            Slot::Own(field) => class.0.place(field),
            Slot::Number(field) => class.get(PyTypeObject::TP_AS_NUMBER)?.place(field),
            Slot::Sequence(field) => class.get(PyTypeObject::TP_AS_SEQUENCE)?.place(field),
            Slot::Mapping(field) => class.get(PyTypeObject::TP_AS_MAPPING)?.place(field),
        })
    }
}

/// A special method's name, a slot that implements it, and the slot's convention.
const SLOTS: &[(&CStr, Slot, u32)] = &[
    (c"__setitem__", Slot::Mapping(PyMappingMethods::MP_ASS_SUBSCRIPT), STORE),
    (c"__setitem__", Slot::Sequence(PySequenceMethods::SQ_ASS_ITEM), STORE | BY_INDEX),
    (c"__iadd__", Slot::Sequence(PySequenceMethods::SQ_INPLACE_CONCAT), ONE_ARGUMENT),
    (c"__imul__", Slot::Sequence(PySequenceMethods::SQ_INPLACE_REPEAT), BY_INDEX),
    (c"__isub__", Slot::Number(PyNumberMethods::NB_INPLACE_SUBTRACT), ONE_ARGUMENT),
    (c"__iand__", Slot::Number(PyNumberMethods::NB_INPLACE_AND), ONE_ARGUMENT),
    (c"__ixor__", Slot::Number(PyNumberMethods::NB_INPLACE_XOR), ONE_ARGUMENT),
    (c"__ior__", Slot::Number(PyNumberMethods::NB_INPLACE_OR), ONE_ARGUMENT),
    (c"__next__", Slot::Own(PyTypeObject::TP_ITERNEXT), NO_ARGUMENTS),
];

/// Installs patches that report to an observer under one tag.
#[derive(Clone, Copy)]
pub struct Patcher {
    tag: u16,
    subject: Subject,
    trampolines: fn() -> Trampolines,
}

impl Patcher {
    pub fn new<O: Observer>(tag: u16, subject: Subject) -> Patcher {
        Patcher { tag, subject, trampolines: trampolines::<O> }
    }

    fn stand_in(self, real: CFunction, convention: u32) -> Option<CFunction> {
        patches::stand_in(real, (self.tag, self.subject), convention, &(self.trampolines)())
    }

    fn replace(self, place: Ptr<CFunction>, convention: u32) {
        if let Some(ours) = self.stand_in(place.read(), convention) {
            undo::note(place.address(), place.read().0, ours.0);
            // SAFETY: the stand-in passes its arguments on to the function that was there.
            unsafe { overwrite(place, ours) };
        }
    }

    /// Intercepts a built-in function or a method descriptor.
    pub fn function(self, function: Obj) {
        if let Some(found) = definition(function) {
            self.replace(found.place(PyMethodDef::ML_METH), found.get(PyMethodDef::ML_FLAGS) & CONVENTION);
        }
    }

    /// Intercepts the calls of an object that has a function of its own for them, such as a ufunc.
    pub fn callable(self, object: Obj) {
        object.vectorcall().into_iter().for_each(|place| self.replace(place, FASTCALL | KEYWORDS));
    }

    /// Intercepts each ordinary method of a type's that has no patch yet, for as long as patches are to spare.
    pub fn other_methods(self, class: Type) {
        let is_ordinary =
            |method: &Ptr<PyMethodDef>| !method.get(PyMethodDef::ML_NAME).bytes().starts_with(b"__");
        for method in class.methods().filter(is_ordinary).take_while(|_| patches::has_spare()) {
            self.replace(method.place(PyMethodDef::ML_METH), method.get(PyMethodDef::ML_FLAGS) & CONVENTION);
        }
    }

    /// Intercepts a method, an operator or an attribute's getter, in a type and its subclasses.
    pub fn member(self, class: Type, name: &CStr) {
        let Some(found) = class.lookup(name) else { return };
        if let Some(attribute) = found.cast() {
            let getter = attribute.get(PyGetSetDescrObject::D_GETSET).place(PyGetSetDef::GET);
            return self.replace(getter, NO_ARGUMENTS);
        }
        match found.cast() {
            Some(_) if SLOTS.iter().any(|slot| slot.0 == name) => self.slots(class, name),
            // Other slots are only reached by name in the cases that matter, through one function for all types.
            Some(slot) => {
                self.replace(slot.get(PyWrapperDescrObject::D_BASE).place(WrapperBase::WRAPPER), VARARGS)
            }
            None => self.function(found),
        }
    }

    fn slots(self, class: Type, name: &CStr) {
        let slots = || SLOTS.iter().filter(|slot| slot.0 == name);
        for &(_, slot, convention) in slots() {
            let Some(real) = slot.of(class).map(Ptr::read) else { continue };
            let Some(ours) = self.stand_in(real, convention) else { continue };
            let family = class.family().into_iter();
            let copies = family.flat_map(|class| slots().filter_map(move |slot| slot.1.of(class)));
            let names = [Some(name), (convention & STORE != 0).then_some(c"__delitem__")];
            let wrapped = names.into_iter().flatten().filter_map(|name| wrapped(class, name));
            for place in copies.chain(wrapped).filter(|place| place.read() == real) {
                undo::note(place.address(), real.0, ours.0);
                // SAFETY: the stand-in passes its arguments on to the function that was there.
                unsafe { overwrite(place, ours) };
            }
        }
    }
}

/// Where the wrapper that gives a slot its Python name keeps the slot's function.
pub(super) fn wrapped(class: Type, name: &CStr) -> Option<Ptr<CFunction>> {
    Some(class.lookup(name)?.cast()?.place(PyWrapperDescrObject::D_WRAPPED))
}

/// The C definition of a built-in function or a method descriptor.
pub(super) fn definition(function: Obj) -> Option<Ptr<PyMethodDef>> {
    let bound = function.cast().map(|function| function.get(PyCFunctionObject::M_ML));
    bound.or_else(|| Some(function.cast()?.get(PyMethodDescrObject::D_METHOD)))
}

/// Writes a pointer that the linker may have put on a read-only page.
///
/// # Safety
/// The function must take and give what the one in that place does.
pub(super) unsafe fn overwrite(place: Ptr<CFunction>, function: CFunction) {
    // SAFETY: the page holds data, and only gains the permission to be written.
    unsafe {
        let size = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let page = (place.address() & !(size - 1)) as *mut _;
        assert!(
            libc::mprotect(page, size, libc::PROT_READ | libc::PROT_WRITE) == 0,
            "a patch was not allowed"
        );
        place.write(function);
    }
}

/// Stops the interpreter from running `list.append` inline, where no patch would see it.
///
/// It does that only for the method that it has cached beside `isinstance` and `len`. Where the cache is
/// depends on the build, so we search for it, and put there an object that nothing calls.
pub fn disable_inline_append() -> Result<(), String> {
    const SEARCHED_WORDS: usize = 1 << 16;
    if !layout().has_monitoring() {
        return Ok(());
    }
    let address = |object: Option<Obj>| object.map(Obj::address);
    // SAFETY: it is a static type.
    let append = address(unsafe { Type::of_static(&raw const ffi::PyList_Type) }.lookup(c"append"));
    let len = process::global("builtins", "len").map(|found| found.address());
    let none = Obj::none().address();
    // SAFETY: the main interpreter's state is static. The search ends inside it, at the cache, in each
    // supported version. The cached method is only compared with, and `None` is immortal.
    unsafe {
        let words = Ptr::<usize>::new(cell::PyInterpreterState_Main()).ok_or("Python has not started")?;
        let is_cache = |index: &usize| {
            [append, Some(none)].contains(&Some(words.item(*index))) && Some(words.item(index - 1)) == len
        };
        let index =
            (2..SEARCHED_WORDS).find(is_cache).ok_or("this build of Python is laid out in an unknown way")?;
        let place = words.shifted::<usize>(8 * index as isize);
        undo::note(place.address(), place.read(), none);
        place.write(none);
    }
    Ok(())
}
