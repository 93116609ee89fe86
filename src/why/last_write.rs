//! Searches for the last write to a place: a recorded change, or a store of an equal value.

use super::places::{Place, Slot, Write, Writer};
use super::runs::{Node, When};
use super::{Tracer, require, some};
use crate::bytecode::flow::{Action, Variable};
use crate::replay::Result;
use crate::trace::{Cause, Change, Direction, Key, Part, Point, Record, Spot, Value};

/// For so many of the changes that moved a list's items, the operation is looked at.
const MOST_MOVES_CHECKED: usize = 200;

impl Tracer {
    /// The operations that were under way when a record was written, latest first.
    pub(super) fn running_at(&mut self, spot: &Spot) -> Result<Vec<Node>> {
        let stacks = self.timeline.reader().stacks_at(spot)?;
        let Some((top, latest)) = stacks.current().last().zip(spot.latest) else { return Ok(Vec::new()) };
        let nodes = self.run_at(top.frame, latest)?.into_iter().flat_map(|run| run.nodes().rev());
        Ok(nodes.filter(|node| node.done.before <= latest && latest < node.done.after).collect())
    }

    pub(super) fn last_write(
        &mut self,
        mut place: Place,
        reader: &Node,
        value: Option<Value>,
    ) -> Result<Write> {
        let is_distinct = value.map_or(Ok(false), |value| self.has_identity(reader, value))?;
        let (mut is_certain, mut moves) = (true, Vec::new());
        let changed = self.last_change(&mut place, (reader, value), &mut moves, &mut is_certain)?;
        let born = self.timeline.reader().born(place.holder)?.unwrap_or(Point::at(0));
        // The line that first shows the holder may have stored to it already.
        let (mut writer, mut after) = (Writer::None, (Point::at(born.step.saturating_sub(1)), 0));
        if let Some(spot) = changed {
            writer = self.writer_at(&spot, &place)?;
            after =
                if let Writer::Known(node, _) = &writer { node.when() } else { (Point::at(spot.steps()), 0) };
        }
        // A store of an equal value leaves no record.
        let wanted = place.clone();
        let stores = |tracer: &mut Tracer, node: &Node| {
            // The records have told what that line did.
            require!(
                !moves.iter().any(|((point, _), _)| (node.done.before..node.done.after).contains(point)
                    && node.action().is_call())
            );
            let slot = slot_at(&moves, node.when()).unwrap_or(wanted.slot);
            let place = Place { slot, ..wanted.clone() };
            let source = tracer.written(node, &place, false)?;
            is_certain &= source.is_some() || !tracer.blurs(node, &place)?;
            Ok(source)
        };
        let search = self.latest_anywhere(
            (after, reader.when()),
            |code, action| wanted.may_be_written_by(code, action),
            stores,
        )?;
        if let Some((node, source)) = search.found {
            writer = Writer::Known(node, Some(source));
        }
        if matches!(writer, Writer::None)
            && matches!(place.slot, Slot::Item(_))
            && let Some(step) = born.step.checked_sub(1)
        {
            let at = self.timeline.event(Point::at(step))?;
            for node in self
                .run_at(at.frame, at.point)?
                .into_iter()
                .flat_map(|run| run.nodes())
                .filter(|it| it.when() < reader.when())
            {
                writer = self
                    .written(&node, &place, false)?
                    .map_or(writer, |source| Writer::Known(node, Some(source)));
            }
        }
        if matches!(writer, Writer::None)
            && let Some(earlier) = self.write_before_dict(&place, born, value)?
        {
            return Ok(Write { place: Some(place), ..earlier });
        }
        Ok(Write { place: Some(place), writer, is_certain: is_distinct || is_certain && search.is_complete })
    }

    /// An object keeps its attributes itself until its `__dict__` is asked for.
    fn write_before_dict(
        &mut self,
        place: &Place,
        born: Point,
        value: Option<Value>,
    ) -> Result<Option<Write>> {
        let (name, step) = (some!(place.name.as_ref()), some!(born.step.checked_sub(1)));
        let at = some!(self.timeline.reader().event(Point::at(step))?);
        let earlier = some!(
            self.attribute_place(place.owner, name, at.point)?
                .filter(|it| Value::object(it.holder) == place.owner)
        );
        require!(self.held(&earlier, at.point)? == self.held(place, born)?);
        let reader = some!(self.asked_variable(at, at.frame, Variable::Local(0))?);
        self.last_write(earlier, &reader, value).map(Some)
    }

