//! Where did a value come from, and which values is the failure about?

use serde::Serialize;

use super::{Error, Failure, Recording, Result, failing_step, failure};
use crate::trace::fields::exception;
use crate::trace::{Event, EventKind, Id, Point};
use crate::why::{Leftover, Reach, Tracer, Trail, USUAL_EFFORT};

/// Of a group's members, so many are explained.
const MOST_MEMBERS: usize = 3;
pub(super) const VALUE_WIDTH: usize = 70;

/// The names are keys of `unstep explain --json`.
#[derive(Clone, Debug, Serialize)]
pub struct Explanation {
    pub failure: Option<Failure>,
    /// The step at which the values were taken.
    pub step: u64,
    pub values: Vec<Trail>,
    pub difference: Option<Difference>,
    /// Empty where a value's trail leads to an earlier test.
    pub leftovers: Vec<Leftover>,
}

/// The line at which a difference entered. Each pair has the run that failed first.
#[derive(Clone, Debug, Serialize)]
pub struct Difference {
    pub file: String,
    pub line: Option<u32>,
    pub steps: [Option<u64>; 2],
    pub values: [String; 2],
    pub expression: String,
    pub sources: [String; 2],
    /// The other run's file has no such line.
    pub edited: bool,
}

/// With no `depth`, as far as is worth reading.
fn reach(depth: Option<usize>) -> Reach {
    depth.map_or(Reach { depth: 8, trails: 24, width: VALUE_WIDTH }, |depth| Reach {
        depth,
        trails: 1000,
        width: VALUE_WIDTH,
    })
}

/// Follows expressions in a frame back from a point. With none, it follows what failed there.
pub fn why(
    recording: &Recording,
    point: Point,
    frame: Id,
    expressions: &[String],
    depth: Option<usize>,
) -> Result<Explanation> {
    let (at, reach) = (recording.timeline().event(point)?, reach(depth));
    let (mut tracer, mut values) = (Tracer::new(recording.timeline(), USUAL_EFFORT)?, Vec::new());
    for expression in expressions {
        values.push(tracer.follow(at, frame, expression, reach)?);
    }
    match at.kind {
        _ if !expressions.is_empty() => {}
        EventKind::Return { .. } => values.push(tracer.follow(at, at.frame, "$_retval", reach)?),
        _ => {
            for raise in raises_behind(recording, at)? {
                values.extend(tracer.follow_failure(raise, reach)?);
            }
        }
    }
    let failure = failure(recording)?;
    let is_failure = expressions.is_empty() && failure.as_ref().is_some_and(|it| it.step == point.step);
    let leftovers = if is_failure && !values.iter().any(Trail::names_a_test) {
        tracer.leftovers(point)?
    } else {
        Vec::new()
    };
    Ok(Explanation { failure, step: point.step, values, difference: None, leftovers })
}

/// The step that was given, or else that of the failure, or else the last.
pub fn step_or_failure(recording: &Recording, step: Option<u64>) -> Result<u64> {
    let Some(step) = step else {
        return Ok(failing_step(recording)?.map_or(recording.last_step().step, |failing| failing.step));
    };
    Ok(step)
}

/// Follows expressions from a step, or else at the failure, in the frame that runs there.
pub fn explain(
    recording: &Recording,
    step: Option<u64>,
    expressions: &[String],
    depth: Option<usize>,
) -> Result<Explanation> {
    if step.is_none() && expressions.is_empty() && failing_step(recording)?.is_none() {
        return Err(Error::NoFailure);
    }
    let at = recording.timeline().event(Point::at(step_or_failure(recording, step)?))?;
    why(recording, at.point, at.frame, expressions, depth)
}

/// Where the exception of a step was raised, then its cause. For a group, where its members were.
pub(super) fn raises_behind(recording: &Recording, at: Event) -> Result<Vec<Event>> {
    let (EventKind::Exception { exception }, timeline) = (at.kind, recording.timeline()) else {
        return Ok(Vec::new());
    };
    let mut exceptions = timeline.group_members(exception, at.point)?;
    exceptions.truncate(MOST_MEMBERS);
    if exceptions.is_empty() {
        exceptions.push(exception);
        exceptions
            .extend(recording.reader().resolve(exception, at.point)?.map(|it| it.item(exception::CAUSE)));
    }
    let mut raises = Vec::new();
    for one in exceptions {
        let step = timeline.raised_at(one, at.point)?.or((one == exception).then_some(at.point.step));
        raises.extend(step.map(|step| timeline.event(Point::at(step))).transpose()?);
    }
    Ok(raises)
}
