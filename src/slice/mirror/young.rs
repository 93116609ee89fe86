//! The objects that were made since the last sweep. Most die before the next one, so each is only a list of its
//! records until somebody looks at it.

use std::cell::OnceCell;

use super::Fate;
use crate::journal::{Entry, Tape};
use crate::slice::snapshot::Stored;
use crate::trace::{self, Id, Kind, Record};

/// The most identities in a row that may be missing.
const WIDEST_GAP: usize = 1024;
const NONE: u32 = u32::MAX;

/// Where the program stood as a record was written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Stamp {
    /// The code of the outermost and of the innermost frame, if any of the user's is running.
    pub codes: Option<[Id; 2]>,
    pub offset: u32,
    /// The number of the test or the import.
    pub work: u32,
    /// It is part of the set-up of a shared fixture.
    pub is_set_up: bool,
    /// The change was found some steps after it happened.
    pub is_late: bool,
}

#[derive(Default)]
pub struct Young {
    /// By identity, from `first`.
    slots: Vec<Slot>,
    first: u64,
    log: Tape,
    links: Vec<Link>,
    stamps: Vec<Stamp>,
}

pub struct Slot {
    /// The link of its latest record.
    last: u32,
    pub kind: Kind,
    pub fate: Fate,
    built: OnceCell<Box<Stored>>,
}

/// A record's place in the log, its stamp, and the link of the same object's record before it.
struct Link {
    place: u32,
    stamp: u32,
    previous: u32,
}

/// Applies a definition or a change to the object that it is of.
pub fn apply(stored: &mut Option<Stored>, record: &Record<'_>) -> trace::Result<()> {
    match (record, stored.as_mut()) {
        (Record::Define(definition), _) => *stored = Some(Stored::new(definition)?),
        (Record::Change { change, .. }, Some(stored)) => stored.object.apply(change)?,
        _ => return Err(super::UNKNOWN_OBJECT),
    }
    Ok(())
}

impl Young {
    #[inline(always)]
    fn index(&self, id: Id) -> Option<usize> {
        let index = id.0.wrapping_sub(self.first) as usize;
        self.slots.get(index).filter(|slot| slot.last != NONE).map(|_| index)
    }

    #[inline(always)]
    pub fn slot(&self, id: Id) -> Option<&Slot> {
        self.index(id).map(|index| &self.slots[index])
    }

    /// Takes in an object that is newer than all others, unless its identity is too far from theirs.
    #[inline(always)]
    pub fn add(&mut self, id: Id, kind: Kind, record: &Record<'_>, stamp: impl FnOnce() -> Stamp) -> bool {
        let index = id.0.wrapping_sub(self.first) as usize;
        if index > self.slots.len() + WIDEST_GAP {
            return false;
        }
        let slot = |last| Slot { last, kind, fate: Fate::default(), built: OnceCell::new() };
        self.slots.resize_with(index, || slot(NONE));
        let last = self.link(NONE, record, (kind != Kind::Frame).then(stamp));
        self.slots.push(slot(last));
        true
    }

    /// Notes a record of an object, and says whether that is a young one.
    #[inline(always)]
    pub fn append(
        &mut self,
        id: Id,
        record: &Record<'_>,
        stamp: impl FnOnce() -> Stamp,
    ) -> trace::Result<bool> {
        let Some(index) = self.index(id) else { return Ok(false) };
        let Slot { last, kind, .. } = self.slots[index];
        self.slots[index].last = self.link(last, record, (kind != Kind::Frame).then(stamp));
        match (self.slots[index].built.get_mut(), record) {
            (None, _) => {}
            (Some(built), Record::Change { change, .. }) => built.object.apply(&{ *change })?,
            _ => self.slots[index].built = OnceCell::new(),
        }
        Ok(true)
    }

    #[inline(always)]
    fn link(&mut self, previous: u32, record: &Record<'_>, stamp: Option<Stamp>) -> u32 {
        self.stamps.extend(stamp.filter(|stamp| self.stamps.last() != Some(stamp)));
        let stamp = if stamp.is_some() { self.stamps.len() as u32 - 1 } else { NONE };
        self.links.push(Link { place: self.log.end() as u32, stamp, previous });
        self.log.push(record);
        self.links.len() as u32 - 1
    }

    /// Plays an object's records, oldest first. A frame's have no stamp.
    pub fn play(
        &self,
        slot: &Slot,
        mut visit: impl FnMut(&Record<'_>, Option<Stamp>) -> trace::Result<()>,
    ) -> trace::Result<()> {
        let mut visit_link = |link: &Link| {
            self.log.play_one(link.place as usize, |entry| match entry {
                Entry::Record(record) => visit(&record, self.stamps.get(link.stamp as usize).copied()),
                _ => Ok(()),
            })
        };
        let last = &self.links[slot.last as usize];
        let earlier = |link: &Link| self.links.get(link.previous as usize);
        let links: Vec<_> = std::iter::successors(earlier(last), |link| earlier(link)).collect();
        links.into_iter().rev().chain([last]).try_for_each(&mut visit_link)
    }

    /// Whether it is no frame, and has more records than its definition.
    pub fn has_changed(&self, slot: &Slot) -> bool {
        slot.kind != Kind::Frame && self.links[slot.last as usize].previous != NONE
    }

    pub fn build<'a>(&self, slot: &'a Slot) -> trace::Result<&'a Stored> {
        if let Some(built) = slot.built.get() {
            return Ok(built);
        }
        let mut stored = None;
        self.play(slot, |record, _| apply(&mut stored, record))?;
        let built = Box::new(stored.ok_or(super::UNKNOWN_OBJECT)?);
        Ok(slot.built.get_or_init(|| built))
    }

    pub fn built_mut(&mut self, id: Id) -> Option<&mut Stored> {
        let index = self.index(id)?;
        self.slots[index].built.get_mut().map(|built| &mut **built)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Id, &Slot)> {
        (self.first..).map(Id).zip(&self.slots).filter(|(_, slot)| slot.last != NONE)
    }

    /// The bytes that the records take.
    pub fn size(&self) -> usize {
        self.log.size()
    }

    /// Hands over the objects that are built, and starts again from an identity.
    pub fn drain(&mut self, first: Id, mut take: impl FnMut(Id, Fate, Stored)) {
        for (id, slot) in (self.first..).map(Id).zip(self.slots.drain(..)) {
            slot.built.into_inner().into_iter().for_each(|built| take(id, slot.fate.clone(), *built));
        }
        self.first = first.0;
        self.log.clear();
        self.links.clear();
        self.stamps.clear();
    }
}
