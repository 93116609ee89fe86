//! A session as its owner sees it: the private folder, and the packer that serves it.

use std::ffi::{CStr, OsStr};
use std::fs::{self, Permissions};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use super::protocol::{Ended, Goal, Note, Plan, Report};
use super::waiting::{self, Watched};
use super::{Error, Result, Settings};
use crate::journal::{Options, SESSION_VARIABLE};

/// How the name of a session's folder starts.
pub const PREFIX: &str = "unstep-session-";
/// Whoever creates this folder in a session may print its one warning.
const WARNED: &str = "warned";
/// The start-up hook leaves here why it could not record.
const REFUSAL: &str = "refusal";

pub struct Session {
    folder: PathBuf,
    packer: u32,
    /// The packer, if it is ours to wait for.
    child: Option<Child>,
}

/// What the owner of a session is.
#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    Launcher,
    /// It is recorded itself, so the packer must not be its child.
    Program,
}

/// What became of a session.
pub struct Closed {
    pub report: Report,
    /// Why some Python could not be recorded.
    pub refusal: Option<String>,
    /// The user has had a warning from a recorded process.
    pub warned: bool,
}

impl Session {
    /// Starts a packer under `python`, for programs that run in `folder`.
    pub fn open(
        python: &Path,
        folder: &Path,
        settings: &Settings,
        goal: Goal,
        owner: Owner,
    ) -> Result<Session> {
        let mut options = settings.options(folder)?;
        options.deaths |= matches!(goal, Goal::FailedTests);
        let launches = owner == Owner::Launcher;
        let plan = Plan { owner: std::process::id(), launches, settings: settings.clone(), goal };
        Session::start(python, &plan, options, owner).map_err(Error::Session)
    }

    fn start(python: &Path, plan: &Plan, options: Options, owner: Owner) -> io::Result<Session> {
        let private = Permissions::from_mode(0o700);
        let folder =
            tempfile::Builder::new().prefix(PREFIX).permissions(private).tempdir_in(base_folder()?)?;
        plan.post(folder.path())?;
        let package = package_folder()?;
        let mut command = Command::new(python);
        command.arg("-S").arg(package.join("_packer.py")).arg(&package).arg(folder.path());
        command.env_remove(SESSION_VARIABLE).stdin(Stdio::null()).stderr(Stdio::null());
        // In a group of its own, it outlives whatever is sent to the program's.
        command.process_group(0);
        let (packer, child) = match owner {
            Owner::Launcher => {
                command.stdout(Stdio::null()).spawn().map(|child| (child.id(), Some(child)))?
            }
            Owner::Program => (spawn_orphan(command)?, None),
        };
        fs::write(folder.path().join(Options::FILE), serde_json::to_vec(&Options { packer, ..options })?)?;
        Ok(Session { folder: folder.keep(), packer, child })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Waits for a note from the packer, or says why none will come.
    pub fn answer<N>(&self, fetch: fn(&Path) -> Option<N>) -> std::result::Result<N, String> {
        let packer = Watched::new(self.packer);
        waiting::until(|| {
            let died = packer.has_ended().then(|| Err("the process that writes the trace has died".into()));
            fetch(&self.folder).map(Ok).or(died)
        })
    }

    /// Takes the right to print the session's one warning.
    pub fn may_warn(&self) -> bool {
        !fs::create_dir(self.folder.join(WARNED))
            .is_err_and(|error| error.kind() == io::ErrorKind::AlreadyExists)
    }

    /// Waits until the traces of all processes that have ended are whole.
    pub fn close(self, ended: &Ended) -> Closed {
        let refusal = fs::read_to_string(self.folder.join(REFUSAL)).ok();
        let posted = ended.post(&self.folder).map_err(|error| Error::Session(error).to_string());
        let report = posted.and_then(|()| self.answer(Report::read));
        let report = report.unwrap_or_else(|problem| Report { problem: Some(problem), ..Report::default() });
        let warned =
            if report.problem.is_some() { !self.may_warn() } else { self.folder.join(WARNED).exists() };
        // Only now may the packer remove the folder, and with it the sign that a warning was given.
        let _ = fs::remove_file(self.folder.join(Report::FILE));
        if !report.lingering {
            // The packer tries too, and so does a later session.
            let _ = fs::remove_dir_all(&self.folder);
        }
        if let Some(mut child) = self.child {
            std::thread::spawn(move || child.wait());
        }
        Closed { report, refusal, warned }
    }
}

/// Where sessions live. Shared memory spares the disk the writing back of every journal, where it has room.
pub fn base_folder() -> io::Result<PathBuf> {
    const SHARED_MEMORY: &str = "/dev/shm";
    const ROOM: u64 = 1 << 30;
    let is_best = std::env::var_os("TMPDIR").is_none()
        && rustix::fs::statvfs(SHARED_MEMORY).is_ok_and(|disk| disk.f_bavail * disk.f_frsize >= ROOM);
    let usual = std::env::temp_dir();
    let others = [SHARED_MEMORY, "/tmp", "/var/tmp"].map(PathBuf::from);
    let mut folders = is_best.then(|| SHARED_MEMORY.into()).into_iter().chain([usual.clone()]).chain(others);
    let is_writable = |folder: &PathBuf| {
        folder.is_dir() && rustix::fs::access(folder, rustix::fs::Access::WRITE_OK).is_ok()
    };
    folders.find(is_writable).ok_or_else(|| {
        io::Error::other(format!("{} is not writable: set TMPDIR to a folder that is", usual.display()))
    })
}

/// The folder of the `unstep` package, which holds this library.
#[allow(unsafe_code)]
pub fn package_folder() -> io::Result<PathBuf> {
    // SAFETY: all zeros is a valid `Dl_info`, and on success its name lives as long as this library does.
    let library = unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        let found = libc::dladdr(package_folder as *const libc::c_void, &mut info) != 0;
        (found && !info.dli_fname.is_null()).then(|| CStr::from_ptr(info.dli_fname))
    };
    let folder = library.and_then(|name| Path::new(OsStr::from_bytes(name.to_bytes())).parent());
    std::path::absolute(folder.ok_or_else(|| io::Error::other("the unstep package cannot be found"))?)
}

/// Starts a process that is not our child, so that the program's `os.wait()` never meets it. Gives its pid.
#[allow(unsafe_code)]
fn spawn_orphan(mut command: Command) -> io::Result<u32> {
    // SAFETY: between fork and exec this makes only system calls, on memory of its own.
    unsafe {
        command.stdout(Stdio::piped()).pre_exec(|| match libc::fork() {
            -1 => Err(io::Error::last_os_error()),
            0 => Ok(()),
            pid => {
                libc::write(libc::STDOUT_FILENO, pid.to_ne_bytes().as_ptr().cast(), size_of_val(&pid));
                libc::_exit(0)
            }
        });
    }
    let mut middle = command.spawn()?;
    let mut pid = [0; 4];
    let read = middle.stdout.take().map_or(Ok(()), |mut pipe| pipe.read_exact(&mut pid));
    // It fails where the program has its children reaped for it.
    let _ = middle.wait();
    read.map(|()| u32::from_ne_bytes(pid))
}
