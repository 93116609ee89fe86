//! What went wrong, and at which step should a user start to look?

use serde::Serialize;

use super::overview::bad_ending;
use super::{Error, Form, Recording, Result};
use crate::trace::fields::exception;
use crate::trace::{Ending, EventKind, Point, Value};

/// How many of the last exceptions are looked for in the output.
const LATEST_RAISES: usize = 50;
/// A shorter message may be in the output by chance, so it counts only with its class.
const TELLING_LENGTH: usize = 12;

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
    /// With the point by which its traceback is complete.
    #[serde(skip)]
    pub exception: Option<(Value, Point)>,
    /// Where no exception is known to be to blame, sentences that say why this step was chosen.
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
    let known = if reader.resolve(failure.exception, point)?.is_some() { point } else { failure.reported };
    let message = match recording.preview(known, failure.exception, Form::Exception) {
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

/// Where the failure was raised. After an error status with no failure, where an exception that the program
/// reported was. Otherwise the last step, or `None` if the run went well.
pub fn failing_step(recording: &Recording) -> Result<Option<FailingStep>> {
    if let Some(failure) = recording.reader().failure()? {
        let exception = Some((failure.exception, failure.reported));
        return Ok(Some(FailingStep { step: failure.step, exception, explanation: None }));
    }
    let Some(ending) = bad_ending(recording.reader().metadata()) else { return Ok(None) };
    Ok(Some(match reported_exception(recording)? {
        Some((step, exception, how)) => FailingStep {
            step,
            exception: Some((exception, recording.last_step())),
            explanation: Some(format!("{ending} It had caught this exception, and {how}.")),
        },
        None => FailingStep {
            step: recording.last_step().step,
            exception: None,
            explanation: Some(format!("{ending} No exception is to blame, so this is the last step.")),
        },
    }))
}

/// The latest exception that the program printed, or that it was handling as it exited, and which of the two.
fn reported_exception(recording: &Recording) -> Result<Option<(u64, Value, &'static str)>> {
    let (timeline, reader, end) = (recording.timeline(), recording.reader(), recording.last_step());
    if !matches!(reader.metadata().ending, Some(Ending::Exit { .. })) {
        return Ok(None);
    }
    let (mut printed, mut read_from, mut handled) = (String::new(), Point::END, None);
    for event in timeline.raised_before(end).take(LATEST_RAISES) {
        let event = event?;
        let EventKind::Exception { exception } = event.kind else { continue };
        let classes = reader.class_names(exception, event.point)?;
        if classes.iter().any(|class| class.name == "SystemExit") {
            handled = handled.or(reader.resolve(exception, end)?.map(|exit| exit.item(exception::CONTEXT)));
            continue;
        }
        if handled == Some(exception) {
            return Ok(Some((event.point.step, exception, "was handling it as it exited")));
        }
        let mut earlier = Vec::new();
        for output in timeline.output(event.point, std::mem::replace(&mut read_from, event.point)) {
            earlier.extend(output?.bytes);
        }
        printed.insert_str(0, &String::from_utf8_lossy(&earlier));
        let line =
            recording.preview(event.point, exception, Form::Exception).map(|it| it.text).unwrap_or_default();
        let message =
            line.split_once(": ").map(|(_, message)| message).filter(|it| it.len() >= TELLING_LENGTH);
        if !line.is_empty() && printed.contains(message.unwrap_or(&line)) {
            return Ok(Some((event.point.step, exception, "printed it")));
        }
    }
    Ok(None)
}
