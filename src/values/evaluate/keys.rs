//! Finds a key in a dict or a set by Python's equality, and makes new dicts and sets.

use std::hash::{BuildHasher, Hash};

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::trace::{Change, Content, Kind, Object, Value};
use crate::values::classes::Found;
use crate::values::computed::plain;
use crate::values::error::{Error, Result, if_known, raise};
use crate::values::{Inspector, Slot, is_recorded};

/// The minor version of Python from which a slice can be a key.
const SLICES_HASH: u8 = 12;

/// A container's keys by their hash. Those under `None` have none that we know, and may equal any key.
pub(super) type KeyIndex = FxHashMap<Option<u64>, Vec<Value>>;

fn hashed(value: impl Hash) -> Option<u64> {
    Some(FxBuildHasher.hash_one(value))
}

impl Inspector {
    /// The key in a dict or set that equals `key`, and its value. Overrides of the container's class are ignored.
    pub(crate) fn entry(&mut self, container: Value, key: Value) -> Result<Option<[Value; 2]>> {
        self.require_known(container)?;
        let hash = self.hash(key)?;
        let mut found = self.exact_entry(container, key)?;
        if found.is_none() {
            let equal = self.equal_key(container, key, hash)?;
            found = equal.map(|equal| self.exact_entry(container, equal)).transpose()?.flatten();
        }
        if let Some([key, value]) = found {
            self.note_read(container, || Slot::Entry(key), value);
        }
        Ok(found)
    }

    /// The entry whose key is the very object.
    fn exact_entry(&mut self, container: Value, key: Value) -> Result<Option<[Value; 2]>> {
        let value = match container.id() {
            Some(id) if is_recorded(container) && is_recorded(key) => self.scope.entry(id, key)?,
            _ if is_recorded(container) => None,
            _ => self.stored(container)?.entry(key),
        };
        Ok(value.map(|value| [key, value]))
    }

    fn equal_key(&mut self, container: Value, key: Value, hash: Option<u64>) -> Result<Option<Value>> {
        // A string is found by its text, so that a search for changes need not watch the whole dict.
        if let (Some(id), Some(_), true) = (container.id(), hash, is_recorded(container))
            && let Some(text) = self.label(key)?.filter(|text| !text.contains(char::REPLACEMENT_CHARACTER))
            && let Some(dict) = self.peek(container)?
        {
            self.scope.named_entry(id, &text)?;
            match self.scope.reader().find_entry(&dict, &text, self.scope.point())? {
                Some([found, _]) if self.hash_if_known(found)? == hash => return Ok(Some(found)),
                None if self.has_only_plain_keys(&dict)? => return Ok(None),
                _ => {}
            }
        }
        self.index_keys(container)?;
        let index = self.interpreter.key_indexes.get(&container).into_iter();
        let candidates: Vec<_> = match hash {
            Some(_) => index
                .flat_map(|index| [index.get(&hash), index.get(&None)])
                .flatten()
                .flatten()
                .copied()
                .collect(),
            None => index.flat_map(|index| index.values()).flatten().copied().collect(),
        };
        let mut unknown = None;
        for candidate in candidates {
            match self.same_or_equal(candidate, key) {
                Ok(true) => return Ok(Some(candidate)),
                Ok(false) => {}
                Err(error @ Error::Replay(_)) => return Err(error),
                // Python might not have compared the two, as their hashes may differ.
                Err(error) => unknown = Some(Error::Refused(format!("a key cannot be compared: {error}"))),
            }
        }
        unknown.map_or(Ok(None), Err)
    }

    /// Whether no key is masked or has a class, so that only a string with the same text equals a string.
    fn has_only_plain_keys(&self, dict: &Object) -> Result<bool> {
        for [key, _] in dict.entries() {
            let key = self.scope.reader().resolve(key, self.scope.point())?;
            if key.is_some_and(|key| key.gap.is_some() || key.class != Value::NONE) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn index_keys(&mut self, container: Value) -> Result<()> {
        if !self.interpreter.key_indexes.contains_key(&container) {
            let mut index = KeyIndex::default();
            for [key, _] in self.content(container)?.entries() {
                self.spend(1)?;
                index.entry(self.hash_if_known(key)?).or_default().push(key);
            }
            self.interpreter.key_indexes.insert(container, index);
        }
        Ok(())
    }

    fn hash_if_known(&mut self, key: Value) -> Result<Option<u64>> {
        Ok(if_known(self.hash(key))?.flatten())
    }

    /// A number that is equal for equal values, though it is not Python's hash. `None` if we have none.
    fn hash(&mut self, value: Value) -> Result<Option<u64>> {
        match if_known(self.member(value, "__hash__"))? {
            Some(Found::Recorded(Value::NONE)) => {
                raise!("TypeError", "unhashable type: '{}'", self.type_name(value)?)
            }
            Some(Found::Absent) => return Ok(hashed(value)),
            // A description has it only to say that the class is unhashable.
            Some(Found::Modelled(_)) => return self.special(value, "__hash__", &[]).map(|_| None),
            Some(Found::BuiltIn) if self.gap(value)?.is_none() => {}
            _ => return Ok(None),
        }
        Ok(match self.kind(value)? {
            Kind::Int | Kind::Float => {
                self.number(value)?.and_then(|number| hashed((number.approximate() + 0.0).to_bits()))
            }
            Kind::Str | Kind::Bytes => hashed(self.content(value)?.bytes()),
            Kind::Tuple => {
                let items = self.content(value)?;
                let parts = items.items().iter().map(|item| self.nested(|inspector| inspector.hash(*item)));
                parts.collect::<Result<Vec<_>>>()?.into_iter().collect::<Option<Vec<_>>>().and_then(hashed)
            }
            Kind::Class => hashed(&self.class(value)?.name),
            Kind::Instance | Kind::Exception | Kind::Function | Kind::Module => hashed(value),
            Kind::Dict if self.class_of(value)?.name == "frozendict" => None,
            Kind::List
            | Kind::Dict
            | Kind::Set
            | Kind::Deque
            | Kind::OrderedDict
            | Kind::DefaultDict
            | Kind::ByteArray
            | Kind::Array
            | Kind::NdArray => {
                raise!("TypeError", "unhashable type: '{}'", self.type_name(value)?)
            }
            Kind::Slice if self.scope.reader().metadata().python[1] < SLICES_HASH => {
                raise!("TypeError", "unhashable type: 'slice'")
            }
            _ => None,
        })
    }

    /// Adds an entry to a dict or a set that the evaluation made, or replaces its value.
    pub(super) fn put(&mut self, container: Value, key: Value, value: Value) -> Result<()> {
        let known = self.entry(container, key)?.map(|[known, _]| known);
        self.change(container, &Change::PutEntry { key: known.unwrap_or(key), value })?;
        if known.is_none() {
            let hash = self.hash(key)?;
            self.interpreter.key_indexes.entry(container).or_default().entry(hash).or_default().push(key);
        }
        Ok(())
    }

    pub(crate) fn make_dict(&mut self, entries: &[[Value; 2]]) -> Result<Value> {
        let dict = self.make(&plain(Kind::Dict, Content::Entries(&[])))?;
        entries.iter().try_for_each(|[key, value]| self.put(dict, *key, *value))?;
        Ok(dict)
    }

    pub(crate) fn make_set(&mut self, kind: Kind, members: &[Value]) -> Result<Value> {
        let set = self.make(&plain(kind, Content::Entries(&[])))?;
        members.iter().try_for_each(|member| self.put(set, *member, Value::NONE))?;
        Ok(set)
    }
}
