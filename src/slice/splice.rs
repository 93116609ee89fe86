//! Writes stretches of one run as one trace: the set-up of shared fixtures, then a test that came much later.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use super::mirror::Mirror;
use super::snapshot::{Snapshot, Stored, restack};
use super::window::Segment;
use super::{Sink, is_step, within};
use crate::journal::Entry;
use crate::trace::{self, Cause, Id, Record};

/// Consecutive steps, and the state that they start from.
#[derive(Clone)]
pub struct Episode {
    pub(super) state: Snapshot,
    pub(super) first_step: u64,
    pub(super) segments: Vec<Rc<Segment>>,
}

impl Episode {
    /// The steps' numbers in the whole run.
    pub fn steps(&self) -> Range<u64> {
        self.first_step..self.first_step + self.segments.iter().map(|segment| segment.steps).sum::<u64>()
    }

    /// The identities from the first to the last that its records define.
    fn born(&self) -> trace::Result<Range<u64>> {
        let mut born: Option<Range<u64>> = None;
        for segment in &self.segments {
            segment.play(|entry| {
                if let Entry::Record(Record::Define(definition)) = entry
                    && definition.cause == Cause::New
                {
                    born.get_or_insert(definition.id.0..0).end = definition.id.0 + 1;
                }
                Ok::<_, trace::Error>(())
            })?;
        }
        let end = self.state.objects.last_key_value().map_or(0, |(id, _)| id.0 + 1);
        Ok(born.unwrap_or(end..end))
    }
}

/// Writes episodes, which are in order and apart. What changed in the steps left out is written as a
/// change that no barrier saw, so that it is never blamed on a line.
pub fn splice<S: Sink>(mut episodes: Vec<Episode>, sink: &mut S) -> Result<(), S::Error> {
    hoist(&mut episodes)?;
    let stretches: Vec<_> = episodes.iter().map(Episode::steps).collect();
    let (mut written, mut steps) = (Mirror::default(), 0);
    for (index, Episode { state, first_step, segments }) in episodes.into_iter().enumerate() {
        let followed = index + 1 < stretches.len();
        let sink = &mut Mirrored { sink, mirror: &mut written, followed };
        sink.set_time(segments.first().map_or(0, |segment| segment.time));
        if index == 0 {
            state.write(sink)?
        } else {
            bridge(state, sink)?
        }

        let left_out = first_step - steps;
        for segment in segments {
            sink.set_time(segment.time);
            segment.play(|entry| {
                let Entry::Record(mut record) = entry else { return Ok(()) };
                if let Record::Failure { steps_ago, .. } = &mut record {
                    let raised =
                        (steps + left_out).checked_sub(*steps_ago).and_then(|it| renumber(it, &stretches));
                    *steps_ago = raised.map_or(u64::MAX, |raised| steps - raised);
                }
                steps += u64::from(is_step(&record));
                within(record, steps).map_or(Ok(()), |record| sink.push(&record))
            })?;
        }
    }
    Ok(())
}

/// The number that a step of the run has among the stretches.
fn renumber(step: u64, stretches: &[Range<u64>]) -> Option<u64> {
    let before = stretches.iter().map(|stretch| step.clamp(stretch.start, stretch.end) - stretch.start);
    stretches.iter().any(|stretch| stretch.contains(&step)).then(|| before.sum())
}

/// Identities must first be defined in order. So an old object that only a later episode reaches is defined
/// with the earliest state that it is older than.
fn hoist(episodes: &mut [Episode]) -> trace::Result<()> {
    for index in (1..episodes.len()).rev() {
        let (earlier, later) = episodes.split_at_mut(index);
        let earlier = &mut earlier[index - 1];
        let born = earlier.born()?;
        for (id, stored) in later[0].state.objects.range(..Id(born.start)) {
            earlier.state.objects.entry(*id).or_insert_with(|| stored.clone());
        }
    }
    Ok(())
}

/// Writes the difference between what was written so far and the state of the next episode.
fn bridge<S: Sink>(state: Snapshot, sink: &mut Mirrored<'_, S>) -> Result<(), S::Error> {
    let (known, new): (BTreeMap<Id, Stored>, BTreeMap<Id, Stored>) =
        state.objects.into_iter().partition(|(id, _)| sink.mirror.get(*id).is_some());
    for (id, mut stored) in new {
        sink.push(&Record::Define(stored.definition(id, Cause::New)))?;
    }
    for (id, mut stored) in known {
        let Some(old) = sink.mirror.get_mut(id) else { continue };
        let cause = if old.object.gap.is_some_and(trace::Gap::is_distance) {
            Cause::Revealed
        } else {
            Cause::Changed
        };
        let definition = stored.definition(id, cause);
        if old.definition(id, cause) != definition {
            if cause == Cause::Changed {
                sink.push(&Record::Late { object: id, steps_ago: 1 })?;
            }
            sink.push(&Record::Define(definition))?;
        }
    }
    restack(&sink.mirror.stacks.clone(), &state.stacks, sink)
}

/// A sink that keeps up with the state, while another episode is to follow.
struct Mirrored<'a, S> {
    sink: &'a mut S,
    mirror: &'a mut Mirror,
    followed: bool,
}

impl<S: Sink> Sink for Mirrored<'_, S> {
    type Error = S::Error;

    #[inline]
    fn push(&mut self, record: &Record<'_>) -> Result<(), S::Error> {
        if self.followed {
            self.mirror.apply(record)?;
        }
        self.sink.push(record)
    }

    fn set_time(&mut self, time: u64) {
        self.sink.set_time(time);
    }
}
