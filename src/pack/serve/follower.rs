//! Follows one journal from its first entry to its process's end, and works out how that came about.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::family::{Family, Stage};
use super::keeper::{Keeper, Place};
use super::per_test::{PerTest, STEPS_PER_TEST};
use super::recent::Recent;
use super::whole::Whole;
use crate::journal::{Entry, Notice, Process, Reader};
use crate::pack::protocol::{Goal, now};
use crate::pack::waiting::{self, Watched};
use crate::pack::{Error, Result};
use crate::slice::is_step;
use crate::trace::{Ending, Metadata, Record};

/// With fewer words waiting, a pause is cheaper than taking the journal's cache lines from the program.
const WORTH_DRAINING: usize = 1 << 14;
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
    let place = Place { family: family.clone(), index, metadata };
    let last = settings.last.map(u64::from);
    match (&family.plan.goal, last) {
        (Goal::Processes(_), None) => run(Whole::new(), place, journal, process),
        (Goal::FailedTests, _) if pid == family.plan.owner && !guest => {
            run(PerTest::new(last.unwrap_or(STEPS_PER_TEST), &place), place, journal, process)
        }
        _ => run(Recent::new(last.unwrap_or(STEPS_PER_TEST), &place), place, journal, process),
    }
    family.advance(index, Stage::Done);
}

fn run(keeper: impl Keeper, place: Place, mut journal: Reader, process: &Watched) {
    let mut follower = Follower { keeper, place, announced: None, exec_pending: false, stopped: false };
    // After a fault of ours, too, the program must not be left waiting for room.
    let mut problem = match panic::catch_unwind(AssertUnwindSafe(|| follower.run(&mut journal, process))) {
        Ok(Ok(())) => return,
        Ok(Err(error)) => error.to_string(),
        Err(_) => "internal error in the process that writes the trace. This is a bug in unstep".into(),
    };
    let Follower { mut keeper, place, .. } = follower;
    if panic::catch_unwind(AssertUnwindSafe(|| keeper.give_up(&problem, &place))).unwrap_or(true) {
        problem.push_str(". The trace may hold secrets that are not masked");
    }
    journal.abandon(&problem);
    place.family.state().problem.get_or_insert(problem);
}

struct Follower<K> {
    keeper: K,
    place: Place,
    /// How the process said that it would end.
    announced: Option<Ending>,
    /// It has announced an `exec`, and taken no step since.
    exec_pending: bool,
    stopped: bool,
}

impl<K: Keeper> Follower<K> {
    fn run(&mut self, journal: &mut Reader, process: &Watched) -> Result<()> {
        let (family, index) = (self.place.family.clone(), self.place.index);
        let (mut active, mut over) = (Instant::now(), false);
        loop {
            let words = self.drain(journal)?;
            if over || self.stopped {
                break;
            }
            self.keeper.tick(now(), &self.place)?;
            if words > 0 {
                active = Instant::now();
            }
            over = words < WORTH_DRAINING && process.ends_within(waiting::pause(active));
            let member = &family.state().members[index];
            over |= member.superseded;
            if member.unwanted {
                journal.abandon("");
                return Ok(());
            }
        }
        self.place.metadata.ended = Some(now());
        family.advance(index, Stage::Drained);
        self.place.metadata.ending = Some(self.ending());
        family.state().members[index].ending = self.place.metadata.ending.clone();
        self.keeper.settle(&self.place)?;
        family.advance(index, Stage::Settled);

        if matches!(family.plan.goal, Goal::Processes(_)) {
            // The first trace tells of the whole session.
            while family.state().first.as_ref().is_some_and(|(first, _)| *first == index)
                && !family.is_closing()
            {
                self.keeper.tick(now(), &self.place)?;
                std::thread::sleep(waiting::pause(active));
                family.refresh();
            }
            family.await_kin(Some(index), Stage::Settled);
        }
        self.keeper.finish(&self.place)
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
                    self.place.family.state().members[self.place.index].has_failure = true;
                }
                self.keeper.record(&record, &self.place)
            }
            Entry::Death(id) => {
                self.keeper.death(id);
                Ok(())
            }
            Entry::Notice(notice) => self.notice(notice.clone()),
        }
    }

    #[cold]
    fn notice(&mut self, notice: Notice) -> Result<()> {
        match notice {
            Notice::Started(process) => self.introduce(process),
            Notice::Exiting { status } => {
                (self.announced, self.exec_pending) = (Some(Ending::Exit { status: status & 0xff }), false);
            }
            Notice::Exec { program } => {
                (self.announced, self.exec_pending) = (Some(Ending::Exec { program }), true)
            }
            Notice::Reaped { pid, status } => {
                self.place.family.refresh();
                self.place.family.state().reap(pid, status);
            }
            Notice::Unrecorded { pid } => self.place.family.state().add_unrecorded(self.place.index, pid),
            Notice::Stopped { error } => {
                let state = &mut *self.place.family.state();
                state.members[self.place.index].stopped.clone_from(&error);
                state.problem = state.problem.take().or(error.clone());
                (self.place.metadata.stopped, self.stopped) = (error, true);
            }
            Notice::Message(text) => {
                // Any Python code can send one.
                if let Ok(message) = serde_json::from_str(&text) {
                    return self.keeper.message(message, &self.place);
                }
            }
        }
        Ok(())
    }

    fn introduce(&mut self, Process { parent, python, command, folder, environment, .. }: Process) {
        if let Some(secrets) = &self.place.family.secrets {
            secrets.learn_from(&environment, &command);
        }
        let member = &mut self.place.family.state().members[self.place.index];
        (member.parent, member.command) = (Some(parent), command.clone());
        let metadata = &mut self.place.metadata;
        (metadata.parent, metadata.python, metadata.command, metadata.folder) =
            (parent, python, command, folder);
    }

    /// What a wait for the process gave, if anyone is there to tell, and else what it said itself.
    fn ending(&self) -> Ending {
        let (family, parent) = (&self.place.family, self.place.metadata.parent);
        let launched = parent == family.plan.owner && family.plan.launches;
        match &self.announced {
            Some(ending) if self.exec_pending || !launched => return ending.clone(),
            None if self.stopped && !launched => return Ending::Running,
            _ => {}
        }
        let start = Instant::now();
        let reaped = family.until(|state| {
            let member = &state.members[self.place.index];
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
