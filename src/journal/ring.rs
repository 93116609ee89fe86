//! The mapped file that both ends share: a header, then a ring of words.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicU32, AtomicU64};

use memmap2::MmapRaw;

/// Words in the ring. It is a power of two.
pub(super) const CAPACITY: usize = 1 << 19;
const HEADER_BYTES: usize = 4096;
pub(super) const FILE_BYTES: usize = HEADER_BYTES + CAPACITY * 8;
pub(super) const REASON_WORDS: usize = 64;

/// Keeps what each process writes on cache lines of its own.
#[repr(C, align(128))]
pub(super) struct Apart<T>(pub T);

#[repr(C)]
pub(super) struct Header {
    /// Words written since the start.
    pub head: Apart<AtomicU64>,
    /// Words read since the start.
    pub tail: Apart<AtomicU64>,
    /// Not zero once the packer wants no more.
    pub abandoned: Apart<AtomicU32>,
    /// Why, as UTF-8 padded with zeros.
    pub reason: [AtomicU64; REASON_WORDS],
}

pub(super) struct Ring(MmapRaw);

impl Ring {
    pub fn map(file: &File) -> io::Result<Ring> {
        if file.metadata()?.len() != FILE_BYTES as u64 {
            return Err(io::Error::other("the journal was made by another version of unstep"));
        }
        MmapRaw::map_raw(file).map(Ring)
    }

    #[inline]
    pub fn header(&self) -> &Header {
        // SAFETY: the mapping is page-aligned and long enough, and any bits are a valid atomic.
        unsafe { &*self.0.as_ptr().cast() }
    }

    #[inline]
    pub fn words(&self) -> &[AtomicU64; CAPACITY] {
        // SAFETY: as for the header.
        unsafe { &*self.0.as_ptr().add(HEADER_BYTES).cast() }
    }
}
