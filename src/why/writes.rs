//! Does an operation write a given place, and with what?

use super::known_calls::{Effect, Known};
use super::parts::{Selector, Side};
use super::places::{Place, Slot, Source};
use super::runs::Node;
use super::{Tracer, require, some};
use crate::bytecode::flow::{Action, Variable};
use crate::replay::Result;
use crate::trace::fields::frame;
use crate::trace::{Code, Point, Value};

// A line with one of these names can put a value in the place of an equal one.
const SETS_ATTRIBUTES: [&str; 5] = ["setattr", "__setattr__", "__dict__", "vars", "globals"];
const SETS_ENTRIES: [&str; 4] = ["__setitem__", "update", "pop", "clear"];
const SETS_ITEMS: [&str; 9] =
    ["__setitem__", "reverse", "rotate", "sort", "shuffle", "pop", "popleft", "remove", "clear"];

impl Place {
    /// Whether a line with this action is worth working out in a search for stores.
    pub fn may_be_written_by(&self, code: &Code, action: &Action) -> bool {
        let is_named = |name: &str| self.name.as_deref() == Some(name);
        let is_cell = self.name.is_some() && matches!(self.slot, Slot::Item(_));
        match action {
            _ if self.side == Side::Key => false,
            Action::Store(Variable::Cell(index)) => {
                is_cell && code.variables.get(*index).is_some_and(|name| is_named(name))
            }
            _ if is_cell => false,
            Action::Store(Variable::Global(name) | Variable::Named(name)) | Action::StoreAttribute(name) => {
                is_named(name)
            }
            Action::StoreItem | Action::DeleteItem | Action::Binary("|=") => self.name.is_none(),
            Action::LoadAttribute(name)
            | Action::LoadInherited(name)
            | Action::Load(Variable::Global(name) | Variable::Named(name)) => {
                let names: &[_] = match self.slot {
                    _ if self.name.is_some() => &SETS_ATTRIBUTES,
                    Slot::Named(_) => &SETS_ENTRIES,
                    Slot::Item(_) => &SETS_ITEMS,
                };
                names.contains(&&**name)
            }
            _ => false,
        }
    }
}

impl Tracer {
    /// Where an operation took what it wrote to a place. If the place is known to have `changed` during it, then
    /// operands that are unknown count as fitting.
    pub(super) fn written(&mut self, node: &Node, place: &Place, changed: bool) -> Result<Option<Source>> {
        // The user's own setter does the writing.
        if node.calls().iter().any(|call| call.is_direct)
            && matches!(node.action(), Action::StoreAttribute(_) | Action::StoreItem)
        {
            let code = self.timeline.reader().code(node.calls()[0].start.code)?;
            require!(["__hash__", "__eq__", "__del__", "__index__"].contains(&code.name.as_str()));
        }
        let input = match node.action() {
            Action::Store(_) | Action::StoreAttribute(_) if place.side == Side::Key => return Ok(None),
            Action::Store(variable) => {
                some!(
                    self.variable_place(node, variable)?
                        .filter(|it| (it.holder, it.slot) == (place.holder, place.slot))
                );
                0
            }
            Action::StoreAttribute(name)
                if place.name.as_ref() == Some(name) || self.has_key_named(place, name)? =>
            {
                let target = self.input_value(node, 1)?;
                some!(self.is_target(node, target, place, changed)?.then_some(0))
            }
            Action::StoreItem => {
                let (target, key) = (some!(self.input(node, 1)?), self.input_value(node, 2)?);
                let target = self.target(&target, place)?;
                if let (Slot::Item(index), Some(slice)) = (place.slot, key.filter(|key| key.id().is_some())) {
                    require!(self.is_target(node, target, place, false)?);
                    return self.sliced_from(node, place, slice, index);
                }
                require!(
                    self.is_target(node, target, place, changed)?
                        && self.is_slot(node, key, place, changed)?
                );
                if place.side == Side::Key { 2 } else { 0 }
            }
            Action::Binary(operator @ ("+=" | "|=")) if changed || *operator == "|=" => {
                let target = self.input_value(node, 0)?;
                require!(self.is_target(node, target, place, false)?);
                return self.merged_from(node, place, 1);
            }
            action if action.is_call() => return self.written_by_call(node, place, changed),
            _ => return Ok(None),
        };
        Ok(self.input(node, input)?.map(|source| (source, None)))
    }

    /// The value that an operand stands for as the target of a store: for `vars(x)` and `x.__dict__`, that is `x`.
    fn target(&mut self, operand: &Node, place: &Place) -> Result<Option<Value>> {
        let name = if operand.action().is_call() && place.name.is_some() {
            self.callee_name(operand)?
        } else {
            None
        };
        match (operand.action(), name.as_deref()) {
            (Action::LoadAttribute(name), _) if &**name == "__dict__" && place.name.is_some() => {
                self.input_value(operand, 0)
            }
            (_, Some("vars")) => self.input_value(operand, 1),
            (_, Some("globals")) => self.frame_item(operand.frame(), frame::GLOBALS, operand.done.before),
            _ => self.value(operand),
        }
    }

