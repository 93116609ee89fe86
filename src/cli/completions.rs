//! `unstep completions`.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;

use super::{CommandLine, Result};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Examples:
  source <(unstep completions bash)
  unstep completions zsh > ~/.zfunc/_unstep
  unstep completions fish > ~/.config/fish/completions/unstep.fish")]
pub struct Arguments {
    /// The shell that will read the script
    shell: Shell,
}

pub fn run(arguments: Arguments) -> Result<u8> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut CommandLine::command(), "unstep", &mut script);
    io::stdout().write_all(&script)?;
    Ok(0)
}
