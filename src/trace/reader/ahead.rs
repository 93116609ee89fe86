//! Decodes the chunk that a long walk needs next on another core, while the walk looks through the one before.

use std::sync::Arc;

use super::Reader;

/// A walk that has entered so many chunks is likely to go on.
const LONG_WALK: usize = 3;

pub(super) type Job = Box<dyn FnOnce() + Send>;

/// How the host starts a job beside the caller. It gives what waits for that job, unless it could not be started.
pub(super) type Background = fn(Job) -> Option<Job>;

#[derive(Default)]
pub(super) struct ReadAhead {
    entered: usize,
    wait: Option<Job>,
}

impl ReadAhead {
    /// Waits until the chunk that was started is in the cache.
    pub fn finish(&mut self) {
        if let Some(wait) = self.wait.take() {
            wait();
        }
    }

    /// `next` gives the chunk that follows the one that the walk has just entered.
    pub fn start(&mut self, reader: &Arc<Reader>, next: impl FnOnce() -> Option<usize>) {
        self.entered += 1;
        let Some(background) = reader.background.filter(|_| self.entered >= LONG_WALK) else { return };
        if let Some(number) = next().filter(|number| reader.decoded.get(number).is_none()) {
            let reader = reader.clone();
            // Whatever goes wrong there happens again when the walk itself asks for the chunk.
            self.wait = background(Box::new(move || drop(reader.chunk(number))));
        }
    }
}

/// No job outlives its walk.
impl Drop for ReadAhead {
    fn drop(&mut self) {
        self.finish();
    }
}
