//! Makes a move, and says where it led in pdb's words.

use super::context::Context;
use super::error::Result;
use super::sink::Role;
use super::state::{Here, Move, PostMortem, Request};
use super::status;
use crate::eval::Style;
use crate::query;
use crate::replay::{self, Breakpoint, Jump, Location, Motion, Reason, Stop, Trigger, ValueChange};
use crate::text::one_line;
use crate::trace::{Direction, EventKind, NativeEvent, Point, Stream};

pub fn perform(context: &mut Context<'_>, Move { motion, direction, filter }: Move) -> Result {
    let was_post_mortem = context.state.here.post_mortem.is_some();
    let from = context.debugger().point();
    if direction == Direction::Backward {
        context.state.hit = None;
    }
    let stop = context.debugger_mut().go_with(motion, direction, &filter)?;
    if context.state.settings.trace {
        print_passed_steps(context, from, &stop, direction)?;
    } else if direction == Direction::Forward {
        pass_output(context, stop.from, stop.point)?;
    }
    // What the conditions printed.
    context.pass_output();
    if let Some(uncertainty) = &stop.uncertain {
        context.out.line(format_args!("(uncertain: {})", uncertainty.in_condition()));
    }
    if matches!(stop.reason, Reason::End) && context.state.depth > 0 {
        context.state.here.at_end = true;
        context.state.request = Some(Request::Quit);
        return Ok(());
    }
    let runs_off_the_end = motion == Motion::Continue && stop.point == Point::END && stop.from != Point::END;
    if runs_off_the_end
        && !was_post_mortem
        && context.debugger().reader().failure()?.is_some_and(|failure| failure.fatal)
    {
        context.out.line("Uncaught exception. Entering post mortem debugging");
        if context.debugger().point() != stop.from {
            // One `undo` takes back the whole of this move.
            context.debugger_mut().undo()?;
        }
        return go_to_failure(context);
    }
    arrive(context, &stop)
}

fn pass_output(context: &mut Context<'_>, from: Point, to: Point) -> Result {
    for printed in context.timeline().output(from, to) {
        let printed = printed?;
        if context.out.is_interrupted() {
            context.out.aside("\nThe rest of the program's output is left out.");
            break;
        }
        let role = if printed.stream == Stream::Stderr { Role::ProgramError } else { Role::Plain };
        context.out.put(role, String::from_utf8_lossy(&printed.bytes));
    }
    Ok(())
}

/// `set trace on`: a row for each step that the move passed, with the program's output between them.
fn print_passed_steps(context: &mut Context<'_>, from: Point, stop: &Stop, direction: Direction) -> Result {
    let (timeline, here) = (context.timeline(), context.debugger().point());
    let forward = direction == Direction::Forward;
    let mut printed_to = stop.from;
    for event in timeline.reader().events(from, direction).skip(1) {
        let event = event?;
        if (event.point >= here) == forward || event.point == here || !context.out.wants_more() {
            break;
        }
        if !event.kind.is_step() {
            continue;
        }
        if forward {
            pass_output(context, std::mem::replace(&mut printed_to, event.point), event.point)?;
        }
        let moment = context.recording().moment_of(&event)?;
        let text = status::source_line(context, &moment.frame)?;
        context.row(&moment, format_args!("{:9}  {text}", event.kind.name()), false);
    }
    if forward { pass_output(context, printed_to, stop.point) } else { Ok(()) }
}

pub fn go_to(context: &mut Context<'_>, jump: Jump) -> Result {
    let stop = context.debugger_mut().goto(jump)?;
    context.state.hit = None;
    arrive(context, &stop)
}

pub fn go_to_failure(context: &mut Context<'_>) -> Result {
    let failing = query::failing_step(&context.recording())?.ok_or(replay::Error::NoFailure)?;
    failing.explanation.inspect(|explanation| context.out.styled_line(Role::Event, explanation));
    go_to(context, Jump::Step(failing.step))?;
    if !matches!(context.debugger().event().kind, EventKind::Exception { .. }) {
        query::failure(&context.recording())?
            .inspect(|failure| context.out.styled_line(Role::Event, &failure.message));
    }
    query::overview(&context.recording()).elsewhere.inspect(|note| context.out.hint(note));
    let Some((exception, reported)) = failing.exception else { return Ok(()) };
    let mut exceptions = query::relatives(&context.recording(), exception, reported)?;
    let current = exceptions.iter().position(|it| it.exception == exception).unwrap_or_default();
    // An exception that was raised before has those frames in its traceback too.
    exceptions.get_mut(current).into_iter().for_each(|it| it.step = Some(failing.step));
    if exceptions.iter().any(|it| it.number.contains('.')) {
        context.out.hint("`exceptions` lists the members of the group, and goes to where each was raised.");
    }
    context.state.here.post_mortem = Some(PostMortem { exceptions, current, reported });
    Ok(())
}

/// Forgets what belonged to the previous step, and notes what pdb would remember of this one.
pub fn enter_step(context: &mut Context<'_>) {
    let event = *context.debugger().event();
    context.session.reset();
    context.state.here = Here { point: Some(event.point), status_due: true, ..Here::default() };
    if let EventKind::Return { value, .. } = event.kind {
        context.state.returned.insert((event.frame, event.point.step), value);
    }
}

