//! What we work out once about a type: how to read its instances, and how far to follow them.

use std::ffi::CStr;
use std::rc::Rc;

use super::readings::Reading;
use super::{CONTAINERS, Extra, Heap, LIBRARY, Level, below};
use crate::record::cpython::{Member, Obj, Type, deallocators, lifetimes, process};
use crate::trace::{Kind, Value};

/// Packages whose objects are data, and so are followed like containers.
const DATA: &[&str] = &[
    "argparse",
    "ast",
    "collections",
    "dataclasses",
    "decimal",
    "enum",
    "fractions",
    "ipaddress",
    "numpy",
    "pandas",
    "pathlib",
    "queue",
    "types",
    "urllib",
    "uuid",
    "zoneinfo",
];

/// Packages whose objects lead to the whole interpreter. Only what they hold directly is captured.
const MACHINERY: &[&str] = &[
    "_frozen_importlib",
    "_frozen_importlib_external",
    "_pytest",
    "coverage",
    "importlib",
    "pluggy",
    "xdist",
    "zipimport",
];

/// Types written in C whose members and these getters show all that they hold.
const READABLE: &[(&str, &[&CStr])] = &[
    ("array.array", &[c"typecode"]),
    ("classmethod", &[]),
    ("functools.partial", &[]),
    ("property", &[]),
    ("re.Pattern", &[c"flags"]),
    ("staticmethod", &[]),
    ("types.SimpleNamespace", &[]),
    ("zoneinfo.ZoneInfo", &[]),
    ("sqlalchemy.engine._row_cy.BaseRow", &[c"_data", c"_key_to_index"]),
    ("sqlalchemy.cyextension.resultproxy.BaseRow", &[c"_data", c"_key_to_index"]),
    ("pandas._libs.arrays.NDArrayBacked", &[c"_ndarray", c"_dtype"]),
    ("pandas._libs.internals.Block", &[c"values", c"_mgr_locs"]),
    ("pandas._libs.internals.BlockManager", &[c"blocks", c"axes"]),
    ("pandas._libs.internals.BlockPlacement", &[c"as_array"]),
    ("pandas._libs.internals.NDArrayBackedBlock", &[c"values", c"_mgr_locs"]),
    ("pandas._libs.internals.NumpyBlock", &[c"values", c"_mgr_locs"]),
    ("pandas._libs.tslibs.dtypes.PeriodDtypeBase", &[c"_dtype_code", c"_n"]),
    ("pandas._libs.tslibs.period._Period", &[c"ordinal", c"_dtype"]),
    ("pandas._libs.tslibs.timedeltas._Timedelta", &[c"_value", c"_creso"]),
    ("pandas._libs.tslibs.timestamps._Timestamp", &[c"_value", c"_creso"]),
];

/// Types that keep a free list although we read what they hold.
const RECYCLED: &[&str] = &["pandas._libs.internals.BlockPlacement"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    User,
    Data,
    Library,
    Machinery,
}

pub(super) struct ClassInfo {
    pub kind: Kind,
    pub role: Role,
    /// Whether the kind alone names it.
    pub exact: bool,
    /// Whether its instances have state that we can't read.
    pub opaque: bool,
    /// Whether a store to one runs C code that may write elsewhere.
    pub unmodelled: bool,
    /// Whether we may keep a shadow of an instance's attributes.
    pub has_attributes: bool,
    pub members: Vec<(Value, Member)>,
    /// Each with the base that defines it.
    pub getters: Vec<(Value, Type, &'static CStr)>,
    pub reading: Option<(Reading, Type)>,
}

impl ClassInfo {
    /// The level of what an instance holds. `None` if the instance itself is not captured.
    #[inline]
    pub fn inner_level(&self, level: Level, full: Level) -> Option<Level> {
        match self.role {
            Role::User => Some(full),
            Role::Data => (level >= CONTAINERS || is_constant(self.kind)).then(|| inside_data(level)),
            Role::Library => (level >= LIBRARY).then(|| level - 1),
            Role::Machinery => (level >= LIBRARY).then_some(CONTAINERS),
        }
    }
}

/// The level of what a container, or another object that is data, holds.
#[inline(always)]
pub(super) fn inside_data(level: Level) -> Level {
    if level >= LIBRARY { level } else { below(level) }
}

/// Whether the content of this kind never changes.
pub(super) fn is_constant(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Str | Bytes
            | Int
            | Float
            | Complex
            | Tuple
            | FrozenSet
            | NdScalar
            | Range
            | Slice
            | Decimal
            | Date
            | Time
            | DateTime
            | TimeDelta
            | TimeZone
            | Method
            | Builtin
            | MappingView
            | Code
    )
}

impl Heap {
    #[inline]
    pub(super) fn class_info(&mut self, class: Type) -> Rc<ClassInfo> {
        self.ask_class(class, Rc::clone)
    }

