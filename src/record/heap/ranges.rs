//! Finds recorded memory by its addresses. Some views, such as those of `numpy.nditer`, do not lead back
//! to the object that owns their memory.

use std::collections::BTreeMap;
use std::ops::Range;

/// Address ranges, which may overlap, each with a slot.
#[derive(Default)]
pub(super) struct Ranges {
    /// By the number of bits in the length, so that a search knows how far before an address to start.
    by_size: BTreeMap<u32, BTreeMap<(usize, u32), usize>>,
    by_slot: BTreeMap<u32, Range<usize>>,
}

fn bits(range: &Range<usize>) -> u32 {
    usize::BITS - range.len().leading_zeros()
}

pub(super) fn contains(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    inner.is_empty() || outer.start <= inner.start && inner.end <= outer.end
}

impl Ranges {
    pub fn overlapping(&self, range: &Range<usize>) -> impl Iterator<Item = (u32, Range<usize>)> {
        let near = self.by_size.iter().flat_map(|(bits, ranges)| {
            let longest = 1usize.checked_shl(*bits).unwrap_or(usize::MAX);
            ranges.range((range.start.saturating_sub(longest), 0)..(range.end.max(range.start), 0))
        });
        near.filter(|(_, end)| **end > range.start).map(|((start, slot), end)| (*slot, *start..*end))
    }

    pub fn of(&self, slot: u32) -> Option<Range<usize>> {
        self.by_slot.get(&slot).cloned()
    }

    pub fn remove(&mut self, slot: u32) {
        if let Some(range) = self.by_slot.remove(&slot) {
            self.by_size.entry(bits(&range)).or_default().remove(&(range.start, slot));
        }
    }

    pub fn insert(&mut self, slot: u32, range: Range<usize>) {
        self.remove(slot);
        self.by_size.entry(bits(&range)).or_default().insert((range.start, slot), range.end);
        self.by_slot.insert(slot, range);
    }
}

#[cfg(test)]
mod tests {
    use super::Ranges;

    #[test]
    fn a_long_range_is_found_behind_many_short_ones() {
        let mut ranges = Ranges::default();
        ranges.insert(1, 0..10_000);
        (2..100).for_each(|slot| ranges.insert(slot, 10 * slot as usize..10 * slot as usize + 5));
        ranges.remove(91);
        assert_eq!(ranges.overlapping(&(903..921)).map(|(slot, _)| slot).collect::<Vec<_>>(), [90, 92, 1]);
    }
}
