//! Records for programs, as JSON Lines. `docs/cli.md` lists the keys, which are part of the interface.

use std::io::Write;

use serde_json::{Value as Json, json};

use super::literal;
use super::names::{Names, Site, word};
use crate::cli::{Result, write_json};
use crate::trace::{Change, Content, Definition, EventKind, Id, Kind, Record, Unpacked, Value};

pub fn write(output: &mut dyn Write, names: &Names, record: &Record<'_>, site: Option<&Site>) -> Result<()> {
    let (name, details) = match *record {
        Record::Call { .. } => ("call", json!({})),
        Record::Line { .. } => ("line", json!({})),
        Record::Return { value: result, exit, .. } => {
            ("return", json!({"value": value(names, result)?, "exit": word(exit)}))
        }
        Record::Exception { exception, .. } => ("exception", json!({"value": value(names, exception)?})),
        Record::Instruction { stack, .. } => {
            let Some(site) = site else { return Ok(()) };
            let instruction = names.instruction(site)?;
            let details = json!({
                "opname": instruction.name,
                "arg": instruction.argument,
                "argrepr": instruction.meaning,
                "operands": values(names, instruction.operands(stack))?,
                "stack": values(names, stack)?,
            });
            ("opcode", details)
        }
        Record::Native { event, callable } => {
            (EventKind::Native { event, callable }.name(), json!({"value": value(names, callable)?}))
        }
        Record::Define(definition) => ("define", defined(names, &definition)?),
        Record::Change { object, change } => ("change", changed(names, object, &change)?),
        Record::Late { object, steps_ago } => {
            ("late", json!({"object": object.0, "since": names.step_before(steps_ago)}))
        }
        Record::Thread { .. } => ("thread", json!({})),
        Record::Stack { frames } => (
            "stack",
            json!({"frames": frames.iter().map(|activation| activation.frame.0).collect::<Vec<_>>()}),
        ),
        Record::Output { stream, bytes } => ("output", merged(json!({"stream": word(stream)}), text(bytes))),
        Record::Breakpoint => ("breakpoint", json!({})),
        Record::Failure { exception, steps_ago, fatal } => {
            let raised = names.step_before(steps_ago);
            ("failure", json!({"value": value(names, exception)?, "raised": raised, "fatal": fatal}))
        }
    };
    let mut line = json!({"record": name, "step": names.step(), "thread": names.thread()});
    if let Some(Site { frame, code, offset, line: number }) = site {
        let offset = u64::from(*offset) * 2;
        let site = json!({"file": code.file, "line": number, "function": code.name, "offset": offset, "frame": frame.0});
        line = merged(line, site);
    }
    write_json(output, &merged(line, details).to_string())
}

fn defined(names: &Names, definition: &Definition<'_>) -> Result<Json> {
    let bytes =
        |bytes| if definition.kind == Kind::Str { text(bytes) } else { json!({"hex": literal::hex(bytes)}) };
    let content = match definition.content {
        Content::Empty => json!({}),
        Content::Items(items) => json!({"items": values(names, items)?}),
        Content::Entries(entries) => {
            json!({"entries": entries.iter().map(|entry| values(names, entry)).collect::<Result<Json>>()?})
        }
        Content::Bytes(content) => bytes(content),
        Content::Edited { base, start, removed, bytes: content } => {
            merged(json!({"base": base.0, "start": start, "removed": removed}), bytes(content))
        }
    };
    let attribute = |[name, held]: &[Value; 2]| Ok((names.text(*name)?, value(names, *held)?));
    let facts = json!({
        "object": definition.id.0,
        "cause": word(definition.cause),
        "kind": word(definition.kind),
        "class": value(names, definition.class)?,
        "gap": definition.gap.map(word),
        "attributes": definition.attributes.iter().map(attribute).collect::<Result<Json>>()?,
    });
    Ok(merged(facts, content))
}

fn changed(names: &Names, object: Id, change: &Change<'_>) -> Result<Json> {
    let value = |held| value(names, held);
    let (name, details) = match *change {
        Change::SetItem { index, value: held } => match names.variable(object, index)? {
            Some(name) => ("set_variable", json!({"name": name, "value": value(held)?})),
            None => ("set_item", json!({"index": index, "value": value(held)?})),
        },
        Change::SpliceItems { start, removed, items } => {
            ("splice_items", json!({"start": start, "removed": removed, "items": values(names, items)?}))
        }
        Change::SpliceBytes { start, removed, bytes } => {
            ("splice_bytes", json!({"start": start, "removed": removed, "hex": literal::hex(bytes)}))
        }
        Change::PutEntry { key, value: held } => {
            ("put_entry", json!({"key": value(key)?, "value": value(held)?}))
        }
        Change::RemoveEntry { key } => ("remove_entry", json!({"key": value(key)?})),
        Change::MoveEntry { key, last } => ("move_entry", json!({"key": value(key)?, "last": last})),
        Change::PutAttribute { name, value: held } => {
            ("put_attribute", json!({"name": names.text(name)?, "value": value(held)?}))
        }
        Change::RemoveAttribute { name } => ("remove_attribute", json!({"name": names.text(name)?})),
    };
    Ok(merged(json!({"object": object.0, "change": name}), details))
}

/// JSON's own value where it has one, and otherwise a label, with the identity if it is an object.
fn value(names: &Names, value: Value) -> Result<Json> {
    Ok(match value.unpack() {
        Unpacked::None => Json::Null,
        Unpacked::Bool(truth) => truth.into(),
        Unpacked::Int(number) => number.into(),
        Unpacked::Float(number) if number.is_finite() => number.into(),
        _ => json!({"object": value.id().map(|id| id.0), "label": &*names.label(value)?}),
    })
}

fn values(names: &Names, values: &[Value]) -> Result<Json> {
    values.iter().map(|held| value(names, *held)).collect()
}

/// Bytes that are no UTF-8 are given in hexadecimal as well.
fn text(bytes: &[u8]) -> Json {
    match str::from_utf8(bytes) {
        Ok(text) => json!({"text": text}),
        Err(_) => json!({"text": String::from_utf8_lossy(bytes), "hex": literal::hex(bytes)}),
    }
}

fn merged(mut first: Json, mut second: Json) -> Json {
    if let (Some(fields), Some(more)) = (first.as_object_mut(), second.as_object_mut()) {
        fields.append(more);
    }
    first
}