    /// The item that went to an index when a collection was stored to a slice.
    fn sliced_from(
        &mut self,
        store: &Node,
        place: &Place,
        slice: Value,
        index: usize,
    ) -> Result<Option<Source>> {
        let length = self.length_at(place, store.done.before)?;
        let (first, given) = (
            self.compute(store, |it| it.sliced_index(slice, length, 0))?.flatten(),
            some!(self.input(store, 0)?),
        );
        let turn = some!(index.checked_sub(first.unwrap_or(length)));
        let count =
            self.value(&given)?.map(|given| self.around(store, |it| it.length(given))).transpose()?.flatten();
        Ok(count.is_none_or(|count| turn < count).then_some((given, Some(Selector::turn(Some(turn))))))
    }

    /// Whether the place is the last of a list that did not grow by a line's `append`: it is new, or lost items too.
    fn is_unrecorded_end(&self, append: &Node, place: &Place) -> Result<bool> {
        let (before, after) =
            (self.length_at(place, append.done.before)?, self.length_at(place, append.done.after)?);
        let is_new = self.is_born_at(Value::object(place.holder), append.done.after);
        Ok((after <= before || is_new) && after.checked_sub(1).map(Slot::Item) == Some(place.slot))
    }

    /// Whether an operation may have moved an equal value to a place.
    pub(super) fn blurs(&mut self, node: &Node, place: &Place) -> Result<bool> {
        let (Slot::Item(index), Some(Known { effect, operands })) = (place.slot, self.known_call(node)?)
        else {
            return Ok(false);
        };
        let Some(list) = self.timeline.reader().object(place.holder, node.done.after)? else {
            return Ok(false);
        };
        let is_unseen = match effect {
            Effect::Rearrange => true,
            Effect::Append | Effect::Prepend | Effect::Insert | Effect::Extend => {
                list.len() <= self.length_at(place, node.done.before)?
            }
            _ => false,
        };
        let is_repeated = || list.items().iter().filter(|item| **item == list.item(index)).nth(1).is_some();
        Ok(is_unseen
            && (effect != Effect::Rearrange || is_repeated())
            && !operands.is_empty()
            && self.value(&operands[0])? == Some(place.owner))
    }

    fn has_key_named(&self, place: &Place, name: &str) -> Result<bool> {
        let Slot::Named(key) = place.slot else { return Ok(false) };
        Ok(place.name.is_none() && self.timeline.reader().spells(key, name, Point::END)?)
    }

    fn is_target(
        &mut self,
        node: &Node,
        target: Option<Value>,
        place: &Place,
        if_unknown: bool,
    ) -> Result<bool> {
        let Some(target) = target else { return Ok(if_unknown) };
        let holder = Value::object(place.holder);
        Ok(target == place.owner
            || target == holder
            || self.around(node, |it| it.own_attribute(target, "__dict__"))?.flatten() == Some(holder))
    }

    fn is_slot(&mut self, node: &Node, key: Option<Value>, place: &Place, if_unknown: bool) -> Result<bool> {
        let Some(key) = key else { return Ok(if_unknown) };
        Ok(match (place.slot, key.as_int()) {
            (Slot::Named(own), _) => self
                .inspect(node.frame(), node.done.after, |it| it.same_or_equal(own, key))?
                .unwrap_or(if_unknown),
            (Slot::Item(index), Some(given @ 0..)) => given as usize == index,
            (Slot::Item(index), Some(given)) => {
                self.length_at(place, node.done.before)? as i64 + given == index as i64
            }
            _ => false,
        })
    }

    fn length_at(&self, place: &Place, point: Point) -> Result<usize> {
        Ok(self.timeline.reader().object(place.holder, point)?.map_or(0, |list| list.len()))
    }

    /// The part of a collection that went to a place when all of it was added to the holder.
    fn merged_from(&mut self, node: &Node, place: &Place, input: usize) -> Result<Option<Source>> {
        let selector = match place.slot {
            Slot::Item(index) => Selector::turn(index.checked_sub(self.length_at(place, node.done.before)?)),
            Slot::Named(key) => match self.has_key(node, input, key)? {
                Some(true) => Selector::Entry(key, place.side),
                None if place.side == Side::Key => Selector::turn(None),
                _ => return Ok(None),
            },
        };
        Ok(self.input(node, input)?.map(|source| (source, Some(selector))))
    }

