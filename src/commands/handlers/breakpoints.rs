//! Sets and manages breakpoints, watchpoints and catchpoints, which share one numbering.

use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Error, Result, refuse};
use crate::commands::parse::line::{is_identifier, split_comma};
use crate::commands::state::{Actions, Mode};
use crate::commands::{locations, stops};
use crate::eval::EvalError;
use crate::query::LocationSpec;
use crate::replay::{Breakpoint, Location, Trigger};
use crate::text::counted;

pub fn set<const TEMPORARY: bool>(context: &mut Context<'_>, call: Call<'_>) -> Result {
    if call.argument.is_empty() {
        return list(context);
    }
    let (location, condition) = split_comma(call.argument);
    check_condition(context, condition)?;
    let Some(location) = locations::breakpoint_location(context, location)? else {
        context.out.line("End of file");
        return Ok(());
    };
    let never_ran = match &location {
        Location::Line { file, line, .. } if !context.state.options.scripted => {
            !context.timeline().ever_ran(file, *line)?
        }
        _ => false,
    };
    let breakpoint = context.debugger_mut().breakpoints_mut().add(Trigger::Location(location));
    breakpoint.temporary = TEMPORARY;
    let number = breakpoint.number;
    announce(context, number, condition)?;
    if never_ran {
        context.out.hint("This line never ran in the recording, so nothing will stop there.");
    }
    Ok(())
}

pub fn watch(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (expression, condition) = match split_comma(call.required()?) {
        (text, None) if context.session.check_expression(text).is_err() => text
            .split_once(" if ")
            .map_or((text, None), |(expression, condition)| (expression, Some(condition))),
        parts => parts,
    };
    context.session.check_expression(expression)?;
    check_condition(context, condition)?;
    let number = context.debugger_mut().watch(expression)?.number;
    announce(context, number, condition)
}

pub fn catch(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (class, condition) = split_comma(call.argument);
    let class = class_name(class)?.map(str::to_owned);
    check_condition(context, condition)?;
    let number = context.debugger_mut().breakpoints_mut().add(Trigger::Catch { class }).number;
    announce(context, number, condition)
}

/// The name of an exception class, or `None` for all of them.
pub fn class_name(text: &str) -> Result<Option<&str>> {
    match text {
        "" => Ok(None),
        _ if text.split('.').all(is_identifier) => Ok(Some(text)),
        _ => Err(Error::Usage),
    }
}

fn check_condition(context: &mut Context<'_>, condition: Option<&str>) -> Result {
    let Some(condition) = condition else { return Ok(()) };
    match context.session.check_expression(condition) {
        Err(EvalError::Raised(error)) => refuse!("Invalid condition {condition}: {error}"),
        checked => Ok(checked?),
    }
}

/// Gives a new breakpoint its condition, and says what it is.
fn announce(context: &mut Context<'_>, number: u32, condition: Option<&str>) -> Result {
    let text = change(context, number, |breakpoint| breakpoint.condition = condition.map(str::to_owned))?;
    context.out.line(text[..1].to_uppercase() + &text[1..]);
    Ok(())
}

/// Changes a breakpoint, and describes it.
fn change(context: &mut Context<'_>, number: u32, edit: impl FnOnce(&mut Breakpoint)) -> Result<String> {
    let Some(breakpoint) = context.debugger_mut().breakpoints_mut().get_mut(number) else {
        refuse!("Breakpoint {number} already deleted")
    };
    edit(breakpoint);
    let breakpoint = breakpoint.clone();
    stops::describe(context, &breakpoint)
}

pub fn list(context: &mut Context<'_>) -> Result {
    let breakpoints: Vec<Breakpoint> = context.debugger().breakpoints().iter().cloned().collect();
    if !breakpoints.is_empty() {
        context.out.line("Num Type         Disp Enb   Where");
    }
    for breakpoint in &breakpoints {
        let (kind, subject) = stops::kind_and_subject(context, breakpoint)?;
        let disposition = if breakpoint.temporary { "del" } else { "keep" };
        let enabled = if breakpoint.enabled { "yes" } else { "no" };
        context
            .out
            .line(format_args!("{:<4}{kind:13}{disposition:5}{enabled:6}{subject}", breakpoint.number));
        if let Some(condition) = &breakpoint.condition {
            context.out.line(format_args!("\tstop only if {condition}"));
        }
        if breakpoint.ignore > 0 {
            context.out.line(format_args!("\tignore next {} hits", breakpoint.ignore));
        }
        if breakpoint.hits > 0 {
            context.out.line(format_args!("\t{kind} already hit {}", counted(breakpoint.hits, "time")));
        }
    }
    Ok(())
}

