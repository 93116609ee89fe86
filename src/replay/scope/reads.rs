//! What an evaluation read, and so which records could change its result.

use rustc_hash::FxHashMap;

use crate::replay::Result;
use crate::trace::{Cause, Change, Id, Key, Part, Point, Reader, Record};

#[derive(Debug, Default)]
pub struct Reads {
    objects: FxHashMap<Id, Interest>,
    /// Names that a namespace lacked at every point where the scope looked. Most are built-ins, so they are
    /// searched for only if the evaluation failed.
    pub absent: Vec<(Id, String)>,
    /// Some name was not bound yet, and the evaluation used the value that it gets later.
    pub borrowed: bool,
    /// Such a name is bound by a later line of its frame, and is not an argument of a later call.
    pub unbound: bool,
    /// It read an object that can change, other than the frame and the namespaces that hold its names.
    pub mutable: bool,
}

/// Which changes to one object matter. A new definition of the object always does.
#[derive(Debug, Default)]
struct Interest {
    whole: bool,
    parts: Vec<Part>,
    /// Keys and attributes that were looked for in vain.
    missing: Vec<String>,
}

/// When more parts of an object than this are read, any change to it is taken to matter.
const FEW_PARTS: usize = 64;

impl Reads {
    pub fn definition(&mut self, id: Id) {
        self.objects.entry(id).or_default();
    }

    pub fn whole(&mut self, id: Id) {
        self.objects.entry(id).or_default().whole = true;
    }

    pub fn part(&mut self, id: Id, part: Part) {
        let interest = self.objects.entry(id).or_default();
        interest.whole |= interest.parts.len() >= FEW_PARTS;
        if !interest.whole && !interest.parts.contains(&part) {
            interest.parts.push(part);
        }
    }

    pub fn missing(&mut self, id: Id, name: &str) {
        let interest = self.objects.entry(id).or_default();
        interest.whole |= interest.missing.len() >= FEW_PARTS;
        if !interest.whole {
            interest.missing.push(name.into());
        }
    }

    /// Makes a search also look for the absent names. One of them may be why the evaluation failed, and the
    /// program may have added and removed it at other steps.
    pub fn expect_absent(&mut self) {
        for (id, name) in std::mem::take(&mut self.absent) {
            self.missing(id, &name);
        }
    }

    pub fn keys(&self) -> Vec<Key> {
        let mut keys = Vec::with_capacity(self.objects.len());
        for (&id, interest) in &self.objects {
            if interest.whole || !interest.missing.is_empty() {
                keys.push(Key::Object(id));
            } else {
                let parts = [Part::Defined, Part::Spliced].iter().chain(&interest.parts);
                keys.extend(parts.map(|part| Key::Part(id, *part)));
            }
        }
        keys
    }

    /// The object that a record is about, if the record could change what was read.
    #[inline]
    pub fn affected_by(&self, record: &Record<'_>, reader: &Reader) -> Result<Option<Id>> {
        let (id, affected) = match record {
            Record::Define(definition) => (
                definition.id,
                definition.cause != Cause::Restated && self.objects.contains_key(&definition.id),
            ),
            Record::Change { object, change } => match self.objects.get(object) {
                Some(interest) => (*object, interest.covers(change, reader)?),
                None => return Ok(None),
            },
            _ => return Ok(None),
        };
        Ok(affected.then_some(id))
    }
}

impl Interest {
    fn covers(&self, change: &Change<'_>, reader: &Reader) -> Result<bool> {
        if self.whole || self.parts.contains(&Part::of(change)) {
            return Ok(true);
        }
        match *change {
            Change::SpliceItems { start, .. } => {
                return Ok(self
                    .parts
                    .iter()
                    .any(|part| matches!(part, Part::Item(index) if *index >= start)));
            }
            Change::PutEntry { key, .. }
            | Change::RemoveEntry { key }
            | Change::PutAttribute { name: key, .. }
            | Change::RemoveAttribute { name: key } => {
                for name in &self.missing {
                    if reader.spells(key, name, Point::END)? {
                        return Ok(true);
                    }
                }
            }
            _ => {}
        }
        Ok(false)
    }
}
