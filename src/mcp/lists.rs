//! The tools that list what happened: `story`, `calls`, `exceptions` and `output`.

use rmcp::schemars::{self, JsonSchema};
use serde::Deserialize;

use super::answer::{Answer, Mistake, Result, row};
use super::tools::{Question, Traces, given, stand};
use crate::query::{self, Hit, Raise, Row};

const USUAL_DEPTH: usize = 2;

fn rows(rows: Vec<Row>, start: usize) -> Result {
    let mut answer = Answer::default();
    answer.page(rows.into_iter().map(Ok), start, "", |Row { moment, depth, text }| {
        row(&moment, format_args!("{:1$}{text}", "", 2 * depth), false)
    })?;
    Ok(answer)
}

/// Tell one call from start to end: its arguments, each line that ran with what it changed, and its result.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Story {
    /// The path of a trace.
    trace: String,
    /// Any step of the call. The default is the failure, or else the last step.
    step: Option<u64>,
    /// How many frames to go up the stack.
    #[serde(default)]
    up: usize,
    /// How many rows to skip.
    #[serde(default)]
    start: usize,
}

impl Question for Story {
    const NAME: &str = "story";

    fn answer(self, traces: &Traces) -> Result {
        let recording = traces.open(&self.trace)?;
        rows(query::story(&recording, stand(&recording, self.step, self.up)?.frame().id)?, self.start)
    }
}

/// List calls, with their steps, arguments and results: each call of a `function` in the whole run, or else the tree
/// of calls below the one that runs at `step`. With `line`, list each run of that line.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Calls {
    /// The path of a trace.
    trace: String,
    /// A function's name, such as `total` or `Order.total`.
    function: Option<String>,
    /// FILE:LINE, such as `shop.py:21`.
    line: Option<String>,
    /// With `line`, pure Python to evaluate just before each run, as an added `print` would.
    expression: Option<String>,
    /// For the tree, any step of its root. The default is the failure, or else the last step.
    step: Option<u64>,
    /// For the tree, how many levels. The default is 2.
    depth: Option<usize>,
    /// How many rows to skip.
    #[serde(default)]
    start: usize,
}

impl Question for Calls {
    const NAME: &str = "calls";

    fn answer(self, traces: &Traces) -> Result {
        let (recording, mut answer) = (traces.open(&self.trace)?, Answer::default());
        let is_tree = self.step.is_some() || self.depth.is_some();
        match (given(&self.function), given(&self.line), given(&self.expression)) {
            (None, None, None) => {
                let frame = stand(&recording, self.step, 0)?.frame().id;
                return rows(query::tree(&recording, frame, self.depth.unwrap_or(USUAL_DEPTH))?, self.start);
            }
            (Some(name), None, None) if !is_tree => {
                let codes: Vec<_> = query::functions(&recording, name)?.iter().map(|code| code.id).collect();
                answer.page(
                    query::calls(&recording, &codes),
                    self.start,
                    "It was never called.",
                    |call| row(&call.moment, &call, call.is_uncertain()),
                )?;
            }
            (None, Some(line), expression) if !is_tree => {
                let [location] = &query::locate(&recording, line)?[..] else {
                    return Err(query::Error::BadLocation(line.to_owned()).into());
                };
                answer.page(
                    query::hits(&recording, location, expression)?,
                    self.start,
                    "It never ran.",
                    hit,
                )?;
            }
            _ => {
                let advice =
                    "Give `function`, or `line` and perhaps `expression`, or for a tree `step` and `depth`.";
                return Err(Mistake::new("these arguments do not go together", advice));
            }
        }
        Ok(answer)
    }
}

fn hit(Hit { moment, value }: Hit) -> String {
    let Some(value) = value else { return row(&moment, format_args!("in {}", moment.function), false) };
    let lead = if value.raised { "raised " } else { "" };
    row(&moment, format_args!("{lead}{}", value.preview.text), value.preview.uncertain.is_some())
}

/// List each exception where it was raised, those that were caught too.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Exceptions {
    /// The path of a trace.
    trace: String,
    /// Only this class and its subclasses, such as `KeyError`.
    class: Option<String>,
    /// How many rows to skip.
    #[serde(default)]
    start: usize,
}

impl Question for Exceptions {
    const NAME: &str = "exceptions";

    fn answer(self, traces: &Traces) -> Result {
        let (recording, mut answer) = (traces.open(&self.trace)?, Answer::default());
        let raises = query::raised(&recording, given(&self.class));
        answer.page(raises, self.start, "None was raised.", |Raise { moment, exception }| {
            row(&moment, exception.text, exception.uncertain.is_some())
        })?;
        Ok(answer)
    }
}

/// List the lines that the program printed, each with the step and the line that printed it.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Output {
    /// The path of a trace.
    trace: String,
    /// Only the lines that contain this.
    text: Option<String>,
    /// How many rows to skip.
    #[serde(default)]
    start: usize,
}

impl Question for Output {
    const NAME: &str = "output";

    fn answer(self, traces: &Traces) -> Result {
        let (recording, mut answer) = (traces.open(&self.trace)?, Answer::default());
        let lines = query::output(&recording, self.text.as_deref().unwrap_or_default());
        answer.page(lines, self.start, "No such line was printed.", |line| {
            let stream = if line.stream == "stderr" { "[stderr] " } else { "" };
            row(&line.moment, format_args!("{stream}{}", line.text), false)
        })?;
        Ok(answer)
    }
}
