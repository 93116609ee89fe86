//! Bytes that never change, in a store that they may share with the longer texts that were made by appending to them.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicUsize};
use std::sync::{Arc, Weak};

use super::buffer::check_splice;
use crate::trace::Result;

#[derive(Clone, Debug)]
pub struct Prefix {
    store: Arc<Store>,
    length: usize,
}

/// A prefix that does not keep its store alive.
#[derive(Clone)]
pub struct WeakPrefix {
    store: Weak<Store>,
    length: usize,
}

#[derive(Debug)]
struct Store {
    bytes: Box<[AtomicU8]>,
    /// It only grows. Whoever raises it writes the bytes that this adds, and nothing writes them again.
    claimed: AtomicUsize,
}

impl Prefix {
    /// A copy of `base` with `removed` bytes from `at` replaced, and with room to append so many more.
    pub(super) fn spliced(base: &[u8], at: u64, removed: u64, new: &[u8], room: usize) -> Result<Prefix> {
        let (at, removed) = check_splice(base, at, removed, new)?;
        let (mut bytes, length) = (Vec::new(), base.len() - removed + new.len());
        bytes.try_reserve_exact(length + room)?;
        for part in [&base[..at], new, &base[at + removed..]] {
            bytes.extend(part.iter().copied().map(AtomicU8::new));
        }
        bytes.resize_with(length + room, AtomicU8::default);
        Ok(Prefix { store: Arc::new(Store { bytes: bytes.into(), claimed: length.into() }), length })
    }

    /// It copies only `new`, unless the store is full or another text has been appended at this place.
    pub(super) fn appended(&self, new: &[u8]) -> Result<Prefix> {
        let (Store { bytes, claimed }, length) = (&*self.store, self.length + new.len());
        check_splice(self.as_slice(), self.length as u64, 0, new)?;
        if length > bytes.len() || claimed.compare_exchange(self.length, length, Relaxed, Relaxed).is_err() {
            return Prefix::spliced(self.as_slice(), self.length as u64, 0, new, length / 2);
        }
        bytes[self.length..].iter().zip(new).for_each(|(place, byte)| place.store(*byte, Relaxed));
        Ok(Prefix { store: self.store.clone(), length })
    }

    #[expect(unsafe_code)]
    pub(super) fn as_slice(&self) -> &[u8] {
        let bytes = &self.store.bytes[..self.length];
        // SAFETY: `AtomicU8` has the layout of `u8`. These bytes were claimed and written before this prefix was made,
        // and are never written again.
        unsafe { std::slice::from_raw_parts(bytes.as_ptr().cast(), bytes.len()) }
    }

    pub fn downgrade(&self) -> WeakPrefix {
        WeakPrefix { store: Arc::downgrade(&self.store), length: self.length }
    }
}

impl WeakPrefix {
    pub fn upgrade(&self) -> Option<Prefix> {
        Some(Prefix { store: self.store.upgrade()?, length: self.length })
    }
}

#[test]
fn appending_shares_the_store_and_leaves_every_earlier_text_as_it_was() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut texts = vec![(Prefix::spliced(b"abc", 1, 1, b"xy", 0).unwrap(), b"axyc".to_vec())];
    let mut copies = 0;
    for turn in 0..2000 {
        // Now and then two texts grow from the same one.
        let (base, model) = &texts[if turn % 100 == 99 { random.usize(..turn) } else { turn }];
        let new: Vec<u8> = (0..random.usize(..9)).map(|_| random.u8(..)).collect();
        let text = base.appended(&new).unwrap();
        copies += usize::from(!Arc::ptr_eq(&text.store, &base.store));
        texts.push((text, [&model[..], &new].concat()));
    }
    assert!(texts.iter().all(|(text, model)| text.downgrade().upgrade().unwrap().as_slice() == model));
    assert!((20..100).contains(&copies), "{copies}");
}
