//! The expressions of `display`, each with the value that it last showed.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::context::repr_or_error;
use super::error::Result;
use crate::eval::{EvalError, Kept, ReplaySession, Scope};
use crate::trace::Id;

pub type Displays = HashMap<Id, IndexMap<String, Displayed>>;

/// What a display expression last gave. pdb keeps the live object, so a change inside it is not reported as a
/// new value. To match that, the object is looked up again at each stop.
pub enum Displayed {
    Value(Kept),
    Raised(String),
}

impl Displayed {
    pub fn of(session: &mut ReplaySession, scope: Scope, expression: &str) -> Result<Displayed> {
        match session.evaluate(scope, expression) {
            Ok(value) => Ok(Displayed::Value(session.keep(value)?)),
            Err(EvalError::Raised(error)) => Ok(Displayed::Raised(format!("** raised {error} **"))),
            Err(error) => Err(error.into()),
        }
    }

    pub fn differs(&self, session: &mut ReplaySession, old: &Displayed) -> Result<bool> {
        Ok(match (self, old) {
            (Displayed::Value(new), Displayed::Value(old)) => {
                let (new, old) = (session.revive(new)?, session.revive(old)?);
                session.differs(new, old)?
            }
            (Displayed::Raised(new), Displayed::Raised(old)) => new != old,
            _ => true,
        })
    }

    pub fn text(&self, session: &mut ReplaySession, expression: &str) -> Result<String> {
        match self {
            Displayed::Value(kept) => {
                let value = session.revive(kept)?;
                repr_or_error(session, value, expression)
            }
            Displayed::Raised(error) => Ok(error.clone()),
        }
    }
}
