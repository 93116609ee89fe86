//! The answers that put several of `query`'s together, so that one question fills the screen.

use serde::Serialize;

use crate::query::{
    self, Effect, FailingStep, Failure, Form, Overview, Page, Recording, Result, StackFrame, Turns, Variable,
};
use crate::replay::Debugger;
use crate::trace::{EventKind, Exit};

/// Of a deeper stack, so many frames are listed on either side of the selected one.
const NEARBY_FRAMES: usize = 100;
const FIRST_VARIABLES: usize = 100;

#[derive(Serialize)]
pub struct Opening {
    pub overview: Overview,
    pub folder: String,
    pub steps: u64,
    pub failure: Option<Failure>,
    pub failing: Option<FailingStep>,
    pub stop: Stop,
    /// That of the selected frame, unless it cannot be read.
    pub source: Option<query::Source>,
}

/// Where a move ended.
#[derive(Serialize)]
pub struct Stop {
    step: u64,
    /// "call", "line", "return", "yield", "unwind" or "exception".
    event: &'static str,
    thread: u32,
    /// `None` in a run with one thread.
    thread_name: Option<String>,
    exception: Option<String>,
    /// The indexes of the selected frame and of the one that runs.
    selected: usize,
    running: usize,
    depth: usize,
    stack: Vec<Listed>,
    variables: Page<Variable>,
    /// Why it ended here, if that is not what was asked for.
    remark: Option<String>,
}

#[derive(Serialize)]
struct Listed {
    #[serde(flatten)]
    frame: StackFrame,
    index: usize,
    id: u64,
    code: u64,
    /// The same for all code that was compiled from one text.
    text: Option<u64>,
}

#[derive(Serialize)]
pub struct CourseAt {
    pub lines: Vec<u32>,
    pub turns: Vec<Turns>,
    pub notes: Vec<Note>,
}

/// The values beside a line.
#[derive(Serialize)]
pub struct Note {
    pub line: u32,
    /// The line has yet to run.
    pub is_ahead: bool,
    pub effects: Vec<Effect>,
}

pub fn stop(recording: &Recording, debugger: &Debugger, remark: Option<String>) -> Result<Stop> {
    let (event, selected, frames) = (debugger.event(), debugger.selected(), debugger.stack());
    let listed = |index: usize| {
        let (frame, code) = (query::stack_frame(recording, debugger, index)?, &frames[index].code);
        Ok(Listed {
            frame,
            index,
            id: frames[index].id.0,
            code: code.id.0,
            text: code.source.id().map(|id| id.0),
        })
    };
    let nearby = selected.saturating_sub(NEARBY_FRAMES)..frames.len().min(selected + NEARBY_FRAMES);
    let mut threads = query::thread_names(recording, event.point)?;
    let exception = match event.kind {
        EventKind::Exception { exception } => {
            Some(recording.preview(event.point, exception, Form::Exception))
        }
        _ => None,
    };
    Ok(Stop {
        step: event.point.step,
        event: match event.kind {
            EventKind::Return { exit: Exit::Suspend, .. } => "yield",
            EventKind::Return { exit: Exit::Unwind, .. } => "unwind",
            other => other.name(),
        },
        thread: event.thread,
        thread_name: (threads.len() > 1).then(|| threads.remove(&event.thread)).flatten(),
        exception: exception.map(|it| it.map_or_else(|error| error.to_string(), |preview| preview.text)),
        selected,
        running: frames.iter().position(|frame| frame.id == event.frame).unwrap_or(selected),
        depth: frames.len(),
        stack: nearby.map(listed).collect::<Result<_>>()?,
        variables: match debugger.frame().code.library {
            true => Page { rows: Vec::new(), next: None },
            false => query::variables(recording, &debugger.scope()?, 0, FIRST_VARIABLES)?,
        },
        remark,
    })
}
