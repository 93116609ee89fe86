//! A value as a tree that is opened a page at a time.

use std::ops::Range;

use pyo3::prelude::*;

use super::{Context, Handle, ReplaySession, Result, Scope};
use crate::eval::contents::{Contents, Limits};
use crate::eval::copies::Copies;
use crate::eval::glue::{CONTENTS, Style};
use crate::eval::inspection::{ask, show};
use crate::eval::names::Names;
use crate::eval::path::Held;
use crate::trace::fields::generator;
use crate::trace::{Kind, Value};
use crate::values::{self, Child, Children, Inspector, Summary, is_identifier};

/// Besides the children on a page, this many objects are looked at, for the names of attributes and keys.
const SPARE_OBJECTS: usize = 10_000;

/// Variables, which the prompt can assign over. With a `prefix`, their names can follow that in an expression.
struct Namespace<'py> {
    names: Bound<'py, Names>,
    prefix: Option<&'static str>,
}

impl ReplaySession {
    /// A frame's local variables, as the named children of one value.
    pub fn locals(&mut self, scope: Scope) -> Result<Handle> {
        self.within(scope).with(|context| context.namespace(context.names(scope)?.get().locals(context.py())))
    }

    pub fn globals(&mut self, scope: Scope) -> Result<Handle> {
        self.within(scope)
            .with(|context| context.namespace(context.names(scope)?.get().globals(context.py())))
    }

    pub fn summary(&mut self, value: Handle) -> Result<Summary> {
        self.beside(value).with(|context| {
            let (copies, held) = (&context.copies, context.held(value)?);
            let (named, indexed) = match context.as_namespace(&held)? {
                Some(namespace) => (namespace.names.get().keys(copies.py())?.len(), 0),
                None => context.ask_parent(&held, 0, |inspector, parent| inspector.count_children(parent))?.0,
            };
            let (text, type_name) =
                (show(copies, &held, Style::Line)?, show(copies, &held, Style::TypeName)?);
            Ok(Summary { text, type_name, named, indexed })
        })
    }

    pub fn children(
        &mut self,
        value: Handle,
        which: Children,
        start: usize,
        count: usize,
    ) -> Result<Vec<Child<Handle>>> {
        let page = start..start.saturating_add(count).min(isize::MAX as usize);
        self.beside(value).with(|context| {
            let held = context.held(value)?;
            let found = match (context.as_namespace(&held)?, which) {
                (Some(namespace), Children::Named) => variables(&namespace, page)?,
                (Some(_), Children::Indexed) => Vec::new(),
                (None, _) => {
                    let (found, contents) = context.ask_parent(&held, page.end, |inspector, parent| {
                        inspector.children(parent, which, page)
                    })?;
                    found.into_iter().map(|child| child.map(|value| contents.held(value))).collect()
                }
            };
            Ok(found.into_iter().map(|child| child.map(|held| context.hand_out(held))).collect())
        })
    }
}

impl<'py> Context<'_, 'py> {
    fn namespace(&mut self, names: Names) -> PyResult<Handle> {
        Ok(self.hand_out(Held::Object(Py::new(self.py(), names)?.into_any())))
    }

    fn as_namespace(&self, held: &Held) -> PyResult<Option<Namespace<'py>>> {
        let (py, copies) = (self.py(), self.copies.get());
        let value = match held {
            Held::Recorded(value) => *value,
            Held::Object(object) => {
                return Ok(object
                    .bind(py)
                    .cast()
                    .ok()
                    .map(|names| Namespace { names: names.clone(), prefix: Some("") }));
            }
        };
        let (owner, prefix) = match value.id().zip(copies.peek(value)?.map(|object| object.kind)) {
            Some((id, Kind::Module)) => (Some(id), Some(".")),
            Some((id, Kind::Frame)) => (Some(id), None),
            Some((id, Kind::Generator)) => {
                (copies.scope.item(id, generator::FRAME)?.and_then(Value::id), None)
            }
            _ => (None, None),
        };
        let names = owner.map(|id| Copies::names_in(&self.copies, id.0)).transpose()?.flatten();
        names.map(|names| Ok(Namespace { names: Bound::new(py, names)?, prefix })).transpose()
    }

    /// Asks about a value's first `count` children.
    fn ask_parent<T>(
        &self,
        parent: &Held,
        count: usize,
        question: impl FnOnce(&mut Inspector, Value) -> values::Result<T>,
    ) -> PyResult<(T, Contents<'py>)> {
        let parent = match parent {
            Held::Recorded(_) if !self.copies.get().state().changed => parent.clone_ref(self.py()),
            _ => Held::of(CONTENTS.call(self.py(), "as_parent", (parent.object(&self.copies)?,))?),
        };
        let limits =
            Limits { objects: count.saturating_mul(2).saturating_add(SPARE_OBJECTS), items: usize::MAX };
        ask(&self.copies, limits, &[parent], |inspector, values| question(inspector, values[0]))
    }
}

fn variables(Namespace { names, prefix }: &Namespace<'_>, page: Range<usize>) -> PyResult<Vec<Child<Held>>> {
    let mut found = Vec::new();
    for name in names.get().keys(names.py())?.into_iter().skip(page.start).take(page.len()) {
        if let Some(value) = names.get().find(names.py(), &name)? {
            let access = prefix.filter(|_| is_identifier(&name)).map(|prefix| format!("{prefix}{name}"));
            found.push(Child { name, value, access });
        }
    }
    Ok(found)
}
