//! unstep records a run of CPython and replays it forward and backward. `docs/architecture.md` is the map.
//!
//! The modules that are public are so for this repository's tests and fuzzers. They are no stable API.

// The core holds helpers that only the recorder or a front end calls.
#![cfg_attr(not(feature = "python"), allow(dead_code, unused_imports))]

// The core, which needs no Python and also builds for wasm32.
mod bytecode;
pub mod query;
pub mod replay;
mod text;
pub mod trace;
pub mod values;
pub mod why;

// The engine of the page, which needs no Python either.
#[cfg(feature = "page")]
mod archive;
#[cfg(feature = "page")]
pub mod page;

// The other front ends, and the evaluation in CPython that they share.
#[cfg(feature = "python")]
mod cli;
#[cfg(feature = "python")]
pub mod commands;
#[cfg(feature = "python")]
mod dap;
#[cfg(feature = "python")]
mod eval;
#[cfg(feature = "python")]
mod mcp;

// Recording, which needs Linux.
#[cfg(all(feature = "python", target_os = "linux"))]
mod journal;
#[cfg(all(feature = "python", target_os = "linux"))]
mod pack;
#[cfg(all(feature = "python", target_os = "linux", target_pointer_width = "64"))]
mod record;
#[cfg(all(feature = "python", target_os = "linux"))]
mod redact;
#[cfg(all(feature = "python", target_os = "linux"))]
mod slice;

#[cfg(feature = "python")]
use pyo3::prelude::*;

/// The extension module behind the `unstep` package.
#[cfg(feature = "python")]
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
