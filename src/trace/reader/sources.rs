//! Where an object's records are read from.
//!
//! A program reads its objects in any order, so a question may need the same chunks again and again, more of them
//! than can be kept decoded. A chunk that objects need for a second time is therefore kept as an extract.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::Reader;
use crate::trace::chunk::{Chunk, Extract};
use crate::trace::{Id, Record, Result};

pub(super) enum Source {
    Whole(Arc<Chunk>),
    Extract(Arc<Extract>),
}

impl Source {
    /// Visits the records in a range that define or change an object, in order and with their numbers.
    pub fn each(
        &self,
        id: Id,
        records: Range<u32>,
        mut visit: impl FnMut(u32, Record<'_>) -> Result<()>,
    ) -> Result<()> {
        match self {
            Source::Whole(chunk) => {
                chunk.touching(id, records).try_for_each(|at| visit(at, chunk.record(at)))
            }
            Source::Extract(extract) => {
                let mut words = Vec::new();
                let mut touching = extract.touching(id, records);
                touching.try_for_each(|it| visit(it.number, extract.record(id, &it, &mut words)?))
            }
        }
    }

    pub fn last_definition(&self, id: Id, records: Range<u32>) -> Option<u32> {
        match self {
            Source::Whole(chunk) => chunk.touching(id, records).rfind(|at| chunk.is_definition(*at)),
            Source::Extract(extract) => {
                extract.touching(id, records).filter(|it| it.is_definition()).last().map(|it| it.number)
            }
        }
    }
}

impl Reader {
    pub(super) fn source(&self, number: usize) -> Result<Source> {
        if let Some(chunk) = self.decoded.get(&number) {
            return Ok(Source::Whole(chunk));
        }
        if !self.was_source[number].swap(true, Relaxed) {
            return self.chunk(number).map(Source::Whole);
        }
        let make = || {
            let extract = Extract::of(self.decode(number)?);
            let weight = extract.weight();
            Ok((Arc::new(extract), weight))
        };
        self.extracts.get_or_make(number, make).map(Source::Extract)
    }
}
