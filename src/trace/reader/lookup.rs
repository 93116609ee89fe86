//! Finds the chunks that hold a key.

use std::ops::{Range, RangeInclusive};
use std::sync::{Arc, OnceLock};

use super::Reader;
use crate::trace::chunk::MAX_ID;
use crate::trace::index::{self, ChunkSet, Collector, Directory, GROUP, Posting};
use crate::trace::section::Section;
use crate::trace::{Direction, Id, Key, Result, Stacks};

/// A range of at most this many chunks is read directly, which is cheaper than asking the index.
const FEW_CHUNKS: usize = 1;

#[derive(Default)]
pub struct Group {
    /// `None` if the file was cut short before it.
    pub index: Option<Section>,
    checked: OnceLock<()>,
}

/// The chunks in a range that may hold any of some keys, one at a time.
pub struct Candidates {
    /// `None` stands for every chunk.
    pub keys: Option<Vec<Key>>,
    remaining: Range<usize>,
    direction: Direction,
    /// A group's number, and its candidates.
    group: Option<(usize, ChunkSet)>,
}

impl Candidates {
    pub fn new(keys: Option<Vec<Key>>, chunks: Range<usize>, direction: Direction) -> Candidates {
        let keys = keys.filter(|_| chunks.len() > FEW_CHUNKS);
        Candidates { keys, remaining: chunks, direction, group: None }
    }

    pub fn peek(&mut self, reader: &Reader) -> Result<Option<usize>> {
        let remaining = self.remaining.clone();
        let next = self.next(reader);
        self.remaining = remaining;
        next
    }

    pub fn next(&mut self, reader: &Reader) -> Result<Option<usize>> {
        while let Some(chunk) = self.direction.next_of(&mut self.remaining) {
            let Some(keys) = &self.keys else { return Ok(Some(chunk)) };
            let group = chunk / GROUP;
            let set = match self.group {
                Some((known, set)) if known == group => set,
                _ => self.group.insert((group, reader.chunks_with(group, keys)?)).1,
            };
            if set >> (chunk % GROUP) & 1 == 1 {
                return Ok(Some(chunk));
            }
            let (first, within) = (group * GROUP, chunk % GROUP);
            match self.direction {
                Direction::Forward => {
                    self.remaining.start = first + (set >> within << within).trailing_zeros() as usize;
                }
                Direction::Backward => {
                    self.remaining.end = first + GROUP - (set & ((1 << within) - 1)).leading_zeros() as usize;
                }
            }
        }
        Ok(None)
    }
}

impl Reader {
    fn chunks_with(&self, group: usize, keys: &[Key]) -> Result<ChunkSet> {
        let mut set = 0;
        for key in keys {
            match key.implied_by_birth().map(|id| self.chunk_of_birth(id)) {
                Some(birth) if birth / GROUP > group => continue,
                Some(birth) if birth / GROUP == group => set |= 1 << (birth % GROUP),
                _ => {}
            }
            self.postings(group, &key.numbers(), |(_, chunks)| {
                set |= chunks;
                Ok(())
            })?;
        }
        Ok(set)
    }

    /// Visits each object for which the index has this kind of key, once for each group that has it.
    pub(super) fn indexed(&self, key: fn(Id) -> Key, mut visit: impl FnMut(Id) -> Result<()>) -> Result<()> {
        let keys = key(Id(0)).number()..=key(Id(MAX_ID)).number();
        (0..self.groups.len())
            .try_for_each(|group| self.postings(group, &keys, |(key, _)| visit(Id(key & MAX_ID))))
    }

    fn postings(
        &self,
        number: usize,
        keys: &RangeInclusive<u64>,
        mut visit: impl FnMut(&Posting) -> Result<()>,
    ) -> Result<()> {
        let weighed = |postings: Vec<Posting>| {
            let weight = size_of_val(&postings[..]);
            (Arc::from(postings), weight)
        };
        let group = &self.groups[number];
        let Some(section) = &group.index else {
            let all = self.pages.get_or_make((number, 0), || self.rebuild(number).map(weighed))?;
            return index::select(&all, keys).try_for_each(visit);
        };
        if group.checked.get().is_none() {
            self.body(section)?;
            group.checked.get_or_init(|| ());
        }
        let directory = Directory::new(section.unchecked_body(&self.file))?;
        for page in directory.pages(keys) {
            let postings = self.pages.get_or_make((number, page), || directory.decode(page).map(weighed))?;
            index::select(&postings, keys).try_for_each(&mut visit)?;
        }
        Ok(())
    }

    /// Works out the index of a group that has none.
    fn rebuild(&self, group: usize) -> Result<Vec<Posting>> {
        let mut collector = Collector::new();
        for number in group * GROUP..self.chunks.len().min((group + 1) * GROUP) {
            let (chunk, mut stacks) = (self.decode(number)?, Stacks::default());
            collector.begin(number, self.totals_before(number).newest);
            for record in (0..chunk.len()).map(|record| chunk.record(record)) {
                collector.push(&record, &stacks);
                stacks.apply(&record);
            }
        }
        Ok(collector.take())
    }
}
