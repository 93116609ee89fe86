//! The one list of a value's children: a tree that is opened a page at a time.

use std::ops::Range;

use serde::Serialize;

use super::error::{Result, if_known};
use super::inspector::is_dunder;
use super::syntax::{self, Collection, Expression};
use super::{Inspector, is_mapping, is_sequence, is_set};
use crate::trace::fields::{exception, generator};
use crate::trace::{Gap, Kind, Value};

#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    /// Its preview.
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
pub struct Child<V = Value> {
    pub name: String,
    pub value: V,
    /// What to append to the parent's expression in order to reach it, if anything does.
    pub access: Option<String>,
}

impl<V> Child<V> {
    pub fn map<W>(self, convert: impl FnOnce(V) -> W) -> Child<W> {
        Child { name: self.name, value: convert(self.value), access: self.access }
    }
}

impl Inspector {
    pub fn summary(&mut self, value: Value) -> Result<Summary> {
        let (text, (named, indexed)) = (self.preview(value)?, self.count_children(value)?);
        let type_name = if_known(self.type_name(value))?.unwrap_or_else(|| "value".to_owned());
        Ok(Summary { text, type_name, named, indexed })
    }

    /// How many named children a value has, and how many indexed ones.
    pub fn count_children(&mut self, value: Value) -> Result<(usize, usize)> {
        self.begin();
        let named = if_known(self.named_children(value))?.map_or(0, |children| children.len());
        Ok((named, if_known(self.indexed_count(value))?.unwrap_or(0)))
    }

    pub fn children(&mut self, value: Value, which: Children, page: Range<usize>) -> Result<Vec<Child>> {
        self.begin();
        let found = match which {
            Children::Named => self
                .named_children(value)
                .map(|all| all.into_iter().skip(page.start).take(page.len()).collect()),
            Children::Indexed => self.indexed_children(value, page),
        };
        Ok(if_known(found)?.unwrap_or_default())
    }

    fn named_children(&mut self, value: Value) -> Result<Vec<Child>> {
        let Some(object) = self.peek(value)? else { return Ok(Vec::new()) };
        let (mut found, mut are_attributes) = (self.own_attributes(value)?, true);
        match object.kind {
            Kind::Class => found.retain(|(name, _)| !is_dunder(name)),
            Kind::Function | Kind::Array | Kind::NdScalar => found.clear(),
            Kind::Frame | Kind::Generator => {
                let frame = if object.kind == Kind::Frame {
                    value
                } else {
                    self.stored(value)?.item(generator::FRAME)
                };
                found = frame
                    .id()
                    .map(|frame| self.scope.of_frame(frame)?.locals())
                    .transpose()?
                    .unwrap_or_default();
                are_attributes = false;
            }
            Kind::Exception if object.gap.is_none() => {
                let object = self.stored(value)?;
                let links = [("__cause__", exception::CAUSE), ("__context__", exception::CONTEXT)];
                found.insert(0, ("args".to_owned(), object.item(exception::ARGS)));
                found.extend(
                    links
                        .map(|(name, at)| (name.to_owned(), object.item(at)))
                        .into_iter()
                        .filter(|link| link.1 != Value::NONE),
                );
            }
            _ => {}
        }
        let child = |(name, value): (String, Value)| {
            let access = (are_attributes && is_identifier(&name)).then(|| format!(".{name}"));
            Child { name, value, access }
        };
        Ok(found.into_iter().map(child).collect())
    }

    fn indexed_count(&mut self, value: Value) -> Result<usize> {
        Ok(match self.kind(value)? {
            kind if is_sequence(kind) || is_mapping(kind) || is_set(kind) => self.stored(value)?.len(),
            Kind::NdArray | Kind::Array if self.gap(value)? != Some(Gap::Redacted) => {
                let array = self.array(value)?;
                array.shape.first().copied().filter(|_| !array.is_masked()).unwrap_or(0)
            }
            _ => 0,
        })
    }

    fn indexed_children(&mut self, value: Value, page: Range<usize>) -> Result<Vec<Child>> {
        let (page, kind) = (page.start..page.end.min(self.indexed_count(value)?), self.kind(value)?);
        if !is_mapping(kind) && !is_set(kind) {
            let child = |index| {
                Ok(Child {
                    name: format!("{index}"),
                    value: self.item_at(value, index)?,
                    access: Some(format!("[{index}]")),
                })
            };
            return page.map(child).collect();
        }
        let object = self.stored(value)?;
        let child = |(index, [key, value]): (usize, [Value; 2])| {
            if is_set(kind) {
                return Ok(Child { name: index.to_string(), value: key, access: None });
            }
            let printed = self.describe(key, super::LINE_WIDTH)?;
            let is_usable =
                !printed.masked && syntax::expression(&printed.text).is_ok_and(|parsed| is_literal(&parsed));
            let access = is_usable.then(|| format!("[{}]", printed.text));
            Ok(Child { name: printed.text, value, access })
        };
        object.entries().enumerate().skip(page.start).take(page.len()).map(child).collect()
    }
}

pub fn is_identifier(name: &str) -> bool {
    matches!(syntax::expression(name), Ok(Expression::Name(parsed)) if parsed == name && !name.starts_with('$'))
}

fn is_literal(expression: &Expression) -> bool {
    match expression {
        Expression::Constant(constant) => *constant != syntax::Constant::Ellipsis,
        Expression::Unary("-", operand) => is_literal(operand),
        Expression::Collection(Collection::Tuple, items) => items.iter().all(is_literal),
        _ => false,
    }
}
