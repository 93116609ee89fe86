//! When did a value change, and which line changed it?

use std::fmt;

use serde::Serialize;

use super::{Moment, Recording, Result, Rows};
use crate::replay::{Debugger, Scope, ValueChange};

/// How a value is shown where the expression has none.
const UNDEFINED: &str = "<undefined>";

#[derive(Clone, Serialize)]
pub struct Change {
    pub expression: String,
    /// The line that made the change, before it runs. If that is uncertain, the last step with the old value.
    #[serde(flatten)]
    pub moment: Moment,
    /// One line of text, or `None` where the expression has no value.
    pub old: Option<String>,
    pub new: Option<String>,
    /// The value began here.
    pub created: bool,
    /// The recorder did not see the change happen. It lies between these steps.
    pub uncertain: Option<(u64, u64)>,
    /// The scopes in which the expression has its old value and its new one.
    #[serde(skip)]
    pub scopes: [Scope; 2],
}

/// Describes the change at which a watchpoint or [`Debugger::last`] stopped.
pub fn change(recording: &Recording, found: &ValueChange) -> Change {
    let ValueChange { watch, step, frame, before, seen, old, new, created, uncertain } = found.clone();
    Change {
        expression: watch.expression().to_owned(),
        moment: recording.moment_in(step, frame),
        old,
        new,
        created,
        uncertain,
        scopes: [before, seen].map(|point| watch.scope_at(point)),
    }
}

/// Every change in the whole run to the value of an expression in the debugger's selected frame.
pub fn history(recording: &Recording, debugger: &Debugger, expression: &str) -> Result<Rows<Change>> {
    let recording = recording.clone();
    Ok(Rows::new(debugger.history(expression)?, move |found| Ok(change(&recording, &found))))
}

impl Change {
    pub fn old_text(&self) -> &str {
        self.old.as_deref().unwrap_or(UNDEFINED)
    }

    pub fn new_text(&self) -> &str {
        self.new.as_deref().unwrap_or(UNDEFINED)
    }
}

/// Says when it happened, as in `total changed at step 12, shop.py:40`.
impl fmt::Display for Change {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Change { expression, moment: Moment { step, label, .. }, .. } = self;
        let label = crate::text::one_line(label);
        match self.uncertain {
            Some((first, last)) => write!(
                formatter,
                "{expression} changed between steps {first} and {last}: no line is known to have done it"
            ),
            None if self.created => write!(formatter, "{expression} was created here: step {step}, {label}"),
            None => write!(formatter, "{expression} changed at step {step}, {label}"),
        }
    }
}
