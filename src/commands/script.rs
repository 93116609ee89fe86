//! Files of commands: `.pdbrc`, and those given with `--commands`.

use std::path::Path;
use std::{fs, io};

use crate::text::decode;

/// Lines that wait to be run.
pub struct Script {
    /// The file that errors should name. pdb names none.
    pub(super) name: Option<String>,
    pub(super) text: String,
}

impl Script {
    /// One command of the command line.
    pub fn command(text: &str) -> Script {
        Script { name: None, text: text.to_owned() }
    }

    pub fn startup_file(path: &Path) -> io::Result<Script> {
        Ok(Script { name: None, text: decode(&fs::read(path)?)? })
    }

    /// A file whose errors name their line.
    pub fn file(path: &Path) -> io::Result<Script> {
        Ok(Script { name: Some(path.display().to_string()), ..Script::startup_file(path)? })
    }
}
