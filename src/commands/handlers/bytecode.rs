//! Shows what happens inside a line.

use std::sync::Arc;

use super::breakpoints;
use crate::bytecode::{self, Disassembled};
use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Error, Result, refuse};
use crate::commands::instructions;
use crate::commands::locations::{self, Found};
use crate::commands::parse::line::split_comma;
use crate::commands::sink::Role;
use crate::commands::status;
use crate::query::{self, LocationSpec};
use crate::replay::{Location, Trigger};
use crate::text::one_line;
use crate::trace::{Code, EventKind};

pub fn disassemble(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (start, end) = split_comma(call.argument);
    let found = match LocationSpec::parse(start) {
        LocationSpec::Function("" | ".") => Found::Function(context.frame().code),
        LocationSpec::Function(name) => match context.integer(start).filter(|_| name == start) {
            Some(line) => Found::Line(context.frame().code, line),
            None => Found::Function(locations::function(context, name)?),
        },
        _ => locations::find(context, start)?,
    };
    let end =
        end.map(|end| context.integer(end.trim_start_matches(['*', '@'])).ok_or(Error::Usage)).transpose()?;
    // As for `list`, a second number that is smaller than the first is a count.
    let last = |first: i64| end.map(|end| if end < first { first.saturating_add(end) } else { end });
    match found {
        Found::Function(code) if code.library => refuse!("The bytecode of library code is not in the trace"),
        Found::Function(_) if end.is_some() => Err(Error::Usage),
        Found::Function(code) | Found::Definition(code) => print_code(context, &code, |_| true),
        Found::Line(code, first) => print_lines(context, &code, first, last(first).unwrap_or(first)),
        Found::Offset(code, first) => {
            let offsets = first..=last(first).unwrap_or(i64::MAX);
            print_code(context, &code, |row| offsets.contains(&row.offset.into()))
        }
    }
}

/// Prints the instructions of these lines, in whichever functions they are.
fn print_lines(context: &mut Context<'_>, near: &Code, first: i64, last: i64) -> Result {
    let in_range = |line: Option<u32>| line.is_some_and(|line| (first..=last).contains(&line.into()));
    let mut codes = context.timeline().codes_in(&near.file)?;
    codes.retain(|code| {
        let positions = || bytecode::positions(&code.line_table, code.first_line);
        code.source == near.source && positions().iter().any(|position| in_range(position.line))
    });
    if codes.is_empty() {
        refuse!("There is no code in lines {first} to {last} of {}", near.file);
    }
    codes.sort_by_key(|code: &Arc<Code>| code.first_line);
    codes.iter().try_for_each(|code| print_code(context, code, |row| in_range(row.position.line)))
}

/// Prints the wanted instructions, with `B` at breakpoints and `-->` at the selected frame's instruction.
pub fn print_code(context: &mut Context<'_>, code: &Code, wanted: impl Fn(&Disassembled) -> bool) -> Result {
    let rows = query::disassembly(&context.recording(), code.id)?;
    if !rows.iter().any(&wanted) {
        refuse!("{} has no instruction there", code.qualname);
    }
    let frame = context.frame();
    let current = rows.iter().rfind(|row| frame.code.id == code.id && row.offset / 2 <= frame.offset);
    let lines = breakpoints::lines_in(context, &code.file);
    let label = context.label(&code.file, Some(code.first_line));
    context.out.line(format_args!("Disassembly of {} at {label}:", one_line(&code.qualname)));
    for (index, row) in rows.iter().filter(|row| wanted(row)).enumerate() {
        if !context.out.wants_more() {
            break;
        }
        let line = row.position.line.filter(|_| row.starts_line || index == 0);
        let at_offset = context.debugger().breakpoints().iter().any(|breakpoint| {
            matches!(breakpoint.trigger, Trigger::Location(Location::Offset { code: id, offset }) if id == code.id && offset == row.offset / 2)
        });
        let at_line = row.starts_line && lines.iter().any(|(_, other)| line == Some(*other));
        let target = match row.label {
            Some(label) => format!("L{label}:"),
            None => if row.is_jump_target { ">>" } else { "" }.to_owned(),
        };
        context.out.put(
            Role::Comment,
            format_args!("{:>4} ", line.map(|line| line.to_string()).unwrap_or_default()),
        );
        context.out.put(Role::Error, if at_offset || at_line { 'B' } else { ' ' });
        context.out.put(
            Role::Event,
            if current.is_some_and(|current| current.offset == row.offset) { "-->" } else { "   " },
        );
        context.out.put(Role::Number, format_args!(" {target:>4} {:>4} ", row.offset));
        context.out.line(one_line(&row.to_string()));
    }
    Ok(())
}

