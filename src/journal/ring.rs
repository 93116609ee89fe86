//! How two processes hand words over through a ring, with no lock. It knows nothing of what the words mean, or of
//! what memory they lie in, so that `ring_model.rs` can check this very code under every order of memory.

use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};

use crate::trace::Value;

const REASON_WORDS: usize = 64;
const EXITING: u64 = 1 << 32;
/// Words taken from the ring at a time: few enough to stay in the cache until they are read.
pub(super) const BATCH: usize = 1 << 13;

/// A word that both processes see.
pub(super) trait Word {
    fn load(&self, order: Ordering) -> u64;
    fn store(&self, value: u64, order: Ordering);
}

pub(super) trait Ring {
    type Word: Word;
    type Slot: Word;
    /// How many slots it has. It is a power of two.
    const CAPACITY: usize;

    fn header(&self) -> &Header<Self::Word>;
    fn slots(&self) -> &[Self::Slot];
}

/// Keeps what each process writes on cache lines of its own.
#[repr(C, align(128))]
pub(super) struct Apart<T>(pub T);

#[repr(C)]
pub(super) struct Header<W> {
    /// Words written since the start.
    head: Apart<W>,
    /// Words read since the start.
    tail: Apart<W>,
    /// Set once the packer wants no more.
    pub abandoned: Apart<Reason<W>>,
    /// Set once the recorder has given up. The ring may end in the middle of an entry.
    pub stopped: Apart<Reason<W>>,
    /// [`EXITING`] and the status, once `exit` has been called.
    exit: W,
}

#[cfg(test)]
impl<W: Default> Default for Header<W> {
    fn default() -> Self {
        let word = || Apart(W::default());
        let reason = || Apart(Reason { is_set: W::default(), text: std::array::from_fn(|_| W::default()) });
        Header { head: word(), tail: word(), abandoned: reason(), stopped: reason(), exit: W::default() }
    }
}

impl<W: Word> Header<W> {
    pub fn exiting(&self, status: i32) {
        self.exit.store(EXITING | u64::from(status as u32), Release);
    }
}

/// A short text that one process sets once and the other reads.
#[repr(C)]
pub(super) struct Reason<W> {
    is_set: W,
    /// UTF-8, padded with zeros.
    text: [W; REASON_WORDS],
}

impl<W: Word> Reason<W> {
    pub fn set(&self, text: &str) {
        for (word, bytes) in self.text.iter().zip(text.as_bytes().chunks(8)) {
            word.store(bytes.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte)), Relaxed);
        }
        self.is_set.store(1, Release);
    }

    fn get(&self) -> Option<String> {
        (self.is_set.load(Acquire) != 0).then(|| {
            let bytes = self.text.iter().flat_map(|word| word.load(Relaxed).to_le_bytes());
            String::from_utf8_lossy(&bytes.take_while(|byte| *byte != 0).collect::<Vec<_>>()).into()
        })
    }
}

/// What the producer does while the ring is full.
pub(super) trait Waiter {
    /// Lets a moment pass, for the `round`th time in a row. It fails if no room will ever come.
    fn wait(&mut self, round: u64) -> Result<(), String>;
}

/// The end that writes.
pub(super) struct Producer<R, W> {
    ring: R,
    head: u64,
    /// `head` may advance to here without a look at the other end, and without passing the last slot.
    limit: u64,
    waiter: W,
    /// Why nobody reads any more. Words are then thrown away.
    broken: Option<String>,
}

impl<R: Ring, W: Waiter> Producer<R, W> {
    pub fn new(ring: R, waiter: W) -> Self {
        Producer { ring, head: 0, limit: R::CAPACITY as u64, waiter, broken: None }
    }

    #[inline(always)]
    pub fn put(&mut self, words: &[u64]) {
        if self.head + words.len() as u64 > self.limit {
            return self.put_as_room_allows(words);
        }
        self.store(words);
    }

    /// The same for a few words, which can then stay in registers.
    #[inline(always)]
    pub fn put_few<const N: usize>(&mut self, words: [u64; N]) {
        if self.head + N as u64 > self.limit {
            return self.put_as_room_allows(&{ words });
        }
        self.store(&words);
    }

    /// Lets the other end see all that was put, even if this process is killed next.
    #[inline(always)]
    pub fn publish(&mut self) {
        self.ring.header().head.0.store(self.head, Release);
    }

    pub fn broken(&mut self) -> Option<&str> {
        if self.broken.is_none() {
            self.broken = self.ring.header().abandoned.0.get();
        }
        self.broken.as_deref()
    }

    #[inline(always)]
    fn store(&mut self, words: &[u64]) {
        let slots = &self.ring.slots()[self.head as usize % R::CAPACITY..][..words.len()];
        self.head += words.len() as u64;
        slots.iter().zip(words).for_each(|(slot, word)| slot.store(*word, Relaxed));
    }

    #[cold]
    fn put_as_room_allows(&mut self, mut words: &[u64]) {
        while !words.is_empty() {
            self.wait_for_room();
            let (now, later) = words.split_at(words.len().min((self.limit - self.head) as usize));
            self.store(now);
            words = later;
        }
    }

    fn wait_for_room(&mut self) {
        self.publish();
        let end_of_lap = (self.head + 1).next_multiple_of(R::CAPACITY as u64);
        for round in 1.. {
            if self.broken().is_some() {
                self.limit = end_of_lap;
                return;
            }
            self.limit = end_of_lap.min(self.ring.header().tail.0.load(Acquire) + R::CAPACITY as u64);
            if self.head < self.limit {
                return;
            }
            self.broken = self.waiter.wait(round).err();
        }
    }
}

/// What the end that reads has found, after all the words that were published before it.
pub(super) struct Drained {
    pub words: usize,
    pub exit_status: Option<i32>,
    pub stopped: Option<String>,
}

/// Appends the words that are there now to `taken`, and calls `read` after each batch.
#[inline(always)]
pub(super) fn drain<R: Ring, E>(
    ring: &R,
    taken: &mut Vec<Value>,
    mut read: impl FnMut(&mut Vec<Value>) -> Result<(), E>,
) -> Result<Drained, E> {
    let header = ring.header();
    // These are written after the entries that they follow, so they are read first.
    let (exit, stopped) = (header.exit.load(Acquire), header.stopped.0.get());
    let (head, first) = (header.head.0.load(Acquire), header.tail.0.load(Relaxed));
    let mut tail = first;
    while tail < head {
        let start = tail as usize % R::CAPACITY;
        let count = ((head - tail) as usize).min(BATCH).min(R::CAPACITY - start);
        taken.extend(
            ring.slots()[start..start + count].iter().map(|slot| Value::from_bits(slot.load(Relaxed))),
        );
        tail += count as u64;
        header.tail.0.store(tail, Release);
        read(taken)?;
    }
    let exit_status = (exit & EXITING != 0).then(|| {
        header.exit.store(0, Relaxed);
        exit as i32
    });
    Ok(Drained { words: (tail - first) as usize, exit_status, stopped })
}
