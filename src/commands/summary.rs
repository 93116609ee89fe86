//! Says what kind of recording this is, and how its run ended.

use super::context::Context;
use super::error::Result;
use super::sink::Role;
use crate::eval::Style;
use crate::text::{counted, file_name, one_line, shell_word};
use crate::trace::{Ending, Failure, Point, Reader};

/// The first screen, for a person.
pub fn greet(context: &mut Context<'_>) -> Result {
    let reader = context.debugger().reader().clone();
    if !context.state.options.scripted {
        context.out.line(headline(&reader));
        if let Some(failure) = reader.failure()? {
            let text = describe_failure(context, failure)?;
            context.out.styled_line(Role::Error, text);
        } else if let Some(ending) = ending(&reader) {
            context.out.line(ending);
        }
    }
    caveats(&reader).iter().for_each(|caveat| context.out.aside(caveat));
    Ok(())
}

/// What to type first, once the start-up commands have run.
pub fn advise(context: &mut Context<'_>) -> Result {
    let reader = context.debugger().reader().clone();
    if reader.failure()?.is_some() && context.state.here.post_mortem.is_none() {
        context.out.hint("Type `failure` to go to where it was raised.");
    } else if reader.failure()?.is_none()
        && bad_ending(&reader).is_some()
        && context.debugger().point().step + 1 < reader.steps()
    {
        context.out.hint("Type `failure` to go to the last step.");
    }
    context.out.hint("`last EXPR` goes back to the line that last changed a value.");
    context.out.hint("pdb's commands work, `rs`, `rn` and `rc` go backward, and `help` lists the rest.");
    Ok(())
}

pub fn headline(reader: &Reader) -> String {
    let metadata = reader.metadata();
    let program = metadata.command.first().map(|path| file_name(path));
    let words = program.into_iter().chain(metadata.command.iter().skip(1).map(String::as_str));
    let command: Vec<_> = words.map(shell_word).collect();
    let subject = metadata.test.as_deref().map_or(command.join(" "), |test| one_line(test).into_owned());
    let [major, minor, micro] = metadata.python;
    format!("{subject}: {} on Python {major}.{minor}.{micro}", counted(reader.steps(), "step"))
}

pub fn describe_failure(context: &mut Context<'_>, failure: Failure) -> Result<String> {
    let timeline = context.timeline();
    let exception = context.session.show_at(failure.step, failure.exception, Style::Exception)?;
    let frame = timeline.frame_of(&timeline.event(Point::at(failure.step))?)?;
    let place = context.place(&frame.code.file, frame.line);
    Ok(format!(
        "Failed with {exception}\n  at step {}, {place} in {}",
        failure.step,
        one_line(&frame.code.name)
    ))
}

pub fn ending(reader: &Reader) -> Option<String> {
    let ending = reader.metadata().ending.as_ref().filter(|ending| **ending != Ending::Unknown)?;
    Some(format!("The program {}.", one_line(&ending.to_string())))
}

/// How the run ended, if not well: a crash, a kill or an error status.
pub fn bad_ending(reader: &Reader) -> Option<String> {
    match reader.metadata().ending {
        Some(Ending::Exit { status: 0 } | Ending::Exec { .. } | Ending::Running) => None,
        _ => ending(reader).or_else(|| Some("The recording ends before the program did.".to_owned())),
    }
}

/// The ways in which the trace is less than the whole truth about the run.
pub fn caveats(reader: &Reader) -> Vec<String> {
    let metadata = reader.metadata();
    let masked = metadata.redaction.as_ref().map(|redaction| redaction.masked).filter(|masked| *masked > 0);
    let caveats = [
        slice(reader),
        cut_short(reader),
        masked.map(|masked| format!("Secrets are masked in {} of this trace.", counted(masked, "value"))),
    ];
    caveats.into_iter().flatten().collect()
}

pub fn slice(reader: &Reader) -> Option<String> {
    let first = reader.metadata().slice_from.filter(|first| *first > 0)?;
    Some(format!("This trace is a slice: it lacks the first {} of the run.", counted(first, "step")))
}

pub fn cut_short(reader: &Reader) -> Option<String> {
    match &reader.metadata().stopped {
        Some(reason) => {
            Some(format!("This trace is incomplete: recording stopped early ({}).", one_line(reason)))
        }
        None if reader.is_complete() => None,
        None => {
            Some("This trace is incomplete: the file was cut short, and later steps are lost.".to_owned())
        }
    }
}
