//! Reads objects, whether the trace holds them or an evaluation made them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::classes::Class;
use super::computed::{Computed, is_recorded};
use super::error::{Result, gap_reason, refuse};
use super::evaluate::Interpreter;
use super::preview::ReprHook;
use crate::replay::Scope;
use crate::trace::{Gap, Id, Kind, Object, Unpacked, Value};

const MAX_READS: usize = 10_000;

/// The values that one frame's names reach at one point of a trace, and those computed from them.
pub struct Inspector {
    pub(super) scope: Scope,
    pub(super) computed: Vec<Computed>,
    pub(super) classes: FxHashMap<Value, Arc<Class>>,
    /// The classes that were made for values that the trace gives none, by module and name.
    pub(super) named_classes: FxHashMap<(String, String), Value>,
    pub(super) budget: Budget,
    pub(super) interpreter: Interpreter,
    /// How many of the computed objects pure code may not change.
    pub(super) frozen: usize,
    pub(super) repr_hook: Option<ReprHook>,
    pub(super) reads: Vec<Read>,
}

/// A place in the trace that an evaluation read, and what it found there.
#[derive(Clone, Debug, PartialEq)]
pub struct Read {
    /// An object, a frame, or the dict of a module's globals.
    pub holder: Id,
    pub slot: Slot,
    pub value: Value,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Slot {
    Variable(String),
    Attribute(String),
    Item(usize),
    /// By the key that the dict holds, which may be another object than the one that was looked up.
    Entry(Value),
    /// All of a container's items. The value is the container.
    Contents,
}

pub fn is_sequence(kind: Kind) -> bool {
    matches!(kind, Kind::List | Kind::Tuple | Kind::Deque)
}

pub fn is_mapping(kind: Kind) -> bool {
    matches!(kind, Kind::Dict | Kind::OrderedDict | Kind::DefaultDict)
}

pub fn is_set(kind: Kind) -> bool {
    matches!(kind, Kind::Set | Kind::FrozenSet)
}

pub fn is_container(kind: Kind) -> bool {
    is_sequence(kind) || is_mapping(kind) || is_set(kind)
}

pub fn is_dunder(name: &str) -> bool {
    name.starts_with("__") && name.ends_with("__")
}

impl Inspector {
    pub fn new(scope: Scope) -> Inspector {
        Inspector {
            scope,
            computed: Vec::new(),
            classes: FxHashMap::default(),
            named_classes: FxHashMap::default(),
            budget: Budget::default(),
            interpreter: Interpreter::default(),
            frozen: 0,
            repr_hook: None,
            reads: Vec::new(),
        }
    }

    /// Keeps pure code from changing the objects that were computed so far, which something else has copies of.
    pub fn freeze(&mut self) {
        self.frozen = self.computed.len();
    }

    /// The places that evaluations have read since the last call, in order, up to 10,000.
    pub fn take_reads(&mut self) -> Vec<Read> {
        std::mem::take(&mut self.reads)
    }

    pub(super) fn note_read(&mut self, holder: Value, slot: impl FnOnce() -> Slot, value: Value) {
        if let Some(id) = holder.id().filter(|_| is_recorded(holder) && self.reads.len() < MAX_READS) {
            self.reads.push(Read { holder: id, slot: slot(), value });
        }
    }

    /// An object, for the parts of it that never change. `None` for a scalar that is no object.
    pub(super) fn peek(&self, value: Value) -> Result<Option<Arc<Object>>> {
        let found = match value.id() {
            None if value == Value::UNBOUND => None,
            None => return Ok(None),
            Some(id) if is_recorded(value) => self.scope.peek(id)?,
            Some(_) => self.computed_object(value),
        };
        if found.is_none() {
            refuse!("the trace does not hold the value at this step");
        }
        Ok(found)
    }

    /// An object with all that the trace has of it, which may be masked or incomplete: for showing.
    pub(crate) fn stored(&self, value: Value) -> Result<Arc<Object>> {
        let found = match value.id() {
            Some(id) if is_recorded(value) => self.scope.object(id)?,
            _ => self.computed_object(value),
        };
        let Some(object) = found else { refuse!("the trace does not hold the value at this step") };
        Ok(object)
    }

    /// An object whose content is exactly what the program had: for computing.
    pub(crate) fn content(&mut self, value: Value) -> Result<Arc<Object>> {
        self.require_known(value)?;
        self.stored(value)
    }

