//! Follows a part of a value into the operation that put the value together.

use super::runs::Node;
use super::walk::Walk;
use super::{How, Tracer, require, some};
use crate::bytecode::flow::{Action, Name, Operation, Shape};
use crate::replay::Result;
use crate::trace::fields::exception;
use crate::trace::{EventKind, Kind, Value};
use crate::values::{is_mapping, is_sequence, is_set};

/// A container with more items is not searched for a value.
pub const MOST_ITEMS: usize = 100_000;
const FEW_TURNS: usize = 20;

#[derive(Clone, Debug, PartialEq)]
pub enum Selector {
    Attribute(Name),
    /// The value at a key. A member of a set is a key.
    Entry(Value, Side),
    /// An item, counted from the start and from the end.
    Position(Option<usize>, Option<usize>),
    /// What iterating gives at this turn.
    Turn(Option<usize>, Side),
    /// One of the arguments that an exception was made with.
    Arguments,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Key,
    Value,
}

/// The value that is sought is this part of the one that is followed for now.
#[derive(Clone)]
pub struct Part {
    pub selector: Selector,
    /// The operation that took it out.
    pub reader: Node,
    pub value: Option<Value>,
    /// The object that it was taken from, once that is known and its changes have been looked through.
    pub holder: Option<Value>,
}

impl Selector {
    pub fn at(index: usize, length: Option<usize>) -> Selector {
        Selector::Position(Some(index), length.and_then(|length| length.checked_sub(index + 1)))
    }

    pub fn turn(number: Option<usize>) -> Selector {
        Selector::Turn(number, Side::Key)
    }

    /// Its index among so many items.
    pub fn index(&self, length: usize) -> Option<usize> {
        let index = match *self {
            Selector::Position(Some(index), _) | Selector::Turn(Some(index), _) => index,
            Selector::Position(None, Some(from_end)) => length.checked_sub(from_end + 1)?,
            _ => return None,
        };
        Some(index).filter(|index| *index < length)
    }
}

impl Tracer {
    /// What `container[key]` selects.
    pub(super) fn subscript(
        &mut self,
        node: &Node,
        container: Option<Value>,
        key: Value,
    ) -> Result<Option<Selector>> {
        let kind = container.map(|container| self.kind(node, container)).transpose()?.flatten();
        Ok(match (kind, key.as_int()) {
            (Some(kind), _) if is_mapping(kind) || kind == Kind::MappingView => {
                Some(Selector::Entry(key, Side::Value))
            }
            (Some(kind), _) if !is_sequence(kind) => None,
            (_, Some(index @ 0..)) => Some(Selector::at(index as usize, None)),
            (_, Some(index)) => Some(Selector::Position(None, Some(!index as usize))),
            _ if self.kind(node, key)? == Some(Kind::Slice) => None,
            _ => Some(Selector::Entry(key, Side::Value)),
        })
    }

    /// Says exactly which item or entry of a container a selector stands for, with what is there.
    pub(super) fn pinned(&mut self, part: &Part, container: Value) -> Result<Option<(Selector, Value)>> {
        let object = some!(self.around(&part.reader, |inspector| inspector.content(container))?);
        if let Selector::Entry(key, side) = part.selector {
            let entry =
                some!(self.around(&part.reader, |inspector| inspector.entry(container, key))?.flatten());
            return Ok(Some((Selector::Entry(entry[0], side), entry[side as usize])));
        }
        let side = if let Selector::Turn(_, side) = part.selector { side } else { Side::Key };
        let is_keyed = is_mapping(object.kind) || is_set(object.kind);
        if !is_keyed && !is_sequence(object.kind) {
            return Ok(None);
        }
        let entries = || object.entries().chain(object.items().iter().map(|item| [*item; 2]));
        let counted = part.selector.index(object.len()).filter(|_| !is_set(object.kind));
        let mut index = counted;
        if counted.is_none() {
            let items: Vec<_> = entries().take(MOST_ITEMS).map(|entry| entry[side as usize]).collect();
            index = self
                .only_place(&part.reader, &items, some!(part.value))?
                .filter(|_| items.len() == object.len());
        }
        let index = some!(index);
        let entry = if is_keyed { some!(entries().nth(index)) } else { [object.item(index); 2] };
        let selector =
            if is_keyed { Selector::Entry(entry[0], side) } else { Selector::at(index, Some(object.len())) };
        Ok(Some((selector, entry[side as usize])))
    }

    /// Where a value is among some, if it is there exactly once.
    pub(super) fn only_place(&mut self, node: &Node, items: &[Value], value: Value) -> Result<Option<usize>> {
        let mut places: Vec<_> = (0..items.len()).filter(|at| items[*at] == value).take(2).collect();
        if !self.has_identity(node, value)? && value.id().is_some() {
            let equal = |at: &usize, tracer: &mut Tracer| {
                tracer.is_same(node, items[*at], value).is_ok_and(|same| same == Some(true))
            };
            places = (0..items.len()).filter(|at| equal(at, self)).take(2).collect();
        }
        Ok(places.pop().filter(|_| places.is_empty()))
    }

