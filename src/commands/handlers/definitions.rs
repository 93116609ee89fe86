//! Defines aliases and macros.

use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Error, Result, refuse};

pub fn alias(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let aliases = &mut context.state.aliases;
    match call.first_word() {
        ("", _) => aliases.iter().for_each(|(name, body)| context.out.line(format_args!("{name} = {body}"))),
        (name, "") => match aliases.get(name) {
            Some(body) => context.out.line(format_args!("{name} = {body}")),
            None => refuse!("Unknown alias '{name}'"),
        },
        (name, body) => aliases.define(name, body)?,
    }
    Ok(())
}

pub fn unalias(context: &mut Context<'_>, call: Call<'_>) -> Result {
    call.required()?;
    let (name, _) = call.first_word();
    context.state.aliases.remove(name);
    context.state.macros.remove(name);
    Ok(())
}

pub fn define_macro(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (name, lambda) = call.first_word();
    if lambda.is_empty() {
        return list_macros(context, call);
    }
    if !lambda.trim_start_matches('(').starts_with("lambda") {
        return Err(Error::Usage);
    }
    context.session.check_expression(lambda)?;
    context.state.macros.insert(name.to_owned(), lambda.to_owned());
    Ok(())
}

pub fn list_macros(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (wanted, macros) = (call.argument, &context.state.macros);
    if !wanted.is_empty() && !macros.contains_key(wanted) {
        refuse!("Unknown macro '{wanted}'");
    }
    if macros.is_empty() {
        context.out.line("No macros");
    }
    for (name, lambda) in macros.iter().filter(|(name, _)| wanted.is_empty() || *name == wanted) {
        context.out.line(format_args!("{name} = {lambda}"));
    }
    Ok(())
}
