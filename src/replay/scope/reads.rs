//! What an evaluation read, and so which records could change its result.

use rustc_hash::FxHashMap;

use crate::replay::Result;
use crate::trace::{Cause, Change, Id, Key, Part, Point, Reader, Record};

#[derive(Debug, Default)]
pub struct Reads {
    objects: FxHashMap<Id, Interest>,
    /// Names that a namespace lacks now, where the scope was made, and at the end. Most are built-ins.
    pub absent: Vec<(Id, String)>,
    /// A name stood for a value that it gets only later.
    pub borrowed: bool,
    /// That name is bound by a line, and not by the call that makes its frame.
    pub unbound: bool,
    /// It read an object that can change, other than the frame and the namespaces that hold its names.
    pub mutable: bool,
}

/// An object's definitions are always of interest.
#[derive(Debug, Default)]
struct Interest {
    whole: bool,
    parts: Vec<Part>,
    /// Keys and attributes that were looked for in vain.
    missing: Vec<String>,
}

/// With more parts than this, the whole object is of interest.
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

    /// After an evaluation that failed, an absent name may be the cause, and may yet come and go.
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
