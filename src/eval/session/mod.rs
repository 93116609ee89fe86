//! A debugger together with a scratch copy of the values at its position: all that a front end needs.
//!
//! It takes and gives text and handles, never a Python object. The text is raw: front ends escape it.

mod children;
mod interruption;
mod presenter;
mod source;

use std::collections::hash_map::Entry;
use std::path::Path;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use rustc_hash::FxHashMap;

pub use self::interruption::interrupt;
pub use self::presenter::recording;
pub use self::source::Callable;
use super::copies::Copies;
use super::error::EvalError;
use super::evaluator::Expressions;
use super::glue::{self, CONSOLE, STYLES, Style, TRUSTED};
use super::inspection::show;
use super::names::Names;
use super::output::Output;
use super::path::Held;
use crate::replay::{self, Debugger, LatestUncertainty, Timeline, Uncertainty};
use crate::trace::{Id, Value};

type Result<T> = std::result::Result<T, EvalError>;

pub struct ReplaySession {
    debugger: Debugger,
    expressions: Arc<Expressions>,
    output: Output,
    scratch: Option<Scratch>,
    /// Handles count on from here, so that one from before a move is never mistaken for a later one.
    first_handle: u32,
    uncertain: LatestUncertainty,
    /// The frame that the next piece of work is about, if its thread is not the one that is running.
    elsewhere: Option<Id>,
}

/// What lasts until the next move.
struct Scratch {
    /// These are dropped before the copies, which are freed in an order that needs no deep recursion.
    handles: Vec<(Held, Option<Id>)>,
    copies: Py<Copies>,
    /// Another thread's frame has its own, since a context variable or a thread-local differs there.
    others: FxHashMap<Id, Py<Copies>>,
    interactive: Option<Py<Names>>,
}

/// Where names are looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Any recorded frame, running, suspended or finished, as it is at the current position.
    Frame(Id),
    /// A library frame, or none: only built-in and convenience names.
    Empty,
    /// The namespace that [`ReplaySession::interact`] made.
    Interactive,
}

/// A value. It is valid until the next move.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Handle(pub u32);

/// A value that outlives moves.
pub struct Kept {
    recorded: Option<Value>,
    copy: Py<PyAny>,
}

/// What statements printed, and why they failed if they did.
#[derive(Debug)]
pub struct Execution {
    pub output: String,
    pub error: Option<EvalError>,
}

/// The scratch copy while Python is attached.
struct Context<'a, 'py> {
    copies: Bound<'py, Copies>,
    scratch: &'a mut Scratch,
    expressions: &'a Expressions,
    first_handle: u32,
    elsewhere: Option<Id>,
}

impl<'py> Context<'_, 'py> {
    fn py(&self) -> Python<'py> {
        self.copies.py()
    }

    fn names(&self, scope: Scope) -> PyResult<Bound<'py, Names>> {
        match (scope, &self.scratch.interactive) {
            (Scope::Interactive, Some(names)) => Ok(names.bind(self.py()).clone()),
            _ => Bound::new(self.py(), self.new_names(scope)?),
        }
    }

    fn new_names(&self, scope: Scope) -> PyResult<Names> {
        match scope {
            Scope::Frame(frame) => Names::of_frame(&self.copies, frame),
            Scope::Empty | Scope::Interactive => Ok(Names::of_no_frame(&self.copies)),
        }
    }

    fn hand_out(&mut self, held: Held) -> Handle {
        self.scratch.handles.push((held, self.elsewhere));
        Handle(self.first_handle.wrapping_add(self.scratch.handles.len() as u32 - 1))
    }

    fn held(&self, handle: Handle) -> PyResult<Held> {
        let held = self.scratch.handles.get(handle.0.wrapping_sub(self.first_handle) as usize);
        let held = held.ok_or_else(|| PyValueError::new_err("the value is from before the last move"))?;
        Ok(held.0.clone_ref(self.py()))
    }

    fn object(&self, handle: Handle) -> PyResult<Bound<'py, PyAny>> {
        self.held(handle)?.object(&self.copies)
    }

    fn recorded(&self, handle: Handle) -> PyResult<Option<Value>> {
        Ok(match self.held(handle)? {
            Held::Recorded(value) => Some(value),
            Held::Object(object) => self.copies.get().identify(object.bind(self.py())),
        })
    }

    fn evaluate(&mut self, scope: Scope, expression: &str) -> PyResult<Held> {
        self.expressions.evaluate(expression, &self.names(scope)?)
    }
}

impl ReplaySession {
    /// Stands at the first line. Recorded code can run only if `trust`.
    pub fn new(timeline: Timeline, trust: bool) -> replay::Result<ReplaySession> {
        let output = Output::default();
        let expressions = Arc::new(Expressions::new(timeline.clone(), trust, Some(output.clone())));
        let debugger = Debugger::new(timeline, expressions.clone())?;
        Ok(ReplaySession {
            debugger,
            expressions,
            output,
            scratch: None,
            first_handle: 0,
            uncertain: LatestUncertainty::default(),
            elsewhere: None,
        })
    }

    pub fn debugger(&self) -> &Debugger {
        &self.debugger
    }

