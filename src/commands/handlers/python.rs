//! Runs Python statements on the scratch copy.

use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Result, refuse};
use crate::commands::sink::Role;
use crate::commands::state::Mode;
use crate::eval::{EvalError, Scope};

pub fn begin_statement(context: &mut Context<'_>, line: &str) -> Result {
    // The added line end makes a compound statement on one line, such as `for x in y: print(x)`, complete.
    let whole = format!("{line}\n");
    if context.session.is_incomplete(&whole) {
        context.state.mode = Mode::Statement(line.to_owned());
        return Ok(());
    }
    run(context, &whole)
}

pub fn continue_statement(context: &mut Context<'_>, lines: String) -> Result {
    if context.session.is_incomplete(&lines) {
        context.state.mode = Mode::Statement(lines);
        return Ok(());
    }
    run(context, &lines)
}

pub fn abandon_statement(context: &mut Context<'_>) {
    context.state.last_command.clear();
    context.out.line("\n");
}

fn run(context: &mut Context<'_>, source: &str) -> Result {
    context.bind_return_value(source);
    let outcome = context.session.execute(context.scope(), source);
    context.out.put(Role::Plain, outcome.output);
    outcome.error.map_or(Ok(()), |error| Err(error.into()))
}

pub fn interact(context: &mut Context<'_>, _: Call<'_>) -> Result {
    context.session.interact(context.scope())?;
    context.out.line("*pdb interact start*");
    context.state.mode = Mode::Interactive(None);
    Ok(())
}

pub fn interact_with(context: &mut Context<'_>, earlier: Option<String>, line: &str) -> Result {
    let lines = earlier.map_or(line.to_owned(), |earlier| format!("{earlier}\n{line}"));
    if context.session.is_incomplete(&lines) {
        context.state.mode = Mode::Interactive(Some(lines));
        return Ok(());
    }
    let outcome = context.session.execute(Scope::Interactive, &lines);
    context.out.put(Role::Plain, outcome.output);
    if let Some(EvalError::Exit) = outcome.error {
        leave_interaction(context);
        return Ok(());
    }
    outcome.error.inspect(|error| context.out.styled_line(Role::Error, error.to_string().trim_end()));
    context.state.mode = Mode::Interactive(None);
    Ok(())
}

pub fn leave_interaction(context: &mut Context<'_>) {
    context.out.line("\n*exit from pdb interact command*");
}

pub fn eval<const INTERESTING_PART: bool>(context: &mut Context<'_>, call: Call<'_>) -> Result {
    if !call.argument.is_empty() {
        return begin_statement(context, call.argument);
    }
    let frame = context.frame();
    let source = context.source(&frame.code)?;
    let Some(statement) = source.as_ref().and_then(|source| source.statement(frame.line?)) else {
        refuse!("There is no source line here to evaluate")
    };
    let part = context.session.line_part(statement, INTERESTING_PART);
    context.out.line(format_args!("eval: {part}"));
    run(context, &format!("{part}\n"))
}
