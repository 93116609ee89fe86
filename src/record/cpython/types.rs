//! Type objects.

use std::ffi::CStr;
use std::sync::LazyLock;

use pyo3::ffi;

use super::object::quietly;
use super::raw::{CFunction, Field, Ptr};
use super::structs::*;
use super::{Dict, Obj, Owned, layout};
use crate::trace::Kind;

/// Bits of `tp_flags`.
pub(super) mod flag {
    pub const INLINE_VALUES: u64 = 1 << 2;
    pub const MANAGED_WEAKREF: u64 = 1 << 3;
    pub const MANAGED_DICT: u64 = 1 << 4;
    pub const IMMUTABLE: u64 = 1 << 8;
    pub const HEAP: u64 = 1 << 9;
    pub const VECTORCALL: u64 = 1 << 11;
    pub const COLLECTED: u64 = 1 << 14;
    pub const INT: u64 = 1 << 24;
    pub const LIST: u64 = 1 << 25;
    pub const TUPLE: u64 = 1 << 26;
    pub const BYTES: u64 = 1 << 27;
    pub const STR: u64 = 1 << 28;
    pub const DICT: u64 = 1 << 29;
    pub const EXCEPTION: u64 = 1 << 30;
    pub const TYPE: u64 = 1 << 31;
}

/// The types written in C whose layout we can read, by `tp_name`.
const KINDS: &[(&str, Kind)] = &[
    ("str", Kind::Str),
    ("bytes", Kind::Bytes),
    ("int", Kind::Int),
    ("float", Kind::Float),
    ("complex", Kind::Complex),
    ("list", Kind::List),
    ("tuple", Kind::Tuple),
    ("dict", Kind::Dict),
    ("frozendict", Kind::Dict),
    ("set", Kind::Set),
    ("frozenset", Kind::FrozenSet),
    ("collections.deque", Kind::Deque),
    ("collections.OrderedDict", Kind::OrderedDict),
    ("collections.defaultdict", Kind::DefaultDict),
    ("bytearray", Kind::ByteArray),
    ("array.array", Kind::Array),
    ("memoryview", Kind::MemoryView),
    ("numpy.ndarray", Kind::NdArray),
    ("numpy.generic", Kind::NdScalar),
    ("range", Kind::Range),
    ("slice", Kind::Slice),
    ("decimal.Decimal", Kind::Decimal),
    ("datetime.date", Kind::Date),
    ("datetime.time", Kind::Time),
    ("datetime.datetime", Kind::DateTime),
    ("datetime.timedelta", Kind::TimeDelta),
    ("datetime.timezone", Kind::TimeZone),
    ("BaseException", Kind::Exception),
    ("type", Kind::Class),
    ("module", Kind::Module),
    ("function", Kind::Function),
    ("method", Kind::Method),
    ("builtin_function_or_method", Kind::Builtin),
    ("method_descriptor", Kind::Builtin),
    ("classmethod_descriptor", Kind::Builtin),
    ("wrapper_descriptor", Kind::Builtin),
    ("cell", Kind::Cell),
    ("generator", Kind::Generator),
    ("coroutine", Kind::Generator),
    ("async_generator", Kind::Generator),
    ("mappingproxy", Kind::MappingView),
    ("dict_keys", Kind::MappingView),
    ("dict_values", Kind::MappingView),
    ("dict_items", Kind::MappingView),
    ("code", Kind::Code),
    ("traceback", Kind::Traceback),
];

