//! Recorded values as Python objects, expressions over them, and the Python API.
//!
//! It knows no terminal and no protocol, and runs nothing that a trace holds unless the trace is trusted.
//! The objects that are easier to shape in Python come from the package `unstep._values`.

mod api;
mod error;
mod evaluator;
mod glue;
mod names;
mod output;
mod path;
mod preview;
mod rebuild;
mod session;
mod views;
mod world;

pub use api::register;
pub use error::EvalError;
pub use glue::Style;
pub use session::{
    Callable, Child, Children, Handle, Kept, Outcome, Scope, Session, decode_source, interrupt, recording,
};
