//! Reads an object whole, and writes its definition.

use std::borrow::Cow;
use std::mem::take;

use super::classes::{ClassInfo, Role, inside_data, is_constant};
use super::readings::Reading;
use super::shadow::{Bytes, HOLE, Mirror, Shadow, Wear};
use super::{
    CONSTANTS, CONTAINERS, Heap, LIBRARY, Level, SETTLED, SPENT_CONSTANTS, below, class_tag, is_spent,
};
use crate::record::cpython::{Deque, Dict, Item, Obj, Set, Type};
use crate::trace::{Cause, Content, Definition, Gap, Kind, Record, Value, limits};

/// A list this short is captured wherever it is, so that `sys.argv` and the like are there.
const SHORT_LIST: usize = 64;

// These leave room in a chunk for what comes with the object.
pub(super) const MOST_BYTES: usize = limits::CHUNK_BYTES.most / 16 * 15;
const MOST_VALUES: usize = limits::CHUNK_VALUES.most / 4 * 3;

impl Heap {
    pub(super) fn define(&mut self, slot: u32, object: Obj, cause: Cause) {
        if self.tracked[slot].kind == Kind::Memory {
            return self.define_memory(slot, object, cause);
        }
        let class = self.class_info(object.class());
        let (kind, level) = (class.kind, self.tracked[slot].level);
        let inner = self.inner_level(object, &class, level);
        let too_large = self.is_too_large(object, kind);
        let tracked = &mut self.tracked[slot];
        (tracked.kind, tracked.class, tracked.stub) = (kind, class_tag(object), inner.is_none());
        if class.role == Role::User && kind != Kind::Class {
            tracked.level = SETTLED;
        }
        if let Some(inner) = inner.filter(|_| class.exact && !too_large && is_constant(kind)) {
            return self.define_constant(slot, object, inner, cause);
        }

        let mut shadow = Shadow { slot, inner: inner.unwrap_or(CONSTANTS), ..Shadow::default() };
        let is_unfollowed = inner.is_none() && !is_spent(level);
        if !class.exact || is_unfollowed && !has_name(kind) {
            shadow.class =
                self.value(Some(object.class().object()), if inner.is_some() { LIBRARY } else { CONSTANTS });
        }
        shadow.gap = match inner {
            None => Some(if is_unfollowed { Gap::Unfollowed } else { Gap::Depth }),
            Some(_) if too_large => Some(Gap::Size),
            Some(_) if kind == Kind::NdArray => self.array_gap(object),
            Some(_) => class.opaque.then_some(Gap::Opaque),
        };
        if inner.is_some() && !too_large || kind == Kind::Class {
            self.read_content(object, kind, &mut shadow);
            let has_fields =
                !class.members.is_empty() || !class.getters.is_empty() || class.reading.is_some();
            shadow.simple = kind == Kind::Instance && !has_fields;
        }
        if inner.is_some() {
            self.read_attributes(object, &class, shadow.inner, &mut shadow.attributes);
        } else if kind == Kind::Module {
            shadow
                .attributes
                .push([self.name("__name__"), self.value(object.attribute("__name__"), CONSTANTS)]);
        }
        // One of numpy's records is a view of its array.
        let is_record = kind == Kind::NdScalar && class.unmodelled;
        if let Some(range) = is_record.then(|| self.addresses(object)).flatten() {
            self.ranges.insert(slot, range);
        }
        let fixed = is_constant(kind) && !is_record || kind == Kind::Instance;
        let is_static_class = object.as_type().is_some_and(|class| !class.is_heap());
        self.adopt(
            shadow,
            object,
            cause,
            inner.is_some() && (class.has_attributes || !fixed) && !is_static_class,
        );
        if let Some((reading @ (Reading::ContextVariable | Reading::ThreadLocal), _)) = class.reading {
            self.add_per_thread(object, reading == Reading::ContextVariable);
        }
    }

    /// Whether an object is past the limit that was set, or past what a trace can hold.
    #[inline(always)]
    pub(super) fn is_too_large(&self, object: Obj, kind: Kind) -> bool {
        let (length, most) = match kind {
            Kind::List | Kind::Tuple | Kind::Deque => (object.length(), MOST_VALUES),
            Kind::Dict | Kind::OrderedDict | Kind::DefaultDict => (Dict::of(object).count(), MOST_VALUES / 2),
            Kind::Set | Kind::FrozenSet => (Set::of(object).count(), MOST_VALUES / 2),
            Kind::Str => (object.length(), MOST_BYTES / 4),
            Kind::Bytes | Kind::ByteArray | Kind::Array => {
                (object.length() * object.item_size(kind), MOST_BYTES)
            }
            _ => return false,
        };
        let too_large = length > self.max_size.min(most);
        self.need_room_for(kind, if too_large { 0 } else { length });
        too_large
    }

