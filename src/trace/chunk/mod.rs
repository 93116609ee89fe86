//! A chunk: a stretch of records that can be read alone. Knows no other chunk and no index.

mod codes;
mod decode;
#[cfg(not(target_family = "wasm"))]
mod encode;
mod extract;
mod model;
mod strands;
mod words;

use std::ops::Range;
use std::sync::OnceLock;

use codes::tag;
pub use decode::decode;
#[cfg(not(target_family = "wasm"))]
pub use encode::Encoder;
pub use extract::Extract;
use strands::Strands;
use words::Words;

use super::event::Clock;
use super::{Activation, Event, EventKind, Id, Point, Record, Result, Value};

pub const MAX_ID: u64 = (1 << 48) - 1;

/// A chunk is stored as separate columns, because data of one kind compresses better together.
#[derive(Default)]
struct Columns<T> {
    /// What follows from the path through the program: tags, offsets, sizes and the forms of values.
    structure: T,
    references: T,
    integers: T,
    floats: T,
    lengths: T,
    text: T,
}

impl<T> Columns<T> {
    fn try_new(mut next: impl FnMut() -> Result<T>) -> Result<Columns<T>> {
        let (structure, references, integers) = (next()?, next()?, next()?);
        Ok(Columns { structure, references, integers, floats: next()?, lengths: next()?, text: next()? })
    }

    fn each(&self) -> [&T; 6] {
        [&self.structure, &self.references, &self.integers, &self.floats, &self.lengths, &self.text]
    }

    fn try_map<'a, U>(&'a self, convert: impl Fn(&'a T) -> Result<U>) -> Result<Columns<U>> {
        let (columns, mut index) = (self.each(), 0);
        Columns::try_new(|| {
            index += 1;
            convert(columns[index - 1])
        })
    }
}

/// A decoded chunk. Its records are numbered from 0, and so are its events.
#[derive(Default)]
pub struct Chunk {
    start: Clock,
    /// How many records at the start only restate the stacks.
    pub prologue: u32,
    slots: Vec<Slot>,
    /// The fields of all records. A record about an object starts with its identity.
    words: Vec<Value>,
    text: Vec<u8>,
    activations: Vec<Activation>,
    marks: Vec<Mark>,
    turns: Vec<Turn>,
    strands: Strands,
    /// The records that define a new object, which are in the order of their identities.
    births: Vec<u32>,
    /// The other definitions and the changes, by object.
    touches: OnceLock<Vec<(Id, u32)>>,
}

#[derive(Clone, Copy)]
struct Slot {
    tag: u8,
    start: u32,
}

/// Where an event is.
#[derive(Clone, Copy)]
struct Mark {
    record: u32,
    /// Steps since the start of the chunk, this one included.
    steps: u32,
    within: u32,
    offset: u32,
    turn: u32,
}

/// What consecutive events of one frame have in common, stored once for them all.
#[derive(Clone, Copy, PartialEq)]
struct Turn {
    thread: u32,
    depth: u32,
    frame: Id,
    code: Id,
}

impl Chunk {
    pub fn len(&self) -> u32 {
        self.slots.len() as u32
    }

    pub fn weight(&self) -> usize {
        let per_record = size_of::<Slot>() + size_of::<(Id, u32)>();
        size_of::<Chunk>()
            + per_record * self.slots.len()
            + self.text.len()
            + size_of_val(&self.words[..])
            + size_of_val(&self.activations[..])
            + size_of_val(&self.marks[..])
            + size_of_val(&self.turns[..])
    }

