//! Predicts the next value. The encoder and the decoder keep the same model, so only a miss takes space.
//!
//! A program tends to do at each place what it did there the last time. So each value is coded against the
//! one last seen in the same field, in the same kind of record, after the same instruction.

use crate::trace::{Id, Value};

pub const SINGLETONS: [Value; 6] =
    [Value::UNBOUND, Value::NONE, Value::FALSE, Value::TRUE, Value::ELLIPSIS, Value::NOT_IMPLEMENTED];

/// A value's place in [`SINGLETONS`], whose words are consecutive.
#[inline(always)]
pub fn singleton_index(value: Value) -> Option<u8> {
    let index = value.to_bits().wrapping_sub(SINGLETONS[0].to_bits());
    (index < SINGLETONS.len() as u64).then_some(index as u8)
}

const SLOT_BITS: u32 = 15;
const SLOTS: usize = 1 << SLOT_BITS;
/// A record's values from this position on share one prediction, so each is predicted by the one before it.
const LAST_FIELD: usize = 31;
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

pub struct Model {
    /// The bits of values. Each starts as the float 0.0.
    predictions: Box<[u64; SLOTS]>,
    place: u64,
    slot: usize,
    last_slot: usize,
    /// The greatest identity defined.
    pub newest: u64,
    /// The greatest identity defined, or named in this chunk.
    pub highest: u64,
    /// Each identity that this chunk has written in full or by a back reference, for later ones to refer to.
    pub named: Vec<u64>,
}

impl Model {
    pub fn new(newest: u64) -> Model {
        let predictions = bytemuck::zeroed_box();
        Model { predictions, place: 0, slot: 0, last_slot: 0, newest, highest: newest, named: Vec::new() }
    }

    /// Tells the model at which instruction the latest event happened.
    #[inline]
    pub fn arrive(&mut self, code: Id, offset: u32) {
        self.place = (code.0 << 16 ^ u64::from(offset)) << 16;
    }

    /// Tells the model that the values of a new record follow.
    #[inline]
    pub fn begin(&mut self, tag: u8, detail: u8) {
        let context = self.place | u64::from(tag) << 8 | u64::from(detail);
        self.slot = (context.wrapping_mul(MULTIPLIER) >> (64 - SLOT_BITS)) as usize;
        self.last_slot = self.slot + LAST_FIELD;
    }

    #[inline]
    pub fn prediction(&self) -> Value {
        Value::from_bits(self.predictions[self.slot % SLOTS])
    }

    /// Tells the model what the next value really was.
    #[inline]
    pub fn learn(&mut self, value: Value) {
        self.predictions[self.slot % SLOTS] = value.to_bits();
        self.slot = self.last_slot.min(self.slot + 1);
    }

    #[inline]
    pub fn define(&mut self, id: u64) {
        self.newest = id;
        self.highest = self.highest.max(id);
    }
}
