//! The shared-memory ring that carries records from a recorded process to the packer.
//!
//! Its layout is private to one build of unstep. Knows no Python, and nothing of the file's encoding.

mod entry;
mod helpers;
mod mapping;
mod name;
mod options;
mod reader;
mod ring;
#[cfg(test)]
mod ring_model;
mod tape;
mod words;
#[cfg(target_os = "linux")]
mod writer;

pub use entry::{Entry, Notice, Process};
pub use helpers::{is_helper, is_server};
#[cfg(target_os = "linux")]
pub use mapping::Endnote;
pub use name::Name;
pub use options::Options;
pub use reader::Reader;
pub use tape::{CompressedTape, Tape};
#[cfg(target_os = "linux")]
pub use writer::Writer;

/// The environment variable that names a session's private folder. While it is set, each Python that
/// starts or forks reads [`Options::FILE`] there and records into a new file that has a [`Name`].
pub const SESSION_VARIABLE: &str = "UNSTEP_SESSION";
