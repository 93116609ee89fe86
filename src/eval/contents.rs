//! Hands Python objects to [`values`](crate::values), which prints and opens them as it does recorded ones.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};
use rustc_hash::FxHashMap;

use super::copies::{Copies, inline};
use super::glue::{self, CONTENTS};
use super::path::Held;
use crate::trace::{Cause, Content, Definition, Gap, Id, Kind, Value};
use crate::values::{self, Inspector, TextOnly, is_mapping, is_recorded, is_set};

/// How much of an object is looked at. The rest prints as `...`.
#[derive(Clone, Copy)]
pub struct Limits {
    pub objects: usize,
    /// Of each container, and characters of each string.
    pub items: usize,
}

/// Some values, and the Python objects that they reach. Gathering them runs Python code, and [`Contents::define`]
/// runs none, so an inspector is never in use while Python code may ask for it.
pub struct Contents<'py> {
    copies: Bound<'py, Copies>,
    limits: Limits,
    /// A copy may differ from its record.
    changed: bool,
    /// A copy is looked into only if it differs from its record.
    changed_only: bool,
    /// The values go to the inspector of the copies, which knows the ones that it computed itself.
    for_own_inspector: bool,
    objects: Vec<Bound<'py, PyAny>>,
    places: FxHashMap<usize, usize>,
    shapes: Vec<Shape>,
    /// The value of each of `objects`, once they are defined.
    defined: Vec<Value>,
}

#[derive(Clone, Copy)]
pub enum Part {
    Known(Value),
    /// The place of a Python object among those that were gathered.
    Gathered(usize),
}

enum Shape {
    Text(TextOnly),
    Bytes(Kind, Vec<u8>),
    Open { kind: Kind, class: Value, gap: Option<Gap>, content: Vec<Part>, attributes: Vec<Part> },
}

impl<'py> Contents<'py> {
    pub fn new(copies: &Bound<'py, Copies>, limits: Limits, for_own_inspector: bool) -> Contents<'py> {
        let (objects, places, shapes, defined) = Default::default();
        let changed = copies.get().state().changed;
        Contents {
            copies: copies.clone(),
            limits,
            changed,
            changed_only: false,
            for_own_inspector,
            objects,
            places,
            shapes,
            defined,
        }
    }

    /// Takes the copies as they are, whether or not code is known to have run.
    pub fn with_changes(self) -> Contents<'py> {
        Contents { changed: true, ..self }
    }

