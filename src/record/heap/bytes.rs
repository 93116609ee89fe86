//! Finds the changes to objects that hold bytes.

use std::ops::Range;

use super::Heap;
use super::shadow::{Bytes, Mirror};
use super::texts::{common_prefix, common_suffix};
use crate::record::cpython::Obj;
use crate::trace::{Change, Kind};

impl Heap {
    /// Compares all but the first `head` and the last `tail` bytes.
    pub(super) fn compare_bytes(&mut self, slot: u32, object: Obj, head: usize, tail: usize) {
        let kind = self.kind_of(object);
        // Nothing shows the memory of a view that has been released.
        if kind == Kind::MemoryView && object.view(kind).is_none() {
            return self.ranges.remove(slot);
        }
        let Some((span, _)) = object.memory(kind) else { return };
        let (length, before) = (span.addresses().len(), self.bytes(slot).as_slice().len());
        let start = head.min(before).min(length);
        let tail = tail.min(before - start).min(length - start);
        self.need_room_for(
            Kind::Memory,
            if span.is_owned() && length <= before { 0 } else { length - tail - start },
        );
        let Some(now) = span.read_part(start..length - tail) else { return self.lose_memory(slot, object) };
        if self.tracked[slot].kind == Kind::Memory {
            let differs = |heap: &mut Heap| heap.bytes(slot).as_slice()[start..before - tail] != *now;
            if !self.follow_memory(slot, object, differs) {
                return;
            }
        }
        if before == length {
            self.replace_runs(slot, start, &now);
        } else {
            self.replace_bytes(slot, start..before - tail, &now);
        }
    }

    /// Records each run of blocks that differ from `now`, which holds the bytes from `start` on.
    fn replace_runs(&mut self, slot: u32, mut start: usize, mut now: &[u8]) {
        const BLOCK: usize = 32;
        loop {
            let old = &self.bytes(slot).as_slice()[start..start + now.len()];
            let same = common_prefix(old, now);
            if same == now.len() {
                return;
            }
            let blocks = old[same..].chunks(BLOCK).zip(now[same..].chunks(BLOCK));
            let end =
                same + blocks.take_while(|(old, now)| old != now).map(|(old, _)| old.len()).sum::<usize>();
            self.replace_bytes(slot, start + same..start + end, &now[same..end]);
            (start, now) = (start + end, &now[end..]);
        }
    }

    fn bytes(&mut self, slot: u32) -> &mut Bytes {
        match &mut self.shadows[self.tracked[slot].shadow].content {
            Mirror::Bytes(bytes) => bytes,
            _ => unreachable!("the hint was matched with the shadow"),
        }
    }

    fn replace_bytes(&mut self, slot: u32, range: Range<usize>, now: &[u8]) {
        let old = &self.bytes(slot).as_slice()[range.clone()];
        let same_front = common_prefix(old, now);
        let same_back = common_suffix(&old[same_front..], &now[same_front..]);
        let (start, removed) = (range.start + same_front, old.len() - same_front - same_back);
        let bytes = &now[same_front..now.len() - same_back];
        if removed > 0 || !bytes.is_empty() {
            self.bytes(slot).splice(start, removed, bytes);
            self.change(slot, Change::SpliceBytes { start: start as u64, removed: removed as u64, bytes });
        }
    }
}
