//! Prints what kind of recording this is, and how its run ended.

use super::context::Context;
use super::error::Result;
use super::sink::Role;
use crate::query::{self, FailingStep, Failure};
use crate::text::one_line;

/// The first screen, for a person.
pub fn greet(context: &mut Context<'_>) -> Result {
    let overview = query::overview(&context.recording());
    if !context.state.options.scripted {
        context.out.line(&overview.headline);
        if let Some(failure) = describe_failure(context)? {
            context.out.styled_line(Role::Error, failure);
        } else if let Some(ending) = &overview.ending {
            context.out.line(ending);
        }
    }
    overview.caveats().for_each(|caveat| context.out.aside(caveat));
    Ok(())
}

/// What to type first, once the start-up commands have run.
pub fn advise(context: &mut Context<'_>) -> Result {
    match query::failing_step(&context.recording())? {
        Some(FailingStep { exception: Some(_), .. }) if context.state.here.post_mortem.is_none() => {
            context.out.hint("Type `failure` to go to where it was raised.");
        }
        Some(FailingStep { exception: None, step, .. }) if context.debugger().point().step < step => {
            context.out.hint("Type `failure` to go to the last step.");
        }
        _ => {}
    }
    context.out.hint("`why EXPR` says where a value came from, and `last EXPR` goes to its last change.");
    context.out.hint("pdb's commands work, `rs`, `rn` and `rc` go backward, and `help` lists the rest.");
    Ok(())
}

pub fn describe_failure(context: &Context<'_>) -> Result<Option<String>> {
    Ok(query::failure(&context.recording())?.map(
        |Failure { message, step, file, line, function, .. }| {
            let (label, function) =
                (context.label(&file.unwrap_or_default(), line), function.unwrap_or_default());
            format!("Failed with {message}\n  at step {step}, {label} in {}", one_line(&function))
        },
    ))
}
