//! The state that a stream of records adds up to, less what the program can no longer reach.

mod young;

use std::cell::Cell;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;
pub use young::Stamp;
use young::Young;

use super::mentions;
use super::snapshot::Stored;
use crate::trace::{self, Id, Kind, Object, Record, Stacks, Value};

/// About what an empty object takes here, in bytes.
const OBJECT_SIZE: usize = 160;
/// A sweep is not worth it for fewer bytes. The more there are, the more objects die without being built.
const LEAST_GARBAGE: usize = 16 << 20;
/// It keeps places in the log of young objects within 32 bits.
const MOST_GARBAGE: usize = 1 << 30;
/// A string that has just died may yet be named as the base of the one that replaces it.
const SPARED_DEATHS: usize = 256;
const UNKNOWN_OBJECT: trace::Error = trace::Error::Inconsistent("a change to an unknown object");

#[derive(Default)]
pub struct Mirror {
    young: Young,
    old: FxHashMap<Id, Stored>,
    /// Those of them that are dead. They are few, so a sweep finds them in the processor's cache.
    dead: FxHashMap<Id, Fate>,
    pub stacks: Stacks,
    /// The highest identity defined.
    pub newest: u64,
    /// These two go into each stamp.
    pub work: u32,
    pub is_set_up: bool,
    /// The object whose next changes were found late.
    late: Option<Id>,
    latest_deaths: VecDeque<Id>,
    /// The size of the old objects that have died since the last sweep, and of what that sweep kept.
    garbage: usize,
    kept: usize,
}

#[derive(Clone, Default)]
pub struct Fate {
    dead: Cell<bool>,
    /// It is dead, but the sweep in progress has found that something still names it.
    named: Cell<bool>,
}

impl Fate {
    fn stays(&self) -> bool {
        !self.dead.get() || self.named.get()
    }
}

#[inline(always)]
fn stamp(stacks: &Stacks, work: u32, is_set_up: bool, is_late: bool) -> Stamp {
    let ends = stacks.current().first().zip(stacks.current().last());
    let (codes, offset) =
        (ends.map(|(bottom, top)| [bottom.code, top.code]), ends.map_or(0, |it| it.1.offset));
    Stamp { codes, offset, work, is_set_up, is_late }
}

impl Mirror {
    #[inline(always)]
    pub fn apply(&mut self, record: &Record<'_>) -> trace::Result<()> {
        let (stacks, work, is_set_up, late) = (&self.stacks, self.work, self.is_set_up, self.late);
        let stamp = |id| move || stamp(stacks, work, is_set_up, late == Some(id));
        match *record {
            Record::Define(ref definition) => {
                let id = definition.id;
                let is_young = match id.0 > self.newest {
                    true => self.young.add(id, definition.kind, record, stamp(id)),
                    false => self.young.append(id, record, stamp(id))?,
                };
                self.newest = self.newest.max(id.0);
                if !is_young {
                    self.old.insert(id, Stored::new(definition)?);
                }
            }
            Record::Change { object, ref change } => {
                if !self.young.append(object, record, stamp(object))? {
                    self.old.get_mut(&object).ok_or(UNKNOWN_OBJECT)?.object.apply(change)?;
                }
            }
            Record::Late { object, steps_ago } => self.late = Some(object).filter(|_| steps_ago > 1),
            Record::Line { .. } => {
                self.late = None;
                self.stacks.apply(record);
            }
            _ => self.stacks.apply(record),
        }
        Ok(())
    }

    /// What a change to an object would be stamped with now.
    pub fn stamp(&self, id: Id) -> Stamp {
        stamp(&self.stacks, self.work, self.is_set_up, self.late == Some(id))
    }

    pub fn find(&self, id: Id) -> trace::Result<Option<&Stored>> {
        match self.young.slot(id) {
            Some(slot) => self.young.build(slot).map(Some),
            None => Ok(self.old.get(&id)),
        }
    }

    /// The same, for where an object that cannot be built may count as unknown.
    pub fn get(&self, id: Id) -> Option<&Stored> {
        self.find(id).ok().flatten()
    }

    /// The string that a value is, if it is one. No other young object is built.
    pub fn text(&self, value: Value) -> Option<&Object> {
        let id = value.id().filter(|id| self.young.slot(*id).is_none_or(|slot| slot.kind == Kind::Str))?;
        self.get(id)?.unedited().filter(|object| object.kind == Kind::Str)
    }

    pub fn get_mut(&mut self, id: Id) -> Option<&mut Stored> {
        self.get(id)?;
        self.young.built_mut(id).or_else(|| self.old.get_mut(&id))
    }

    /// Whether the mirror still has all of an object's records, for [`Mirror::play_changes`].
    #[inline(always)]
    pub fn is_young(&self, id: Id) -> bool {
        self.young.slot(id).is_some()
    }

