//! Follows one journal from its first entry to its process's end, and works out how that came about.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::child::Child;
use super::family::{Family, Stage};
use super::per_test::{PerTest, STEPS_PER_TEST};
use super::recent::Recent;
use super::retention::{Membership, Retention};
use super::whole::Whole;
use crate::journal::{Entry, Notice, Process, Reader, is_server};
use crate::pack::protocol::{Goal, now};
use crate::pack::waiting::{self, Watched};
use crate::pack::{Error, Result};
use crate::slice::is_step;
use crate::trace::{Ending, Metadata, Record};

/// With fewer words waiting, a pause is cheaper than taking the journal's cache lines from the program.
const WORTH_DRAINING: usize = 1 << 14;
/// Waking more often costs more than the draining does. A busy program fills an eighth of its journal meanwhile.
const SHORTEST_REST: Duration = Duration::from_millis(1);
/// How long a recorded parent gets to wait for a child that was killed, and so tell how it died.
const REAPING_TIME: Duration = Duration::from_secs(2);

pub fn follow(family: &Arc<Family>, index: usize, journal: Reader, process: &Watched) {
    let (pid, guest, started) = {
        let member = &family.state().members[index];
        (member.pid, member.guest, member.started)
    };
    let settings = &family.plan.settings;
    let (recorder, instructions) = (env!("CARGO_PKG_VERSION").into(), settings.instructions);
    let metadata = Metadata { recorder, pid, started, instructions, ..Metadata::default() };
    let membership = Membership { family: family.clone(), index, metadata, is_server: false };
    let last = settings.last.map(u64::from);
    match (&family.plan.goal, last) {
        (Goal::Processes(_), None) => run(Whole::new(), membership, journal, process),
        (Goal::FailedTests, _) if pid == family.plan.owner && !guest => {
            run(PerTest::new(last.unwrap_or(STEPS_PER_TEST), &membership), membership, journal, process)
        }
        (Goal::FailedTests, _) => {
            run(Child::new(last.unwrap_or(STEPS_PER_TEST), &membership), membership, journal, process)
        }
        _ => run(Recent::new(last.unwrap_or(STEPS_PER_TEST), &membership), membership, journal, process),
    }
    family.advance(index, Stage::Done);
}

fn run(retention: impl Retention, membership: Membership, mut journal: Reader, process: &Watched) {
    let mut drain = Drain { retention, membership, announced: None, exec_pending: false, stopped: false };
    // After a fault of ours, too, the program must not be left waiting for room.
    let mut problem = match panic::catch_unwind(AssertUnwindSafe(|| drain.run(&mut journal, process))) {
        Ok(Ok(())) => return,
        Ok(Err(error)) => error.to_string(),
        Err(_) => "internal error in the process that writes the trace. This is a bug in unstep".into(),
    };
    let Drain { mut retention, membership, .. } = drain;
    if panic::catch_unwind(AssertUnwindSafe(|| retention.give_up(&problem, &membership))).unwrap_or(true) {
        problem.push_str(". The trace may hold secrets that are not masked");
    }
    journal.abandon(&problem);
    membership.family.state().problem.get_or_insert(problem);
}

struct Drain<K> {
    retention: K,
    membership: Membership,
    /// How the process said that it would end.
    announced: Option<Ending>,
    /// It has announced an `exec`, and taken no step since.
    exec_pending: bool,
    stopped: bool,
}

impl<K: Retention> Drain<K> {
    fn run(&mut self, journal: &mut Reader, process: &Watched) -> Result<()> {
        let (family, index) = (self.membership.family.clone(), self.membership.index);
        let (mut active, mut over) = (Instant::now(), false);
        loop {
            let words = self.drain(journal)?;
            if over || self.stopped {
                break;
            }
            self.retention.tick(now(), &self.membership)?;
            if words > 0 {
                active = Instant::now();
            }
            over = words < WORTH_DRAINING && process.ends_within(waiting::pause(active).max(SHORTEST_REST));
            over |= family.state().members[index].superseded;
            if family.state().members[index].unwanted {
                self.retention.give_up("the process was started by a test that passed", &self.membership);
                journal.abandon("");
                return Ok(());
            }
        }
        self.membership.metadata.ended = Some(now());
        family.advance(index, Stage::Drained);
        self.membership.metadata.ending = Some(self.ending());
        family.state().members[index].ending = self.membership.metadata.ending.clone();
        self.retention.end_records(&self.membership)?;
        family.advance(index, Stage::Settled);

        if matches!(family.plan.goal, Goal::Processes(_)) {
            // The first trace tells of the whole session.
            while family.state().first.as_ref().is_some_and(|(first, _)| *first == index)
                && !family.is_closing()
            {
                self.retention.tick(now(), &self.membership)?;
                std::thread::sleep(waiting::pause(active));
                family.refresh();
            }
            family.await_kin(Some(index), Stage::Settled);
        }
        self.retention.finish(&self.membership)
    }

