//! The moves that go straight to a point in the recording.

use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Error, Result, refuse};
use crate::commands::parse::line::quoted;
use crate::commands::stops;
use crate::query;
use crate::replay::{self, Jump};
use crate::text::integer;

pub fn goto(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let jump = match call.required()? {
        "start" => Jump::Start,
        "end" => Jump::End,
        name if context.debugger().marks().contains_key(name) => Jump::Mark(name.to_owned()),
        "failure" => return stops::go_to_failure(context),
        text => match context.integer(text).map(u64::try_from) {
            Some(Ok(step)) => Jump::Step(step),
            Some(Err(_)) => refuse!("Steps are numbered from 0"),
            None => refuse!("{} is no step number, mark, `start` or `end`", quoted(text)),
        },
    };
    stops::go_to(context, jump)
}

pub fn failure(context: &mut Context<'_>, call: Call<'_>) -> Result {
    call.takes_nothing()?;
    stops::go_to_failure(context)
}

pub fn mark(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let name = call.argument;
    if name.is_empty() {
        return list_marks(context);
    }
    if integer(name).is_some() || matches!(name, "start" | "end") {
        refuse!("A mark cannot be named {name}, because `goto {name}` already has a meaning");
    }
    context.debugger_mut().mark(name);
    context.out.line(format_args!("Mark {name} at step {}", context.debugger().point().step));
    Ok(())
}

fn list_marks(context: &mut Context<'_>) -> Result {
    let (recording, marks) = (context.recording(), context.debugger().marks().clone());
    if marks.is_empty() {
        context.out.line("No marks");
    }
    for (name, point) in marks {
        context.row(&recording.moment(point)?, name, false);
    }
    Ok(())
}

pub fn undo(context: &mut Context<'_>, call: Call<'_>) -> Result {
    call.takes_nothing()?;
    let stop = context.debugger_mut().undo()?;
    stops::arrive(context, &stop)
}

pub fn jump(context: &mut Context<'_>, call: Call<'_>) -> Result {
    if context.debugger().selected() + 1 != context.debugger().stack().len() {
        refuse!("You can only jump within the bottom frame");
    }
    let Some(line) = context.integer(call.argument) else {
        refuse!("The 'jump' command requires a line number")
    };
    match stops::go_to(context, Jump::Line(u32::try_from(line).unwrap_or(u32::MAX))) {
        Err(Error::Replay(replay::Error::LineNeverRan(_))) => {
            refuse!("Jump failed: line {line} never ran in this frame")
        }
        result => result,
    }
}

pub fn last(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let expression = match (call.argument, &context.state.followed) {
        ("", Some(followed)) => followed.clone(),
        _ => call.required()?.to_owned(),
    };
    context.session.check_expression(&expression)?;
    let stop = context.debugger_mut().last(&expression)?;
    context.state.followed = Some(expression.clone());
    match stop {
        Some(stop) => stops::arrive(context, &stop),
        None => {
            context.out.line(format_args!("No earlier change to {expression} is recorded."));
            query::overview(&context.recording()).slice.inspect(|slice| context.out.line(slice));
            super::causes::print_earlier(context, &expression);
            Ok(())
        }
    }
}

pub fn thread(context: &mut Context<'_>, call: Call<'_>) -> Result {
    if call.argument.is_empty() {
        let current = context.debugger().event().thread;
        context.out.line(format_args!("The current thread is {current}"));
        return Ok(());
    }
    let number = context.integer(call.argument).and_then(|number| u32::try_from(number).ok());
    stops::go_to(context, Jump::Thread(number.ok_or(Error::Usage)?))
}
