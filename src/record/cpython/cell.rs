//! Global state that the GIL guards.

use std::cell::{Cell, UnsafeCell};

/// A value that only a holder of the GIL uses, one borrower at a time.
pub struct GilCell<T> {
    value: UnsafeCell<T>,
    borrowed: Cell<bool>,
}

// SAFETY: every use is under the main interpreter's GIL.
unsafe impl<T> Sync for GilCell<T> {}

struct Borrow<'a>(&'a Cell<bool>);

impl Drop for Borrow<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.set(false);
    }
}

impl<T> GilCell<T> {
    pub const fn new(value: T) -> GilCell<T> {
        GilCell { value: UnsafeCell::new(value), borrowed: Cell::new(false) }
    }

    /// `None` if the value is borrowed already.
    #[inline(always)]
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        if self.borrowed.replace(true) {
            return None;
        }
        let _borrow = Borrow(&self.borrowed);
        // SAFETY: the flag makes this the only reference.
        Some(work(unsafe { &mut *self.value.get() }))
    }

    pub fn is_borrowed(&self) -> bool {
        self.borrowed.get()
    }
}
