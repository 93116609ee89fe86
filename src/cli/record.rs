//! `unstep record`.

use std::ffi::OsString;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use pyo3::prelude::*;

use super::{Error, Result, USAGE, report};
use crate::pack::{self, Job, RunReport, Settings, Target, Written};
use crate::trace::Ending;
use crate::{eval, text};

/// How many children's traces the closing message names.
const MOST_LISTED: usize = 8;
/// How many seconds explaining a failure may delay the end of a run.
const PATIENCE: f64 = 5.0;

/// Run a program and record it into a trace
#[derive(clap::Args)]
#[command(
    override_usage = "unstep record [OPTIONS] (SCRIPT | -m MODULE | -c CODE | -- COMMAND) [ARG]...",
    after_help = "Examples:
  unstep record app.py --port 80             Writes traces/app.unstep
  unstep record -o run.zip -m unittest       Writes a zip, for a bug report
  unstep record -- tox -e py313              Records each Python that the command starts
  unstep record --last 1000000 server.py     Keeps only the end of a long run

The program's streams, signals and exit status pass through. Secrets are masked, unless --no-redact."
)]
pub struct Arguments {
    /// The trace to write, or a .zip or .gz of it [default: a new file in traces/]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Don't explain a failure or name the trace at the end
    #[arg(short, long)]
    quiet: bool,
    /// Run a module, as `python -m` does
    #[arg(short)]
    module: bool,
    /// Run a string, as `python -c` does
    #[arg(short, conflicts_with = "module")]
    code: bool,
    /// The script, module or code, or after `--` any command, and its arguments
    #[arg(value_name = "PROGRAM", trailing_var_arg = true, value_hint = clap::ValueHint::CommandWithArguments)]
    program: Vec<OsString>,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(py: Python<'_>, arguments: Arguments) -> Result<u8> {
    let sys = py.import("sys")?;
    let line: Vec<OsString> = sys.getattr("argv")?.extract()?;
    let (target, rest) = target(&arguments, &line)?;
    let mut job = Job::new(sys.getattr("executable")?.extract()?, target, rest);
    let flags = arguments.settings.redact.clone();
    job.settings = arguments.settings.over(Settings::load(&std::env::current_dir()?)?);
    job.output = arguments.output;
    let outcome = py.detach(|| pack::record(&job)).map_err(|error| {
        let status = error.status();
        Error::from(error).with_status(status)
    })?;
    warn_of_unmasked(&outcome, &flags);
    conclude(&outcome, arguments.quiet);
    Ok(pack::die_like(outcome.status))
}

/// What to run, and its arguments. Only the whole `line` tells whether `--` stood before the words.
fn target(arguments: &Arguments, line: &[OsString]) -> Result<(Target, Vec<OsString>)> {
    let Some((first, rest)) = arguments.program.split_first() else {
        let advice = "nothing to record: give a SCRIPT, -m MODULE, -c CODE or -- COMMAND";
        return Err(Error::new(advice).with_status(USAGE));
    };
    let target = if arguments.module {
        Target::Module
    } else if arguments.code {
        Target::Code
    } else if line.iter().rev().nth(arguments.program.len()).is_some_and(|word| word == "--") {
        Target::Command
    } else {
        Target::Script
    };
    Ok((target(first.clone()), rest.to_vec()))
}

/// A project's patterns need not match in every run, so only those among the `flags` are expected to.
fn warn_of_unmasked(outcome: &RunReport, flags: &[String]) {
    for pattern in outcome.unmatched.iter().filter(|pattern| flags.iter().any(|flag| flag.contains(*pattern)))
    {
        report(format!("--redact {} matched no name", text::shell_word(pattern)));
    }
    outcome.unmasked.iter().for_each(|unmasked| report(format!("not masked: {}", text::one_line(unmasked))));
}

fn conclude(outcome: &RunReport, quiet: bool) {
    if let Some(problem) = outcome.problem.as_ref().filter(|_| !outcome.explained) {
        report(problem);
    }
    if let Some((first, children)) = outcome.traces.split_first().filter(|_| !quiet && !outcome.cut_short) {
        let failed = outcome.traces.iter().find(|trace| trace.failed).filter(|_| !outcome.status.success());
        let lines = failed
            .map(|trace| eval::explain_briefly(trace.path.clone(), PATIENCE, None).0)
            .unwrap_or_default();
        if !lines.is_empty() {
            report(format_args!("why it failed:\n{}", lines.join("\n")));
        }
        report(summary(outcome, first, children));
    }
}

fn summary(outcome: &RunReport, first: &Written, children: &[Written]) -> String {
    let mut lines = String::new();
    let mut listed: Vec<_> = children.iter().collect();
    listed.sort_by_key(|child| !child.failed);
    for child in listed.iter().take(MOST_LISTED) {
        let _ = write!(lines, "another process {}: {}\nunstep: ", how_it_ended(child), shown(&child.path));
    }
    if let Some(more) = children.len().checked_sub(MOST_LISTED).filter(|more| *more > 0) {
        let _ = write!(lines, "`unstep info` lists {more} more\nunstep: ");
    }
    let open = listed.first().filter(|child| child.failed && !first.failed).unwrap_or(&first);
    let flag = if open.failed { "--failure " } else { "" };
    let (how_it_ended, path) = (how_it_ended(first), shown(&first.path));
    let ending = pack::ending(outcome.status).unwrap_or(Ending::Unknown);
    let whose = match first.ending.as_ref() == Some(&ending) || first.pid == outcome.pid {
        true => "the program".to_owned(),
        false => format!("the program {ending}. A process that it started"),
    };
    format!(
        "{lines}{whose} {how_it_ended}, recorded in {path}. Open it with: unstep replay {flag}{}",
        shown(&open.path)
    )
}

fn how_it_ended(trace: &Written) -> String {
    let ending = trace.ending.as_ref().unwrap_or(&Ending::Running).to_string();
    format!("{} after {}", text::one_line(&ending), text::counted(trace.steps, "step"))
}

/// A path as the user would type it.
fn shown(path: &Path) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    let short =
        path.strip_prefix(here).ok().filter(|short| !short.as_os_str().as_encoded_bytes().starts_with(b"-"));
    text::shell_word(&short.unwrap_or(path).to_string_lossy()).into_owned()
}
