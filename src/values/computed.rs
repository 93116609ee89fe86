//! The objects that an evaluation makes. They have the same form as recorded ones, so all code serves both.

use std::any::Any;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Inspector;
use super::error::{Result, refuse};
use crate::trace::{Cause, Change, Content, Definition, Gap, Id, Kind, Object, Value};

/// Computed objects are numbered from here. A run would need years to make so many of its own.
const FIRST_COMPUTED: u64 = 1 << 47;

pub(super) struct Computed {
    object: Arc<Object>,
    /// What the trace's format has no room for, such as the body of a lambda.
    extra: Option<Arc<dyn Any + Send + Sync>>,
}

/// A value of which only the text is known. Every operation on it is refused.
pub struct TextOnly {
    pub type_name: String,
    pub repr: String,
    pub str: String,
}

/// Whether the value means the same to every [`Inspector`], because no evaluation made it.
pub fn is_recorded(value: Value) -> bool {
    value.id().is_none_or(|id| id.0 < FIRST_COMPUTED)
}

pub(super) fn boolean(flag: bool) -> Value {
    if flag { Value::TRUE } else { Value::FALSE }
}

/// The definition of an object of a built-in type.
pub(super) fn plain(kind: Kind, content: Content<'_>) -> Definition<'_> {
    Definition { id: Id(0), cause: Cause::New, kind, class: Value::NONE, gap: None, content, attributes: &[] }
}

fn index(value: Value) -> Option<usize> {
    usize::try_from(value.id()?.0.checked_sub(FIRST_COMPUTED)?).ok()
}

impl Inspector {
    /// The value that the computed object after the next `skipped` ones will have, so that a cycle can name it.
    pub fn upcoming(&self, skipped: usize) -> Value {
        Value::object(Id(FIRST_COMPUTED + (self.computed.len() + skipped) as u64))
    }

    /// Adds a computed object, whatever the budget. The definition's identity and cause are not used.
    pub fn define(&mut self, definition: &Definition<'_>) -> Result<Value> {
        let value = self.upcoming(0);
        self.computed.push(Computed { object: Arc::new(Object::new(definition, None)?), extra: None });
        Ok(value)
    }

    pub fn text_only(&mut self, text: TextOnly) -> Result<Value> {
        let value =
            self.define(&Definition { gap: Some(Gap::Opaque), ..plain(Kind::Instance, Content::Empty) })?;
        Ok(self.attach(value, text))
    }

    pub fn as_text_only(&self, value: Value) -> Option<Arc<TextOnly>> {
        self.extra(value)
    }

    /// `None` for a recorded value.
    pub fn computed_object(&self, value: Value) -> Option<Arc<Object>> {
        Some(self.computed.get(index(value)?)?.object.clone())
    }

    pub(super) fn attach(&mut self, value: Value, extra: impl Any + Send + Sync) -> Value {
        if let Some(computed) = index(value).and_then(|index| self.computed.get_mut(index)) {
            computed.extra = Some(Arc::new(extra));
        }
        value
    }

    pub(super) fn extra<T: Any + Send + Sync>(&self, value: Value) -> Option<Arc<T>> {
        self.computed.get(index(value)?)?.extra.clone()?.downcast().ok()
    }

    pub(super) fn make(&mut self, definition: &Definition<'_>) -> Result<Value> {
        let size = match definition.content {
            Content::Items(items) => size_of_val(items),
            Content::Entries(entries) => size_of_val(entries),
            Content::Bytes(bytes) => bytes.len(),
            _ => 0,
        };
        self.reserve(size_of::<Object>() + size)?;
        self.define(definition)
    }

    pub(crate) fn make_items(&mut self, kind: Kind, items: &[Value]) -> Result<Value> {
        self.make(&plain(kind, Content::Items(items)))
    }

    pub(crate) fn make_bytes(&mut self, kind: Kind, bytes: &[u8]) -> Result<Value> {
        self.make(&plain(kind, Content::Bytes(bytes)))
    }

    pub(crate) fn make_str(&mut self, text: &str) -> Result<Value> {
        self.make_bytes(Kind::Str, text.as_bytes())
    }

    /// A string that is marked as masked if it was made from one that is.
    pub(super) fn make_text(&mut self, text: &str, masked: bool) -> Result<Value> {
        let gap = masked.then_some(Gap::Redacted);
        self.make(&Definition { gap, ..plain(Kind::Str, Content::Bytes(text.as_bytes())) })
    }

    /// A part of a text, which is masked if it has a mask of the whole.
    pub(super) fn make_part(&mut self, text: &str, whole_is_masked: bool) -> Result<Value> {
        self.make_text(text, whole_is_masked && text.contains(['<', '>', '*']))
    }

    pub(super) fn make_int(&mut self, number: impl Into<BigInt>) -> Result<Value> {
        let number = number.into();
        match number.to_i64().and_then(Value::int) {
            Some(value) => Ok(value),
            None => self.make_bytes(Kind::Int, &number.to_signed_bytes_le()),
        }
    }

    pub(super) fn make_float(&mut self, number: f64) -> Result<Value> {
        Value::float(number).map_or_else(|| self.make_bytes(Kind::Float, &number.to_le_bytes()), Ok)
    }

    /// An object of the class with this module and name.
    pub(super) fn make_of(&mut self, class: (&str, &str), kind: Kind, items: &[Value]) -> Result<Value> {
        let class = self.named_class(class.0, class.1, kind)?;
        self.make(&Definition { class, ..plain(kind, Content::Items(items)) })
    }

    /// Pure code may change what it has made itself, and nothing else.
    pub(super) fn change(&mut self, value: Value, change: &Change<'_>) -> Result<()> {
        if index(value).is_none_or(|index| index < self.frozen) {
            refuse!("it changes a recorded {}", self.type_name(value)?);
        }
        if self.interpreter.is_being_iterated(value) {
            refuse!("it changes a {} while it iterates over it", self.type_name(value)?);
        }
        let added = if let Change::SpliceItems { items, .. } = change { items.len() } else { 1 };
        self.reserve(added * size_of::<[Value; 2]>())?;
        if let Some(computed) = index(value).and_then(|index| self.computed.get_mut(index)) {
            Arc::make_mut(&mut computed.object).apply(change)?;
        }
        Ok(())
    }
}
