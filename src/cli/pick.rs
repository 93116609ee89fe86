//! Opens the trace that the user named, and asks which one where an archive holds several.

use std::io::{self, IsTerminal};
use std::path::Path;

use crate::archive::{self, Error};
use crate::text;
use crate::trace::Reader;

pub fn open(path: &Path) -> Result<Reader, Error> {
    asking(path, archive::open)
}

pub fn asking<T>(path: &Path, open: fn(&Path) -> Result<T, Error>) -> Result<T, Error> {
    let mut opened = open(path);
    while let Err(Error::Several { path, names } | Error::NoSuchMember { path, names, .. }) = &opened {
        let Some(answer) = ask(path, names) else { break };
        opened = open(&path.join(answer.trim().trim_start_matches('/')));
    }
    opened
}

fn ask(archive: &Path, names: &[String]) -> Option<String> {
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        return None;
    }
    let name = archive.to_string_lossy();
    super::report(format_args!("{} holds these traces:\n{}", text::one_line(&name), archive::listing(names)));
    rustyline::DefaultEditor::new().ok()?.readline("Which one? (a number, or part of a name) ").ok()
}
