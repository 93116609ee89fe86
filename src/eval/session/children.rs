//! A value as a tree that is opened a page at a time.

use std::ops::Range;
use std::sync::Arc;

use pyo3::prelude::*;

use super::{Context, Handle, ReplaySession, Result, Scope};
use crate::eval::copies::Copies;
use crate::eval::glue::{self, STYLES, Style};
use crate::eval::names::Names;
use crate::eval::path::{Held, is_container, is_mapping, is_sequence};
use crate::trace::fields::generator;
use crate::trace::{Kind, Object, Value};

#[derive(Clone, Debug)]
pub struct Summary {
    /// In [`Style::Line`].
    pub text: String,
    pub type_name: String,
    pub named: usize,
    pub indexed: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Children {
    /// Attributes or variables.
    Named,
    /// Items, entries or members.
    Indexed,
}

#[derive(Clone, Debug)]
pub struct Child {
    pub name: String,
    pub value: Handle,
    /// What to append to the parent's expression in order to reach it. In a namespace, its bare name.
    pub access: Option<String>,
}

/// Where a value's children come from.
enum Parent<'py> {
    /// With a `prefix`, its names can follow that in an expression.
    Namespace {
        names: Bound<'py, Names>,
        prefix: Option<&'static str>,
    },
    Recorded(Arc<Object>),
    Copy(Bound<'py, PyAny>),
}

type Found = (String, Held, Option<String>);

impl ReplaySession {
    /// A frame's local variables, as the named children of one value.
    pub fn locals(&mut self, scope: Scope) -> Result<Handle> {
        self.with(|context| context.namespace(context.names(scope)?.get().locals(context.py())))
    }

    pub fn globals(&mut self, scope: Scope) -> Result<Handle> {
        self.with(|context| context.namespace(context.names(scope)?.get().globals(context.py())))
    }

    pub fn summary(&mut self, value: Handle) -> Result<Summary> {
        self.with(|context| {
            let (py, held) = (context.py(), context.held(value)?);
            let parent = context.parent(&held)?;
            let (named, indexed) = match &parent {
                Parent::Namespace { names, .. } => (names.get().keys(py)?.len(), 0),
                Parent::Recorded(object) => (
                    context.attributes(object)?.len(),
                    if is_container(object.kind) { object.len() } else { 0 },
                ),
                Parent::Copy(copy) => STYLES.call(py, "count_children", (copy,))?.extract()?,
            };
            let type_name = match &parent {
                Parent::Recorded(object) => context.copies.get().type_name(object)?,
                _ => context.text(&held, Style::TypeName)?,
            };
            Ok(Summary { text: context.text(&held, Style::Line)?, type_name, named, indexed })
        })
    }

    pub fn children(
        &mut self,
        value: Handle,
        which: Children,
        start: usize,
        count: usize,
    ) -> Result<Vec<Child>> {
        let page = start..start.saturating_add(count).min(isize::MAX as usize);
        self.with(|context| {
            let found = match (context.parent(&context.held(value)?)?, which) {
                (Parent::Namespace { names, prefix }, Children::Named) => variables(&names, prefix, page)?,
                (Parent::Namespace { .. }, Children::Indexed) => Vec::new(),
                (Parent::Recorded(object), Children::Named) => {
                    context.attributes(&object)?.into_iter().skip(page.start).take(page.len()).collect()
                }
                (Parent::Recorded(object), Children::Indexed) => context.contents(&object, page)?,
                (Parent::Copy(copy), _) => children_of_copy(&copy, which, page)?,
            };
            let child = |(name, held, access)| Child { name, value: context.hand_out(held), access };
            Ok(found.into_iter().map(child).collect())
        })
    }
}

impl<'py> Context<'_, 'py> {
    fn namespace(&mut self, names: Names) -> PyResult<Handle> {
        Ok(self.hand_out(Held::Object(Py::new(self.py(), names)?.into_any())))
    }

