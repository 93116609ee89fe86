//! The one search behind every motion, in both directions. Knows nothing of marks, undo or selection.
//!
//! It walks to each event at which the motion or a breakpoint could stop. Before it stops there, it looks
//! for what lies between events: changes to watched values, and the program's own calls of `breakpoint()`.

mod armed;
mod plan;

use std::sync::Arc;

use armed::Armed;
use plan::Verdict;
pub use plan::{Origin, Plan};

use super::watch::{Tracker, Trackers};
use super::{Breakpoints, Evaluator, HitFilter, Reason, Result, Timeline, Trigger, ValueChange};
use crate::trace::{Direction, Event, Key, Point, Record, Spot};

/// What a stop must pass on to the next move, so that the move neither repeats that stop nor misses another.
#[derive(Clone, Copy, Default)]
pub struct Carryover {
    /// The call of `breakpoint()` that caused this stop. Its record lies after the stop, and must not stop
    /// the next move again.
    program_breakpoint: Option<Spot>,
    /// How far a backward search for a change got. The stop is at the start of the line that made the change,
    /// and that line may have made earlier ones, so the next search goes on from here.
    pub searched_back_to: Option<Point>,
}

impl Carryover {
    pub fn back_to(point: Point) -> Carryover {
        Carryover { searched_back_to: Some(point), ..Carryover::default() }
    }
}

pub struct Found {
    /// The event to stop at, or `None` if the search ran into either end of the recording.
    pub event: Option<Event>,
    pub reason: Reason,
    pub carryover: Carryover,
}

pub struct Search<'a> {
    pub timeline: &'a Timeline,
    pub evaluator: &'a Arc<dyn Evaluator>,
    pub hit_filter: Option<&'a HitFilter>,
    pub breakpoints: &'a mut Breakpoints,
    pub trackers: &'a Trackers,
    pub direction: Direction,
    pub from: Point,
    /// The search goes no further than this point.
    pub limit: Point,
    pub carryover: Carryover,
    /// The motion is one step. It ignores calls of `breakpoint()`, and going backward also watchpoints, since
    /// those would make it stop at another step than the next.
    pub single_step: bool,
}

/// A watchpoint during a search, with the change that it has found and not yet reported.
struct ActiveWatch {
    number: u32,
    tracker: Tracker,
    pending: Option<ValueChange>,
}

