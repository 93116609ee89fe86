//! Asks [`values`](crate::values) about a value, whether it is recorded, a copy, or a result of Python code.

use pyo3::prelude::*;

use super::contents::{Contents, Limits};
use super::copies::Copies;
use super::glue::{self, STYLES, Style};
use super::path::Held;
use super::rebuild::rebuild;
use crate::trace::{Kind, Value};
use crate::values::{self, Inspector, LINE_WIDTH, UNASKED_WIDTH, is_recorded};

/// The most text that is made for a value whose real `repr` cannot run.
pub const WHOLE_WIDTH: usize = 1 << 24;

/// Runs one of the previewer's functions, for a text of about this width.
pub fn printed(
    copies: &Bound<'_, Copies>,
    held: &Held,
    width: usize,
    as_it_is: bool,
    print: impl FnOnce(&mut Inspector, Value) -> values::Result<String>,
) -> PyResult<String> {
    let this = copies.get();
    let identity = match held {
        Held::Recorded(value) => Some(*value),
        Held::Object(object) => this.identify(object.bind(copies.py())),
    };
    if let Some(computed) = identity.filter(|value| !is_recorded(*value))
        && this.peek(computed)?.is_some_and(|object| object.kind != Kind::List)
    {
        return Ok(print(&mut this.inspector(), computed)?);
    }
    let contents = Contents::new(copies, Limits { objects: width.saturating_mul(20), items: width }, false);
    let mut contents = if as_it_is { contents.with_changes() } else { contents };
    let (root, mut inspector) = (contents.add(held)?, Inspector::new(this.scope.unnoted()));
    contents.define(&mut inspector)?;
    if this.trusted {
        let (copies, objects) = (copies.clone().unbind(), contents.objects());
        inspector = inspector.with_repr_hook(move |value| {
            Python::attach(|py| {
                let object = objects.get(&value).map(|object| Ok(object.bind(py).clone()));
                glue::text(
                    object.unwrap_or_else(|| rebuild(copies.bind(py), value)).ok()?.repr().ok()?.as_any(),
                )
                .ok()
            })
        });
    }
    Ok(print(&mut inspector, contents.value(root))?)
}

pub fn show(copies: &Bound<'_, Copies>, held: &Held, style: Style) -> PyResult<String> {
    let by_cpython =
        |function| glue::text(&STYLES.call(copies.py(), function, (copies, held.object(copies)?))?);
    match style {
        Style::Line => printed(copies, held, LINE_WIDTH, false, Inspector::preview),
        Style::Short => printed(copies, held, UNASKED_WIDTH, false, Inspector::short),
        Style::TypeName => printed(copies, held, 1, false, Inspector::type_name),
        Style::Repr => by_cpython("whole"),
        Style::Str => by_cpython("string"),
        Style::WhatIs => glue::text(&STYLES.call(copies.py(), "what_is", (held.object(copies)?,))?),
        Style::Exception => {
            // CPython would spell out all of it, and a graph has exponentially many paths.
            let line = printed(copies, held, UNASKED_WIDTH, false, Inspector::exception_line)?;
            if line.len() >= UNASKED_WIDTH { Ok(line) } else { glue::exception_line(&held.object(copies)?) }
        }
    }
}

/// Puts a question about some values to the inspector of the copies, whose results can be rebuilt.
pub fn ask<'py, T>(
    copies: &Bound<'py, Copies>,
    limits: Limits,
    subjects: &[Held],
    question: impl FnOnce(&mut Inspector, &[Value]) -> values::Result<T>,
) -> PyResult<(T, Contents<'py>)> {
    let mut contents = Contents::new(copies, limits, true);
    let parts = subjects.iter().map(|held| contents.add(held)).collect::<PyResult<Vec<_>>>()?;
    let mut inspector = copies.get().inspector();
    contents.define(&mut inspector)?;
    let values: Vec<_> = parts.into_iter().map(|part| contents.value(part)).collect();
    Ok((question(&mut inspector, &values)?, contents))
}
