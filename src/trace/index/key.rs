//! What the index can be asked for.

use std::ops::RangeInclusive;

use crate::trace::{Change, Id, Strand, Value};

/// Something that a chunk may hold. The index may name chunks that do not hold it, and misses none that do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    /// Any definition of the object, or change to it.
    Object(Id),
    /// A change to one part of the object, or its first definition.
    Part(Id, Part),
    /// An event in this frame.
    Frame(Id),
    /// A line step or an instruction, at this offset of this code.
    Site(Id, u32),
    /// A call step of this code.
    Call(Id),
    /// The definition of this code object of the user's.
    Code(Id),
    /// An event in this thread.
    Thread(u32),
    /// A [`Record::Late`](crate::trace::Record::Late) for this object.
    Late(Id),
    Exception,
    Output,
    Breakpoint,
    Failure,
}

impl From<Strand> for Key {
    fn from(strand: Strand) -> Key {
        match strand {
            Strand::Frame(frame) => Key::Frame(frame),
            Strand::Thread(number) => Key::Thread(number),
        }
    }
}

/// What a change affects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// A definition that is not just a restatement.
    Defined,
    Restated,
    Spliced,
    Item(u64),
    /// The entry with this key, or the attribute with this name.
    Named(Value),
}

impl Part {
    #[inline(always)]
    pub fn of(change: &Change<'_>) -> Part {
        match *change {
            Change::SetItem { index, .. } => Part::Item(index),
            Change::SpliceItems { .. } | Change::SpliceBytes { .. } => Part::Spliced,
            Change::PutEntry { key, .. } | Change::RemoveEntry { key } | Change::MoveEntry { key, .. } => {
                Part::Named(key)
            }
            Change::PutAttribute { name, .. } | Change::RemoveAttribute { name } => Part::Named(name),
        }
    }

    #[inline]
    fn number(self) -> u64 {
        match self {
            Part::Defined => 0,
            Part::Restated => 1,
            Part::Spliced => 2,
            Part::Item(index) => 3 + index % 251,
            Part::Named(key) => 3 + key.to_bits() % 251,
        }
    }
}

const SUBJECT_BITS: u32 = 56;

impl Key {
    /// The number that it is stored under: a topic in the top byte, and a subject.
    #[inline(always)]
    pub(in crate::trace) fn number(self) -> u64 {
        let (topic, subject) = match self {
            Key::Object(id) => (0, id.0 << 8),
            Key::Part(id, part) => (0, id.0 << 8 | part.number()),
            Key::Frame(id) => (1, id.0),
            Key::Site(code, offset) => (2, code.0 << 16 | u64::from(offset & 0xFFFF)),
            Key::Call(code) => (3, code.0),
            Key::Code(id) => (4, id.0),
            Key::Thread(number) => (5, number.into()),
            Key::Late(id) => (6, id.0),
            Key::Exception => (7, 0),
            Key::Output => (7, 1),
            Key::Breakpoint => (7, 2),
            Key::Failure => (7, 3),
        };
        topic << SUBJECT_BITS | subject & ((1 << SUBJECT_BITS) - 1)
    }

    pub(in crate::trace) fn numbers(self) -> RangeInclusive<u64> {
        let first = self.number();
        first..=if let Key::Object(_) = self { first | 0xFF } else { first }
    }

    /// The object that the key is about, if any. The chunk that first defines an object always counts as
    /// holding its keys, which saves an index entry for each short-lived object.
    #[inline(always)]
    pub(in crate::trace) fn implied_by_birth(self) -> Option<Id> {
        match self {
            Key::Object(id) | Key::Part(id, _) | Key::Frame(id) => Some(id),
            _ => None,
        }
    }
}
