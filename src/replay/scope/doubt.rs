//! Tells when a value is read at a point where it may be out of date, because it changed unseen.

use std::sync::Arc;

use super::Scope;
use crate::replay::Result;
use crate::trace::{Id, Point};

/// Is told the two steps between which something that was read changed.
pub type Doubt = Arc<dyn Fn((u64, u64)) + Send + Sync>;

impl Scope {
    pub fn doubting(self, doubt: Doubt) -> Scope {
        Scope { doubt: Some(doubt), ..self }
    }

    /// For a read of all that an object holds.
    pub(super) fn check_whole(&self, id: Id) -> Result<()> {
        self.check(id, |_| Ok(true))
    }

    /// Reads one part of an object. An unseen change to another part casts no doubt on it.
    pub(super) fn checked<T: PartialEq>(&self, id: Id, read: impl Fn(Point) -> Result<T>) -> Result<T> {
        let now = read(self.point)?;
        self.check(id, |noticed| Ok(read(noticed)? != now))?;
        Ok(now)
    }

    fn check(&self, id: Id, matters: impl FnOnce(Point) -> Result<bool>) -> Result<()> {
        if let Some(doubt) = &self.doubt
            && let Some(steps) = self.reader().uncertain(id, self.point)?
            && matters(Point::at(steps.1))?
        {
            doubt(steps);
        }
        Ok(())
    }
}
