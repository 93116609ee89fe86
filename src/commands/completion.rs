//! Completes commands, names, attributes and files.

use super::command::{self, Operand};
use super::context::Context;
use super::dispatch;
use super::error::Result;
use super::parse::line::Words;
use super::state::Mode;
use super::table::TABLE;
use crate::eval::Scope;
use crate::text::one_line;

pub fn complete(context: &mut Context<'_>, before_cursor: &str) -> (usize, Vec<String>) {
    let line = before_cursor.rsplit(";;").next().unwrap_or_default().trim_start();
    let words = Words::of(line);
    let is_command = matches!(context.state.mode, Mode::Command | Mode::Defining { .. });
    let operand = match dispatch::lookup(words.name, context.state.settings.abbreviate) {
        _ if !is_command => Operand::Expression,
        _ if words.name == line => Operand::CommandName,
        Some((command, _)) => command.operand,
        None => Operand::Expression,
    };
    let in_word = |c: char| match operand {
        Operand::Location => c.is_alphanumeric() || "_./-".contains(c),
        Operand::CommandName => c.is_alphanumeric() || "_.$-".contains(c),
        _ => c.is_alphanumeric() || "_.$".contains(c),
    };
    let start = before_cursor.trim_end_matches(in_word).len();
    let word = &before_cursor[start..];
    let mut found = candidates(context, operand, word, words.argument).unwrap_or_default();
    found.retain(|candidate| candidate.starts_with(word));
    if found.is_empty() && is_command && words.name == line {
        found = names(context, word);
    }
    // The line editor prints candidates as they are, and names come from the trace.
    found.retain(|candidate| one_line(candidate) == candidate.as_str());
    found.sort();
    found.dedup();
    (start, found)
}

fn names(context: &mut Context<'_>, word: &str) -> Vec<String> {
    let interactive = matches!(context.state.mode, Mode::Interactive(_));
    context.session.complete(if interactive { Scope::Interactive } else { context.scope() }, word)
}

fn candidates(
    context: &mut Context<'_>,
    operand: Operand,
    word: &str,
    argument: &str,
) -> Result<Vec<String>> {
    let aliases: Vec<_> = context.state.aliases.iter().map(|(name, _)| name.clone()).collect();
    Ok(match operand {
        Operand::Expression => names(context, word),
        Operand::Location if argument.contains(',') => names(context, word),
        Operand::Location => [names(context, word), locations(context)?].concat(),
        Operand::BreakpointNumber if argument != word => names(context, word),
        Operand::BreakpointNumber => {
            context.debugger().breakpoints().iter().map(|one| one.number.to_string()).collect()
        }
        Operand::Point => {
            let marks = context.debugger().marks().keys().cloned();
            marks.chain(["start", "end"].map(String::from)).collect()
        }
        Operand::CommandName => {
            let commands = command::all(TABLE).flat_map(|command| command.names).map(|name| name.to_string());
            commands.chain(aliases).chain(context.state.macros.keys().cloned()).collect()
        }
        Operand::AliasName => aliases,
        Operand::Topic(topics) | Operand::TopicName(topics) if argument == word => {
            topics.iter().map(|topic| topic.name.to_owned()).collect()
        }
        Operand::Topic(_) | Operand::TopicName(_) | Operand::Nothing | Operand::Text => Vec::new(),
    })
}

/// Every tail of a recorded path.
fn locations(context: &Context<'_>) -> Result<Vec<String>> {
    let mut tails = Vec::new();
    for file in context.timeline().files()? {
        let starts = std::iter::once(0).chain(file.match_indices('/').map(|(slash, _)| slash + 1));
        tails.extend(starts.map(|start| format!("{}:", &file[start..])));
    }
    Ok(tails)
}
