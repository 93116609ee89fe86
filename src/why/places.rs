//! Says where a global, a cell, an attribute, an entry or an item is kept, and follows a value to who put it there.

use super::parts::{Selector, Side};
use super::runs::Node;
use super::walk::{BEFORE_THE_TRACE, Ending, Mark, Walk};
use super::{How, Tracer, require, some};
use crate::bytecode::flow::{Action, Name, Variable};
use crate::replay::Result;
use crate::trace::fields::{class, frame};
use crate::trace::{Code, Event, Id, Kind, PlaceName, Point, Value};
use crate::values::is_recorded;

#[derive(Clone)]
pub struct Place {
    /// The object whose records tell of it.
    pub holder: Id,
    pub slot: Slot,
    /// The object as the program knows it: the holder, or the one whose `__dict__` that is.
    pub owner: Value,
    /// If it is a variable or an attribute.
    pub name: Option<Name>,
    pub side: Side,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Slot {
    Named(Value),
    Item(usize),
}

/// Where an operation took what it wrote: an input, or a part of one.
pub type Source = (Node, Option<Selector>);

#[derive(Clone)]
pub struct Write {
    /// An item's index is the one that it had then.
    pub place: Option<Place>,
    pub writer: Writer,
    pub is_certain: bool,
}

#[derive(Clone)]
pub enum Writer {
    /// Nothing has since the holder was first seen.
    None,
    Known(Node, Option<Source>),
    /// It changed at this step, or at an unknown time from there up to another.
    Unknown(Event, Option<u64>),
}

impl Write {
    pub fn of_variable(store: Node) -> Write {
        Write { place: None, writer: Writer::Known(store, None), is_certain: true }
    }
}

impl Tracer {
    /// `None` for a plain local, and for a built-in.
    pub(super) fn variable_place(&mut self, node: &Node, variable: &Variable) -> Result<Option<Place>> {
        let is_read = !matches!(node.action(), Action::Store(_));
        let point = if is_read && self.variable(&node.run, variable, node.done.before)?.is_some() {
            node.done.before
        } else {
            node.done.after
        };
        match variable {
            Variable::Local(_) => Ok(None),
            Variable::Cell(index) => {
                let (holder, name) =
                    (some!(self.cell(node.frame(), *index, point)?), node.run.code.variables.get(*index));
                Ok(Some(Place {
                    holder,
                    slot: Slot::Item(0),
                    owner: Value::object(holder),
                    name: name.map(|name| name.as_str().into()),
                    side: Side::Value,
                }))
            }
            Variable::Global(name) | Variable::Named(name) => {
                let dict = some!(self.namespace(node.frame(), variable, point)?);
                self.entry_place(dict, Value::object(dict), name, point)
            }
        }
    }

    fn entry_place(&self, holder: Id, owner: Value, name: &Name, point: Point) -> Result<Option<Place>> {
        let reader = self.timeline.reader();
        let [key, _] = some!(reader.find_entry(&*some!(reader.object(holder, point)?), name, point)?);
        Ok(Some(Place { holder, slot: Slot::Named(key), owner, name: Some(name.clone()), side: Side::Value }))
    }

