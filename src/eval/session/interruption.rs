//! Ends an evaluation from another thread, the way Ctrl-C does.

use std::sync::atomic::{AtomicBool, Ordering};

use pyo3::prelude::*;

// Both are touched only while attached to Python, which orders the accesses.
static EVALUATING: AtomicBool = AtomicBool::new(false);
static SENT: AtomicBool = AtomicBool::new(false);

/// Ends the evaluation that the main thread is running, if any. It must not be called from a signal handler.
pub fn interrupt() {
    Python::attach(|py| {
        let Ok(thread) = py.import("_thread") else { return };
        if EVALUATING.load(Ordering::Relaxed) {
            SENT.store(thread.call_method0("interrupt_main").is_ok(), Ordering::Relaxed);
        }
    });
}

pub(super) fn allow<T>(py: Python<'_>, work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    EVALUATING.store(true, Ordering::Relaxed);
    let result = work();
    EVALUATING.store(false, Ordering::Relaxed);
    // One that came too late for `work` must not end the next evaluation.
    if SENT.swap(false, Ordering::Relaxed) {
        py.check_signals()?;
    }
    result
}
