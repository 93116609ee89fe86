//! The items that iterating over a value gives.
//!
//! Pure code has no effects whose order could show, so an iterator's items are all worked out when it is
//! made. In return an iterator is used once, where it is made: storing one is refused.

use crate::trace::{Kind, Value};
use crate::values::classes::Found;
use crate::values::error::{Error, Result, raise, refuse};
use crate::values::{Inspector, Slot, is_mapping, is_recorded, is_sequence, is_set};

/// A longer range is refused only if its consumer gets this far.
const MAX_RANGE: usize = 1_000_000;

pub(in crate::values) struct Items {
    pub items: Vec<Value>,
    /// What asking for one more would end in.
    pub then: Option<Error>,
}

impl Inspector {
    pub(super) fn make_iterator(&mut self, type_name: &str, items: Items) -> Result<Value> {
        self.reserve(size_of_val(&items.items[..]))?;
        let made = self.make_of(("builtins", type_name), Kind::Instance, &[])?;
        Ok(self.attach(made, items))
    }

    pub(in crate::values) fn iterator_over(&mut self, items: Vec<Value>) -> Result<Value> {
        self.make_iterator("iterator", Items { items, then: None })
    }

    pub(super) fn require_storable(&self, value: Value) -> Result<()> {
        if self.extra::<Items>(value).is_some() {
            refuse!("it keeps an iterator for later");
        }
        Ok(())
    }

    /// The items of a value, if it is an iterator that an evaluation made.
    pub fn iterator_items(&mut self, value: Value) -> Result<Option<Vec<Value>>> {
        if self.extra::<super::expressions::Closure>(value).is_some() {
            refuse!("it makes a function");
        }
        self.extra::<Items>(value).map(|_| self.items(value)).transpose()
    }

    /// `list(value)`.
    pub fn items(&mut self, value: Value) -> Result<Vec<Value>> {
        self.begin();
        let Items { items, then } = self.iterate(value)?;
        then.map_or(Ok(items), Err)
    }

    /// The same, for a consumer whose result does not depend on their order.
    pub(crate) fn unordered(&mut self, value: Value) -> Result<Vec<Value>> {
        if is_set(self.kind(value)?) && self.is_plain(value)? {
            let members = self.stored_entries(value)?;
            return Ok(members.into_iter().map(|[member, _]| member).collect());
        }
        self.items(value)
    }

    pub(super) fn iterate(&mut self, value: Value) -> Result<Items> {
        if let Some(iterator) = self.extra::<Items>(value) {
            let then = iterator.then.as_ref().map(|error| match error {
                Error::Raised(text) => Error::Raised(text.clone()),
                other => Error::Refused(other.to_string()),
            });
            return Ok(Items { items: iterator.items.clone(), then });
        }
        if let Some(iterator) = self.special(value, "__iter__", &[])? {
            if self.extra::<Items>(iterator).is_none() {
                refuse!("iterating over this {} would change an iterator", self.type_name(value)?);
            }
            return self.iterate(iterator);
        }
        let (kind, mut then) = (self.kind(value)?, None);
        let items = match kind {
            _ if is_set(kind) && !is_recorded(value) && self.stored(value)?.len() > 1 => {
                refuse!("the order of a new set's members is not known")
            }
            _ if is_mapping(kind) || is_set(kind) => {
                self.stored_entries(value)?.iter().map(|[key, _]| *key).collect()
            }
            _ if is_sequence(kind) => self.stored_items(value)?,
            Kind::Str => {
                let text = self.text(value)?;
                text.split_inclusive(|_| true).map(|letter| self.make_str(letter)).collect::<Result<_>>()?
            }
            Kind::Bytes | Kind::ByteArray => {
                let object = self.content(value)?;
                self.spend(object.len())?;
                object.bytes().iter().map(|byte| Value::small(i32::from(*byte))).collect()
            }
            // An array iterates by indexing itself.
            Kind::NdArray if self.may_override(value, "__getitem__")? => {
                refuse!("{} reads its items with code of its own", self.type_name(value)?)
            }
            Kind::Range | Kind::NdArray | Kind::Array => {
                let length = self.built_in_length(value)?;
                then = (length > MAX_RANGE).then(|| Error::Refused(format!("it has over {MAX_RANGE} items")));
                self.spend(length.min(MAX_RANGE) / 8)?;
                (0..length.min(MAX_RANGE)).map(|index| self.item_at(value, index)).collect::<Result<_>>()?
            }
            Kind::MappingView => self.view_items(value)?,
            Kind::Int | Kind::Float | Kind::Instance
                if matches!(self.member(value, "__getitem__")?, Found::BuiltIn | Found::Absent) =>
            {
                raise!("TypeError", "'{}' object is not iterable", self.type_name(value)?)
            }
            _ => refuse!("iterating over a {} is not evaluated", self.type_name(value)?),
        };
        Ok(Items { items, then })
    }

    fn note_contents(&mut self, value: Value, length: usize) -> Result<()> {
        self.note_read(value, || Slot::Contents, value);
        self.interpreter.iterated.extend((!is_recorded(value)).then_some(value));
        self.spend(length / 8)
    }

    /// The items of a list, a tuple or a deque, whatever its class overrides.
    pub(in crate::values) fn stored_items(&mut self, value: Value) -> Result<Vec<Value>> {
        let object = self.content(value)?;
        self.note_contents(value, object.len())?;
        Ok(object.items().to_vec())
    }

    /// The entries of a dict or a set, whatever its class overrides.
    pub(crate) fn stored_entries(&mut self, value: Value) -> Result<Vec<[Value; 2]>> {
        let object = self.content(value)?;
        self.note_contents(value, object.len())?;
        Ok(object.entries().collect())
    }

    /// The entries that `**value` gives.
    pub(super) fn entries(&mut self, value: Value) -> Result<Vec<[Value; 2]>> {
        for name in ["__iter__", "keys", "__getitem__"] {
            if !is_mapping(self.kind(value)?) || !matches!(self.member(value, name)?, Found::BuiltIn) {
                refuse!("reading a {} as a mapping is not evaluated", self.type_name(value)?);
            }
        }
        self.stored_entries(value)
    }

    /// The items of a `mappingproxy`, or of a dict's `keys()`, `values()` or `items()`.
    pub(in crate::values) fn view_items(&mut self, view: Value) -> Result<Vec<Value>> {
        let (mapping, name) = (self.content(view)?.item(0), self.type_name(view)?);
        if name == "mappingproxy" {
            return self.nested(|inspector| inspector.items(mapping));
        }
        let entries = self.stored_entries(mapping)?.into_iter();
        match name.rsplit('_').next() {
            Some("keys") => Ok(entries.map(|[key, _]| key).collect()),
            Some("values") => Ok(entries.map(|[_, value]| value).collect()),
            _ => entries.map(|entry| self.make_items(Kind::Tuple, &entry)).collect(),
        }
    }
}
