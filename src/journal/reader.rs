//! The packer's end of a journal.

use std::fs::OpenOptions;
use std::io;
use std::path::Path;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::Entry;
use super::ring::{CAPACITY, REASON_WORDS, Ring};
use super::words::{Source, Stop};
use crate::trace::{Activation, Value};

/// Words taken from the ring at a time: few enough to stay in the cache until they are read.
const BATCH: usize = 1 << 13;

pub struct Reader {
    ring: Ring,
    /// Words taken from the ring and not yet read. One entry can be longer than the whole ring.
    taken: Vec<Value>,
    frames: Vec<Activation>,
}

impl Reader {
    pub fn open(path: &Path) -> io::Result<Reader> {
        let ring = Ring::map(&OpenOptions::new().read(true).write(true).open(path)?)?;
        Ok(Reader { ring, taken: Vec::new(), frames: Vec::new() })
    }

    /// Hands over the whole entries that are there now. Returns how many words arrived: 0 if it is idle.
    #[expect(clippy::redundant_closure, reason = "only a closure can be forced inline")]
    pub fn drain(&mut self, mut visit: impl FnMut(Entry<'_>)) -> io::Result<usize> {
        let header = self.ring.header();
        let (head, first) = (header.head.0.load(Acquire), header.tail.0.load(Relaxed));
        let mut tail = first;
        while tail < head {
            let start = tail as usize % CAPACITY;
            let count = ((head - tail) as usize).min(BATCH).min(CAPACITY - start);
            let words = &self.ring.words()[start..start + count];
            self.taken.extend(words.iter().map(|word| Value::from_bits(word.load(Relaxed))));
            tail += count as u64;
            header.tail.0.store(tail, Release);

            let mut source = Source(&self.taken);
            let unread = loop {
                let unread = source.0.len();
                match source.entry(
                    &mut self.frames,
                    #[inline(always)]
                    |entry| visit(entry),
                ) {
                    Ok(()) => {}
                    Err(Stop::Partial) => break unread,
                    Err(Stop::Malformed) => return Err(io::Error::other("the journal was overwritten")),
                }
            };
            if unread < self.taken.len() {
                self.taken.drain(..self.taken.len() - unread);
                self.taken.shrink_to(4 * BATCH);
            }
        }
        Ok((tail - first) as usize)
    }

    /// Makes the process stop recording, with one warning that gives the reason. An empty one is silent.
    pub fn abandon(&mut self, reason: &str) {
        let mut padded = reason.as_bytes().to_vec();
        padded.resize(REASON_WORDS * 8, 0);
        let header = self.ring.header();
        for (word, bytes) in header.reason.iter().zip(padded.as_chunks().0) {
            word.store(u64::from_le_bytes(*bytes), Relaxed);
        }
        header.abandoned.0.store(1, Release);
    }
}
