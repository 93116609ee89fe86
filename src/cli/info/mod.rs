//! `unstep info`: what a trace is of, how the run ended, and what the file holds.

mod facts;
mod text;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Context, Result, pick, write_json};
use facts::Facts;

/// Say what a trace holds, and how the run ended
#[derive(clap::Args)]
#[command(after_help = "It also checks the whole file for damage.

Examples:
  unstep info run.unstep
  unstep info --json run.unstep | jq .failure")]
pub struct Arguments {
    /// The trace, or a .zip or .gz that holds it
    trace: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: Arguments) -> Result<u8> {
    let reader = Arc::new(pick::open(&arguments.trace)?);
    let facts = Facts::of(&reader).context(arguments.trace.display())?;
    let output = &mut io::stdout().lock();
    if arguments.json {
        write_json(output, &serde_json::to_string_pretty(&facts)?)?;
    } else {
        text::write(output, &facts)?;
    }
    Ok(0)
}
