//! Tells when a value is read at a point where it may be out of date, because it changed unseen.

use std::sync::{Arc, Mutex, PoisonError};

use super::Scope;
use crate::replay::Result;
use crate::trace::{Id, Point};

/// Is told the two steps between which something that was read changed.
pub type Doubt = Arc<dyn Fn((u64, u64)) + Send + Sync>;

/// Keeps the latest doubt until it is taken.
#[derive(Clone, Debug, Default)]
pub struct Doubts(Arc<Mutex<Option<(u64, u64)>>>);

impl Doubts {
    pub fn listener(&self) -> Doubt {
        let this = self.clone();
        Arc::new(move |steps| _ = this.replace(Some(steps)))
    }

    pub fn take(&self) -> Option<(u64, u64)> {
        self.replace(None)
    }

    fn replace(&self, steps: Option<(u64, u64)>) -> Option<(u64, u64)> {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), steps)
    }
}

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
