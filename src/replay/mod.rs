//! Moving through a trace and asking questions of it, behind one [`Debugger`] that takes a direction and
//! returns plain data. Knows no Python, terminal or protocol: expressions go through an [`Evaluator`].

mod breakpoints;
mod debugger;
mod error;
mod listings;
mod motion;
mod scope;
mod search;
mod timeline;
mod watch;

pub use breakpoints::{Breakpoint, Breakpoints, Gate, Place, Trigger};
pub use debugger::Debugger;
pub use error::{Error, Result};
pub use listings::Call;
pub use motion::{EventSet, Filter, Motion, Reason, Stop, Target};
pub use scope::{Evaluator, LatestUncertainty, Observation, Scope, Uncertainty, UncertaintyListener};
pub use timeline::{Frame, Printed, Progress, Task, Thread, Timeline};
pub use watch::{History, ValueChange, Watch};
