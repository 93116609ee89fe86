//! From a value to its code, and from there to the lines that define it.

use std::sync::Arc;

use pyo3::prelude::*;

use super::{Context, Handle, ReplaySession, Result};
use crate::eval::copies::Copies;
use crate::eval::error::EvalError;
use crate::eval::glue::{self, CONSOLE, Style};
use crate::trace::fields::{class, frame, function, generator, library_frame, traceback};
use crate::trace::{Code, Id, Kind, Value};

/// From a traceback to its frame and on to its code is the longest way.
const MAX_HOPS: usize = 4;

/// What has source lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callable {
    Code(Id),
    Class(Id),
    Module(Id),
}

/// A file, and the line at which a definition starts in it. 0 stands for the whole file.
struct Start {
    code: Arc<Code>,
    line: u32,
}

impl ReplaySession {
    /// The code behind a function, method, property, generator, frame or traceback, or a class or a module.
    pub fn callable(&mut self, value: Handle) -> Result<Option<Callable>> {
        self.with(|context| context.callable(value))
    }

    /// The file, the number of the first line, and the lines, as `inspect.getsourcelines` finds them.
    pub fn source(&mut self, value: Handle) -> Result<(String, u32, Vec<String>)> {
        let Some(callable) = self.callable(value)? else {
            let expected = "module, class, method, function, traceback, frame, or code object was expected";
            return Err(EvalError::Raised(format!("{expected}, got {}", self.show(value, Style::TypeName)?)));
        };
        self.source_of(callable)
    }

    /// The number of a code's first line, and its lines. For a module that is the whole file.
    pub fn code_source(&mut self, code: Id) -> Result<(u32, Vec<String>)> {
        self.source_of(Callable::Code(code)).map(|(_, first, lines)| (first, lines))
    }

    fn source_of(&mut self, callable: Callable) -> Result<(String, u32, Vec<String>)> {
        let found = self.with(|context| {
            let copies = context.copies.get();
            let Some(Start { code, line }) = start_of(copies, callable)? else { return Ok(None) };
            let Some(source) = copies.timeline.source(&code)? else { return Ok(None) };
            let lines = glue::texts(&CONSOLE.call(context.py(), "block", (&*source, line))?)?;
            Ok(Some((code.file.clone(), line.max(1), lines)))
        })?;
        found.ok_or_else(|| EvalError::Raised("could not get source code".to_owned()))
    }
}

impl Context<'_, '_> {
    fn callable(&self, value: Handle) -> PyResult<Option<Callable>> {
        let copies = self.copies.get();
        let inner = CONSOLE.call(self.py(), "definition", (self.object(value)?,))?;
        let mut value = copies.identify(&inner).unwrap_or(Value::NONE);
        for _ in 0..MAX_HOPS {
            let Some((id, object)) = value.id().zip(copies.peek(value)?) else { break };
            value = match object.kind {
                Kind::Code => return Ok(Some(Callable::Code(id))),
                Kind::Class => return Ok(Some(Callable::Class(id))),
                Kind::Module => return Ok(Some(Callable::Module(id))),
                Kind::Function => object.item(function::CODE),
                Kind::Generator => object.item(generator::FRAME),
                Kind::Traceback => object.item(traceback::FRAME),
                Kind::Frame => object.item(frame::CODE),
                Kind::LibraryFrame => object.item(library_frame::CODE),
                _ => break,
            };
        }
        Ok(None)
    }
}

fn start_of(copies: &Copies, callable: Callable) -> PyResult<Option<Start>> {
    match callable {
        Callable::Code(id) => {
            let code = copies.reader().code(id)?;
            Ok(Some(Start { line: if code.name == "<module>" { 0 } else { code.first_line }, code }))
        }
        Callable::Module(id) => {
            let Some(file) = copies.text(copies.scope.attribute(id, "__file__")?.unwrap_or(Value::NONE))?
            else {
                return Ok(None);
            };
            Ok(copies.timeline.codes_in(&file)?.into_iter().next().map(|code| Start { code, line: 0 }))
        }
        Callable::Class(id) => start_of_class(copies, id),
    }
}

/// A class keeps no code, so this looks for the body of that name, in the file of its methods if it has any.
fn start_of_class(copies: &Copies, id: Id) -> PyResult<Option<Start>> {
    let Some(class) = copies.read(id)? else { return Ok(None) };
    let qualname = copies.text(class.item(class::QUALNAME))?.unwrap_or_default();
    let mut method = None;
    for [_, value] in copies.attributes(&class)? {
        if let Some(code) = copies.item_of(value, Kind::Function, function::CODE)?.and_then(Value::id) {
            let code = copies.reader().code(code)?;
            if !code.library && code.qualname.strip_suffix(&code.name) == Some(&format!("{qualname}.")) {
                method = Some(code);
                break;
            }
        }
    }
    let codes = copies.reader().codes()?;
    let holds_method = |body: &Code| {
        method.as_ref().is_none_or(|method| method.file == body.file && method.first_line >= body.first_line)
    };
    let bodies =
        codes.iter().filter(|code| code.qualname == qualname && !code.is_function() && holds_method(code));
    let bodies: Vec<_> = bodies.collect();
    if bodies.iter().any(|body| body.file != bodies[0].file) {
        return Ok(None);
    }
    if let Some(body) = bodies.into_iter().max_by_key(|body| body.first_line) {
        return Ok(Some(Start { code: body.clone(), line: body.first_line }));
    }
    // The body ran before a slice begins.
    let Some(code) = method else { return Ok(None) };
    let source = copies.timeline.source(&code)?.unwrap_or_default();
    let name = qualname.rsplit('.').next().unwrap_or_default();
    let is_header = |line: &str| {
        let rest =
            line.trim_start().strip_prefix("class ").and_then(|rest| rest.trim_start().strip_prefix(name));
        rest.is_some_and(|rest| rest.starts_with(['(', ':', '[', ' ']))
    };
    let header = (1..code.first_line).zip(source.split('\n')).filter(|(_, line)| is_header(line)).last();
    Ok(header.map(|(line, _)| Start { code, line }))
}
