//! Keeps the steps of the running test, and writes them if it fails.

use std::rc::Rc;

use super::family::Stage;
use super::recent::FlightRecorder;
use super::retention::{Membership, Retention};
use crate::journal::Notice;
use crate::pack::protocol::{Kept, Message, Written, now};
use crate::pack::waiting::Pacer;
use crate::pack::{Destination, Error, Result};
use crate::slice::Episode;
use crate::trace::{Ending, Id, Metadata, Record};

/// Unless `last` says otherwise. A test that hangs in a loop must not fill the memory.
pub const STEPS_PER_TEST: u64 = 50_000_000;
/// A longer set-up of a shared fixture is not repeated in the trace of each test that uses it.
const STEPS_PER_FIXTURE: u64 = 1_000_000;
/// How many microseconds a running test may go unsaved.
const PATIENCE_PER_STEP: u64 = 2;
const MOST_PATIENCE: u64 = 3_000_000;

pub struct PerTest {
    recorder: FlightRecorder,
    capacity: u64,
    test: Option<Test>,
    /// The set-up of the shared fixtures that are alive, oldest first.
    fixtures: Vec<(u64, Rc<Episode>)>,
}

struct Test {
    id: String,
    started: u64,
    first_step: u64,
    /// The set-up, during earlier tests, of the fixtures that it uses.
    set_up: Vec<Rc<Episode>>,
    /// A file was written for it, in case all would be killed.
    saved: bool,
}

impl PerTest {
    pub fn new(capacity: u64, membership: &Membership) -> PerTest {
        PerTest::with(FlightRecorder::new(0, membership), capacity)
    }

    pub fn with(recorder: FlightRecorder, capacity: u64) -> PerTest {
        PerTest { recorder, capacity, test: None, fixtures: Vec::new() }
    }

    fn share_fixture(&mut self, fixture: u64) -> Result<()> {
        let steps = self.test.as_ref().map_or(0, |test| self.recorder.window.total_steps() - test.first_step);
        if (1..=STEPS_PER_FIXTURE).contains(&steps) {
            let episode = Rc::new(self.recorder.window.share_set_up()?);
            // It includes the fixtures that this test has set up before.
            let first = episode.steps().start;
            let earlier = self.fixtures.iter_mut().filter(|(_, earlier)| earlier.steps().end > first);
            earlier.for_each(|(_, earlier)| *earlier = episode.clone());
            self.fixtures.push((fixture, episode));
        }
        Ok(())
    }

    /// Most tests pass, so one with many steps to encode gets longer to do so.
    fn is_worth_saving(&self, time: u64) -> bool {
        self.test.as_ref().is_some_and(|test| {
            let steps = self.recorder.window.total_steps() - test.first_step;
            time.saturating_sub(test.started) >= steps.saturating_mul(PATIENCE_PER_STEP).min(MOST_PATIENCE)
        })
    }

    fn save(&mut self, ending: Option<Ending>, membership: &Membership) -> Result<u64> {
        let Some(test) = &mut self.test else { return Ok(0) };
        let metadata = Metadata {
            test: Some(test.id.clone()),
            started: test.started,
            ended: ending.is_some().then(now),
            ending,
            ..membership.describe(test.started)
        };
        let earlier = test.set_up.iter().map(|episode| Episode::clone(episode)).collect();
        let steps = self.recorder.save(earlier, metadata, membership)?;
        test.saved |= steps > 0;
        Ok(steps)
    }

    /// Writes the running test's trace, and has the processes that it started write theirs.
    fn keep(&mut self, ending: Ending, time: u64, membership: &Membership) -> Result<Option<Written>> {
        let Some(started) = self.test.as_ref().map(|test| test.started) else { return Ok(None) };
        let mut steps = self.save(Some(ending.clone()), membership)?;
        let Some(destination) = self.recorder.destination.clone().filter(|_| steps > 0) else {
            return Ok(None);
        };
        membership.family.refresh();
        let mut state = membership.family.state();
        state.failed_tests.push((started..time, destination.clone()));
        state.judged_until = time;
        let has_children = !state.children(membership.index, started).is_empty();
        drop(state);
        if has_children {
            membership.family.await_kin(Some(membership.index), Stage::Done);
            steps = self.save(Some(ending.clone()), membership)?;
        }
        Ok(Some(Written {
            path: destination.path().into(),
            pid: membership.metadata.pid,
            steps,
            failed: true,
            ending: Some(ending),
        }))
    }

