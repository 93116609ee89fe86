//! The Model Context Protocol, for coding assistants: a tool for each question, and no position between calls.
//!
//! It only reads. It knows no CPython, so nothing that a trace holds or an assistant writes can run.

mod answer;
mod lists;
mod places;
mod server;
mod tools;
mod values;

pub use server::serve;
