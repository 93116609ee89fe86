//! The places of an object that a record writes to, and what they hold.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::MOST_PLACES;
use crate::slice::mirror::Mirror;
use crate::trace::{Change, Content, Kind, Object, PlaceName, Record, Value};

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

pub fn object(mirror: &Mirror, value: Value) -> Option<&Object> {
    mirror.get(value.id()?).map(|stored| &stored.object)
}

pub fn name_of(mirror: &Mirror, value: Value) -> PlaceName {
    PlaceName::of(value, object(mirror, value))
}

/// An object's keys, items and attribute names.
pub fn present(holder: &Object) -> impl Iterator<Item = Value> {
    let keys = holder.entries().chain(holder.attributes().iter().copied()).map(|[key, _]| key);
    holder.items().iter().copied().chain(keys)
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
            Record::Define(definition) => {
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
            _ => Vec::new(),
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

    /// A hash of what it holds, unless that is too much to compare.
    pub fn read(self, mirror: &Mirror, holder: &Object) -> Option<u64> {
        let hash = |value| FxBuildHasher.hash_one(name_of(mirror, value));
        let items = || {
            Some(holder.items().iter().copied().chain(holder.entries().map(|[key, _]| key)))
                .filter(|_| holder.len() <= LONGEST_COMPARED)
        };
        Some(match self {
            Place::Entry(key) => hash(holder.entry(key).unwrap_or(Value::UNBOUND)),
            Place::Attribute(name) => {
                hash(holder.attributes().iter().find(|it| it[0] == name).map_or(Value::UNBOUND, |it| it[1]))
            }
            Place::Count(value) => items()?.filter(|item| *item == value).count() as u64,
            Place::Whole if !holder.bytes().is_empty() => {
                FxBuildHasher.hash_one(Some(holder.bytes()).filter(|it| it.len() <= LARGEST_COMPARED)?)
            }
            Place::Whole => FxBuildHasher.hash_one(items()?.map(hash).collect::<Vec<_>>()),
        })
    }
}
