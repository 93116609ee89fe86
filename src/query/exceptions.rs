//! Which exceptions were raised, and what led to one?

use serde::Serialize;

use super::{Error, Form, Moment, Preview, Recording, Result, Rows};
use crate::trace::{Event, EventKind, Point, Value};

#[derive(Clone, Debug, Serialize)]
pub struct Raise {
    #[serde(flatten)]
    pub moment: Moment,
    /// As the last line of a traceback shows it.
    pub exception: Preview,
}

/// The exception that a step is about.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct RaisedHere {
    #[serde(skip)]
    pub value: Value,
    /// It goes on to fail the program, a thread or a test.
    pub is_failure: bool,
}

/// One exception of a chain.
#[derive(Clone, Debug, Serialize)]
pub struct Exception {
    #[serde(rename = "type")]
    pub class: String,
    pub message: String,
}

/// Each exception where it is raised: any, or those of the class with this name and its subclasses.
pub fn raised(recording: &Recording, class: Option<&str>) -> Rows<Raise> {
    let recording = recording.clone();
    Rows::new(recording.timeline().raised(class), move |event| {
        let value = if let EventKind::Exception { exception } = event.kind { exception } else { Value::NONE };
        let exception = recording.preview(event.point, value, Form::Exception)?;
        Ok(Raise { moment: recording.moment_of(&event)?, exception })
    })
}

/// The exception that is raised at an event, or the failure that is blamed on it.
pub fn exception_at(recording: &Recording, event: &Event) -> Result<Option<RaisedHere>> {
    let failure = recording.reader().failures()?.into_iter().find(|failure| failure.step == event.point.step);
    let value = match event.kind {
        EventKind::Exception { exception } => Some(exception),
        _ => failure.map(|failure| failure.exception),
    };
    Ok(value.map(|value| RaisedHere { value, is_failure: failure.is_some() }))
}

/// An exception and those that led to it, newest first, and at most `longest` of them.
pub fn causes(
    recording: &Recording,
    exception: Value,
    point: Point,
    longest: usize,
) -> Result<Vec<Exception>> {
    let text = |value, form| match recording.preview(point, value, form) {
        Err(Error::Expression(raised)) => Ok(format!("<{raised}>")),
        preview => preview.map(|preview| preview.text),
    };
    let describe =
        |value| Ok(Exception { class: text(value, Form::TypeName)?, message: text(value, Form::Str)? });
    recording.timeline().exception_chain(exception, point, longest)?.into_iter().map(describe).collect()
}
