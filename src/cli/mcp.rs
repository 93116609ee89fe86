//! `unstep mcp`.

use pyo3::prelude::*;

use super::Result;

/// Speak the Model Context Protocol on standard input and output, for a coding assistant
#[derive(clap::Args)]
#[command(after_help = "The assistant starts this command, and names a trace in each call. It only reads.

Examples:
  unstep mcp
  docker exec -i app unstep mcp             Ask about traces where they lie")]
pub struct Arguments {}

pub fn run(py: Python<'_>, _: Arguments) -> Result<u8> {
    // No Python code runs from here on, so Python's own handler would never end the process.
    let signal = py.import("signal")?;
    signal.call_method1("signal", (signal.getattr("SIGINT")?, signal.getattr("SIG_DFL")?))?;
    py.detach(crate::mcp::serve)?;
    Ok(0)
}
