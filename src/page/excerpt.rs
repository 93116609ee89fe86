//! The part of a trace that a page needs to open. It comes first in the page, and is shown while the rest is read.

use super::Engine;
use crate::query::Recording;

/// An excerpt repeats bytes of its trace, so it may be only this small a part of it.
const LEAST_RATIO: u64 = 20;
/// A browser reads all of a smaller trace soon enough.
const SMALLEST_TRACE: u64 = 1 << 20;

/// `recording` must be freshly opened. It is `None` where an excerpt would gain nothing.
pub fn excerpt(recording: &Recording) -> Option<Vec<u8>> {
    let reader = recording.reader();
    if reader.size() < SMALLEST_TRACE {
        return None;
    }
    Engine::new(recording.clone()).ok()?.opening(None).ok()?;
    reader.excerpt().ok().filter(|excerpt| excerpt.len() as u64 * LEAST_RATIO <= reader.size())
}
