//! When was a function called, with what, and what came of it?

use std::fmt;

use serde::Serialize;

use super::{Form, Moment, Preview, Recording, Result, Rows};
use crate::replay::{self, LatestUncertainty};
use crate::trace::{Event, EventKind, Exit, Id};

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
    let recording = recording.clone();
    Rows::new(recording.timeline().calls(codes), move |call| describe(&recording, call))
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
