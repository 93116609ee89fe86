//! Telling the client what a move passed, and why it stopped.

use std::collections::VecDeque;

use serde_json::{Value as Json, json};

use super::error::{Error, Result};
use super::gate::interpolate;
use super::inbox::Request;
use super::stack::thread_id;
use super::target::Target;
use crate::eval::Style;
use crate::replay::{Motion, Place, Reason, Stop, Trigger, ValueChange};
use crate::trace::{EventKind, Point, Stream};

/// How much of the program's output one move sends at most, since a client keeps it all.
const MOST_OUTPUT: usize = 1 << 20;

impl Target {
    /// Sends the messages of the log points that a move passed and, going forward, the program's output.
    pub fn relay(&mut self, mut from: Point, to: Point, request: &Request) -> Result<()> {
        let logged = std::mem::take(&mut self.breakpoints.gate.lock().logged);
        let is_forward = from < to;
        for log in logged.iter().take_while(|_| !request.is_halted()) {
            if is_forward {
                self.relay_output(std::mem::replace(&mut from, log.point), log.point)?;
            }
            let line = interpolate(&log.message, |expression| {
                let value = self.session.evaluate_at(log.point.step, log.frame, expression, Style::Str);
                value.unwrap_or_else(|error| format!("<{error}>"))
            }) + &self.uncertainty();
            self.outbox.say(line);
        }
        if is_forward { self.relay_output(from, to) } else { Ok(()) }
    }

    fn relay_output(&self, from: Point, to: Point) -> Result<()> {
        let (mut kept, mut size, mut left_out) = (VecDeque::new(), 0, 0);
        for printed in self.timeline().output(from, to) {
            let printed = printed?;
            size += printed.bytes.len();
            kept.push_back(printed);
            while size - left_out > MOST_OUTPUT && kept.len() > 1 {
                left_out += kept.pop_front().map_or(0, |dropped| dropped.bytes.len());
            }
        }
        if left_out > 0 {
            self.outbox.say(format_args!("{left_out} bytes of output are left out. `output` lists it all."));
        }
        for run in kept.make_contiguous().chunk_by(|first, second| first.stream == second.stream) {
            let category = if run[0].stream == Stream::Stdout { "stdout" } else { "stderr" };
            let bytes: Vec<u8> = run.iter().flat_map(|printed| &printed.bytes).copied().collect();
            self.outbox
                .event("output", json!({"category": category, "output": String::from_utf8_lossy(&bytes)}));
        }
        Ok(())
    }

    pub fn arrived(&mut self, stop: &Stop, motion: Motion) {
        if let Some(uncertainty) = &stop.uncertain {
            self.outbox.say(format_args!("Uncertain: {}.", uncertainty.in_condition()));
        }
        match &stop.reason {
            Reason::Breakpoint { number, deleted, condition_error, change } => {
                if let Some(error) = condition_error {
                    self.outbox.say(format_args!("The breakpoint's condition failed: {error}"));
                }
                let breakpoint = self.session.debugger().breakpoints().get(*number).or(deleted.as_ref());
                let mut details = json!({});
                let reason = match breakpoint.map(|breakpoint| &breakpoint.trigger) {
                    Some(Trigger::Catch { .. } | Trigger::Failure) => return self.stopped_by_exception(),
                    Some(Trigger::Watch(watch)) => {
                        let text = change.as_ref().map(|change| describe(watch.expression(), change));
                        text.iter().for_each(|text| self.outbox.say(text));
                        details["text"] = json!(text);
                        "data breakpoint"
                    }
                    Some(Trigger::Place(Place::Line { function: Some(_), .. })) => "function breakpoint",
                    Some(Trigger::Place(Place::Offset { .. })) => "instruction breakpoint",
                    Some(Trigger::Place(Place::Line { .. })) | None => "breakpoint",
                };
                let id = self.breakpoints.gate.lock().owners.get(number).copied();
                details["hitBreakpointIds"] = json!(id.map(|id| [id]));
                self.stopped(reason, details);
            }
            Reason::ProgramBreakpoint => self.stopped("breakpoint", json!({"text": "breakpoint()"})),
            Reason::Start => self.stopped("entry", json!({"description": "At the start of the recording"})),
            Reason::End => self.stopped("end", json!({"description": "At the end of the recording"})),
            Reason::Arrived | Reason::Changed(_) => {
                self.stopped(if matches!(motion, Motion::Continue) { "pause" } else { "step" }, json!({}));
            }
        }
    }

    pub fn stopped_by_exception(&mut self) {
        let EventKind::Exception { exception } = self.session.debugger().event().kind else {
            return self.stopped("exception", json!({}));
        };
        let text = self.session.value(exception).and_then(|value| self.session.show(value, Style::Exception));
        self.stopped("exception", json!({"text": text.ok()}));
    }

    /// Ends a move that failed or was halted. A search that is unfinished has not moved, so it has skipped nothing.
    pub fn stop_short(&mut self, error: &Error) {
        self.breakpoints.gate.lock().logged.clear();
        if !matches!(error, Error::Cancelled) {
            self.outbox.say(error);
        }
        self.stopped("pause", json!({}));
    }

    pub fn stopped(&mut self, reason: &str, mut details: Json) {
        self.session.reset();
        self.frames.clear();
        self.nodes.clear();
        details["reason"] = reason.into();
        details["threadId"] = thread_id(self.session.debugger().event().thread).into();
        details["allThreadsStopped"] = true.into();
        self.outbox.event("stopped", details);
    }
}

fn describe(expression: &str, change: &ValueChange) -> String {
    let [old, new] = [&change.old, &change.new].map(|value| value.as_deref().unwrap_or("undefined"));
    match change.between {
        Some((first, last)) => format!(
            "{expression} changed from {old} to {new} somewhere between steps {first} and {last}. \
             Which line did it is not known."
        ),
        None if change.created => format!("{expression} is created at step {}, as {new}", change.step),
        None => format!("{expression} changes from {old} to {new} at step {}", change.step),
    }
}
