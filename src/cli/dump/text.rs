//! Records for people: a line for each step, and what followed it indented below.

use std::io::Write;

use super::literal;
use super::names::{Names, Site, word};
use crate::cli::Result;
use crate::text::{file_name, one_line};
use crate::trace::{Cause, Change, Content, Definition, EventKind, Exit, Gap, Id, Kind, Record, Value};

/// How many items of a container are shown.
const MOST_ITEMS: usize = 16;

pub fn write(output: &mut dyn Write, names: &Names, record: &Record<'_>, site: Option<&Site>) -> Result<()> {
    let step = |event: &str, site: &Site, detail: String| {
        let file = file_name(&site.code.file);
        let line = site.line.map_or_else(|| "?".to_owned(), |line| line.to_string());
        let number = names.step().unwrap_or_default();
        format!("{number:<7} {event:<9} {file}:{line} {}  {detail}", site.code.qualname)
    };
    let line = match (*record, site) {
        (Record::Call { .. }, Some(site)) => step("call", site, String::new()),
        (Record::Line { .. }, Some(site)) => step("line", site, format!("| {}", names.source_line(site)?)),
        (Record::Return { value, exit, .. }, Some(site)) => {
            let detail = match exit {
                Exit::Return => format!("-> {}", names.label(value)?),
                Exit::Suspend => format!("yields {}", names.label(value)?),
                Exit::Unwind => "by an exception".to_owned(),
            };
            step("return", site, detail)
        }
        (Record::Exception { exception, .. }, Some(site)) => {
            step("exception", site, names.label(exception)?.to_string())
        }
        (Record::Instruction { stack, .. }, Some(site)) => {
            let instruction = names.instruction(site)?;
            let operands = values(names, instruction.operands(stack))?;
            format!("{:8}@{:<4} {:<40} {operands}", "", instruction.offset, instruction.to_string())
        }
        _ => match between_steps(names, record)? {
            Some(line) => format!("{:10}{line}", ""),
            None => return Ok(()),
        },
    };
    Ok(writeln!(output, "{}", one_line(line.trim_end()))?)
}

fn between_steps(names: &Names, record: &Record<'_>) -> Result<Option<String>> {
    Ok(Some(match *record {
        Record::Define(definition) => return defined(names, &definition),
        Record::Change { object, change } => changed(names, object, &change)?,
        Record::Late { object, steps_ago } => {
            let (object, since) = (names.label(Value::object(object))?, names.step_before(steps_ago));
            format!("{object} changed as follows at some time since step {since}")
        }
        Record::Thread { number } => format!("switch to thread {number}"),
        Record::Stack { frames } => {
            let frames: Vec<_> = frames.iter().map(|activation| Value::object(activation.frame)).collect();
            format!("the stack is now [{}]", values(names, &frames)?)
        }
        Record::Output { stream, bytes } => format!("{} {}", word(stream), literal::string(bytes)),
        Record::Breakpoint => "breakpoint()".to_owned(),
        Record::Failure { exception, steps_ago, fatal } => {
            let what = if fatal { "fatal failure" } else { "failure" };
            format!("{what} {}, raised at step {}", names.label(exception)?, names.step_before(steps_ago))
        }
        Record::Native { event, callable } => {
            format!("{} {}", EventKind::Native { event, callable }.name(), names.label(callable)?)
        }
        _ => return Ok(None),
    }))
}