    fn end_test(&mut self, failed: bool, time: u64, membership: &Membership) -> Result<()> {
        if failed {
            // The next test may have more luck with the disk.
            let (trace, problem) = match self.keep(Ending::Running, time, membership) {
                Ok(trace) => (trace, None),
                Err(error) => (None, Some(error.to_string())),
            };
            Kept { trace, problem, last: false }
                .post_to(&membership.family.folder, membership.metadata.pid)
                .map_err(Error::Session)?;
        } else if let (Some(Test { saved: true, .. }), Some(saved)) = (&self.test, &self.recorder.destination)
        {
            saved.remove();
        }
        membership.family.state().judged_until = time;
        (self.test, self.recorder.destination) = (None, None);
        self.recorder.window.restart(0)?;
        self.recorder.window.begin(None);
        Ok(())
    }
}

impl Retention for PerTest {
    #[inline(always)]
    fn record(&mut self, record: &Record<'_>, _: &Membership) -> Result<()> {
        self.recorder.record(record)
    }

    #[inline]
    fn death(&mut self, id: Id) {
        self.recorder.death(id);
    }

    fn environment(&mut self, notice: &Notice) {
        self.recorder.window.push_environment(notice);
    }

    fn message(&mut self, message: Message, membership: &Membership) -> Result<()> {
        match message {
            Message::TestStarted { test: id, folder, time, alive, used } => {
                self.recorder.window.restart(self.capacity)?;
                self.recorder.window.begin(Some(&id));
                let mut name = id.clone();
                membership.family.secrets.as_ref().map(|secrets| secrets.mask(&mut name));
                self.recorder.destination = Some(Destination::for_test(&folder, &name));
                self.recorder.saves = Pacer::new();
                self.fixtures.retain(|(fixture, _)| alive.contains(fixture));
                let used = self.fixtures.iter().filter(|(fixture, _)| used.contains(fixture));
                let mut set_up: Vec<_> = used.map(|(_, episode)| episode.clone()).collect();
                set_up.dedup_by(|one, other| Rc::ptr_eq(one, other));
                let first_step = self.recorder.window.total_steps();
                self.test = Some(Test { id, started: time, first_step, set_up, saved: false });
                Ok(())
            }
            Message::FixtureReady { fixture } => self.share_fixture(fixture),
            Message::TestEnded { failed, time } => self.end_test(failed, time, membership),
        }
    }

    fn tick(&mut self, time: u64, membership: &Membership) -> Result<()> {
        self.recorder.window.set_time(time);
        // It is only a precaution, and the failure is reported if the test turns out to need the file.
        if self.recorder.is_due() && self.is_worth_saving(time) && self.save(None, membership).is_err() {
            self.recorder.saves = Pacer::new();
        }
        Ok(())
    }

    /// A test that is still running has crashed, or was killed.
    fn finish(&mut self, membership: &Membership) -> Result<()> {
        self.keep(membership.metadata.ending.clone().unwrap_or(Ending::Unknown), now(), membership)?;
        self.give_up(
            membership.metadata.stopped.as_deref().unwrap_or("recording was switched off"),
            membership,
        );
        Ok(())
    }

    fn give_up(&mut self, problem: &str, membership: &Membership) -> bool {
        say_no_more(problem, membership);
        if membership.metadata.pid == membership.family.plan.owner {
            membership.family.state().judged_until = u64::MAX;
        }
        false
    }
}

/// Without this answer the plugin would wait until the packer ends.
pub fn say_no_more(problem: &str, membership: &Membership) {
    let _ = Kept::never(problem.into()).post_to(&membership.family.folder, membership.metadata.pid);
}
