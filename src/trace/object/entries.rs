//! Keys and values in order, with each change in constant time.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::buffer::Buffer;
use crate::trace::{Result, Value};

/// Up to this many slots are searched one by one.
const FEW: usize = 16;
/// What a removed entry leaves in its slot. No real entry looks like this, because a key is never unbound.
const HOLE: [Value; 2] = [Value::UNBOUND; 2];

#[derive(Clone, Debug)]
pub struct Entries {
    slots: Buffer<[Value; 2]>,
    holes: usize,
    /// All slots before this one are holes. A queue leaves many there.
    first: usize,
    /// Built by the first search among many slots.
    index: OnceLock<Box<SlotIndex>>,
}

#[derive(Clone, Debug)]
struct SlotIndex {
    /// Each key's slot, plus `shift`. Adding an entry at the front moves every slot, and changes only
    /// `shift`.
    slots_by_key: FxHashMap<Value, usize>,
    shift: usize,
}

impl Entries {
    pub fn new(entries: &[[Value; 2]]) -> Result<Entries> {
        let holes = entries.iter().filter(|entry| !is_live(entry)).count();
        Ok(Entries { slots: Buffer::new(entries)?, holes, first: 0, index: OnceLock::new() })
    }

    pub fn len(&self) -> usize {
        self.slots.as_slice().len() - self.holes
    }

    /// The entries, among holes whose key is unbound.
    pub fn slots(&self) -> &[[Value; 2]] {
        self.slots.as_slice()
    }

    /// The slots before a key, and those from it on, less the holes at the front. With no such key, all are the latter.
    pub fn around(&self, key: Value) -> [&[[Value; 2]]; 2] {
        self.slots()[self.first..].split_at(self.find(key).map_or(0, |slot| slot - self.first)).into()
    }

    pub fn get(&self, key: Value) -> Option<Value> {
        self.find(key).map(|slot| self.slots()[slot][1])
    }

    pub fn put(&mut self, key: Value, value: Value) -> Result<()> {
        match self.find(key) {
            Some(slot) => self.slots.as_mut_slice()[slot][1] = value,
            None => self.add([key, value], true)?,
        }
        Ok(())
    }

    /// Adds an entry whose key is not there yet.
    pub fn add(&mut self, entry: [Value; 2], last: bool) -> Result<()> {
        if !is_live(&entry) {
            return Ok(());
        }
        let slot = if last { self.slots().len() } else { 0 };
        self.slots.splice(slot as u64, 0, &[entry])?;
        self.first = self.first.min(slot);
        if let Some(index) = self.index.get_mut() {
            index.shift = index.shift.wrapping_sub(usize::from(!last));
            index.slots_by_key.insert(entry[0], slot.wrapping_add(index.shift));
        }
        Ok(())
    }

    pub fn remove(&mut self, key: Value) -> Option<Value> {
        let (_, [_, value]) = self.vacate(key)?;
        if self.holes > self.len() {
            self.close_holes();
        }
        Some(value)
    }

    /// Leaves a hole in place of an entry, and gives its slot and the entry.
    pub fn vacate(&mut self, key: Value) -> Option<(usize, [Value; 2])> {
        let slot = self.find(key)?;
        let entry = std::mem::replace(&mut self.slots.as_mut_slice()[slot], HOLE);
        self.holes += 1;
        self.first += self.slots()[self.first..].iter().take_while(|entry| !is_live(entry)).count();
        if let Some(index) = self.index.get_mut() {
            index.slots_by_key.remove(&key);
        }
        Some((slot, entry))
    }

    /// Puts an entry back into the slot that had it, which holds a hole or the same key.
    pub fn restore(&mut self, slot: usize, entry: [Value; 2]) {
        let replaced = std::mem::replace(&mut self.slots.as_mut_slice()[slot], entry);
        self.holes -= usize::from(!is_live(&replaced));
        self.first = self.first.min(slot);
        if let Some(index) = self.index.get_mut() {
            index.slots_by_key.insert(entry[0], slot.wrapping_add(index.shift));
        }
    }

    /// Drops the slot that [`Entries::add`] has just made.
    pub fn take_back(&mut self, last: bool) -> Result<()> {
        let slot = if last { self.slots().len() - 1 } else { 0 };
        if let Some(index) = self.index.get_mut() {
            index.shift = index.shift.wrapping_add(usize::from(!last));
            index.slots_by_key.remove(&self.slots.as_slice()[slot][0]);
        }
        self.slots.splice(slot as u64, 1, &[])
    }

    pub fn close_holes(&mut self) {
        if self.holes > 0 {
            self.slots.retain(is_live);
            (self.holes, self.first) = (0, 0);
            self.index = OnceLock::new();
        }
    }

    pub fn find(&self, key: Value) -> Option<usize> {
        if key == Value::UNBOUND {
            return None;
        }
        if self.slots().len() <= FEW {
            return self.slots().iter().position(|entry| entry[0] == key);
        }
        let index = self.index.get_or_init(|| {
            let slots_by_key =
                self.slots().iter().enumerate().map(|(slot, entry)| (entry[0], slot)).collect();
            Box::new(SlotIndex { slots_by_key, shift: 0 })
        });
        index.slots_by_key.get(&key).map(|shifted| shifted.wrapping_sub(index.shift))
    }
}

pub fn is_live(entry: &[Value; 2]) -> bool {
    entry[0] != Value::UNBOUND
}
