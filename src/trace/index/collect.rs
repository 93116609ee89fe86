//! Gathers the keys of one group of chunks from their records.

use rustc_hash::FxHashMap;

use super::{ChunkSet, GROUP, Key, Part, Posting};
use crate::trace::{Cause, Content, Id, Kind, Record, Stacks, fields};

const SEEN_BITS: u32 = 12;
/// No object has the identity 0.
const NO_KEY: u64 = 0;

pub struct Collector {
    postings: FxHashMap<u64, ChunkSet>,
    chunk: ChunkSet,
    /// The greatest identity defined before this chunk.
    oldest: u64,
    /// A small cache of the keys already noted in this chunk. Most keys recur, and this spares the hash map.
    seen: Box<[u64; 1 << SEEN_BITS]>,
    /// The thread and frame of the chunk's latest event.
    running: Option<(u32, Id)>,
}

impl Collector {
    pub fn new() -> Collector {
        let seen = Box::new([NO_KEY; 1 << SEEN_BITS]);
        Collector { postings: FxHashMap::default(), chunk: 1, oldest: 0, seen, running: None }
    }

    /// The records that follow lie in the file's chunk `number`, after the identity `newest` was defined.
    pub fn begin(&mut self, number: usize, newest: u64) {
        (self.chunk, self.oldest, self.running) = (1 << (number % GROUP), newest, None);
        self.seen.fill(NO_KEY);
    }

    /// `stacks` are those before the record.
    #[inline(always)]
    pub fn push(&mut self, record: &Record<'_>, stacks: &Stacks) {
        match *record {
            Record::Line { offset } | Record::Instruction { offset, .. } => {
                if let Some(code) = self.event(stacks) {
                    self.note(Key::Site(code, offset));
                }
            }
            Record::Call { activation, .. } => {
                self.run(stacks.thread(), activation.frame);
                self.note(Key::Call(activation.code));
            }
            Record::Return { .. } | Record::Native { .. } => {
                self.event(stacks);
            }
            Record::Exception { .. } => {
                self.event(stacks);
                self.note(Key::Exception);
            }
            Record::Define(ref definition) => {
                let part = if definition.cause == Cause::Restated { Part::Restated } else { Part::Defined };
                self.note(Key::Part(definition.id, part));
                if definition.kind == Kind::Code
                    && matches!(definition.content, Content::Items(items) if items.len() > fields::code::SOURCE)
                {
                    self.note(Key::Code(definition.id));
                }
            }
            Record::Change { object, ref change } => self.note(Key::Part(object, Part::of(change))),
            Record::Late { object, .. } => self.note(Key::Late(object)),
            Record::Output { .. } => self.note(Key::Output),
            Record::Breakpoint => self.note(Key::Breakpoint),
            Record::Failure { .. } => self.note(Key::Failure),
            Record::Thread { .. } | Record::Stack { .. } => {}
        }
    }

    /// The postings so far, in order. The collector is then empty.
    pub fn take(&mut self) -> Vec<Posting> {
        let mut postings: Vec<_> = self.postings.drain().collect();
        postings.sort_unstable_by_key(|(key, _)| *key);
        postings
    }

    /// Notes an event in the top frame, and gives its code.
    #[inline(always)]
    fn event(&mut self, stacks: &Stacks) -> Option<Id> {
        let top = stacks.current().last()?;
        self.run(stacks.thread(), top.frame);
        Some(top.code)
    }

    #[inline(always)]
    fn run(&mut self, thread: u32, frame: Id) {
        if self.running != Some((thread, frame)) {
            self.running = Some((thread, frame));
            self.note(Key::Thread(thread));
            self.note(Key::Frame(frame));
        }
    }

    #[inline(always)]
    fn note(&mut self, key: Key) {
        if key.implied_by_birth().is_some_and(|id| id.0 > self.oldest) {
            return;
        }
        let number = key.number();
        let slot = (number.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - SEEN_BITS)) as usize;
        if std::mem::replace(&mut self.seen[slot], number) != number {
            self.post(number);
        }
    }

    #[inline(never)]
    fn post(&mut self, number: u64) {
        *self.postings.entry(number).or_default() |= self.chunk;
    }
}
