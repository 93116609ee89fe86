//! An object's slots, its fields in C, and its instance attributes.

use std::mem::take;

use super::classes::ClassInfo;
use super::readings::Reading;
use super::tables::{Difference, differences};
use super::{Heap, Hint, Level, Watch};
use crate::record::cpython::{Deque, Obj, Storage};
use crate::trace::fields::class;
use crate::trace::{Change, Kind, Value};

impl Heap {
    pub(super) fn known_attributes(&self, object: Obj) -> &[[Value; 2]] {
        self.watch(object).map_or(&[], |watch| &self.shadows[self.tracked[watch.slot].shadow].attributes)
    }

    fn known_attribute(&self, object: Obj, name: Value) -> Option<Value> {
        self.known_attributes(object).iter().find(|[known, _]| *known == name).map(|[_, value]| *value)
    }

    pub(super) fn read_attributes(
        &mut self,
        object: Obj,
        class: &ClassInfo,
        level: Level,
        out: &mut Vec<[Value; 2]>,
    ) {
        for (name, member) in &class.members {
            out.extend(member.of(object).map(|found| [*name, self.value(Some(found), level)]));
        }
        for (name, base, getter) in &class.getters {
            if let Some(found) = base.run_getter(getter, object) {
                // A getter may make its string anew each time.
                let value = found.as_str().map(|text| self.name(text));
                // So may one its large integer, which never changes in the types that have such a getter.
                let is_large = found.class().is("int") && found.inline_value().is_none();
                let value = value.or_else(|| is_large.then(|| self.known_attribute(object, *name))?);
                out.push([*name, value.unwrap_or_else(|| self.value(Some(*found), level))]);
                self.held.push(found);
            }
        }
        if let Some(reading) = class.reading {
            self.read_specially(reading, object, level, out);
            // The interpreter never uses the `__dict__` that a subclass gives it.
            if reading.0 == Reading::ThreadLocal {
                return;
            }
        }
        match class.kind {
            Kind::Deque => {
                let limit = Deque::of(object).limit().and_then(Value::int);
                out.push([self.name("maxlen"), limit.unwrap_or(Value::NONE)]);
            }
            Kind::NdScalar => {
                out.extend(
                    object
                        .numpy_scalar()
                        .and_then(|(dtype, _)| Some([self.name("dtype"), self.format(*dtype)?])),
                );
            }
            Kind::Class => {
                if let Some(class) = object.as_type().filter(|class| !class.is_heap()) {
                    // Replay knows what the types do that have a kind of their own.
                    let (kind, base) = class.kind();
                    let is_known =
                        base == Some(class) || kind == Kind::Exception && !class.c_name().contains('.');
                    if let Some(names) = if is_known { None } else { class.defined_names() } {
                        out.push([self.name(class::DEFINED_NAMES), self.name(names.join(" "))]);
                    }
                    return;
                }
            }
            _ => {}
        }
        match object.storage() {
            Storage::Nothing => {}
            Storage::Inline(values) => {
                out.reserve(values.count());
                for (name, value) in values.entries() {
                    out.push([self.value(Some(name), level), self.value(Some(value), level)]);
                }
            }
            // The dict is part of its owner, so it is captured wherever that is.
            Storage::Dict(dict) => {
                out.push([self.name("__dict__"), self.value(Some(dict), level.max(super::CONTAINERS))])
            }
        }
    }

    /// What to compare once an attribute has been set, or removed if `gone`. An object's `__dict__` can be
    /// recorded although the object is not, as a module's globals often are.
    #[inline(always)]
    pub fn attribute_change(&mut self, object: Obj, name: Obj, gone: bool) -> Option<(Watch, Hint)> {
        let object = object.behind_proxy();
        let dict = object.own_dict().and_then(Obj::as_dict);
        let own = self.watch(object);
        let watch = own.or_else(|| self.watch(dict?.object()))?;
        // A class also has some of its special attributes among its items.
        let is_special = || object.as_type().is_some() && name.utf8(0).starts_with(b"__");
        let is_plain = name.is_exact_str() && (!gone || dict.is_some()) && !is_special();
        let Some(hash) = is_plain.then(|| name.plain_hash()).flatten() else {
            return Some((watch, Hint::Whole));
        };
        let mut position = u32::MAX;
        if let Some(dict) = dict.filter(|dict| dict.table().is_some()) {
            dict.probe(hash, |found| position = found as u32);
        }
        Some((
            watch,
            match own {
                Some(_) => {
                    Hint::Attribute { name: self.capture(Some(name)), address: name.address(), position }
                }
                None => Hint::Position(position as usize),
            },
        ))
    }

    /// Compares all of them, but not what is inside a `__dict__`.
    pub(super) fn compare_attributes(&mut self, slot: u32, object: Obj) {
        let (class, place) = (self.class_info(object.class()), self.tracked[slot].shadow);
        let mut now = take(&mut self.scratch.pairs);
        self.read_attributes(object, &class, self.shadows[place].inner, &mut now);
        if now != self.shadows[place].attributes {
            let mut before = take(&mut self.shadows[place].attributes);
            differences(&before, &now, |difference| match difference {
                Difference::Put([name, value]) => self.change(slot, Change::PutAttribute { name, value }),
                Difference::Remove(name) => self.change(slot, Change::RemoveAttribute { name }),
            });
            before.clone_from(&now);
            self.shadows[place].attributes = before;
        }
        now.clear();
        self.scratch.pairs = now;
    }

    /// Compares one attribute, as [`Hint::Attribute`] describes it.
    #[inline]
    pub(super) fn compare_attribute(
        &mut self,
        slot: u32,
        object: Obj,
        name: Value,
        address: usize,
        position: u32,
    ) {
        let place = self.tracked[slot].shadow;
        let storage = object.storage();
        if let Storage::Inline(values) = storage
            && let Some(found) = values.find(address)
        {
            let value = self.value(Some(found), self.shadows[place].inner);
            let shadow = &mut self.shadows[place];
            match shadow.attributes.iter().position(|[known, _]| *known == name) {
                Some(at) if shadow.attributes[at][1] == value => return,
                Some(at) => shadow.attributes[at][1] = value,
                // With more than one new attribute, only a look at all of them tells their order.
                None if shadow.simple && shadow.attributes.len() + 1 == values.count() => {
                    shadow.attributes.push([name, value])
                }
                None => return self.compare_attributes(slot, object),
            }
            return self.change(slot, Change::PutAttribute { name, value });
        }
        let dict = if let Storage::Dict(dict) = storage { self.watch(dict) } else { None };
        let shadow = &self.shadows[place];
        let linked = dict
            .is_some_and(|dict| matches!(shadow.attributes[..], [[_, known]] if known.id() == Some(dict.id)));
        if !linked || !shadow.simple && !matches!(self.tracked[slot].kind, Kind::Class | Kind::Module) {
            self.compare_fields(slot, object);
            self.compare_attributes(slot, object);
        }
        if let Some(dict) = dict {
            self.sync(dict, Hint::Position(position as usize));
        }
    }
}
