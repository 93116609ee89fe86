//! Records the running interpreter into a journal: hooks, write barriers and value capture.
//!
//! Knows nothing of the trace file or of replay. It calls none of the program's code, keeps none of its
//! objects alive, and holds no thread or descriptor. Only `cpython` touches the interpreter's structs.

mod barriers;
mod code;
mod cpython;
mod foreign;
mod heap;
mod instructions;
mod intercepts;
mod marks;
mod output;
mod recorder;
mod session;
mod threads;

use std::path::PathBuf;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use self::cpython::{Obj, Thread};
use crate::journal::Notice;

/// Adds the recorder's functions to the extension module.
pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(start_recording, module)?)?;
    module.add_function(wrap_pyfunction!(stop_recording, module)?)?;
    module.add_function(wrap_pyfunction!(is_recording, module)?)?;
    module.add_function(wrap_pyfunction!(send_message, module)?)?;
    module.add_function(wrap_pyfunction!(mark_failure, module)?)?;
    module.add("READ_ONLY_IN_NUMPY", foreign::READ_ONLY)?;
    module.add_function(wrap_pyfunction!(struct_offsets, module)?)
}

fn interpreter(python: Python<'_>) -> PyResult<([u8; 3], String)> {
    let version = python.version_info();
    Ok(([version.major, version.minor, version.patch], python.import("sys")?.getattr("abiflags")?.extract()?))
}

/// Starts to record this process into a journal in a session's folder.
#[pyfunction]
fn start_recording(python: Python<'_>, session: PathBuf) -> PyResult<()> {
    let (version, abi_flags) = interpreter(python)?;
    session::start(&session, version, &abi_flags).map_err(PyRuntimeError::new_err)
}

#[pyfunction]
fn stop_recording() {
    if session::is_recording() {
        session::stop();
    }
}

#[pyfunction]
fn is_recording() -> bool {
    session::is_recording()
}

/// Sends text to the packer, in order with the steps.
#[pyfunction]
fn send_message(text: String) {
    session::with_recorder(|recorder| {
        recorder.switch_to(Thread::current());
        recorder.compare_pending_mid_line(Thread::current().frame());
        recorder.heap.flush();
        // The next test may fail with the same exception, as when a shared fixture has raised it.
        recorder.last_failure = None;
        recorder.heap.journal.push_notice(&Notice::Message(text));
    });
}

/// Records that an exception has failed a test.
#[pyfunction]
fn mark_failure(exception: &Bound<'_, PyAny>) {
    session::with_recorder(|recorder| recorder.fail(Thread::current(), Obj::of(exception), false));
}

/// The offsets that the recorder uses on this Python, for checking against its headers.
#[pyfunction]
fn struct_offsets(python: Python<'_>) -> PyResult<Vec<(String, isize)>> {
    let (version, abi_flags) = interpreter(python)?;
    cpython::select_layout(version, &abi_flags).map_err(PyRuntimeError::new_err)?;
    Ok(cpython::offsets())
}