pub fn deparse(context: &mut Context<'_>, call: Call<'_>) -> Result {
    call.takes_nothing()?;
    let (frame, event) = (context.frame(), *context.debugger().event());
    let Some(source) = context.source(&frame.code)?.filter(|_| !frame.code.library) else {
        refuse!("The source of {} is not in the trace", frame.code.file)
    };
    let position = context.timeline().position(frame.code.id, frame.offset)?.unwrap_or_default();
    let lines = position.line.unwrap_or(0)..=position.end_line.unwrap_or(0);
    let lines = lines.map_while(|number| Some((number, source.line(number)?)));
    let covered: Vec<_> = lines
        .filter_map(|(number, text)| Some((number, instructions::covered(position, number, text)?)))
        .collect();
    let is_top = frame.id == event.frame;
    if covered.is_empty() || (is_top && matches!(event.kind, EventKind::Line | EventKind::Call)) {
        let line = status::source_line(context, &frame)?;
        context.out.line(format_args!("About to run: {line}"));
        return Ok(());
    }
    let parts: Vec<_> = covered.iter().map(|(_, (_, part))| *part).collect();
    context.out.line(format_args!("{}: {}", if is_top { "Running" } else { "In progress" }, parts.join(" ")));
    for (number, (before, part)) in covered {
        let gutter = format!("{number:3}\t");
        context.out.put(Role::Comment, &gutter);
        source.print(&mut context.out, number, 0);
        instructions::underline(&mut context.out, &(gutter + before), part);
    }
    Ok(())
}

/// `info stack`.
pub fn value_stack(context: &mut Context<'_>, _: Call<'_>) -> Result {
    let (frame, event, timeline) = (context.frame(), *context.debugger().event(), context.timeline());
    let stack = timeline.reader().value_stack(event.point)?.filter(|_| frame.id == event.frame);
    match stack {
        Some(stack) if stack.is_empty() => context.out.line("The value stack is empty."),
        Some(stack) => {
            context.out.line("Value stack, top first:");
            for (depth, value) in stack.into_iter().rev().enumerate() {
                let text = instructions::stack_item(context, value)?;
                context.out.line(format_args!("{depth:4}  {text}"));
            }
        }
        None if timeline.reader().metadata().instructions => {
            context
                .out
                .line("The value stack is known at an instruction of the newest frame: `stepi` goes to one.");
        }
        None => context.out.line("The value stack is only in a trace that was recorded with --instructions."),
    }
    print_handlers(context, &frame.code, frame.offset)
}

/// Prints the exception handlers that are in force at an offset. A handler's own code is covered by the next
/// handler out, so following each one's target finds them all.
fn print_handlers(context: &mut Context<'_>, code: &Code, mut offset: u32) -> Result {
    let mut table = bytecode::handlers(&code.exception_table);
    let mut heading = Some("Exception handlers, innermost first:");
    while let Some(index) = table.iter().position(|handler| (handler.start..handler.end).contains(&offset)) {
        let handler = table.swap_remove(index);
        heading.take().inspect(|heading| context.out.line(heading));
        // A handler starts with an instruction that belongs to no line.
        let timeline = context.timeline();
        let mut lines =
            (handler.target..handler.target.saturating_add(2)).map(|unit| timeline.line(code.id, unit));
        let line = lines.find_map(|line| line.transpose()).transpose()?;
        let [start, end, target] =
            [handler.start, handler.end, handler.target].map(|unit| u64::from(unit) * 2);
        let line = line.map(|line| format!(", line {line}")).unwrap_or_default();
        context
            .out
            .line(format_args!("  *{start} to *{end} -> *{target}{line}, stack depth {}", handler.depth));
        offset = handler.target;
    }
    if heading.is_some() {
        context.out.line("No exception handler is in force in this frame.");
    }
    Ok(())
}
