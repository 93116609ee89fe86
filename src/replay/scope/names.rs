//! Looks up the variables of a scope.
//!
//! A search for changes follows an object back past the call or the assignment that gave it its name. So at a
//! point where a name is not bound yet, the lookup gives the value that it will next be bound to, provided
//! that this value exists already.

use std::collections::hash_map::Entry;
use std::ops::Range;
use std::sync::PoisonError;

use super::{Reads, Scope};
use crate::bytecode::Version;
use crate::replay::{Error, Result};
use crate::trace::fields::{frame, variable};
use crate::trace::{Direction, Id, Kind, Part, Point, Record, Value};

const COMPREHENSIONS_HIDE_THE_NAMESPACE: Version = Version(13);

/// A cached result of `next_binding`: this part of a frame, cell or namespace is unbound during these points,
/// and then gets this value.
pub struct Binding {
    holder: Id,
    part: Part,
    unbound: Range<Point>,
    value: Option<Value>,
}

impl Scope {
    /// A variable, or else a name in the namespace of a module or class body.
    pub fn local(&self, name: &str) -> Result<Option<Value>> {
        if name == super::HELD && self.held.is_some() {
            return self.existing(self.held);
        }
        let mut found = self.variable_where(name, |index| self.is_own(index))?;
        if found.is_none() {
            found = self.name_in(self.namespace(), name)?;
        }
        if found.is_none() { self.variable_where(name, |index| !self.is_own(index)) } else { Ok(found) }
    }

    pub fn variable_named(&self, name: &str) -> Result<Option<Value>> {
        self.variable_where(name, |_| true)
    }

