//! Looks at the stack, and picks the frame that other commands act on.

use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Error, Result, refuse};
use crate::commands::state::PostMortem;
use crate::commands::{status, stops};
use crate::query::Form;
use crate::replay::Jump;

pub fn print_stack(context: &mut Context<'_>, call: Call<'_>) -> Result {
    call.takes_nothing()?;
    (0..context.debugger().stack().len()).try_for_each(|index| status::print_frame(context, index, ""))
}

pub fn backtrace(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let depth = context.debugger().stack().len();
    let count = match call.argument {
        "" => depth,
        text => context.integer(text).and_then(|count| usize::try_from(count).ok()).ok_or(Error::Usage)?,
    };
    for (number, index) in (0..depth).rev().take(count).enumerate() {
        if !context.out.wants_more() {
            break;
        }
        status::print_frame(context, index, &format!("#{number} "))?;
    }
    Ok(())
}

fn select(context: &mut Context<'_>, index: usize) -> Result {
    context.debugger_mut().select(index);
    context.state.here.listed = None;
    status::print_selected_frame(context)
}

/// A negative count goes all the way.
fn levels(context: &mut Context<'_>, call: Call<'_>) -> Result<usize> {
    let count = if call.argument.is_empty() { Some(1) } else { context.integer(call.argument) };
    let Some(count) = count else { refuse!("Invalid frame count ({})", call.argument) };
    Ok(usize::try_from(count).unwrap_or(usize::MAX))
}

pub fn up(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let selected = context.debugger().selected();
    if selected == 0 {
        refuse!("Oldest frame");
    }
    let index = selected.saturating_sub(levels(context, call)?);
    select(context, index)
}

pub fn down(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (selected, newest) =
        (context.debugger().selected(), context.debugger().stack().len().saturating_sub(1));
    if selected == newest {
        refuse!("Newest frame");
    }
    let index = selected.saturating_add(levels(context, call)?).min(newest);
    select(context, index)
}

pub fn frame(context: &mut Context<'_>, call: Call<'_>) -> Result {
    if call.argument.is_empty() {
        return status::print_selected_frame(context);
    }
    let number = context.integer(call.argument).ok_or(Error::Usage)?;
    let depth = context.debugger().stack().len();

    let index =
        if number < 0 { usize::try_from(-1 - number) } else { usize::try_from(depth as i64 - 1 - number) };
    match index {
        Ok(index) if index < depth => select(context, index),
        _ => refuse!("There is no frame {number}: they are numbered from 0, the newest, to {}", depth - 1),
    }
}

pub fn exceptions(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let Some(chain) = context.state.here.post_mortem.clone() else {
        context.out.line(
            "Did not find chained exceptions. To move between exceptions, pdb/post_mortem must be given an \
             exception object rather than a traceback.",
        );
        context.out.hint("Here that is `failure`.");
        return Ok(());
    };
    if call.argument.is_empty() {
        return list_exceptions(context, &chain);
    }
    let Some(number) = context.integer(call.argument) else { refuse!("Argument must be an integer") };
    let Some(current) = usize::try_from(number).ok().filter(|index| *index < chain.exceptions.len()) else {
        refuse!("No exception with that number")
    };
    let exception = chain.exceptions[current];
    if !context.timeline().has_traceback(exception, chain.reported)? {
        refuse!("This exception does not have a traceback, cannot jump to it");
    }
    let Some(step) = context.timeline().raised_at(exception, chain.reported)? else {
        refuse!("This exception was raised outside the recorded steps, cannot jump to it")
    };
    context.debugger_mut().goto(Jump::Step(step))?;
    stops::enter_step(context);
    context.state.here.post_mortem = Some(PostMortem { current, ..chain });
    Ok(context.session.set_convenience("_exception", exception)?)
}

fn list_exceptions(context: &mut Context<'_>, chain: &PostMortem) -> Result {
    const WIDTH: usize = 80;
    let recording = context.recording();
    for (index, exception) in chain.exceptions.iter().enumerate() {
        let mut text = recording.preview(chain.reported, *exception, Form::Repr)?.text;
        if text.chars().count() > WIDTH {
            text = text.chars().take(WIDTH - 3).chain("...".chars()).collect();
        }
        let marker = if index == chain.current { '>' } else { ' ' };
        let number = if recording.timeline().has_traceback(*exception, chain.reported)? {
            index.to_string()
        } else {
            "-".to_owned()
        };
        context.out.line(format_args!("{marker} {number:>3} {text}"));
    }
    Ok(())
}
