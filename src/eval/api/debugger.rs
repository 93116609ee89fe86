//! The debugger for tool authors: breakpoints, moves in both directions, evaluation and history.

use std::sync::{Arc, Mutex};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::answers::{Change, Rows, exclusively};
use super::frame::Frame;
use super::trace::{Step, Trace, warn};
use crate::eval::evaluator::Expressions;
use crate::query;
use crate::replay::{self, Breakpoint, Jump, Motion, Reason, Trigger};
use crate::trace::Direction;

/// Stands at one step of a trace, at first its first line, and moves as pdb does, forward or backward.
#[pyclass(frozen, module = "unstep")]
pub struct Debugger {
    trace: Trace,
    expressions: Arc<Expressions>,
    position: Mutex<Position>,
}

struct Position {
    debugger: replay::Debugger,
    step: Py<Step>,
}

/// Where a move ended, and why.
#[pyclass(frozen, get_all, module = "unstep")]
pub struct Stop {
    step: Py<Step>,
    reason: &'static str,
    breakpoint: Option<u32>,
    change: Option<Py<Change>>,
}

fn direction(backward: bool) -> Direction {
    if backward { Direction::Backward } else { Direction::Forward }
}

impl Debugger {
    fn stop(&self, py: Python<'_>, position: &mut Position, stop: replay::Stop) -> PyResult<Stop> {
        position.step = Py::new(py, self.trace.step_of(*position.debugger.event()))?;
        let (reason, breakpoint, change) = match stop.reason {
            Reason::Arrived => ("arrived", None, None),
            Reason::Breakpoint { number, change, .. } => ("breakpoint", Some(number), change),
            Reason::ProgramBreakpoint => ("breakpoint", None, None),
            Reason::Changed(change) => ("arrived", None, Some(change)),
            Reason::Start => ("start", None, None),
            Reason::End => ("end", None, None),
        };
        let change = change.map(|found| query::change(&self.trace.recording(), &found));
        let change =
            change.map(|change| Change::new(py, &self.trace, &self.expressions, change)).transpose()?;
        stop.uncertain.inspect(|uncertainty| warn(uncertainty.in_condition()));
        Ok(Stop { step: position.step.clone_ref(py), reason, breakpoint, change })
    }

    fn go(&self, py: Python<'_>, motion: Motion, backward: bool) -> PyResult<Stop> {
        let mut position = exclusively(&self.position)?;
        let stop = position.debugger.go(motion, direction(backward))?;
        self.stop(py, &mut position, stop)
    }

    fn jump(&self, py: Python<'_>, step: u64) -> PyResult<Stop> {
        let mut position = exclusively(&self.position)?;
        let stop = position.debugger.goto(Jump::Step(step))?;
        self.stop(py, &mut position, stop)
    }

    fn add(
        &self,
        py: Python<'_>,
        condition: Option<String>,
        temporary: bool,
        add: impl FnOnce(&mut replay::Debugger) -> replay::Result<&mut Breakpoint>,
    ) -> PyResult<u32> {
        if let Some(condition) = &condition {
            self.expressions.compile(py, condition)?;
        }
        let mut position = exclusively(&self.position)?;
        let breakpoint = add(&mut position.debugger)?;
        (breakpoint.condition, breakpoint.temporary) = (condition, temporary);
        Ok(breakpoint.number)
    }

    fn add_trigger(
        &self,
        py: Python<'_>,
        trigger: Trigger,
        condition: Option<String>,
        once: bool,
    ) -> PyResult<u32> {
        self.add(py, condition, once, |debugger| Ok(debugger.breakpoints_mut().add(trigger)))
    }
}

#[pymethods]
impl Debugger {
    #[new]
    fn new(py: Python<'_>, trace: &Trace) -> PyResult<Debugger> {
        let expressions = Arc::new(Expressions::new(trace.timeline.clone(), trace.trusted, None));
        let debugger = replay::Debugger::new(trace.timeline.clone(), expressions.clone())?;
        let step = Py::new(py, trace.step_of(*debugger.event()))?;
        Ok(Debugger { trace: trace.clone(), expressions, position: Mutex::new(Position { debugger, step }) })
    }

    /// The step at which it stands.
    #[getter]
    fn current(&self, py: Python<'_>) -> PyResult<Py<Step>> {
        Ok(exclusively(&self.position)?.step.clone_ref(py))
    }

    /// The frame that expressions and `next` refer to. Assign one of its callers to it, as `up` would.
    #[getter]
    fn frame(&self, py: Python<'_>) -> PyResult<Frame> {
        let position = exclusively(&self.position)?;
        let (stack, selected) = (position.debugger.stack().into(), position.debugger.selected());
        Frame::in_stack(position.step.clone_ref(py), stack, selected)
            .ok_or_else(|| PyValueError::new_err("no frame is selected"))
    }

    #[setter]
    fn set_frame(&self, frame: &Frame) -> PyResult<()> {
        let mut position = exclusively(&self.position)?;
        let index = position.debugger.stack().iter().rposition(|found| found.id == frame.frame.id);
        position
            .debugger
            .select(index.ok_or_else(|| PyValueError::new_err("the frame is not on the stack"))?);
        Ok(())
    }

    /// Move by one step.
    #[pyo3(signature = (*, backward = false))]
    fn step(&self, py: Python<'_>, backward: bool) -> PyResult<Stop> {
        self.go(py, Motion::Step, backward)
    }

    /// Move by one step of this frame, over any calls.
    #[pyo3(signature = (*, backward = false))]
    fn next(&self, py: Python<'_>, backward: bool) -> PyResult<Stop> {
        self.go(py, Motion::Next, backward)
    }

