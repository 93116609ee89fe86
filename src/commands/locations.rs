//! Finds the code that a location names at the prompt. To what [`query`] can look up, this adds what needs
//! the selected frame, and pdb's own rules and messages.

use std::sync::Arc;

use super::context::Context;
use super::error::{Error, Result, refuse};
use super::parse::line::{is_identifier, quoted};
use super::parse::tokens::{Class, tokens};
use crate::eval::Callable;
use crate::query::{self, LocationSpec};
use crate::replay::Location;
use crate::trace::Code;

pub enum Found {
    /// A line of the source that this code came from. It has not been checked.
    Line(Arc<Code>, i64),
    Function(Arc<Code>),
    /// A function that was looked up in its file, because it is not defined yet.
    Definition(Arc<Code>),
    /// An instruction, by its offset in bytes.
    Offset(Arc<Code>, i64),
}

pub fn find(context: &mut Context<'_>, text: &str) -> Result<Found> {
    let current = context.frame().code;
    match LocationSpec::parse(text) {
        LocationSpec::Line(line) => Ok(Found::Line(current, line)),
        LocationSpec::File { file, line } => {
            let code = code_of_file(context, &file)?;
            let Some(number) = context.integer(line) else { refuse!("Bad lineno: {line}") };
            Ok(Found::Line(code, number))
        }
        LocationSpec::Offset { function: name, offset } => {
            let code = name.map_or(Ok(current), |name| function(context, name))?;
            let Some(number) = context.integer(offset) else { refuse!("Bad offset: {offset}") };
            Ok(Found::Offset(code, number))
        }
        LocationSpec::Function(name) if name != text.trim() => Ok(Found::Function(function(context, name)?)),
        LocationSpec::Function(name) => find_as_pdb_does(context, name),
    }
}

/// Without `()` a name is one in scope, or a function at the top level of its file.
fn find_as_pdb_does(context: &mut Context<'_>, text: &str) -> Result<Found> {
    if let Some(code) = evaluated(context, text)? {
        return Ok(Found::Function(code));
    }
    let name = text.trim_matches('\'').trim();
    let name = name.strip_prefix("self.").unwrap_or(name);
    let (module, function) = name.rsplit_once('.').unwrap_or(("", name));
    let current = context.frame().code;
    let file = Some(module).filter(|module| !module.is_empty()).and_then(|module| file(context, module).ok());
    let codes = context.timeline().codes_in(file.as_ref().unwrap_or(&current.file))?;
    let defined = codes.into_iter().filter(|code| code.is_function() && code.qualname == function);
    if let Some(code) = defined.min_by_key(|code| code.first_line) {
        return Ok(Found::Definition(code));
    }
    if let Some(line) = (!name.split('.').all(is_identifier)).then(|| context.integer(text)).flatten() {
        return Ok(Found::Line(current, line));
    }
    if !context.timeline().find_functions(name)?.is_empty() {
        context.out.aside(format_args!("`{name}()` names that function wherever it is in the recording."));
    }
    Err(as_pdb(query::Error::NoSuchFunction(text.to_owned())))
}

/// The function that an expression gives, or else the one that has this name anywhere in the recording.
pub fn function(context: &mut Context<'_>, name: &str) -> Result<Arc<Code>> {
    evaluated(context, name)?.map_or_else(|| query::function(&context.recording(), name).map_err(as_pdb), Ok)
}

/// The same, but the name may fit several functions.
pub fn functions(context: &mut Context<'_>, name: &str) -> Result<Vec<Arc<Code>>> {
    match evaluated(context, name)? {
        Some(code) => Ok(vec![code]),
        None => query::functions(&context.recording(), name).map_err(as_pdb),
    }
}

fn evaluated(context: &mut Context<'_>, expression: &str) -> Result<Option<Arc<Code>>> {
    let Ok(value) = context.evaluate(expression) else { return Ok(None) };
    let Some(Callable::Code(id)) = context.session.callable(value)? else { return Ok(None) };
    let code = context.debugger().reader().code(id)?;
    if code.library { Err(library_code(expression)) } else { Ok(Some(code)) }
}

/// Gives an error pdb's wording, where pdb has one.
fn as_pdb(error: query::Error) -> Error {
    match error {
        query::Error::NoSuchFunction(name) => Error::Refused(format!(
            "The specified object {} is not a function or was not found along sys.path.",
            quoted(&name)
        )),
        query::Error::NoSuchFile(tail) => {
            Error::Refused(format!("{} not found from sys.path", quoted(&tail)))
        }
        other => other.into(),
    }
}

/// The recorded path that ends in `tail`.
pub fn file(context: &Context<'_>, tail: &str) -> Result<String> {
    context.timeline().find_file(tail).map_err(as_pdb)
}

fn code_of_file(context: &Context<'_>, tail: &str) -> Result<Arc<Code>> {
    let (file, current) = (file(context, tail)?, context.frame().code);
    // Many pieces of `exec` source share one name, so the one in view comes first.
    if current.file == file {
        return Ok(current);
    }
    let first = context.timeline().codes_in(&file)?.into_iter().next();
    first.ok_or_else(|| query::Error::NoSuchFile(file).into())
}

/// Where a breakpoint on `text` would stop. `None` if the line lies past the end of its file.
pub fn breakpoint_location(context: &mut Context<'_>, text: &str) -> Result<Option<Location>> {
    let recording = context.recording();
    Ok(Some(match find(context, text)? {
        Found::Line(code, line) => {
            let line = u32::try_from(line).unwrap_or(0);
            if !check_line(context, &code, line)? {
                return Ok(None);
            }
            query::line_location(&recording, &code.file, line)?
        }
        Found::Function(code) => query::function_location(&recording, &code)?,
        Found::Definition(code) => {
            let line = line_of_definition(context, &code)?;
            Location::Line { file: code.file.clone(), line, function: Some(code.name.clone()) }
        }
        Found::Offset(code, offset) => query::instruction_location(&recording, &code, offset)?,
    }))
}

/// Refuses the lines that pdb refuses by their text, and gives whether the file has this line at all.
fn check_line(context: &mut Context<'_>, code: &Code, line: u32) -> Result<bool> {
    if code.library {
        return Err(library_code(&code.file));
    }
    let Some(source) = context.source(code)? else { return Ok(true) };
    let Some(text) = source.line(line).map(str::trim) else { return Ok(false) };
    if text.is_empty() || ["#", "\"\"\"", "'''"].iter().any(|start| text.starts_with(start)) {
        refuse!("Blank or comment");
    }
    Ok(true)
}

fn library_code(name: &str) -> Error {
    Error::Refused(format!("{name} is library code, which has no steps. Record with --include to get them"))
}

/// pdb reports the `def` line itself for a function with annotations or a docstring.
fn line_of_definition(context: &mut Context<'_>, code: &Code) -> Result<u32> {
    let first_to_run = context.timeline().first_executable_line(code.id)?;
    let Some(source) = context.source(code)? else { return Ok(first_to_run) };
    let is_def = |number: &u32| source.line(*number).is_some_and(|line| line.starts_with("def "));
    let Some(def_line) = (code.first_line..first_to_run).find(is_def) else { return Ok(first_to_run) };
    let head: Vec<_> = (def_line..first_to_run).map_while(|number| source.line(number)).collect();
    let head = head.join("\n");
    let colons = tokens(&head).filter(|token| token.text == ":").count();
    let has_constants = colons > 1 || tokens(&head).any(|token| token.class == Class::String);
    Ok(if has_constants { def_line } else { first_to_run })
}
