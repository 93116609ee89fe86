//! A process that a test session starts: a test's child, or a fork that runs tests itself.

use super::per_test::{PerTest, say_no_more};
use super::recent::Recent;
use super::retention::{Membership, Retention};
use crate::journal::Notice;
use crate::pack::Result;
use crate::pack::protocol::Message;
use crate::trace::{Id, Record};

pub struct Child {
    capacity: u64,
    /// One of the two is set. The first message about a test hands over from the first to the second.
    recent: Option<Recent>,
    tests: Option<PerTest>,
}

impl Child {
    pub fn new(capacity: u64, membership: &Membership) -> Child {
        Child { capacity, recent: Some(Recent::new(capacity, membership)), tests: None }
    }

    fn with(&mut self, work: impl FnOnce(&mut dyn Retention) -> Result<()>) -> Result<()> {
        match (&mut self.recent, &mut self.tests) {
            (Some(recent), _) => work(recent),
            (_, Some(tests)) => work(tests),
            _ => Ok(()),
        }
    }
}

impl Retention for Child {
    #[inline]
    fn record(&mut self, record: &Record<'_>, membership: &Membership) -> Result<()> {
        self.with(|retention| retention.record(record, membership))
    }

    fn death(&mut self, id: Id) {
        _ = self.with(|retention| {
            retention.death(id);
            Ok(())
        });
    }

    fn environment(&mut self, notice: &Notice) {
        _ = self.with(|retention| {
            retention.environment(notice);
            Ok(())
        });
    }

    fn message(&mut self, message: Message, membership: &Membership) -> Result<()> {
        if let Some(recent) = self.recent.take_if(|_| matches!(message, Message::TestStarted { .. })) {
            self.tests = Some(PerTest::with(recent.recorder, self.capacity));
        }
        self.with(|retention| retention.message(message, membership))
    }

    fn tick(&mut self, time: u64, membership: &Membership) -> Result<()> {
        self.with(|retention| retention.tick(time, membership))
    }

    fn end_records(&mut self, membership: &Membership) -> Result<()> {
        self.with(|retention| retention.end_records(membership))
    }

    fn finish(&mut self, membership: &Membership) -> Result<()> {
        self.with(|retention| retention.finish(membership))
    }

    fn give_up(&mut self, problem: &str, membership: &Membership) -> bool {
        say_no_more(problem, membership);
        false
    }
}
