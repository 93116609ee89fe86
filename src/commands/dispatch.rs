//! Decides what a line is, and runs it: macro, alias, command, unique prefix, then Python.

use super::command::{self, Call, Command, Effect, Operand, Origin};
use super::context::Context;
use super::error::{Error, Result, refuse};
use super::handlers::{help, python};
use super::parse::line::{self, Modifier, Words};
use super::state::{Actions, LineOrigin, Mode, Queued};
use super::table::TABLE;
use crate::eval::EvalError;
use crate::replay;
use crate::trace::{Id, Point};

/// How deep macros may expand to other macros, and to how many lines.
const MAX_MACRO_DEPTH: usize = 16;
const MAX_QUEUED: usize = 100_000;

/// Whether the line's first word names a command.
pub fn is_command(line: &str) -> bool {
    lookup(Words::of(line).name, false).is_some()
}

pub fn lookup(name: &str, abbreviate: bool) -> Option<(&'static Command, Option<Modifier>)> {
    let (stem, modifier) = line::split_modifier(name);
    let by_prefix = || {
        let mut fitting = command::all(TABLE).filter(|command| command.name().starts_with(stem));
        fitting.next().filter(|_| abbreviate && !stem.is_empty() && fitting.next().is_none())
    };
    let command = command::named(TABLE, stem).or_else(by_prefix)?;
    (modifier.is_none() || command.effect == Effect::Steps).then_some((command, modifier))
}

/// Expands macros and aliases, and queues what follows a `;;`. Gives the command to run now, if any.
pub fn expand(context: &mut Context<'_>, queued: &Queued) -> Result<Option<String>> {
    let script_line = queued.origin.script_line().map(str::to_owned);
    let macros = if let LineOrigin::Expansion { macros, .. } = queued.origin { macros } else { 0 };
    let later = |text: &str, macros| Queued {
        text: text.to_owned(),
        origin: LineOrigin::Expansion { script_line: script_line.clone(), macros },
    };
    let macro_of = |context: &Context<'_>, text: &str| {
        text.split_whitespace().next().and_then(|name| context.state.macros.get(name).cloned())
    };
    let expanded = match macro_of(context, &queued.text) {
        Some(_) => queued.text.clone(),
        None => context.state.aliases.expand(&queued.text)?,
    };
    let (first, rest) = line::split_commands(&expanded);
    if let Some(rest) = rest {
        context.state.queue.push_front(later(rest, macros));
    }
    let Some(lambda) = macro_of(context, first) else { return Ok(Some(first.to_owned())) };
    let words: Vec<&str> = line::without_comment(first).split_whitespace().collect();
    if macros >= MAX_MACRO_DEPTH || context.state.queue.len() > MAX_QUEUED {
        context
            .state
            .queue
            .retain(|queued| !matches!(queued.origin, LineOrigin::Expansion { macros: 1.., .. }));
        refuse!("Macro {} expands without end", line::quoted(words[0]));
    }
    for text in context.session.expand_macro(&lambda, &words[1..])?.iter().rev() {
        context.state.queue.push_front(later(text, macros + 1));
    }
    Ok(None)
}

/// Runs one expanded command. `script_line` is the `FILE:LINE` that it came from, for an error to name.
pub fn run(context: &mut Context<'_>, line: &str, script_line: Option<&str>) {
    let line = match line.trim() {
        "" => context.state.last_command.clone(),
        line => line.to_owned(),
    };
    if let Some(statement) = line.strip_prefix('!') {
        let result = python::begin_statement(context, statement.trim());
        return report(context, result, script_line);
    }
    context.state.last_command.clone_from(&line);
    if line.is_empty() || line.starts_with('#') {
        return;
    }
    let forced = line.strip_prefix(':').filter(|rest| is_command(rest));
    let words = Words::of(forced.unwrap_or(&line));
    let found = lookup(words.name, context.state.settings.abbreviate);
    let Some((command, modifier)) =
        found.filter(|(command, _)| forced.is_some() || !is_python(context, command, &words))
    else {
        return run_as_python(context, &line, words.name, script_line);
    };
    let argument = match command.operand {
        Operand::Text | Operand::AliasName => words.argument,
        _ => line::without_comment(words.argument),
    };
    match (command.handler)(context, Call { argument, modifier, table: TABLE }) {
        Err(Error::Usage) => {
            let message = match command.origin {
                Origin::Unstep if argument.is_empty() => format!("`{}` needs an argument", command.name()),
                _ => format!("Invalid argument: {argument}"),
            };
            report(context, Err(Error::Refused(message)), script_line);
            help::print_usage(context, command);
        }
        result => report(context, result, script_line),
    }
}

