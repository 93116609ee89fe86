//! Shows bytecode instructions, and the part of the source that each came from.

use unicode_width::UnicodeWidthStr;

use super::context::Context;
use super::error::Result;
use super::sink::{Printer, Role};
use crate::bytecode::{Disassembled, Position};
use crate::eval::Style;
use crate::query;
use crate::text::{one_line, printable};
use crate::trace::Value;

/// Prints the instruction about to run, with the values that it takes from the stack.
pub fn print_current(context: &mut Context<'_>) -> Result {
    let event = *context.debugger().event();
    let rows = query::disassembly(&context.recording(), event.code)?;
    // Opcode tracing reports an instruction with a long argument at its prefix.
    let at_or_after = |row: &&Disassembled| row.offset / 2 >= event.offset && row.name != "EXTENDED_ARG";
    let Some(row) = rows.iter().find(at_or_after) else { return Ok(()) };
    let stack = context.debugger().reader().value_stack(event.point)?.unwrap_or_default();
    let operands = row.operands(&stack).iter().map(|value| stack_item(context, *value));
    let operands = operands.collect::<Result<Vec<_>>>()?;
    context.out.put(Role::Number, format_args!("   *{} ", row.offset));
    context.out.put(Role::Plain, one_line(&row.to_string()));
    context.out.line(if operands.is_empty() {
        String::new()
    } else {
        format!("  <- {}", operands.join(", "))
    });
    Ok(())
}

pub fn stack_item(context: &mut Context<'_>, value: Value) -> Result<String> {
    if value == Value::UNBOUND { Ok("<NULL>".to_owned()) } else { context.show_recorded(value, Style::Line) }
}

/// The part of `text`, which is line `number`, that a position covers: what lies before it, and the part.
pub fn covered(position: Position, number: u32, text: &str) -> Option<(&str, &str)> {
    let (first, last) = (position.line?, position.end_line?);
    let indent = text.len() - text.trim_start().len();
    let start = if number == first { position.column? as usize } else { indent };
    let end = if number == last { (position.end_column? as usize).min(text.len()) } else { text.len() };
    let inside = (first..=last).contains(&number) && start < end;
    Some((text.get(..start)?, text.get(start..end)?)).filter(|_| inside)
}

/// Prints carets under `part`, which stands after `before` on the line above.
pub fn underline(out: &mut Printer<'_>, before: &str, part: &str) {
    let width = |text: &str| printable(&text.replace('\x0c', "")).width();
    let blanks: Vec<_> = before.split('\t').map(|piece| " ".repeat(width(piece))).collect();
    out.put(Role::Plain, blanks.join("\t"));
    out.styled_line(Role::Event, "^".repeat(width(part)));
}