    pub fn debugger_mut(&mut self) -> &mut Debugger {
        &mut self.debugger
    }

    pub fn trusts(&self) -> bool {
        self.expressions.trusted
    }

    /// Drops the scratch copy, as happens by itself once the position has changed.
    pub fn reset(&mut self) {
        self.uncertain.take();
        if let Some(scratch) = self.scratch.take() {
            self.first_handle = self.first_handle.wrapping_add(scratch.handles.len() as u32);
            Python::attach(|_| drop(scratch));
        }
    }

    /// Runs Python code with its output captured, so that it can be interrupted.
    fn attached<T>(output: &Output, work: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T> {
        Ok(Python::attach(|py| interruption::allow(py, || output.capture(py, || work(py))))?)
    }

    fn with<T>(&mut self, work: impl FnOnce(&mut Context<'_, '_>) -> PyResult<T>) -> Result<T> {
        let event = *self.debugger.event();
        if self.scratch.as_ref().is_some_and(|scratch| scratch.copies.get().point() != event.point) {
            self.reset();
        }
        let elsewhere = self.elsewhere.take();
        let ReplaySession { expressions, output, scratch, first_handle, uncertain, .. } = self;
        ReplaySession::attached(output, |py| {
            let copies_for = |frame| -> PyResult<_> {
                let scope = expressions.timeline.scope(frame, event.point)?;
                Ok(expressions.copies(py, scope.reporting_to(uncertain.listener()))?.unbind())
            };
            let scratch = match scratch {
                Some(scratch) => scratch,
                None => {
                    let (handles, others) = Default::default();
                    scratch.insert(Scratch {
                        copies: copies_for(event.frame)?,
                        handles,
                        others,
                        interactive: None,
                    })
                }
            };
            let copies = match elsewhere.map(|frame| scratch.others.entry(frame)) {
                Some(Entry::Occupied(known)) => known.into_mut(),
                Some(Entry::Vacant(new)) => copies_for(*new.key()).map(|copies| new.insert(copies))?,
                None => &scratch.copies,
            };
            let copies = copies.bind(py).clone();
            work(&mut Context { copies, scratch, expressions, first_handle: *first_handle, elsewhere })
        })
    }

    /// Has the next piece of work see what a scope's thread sees.
    fn within(&mut self, scope: Scope) -> &mut ReplaySession {
        let event = self.debugger.event();
        if let Scope::Frame(frame) = scope
            && self.debugger.stack().iter().all(|own| own.id != frame)
        {
            let thread = self.expressions.timeline.scope(frame, event.point).and_then(|scope| scope.thread());
            self.elsewhere = thread.is_ok_and(|thread| thread != event.thread).then_some(frame);
        }
        self
    }

    /// The same, for the scope that a value was found in.
    fn beside(&mut self, value: Handle) -> &mut ReplaySession {
        let index = value.0.wrapping_sub(self.first_handle) as usize;
        self.elsewhere = self.scratch.as_ref().and_then(|scratch| scratch.handles.get(index)?.1);
        self
    }

    pub fn evaluate(&mut self, scope: Scope, expression: &str) -> Result<Handle> {
        self.within(scope)
            .with(|context| context.evaluate(scope, expression).map(|held| context.hand_out(held)))
    }

    pub fn integer(&mut self, scope: Scope, expression: &str) -> Result<i64> {
        self.with(|context| context.evaluate(scope, expression)?.object(&context.copies)?.extract())
    }

    /// Runs statements, and prints the value of each expression among them as the interpreter does.
    pub fn execute(&mut self, scope: Scope, source: &str) -> Execution {
        let result = self.within(scope).with(|context| {
            context.copies.get().state().changed = true;
            context.copies.get().state().ran_statements = true;
            let arguments = (source, context.names(scope)?, scope == Scope::Interactive);
            let traceback = CONSOLE.call(context.py(), "execute", arguments)?;
            if traceback.is_none() { Ok(None) } else { glue::text(&traceback).map(Some) }
        });
        let error = result.map_or_else(Some, |traceback| traceback.map(EvalError::Raised));
        Execution { output: self.take_output(), error }
    }

    /// Runs statements under the recorder, which writes a trace to `path`. It needs trust.
    pub fn record_call(&mut self, scope: Scope, source: &str, path: &Path) -> Execution {
        let result = if self.trusts() {
            self.with(|context| {
                context.copies.get().state().changed = true;
                TRUSTED.call(context.py(), "record", (source, context.names(scope)?, path)).map(drop)
            })
        } else {
            Err(EvalError::Raised("debug runs the recorded program's code, which needs --trust".to_owned()))
        };
        Execution { output: self.take_output(), error: result.err() }
    }

    /// Whether more lines must be read before the source can run. Bad syntax counts as complete.
    pub fn is_incomplete(&mut self, source: &str) -> bool {
        ReplaySession::attached(&self.output, |py| CONSOLE.call(py, "is_incomplete", (source,))?.is_truthy())
            == Ok(true)
    }

    pub fn check_expression(&mut self, expression: &str) -> Result<()> {
        ReplaySession::attached(&self.output, |py| self.expressions.compile(py, expression).map(drop))
    }

    /// What evaluated code has printed since the last call, in conditions too.
    pub fn take_output(&mut self) -> String {
        self.output.take()
    }

    /// Makes a namespace that starts with a scope's names, and keeps its assignments to itself.
    pub fn interact(&mut self, scope: Scope) -> Result<Scope> {
        self.with(|context| {
            context.scratch.interactive =
                Some(Py::new(context.py(), context.new_names(scope)?.interactive())?);
            Ok(Scope::Interactive)
        })
    }

    /// Sets `$name`. Unless set, `$_retval` and `$_exception` are the current step's own.
    pub fn set_convenience(&mut self, name: &str, value: Value) -> Result<()> {
        self.with(|context| Names::set_convenience(&context.copies, name, value))
    }

    pub fn has_name(&mut self, scope: Scope, name: &str) -> bool {
        self.with(|context| Ok(context.names(scope)?.get().find(context.py(), name)?.is_some())) == Ok(true)
    }

    /// The whole dotted names that complete the one at the end of `text`, sorted.
    pub fn complete(&mut self, scope: Scope, text: &str) -> Vec<String> {
        self.with(|context| {
            glue::texts(&CONSOLE.call(context.py(), "complete", (text, context.names(scope)?))?)
        })
        .unwrap_or_default()
    }

    /// A recorded value as it is at the current position.
    pub fn value(&mut self, value: Value) -> Result<Handle> {
        self.with(|context| Ok(context.hand_out(Held::Recorded(value))))
    }

    pub fn show(&mut self, value: Handle, style: Style) -> Result<String> {
        self.beside(value).with(|context| show(&context.copies, &context.held(value)?, style))
    }

    /// What `pprint` makes of it, for lines of this width.
    pub fn pretty(&mut self, value: Handle, width: usize) -> Result<String> {
        self.beside(value).with(|context| {
            glue::text(&STYLES.call(
                context.py(),
                "pretty",
                (&context.copies, context.object(value)?, width),
            )?)
        })
    }

    /// Each parameter of a function's frame, with no value if it is unbound.
    pub fn arguments(&mut self, scope: Scope) -> Result<Vec<(String, Option<Handle>)>> {
        let Scope::Frame(frame) = scope else { return Ok(Vec::new()) };
        self.with(|context| {
            let found = arguments(&context.copies, frame)?.into_iter();
            Ok(found.map(|(name, held)| (name, held.map(|held| context.hand_out(held)))).collect())
        })
    }

    pub fn keep(&mut self, value: Handle) -> Result<Kept> {
        self.with(|context| {
            Ok(Kept { recorded: context.recorded(value)?, copy: context.object(value)?.unbind() })
        })
    }

    /// A kept object as it is now, as a live reference would show it, or else the copy that was kept.
    pub fn revive(&mut self, kept: &Kept) -> Result<Handle> {
        self.with(|context| {
            let held = match kept.recorded {
                Some(value) if context.copies.get().peek(value)?.is_some() => Held::Recorded(value),
                _ => Held::Object(kept.copy.clone_ref(context.py())),
            };
            Ok(context.hand_out(held))
        })
    }

    /// `new is not old and new != old`.
    pub fn differs(&mut self, new: Handle, old: Handle) -> Result<bool> {
        self.with(|context| {
            STYLES
                .call(context.py(), "differs", (&context.copies, context.object(new)?, context.object(old)?))?
                .is_truthy()
        })
    }

    /// Why something that was read since the last call may be wrong.
    pub fn take_uncertain(&mut self) -> Option<Uncertainty> {
        self.uncertain.take()
    }

    /// Calls a macro's lambda, which gives one command or several.
    pub fn expand_macro(&mut self, lambda: &str, arguments: &[&str]) -> Result<Vec<String>> {
        ReplaySession::attached(&self.output, |py| {
            glue::texts(&CONSOLE.call(py, "expand_macro", (lambda, arguments))?)
        })
    }

    /// The part of a source line that can run by itself, or only its `interesting` expression.
    pub fn line_part(&mut self, line: &str, interesting: bool) -> String {
        ReplaySession::attached(&self.output, |py| {
            glue::text(&CONSOLE.call(py, "line_part", (line, interesting))?)
        })
        .unwrap_or_else(|_| line.trim().to_owned())
    }
}

fn arguments(copies: &Bound<'_, Copies>, frame: Id) -> PyResult<Vec<(String, Option<Held>)>> {
    let locals = Names::of_frame(copies, frame)?.locals(copies.py());
    let code = copies.get().timeline.scope(frame, copies.get().point())?.code().clone();
    let parameters = code.variables.iter().take(code.parameter_count());
    parameters.map(|name| Ok((name.clone(), locals.find(copies.py(), name)?))).collect()
}

/// The text of a source file in any encoding that Python accepts.
pub fn decode_source(bytes: &[u8]) -> Result<String> {
    Ok(Python::attach(|py| {
        glue::text(&py.import("importlib.util")?.call_method1("decode_source", (PyBytes::new(py, bytes),))?)
    })?)
}
