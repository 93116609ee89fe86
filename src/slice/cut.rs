//! A slice of a finished trace.

use std::ops::{ControlFlow, RangeInclusive};

use rustc_hash::FxHashSet;

use super::snapshot::{Snapshot, Stored};
use super::{Sink, is_step, mentions, within};
use crate::trace::{self, Cause, Object, Point, Reader, Record, Stacks};

/// A slice keeps the time of one step in this many.
const STEPS_PER_TIME: u64 = 1024;

/// Writes some steps of a trace, with what was recorded between the last of them and the next.
pub fn cut<S: Sink>(trace: &Reader, steps: RangeInclusive<u64>, sink: &mut S) -> Result<(), S::Error> {
    let start = Point::at(*steps.start());
    let (mut mentioned, mut first_born) = (FxHashSet::default(), u64::MAX);
    let stacks = scan(trace, &steps, |_, record| {
        if let Record::Define(definition) = record
            && definition.cause == Cause::New
        {
            first_born = first_born.min(definition.id.0);
        }
        mentions::of_record(&record, &mut |id| _ = id.0 < first_born && mentioned.insert(id));
        Ok::<_, trace::Error>(())
    })?;
    let look_up = |id| Ok(trace.object(id, start)?.map(|object| Stored::whole(Object::clone(&object))));
    sink.set_time(trace.time(start.step).unwrap_or_default());
    Snapshot::reach(stacks, mentioned, look_up)?.write(sink)?;
    scan(trace, &steps, |step, record| {
        if step % STEPS_PER_TIME == 0 && is_step(&record) {
            sink.set_time(trace.time(step).unwrap_or_default());
        }
        within(record, step + 1 - start.step).map_or(Ok(()), |record| sink.push(&record))
    })
    .map(drop)
}

/// Visits the records of some steps, each with the latest step, and gives the stacks as they were before.
fn scan<E: From<trace::Error>>(
    trace: &Reader,
    steps: &RangeInclusive<u64>,
    mut visit: impl FnMut(u64, Record<'_>) -> Result<(), E>,
) -> Result<Stacks, E> {
    let mut stacks = Stacks::default();
    trace.scan(|point, record| {
        match point.map(|point| point.step) {
            Some(step) if step > *steps.end() => return Ok(ControlFlow::Break(())),
            Some(step) if step >= *steps.start() => visit(step, record)?,
            _ => stacks.apply(&record),
        }
        Ok::<_, E>(ControlFlow::Continue(()))
    })?;
    Ok(stacks)
}
