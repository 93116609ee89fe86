//! Memory views and numpy arrays.
//!
//! A view is recorded as a place in the object that owns the memory. So it costs nothing to make one, and
//! a write shows through every view.

use std::ops::Range;

use super::ranges::contains;
use super::{CONSTANTS, CONTAINERS, Heap, Level};
use crate::record::cpython::{Obj, Source, Span};
use crate::trace::{Gap, Kind, Value};

/// How sure it is that a view's memory is still there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    /// It lasts as long as the view.
    Lasting,
    /// Its owner can close it or move it, and we can tell when it has.
    Revocable,
    /// It came from a bare address. Any foreign code may free it.
    Unvouched,
    Gone,
}

/// What the way from a view through its bases shows.
#[derive(Clone, Copy)]
pub(super) struct Ownership {
    /// The last buffer or view on the way that has all of the view's memory, and its own memory.
    pub owner: Obj,
    pub span: Span,
    pub standing: Standing,
    /// Whether the way ends at an `mmap`.
    pub mapped: bool,
    /// The base that it ends at, if we cannot look into that.
    pub keeper: Option<Obj>,
}

impl Heap {
    /// The addresses of the memory that an object presents.
    pub fn addresses(&mut self, object: Obj) -> Option<Range<usize>> {
        Some(object.memory(self.kind_of(object))?.0.addresses())
    }

    pub(super) fn ownership(&mut self, view: Obj) -> Option<Ownership> {
        let mut kind = self.kind_of(view);
        let (span, mut source) = view.memory(kind)?;
        let mut found =
            Ownership { owner: view, span, standing: Standing::Lasting, mapped: false, keeper: None };
        let wanted = span.addresses();
        while let Source::Object(base) = source {
            // A memory view holds an export, which its base must honour. An array only holds its base.
            let is_exported = kind == Kind::MemoryView;
            kind = self.kind_of(base);
            // A base that we can't look into is there to keep the memory alive.
            let Some((whole, next)) = base.memory(kind) else {
                found.keeper = Some(base);
                break;
            };
            let has_all = contains(&whole.addresses(), &wanted);
            if has_all && kind != Kind::Instance && kind != Kind::NdScalar {
                (found.owner, found.span) = (base, whole);
            }
            if matches!(next, Source::Itself) {
                found.mapped = base.class().bases().any(|class| class.is("mmap.mmap"));
                if !has_all && !wanted.is_empty() {
                    found.standing = Standing::Gone;
                } else if found.mapped || !is_exported && !matches!(kind, Kind::NdArray | Kind::Bytes) {
                    found.standing = Standing::Revocable;
                }
            }
            source = next;
        }
        if matches!(source, Source::Address) && !wanted.is_empty() {
            found.standing = Standing::Unvouched;
        }
        Some(found)
    }

    /// Why an array's items cannot be recorded, if they cannot.
    pub(super) fn array_gap(&mut self, array: Obj) -> Option<Gap> {
        let (Some(view), Some(found)) = (array.view(Kind::NdArray), self.ownership(array)) else {
            return Some(Gap::Opaque);
        };
        let is_known_type = match (view.item_kind(), view.dtype) {
            (b'V', Some(dtype)) => dtype.get(c"hasobject").is_some_and(|found| found.as_int() == Some(0)),
            (kind, _) => b"biufcmMOSU".contains(&kind),
        };
        if found.standing == Standing::Gone || !is_known_type {
            return Some(if is_known_type { Gap::Gone } else { Gap::Opaque });
        }
        if !found.span.is_owned() && self.enclosing_memory(&found.span.addresses()).is_some() {
            return None;
        }
        let whole = found.owner.view(self.kind_of(found.owner));
        // An iterator frees its buffers when it is closed, and leaves its arrays pointing there.
        let may_dangle =
            whole.and_then(|whole| whole.base).is_some_and(|base| base.class().is("numpy.nditer"));
        let has_unsure_pointers =
            view.item_kind() == b'O' && whole.and_then(|whole| whole.objects()).is_none();
        (may_dangle || has_unsure_pointers).then_some(Gap::Opaque)
    }

    pub(super) fn read_view(&mut self, object: Obj, kind: Kind, level: Level, out: &mut Vec<Value>) {
        let readable = kind == Kind::MemoryView || self.array_gap(object).is_none();
        let (true, Some(view), Some(found)) = (readable, object.view(kind), self.ownership(object)) else {
            return;
        };
        let level = level.max(CONTAINERS);
        let (base, start) = match found.owner.own_bytes(self.kind_of(found.owner)) {
            Some(_) => {
                if found.standing == Standing::Revocable {
                    self.keep_checking(object);
                }
                (self.value(Some(found.owner), level), found.span.addresses().start)
            }
            None => self.memory_of(found, level),
        };
        let format = match view.dtype {
            Some(dtype) => self.format(dtype).unwrap_or(Value::NONE),
            None => self.name(view.format),
        };
        let number = |number: isize| Value::int(number as i64).unwrap_or(Value::NONE);
        out.extend([
            base,
            number(view.start.wrapping_sub(start) as isize),
            format,
            number(view.item_size as isize),
        ]);
        out.extend(view.shape.iter().chain(view.strides).copied().map(number));
    }

    /// A numpy `dtype` in the trace's terms.
    pub(super) fn format(&mut self, dtype: Obj) -> Option<Value> {
        if let Some(inner) = dtype.get(c"subdtype").filter(|found| !found.is_none()) {
            let shape: Vec<_> =
                inner.item(1)?.as_tuple()?.iter().map(|length| self.value(*length, CONSTANTS)).collect();
            let parts = [self.format(inner.item(0)?)?, self.constant(Kind::Tuple, &shape)];
            return Some(self.constant(Kind::Tuple, &parts));
        }
        let Some(names) = dtype.get(c"names").filter(|found| !found.is_none()) else {
            return Some(self.name(dtype.get(c"str")?.as_str()?));
        };
        let fields = dtype.get(c"fields")?;
        let field = |name: &Option<Obj>| {
            let name = (*name)?.as_string()?;
            let found = fields.viewed_mapping()?.as_dict()?.lookup(&name)?;
            let parts = [self.name(name), self.format(found.item(0)?)?, found.item(1)?.inline_value()?];
            Some(self.constant(Kind::Tuple, &parts))
        };
        let fields: Vec<_> = names.as_tuple()?.iter().map(field).collect::<Option<_>>()?;
        Some(self.constant(Kind::Tuple, &fields))
    }
}