    /// Refuses a value whose content is missing or masked.
    pub(super) fn require_known(&mut self, value: Value) -> Result<()> {
        match self.gap(value)? {
            None | Some(Gap::Shared | Gap::Opaque) => Ok(()),
            Some(gap) => refuse!("the {} is unknown: {}", self.type_name(value)?, gap_reason(gap)),
        }
    }

    pub(super) fn gap(&self, value: Value) -> Result<Option<Gap>> {
        Ok(self.peek(value)?.and_then(|object| object.gap))
    }

    /// `bool` counts as an int, and `None` as an instance.
    pub(crate) fn kind(&self, value: Value) -> Result<Kind> {
        Ok(match value.unpack() {
            Unpacked::Int(_) | Unpacked::Bool(_) => Kind::Int,
            Unpacked::Float(_) => Kind::Float,
            _ => self.peek(value)?.map_or(Kind::Instance, |object| object.kind),
        })
    }

    pub(crate) fn is_mutable(&self, value: Value) -> Result<bool> {
        let kind = self.kind(value)?;
        let is_collection = is_container(kind) && !matches!(kind, Kind::Tuple | Kind::FrozenSet);
        Ok(is_collection || matches!(kind, Kind::ByteArray | Kind::Array | Kind::NdArray))
    }

    /// Whether its type is the built-in one that its kind names, and no subclass.
    pub(super) fn is_plain(&self, value: Value) -> Result<bool> {
        Ok(self.peek(value)?.is_none_or(|object| object.class == Value::NONE))
    }

    /// The text of a string as it is stored, for a name or for showing. `None` for any other value.
    pub(crate) fn label(&self, value: Value) -> Result<Option<String>> {
        let is_text = |object: &Arc<Object>| {
            object.kind == Kind::Str && matches!(object.gap, None | Some(Gap::Redacted))
        };
        let object = if value == Value::UNBOUND { None } else { self.peek(value)? };
        Ok(object.filter(is_text).map(|object| object.text().into_owned()))
    }

    /// The text of a string, for computing.
    pub(crate) fn text(&mut self, value: Value) -> Result<String> {
        if self.kind(value)? != Kind::Str {
            refuse!("a str was expected, and not {}", self.type_name(value)?);
        }
        let object = self.content(value)?;
        self.spend(object.len() / 64)?;
        match std::str::from_utf8(object.bytes()) {
            Ok(text) => Ok(text.to_owned()),
            Err(_) => refuse!("a string with a lone surrogate is not computed with"),
        }
    }

    /// The attribute that the object itself holds, whatever its class would answer.
    pub(crate) fn own_attribute(&mut self, value: Value, name: &str) -> Result<Option<Value>> {
        let Some(id) = value.id() else { return Ok(None) };
        if is_recorded(value) {
            return Ok(self.scope.attribute(id, name)?);
        }
        Ok(self.own_attributes(value)?.into_iter().find(|(known, _)| known == name).map(|(_, found)| found))
    }

    /// An attribute that a library's description relies on.
    pub(super) fn field(&mut self, value: Value, name: &str) -> Result<Value> {
        self.require_known(value)?;
        let Some(found) = self.own_attribute(value, name)? else {
            refuse!("the field {name} of this {} was not recorded", self.type_name(value)?);
        };
        self.note_read(value, || Slot::Attribute(name.to_owned()), found);
        Ok(found)
    }

    /// An object's own attributes, with the entries of its `__dict__` in the place of that.
    pub(crate) fn own_attributes(&self, value: Value) -> Result<Vec<(String, Value)>> {
        let mut found = Vec::new();
        if value.id().is_some() {
            for &[name, attribute] in self.stored(value)?.attributes() {
                match self.label(name)? {
                    Some(name) if name == "__dict__" => found.extend(self.named_entries(attribute)?),
                    name => found.extend(name.map(|name| (name, attribute))),
                }
            }
        }
        Ok(found)
    }

    /// The entries of a dict whose keys are strings.
    pub(super) fn named_entries(&self, dict: Value) -> Result<Vec<(String, Value)>> {
        let mut found = Vec::new();
        if dict.id().is_some() {
            for [key, value] in self.stored(dict)?.entries() {
                found.extend(self.label(key)?.map(|name| (name, value)));
            }
        }
        Ok(found)
    }
}