    fn variable_where(&self, name: &str, counts: impl Fn(usize) -> bool) -> Result<Option<Value>> {
        for (index, _) in self.code().variables.iter().enumerate().filter(|(_, known)| *known == name) {
            if counts(index)
                && let Some(value) = self.variable(index)?
            {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    pub fn global(&self, name: &str) -> Result<Option<Value>> {
        self.name_in(self.globals(), name)
    }

    /// The bound names, in the order of `f_locals`.
    pub fn locals(&self) -> Result<Vec<(String, Value)>> {
        let mut locals = indexmap::IndexMap::new();
        if let Some(id) = self.namespace().id() {
            for [key, value] in self.object(id)?.iter().flat_map(|namespace| namespace.entries()) {
                locals.extend(self.reader().text(key, self.point)?.map(|name| (name, value)));
            }
        }
        for (index, name) in self.code().variables.iter().enumerate() {
            if self.is_own(index) {
                locals.extend(self.variable(index)?.map(|value| (name.clone(), value)));
            }
        }
        Ok(locals.into_iter().collect())
    }

    /// Whether `f_locals` has only the frame's variables, and leaves out its module's or class's namespace.
    pub fn comprehension_hides_namespace(&self) -> Result<bool> {
        if Version(self.reader().metadata().python[1]) >= COMPREHENSIONS_HIDE_THE_NAMESPACE {
            for index in 0..self.code().variables.len() {
                if self.flags(index) & variable::HIDDEN != 0 && self.variable(index)?.is_some() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Whether a variable counts among the frame's locals. A class body's cells do not: they serve the
    /// functions in it.
    fn is_own(&self, index: usize) -> bool {
        self.code().is_function() || self.flags(index) & variable::HIDDEN != 0
    }

    fn flags(&self, index: usize) -> u8 {
        self.code().variable_kinds.get(index).copied().unwrap_or(0)
    }

    fn variable(&self, index: usize) -> Result<Option<Value>> {
        let mut value = self.bound(self.frame(), Part::Item((frame::FIRST_VARIABLE + index) as u64))?;
        if self.flags(index) & (variable::CELL | variable::FREE) != 0
            && let Some(id) = value.and_then(Value::id)
            && self.is_cell(id)?
        {
            value = self.bound(id, Part::Item(0))?;
            // A closure's variable outlives the frames that use it, so its history goes back before this
            // call.
            if self.reads.is_some() && self.part_at(id, Part::Item(0), self.point)?.is_some() {
                self.note(|reads| reads.mutable = true);
            }
        }
        self.existing(value)
    }

    fn is_cell(&self, id: Id) -> Result<bool> {
        let object = match self.reader().object(id, self.point)? {
            None => self.reader().object(id, self.info.origin)?,
            found => found,
        };
        Ok(object.is_some_and(|object| object.kind == Kind::Cell))
    }

    fn name_in(&self, namespace: Value, name: &str) -> Result<Option<Value>> {
        let Some(id) = namespace.id() else { return Ok(None) };
        let key = match self.checked(id, |point| self.key_at(id, name, point))? {
            None if self.reads.is_some() => self.key_elsewhere(id, name)?,
            found => found,
        };
        let Some(key) = key else {
            self.note(|reads| reads.absent.push((id, name.into())));
            return Ok(None);
        };
        self.existing(self.bound(id, Part::Named(key))?)
    }

    fn key_at(&self, namespace: Id, name: &str, point: Point) -> Result<Option<Value>> {
        let Some(dict) = self.reader().object(namespace, point)? else { return Ok(None) };
        Ok(self.reader().find_entry(&dict, name, point)?.map(|[key, _]| key))
    }

    /// Finds the key for a name that the namespace lacks at this point but has at another. With it, a search
    /// can find where the name is added and removed.
    fn key_elsewhere(&self, namespace: Id, name: &str) -> Result<Option<Value>> {
        let mut keys = self.info.keys.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(match keys.entry((namespace, name.into())) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(unknown) => {
                *unknown.insert(match self.key_at(namespace, name, self.info.origin)? {
                    None => self.key_at(namespace, name, Point::END)?,
                    found => found,
                })
            }
        })
    }

    fn existing(&self, value: Option<Value>) -> Result<Option<Value>> {
        if let Some(id) = value.and_then(Value::id).filter(|_| self.point < self.info.origin)
            && self.fetch(id)?.is_none()
        {
            self.note(|reads| reads.definition(id));
            return Ok(None);
        }
        Ok(value)
    }

    fn bound(&self, holder: Id, part: Part) -> Result<Option<Value>> {
        self.note(|reads| reads.part(holder, part));
        let now = self.checked(holder, |point| self.part_at(holder, part, point))?;
        if now.is_some() || self.point >= self.info.origin {
            return Ok(now);
        }
        let Some(born) = self.reader().born(holder)?.filter(|born| *born <= self.info.origin) else {
            return Ok(None);
        };
        let first = self.part_at(holder, part, born)?.filter(|_| born > self.point);
        let value =
            if first.is_some() { first } else { self.next_binding(holder, part, born.max(self.point))? };
        self.note(|reads| {
            reads.borrowed |= value.is_some();
            reads.unbound |= value.is_some() && first.is_none();
        });
        Ok(value)
    }

    fn part_at(&self, holder: Id, part: Part, point: Point) -> Result<Option<Value>> {
        let value = self.reader().object(holder, point)?.and_then(|object| match part {
            Part::Item(index) => Some(object.item(index as usize)),
            Part::Named(key) => object.entry(key),
            _ => None,
        });
        Ok(value.filter(|value| *value != Value::UNBOUND))
    }

    fn next_binding(&self, holder: Id, part: Part, from: Point) -> Result<Option<Value>> {
        let (reader, origin) = (self.reader(), self.info.origin);
        let mut bindings = self.info.bindings.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |binding: &Binding| (binding.holder, binding.part) == (holder, part);
        let known = bindings.iter().position(is_same).map(|index| bindings.swap_remove(index));
        let known = known.filter(|known| from < known.unbound.end);
        let mut reads = Reads::default();
        reads.part(holder, part);
        let until = known.as_ref().map_or(origin, |known| known.unbound.start);
        let mut records = reader.records(Some(from), until, reads.keys(), Direction::Forward)?;
        let affects = |record: &Record<'_>| Ok(reads.affected_by(record, reader)?.is_some());
        let (end, value) = loop {
            let Some((spot, _)) = records.find::<Error>(reader, |_| Ok(()), affects)? else {
                break known.map_or((origin, None), |known| (known.unbound.end, known.value));
            };
            let seen = Point::at(spot.steps()).min(origin);
            if let Some(value) = self.part_at(holder, part, seen)? {
                break (seen, Some(value));
            }
        };
        bindings.push(Binding { holder, part, unbound: from..end, value });
        Ok(value)
    }
}
