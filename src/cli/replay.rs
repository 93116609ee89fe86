//! `unstep replay`.

use std::path::PathBuf;

use super::prompt::{self, Prompt};
use super::{Context, Result, pick};

/// Debug a trace with pdb's commands, forward and backward
#[derive(clap::Args)]
#[command(after_help = "Examples:
  unstep replay --failure run.unstep                   Start where the fatal exception was raised
  unstep replay run.unstep -c 'b app.py:40' -c c       Start at the first run of a line
  unstep replay run.unstep -c 'history total' -c q     Print each change to a value, and leave

`help` at the prompt lists the commands.")]
pub struct Arguments {
    /// A trace, or a .zip or .gz file that holds one
    trace: PathBuf,
    /// Start where the fatal exception was raised, not at the first line
    #[arg(long)]
    failure: bool,
    /// Let recorded functions, properties and __repr__ run: only for a trace whose code you would run
    #[arg(long)]
    trust: bool,
    #[command(flatten)]
    prompt: prompt::Arguments,
}

pub fn run(arguments: Arguments) -> Result<u8> {
    let prompt = Prompt::new(arguments.prompt, arguments.trust, false)?;
    let reader = pick::open(&arguments.trace)?;
    let session = prompt.open(reader).context(arguments.trace.display())?;
    prompt.run(session, arguments.failure, None)
}
