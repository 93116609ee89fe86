//! Source text for listings: from the trace, or from the local file that `set substitute` names.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::error::{Error, Result};
use super::parse::tokens::{Class, tokens};
use super::sink::{Printer, Role};
use crate::replay::Timeline;
use crate::text::without_error_number;
use crate::trace::{Code, Value};

pub struct Source {
    text: Arc<str>,
    lines: Vec<Range<usize>>,
    /// The ranges to colour, in order. They are found for the whole file, because one line alone does not
    /// show that it lies inside a string.
    colours: OnceLock<Vec<(Range<usize>, Role)>>,
}

impl Source {
    pub fn new(text: Arc<str>) -> Source {
        let mut start = 0;
        let lines = text.split_inclusive('\n').map(|line| {
            start += line.len();
            start - line.len()..start - line.len() + line.trim_end().len()
        });
        Source { lines: lines.collect(), text, colours: OnceLock::new() }
    }

    pub fn line_count(&self) -> usize {
        self.lines.len()
    }

    fn range(&self, number: u32) -> Option<Range<usize>> {
        self.lines.get((number as usize).checked_sub(1)?).cloned()
    }

    /// The line without the blank space at its end.
    pub fn line(&self, number: u32) -> Option<&str> {
        self.range(number).map(|range| &self.text[range])
    }

    /// The whole of the logical line that line `number` is part of.
    pub fn statement(&self, number: u32) -> Option<&str> {
        let inside = self.range(number)?.start;
        let (mut start, mut open) = (0, 0);
        for token in tokens(&self.text) {
            open += token.nesting();
            if token.text == "\n" && open <= 0 && !self.text[..token.start].ends_with('\\') {
                if token.start >= inside {
                    return Some(self.text[start..token.start].trim());
                }
                (start, open) = (token.start, 0);
            }
        }
        Some(self.text[start..].trim())
    }

    /// Prints a line in colour, from the byte `skip` on, and ends it.
    pub fn print(&self, out: &mut Printer<'_>, number: u32, skip: usize) {
        let line = self.range(number).unwrap_or_default();
        let colours = self.colours.get_or_init(|| colours(&self.text));
        let mut at = line.start + skip;
        let first = colours.partition_point(|(range, _)| range.end <= at);
        for (range, role) in colours[first..].iter().take_while(|(range, _)| range.start < line.end) {
            let (start, end) = (range.start.max(at), range.end.min(line.end));
            out.source(Role::Plain, &self.text[at..start]);
            out.source(*role, &self.text[start..end]);
            at = end;
        }
        out.source(Role::Plain, &self.text[at..line.end]);
        out.line("");
    }
}

fn colours(text: &str) -> Vec<(Range<usize>, Role)> {
    let role = |class| match class {
        Class::Keyword => Some(Role::Keyword),
        Class::Number => Some(Role::Number),
        Class::String => Some(Role::String),
        Class::Comment => Some(Role::Comment),
        Class::Name | Class::Other => None,
    };
    tokens(text)
        .filter_map(|token| Some((token.start..token.start + token.text.len(), role(token.class)?)))
        .collect()
}

#[derive(Default)]
pub struct Sources {
    /// From a recorded file or folder to a local one.
    substitutes: BTreeMap<String, PathBuf>,
    recorded: HashMap<Value, Option<Arc<Source>>>,
    local: HashMap<PathBuf, Arc<Source>>,
}

impl Sources {
    /// The same substitutions for another trace.
    pub fn for_another_trace(&self) -> Sources {
        Sources { substitutes: self.substitutes.clone(), ..Sources::default() }
    }

    pub fn substitutes(&self) -> &BTreeMap<String, PathBuf> {
        &self.substitutes
    }

    pub fn substitute(&mut self, recorded: String, local: Option<PathBuf>) {
        self.local.clear();
        match local {
            Some(local) => self.substitutes.insert(recorded, local),
            None => self.substitutes.remove(&recorded),
        };
    }

    pub fn of(&mut self, timeline: &Timeline, code: &Code) -> Result<Option<Arc<Source>>> {
        if let Some(source) = self.local_source(&code.file)? {
            return Ok(Some(source));
        }
        if let Some(known) = self.recorded.get(&code.source) {
            return Ok(known.clone());
        }
        let source = timeline.source(code)?.map(|text| Arc::new(Source::new(text)));
        self.recorded.insert(code.source, source.clone());
        Ok(source)
    }

    /// Whether the local file that stands for `file` differs from what was recorded.
    pub fn differs(&mut self, timeline: &Timeline, file: &str) -> Result<bool> {
        let Some(local) = self.local_source(file)? else { return Ok(false) };
        Ok(timeline.file_source(file)?.is_some_and(|recorded| recorded != local.text))
    }

    fn local_source(&mut self, file: &str) -> Result<Option<Arc<Source>>> {
        let Some(path) = self.local_path(file) else { return Ok(None) };
        if let Some(known) = self.local.get(&path) {
            return Ok(Some(known.clone()));
        }
        let source = Arc::new(Source::new(read(&path)?.into()));
        self.local.insert(path, source.clone());
        Ok(Some(source))
    }

    /// The local file that stands for a recorded one, by the longest matching substitution. A `..` in the
    /// recorded path gives none, so that a trace cannot lead out of the local folder.
    pub fn local_path(&self, file: &str) -> Option<PathBuf> {
        self.substitutes.iter().rev().find_map(|(recorded, local)| {
            let rest = Path::new(file).strip_prefix(recorded).ok()?;
            rest.iter()
                .try_fold(local.clone(), |path, part| (part != "..").then(|| path.join(part)))
                .filter(|path| path.is_file())
        })
    }
}

/// A local source file, in any encoding that Python accepts.
pub fn read(path: &Path) -> Result<String> {
    let refused = |cause: String| {
        Error::Refused(format!("Cannot read {}: {}", path.display(), without_error_number(&cause)))
    };
    let bytes = std::fs::read(path).map_err(|error| refused(error.to_string()))?;
    crate::eval::decode_source(&bytes).map_err(|error| refused(error.to_string()))
}
