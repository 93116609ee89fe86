//! What did one run of a line read, change, return or raise?

use serde::Serialize;

use super::look::Look;
use super::variables::is_code;
use super::{Recording, Result};
use crate::replay::{LatestUncertainty, Scope};
use crate::text::{differing, shortened};
use crate::trace::{Direction, EventKind, Exit, Point, Value};
use crate::values::{Inspector, if_known};

const WIDTH: usize = 72;

/// A value to show beside a line.
#[derive(Clone, Debug, Serialize)]
pub struct Effect {
    /// A variable, `$_retval` or `$_exception`.
    pub expression: String,
    pub text: String,
    /// The step at which it had this value.
    pub step: u64,
    /// The line made it so. Otherwise the line only names it.
    pub is_result: bool,
    pub uncertain: bool,
}

/// What the line that begins at a step did to these variables, and what it returned or raised.
/// If it did none of that, what the variables were.
pub fn effects(recording: &Recording, step: u64, names: &[String]) -> Result<Vec<Effect>> {
    let timeline = recording.timeline();
    let (start, mut raise) = (timeline.event(Point::at(step))?, None);
    // A line that awaits goes on when its coroutine is resumed.
    let awaits = recording.reader().code(start.code)?.is_async();
    let end = timeline.in_frame(start.frame, Point::at(step + 1), Direction::Forward, |event| {
        if matches!(event.kind, EventKind::Exception { .. }) && !timeline.is_internal_stop(event)? {
            raise = Some(*event);
        }
        Ok(match event.kind {
            EventKind::Return { exit: Exit::Suspend, .. } => !awaits,
            other => matches!(other, EventKind::Line | EventKind::Return { .. }),
        })
    })?;
    let (before, mut results) = (looks(&timeline.scope(start.frame, start.point)?, names)?, Vec::new());
    if let Some(end) = end {
        let scope = timeline.scope(end.frame, end.point)?;
        for (mut effect, new) in looks(&scope, names)? {
            match before.iter().find(|(old, _)| old.expression == effect.expression) {
                Some((_, old)) if !new.differs_from(old, &scope)? => continue,
                // A table has a heading in place of its text.
                Some((_, old)) if old.text != new.text && effect.text == shortened(&new.text, WIDTH) => {
                    [_, effect.text] = differing(&old.text, &new.text, WIDTH)
                }
                _ => {}
            }
            results.push(Effect { is_result: true, ..effect });
        }
    }
    for event in raise.into_iter().chain(end) {
        let name = match event.kind {
            EventKind::Exception { .. } => "$_exception",
            EventKind::Return { value, exit: Exit::Return | Exit::Suspend } if value != Value::NONE => {
                "$_retval"
            }
            _ => continue,
        };
        let found = looks(&timeline.scope(event.frame, event.point)?, &[name.to_owned()])?;
        results.extend(found.into_iter().map(|(effect, _)| Effect { is_result: true, ..effect }));
    }
    Ok(if results.is_empty() { before.into_iter().map(|(effect, _)| effect).collect() } else { results })
}

/// What these variables are in a scope, for a line that has yet to finish.
pub fn inputs(scope: &Scope, names: &[String]) -> Result<Vec<Effect>> {
    Ok(looks(scope, names)?.into_iter().map(|(effect, _)| effect).collect())
}

/// The names that have a value, and whose value is data.
fn looks(scope: &Scope, names: &[String]) -> Result<Vec<(Effect, Look)>> {
    let (doubt, mut found) = (LatestUncertainty::default(), Vec::new());
    let scope = scope.clone().reporting_to(doubt.listener());
    let mut inspector = Inspector::new(scope.clone());
    for name in names {
        let is_own = scope.code().is_function() && scope.code().variables.contains(name);
        let value = match name.starts_with('$') {
            true => if_known(inspector.evaluate(name))?,
            false if is_own => scope.local(name)?,
            false => scope.local(name)?.or(scope.global(name)?),
        };
        if let Some(value) = value
            && !if_known(inspector.kind(value))?.is_some_and(is_code)
        {
            let look = Look::of(&mut inspector, &scope, value)?;
            let text = inspector.table_heading(value)?.unwrap_or_else(|| look.text.clone());
            let (text, step) = (shortened(&text, WIDTH).into_owned(), scope.point().step);
            let uncertain = doubt.take().is_some();
            found.push((Effect { expression: name.clone(), text, step, is_result: false, uncertain }, look));
        }
        doubt.take();
    }
    Ok(found)
}
