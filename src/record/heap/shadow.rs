//! What the trace says of an object now, which is what we compare the live object with.

use std::collections::VecDeque;

use super::Level;
use crate::trace::{Gap, Value};

pub(super) const HOLE: [Value; 2] = [Value::UNBOUND; 2];

pub(super) struct Shadow {
    /// The slot that tracks the object, or 0 if this place is vacant.
    pub slot: u32,
    /// The level of what the object holds.
    pub inner: Level,
    pub gap: Option<Gap>,
    /// Its attributes are all in its dict or inline, and it has no content.
    pub simple: bool,
    /// A comparison that could not be afforded is owed.
    pub overdue: bool,
    pub class: Value,
    pub content: Mirror,
    pub attributes: Vec<[Value; 2]>,
    pub wear: Wear,
    /// The number of steps that had been recorded when it was last compared whole.
    pub verified: u64,
    /// For a deque, its own stamp. For a heap, a position. For an exception, the step that raised it,
    /// counted from 1. For borrowed memory, its keeper's address, or else how many foreign calls came before it.
    pub stamp: u64,
}

impl Default for Shadow {
    fn default() -> Shadow {
        Shadow {
            slot: 0,
            inner: 0,
            gap: None,
            simple: false,
            overdue: false,
            class: Value::NONE,
            content: Mirror::Nothing,
            attributes: Vec::new(),
            wear: Wear::default(),
            verified: 0,
            stamp: 0,
        }
    }
}

impl Shadow {
    /// Its size in words.
    #[inline]
    pub fn size(&self) -> usize {
        self.attributes.len()
            + match &self.content {
                Mirror::Nothing => 0,
                Mirror::Items(items) => items.len(),
                Mirror::Dict(table) => table.slots.len(),
                Mirror::Set(table) => table.slots.len(),
                Mirror::Bytes(bytes) => bytes.as_slice().len() / 8,
            }
    }
}

#[derive(Default)]
pub(super) enum Mirror {
    #[default]
    Nothing,
    Items(VecDeque<Value>),
    Dict(HashTable<[Value; 2]>),
    Set(HashTable<Value>),
    Bytes(Bytes),
}

/// A hash table position by position, with `UNBOUND` where there is nothing.
pub(super) struct HashTable<T> {
    pub slots: Vec<T>,
    /// Names the live table that the positions are those of. 0 if they are of none.
    pub identity: usize,
    pub count: usize,
}

/// Bytes that can lose their front as cheaply as a `bytearray` can.
pub(super) struct Bytes {
    bytes: Vec<u8>,
    start: usize,
}

impl Bytes {
    pub fn new(bytes: Vec<u8>) -> Bytes {
        Bytes { bytes, start: 0 }
    }

    #[inline]
    pub fn as_slice(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    pub fn splice(&mut self, start: usize, removed: usize, inserted: &[u8]) {
        let range = self.start + start..self.start + start + removed;
        if removed == inserted.len() {
            self.bytes[range].copy_from_slice(inserted);
        } else if start == 0 && inserted.is_empty() && 2 * range.end < self.bytes.len() {
            self.start = range.end;
        } else {
            self.bytes.splice(range, inserted.iter().copied());
        }
    }
}

/// What it would cost a reader to rebuild an object from its last definition.
#[derive(Clone, Copy, Default)]
pub(super) struct Wear {
    cost: u32,
    stretch: u32,
}

impl Wear {
    /// Steps in a stretch, which is about what a reader decodes at once.
    const STRETCH_BITS: u32 = 15;
    const COST_OF_A_STRETCH: u32 = 256;
    const ALLOWANCE: usize = 512;

    #[inline(always)]
    pub fn new(steps: u64) -> Wear {
        Wear { cost: 0, stretch: (steps >> Wear::STRETCH_BITS) as u32 }
    }

    #[inline(always)]
    pub fn add(&mut self, words: usize, steps: u64) {
        let stretch = (steps >> Wear::STRETCH_BITS) as u32;
        let moved = if stretch == self.stretch { 0 } else { Wear::COST_OF_A_STRETCH };
        *self = Wear { cost: self.cost.saturating_add(moved + words as u32), stretch };
    }

    /// Whether the changes now outweigh an object of this size.
    #[inline(always)]
    pub fn outweighs(self, size: impl FnOnce() -> usize) -> bool {
        self.cost as usize > Wear::ALLOWANCE && self.cost as usize > Wear::ALLOWANCE + size()
    }
}
