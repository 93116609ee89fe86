//! `set` and `show`. A setting's handler changes it if it is given a value, and then prints it.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::commands::command::{Call, Topic};
use crate::commands::context::Context;
use crate::commands::error::{Error, Result, refuse};
use crate::commands::parse::line::quoted;
use crate::commands::settings::Settings;
use crate::commands::sink::Theme;
use crate::commands::{locations, sources};
use crate::replay::{EventSet, Filter};

pub const TOPICS: &[Topic] = &[
    Topic::new(
        "events",
        "event ...",
        events,
        "The events that `step` and `next` stop at: `call`, `line`, `return`, `exception`, and with \
         --instructions `c_call`, `c_return` and `c_exception`. `all` and `default` name sets of them.",
    ),
    Topic::new(
        "different",
        "on|off",
        |context, call| switch(context, call, "different", |settings| &mut settings.different),
        "Whether `step` and `next` must reach another line. Off at first.",
    ),
    Topic::new(
        "trace",
        "on|off",
        |context, call| switch(context, call, "trace", |settings| &mut settings.trace),
        "Whether a move prints each step that it passes. Off at first.",
    ),
    Topic::new("listsize", "count", list_size, "How many lines `list` prints. 11 at first."),
    Topic::new("width", "count", width, "The width that `pp` fills. 80 at first."),
    Topic::new(
        "highlight",
        "on|off",
        |context, call| switch(context, call, "highlight", |settings| &mut settings.highlight),
        "Whether a terminal gets colour. On at first, unless NO_COLOR is set.",
    ),
    Topic::new(
        "style",
        "dark|light|mono",
        style,
        "Colours for a dark or a light background, or none but bold.",
    ),
    Topic::new(
        "abbrev",
        "on|off",
        |context, call| switch(context, call, "abbrev", |settings| &mut settings.abbreviate),
        "Whether a unique prefix names a command. Off at first, because `dis` may be a variable.",
    ),
    Topic::new(
        "autoeval",
        "on|off",
        |context, call| switch(context, call, "autoeval", |settings| &mut settings.autoeval),
        "Whether a line that is no command runs as Python without `!`. On at first.",
    ),
    Topic::new(
        "substitute",
        "recorded [local]",
        substitute,
        "Lists a local file or folder in place of a recorded one. Without `local` it stops doing so.",
    ),
];

const STYLES: [(&str, Theme); 3] = [("dark", Theme::Dark), ("light", Theme::Light), ("mono", Theme::Mono)];

pub fn set(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let (topic, call) = call.topic(TOPICS)?;
    let argument = match (call.argument, topic.argument) {
        ("", "on|off") => "on",
        ("", expected) => refuse!("Expected: set {} {expected}", topic.name),
        (argument, _) => argument,
    };
    (topic.handler)(context, Call { argument, ..call })?;
    context.out.set_theme(context.state.settings.theme());
    Ok(())
}

pub fn show(context: &mut Context<'_>, call: Call<'_>) -> Result {
    if call.argument.is_empty() {
        return TOPICS.iter().try_for_each(|topic| (topic.handler)(context, call));
    }
    let (topic, call) = call.topic(TOPICS)?;
    call.takes_nothing()?;
    (topic.handler)(context, call)
}

fn switch(
    context: &mut Context<'_>,
    call: Call<'_>,
    name: &str,
    field: fn(&mut Settings) -> &mut bool,
) -> Result {
    let setting = field(&mut context.state.settings);
    match call.argument.to_lowercase().as_str() {
        "" => {}
        "on" | "1" | "true" => *setting = true,
        "off" | "0" | "false" => *setting = false,
        _ => refuse!("{name} is on or off, not {}", quoted(call.argument)),
    }
    context.out.line(format_args!("{name} is {}", if *setting { "on" } else { "off" }));
    Ok(())
}

