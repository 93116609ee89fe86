//! Recorded values as Python objects, expressions over them, and the Python API.
//!
//! It knows no terminal and no protocol, and runs nothing that a trace holds unless the trace is trusted.
//! The objects that are easier to shape in Python come from the package `unstep._values`.

mod api;
mod brief;
mod calls;
mod contents;
mod copies;
mod error;
mod evaluator;
mod glue;
mod inspection;
mod names;
mod output;
mod path;
mod rebuild;
mod session;
mod views;

pub use api::register;
pub use brief::explain_briefly;
pub use error::EvalError;
pub use glue::Style;
pub use session::{
    Callable, Execution, Handle, Kept, ReplaySession, Scope, decode_source, interrupt, recording,
};
