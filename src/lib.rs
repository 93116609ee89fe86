//! unstep records a run of CPython and replays it forward and backward.
//!
//! A few modules are public for this repository's tests and fuzzers. They are no stable API.

mod archive;
mod bytecode;
mod cli;
pub mod commands;
mod dap;
mod eval;
#[cfg(target_os = "linux")]
mod journal;
#[cfg(target_os = "linux")]
mod pack;
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
mod record;
#[cfg(target_os = "linux")]
mod redact;
pub mod replay;
#[cfg(target_os = "linux")]
mod slice;
mod text;
pub mod trace;

use pyo3::prelude::*;

/// The extension module behind the `unstep` package.
#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(cli::main, module)?)?;
    #[cfg(all(target_os = "linux", target_pointer_width = "64"))]
    record::register(module)?;
    #[cfg(target_os = "linux")]
    pack::python::register(module)?;
    eval::register(module)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
