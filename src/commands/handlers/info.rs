//! The topics of `info`.

use super::{breakpoints, bytecode, definitions, queries, values};
use crate::commands::command::{Call, Topic};
use crate::commands::context::Context;
use crate::commands::error::{Result, refuse};
use crate::commands::{locations, summary};
use crate::eval::{Handle, Style};
use crate::query;
use crate::replay::Location;
use crate::text::{counted, one_line};
use crate::values::Children;

pub const TOPICS: &[Topic] = &[
    Topic::new("args", "", values::arguments, "The frame's arguments."),
    Topic::new("locals", "", locals, "The frame's variables."),
    Topic::new("globals", "", globals, "The variables of the frame's module."),
    Topic::new("frame", "", frame, "The frame's function, place, thread and caller."),
    Topic::new("line", "[location]", line, "A line's offsets, and whether it ever ran."),
    Topic::new("files", "[text]", files, "The recorded files, or those whose path has the text."),
    Topic::new("source", "", source, "The current file, and where its text comes from."),
    Topic::new("break", "", break_points, "Breakpoints, watchpoints and catchpoints."),
    Topic::new("display", "", values::list_displays, "The frame's display expressions."),
    Topic::new("threads", "", queries::threads, "The threads."),
    Topic::new("program", "", program, "The command, the current step, and how the run ended."),
    Topic::new("macro", "[name]", definitions::list_macros, "The macros, or one of them."),
    Topic::new("stack", "", bytecode::value_stack, "The value stack, and the exception handlers in force."),
];

pub fn info(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (topic, call) = call.topic(TOPICS)?;
    if topic.argument.is_empty() {
        call.takes_nothing()?;
    }
    (topic.handler)(context, call)
}

fn locals(context: &mut Context<'_>, _: Call<'_>) -> Result {
    let namespace = context.session.locals(context.scope())?;
    print_variables(context, namespace)
}

fn globals(context: &mut Context<'_>, _: Call<'_>) -> Result {
    let namespace = context.session.globals(context.scope())?;
    print_variables(context, namespace)
}

fn print_variables(context: &mut Context<'_>, namespace: Handle) -> Result {
    let count = context.session.summary(namespace)?.named;
    if count == 0 {
        context.out.line("No variables");
    }
    for variable in context.session.children(namespace, Children::Named, 0, count)? {
        if !context.out.wants_more() {
            break;
        }
        let text = context.show(variable.value, Style::Line).unwrap_or_else(|error| format!("*** {error}"));
        context.out.line(one_line(&format!("{} = {text}", variable.name)));
    }
    Ok(())
}

fn frame(context: &mut Context<'_>, _: Call<'_>) -> Result {
    let (debugger, frame) = (context.debugger(), context.frame());
    let (depth, selected) = (debugger.stack().len(), debugger.selected());
    let mut lines = vec![
        format!("Frame {} of {depth}: {}", depth - 1 - selected, frame.code.qualname),
        format!("  at {}", context.label(&frame.code.file, frame.line)),
        format!("  in thread {}", debugger.event().thread),
    ];
    lines[1] += &if frame.code.library {
        ", in library code".to_owned()
    } else {
        format!(", offset {}", frame.offset * 2)
    };
    if let Some(caller) = selected.checked_sub(1).map(|index| &debugger.stack()[index]) {
        lines.push(format!(
            "  called by {} at {}",
            caller.code.qualname,
            context.label(&caller.code.file, caller.line)
        ));
    }
    lines.iter().for_each(|line| context.out.line(one_line(line)));
    Ok(())
}

fn line(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (frame, timeline) = (context.frame(), context.timeline());
    let (file, line) = match (call.argument, frame.line) {
        ("", Some(line)) => (frame.code.file.clone(), line),
        ("", None) => refuse!("The current instruction belongs to no line"),
        (location, _) => match locations::breakpoint_location(context, location)? {
            Some(Location::Line { file, line, .. }) => (file, line),
            Some(Location::Offset { code, offset }) => {
                (timeline.reader().code(code)?.file.clone(), timeline.line(code, offset)?.unwrap_or(0))
            }
            None => refuse!("End of file"),
        },
    };
    let ran = if timeline.ever_ran(&file, line)? { "ran" } else { "has no step" };
    context.out.line(format_args!("Line {line} of {} {ran} in this recording", one_line(&file)));
    for code in timeline.codes_in(&file)? {
        let positions = timeline.positions(code.id)?;
        if let Some(unit) = positions.iter().position(|position| position.line == Some(line)) {
            context.out.line(format_args!("  starts at offset {} of {}", unit * 2, one_line(&code.qualname)));
        }
    }
    Ok(())
}

fn files(context: &mut Context<'_>, call: Call<'_>) -> Result {
    for file in context.timeline().files()?.iter().filter(|file| file.contains(call.argument)) {
        if !context.out.wants_more() {
            break;
        }
        context.out.line(one_line(file));
    }
    Ok(())
}

fn source(context: &mut Context<'_>, _: Call<'_>) -> Result {
    let code = context.frame().code;
    let origin = match (context.source(&code)?, context.state.sources.local_path(&code.file)) {
        (None, _) => "no source in the trace".to_owned(),
        (Some(source), path) => {
            let from = path.map_or("the trace".to_owned(), |path| path.display().to_string());
            format!("{}, from {from}", counted(source.line_count() as u64, "line"))
        }
    };
    context.out.line(format_args!("{}: {origin}", one_line(&code.file)));
    Ok(())
}

fn break_points(context: &mut Context<'_>, _: Call<'_>) -> Result {
    if context.debugger().breakpoints().iter().next().is_none() {
        context.out.line("No breakpoints");
    }
    breakpoints::list(context)
}

fn program(context: &mut Context<'_>, _: Call<'_>) -> Result {
    let (overview, event) = (query::overview(&context.recording()), *context.debugger().event());
    context.out.line(&overview.headline);
    context.out.line(format_args!(
        "At step {} ({}), in thread {}",
        event.point.step,
        event.kind.name(),
        event.thread
    ));
    let failure = summary::describe_failure(context)?;
    let lines = failure.iter().chain(&overview.ending).chain(overview.caveats());
    lines.for_each(|line| context.out.line(line));
    Ok(())
}
