//! Which calls were under way at a step?

use serde::Serialize;

use super::{Moment, Recording, Result};
use crate::replay::Debugger;

#[derive(Clone, Debug, Serialize)]
pub struct StackFrame {
    #[serde(flatten)]
    pub moment: Moment,
    pub qualified_name: String,
    /// The text of its line. It is empty where the trace has none.
    pub source: String,
    /// It has no steps and no variables.
    pub library: bool,
    /// The step's exception has left it already.
    pub unwound: bool,
}

/// The frames of [`Debugger::stack`], outermost first, so that an index serves [`Debugger::select`].
pub fn stack(recording: &Recording, debugger: &Debugger) -> Result<Vec<StackFrame>> {
    debugger.stack().iter().enumerate().map(|(index, _)| stack_frame(recording, debugger, index)).collect()
}

/// One frame of [`stack`], for a caller that shows only part of a deep one.
pub fn stack_frame(recording: &Recording, debugger: &Debugger, index: usize) -> Result<StackFrame> {
    let (event, frames) = (debugger.event(), debugger.stack());
    let frame = frames.get(index).ok_or(super::Error::NoSuchFrame)?;
    let running = frames.iter().rposition(|other| other.id == event.frame);
    Ok(StackFrame {
        qualified_name: frame.code.qualname.clone(),
        source: recording.timeline().source_line(&frame.code, frame.line)?,
        library: frame.code.library,
        unwound: running.is_some_and(|running| index > running),
        moment: recording.moment_in(event.point.step, frame.clone()),
    })
}
