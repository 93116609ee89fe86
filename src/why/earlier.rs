//! Carries a trail on past the start of a test's trace, to the earlier test or import that wrote the value.

use super::places::{Place, Slot};
use super::runs::Node;
use super::{Hop, How, Tracer, require, some};
use crate::bytecode::flow::Action;
use crate::replay::Result;
use crate::trace::fields::{class, view};
use crate::trace::{ENVIRONMENT, Earlier, EarlierLine, Id, Kind, PlaceName, Point, Value};

/// How many of the lines that changed an object are named.
const MOST_CHANGES: usize = 3;

pub(super) fn hop(line: &EarlierLine, how: How) -> Hop {
    let EarlierLine { test, fixture, file, line, function, source, uncertain, .. } = line.clone();
    Hop { step: None, file, line, how, certain: !uncertain, test, fixture, function, source, is_fork: false }
}

fn is_view(kind: Kind) -> bool {
    matches!(kind, Kind::MemoryView | Kind::NdArray)
}

pub(super) fn inferred(hop: Hop) -> Hop {
    Hop { certain: false, ..hop }
}

impl Tracer {
    pub(super) fn earlier(&self) -> Option<&Earlier> {
        self.timeline.reader().metadata().earlier.as_ref()
    }

    fn earlier_hop(&self, holder: Id, name: &PlaceName, how: How) -> Option<Hop> {
        Some(hop(self.earlier()?.writer(holder, name)?, how))
    }

    pub(super) fn place_name(&mut self, node: &Node, value: Value) -> Result<PlaceName> {
        Ok(PlaceName::of(value, self.around(node, |inspector| inspector.stored(value))?.as_deref()))
    }

    /// Who gave a place the value that it had when the test began.
    pub(super) fn earlier_writer(&mut self, reader: &Node, place: &Place) -> Result<Option<Hop>> {
        let start = Point::at(some!(self.earlier()).step);
        let key = match place.slot {
            Slot::Named(key) => key,
            Slot::Item(_) => some!(self.held(place, start)?),
        };
        let name = self.place_name(reader, key)?;
        Ok(self.earlier_hop(place.holder, &name, How::Stored))
    }

    /// The objects whose records tell of a value's state: itself, its `__dict__` in each thread, and the memory that it views.
    fn holders(&self, value: Value, point: Point) -> Result<Vec<Id>> {
        let reader = self.timeline.reader();
        let Some((id, object)) = value.id().zip(reader.resolve(value, point)?) else { return Ok(Vec::new()) };
        let dict = reader.find_pair(object.attributes().iter().copied(), "__dict__", point)?;
        let base = Some(object.item(view::BASE)).filter(|_| is_view(object.kind));
        let by_thread = object.attributes().iter().filter(|[name, _]| name.as_int().is_some()).copied();
        let mut holders = vec![id];
        for [_, dict] in dict.into_iter().chain(by_thread) {
            holders.extend(dict.id().filter(|_| {
                reader.resolve(dict, point).is_ok_and(|it| it.is_some_and(|it| it.kind == Kind::Dict))
            }));
        }
        holders.extend(base.and_then(Value::id));
        Ok(holders)
    }

    /// Who last changed a value before the test: the place that is `sought` in it, or else a sequence, a set or a
    /// buffer as a whole.
    pub(super) fn earlier_change(
        &mut self,
        reader: &Node,
        value: Value,
        sought: Option<&PlaceName>,
    ) -> Result<Option<Hop>> {
        let (_, point) = (some!(self.earlier()), reader.done.settled);
        if let Some(name) = sought
            && self.spell(reader)?.ends_with("environ")
        {
            return Ok(self.earlier_hop(ENVIRONMENT, name, How::Changed).map(inferred));
        }
        require!(crate::values::is_recorded(value));
        let mut holders = self.holders(value, point)?;
        // An attribute that an object lacks may have been its class's.
        let object = some!(self.timeline.reader().resolve(value, point)?);
        if sought.is_some() && object.kind == Kind::Instance {
            let class = some!(self.timeline.reader().resolve(object.class, point)?);
            for class in [object.class].iter().chain(class.items().iter().skip(class::FIRST_ANCESTOR)) {
                holders.extend(self.holders(*class, point)?);
            }
        }
        let name = sought.unwrap_or(&PlaceName::Whole);
        let found = holders.iter().find_map(|holder| self.earlier_hop(*holder, name, How::Changed));
        // The memory may have changed outside of the part that a view shows.
        Ok(if is_view(object.kind) { found.map(inferred) } else { found })
    }

