//! The tools that are about values: `explain`, `variables` and `history`.

use rmcp::schemars::{self, JsonSchema};
use serde::Deserialize;

use super::answer::{Answer, Result, row};
use super::tools::{Question, Traces, given, stand};
use crate::query::{self, Form, Layout, Recording, Root, Variable};
use crate::replay::Debugger;

const MOST_FRAMES: usize = 8;
const MOST_VARIABLES: usize = 100;
const FRAME_WIDTH: usize = 120;
const VALUE_WIDTH: usize = 1200;

/// Say where a value came from: each line that handed it on, back to the one that made it, then the same for its
/// inputs. With only `trace`, it follows the values that the failure is about, also into earlier tests. Call it first.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Explain {
    /// The path of a trace.
    trace: String,
    /// A Python expression to follow, such as `order.rate`.
    expression: Option<String>,
    /// The default is the failure, or else the last step.
    step: Option<u64>,
    /// The path of a trace in which the same test passed. The line at which the two runs part is named.
    against: Option<String>,
    /// Follow this many levels of inputs, and leave nothing out.
    depth: Option<usize>,
    /// How many rows to skip.
    #[serde(default)]
    start: usize,
}

impl Question for Explain {
    const NAME: &str = "explain";

    fn answer(self, traces: &Traces) -> Result {
        let (recording, mut answer) = (traces.open(&self.trace)?, Answer::default());
        let expressions = Vec::from_iter(given(&self.expression).map(str::to_owned));
        let mut explanation = query::explain(&recording, self.step, &expressions, self.depth)?;
        let good = given(&self.against).map(|good| traces.open(good)).transpose()?;
        if let Some(good) = &good {
            explanation.difference = query::difference(&recording, good, self.depth)?;
        }
        let (is_whole, is_compared) = (self.depth.is_some(), good.is_some());
        let layout = Layout { is_whole, is_compared, has_headline: true, ..Layout::default() };
        let report = query::report(&recording, &explanation, layout);
        answer.page(report.lines.into_iter().map(Ok), self.start, "", |line| line)?;
        if report.is_cut {
            let depth = self.depth.map_or(10, |depth| depth.saturating_add(2));
            answer.say(format_args!("depth={depth} follows the inputs further."));
        }
        Ok(answer)
    }
}

/// Show the stack and a frame's variables at a step, or evaluate an expression there and list its parts.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Variables {
    /// The path of a trace.
    trace: String,
    /// The default is the failure, or else the last step. At a line's step, that line has not run yet.
    step: Option<u64>,
    /// Pure Python, such as `[o.id for o in orders if not o.rate]`. It can also name globals.
    expression: Option<String>,
    /// How many frames to go up the stack.
    #[serde(default)]
    up: usize,
    /// How many variables or parts to skip.
    #[serde(default)]
    start: usize,
}

impl Question for Variables {
    const NAME: &str = "variables";

    fn answer(self, traces: &Traces) -> Result {
        let (recording, mut answer) = (traces.open(&self.trace)?, Answer::default());
        let debugger = stand(&recording, self.step, self.up)?;
        let (scope, expression) = (debugger.scope()?, given(&self.expression));
        let root = expression.map_or(Root::Locals, |expression| Root::Expression(expression.to_owned()));
        let page = query::children(&recording, &scope, &root.into(), self.start, MOST_VARIABLES)?;
        let frame = query::stack_frame(&recording, &debugger, debugger.selected())?;
        answer.data(&row(
            &frame.moment,
            format_args!("in {}: {}", frame.qualified_name, frame.source),
            false,
        ));
        match expression {
            Some(expression) => {
                let mut value = query::value(&recording, &scope, expression)?;
                value.summary.text = recording.evaluate(scope, expression, Form::Repr)?.preview.text;
                answer.wide_data(&shown(&value), VALUE_WIDTH);
            }
            None if self.start == 0 => add_stack(&recording, &debugger, &mut answer)?,
            None => {}
        }
        match (expression, page.rows.is_empty()) {
            (Some(_), true) => {}
            (Some(_), false) => answer.say("Its parts:"),
            (None, true) => answer.say("There are no variables."),
            (None, false) => answer.say("Variables:"),
        }
        let left_out = page.rows.iter().position(|variable| !answer.data(&shown(variable)));
        if let Some(next) = left_out.map(|index| self.start + index).or(page.next) {
            answer.say_more("start", next);
        }
        Ok(answer)
    }
}

/// What is in doubt comes first, where no cut can take it off.
fn shown(variable: &Variable) -> String {
    let doubt = variable.uncertain.as_ref().map(|why| format!("(uncertain: {why}) ")).unwrap_or_default();
    format!("{doubt}{} = {}", variable.name, variable.summary.text)
}

/// The frames around the selected one, each with the `up` that selects it.
pub fn add_stack(recording: &Recording, debugger: &Debugger, answer: &mut Answer) -> Result<()> {
    let running = debugger.stack().iter().rposition(|frame| frame.id == debugger.event().frame);
    let running = running.unwrap_or(debugger.selected());
    let indexes = (0..=debugger.selected()).rev().filter(|index| !debugger.stack()[*index].code.library);
    answer.say("Stack, innermost first:");
    for (count, index) in indexes.enumerate() {
        let up = running.saturating_sub(index);
        if count == MOST_FRAMES {
            answer.say(format_args!("`variables` with up={up} shows the callers from there on."));
            break;
        }
        let frame = query::stack_frame(recording, debugger, index)?;
        let line = format!("up={up}  {}  in {}: {}", frame.moment.label, frame.qualified_name, frame.source);
        answer.wide_data(&line, FRAME_WIDTH);
    }
    Ok(())
}

/// List each change to a value in the whole run, with the line that made it and the new value. It follows an object
/// under any name, and sees changes that libraries make.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct History {
    /// The path of a trace.
    trace: String,
    /// A variable, an attribute, an item or any pure Python.
    expression: String,
    /// The step whose frame gives the names their meaning. The default is the failure, or else the last step.
    step: Option<u64>,
    /// How many frames to go up the stack.
    #[serde(default)]
    up: usize,
    /// How many rows to skip.
    #[serde(default)]
    start: usize,
}

impl Question for History {
    const NAME: &str = "history";

    fn answer(self, traces: &Traces) -> Result {
        let (recording, mut answer) = (traces.open(&self.trace)?, Answer::default());
        let changes = query::history(&recording, &stand(&recording, self.step, self.up)?, &self.expression)?;
        answer.page(changes, self.start, "No change to it is recorded.", |change| {
            match change.uncertain {
                Some((first, last)) => {
                    format!("between steps {first} and {last}, by no known line  {}", change.new_text())
                }
                None => row(&change.moment, change.new_text(), false),
            }
        })?;
        Ok(answer)
    }
}
