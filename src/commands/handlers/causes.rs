//! `why`, `story` and `tree`.

use crate::commands::command::Call;
use crate::commands::context::Context;
use crate::commands::error::{Error, Result, refuse};
use crate::commands::{locations, stops};
use crate::query::{self, Layout, Row};
use crate::replay::Jump;
use crate::text::{integer, one_line};
use crate::trace::Point;

const USUAL_DEPTH: usize = 2;

pub fn why(context: &mut Context<'_>, call: Call<'_>) -> Result {
    if let Some(number) = integer(call.argument) {
        let hops = &context.state.hops;
        return match usize::try_from(number - 1).ok().and_then(|index| hops.get(index)) {
            Some(Some(step)) => stops::go_to(context, Jump::Step(*step)),
            Some(None) => refuse!("Hop {number} lies before the trace began"),
            None if hops.is_empty() => refuse!("There are no hops yet: `why EXPR` lists some"),
            None => refuse!("The hops are 1 to {}", hops.len()),
        };
    }
    let (recording, point) = (context.recording(), context.debugger().point());
    let expressions = Vec::from_iter(Some(call.argument.to_owned()).filter(|it| !it.is_empty()));
    let explanation = query::why(&recording, point, context.frame().id, &expressions, None)?;
    let layout = Layout {
        is_numbered: true,
        more: "`why N` goes to a hop, where `why EXPR` goes on",
        ..Layout::default()
    };
    let report = query::report(&recording, &explanation, layout);
    report.lines.iter().for_each(|line| context.out.line(line));
    context.state.hops = report.steps;
    Ok(())
}

/// Names the line that wrote a value before the trace began, if that is known.
pub fn print_earlier(context: &mut Context<'_>, expression: &str) {
    let (recording, point) = (context.recording(), context.debugger().point());
    let is_known = recording.reader().metadata().earlier.is_some();
    let trails = is_known
        .then(|| query::why(&recording, point, context.frame().id, &[expression.to_owned()], Some(0)).ok())
        .flatten();
    for hop in trails
        .iter()
        .flat_map(|it| &it.values)
        .flat_map(|trail| &trail.hops)
        .filter(|hop| hop.step.is_none())
        .take(1)
    {
        let (who, place) = (hop.test.as_deref().unwrap_or("an import"), context.label(&hop.file, hop.line));
        let doubt = if hop.certain { "" } else { " probably" };
        context
            .out
            .line(one_line(&format!("Before this test, {who}{doubt} wrote it at {place}: {}", hop.source)));
    }
}

pub fn story(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let recording = context.recording();
    let frame = match (call.argument, integer(call.argument)) {
        ("", _) => context.frame().id,
        (_, Some(step)) => {
            context.timeline().event(Point::at(u64::try_from(step).map_err(|_| Error::Usage)?))?.frame
        }
        (name, None) => {
            let codes: Vec<_> = locations::functions(context, name)?.iter().map(|code| code.id).collect();
            let Some(call) = query::call_near(&recording, &codes, context.debugger().point())? else {
                refuse!("{name} was never called")
            };
            call.frame
        }
    };
    print(context, &query::story(&recording, frame)?)
}

pub fn tree(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let depth = if call.argument.is_empty() {
        Some(USUAL_DEPTH)
    } else {
        integer(call.argument).and_then(|depth| usize::try_from(depth).ok())
    };
    let rows = query::tree(&context.recording(), context.frame().id, depth.ok_or(Error::Usage)?)?;
    print(context, &rows)
}

fn print(context: &mut Context<'_>, rows: &[Row]) -> Result {
    let width = rows.iter().map(|row| row.moment.label.len()).max().unwrap_or(0);
    for Row { moment, depth, text } in rows {
        context.row(moment, format_args!("{:1$}{text}", "", width - moment.label.len() + 2 * depth), false);
    }
    Ok(())
}
