//! The mapped file that both ends share: a header, then a ring of words.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

use memmap2::{MmapOptions, MmapRaw};

/// Words in the ring. It is a power of two.
pub(super) const CAPACITY: usize = 1 << 19;
const HEADER_BYTES: usize = 4096;
pub(super) const FILE_BYTES: usize = HEADER_BYTES + CAPACITY * 8;
const REASON_WORDS: usize = 64;

/// Keeps what each process writes on cache lines of its own.
#[repr(C, align(128))]
pub(super) struct Apart<T>(pub T);

#[repr(C)]
pub(super) struct Header {
    /// Words written since the start.
    pub head: Apart<AtomicU64>,
    /// Words read since the start.
    pub tail: Apart<AtomicU64>,
    /// Set once the packer wants no more.
    pub abandoned: Apart<Reason>,
    /// Set once the recorder has given up. The ring may end in the middle of an entry.
    pub stopped: Apart<Reason>,
    /// [`EXITING`] and the status, once `exit` has been called.
    pub exit: AtomicU64,
    /// How many forks could not make journals of their own, and the pids of the first of them.
    pub unrecorded_count: AtomicU32,
    pub unrecorded: [AtomicU32; 64],
}

pub(super) const EXITING: u64 = 1 << 32;

/// A short text that one process sets once and the other reads.
#[repr(C)]
pub(super) struct Reason {
    is_set: AtomicU32,
    /// UTF-8, padded with zeros.
    text: [AtomicU64; REASON_WORDS],
}

impl Reason {
    pub fn set(&self, text: &str) {
        for (word, bytes) in self.text.iter().zip(text.as_bytes().chunks(8)) {
            word.store(bytes.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte)), Relaxed);
        }
        self.is_set.store(1, Release);
    }

    pub fn get(&self) -> Option<String> {
        let bytes =
            self.text.iter().flat_map(|word| word.load(Relaxed).to_le_bytes()).take_while(|byte| *byte != 0);
        (self.is_set.load(Acquire) != 0).then(|| String::from_utf8_lossy(&bytes.collect::<Vec<_>>()).into())
    }
}

/// A second mapping of a journal's header, through which any thread can tell how the recording ends.
pub struct Endnote(MmapRaw);

impl Endnote {
    pub(super) fn map(file: &File) -> io::Result<Endnote> {
        MmapOptions::new().len(HEADER_BYTES).map_raw(file).map(Endnote)
    }

    fn header(&self) -> &Header {
        // SAFETY: the mapping is page-aligned and long enough, and any bits are a valid atomic.
        unsafe { &*self.0.as_ptr().cast() }
    }

    pub fn exiting(&self, status: i32) {
        self.header().exit.store(EXITING | u64::from(status as u32), Release);
    }

    pub fn stopped(&self, reason: &str) {
        self.header().stopped.0.set(reason);
    }

    /// For a fork of the journal's process that goes unrecorded. Returns whether it is the first.
    pub fn unrecorded_fork(&self) -> bool {
        let earlier = self.header().unrecorded_count.fetch_add(1, Relaxed) as usize;
        self.header()
            .unrecorded
            .get(earlier)
            .into_iter()
            .for_each(|pid| pid.store(std::process::id(), Release));
        earlier == 0
    }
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