    fn writer_at(&mut self, spot: &Spot, place: &Place) -> Result<Writer> {
        let late =
            self.timeline.reader().uncertain(place.holder, Point::at(spot.steps().saturating_sub(1)))?;
        if let Some((since, until)) =
            late.filter(|(since, until)| *until == spot.steps() && since + 1 < *until)
        {
            return Ok(Writer::Unknown(self.timeline.event(Point::at(since))?, Some(until)));
        }
        let running = self.running_at(spot)?;
        for node in &running {
            if let Some(source) = self.written(node, place, true)? {
                return Ok(Writer::Known(node.clone(), Some(source)));
            }
        }
        let may_write = |node: &Node| {
            super::evaluation::may_change(node.action())
                || matches!(
                    node.action(),
                    Action::LoadItem
                        | Action::LoadAttribute(_)
                        | Action::Enter
                        | Action::Binary(_)
                        | Action::Import(_)
                        | Action::Store(Variable::Named(_))
                )
        };
        let mut writers: Vec<_> = running.into_iter().filter(may_write).collect();
        writers.sort_by_key(|node| (!node.action().is_call(), !super::evaluation::may_change(node.action())));
        Ok(match writers.into_iter().next() {
            Some(node) => Writer::Known(node, None),
            None => Writer::Unknown(self.timeline.blame(spot)?, None),
        })
    }

    /// The last record that gave a place its value. On the way back it keeps an item's index up to date, and notes
    /// in `moves` which index the item had from each time on.
    fn last_change(
        &mut self,
        place: &mut Place,
        (reader, value): (&Node, Option<Value>),
        moves: &mut Vec<(When, Slot)>,
        is_certain: &mut bool,
    ) -> Result<Option<Spot>> {
        let (trace, holder) = (self.timeline.reader().clone(), place.holder);
        let keys = match place.slot {
            Slot::Named(key) => {
                [Part::Named(key), Part::Defined].map(|part| Key::Part(holder, part)).to_vec()
            }
            Slot::Item(_) => vec![Key::Object(holder)],
        };
        let born = trace.born(holder)?.filter(|born| *born <= reader.done.before);
        let mut records = trace.records(Some(some!(born)), reader.done.before, keys, Direction::Backward)?;
        let (timeline, mut checks) = (self.timeline.clone(), MOST_MOVES_CHECKED);
        let mut rearranged = None;
        loop {
            let touches = |record: &Record<'_>| {
                Ok(match (*record, place.slot) {
                    (Record::Define(it), _) => it.id == holder && it.cause == Cause::Changed,
                    (Record::Change { object, .. }, _) if object != holder => false,
                    (Record::Change { change: Change::MoveEntry { .. }, .. }, _) => false,
                    (Record::Change { change, .. }, Slot::Named(key)) => {
                        Part::of(&change) == Part::Named(key)
                    }
                    (Record::Change { change: Change::SetItem { index, .. }, .. }, Slot::Item(at)) => {
                        index == at as u64
                    }
                    (
                        Record::Change { change: Change::SpliceItems { start, removed, items }, .. },
                        Slot::Item(at),
                    ) => {
                        start <= at as u64 || removed > 0 || value.is_none_or(|value| items.contains(&value))
                    }
                    _ => false,
                })
            };
            let (spot, record) = some!(records.find(&trace, |step| timeline.report(step), touches)?);
            let (before, after) = (spot.latest.unwrap_or(Point::at(0)), Point::at(spot.steps()));
            if rearranged == Some(before) {
                continue;
            }
            let Slot::Item(index) = place.slot else {
                // Attributes are written again to keep their order.
                if self.held(place, before)? == self.held(place, after)? {
                    continue;
                }
                return Ok(Some(spot));
            };
            let recorded = match record {
                Record::Change { change: Change::SpliceItems { start, removed, items }, .. } => {
                    (start as usize, removed as usize, items.len())
                }
                Record::Change { .. } => (index, 1, 1),
                _ => {
                    (0, some!(trace.object(holder, before)?).len(), some!(trace.object(holder, after)?).len())
                }
            };
            checks = checks.saturating_sub(1);
            *is_certain &= checks > 0;
            let running = if checks > 0 { self.running_at(&spot)? } else { Vec::new() };
            // Among equal items the record may name another place than the operation did.
            let splices = self.splices_by(&running, place, (before, after))?;
            let (is_whole_step, mut earlier) = (splices.is_some(), Some(index));
            for [start, removed, inserted] in splices.unwrap_or(vec![recorded.into()]) {
                earlier = earlier.and_then(|index| match index.checked_sub(start) {
                    None => Some(index),
                    Some(past) => (past >= inserted).then(|| index - inserted + removed),
                });
            }
            if is_whole_step || earlier.is_none() {
                rearranged = Some(before);
            }
            if earlier.is_none() && !is_whole_step {
                earlier = self.moved_from(&running, place, (before, after), value, is_certain)?;
            }
            let Some(earlier) = earlier else { return Ok(Some(spot)) };
            moves.push((running.first().map_or((before, 0), Node::when), place.slot));
            place.slot = Slot::Item(earlier);
        }
    }
}

/// The slot that an item had at a time, if it had moved before.
fn slot_at(moves: &[(When, Slot)], when: When) -> Option<Slot> {
    moves.iter().find(|(since, _)| *since < when).map(|(_, slot)| *slot)
}