    fn length(&mut self, node: &Node, input: usize) -> Result<Option<usize>> {
        let value = some!(self.input_value(node, input)?);
        Ok(self
            .around(node, |inspector| inspector.content(value))?
            .filter(|it| it.kind != Kind::Instance)
            .map(|it| it.len()))
    }

    /// Whether an input is the key.
    fn is_key(&mut self, node: &Node, input: usize, key: Value) -> Result<Option<bool>> {
        let given = some!(self.input_value(node, input)?);
        self.around(node, |inspector| inspector.same_or_equal(given, key))
    }

    /// Whether an input is a dict or a set with the key.
    pub(super) fn has_key(&mut self, node: &Node, input: usize, key: Value) -> Result<Option<bool>> {
        let given = some!(self.input_value(node, input)?);
        some!(self.kind(node, given)?.filter(|kind| is_mapping(*kind) || is_set(*kind)));
        self.around(node, |inspector| Ok(inspector.entry(given, key)?.is_some()))
    }

    /// The next operation to look at, if this one builds or joins containers.
    pub(super) fn follow_built(&mut self, walk: &mut Walk, node: &Node) -> Result<Option<Node>> {
        let (selector, count) = (some!(walk.path.last()).selector.clone(), node.done.inputs.len());
        let from_end = if let Selector::Position(_, from_end) = selector { from_end } else { None };
        let input = match (node.action(), &selector) {
            (Action::Convert(_), _) => return self.input(node, 0),
            (Action::Build(Shape::List | Shape::Tuple, _), Selector::Turn(None, _)) => {
                let items = (0..count)
                    .map(|input| self.input_value(node, input))
                    .collect::<Result<Option<Vec<_>>>>()?;
                some!(self.only_place(
                    node,
                    &some!(items),
                    some!(walk.path.last().and_then(|part| part.value))
                )?)
            }
            (Action::Build(Shape::List | Shape::Tuple, _), _) => some!(selector.index(count)),
            (Action::Build(shape @ (Shape::Dict | Shape::Set), _), &Selector::Entry(key, side)) => {
                let mut keys = (0..count).step_by(if *shape == Shape::Dict { 2 } else { 1 }).rev();
                loop {
                    let at = some!(keys.next());
                    if some!(self.is_key(node, at, key)?) {
                        break at + side as usize;
                    }
                }
            }
            (Action::BuildKeyed(_), &Selector::Entry(key, side)) => {
                let keys = some!(self.input_value(node, some!(count.checked_sub(1)))?);
                let keys = some!(self.around(node, |inspector| inspector.items(keys))?);
                let index = some!(self.only_place(node, &keys, key)?);
                if side == Side::Key {
                    return self.carry(walk, node, count - 1, Selector::at(index, None));
                }
                index
            }
            (Action::Add(Shape::List, depth), &Selector::Position(Some(index), Some(later)))
                if later > index.max(FEW_TURNS) =>
            {
                let add = some!(self.added_at(node, *depth, index)?);
                walk.leave(&add, How::Stored);
                return self.input(&add, 1);
            }
            (Action::Add(Shape::List, _), _) => {
                match some!(if from_end.is_some() { from_end } else { self.added_after(node, &selector)? })
                    .checked_sub(1)
                {
                    None => 1,
                    earlier => return self.reselect(walk, node, 0, Selector::Position(None, earlier)),
                }
            }
            (Action::Add(..), &Selector::Entry(key, side)) if some!(self.is_key(node, 1, key)?) => {
                1 + side as usize
            }
            (Action::Add(..), Selector::Entry(..)) => return self.input(node, 0),
            (Action::Extend(..) | Action::Binary("|" | "|="), &Selector::Entry(key, _)) => {
                let has_it = some!(self.has_key(node, 1, key)?);
                return self.carry(walk, node, usize::from(has_it), selector);
            }
            (Action::Extend(Shape::List, _) | Action::Binary("+" | "+="), _) => {
                let added = some!(self.length(node, 1)?);
                let total = if from_end.is_none() { some!(self.length(node, 0)?) + added } else { 0 };
                let from_end = some!(from_end.or_else(|| Some(total - 1 - selector.index(total)?)));
                return match from_end.checked_sub(added) {
                    None => self.carry(walk, node, 1, Selector::turn(Some(added - 1 - from_end))),
                    earlier => self.carry(walk, node, 0, Selector::Position(None, earlier)),
                };
            }
            (Action::LoadItem, &Selector::Position(Some(index), _)) => {
                let (slice, length) = (some!(self.input_value(node, 1)?), some!(self.length(node, 0)?));
                let index = some!(
                    self.compute(node, |inspector| inspector.sliced_index(slice, length, index))?.flatten()
                );
                return self.carry(walk, node, 0, Selector::at(index, Some(length)));
            }
            _ => return Ok(None),
        };
        walk.leave(node, How::Stored);
        self.input(node, input)
    }

