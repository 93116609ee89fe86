//! Which sections have been read, and a small file that holds only those.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use super::Reader;
use crate::trace::Result;
use crate::trace::section::{self, Section};

#[derive(Default)]
pub(super) struct Reads {
    offsets: Mutex<BTreeSet<usize>>,
    any_failed: AtomicBool,
}

impl Reads {
    pub fn body<'a>(&self, section: &Section, file: &'a [u8]) -> Result<&'a [u8]> {
        self.offsets.lock().unwrap_or_else(PoisonError::into_inner).insert(section.offset);
        section.body(file).inspect_err(|_| self.any_failed.store(true, Relaxed))
    }
}

impl Reader {
    /// The same trace, in which each section that this reader has not read is empty, and so counts as damaged.
    pub fn excerpt(&self) -> Result<Vec<u8>> {
        let read = self.reads.offsets.lock().unwrap_or_else(PoisonError::into_inner);
        let mut excerpt = Vec::new();
        section::write_signature(&mut excerpt)?;
        for section in section::list(&self.file)? {
            let is_read = read.contains(&section.offset);
            section.copy(if is_read { section.unchecked_body(&self.file) } else { &[] }, &mut excerpt)?;
        }
        Ok(excerpt)
    }

    /// Whether any read has failed, even one whose error went only into the text of a value.
    pub fn has_met_damage(&self) -> bool {
        self.reads.any_failed.load(Relaxed)
    }
}
