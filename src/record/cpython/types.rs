//! Type objects.

use std::ffi::CStr;
use std::sync::LazyLock;

use pyo3::ffi;

use super::object::quietly;
use super::raw::{self, Raw};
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

// Offsets in PyTypeObject, which are the same in every version.
const NAME: usize = 24;
pub(super) const BASIC_SIZE: usize = 32;
pub(super) const DEALLOC: usize = 48;
pub(super) const VECTORCALL_OFFSET: usize = 56;
pub(super) const HASH: usize = 120;
pub(super) const CALL: usize = 128;
const FLAGS: usize = 168;
pub(super) const NEXT: usize = 224;
const MEMBERS: usize = 240;
const BASE: usize = 256;
const DICT: usize = 264;
pub(super) const DICT_OFFSET: usize = 288;
pub(super) const NEW: usize = 312;
const FREE: usize = 320;
const MRO: usize = 344;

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
pub struct Type(pub(super) Obj);

impl Type {
    #[inline(always)]
    pub fn object(self) -> Obj {
        self.0
    }

    #[inline(always)]
    pub(super) fn raw(self) -> Raw {
        self.0.raw()
    }

    #[inline(always)]
    pub(super) fn has(self, flags: u64) -> bool {
        self.raw().get::<u64>(FLAGS) & flags != 0
    }

    #[inline(always)]
    pub(super) fn hash_function(self) -> usize {
        self.raw().get(HASH)
    }

    pub fn is_heap(self) -> bool {
        self.has(flag::HEAP)
    }

    /// Whether a `class` statement, or something like one, made it.
    pub fn is_python(self) -> bool {
        // The function that frees instances of such classes has no exported name.
        static DEALLOCATOR: LazyLock<Option<usize>> =
            LazyLock::new(|| Some(super::process::global("builtins", "ExceptionGroup")?.raw().get(DEALLOC)));
        let named_in_c =
            self.names().is_none_or(|[name, _]| !name.is_some_and(|name| name.is_text(self.c_name())));
        !named_in_c && DEALLOCATOR.is_none_or(|known| known == self.raw().get::<usize>(DEALLOC))
    }

    /// `tp_name`, which for a type written in C starts with its module.
    pub fn c_name<'a>(self) -> &'a str {
        self.raw().text(NAME)
    }

    /// Whether it is the type of this name that is written in C.
    pub fn is(self, name: &str) -> bool {
        self.has(flag::IMMUTABLE) && self.c_name() == name
    }

    /// A heap type's `__name__` and `__qualname__`.
    pub fn names(self) -> Option<[Option<Obj>; 2]> {
        self.is_heap().then(|| [self.0.field(layout().type_name), self.0.field(layout().type_qualname)])
    }

    /// A heap type's namespace.
    pub fn namespace(self) -> Option<Dict> {
        if self.is_heap() { self.0.field(DICT)?.as_dict() } else { None }
    }

    pub fn module(self) -> String {
        let declared = self.namespace().and_then(|names| names.lookup("__module__")?.as_string());
        declared
            .unwrap_or_else(|| self.c_name().rsplit_once('.').map_or("builtins", |(module, _)| module).into())
    }

    /// Itself, then each type that its instances' layout extends.
    pub fn bases(self) -> impl Iterator<Item = Type> {
        std::iter::successors(Some(self), |class| class.0.field(BASE).map(Type))
    }

    /// The rest of its method resolution order.
    pub fn ancestors(self) -> impl Iterator<Item = Type> {
        let order = self.0.field(MRO).and_then(Obj::as_tuple).unwrap_or_default();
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
        let size = |class: Type| class.raw().get::<usize>(BASIC_SIZE);
        size(self) > base.map_or(16, size)
    }

    /// Whether the allocator that we watch frees its instances.
    pub fn is_freed_plainly(self) -> bool {
        let plain = [ffi::PyObject_Free as *const () as usize, ffi::PyObject_GC_Del as *const () as usize];
        plain.contains(&self.raw().get(FREE))
    }

    /// The name and offset of each object field that the type itself declares, such as its `__slots__`.
    pub fn members<'a>(self) -> impl Iterator<Item = (&'a str, usize)> {
        const SIZE: usize = 40;
        const OBJECT_TYPES: [i32; 2] = [6, 16];
        std::iter::successors(self.raw().follow(MEMBERS), |member| Some(member.at(SIZE)))
            .take_while(|member| member.follow(0).is_some())
            .filter(|member| OBJECT_TYPES.contains(&member.get(8)))
            .map(|member| (member.text(0), member.get(16)))
    }

    /// Finds a name in the type or its ancestors, without binding it.
    pub fn lookup(self, name: &CStr) -> Option<Obj> {
        let name = Owned::name(name)?;
        // SAFETY: both are alive, and the result is borrowed from the type.
        unsafe { _PyType_Lookup(self.0, *name) }
    }

    /// Whether a special method is something other than the slot of a type written in C.
    pub fn overrides(self, name: &CStr) -> bool {
        self.lookup(name).is_some_and(|found| !found.class().is("wrapper_descriptor"))
    }

    /// Runs the C getter that this type has for a name. A Python property or override is never used.
    pub fn run_getter(self, name: &CStr, instance: Obj) -> Option<Owned> {
        let descriptor = self.lookup(name)?;
        if descriptor.class().is("member_descriptor") {
            const GET: usize = 272;
            let arguments = [descriptor.address(), instance.address(), 0, 0, 0];
            return quietly(|| raw::call(descriptor.class().raw().get(GET), arguments) as *mut ffi::PyObject);
        }
        let definition =
            descriptor.raw().follow(40).filter(|_| descriptor.class().is("getset_descriptor"))?;
        let getter = definition.follow(8)?;
        quietly(|| {
            raw::call(getter.0, [instance.address(), definition.get(32), 0, 0, 0]) as *mut ffi::PyObject
        })
    }

    /// Its direct subclasses.
    pub(super) fn subclasses(self) -> Vec<Type> {
        let list = Obj::at(&raw const ffi::PyType_Type as usize)
            .and_then(|root| Type(root).lookup(c"__subclasses__"));
        let found = list.and_then(|list| list.call(&[self.0]));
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
