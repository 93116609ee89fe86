//! Decodes the chunk that a long walk needs next on another core, while the walk looks through the one before.

use std::sync::Arc;
use std::thread::{self, JoinHandle};

use super::Reader;

/// A walk that has entered so many chunks is likely to go on.
const LONG_WALK: usize = 3;

#[derive(Default)]
pub(super) struct ReadAhead {
    entered: usize,
    work: Option<JoinHandle<()>>,
}

impl ReadAhead {
    /// Waits until the chunk that was started is in the cache.
    pub fn finish(&mut self) {
        // Whatever went wrong there happens again when the walk itself asks for the chunk.
        drop(self.work.take().map(JoinHandle::join));
    }

    /// `next` gives the chunk that follows the one that the walk has just entered.
    pub fn start(&mut self, reader: &Arc<Reader>, next: impl FnOnce() -> Option<usize>) {
        self.entered += 1;
        if cfg!(target_family = "wasm") || self.entered < LONG_WALK {
            return;
        }
        if let Some(number) = next().filter(|number| reader.decoded.get(number).is_none()) {
            let reader = reader.clone();
            self.work = thread::Builder::new().spawn(move || drop(reader.chunk(number))).ok();
        }
    }
}

/// No thread outlives its walk.
impl Drop for ReadAhead {
    fn drop(&mut self) {
        self.finish();
    }
}
