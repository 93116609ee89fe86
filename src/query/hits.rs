//! When did a line run, and what was an expression each time?

use serde::Serialize;

use super::{Evaluation, Form, Moment, Recording, Result, Rows};
use crate::replay::Location;

#[derive(Clone, Debug, Serialize)]
pub struct Hit {
    #[serde(flatten)]
    pub moment: Moment,
    /// `None` if no expression was asked for.
    pub value: Option<Evaluation>,
}

/// Each time that a location was reached, with the value that an expression had there.
pub fn hits(recording: &Recording, location: &Location, expression: Option<&str>) -> Result<Rows<Hit>> {
    let (recording, expression) = (recording.clone(), expression.map(str::to_owned));
    Ok(Rows::new(recording.timeline().hits(location)?, move |event| {
        let evaluate = |expression| {
            recording.evaluate(recording.timeline().scope(event.frame, event.point)?, expression, Form::Line)
        };
        Ok(Hit {
            moment: recording.moment_of(&event)?,
            value: expression.as_deref().map(evaluate).transpose()?,
        })
    }))
}
