//! Facts about a run as a whole. They are stored as JSON, so that later versions can add keys.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Metadata {
    /// The version of unstep that wrote the trace.
    pub recorder: String,
    /// Major, minor and micro version.
    pub python: [u8; 3],
    pub command: Vec<String>,
    pub folder: String,
    pub pid: u32,
    pub parent: u32,
    /// Microseconds since 1970.
    pub started: u64,
    pub ended: Option<u64>,
    pub ending: Option<Ending>,
    /// The test that the trace is of.
    pub test: Option<String>,
    pub children: Vec<Child>,
    /// `None` if redaction was off.
    pub redaction: Option<Redaction>,
    pub instructions: bool,
    /// In a slice, the number that its step 0 had in the whole run.
    pub slice_from: Option<u64>,
    /// Why recording stopped before the program did.
    pub stopped: Option<String>,
    /// The source files that were written while the program ran, so that their text may not be what ran.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub edited: BTreeSet<String>,
    /// The real path of each source file that the program reached through a link.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub links: BTreeMap<String, String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub earlier: Option<super::Earlier>,
}

/// How a process ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "how", rename_all = "lowercase")]
pub enum Ending {
    Exit {
        status: i32,
    },
    Signal {
        number: i32,
    },
    Exec {
        program: String,
    },
    /// It went on after the trace's last step.
    Running,
    #[serde(other)]
    Unknown,
}

/// What a process did, as in "it exited with status 1". The name of a program is as it was recorded.
impl fmt::Display for Ending {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ending::Exit { status } => write!(formatter, "exited with status {status}"),
            Ending::Signal { number } => {
                write!(formatter, "was killed by signal {number}")?;
                let name =
                    number.checked_sub(1).and_then(|index| SIGNALS.split(' ').nth(index.try_into().ok()?));
                name.map_or(Ok(()), |name| write!(formatter, " (SIG{name})"))
            }
            Ending::Exec { program } => write!(formatter, "replaced itself with {program}"),
            Ending::Running => write!(formatter, "was still running"),
            Ending::Unknown => write!(formatter, "ended in an unknown way"),
        }
    }
}

/// From 1 on, by the numbers of Linux, where traces are made.
const SIGNALS: &str = "HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM";

/// A recorded descendant of the process.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Child {
    pub pid: u32,
    pub parent: u32,
    pub command: Vec<String>,
    /// The name of its trace, which lies beside this one.
    pub trace: Option<String>,
    pub ending: Option<Ending>,
    pub failed: bool,
    /// Why it was not recorded to its end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stopped: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Redaction {
    /// How many different secrets were found.
    pub secrets: u64,
    /// In how many places they were masked.
    pub masked: u64,
    pub found: Vec<Finding>,
    /// What `--redact` asked for and did not get.
    pub warnings: Vec<String>,
}

/// Where some secrets were first recognised. It holds no value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Finding {
    /// The name that held them, or the kind of token that they look like.
    pub name: String,
    pub place: String,
    /// How many different secrets.
    pub secrets: u64,
    /// The numbers in the labels of the first few.
    pub numbers: Vec<u32>,
    /// One of them is spelled like a name in the program, where it is not masked.
    pub also_a_name: bool,
}
