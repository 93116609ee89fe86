//! What the table says of a command, and what its handler is given.

use super::context::Context;
use super::error::{Error, Result};
use super::parse::line::Modifier;

pub type Handler = fn(&mut Context<'_>, Call<'_>) -> Result;

pub struct Group {
    pub title: &'static str,
    pub commands: &'static [Command],
}

pub struct Command {
    /// The full name, then the short ones.
    pub names: &'static [&'static str],
    pub usage: &'static str,
    pub help: &'static str,
    pub handler: Handler,
    pub origin: Origin,
    pub operand: Operand,
    pub effect: Effect,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Pdb,
    /// pdb has it, but here it differs as the text says.
    PdbExcept(&'static str),
    Unstep,
}

/// What the argument is, for completion.
#[derive(Clone, Copy)]
pub enum Operand {
    Nothing,
    Expression,
    Location,
    BreakpointNumber,
    Point,
    CommandName,
    AliasName,
    /// Text in which `#` starts no comment.
    Text,
    Topic(&'static [Topic]),
    /// The name of a topic that another command's help explains.
    TopicName(&'static [Topic]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Stays,
    /// The command moves straight to a point, without running the program on.
    Jumps,
    /// The command runs the program on. As in pdb, it is the last one in a breakpoint's list of commands.
    Resumes,
    /// Like `Resumes`, and its name also takes a [`Modifier`], as in `s>`.
    Steps,
}

/// A word that follows `info`, `set` or `show`.
pub struct Topic {
    pub name: &'static str,
    pub argument: &'static str,
    pub help: &'static str,
    pub handler: Handler,
}

#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub argument: &'a str,
    pub modifier: Option<Modifier>,
    pub table: &'static [Group],
}

impl Command {
    pub const fn new(names: &'static [&'static str], usage: &'static str, handler: Handler) -> Command {
        let (origin, operand, effect) = (Origin::Unstep, Operand::Nothing, Effect::Stays);
        Command { names, usage, help: "", handler, origin, operand, effect }
    }

    pub const fn help(self, help: &'static str) -> Command {
        Command { help, ..self }
    }

    pub const fn like_pdb(self) -> Command {
        Command { origin: Origin::Pdb, ..self }
    }

    pub const fn unlike_pdb(self, difference: &'static str) -> Command {
        Command { origin: Origin::PdbExcept(difference), ..self }
    }

    pub const fn takes(self, operand: Operand) -> Command {
        Command { operand, ..self }
    }

    pub const fn effect(self, effect: Effect) -> Command {
        Command { effect, ..self }
    }

    pub fn name(&self) -> &'static str {
        self.names[0]
    }
}

impl Topic {
    pub const fn new(
        name: &'static str,
        argument: &'static str,
        handler: Handler,
        help: &'static str,
    ) -> Topic {
        Topic { name, argument, help, handler }
    }
}

pub fn all(table: &'static [Group]) -> impl Iterator<Item = &'static Command> {
    table.iter().flat_map(|group| group.commands)
}

pub fn named(table: &'static [Group], name: &str) -> Option<&'static Command> {
    all(table).find(|command| command.names.contains(&name))
}

impl<'a> Call<'a> {
    pub fn takes_nothing(self) -> Result {
        if self.argument.is_empty() { Ok(()) } else { Err(Error::Usage) }
    }

    pub fn required(self) -> Result<&'a str> {
        if self.argument.is_empty() { Err(Error::Usage) } else { Ok(self.argument) }
    }

    /// The argument's first word, and the rest.
    pub fn first_word(self) -> (&'a str, &'a str) {
        let (word, rest) = self.argument.split_once(char::is_whitespace).unwrap_or((self.argument, ""));
        (word, rest.trim_start())
    }

    /// Finds the topic that the first word names or abbreviates, and gives the call with the rest of the
    /// argument.
    pub fn topic(self, topics: &'static [Topic]) -> Result<(&'static Topic, Call<'a>)> {
        let (word, argument) = self.first_word();
        let fits = |topic: &&Topic| topic.name.starts_with(word) || word.starts_with(topic.name);
        let mut fitting = topics.iter().filter(fits);
        match (fitting.next(), fitting.next()) {
            (Some(topic), None) => Ok((topic, Call { argument, ..self })),
            _ => {
                let names: Vec<_> = topics.iter().map(|topic| topic.name).collect();
                Err(Error::Refused(format!("Expected one of: {}", names.join(", "))))
            }
        }
    }
}
