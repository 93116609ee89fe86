//! Keeps only the last steps of a process, in memory, and saves them whole from time to time.

use std::time::Instant;

use super::retention::{Membership, Retention};
use crate::journal::Notice;
use crate::pack::protocol::Goal;
use crate::pack::waiting::Pacer;
use crate::pack::{Destination, Output, Result};
use crate::redact::Redactor;
use crate::slice::{Episode, Window, is_step, splice};
use crate::trace::{Earlier, Id, Metadata, Record};

/// A window on a process's steps, and the file that it is saved to.
pub struct FlightRecorder {
    pub window: Window,
    pub destination: Option<Destination>,
    /// A secret from long ago may stand inside a string that is kept.
    learner: Option<Redactor>,
    pub saves: Pacer,
    /// The steps that the run had taken at the latest save.
    saved_at: u64,
}

impl FlightRecorder {
    pub fn new(capacity: u64, membership: &Membership) -> FlightRecorder {
        let learner = membership.family.secrets.clone().map(Redactor::new);
        FlightRecorder {
            window: Window::new(capacity),
            destination: None,
            learner,
            saves: Pacer::new(),
            saved_at: 0,
        }
    }

    #[inline(always)]
    pub fn record(&mut self, record: &Record<'_>) -> Result<()> {
        if let Some(learner) = &mut self.learner {
            learner.observe(record);
        }
        Ok(self.window.push(record)?)
    }

    #[inline]
    pub fn death(&mut self, id: Id) {
        if let Some(learner) = &mut self.learner {
            learner.forget(id);
        }
        self.window.push_death(id);
    }

    /// Whether it is time to save, in case the packer is killed along with the program.
    pub fn is_due(&self) -> bool {
        self.destination.is_some() && self.saves.is_due() && self.saved_at < self.window.total_steps()
    }

    /// Replaces the file with `earlier` episodes and the window, and gives the number of steps.
    /// Without an ending in `metadata`, the file says that it is incomplete. With no steps there is none.
    pub fn save(
        &mut self,
        mut earlier: Vec<Episode>,
        mut metadata: Metadata,
        membership: &Membership,
    ) -> Result<u64> {
        let Some(destination) = self.destination.clone() else { return Ok(0) };
        let start = Instant::now();
        let (step, episode) =
            (earlier.iter().map(|it| it.steps().count() as u64).sum(), self.window.episode()?);
        if metadata.test.is_some() {
            metadata.earlier = Some(Earlier { step, ..self.window.earlier(&episode)? });
        }
        earlier.push(episode);
        if earlier.iter().all(|episode| episode.steps().is_empty()) {
            return Ok(0);
        }
        metadata.slice_from =
            Some(earlier[0].steps().start).filter(|first| *first > 0 && metadata.test.is_none());
        let mut output = Output::create(destination, &metadata, membership.family.secrets.clone())?;
        splice(earlier, &mut output)?;
        let steps = output.steps();
        self.destination = Some(if metadata.ending.is_some() {
            output.finish(&metadata)?
        } else {
            output.mask_earlier(&metadata)?;
            output.flush(&metadata)?;
            output.destination().clone()
        });
        self.saves.ran_since(start);
        self.saved_at = self.window.total_steps();
        Ok(steps)
    }
}

/// Keeps the end of a process: under `--last`, and for a child of a test, until the test has passed.
pub struct Recent {
    pub recorder: FlightRecorder,
    stepped: bool,
}

impl Recent {
    pub fn new(capacity: u64, membership: &Membership) -> Recent {
        Recent { recorder: FlightRecorder::new(capacity, membership), stepped: false }
    }

    #[cold]
    fn claim(&mut self, membership: &Membership) -> Result<()> {
        self.stepped = true;
        membership.claim(|destination| {
            self.recorder.destination = Some(destination.clone());
            self.recorder.save(Vec::new(), membership.metadata.clone(), membership)?;
            Ok(self.recorder.destination.clone().unwrap_or(destination))
        })
    }

    fn save(&mut self, membership: &Membership) -> Result<()> {
        let steps = self.recorder.save(Vec::new(), membership.describe(0), membership)?;
        if let Some(destination) = self.recorder.destination.as_ref().filter(|_| steps > 0) {
            membership.announce(&mut membership.family.state(), destination, steps);
        }
        Ok(())
    }

    /// Looks whether the test that started this process has ended, and says so.
    fn hear_verdict(&mut self, membership: &Membership) -> Result<bool> {
        if self.recorder.destination.is_some() || !matches!(membership.family.plan.goal, Goal::FailedTests) {
            return Ok(true);
        }
        let mut state = membership.family.state();
        let started = membership.metadata.started;
        if started > state.judged_until {
            return Ok(false);
        }
        let test = state.failed_tests.iter().rfind(|(running, _)| running.contains(&started));
        self.recorder.destination =
            test.and_then(|(_, destination)| destination.child(membership.metadata.pid));
        state.members[membership.index].unwanted = self.recorder.destination.is_none();
        drop(state);
        self.save(membership).map(|()| true)
    }
}

impl Retention for Recent {
    #[inline(always)]
    fn record(&mut self, record: &Record<'_>, membership: &Membership) -> Result<()> {
        self.recorder.record(record)?;
        if !self.stepped && is_step(record) { self.claim(membership) } else { Ok(()) }
    }

    #[inline]
    fn death(&mut self, id: Id) {
        self.recorder.death(id);
    }

    fn environment(&mut self, notice: &Notice) {
        self.recorder.window.push_environment(notice);
    }

    fn tick(&mut self, time: u64, membership: &Membership) -> Result<()> {
        self.recorder.window.set_time(time);
        self.hear_verdict(membership)?;
        if self.recorder.is_due() { self.save(membership) } else { Ok(()) }
    }

    fn end_records(&mut self, membership: &Membership) -> Result<()> {
        crate::pack::waiting::until(|| match self.hear_verdict(membership) {
            Ok(false) if self.stepped && !membership.family.is_closing() => None,
            heard => Some(heard.map(drop)),
        })
    }

    fn finish(&mut self, membership: &Membership) -> Result<()> {
        self.save(membership)
    }
}
