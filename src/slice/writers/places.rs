//! The places of an object that a record writes to, and what they hold.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::MOST_PLACES;
use crate::slice::mirror::Mirror;
use crate::trace::{Cause, Change, Content, Kind, Object, PlaceName, Record, Value};

/// A longer sequence, or a larger buffer, is not compared, so it counts as changed.
const LONGEST_COMPARED: usize = 1000;
const LARGEST_COMPARED: usize = 64 << 10;

#[derive(Clone, Copy)]
pub enum Place {
    Entry(Value),
    Attribute(Value),
    /// How often a sequence holds this value.
    Count(Value),
    Whole,
}

/// What an object, or the environment, holds.
pub trait Contents {
    /// A hash of what a place holds, unless that is too much to compare.
    fn read(&self, name: &PlaceName, place: Place) -> Option<u64>;
    fn size(&self) -> usize;
    /// Its keys, items and attribute names.
    fn names(&self) -> impl Iterator<Item = PlaceName>;
}

pub fn name_of(mirror: &Mirror, value: Value) -> PlaceName {
    PlaceName::of(value, mirror.text(value))
}

impl Place {
    /// `holder` is the object as it is before the record.
    pub fn written_by(record: &Record<'_>, holder: &Object) -> Vec<Place> {
        let counts = |items: &[Value]| {
            items.iter().take(MOST_PLACES).map(|item| Place::Count(*item)).chain([Place::Whole]).collect()
        };
        let mut places: Vec<_> = match *record {
            Record::Change { change, .. } => match change {
                Change::PutEntry { key, .. } | Change::RemoveEntry { key } => vec![Place::Entry(key)],
                Change::PutAttribute { name, .. } | Change::RemoveAttribute { name } => {
                    vec![Place::Attribute(name)]
                }
                Change::SetItem { value, .. } => counts(&[value]),
                Change::SpliceItems { items, .. } => counts(items),
                Change::SpliceBytes { .. } => vec![Place::Whole],
                Change::MoveEntry { .. } => Vec::new(),
            },
            Record::Define(definition) if definition.cause == Cause::Changed => {
                let mut places = match definition.content {
                    Content::Items(items) => counts(items),
                    Content::Entries(entries) => {
                        let both = holder.entries().chain(entries.iter().copied());
                        both.map(|[key, _]| Place::Entry(key)).collect()
                    }
                    Content::Bytes(_) => vec![Place::Whole],
                    _ => Vec::new(),
                };
                let both = holder.attributes().iter().chain(definition.attributes);
                places.extend(both.map(|[name, _]| Place::Attribute(*name)));
                places
            }
            _ => return Vec::new(),
        };
        places.extend((holder.kind == Kind::Set).then_some(Place::Whole));
        places
    }

    pub fn name(self, mirror: &Mirror) -> PlaceName {
        match self {
            Place::Entry(value) | Place::Attribute(value) | Place::Count(value) => name_of(mirror, value),
            Place::Whole => PlaceName::Whole,
        }
    }
}

/// An object, and the mirror that has the texts which it holds.
pub struct Holder<'a>(pub &'a Mirror, pub &'a Object);

impl Contents for Holder<'_> {
    fn read(&self, _: &PlaceName, place: Place) -> Option<u64> {
        let Holder(mirror, holder) = *self;
        let hash = |value| match mirror.text(value).filter(|text| text.len() <= LONGEST_COMPARED) {
            Some(text) => FxBuildHasher.hash_one(text.bytes()),
            None => FxBuildHasher.hash_one(value.to_bits()),
        };
        let is_short = holder.len() <= LONGEST_COMPARED;
        Some(match place {
            Place::Entry(key) => hash(holder.entry(key).unwrap_or(Value::UNBOUND)),
            Place::Attribute(name) => {
                hash(holder.attributes().iter().find(|it| it[0] == name).map_or(Value::UNBOUND, |it| it[1]))
            }
            Place::Count(value) if is_short => {
                holder.items().iter().filter(|item| **item == value).count() as u64
            }
            Place::Whole if !holder.bytes().is_empty() => {
                FxBuildHasher.hash_one(Some(holder.bytes()).filter(|it| it.len() <= LARGEST_COMPARED)?)
            }
            Place::Whole if is_short => {
                let items = holder.items().iter().copied().chain(holder.entries().map(|[key, _]| key));
                items.fold(0, |sum, item| FxBuildHasher.hash_one((sum, hash(item), 1)))
            }
            _ => return None,
        })
    }

    fn size(&self) -> usize {
        self.1.len() + self.1.attributes().len()
    }

    fn names(&self) -> impl Iterator<Item = PlaceName> {
        let keys = self.1.entries().chain(self.1.attributes().iter().copied()).map(|[key, _]| key);
        self.1.items().iter().copied().chain(keys).map(|value| name_of(self.0, value))
    }
}

/// A hash of each environment variable, and under [`PlaceName::Whole`] of the working folder.
#[derive(Default)]
pub struct Environment(FxHashMap<PlaceName, u64>);

impl Environment {
    pub fn set(&mut self, name: PlaceName, value: Option<&str>) {
        match value {
            Some(value) => self.0.insert(name, FxBuildHasher.hash_one((1, value))),
            None => self.0.remove(&name),
        };
    }
}

impl Contents for Environment {
    fn read(&self, name: &PlaceName, _: Place) -> Option<u64> {
        Some(self.0.get(name).copied().unwrap_or(0))
    }

    fn size(&self) -> usize {
        self.0.len()
    }

    fn names(&self) -> impl Iterator<Item = PlaceName> {
        self.0.keys().cloned()
    }
}
