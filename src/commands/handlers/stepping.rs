//! The moves that run the program on, in either direction.

use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Error, Result, refuse};
use crate::commands::parse::line::{Modifier, quoted};
use crate::commands::state::{Move, Request};
use crate::replay::{EventSet, Filter, Motion};
use crate::trace::Direction;

/// The handlers here serve both directions, and the table picks one with this parameter.
pub const FORWARD: bool = true;
pub const BACKWARD: bool = false;

fn request(context: &mut Context<'_>, forward: bool, motion: Motion, filter: Filter) -> Result {
    let direction = if forward { Direction::Forward } else { Direction::Backward };
    context.state.request = Some(Request::Move(Move { motion, direction, filter }));
    Ok(())
}

fn count(context: &mut Context<'_>, call: Call<'_>) -> Result<u64> {
    let count = if call.argument.is_empty() { Some(1) } else { context.integer(call.argument) };
    count.and_then(|count| u64::try_from(count).ok()).filter(|count| *count > 0).ok_or(Error::Usage)
}

/// What the settings and the command's suffix and count ask of a stop.
fn filter(context: &mut Context<'_>, call: Call<'_>) -> Result<Filter> {
    let (events, different_line) = (context.state.settings.events, context.state.settings.different);
    let (events, different_line) = match call.modifier {
        None => (events, different_line),
        Some(Modifier::Call) => (EventSet::CALL, false),
        Some(Modifier::Return) => (EventSet::RETURN, false),
        Some(Modifier::Exception) => (EventSet::EXCEPTION, false),
        Some(Modifier::DifferentLine) => (events, true),
        Some(Modifier::AnyLine) => (events, false),
    };
    Ok(Filter { events, different_line, count: count(context, call)? })
}

pub fn step<const FORWARD: bool>(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let filter = filter(context, call)?;
    request(context, FORWARD, Motion::Step, filter)
}

pub fn next<const FORWARD: bool>(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let filter = filter(context, call)?;
    request(context, FORWARD, Motion::Next, filter)
}

pub fn step_instruction<const FORWARD: bool>(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let filter = instruction_filter(context, call)?;
    request(context, FORWARD, Motion::StepInstruction, filter)
}

pub fn next_instruction<const FORWARD: bool>(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let filter = instruction_filter(context, call)?;
    request(context, FORWARD, Motion::NextInstruction, filter)
}

fn instruction_filter(context: &mut Context<'_>, call: Call<'_>) -> Result<Filter> {
    let events = context.state.settings.events | EventSet::INSTRUCTION;
    Ok(Filter { events, count: count(context, call)?, ..Filter::default() })
}

pub fn finish<const FORWARD: bool>(context: &mut Context<'_>, call: Call<'_>) -> Result {
    call.takes_nothing()?;
    request(context, FORWARD, Motion::Finish, Filter::default())
}

pub fn resume<const FORWARD: bool>(context: &mut Context<'_>, call: Call<'_>) -> Result {
    call.takes_nothing()?;
    request(context, FORWARD, Motion::Continue, Filter::default())
}

pub fn until<const FORWARD: bool>(context: &mut Context<'_>, call: Call<'_>) -> Result {
    if call.argument.is_empty() {
        return request(context, FORWARD, Motion::Until(None), Filter::default());
    }
    let Some(line) = context.integer(call.argument) else {
        refuse!("Error in argument: {}", quoted(call.argument))
    };
    let current = i64::from(context.frame().line.unwrap_or(0));
    if FORWARD && line <= current {
        refuse!("\"until\" line number is smaller than current line number");
    } else if !FORWARD && line >= current {
        refuse!("\"reverse-until\" line number is not smaller than current line number");
    }
    let line = u32::try_from(line.max(0)).unwrap_or(u32::MAX);
    request(context, FORWARD, Motion::Until(Some(line)), Filter::default())
}

pub fn skip(_: &mut Context<'_>, _: Call<'_>) -> Result {
    refuse!(
        "A recording cannot skip a line that ran. `next` goes over it, and `jump LINE` goes to another line"
    )
}
