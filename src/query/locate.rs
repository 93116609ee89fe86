//! Which recorded code does a name, a line or an offset stand for?

use std::sync::Arc;

use super::{Error, LocationSpec, Recording, Result, disassembly};
use crate::replay::Location;
use crate::text::integer;
use crate::trace::Code;

/// How many functions the error for an ambiguous name lists.
const MOST_LISTED: usize = 10;

/// Every location that a text names, where no frame is current: `app.py:12`, `Order.total` or `total()*24`.
pub fn locate(recording: &Recording, text: &str) -> Result<Vec<Location>> {
    let bad = || Error::BadLocation(text.trim().to_owned());
    match LocationSpec::parse(text) {
        LocationSpec::Line(_) | LocationSpec::Offset { function: None, .. } => Err(bad()),
        LocationSpec::File { file, line } => {
            let line = integer(line).and_then(|line| u32::try_from(line).ok()).ok_or_else(bad)?;
            Ok(vec![line_location(recording, &file, line)?])
        }
        LocationSpec::Function(name) => distinct(functions(recording, name)?)
            .iter()
            .map(|code| function_location(recording, code))
            .collect(),
        LocationSpec::Offset { function: Some(name), offset } => {
            let offset = integer(offset).ok_or_else(bad)?;
            Ok(vec![instruction_location(recording, &*function(recording, name)?, offset)?])
        }
    }
}

/// The functions, at least one, whose qualified name ends in `name`. A module's name may lead it.
pub fn functions(recording: &Recording, name: &str) -> Result<Vec<Arc<Code>>> {
    let (timeline, name) = (recording.timeline(), name.trim().trim_end_matches("()"));
    let mut codes = timeline.find_functions(name)?;
    for (dot, _) in name.match_indices('.') {
        if let (true, Ok(file)) = (codes.is_empty(), timeline.find_file(&name[..dot])) {
            codes = timeline.find_functions(&name[dot + 1..])?;
            codes.retain(|code| code.file == file);
        }
    }
    if codes.is_empty() { Err(Error::NoSuchFunction(name.to_owned())) } else { Ok(codes) }
}

/// The one function with this name.
pub fn function(recording: &Recording, name: &str) -> Result<Arc<Code>> {
    match &distinct(functions(recording, name)?)[..] {
        [code] => Ok(code.clone()),
        several => {
            let describe = |code: &Arc<Code>| {
                format!("{} at {}", code.qualname, recording.label(&code.file, Some(code.first_line)))
            };
            let matches = several.iter().take(MOST_LISTED).map(describe).collect();
            Err(Error::AmbiguousFunction { name: name.to_owned(), matches })
        }
    }
}

/// A module that is run twice has two code objects for each function. This keeps the first of them.
fn distinct(mut codes: Vec<Arc<Code>>) -> Vec<Arc<Code>> {
    let mut seen = rustc_hash::FxHashSet::default();
    codes.retain(|code| seen.insert((code.file.clone(), code.first_line, code.name.clone())));
    codes
}

/// A line that has code, in the one recorded file whose path ends in `file`.
pub fn line_location(recording: &Recording, file: &str, line: u32) -> Result<Location> {
    let file = recording.timeline().find_file(file)?;
    if !recording.timeline().has_code(&file, line)? {
        return Err(Error::NoCode { file, line });
    }
    Ok(Location::Line { file, line, function: None })
}

/// The first line of a function that runs.
pub fn function_location(recording: &Recording, code: &Code) -> Result<Location> {
    let line = recording.timeline().first_executable_line(code.id)?;
    Ok(Location::Line { file: code.file.clone(), line, function: Some(code.name.clone()) })
}

/// The instruction that starts at an offset in bytes, as `dis` counts.
pub fn instruction_location(recording: &Recording, code: &Code, offset: i64) -> Result<Location> {
    recording.timeline().require_instructions()?;
    match disassembly(recording, code.id)?.iter().find(|row| i64::from(row.offset) == offset) {
        Some(row) => Ok(Location::Offset { code: code.id, offset: row.offset / 2 }),
        None => Err(Error::NoSuchInstruction { function: code.qualname.clone(), offset }),
    }
}