    fn drain(&mut self, journal: &mut Reader) -> Result<usize> {
        let mut failure = None;
        let words = journal.drain(
            #[inline(always)]
            |entry| {
                if failure.is_none()
                    && let Err(error) = self.entry(entry)
                {
                    failure = Some(error);
                }
            },
        );
        failure.map_or(words.map_err(Error::Journal), Err)
    }

    #[inline(always)]
    fn entry(&mut self, entry: Entry<'_>) -> Result<()> {
        match entry {
            Entry::Record(record) => {
                if self.exec_pending && is_step(&record) {
                    (self.announced, self.exec_pending) = (None, false);
                }
                if let Record::Failure { .. } = record {
                    self.membership.family.state().members[self.membership.index].has_failure = true;
                }
                self.retention.record(&record, &self.membership)
            }
            Entry::Death(id) => {
                self.retention.death(id);
                Ok(())
            }
            Entry::Notice(notice) => self.notice(notice.clone()),
        }
    }

    #[cold]
    fn notice(&mut self, notice: Notice) -> Result<()> {
        if matches!(notice, Notice::Started(_) | Notice::Variable { .. } | Notice::Folder(_)) {
            self.retention.environment(&notice);
        }
        match notice {
            Notice::Started(process) => self.introduce(process),
            Notice::Exiting { status } => {
                (self.announced, self.exec_pending) = (Some(Ending::Exit { status: status & 0xff }), false);
            }
            Notice::Exec { program } => {
                (self.announced, self.exec_pending) = (Some(Ending::Exec { program }), true)
            }
            Notice::Variable { name, value } => {
                if let Some(secrets) = &self.membership.family.secrets {
                    secrets.learn_from(&[(name, value.unwrap_or_default())], &[]);
                }
            }
            Notice::Folder(_) => {}
            Notice::Reaped { pid, status } => {
                self.membership.family.refresh();
                self.membership.family.state().reap(pid, status);
            }
            Notice::Source { file, real, edited } => {
                self.membership.metadata.links.extend(real.map(|real| (file.clone(), real)));
                self.membership.metadata.edited.extend(edited.then_some(file));
            }
            Notice::Unrecorded { pid } => {
                self.membership.family.state().add_unrecorded(self.membership.index, pid)
            }
            Notice::Stopped { error } => {
                let state = &mut *self.membership.family.state();
                state.members[self.membership.index].stopped.clone_from(&error);
                state.problem = state.problem.take().or(error.clone());
                (self.membership.metadata.stopped, self.stopped) = (error, true);
            }
            Notice::Message(text) => {
                // Any Python code can send one.
                if let Ok(message) = serde_json::from_str(&text) {
                    return self.retention.message(message, &self.membership);
                }
            }
        }
        Ok(())
    }

    fn introduce(&mut self, Process { parent, forked, python, command, folder, environment, .. }: Process) {
        if let Some(secrets) = &self.membership.family.secrets {
            secrets.learn_from(&environment, &command);
        }
        self.membership.is_server = !forked && command.iter().any(|word| is_server(word));
        let member = &mut self.membership.family.state().members[self.membership.index];
        (member.parent, member.command) = (Some(parent), command.clone());
        let metadata = &mut self.membership.metadata;
        (metadata.parent, metadata.python, metadata.command, metadata.folder) =
            (parent, python, command, folder);
    }

    /// What a wait for the process gave, if anyone is there to tell, and else what it said itself.
    fn ending(&self) -> Ending {
        let (family, parent) = (&self.membership.family, self.membership.metadata.parent);
        let launched = parent == family.plan.owner && family.plan.launches;
        match &self.announced {
            Some(ending) if self.exec_pending || !launched => return ending.clone(),
            None if self.stopped && !launched => return Ending::Running,
            _ => {}
        }
        let start = Instant::now();
        let reaped = family.until(|state| {
            let member = &state.members[self.membership.index];
            let may_be_told = match state.members.iter().rfind(|member| member.pid == parent) {
                _ if launched => !state.closing,
                Some(parent) => parent.stage == Stage::Recording && start.elapsed() < REAPING_TIME,
                None => false,
            };
            (member.reaped.is_some() || member.superseded || !may_be_told).then(|| member.reaped.clone())
        });
        reaped.or_else(|| self.announced.clone()).unwrap_or(Ending::Unknown)
    }
}