    fn parent(&self, held: &Held) -> PyResult<Parent<'py>> {
        let copies = self.copies.get();
        if let Held::Recorded(value) = held
            && let Some((id, object)) = value.id().zip(copies.peek(*value)?)
        {
            let (owner, prefix) = match object.kind {
                Kind::Module => (Some(id), Some(".")),
                Kind::Frame => (Some(id), None),
                Kind::Generator => (copies.scope.item(id, generator::FRAME)?.and_then(Value::id), None),
                _ => (None, None),
            };
            if let Some(names) = owner.map(|id| Copies::names_in(&self.copies, id.0)).transpose()?.flatten() {
                return Ok(Parent::Namespace { names: Bound::new(self.py(), names)?, prefix });
            }
            let is_plain = is_container(object.kind) || matches!(object.kind, Kind::Instance | Kind::Str);
            let is_changed = self.scratch.changed && copies.has_copy(id);
            if is_plain
                && !is_changed
                && let Some(object) = copies.read(id)?
            {
                return Ok(Parent::Recorded(object));
            }
        }
        Ok(match held.object(&self.copies)?.cast_into::<Names>() {
            Ok(names) => Parent::Namespace { names, prefix: Some("") },
            Err(other) => Parent::Copy(other.into_inner()),
        })
    }

    fn attributes(&self, object: &Object) -> PyResult<Vec<Found>> {
        let mut found = Vec::new();
        for [name, value] in self.copies.get().attributes(object)? {
            if let Some(name) = self.copies.get().text(name)? {
                let access = is_identifier(&name).then(|| format!(".{name}"));
                found.push((name, Held::Recorded(value), access));
            }
        }
        Ok(found)
    }

    fn contents(&self, object: &Object, page: Range<usize>) -> PyResult<Vec<Found>> {
        if is_sequence(object.kind) {
            let items = object.items().iter().enumerate().skip(page.start).take(page.len());
            let child = |(index, item): (usize, &Value)| {
                (index.to_string(), Held::Recorded(*item), Some(format!("[{index}]")))
            };
            return Ok(items.map(child).collect());
        }
        let entries = object.entries().enumerate().skip(page.start).take(page.len());
        let child = |(index, [key, value]): (usize, [Value; 2])| {
            if !is_mapping(object.kind) {
                return Ok((index.to_string(), Held::Recorded(key), None));
            }
            let name = self.text(&Held::Recorded(key), Style::Line)?;
            let access = STYLES.call(self.py(), "subscript", (&name,))?.extract()?;
            Ok((name, Held::Recorded(value), access))
        };
        entries.map(child).collect()
    }
}

fn is_identifier(name: &str) -> bool {
    name.chars().all(|letter| letter == '_' || letter.is_alphanumeric())
        && name.chars().next().is_some_and(|first| !first.is_numeric())
}

fn variables(names: &Bound<'_, Names>, prefix: Option<&str>, page: Range<usize>) -> PyResult<Vec<Found>> {
    let mut found = Vec::new();
    for name in names.get().keys(names.py())?.into_iter().skip(page.start).take(page.len()) {
        if let Some(held) = names.get().find(names.py(), &name)? {
            let access = prefix.filter(|_| is_identifier(&name)).map(|prefix| format!("{prefix}{name}"));
            found.push((name, held, access));
        }
    }
    Ok(found)
}

fn children_of_copy(copy: &Bound<'_, PyAny>, which: Children, page: Range<usize>) -> PyResult<Vec<Found>> {
    let rows = STYLES.call(copy.py(), "children", (copy, which == Children::Named, page.start, page.end))?;
    let child = |row: PyResult<Bound<'_, PyAny>>| {
        let row = row?;
        let access = Some(row.get_item(2)?).filter(|access| !access.is_none());
        let access = access.as_ref().map(glue::text).transpose()?;
        Ok((glue::text(&row.get_item(0)?)?, Held::Object(row.get_item(1)?.unbind()), access))
    };
    rows.try_iter()?.map(child).collect()
}