    #[inline]
    pub fn record(&self, number: u32) -> Record<'_> {
        let Slot { tag, start } = self.slots[number as usize];
        let words = &self.words[start as usize..];
        Words { words, text: &self.text, activations: &self.activations }.record(tag)
    }

    fn words_of(&self, record: u32) -> &[Value] {
        let end = self.slots.get(record as usize + 1).map_or(self.words.len(), |next| next.start as usize);
        &self.words[self.slots[record as usize].start as usize..end]
    }

    #[inline]
    fn is_about_object(&self, number: u32) -> bool {
        self.slots[number as usize].tag >= tag::SET_VARIABLE
    }

    /// Whether a record has any bearing on the stacks.
    #[inline]
    pub fn is_control(&self, number: u32) -> bool {
        self.slots[number as usize].tag <= tag::STACK
    }

    #[inline]
    pub fn is_event(&self, number: u32) -> bool {
        self.slots[number as usize].tag < tag::THREAD
    }

    #[inline]
    pub fn is_definition(&self, number: u32) -> bool {
        self.slots[number as usize].tag >= tag::DEFINE_EMPTY
    }

    /// The numbers of the events whose records lie in a range.
    pub fn events_in(&self, records: Range<u32>) -> Range<usize> {
        self.events_before(records.start)..self.events_before(records.end)
    }

    fn events_before(&self, record: u32) -> usize {
        self.marks.partition_point(|mark| mark.record < record)
    }

    #[inline]
    fn clock(&self, mark: &Mark) -> Clock {
        Clock { steps: self.start.steps + u64::from(mark.steps), within: mark.within }
    }

    /// The point of the latest event before a record.
    pub fn latest(&self, record: u32) -> Option<Point> {
        self.marks[..self.events_before(record)].last().map_or(self.start, |mark| self.clock(mark)).latest()
    }

    /// The record of the first event at or after a point.
    pub fn find(&self, point: Point) -> u32 {
        let before = self.marks.partition_point(|mark| self.clock(mark) < Clock::after(point));
        self.marks.get(before).map_or(self.len(), |mark| mark.record)
    }

    #[inline]
    pub fn event(&self, number: usize) -> Event {
        let mark = &self.marks[number];
        let Turn { thread, depth, frame, code } = self.turns[mark.turn as usize];
        let kind = match self.slots[mark.record as usize].tag {
            tag::LINE => EventKind::Line,
            tag::CALL => EventKind::Call,
            _ => match self.record(mark.record) {
                Record::Return { value, exit, .. } => EventKind::Return { value, exit },
                Record::Exception { exception, .. } => EventKind::Exception { exception },
                Record::Native { event, callable } => EventKind::Native { event, callable },
                _ => EventKind::Instruction,
            },
        };
        let point = Point { step: self.clock(mark).steps - 1, within: mark.within };
        Event { point, kind, thread, frame, code, offset: mark.offset, depth }
    }

    fn subject(&self, record: u32) -> Id {
        Id(self.words[self.slots[record as usize].start as usize].to_bits())
    }

    pub fn birth(&self, id: Id) -> Option<u32> {
        // Identities are mostly consecutive.
        let first = self.subject(*self.births.first()?);
        let guess = usize::try_from(id.0.checked_sub(first.0)?).ok().and_then(|index| self.births.get(index));
        if let Some(record) = guess.filter(|record| self.subject(**record) == id) {
            return Some(*record);
        }
        let found = self.births.binary_search_by_key(&id, |record| self.subject(*record));
        found.ok().map(|index| self.births[index])
    }

    /// The records in a range that define or change an object, in order.
    pub fn touching(&self, id: Id, records: Range<u32>) -> impl DoubleEndedIterator<Item = u32> {
        let touches = self.touches.get_or_init(|| {
            let (mut touches, mut start) = (Vec::with_capacity(self.slots.len() - self.marks.len()), 0);
            for birth in self.births.iter().copied().chain([self.len()]) {
                for record in (start..birth).filter(|record| self.is_about_object(*record)) {
                    touches.push((self.subject(record), record));
                }
                start = birth + 1;
            }
            touches.sort_by_key(|(id, _)| *id);
            touches
        });
        let before = |record| touches.partition_point(|touch| *touch < (id, record));
        let later = touches.get(before(records.start)..before(records.end)).unwrap_or_default();
        let birth = self.birth(id).filter(|record| records.contains(record));
        birth.into_iter().chain(later.iter().map(|(_, record)| *record))
    }
}
