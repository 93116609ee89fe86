//! The expressions of `display`, each with the value that it last showed.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::context::repr_or_excuse;
use super::error::Result;
use crate::eval::{EvalError, Kept, Scope, Session};
use crate::trace::Id;

pub type Displays = HashMap<Id, IndexMap<String, Shown>>;

/// pdb holds on to the live object, so a value that was shown goes on changing with the program.
pub enum Shown {
    Value(Kept),
    Raised(String),
}

impl Shown {
    pub fn of(session: &mut Session, scope: Scope, expression: &str) -> Result<Shown> {
        match session.evaluate(scope, expression) {
            Ok(value) => Ok(Shown::Value(session.keep(value)?)),
            Err(EvalError::Raised(error)) => Ok(Shown::Raised(format!("** raised {error} **"))),
            Err(error) => Err(error.into()),
        }
    }

    pub fn differs(&self, session: &mut Session, old: &Shown) -> Result<bool> {
        Ok(match (self, old) {
            (Shown::Value(new), Shown::Value(old)) => {
                let (new, old) = (session.revive(new)?, session.revive(old)?);
                session.differs(new, old)?
            }
            (Shown::Raised(new), Shown::Raised(old)) => new != old,
            _ => true,
        })
    }

    pub fn text(&self, session: &mut Session, expression: &str) -> Result<String> {
        match self {
            Shown::Value(kept) => {
                let value = session.revive(kept)?;
                repr_or_excuse(session, value, expression)
            }
            Shown::Raised(error) => Ok(error.clone()),
        }
    }
}