/// The number of a breakpoint that exists. As in pdb, a negative one counts from the latest.
fn numbered(context: &mut Context<'_>, text: &str) -> Result<u32> {
    if text.is_empty() {
        refuse!("Breakpoint number expected");
    }
    let Some(given) = context.integer(text) else { refuse!("Non-numeric breakpoint number {text}") };
    let breakpoints = context.debugger().breakpoints();
    let limit = breakpoints.next_number();
    match u32::try_from(if given < 0 { given + i64::from(limit) } else { given }) {
        Ok(number) if breakpoints.get(number).is_some() => Ok(number),
        Ok(number) if number < limit => refuse!("Breakpoint {given} already deleted"),
        _ => refuse!("Breakpoint number {given} out of range"),
    }
}

/// Acts on each number in the argument. A bad one does not keep the others from their turn.
fn for_each_number(
    context: &mut Context<'_>,
    call: Call<'_>,
    act: fn(&mut Context<'_>, u32) -> Result,
) -> Result {
    let mut result = Ok(());
    for word in call.argument.split_whitespace() {
        if let Err(error) = result {
            context.out.error(error);
        }
        result = numbered(context, word).and_then(|number| act(context, number));
    }
    result
}

pub fn enable<const ENABLED: bool>(context: &mut Context<'_>, call: Call<'_>) -> Result {
    for_each_number(context, call, |context, number| {
        let text = change(context, number, |breakpoint| breakpoint.enabled = ENABLED)?;
        context.out.line(format_args!("{} {text}", if ENABLED { "Enabled" } else { "Disabled" }));
        Ok(())
    })
}

pub fn condition(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (number, condition) = call.first_word();
    let condition = Some(condition).filter(|condition| !condition.is_empty());
    check_condition(context, condition)?;
    let number = numbered(context, number)?;
    change(context, number, |breakpoint| breakpoint.condition = condition.map(str::to_owned))?;
    match condition {
        Some(_) => context.out.line(format_args!("New condition set for breakpoint {number}.")),
        None => context.out.line(format_args!("Breakpoint {number} is now unconditional.")),
    }
    Ok(())
}

pub fn ignore(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (number, count) = call.first_word();
    let count = if count.is_empty() { 0 } else { context.integer(count).ok_or(Error::Usage)? };
    let (number, count) = (numbered(context, number)?, u64::try_from(count).unwrap_or(0));
    change(context, number, |breakpoint| breakpoint.ignore = count)?;
    match count {
        0 => context.out.line(format_args!("Will stop next time breakpoint {number} is reached.")),
        _ => context
            .out
            .line(format_args!("Will ignore next {} of breakpoint {number}.", counted(count, "crossing"))),
    }
    Ok(())
}

pub fn commands(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let given = match call.argument {
        "" => i64::from(context.debugger().breakpoints().next_number()) - 1,
        text => context.integer(text).ok_or(Error::Usage)?,
    };
    match numbered(context, &if given == 0 { String::new() } else { given.to_string() }) {
        Ok(number) => context.state.mode = Mode::Defining { number, actions: Actions::default() },
        Err(error) => refuse!("cannot set commands: {error}"),
    }
    Ok(())
}

fn delete(context: &mut Context<'_>, number: u32) -> Result {
    if let Some(breakpoint) = context.debugger_mut().breakpoints_mut().remove(number) {
        context.out.line(format_args!("Deleted {}", stops::describe(context, &breakpoint)?));
    }
    Ok(())
}

pub fn clear(context: &mut Context<'_>, call: Call<'_>) -> Result {
    match LocationSpec::parse(call.argument) {
        _ if call.argument.is_empty() => context.state.mode = Mode::ConfirmingClear,
        LocationSpec::File { file, line } => clear_line(context, &file, line)?,
        _ => for_each_number(context, call, delete)?,
    }
    Ok(())
}

pub fn confirm_clear(context: &mut Context<'_>, answer: &str) -> Result {
    if !matches!(answer.trim().to_lowercase().as_str(), "y" | "yes") {
        return Ok(());
    }
    (1..context.debugger().breakpoints().next_number()).try_for_each(|number| delete(context, number))
}

fn clear_line(context: &mut Context<'_>, tail: &str, line: &str) -> Result {
    let Some(line) = context.integer(line) else { refuse!("Invalid line number ({line})") };
    let file = locations::file(context, tail).unwrap_or_else(|_| tail.to_owned());
    let in_file = lines_in(context, &file);
    if in_file.is_empty() {
        refuse!("There are no breakpoints in {file}");
    }
    let mut at_line = in_file.into_iter().filter(|(_, other)| i64::from(*other) == line).peekable();
    if at_line.peek().is_none() {
        refuse!("There is no breakpoint at {file}:{line}");
    }
    at_line.try_for_each(|(number, _)| delete(context, number))
}

/// The number and line of each breakpoint in a file.
pub fn lines_in(context: &Context<'_>, file: &str) -> Vec<(u32, u32)> {
    let line_of = |breakpoint: &Breakpoint| match &breakpoint.trigger {
        Trigger::Location(Location::Line { file: other, line, .. }) if other == file => {
            Some((breakpoint.number, *line))
        }
        _ => None,
    };
    context.debugger().breakpoints().iter().filter_map(line_of).collect()
}
