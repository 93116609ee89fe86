//! When did a value change, and which line changed it?

use std::fmt;

use serde::Serialize;

use super::{Form, Moment, Recording, Result, Rows};
use crate::replay::{Debugger, Excerpt, Scope, ValueChange};
use crate::text::differing;
use crate::trace::Kind;
use crate::values::{self, Inspector};

/// How a value is shown where the expression has none.
const UNDEFINED: &str = "<undefined>";
const EXCERPT_WIDTH: usize = 100;
/// A change further into the text of one item is not shown.
const PART_WIDTH: usize = 1000;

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
    /// The expression for those scopes.
    #[serde(skip)]
    pub evaluated: String,
}

/// Describes the change at which a watchpoint or [`Debugger::last`] stopped.
pub fn change(recording: &Recording, found: &ValueChange) -> Change {
    let ValueChange { watch, step, frame, before, seen, mut old, mut new, excerpts, created, uncertain } =
        found.clone();
    let scopes = [before, seen].map(|point| watch.scope_at(point));
    // Both were cut before the part that changed.
    if old.is_some() && old == new {
        let fuller = [0, 1].map(|side| match &excerpts {
            Some(excerpts) => excerpt_text(&excerpts[side], scopes[side].unnoted()).ok(),
            None => {
                let whole = recording.evaluate(scopes[side].clone(), watch.evaluated(), Form::Repr);
                whole.ok().filter(|it| !it.raised).map(|it| it.preview.text)
            }
        });
        if let [Some(first), Some(second)] = fuller
            && first != second
        {
            [old, new] = differing(&first, &second, EXCERPT_WIDTH).map(Some);
        }
    }
    Change {
        expression: watch.expression().to_owned(),
        moment: recording.moment_in(step, frame),
        old,
        new,
        created,
        uncertain,
        evaluated: watch.evaluated().to_owned(),
        scopes,
    }
}

/// As in `...7, 8, 9]`.
fn excerpt_text(excerpt: &Excerpt, scope: Scope) -> values::Result<String> {
    let mut inspector = Inspector::new(scope);
    if matches!(excerpt.kind, Kind::Str | Kind::Bytes | Kind::ByteArray) {
        let kind = if excerpt.kind == Kind::Str { Kind::Str } else { Kind::Bytes };
        let value = inspector.make_bytes(kind, &excerpt.bytes)?;
        let quoted = inspector.preview_within(value, usize::MAX)?;
        let mut letters = quoted.trim_start_matches('b').chars();
        let (_, quote) = (letters.next(), letters.next_back().map(String::from).unwrap_or_default());
        return Ok(format!("...{}{}", letters.as_str(), if excerpt.is_last { &quote } else { "..." }));
    }
    let closing = match excerpt.kind {
        _ if !excerpt.is_last => "...",
        Kind::List => "]",
        Kind::Deque => "])",
        Kind::Tuple | Kind::Instance => ")",
        _ => "}",
    };
    let mut parts = Vec::new();
    for &(key, value) in &excerpt.parts {
        let key = match key {
            Some(name) if excerpt.kind == Kind::Instance => inspector.label(name)?.unwrap_or_default() + "=",
            Some(key) => inspector.preview_within(key, PART_WIDTH)? + ": ",
            None => String::new(),
        };
        parts.push(key + &inspector.preview_within(value, PART_WIDTH)?);
    }
    Ok(format!("...{}{closing}", parts.join(", ")))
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
