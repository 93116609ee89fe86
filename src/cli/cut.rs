//! `unstep cut`.

use std::path::PathBuf;

use super::{Context, Error, Result, USAGE, pick};
use crate::pack::{Destination, Output};
use crate::slice;
use crate::trace::Ending;

/// Write some of a trace's steps as a smaller trace
#[derive(clap::Args)]
#[command(after_help = "Examples:
  unstep cut run.unstep --from 120000 --to 125000 -o part.unstep
  unstep cut run.unstep --from 120000 -o end.zip

The new trace has the full state at its first step, which is numbered 0.")]
pub struct Arguments {
    /// The trace, or a .zip or .gz that holds it
    trace: PathBuf,
    /// The first step to keep
    #[arg(long, value_name = "STEP", default_value_t = 0)]
    from: u64,
    /// The last step to keep [default: the last one]
    #[arg(long, value_name = "STEP")]
    to: Option<u64>,
    /// The trace to write, or a .zip or .gz of it
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub fn run(Arguments { trace: path, from, to, output }: Arguments) -> Result<u8> {
    let trace = pick::open(&path)?;
    let last =
        trace.steps().checked_sub(1).ok_or_else(|| Error::new("it has no steps")).context(path.display())?;
    let to = to.unwrap_or(last);
    if let Some(beyond) = [from, to].into_iter().find(|step| *step > last) {
        let message = format!("{} has no step {beyond}: its steps are 0 to {last}", path.display());
        return Err(Error::new(message).with_status(USAGE));
    }
    if from > to {
        return Err(Error::new(format!("--from {from} lies after --to {to}")).with_status(USAGE));
    }

    let mut metadata = trace.metadata().clone();
    metadata.slice_from = Some(metadata.slice_from.unwrap_or(0).saturating_add(from));
    // The steps that are cut off may have written those places again.
    metadata.earlier = None;
    if to < last {
        (metadata.ending, metadata.ended) = (Some(Ending::Running), trace.time(to));
    }
    let input = path.ancestors().find(|part| part.is_file());
    let mut output = Output::create(Destination::exactly(&output, input)?, &metadata, None)?;
    slice::cut(&trace, from..=to, &mut output).map_err(|error| match error {
        crate::pack::Error::Records(cause) => Error::new(format_args!("{}: {cause}", path.display())),
        error => error.into(),
    })?;
    output.finish(&metadata)?;
    Ok(0)
}
