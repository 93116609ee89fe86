//! Stops the recording before it uses up a limited address space.

use super::Heap;
use crate::record::cpython::{give_up, room};
use crate::trace::Kind;

/// What must be free besides, for small allocations between two checks and for the next leaf of `lifetimes`.
const MARGIN: usize = 24 << 20;
/// What our tables take for each object. When a table grows, it takes as much again.
const BYTES_PER_OBJECT: usize = 160;
/// A shorter object fits in the margin.
const SHORT: usize = 4096;

impl Heap {
    pub fn set_limited(&mut self, is_limited: bool) {
        self.longest_unchecked = if is_limited { SHORT } else { usize::MAX };
        self.need_room(0);
    }

    /// Gives up unless there is room for this many bytes more.
    #[inline]
    pub(super) fn need_room(&self, bytes: usize) {
        let tables = BYTES_PER_OBJECT * self.tracked.end() as usize;
        if self.longest_unchecked != usize::MAX && !room::has(bytes.saturating_add(MARGIN + tables)) {
            give_up(room::NOT_ENOUGH);
        }
    }

    /// The same, before an object of this length is copied, and each of its items tracked.
    #[inline(always)]
    pub(super) fn need_room_for(&self, kind: Kind, length: usize) {
        if length > self.longest_unchecked {
            let is_flat =
                matches!(kind, Kind::Str | Kind::Bytes | Kind::ByteArray | Kind::Array | Kind::Memory);
            self.need_room(length * if is_flat { 4 } else { 2 * BYTES_PER_OBJECT });
        }
    }
}
