//! What did a file say when it ran?

use serde::Serialize;

use super::{Recording, Result};
use crate::trace::Code;

#[derive(Clone, Debug, Serialize)]
pub struct Source {
    /// The path as it was recorded.
    pub file: String,
    /// `None` if the trace holds none, as for a library.
    pub text: Option<String>,
}

/// The one recorded file whose path ends in `tail`.
pub fn source(recording: &Recording, tail: &str) -> Result<Source> {
    let file = recording.timeline().find_file(tail)?;
    Ok(Source { text: recording.timeline().file_source(&file)?.map(|text| text.to_string()), file })
}

/// The text that some code was compiled from. Several texts may share a name, such as `<string>`.
pub fn source_of(recording: &Recording, code: &Code) -> Result<Source> {
    let text = recording.timeline().source(code)?.map(|text| text.to_string());
    Ok(Source { file: code.file.clone(), text })
}
