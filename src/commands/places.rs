//! Finds the recorded code that a location names.

use std::sync::Arc;

use super::context::Context;
use super::error::{Error, Result, refuse};
use super::instructions::disassembly;
use super::parse::line::{is_identifier, quoted};
use super::parse::location::{self, Location};
use super::parse::tokens::{Class, tokens};
use crate::eval::Callable;
use crate::replay::{self, Place};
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
    match location::parse(text) {
        Location::Line(line) => Ok(Found::Line(current, line)),
        Location::File { file, line } => {
            let code = code_of_file(context, &file)?;
            let Some(number) = context.integer(line) else { refuse!("Bad lineno: {line}") };
            Ok(Found::Line(code, number))
        }
        Location::Offset { function: name, offset } => {
            let code = name.map_or(Ok(current), |name| function(context, name))?;
            let Some(number) = context.integer(offset) else { refuse!("Bad offset: {offset}") };
            Ok(Found::Offset(code, number))
        }
        Location::Function(name) if name != text.trim() => Ok(Found::Function(function(context, name)?)),
        Location::Function(name) => find_as_pdb_does(context, name),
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
    Err(no_function(text))
}

/// The one function that an expression gives, or that has this name anywhere in the recording.
pub fn function(context: &mut Context<'_>, name: &str) -> Result<Arc<Code>> {
    let mut codes = functions(context, name)?;
    if codes.len() > 1 {
        let describe = |code: &Arc<Code>| {
            format!("{} at {}", code.qualname, context.place(&code.file, Some(code.first_line)))
        };
        let choices: Vec<_> = codes.iter().take(10).map(describe).collect();
        refuse!("{} fits several functions: {}", quoted(name), choices.join(", "));
    }
    codes.pop().ok_or_else(|| no_function(name))
}

/// At least one function.
pub fn functions(context: &mut Context<'_>, name: &str) -> Result<Vec<Arc<Code>>> {
    if let Some(code) = evaluated(context, name)? {
        return Ok(vec![code]);
    }
    let timeline = context.timeline();
    let mut codes = timeline.find_functions(name)?;
    // A leading part may be a module.
    for (dot, _) in name.match_indices('.') {
        if let (true, Ok(file)) = (codes.is_empty(), timeline.find_file(&name[..dot])) {
            codes = timeline.find_functions(&name[dot + 1..])?;
            codes.retain(|code| code.file == file);
        }
    }
    if codes.is_empty() { Err(no_function(name)) } else { Ok(codes) }
}

fn evaluated(context: &mut Context<'_>, expression: &str) -> Result<Option<Arc<Code>>> {
    let Ok(value) = context.evaluate(expression) else { return Ok(None) };
    let Some(Callable::Code(id)) = context.session.callable(value)? else { return Ok(None) };
    let code = context.debugger().reader().code(id)?;
    if code.library {
        refuse!("{expression} is library code, which has no steps. Record with --include to get them");
    }
    Ok(Some(code))
}

fn no_function(text: &str) -> Error {
    Error::Refused(format!(
        "The specified object {} is not a function or was not found along sys.path.",
        quoted(text)
    ))
}

/// The recorded path that ends in `tail`.
pub fn file(context: &Context<'_>, tail: &str) -> Result<String> {
    match context.timeline().find_file(tail) {
        Err(replay::Error::NoSuchFile(_)) => refuse!("{} not found from sys.path", quoted(tail)),
        file => Ok(file?),
    }
}

fn code_of_file(context: &Context<'_>, tail: &str) -> Result<Arc<Code>> {
    let (file, current) = (file(context, tail)?, context.frame().code);
    // Many pieces of `exec` source share one name, so the one in view comes first.
    if current.file == file {
        return Ok(current);
    }
    let first = context.timeline().codes_in(&file)?.into_iter().next();
    first.ok_or_else(|| replay::Error::NoSuchFile(file).into())
}

/// The place to stop at, if it has code. `None` if the line lies past the end of its file.
pub fn stopping_place(context: &mut Context<'_>, text: &str) -> Result<Option<Place>> {
    let (code, line, function) = match find(context, text)? {
        Found::Line(code, line) => (code, u32::try_from(line).unwrap_or(0), None),
        Found::Function(code) => {
            (code.clone(), context.timeline().first_executable_line(code.id)?, Some(code.name.clone()))
        }
        Found::Definition(code) => {
            (code.clone(), line_of_definition(context, &code)?, Some(code.name.clone()))
        }
        Found::Offset(code, offset) => return instruction_place(context, &code, offset).map(Some),
    };
    if code.library {
        refuse!("{} is library code, which has no steps. Record with --include to get them", code.file);
    }
    if let Some(source) = context.source(&code)? {
        let Some(text) = source.line(line).map(str::trim) else { return Ok(None) };
        if text.is_empty() || ["#", "\"\"\"", "'''"].iter().any(|start| text.starts_with(start)) {
            refuse!("Blank or comment");
        }
    }
    if function.is_none() && !context.timeline().has_code(&code.file, line)? {
        refuse!("Line {line} of {} has no code to stop at", code.file);
    }
    Ok(Some(Place::Line { file: code.file.clone(), line, function }))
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

fn instruction_place(context: &mut Context<'_>, code: &Code, offset: i64) -> Result<Place> {
    if !context.debugger().reader().metadata().instructions {
        return Err(replay::Error::NoInstructions.into());
    }
    let rows = disassembly(context.session, code.id)?;
    let Some(row) = rows.iter().find(|row| i64::from(row.offset) == offset) else {
        refuse!("No instruction of {} starts at offset {offset}", code.qualname)
    };
    Ok(Place::Offset { code: code.id, offset: row.offset / 2 })
}
