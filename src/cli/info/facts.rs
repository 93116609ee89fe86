//! The facts that `info` reports. Their names are its JSON keys, and so part of the interface.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::Serialize;

use crate::cli::Result;
use crate::eval;
use crate::query::{self, Failure};
use crate::replay::Timeline;
use crate::trace::{Child, Ending, Point, Reader, Redaction};

#[derive(Serialize)]
pub struct Facts {
    pub steps: u64,
    pub complete: bool,
    pub python: String,
    pub command: Vec<String>,
    pub folder: String,
    pub test: Option<String>,
    /// As `subprocess` gives it: negative for a signal.
    pub exit: Option<i32>,
    pub ending: Ending,
    pub failure: Option<Failure>,
    /// How many there are, those of threads and tests included.
    pub failures: usize,
    pub stopped: Option<String>,
    /// Seconds since 1970.
    pub started: f64,
    pub seconds: Option<f64>,
    pub pid: u32,
    pub children: Vec<Child>,
    pub slice_from: Option<u64>,
    pub instructions: bool,
    pub sources: BTreeSet<String>,
    pub output_bytes: u64,
    pub redaction: Option<Redaction>,
    pub bytes: u64,
    pub recorder: String,
}

impl Facts {
    pub fn of(reader: &Arc<Reader>) -> Result<Facts> {
        reader.verify()?;
        let (timeline, metadata) = (Timeline::new(reader.clone()), reader.metadata().clone());
        let ending = metadata.ending.unwrap_or(Ending::Unknown);
        let seconds = |microseconds: u64| microseconds as f64 / 1e6;
        let codes = reader.codes()?;
        let mut output_bytes = 0;
        for printed in timeline.output(Point::at(0), Point::END) {
            output_bytes += printed?.bytes.len() as u64;
        }
        Ok(Facts {
            steps: reader.steps(),
            complete: reader.is_complete(),
            python: metadata.python.map(|part| part.to_string()).join("."),
            command: metadata.command,
            folder: metadata.folder,
            test: metadata.test,
            exit: match ending {
                Ending::Exit { status } => Some(status),
                Ending::Signal { number } => number.checked_neg(),
                Ending::Exec { .. } | Ending::Running | Ending::Unknown => None,
            },
            ending,
            failure: query::failure(&eval::recording(timeline, false))?,
            failures: reader.failures()?.len(),
            stopped: metadata.stopped,
            started: seconds(metadata.started),
            seconds: metadata.ended.map(|ended| seconds(ended.saturating_sub(metadata.started))),
            pid: metadata.pid,
            children: metadata.children,
            slice_from: metadata.slice_from,
            instructions: metadata.instructions,
            sources: codes
                .iter()
                .filter(|code| code.source.id().is_some())
                .map(|code| code.file.clone())
                .collect(),
            output_bytes,
            redaction: metadata.redaction,
            bytes: reader.size(),
            recorder: metadata.recorder,
        })
    }
}
