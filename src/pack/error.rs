//! Why a recording could not start or go on.

use std::io;
use std::path::PathBuf;

use crate::{redact, trace};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot open the script {}: {cause}", path.display())]
    Script { path: PathBuf, cause: io::Error },
    #[error("cannot run {}: {cause}", program.display())]
    Launch { program: PathBuf, cause: io::Error },
    #[error("cannot write {}: {cause}", path.display())]
    Output { path: PathBuf, cause: trace::Error },
    #[error("the trace would overwrite {}, which it is made from", .0.display())]
    OutputIsInput(PathBuf),
    #[error("{}: [tool.unstep]: {problem}", path.display())]
    Settings { path: PathBuf, problem: String },
    #[error("bad pattern: {0}")]
    Pattern(#[from] globset::Error),
    #[error("bad pattern: {0}")]
    Name(#[from] redact::PatternError),
    #[error("cannot start the process that writes the trace: {0}")]
    Session(io::Error),
    #[error("cannot read the journal: {0}")]
    Journal(io::Error),
    #[error("the recorded steps do not add up: {0}")]
    Records(#[from] trace::Error),
}

impl Error {
    /// The exit status that Python or a shell gives for the same mistake.
    pub fn status(&self) -> u8 {
        match self {
            Error::Launch { cause, .. } if cause.kind() == io::ErrorKind::NotFound => 127,
            Error::Launch { .. } => 126,
            Error::Script { .. } => 2,
            _ => 1,
        }
    }
}
