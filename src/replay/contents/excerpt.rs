//! The few items around a change in a large value.

use crate::trace::{Kind, Object, Value};

const ITEMS_BEFORE: usize = 4;
const ITEMS: usize = 10;
const BYTES_BEFORE: usize = 40;
const BYTES: usize = 200;

/// A place in an object.
#[derive(Clone, Copy)]
pub enum Place {
    Byte(usize),
    Item(usize),
    /// By its key, which one of the two objects may lack.
    Entry(Value),
    Attribute(Value),
}

/// Consecutive parts of an object. The excerpts of two states start at the same place.
#[derive(Clone, Debug)]
pub struct Excerpt {
    /// `Kind::Instance` where the parts are attributes.
    pub kind: Kind,
    /// Each with its key or name, if it has one.
    pub parts: Vec<(Option<Value>, Value)>,
    pub bytes: Vec<u8>,
    /// Nothing of the object follows.
    pub is_last: bool,
}

impl Excerpt {
    /// `None` for the kinds of object that do not print as their parts.
    pub(super) fn of(both: [&Object; 2], place: Place) -> Option<[Excerpt; 2]> {
        let kind = both[0].kind;
        Some(match (place, kind) {
            (Place::Byte(at), Kind::Str | Kind::Bytes | Kind::ByteArray) => {
                both.map(|it| Excerpt::of_bytes(it, at))
            }
            (Place::Item(at), Kind::List | Kind::Tuple | Kind::Deque) => both.map(|object| {
                let items = object.items().iter().skip(at.saturating_sub(ITEMS_BEFORE));
                Excerpt::of_parts(kind, items.map(|item| (None, *item)))
            }),
            (Place::Entry(key), _) => {
                let own = both.into_iter().find(|object| object.entry(key).is_some())?;
                let is_shared =
                    |[key, _]: &[Value; 2]| both.iter().all(|object| object.entry(*key).is_some());
                let [before, _] = own.entries_around(key);
                let before = before.rev().take(ITEMS_BEFORE).take_while(is_shared);
                let first = before.last().map_or(key, |[key, _]| key);
                let is_set = matches!(kind, Kind::Set | Kind::FrozenSet);
                let part = |[key, value]: [Value; 2]| if is_set { (None, key) } else { (Some(key), value) };
                both.map(|object| {
                    let [_, rest] = object.entries_around(first);
                    Excerpt::of_parts(kind, rest.map(part))
                })
            }
            (Place::Attribute(name), _) => {
                let at =
                    both.iter().find_map(|it| it.attributes().iter().position(|[own, _]| *own == name))?;
                both.map(|object| {
                    let attributes = object.attributes().iter().skip(at.saturating_sub(ITEMS_BEFORE));
                    Excerpt::of_parts(Kind::Instance, attributes.map(|[name, value]| (Some(*name), *value)))
                })
            }
            _ => return None,
        })
    }

    fn of_parts(kind: Kind, mut all: impl Iterator<Item = (Option<Value>, Value)>) -> Excerpt {
        let parts = all.by_ref().take(ITEMS).collect();
        Excerpt { kind, parts, bytes: Vec::new(), is_last: all.next().is_none() }
    }

    fn of_bytes(object: &Object, at: usize) -> Excerpt {
        let bytes = object.bytes();
        let is_inside_letter = |index: &usize| object.kind == Kind::Str && bytes[*index] & 0xC0 == 0x80;
        let whole =
            |index: usize| (index..bytes.len()).find(|it| !is_inside_letter(it)).unwrap_or(bytes.len());
        let start = whole(at.saturating_sub(BYTES_BEFORE));
        let end = whole(start + BYTES);
        Excerpt {
            kind: object.kind,
            parts: Vec::new(),
            bytes: bytes[start..end].to_vec(),
            is_last: end == bytes.len(),
        }
    }
}
