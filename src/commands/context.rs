//! What every handler works with, and the small services that they share.

use std::fmt::Display;
use std::sync::Arc;

use super::error::Result;
use super::parse::line;
use super::sink::{Printer, Role, Sink};
use super::sources::Source;
use super::state::State;
use crate::eval::{EvalError, Handle, ReplaySession, Scope, Style};
use crate::query::{Moment, Recording};
use crate::replay::{Debugger, Frame, Timeline};
use crate::text::{integer, one_line};
use crate::trace::{Code, Id, Value};

pub struct Context<'a> {
    pub session: &'a mut ReplaySession,
    pub state: &'a mut State,
    pub out: Printer<'a>,
}

impl<'a> Context<'a> {
    pub fn new(session: &'a mut ReplaySession, state: &'a mut State, sink: &'a mut dyn Sink) -> Context<'a> {
        Context { out: Printer::new(sink, state.options.scripted), session, state }
    }

    pub fn debugger(&self) -> &Debugger {
        self.session.debugger()
    }

    pub fn debugger_mut(&mut self) -> &mut Debugger {
        self.session.debugger_mut()
    }

    pub fn timeline(&self) -> Timeline {
        self.debugger().timeline().clone()
    }

    pub fn recording(&self) -> Recording {
        self.session.recording()
    }

    /// The selected frame.
    pub fn frame(&self) -> Frame {
        self.debugger().frame().clone()
    }

    pub fn scope(&self) -> Scope {
        let frame = self.debugger().frame();
        if frame.code.library { Scope::Empty } else { Scope::Frame(frame.id) }
    }

    pub fn source(&mut self, code: &Code) -> Result<Option<Arc<Source>>> {
        self.state.sources.of(self.session.debugger().timeline(), code)
    }

    /// Evaluates in the selected frame, and passes on what the expression prints.
    pub fn evaluate(&mut self, expression: &str) -> Result<Handle> {
        self.bind_return_value(expression);
        let value = self.session.evaluate(self.scope(), expression);
        self.pass_output();
        Ok(value?)
    }

    pub fn show(&mut self, value: Handle, style: Style) -> Result<String> {
        let text = self.session.show(value, style);
        self.pass_output();
        Ok(text?)
    }

    /// A recorded value as it is now.
    pub fn show_recorded(&mut self, value: Value, style: Style) -> Result<String> {
        let handle = self.session.value(value)?;
        self.show(handle, style)
    }

    pub fn pass_output(&mut self) {
        self.out.put(Role::Plain, self.session.take_output());
    }

    /// A number, or an expression that gives one.
    pub fn integer(&mut self, text: &str) -> Option<i64> {
        // Someone who types `n + 1` most likely means `p n + 1`, so `+ 1` is not taken as a count.
        if text.trim().is_empty() || line::operates(text.trim()) {
            return None;
        }
        integer(text).or_else(|| self.session.integer(self.scope(), text.trim()).ok())
    }

    /// What the frame returned or yielded when the prompt last stopped at its return.
    pub fn returned(&self, frame: Id) -> Option<Value> {
        let until_now = (frame, 0)..=(frame, self.debugger().point().step);
        self.state.returned.range(until_now).next_back().map(|(_, value)| *value)
    }

    /// Gives the frame pdb's variable `__return__`, if the code about to run names it.
    pub fn bind_return_value(&mut self, code: &str) {
        let value = self.returned(self.debugger().frame().id).filter(|_| code.contains("__return__"));
        if value.is_some_and(|value| self.session.set_convenience("_retval", value).is_ok()) {
            self.session.execute(self.scope(), "__return__ = $_retval");
        }
    }

    /// `file:line`, as short as it can be and safe to print.
    pub fn label(&self, file: &str, line: Option<u32>) -> String {
        one_line(&self.recording().label(file, line)).into_owned()
    }

    /// Prints one row of a list: a step for `goto`, its file and line, and a text.
    pub fn row(&mut self, moment: &Moment, text: impl Display, is_uncertain: bool) {
        let width = self.debugger().reader().steps().to_string().len();
        self.out.put(Role::Number, format_args!("{:>width$}  ", moment.step));
        self.out.put(Role::Path, one_line(&moment.label));
        let note = if is_uncertain { "  (uncertain)" } else { "" };
        self.out.line(format!("  {}{note}", one_line(&text.to_string())).trim_end());
    }
}

/// A value's `repr`, or a message if that raises, so that one bad `__repr__` does not hide the rest of a
/// list.
pub fn repr_or_error(session: &mut ReplaySession, value: Handle, name: &str) -> Result<String> {
    match session.show(value, Style::Repr) {
        Err(EvalError::Raised(error)) => Ok(format!("*** repr({name}) failed: {error} ***")),
        text => Ok(text?),
    }
}
