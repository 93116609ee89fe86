//! `unstep dump`: a trace's records in order, streamed. It shows identities, and rebuilds no object.

mod json;
mod literal;
mod names;
mod text;

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::{Context, Result, pick, report};
use crate::trace::{Cause, Record};
use names::Names;

/// List every step of a trace, and every change
#[derive(clap::Args)]
#[command(after_help = "Each step is followed by what happened before the next one. `list#7` is the object \
with the identity 7.
The text form cuts long values short. The JSON form is complete.

Examples:
  unstep dump run.unstep | less
  unstep dump --json run.unstep | jq 'select(.record == \"exception\")'
  unstep record --instructions -o power.unstep -c 'x, y = 2, 3; x **= y' && unstep dump power.unstep")]
pub struct Arguments {
    /// The trace, or a .zip or .gz that holds it
    trace: PathBuf,
    /// Print JSON Lines: one object for each record
    #[arg(long)]
    json: bool,
}

pub fn run(py: Python<'_>, arguments: Arguments) -> Result<u8> {
    let reader = Arc::new(pick::open(&arguments.trace)?);
    let mut names = Names::new(reader.clone());
    let mut output = BufWriter::new(io::stdout().lock());
    let outcome: Result<()> = reader.scan(|point, record| {
        // A restated definition repeats what is known, to speed up readers, so it is not listed.
        if !matches!(&record, Record::Define(definition) if definition.cause == Cause::Restated) {
            let site = names.advance(point, &record)?;
            let write = if arguments.json { json::write } else { text::write };
            write(&mut output, &names, &record, site.as_ref())?;
        }
        py.check_signals()?;
        Ok(ControlFlow::Continue(()))
    });
    output.flush()?;
    outcome.context(arguments.trace.display())?;
    if !reader.is_complete() {
        report(format_args!("{} is incomplete: it ends before the program did", arguments.trace.display()));
    }
    Ok(0)
}
