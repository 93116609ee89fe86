//! A recording whose values are shown and evaluated with no Python, for a front end that has none or trusts none.

use std::sync::Arc;

use super::{Form, Presenter, Recording, Result};
use crate::replay::{Debugger, Jump, Scope, Timeline};
use crate::trace::Value;
use crate::values::{self, Inspector, PureEvaluator, UNASKED_WIDTH};

struct PurePresenter;

impl Recording {
    /// Its expressions may be any pure code. All else is refused with the reason.
    pub fn pure(timeline: Timeline) -> Recording {
        Recording::new(timeline, Arc::new(PurePresenter))
    }
}

/// A debugger that stands at a step, and whose conditions and watched expressions are pure code.
pub fn pure_debugger(recording: &Recording, step: u64) -> Result<Debugger> {
    let mut debugger = Debugger::new(recording.timeline().clone(), Arc::new(PureEvaluator))?;
    debugger.goto(Jump::Step(step))?;
    Ok(debugger)
}

impl Presenter for PurePresenter {
    fn present(&self, scope: &Scope, value: Value, form: Form) -> Result<Result<String, String>> {
        outcome(text(&mut Inspector::new(scope.clone()), value, form))
    }

    fn evaluate(&self, scope: &Scope, expression: &str, form: Form) -> Result<Result<String, String>> {
        let mut inspector = Inspector::new(scope.clone());
        outcome(inspector.evaluate(expression.trim()).and_then(|value| text(&mut inspector, value, form)))
    }
}

fn text(inspector: &mut Inspector, value: Value, form: Form) -> values::Result<String> {
    match form {
        Form::Line => inspector.preview(value),
        Form::Repr => Ok(inspector.describe(value, UNASKED_WIDTH)?.text),
        Form::Str => inspector.str_of(value),
        Form::Exception => inspector.exception_line(value),
        Form::TypeName => inspector.type_name(value),
    }
}

/// Tells what an expression raised or was refused for from damage and cancellation.
fn outcome(text: values::Result<String>) -> Result<Result<String, String>> {
    match text {
        Err(values::Error::Replay(error)) => Err(error),
        other => Ok(other.map_err(|error| error.to_string())),
    }
}
