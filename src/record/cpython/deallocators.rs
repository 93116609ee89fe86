//! Sees the deaths of objects that go to a free list, and so never reach the allocator.

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use pyo3::ffi;

use super::layout::Trashcan;
use super::raw::{self, CFunction};
use super::stand_ins::{StandIns, numbered};
use super::structs::PyTypeObject;
use super::{Obj, Observer, Thread, Type, layout, lifetimes, process, undo};

static DEALLOCATORS: StandIns = StandIns::new();
static REPORT: OnceLock<fn(Obj)> = OnceLock::new();
static TRASH_BEGIN: AtomicUsize = AtomicUsize::new(0);
static TRASH_END: AtomicUsize = AtomicUsize::new(0);

/// The first three are for list, dict and tuple. Those put off freeing what is nested deeply, but only
/// while they are their type's `tp_dealloc`, so the wrapper does it for them.
extern "C" fn dealloc<const NUMBER: usize>(object: Obj) {
    if let Some(report) = REPORT.get()
        && lifetimes::slot_of(object).is_some()
    {
        report(object);
    }
    lifetimes::forget(object);
    // SAFETY: it stands in for a deallocator.
    let real = || _ = unsafe { DEALLOCATORS.real(NUMBER).call([object.address()]) };
    let is_outermost = || object.class().get(PyTypeObject::TP_DEALLOC) == DEALLOCATORS.ours(NUMBER);
    if NUMBER > 2 || matches!(layout().trashcan(), Trashcan::Automatic) || !is_outermost() {
        return real();
    }
    const HEADROOM: i32 = 50;
    let thread = Thread::current().0;
    // SAFETY: the object is of a collected type, untracking twice is allowed, and this is how the version's
    // own deallocators call the function.
    let begin = || unsafe {
        ffi::PyObject_GC_UnTrack(object.pointer().cast());
        CFunction(TRASH_BEGIN.load(Relaxed)).call([thread.address(), object.address()]) as i32
    };
    match layout().trashcan() {
        Trashcan::Calls if begin() != 0 => {}
        Trashcan::Calls => {
            real();
            // SAFETY: it ends what `begin` began.
            unsafe { CFunction(TRASH_END.load(Relaxed)).call([thread.address()]) };
        }
        _ if thread.get(layout().c_recursion) <= HEADROOM => _ = begin(),
        _ => real(),
    }
}

/// Sees the deaths of a type's instances even when they go to a free list.
pub fn wrap(class: Type) {
    let place = class.0.place(PyTypeObject::TP_DEALLOC);
    let ours = DEALLOCATORS.stand_in(place.read(), || numbered!(dealloc)).expect("too many free lists");
    undo::note(place.address(), place.read().0, ours.0);
    // SAFETY: a type is writable, and the stand-in calls the function that was there.
    unsafe { place.write(ours) };
}

/// From now on the observer hears of each watched object that a wrapped deallocator frees, tuples aside.
pub fn report_deaths<O: Observer>() {
    _ = REPORT.set(|object| {
        if object.as_tuple().is_none() {
            O::with(|observer| observer.dying(object));
        }
    });
    // SAFETY: it is a static type.
    wrap(unsafe { Type::of_static(&raw const ffi::PyByteArray_Type) });
}

pub(super) fn install() {
    let begin = match layout().trashcan() {
        Trashcan::Counted => c"_PyTrash_thread_deposit_object",
        _ => c"_PyTrash_begin",
    };
    TRASH_BEGIN.store(raw::symbol(begin), Relaxed);
    TRASH_END.store(raw::symbol(c"_PyTrash_end"), Relaxed);
    let always = [c"PyList_Type", c"PyDict_Type", c"PyTuple_Type", c"PySlice_Type"];
    let newer =
        [c"PyRange_Type", c"PyMethod_Type", c"PyCFunction_Type", c"PyCMethod_Type", c"PyComplex_Type"];
    let named = always.iter().chain(newer.iter().filter(|_| layout().has_many_free_lists()));
    // SAFETY: these symbols are static types.
    let types = named.map(|name| unsafe { Obj::at(raw::symbol(name)) });
    types
        .chain([process::global("builtins", "MemoryError")])
        .flatten()
        .filter_map(Obj::as_type)
        .for_each(wrap);
}
