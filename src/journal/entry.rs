//! What a journal carries.

use serde::{Deserialize, Serialize};

use crate::trace::{Id, Record};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Entry<'a> {
    Record(Record<'a>),
    /// The program can no longer reach this object or frame. Other recorded objects may still name it.
    /// Sent only under [`Options::deaths`](super::Options::deaths).
    Death(Id),
    Notice(&'a Notice),
}

/// Facts about the process that are no part of its steps.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Notice {
    /// Always a journal's first entry.
    Started(Process),
    /// The process is exiting with this status. Steps of other threads may still follow.
    Exiting { status: i32 },
    /// The process is about to replace itself with this program. If more steps follow, that failed.
    Exec { program: String },
    /// The process waited for a child, and got this raw wait status.
    Reaped { pid: u32, status: i32 },
    /// The process has set or unset an environment variable. Its value never goes into a trace.
    Variable { name: String, value: Option<String> },
    /// The process has changed its working folder.
    Folder(String),
    /// A source file has another `real` path, or was `edited` perhaps after its code was loaded.
    Source { file: String, real: Option<String>, edited: bool },
    /// A fork of the process could not make a journal.
    Unrecorded { pid: u32 },
    /// Recording was switched off, or gave up for this reason. Nothing follows.
    Stopped { error: Option<String> },
    /// Text that Python code in the process addressed to the packer.
    Message(String),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Process {
    pub pid: u32,
    pub parent: u32,
    /// It is a fork of a recorded process, and has not called `exec`.
    pub forked: bool,
    /// Major, minor and micro version.
    pub python: [u8; 3],
    /// `sys.orig_argv`.
    pub command: Vec<String>,
    pub folder: String,
    /// For finding secrets. It never goes into a trace.
    pub environment: Vec<(String, String)>,
}
