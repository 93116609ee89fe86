//! Entries kept in memory, in the ring's own encoding, for a packer that decides later what to write.

use std::io;

use super::words::{Sink, Source};
use super::{Entry, Notice};
use crate::trace::{Id, Record, Value};

/// A stretch of records and deaths that can be played any number of times.
#[derive(Clone, Default)]
pub struct Tape(Vec<Value>);

/// A [`Tape`] that takes less room, and more time to play.
#[derive(Clone)]
pub struct CompressedTape {
    bytes: Vec<u8>,
    expanded: usize,
}

impl Sink for Tape {
    #[inline(always)]
    fn words(&mut self, words: &[u64]) {
        self.0.extend(words.iter().copied().map(Value::from_bits));
    }
}

impl Tape {
    #[inline(always)]
    pub fn push(&mut self, record: &Record<'_>) {
        self.record(record);
    }

    pub fn push_notice(&mut self, notice: &Notice) {
        self.notice(&serde_json::to_vec(notice).unwrap_or_default());
    }

    pub fn push_death(&mut self, id: Id) {
        self.death(id);
    }

    /// The size in bytes.
    pub fn size(&self) -> usize {
        self.0.len() * size_of::<Value>()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[expect(clippy::redundant_closure, reason = "only a closure can be forced inline")]
    pub fn play<E>(&self, mut visit: impl FnMut(Entry<'_>) -> Result<(), E>) -> Result<(), E> {
        let (mut source, mut frames) = (Source(&self.0), Vec::new());
        while let Ok(visited) = source.entry(
            &mut frames,
            #[inline(always)]
            |entry| visit(entry),
        ) {
            visited?;
        }
        Ok(())
    }

    /// The place of the next entry, for [`Tape::play_one`].
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.0.len()
    }

    pub fn play_one<E>(&self, place: usize, visit: impl FnOnce(Entry<'_>) -> Result<(), E>) -> Result<(), E> {
        Source(&self.0[place..]).entry(&mut Vec::new(), visit).unwrap_or(Ok(()))
    }

    pub fn compress(&self) -> io::Result<CompressedTape> {
        let mut bytes = zstd::bulk::compress(bytemuck::cast_slice(&self.0), 1)?;
        bytes.shrink_to_fit();
        Ok(CompressedTape { bytes, expanded: self.size() })
    }
}

impl CompressedTape {
    /// The size in bytes.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    pub fn expand(&self) -> io::Result<Tape> {
        let bytes = zstd::bulk::decompress(&self.bytes, self.expanded)?;
        Ok(Tape(bytes.as_chunks().0.iter().map(|word| Value::from_bits(u64::from_ne_bytes(*word))).collect()))
    }
}