    #[inline(always)]
    fn ask_class<R>(&mut self, class: Type, ask: impl Fn(&Rc<ClassInfo>) -> R) -> R {
        match lifetimes::slot_of(class.object()).map(|slot| self.extra_of(slot)) {
            Some(Extra::Class(known)) => ask(known),
            _ => ask(&self.study(class)),
        }
    }

    pub fn kind_of(&mut self, object: Obj) -> Kind {
        self.ask_class(object.class(), |class| class.kind)
    }

    /// Whether it has state in C that we cannot follow.
    pub fn is_unmodelled(&mut self, object: Obj) -> bool {
        self.ask_class(object.class(), |class| class.unmodelled)
    }

    /// Whether setting an attribute of it runs C code that may write elsewhere. An array's `__setitem__` and its
    /// operators are patched, but `flat` and `real` are attributes.
    #[inline]
    pub fn has_foreign_attributes(&mut self, object: Obj) -> bool {
        self.ask_class(object.class(), |class| class.unmodelled || class.kind == Kind::NdArray)
    }

    /// A call of foreign code has a barrier. These have none, so they are patched.
    fn patch_unknown_methods(&self, class: Type) {
        let is_foreign =
            |address| process::library_of(address).is_some_and(|path| self.origins.is_foreign_library(&path));
        let is_standard = |base: &Type| base.code_address().is_some_and(|address| !is_foreign(address));
        let holders =
            class.bases().filter(|base| !base.is_python() && base.has_referents()).filter(is_standard);
        holders.for_each(|base| self.patchers.unknown_methods.other_methods(base));
    }

    #[cold]
    fn study(&mut self, class: Type) -> Rc<ClassInfo> {
        let (kind, base) = class.kind();
        let in_c = class.bases().find(|base| !base.is_python()).unwrap_or(class);
        let readable =
            |base: Type| READABLE.iter().find(|(name, _)| !base.is_python() && base.c_name() == *name);
        let has_fields = matches!(kind, Kind::Exception | Kind::Tuple | Kind::DefaultDict);
        let (mut members, mut getters) = (Vec::new(), Vec::new());
        for base in class.bases().collect::<Vec<_>>().into_iter().rev() {
            if base.is_python() || has_fields || readable(base).is_some() {
                let shown = base.members().filter(|(name, _)| !["__dict__", "__weakref__"].contains(name));
                members.extend(shown.map(|(name, member)| (self.name(name), member)));
            }
            for name in readable(base).map_or(&[][..], |(_, names)| names) {
                getters.push((self.name(name.to_bytes()), base, *name));
            }
        }
        if RECYCLED.contains(&class.c_name()) && !class.is_python() {
            deallocators::wrap(class);
        }
        if class.has_dicts() {
            self.patchers.dict_getters.member(class, c"__dict__");
        }
        let named_by_kind =
            !matches!(kind, Kind::Exception | Kind::Builtin | Kind::Generator | Kind::MappingView);
        let reading = Reading::of(class);
        let has_attributes = match reading {
            Some((reading, _)) => !reading.is_final(),
            None => class.has_dicts() || !members.is_empty() || !getters.is_empty() || kind == Kind::Deque,
        };
        let opaque = kind == Kind::Instance
            && in_c.is_larger_than(None)
            && readable(in_c).is_none()
            && !is_plain(in_c);
        let unmodelled = opaque && reading.is_none_or(|(reading, _)| reading.is_unmodelled());
        if unmodelled {
            self.patch_unknown_methods(class);
        }
        let is_record = class.bases().any(|base| base.is("numpy.void"));
        let info = Rc::new(ClassInfo {
            kind,
            role: self.role(class, kind),
            exact: base == Some(class) && named_by_kind && !class.is("frozendict"),
            opaque,
            unmodelled: unmodelled || is_record,
            has_attributes: has_attributes && class.is_freed_plainly(),
            members,
            getters,
            reading,
        });
        let slot = self.slot_for(class.object());
        self.set_extra(slot, Extra::Class(info.clone()));
        info
    }

    fn role(&self, class: Type, kind: Kind) -> Role {
        let module = class.module();
        let package = module.split('.').next().unwrap_or_default();
        // Code that `exec` runs with bare globals makes classes that claim to be built in.
        let is_users = || {
            module == "builtins"
                || process::module(&module).is_none_or(|found| self.origins.is_user_module(found))
        };
        if class.is_python() && is_users() {
            Role::User
        } else if kind != Kind::Instance
            || DATA.contains(&package)
            || Reading::of(class).is_some()
            || class.ancestors().any(|base| base.module() == "enum")
        {
            Role::Data
        } else if MACHINERY.contains(&package) {
            Role::Machinery
        } else {
            Role::Library
        }
    }
}

/// Whether a type written in C adds only a dict to `object`.
fn is_plain(class: Type) -> bool {
    class.bases().any(|base| base.c_name() == "ast.AST")
}