    /// Where an object or one of its classes keeps an attribute.
    pub(super) fn attribute_place(&self, object: Value, name: &Name, point: Point) -> Result<Option<Place>> {
        let reader = self.timeline.reader();
        let stored = some!(reader.resolve(object, point)?);
        let class = if stored.kind == Kind::Class { object } else { stored.class };
        let ancestors = reader
            .resolve(class, point)?
            .map(|it| it.items().get(class::FIRST_ANCESTOR..).unwrap_or_default().to_vec());
        for owner in [object, class].into_iter().chain(ancestors.into_iter().flatten()) {
            let Some((holder, stored)) = owner.id().zip(reader.resolve(owner, point)?) else { continue };
            let find = |name| reader.find_pair(stored.attributes().iter().copied(), name, point);
            if let Some([key, _]) = find(name)? {
                return Ok(Some(Place {
                    holder,
                    slot: Slot::Named(key),
                    owner,
                    name: Some(name.clone()),
                    side: Side::Value,
                }));
            }
            if let Some(dict) = find("__dict__")?.and_then(|[_, dict]| dict.id())
                && let Some(place) = self.entry_place(dict, owner, name, point)?
            {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }

    pub(super) fn held(&self, place: &Place, point: Point) -> Result<Option<Value>> {
        let holder = some!(self.timeline.reader().object(place.holder, point)?);
        Ok(match place.slot {
            Slot::Item(index) => holder.items().get(index).copied(),
            Slot::Named(key) if place.side == Side::Key => holder.entry(key).map(|_| key),
            Slot::Named(key) => holder.entry(key).or(holder
                .attributes()
                .iter()
                .find(|[name, _]| *name == key)
                .map(|[_, value]| *value)),
        })
    }

    /// Once the object is known that a part was taken from, this goes to the line that put the part there.
    /// If none has since the object was first seen, the walk goes on to where the object was made.
    pub(super) fn follow_place(&mut self, walk: &mut Walk) -> Result<Option<Node>> {
        let (mut object, part) =
            (some!(walk.value), some!(walk.path.last_mut().filter(|part| part.holder.is_none())));
        let reader = part.reader.clone();
        if self.kind(&reader, object)? == Some(Kind::MappingView)
            && matches!(part.selector, Selector::Entry(..))
        {
            object = some!(self.around(&reader, |inspector| inspector.stored(object))?).item(0);
        }
        let place = match part.selector.clone() {
            Selector::Arguments => None,
            Selector::Attribute(name) if is_recorded(object) => {
                match self.attribute_place(object, &name, reader.done.before)? {
                    None => self.attribute_place(object, &name, reader.done.after)?,
                    found => found,
                }
            }
            Selector::Attribute(_) => None,
            _ => {
                let (selector, value) = some!(self.pinned(part, object)?);
                if let Some(sought) = part.value
                    && self.is_same(&reader, sought, value)? == Some(false)
                {
                    return Ok(None);
                }
                (part.selector, part.value) =
                    (selector, part.value.filter(|it| is_recorded(*it)).or(Some(value)));
                let (slot, side) = match part.selector {
                    Selector::Entry(key, side) => (Slot::Named(key), side),
                    ref selector => (Slot::Item(some!(selector.index(usize::MAX))), Side::Value),
                };
                object.id().filter(|_| is_recorded(object)).map(|holder| Place {
                    holder,
                    slot,
                    owner: object,
                    name: None,
                    side,
                })
            }
        };
        part.holder = Some(object);
        if let (None, Selector::Attribute(name)) = (&place, &part.selector) {
            let change = self.earlier_change(&reader, object, Some(&PlaceName::Text(name.to_string())))?;
            walk.suspects.extend(change.filter(|hop| hop.test.is_some()).map(super::earlier::inferred));
        }
        let place = some!(place);
        let held = self.held(&place, reader.done.before)?;
        if let Some((held, sought)) = held.zip(part.value)
            && self.is_same(&reader, held, sought)? == Some(false)
        {
            // A descriptor has answered, or the reader's own line has just stored it.
            if self.held(&place, reader.done.after)? != Some(sought) {
                return Ok(None);
            }
        }
        part.value = part.value.or(held);
        let write = self.last_write(place.clone(), &reader, part.value)?;
        if let (Writer::None, Some(Place { slot: Slot::Item(index), .. })) = (&write.writer, &write.place) {
            let born = some!(self.timeline.reader().born(place.holder)?);
            part.selector =
                Selector::at(*index, self.timeline.reader().object(place.holder, born)?.map(|it| it.len()));
        }
        let is_untouched = matches!(write.writer, Writer::None);
        if let Some(next) = self.follow_writer(walk, &reader, write, true)? {
            return Ok(Some(next));
        }
        require!(walk.ending.is_none());
        if is_untouched && let Some(next) = self.follow_class_body(walk, &reader, &place)? {
            return Ok(Some(next));
        }
        // A tuple may be a constant of the code, and in a test's trace it may be known who made the holder.
        if is_untouched
            && self.earlier().is_none()
            && self.kind(&reader, object)? != Some(Kind::Tuple)
            && self.was_there_at_start(Some(Value::object(place.holder)))?
        {
            return walk.end(Ending::Lost(BEFORE_THE_TRACE.into()));
        }
        Ok(None)
    }

    /// `is_part` says that the place is the innermost part of the walk, and no variable.
    pub(super) fn follow_writer(
        &mut self,
        walk: &mut Walk,
        reader: &Node,
        write: Write,
        is_part: bool,
    ) -> Result<Option<Node>> {
        walk.is_certain &= write.is_certain;
        if walk.path.len() == usize::from(is_part) {
            walk.writes.push((reader.clone(), write.clone()));
        }
        // Between a shared fixture's set-up and the test lie other tests, whose changes have no steps.
        let start = self.earlier().map(|earlier| earlier.step);
        let is_older = match &write.writer {
            Writer::Known(node, source) => source.is_none() && Some(node.done.after.step) == start,
            Writer::Unknown(at, _) => Some(at.point.step) < start,
            Writer::None => true,
        };
        walk.suspects.extend(write.place.as_ref().and_then(|place| self.earlier_mover(place)));
        if let Some(place) = write.place.as_ref().filter(|_| is_older)
            && let Some(hop) = self.earlier_writer(reader, place)?
        {
            let certain = hop.certain
                && walk.is_certain
                && (walk.path.len() == usize::from(is_part)
                    || hop.test.is_none() && walk.path.iter().all(|part| part.holder.is_some()));
            return walk.end(Ending::Earlier(super::Hop { certain, ..hop }));
        }
        if is_part && !matches!(write.writer, Writer::None) {
            walk.value = walk.path.pop().and_then(|part| part.value);
        }
        match write.writer {
            Writer::None => Ok(None),
            Writer::Known(node, Some((source, inner))) => {
                let is_temporary = write
                    .place
                    .is_some_and(|place| place.name.is_some_and(|name| super::spelling::is_temporary(&name)));
                let is_concurrent = node.run.start.thread != reader.run.start.thread
                    || node.run.code.is_async() && node.frame() != reader.frame();
                walk.forks.extend(is_concurrent.then_some(node.run.start));
                if !is_temporary {
                    walk.mark(&node, How::Stored);
                }
                inner.into_iter().for_each(|selector| walk.enter(selector, &node));
                Ok(Some(source))
            }
            Writer::Known(node, None) => match self.infer(walk, &node)? {
                None => walk.end(Ending::Origin(node)),
                found => Ok(found),
            },
            Writer::Unknown(at, until) => {
                walk.path.clear();
                let line = self.timeline.line(at.code, at.offset)?;
                walk.add(Mark { at, line, how: How::Unknown, is_certain: false, node: None });
                walk.end(Ending::Stop(match until {
                    Some(until) => format!("it changed unseen between steps {} and {until}", at.point.step),
                    None => "it changed about then, in code that is not recorded: `record --include` adds a library".into(),
                }))
            }
        }
    }

    /// A class is made from a copy of its body's names.
    fn follow_class_body(&mut self, walk: &mut Walk, reader: &Node, place: &Place) -> Result<Option<Node>> {
        let trace = self.timeline.reader().clone();
        let owner =
            some!(trace.resolve(place.owner, reader.done.after)?.filter(|owner| owner.kind == Kind::Class));
        let (qualname, name) =
            (some!(trace.text(owner.item(class::QUALNAME), reader.done.after)?), some!(place.name.clone()));
        let born = some!(trace.born(some!(place.owner.id()))?);
        let is_it = |code: &Code, action: &Action| {
            code.qualname == qualname && *action == Action::Store(Variable::Named(name.clone()))
        };
        let span = ((Point::at(0), 0), (born, usize::MAX));
        let (store, ()) = some!(
            self.latest_anywhere(span, is_it, |_, node| Ok(
                is_it(&node.run.code, node.action()).then_some(())
            ))?
            .found
        );
        walk.leave(&store, How::Stored);
        if let Some((_, write)) = walk.writes.last_mut().filter(|_| walk.path.is_empty()) {
            write.writer = Writer::Known(store.clone(), None);
        }
        self.input(&store, 0)
    }

    /// Goes to the line of a recorded module that last set the name.
    pub(super) fn follow_import(
        &mut self,
        walk: &mut Walk,
        node: &Node,
        name: &Name,
    ) -> Result<Option<Node>> {
        let Action::Import(module) = some!(self.input(node, 0)?).action().clone() else { return Ok(None) };
        let sets = |action: &Action| matches!(action, Action::Store(Variable::Named(it) | Variable::Global(it)) if it == name);
        let in_module = |tracer: &mut Tracer, store: &Node| {
            let Action::Store(variable) = some!(Some(store.action()).filter(|action| sets(action))) else {
                return Ok(None);
            };
            let (point, reader) = (store.done.after, tracer.timeline.reader());
            let globals = some!(tracer.frame_item(store.frame(), frame::GLOBALS, point)?.and_then(Value::id));
            let own = some!(reader.text(some!(reader.lookup(globals, "__name__", point)?), point)?);
            let is_named = own == *module || own.ends_with(&format!(".{module}")) || module.is_empty();
            Ok(tracer
                .variable_place(store, variable)?
                .filter(|place| is_named && place.holder == globals && store.frame() != node.frame()))
        };
        let (_, place) = some!(
            self.latest_anywhere(((Point::at(0), 0), node.when()), |_, action| sets(action), in_module)?
                .found
        );
        walk.mark(node, How::Stored);
        let write = self.last_write(place, node, walk.value)?;
        self.follow_writer(walk, node, write, false)
    }
}