/// Decides whether a line that starts with one of unstep's own commands means a variable of that name
/// instead. pdb would read it as Python, and a script that was written for pdb must keep working.
fn is_python(context: &mut Context<'_>, command: &Command, words: &Words<'_>) -> bool {
    if command.origin != Origin::Unstep && command.names.contains(&words.name) {
        return false;
    }
    if !words.argument.is_empty() {
        return line::assigns(words.argument)
            || (line::operates(words.argument) && context.session.has_name(context.scope(), words.name));
    }
    let moves = command.effect != Effect::Stays || (words.name == "last" && context.state.followed.is_some());
    if moves || !is_variable(context, words.name).unwrap_or(false) {
        return false;
    }
    let name = words.name;
    if !context.state.options.scripted || has_concurrency_to_list(context, name).unwrap_or(true) {
        context.out.hint(format_args!("`{name}` is a command. `p {name}` shows the variable."));
        return false;
    }
    context.out.aside(format_args!(
        "`{name}` is read as the program's variable, as in pdb. `:{name}` is the command."
    ));
    true
}

/// Whether the frame, or any function of its file, has a variable of this name.
fn is_variable(context: &Context<'_>, name: &str) -> Result<bool> {
    let frame = context.frame();
    if frame.code.library {
        return Ok(false);
    }
    let timeline = context.timeline();
    let (now, finally) = (context.debugger().scope()?, timeline.scope(frame.id, Point::END)?);
    Ok(now.local(name)?.is_some()
        || now.global(name)?.is_some()
        || finally.global(name)?.is_some()
        || timeline
            .codes_in(&frame.code.file)?
            .iter()
            .any(|code| code.variables.iter().any(|other| other == name)))
}

/// Whether the command `threads` or `tasks` has anything to list. It then wins over a variable of that name,
/// which programs that have threads or tasks often use.
fn has_concurrency_to_list(context: &Context<'_>, name: &str) -> Result<bool> {
    let reader = context.debugger().reader();
    let count = |id, point| -> Result<usize> { Ok(reader.object(id, point)?.map_or(0, |table| table.len())) };
    Ok(match name {
        "threads" => count(Id::THREADS, Point::END)? > 1,
        "tasks" => count(Id::TASKS, context.debugger().point())? > 0,
        _ => false,
    })
}

fn run_as_python(context: &mut Context<'_>, line: &str, name: &str, script_line: Option<&str>) {
    let result = if context.state.settings.autoeval {
        python::begin_statement(context, line)
    } else {
        Err(Error::Refused(format!(
            "Unknown command {}. `!` runs Python while autoeval is off",
            line::quoted(name)
        )))
    };
    let is_slip = result.as_ref().is_err_and(|error| {
        let message = error.to_string();
        ["SyntaxError", "Unknown command", &format!("NameError: name '{name}'")]
            .iter()
            .any(|start| message.starts_with(start))
    });
    report(context, result, script_line);
    if let Some(meant) = similar_command(name).filter(|_| is_slip) {
        context.out.aside(format_args!("There is no command `{name}`. Did you mean `{meant}`?"));
    }
}

fn similar_command(name: &str) -> Option<&'static str> {
    let names = command::all(TABLE).flat_map(|command| command.names.iter().copied());
    let close = |other: &&str| name.len() > 2 && other.len() > 2 && strsim::osa_distance(name, other) == 1;
    let completes = |other: &&str| name.len() > 3 && other.len() > name.len() && other.starts_with(name);
    line::is_identifier(name).then(|| names.into_iter().find(|other| close(other) || completes(other)))?
}

/// Prints a command's error, and any uncertainty about the values that it showed.
pub fn report(context: &mut Context<'_>, result: Result, script_line: Option<&str>) {
    match (result, script_line) {
        (Ok(()), _) => {}
        (Err(Error::Replay(replay::Error::Cancelled) | Error::Eval(EvalError::Interrupted)), _) => {
            context.state.queue.clear();
            context.out.error("Cancelled");
        }
        (Err(error), Some(script_line)) => context.out.error(format_args!("{script_line}: {error}")),
        (Err(error), None) => context.out.error(error),
    }
    if let Some(uncertainty) = context.session.take_uncertain() {
        context.out.line(format_args!("(uncertain: {uncertainty})"));
    }
}

/// Adds a line to the commands of a breakpoint, or ends them.
pub fn define(context: &mut Context<'_>, number: u32, mut actions: Actions, line: &str) {
    let name = Words::of(line).name;
    match name {
        "silent" => actions.silent = true,
        "end" => {}
        _ if line.trim().is_empty() => {}
        _ => {
            actions.resumes = lookup(name, false)
                .is_some_and(|(command, _)| matches!(command.effect, Effect::Resumes | Effect::Steps));
            actions.lines.push(line.trim().to_owned());
        }
    }
    if name == "end" || actions.resumes {
        context.state.actions.insert(number, actions);
    } else {
        context.state.mode = Mode::Defining { number, actions };
    }
}
