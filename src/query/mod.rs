//! The questions that a user can ask of a trace: one function each, which returns plain data.
//!
//! Every front end asks here, and only parses and renders by itself. This folder knows no Python, file, terminal
//! or protocol, and has no current position. A list comes as [`Rows`], which are found only as they are read.
//! The timeline's [`Progress`](crate::replay::Progress) hook cancels any search.
//!
//! The text in an answer comes from the trace, so a front end must escape it for wherever it is shown.

mod calls;
mod changes;
mod difference;
mod disassembly;
mod exceptions;
mod explanation;
mod failure;
mod hits;
mod locate;
mod output;
mod overview;
mod recording;
mod relatives;
mod report;
mod rows;
mod spec;
mod story;

pub use calls::{Argument, Call, CallEnd, calls};
pub use changes::{Change, change, history};
pub use difference::difference;
pub use disassembly::disassembly;
pub use exceptions::{Exception, Raise, RaisedHere, causes, exception_at, raised};
pub use explanation::{Difference, Explanation, explain, why};
pub use failure::{FailingStep, Failure, failing_step, failure};
pub use hits::{Hit, hits};
pub use locate::{function, function_location, functions, instruction_location, line_location, locate};
pub use output::{OutputLine, output};
pub use overview::{Overview, overview};
pub use recording::{Evaluation, Form, Moment, Presenter, Preview, Recording};
pub use relatives::{Relative, relatives};
pub use report::{Layout, Report, report};
pub use rows::{Page, Rows};
pub use spec::{LocationSpec, unquote};
pub use story::{Row, call_near, story, tree};

pub use crate::replay::{Error, Result};