    /// The latest lines of earlier tests that changed any part of a value. Whether that part matters is not known.
    pub(super) fn earlier_suspects(&self, reader: &Node, value: Value) -> Result<Vec<Hop>> {
        let Some(earlier) = self.earlier().filter(|_| crate::values::is_recorded(value)) else {
            return Ok(Vec::new());
        };
        let holders = self.holders(value, reader.done.settled)?;
        let mut lines: Vec<_> = earlier.writers(&holders).filter(|line| line.test.is_some()).collect();
        lines.sort_by_key(|line| std::cmp::Reverse((line.order, line.line)));
        lines.dedup();
        Ok(lines.into_iter().take(MOST_CHANGES).map(|line| inferred(hop(line, How::Changed))).collect())
    }

    /// The earlier test that may have moved an item to where it was read.
    pub(super) fn earlier_mover(&self, place: &Place) -> Option<Hop> {
        let change = self.earlier_hop(place.holder, &PlaceName::Whole, How::Changed)?;
        (matches!(place.slot, Slot::Item(_)) && change.test.is_some()).then(|| inferred(change))
    }

    /// Adds hops of earlier tests where they belong in time: after the test's own, and before those of shared
    /// fixtures and of imports.
    pub(super) fn insert_earlier(&self, hops: &mut Vec<Hop>, earlier: impl IntoIterator<Item = Hop>) {
        let start = self.earlier().map(|earlier| earlier.step);
        let place = hops.iter().position(|hop| hop.step < start).unwrap_or(hops.len());
        hops.splice(place..place, earlier);
    }

    /// Who last had a cached function return what a call gave without running it.
    pub(super) fn earlier_result(&mut self, call: &Node) -> Result<Option<Hop>> {
        require!(call.action().is_call() && call.calls().is_empty() && self.earlier().is_some());
        let (callee, result) = (some!(self.input_value(call, 0)?), some!(self.value(call)?));
        let wrapped =
            some!(self.compute(call, |inspector| inspector.own_attribute(callee, "__wrapped__"))?.flatten());
        let ((code, _), name) = (some!(self.code_of(call, wrapped)?), self.place_name(call, result)?);
        Ok(self.earlier_hop(code, &name, How::Returned).map(inferred))
    }

    /// Who set the environment variable or the working folder that an operation reads. A trace does not hold the
    /// environment, so it is a guess.
    pub(super) fn earlier_environment(&mut self, node: &Node) -> Result<Option<Hop>> {
        require!(self.earlier().is_some() && (node.action().is_call() || *node.action() == Action::LoadItem));
        let source = some!(self.input(node, 0)?);
        let source = self.spell(&source)?;
        if source.ends_with("cwd") {
            return Ok(self.earlier_folder());
        }
        require!(["environ.get", "environ", "getenv"].iter().any(|it| source.ends_with(it)));
        let name = some!(self.input_value(node, 1)?);
        let name = self.place_name(node, name)?;
        Ok(self.earlier_hop(ENVIRONMENT, &name, How::Stored).map(inferred))
    }

    /// Who left the process in another working folder.
    pub(super) fn earlier_folder(&self) -> Option<Hop> {
        self.earlier_hop(ENVIRONMENT, &PlaceName::Whole, How::Changed).map(inferred)
    }
}
