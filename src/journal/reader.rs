//! The packer's end of a journal.

use std::fs::OpenOptions;
use std::io;
use std::path::Path;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::ring::{CAPACITY, EXITING, Ring};
use super::words::{Source, Stop};
use super::{Entry, Notice};
use crate::trace::{Activation, Value};

/// Words taken from the ring at a time: few enough to stay in the cache until they are read.
const BATCH: usize = 1 << 13;

pub struct Reader {
    ring: Ring,
    /// Words taken from the ring and not yet read. One entry can be longer than the whole ring.
    taken: Vec<Value>,
    frames: Vec<Activation>,
    /// How many unrecorded forks have been reported.
    forks_reported: usize,
}

impl Reader {
    pub fn open(path: &Path) -> io::Result<Reader> {
        let ring = Ring::map(&OpenOptions::new().read(true).write(true).open(path)?)?;
        Ok(Reader { ring, taken: Vec::new(), frames: Vec::new(), forks_reported: 0 })
    }

    /// Hands over the whole entries that are there now. Returns how many words arrived: 0 if it is idle.
    #[expect(clippy::redundant_closure, reason = "only a closure can be forced inline")]
    pub fn drain(&mut self, mut visit: impl FnMut(Entry<'_>)) -> io::Result<usize> {
        let header = self.ring.header();
        // These are written after the entries that they follow, so they are read first.
        let (exit, stopped) = (header.exit.load(Acquire), header.stopped.0.get());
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
        let forks = header.unrecorded[self.forks_reported..].iter().map(|pid| pid.load(Acquire));
        let mut notices: Vec<_> =
            forks.take_while(|pid| *pid != 0).map(|pid| Notice::Unrecorded { pid }).collect();
        self.forks_reported += notices.len();
        if exit & EXITING != 0 {
            header.exit.store(0, Relaxed);
            notices.push(Notice::Exiting { status: exit as i32 });
        }
        notices.extend(stopped.map(|reason| Notice::Stopped { error: Some(reason) }));
        notices.iter().for_each(|notice| visit(Entry::Notice(notice)));
        Ok((tail - first) as usize)
    }

    /// Makes the process stop recording, with one warning that gives the reason. An empty one is silent.
    pub fn abandon(&mut self, reason: &str) {
        self.ring.header().abandoned.0.set(reason);
    }
}
