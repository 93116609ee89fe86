//! Prints values.

use crate::commands::command::Call;
use crate::commands::context::{Context, repr_or_error};
use crate::commands::displays::Displayed;
use crate::commands::error::{Result, refuse};
use crate::eval::{EvalError, Style};

fn print_as(context: &mut Context<'_>, expression: &str, style: Style) -> Result {
    let value = context.evaluate(expression)?;
    let text = context.show(value, style)?;
    context.out.line(text);
    Ok(())
}

pub fn print(context: &mut Context<'_>, call: Call<'_>) -> Result {
    print_as(context, call.argument, Style::Repr)
}

pub fn pretty_print(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let value = context.evaluate(call.argument)?;
    let text = context.session.pretty(value, context.state.settings.width)?;
    context.out.line(text);
    Ok(())
}

pub fn what_is(context: &mut Context<'_>, call: Call<'_>) -> Result {
    print_as(context, call.argument, Style::WhatIs)
}

pub fn arguments(context: &mut Context<'_>, call: Call<'_>) -> Result {
    call.takes_nothing()?;
    for (name, value) in context.session.arguments(context.scope())? {
        let text = value.map(|value| repr_or_error(context.session, value, &name)).transpose()?;
        context.out.line(format_args!("{name} = {}", text.as_deref().unwrap_or("*** undefined ***")));
    }
    Ok(())
}

pub fn return_value(context: &mut Context<'_>, call: Call<'_>) -> Result {
    call.takes_nothing()?;
    let Some(value) = context.returned(context.frame().id) else { refuse!("Not yet returned!") };
    let value = context.session.value(value)?;
    let text = repr_or_error(context.session, value, "retval")?;
    context.out.line(text);
    Ok(())
}

pub fn display(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let expression = call.argument;
    if expression.is_empty() {
        return list_displays(context, call);
    }
    if let Err(EvalError::Raised(error)) = context.session.check_expression(expression) {
        refuse!("Unable to display {expression}: {error}");
    }
    let scope = context.scope();
    let shown = Displayed::of(context.session, scope, expression)?;
    context.pass_output();
    context.out.line(format_args!("display {expression}: {}", shown.text(context.session, expression)?));
    let frame = context.frame().id;
    context.state.displays.entry(frame).or_default().insert(expression.to_owned(), shown);
    Ok(())
}

pub fn list_displays(context: &mut Context<'_>, _: Call<'_>) -> Result {
    let is_empty = context.state.displays.is_empty();
    context.out.line(if is_empty { "No expression is being displayed" } else { "Currently displaying:" });
    let frame = context.frame().id;
    for (expression, shown) in context.state.displays.get_mut(&frame).into_iter().flatten() {
        context.out.line(format_args!("{expression}: {}", shown.text(context.session, expression)?));
    }
    Ok(())
}

pub fn undisplay(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (frame, displays) = (context.frame().id, &mut context.state.displays);
    if call.argument.is_empty() {
        displays.remove(&frame);
    } else if displays.get_mut(&frame).and_then(|shown| shown.shift_remove(call.argument)).is_none() {
        refuse!("not displaying {}", call.argument);
    }
    Ok(())
}