    /// Move on to a later line of this frame, at least `line` if given, or back to an earlier one.
    #[pyo3(signature = (line = None, *, backward = false))]
    fn until(&self, py: Python<'_>, line: Option<u32>, backward: bool) -> PyResult<Stop> {
        self.go(py, Motion::Until(line), backward)
    }

    /// Move to this frame's return, or back to the line that called it.
    #[pyo3(signature = (*, backward = false))]
    fn finish(&self, py: Python<'_>, backward: bool) -> PyResult<Stop> {
        self.go(py, Motion::Finish, backward)
    }

    /// Move to the next breakpoint, or to the end of the trace.
    #[pyo3(signature = (*, backward = false))]
    fn resume(&self, py: Python<'_>, backward: bool) -> PyResult<Stop> {
        self.go(py, Motion::Continue, backward)
    }

    /// Move to the step with this number. A negative one counts from the end.
    fn goto(&self, py: Python<'_>, number: i64) -> PyResult<Stop> {
        self.jump(py, self.trace.number(number)?)
    }

    /// Move to where the failure was raised, or after a crash or an error status to the last step.
    fn goto_failure(&self, py: Python<'_>) -> PyResult<Stop> {
        let failing = query::failing_step(&self.trace.recording())?.ok_or(replay::Error::NoFailure)?;
        self.jump(py, failing.step)
    }

    /// Stop at a line. `file` may be any unambiguous tail of a recorded path. Returns the breakpoint's number.
    #[pyo3(signature = (file, line, *, condition = None, temporary = false))]
    fn break_at(
        &self,
        py: Python<'_>,
        file: std::path::PathBuf,
        line: u32,
        condition: Option<String>,
        temporary: bool,
    ) -> PyResult<u32> {
        let location = query::line_location(&self.trace.recording(), &file.to_string_lossy(), line)?;
        self.add_trigger(py, Trigger::Location(location), condition, temporary)
    }

    /// Stop at the first line of the function with this name, or tail of a qualified name.
    #[pyo3(signature = (function, *, condition = None, temporary = false))]
    fn break_in(
        &self,
        py: Python<'_>,
        function: &str,
        condition: Option<String>,
        temporary: bool,
    ) -> PyResult<u32> {
        let recording = self.trace.recording();
        let location = query::function_location(&recording, &*query::function(&recording, function)?)?;
        self.add_trigger(py, Trigger::Location(location), condition, temporary)
    }

    /// Stop where an exception of the class with this name, or any exception, is raised.
    #[pyo3(signature = (exception = None, *, condition = None, temporary = false))]
    fn catch(
        &self,
        py: Python<'_>,
        exception: Option<String>,
        condition: Option<String>,
        temporary: bool,
    ) -> PyResult<u32> {
        self.add_trigger(py, Trigger::Catch { class: exception }, condition, temporary)
    }

    /// Stop just after the expression's value changes, or going backward just before.
    #[pyo3(signature = (expression, *, condition = None, temporary = false))]
    fn watch(
        &self,
        py: Python<'_>,
        expression: &str,
        condition: Option<String>,
        temporary: bool,
    ) -> PyResult<u32> {
        self.expressions.compile(py, expression)?;
        self.add(py, condition, temporary, |debugger| debugger.watch(expression))
    }

    /// Remove the breakpoint with this number.
    fn clear(&self, number: u32) -> PyResult<()> {
        let removed = exclusively(&self.position)?.debugger.breakpoints_mut().remove(number);
        removed.map(drop).ok_or_else(|| PyValueError::new_err(format!("there is no breakpoint {number}")))
    }

    /// The value of an expression in the selected frame. What it changes lasts until the next move.
    fn evaluate<'py>(&self, py: Python<'py>, expression: &str) -> PyResult<Bound<'py, PyAny>> {
        let names = Bound::new(py, self.frame(py)?.names(py)?)?;
        self.expressions.evaluate(expression, &names)?.object(names.get().copies.bind(py))
    }

    /// Move back to the line that last changed the expression's value. Without one, stay and return None.
    fn last(&self, py: Python<'_>, expression: &str) -> PyResult<Option<Py<Change>>> {
        self.expressions.compile(py, expression)?;
        let mut position = exclusively(&self.position)?;
        let Some(stop) = position.debugger.last(expression)? else { return Ok(None) };
        Ok(self.stop(py, &mut position, stop)?.change)
    }

    /// Where the expression's value came from, or with none the values that failed here, as the `values` of
    /// `unstep explain --json`. It does not move.
    #[pyo3(signature = (expression = None, *, depth = None))]
    fn why<'py>(
        &self,
        py: Python<'py>,
        expression: Option<String>,
        depth: Option<usize>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let debugger = &exclusively(&self.position)?.debugger;
        let explanation = query::why(
            &self.trace.recording(),
            debugger.point(),
            debugger.frame().id,
            expression.as_slice(),
            depth,
        )?;
        let json = serde_json::to_string(&explanation.values)
            .map_err(|error| PyValueError::new_err(error.to_string()))?;
        py.import("json")?.call_method1("loads", (json,))
    }

    /// Each change of the expression's value in the whole run, oldest first. It does not move.
    fn history(&self, py: Python<'_>, expression: &str) -> PyResult<Rows> {
        self.expressions.compile(py, expression)?;
        let (trace, expressions) = (self.trace.clone(), self.expressions.clone());
        let changes = query::history(&trace.recording(), &exclusively(&self.position)?.debugger, expression)?;
        Ok(Rows::new(changes, move |py, change| Change::new(py, &trace, &expressions, change)))
    }
}

#[pymethods]
impl Stop {
    fn __repr__(&self) -> String {
        format!("<Stop at step {}: {}>", self.step.get().event.point.step, self.reason)
    }
}