    pub fn with_changed_only(self) -> Contents<'py> {
        Contents { changed_only: true, ..self }
    }

    pub fn add(&mut self, held: &Held) -> PyResult<Part> {
        let part = match held {
            Held::Recorded(value) if !self.changed && self.can_name(*value) => Part::Known(*value),
            // What it holds may have been rebuilt and changed, though it has no copy itself.
            Held::Recorded(value) if self.copies.get().state().objects.is_empty() => Part::Known(*value),
            _ => self.part(held.object(&self.copies)?)?,
        };
        while let Some(object) = self.objects.get(self.shapes.len()).cloned() {
            let is_in_reach = self.shapes.len() < self.limits.objects;
            let shape = if is_in_reach { self.shape(&object)? } else { text_only("ellipsis", "...".into()) };
            self.shapes.push(shape);
        }
        Ok(part)
    }

    fn can_name(&self, value: Value) -> bool {
        self.for_own_inspector || is_recorded(value)
    }

    fn part(&mut self, object: Bound<'py, PyAny>) -> PyResult<Part> {
        if let Some(value) = inline(&object) {
            return Ok(Part::Known(value));
        }
        if let Some(value) = self.copies.get().identify(&object).filter(|value| self.can_name(*value))
            && !(self.changed && self.may_differ(&object, value)?)
        {
            return Ok(Part::Known(value));
        }
        let place = *self.places.entry(object.as_ptr() as usize).or_insert(self.objects.len());
        if place == self.objects.len() {
            self.objects.push(object);
        }
        Ok(Part::Gathered(place))
    }

    fn may_differ(&self, copy: &Bound<'py, PyAny>, record: Value) -> PyResult<bool> {
        match self.changed_only {
            true => super::calls::differs(&self.copies, copy, record),
            false => CONTENTS.call(copy.py(), "can_change", (copy,))?.is_truthy(),
        }
    }

    fn shape(&mut self, object: &Bound<'py, PyAny>) -> PyResult<Shape> {
        let (py, copies) = (object.py(), self.copies.clone());
        let opened = CONTENTS.call(py, "opened", (object, self.limits.items))?;
        if !opened.is_none() {
            let (kind, is_exact, content, attributes): (String, bool, Bound<'_, PyAny>, Bound<'_, PyAny>) =
                opened.extract()?;
            let kind = (0..=u8::MAX).filter_map(Kind::from_number).find(|it| format!("{it:?}") == kind);
            let class = if is_exact { Some(Value::NONE) } else { copies.get().identify(&object.get_type()) };
            if let Some((kind, class)) = kind.zip(class.filter(|class| self.can_name(*class))) {
                if let Ok(bytes) = content.cast::<PyBytes>() {
                    return Ok(Shape::Bytes(kind, bytes.as_bytes().to_vec()));
                }
                let record = copies.get().peek(copies.get().identify(object).unwrap_or(Value::NONE))?;
                let mut parts = |all: Bound<'py, PyAny>| {
                    all.try_iter()?.map(|part| self.part(part?)).collect::<PyResult<Vec<_>>>()
                };
                let (content, attributes) = (parts(content)?, parts(attributes)?);
                return Ok(Shape::Open {
                    kind,
                    class,
                    gap: record.and_then(|it| it.gap),
                    content,
                    attributes,
                });
            }
        }
        let (name, text): (Bound<'_, PyString>, Bound<'_, PyString>) =
            CONTENTS.call(py, "name_and_text", (object,))?.extract()?;
        Ok(text_only(&glue::text(&name)?, glue::text(&text)?))
    }

    pub fn define(&mut self, inspector: &mut Inspector) -> values::Result<()> {
        self.defined = (0..self.shapes.len()).map(|place| inspector.upcoming(place)).collect();
        for shape in std::mem::take(&mut self.shapes) {
            let values = |parts: &[Part]| parts.iter().map(|part| self.value(*part)).collect::<Vec<_>>();
            let mut define = |kind, class, gap, content: Content<'_>, attributes: &[[Value; 2]]| {
                inspector.define(&Definition {
                    id: Id(0),
                    cause: Cause::New,
                    kind,
                    class,
                    gap,
                    content,
                    attributes,
                })
            };
            match shape {
                Shape::Text(text) => inspector.text_only(text)?,
                Shape::Bytes(kind, bytes) => define(kind, Value::NONE, None, Content::Bytes(&bytes), &[])?,
                Shape::Open { kind, class, gap, content, attributes } => {
                    let (parts, attributes) = (values(&content), values(&attributes));
                    let members: Vec<_>;
                    let content = match kind {
                        Kind::Instance => Content::Empty,
                        _ if is_mapping(kind) => Content::Entries(parts.as_chunks().0),
                        _ if is_set(kind) => {
                            members = parts.iter().map(|member| [*member, Value::NONE]).collect();
                            Content::Entries(&members)
                        }
                        _ => Content::Items(&parts),
                    };
                    define(kind, class, gap, content, attributes.as_chunks().0)?
                }
            };
        }
        Ok(())
    }

    /// It must follow [`Contents::define`].
    pub fn value(&self, part: Part) -> Value {
        match part {
            Part::Known(value) => value,
            Part::Gathered(place) => self.defined[place],
        }
    }

    /// The Python object that a value was defined from, or else the value.
    pub fn held(&self, value: Value) -> Held {
        match self.defined.binary_search_by_key(&value.id(), |defined| defined.id()) {
            Ok(place) => Held::Object(self.objects[place].clone().unbind()),
            Err(_) => Held::Recorded(value),
        }
    }

    /// Each Python object by its value.
    pub fn objects(&self) -> FxHashMap<Value, Py<PyAny>> {
        self.defined
            .iter()
            .zip(&self.objects)
            .map(|(value, object)| (*value, object.clone().unbind()))
            .collect()
    }
}

fn text_only(type_name: &str, text: String) -> Shape {
    Shape::Text(TextOnly { type_name: type_name.to_owned(), str: text.clone(), repr: text })
}
