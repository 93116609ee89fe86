//! Finds many texts at once, whole or in part, and takes a new one in time proportional to its length.
//!
//! A server can meet a new token with every request, so an automaton that must be built anew for each would
//! cost more than the search. The index holds windows of `WIDTH` bytes instead. It looks up every `STRIDE`th
//! window of a haystack, and extends each hit in both directions.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

const FILTER_BITS: u32 = 16;
/// How many places in a needle are tried for windows that other needles do not share.
const MOST_ANCHORS: usize = 64;

#[derive(Default)]
pub struct Index<const WIDTH: usize, const STRIDE: usize> {
    /// A bit for the hash of each window. It is empty until there is a needle.
    filter: Vec<u64>,
    /// The latest link for each window.
    heads: FxHashMap<u64, u32>,
    links: Vec<Link>,
    needles: Vec<(Arc<[u8]>, u32)>,
}

/// One place of a window in a needle.
struct Link {
    needle: u32,
    offset: u32,
    next: Option<u32>,
    /// How many links the chain has from here on.
    length: u32,
}

/// A stretch of a haystack that equals a needle or a piece of it.
pub struct Hit {
    pub range: Range<usize>,
    pub is_whole: bool,
    pub tag: u32,
}

impl<const WIDTH: usize, const STRIDE: usize> Index<WIDTH, STRIDE> {
    /// The shortest needle, and the shortest piece of one, that is sure to cover a window that is looked up.
    pub const SHORTEST: usize = WIDTH + STRIDE - 1;

    pub fn add(&mut self, needle: &Arc<[u8]>, tag: u32, with_pieces: bool) {
        self.filter.resize(1 << (FILTER_BITS - 6), 0);
        self.needles.push((needle.clone(), tag));
        let anchor = self.rarest_anchor(needle);
        let anchors = anchor..anchor + STRIDE;
        for offset in if with_pieces { 0..needle.len() - WIDTH + 1 } else { anchors.clone() } {
            let window = window::<WIDTH>(&needle[offset..]);
            let next = self.heads.get(&window).copied();
            // A piece that several needles share is found as a piece of the first.
            if next.is_none() || anchors.contains(&offset) {
                let length = self.chain_length(window) + 1;
                self.heads.insert(window, self.links.len() as u32);
                self.links.push(Link {
                    needle: self.needles.len() as u32 - 1,
                    offset: offset as u32,
                    next,
                    length,
                });
                let (word, bit) = filter_place(window);
                self.filter[word] |= bit;
            }
        }
    }

    /// Where `STRIDE` windows in a row have the shortest chains. Tokens often share their start or their end.
    fn rarest_anchor(&self, needle: &[u8]) -> usize {
        let last = needle.len() - Self::SHORTEST;
        let mut best = (u32::MAX, 0);
        for anchor in (0..=last).rev().step_by(last / MOST_ANCHORS + 1) {
            let lengths =
                (anchor..anchor + STRIDE).map(|at| self.chain_length(window::<WIDTH>(&needle[at..])));
            best = best.min((lengths.sum(), anchor));
            if best.0 == 0 {
                break;
            }
        }
        best.1
    }

    fn chain_length(&self, window: u64) -> u32 {
        self.heads.get(&window).map_or(0, |head| self.links[*head as usize].length)
    }

    #[inline]
    pub fn find(&self, haystack: &[u8], mut found: impl FnMut(Hit)) {
        let Some(filter) = self.filter.first_chunk::<{ 1 << (FILTER_BITS - 6) }>() else { return };
        let (mut position, mut latest) = (0, (0, 0, 0));
        while position + WIDTH <= haystack.len() {
            let window = window::<WIDTH>(&haystack[position..]);
            let (word, bit) = filter_place(window);
            if filter[word] & bit != 0 {
                self.extend(haystack, position, window, &mut latest, &mut found);
            }
            position += STRIDE;
        }
    }

    /// `latest` is the needle, the alignment and the end of the latest hit, whose other windows need no work.
    #[inline(never)]
    fn extend(
        &self,
        haystack: &[u8],
        position: usize,
        window: u64,
        latest: &mut (u32, usize, usize),
        found: &mut dyn FnMut(Hit),
    ) {
        let link = |index: &u32| &self.links[*index as usize];
        for link in std::iter::successors(self.heads.get(&window).map(link), |it| it.next.as_ref().map(link))
        {
            let ((needle, tag), offset) = (&self.needles[link.needle as usize], link.offset as usize);
            let alignment = position.wrapping_sub(offset);
            if (link.needle, alignment) == (latest.0, latest.1) && position < latest.2 {
                continue;
            }
            let before = haystack[..position].iter().rev().zip(needle[..offset].iter().rev());
            let after = haystack[position..].iter().zip(&needle[offset..]);
            let start = position - before.take_while(|(one, other)| one == other).count();
            let end = position + after.take_while(|(one, other)| one == other).count();
            *latest = (link.needle, alignment, end);
            found(Hit { range: start..end, is_whole: end - start == needle.len(), tag: *tag });
        }
    }
}

#[inline(always)]
fn window<const WIDTH: usize>(bytes: &[u8]) -> u64 {
    let mut word = [0; 8];
    word[..WIDTH].copy_from_slice(&bytes[..WIDTH]);
    u64::from_le_bytes(word)
}

#[inline(always)]
fn filter_place(window: u64) -> (usize, u64) {
    let hash = window.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - FILTER_BITS);
    ((hash >> 6) as usize, 1 << (hash & 63))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_of_many_similar_needles_is_found_at_every_alignment() {
        let needles: Vec<_> = (0..500).map(|number| format!("customer-{number}@example.org")).collect();
        let mut index = Index::<8, 5>::default();
        for (needle, tag) in needles.iter().zip(0..) {
            index.add(&needle.as_bytes().into(), tag, tag % 2 == 0);
        }
        for (needle, tag) in needles.iter().zip(0..) {
            let margin = tag as usize % 7;
            let mut whole = Vec::new();
            index.find(format!("{:margin$}{needle}", "").as_bytes(), |hit| {
                whole.extend(hit.is_whole.then_some((hit.range, hit.tag)));
            });
            whole.dedup();
            assert_eq!(whole, [(margin..margin + needle.len(), tag)]);
        }
    }
}
