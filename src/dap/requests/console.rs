//! Expressions from hovers and watches, and the debug console, which also takes the prompt's commands.

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::variables::describe_value;
use crate::commands::{NextAction, Role, Sink};
use crate::dap::debuggee::{Debuggee, FollowUp};
use crate::dap::error::Result;
use crate::dap::inbox::Request;
use crate::eval::{Scope, Style};

/// The console cannot page, so a list ends after this many rows.
const MOST_ROWS: usize = 2000;

/// What a command prints.
#[derive(Default)]
struct Transcript {
    text: String,
    rows: usize,
}

impl Sink for Transcript {
    fn write(&mut self, _: Role, text: &str) {
        self.text.push_str(text);
    }

    fn wants_more(&mut self) -> bool {
        self.rows += 1;
        if self.rows == MOST_ROWS + 1 {
            self.text.push_str("... and more rows, which `unstep replay` lists.\n");
        }
        self.rows <= MOST_ROWS
    }
}

pub fn evaluate(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Arguments {
        expression: String,
        frame_id: Option<usize>,
        context: Option<String>,
    }
    let Arguments { expression, frame_id, context } = request.arguments()?;
    let (scope, source) = (debuggee.scope(frame_id)?, expression.trim());
    if context.as_deref() == Some("repl") {
        if is_command(debuggee, scope, source) {
            return Ok(run_command(debuggee, scope, expression.trim_end()));
        }
        if debuggee.session.check_expression(source).is_err() {
            let outcome = debuggee.session.execute(scope, source);
            return match outcome.error {
                None => Ok(plain(&outcome.output)),
                Some(error) => {
                    show_printed(debuggee, &outcome.output);
                    Err(error.into())
                }
            };
        }
    }
    let value = debuggee.session.evaluate(scope, source);
    let printed = debuggee.session.take_output();
    show_printed(debuggee, &printed);
    if context.as_deref() == Some("clipboard") {
        return Ok(plain(&debuggee.session.show(value?, Style::Repr)?));
    }
    let is_path = source.chars().all(|character| character.is_alphanumeric() || "_.[]'".contains(character));
    let expression = if is_path { source.to_owned() } else { format!("({source})") };
    describe_value(debuggee, value?, scope, Some(expression), "result")
}

fn show_printed(debuggee: &Debuggee, printed: &str) {
    if !printed.is_empty() {
        debuggee.outbox.say(printed.strip_suffix('\n').unwrap_or(printed));
    }
}

/// In an editor a variable such as `n` or `a` wins over the command, wherever the line reads as Python.
fn is_command(debuggee: &mut Debuggee, scope: Scope, line: &str) -> bool {
    let (word, rest) = line.split_at(line.find(|character| !is_in_name(character)).unwrap_or(line.len()));
    let is_assignment =
        rest.trim_start().trim_start_matches(|it| "+-*/%&|^<>@".contains(it)).starts_with('=');
    let reads_as_python = |debuggee: &mut Debuggee| {
        is_assignment
            || debuggee.session.has_name(scope, word) && debuggee.session.check_expression(line).is_ok()
    };
    debuggee.interpreter.awaits_more() || debuggee.interpreter.is_command(line) && !reads_as_python(debuggee)
}

fn run_command(debuggee: &mut Debuggee, scope: Scope, line: &str) -> Json {
    let before = debuggee.session.debugger().point();
    if let Scope::Frame(frame) = scope {
        debuggee.session.debugger_mut().select_frame(frame);
    }
    let mut transcript = Transcript::default();
    if debuggee.interpreter.execute(&mut debuggee.session, &mut transcript, line) == NextAction::Quit {
        debuggee.follow_up = Some(FollowUp::Terminate);
    } else if debuggee.session.debugger().point() != before {
        debuggee.follow_up = Some(FollowUp::ConsoleMoved);
    }
    plain(&transcript.text)
}

pub fn completions(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Arguments {
        text: String,
        column: usize,
        line: Option<u32>,
        frame_id: Option<usize>,
    }
    let Arguments { text, column, line, frame_id } = request.arguments()?;
    let scope = debuggee.scope(frame_id)?;
    let line = line.map_or(1, |line| debuggee.client.recorded_line(line)).saturating_sub(1);
    let units = text.lines().nth(line as usize).unwrap_or_default().encode_utf16();
    let cursor = column.saturating_sub(debuggee.client.first_column());
    let before = String::from_utf16_lossy(&units.take(cursor).collect::<Vec<_>>());

    if let Scope::Frame(frame) = scope {
        debuggee.session.debugger_mut().select_frame(frame);
    }
    let (start, words) = debuggee.interpreter.complete(&mut debuggee.session, &before);
    // All clients replace just the name before the cursor, so each candidate is cut down to its last name.
    let lead = before[start..].trim_end_matches(is_in_name);
    let mut labels: Vec<String> =
        words.iter().filter_map(|word| word.strip_prefix(lead)).map(str::to_owned).collect();
    let lead = before.trim_end_matches(is_in_name);
    let names = debuggee.session.complete(scope, &before);
    labels.extend(names.iter().filter_map(|name| name.rsplit(['.', '$']).next()).map(str::to_owned));
    labels.sort();
    labels.dedup();
    let length = before[lead.len()..].encode_utf16().count();
    let targets: Vec<_> = labels.iter().map(|label| json!({"label": label, "length": length})).collect();
    Ok(json!({"targets": targets}))
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn plain(text: &str) -> Json {
    json!({"result": text.trim_end_matches('\n'), "variablesReference": 0})
}
