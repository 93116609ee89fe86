//! What happened to a container on its way: lines that changed it, and names that it was shared by or lost.

use super::places::{Slot, Write, Writer};
use super::runs::Node;
use super::walk::Mark;
use super::{How, Tracer, require, some};
use crate::bytecode::flow::Action;
use crate::replay::Result;
use crate::trace::{Cause, Change, Direction, Event, Key, Kind, Part, Point, Record, Value};
use crate::values::{is_container, is_recorded};

const MOST_CHANGES: usize = 3;
const MOST_RECORDS: usize = 50;

impl Tracer {
    fn is_changeable(&mut self, node: &Node, value: Value) -> Result<bool> {
        let kind = if value.id().is_some() && is_recorded(value) { self.kind(node, value)? } else { None };
        Ok(kind.is_some_and(|kind| {
            is_container(kind) && !matches!(kind, Kind::Tuple | Kind::FrozenSet) || kind == Kind::ByteArray
        }))
    }

    /// The last few lines that changed a container before it was read, newest first. With a key that it lacks,
    /// only the line that removed that.
    pub(super) fn changes(
        &mut self,
        read: &Node,
        container: Value,
        lacking: Option<Value>,
    ) -> Result<Vec<Mark>> {
        let (trace, mut marks) = (self.timeline.reader().clone(), Vec::<Mark>::new());
        let Some(id) = container.id().filter(|_| self.is_changeable(read, container).unwrap_or(false)) else {
            return Ok(marks);
        };
        let Some(born) = trace.born(id)?.filter(|born| *born < read.done.settled) else { return Ok(marks) };
        let (mut records, timeline) = (
            trace.records(Some(born), read.done.settled, vec![Key::Object(id)], Direction::Backward)?,
            self.timeline.clone(),
        );
        for _ in 0..MOST_RECORDS {
            let touches = |record: &Record<'_>| {
                Ok(match *record {
                    Record::Change { object, change } => {
                        object == id && (lacking.is_none() || matches!(change, Change::RemoveEntry { .. }))
                    }
                    Record::Define(it) => it.id == id && it.cause == Cause::Changed,
                    _ => false,
                })
            };
            let Some((spot, record)) = records.find(&trace, |step| timeline.report(step), touches)? else {
                break;
            };
            if let (Some(lacking), Record::Change { change: Change::RemoveEntry { key }, .. }) =
                (lacking, record)
                && self.around(read, |inspector| inspector.same_or_equal(key, lacking))? != Some(true)
            {
                continue;
            }
            // What other tests did since a shared fixture's set-up stands just before the test's first step.
            if matches!(record, Record::Define(_)) && self.earlier().is_some_and(|it| it.step == spot.steps())
            {
                continue;
            }
            let is_certain = trace.uncertain(id, Point::at(spot.steps().saturating_sub(1)))?.is_none();
            let changer = self.running_at(&spot)?.into_iter().find(|node| {
                super::evaluation::may_change(node.action()) || matches!(node.action(), Action::Binary(_))
            });
            let at = self.timeline.blame(&spot)?;
            let mark = Mark {
                at,
                line: self.timeline.line(at.code, at.offset)?,
                how: How::Changed,
                is_certain,
                node: changer,
            };
            if !marks.iter().any(|it| (it.at.code, it.line) == (at.code, mark.line)) {
                marks.push(mark);
            }
            if marks.len() == if lacking.is_some() { 1 } else { MOST_CHANGES } {
                break;
            }
        }
        Ok(marks)
    }

    /// If a container was written through one object and read through another, the operation that found it for the read.
    pub(super) fn shared(&mut self, read: &Node, write: &Write) -> Result<Option<Node>> {
        let Writer::Known(writer, _) = &write.writer else { return Ok(None) };
        some!(write.place.as_ref().filter(|place| place.name.is_none()));
        let mut owners = Vec::new();
        for node in [read, writer] {
            let mut container = some!(self.input(node, usize::from(*node.action() == Action::StoreItem))?);
            if node.action().is_call() && matches!(container.action(), Action::LoadAttribute(_)) {
                container = some!(self.input(&container, 0)?);
            }
            require!(matches!(container.action(), Action::LoadAttribute(_)));
            owners.push((some!(self.input_value(&container, 0)?), container));
        }
        Ok((owners[0].0 != owners[1].0).then(|| owners[0].1.clone()))
    }

    /// The line that put another container in the place that one was read from, before it was used.
    pub(super) fn rebound(&mut self, read: &Node, write: &Write, used: &Node) -> Result<Option<Event>> {
        let place = some!(
            write.place.as_ref().filter(|place| place.name.is_some() && read.done.after < used.done.before)
        );
        let (Slot::Named(key), old) = (place.slot, some!(self.held(place, read.done.before)?)) else {
            return Ok(None);
        };
        require!(
            self.is_changeable(read, old)?
                && self.held(place, used.done.before)?.is_some_and(|new| new != old)
        );
        let trace = self.timeline.reader();
        let keys = vec![Key::Part(place.holder, Part::Named(key))];
        let mut records =
            trace.records(Some(read.done.before), used.done.before, keys, Direction::Forward)?;
        let replaces = |record: &Record<'_>| {
            Ok(
                matches!(record, Record::Change { object, change } if *object == place.holder && Part::of(change) == Part::Named(key)),
            )
        };
        let (spot, _) = some!(records.find(trace, |step| self.timeline.report(step), replaces)?);
        self.timeline.blame(&spot).map(Some)
    }
}
