//! Looks at the stack, and picks the frame that other commands act on.

use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Error, Result, refuse};
use crate::commands::state::PostMortem;
use crate::commands::{status, stops};
use crate::query::{Form, Relative};
use crate::replay::Jump;

pub fn print_stack(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (depth, selected) = (context.debugger().stack().len(), context.debugger().selected());
    let count = if call.argument.is_empty() {
        None
    } else {
        Some(context.integer(call.argument).ok_or(Error::Usage)?)
    };
    let shown = match count.map(|count| (count.signum(), depth.min(count.unsigned_abs() as usize))) {
        None => return print_folded(context),
        Some((0, _)) => selected..selected + 1,
        Some((1, count)) => depth - count..depth,
        Some((_, count)) => 0..count,
    };
    shown.into_iter().try_for_each(|index| status::print_frame(context, index, ""))
}

/// Prints the stack, with one line for each run of library frames that pytest's own are among.
fn print_folded(context: &mut Context<'_>) -> Result {
    let (frames, selected) = (context.debugger().stack().to_vec(), context.debugger().selected());
    let indexes: Vec<_> = (0..frames.len()).collect();
    let can_fold = |index: &usize| frames[*index].code.library && *index != selected;
    for run in indexes.chunk_by(|first, second| can_fold(first) && can_fold(second)) {
        if run.len() > 2 && run.iter().any(|index| frames[*index].code.file.contains("/_pytest/")) {
            context.out.line(format_args!("  ... {} frames of pytest, which `backtrace` lists", run.len()));
        } else {
            run.iter().try_for_each(|index| status::print_frame(context, *index, ""))?;
        }
    }
    Ok(())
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
    let number = match context.integer(call.argument) {
        Some(number) => number.to_string(),
        None if chain.exceptions.iter().any(|it| it.number == call.argument) => call.argument.to_owned(),
        None => refuse!("Argument must be an integer"),
    };
    let Some(current) = chain.exceptions.iter().position(|it| it.number == number) else {
        refuse!("No exception with that number")
    };
    let Relative { exception, step, .. } = chain.exceptions[current];
    if !context.timeline().has_traceback(exception, chain.reported)? {
        refuse!("This exception does not have a traceback, cannot jump to it");
    }
    let Some(step) = step else {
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
    for (index, Relative { number, exception, .. }) in chain.exceptions.iter().enumerate() {
        let mut text = recording.preview(chain.reported, *exception, Form::Repr)?.text;
        if text.chars().count() > WIDTH {
            text = text.chars().take(WIDTH - 3).chain("...".chars()).collect();
        }
        let marker = if index == chain.current { '>' } else { ' ' };
        let number =
            if recording.timeline().has_traceback(*exception, chain.reported)? { number } else { "-" };
        context.out.line(format_args!("{marker} {number:>3} {text}"));
    }
    Ok(())
}