impl Search<'_> {
    pub fn run(mut self, plan: Plan<'_>) -> Result<Found> {
        let mut watchers = self.watchers()?;
        let found = self.walk(plan, &mut watchers)?;
        self.trackers.keep(watchers.into_iter().map(|watcher| watcher.tracker).collect());
        Ok(found)
    }

    fn walk(&mut self, mut plan: Plan<'_>, watchers: &mut [ActiveWatch]) -> Result<Found> {
        let armed = Armed::new(self.timeline, self.breakpoints)?;
        let (mut reached, mut walk_from) = (self.from, self.from);
        'planning: loop {
            let keys = plan.keys().map(|keys| keys.into_iter().chain(armed.keys()).collect());
            let (direction, limit, mut triggered) = (self.direction, self.limit, Vec::new());
            let is_beyond_start = move |_: &Timeline, event: &Event| Ok(event.point != walk_from);
            for event in self.timeline.filter(walk_from, direction, keys, is_beyond_start) {
                let event = event?;
                if direction.meets_first(limit, event.point) {
                    break;
                }
                let verdict = plan.judge(&event)?;
                // As in bdb, a breakpoint is not even counted where the motion stops of its own accord.
                if verdict != Verdict::Stop {
                    armed.triggered_by(&event, self.timeline, &mut triggered)?;
                }
                if verdict == Verdict::Stop || !triggered.is_empty() {
                    if let Some(found) = self.stop_between(watchers, reached, event.point)? {
                        return Ok(found);
                    }
                    reached = event.point;
                    let reason = if verdict == Verdict::Stop {
                        Some(Reason::Arrived)
                    } else {
                        self.hit(&event, &triggered)?
                    };
                    if let Some(reason) = reason {
                        return Ok(Found { event: Some(event), reason, carryover: Carryover::default() });
                    }
                    triggered.clear();
                }
                if verdict == Verdict::Replan {
                    walk_from = event.point;
                    continue 'planning;
                }
            }
            let reason = if direction == Direction::Forward { Reason::End } else { Reason::Start };
            let found = self.stop_between(watchers, reached, limit)?;
            return Ok(found.unwrap_or(Found { event: None, reason, carryover: Carryover::default() }));
        }
    }

    fn watchers(&self) -> Result<Vec<ActiveWatch>> {
        let backward = self.direction == Direction::Backward;
        let from = self.carryover.searched_back_to.filter(|_| backward).unwrap_or(self.from);
        let mut watchers = Vec::new();
        for breakpoint in self.breakpoints.iter().filter(|it| it.enabled && !(self.single_step && backward)) {
            if let Trigger::Watch(watch) = &breakpoint.trigger {
                let anew = || Tracker::new(self.timeline, self.evaluator, watch.clone(), from);
                let tracker = self.trackers.take(watch, from).map_or_else(anew, Ok)?;
                watchers.push(ActiveWatch { number: breakpoint.number, tracker, pending: None });
            }
        }
        Ok(watchers)
    }

    fn hit(&mut self, event: &Event, numbers: &[u32]) -> Result<Option<Reason>> {
        self.timeline.report(event.point.step)?;
        for &number in numbers {
            let scope = || self.timeline.scope(event.frame, event.point);
            if let Some(reason) =
                self.breakpoints.hit(number, None, (&**self.evaluator, self.hit_filter), scope)?
            {
                return Ok(Some(reason));
            }
        }
        Ok(None)
    }

    /// Looks between two events for a reason to stop first: a watched value's change, or a call of
    /// `breakpoint()`.
    fn stop_between(
        &mut self,
        watchers: &mut [ActiveWatch],
        from: Point,
        to: Point,
    ) -> Result<Option<Found>> {
        let call = if self.single_step { None } else { self.program_breakpoint(from, to)? };
        let last_step = Point::at(self.timeline.reader().steps() - 1);
        let limit =
            call.and_then(|spot| spot.latest).unwrap_or(if to == Point::END { last_step } else { to });
        if let Some(found) = self.watchpoint(watchers, limit)? {
            return Ok(Some(found));
        }
        let Some(spot) = call else { return Ok(None) };
        let mut event = self.timeline.blame(&spot)?;
        if self.direction == Direction::Forward && event.point < self.from {
            event = self.timeline.event(spot.latest.unwrap_or(self.from))?;
        }
        let carryover = Carryover { program_breakpoint: Some(spot), ..Carryover::default() };
        Ok(Some(Found { event: Some(event), reason: Reason::ProgramBreakpoint, carryover }))
    }

    fn program_breakpoint(&self, from: Point, to: Point) -> Result<Option<Spot>> {
        let reader = self.timeline.reader();
        let mut records =
            reader.records(Some(from.min(to)), from.max(to), vec![Key::Breakpoint], self.direction)?;
        let is_call = |record: &Record<'_>| Ok(matches!(record, Record::Breakpoint));
        while let Some((spot, _)) = records.find(reader, |step| self.timeline.report(step), is_call)? {
            if self.carryover.program_breakpoint.is_none_or(|passed| passed.steps() != spot.steps()) {
                return Ok(Some(spot));
            }
        }
        Ok(None)
    }

    fn watchpoint(&mut self, watchers: &mut [ActiveWatch], limit: Point) -> Result<Option<Found>> {
        let direction = self.direction;
        loop {
            for watcher in watchers.iter_mut().filter(|watcher| watcher.pending.is_none()) {
                watcher.pending = watcher.tracker.next(direction, limit)?;
            }
            let nearest =
                watchers.iter_mut().filter(|watcher| watcher.pending.is_some()).reduce(|best, other| {
                    if direction.meets_first(other.tracker.at, best.tracker.at) { other } else { best }
                });
            let Some(ActiveWatch { number, tracker, pending }) = nearest else { return Ok(None) };
            let Some(change) = pending.take() else { return Ok(None) };
            let (point, carryover) = match direction {
                Direction::Forward => (change.seen, Carryover::default()),
                Direction::Backward => (Point::at(change.step), Carryover::back_to(tracker.at)),
            };
            let scope = tracker.watch.scope_at(change.seen);
            let deciders = (&**self.evaluator, self.hit_filter);
            if let Some(reason) =
                self.breakpoints.hit(*number, Some(change), deciders, || Ok(scope.clone()))?
            {
                return Ok(Some(Found { event: Some(self.timeline.event(point)?), reason, carryover }));
            }
        }
    }
}
