//! Hides the patches in the two places where the interpreter looks at a C function's address.
//!
//! A subinterpreter can run both beside the main one.

use std::ffi::CStr;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use pyo3::ffi;

use super::patcher::{definition, overwrite, wrapped};
use super::patches::unpatched;
use super::raw::{CFunction, Ptr};
use super::structs::*;
use super::{Obj, Type};

static REAL_HASH: AtomicUsize = AtomicUsize::new(0);
static REAL_REDUCE: AtomicUsize = AtomicUsize::new(0);
/// How many reductions are under way, and what `__getstate__` was before the first.
static REDUCING: Mutex<(usize, CFunction)> = Mutex::new((0, CFunction::NULL));

/// Call it once, before the first patch.
pub fn install() {
    // SAFETY: it is a static type.
    let functions = unsafe { Type::of_static(&raw const ffi::PyCFunction_Type) };
    let real = functions.get(PyTypeObject::TP_HASH);
    REAL_HASH.store(real.0, Relaxed);
    let slots = functions.family().into_iter().map(|class| class.0.place(PyTypeObject::TP_HASH));
    for place in slots.chain(wrapped(functions, c"__hash__")).filter(|place| place.read() == real) {
        // SAFETY: ours is a hash function.
        unsafe { overwrite(place, CFunction::of(hash as *const ())) };
    }
    if let Some(place) = method_of_object(c"__reduce_ex__").and_then(function_pointer) {
        REAL_REDUCE.store(place.read().0, Relaxed);
        // SAFETY: ours takes one argument, as that method does.
        unsafe { overwrite(place, CFunction::of(reduce as *const ())) };
    }
}

fn method_of_object(name: &CStr) -> Option<Obj> {
    // SAFETY: it is a static type.
    unsafe { Type::of_static(&raw const ffi::PyBaseObject_Type) }.lookup(name)
}

fn function_pointer(function: Obj) -> Option<Ptr<CFunction>> {
    Some(definition(function)?.place(PyMethodDef::ML_METH))
}

/// A built-in function's hash comes from its address, and the function may be in a set already. So the
/// real hash is taken of a copy that has the real address.
extern "C" fn hash(function: Ptr<PyCFunctionObject>) -> usize {
    let word = |offset: isize| offset as usize / 8;
    let (mut copy, mut definition) = ([0; 4], [0; 2]);
    let address = function.get(PyCFunctionObject::M_ML).get(PyMethodDef::ML_METH);
    definition[word(PyMethodDef::ML_METH.offset())] = unpatched(address).0;
    copy[word(PyCFunctionObject::M_ML.offset())] = definition.as_ptr() as usize;
    copy[word(PyCFunctionObject::M_SELF.offset())] =
        function.get(PyCFunctionObject::M_SELF).map_or(0, Obj::address);
    // SAFETY: the real function reads just those fields.
    unsafe { CFunction(REAL_HASH.load(Relaxed)).call([copy.as_ptr() as usize]) }
}

/// `object.__reduce_ex__` refuses to copy or pickle an object with state in C, such as a lock, only if it
/// knows the object's `__getstate__` by its address. So that patch is taken out meanwhile.
extern "C" fn reduce(object: Obj, protocol: Obj) -> usize {
    // SAFETY: these are the arguments that were meant for it.
    let real =
        || unsafe { CFunction(REAL_REDUCE.load(Relaxed)).call([object.address(), protocol.address()]) };
    let usual = method_of_object(c"__getstate__");
    let Some(place) =
        usual.filter(|_| object.class().lookup(c"__getstate__") == usual).and_then(function_pointer)
    else {
        return real();
    };
    let put = |function: CFunction| {
        if place.read() != function {
            // SAFETY: both are versions of one method, and a place that has been patched is writable.
            unsafe { place.write(function) };
        }
    };
    let reducing = || REDUCING.lock().unwrap_or_else(PoisonError::into_inner);
    {
        let (count, patched) = &mut *reducing();
        if *count == 0 {
            *patched = place.read();
            put(unpatched(*patched));
        }
        *count += 1;
    }
    let result = real();
    let (count, patched) = &mut *reducing();
    *count -= 1;
    if *count == 0 {
        put(*patched);
    }
    result
}
