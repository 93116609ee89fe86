//! The recorded files, their code, and the locations in it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::Timeline;
use crate::replay::{Error, Location, Result};
use crate::trace::{Code, Direction, Event, EventKind, Id, Key, Listing, Point};

impl Timeline {
    /// The files of the user's code, sorted.
    pub fn files(&self) -> Result<Vec<String>> {
        let files: BTreeSet<_> = self.reader.listings()?.iter().map(|code| &code.file).collect();
        Ok(files.into_iter().cloned().collect())
    }

    /// The one recorded path that ends in `tail`, which may lack `.py` or be a dotted module name.
    pub fn find_file(&self, tail: &str) -> Result<String> {
        let files = self.files()?;
        let (path, module) = (tail.trim_start_matches("./"), tail.replace('.', "/"));
        for ending in
            [path.into(), format!("{path}.py"), format!("{module}.py"), format!("{module}/__init__.py")]
        {
            if files.contains(&ending) {
                return Ok(ending);
            }
            let ends = |path: &String| {
                path.strip_suffix(&ending).is_some_and(|rest| rest.is_empty() || rest.ends_with('/'))
            };
            let is_match =
                |file: &&String| ends(file) || self.reader.metadata().links.get(*file).is_some_and(ends);
            let mut matches: Vec<_> = files.iter().filter(is_match).cloned().collect();
            match matches.len() {
                0 => {}
                1 => return Ok(matches.remove(0)),
                _ => return Err(Error::AmbiguousFile { tail: tail.into(), matches }),
            }
        }
        Err(Error::NoSuchFile(tail.into()))
    }

    pub fn codes_in(&self, file: &str) -> Result<Vec<Arc<Code>>> {
        Ok(self.reader.codes_where(|code| code.file == file)?)
    }

    /// The functions with this name, or whose qualified name ends in it.
    pub fn find_functions(&self, name: &str) -> Result<Vec<Arc<Code>>> {
        let is_named = |code: &Listing| {
            code.name == name
                || code.qualname.strip_suffix(name).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
        };
        Ok(self.reader.codes_where(is_named)?.into_iter().filter(|code| code.is_function()).collect())
    }

    /// The whole text that the code was compiled from.
    pub fn source(&self, code: &Code) -> Result<Option<Arc<str>>> {
        let Some(id) = code.source.id() else { return Ok(None) };
        self.sources.get_or_make(id, || {
            let text = self.reader.text(code.source, Point::END)?;
            let weight = text.as_ref().map_or(0, String::len);
            Ok((text.map(Arc::from), weight))
        })
    }

    /// Without its indentation. It is empty if there is no source.
    pub fn source_line(&self, code: &Code, line: Option<u32>) -> Result<String> {
        let (Some(source), Some(id), Some(line)) = (self.source(code)?, code.source.id(), line) else {
            return Ok(String::new());
        };
        let starts = self.line_starts.get_or_make(id, || {
            let later = source.match_indices('\n').map(|(end, _)| end + 1);
            let starts: Arc<[usize]> = [0].into_iter().chain(later).collect();
            Ok::<_, Error>((starts.clone(), size_of_val(&*starts)))
        })?;
        let start = (line as usize).checked_sub(1).and_then(|index| starts.get(index));
        let text = start.and_then(|start| source[*start..].split('\n').next());
        Ok(text.unwrap_or_default().trim().to_owned())
    }

    pub fn file_source(&self, file: &str) -> Result<Option<Arc<str>>> {
        self.codes_in(file)?.iter().find_map(|code| self.source(code).transpose()).transpose()
    }

    pub fn has_code(&self, file: &str, line: u32) -> Result<bool> {
        Ok(!self.sites(&Location::Line { file: file.into(), line, function: None })?.is_empty())
    }

    pub fn ever_ran(&self, file: &str, line: u32) -> Result<bool> {
        let location = Location::Line { file: file.into(), line, function: None };
        Ok(self.hits(&location)?.next().transpose()?.is_some())
    }

    /// Each time that a location was reached.
    pub fn hits(&self, location: &Location) -> Result<impl Iterator<Item = Result<Event>> + use<>> {
        self.hits_from(location, Point::at(0), Direction::Forward)
    }

    pub(super) fn hits_from(
        &self,
        location: &Location,
        from: Point,
        direction: Direction,
    ) -> Result<impl Iterator<Item = Result<Event>> + use<>> {
        let (sites, kind) = (self.sites(location)?, self.reached_by(location));
        let keys: Vec<_> = sites.iter().map(|&(code, offset)| Key::Site(code, offset)).collect();
        let events = self.reader.events(from, direction).near(keys).in_codes(sites.iter().map(|site| site.0));
        Ok(self.sift(events, move |_, event| {
            Ok(event.kind == kind && sites.contains(&(event.code, event.offset)))
        }))
    }

    /// The kind of event that reaches a location.
    pub(in crate::replay) fn reached_by(&self, location: &Location) -> EventKind {
        let is_instruction =
            matches!(location, Location::Offset { .. }) && self.reader.metadata().instructions;
        if is_instruction { EventKind::Instruction } else { EventKind::Line }
    }

    /// Each code and offset that belongs to a location.
    pub(in crate::replay) fn sites(&self, location: &Location) -> Result<BTreeSet<(Id, u32)>> {
        let (file, line, function) = match location {
            Location::Offset { code, offset } => return Ok([(*code, *offset)].into()),
            Location::Line { file, line, function } => (file, *line, function),
        };
        let mut sites = BTreeSet::new();
        for code in self.codes_in(file)? {
            if function.as_ref().is_none_or(|name| *name == code.name) {
                let line = if function.is_some() { self.past_heading(&code, line)? } else { line };
                let positions = self.positions(code.id)?;
                let on_line = (0..).zip(positions.iter()).filter(|(_, position)| position.line == Some(line));
                sites.extend(on_line.map(|(offset, _)| (code.id, offset)));
            }
        }
        Ok(sites)
    }

    /// Maps a decorator's or the `def`'s line to the function's first line that runs. Other lines stay as
    /// they are.
    fn past_heading(&self, code: &Code, line: u32) -> Result<u32> {
        let first = self.first_executable_line(code.id)?;
        Ok(if (code.first_line..first).contains(&line) { first } else { line })
    }
}
