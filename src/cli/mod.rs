//! The command line, with one file for each subcommand. It parses arguments, asks the layers below, and
//! prints. Only the extension module's entry point calls it.

mod completions;
#[cfg(target_os = "linux")]
mod cut;
mod dap;
#[cfg(target_os = "linux")]
mod debug;
mod dump;
mod error;
mod explain;
mod info;
mod json;
#[cfg(not(target_os = "linux"))]
mod linux_only;
mod mcp;
mod pick;
mod prompt;
#[cfg(target_os = "linux")]
mod record;
mod replay;
mod view;

use std::ffi::OsString;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
use pyo3::prelude::*;

pub use error::{Context, Error, Result, report};
use json::write_json;
#[cfg(not(target_os = "linux"))]
use {linux_only as cut, linux_only as debug, linux_only as record};

/// The exit status after a mistake on the command line.
const USAGE: u8 = 2;
/// The exit status after a fault of unstep's own: `EX_SOFTWARE`.
const INTERNAL: u8 = 70;

/// Record a run of Python, and debug it forward and backward
#[derive(Parser)]
#[command(
    name = "unstep",
    version,
    after_help = "Examples:
  unstep debug app.py                       Record a script, and open the recording
  unstep record -o run.unstep app.py        Record it for later, or for another machine
  unstep replay --failure run.unstep        Open a trace where the fatal exception was raised
  unstep explain run.unstep                 Say where the values of the failure came from
  unstep view run.unstep                    Open a trace in the browser
  pytest --unstep                           Keep a trace of each test that fails

At the prompt pdb's commands work, `rs`, `rn` and `rc` go backward, and `why EXPR` says where a
value came from. `unstep COMMAND --help` says more about each command."
)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Record(record::Arguments),
    Replay(replay::Arguments),
    Debug(debug::Arguments),
    Explain(explain::Arguments),
    View(view::Arguments),
    Info(info::Arguments),
    Dump(dump::Arguments),
    Cut(cut::Arguments),
    Dap(dap::Arguments),
    Mcp(mcp::Arguments),
    Completions(completions::Arguments),
}

fn run(py: Python<'_>, command: Command) -> Result<u8> {
    match command {
        #[cfg(target_os = "linux")]
        Command::Record(arguments) => record::run(py, arguments),
        Command::Replay(arguments) => replay::run(arguments),
        #[cfg(target_os = "linux")]
        Command::Debug(arguments) => debug::run(py, arguments),
        Command::Explain(arguments) => explain::run(arguments),
        Command::View(arguments) => view::run(py, arguments),
        Command::Info(arguments) => info::run(arguments),
        Command::Dump(arguments) => dump::run(py, arguments),
        #[cfg(target_os = "linux")]
        Command::Cut(arguments) => cut::run(arguments),
        Command::Dap(arguments) => dap::run(py, arguments),
        Command::Mcp(arguments) => mcp::run(py, arguments),
        Command::Completions(arguments) => completions::run(arguments),
        #[cfg(not(target_os = "linux"))]
        Command::Record(_) | Command::Debug(_) | Command::Cut(_) => linux_only::refuse(),
    }
}

/// Runs `unstep` with the arguments after the program's name, and gives the exit status.
#[pyfunction]
pub fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    panic::set_hook(Box::new(|panic| {
        report(format_args!("internal error: {panic}\nThis is a bug in unstep. Please report it."));
    }));
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
        let words = with_module_apart(std::iter::once("unstep".into()).chain(arguments).collect());
        let status = match CommandLine::try_parse_from(words) {
            Ok(line) => run(py, line.command)?,
            Err(error) => show_help_or_mistake(&error)?,
        };
        io::stdout().flush()?;
        Ok(status)
    }));
    outcome.unwrap_or(Ok(INTERNAL)).unwrap_or_else(Error::finish)
}

/// Splits `-mpytest` into `-m pytest`, as Python reads it, unless the word is one of the program's own
/// arguments.
fn with_module_apart(words: Vec<OsString>) -> Vec<OsString> {
    let split = |(at, word): (usize, &OsString)| {
        let name = word.to_str()?.strip_prefix("-m").filter(|name| !name.is_empty())?;
        let start = [&words[..at], &["-m".into(), name.into()]].concat();
        let matches = CommandLine::command().try_get_matches_from(&start).ok()?;
        let program = matches.subcommand()?.1.try_get_raw("program").ok()??;
        (program.len() == 1).then(|| [&start, &words[at + 1..]].concat())
    };
    words.iter().enumerate().find_map(split).unwrap_or(words)
}

/// Prints the help that was asked for, or gives the mistake in unstep's own form.
fn show_help_or_mistake(error: &clap::Error) -> Result<u8> {
    match error.kind() {
        ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => Ok(error.print().map(|()| 0)?),
        ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => Ok(error.print().map(|()| USAGE)?),
        _ => Err(Error::new(error.to_string().trim_start_matches("error: ")).with_status(USAGE)),
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_arguments_are_declared_consistently() {
        super::CommandLine::command().debug_assert();
    }
}
