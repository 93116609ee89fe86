//! Which text the editor shows for recorded code: a local file only if it is the same as the recorded one.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::error::{Error, Result};
use crate::replay::Timeline;
use crate::text::file_name;
use crate::trace::Code;

/// A folder of the recording machine, and where the same files lie here.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Mapping {
    local_root: PathBuf,
    remote_root: PathBuf,
}

/// A source as a client names it.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
pub struct Source {
    path: Option<PathBuf>,
    source_reference: usize,
}

pub struct Sources {
    timeline: Timeline,
    mappings: Option<Vec<Mapping>>,
    /// The sources that the client was told to fetch from the trace, by reference.
    served: HashMap<usize, Arc<Code>>,
    /// Local files that the client named, and that equal a recorded one.
    found: HashMap<String, PathBuf>,
}

impl Sources {
    /// After the given mappings, a file is looked for at its recorded path, and then in `folder`.
    /// With `None`, no file is looked for.
    pub fn new(timeline: Timeline, mut mappings: Option<Vec<Mapping>>, folder: PathBuf) -> Sources {
        if let Some(mappings) = &mut mappings {
            let recorded = PathBuf::from(&timeline.reader().metadata().folder);
            mappings.iter_mut().for_each(|mapping| mapping.local_root = folder.join(&mapping.local_root));
            mappings.push(Mapping { local_root: PathBuf::new(), remote_root: PathBuf::new() });
            mappings.push(Mapping { local_root: folder, remote_root: recorded });
        }
        Sources { timeline, mappings, served: HashMap::new(), found: HashMap::new() }
    }

    /// The protocol's `Source` for some code, or null if the trace has no text for it.
    pub fn describe(&mut self, code: &Arc<Code>) -> Result<Json> {
        let Some(text) = self.timeline.source(code)? else { return Ok(Json::Null) };
        let name = file_name(&code.file);
        if let Some(path) = self.candidates(&code.file).find(|path| holds(path, &text)) {
            return Ok(json!({"name": name, "path": path.to_string_lossy()}));
        }
        let reference = reference(code, &text);
        self.served.insert(reference, code.clone());
        Ok(
            json!({"name": name, "sourceReference": reference, "origin": format!("recorded from {}", code.file)}),
        )
    }

    /// The recorded file that the client means, if its line numbers hold for the client's text.
    pub fn recorded_file(&mut self, source: &Source) -> Result<String> {
        let Some(path) = source.path.as_ref().filter(|_| source.reference() == 0) else {
            return Ok(self.served_code(source.reference())?.file.clone());
        };
        if self.mappings.is_none() {
            return Err(Error::refused(
                "in a remote session, set breakpoints in the trace's own copy of a file",
            ));
        }
        let mut namesakes = self.timeline.files()?;
        let is_mapped = |file: &str| self.candidates(file).any(|candidate| is_same_file(&candidate, path));
        namesakes.retain(|file| path.ends_with(file_name(file)) || is_mapped(file));
        if namesakes.iter().any(|file| is_mapped(file)) {
            namesakes.retain(|file| is_mapped(file));
        }
        let mut problem = "none of this file was recorded";
        for file in namesakes {
            let text = self.timeline.file_source(&file)?;
            if text.is_some_and(|text| holds(path, &text)) {
                self.found.insert(file.clone(), path.clone());
                return Ok(file);
            }
            problem = "this file differs from the recorded one: set breakpoints in the trace's own copy";
        }
        Err(Error::refused(problem))
    }

    pub fn served_code(&self, wanted: usize) -> Result<Arc<Code>> {
        if let Some(code) = self.served.get(&wanted) {
            return Ok(code.clone());
        }
        let mut seen = HashSet::new();
        for code in self.timeline.reader().codes()?.iter().filter(|code| seen.insert(code.source)) {
            if self.timeline.source(code)?.is_some_and(|text| reference(code, &text) == wanted) {
                return Ok(code.clone());
            }
        }
        Err(Error::Unknown("source"))
    }

    fn candidates(&self, file: &str) -> impl Iterator<Item = PathBuf> {
        let mapped = self.mappings.iter().flatten().filter_map(move |mapping| {
            Some(mapping.local_root.join(Path::new(file).strip_prefix(&mapping.remote_root).ok()?))
        });
        // The client has its own working folder, so only an absolute path names the same file for it.
        self.found.get(file).cloned().into_iter().chain(mapped).filter(|path| path.is_absolute())
    }
}

impl Source {
    /// 0 for a file. nvim-dap sends only the name of its buffer, which is `dap-src://SESSION/REFERENCE/NAME`.
    pub fn reference(&self) -> usize {
        let in_name =
            || self.path.as_ref()?.to_str()?.strip_prefix("dap-src://")?.split('/').nth(1)?.parse().ok();
        Some(self.source_reference).filter(|given| *given != 0).or_else(in_name).unwrap_or(0)
    }

    /// Identifies the source, so that a request replaces only that source's breakpoints.
    pub fn key(&self) -> String {
        match (self.reference(), &self.path) {
            (0, Some(path)) => path.to_string_lossy().into_owned(),
            (reference, _) => reference.to_string(),
        }
    }
}

/// It is the same in each session, since a client may keep the breakpoints that it set in the last one.
fn reference(code: &Code, text: &str) -> usize {
    (crc32fast::hash(&[code.file.as_bytes(), text.as_bytes()].concat()) >> 1).max(1) as usize
}

fn is_same_file(first: &Path, second: &Path) -> bool {
    first == second
        || first.canonicalize().is_ok_and(|first| second.canonicalize().is_ok_and(|it| it == first))
}

/// Whether a file has this text, in UTF-8 or Latin-1 and with any line ends.
fn holds(path: &Path, text: &str) -> bool {
    // The trace chose the path, and it may name a device or something huge.
    let is_plausible = |facts: fs::Metadata| facts.is_file() && facts.len() <= 2 * text.len() as u64 + 8;
    if !fs::metadata(path).is_ok_and(is_plausible) {
        return false;
    }
    let Ok(bytes) = fs::read(path) else { return false };
    let local = String::from_utf8(bytes)
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
    let local = local.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    local.trim_end_matches('\n') == text.trim_end_matches('\n')
}
