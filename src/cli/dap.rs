//! `unstep dap`.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use pyo3::prelude::*;

use super::Result;

/// Speak the Debug Adapter Protocol on standard input and output, for an editor
#[derive(clap::Args)]
#[command(
    after_help = "An editor starts this command, and names the trace or the program in its launch request.

Examples:
  unstep dap
  ssh build-host unstep dap                 Debug a trace where it lies
  docker exec -i app unstep dap"
)]
pub struct Arguments {}

pub fn run(py: Python<'_>, _: Arguments) -> Result<u8> {
    let python: PathBuf = py.import("sys")?.getattr("executable")?.extract()?;
    let (input, output) = (duplicate(io::stdin())?, duplicate(io::stdout())?);
    // An expression that the user evaluates must not read from the protocol's streams, or write to them.
    let os = py.import("os")?;
    let nothing = os.call_method1("open", (os.getattr("devnull")?, os.getattr("O_RDONLY")?))?;
    os.call_method1("dup2", (nothing, 0))?;
    os.call_method1("dup2", (2, 1))?;
    py.detach(|| crate::dap::serve(input, output, python));
    Ok(0)
}

#[cfg(unix)]
fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

#[cfg(windows)]
fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    stream.as_handle().try_clone_to_owned().map(File::from)
}
