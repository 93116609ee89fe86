//! Lists that answer a question about the whole run. Each row starts with a step for `goto`.

use super::breakpoints::class_name;
use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Result, refuse};
use crate::commands::parse::line::{quoted, split_comma};
use crate::commands::sink::Role;
use crate::commands::{locations, status};
use crate::query::{self, Evaluation, Hit, LocationSpec, Raise};
use crate::replay;
use crate::text::one_line;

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
    let changes = query::history(&context.recording(), context.debugger(), expression)?;
    list(context, changes, &format!("No change to {expression} is recorded."), |context, change| {
        match change.uncertain {
            Some((first, last)) => {
                context.out.put(Role::Number, format_args!("{}  ", change.moment.step));
                context
                    .out
                    .line(format_args!("between steps {first} and {last}  {}", one_line(change.new_text())));
            }
            None => context.row(&change.moment, change.new_text(), false),
        }
        Ok(())
    })
}

pub fn calls(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let name = call.required()?;
    let name = if let LocationSpec::Function(function) = LocationSpec::parse(name) { function } else { name };
    let codes: Vec<_> = locations::functions(context, name)?.iter().map(|code| code.id).collect();
    let calls = query::calls(&context.recording(), &codes);
    list(context, calls, &format!("{name} was never called."), |context, call| {
        context.row(&call.moment, &call, call.is_uncertain());
        Ok(())
    })
}

pub fn raised(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let class = class_name(call.argument)?;
    let raises = query::raised(&context.recording(), class);
    let none = format!("No {} was raised.", class.unwrap_or("exception"));
    list(context, raises, &none, |context, Raise { moment, exception }| {
        context.row(&moment, exception.text, exception.uncertain.is_some());
        Ok(())
    })
}

pub fn output(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let unquoted = query::unquote(call.argument).filter(|(_, rest)| rest.is_empty());
    let wanted = unquoted.map_or(call.argument.to_owned(), |(text, _)| text);
    let none = match wanted.as_str() {
        "" => "Nothing was printed.".to_owned(),
        wanted => format!("No output has {}.", quoted(wanted)),
    };
    let lines = query::output(&context.recording(), &wanted);
    list(context, lines, &none, |context, line| {
        let stream = if line.stream == "stderr" { "[stderr] " } else { "" };
        context.row(&line.moment, format_args!("{stream}{}", line.text), false);
        Ok(())
    })
}

pub fn hits(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (location, expression) = split_comma(call.required()?);
    expression.map(|expression| context.session.check_expression(expression)).transpose()?;
    let Some(location) = locations::breakpoint_location(context, location)? else { refuse!("End of file") };
    let hits = query::hits(&context.recording(), &location, expression)?;
    list(context, hits, "That line never ran.", |context, Hit { moment, value }| {
        let is_uncertain = value.as_ref().is_some_and(|value| value.preview.uncertain.is_some());
        let text = match value {
            Some(Evaluation { preview, raised: true }) => format!("** raised {} **", preview.text),
            Some(Evaluation { preview, raised: false }) => preview.text,
            None => status::source_line(context, &moment.frame)?,
        };
        context.pass_output();
        context.row(&moment, text, is_uncertain);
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
    let position = frame.map_or("not in recorded code".to_owned(), |frame| {
        format!("{} in {}", context.label(&frame.code.file, frame.line), one_line(&frame.code.name))
    });
    context.out.line(format_args!("{name}{step}  {position}"));
}
