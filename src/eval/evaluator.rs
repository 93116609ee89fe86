//! Evaluates expressions away from the current position: conditions, watched values and log points.

use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::copies::{Copies, inline};
use super::error::EvalError;
use super::glue::{EXPRESSIONS, STYLES, Style};
use super::inspection::show;
use super::names::Names;
use super::output::Output;
use super::path::Held;
use crate::replay::{self, Evaluator, Observation, Observed, Scope, Timeline};

const MAX_COMPILED: usize = 256;

/// Each evaluation has copies of its own, so it changes nothing that another sees.
pub struct Expressions {
    pub timeline: Timeline,
    pub trusted: bool,
    /// Takes what an expression prints, which otherwise goes to the standard streams.
    output: Option<Output>,
    compiled: Mutex<FxHashMap<String, Compiled>>,
}

struct Compiled {
    run: Py<PyAny>,
    may_mutate: bool,
}

impl Expressions {
    pub fn new(timeline: Timeline, trusted: bool, output: Option<Output>) -> Expressions {
        Expressions { timeline, trusted, output, compiled: Mutex::default() }
    }

    pub fn copies<'py>(&self, py: Python<'py>, scope: Scope) -> PyResult<Bound<'py, Copies>> {
        Copies::new(py, &self.timeline, scope, self.trusted, self.output.clone())
    }

    pub fn evaluate(&self, expression: &str, names: &Bound<'_, Names>) -> PyResult<Held> {
        let py = names.py();
        let (run, may_print) = self.compile(py, expression)?;
        names.get().copies.get().state().changed |= may_print;
        let result = match &self.output {
            Some(output) if may_print || self.trusted => output.capture(py, || run.call1((names,))),
            _ => run.call1((names,)),
        };
        result.map(Held::of)
    }

    /// The callable that evaluates it, and whether that may change a copy.
    pub fn compile<'py>(&self, py: Python<'py>, expression: &str) -> PyResult<(Bound<'py, PyAny>, bool)> {
        let cache = || self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(compiled) = cache().get(expression) {
            return Ok((compiled.run.bind(py).clone(), compiled.may_mutate));
        }
        let run = EXPRESSIONS.call(py, "Expression", (expression,))?;
        let may_mutate = run.getattr("may_mutate")?.is_truthy()?;
        let mut cache = cache();
        if cache.len() >= MAX_COMPILED {
            cache.clear();
        }
        cache.insert(expression.to_owned(), Compiled { run: run.clone().unbind(), may_mutate });
        Ok((run, may_mutate))
    }

    pub fn evaluate_alone<'py>(
        &self,
        py: Python<'py>,
        expression: &str,
        scope: &Scope,
    ) -> PyResult<(Bound<'py, Copies>, Held)> {
        let copies = self.copies(py, scope.clone())?;
        let held = self.evaluate(expression, &Bound::new(py, Names::of_frame(&copies, scope.frame())?)?)?;
        Ok((copies, held))
    }

    fn observation(&self, py: Python<'_>, expression: &str, scope: &Scope) -> PyResult<Observation> {
        let (copies, held) = self.evaluate_alone(py, expression, scope)?;
        let value = match &held {
            Held::Recorded(value) => Observed::Recorded(*value),
            Held::Object(object) => match inline(object.bind(py)) {
                Some(value) => Observed::Recorded(value),
                None => Observed::Computed(STYLES.call(py, "digest", (&copies, object))?.extract()?),
            },
        };
        Ok(Observation { value, text: show(&copies, &held, Style::Line)? })
    }
}

/// Tells an expression's own exception from what must end the search.
pub fn for_search<T>(py: Python<'_>, result: PyResult<T>) -> replay::Result<Result<T, String>> {
    match result {
        Ok(value) => Ok(Ok(value)),
        Err(error) if error.is_instance_of::<PyKeyboardInterrupt>(py) => Err(replay::Error::Cancelled),
        Err(error) => match EvalError::from(error) {
            EvalError::Trace(damage) => Err(replay::Error::Expression(damage)),
            error => Ok(Err(error.to_string())),
        },
    }
}

impl Evaluator for Expressions {
    fn test(&self, condition: &str, scope: &Scope) -> replay::Result<Result<bool, String>> {
        Python::attach(|py| {
            let evaluated = self.evaluate_alone(py, condition, scope);
            for_search(py, evaluated.and_then(|(copies, held)| held.is_true(&copies)))
        })
    }

    fn observe(&self, expression: &str, scope: &Scope) -> replay::Result<Result<Observation, String>> {
        Python::attach(|py| for_search(py, self.observation(py, expression, scope)))
    }
}
