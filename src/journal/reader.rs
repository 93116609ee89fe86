//! The packer's end of a journal.

use std::fs::OpenOptions;
use std::io;
use std::path::Path;

use super::mapping::Mapping;
use super::ring::{self, BATCH, Ring};
use super::words::{Source, Stop};
use super::{Entry, Notice};
use crate::trace::{Activation, Value};

pub struct Reader {
    ring: Mapping,
    /// Words taken from the ring and not yet read. One entry can be longer than the whole ring.
    taken: Vec<Value>,
    frames: Vec<Activation>,
    /// How many unrecorded forks have been reported.
    forks_reported: usize,
}

impl Reader {
    pub fn open(path: &Path) -> io::Result<Reader> {
        let ring = Mapping::map(&OpenOptions::new().read(true).write(true).open(path)?)?;
        Ok(Reader { ring, taken: Vec::new(), frames: Vec::new(), forks_reported: 0 })
    }

    /// Hands over the whole entries that are there now. Returns how many words arrived: 0 if it is idle.
    #[expect(clippy::redundant_closure, reason = "only a closure can be forced inline")]
    pub fn drain(&mut self, mut visit: impl FnMut(Entry<'_>)) -> io::Result<usize> {
        let drained = ring::drain(&self.ring, &mut self.taken, |taken| {
            let mut source = Source(taken);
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
            if unread < taken.len() {
                taken.drain(..taken.len() - unread);
                taken.shrink_to(4 * BATCH);
            }
            Ok(())
        })?;
        let forks = self.ring.unrecorded_forks(self.forks_reported);
        let mut notices: Vec<_> = forks.map(|pid| Notice::Unrecorded { pid }).collect();
        self.forks_reported += notices.len();
        notices.extend(drained.exit_status.map(|status| Notice::Exiting { status }));
        notices.extend(drained.stopped.map(|reason| Notice::Stopped { error: Some(reason) }));
        notices.iter().for_each(|notice| visit(Entry::Notice(notice)));
        Ok(drained.words)
    }

    /// Makes the process stop recording, with one warning that gives the reason. An empty one is silent.
    pub fn abandon(&mut self, reason: &str) {
        self.ring.header().abandoned.0.set(reason);
    }
}
