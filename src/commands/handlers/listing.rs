//! Lists source code.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{breakpoints, bytecode};
use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Error, Result, refuse};
use crate::commands::locations::{self, Found};
use crate::commands::parse::line::{quoted, split_comma};
use crate::commands::sink::Role;
use crate::commands::sources::Source;
use crate::commands::state::Listed;
use crate::query::LocationSpec;
use crate::replay::Frame;
use crate::trace::{Code, Direction, EventKind};

/// How many events back to look for the line at which a frame of a traceback ended.
const UNWINDING: usize = 10_000;

/// The lines that a listing marks.
#[derive(Default)]
struct Marks {
    breakpoints: Vec<u32>,
    current: Option<u32>,
    raised: Option<u32>,
}

pub fn list(context: &mut Context<'_>, call: Call<'_>) -> Result {
    context.state.last_command = "list".to_owned();
    let size = context.state.settings.list_size;
    let around = |line: i64| line.saturating_sub(size / 2).max(1);
    let frame = context.frame();
    let (code, first, last) = match (split_comma(call.argument), &context.state.here.listed) {
        (("", _), Some(listed)) => (listed.code.clone(), listed.line + 1, None),
        (("" | ".", None), _) => {
            (frame.code.clone(), around(current_line(context, &frame)?.unwrap_or(0).into()), None)
        }
        ((start, None), _) => {
            let (code, line) = start_of(context, start, call)?;
            (code, around(line), None)
        }
        ((start, Some(end)), _) => {
            let (code, first) = start_of(context, start, call)?;
            let last = context.integer(end).ok_or_else(|| bad_argument(call))?;
            (code, first, Some(if last < first { first.saturating_add(last) } else { last }))
        }
    };
    let last = last.unwrap_or(first.saturating_add(size - 1));
    let Some(source) = context.source(&code)? else { return list_without_source(context, &code) };
    let count = source.line_count() as i64;
    if first > 0 {
        let clamp = |line: i64| u32::try_from(line.max(0)).unwrap_or(u32::MAX);
        let marks = marks(context, &code, &source)?;
        print_lines(context, &source, clamp(first)..=clamp(last.min(count)), 0, &marks);
    }
    context.state.here.listed = Some(Listed { code, line: last.min(count) });
    if count < last {
        context.out.line("[EOF]");
    }
    Ok(())
}

fn bad_argument(call: Call<'_>) -> Error {
    Error::Refused(format!("Error in argument: {}", quoted(call.argument)))
}

fn start_of(context: &mut Context<'_>, text: &str, call: Call<'_>) -> Result<(Arc<Code>, i64)> {
    if LocationSpec::parse(text) == LocationSpec::Function(text) {
        return Ok((context.frame().code, context.integer(text).ok_or_else(|| bad_argument(call))?));
    }
    Ok(match locations::find(context, text)? {
        Found::Line(code, line) => (code, line),
        Found::Function(code) | Found::Definition(code) => (code.clone(), code.first_line.into()),
        Found::Offset(code, offset) => {
            let unit = u32::try_from(offset / 2).map_err(|_| bad_argument(call))?;
            let line = context.timeline().line(code.id, unit)?.ok_or_else(|| bad_argument(call))?;
            (code, line.into())
        }
    })
}

fn list_without_source(context: &mut Context<'_>, code: &Code) -> Result {
    if code.library {
        refuse!(
            "{} is library code, whose source is not in the trace. `set substitute` can name a copy",
            code.file
        );
    }
    context.out.line(format_args!("{} has no source. Its bytecode:", code.file));
    bytecode::print_code(context, code, |_| true)
}

pub fn long_list(context: &mut Context<'_>, call: Call<'_>) -> Result {
    call.takes_nothing()?;
    let code = context.frame().code;
    let Some(source) = context.source(&code)? else { return list_without_source(context, &code) };
    let lines = match context.session.code_source(code.id) {
        Ok((first, lines)) => first..=first.saturating_add(lines.len() as u32).saturating_sub(1),
        // A file from `set substitute` stands in for source that the trace lacks.
        Err(_) => 1..=source.line_count() as u32,
    };
    let marks = marks(context, &code, &source)?;
    print_lines(context, &source, lines, 0, &marks);
    Ok(())
}

pub fn source(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let value = context.evaluate(call.argument)?;
    let (_, first, lines) = context.session.source(value)?;
    let source = Source::new((lines.join("\n") + "\n").into());
    print_lines(context, &source, 1..=lines.len() as u32, first.saturating_sub(1), &Marks::default());
    Ok(())
}

fn marks(context: &mut Context<'_>, code: &Code, source: &Arc<Source>) -> Result<Marks> {
    let breakpoints = breakpoints::lines_in(context, &code.file).into_iter().map(|(_, line)| line).collect();
    let frame = context.frame();
    let same_text = context.source(&frame.code)?.is_some_and(|other| Arc::ptr_eq(source, &other));
    if frame.code.file != code.file || !same_text {
        return Ok(Marks { breakpoints, ..Marks::default() });
    }
    Ok(Marks { breakpoints, current: current_line(context, &frame)?, raised: frame.line })
}

/// The line to mark as current. A frame that an exception has left may have run a `finally` block, and so
/// have ended at another line than its traceback names.
fn current_line(context: &Context<'_>, frame: &Frame) -> Result<Option<u32>> {
    let debugger = context.debugger();
    let event = debugger.event();
    let running = debugger.stack().iter().position(|other| other.id == event.frame);
    let has_ended = running.is_some_and(|running| debugger.selected() > running) && !frame.code.library;
    if has_ended && matches!(event.kind, EventKind::Exception { .. }) {
        for earlier in debugger.reader().events(event.point, Direction::Backward).take(UNWINDING) {
            let earlier = earlier?;
            if earlier.frame == frame.id {
                return Ok(debugger.timeline().frame_of(&earlier)?.line);
            }
        }
    }
    Ok(frame.line)
}

/// Prints lines of `source`, whose numbers in their file are greater by `shift`.
fn print_lines(
    context: &mut Context<'_>,
    source: &Source,
    lines: RangeInclusive<u32>,
    shift: u32,
    marks: &Marks,
) {
    for line in lines.take_while(|line| source.line(*line).is_some()) {
        let number = line.saturating_add(shift);
        context.out.put(Role::Comment, gutter(number));
        context.out.put(Role::Error, if marks.breakpoints.contains(&number) { 'B' } else { ' ' });
        let arrows = [(marks.current, "->"), (marks.raised, ">>")];
        let arrow = arrows.iter().find(|(line, _)| *line == Some(number)).map_or("", |(_, arrow)| arrow);
        context.out.put(Role::Event, arrow);
        context.out.put(Role::Plain, '\t');
        source.print(&mut context.out, line, 0);
    }
}

fn gutter(number: u32) -> String {
    format!("{:4}", format!("{number:3}"))
}
