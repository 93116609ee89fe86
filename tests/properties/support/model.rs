//! Objects kept in the plainest way, to compare the reader with.

use std::collections::BTreeMap;
use std::rc::Rc;

use unstep::trace::{Change, Content, Id, Kind, Object, Record, Value};

#[derive(Clone, Debug, PartialEq)]
pub struct Plain {
    pub kind: Kind,
    pub items: Vec<Value>,
    pub entries: Vec<[Value; 2]>,
    pub bytes: Vec<u8>,
    pub attributes: Vec<[Value; 2]>,
}

impl From<&Object> for Plain {
    fn from(object: &Object) -> Plain {
        Plain {
            kind: object.kind,
            items: object.items().to_vec(),
            entries: object.entries().collect(),
            bytes: object.bytes().to_vec(),
            attributes: object.attributes().to_vec(),
        }
    }
}

#[derive(Clone, Default)]
pub struct Heap(pub BTreeMap<Id, Rc<Plain>>);

impl Heap {
    pub fn apply(&mut self, record: &Record<'_>) {
        match *record {
            Record::Define(definition) => {
                let (kind, attributes) = (definition.kind, definition.attributes.to_vec());
                let mut plain = Plain { kind, items: vec![], entries: vec![], bytes: vec![], attributes };
                match definition.content {
                    Content::Empty => {}
                    Content::Items(items) => plain.items.extend(items),
                    Content::Entries(entries) => plain.entries.extend(entries),
                    Content::Bytes(bytes) => plain.bytes.extend(bytes),
                    Content::Edited { base, start, removed, bytes } => {
                        plain.bytes.extend(&self.0[&base].bytes);
                        splice(&mut plain.bytes, start, removed, bytes);
                    }
                }
                self.0.insert(definition.id, Rc::new(plain));
            }
            Record::Change { object, change } => Rc::make_mut(self.0.get_mut(&object).unwrap()).apply(change),
            _ => {}
        }
    }
}

impl Plain {
    pub fn apply(&mut self, change: Change<'_>) {
        match change {
            Change::SetItem { index, value } => self.items[index as usize] = value,
            Change::SpliceItems { start, removed, items } => splice(&mut self.items, start, removed, items),
            Change::SpliceBytes { start, removed, bytes } => splice(&mut self.bytes, start, removed, bytes),
            Change::PutEntry { key, value } => put(&mut self.entries, key, value),
            Change::RemoveEntry { key } => self.entries.retain(|entry| entry[0] != key),
            Change::MoveEntry { key, last } => self.entries.sort_by_key(|entry| (entry[0] == key) == last),
            Change::PutAttribute { name, value } => put(&mut self.attributes, name, value),
            Change::RemoveAttribute { name } => self.attributes.retain(|attribute| attribute[0] != name),
        }
    }
}

fn splice<T: Copy>(elements: &mut Vec<T>, start: u64, removed: u64, new: &[T]) {
    elements.splice(start as usize..(start + removed) as usize, new.iter().copied());
}

fn put(pairs: &mut Vec<[Value; 2]>, key: Value, value: Value) {
    match pairs.iter_mut().find(|pair| pair[0] == key) {
        Some(pair) => pair[1] = value,
        None => pairs.push([key, value]),
    }
}
