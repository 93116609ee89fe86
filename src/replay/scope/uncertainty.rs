//! Reports a read whose result may not be what the program saw.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use serde::Serialize;

use super::Scope;
use crate::replay::Result;
use crate::trace::{Gap, Id, Object, Point};

/// Why a value that was read may be wrong.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Uncertainty {
    /// The value changed at some time between these two steps, and the recorder did not see when.
    Between(u64, u64),
    /// Any other reason, as a clause for the user to read.
    Note(String),
}

impl fmt::Display for Uncertainty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Uncertainty::Between(first, last) => {
                write!(formatter, "this changed at an unknown time between steps {first} and {last}")
            }
            Uncertainty::Note(note) => formatter.write_str(note),
        }
    }
}

impl Uncertainty {
    /// The wording for when a breakpoint's condition read the value, and the user has not seen it.
    pub fn in_condition(&self) -> String {
        match self {
            Uncertainty::Between(first, last) => format!(
                "a condition read a value that changed at an unknown time between steps {first} and {last}"
            ),
            Uncertainty::Note(note) => format!("a condition read a value that may be wrong: {note}"),
        }
    }
}

/// A scope calls this for each uncertain read.
pub type UncertaintyListener = Arc<dyn Fn(Uncertainty) + Send + Sync>;

/// Keeps the latest uncertainty that its listeners were told, until that is taken.
#[derive(Clone, Debug, Default)]
pub struct LatestUncertainty(Arc<Mutex<Option<Uncertainty>>>);

impl LatestUncertainty {
    pub fn listener(&self) -> UncertaintyListener {
        let this = self.clone();
        Arc::new(move |uncertainty| _ = this.replace(Some(uncertainty)))
    }

    pub fn take(&self) -> Option<Uncertainty> {
        self.replace(None)
    }

    fn replace(&self, uncertainty: Option<Uncertainty>) -> Option<Uncertainty> {
        std::mem::replace(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner), uncertainty)
    }
}

impl Scope {
    /// The same scope, which tells `listener` of each uncertain read.
    pub fn reporting_to(self, listener: UncertaintyListener) -> Scope {
        Scope { listener: Some(listener), ..self }
    }

    pub fn note_uncertainty(&self, uncertainty: Uncertainty) {
        if let Some(listener) = &self.listener {
            listener(uncertainty);
        }
    }

    /// Reports any uncertainty about an object whose whole content is read.
    pub(super) fn check_whole(&self, id: Id, object: &Object) -> Result<()> {
        if object.gap == Some(Gap::Shared) {
            self.note_uncertainty(Uncertainty::Note("another process can write this memory".into()));
        }
        self.check(id, |_| Ok(true))
    }

    /// Reads one part of an object. An unseen change makes the read uncertain only if it changed that part.
    pub(super) fn checked<T: PartialEq>(&self, id: Id, read: impl Fn(Point) -> Result<T>) -> Result<T> {
        let now = read(self.point)?;
        self.check(id, |noticed| Ok(read(noticed)? != now))?;
        Ok(now)
    }

    /// `matters` is given the point at which the recorder noticed the change.
    fn check(&self, id: Id, matters: impl FnOnce(Point) -> Result<bool>) -> Result<()> {
        if self.listener.is_some()
            && let Some((first, last)) = self.reader().uncertain(id, self.point)?
            && matters(Point::at(last))?
        {
            self.note_uncertainty(Uncertainty::Between(first, last));
        }
        Ok(())
    }
}
