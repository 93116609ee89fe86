//! Gives [`query`](crate::query) the text of values as CPython makes it, so that an expression may be any Python,
//! and a trusted trace's own `__repr__` runs.

use std::sync::Arc;

use pyo3::prelude::*;

use super::{ReplaySession, interruption};
use crate::eval::evaluator::{Expressions, for_search};
use crate::eval::glue::Style;
use crate::eval::inspection::show;
use crate::eval::output::Output;
use crate::eval::path::Held;
use crate::query::{Form, Presenter, Recording, Result};
use crate::replay::{Scope, Timeline};
use crate::trace::Value;

struct CPythonPresenter {
    expressions: Arc<Expressions>,
    /// Takes what evaluated code prints.
    output: Output,
}

/// A trace to ask questions of, for a caller that has no session. Recorded code can run only if `trust`.
pub fn recording(timeline: Timeline, trust: bool) -> Recording {
    let expressions = Arc::new(Expressions::new(timeline.clone(), trust, None));
    Recording::new(timeline, Arc::new(CPythonPresenter { expressions, output: Output::default() }))
}

impl ReplaySession {
    /// The trace to ask questions of. Its answers come from the recorded values, never from the scratch copy.
    pub fn recording(&self) -> Recording {
        let presenter =
            CPythonPresenter { expressions: self.expressions.clone(), output: self.output.clone() };
        Recording::new(self.debugger.timeline().clone(), Arc::new(presenter))
    }
}

impl CPythonPresenter {
    fn run(&self, work: impl FnOnce(Python<'_>) -> PyResult<String>) -> Result<Result<String, String>> {
        Python::attach(|py| for_search(py, interruption::allow(py, || self.output.capture(py, || work(py)))))
    }
}

impl Presenter for CPythonPresenter {
    fn present(&self, scope: &Scope, value: Value, form: Form) -> Result<Result<String, String>> {
        self.run(|py| show(&self.expressions.copies(py, scope.clone())?, &Held::Recorded(value), style(form)))
    }

    fn evaluate(&self, scope: &Scope, expression: &str, form: Form) -> Result<Result<String, String>> {
        self.run(|py| {
            let (copies, held) = self.expressions.evaluate_alone(py, expression, scope)?;
            show(&copies, &held, style(form))
        })
    }
}

fn style(form: Form) -> Style {
    match form {
        Form::Line => Style::Line,
        Form::Repr => Style::Repr,
        Form::Str => Style::Str,
        Form::Exception => Style::Exception,
        Form::TypeName => Style::TypeName,
    }
}
