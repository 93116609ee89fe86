//! Moves through a trace and searches it. A [`Timeline`] knows the trace's lines, stacks and files, and a
//! [`Debugger`] adds a position and breakpoints. This folder knows no Python, terminal or protocol: it runs
//! expressions through an [`Evaluator`] that the caller supplies.

mod breakpoints;
mod contents;
mod debugger;
mod error;
mod motion;
mod scope;
mod search;
mod timeline;
mod watch;

pub use breakpoints::{Breakpoint, Breakpoints, HitFilter, Location, Trigger};
pub use contents::Excerpt;
pub use debugger::Debugger;
pub use error::{Error, Result};
pub use motion::{EventSet, Filter, Jump, Motion, Reason, Stop};
pub use scope::{
    Evaluator, LatestUncertainty, Observation, Observed, Scope, Uncertainty, UncertaintyListener,
};
pub use timeline::{Call, Frame, Handled, Printed, Progress, Task, Thread, Timeline};
pub use watch::{History, ValueChange, Watch};
