//! What went wrong, and at which step should a user start to look?

use serde::Serialize;

use super::overview::bad_ending;
use super::{Error, Form, Recording, Result};
use crate::trace::Point;

/// The exception that ended the program, or else the first that failed a test or a thread.
/// The names are keys of `unstep info --json`.
#[derive(Clone, Debug, Serialize)]
pub struct Failure {
    #[serde(rename = "type")]
    pub class: String,
    /// The last line of its traceback.
    pub message: String,
    /// It ended the program.
    pub fatal: bool,
    pub step: u64,
    /// These three are `None` in a trace with no steps.
    pub file: Option<String>,
    pub line: Option<u32>,
    pub function: Option<String>,
}

/// The step at which to open a run that went wrong.
#[derive(Clone, Debug, Serialize)]
pub struct FailingStep {
    pub step: u64,
    /// Where no exception is to blame, sentences that say why this step was chosen.
    pub explanation: Option<String>,
}

pub fn failure(recording: &Recording) -> Result<Option<Failure>> {
    let reader = recording.reader();
    let Some(failure) = reader.failure()? else { return Ok(None) };
    let classes = reader.class_names(failure.exception, failure.reported)?;
    let class = classes.into_iter().next().map(|class| class.name).unwrap_or_default();
    let point = Point::at(failure.step);
    let moment = reader.event(point)?.map(|event| recording.moment_of(&event)).transpose()?;
    // The other facts hold even if the exception cannot be printed, as in a trace with no steps.
    let message = match recording.preview(point, failure.exception, Form::Exception) {
        Err(Error::Cancelled) => return Err(Error::Cancelled),
        preview => preview.map_or_else(|_| class.clone(), |preview| preview.text),
    };
    Ok(Some(Failure {
        class,
        message,
        fatal: failure.fatal,
        step: failure.step,
        line: moment.as_ref().and_then(|moment| moment.line),
        file: moment.as_ref().map(|moment| moment.file.clone()),
        function: moment.map(|moment| moment.function),
    }))
}

/// Where the failure was raised. After a crash, a kill or an error status with no exception, the last step.
/// `None` if the run went well.
pub fn failing_step(recording: &Recording) -> Result<Option<FailingStep>> {
    if let Some(failure) = recording.reader().failure()? {
        return Ok(Some(FailingStep { step: failure.step, explanation: None }));
    }
    Ok(bad_ending(recording.reader().metadata()).map(|ending| FailingStep {
        step: recording.last_step().step,
        explanation: Some(format!("{ending} No exception is to blame, so this is the last step.")),
    }))
}