fn number(context: &mut Context<'_>, call: Call<'_>) -> Result<Option<i64>> {
    const RANGE: RangeInclusive<i64> = 1..=1_000_000;
    match context.integer(call.argument) {
        None if call.argument.is_empty() => Ok(None),
        Some(number) if RANGE.contains(&number) => Ok(Some(number)),
        _ => refuse!(
            "Expected a number from {} to {}, not {}",
            RANGE.start(),
            RANGE.end(),
            quoted(call.argument)
        ),
    }
}

fn list_size(context: &mut Context<'_>, call: Call<'_>) -> Result {
    number(context, call)?.inspect(|size| context.state.settings.list_size = *size);
    context.out.line(format_args!("listsize is {}", context.state.settings.list_size));
    Ok(())
}

fn width(context: &mut Context<'_>, call: Call<'_>) -> Result {
    number(context, call)?.inspect(|width| context.state.settings.width = *width as usize);
    context.out.line(format_args!("width is {}", context.state.settings.width));
    Ok(())
}

fn style(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let current = context.state.settings.style;
    let wanted = |(name, theme): &(&str, Theme)| {
        *name == call.argument || (call.argument.is_empty() && *theme == current)
    };
    let Some((name, theme)) = STYLES.into_iter().find(wanted) else {
        refuse!("style is dark, light or mono, not {}", quoted(call.argument))
    };
    context.state.settings.style = theme;
    context.out.line(format_args!("style is {name}"));
    Ok(())
}

fn events(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let mut chosen = None;
    for word in call.argument.split([' ', ',']).filter(|word| !word.is_empty()) {
        let events = match word {
            "all" => Some(EventSet::ALL),
            "default" => Some(Filter::default().events),
            _ => EventSet::named(word),
        };
        let Some(events) = events else { refuse!("Expected events from: {}", names(EventSet::ALL)) };
        chosen = Some(chosen.unwrap_or(EventSet::NONE) | events);
    }
    chosen.inspect(|events| context.state.settings.events = *events);
    let events = context.state.settings.events;
    context.out.line(format_args!("events are {}", names(events)));
    if names(events).contains("c_") && !context.debugger().reader().metadata().instructions {
        context.out.aside("Calls into C are only in a trace that was recorded with --instructions.");
    }
    Ok(())
}

/// The names of some events, without `opcode`, which is no setting: `stepi` always stops there, and `step`
/// never.
fn names(events: EventSet) -> String {
    events.without(EventSet::INSTRUCTION).names().join(" ")
}

fn substitute(context: &mut Context<'_>, call: Call<'_>) -> Result {
    let words = shlex::split(call.argument).ok_or(Error::Usage)?;
    match words.as_slice() {
        [] => {}
        [recorded] => context.state.sources.substitute(recorded_path(context, recorded), None),
        [recorded, local] => add_substitute(context, recorded_path(context, recorded), local.into())?,
        _ => return Err(Error::Usage),
    }
    if context.state.sources.substitutes().is_empty() {
        context.out.line("substitute is not set");
    }
    for (recorded, local) in context.state.sources.substitutes() {
        context.out.line(format_args!("substitute {recorded} is {}", local.display()));
    }
    Ok(())
}

/// A recorded file by a tail of its path, or else the path as it was typed.
fn recorded_path(context: &Context<'_>, text: &str) -> String {
    locations::file(context, text).unwrap_or_else(|_| text.to_owned())
}

fn add_substitute(context: &mut Context<'_>, recorded: String, local: PathBuf) -> Result {
    if !local.is_dir() {
        sources::read(&local)?;
    }
    context.state.sources.substitute(recorded.clone(), Some(local));
    let timeline = context.timeline();
    for file in timeline.files()?.iter().filter(|file| file.starts_with(&recorded)) {
        if context.state.sources.differs(&timeline, file)? {
            context
                .out
                .line(format_args!("Warning: the local copy of {file} differs from the source that ran"));
        }
    }
    Ok(())
}
