//! What a session's owner and its packer tell each other.
//!
//! They use small files in the session's folder, because an owner that is being recorded must hold no
//! descriptor. What must keep its place among the steps goes through the journal as a [`Message`].

use std::fs;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Destination, Settings};
use crate::trace::Ending;

/// A file in a session's folder, which appears whole.
pub trait Note: Serialize + DeserializeOwned {
    const FILE: &str;

    fn post(&self, session: &Path) -> io::Result<()> {
        let draft = session.join(Self::FILE).with_extension("draft");
        fs::write(&draft, serde_json::to_vec(self)?)?;
        fs::rename(draft, session.join(Self::FILE))
    }

    fn read(session: &Path) -> Option<Self> {
        serde_json::from_slice(&fs::read(session.join(Self::FILE)).ok()?).ok()
    }

    /// Reads and removes the note, if it is there.
    fn take(session: &Path) -> Option<Self> {
        Self::read(session).filter(|_| fs::remove_file(session.join(Self::FILE)).is_ok())
    }
}

/// From the owner, before the packer starts.
#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub owner: u32,
    /// The owner starts the program, and will tell how it ended.
    pub launches: bool,
    pub settings: Settings,
    pub goal: Goal,
}

#[derive(Serialize, Deserialize)]
pub enum Goal {
    /// A trace of each process. The first to take a step gets this name, and the others are named after it.
    Processes(Destination),
    /// A trace of each of the owner's tests that fails.
    FailedTests,
}

/// From the owner: the program, or the recorded part of the owner itself, is over.
#[derive(Serialize, Deserialize)]
pub struct Ended {
    /// The program's pid and raw wait status.
    pub program: Option<(u32, i32)>,
}

/// From the packer, in answer to [`Ended`].
#[derive(Default, Serialize, Deserialize)]
pub struct Report {
    pub traces: Vec<Written>,
    /// How many Python processes joined the session.
    pub processes: usize,
    /// Why a trace is missing or cut short.
    pub problem: Option<String>,
    /// What `--redact` named and could not be masked, and those of its patterns that no name matched.
    pub unmasked: Vec<String>,
    pub unmatched: Vec<String>,
    /// Some process is still being recorded, so the packer will remove the folder.
    pub lingering: bool,
}

/// A trace that a session wrote.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Written {
    #[serde(with = "raw_path")]
    pub path: PathBuf,
    pub pid: u32,
    pub steps: u64,
    /// It holds a failure to open it at.
    pub failed: bool,
    /// `None` while the process runs on.
    pub ending: Option<Ending>,
}

/// From the pytest plugin. Times are microseconds since 1970.
#[derive(Serialize, Deserialize)]
pub enum Message {
    TestStarted {
        test: String,
        #[serde(with = "raw_path")]
        folder: PathBuf,
        time: u64,
        /// The fixtures that earlier tests have set up, and those of them that this test uses.
        alive: Vec<u64>,
        used: Vec<u64>,
    },
    /// A fixture that later tests may share has been set up.
    FixtureReady {
        fixture: u64,
    },
    TestEnded {
        failed: bool,
        time: u64,
    },
}

/// From the packer, in answer to the end of a test that failed.
#[derive(Serialize, Deserialize)]
pub struct Kept {
    pub trace: Option<Written>,
    pub problem: Option<String>,
    /// No further answer will come.
    pub last: bool,
}

impl Kept {
    pub fn never(problem: String) -> Kept {
        Kept { trace: None, problem: Some(problem), last: true }
    }

    /// Each process that runs tests has a folder for its answers.
    pub fn post_to(&self, session: &Path, pid: u32) -> io::Result<()> {
        let folder = session.join(pid.to_string());
        _ = fs::create_dir(&folder);
        self.post(&folder)
    }

    pub fn take_own(session: &Path) -> Option<Kept> {
        Kept::take(&session.join(std::process::id().to_string()))
    }
}

impl Note for Kept {
    const FILE: &str = "kept";
}

impl Note for Plan {
    const FILE: &str = "plan";
}

impl Note for Ended {
    const FILE: &str = "ended";
}

impl Note for Report {
    const FILE: &str = "report";
}

/// `None` for a process that is only stopped.
pub fn ending(status: ExitStatus) -> Option<Ending> {
    let killed = status.signal().map(|number| Ending::Signal { number });
    status.code().map(|status| Ending::Exit { status }).or(killed)
}

/// The time, in microseconds since 1970.
pub fn now() -> u64 {
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_micros() as u64
}

/// A path as its bytes, since it need not be UTF-8.
pub mod raw_path {
    use std::ffi::OsString;
    use std::path::{Path, PathBuf};

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
        path.as_os_str().serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<PathBuf, D::Error> {
        OsString::deserialize(deserializer).map(PathBuf::from)
    }
}