unsafe extern "C" {
    fn _PyType_Lookup(class: Obj, name: Obj) -> Option<Obj>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Type(pub(super) Ptr<PyTypeObject>);

/// An object field that a type declares, such as one of its `__slots__`.
#[derive(Clone, Copy)]
pub struct Member {
    owner: usize,
    offset: isize,
}

impl Member {
    /// Its value in an instance. `None` if it is unset, or the object is of another type.
    #[inline(always)]
    pub fn of(self, instance: Obj) -> Option<Obj> {
        let fits = instance.class().bases().any(|base| base.address() == self.owner);
        // SAFETY: the type that declared the field is a base of the instance's.
        fits.then(|| unsafe { instance.0.shifted::<Reference>(self.offset) }.read())?
    }
}

impl Type {
    /// One of the interpreter's static types.
    ///
    /// # Safety
    /// This must be the address of one.
    #[inline(always)]
    pub(super) unsafe fn of_static<T>(class: *const T) -> Type {
        // SAFETY: the caller vouches for it.
        Type(unsafe { Ptr::new(class as usize).unwrap_unchecked() })
    }

    #[inline(always)]
    pub fn object(self) -> Obj {
        // SAFETY: a type is an object.
        Obj(unsafe { self.0.cast() })
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.0.address()
    }

    #[inline(always)]
    pub(super) fn get<T: Copy>(self, field: Field<PyTypeObject, T>) -> T {
        self.0.get(field)
    }

    #[inline(always)]
    pub(super) fn has(self, flags: u64) -> bool {
        self.get(PyTypeObject::TP_FLAGS) & flags != 0
    }

    #[inline(always)]
    pub(super) fn basic_size(self) -> usize {
        self.get(PyTypeObject::TP_BASICSIZE)
    }

    #[inline(always)]
    pub(super) fn heap_part(self) -> Option<Ptr<PyHeapTypeObject>> {
        // SAFETY: the flag says that it is one.
        self.is_heap().then(|| unsafe { self.0.cast() })
    }

    pub fn is_heap(self) -> bool {
        self.has(flag::HEAP)
    }

    /// Whether it is exactly `list`, `dict`, `set`, `str` or `tuple`.
    #[inline(always)]
    pub fn is_builtin_container(self) -> bool {
        use ffi::{PyDict_Type, PyList_Type, PySet_Type, PyTuple_Type, PyUnicode_Type};
        let all = [
            &raw const PyList_Type,
            &raw const PyDict_Type,
            &raw const PySet_Type,
            &raw const PyUnicode_Type,
            &raw const PyTuple_Type,
        ];
        all.contains(&(self.address() as *const _))
    }

    /// Whether its instances show the collector what they refer to.
    pub fn has_referents(self) -> bool {
        self.has(flag::COLLECTED)
    }

    /// The address of some of its machine code, which tells whose it is.
    pub fn code_address(self) -> Option<usize> {
        self.methods().next().map(|method| method.get(PyMethodDef::ML_METH).0)
    }

    /// The methods that it defines in C.
    pub(super) fn methods(self) -> impl Iterator<Item = Ptr<PyMethodDef>> {
        const SIZE: isize = 32;
        let is_entry = |method: &Ptr<PyMethodDef>| !method.get(PyMethodDef::ML_NAME).is_null();
        // SAFETY: the array goes on until an entry without a name.
        let next = move |method: &Ptr<PyMethodDef>| Some(unsafe { method.shifted(SIZE) }).filter(is_entry);
        std::iter::successors(self.get(PyTypeObject::TP_METHODS).filter(is_entry), next)
    }

    /// Whether a `class` statement, or something like one, made it.
    pub fn is_python(self) -> bool {
        // The function that frees instances of such classes has no exported name.
        static DEALLOCATOR: LazyLock<Option<CFunction>> = LazyLock::new(|| {
            Some(
                super::process::global("builtins", "ExceptionGroup")?
                    .as_type()?
                    .get(PyTypeObject::TP_DEALLOC),
            )
        });
        let named_in_c =
            self.names().is_none_or(|[name, _]| !name.is_some_and(|name| name.is_text(self.c_name())));
        !named_in_c && DEALLOCATOR.is_none_or(|known| known == self.get(PyTypeObject::TP_DEALLOC))
    }

    /// `tp_name`, which for a type written in C starts with its module.
    pub fn c_name<'a>(self) -> &'a str {
        self.get(PyTypeObject::TP_NAME).text()
    }

    /// Whether it is the type of this name that is written in C.
    pub fn is(self, name: &str) -> bool {
        self.has(flag::IMMUTABLE) && self.get(PyTypeObject::TP_NAME).is(name)
    }

    /// A heap type's `__name__` and `__qualname__`.
    pub fn names(self) -> Option<[Option<Obj>; 2]> {
        self.heap_part().map(|part| [part.get(layout().type_name), part.get(layout().type_qualname)])
    }

    /// A heap type's namespace.
    pub fn namespace(self) -> Option<Dict> {
        if self.is_heap() { self.get(PyTypeObject::TP_DICT)?.as_dict() } else { None }
    }

    /// The names that a type without a namespace of its own defines, leaving out its ancestors'.
    pub fn defined_names(self) -> Option<Vec<String>> {
        let proxy;
        // From 3.12 on, each interpreter keeps the dicts of the built-in types for itself.
        let names = match self.get(PyTypeObject::TP_DICT) {
            Some(names) => names,
            None => {
                proxy = self.object().get(c"__dict__")?;
                proxy.viewed_mapping()?
            }
        };
        let is_usual =
            self.get(PyTypeObject::TP_GETATTRO).0 == ffi::PyObject_GenericGetAttr as *const () as usize;
        let names = names.as_dict()?.slots().flatten().filter_map(|(name, _)| name.as_string());
        Some(names.filter(|name| !(is_usual && name == "__getattribute__")).collect())
    }

    pub fn module(self) -> String {
        let declared = self.namespace().and_then(|names| names.lookup("__module__")?.as_string());
        declared
            .unwrap_or_else(|| self.c_name().rsplit_once('.').map_or("builtins", |(module, _)| module).into())
    }

    /// Itself, then each type that its instances' layout extends.
    pub fn bases(self) -> impl Iterator<Item = Type> {
        std::iter::successors(Some(self), |class| class.get(PyTypeObject::TP_BASE).map(Type))
    }

    /// The rest of its method resolution order.
    pub fn ancestors(self) -> impl Iterator<Item = Type> {
        let order = self.get(PyTypeObject::TP_MRO).and_then(Obj::as_tuple).unwrap_or_default();
        order.iter().flatten().filter_map(|class| class.as_type()).filter(move |class| *class != self)
    }

    /// The nearest base whose layout we can read, and the kind that it makes of instances.
    pub fn kind(self) -> (Kind, Option<Type>) {
        let known =
            |base: Type| KINDS.iter().find(|(name, _)| base.is(name)).map(|(_, kind)| (*kind, Some(base)));
        self.bases().find_map(known).unwrap_or((Kind::Instance, None))
    }

    /// Whether its instances hold more than `base`'s do.
    pub fn is_larger_than(self, base: Option<Type>) -> bool {
        self.basic_size() > base.map_or(16, Type::basic_size)
    }

    /// Whether the allocator that we watch frees its instances.
    pub fn is_freed_plainly(self) -> bool {
        let plain = [ffi::PyObject_Free as *const () as usize, ffi::PyObject_GC_Del as *const () as usize];
        plain.contains(&self.get(PyTypeObject::TP_FREE).0)
    }

    /// Each object field that the type itself declares, with its name.
    pub fn members<'a>(self) -> impl Iterator<Item = (&'a str, Member)> {
        const SIZE: isize = 40;
        const OBJECT_TYPES: [i32; 2] = [6, 16];
        let is_entry = |member: &Ptr<PyMemberDef>| !member.get(PyMemberDef::NAME).is_null();
        // SAFETY: the array goes on until an entry without a name.
        let next = move |member: &Ptr<PyMemberDef>| Some(unsafe { member.shifted(SIZE) }).filter(is_entry);
        std::iter::successors(self.get(PyTypeObject::TP_MEMBERS).filter(is_entry), next)
            .filter(|member| OBJECT_TYPES.contains(&member.get(PyMemberDef::TYPE)))
            .map(move |member| {
                let offset = member.get(PyMemberDef::OFFSET);
                (member.get(PyMemberDef::NAME).text(), Member { owner: self.address(), offset })
            })
    }

    /// Finds a name in the type or its ancestors, without binding it.
    pub fn lookup(self, name: &CStr) -> Option<Obj> {
        let name = Owned::name(name)?;
        // SAFETY: both are alive, and the result is borrowed from the type.
        unsafe { _PyType_Lookup(self.object(), *name) }
    }

    /// Whether a special method is something other than the slot of a type written in C.
    pub fn overrides(self, name: &CStr) -> bool {
        self.lookup(name).is_some_and(|found| !found.class().is("wrapper_descriptor"))
    }

    /// Runs the C getter that this type has for a name. A Python property or override is never used.
    pub fn run_getter(self, name: &CStr, instance: Obj) -> Option<Owned> {
        let descriptor = self.lookup(name)?;
        let class = descriptor.class();
        if !class.is("member_descriptor") && !class.is("getset_descriptor") {
            return None;
        }
        let get = class.get(PyTypeObject::TP_DESCR_GET);
        // SAFETY: both kinds of descriptor have this slot, and it checks the instance's type.
        quietly(|| unsafe { get.call([descriptor.address(), instance.address()]) } as *mut ffi::PyObject)
    }

    /// Its direct subclasses.
    pub(super) fn subclasses(self) -> Vec<Type> {
        let root = Obj::none().class().object().class();
        let found = root.lookup(c"__subclasses__").and_then(|list| list.call(&[self.object()]));
        let found = found.as_ref().and_then(|found| found.as_list()).unwrap_or_default();
        found.iter().flatten().filter_map(|class| class.as_type()).collect()
    }

    /// Itself and all that derives from it.
    pub(super) fn family(self) -> Vec<Type> {
        std::iter::once(self).chain(self.subclasses().into_iter().flat_map(Type::family)).collect()
    }

    /// A type of the interpreter's own that no module exports, by `tp_name`.
    pub fn named(name: &str) -> Option<Type> {
        Obj::none().class().bases().last()?.subclasses().into_iter().find(|class| class.is(name))
    }
}