    /// Visits each record of a young object but its first, with the object as it was before, the record's stamp
    /// and that of the first. It leaves out frames.
    pub fn play_changes(
        &self,
        id: Id,
        mut visit: impl FnMut(&Object, &Record<'_>, Stamp, Stamp),
    ) -> trace::Result<()> {
        let Some(slot) = self.young.slot(id).filter(|slot| self.young.has_changed(slot)) else {
            return Ok(());
        };
        let (mut stored, mut born) = (None::<Stored>, None);
        self.young.play(slot, |record, stamp| {
            born = born.or(stamp);
            if let (Some(stored), Some(stamp), Some(born)) = (&stored, stamp, born) {
                visit(&stored.object, record, stamp, born);
            }
            young::apply(&mut stored, record)
        })
    }

    /// `None` for an old object that is alive, as for an unknown one.
    #[inline(always)]
    fn fate(&self, id: Id) -> Option<&Fate> {
        self.young.slot(id).map(|slot| &slot.fate).or_else(|| self.dead.get(&id))
    }

    #[inline(always)]
    pub fn bury(&mut self, id: Id) {
        if let Some(slot) = self.young.slot(id) {
            slot.fate.dead.set(true);
        } else if let Some(stored) = self.old.get(&id) {
            self.dead.entry(id).or_default().dead.set(true);
            self.garbage += size(stored);
        }
        if self.latest_deaths.len() == SPARED_DEATHS {
            self.latest_deaths.pop_front();
        }
        self.latest_deaths.push_back(id);
    }

    /// Whether there is enough garbage to pay for a sweep that must also read `later` bytes of records.
    pub fn needs_sweep(&self, later: usize) -> bool {
        self.garbage + self.young.size() > (self.kept + 2 * later).clamp(LEAST_GARBAGE, MOST_GARBAGE)
    }

    /// Has the next sweep keep an object and what it reaches, even if they are dead.
    #[inline]
    pub fn spare(&self, id: Id) -> trace::Result<()> {
        if self.names_first(id) { self.spare_references(id) } else { Ok(()) }
    }

    #[inline(always)]
    fn names_first(&self, id: Id) -> bool {
        self.fate(id).is_some_and(|fate| fate.dead.get() && !fate.named.replace(true))
    }

    fn spare_references(&self, id: Id) -> trace::Result<()> {
        let (mut next, mut waiting) = (Some(id), Vec::new());
        while let Some(id) = next {
            let references = self.find(id)?.into_iter().flat_map(Stored::references);
            waiting.extend(references.filter(|id| self.names_first(*id)));
            next = waiting.pop();
        }
        Ok(())
    }

    /// Begins a sweep: spares the dead objects that a living one or a stack reaches.
    pub fn mark(&self) -> trace::Result<()> {
        let mut roots = Vec::from_iter(self.latest_deaths.iter().copied());
        self.stacks.iter().for_each(|(_, frames)| mentions::of_frames(frames, &mut |id| roots.push(id)));
        roots.into_iter().try_for_each(|id| self.spare(id))?;
        let mut named = Vec::new();
        for (_, stored) in self.old.iter().filter(|(id, _)| !self.dead.contains_key(id)) {
            stored.references().for_each(|id| named.extend(self.names_first(id).then_some(id)));
        }
        named.into_iter().try_for_each(|id| self.spare_references(id))?;
        self.young
            .iter()
            .filter(|(_, slot)| !slot.fate.dead.get())
            .try_for_each(|(id, _)| self.spare_references(id))
    }

    /// Whether the sweep in progress keeps an object.
    pub fn stays(&self, id: Id) -> bool {
        self.fate(id).map_or_else(|| self.old.contains_key(&id), Fate::stays)
    }

    /// The young objects that it keeps.
    pub fn survivors(&self) -> impl Iterator<Item = Id> {
        self.young.iter().filter(|(_, slot)| slot.fate.stays()).map(|(id, _)| id)
    }

    /// Ends a sweep: drops the dead objects that were not spared, and makes old ones of the young.
    pub fn sweep(&mut self) {
        self.young.drain(Id(self.newest + 1), |id, fate, stored| {
            if fate.stays() {
                self.old.insert(id, stored);
                self.dead.extend(fate.dead.get().then_some((id, fate)));
            }
        });
        for (id, _) in self.dead.extract_if(|_, fate| !fate.named.take()) {
            self.old.remove(&id);
        }
        (self.garbage, self.kept) = (0, self.old.values().map(size).sum());
    }
}

fn size(stored: &Stored) -> usize {
    let bytes = stored.object.bytes().len();
    OBJECT_SIZE + if bytes > 0 { bytes } else { stored.object.len() * 8 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trace::{Cause, Change, Content, Definition};

    fn list(mirror: &mut Mirror, id: u64, items: &[u64]) {
        let items: Vec<_> = items.iter().map(|id| Value::object(Id(*id))).collect();
        let (cause, kind, content) = (Cause::New, Kind::List, Content::Items(&items));
        let list =
            Definition { id: Id(id), cause, kind, class: Value::NONE, gap: None, content, attributes: &[] };
        mirror.apply(&Record::Define(list)).unwrap();
    }

    fn sweep(mirror: &mut Mirror) {
        mirror.mark().unwrap();
        mirror.sweep();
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

        mirror.spare(Id(5002)).unwrap();
        sweep(&mut mirror);
        assert_eq!(kept(&mirror), [1, 2, 5000, 5002]);
        list(&mut mirror, 1, &[]);
        sweep(&mut mirror);
        assert_eq!(kept(&mirror), [1]);
    }

    #[test]
    fn a_young_object_is_the_same_whenever_it_is_first_looked_at() {
        for look_at in 0..4 {
            let mut mirror = Mirror::default();
            list(&mut mirror, 1, &[7]);
            for turn in 0..3 {
                (turn == look_at).then(|| mirror.get(Id(1)));
                let change = Change::SpliceItems { start: 0, removed: 0, items: &[Value::small(turn)] };
                mirror.apply(&Record::Change { object: Id(1), change }).unwrap();
            }
            sweep(&mut mirror);
            let expected = [Value::small(2), Value::small(1), Value::small(0), Value::object(Id(7))];
            assert_eq!(mirror.get(Id(1)).unwrap().object.items(), expected);
        }
    }
}
