//! What a session's threads share: its processes, who started whom, and how each one ended.

use std::fs;
use std::ops::Range;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use crate::journal::{Name, Reader};
use crate::pack::protocol::{Ended, Note, Plan, Report, Written, ending, now};
use crate::pack::waiting::{self, Watched};
use crate::pack::{Destination, Error, Result, Settings};
use crate::redact::Secrets;
use crate::trace::{Child, Ending};

/// How long to wait for a process that outlives its parent. Helpers of `multiprocessing` do, for a moment.
const GRACE: Duration = Duration::from_millis(250);

/// What the thread for a member's journal runs.
pub type Task = fn(&Arc<Family>, usize, Reader, &Watched);

pub struct Family {
    pub folder: PathBuf,
    pub plan: Plan,
    /// `None` if redaction is off.
    pub secrets: Option<Arc<Secrets>>,
    task: Task,
    owner: Watched,
    main_thread: Thread,
    state: Mutex<State>,
}

#[derive(Default)]
pub struct State {
    /// In the order in which they were found.
    pub members: Vec<Member>,
    /// The first member to take a step, and its trace, which the others' are named after.
    pub first: Option<(usize, Destination)>,
    /// The time up to which all tests have ended, and when each that failed was running.
    pub judged_until: u64,
    pub failed_tests: Vec<(Range<u64>, Destination)>,
    pub problem: Option<String>,
    /// The owner has closed the session, or died.
    pub closing: bool,
}

/// One journal's process. A process that calls `exec` may be several members.
#[derive(Default)]
pub struct Member {
    pub pid: u32,
    /// It is in another pid namespace, so another member may have the same pid.
    pub guest: bool,
    /// Its parent's pid, once its journal has said so.
    pub parent: Option<u32>,
    pub started: u64,
    pub command: Vec<String>,
    pub stage: Stage,
    /// What a wait for it gave.
    pub reaped: Option<Ending>,
    pub ending: Option<Ending>,
    pub has_failure: bool,
    /// Why it was not recorded to its end.
    pub stopped: Option<String>,
    pub trace: Option<PathBuf>,
    pub steps: u64,
    /// A later member has its pid.
    pub superseded: bool,
    /// It started during a test that passed.
    pub unwanted: bool,
    watched: Option<Arc<Watched>>,
}

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Stage {
    #[default]
    Recording,
    /// Its journal is read to the end.
    Drained,
    /// Its ending and the name of its trace are known.
    Settled,
    Done,
}

