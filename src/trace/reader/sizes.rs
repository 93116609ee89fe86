//! How the bytes of a file are spread over its steps.

use super::Reader;
use crate::trace::Point;

impl Reader {
    /// The earliest step from which the chunks up to that of `last` take at most so many bytes, or else `last`.
    pub fn first_step_within(&self, last: u64, bytes: u64) -> u64 {
        let after = self.chunk_at(Point::at(last)) + 1;
        let end = self.chunks.get(after).map_or(self.size(), |section| section.offset as u64);
        let first =
            self.chunks.partition_point(|section| (section.offset as u64).saturating_add(bytes) < end);
        self.totals_before(first).steps.min(last)
    }
}
