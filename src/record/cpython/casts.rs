//! The checked way from an object to its C struct.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::raw::Ptr;
use super::structs::*;
use super::types::flag;
use super::{Obj, Type};

/// The struct of the instances of some types.
///
/// # Safety
/// `fits` must be true only of types whose instances start with this struct.
pub(super) unsafe trait Instance {
    fn fits(class: Type) -> bool;
}

impl Obj {
    #[inline(always)]
    pub(super) fn cast<S: Instance>(self) -> Option<Ptr<S>> {
        // SAFETY: the object is alive, and its type has this layout.
        S::fits(self.class()).then(|| unsafe { self.0.cast() })
    }

    /// For an object whose kind is known. If that was wrong, the panic stops the recording.
    #[inline(always)]
    pub(super) fn expect<S: Instance>(self) -> Ptr<S> {
        self.cast().unwrap_or_else(|| unexpected(self, std::any::type_name::<S>()))
    }
}

#[cold]
fn unexpected(object: Obj, wanted: &str) -> ! {
    panic!("a {} was taken for a {wanted}", object.class().c_name())
}

/// Whether a type extends one of these types that are written in C. `known` remembers each once found.
#[inline(always)]
fn extends(class: Type, names: &[&str], known: &[AtomicUsize]) -> bool {
    is_known(class, known) || search(class, names, known)
}

#[inline(always)]
fn is_known(class: Type, known: &[AtomicUsize]) -> bool {
    known.iter().any(|known| known.load(Relaxed) == class.object().address())
}

#[inline(never)]
fn search(class: Type, names: &[&str], known: &[AtomicUsize]) -> bool {
    if class.bases().any(|base| is_known(base, known)) {
        return true;
    }
    let named = |base: Type| Some((base, &known[names.iter().position(|name| base.is(name))?]));
    let Some((base, known)) = class.bases().find_map(named) else { return false };
    if known.load(Relaxed) == 0 && (!base.is_heap() || super::cell::is_in_main_interpreter()) {
        // The reference keeps the address from being used for another type.
        known.store(base.object().keep().leak().address(), Relaxed);
    }
    true
}

macro_rules! by_flag {
    ($($name:ident: $flag:ident,)*) => {$(
        // SAFETY: the interpreter gives this flag to just the types that have this layout.
        unsafe impl Instance for $name {
            #[inline(always)]
            fn fits(class: Type) -> bool {
                class.has(flag::$flag)
            }
        }
    )*};
}

macro_rules! by_name {
    ($($name:ident: $($type:literal)|+,)*) => {$(
        // SAFETY: Python code cannot make an immutable type, so the name is that of the real one.
        unsafe impl Instance for $name {
            #[inline(always)]
            fn fits(class: Type) -> bool {
                const NAMES: &[&str] = &[$($type),+];
                static KNOWN: [AtomicUsize; NAMES.len()] = [const { AtomicUsize::new(0) }; _];
                extends(class, NAMES, &KNOWN)
            }
        }
    )*};
}

by_flag! {
    PyLongObject: INT,
    PyListObject: LIST,
    PyTupleObject: TUPLE,
    PyBytesObject: BYTES,
    PyASCIIObject: STR,
    PyBaseExceptionObject: EXCEPTION,
    PyTypeObject: TYPE,
}

by_name! {
    PyFloatObject: "float",
    PyComplexObject: "complex",
    PyDictObject: "dict" | "frozendict",
    OrderedDict: "collections.OrderedDict",
    PySetObject: "set" | "frozenset",
    DequeObject: "collections.deque",
    PyByteArrayObject: "bytearray",
    ArrayObject: "array.array",
    PyMemoryViewObject: "memoryview",
    MmapObject: "mmap.mmap",
    CDataObject: "_ctypes._CData",
    NdArray: "numpy.ndarray",
    NdVoidScalar: "numpy.void",
    NdDescr: "numpy.dtype",
    NdUfunc: "numpy.ufunc",
    RangeObject: "range",
    PySliceObject: "slice",
    DecimalObject: "decimal.Decimal",
    DateTimeDate: "datetime.date",
    DateTimeTime: "datetime.time",
    DateTimeDateTime: "datetime.datetime",
    DateTimeDelta: "datetime.timedelta",
    TimeZone: "datetime.timezone",
    PyStopIterationObject: "StopIteration",
    PyFunctionObject: "function",
    PyMethodObject: "method",
    PyCFunctionObject: "builtin_function_or_method",
    PyDescrObject: "method_descriptor" | "classmethod_descriptor" | "wrapper_descriptor",
    PyMethodDescrObject: "method_descriptor" | "classmethod_descriptor",
    PyGetSetDescrObject: "getset_descriptor",
    PyWrapperDescrObject: "wrapper_descriptor",
    MethodWrapper: "method-wrapper",
    Partial: "functools.partial",
    PyCellObject: "cell",
    PyCodeObject: "code",
    PyFrameObject: "frame",
    PyGenObject: "generator" | "coroutine" | "async_generator",
    PyTracebackObject: "traceback",
    MappingView: "mappingproxy" | "dict_keys" | "dict_values" | "dict_items",
    FileIo: "_io.FileIO",
    PyStructObject: "_struct.Struct",
}
