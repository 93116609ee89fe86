//! What did a frame's variables hold at a step, and what lies inside one?

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::look::Look;
use super::{Page, Recording, Result};
use crate::replay::{LatestUncertainty, Scope, Uncertainty};
use crate::trace::{Direction, Event, EventKind, Exit, Kind, Point, Value};
use crate::values::{self, Child, Children, Inspector, Summary, Table, if_known, is_identifier};

/// The way to a value. It also reaches those that no expression does, such as a member of a set.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Path {
    pub root: Root,
    /// Each is a place among the [`children`] of the value before it.
    pub positions: Vec<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Root {
    /// The value whose children are the frame's variables, then what its step returns or raises.
    Locals,
    Globals,
    /// Any pure code.
    Expression(String),
}

impl From<Root> for Path {
    fn from(root: Root) -> Path {
        Path { root, positions: Vec::new() }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Variable {
    pub name: String,
    /// What gives the value in its frame, if anything does.
    pub expression: Option<String>,
    #[serde(flatten)]
    pub summary: Summary,
    /// It is new, or differs from what it was when the frame began its previous line.
    pub changed: bool,
    /// The trace does not hold it. Its text says why.
    pub missing: bool,
    pub uncertain: Option<Uncertainty>,
    /// It is a module, a class or a function.
    pub is_code: bool,
    /// It has a [`table`].
    pub is_table: bool,
}

/// A frame's variables, then what its step returns or raises.
pub fn variables(recording: &Recording, scope: &Scope, start: usize, count: usize) -> Result<Page<Variable>> {
    children(recording, scope, &Root::Locals.into(), start, count)
}

/// The value of an expression. What that raises or is refused for is [`Error::Expression`](super::Error).
pub fn value(recording: &Recording, scope: &Scope, expression: &str) -> Result<Variable> {
    let mut found = described(recording, scope, |reading| Ok(vec![reading.evaluate(expression)?]))?;
    Ok(found.remove(0))
}

/// A value's attributes, then its items.
pub fn children(
    recording: &Recording,
    scope: &Scope,
    path: &Path,
    start: usize,
    count: usize,
) -> Result<Page<Variable>> {
    let end = start.saturating_add(count);
    let mut rows =
        described(recording, scope, |reading| reading.children(path, start..end.saturating_add(1)))?;
    let next = (rows.len() > count).then_some(end);
    rows.truncate(count);
    Ok(Page { rows, next })
}

/// Some cells of an array or a data frame.
pub fn table(scope: &Scope, path: &Path, rows: Range<usize>, columns: Range<usize>) -> Result<Table> {
    let mut reading = Reading::new(scope);
    let Parent::Value(found) = reading.follow(path)? else { return Err(super::Error::NoSuchFrame) };
    Ok(reading.inspector.table(found.value, rows, columns)?)
}

/// Describes the values that `find` gives, each against its namesake at the frame's previous line.
fn described(
    recording: &Recording,
    scope: &Scope,
    find: impl Fn(&mut Reading) -> values::Result<Vec<Found>>,
) -> Result<Vec<Variable>> {
    let mut earlier = None;
    if let Some(before) = previous_line(recording, scope)? {
        let (mut reading, mut looks) = (Reading::new(&before), FxHashMap::default());
        for Found { name, value, .. } in if_known(find(&mut reading))?.unwrap_or_default() {
            looks.insert(name, Look::of(&mut reading.inspector, &before, value)?);
        }
        earlier = Some(looks);
    }
    let mut reading = Reading::new(scope);
    let found = find(&mut reading)?;
    let describe = |Found { name, expression, value, uncertain }| {
        let Reading { inspector, doubt, .. } = &mut reading;
        doubt.take();
        let mut summary = inspector.summary(value)?;
        summary.text = inspector.table_heading(value)?.unwrap_or(summary.text);
        let uncertain = doubt.take().or(uncertain);
        let changed = match earlier.as_ref().map(|looks| looks.get(&name)) {
            Some(Some(old)) => Look::of(inspector, scope, value)?.differs_from(old, scope)?,
            Some(None) => !name.starts_with('$'),
            None => false,
        };
        let kind = if_known(inspector.kind(value))?;
        Ok(Variable {
            missing: summary.text.starts_with("<Missing "),
            is_code: kind.is_some_and(is_code),
            is_table: inspector.is_table(value)?,
            name,
            expression,
            summary,
            changed,
            uncertain,
        })
    };
    found.into_iter().map(describe).collect()
}

pub(super) fn is_code(kind: Kind) -> bool {
    matches!(kind, Kind::Module | Kind::Class | Kind::Function | Kind::Builtin)
}

fn previous_line(recording: &Recording, scope: &Scope) -> Result<Option<Scope>> {
    let (timeline, Some(step)) = (recording.timeline(), scope.point().step.checked_sub(1)) else {
        return Ok(None);
    };
    let begins_line = |event: &Event| Ok(matches!(event.kind, EventKind::Line | EventKind::Call));
    let found = timeline.in_frame(scope.frame(), Point::at(step), Direction::Backward, begins_line)?;
    found.map(|event| timeline.scope(event.frame, event.point)).transpose()
}

struct Found {
    name: String,
    expression: Option<String>,
    value: Value,
    /// Why the way to it may be wrong.
    uncertain: Option<Uncertainty>,
}

enum Parent {
    Locals,
    Globals,
    Value(Found),
}

/// Finds values in one scope.
struct Reading {
    scope: Scope,
    inspector: Inspector,
    doubt: LatestUncertainty,
}

impl Reading {
    fn new(scope: &Scope) -> Reading {
        let doubt = LatestUncertainty::default();
        let scope = scope.clone().reporting_to(doubt.listener());
        Reading { inspector: Inspector::new(scope.clone()), scope, doubt }
    }

    fn evaluate(&mut self, expression: &str) -> values::Result<Found> {
        let (name, value) = (expression.trim().to_owned(), self.inspector.evaluate(expression.trim())?);
        Ok(Found { expression: Some(name.clone()), name, value, uncertain: self.doubt.take() })
    }

    fn follow(&mut self, path: &Path) -> values::Result<Parent> {
        let mut parent = match &path.root {
            Root::Locals => Parent::Locals,
            Root::Globals => Parent::Globals,
            Root::Expression(expression) => Parent::Value(self.evaluate(expression)?),
        };
        for &position in &path.positions {
            let child = self.children_of(&parent, position..position.saturating_add(1))?.pop();
            let gone = || values::Error::Refused("the value has no such part at this step".to_owned());
            parent = Parent::Value(child.ok_or_else(gone)?);
        }
        Ok(parent)
    }

    fn children(&mut self, path: &Path, page: Range<usize>) -> values::Result<Vec<Found>> {
        let parent = self.follow(path)?;
        self.children_of(&parent, page)
    }

    fn children_of(&mut self, parent: &Parent, page: Range<usize>) -> values::Result<Vec<Found>> {
        let parent = match parent {
            Parent::Locals => return self.locals(page),
            Parent::Globals => return self.globals(page),
            Parent::Value(parent) => parent,
        };
        let (named, _) = self.inspector.count_children(parent.value)?;
        let indexed = page.start.saturating_sub(named)..page.end.saturating_sub(named);
        let mut children = self.inspector.children(parent.value, Children::Named, page)?;
        children.extend(self.inspector.children(parent.value, Children::Indexed, indexed)?);
        let uncertain = self.doubt.take().or_else(|| parent.uncertain.clone());
        let start = parent.expression.as_deref().map(as_operand);
        let found = |Child { name, value, access }| {
            let expression = start.as_ref().zip(access).map(|(start, access)| format!("{start}{access}"));
            Found { name, expression, value, uncertain: uncertain.clone() }
        };
        Ok(children.into_iter().map(found).collect())
    }

    fn locals(&mut self, page: Range<usize>) -> values::Result<Vec<Found>> {
        let mut all = self.scope.locals()?;
        all.retain(|(name, _)| is_shown(name));
        let event = self.scope.reader().event(self.scope.point())?;
        all.extend(match event.filter(|event| event.frame == self.scope.frame()).map(|event| event.kind) {
            Some(EventKind::Return { value, exit: Exit::Return | Exit::Suspend }) => {
                Some(("$_retval".to_owned(), value))
            }
            Some(EventKind::Exception { exception }) => Some(("$_exception".to_owned(), exception)),
            _ => None,
        });
        let found = |(name, value): (String, Value)| {
            // Reading one name alone tells whether an unseen change was to that one.
            self.doubt.take();
            self.scope.local(&name)?;
            Ok(Found { expression: Some(name.clone()), name, value, uncertain: self.doubt.take() })
        };
        all.into_iter().skip(page.start).take(page.len()).map(found).collect()
    }

    fn globals(&mut self, page: Range<usize>) -> values::Result<Vec<Found>> {
        let (scope, mut all) = (&self.scope, Vec::new());
        for [key, value] in
            scope.reader().resolve(scope.globals(), scope.point())?.iter().flat_map(|it| it.entries())
        {
            all.extend(
                scope.reader().text(key, scope.point())?.filter(|it| is_shown(it)).map(|it| (it, value)),
            );
        }
        let found = |(name, value): (String, Value)| {
            let is_hidden = scope.local(&name)?.is_some_and(|local| local != value)
                || scope.code().is_function() && scope.code().variables.contains(&name);
            self.doubt.take();
            scope.global(&name)?;
            Ok(Found {
                expression: (!is_hidden).then(|| name.clone()),
                name,
                value,
                uncertain: self.doubt.take(),
            })
        };
        all.into_iter().skip(page.start).take(page.len()).map(found).collect()
    }
}

/// The names that the compiler, the importer and pytest add are left out. An expression still finds the legal ones.
fn is_shown(name: &str) -> bool {
    is_identifier(name) && !(name.starts_with("__") && name.ends_with("__"))
}

/// An expression to which an attribute or a subscript can be appended.
fn as_operand(expression: &str) -> String {
    use values::syntax::{Expression::*, expression as parse};
    match parse(expression) {
        Ok(Name(_) | Attribute(..) | Subscript(..) | Call(..)) => expression.to_owned(),
        _ => format!("({expression})"),
    }
}
