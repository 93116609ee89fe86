//! Traces inside .zip, .gz and .html files. Knows nothing of what a trace holds.
//!
//! An archive is untrusted: no name in it is ever used as a path, and what it unpacks to is bounded.

#[cfg(feature = "python")]
mod folders;
mod html;
mod members;
mod reading;
mod store;
#[cfg(feature = "python")]
mod writing;

use std::fmt::Write;
use std::path::PathBuf;

#[cfg(feature = "python")]
pub use folders::find;
pub use html::write_page;
pub use reading::{is_trace_or_archive, open_bytes};
#[cfg(feature = "python")]
pub use reading::{open, unpack};
#[cfg(feature = "python")]
pub use writing::Packing;

use crate::{text, trace};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}: {cause}", path.display())]
    Trace { path: PathBuf, cause: trace::Error },
    #[error("{}: the archive is damaged or of an unsupported kind: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: String },
    #[error("{}: the archive holds no trace", path.display())]
    NoTrace { path: PathBuf },
    #[error("{}: the page is an empty viewer, and holds no trace", path.display())]
    EmptyPage { path: PathBuf },
    #[error("{}: it unpacks to over {limit} bytes, far more than a trace of its size would", path.display())]
    TooLarge { path: PathBuf, limit: u64 },
    #[error(
        "{0} holds {1} traces:\n{2}Pick one by its number or part of its name, as in {0}/1",
        path.display(), names.len(), listing(names)
    )]
    Several { path: PathBuf, names: Vec<String> },
    #[error("{} holds no trace like '{wanted}', only:\n{}", path.display(), listing(names))]
    NoSuchMember { path: PathBuf, wanted: String, names: Vec<String> },
}

/// The names, a numbered line each.
pub fn listing(names: &[String]) -> String {
    names.iter().zip(1..).fold(String::new(), |mut lines, (name, number)| {
        let _ = writeln!(lines, "{number:4}  {}", text::one_line(name));
        lines
    })
}