    /// Writes a fresh shadow as its object's definition, and keeps it if the object can change.
    pub(super) fn adopt(&mut self, mut shadow: Shadow, object: Obj, cause: Cause, can_change: bool) {
        let slot = shadow.slot;
        if cause == Cause::Changed {
            self.note_if_late(self.tracked[slot].id);
        }
        self.write(&mut shadow, object, cause);
        shadow.verified = self.steps;
        match self.tracked[slot].shadow {
            0 if can_change => self.tracked[slot].shadow = self.shadows.insert(shadow),
            0 => {}
            place => {
                if self.tracked[slot].kind == Kind::Exception {
                    shadow.stamp = self.shadows[place].stamp;
                }
                self.shadows[place] = shadow;
            }
        }
    }

    /// An object of a built-in type that can't change needs no shadow.
    fn define_constant(&mut self, slot: u32, object: Obj, inner: Level, cause: Cause) {
        let (id, kind) = (self.tracked[slot].id, self.tracked[slot].kind);
        if let Some(bytes) = bytes_of(object, kind) {
            self.tracked[slot].level = SETTLED;
            return self.define_text(id, kind, &bytes, 0);
        }
        if kind == Kind::FrozenSet {
            let entries = members(&self.read_set(Set::of(object), inner).slots);
            return self.define_plain(id, cause, kind, Content::Entries(&entries));
        }
        let mut items = take(&mut self.scratch.items);
        self.read_items(object, kind, inner, &mut items);
        self.define_plain(id, cause, kind, Content::Items(&items));
        self.recycle(items);
    }

    /// A short way through [`Heap::define`] for the commonest object after `str`.
    #[inline(always)]
    pub(super) fn define_tuple(&mut self, slot: u32, object: Obj) {
        if self.is_too_large(object, Kind::Tuple) {
            return self.define(slot, object, Cause::New);
        }
        let tracked = &mut self.tracked[slot];
        tracked.kind = Kind::Tuple;
        let (id, inner) = (tracked.id, inside_data(tracked.level.min(self.full)));
        let mut items = take(&mut self.scratch.items);
        for item in object.as_tuple().unwrap_or_default() {
            items.push(self.field(*item, inner));
        }
        self.define_plain(id, Cause::New, Kind::Tuple, Content::Items(&items));
        self.recycle(items);
    }

    #[inline(always)]
    pub(super) fn recycle(&mut self, mut items: Vec<Value>) {
        if items.capacity() <= 1 << 16 {
            items.clear();
            self.scratch.items = items;
        }
    }

    fn inner_level(&mut self, object: Obj, class: &ClassInfo, level: Level) -> Option<Level> {
        let full = self.full;
        let namespace =
            |is_users: bool| if is_users { Some(full) } else { (level >= LIBRARY).then_some(CONTAINERS) };
        match class.kind {
            Kind::Class => match object.as_type().filter(|class| class.is_heap()) {
                Some(class) => namespace(self.class_info(class).role == Role::User),
                None => Some(CONSTANTS),
            },
            Kind::Module => namespace(self.origins.is_user_module(object)),
            Kind::Function if self.is_users_function(object) => Some(full),
            Kind::Function => Some(below(level.min(full))),
            Kind::List if level <= SPENT_CONSTANTS && class.exact && object.length() <= SHORT_LIST => {
                Some(level)
            }
            _ => class.inner_level(level.min(full), full),
        }
    }

    /// The object has been reached at a higher level than it was captured at.
    pub(super) fn deepen(&mut self, slot: u32, object: Obj) {
        let tracked = self.tracked[slot];
        let class = self.class_info(object.class());
        let inner = match tracked.kind {
            Kind::Memory => Some(tracked.level),
            _ => self.inner_level(object, &class, tracked.level),
        };
        let Some(inner) = inner else { return };
        if tracked.stub || tracked.kind == Kind::Function && inner > self.shadows[tracked.shadow].inner {
            self.define(slot, object, Cause::Revealed);
        } else if tracked.shadow == 0 {
            // Reading it is enough to deepen what it holds.
            self.read_content(object, tracked.kind, &mut Shadow { inner, ..Shadow::default() });
        } else if inner > self.shadows[tracked.shadow].inner {
            self.shadows[tracked.shadow].inner = inner;
            self.compare_whole(slot, object);
        }
    }

    fn read_content(&mut self, object: Obj, kind: Kind, shadow: &mut Shadow) {
        shadow.content = match kind {
            Kind::Instance | Kind::Module => Mirror::Nothing,
            Kind::Dict | Kind::OrderedDict | Kind::DefaultDict => {
                Mirror::Dict(self.read_dict(Dict::of(object), shadow.inner))
            }
            Kind::Set | Kind::FrozenSet => Mirror::Set(self.read_set(Set::of(object), shadow.inner)),
            _ => match bytes_of(object, kind) {
                Some(bytes) => Mirror::Bytes(Bytes::new(bytes.into_owned())),
                None => {
                    let mut items = Vec::new();
                    self.read_items(object, kind, shadow.inner, &mut items);
                    Mirror::Items(items.into())
                }
            },
        };
        if kind == Kind::Deque {
            shadow.stamp = Deque::of(object).stamp();
        }
    }