    /// The turn of a comprehension that added an item, counted from its start.
    fn added_at(&mut self, last: &Node, depth: usize, mut index: usize) -> Result<Option<Node>> {
        let (flow, add) = (&last.run.flow, last.done.index);
        let makers = some!(some!(some!(flow.stack(add)).iter().nth_back(depth)).as_ref());
        let is_start =
            |at, it: &Operation| makers.contains(&(at, 0)) && it.action == Action::Build(Shape::List, 0);
        let mut run = some!(self.latest_in_frame(&last.run, last.when(), is_start)?).run;
        loop {
            if let Some(added) = run.nodes().find(|it| it.done.index == add) {
                let Some(earlier) = index.checked_sub(1) else { return Ok(Some(added)) };
                index = earlier;
            }
            let suspends = matches!(run.end.kind, EventKind::Return { .. });
            require!(!suspends && self.spend());
            run = some!(self.run_at(last.frame(), run.end.point)?);
        }
    }

    /// How many items a comprehension added after the one that is selected.
    fn added_after(&mut self, last: &Node, selector: &Selector) -> Result<Option<usize>> {
        let (mut node, mut count) = (last.clone(), 0);
        while matches!(node.action(), Action::Add(..)) {
            (node, count) = (some!(self.input(&node, 0)?), count + 1);
        }
        Ok(selector
            .index(count)
            .filter(|_| matches!(node.action(), Action::Build(_, 0)))
            .map(|index| count - 1 - index))
    }

    fn reselect(
        &mut self,
        walk: &mut Walk,
        node: &Node,
        input: usize,
        selector: Selector,
    ) -> Result<Option<Node>> {
        some!(walk.path.last_mut()).selector = selector;
        walk.value = None;
        self.input(node, input)
    }

    /// The part was copied from this part of an input.
    pub(super) fn carry(
        &mut self,
        walk: &mut Walk,
        node: &Node,
        input: usize,
        selector: Selector,
    ) -> Result<Option<Node>> {
        let source = some!(self.input(node, input)?);
        walk.leave(node, How::Passed);
        walk.enter(selector, node);
        Ok(Some(source))
    }

    /// The next operation to look at, if this one calls a library's class, whose fields are its arguments.
    pub(super) fn follow_constructed(&mut self, walk: &mut Walk, node: &Node) -> Result<Option<Node>> {
        let (part, class) = (some!(walk.path.last()).clone(), some!(self.input_value(node, 0)?));
        let fields = self.around(node, |inspector| {
            let names = inspector.own_attribute(class, "__match_args__")?.unwrap_or(Value::NONE);
            inspector
                .items(names)?
                .into_iter()
                .map(|name| inspector.text(name))
                .collect::<crate::values::Result<Vec<_>>>()
        })?;
        let fields = fields.unwrap_or_default();
        let (position, name) = match &part.selector {
            Selector::Arguments => {
                let inner = some!(walk.path.iter().nth_back(1));
                let position = some!(inner.selector.index(self.argument_names(node)?.len()));
                walk.leave(node, How::Passed);
                (Some(position), None)
            }
            Selector::Attribute(name) => {
                (fields.iter().position(|field| **field == **name), Some(name.to_string()))
            }
            Selector::Position(Some(index), _) if *index < fields.len() => {
                (Some(*index), Some(fields[*index].clone()))
            }
            _ => return Ok(None),
        };
        let (argument, inner) = some!(self.argument(node, position, name.as_deref())?);
        // Without a list of fields, only the names agree.
        walk.is_certain &= position.is_some();
        walk.leave(node, How::Stored);
        inner.into_iter().for_each(|selector| walk.enter(selector, node));
        Ok(Some(argument))
    }

    /// What the attribute of an object stands for.
    pub(super) fn attribute_selector(
        &mut self,
        node: &Node,
        object: Option<Value>,
        name: &Name,
    ) -> Result<Selector> {
        let stored = object
            .map(|object| self.around(node, |inspector| inspector.stored(object)))
            .transpose()?
            .flatten();
        let is_arguments = |it: &std::sync::Arc<crate::trace::Object>| {
            it.kind == Kind::Exception && it.item(exception::ARGS).id().is_some()
        };
        Ok(if &**name == "args" && stored.as_ref().is_some_and(is_arguments) {
            Selector::Arguments
        } else {
            Selector::Attribute(name.clone())
        })
    }
}
