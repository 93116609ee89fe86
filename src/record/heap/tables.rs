//! Finds the changes to dicts and sets.

use std::mem::{replace, take};

use rustc_hash::{FxHashMap, FxHashSet};

use super::shadow::{HOLE, HashTable, Mirror};
use super::{Heap, Level, Watch};
use crate::record::cpython::{Dict, Obj, Set};
use crate::trace::{Cause, Change, Value};

pub(super) enum Difference {
    Put([Value; 2]),
    Remove(Value),
}

/// What turns one ordered table into another. An entry that has moved is removed and put at the end.
pub(super) fn differences(before: &[[Value; 2]], now: &[[Value; 2]], mut found: impl FnMut(Difference)) {
    let mut now = now.iter().filter(|entry| **entry != HOLE).peekable();
    for old in before.iter().filter(|entry| **entry != HOLE) {
        match now.next_if(|new| new[0] == old[0]) {
            Some(new) if new == old => {}
            Some(new) => found(Difference::Put(*new)),
            None => found(Difference::Remove(old[0])),
        }
    }
    now.for_each(|new| found(Difference::Put(*new)));
}

impl Heap {
    #[inline(always)]
    fn dict_table(&mut self, slot: u32) -> (&mut HashTable<[Value; 2]>, Level) {
        let shadow = &mut self.shadows[self.tracked[slot].shadow];
        let Mirror::Dict(table) = &mut shadow.content else {
            unreachable!("the hint was matched with the shadow")
        };
        (table, shadow.inner)
    }

    #[inline(always)]
    fn set_table(&mut self, slot: u32) -> (&mut HashTable<Value>, Level) {
        let shadow = &mut self.shadows[self.tracked[slot].shadow];
        let Mirror::Set(table) = &mut shadow.content else {
            unreachable!("the hint was matched with the shadow")
        };
        (table, shadow.inner)
    }

    #[inline(always)]
    fn entry(&mut self, entry: Option<(Obj, Obj)>, level: Level) -> [Value; 2] {
        match entry {
            Some((key, value)) => [self.value(Some(key), level), self.value(Some(value), level)],
            None => HOLE,
        }
    }

    pub(super) fn read_dict(&mut self, dict: Dict, level: Level) -> HashTable<[Value; 2]> {
        let slots: Vec<_> = match dict.table() {
            Some(_) => {
                (0..dict.positions()).map(|position| self.entry(dict.entry(position), level)).collect()
            }
            None => dict.slots().map(|entry| self.entry(entry, level)).collect(),
        };
        HashTable {
            count: slots.iter().filter(|entry| **entry != HOLE).count(),
            identity: dict.table().unwrap_or(0),
            slots,
        }
    }

    pub(super) fn read_set(&mut self, set: Set, level: Level) -> HashTable<Value> {
        let slots = (0..set.positions()).map(|position| self.value(set.member(position), level)).collect();
        HashTable { slots, identity: set.table(), count: set.count() }
    }

    #[inline(always)]
    fn record_difference(&mut self, slot: u32, difference: Difference) {
        match difference {
            Difference::Put([key, value]) => self.change(slot, Change::PutEntry { key, value }),
            Difference::Remove(key) => self.change(slot, Change::RemoveEntry { key }),
        }
    }

    pub(super) fn compare_dict(&mut self, slot: u32, dict: Dict) {
        let level = self.dict_table(slot).1;
        let now = self.read_dict(dict, level);
        if now.slots == self.dict_table(slot).0.slots {
            return *self.dict_table(slot).0 = now;
        }
        let before = take(&mut self.dict_table(slot).0.slots);
        let mut count = 0;
        differences(&before, &now.slots, |_| count += 1);
        // The interpreter adds this to the globals of code that causes a warning. Calling that a change found
        // late would make all the other globals uncertain.
        let is_registry = |(key, _): (Obj, Obj)| key.is_text("__warningregistry__");
        if count == 1
            && now.slots.len() > before.len()
            && dict.slots().flatten().last().is_some_and(is_registry)
        {
            *self.dict_table(slot).0 = now;
            return self.restate(slot, dict.object(), Cause::Revealed);
        }
        let rewrite = count > 16 + now.count / 2;
        if count > 0 && !rewrite {
            differences(&before, &now.slots, |difference| self.record_difference(slot, difference));
        }
        *self.dict_table(slot).0 = now;
        if rewrite {
            self.restate(slot, dict.object(), Cause::Changed);
        }
    }

