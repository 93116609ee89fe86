//! An open trace, and what the client has been told about it. The handlers in `requests` work on it.

use tempfile::TempDir;

use super::breakpoints::Breakpoints;
use super::client::Client;
use super::error::{Error, Result};
use super::node::Node;
use super::numbering::Numbering;
use super::outbox::Outbox;
use super::sources::Sources;
use crate::commands::Interpreter;
use crate::eval::{ReplaySession, Scope};
use crate::query::{FailingStep, Recording};
use crate::replay::{Frame, Motion, Timeline};
use crate::trace::{Direction, Id};

/// What the adapter does after it has sent a response. The protocol wants a move answered before it ends.
pub enum FollowUp {
    AskForBreakpoints,
    /// Make the first stop.
    Enter,
    Resume {
        thread: Option<u32>,
        motion: Motion,
        direction: Direction,
        by_instruction: bool,
    },
    RestartFrame(Id),
    Goto {
        file: String,
        line: u32,
    },
    /// A command in the console has moved.
    ConsoleMoved,
    Terminate,
}

pub struct Debuggee {
    pub session: ReplaySession,
    pub interpreter: Interpreter,
    pub client: Client,
    pub outbox: Outbox,
    pub sources: Sources,
    pub breakpoints: Breakpoints,
    /// The numbers of frames and of nodes hold until the next move.
    pub frames: Numbering<Frame>,
    pub nodes: Numbering<Node>,
    /// The files and lines that `gotoTargets` offered.
    pub destinations: Numbering<(String, u32)>,
    /// Where to make the first stop, if not at the start.
    pub opening: Option<FailingStep>,
    /// What must follow the response to the current request.
    pub follow_up: Option<FollowUp>,
    /// Holds the trace, if the adapter recorded it.
    pub _recording: Option<TempDir>,
}

impl Debuggee {
    pub fn timeline(&self) -> &Timeline {
        self.session.debugger().timeline()
    }

    pub fn recording(&self) -> Recording {
        self.session.recording()
    }

    /// Outermost frame first.
    pub fn thread_stack(&self, number: u32) -> Result<Vec<Frame>> {
        let threads = self.timeline().threads(self.session.debugger().point())?;
        Ok(threads.into_iter().find(|thread| thread.number == number).ok_or(Error::Unknown("thread"))?.stack)
    }

    /// Where an expression is evaluated: in the frame that the client names, or else in the current one.
    pub fn scope(&self, frame_id: Option<usize>) -> Result<Scope> {
        let Some(frame) = frame_id.map(|id| self.frames.get(id)).transpose()? else {
            return Ok(Scope::Frame(self.session.debugger().event().frame));
        };
        Ok(if frame.code.library { Scope::Empty } else { Scope::Frame(frame.id) })
    }
}