    fn written_by_call(&mut self, node: &Node, place: &Place, changed: bool) -> Result<Option<Source>> {
        let Known { effect, operands } = some!(self.known_call(node)?);
        let target = self.target(some!(operands.first()), place)?;
        require!(self.is_target(node, target, place, false)?);
        let key = operands.get(1).map(|key| self.value(key)).transpose()?.flatten();
        let operand = match effect {
            Effect::Append | Effect::Prepend | Effect::Insert | Effect::Push if changed => operands.last(),
            Effect::Append if self.is_unrecorded_end(node, place)? => operands.last(),
            Effect::SetDefault if !changed => None,
            Effect::Set | Effect::SetDefault if self.is_slot(node, key, place, changed)? => {
                operands.get(1 + place.side as usize)
            }
            Effect::Reverse => {
                let Slot::Item(index) = place.slot else { return Ok(None) };
                return Ok(Some((operands[0].clone(), Some(Selector::Position(None, Some(index))))));
            }
            Effect::Extend if changed => return self.merged_from(node, place, 1),
            Effect::Update => {
                let Slot::Named(key) = place.slot else { return Ok(None) };
                let name = self.timeline.reader().text(key, Point::END)?;
                return match self.argument(node, None, name.as_deref())? {
                    None if changed || self.has_key(node, 1, key)? == Some(true) => {
                        self.merged_from(node, place, 1)
                    }
                    found => Ok(found),
                };
            }
            _ => None,
        };
        Ok(operand.map(|source| (source.clone(), None)))
    }

    /// How some operations changed a list, latest first: where, and how many items each removed and inserted.
    /// `None` unless they account for its new length.
    pub(super) fn splices_by(
        &mut self,
        running: &[Node],
        place: &Place,
        (before, after): (Point, Point),
    ) -> Result<Option<Vec<[usize; 3]>>> {
        require!(!running.is_empty());
        let list = some!(self.timeline.reader().object(place.holder, before)?);
        let (mut length, last_length, mut found) = (list.len(), self.length_at(place, after)?, Vec::new());
        for node in running.iter().rev() {
            let (effect, operands) = match (node.action(), self.known_call(node)?) {
                (Action::DeleteItem, _) => (
                    Effect::Pop,
                    [self.input(node, 0)?, self.input(node, 1)?].into_iter().flatten().collect(),
                ),
                (_, Some(Known { effect, operands })) => (effect, operands),
                _ => continue,
            };
            let values =
                operands.iter().take(2).map(|operand| self.value(operand)).collect::<Result<Vec<_>>>()?;
            if values.first() != Some(&Some(place.owner)) {
                continue;
            }
            let argument = values.get(1).copied().flatten();
            let index = argument.and_then(Value::as_int).map(|index| {
                if index < 0 { index + length as i64 } else { index }.clamp(0, length as i64) as usize
            });
            let splice = match effect {
                Effect::Append => [length, 0, 1],
                Effect::Prepend => [0, 0, 1],
                Effect::Insert => [some!(index), 0, 1],
                Effect::Pop if values.len() == 1 => [length.saturating_sub(1), 1, 0],
                Effect::Pop => [some!(index), 1, 0],
                Effect::PopFirst => [0, 1, 0],
                Effect::Remove if found.is_empty() => {
                    [some!(list.items().iter().position(|item| Some(*item) == argument)), 1, 0]
                }
                Effect::Extend => [length, 0, last_length.saturating_sub(length)],
                _ => continue,
            };
            length = some!((length + splice[2]).checked_sub(splice[1]));
            found.insert(0, splice);
        }
        Ok((length == last_length && !found.is_empty()).then_some(found))
    }

    /// Where an item was before a change that covers it, unless the change brought it.
    pub(super) fn moved_from(
        &mut self,
        running: &[Node],
        place: &Place,
        (before, after): (Point, Point),
        value: Option<Value>,
        is_certain: &mut bool,
    ) -> Result<Option<usize>> {
        let (Slot::Item(index), reader) = (place.slot, self.timeline.reader().clone()) else {
            return Ok(None);
        };
        let mut rearranges = false;
        for node in running {
            let effect = self.known_call(node)?.map(|known| known.effect);
            rearranges |= matches!(effect, Some(Effect::Rearrange | Effect::Push | Effect::PopLeast));
            if effect == Some(Effect::Reverse) {
                return Ok(None);
            }
        }
        let (old, new) =
            (some!(reader.object(place.holder, before)?), some!(reader.object(place.holder, after)?));
        let value = value.filter(|value| *value == new.item(index)).unwrap_or(new.item(index));
        let places = |items: &[Value]| (0..items.len()).filter(|at| items[*at] == value).collect::<Vec<_>>();
        let (old, new) = (places(old.items()), places(new.items()));
        // An item that a store wrote again has moved by that store.
        require!(rearranges || old == new);
        *is_certain &= old.len() <= 1;
        Ok(old.get(some!(new.iter().position(|at| *at == index))).copied())
    }
}