    /// Like `value`, for a field in which null means `None`.
    #[inline(always)]
    pub(super) fn field(&mut self, object: Option<Obj>, level: Level) -> Value {
        self.value(object.or(Some(Obj::none())), level)
    }

    pub(super) fn read_items(&mut self, object: Obj, kind: Kind, level: Level, out: &mut Vec<Value>) {
        match kind {
            Kind::List | Kind::Tuple => {
                let items = object.as_list().or(object.as_tuple()).unwrap_or_default();
                out.extend(items.iter().map(|item| self.field(*item, level)));
            }
            Kind::Deque => {
                let deque = Deque::of(object);
                out.extend(deque.items(0..deque.count()).map(|item| self.value(item, level)));
            }
            Kind::Cell => out.push(self.value(object.cell_value(), level)),
            Kind::Class => object.as_type().into_iter().for_each(|class| self.read_class(class, level, out)),
            Kind::Builtin => {
                let builtin = object.builtin();
                out.extend([
                    self.name(builtin.name),
                    self.field(builtin.module, level),
                    self.field(builtin.owner, level),
                ]);
            }
            Kind::Function => self.read_function(object, level, out),
            Kind::Code => self.read_code(object, out),
            Kind::Generator => self.read_generator(object, out),
            Kind::Traceback => self.read_traceback(object, level, out),
            Kind::MemoryView | Kind::NdArray => self.read_view(object, kind, level, out),
            _ => object.fields(kind, |field| {
                out.push(match field {
                    Item::Object(object) => self.field(object, level),
                    Item::Number(number) => Value::small(number),
                    Item::Flag(flag) => [Value::FALSE, Value::TRUE][usize::from(flag)],
                });
            }),
        }
    }

    fn read_class(&mut self, class: Type, inner: Level, out: &mut Vec<Value>) {
        let short = class.c_name().rsplit('.').next().unwrap_or_default();
        out.extend(match class.names() {
            Some(names) => names.map(|name| self.field(name, CONSTANTS)),
            None => [self.name(short); 2],
        });
        out.extend([self.name(class.module()), Value::small(self.class_info(class).kind as i32)]);
        let level = if inner >= CONTAINERS { LIBRARY } else { CONSTANTS };
        out.extend(class.ancestors().map(|ancestor| self.value(Some(ancestor.object()), level)));
    }

    /// Writes a definition from a shadow.
    pub(super) fn write(&mut self, shadow: &mut Shadow, object: Obj, cause: Cause) {
        let tracked = self.tracked[shadow.slot];
        let entries: Vec<_>;
        let content = match &mut shadow.content {
            Mirror::Nothing => Content::Empty,
            Mirror::Items(items) => Content::Items(items.make_contiguous()),
            Mirror::Bytes(bytes) => Content::Bytes(bytes.as_slice()),
            Mirror::Dict(table) if table.count == table.slots.len() && tracked.kind != Kind::OrderedDict => {
                Content::Entries(&table.slots)
            }
            Mirror::Dict(table) => {
                let mut filled: Vec<_> = table.slots.iter().copied().filter(|entry| *entry != HOLE).collect();
                if tracked.kind == Kind::OrderedDict {
                    self.put_in_own_order(Dict::of(object), &mut filled);
                }
                entries = filled;
                Content::Entries(&entries)
            }
            Mirror::Set(table) => {
                entries = members(&table.slots);
                Content::Entries(&entries)
            }
        };
        let (id, class, gap) = (tracked.id, shadow.class, shadow.gap);
        // A reader that does not know this gap would take a container for an empty one.
        let is_bare = gap == Some(Gap::Unfollowed) && !has_name(tracked.kind);
        let kind = if is_bare { Kind::Instance } else { tracked.kind };
        self.journal.push(&Record::Define(Definition {
            id,
            cause,
            kind,
            class,
            gap,
            content,
            attributes: &shadow.attributes,
        }));
        shadow.wear = Wear::new(self.steps);
    }
}

/// Whether its name is captured wherever it is.
fn has_name(kind: Kind) -> bool {
    matches!(kind, Kind::Class | Kind::Module)
}

fn members(slots: &[Value]) -> Vec<[Value; 2]> {
    slots.iter().filter(|member| **member != Value::UNBOUND).map(|member| [*member, Value::NONE]).collect()
}

/// The content of a kind whose content is bytes.
fn bytes_of<'a>(object: Obj, kind: Kind) -> Option<Cow<'a, [u8]>> {
    Some(match kind {
        Kind::Str => object.utf8(0),
        Kind::Float | Kind::Complex => object.doubles().into(),
        Kind::Decimal => object.decimal_text().into_bytes().into(),
        Kind::NdScalar => object.numpy_scalar().map(|(_, bytes)| bytes).unwrap_or_default().into(),
        Kind::Int => object.int_bytes().into(),
        _ => object.own_bytes(kind)?.into(),
    })
}
