//! Moving through a trace and asking questions of it, behind one [`Debugger`] that takes a direction and
//! returns plain data. Knows no Python, terminal or protocol: expressions go through an [`Evaluator`].

mod breakpoints;
mod debugger;
mod error;
mod motion;
mod scope;
mod search;
mod timeline;
mod watch;

pub use breakpoints::{Breakpoint, Breakpoints, HitFilter, Location, Trigger};
pub use debugger::Debugger;
pub use error::{Error, Result};
pub use motion::{EventSet, Filter, Jump, Motion, Reason, Stop};
pub use scope::{Evaluator, LatestUncertainty, Observation, Scope, Uncertainty, UncertaintyListener};
pub use timeline::{Call, Frame, Printed, Progress, Task, Thread, Timeline};
pub use watch::{History, ValueChange, Watch};
