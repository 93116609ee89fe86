//! Telling the client what a move passed, and why it stopped.

use std::collections::VecDeque;

use serde_json::{Value as Json, json};

use super::client::thread_id;
use super::debuggee::Debuggee;
use super::error::{Error, Result};
use super::hit_rules::{Logged, interpolate};
use super::inbox::Request;
use crate::query::{self, Evaluation, Form, Recording};
use crate::replay::{Location, Motion, Reason, Stop, Trigger, Uncertainty};
use crate::trace::{EventKind, Point, Stream};

/// How much of the program's output one move sends at most, since a client keeps it all.
const MOST_OUTPUT: usize = 1 << 20;

/// Sends the messages of the log points that a move passed and, going forward, the program's output.
pub fn relay(debuggee: &mut Debuggee, mut from: Point, to: Point, request: &Request) -> Result<()> {
    let logged = std::mem::take(&mut debuggee.breakpoints.hit_rules.lock().logged);
    let is_forward = from < to;
    for log in logged.iter().take_while(|_| !request.is_halted()) {
        if is_forward {
            relay_output(debuggee, std::mem::replace(&mut from, log.point), log.point)?;
        }
        debuggee.outbox.say(log_line(&debuggee.recording(), log));
    }
    if is_forward { relay_output(debuggee, from, to) } else { Ok(()) }
}

fn relay_output(debuggee: &Debuggee, from: Point, to: Point) -> Result<()> {
    let (mut kept, mut size, mut left_out) = (VecDeque::new(), 0, 0);
    for printed in debuggee.timeline().output(from, to) {
        let printed = printed?;
        size += printed.bytes.len();
        kept.push_back(printed);
        while size - left_out > MOST_OUTPUT && kept.len() > 1 {
            left_out += kept.pop_front().map_or(0, |dropped| dropped.bytes.len());
        }
    }
    if left_out > 0 {
        debuggee.outbox.say(format_args!("{left_out} bytes of output are left out. `output` lists it all."));
    }
    for run in kept.make_contiguous().chunk_by(|first, second| first.stream == second.stream) {
        let category = if run[0].stream == Stream::Stdout { "stdout" } else { "stderr" };
        let bytes: Vec<u8> = run.iter().flat_map(|printed| &printed.bytes).copied().collect();
        debuggee
            .outbox
            .event("output", json!({"category": category, "output": String::from_utf8_lossy(&bytes)}));
    }
    Ok(())
}

pub fn arrived(debuggee: &mut Debuggee, stop: &Stop, motion: Motion) {
    if let Some(uncertainty) = &stop.uncertain {
        debuggee.outbox.say(format_args!("Uncertain: {}.", uncertainty.in_condition()));
    }
    match &stop.reason {
        Reason::Breakpoint { number, deleted, condition_error, change } => {
            if let Some(error) = condition_error {
                debuggee.outbox.say(format_args!("The breakpoint's condition failed: {error}"));
            }
            let breakpoint = debuggee.session.debugger().breakpoints().get(*number).or(deleted.as_ref());
            let mut details = json!({});
            let reason = match breakpoint.map(|breakpoint| &breakpoint.trigger) {
                Some(Trigger::Catch { .. } | Trigger::Failure) => return stopped_by_exception(debuggee),
                Some(Trigger::Watch(_)) => {
                    let change = change.as_ref().map(|found| query::change(&debuggee.recording(), found));
                    let text = change.map(|change| {
                        format!("{change}: from {} to {}", change.old_text(), change.new_text())
                    });
                    text.iter().for_each(|text| debuggee.outbox.say(text));
                    details["text"] = json!(text);
                    "data breakpoint"
                }
                Some(Trigger::Location(Location::Line { function: Some(_), .. })) => "function breakpoint",
                Some(Trigger::Location(Location::Offset { .. })) => "instruction breakpoint",
                Some(Trigger::Location(Location::Line { .. })) | None => "breakpoint",
            };
            let id = debuggee.breakpoints.hit_rules.lock().owners.get(number).copied();
            details["hitBreakpointIds"] = json!(id.map(|id| [id]));
            stopped(debuggee, reason, details);
        }
        Reason::ProgramBreakpoint => stopped(debuggee, "breakpoint", json!({"text": "breakpoint()"})),
        Reason::Start => stopped(debuggee, "entry", json!({"description": "At the start of the recording"})),
        Reason::End => stopped(debuggee, "end", json!({"description": "At the end of the recording"})),
        Reason::Arrived | Reason::Changed(_) => {
            stopped(debuggee, if matches!(motion, Motion::Continue) { "pause" } else { "step" }, json!({}));
        }
    }
}

pub fn stopped_by_exception(debuggee: &mut Debuggee) {
    let EventKind::Exception { exception } = debuggee.session.debugger().event().kind else {
        return stopped(debuggee, "exception", json!({}));
    };
    let preview =
        debuggee.recording().preview(debuggee.session.debugger().point(), exception, Form::Exception);
    stopped(debuggee, "exception", json!({"text": preview.ok().map(|preview| preview.text)}));
}

/// Ends a move that failed or was cancelled. An unfinished search leaves the debugger where it was, so the
/// log points that it passed are dropped.
pub fn abandon_move(debuggee: &mut Debuggee, error: &Error) {
    debuggee.breakpoints.hit_rules.lock().logged.clear();
    if !matches!(error, Error::Cancelled) {
        debuggee.outbox.say(error);
    }
    stopped(debuggee, "pause", json!({}));
}

pub fn stopped(debuggee: &mut Debuggee, reason: &str, mut details: Json) {
    debuggee.session.reset();
    debuggee.frames.clear();
    debuggee.nodes.clear();
    details["reason"] = reason.into();
    details["threadId"] = thread_id(debuggee.session.debugger().event().thread).into();
    details["allThreadsStopped"] = true.into();
    debuggee.outbox.event("stopped", details);
}

/// A log point's message, with the value of each of its expressions.
fn log_line(recording: &Recording, log: &Logged) -> String {
    let mut uncertain = None;
    let line = interpolate(&log.message, |expression| {
        let scope = recording.timeline().scope(log.frame, log.point);
        match scope.and_then(|scope| recording.evaluate(scope, expression, Form::Str)) {
            Ok(Evaluation { preview, raised }) => {
                uncertain = preview.uncertain.or(uncertain.take());
                if raised { format!("<{}>", preview.text) } else { preview.text }
            }
            Err(error) => format!("<{error}>"),
        }
    });
    line + &uncertainty_note(uncertain)
}

/// What follows the text of a value that may be wrong.
pub fn uncertainty_note(uncertain: Option<Uncertainty>) -> String {
    uncertain.map(|uncertainty| format!("  (uncertain: {uncertainty})")).unwrap_or_default()
}
