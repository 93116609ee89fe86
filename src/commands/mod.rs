//! The prompt's commands: runs a line against a [`ReplaySession`](crate::eval::ReplaySession), and writes to a [`Sink`].
//! It must not know whether the line came from a terminal, a pipe or an editor, and never waits for input.

mod command;
mod completion;
mod context;
mod dispatch;
mod displays;
mod error;
mod handlers;
mod instructions;
mod interpreter;
mod locations;
mod parse;
#[cfg(test)]
mod reference;
mod script;
mod settings;
mod sink;
mod sources;
mod state;
mod status;
mod stops;
mod summary;
mod table;

pub use interpreter::{Interpreter, NextAction};
pub use parse::parse_for_fuzzing;
pub use script::Script;
pub use sink::{Role, Sink, Theme};
pub use state::Options;
