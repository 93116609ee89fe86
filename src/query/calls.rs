//! When was a function called, with what, and what came of it?

use std::collections::VecDeque;
use std::fmt;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::{Form, Moment, Preview, Recording, Result, Rows};
use crate::replay::{self, LatestUncertainty};
use crate::trace::{Event, EventKind, Exit, Id, Point};

const LEAST_IN_BATCH: usize = 8;
const MOST_IN_BATCH: usize = 1 << 16;

#[derive(Clone, Debug, Serialize)]
pub struct Call {
    #[serde(flatten)]
    pub moment: Moment,
    pub qualified_name: String,
    pub arguments: Vec<Argument>,
    pub end: CallEnd,
}

#[derive(Clone, Debug, Serialize)]
pub struct Argument {
    pub name: String,
    pub value: Preview,
}

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "how", rename_all = "lowercase")]
pub enum CallEnd {
    Returned {
        step: u64,
        value: Preview,
    },
    /// `step` is where the frame saw the exception, or else where it was unwound.
    Raised {
        step: u64,
        exception: Option<Preview>,
    },
    /// The recording ended first, or a generator was left suspended.
    Unfinished,
}

/// Each call of these code objects, which [`functions`](super::functions) finds by name.
pub fn calls(recording: &Recording, codes: &[Id]) -> Rows<Call> {
    let starts = recording.timeline().calls(codes);
    Rows::of(Calls { recording: recording.clone(), starts, ready: VecDeque::new(), batch: LEAST_IN_BATCH })
}

/// Describes calls in the order of their starts. Many may be open at once and end far away, in any order. So after
/// a call whose end is not near, a batch of rows is made first, and one walk then finds all the ends that it lacks.
struct Calls<I> {
    recording: Recording,
    starts: I,
    ready: VecDeque<Call>,
    /// It grows with the number of ends that were lacking.
    batch: usize,
}

impl<I: Iterator<Item = Result<Event>>> Calls<I> {
    fn next_batch(&mut self) -> Result<VecDeque<Call>> {
        let (recording, timeline) = (&self.recording, self.recording.timeline());
        let (mut rows, mut open) = (VecDeque::new(), FxHashMap::default());
        while rows.is_empty() || (!open.is_empty() && rows.len() < self.batch) {
            let Some(event) = self.starts.next().transpose()? else { break };
            let end = timeline.nearby_end(&event)?;
            if end.is_none() {
                timeline.report(event.point.step)?;
                open.insert(event.frame, rows.len());
            }
            rows.push_back(describe(recording, replay::Call { event, end })?);
        }
        if !open.is_empty() {
            for end in timeline.ends(open.keys().copied(), Point::at(rows[0].moment.step)) {
                let end = end?;
                timeline.report(end.point.step)?;
                rows[open[&end.frame]].end = call_end(recording, &end)?;
            }
            self.batch = (4 * open.len()).clamp(LEAST_IN_BATCH, MOST_IN_BATCH);
        }
        Ok(rows)
    }
}

impl<I: Iterator<Item = Result<Event>>> Iterator for Calls<I> {
    type Item = Result<Call>;

    fn next(&mut self) -> Option<Result<Call>> {
        if self.ready.is_empty() {
            match self.next_batch() {
                Ok(rows) => self.ready = rows,
                Err(error) => return Some(Err(error)),
            }
        }
        self.ready.pop_front().map(Ok)
    }

    fn nth(&mut self, skipped: usize) -> Option<Result<Call>> {
        let described = self.ready.drain(..skipped.min(self.ready.len())).count();
        let error = self.starts.by_ref().take(skipped - described).find_map(Result::err);
        error.map(Err).or_else(|| self.next())
    }
}

pub(super) fn describe(recording: &Recording, replay::Call { event, end }: replay::Call) -> Result<Call> {
    let moment = recording.moment_of(&event)?;
    Ok(Call {
        qualified_name: moment.frame.code.qualname.clone(),
        arguments: arguments(recording, &event)?,
        end: end.map_or(Ok(CallEnd::Unfinished), |end| call_end(recording, &end))?,
        moment,
    })
}

fn arguments(recording: &Recording, call: &Event) -> Result<Vec<Argument>> {
    let uncertain = LatestUncertainty::default();
    let scope = recording.timeline().scope(call.frame, call.point)?.reporting_to(uncertain.listener());
    let mut arguments = Vec::new();
    for name in &scope.code().variables[..scope.code().parameter_count()] {
        let Some(value) = scope.local(name)? else { continue };
        let mut value = recording.preview(call.point, value, Form::Line)?;
        value.uncertain = uncertain.take().or(value.uncertain);
        arguments.push(Argument { name: name.clone(), value });
    }
    Ok(arguments)
}

fn call_end(recording: &Recording, end: &Event) -> Result<CallEnd> {
    let last = recording.timeline().unwinding_exception(end)?.unwrap_or(*end);
    let step = last.point.step;
    Ok(match last.kind {
        EventKind::Return { value, exit: Exit::Return } => {
            CallEnd::Returned { step, value: recording.preview(last.point, value, Form::Line)? }
        }
        EventKind::Exception { exception } => CallEnd::Raised {
            step,
            exception: Some(recording.preview(last.point, exception, Form::Exception)?),
        },
        _ => CallEnd::Raised { step, exception: None },
    })
}

impl Call {
    pub fn is_uncertain(&self) -> bool {
        let result = match &self.end {
            CallEnd::Returned { value, .. } => Some(value),
            CallEnd::Raised { exception, .. } => exception.as_ref(),
            CallEnd::Unfinished => None,
        };
        let mut values = self.arguments.iter().map(|argument| &argument.value).chain(result);
        values.any(|value| value.uncertain.is_some())
    }
}

/// As in `divide(a=6, b=2) -> 3`.
impl fmt::Display for Call {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments =
            self.arguments.iter().map(|Argument { name, value }| format!("{name}={}", value.text));
        write!(formatter, "{}({}) ", self.qualified_name, arguments.collect::<Vec<_>>().join(", "))?;
        match &self.end {
            CallEnd::Returned { value, .. } => write!(formatter, "-> {}", value.text),
            CallEnd::Raised { exception: Some(exception), .. } => {
                write!(formatter, "raised {}", exception.text)
            }
            CallEnd::Raised { exception: None, .. } => formatter.write_str("raised an exception"),
            CallEnd::Unfinished => formatter.write_str("did not return"),
        }
    }
}
