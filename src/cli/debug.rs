//! `unstep debug`.

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use super::prompt::{self, Prompt};
use super::{Context, Error, Result, report};
use crate::pack::{self, Job, Settings, Target};
use crate::trace::Reader;

/// Record a program and open the recording, in place of `python -m pdb`
#[derive(clap::Args)]
#[command(after_help = "Examples:
  unstep debug app.py --verbose            Record a script with its arguments, and start at its first line
  unstep debug -c failure -m pytest -x     Record a module, and start at the failure

The recording is deleted when the prompt ends: `unstep record` keeps one. `help` at the prompt lists the commands.")]
pub struct Arguments {
    #[command(flatten)]
    prompt: prompt::Arguments,
    /// Run a module, as `python -m` does
    #[arg(short = 'm')]
    module: bool,
    /// The script or module, and its arguments
    #[arg(value_name = "PROGRAM", required = true, trailing_var_arg = true)]
    program: Vec<OsString>,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(py: Python<'_>, arguments: Arguments) -> Result<u8> {
    let prompt = Prompt::new(arguments.prompt, true, true)?;
    let python: PathBuf = py.import("sys")?.getattr("executable")?.extract()?;
    let mut words = arguments.program.into_iter();
    let program = words.next().unwrap_or_default();
    let name = program.display().to_string();
    let target = if arguments.module { Target::Module(program) } else { Target::Script(program) };
    let mut job = Job::new(python, target, words.collect());
    job.settings = arguments.settings.over(Settings::load(&std::env::current_dir()?)?);
    // At a terminal the user sees the program run, and can answer it. A script gets the program's output
    // later, as moves pass it, which is when pdb would print it.
    job.mute = !prompt::is_interactive();
    let session = prompt.open(record(py, &mut job)?).context(&name)?;
    let mut record_again = |arguments: Vec<String>| {
        job.arguments = arguments.into_iter().map(OsString::from).collect();
        record(py, &mut job)
    };
    prompt.run(session, false, Some(&mut record_again))
}

/// The file is deleted once it is open, so nothing is left however the prompt ends.
fn record(py: Python<'_>, job: &mut Job) -> Result<Reader> {
    let folder = tempfile::tempdir().context("a temporary folder")?;
    job.output = Some(folder.path().join("debug.unstep"));
    let outcome = py.detach(|| pack::record(job))?;
    let Some(written) = outcome.traces.first() else {
        return Err(Error::new(outcome.problem.as_deref().unwrap_or("nothing was recorded")));
    };
    outcome.problem.filter(|_| !outcome.explained).inspect(|problem| report(problem));
    Ok(Reader::open(&written.path)?)
}
