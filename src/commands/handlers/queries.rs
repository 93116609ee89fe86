//! Lists that answer a question about the whole run. Each row starts with a step for `goto`.

use super::breakpoints::class_name;
use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Result, refuse};
use crate::commands::parse::line::quoted;
use crate::commands::parse::location::{self, Location};
use crate::commands::sink::Role;
use crate::commands::{places, status, stops};
use crate::eval::{EvalError, Style};
use crate::replay::{self, Printed};
use crate::text::one_line;
use crate::trace::{Direction, EventKind, Exit, Id, Point, Stream};

/// Prints rows for as long as they are wanted, or `none` if there is not one.
fn list<T>(
    context: &mut Context<'_>,
    items: impl Iterator<Item = replay::Result<T>>,
    none: &str,
    mut print: impl FnMut(&mut Context<'_>, T) -> Result,
) -> Result {
    let mut items = items.peekable();
    if items.peek().is_none() {
        context.out.line(none);
    }
    for item in items {
        let item = item?;
        if !context.out.wants_more() {
            break;
        }
        print(context, item)?;
    }
    Ok(())
}

pub fn history(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let expression = call.required()?;
    context.session.check_expression(expression)?;
    let changes = context.debugger().history(expression)?;
    list(context, changes, &format!("No change to {expression} is recorded."), |context, change| {
        let value = stops::defined(&change.new);
        match change.between {
            Some((first, last)) => {
                context.out.put(Role::Number, format_args!("{}  ", change.step));
                context.out.line(format_args!("between steps {first} and {last}  {}", one_line(value)));
            }
            None => context.row(change.step, &change.frame, value),
        }
        Ok(())
    })
}

pub fn calls(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let name = call.required()?;
    let name = if let Location::Function(function) = location::parse(name) { function } else { name };
    let codes: Vec<_> = places::functions(context, name)?.iter().map(|code| code.id).collect();
    let (timeline, calls) = (context.timeline(), context.debugger().calls(&codes));
    list(context, calls, &format!("{name} was never called."), |context, replay::Call { event, end }| {
        let (frame, step) = (timeline.frame_of(&event)?, event.point.step);
        let arguments = context.session.arguments_at(step, event.frame, Style::Line)?;
        let arguments: Vec<_> = arguments.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let result = match end.map(|end| (end.point, end.kind)) {
            Some((point, EventKind::Return { value, exit: Exit::Return })) => {
                format!("-> {}", context.session.show_at(point.step, value, Style::Line)?)
            }
            Some((point, EventKind::Return { exit: Exit::Unwind, .. })) => {
                raised_by(context, event.frame, point)?
            }
            _ => "did not return".to_owned(),
        };
        context.row(step, &frame, format_args!("{}({}) {result}", frame.code.qualname, arguments.join(", ")));
        Ok(())
    })
}

/// The exception with which a frame was left at `end`: the latest one that it saw.
fn raised_by(context: &mut Context<'_>, frame: Id, end: Point) -> Result<String> {
    for event in context.timeline().reader().events(end, Direction::Backward) {
        let event = event?;
        match event.kind {
            _ if event.frame != frame => {}
            EventKind::Exception { exception } => {
                return Ok(format!(
                    "raised {}",
                    context.session.show_at(event.point.step, exception, Style::Exception)?
                ));
            }
            EventKind::Call => break,
            _ => {}
        }
    }
    Ok("raised an exception".to_owned())
}

pub fn raised(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let class = class_name(call.argument)?;
    let (timeline, raises) = (context.timeline(), context.debugger().raised(class));
    list(context, raises, &format!("No {} was raised.", class.unwrap_or("exception")), |context, event| {
        if let EventKind::Exception { exception } = event.kind {
            let text = context.session.show_at(event.point.step, exception, Style::Exception)?;
            context.row(event.point.step, &timeline.frame_of(&event)?, text);
        }
        Ok(())
    })
}

pub fn output(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let unquoted = location::unquote(call.argument).filter(|(_, rest)| rest.is_empty());
    let wanted = unquoted.map_or(call.argument.to_owned(), |(text, _)| text);
    let timeline = context.timeline();
    let lines = printed_lines(timeline.output(Point::at(0), Point::END));
    let lines = lines.filter(|line| line.as_ref().map_or(true, |line| text_of(line).contains(&wanted)));
    let none = if wanted.is_empty() {
        "Nothing was printed.".to_owned()
    } else {
        format!("No output has {}.", quoted(&wanted))
    };
    list(context, lines, &none, |context, line| {
        if let Some(event) = timeline.reader().event(Point::at(line.step))? {
            let stream = if line.stream == Stream::Stderr { "[stderr] " } else { "" };
            context.row(line.step, &timeline.frame_of(&event)?, format_args!("{stream}{}", text_of(&line)));
        }
        Ok(())
    })
}

fn text_of(line: &Printed) -> String {
    String::from_utf8_lossy(&line.bytes).trim_end_matches(['\r', '\n']).to_owned()
}

/// Whole lines from the pieces that were written, each with the step of its first piece.
fn printed_lines(
    pieces: impl Iterator<Item = replay::Result<Printed>>,
) -> impl Iterator<Item = replay::Result<Printed>> {
    let split = |piece: replay::Result<Printed>| match piece {
        Ok(Printed { step, stream, bytes }) => {
            let parts = bytes.split_inclusive(|byte| *byte == b'\n');
            parts.map(|part| Ok(Printed { step, stream, bytes: part.to_vec() })).collect()
        }
        Err(error) => vec![Err(error)],
    };
    let mut parts = pieces.flat_map(split).peekable();
    std::iter::from_fn(move || {
        Some(parts.next()?.map(|mut line| {
            while !line.bytes.ends_with(b"\n") {
                let same_stream = |next: &replay::Result<Printed>| {
                    next.as_ref().is_ok_and(|next| next.stream == line.stream)
                };
                let Some(Ok(next)) = parts.next_if(same_stream) else { break };
                line.bytes.extend(next.bytes);
            }
            line
        }))
    })
}

pub fn hits(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (location, expression) = location::split_comma(call.required()?);
    expression.map(|expression| context.session.check_expression(expression)).transpose()?;
    let Some(place) = places::stopping_place(context, location)? else { refuse!("End of file") };
    let (timeline, hits) = (context.timeline(), context.debugger().hits(&place)?);
    list(context, hits, "That line never ran.", |context, event| {
        let frame = timeline.frame_of(&event)?;
        let text = match expression {
            Some(expression) => {
                match context.session.evaluate_at(event.point.step, event.frame, expression, Style::Line) {
                    Err(EvalError::Raised(error)) => format!("** raised {error} **"),
                    text => text?,
                }
            }
            None => status::source_line(context, &frame)?,
        };
        context.pass_output();
        context.row(event.point.step, &frame, text);
        Ok(())
    })
}

pub fn threads(context: &mut Context<'_>, call: Call<'_>) -> Result {
    call.takes_nothing()?;
    let event = *context.debugger().event();
    for thread in context.timeline().threads(event.point)? {
        let name = format!("{} {}", thread.number, one_line(thread.name.as_deref().unwrap_or("(no name)")));
        let frame = thread.stack.iter().rfind(|frame| !frame.code.library);
        print_activity(context, thread.number == event.thread, &name, thread.step, frame);
    }
    Ok(())
}

pub fn tasks(context: &mut Context<'_>, call: Call<'_>) -> Result {
    call.takes_nothing()?;
    let tasks = context.timeline().tasks(context.debugger().point())?;
    list(
        context,
        tasks.into_iter().map(Ok),
        "No asyncio task is in recorded code at this step.",
        |context, task| {
            print_activity(context, task.running, &one_line(&task.name), task.step, Some(&task.frame));
            Ok(())
        },
    )
}

fn print_activity(
    context: &mut Context<'_>,
    current: bool,
    name: &str,
    step: Option<u64>,
    frame: Option<&replay::Frame>,
) {
    context.out.put(Role::Event, if current { "* " } else { "  " });
    let step = step.map(|step| format!("  step {step}")).unwrap_or_default();
    let place = frame.map_or("not in recorded code".to_owned(), |frame| {
        format!("{} in {}", context.place(&frame.code.file, frame.line), one_line(&frame.code.name))
    });
    context.out.line(format_args!("{name}{step}  {place}"));
}