    /// Compares the entries with these hashes, those at these positions, and those at the end.
    #[inline]
    pub(super) fn compare_dict_at(&mut self, slot: u32, dict: Dict, hashes: &[isize], positions: &[usize]) {
        let (table, level) = self.dict_table(slot);
        let mut agrees = dict.table() == Some(table.identity);
        if !agrees {
            return self.compare_dict(slot, dict);
        }
        let (known, end) = (table.slots.len(), dict.positions());
        let mut compare = |position: usize| {
            if position < known && agrees {
                let now = if position < end { self.entry(dict.entry(position), level) } else { HOLE };
                agrees = self.put_position(slot, position, now);
            }
        };
        hashes.iter().for_each(|hash| dict.probe(*hash, &mut compare));
        positions.iter().copied().chain(end..known).for_each(compare);
        // A key at the end may also be one whose removal we have not seen, so the count is checked first.
        let added = (known..end).filter(|position| dict.entry(*position).is_some()).count();
        if !agrees || self.dict_table(slot).0.count + added != dict.count() {
            return self.compare_dict(slot, dict);
        }
        self.dict_table(slot).0.slots.resize(end, HOLE);
        for position in known..end {
            let now = self.entry(dict.entry(position), level);
            self.put_position(slot, position, now);
        }
    }

    /// Returns false if another key has taken the position, so that positions can't be relied on.
    #[inline(always)]
    fn put_position(&mut self, slot: u32, position: usize, now: [Value; 2]) -> bool {
        let table = self.dict_table(slot).0;
        let before = table.slots[position];
        if before != now {
            if before != HOLE && now != HOLE && before[0] != now[0] {
                return false;
            }
            table.slots[position] = now;
            table.count = table.count + usize::from(before == HOLE) - usize::from(now == HOLE);
            self.record_difference(
                slot,
                if now == HOLE { Difference::Remove(before[0]) } else { Difference::Put(now) },
            );
        }
        true
    }

    /// An `OrderedDict` has moved a key to one of its ends.
    pub fn note_move(&mut self, watch: Watch, dict: Dict, last: bool) {
        let shadow = &self.shadows[self.tracked[watch.slot].shadow];
        if let (Mirror::Dict(_), Some((key, _))) = (&shadow.content, dict.ordered_end(last)) {
            let key = self.value(Some(key), shadow.inner);
            self.change(watch.slot, Change::MoveEntry { key, last });
        }
    }

    pub(super) fn put_in_own_order(&mut self, dict: Dict, entries: &mut [[Value; 2]]) {
        let keys = dict.ordered_keys().map(|key| self.value(Some(key), super::CONSTANTS));
        let ranks: FxHashMap<Value, usize> = keys.zip(0..).collect();
        entries.sort_by_cached_key(|[key, _]| ranks.get(key).copied().unwrap_or(usize::MAX));
    }

    pub(super) fn compare_set(&mut self, slot: u32, set: Set) {
        let level = self.set_table(slot).1;
        let now = self.read_set(set, level);
        let before = take(&mut self.set_table(slot).0.slots);
        let moved = |one: &[Value], other: &[Value]| -> Vec<Value> {
            let elsewhere = |(position, member): &(usize, &Value)| {
                **member != Value::UNBOUND && other.get(*position) != Some(member)
            };
            one.iter().enumerate().filter(elsewhere).map(|(_, member)| *member).collect()
        };
        let (left, came) = (moved(&before, &now.slots), moved(&now.slots, &before));
        *self.set_table(slot).0 = now;
        self.record_members(slot, &left, &came);
    }

    /// Compares the members with these hashes, and the one at this position.
    #[inline]
    pub(super) fn compare_set_at(&mut self, slot: u32, set: Set, hashes: &[isize], position: Option<usize>) {
        let (table, level) = self.set_table(slot);
        // The smallest table is part of the set, and keeps its identity when it is rebuilt.
        if table.identity != set.table() || table.slots.len() != set.positions() || set.positions() <= 8 {
            return self.compare_set(slot, set);
        }
        let (mut left, mut came) = (Vec::new(), take(&mut self.scratch.items));
        let mut compare = |position: usize| {
            let now = self.value(set.member(position), level);
            let before = replace(&mut self.set_table(slot).0.slots[position], now);
            left.extend((before != now && before != Value::UNBOUND).then_some(before));
            came.extend((before != now && now != Value::UNBOUND).then_some(now));
        };
        hashes.iter().for_each(|hash| set.probe(*hash, &mut compare));
        position.into_iter().for_each(compare);
        let table = self.set_table(slot).0;
        table.count = table.count + came.len() - left.len();
        if table.count == set.count() {
            self.record_members(slot, &left, &came);
        } else {
            let now = self.read_set(set, level);
            *self.set_table(slot).0 = now;
            self.restate(slot, set.object(), Cause::Changed);
        }
        self.recycle(came);
    }

    /// A member that is in both lists has only moved.
    fn record_members(&mut self, slot: u32, left: &[Value], came: &[Value]) {
        let mut moved = FxHashSet::<&Value>::default();
        if !left.is_empty() && !came.is_empty() {
            let left: FxHashSet<_> = left.iter().collect();
            moved.extend(came.iter().filter(|member| left.contains(member)));
        }
        for key in left.iter().filter(|member| !moved.contains(member)) {
            self.record_difference(slot, Difference::Remove(*key));
        }
        for key in came.iter().filter(|member| !moved.contains(member)) {
            self.record_difference(slot, Difference::Put([*key, Value::NONE]));
        }
    }
}