/// Says why a move stopped and at which kind of event. The location follows when no command waits.
pub fn arrive(context: &mut Context<'_>, stop: &Stop) -> Result {
    enter_step(context);
    print_reason(context, &stop.reason)?;
    let reader = context.debugger().reader().clone();
    let before = reader.event(stop.from)?.map(|event| event.thread);
    let event = *context.debugger().event();
    if before.is_some_and(|thread| thread != event.thread) {
        context.out.styled_line(Role::Event, format_args!("[Thread {}]", event.thread));
    }
    let heading = match event.kind {
        EventKind::Line | EventKind::Instruction => return Ok(()),
        EventKind::Call => "--Call--".to_owned(),
        EventKind::Return { .. } => "--Return--".to_owned(),
        EventKind::Exception { exception } => {
            let text = context.show_recorded(exception, Style::Exception)?;
            let is_internal = context.timeline().is_internal_stop(&event)?;
            format!("{}{text}", if is_internal { "Internal " } else { "" })
        }
        EventKind::Native { event, callable } => {
            let name = match event {
                NativeEvent::Call => "C Call",
                NativeEvent::Return => "C Return",
                NativeEvent::Exception => "C Exception",
            };
            format!("--{name}-- {}", context.show_recorded(callable, Style::Line)?)
        }
    };
    context.out.styled_line(Role::Event, heading);
    Ok(())
}

fn print_reason(context: &mut Context<'_>, reason: &Reason) -> Result {
    match reason {
        Reason::Breakpoint { number, deleted, condition_error, change } => {
            context.state.hit = Some(*number);
            context.state.here.is_hit = true;
            if let Some(error) = condition_error {
                let text = format!("The condition of breakpoint {number} raised {error}");
                // pdb stops silently if a condition raises, but it never lacks a value, as a trace can.
                let is_refusal =
                    ["unknown", "--trust", "not recorded"].iter().any(|sign| error.contains(sign));
                if is_refusal { context.out.line(text) } else { context.out.hint(text) }
            }
            let breakpoint = deleted.as_ref().or(context.debugger().breakpoints().get(*number));
            match (breakpoint.map(|breakpoint| &breakpoint.trigger), change) {
                (_, Some(change)) => print_change(context, &format!("Watchpoint {number}: "), change),
                (Some(Trigger::Catch { .. }), _) => {
                    context.out.styled_line(Role::Event, format_args!("Catchpoint {number}"));
                }
                _ => {}
            }
            if let Some(deleted) = deleted {
                context.out.line(format_args!("Deleted {}", describe(context, deleted)?));
            }
        }
        Reason::Changed(change) => print_change(context, "", change),
        Reason::Start => {
            context.out.styled_line(Role::Event, "Start of the recording.");
            query::overview(&context.recording()).slice.inspect(|slice| context.out.line(slice));
        }
        Reason::End => {
            let overview = query::overview(&context.recording());
            let ending = overview.incomplete.or(overview.ending).unwrap_or_default();
            context.out.styled_line(Role::Event, format!("End of the recording. {ending}").trim_end());
            if context.debugger().reader().failure()?.is_some() {
                context.out.hint("Type `failure` to go to the exception.");
            }
        }
        Reason::Arrived | Reason::ProgramBreakpoint => {}
    }
    Ok(())
}

fn print_change(context: &mut Context<'_>, prefix: &str, found: &ValueChange) {
    let change = query::change(&context.recording(), found);
    context.out.styled_line(Role::Event, format_args!("{prefix}{change}"));
    if !change.created {
        context.out.line(format_args!("  old: {}", change.old_text()));
    }
    context.out.line(format_args!("  new: {}", change.new_text()));
}

/// The kind of a breakpoint, and what it is set on.
pub fn kind_and_subject(context: &Context<'_>, breakpoint: &Breakpoint) -> Result<(&'static str, String)> {
    Ok(match &breakpoint.trigger {
        Trigger::Location(Location::Line { file, line, .. }) => {
            ("breakpoint", format!("at {}:{line}", one_line(file)))
        }
        Trigger::Location(Location::Offset { code, offset }) => {
            let line = context.timeline().line(*code, *offset)?.unwrap_or(0);
            let code = context.debugger().reader().code(*code)?;
            (
                "breakpoint",
                format!("at {}:{line} {}()*{}", one_line(&code.file), one_line(&code.name), offset * 2),
            )
        }
        Trigger::Watch(watch) => ("watchpoint", format!("on {}", watch.expression())),
        Trigger::Catch { class } => {
            ("catchpoint", format!("on {}", class.as_deref().unwrap_or("any exception")))
        }
        Trigger::Failure => ("catchpoint", "on the failure".to_owned()),
    })
}

/// "breakpoint 1 at /app.py:3".
pub fn describe(context: &Context<'_>, breakpoint: &Breakpoint) -> Result<String> {
    let (kind, subject) = kind_and_subject(context, breakpoint)?;
    Ok(format!("{kind} {} {subject}", breakpoint.number))
}