/// Says nothing of a new value whose label is all that there is to read.
fn defined(names: &Names, definition: &Definition<'_>) -> Result<Option<String>> {
    let label = names.label(Value::object(definition.id))?;
    if !label.starts_with(char::is_alphabetic) || label.starts_with("b'") {
        return Ok(None);
    }
    let is_named = matches!(definition.kind, Kind::Code | Kind::Function | Kind::Builtin | Kind::Class);
    if definition.cause == Cause::New
        && (is_named && definition.attributes.is_empty() || definition.gap.is_some_and(Gap::is_distance))
    {
        return Ok(None);
    }
    let bytes =
        |bytes| if definition.kind == Kind::Str { literal::string(bytes) } else { literal::bytes(bytes) };
    let mut parts = vec![word(definition.cause), label.to_string()];
    match definition.content {
        Content::Empty => {}
        _ if is_named && definition.cause == Cause::New => {}
        Content::Items(items) if definition.kind == Kind::Frame => {
            let mut variables = Vec::new();
            for (index, item) in (0..).zip(items).filter(|(_, item)| **item != Value::UNBOUND) {
                if let Some(name) = names.variable(definition.id, index)? {
                    variables.push(format!("{name}={}", names.label(*item)?));
                }
            }
            parts.push(variables.join(", "));
        }
        Content::Items(items) => parts.push(format!("[{}]", values(names, items)?)),
        Content::Entries(entries) => {
            let entry =
                |[key, value]: &[Value; 2]| Ok(format!("{}: {}", names.label(*key)?, names.label(*value)?));
            parts.push(format!("{{{}}}", listed(entries, entry)?));
        }
        Content::Bytes(content) => parts.push(bytes(content)),
        Content::Edited { base, start, removed, bytes: content } => {
            parts.push(format!("#{} with {} = {}", base.0, span(start, removed), bytes(content)));
        }
    }
    let attribute =
        |[name, value]: &[Value; 2]| Ok(format!("{}={}", names.text(*name)?, names.label(*value)?));
    parts.push(listed(definition.attributes, attribute)?);
    parts.extend(definition.gap.map(|gap| format!("(not all captured: {})", word(gap))));
    parts.retain(|part| !part.is_empty());
    Ok(Some(parts.join(" ")))
}

fn changed(names: &Names, id: Id, change: &Change<'_>) -> Result<String> {
    let object = || names.label(Value::object(id));
    let entry = |key| match names.namespace_entry(id, key)? {
        Some(name) => Result::Ok(name),
        None => Ok(format!("{}[{}]", object()?, names.label(key)?)),
    };
    let assign = |target: String, value: Value| match value {
        Value::UNBOUND => Ok(format!("del {target}")),
        _ => Ok(format!("{target} = {}", names.label(value)?)),
    };
    let attribute = |name| Result::Ok(format!("{}.{}", object()?, names.text(name)?));
    match *change {
        Change::SetItem { index, value } => match names.variable(id, index)? {
            Some(name) if names.is_current_frame(id) => assign(name, value),
            Some(name) => assign(format!("{name} in {}", object()?), value),
            None => match names.exception_field(id, index)? {
                Some(field) => assign(format!("{}.{field}", object()?), value),
                None => assign(format!("{}[{index}]", object()?), value),
            },
        },
        Change::SpliceItems { start, removed, items } => {
            Ok(format!("{}{} = [{}]", object()?, span(start, removed), values(names, items)?))
        }
        Change::SpliceBytes { start, removed, bytes } => {
            Ok(format!("{}{} = {}", object()?, span(start, removed), literal::bytes(bytes)))
        }
        Change::PutEntry { key, value } => assign(entry(key)?, value),
        Change::RemoveEntry { key } => assign(entry(key)?, Value::UNBOUND),
        Change::MoveEntry { key, last } => {
            Ok(format!("{} moves to the {}", entry(key)?, if last { "end" } else { "front" }))
        }
        Change::PutAttribute { name, value } => assign(attribute(name)?, value),
        Change::RemoveAttribute { name } => assign(attribute(name)?, Value::UNBOUND),
    }
}

fn span(start: u64, length: u64) -> String {
    format!("[{start}:{}]", start.saturating_add(length))
}

fn values(names: &Names, values: &[Value]) -> Result<String> {
    listed(values, |value| Ok(names.label(*value)?.to_string()))
}

fn listed<T>(items: &[T], show: impl Fn(&T) -> Result<String>) -> Result<String> {
    let mut shown = items.iter().take(MOST_ITEMS).map(show).collect::<Result<Vec<_>>>()?;
    if items.len() > MOST_ITEMS {
        shown.push(format!("... ({} in all)", items.len()));
    }
    Ok(shown.join(", "))
}