impl Family {
    pub fn new(folder: PathBuf, plan: Plan, task: Task) -> Result<Arc<Family>> {
        let Settings { redact, not_secret, no_redact, .. } = &plan.settings;
        let secrets = (!no_redact).then(|| Secrets::new(redact, not_secret)).transpose()?;
        let (owner, main_thread) = (Watched::new(plan.owner), thread::current());
        Ok(Arc::new(Family {
            folder,
            plan,
            secrets: secrets.map(Arc::new),
            task,
            owner,
            main_thread,
            state: Mutex::default(),
        }))
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn owner_has_died(&self) -> bool {
        self.owner.has_ended()
    }

    pub fn is_closing(&self) -> bool {
        self.state().closing
    }

    /// Reads the session's folder, follows each new journal, and says whether there was any news.
    pub fn refresh(self: &Arc<Self>) -> bool {
        let mut state = self.state();
        // Before the listing, so that no journal of a program that has ended is missed.
        let ended = Ended::take(&self.folder);
        let closes = !state.closing && (ended.is_some() || self.owner_has_died() || !self.folder.exists());
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let mut journals: Vec<_> = entries
            .filter_map(|entry| Some((Name::parse(entry.file_name().to_str()?)?, entry.path())))
            .collect();
        journals.sort();
        for (name, path) in &journals {
            if let Err(error) = self.adopt(&mut state, *name, path) {
                state.problem.get_or_insert(Error::Journal(error).to_string());
            }
            let _ = fs::remove_file(path);
        }
        if let Some((pid, status)) = ended.and_then(|ended| ended.program) {
            state.reap(pid, status);
        }
        if closes {
            state.closing = true;
            self.main_thread.unpark();
        }
        closes || !journals.is_empty()
    }

    fn adopt(self: &Arc<Self>, state: &mut State, name: Name, path: &Path) -> std::io::Result<()> {
        let (Name { started, pid, guest }, journal) = (name, Reader::open(path)?);
        let watched =
            Arc::new(if guest { Watched::by_lock(fs::File::open(path)?) } else { Watched::new(pid) });
        let (family, index, process) = (self.clone(), state.members.len(), watched.clone());
        thread::Builder::new().spawn(move || (family.task)(&family, index, journal, &process))?;
        let earlier = state.members.iter_mut().filter(|member| member.pid == pid && !member.guest && !guest);
        earlier.for_each(|member| member.superseded = true);
        state.members.push(Member { pid, guest, started, watched: Some(watched), ..Member::default() });
        Ok(())
    }

    pub fn advance(&self, index: usize, stage: Stage) {
        let member = &mut self.state().members[index];
        (member.stage, member.watched) = (stage, None);
    }

    /// Waits, and meanwhile takes in what is new.
    pub fn until<T>(self: &Arc<Self>, mut ask: impl FnMut(&mut State) -> Option<T>) -> T {
        waiting::until(|| {
            self.refresh();
            ask(&mut self.state())
        })
    }

    /// Waits until the processes in a member's tree, or all, have reached a stage or are clearly running on.
    pub fn await_kin(self: &Arc<Self>, of: Option<usize>, stage: Stage) {
        let start = Instant::now();
        self.until(|state| {
            let runs_on = |member: &Member| {
                start.elapsed() > GRACE && member.watched.as_ref().is_some_and(|process| !process.has_ended())
            };
            let kin = of.map_or_else(|| state.members.iter().collect(), |index| state.kin(index));
            kin.iter().all(|member| member.stage >= stage || runs_on(member)).then_some(())
        });
    }

    pub fn report(&self) -> Report {
        let state = self.state();
        let first = state.first.as_ref().map(|(index, _)| *index);
        let others = (0..state.members.len()).filter(|index| Some(*index) != first);
        Report {
            traces: first
                .into_iter()
                .chain(others)
                .filter_map(|index| state.members[index].written())
                .collect(),
            processes: state.members.len(),
            problem: state.problem.clone(),
            unmasked: self.secrets.iter().flat_map(|secrets| secrets.unmasked()).collect(),
            unmatched: self.secrets.iter().flat_map(|secrets| secrets.unmatched()).collect(),
            lingering: state.members.iter().any(|member| member.stage != Stage::Done),
        }
    }
}

impl State {
    /// Lists a member's fork that could not make a journal.
    pub fn add_unrecorded(&mut self, parent: usize, pid: u32) {
        self.members.push(Member {
            pid,
            parent: Some(self.members[parent].pid),
            started: now(),
            command: self.members[parent].command.clone(),
            stage: Stage::Done,
            stopped: Some("it could not write to the session's folder".into()),
            ..Member::default()
        });
    }

    /// Notes the raw status that a wait for a process gave.
    pub fn reap(&mut self, pid: u32, status: i32) {
        if let Some(member) = self.members.iter_mut().rfind(|member| member.pid == pid) {
            member.reaped = ending(ExitStatus::from_raw(status));
        }
    }

    /// The members that a member's trace tells of: its descendants, or in the first trace all the others.
    fn kin(&self, index: usize) -> Vec<&Member> {
        let is_first = self.first.as_ref().is_some_and(|(first, _)| *first == index);
        let mut pids = rustc_hash::FxHashSet::from_iter([self.members[index].pid]);
        let others = self.members.iter().enumerate().filter(|&(other, member)| {
            let descends = other > index && member.parent.is_none_or(|parent| pids.contains(&parent));
            if descends {
                pids.insert(member.pid);
            }
            other != index && !member.unwanted && (is_first || descends)
        });
        others.map(|(_, member)| member).collect()
    }

    /// The processes in a member's tree that started after some time.
    pub fn children(&self, index: usize, since: u64) -> Vec<Child> {
        let kin = self.kin(index).into_iter().filter(|member| member.started >= since);
        kin.map(|member| Child {
            pid: member.pid,
            parent: member.parent.unwrap_or_default(),
            command: member.command.clone(),
            trace: member
                .trace
                .as_ref()
                .and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned())),
            ending: member.ending.clone(),
            stopped: member.stopped.clone(),
            failed: member.has_failure
                || matches!(member.ending, Some(Ending::Signal { .. } | Ending::Exit { status: 1.. })),
        })
        .collect()
    }
}

impl Member {
    fn written(&self) -> Option<Written> {
        let (path, ending) = (self.trace.clone()?, self.ending.clone());
        Some(Written { path, pid: self.pid, steps: self.steps, failed: self.has_failure, ending })
    }
}
