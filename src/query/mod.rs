//! The questions that a user can ask of a trace: one function each, which returns plain data.
//!
//! Every front end asks here, and only parses and renders by itself. This folder knows no Python, file, terminal
//! or protocol, and has no current position. A list comes as [`Rows`], which are found only as they are read.
//! The timeline's [`Progress`](crate::replay::Progress) hook cancels any search.
//!
//! The text in an answer comes from the trace, so a front end must escape it for wherever it is shown.

mod calls;
mod changes;
mod course;
mod difference;
mod disassembly;
mod effects;
mod exceptions;
mod explanation;
mod failure;
mod flame;
mod hits;
mod line_counts;
mod locate;
mod look;
mod output;
mod overview;
mod pure;
mod recording;
mod relatives;
mod report;
mod rows;
mod source;
mod spec;
mod stack;
mod story;
mod variables;

pub use calls::{Argument, Call, CallEnd, calls};
pub use changes::{Change, change, history};
pub use course::{Course, Loop, Turns, course};
pub use difference::difference;
pub use disassembly::disassembly;
pub use effects::{Effect, effects, inputs};
pub use exceptions::{Exception, Raise, RaisedHere, causes, exception_at, raised};
pub use explanation::{Difference, Explanation, explain, step_or_failure, why};
pub use failure::{FailingStep, Failure, failing_step, failure};
pub use flame::{Bar, Flame, ThreadBars, flame, thread_names};
pub use hits::{Hit, hits};
pub use line_counts::line_counts;
pub use locate::{function, function_location, functions, instruction_location, line_location, locate};
pub use output::{OutputLine, OutputPart, output, output_around};
pub use overview::{Overview, overview};
pub use pure::pure_debugger;
pub use recording::{Evaluation, Form, Moment, Presenter, Preview, Recording};
pub use relatives::{Relative, relatives};
pub use report::{Layout, Report, report};
pub use rows::{Page, Rows};
pub use source::{Source, source, source_of};
pub use spec::{LocationSpec, unquote};
pub use stack::{StackFrame, stack, stack_frame};
pub use story::{Row, call_near, story, tree};
pub use variables::{Path, Root, Variable, children, table, value, variables};

pub use crate::replay::{Error, Result};
