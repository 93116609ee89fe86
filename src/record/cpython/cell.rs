//! Global state that the main interpreter's GIL guards.

use std::cell::{Cell, UnsafeCell};
use std::sync::LazyLock;

use super::raw::{CFunction, Ptr};
use super::structs::PyThreadState;

unsafe extern "C" {
    safe fn PyInterpreterState_Head() -> usize;
    pub(super) safe fn PyInterpreterState_Main() -> usize;
}

/// Whether no subinterpreter exists. A new one goes to the head of the list before it runs.
#[inline(always)]
pub(super) fn is_only_interpreter() -> bool {
    PyInterpreterState_Head() == PyInterpreterState_Main()
}

/// Patches are process-wide, and a subinterpreter with a GIL of its own runs them beside the main one.
#[inline(always)]
pub fn is_in_main_interpreter() -> bool {
    is_only_interpreter() || is_main_thread_state()
}

/// Proof that the caller runs in the main interpreter, so that one event checks that at most once.
#[derive(Clone, Copy)]
pub struct InMain(());

impl InMain {
    #[inline(always)]
    pub fn check() -> Option<InMain> {
        is_in_main_interpreter().then_some(InMain(()))
    }

    /// # Safety
    /// The caller must hold the main interpreter's GIL.
    #[inline(always)]
    pub(super) unsafe fn assume() -> InMain {
        InMain(())
    }
}

#[cold]
pub(super) fn is_main_thread_state() -> bool {
    static CURRENT: LazyLock<CFunction> =
        LazyLock::new(|| match CFunction::named(c"PyThreadState_GetUnchecked") {
            CFunction::NULL => CFunction::named(c"_PyThreadState_UncheckedGet"),
            found => found,
        });
    // SAFETY: each version has one of the two, which gives this thread's state or null.
    let thread = unsafe { Ptr::<PyThreadState>::new(CURRENT.call([])) };
    thread.is_some_and(|thread| thread.get(PyThreadState::INTERP) == PyInterpreterState_Main())
}

/// A value that the main interpreter's threads use, one borrower at a time.
pub struct GilCell<T> {
    value: UnsafeCell<T>,
    borrowed: Cell<bool>,
}

// SAFETY: the recorder is entered in two ways. The interpreter calls it with a GIL held, and `InMain` turns
// away all but the main interpreter. The handler for `fork` runs in a child that has only one thread.
// The handlers for `exit` and for a panic can run on any thread, so they use no `GilCell`.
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

    /// `None` if the value is borrowed already, or the caller is in a subinterpreter.
    #[inline(always)]
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        self.with_in(InMain::check()?, work)
    }

    /// `None` if the value is borrowed already.
    #[inline(always)]
    pub fn with_in<R>(&self, _: InMain, work: impl FnOnce(&mut T) -> R) -> Option<R> {
        if self.borrowed.replace(true) {
            return None;
        }
        let _borrow = Borrow(&self.borrowed);
        // SAFETY: the flag makes this the only reference.
        Some(work(unsafe { &mut *self.value.get() }))
    }
}
