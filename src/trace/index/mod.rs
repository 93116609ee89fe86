//! Which chunks hold what. Each group of chunks has an index of its own, so a writer's memory is bounded,
//! and a file that was cut short lacks only the last one. Knows nothing of how chunks are encoded.

mod collect;
mod key;

use std::ops::{Range, RangeInclusive};

pub use collect::Collector;
pub use key::{Key, Part};

use super::bytes::Input;
use super::compression::Compressed;
use super::{Error, Result, limits};

/// One bit for each chunk of a group.
pub type ChunkSet = u128;
/// A key's number, and the chunks that hold it.
pub type Posting = (u64, ChunkSet);

/// How many chunks a group has.
pub const GROUP: usize = ChunkSet::BITS as usize;
const KEYS_IN_PAGE: usize = 512;
const MALFORMED: Error = Error::Inconsistent("the index is malformed");

/// The body of an index section: a directory, then compressed pages.
#[cfg(not(target_family = "wasm"))]
pub fn encode(postings: &[Posting], compressor: &mut super::compression::Compressor) -> Result<Vec<u8>> {
    use super::bytes::put_number;
    use super::compression::Effort;

    let mut body = (postings.len().div_ceil(KEYS_IN_PAGE) as u64).to_le_bytes().to_vec();
    let mut pages = Vec::new();
    for page in postings.chunks(KEYS_IN_PAGE) {
        let (mut plain, mut previous) = (Vec::new(), page[0].0);
        for &(key, mut chunks) in page {
            put_number(&mut plain, key - previous);
            previous = key;
            plain.push(chunks.count_ones() as u8);
            while chunks != 0 {
                let skipped = chunks.trailing_zeros();
                plain.push(skipped as u8);
                chunks = chunks >> skipped >> 1;
            }
        }
        pages.extend(compressor.frame(&plain, Effort::Quick)?);
        body.extend([page[0].0, previous, pages.len() as u64].into_iter().flat_map(u64::to_le_bytes));
    }
    body.extend(pages);
    Ok(body)
}

/// An index section, read in place.
pub struct Directory<'a> {
    /// Each page's first key, last key, and end among the pages.
    entries: &'a [[[u8; 8]; 3]],
    pages: &'a [u8],
}

impl<'a> Directory<'a> {
    pub fn new(body: &'a [u8]) -> Result<Directory<'a>> {
        let mut input = Input(body);
        let count = u64::from_le_bytes(input.array()?);
        let entries = input.take(count.saturating_mul(24))?.as_chunks().0.as_chunks().0;
        Ok(Directory { entries, pages: input.0 })
    }

    /// The pages that may hold these keys.
    pub fn pages(&self, keys: &RangeInclusive<u64>) -> Range<usize> {
        let first = self.entries.partition_point(|[_, last, _]| u64::from_le_bytes(*last) < *keys.start());
        first..self.entries.partition_point(|[first, ..]| u64::from_le_bytes(*first) <= *keys.end())
    }

    pub fn decode(&self, page: usize) -> Result<Vec<Posting>> {
        let end_of = |page: usize| u64::from_le_bytes(self.entries[page][2]) as usize;
        let stored = self.pages.get(page.checked_sub(1).map_or(0, end_of)..end_of(page)).ok_or(MALFORMED)?;
        let plain = Compressed::new(stored)?.decompress(limits::PAGE_BYTES)?;
        let (mut input, mut key) = (Input(&plain), u64::from_le_bytes(self.entries[page][0]));
        let mut postings = Vec::with_capacity(KEYS_IN_PAGE);
        while !input.0.is_empty() {
            key = key.saturating_add(input.number()?);
            let (count, mut chunks, mut next) = (input.byte()?, 0, 0);
            for skipped in input.take(count.into())? {
                next += usize::from(*skipped) + 1;
                if next > GROUP {
                    return Err(MALFORMED);
                }
                chunks |= 1 << (next - 1);
            }
            postings.push((key, chunks));
        }
        Ok(postings)
    }
}

/// Those of some sorted postings whose keys lie in a range.
pub fn select<'a>(postings: &'a [Posting], keys: &RangeInclusive<u64>) -> impl Iterator<Item = &'a Posting> {
    let (first, last) = (postings.partition_point(|(key, _)| key < keys.start()), *keys.end());
    postings[first..].iter().take_while(move |(key, _)| *key <= last)
}
