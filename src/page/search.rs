//! The search box: the files, functions and lines of output that contain some text.

use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::query::{self, OutputLine, Page, Recording, Result};

const MOST_MATCHES: usize = 30;

#[derive(Serialize)]
pub struct Matches {
    files: Vec<Match>,
    functions: Vec<Match>,
    output: Page<OutputLine>,
}

#[derive(Serialize)]
struct Match {
    name: String,
    file: String,
    line: u32,
    code: u64,
    text: Option<u64>,
}

/// In a name, case does not matter. The shortest names come first, since they fit best.
pub fn search(recording: &Recording, text: &str) -> Result<Matches> {
    let (wanted, mut files, mut functions) = (text.to_lowercase(), Vec::new(), Vec::new());
    let (mut seen_files, mut seen_functions) = (FxHashSet::default(), FxHashSet::default());
    for code in recording.reader().codes()?.iter() {
        let found = || Match {
            name: code.qualname.clone(),
            file: code.file.clone(),
            line: code.first_line,
            code: code.id.0,
            text: code.source.id().map(|id| id.0),
        };
        let label = recording.label(&code.file, None).to_lowercase();
        if label.trim_end_matches(":?").contains(&wanted)
            && seen_files.insert((code.file.clone(), code.source))
        {
            files.push(found());
        }
        if code.is_function()
            && code.qualname.to_lowercase().contains(&wanted)
            && seen_functions.insert((code.source, code.first_line, code.name.clone()))
        {
            functions.push(found());
        }
    }
    files.sort_by_key(|found| found.file.len());
    functions.sort_by_key(|found| found.name.len());
    files.truncate(MOST_MATCHES);
    functions.truncate(MOST_MATCHES);
    let output = match text.is_empty() {
        true => Page { rows: Vec::new(), next: None },
        false => query::output(recording, text).page(0, MOST_MATCHES)?,
    };
    Ok(Matches { files, functions, output })
}
