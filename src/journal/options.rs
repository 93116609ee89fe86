//! What the packer tells each recorded process.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Options {
    /// The process that drains the journals. Recording stops with a warning once it is gone.
    pub packer: u32,
    /// The pid namespace that the packer is in.
    pub pid_namespace: Option<u64>,
    /// Patterns of paths or dotted module names whose code counts as the user's.
    pub include: Vec<String>,
    /// Patterns whose code does not. They win over all else.
    pub exclude: Vec<String>,
    /// Top-level modules of the project itself, which are the user's wherever they are installed.
    pub project: Vec<String>,
    /// All Python code is the user's.
    pub all: bool,
    pub instructions: bool,
    /// Report each object's death, for a packer that keeps only part of the run.
    pub deaths: bool,
    /// How many library objects in a row are followed from the user's data.
    pub max_depth: u8,
    /// The most items or bytes that one object may have and still be captured.
    pub max_size: u64,
    /// Compare every object at every step, to find missing write barriers.
    pub audit_all: bool,
}

impl Options {
    /// The JSON file in a session's folder.
    pub const FILE: &str = "options.json";
}

impl Default for Options {
    fn default() -> Options {
        Options {
            packer: std::process::id(),
            pid_namespace: super::name::pid_namespace(),
            include: Vec::new(),
            exclude: Vec::new(),
            project: Vec::new(),
            all: false,
            instructions: false,
            deaths: false,
            max_depth: 4,
            max_size: 1 << 28,
            audit_all: std::env::var_os("UNSTEP_AUDIT_ALL").is_some_and(|value| value == "1"),
        }
    }
}
