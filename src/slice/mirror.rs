//! The state that a stream of records adds up to, less what the program can no longer reach.

use std::cell::Cell;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::mentions;
use super::snapshot::Stored;
use crate::trace::{self, Id, Record, Stacks};

/// About what an empty object takes here, in bytes.
const OBJECT_SIZE: usize = 160;
/// A sweep is not worth it for fewer bytes.
const LEAST_GARBAGE: usize = 4 << 20;
/// A string that has just died may yet be named as the base of the one that replaces it.
const SPARED_DEATHS: usize = 256;
/// The most identities in a row that may be missing among the young objects.
const WIDEST_GAP: usize = 1024;

#[derive(Default)]
pub struct Mirror {
    /// The objects since the last sweep, by identity from `first_young`. Most die before the next one,
    /// and so are never hashed.
    young: Vec<Option<Slot>>,
    first_young: u64,
    old: FxHashMap<Id, Slot>,
    pub stacks: Stacks,
    /// The highest identity defined.
    pub newest: u64,
    latest_deaths: VecDeque<Id>,
    /// The size of what has died since the last sweep, and of what that sweep kept.
    garbage: usize,
    kept: usize,
}

struct Slot {
    stored: Stored,
    dead: bool,
    /// It is dead, but the sweep in progress has found that something still names it.
    named: Cell<bool>,
}

impl Mirror {
    #[inline(always)]
    pub fn apply(&mut self, record: &Record<'_>) -> trace::Result<()> {
        match record {
            Record::Define(definition) => self.insert(definition.id, Stored::new(definition)?),
            Record::Change { object, change } => match self.get_mut(*object) {
                Some(stored) => stored.object.apply(change)?,
                None => return Err(trace::Error::Inconsistent("a change to an unknown object")),
            },
            _ => self.stacks.apply(record),
        }
        Ok(())
    }

    #[inline]
    fn insert(&mut self, id: Id, stored: Stored) {
        let slot = |stored| Slot { stored, dead: false, named: Cell::new(false) };
        if id.0 <= self.newest {
            match (self.young_index(id), self.slot_mut(id)) {
                (_, Some(known)) => known.stored = stored,
                (Some(index), None) => self.young[index] = Some(slot(stored)),
                (None, None) => _ = self.old.insert(id, slot(stored)),
            }
            return;
        }
        self.newest = id.0;
        if (id.0 - self.first_young) as usize > self.young.len() + WIDEST_GAP {
            self.promote(|_| true);
            self.first_young = id.0;
        }
        self.young.resize_with((id.0 - self.first_young) as usize, || None);
        self.young.push(Some(slot(stored)));
    }

    #[inline(always)]
    fn young_index(&self, id: Id) -> Option<usize> {
        Some(id.0.wrapping_sub(self.first_young) as usize).filter(|index| *index < self.young.len())
    }

    #[inline(always)]
    fn slot(&self, id: Id) -> Option<&Slot> {
        self.young_index(id).map_or_else(|| self.old.get(&id), |index| self.young[index].as_ref())
    }

    #[inline(always)]
    fn slot_mut(&mut self, id: Id) -> Option<&mut Slot> {
        match self.young_index(id) {
            Some(index) => self.young[index].as_mut(),
            None => self.old.get_mut(&id),
        }
    }

    pub fn get(&self, id: Id) -> Option<&Stored> {
        self.slot(id).map(|slot| &slot.stored)
    }

    #[inline(always)]
    pub fn get_mut(&mut self, id: Id) -> Option<&mut Stored> {
        self.slot_mut(id).map(|slot| &mut slot.stored)
    }

    #[inline]
    pub fn bury(&mut self, id: Id) {
        let Some(slot) = self.slot_mut(id) else { return };
        slot.dead = true;
        self.garbage += size(&slot.stored);
        if self.latest_deaths.len() == SPARED_DEATHS {
            self.latest_deaths.pop_front();
        }
        self.latest_deaths.push_back(id);
    }

    /// Whether there is enough garbage to pay for a sweep that must also read `later` bytes of records.
    pub fn needs_sweep(&self, later: usize) -> bool {
        self.garbage > LEAST_GARBAGE.max(self.kept + 2 * later)
    }

    /// Has the next sweep keep an object, even if it is dead.
    #[inline]
    pub fn spare(&self, id: Id) {
        self.slot(id).filter(|slot| slot.dead).inspect(|slot| slot.named.set(true));
    }

    /// Drops the dead objects that neither a living one, a stack nor a spared one reaches.
    pub fn sweep(&mut self) {
        self.latest_deaths.iter().for_each(|id| self.spare(*id));
        self.stacks.iter().for_each(|(_, frames)| mentions::of_frames(frames, &mut |id| self.spare(id)));
        let slots = self.old.values().chain(self.young.iter().flatten());
        let (mut kept, mut reached) =
            (0, Vec::from_iter(slots.filter(|slot| !slot.dead || slot.named.get())));
        while let Some(Slot { stored, .. }) = reached.pop() {
            kept += size(stored);
            let named = stored.references().filter_map(|id| self.slot(id));
            reached.extend(named.filter(|slot| slot.dead && !slot.named.replace(true)));
        }
        (self.garbage, self.kept) = (0, kept);
        let stays = |slot: &Slot| slot.named.take() || !slot.dead;
        self.old.retain(|_, slot| stays(slot));
        self.promote(stays);
    }

    /// Makes old objects of the young ones that are to stay, and drops the others.
    fn promote(&mut self, stays: impl Fn(&Slot) -> bool) {
        let ids = (self.first_young..).map(Id);
        self.first_young += self.young.len() as u64;
        self.old
            .extend(ids.zip(self.young.drain(..)).filter_map(|(id, slot)| Some((id, slot.filter(&stays)?))));
    }
}

fn size(stored: &Stored) -> usize {
    let bytes = stored.object.bytes().len();
    OBJECT_SIZE + if bytes > 0 { bytes } else { stored.object.len() * 8 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trace::{Cause, Content, Definition, Kind, Value};

    fn list(mirror: &mut Mirror, id: u64, items: &[u64]) {
        let items: Vec<_> = items.iter().map(|id| Value::object(Id(*id))).collect();
        let (cause, kind, content) = (Cause::New, Kind::List, Content::Items(&items));
        let list =
            Definition { id: Id(id), cause, kind, class: Value::NONE, gap: None, content, attributes: &[] };
        mirror.apply(&Record::Define(list)).unwrap();
    }

    #[test]
    fn a_sweep_keeps_the_dead_only_while_something_names_them() {
        let mut mirror = Mirror::default();
        for (id, items) in [(1, &[2][..]), (2, &[5000]), (3, &[4]), (4, &[3]), (5000, &[]), (5002, &[])] {
            list(&mut mirror, id, items);
        }
        [2, 3, 4, 5000, 5002].into_iter().for_each(|id| mirror.bury(Id(id)));
        mirror.latest_deaths.clear();
        let kept = |mirror: &Mirror| Vec::from_iter((0..6000).filter(|id| mirror.get(Id(*id)).is_some()));

        mirror.spare(Id(5002));
        mirror.sweep();
        assert_eq!(kept(&mirror), [1, 2, 5000, 5002]);
        list(&mut mirror, 1, &[]);
        mirror.sweep();
        assert_eq!(kept(&mirror), [1]);
    }
}
