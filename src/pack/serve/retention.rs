//! What becomes of one process's records.

use std::sync::Arc;

use super::family::{Family, State};
use crate::journal::Notice;
use crate::pack::protocol::{Goal, Message};
use crate::pack::{Destination, Result};
use crate::trace::{Id, Metadata, Record};

/// Which of a process's steps are kept: all, the last ones, or those of each failed test.
pub trait Retention {
    fn record(&mut self, record: &Record<'_>, membership: &Membership) -> Result<()>;

    fn death(&mut self, _id: Id) {}

    /// The notice tells of environment variables, or of the working folder.
    fn environment(&mut self, _notice: &Notice) {}

    fn message(&mut self, _message: Message, _membership: &Membership) -> Result<()> {
        Ok(())
    }

    /// Called between batches of records, and while there are none, with the time.
    fn tick(&mut self, time: u64, membership: &Membership) -> Result<()>;

    /// The journal has ended. After this, the trace has its name, if there is to be one.
    fn end_records(&mut self, _membership: &Membership) -> Result<()> {
        Ok(())
    }

    fn finish(&mut self, membership: &Membership) -> Result<()>;

    /// Recording has failed. Says whether the trace is left with a secret that was found too late.
    fn give_up(&mut self, _problem: &str, _membership: &Membership) -> bool {
        false
    }
}

/// A process, and its place in the session.
pub struct Membership {
    pub family: Arc<Family>,
    pub index: usize,
    pub metadata: Metadata,
    /// It is one of multiprocessing's own servers, which may import the user's code but gets no trace.
    pub is_server: bool,
}

impl Membership {
    /// Starts this process's trace under the session's name if that is free, and otherwise under one like it.
    /// `create` gives the name that the file really got, and is not called if there is no name to be had.
    pub fn claim(&self, create: impl FnOnce(Destination) -> Result<Destination>) -> Result<()> {
        let (Goal::Processes(wanted), false) = (&self.family.plan.goal, self.is_server) else {
            return Ok(());
        };
        let state = &mut *self.family.state();
        let Some(name) =
            state.first.as_ref().map_or(Some(wanted.clone()), |(_, first)| first.child(self.metadata.pid))
        else {
            return Ok(());
        };
        let created = create(name)?;
        self.announce(state, &created, 0);
        state.first.get_or_insert((self.index, created));
        Ok(())
    }

    /// Tells the session where this process's trace is.
    pub fn announce(&self, state: &mut State, destination: &Destination, steps: u64) {
        let member = &mut state.members[self.index];
        (member.trace, member.steps) = (Some(destination.path().into()), steps);
    }

    /// The metadata as it stands, with the processes that were started after some time.
    pub fn describe(&self, since: u64) -> Metadata {
        Metadata { children: self.family.state().children(self.index, since), ..self.metadata.clone() }
    }
}
