//! The mapped file that both ends share: a header, then a ring of words.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::atomic::Ordering::{self, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

use memmap2::{MmapOptions, MmapRaw};

use super::ring::{Header, Ring, Word};

const HEADER_BYTES: usize = 4096;
pub(super) const FILE_BYTES: usize = HEADER_BYTES + Mapping::CAPACITY * 8;
const _: () = assert!(size_of::<FirstPage>() <= HEADER_BYTES);

#[repr(C)]
struct FirstPage {
    header: Header<AtomicU64>,
    /// How many forks could not make journals of their own, and the pids of the first of them.
    unrecorded_count: AtomicU32,
    unrecorded: [AtomicU32; 64],
}

impl Word for AtomicU64 {
    #[inline(always)]
    fn load(&self, order: Ordering) -> u64 {
        AtomicU64::load(self, order)
    }

    #[inline(always)]
    fn store(&self, value: u64, order: Ordering) {
        AtomicU64::store(self, value, order);
    }
}

/// A second mapping of a journal's header, through which any thread can tell how the recording ends.
pub struct Endnote(MmapRaw);

impl Endnote {
    pub(super) fn map(file: &File) -> io::Result<Endnote> {
        MmapOptions::new().len(HEADER_BYTES).map_raw(file).map(Endnote)
    }

    fn page(&self) -> &FirstPage {
        // SAFETY: the mapping is page-aligned and long enough, and any bits are a valid atomic.
        unsafe { &*self.0.as_ptr().cast() }
    }

    pub fn exiting(&self, status: i32) {
        self.page().header.exiting(status);
    }

    pub fn stopped(&self, reason: &str) {
        self.page().header.stopped.0.set(reason);
    }

    /// For a fork of the journal's process that goes unrecorded. Returns whether it is the first.
    pub fn unrecorded_fork(&self) -> bool {
        let earlier = self.page().unrecorded_count.fetch_add(1, Relaxed) as usize;
        self.page()
            .unrecorded
            .get(earlier)
            .into_iter()
            .for_each(|pid| pid.store(std::process::id(), Release));
        earlier == 0
    }
}

pub(super) struct Mapping(MmapRaw);

impl Mapping {
    pub fn map(file: &File) -> io::Result<Mapping> {
        if file.metadata()?.len() != FILE_BYTES as u64 {
            return Err(io::Error::other("the journal was made by another version of unstep"));
        }
        MmapRaw::map_raw(file).map(Mapping)
    }

    /// The pids of the forks that went unrecorded, after the first `known` of them.
    pub fn unrecorded_forks(&self, known: usize) -> impl Iterator<Item = u32> {
        self.page().unrecorded[known..].iter().map(|pid| pid.load(Acquire)).take_while(|pid| *pid != 0)
    }

    #[inline(always)]
    fn page(&self) -> &FirstPage {
        // SAFETY: the mapping is page-aligned and long enough, and any bits are a valid atomic.
        unsafe { &*self.0.as_ptr().cast() }
    }
}

impl Ring for Mapping {
    type Word = AtomicU64;
    type Slot = AtomicU64;
    const CAPACITY: usize = 1 << 19;

    #[inline(always)]
    fn header(&self) -> &Header<AtomicU64> {
        &self.page().header
    }

    #[inline(always)]
    fn slots(&self) -> &[AtomicU64] {
        // SAFETY: as for the first page.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().add(HEADER_BYTES).cast(), Self::CAPACITY) }
    }
}
