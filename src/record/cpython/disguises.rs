//! Hides the patches in the two places where the interpreter looks at a C function's address.

use std::ffi::CStr;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use pyo3::ffi;

use super::patches::{WRAPPED, function_pointer, overwrite, unpatched};
use super::raw::{self, Raw};
use super::types::HASH;
use super::{Obj, Type};

static REAL_HASH: AtomicUsize = AtomicUsize::new(0);
static REAL_REDUCE: AtomicUsize = AtomicUsize::new(0);
/// How many reductions are under way, and what `__getstate__` was before the first.
static REDUCING: AtomicUsize = AtomicUsize::new(0);
static PATCHED_GETSTATE: AtomicUsize = AtomicUsize::new(0);

/// Call it once, before the first patch.
pub fn install() {
    if let Some(functions) = Obj::at(&raw const ffi::PyCFunction_Type as usize).map(Type) {
        let real = functions.hash_function();
        REAL_HASH.store(real, Relaxed);
        let slots = functions.family().into_iter().map(|class| class.raw().at(HASH));
        let wrapper = functions.lookup(c"__hash__").map(|wrapper| wrapper.raw().at(WRAPPED));
        let places = slots.chain(wrapper).filter(|place| place.get::<usize>(0) == real);
        places.for_each(|place| overwrite(place, hash as *const () as usize));
    }
    if let Some(place) = method_of_object(c"__reduce_ex__").and_then(function_pointer) {
        REAL_REDUCE.store(place.get(0), Relaxed);
        overwrite(place, reduce as *const () as usize);
    }
}

fn method_of_object(name: &CStr) -> Option<Obj> {
    Type(Obj::at(&raw const ffi::PyBaseObject_Type as usize)?).lookup(name)
}

/// A built-in function's hash comes from its address, and the function may be in a set already.
extern "C" fn hash(function: Obj) -> usize {
    let real = || raw::call(REAL_HASH.load(Relaxed), [function.address(), 0, 0, 0, 0]);
    let Some(place) = function_pointer(function) else { return real() };
    let ours = reveal(place);
    let hash = real();
    put(place, ours);
    hash
}

/// `object.__reduce_ex__` refuses to copy or pickle an object with state in C, such as a lock, only if it
/// knows the object's `__getstate__` by its address.
extern "C" fn reduce(object: Obj, protocol: usize) -> usize {
    let real = || raw::call(REAL_REDUCE.load(Relaxed), [object.address(), protocol, 0, 0, 0]);
    let usual = method_of_object(c"__getstate__");
    let Some(place) =
        usual.filter(|_| object.class().lookup(c"__getstate__") == usual).and_then(function_pointer)
    else {
        return real();
    };
    if REDUCING.fetch_add(1, Relaxed) == 0 {
        PATCHED_GETSTATE.store(reveal(place), Relaxed);
    }
    let result = real();
    if REDUCING.fetch_sub(1, Relaxed) == 1 {
        put(place, PATCHED_GETSTATE.load(Relaxed));
    }
    result
}

/// Puts the real function back, and gives what stood in its place.
fn reveal(place: Raw) -> usize {
    let ours = place.get(0);
    put(place, unpatched(ours));
    ours
}

/// A pointer that was never patched may lie on a read-only page.
fn put(place: Raw, function: usize) {
    if place.get::<usize>(0) != function {
        place.set(0, function);
    }
}
