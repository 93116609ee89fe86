//! Keeps every step of a process, writing as they come.

use std::time::{Duration, Instant};

use super::retention::{Membership, Retention};
use crate::journal::{Entry, Tape};
use crate::pack::{Output, Result};
use crate::slice::is_step;
use crate::trace::Record;

/// If everything is killed, about this much is lost.
const FLUSH_EVERY: Duration = Duration::from_millis(400);
/// A process that never takes a step must not pile up all that it prints.
const MOST_EARLY_OUTPUT: usize = 4 << 20;

pub struct Whole {
    /// The records before the first step. Until then there is no file, so an earlier trace is not lost.
    early: Option<Tape>,
    output: Option<Output>,
    flushed: Instant,
}

impl Whole {
    pub fn new() -> Whole {
        Whole { early: Some(Tape::default()), output: None, flushed: Instant::now() }
    }

    #[cold]
    fn before_first_step(&mut self, record: Record<'_>, membership: &Membership) -> Result<()> {
        let Some(early) = &mut self.early else { return Ok(()) };
        if early.size() < MOST_EARLY_OUTPUT || !matches!(record, Record::Output { .. }) {
            early.push(&record);
        }
        let Some(early) = self.early.take_if(|_| is_step(&record)) else { return Ok(()) };
        membership.claim(|destination| {
            let mut output =
                Output::create(destination, &membership.metadata, membership.family.secrets.clone())?;
            output.set_time(membership.metadata.started);
            early.play(
                |entry| if let Entry::Record(record) = entry { output.push(&record) } else { Ok(()) },
            )?;
            output.publish()?;
            Ok(self.output.insert(output).destination().clone())
        })
    }
}

impl Retention for Whole {
    #[inline(always)]
    fn record(&mut self, record: &Record<'_>, membership: &Membership) -> Result<()> {
        match &mut self.output {
            Some(output) => output.push(record),
            None => self.before_first_step(*record, membership),
        }
    }

    fn tick(&mut self, time: u64, membership: &Membership) -> Result<()> {
        let Some(output) = &mut self.output else { return Ok(()) };
        output.set_time(time);
        if self.flushed.elapsed() >= FLUSH_EVERY {
            self.flushed = Instant::now();
            membership.announce(&mut membership.family.state(), output.destination(), output.steps());
            output.flush(&membership.metadata)?;
        }
        Ok(())
    }

    fn finish(&mut self, membership: &Membership) -> Result<()> {
        let metadata = membership.describe(0);
        self.output.as_mut().map_or(Ok(()), |output| output.mask_earlier(&metadata))?;
        let Some(output) = self.output.take() else { return Ok(()) };
        let steps = output.steps();
        let destination = output.finish(&metadata)?;
        membership.announce(&mut membership.family.state(), &destination, steps);
        Ok(())
    }

    fn give_up(&mut self, _problem: &str, membership: &Membership) -> bool {
        let Some(output) = &mut self.output else { return false };
        // Where the fault is not the disk's, this saves the last steps.
        let saved =
            output.mask_earlier(&membership.metadata).and_then(|()| output.flush(&membership.metadata));
        saved.is_err() && output.may_hold_secrets()
    }
}
