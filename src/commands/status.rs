//! Prints where the program stands, as pdb does.

use super::context::Context;
use super::displays::Displayed;
use super::error::Result;
use super::instructions;
use super::sink::Role;
use crate::eval::Style;
use crate::replay::Frame;
use crate::text::one_line;
use crate::trace::EventKind;

pub fn source_line(context: &mut Context<'_>, frame: &Frame) -> Result<String> {
    let source = context.source(&frame.code)?;
    let line = source.as_ref().and_then(|source| source.line(frame.line?));
    Ok(line.unwrap_or_default().trim().to_owned())
}

/// Prints a frame of the stack as `where` does, with `label` after the marker.
pub fn print_frame(context: &mut Context<'_>, index: usize, label: &str) -> Result {
    let Some(frame) = context.debugger().stack().get(index).cloned() else { return Ok(()) };
    let returned =
        context.returned(frame.id).map(|value| context.show_recorded(value, Style::Short)).transpose()?;
    let marker = if index == context.debugger().selected() { "> " } else { "  " };
    context.out.put(Role::Event, format_args!("{marker}{label}"));
    context.out.put(Role::Path, one_line(&frame.code.file));
    let line = frame.line.map_or("None".to_owned(), |line| line.to_string());
    context.out.put(Role::Plain, format_args!("({line}){}()", one_line(&frame.code.name)));
    context.out.line(returned.map(|text| format!("->{text}")).unwrap_or_default());
    let Some(number) = frame.line else {
        context.out.line("-> Warning: lineno is None");
        return Ok(());
    };
    let Some(source) = context.source(&frame.code)? else { return Ok(()) };
    if let Some(text) = source.line(number) {
        context.out.put(Role::Event, "-> ");
        source.print(&mut context.out, number, text.len() - text.trim_start().len());
    }
    Ok(())
}

pub fn print_selected_frame(context: &mut Context<'_>) -> Result {
    print_frame(context, context.debugger().selected(), "")
}

/// What follows a stop: the location, the instruction if it is at one, and the displays that changed.
pub fn print_status(context: &mut Context<'_>) -> Result {
    print_selected_frame(context)?;
    let (event, frame) = (*context.debugger().event(), context.frame());
    if !event.kind.is_step() && event.frame == frame.id {
        underline_current(context, &frame)?;
    }
    if matches!(event.kind, EventKind::Instruction) && event.frame == frame.id {
        instructions::print_current(context)?;
    }
    let scope = context.scope();
    for (expression, old) in context.state.displays.get_mut(&frame.id).into_iter().flatten() {
        let new = Displayed::of(context.session, scope, expression)?;
        context.out.put(Role::Plain, context.session.take_output());
        if new.differs(context.session, old)? {
            let (now, before) =
                (new.text(context.session, expression)?, old.text(context.session, expression)?);
            context.out.line(format_args!("display {expression}: {now}  [old: {before}]"));
            *old = new;
        }
    }
    Ok(())
}

fn underline_current(context: &mut Context<'_>, frame: &Frame) -> Result {
    let position = context.timeline().position(frame.code.id, frame.offset)?.unwrap_or_default();
    let (Some(source), Some(number)) = (context.source(&frame.code)?, frame.line) else { return Ok(()) };
    if let Some((before, part)) =
        source.line(number).and_then(|text| instructions::covered(position, number, text))
    {
        let part = if before.trim().is_empty() { part.trim_start() } else { part };
        instructions::underline(&mut context.out, &format!("-> {}", before.trim_start()), part);
    }
    Ok(())
}
