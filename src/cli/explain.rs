//! `unstep explain`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::{Context, Result, pick, write_json};
use crate::query::{self, Layout};
use crate::replay::Timeline;
use crate::{eval, text};

/// Say where the values of a failure came from
#[derive(clap::Args)]
#[command(after_help = "Examples:
  unstep explain run.unstep                        Follow what the failure is about
  unstep explain run.unstep order.rate --at 412    Follow an expression back from a step")]
pub struct Arguments {
    /// A trace, or a .zip or .gz file that holds one
    trace: PathBuf,
    /// What to follow [default: the values that the failure is about]
    #[arg(value_name = "EXPR")]
    expressions: Vec<String>,
    /// Stand at this step, not at the failure
    #[arg(long, value_name = "STEP")]
    at: Option<u64>,
    /// A run that passed: also name the line at which the two part
    #[arg(long, value_name = "TRACE")]
    against: Option<PathBuf>,
    /// Follow this many levels of inputs, and print all of it
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(Arguments { trace, expressions, at, against, depth, json }: Arguments) -> Result<u8> {
    let recording = eval::recording(Timeline::new(pick::open(&trace)?.into()), false);
    let mut explanation = query::explain(&recording, at, &expressions, depth).context(trace.display())?;
    if let Some(other) = &against {
        let good = eval::recording(Timeline::new(pick::open(other)?.into()), false);
        explanation.difference = query::difference(&recording, &good, depth).context(other.display())?;
    }
    if json {
        write_json(
            &mut io::stdout(),
            &serde_json::to_string_pretty(&explanation).map_err(io::Error::other)?,
        )?;
    } else {
        let layout = Layout {
            is_whole: depth.is_some(),
            has_headline: true,
            is_compared: against.is_some(),
            more: &more(&trace, depth),
            ..Layout::default()
        };
        query::report(&recording, &explanation, layout)
            .lines
            .iter()
            .try_for_each(|line| writeln!(io::stdout(), "{line}"))?;
    }
    Ok(0)
}

fn more(trace: &Path, depth: Option<usize>) -> String {
    format!(
        "`--depth {}` shows it, and `unstep replay --failure {}` has `why`",
        depth.map_or(10, |depth| depth + 2),
        text::shell_word(&trace.to_string_lossy())
    )
}
