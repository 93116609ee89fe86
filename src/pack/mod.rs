//! Everything between a journal and a trace file.
//!
//! A *session* is a private folder and one detached process, the packer, that drains each journal which
//! appears there. [`launch`] runs a program inside a new session, [`python`] opens one for the running
//! process, and [`serve`] is the packer. Knows nothing of the interpreter's insides, or of replay.

mod error;
mod launch;
mod output;
mod project;
mod protocol;
pub mod python;
mod serve;
mod session;
mod settings;
mod waiting;

pub use error::Error;
pub use launch::{Job, RunReport, Target, die_like, record};
pub use output::{Destination, Output};
pub use protocol::{Written, ending};
pub use settings::Settings;

type Result<T> = std::result::Result<T, Error>;
