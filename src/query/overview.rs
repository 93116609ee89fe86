//! What is this a recording of, how did the run end, and what does the trace lack?

use serde::Serialize;

use super::Recording;
use crate::text::{counted, file_name, one_line, shell_word};
use crate::trace::{Ending, Metadata, Reader};

/// Sentences for a person, each on one line. Those that do not apply are `None`.
#[derive(Clone, Debug, Serialize)]
pub struct Overview {
    /// The test or the command, its length and its Python.
    pub headline: String,
    pub ending: Option<String>,
    /// The trace lacks the start of the run.
    pub slice: Option<String>,
    /// The trace lacks the end of the run.
    pub incomplete: Option<String>,
    pub masked: Option<String>,
    /// Some source may not be what ran.
    pub edited: Option<String>,
    /// Other processes of the run failed too, and have traces of their own.
    pub elsewhere: Option<String>,
}

pub fn overview(recording: &Recording) -> Overview {
    let (reader, metadata) = (recording.reader(), recording.reader().metadata());
    let first = metadata.slice_from.filter(|first| *first > 0);
    let masked = metadata.redaction.as_ref().map(|redaction| redaction.masked).filter(|masked| *masked > 0);
    Overview {
        headline: headline(reader),
        ending: ending(metadata),
        slice: first.map(|first| {
            format!("This trace is a slice: it lacks the first {} of the run.", counted(first, "step"))
        }),
        incomplete: incomplete(reader),
        edited: edited(metadata),
        elsewhere: elsewhere(metadata),
        masked: masked
            .map(|masked| format!("Secrets are masked in {} of this trace.", counted(masked, "value"))),
    }
}

impl Overview {
    /// The ways in which the trace is less than the whole truth about the run.
    pub fn caveats(&self) -> impl Iterator<Item = &String> {
        [&self.slice, &self.incomplete, &self.masked, &self.edited].into_iter().flatten()
    }
}

fn headline(reader: &Reader) -> String {
    let metadata = reader.metadata();
    let program = metadata.command.first().map(|path| file_name(path));
    let words = program.into_iter().chain(metadata.command.iter().skip(1).map(String::as_str));
    let command: Vec<_> = words.map(shell_word).collect();
    let subject = metadata.test.as_deref().map_or(command.join(" "), |test| one_line(test).into_owned());
    let [major, minor, micro] = metadata.python;
    format!("{subject}: {} on Python {major}.{minor}.{micro}", counted(reader.steps(), "step"))
}

fn ending(metadata: &Metadata) -> Option<String> {
    let ending = metadata.ending.as_ref().filter(|ending| **ending != Ending::Unknown)?;
    let parent = metadata.children.iter().find(|other| other.pid == metadata.parent);
    let sentence = match (ending, parent.and_then(|parent| parent.ending.as_ref())) {
        (Ending::Running, _) if metadata.test.is_some() => "The test is over.".to_owned(),
        (_, Some(outer)) => format!("This process {ending}, and the one that started it {outer}."),
        _ => format!("The program {ending}."),
    };
    Some(one_line(&sentence).into_owned())
}

/// How the run ended, if not well: a crash, a kill or an error status.
pub(super) fn bad_ending(metadata: &Metadata) -> Option<String> {
    match metadata.ending {
        Some(Ending::Exit { status: 0 } | Ending::Exec { .. } | Ending::Running) => None,
        _ => ending(metadata).or_else(|| Some("The recording ends before the program did.".to_owned())),
    }
}

/// Up to three names, and how many more there are.
fn some_of<'a>(names: impl Iterator<Item = &'a String>) -> Option<String> {
    let mut names: Vec<_> = names.map(|name| one_line(name).into_owned()).collect();
    let more = names.split_off(names.len().min(3)).len();
    names.extend((more > 0).then(|| format!("and {more} more")));
    (!names.is_empty()).then(|| names.join(", "))
}

fn edited(metadata: &Metadata) -> Option<String> {
    let files = some_of(metadata.edited.iter())?;
    Some(format!(
        "This source was modified while the program ran, and may differ from the code that ran: {files}"
    ))
}

fn elsewhere(metadata: &Metadata) -> Option<String> {
    let failed =
        metadata.children.iter().filter(|child| child.failed).filter_map(|child| child.trace.as_ref());
    Some(format!("Another process failed too, and has its trace beside this one: {}", some_of(failed)?))
}

fn incomplete(reader: &Reader) -> Option<String> {
    let cause = match &reader.metadata().stopped {
        Some(reason) => format!("recording stopped early ({})", one_line(reason)),
        None if reader.is_complete() => return None,
        None => "the file was cut short, and later steps are lost".to_owned(),
    };
    Some(format!("This trace is incomplete: {cause}."))
}
