//! What every question is asked of, and the two things that most answers are made of: a step, and a value's text.

use std::sync::Arc;

use serde::Serialize;

use super::{Error, Result};
use crate::replay::{Frame, LatestUncertainty, Scope, Timeline, Uncertainty};
use crate::trace::{Event, Point, Reader, Value};

/// A trace, and a way to turn its values into text. It is cheap to clone.
#[derive(Clone)]
pub struct Recording {
    timeline: Timeline,
    presenter: Arc<dyn Presenter>,
}

/// Turns values into text. It must read the trace only through the scope.
///
/// The outer error is damage or cancellation. The inner one is what was raised or refused, as text.
pub trait Presenter: Send + Sync {
    fn present(&self, scope: &Scope, value: Value, form: Form) -> Result<Result<String, String>>;
    fn evaluate(&self, scope: &Scope, expression: &str, form: Form) -> Result<Result<String, String>>;
}

/// Which text of a value is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A `repr` that is cut to one line.
    Line,
    /// The whole `repr`.
    Repr,
    Str,
    /// An exception as the last line of a traceback shows it.
    Exception,
    TypeName,
}

/// A step, and where in the source the program stood.
#[derive(Clone, Debug, Serialize)]
pub struct Moment {
    pub step: u64,
    /// The path as it was recorded.
    pub file: String,
    pub line: Option<u32>,
    pub function: String,
    /// See [`Recording::label`].
    pub label: String,
    #[serde(skip)]
    pub frame: Frame,
}

/// The text of a value.
#[derive(Clone, Debug, Serialize)]
pub struct Preview {
    pub text: String,
    pub uncertain: Option<Uncertainty>,
}

/// The value of an expression, or what it raised.
#[derive(Clone, Debug, Serialize)]
pub struct Evaluation {
    #[serde(flatten)]
    pub preview: Preview,
    /// The text is that of an exception.
    pub raised: bool,
}

impl Recording {
    pub fn new(timeline: Timeline, presenter: Arc<dyn Presenter>) -> Recording {
        Recording { timeline, presenter }
    }

    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    pub fn reader(&self) -> &Arc<Reader> {
        self.timeline.reader()
    }

    /// `file:line` for a person to read, with the file relative to the folder that the program ran in.
    pub fn label(&self, file: &str, line: Option<u32>) -> String {
        format!("{}:{}", self.short_path(file), line.map_or("?".to_owned(), |line| line.to_string()))
    }

    pub fn short_path<'a>(&self, file: &'a str) -> &'a str {
        let folder = self.reader().metadata().folder.trim_end_matches('/');
        let inside = file.strip_prefix(folder).and_then(|rest| rest.strip_prefix('/'));
        inside.filter(|_| !self.reader().metadata().folder.is_empty()).unwrap_or(file)
    }

    pub fn moment(&self, point: Point) -> Result<Moment> {
        self.moment_of(&self.timeline.event(point)?)
    }

    pub fn moment_of(&self, event: &Event) -> Result<Moment> {
        Ok(self.moment_in(event.point.step, self.timeline.frame_of(event)?))
    }

    pub(super) fn moment_in(&self, step: u64, frame: Frame) -> Moment {
        let (file, function, line) = (frame.code.file.clone(), frame.code.name.clone(), frame.line);
        Moment { step, label: self.label(&file, line), file, line, function, frame }
    }

    /// A value as it was at a point. The last step stands in for a point after it, if the value existed by then.
    pub fn preview(&self, point: Point, value: Value, form: Form) -> Result<Preview> {
        let step = if point.step < self.reader().steps() { point } else { self.last_step() };
        let is_later = step != point && value.id().is_some() && self.reader().resolve(value, step)?.is_none();
        let scope = self
            .timeline
            .scope(self.timeline.event(step)?.frame, if is_later { Point::END } else { step })?;
        let Evaluation { preview, raised } =
            noting(scope, |scope| self.presenter.present(scope, value, form))?;
        if raised { Err(Error::Expression(preview.text)) } else { Ok(preview) }
    }

    /// Evaluates an expression among the names of a scope, which the timeline gives for any frame and point.
    pub fn evaluate(&self, scope: Scope, expression: &str, form: Form) -> Result<Evaluation> {
        noting(scope, |scope| self.presenter.evaluate(scope, expression, form))
    }

    pub(super) fn last_step(&self) -> Point {
        Point::at(self.reader().steps().saturating_sub(1))
    }
}

/// Makes a text, and notes whether anything that was read for it is uncertain.
fn noting(scope: Scope, make: impl FnOnce(&Scope) -> Result<Result<String, String>>) -> Result<Evaluation> {
    let uncertain = LatestUncertainty::default();
    let made = make(&scope.reporting_to(uncertain.listener()))?;
    let raised = made.is_err();
    let (Ok(text) | Err(text)) = made;
    Ok(Evaluation { preview: Preview { text, uncertain: uncertain.take() }, raised })
}
