//! An open trace, and what the client has been told about it. Other files add its requests.

use tempfile::TempDir;

use super::breakpoints::Breakpoints;
use super::moves::Sequel;
use super::outbox::Outbox;
use super::sources::Sources;
use super::table::Table;
use super::variables::Node;
use crate::commands::Interpreter;
use crate::eval::Session;
use crate::replay::{Frame, Timeline};

/// What the client said of itself.
#[derive(Clone, Copy, Default)]
pub struct Client {
    pub lines_start_at_0: bool,
    pub columns_start_at_0: bool,
    pub shows_progress: bool,
}

impl Client {
    /// A line that counts from 1, as the client counts it.
    pub fn line(self, line: u32) -> u32 {
        line.max(1) - u32::from(self.lines_start_at_0)
    }

    /// The client's line, counted from 1.
    pub fn recorded_line(self, line: u32) -> u32 {
        line.saturating_add(u32::from(self.lines_start_at_0))
    }

    /// The number of the client's first column.
    pub fn first_column(self) -> usize {
        usize::from(!self.columns_start_at_0)
    }
}

pub struct Target {
    pub session: Session,
    pub interpreter: Interpreter,
    pub client: Client,
    pub outbox: Outbox,
    pub sources: Sources,
    pub breakpoints: Breakpoints,
    /// This and the next table hold until the next move.
    pub frames: Table<Frame>,
    pub nodes: Table<Node>,
    /// The files and lines that `gotoTargets` offered.
    pub destinations: Table<(String, u32)>,
    pub starts_at_failure: bool,
    /// What must follow the response to the current request.
    pub sequel: Option<Sequel>,
    /// Holds the trace, if the adapter recorded it.
    pub _recording: Option<TempDir>,
}

impl Target {
    pub fn timeline(&self) -> &Timeline {
        self.session.debugger().timeline()
    }
}
