//! Finds where the value of an expression changes, by going from one change of what it reads to the next.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::contents::Contents;
use super::scope::{HELD, Reads};
use super::{Error, Evaluator, Excerpt, Frame, Observation, Observed, Result, Scope, Timeline};
use crate::trace::{Cause, Direction, EventKind, Id, Point, Record, Spot, Value};

/// Asking the index about one object costs about as much as looking through so many steps.
const STEPS_PER_KEY: usize = 8;
/// For up to so many objects, the index is asked at once.
const FEW_KEYS: usize = 256;

/// An expression, tied to the frame in which it was given.
#[derive(Clone)]
pub struct Watch {
    expression: String,
    /// The same, or with [`HELD`] for a start that has no meaning at other points.
    evaluated: String,
    scope: Scope,
}

impl Watch {
    pub(super) fn new(expression: &str, mut scope: Scope) -> Result<Watch> {
        let mut evaluated = expression.to_owned();
        let of_step = match scope.reader().event(scope.point())?.map(|event| event.kind) {
            Some(EventKind::Return { value, .. }) => Some(("$_retval", value)),
            Some(EventKind::Exception { exception }) => Some(("$_exception", exception)),
            _ => None,
        };
        if let Some((name, value)) = of_step.filter(|(name, _)| expression.contains(name)) {
            (evaluated, scope) = (expression.replace(name, HELD), scope.holding(value));
        }
        Ok(Watch { expression: expression.into(), evaluated, scope })
    }

    /// What to evaluate in its scopes.
    pub fn evaluated(&self) -> &str {
        &self.evaluated
    }

    /// If the expression is a path whose last object joined it between two points, the same place in that object.
    fn before_joining(&self, evaluator: &dyn Evaluator, before: Point, seen: Point) -> Result<Option<Watch>> {
        let Some((owner, last)) = split_path(&self.evaluated) else { return Ok(None) };
        let owner_at = |point| {
            Ok::<_, Error>(
                evaluator.observe(owner, &self.scope_at(point))?.ok().and_then(|it| it.value.recorded()),
            )
        };
        let Some(joined) = owner_at(seen)?.filter(|joined| joined.id().is_some()) else { return Ok(None) };
        let is_older =
            self.scope.reader().resolve(joined, before)?.is_some() && owner_at(before)? != Some(joined);
        Ok(is_older.then(|| Watch {
            evaluated: format!("{HELD}{last}"),
            scope: self.scope.holding(joined),
            ..self.clone()
        }))
    }

    pub fn expression(&self) -> &str {
        &self.expression
    }

    /// The names of its frame at any point, also one before the frame began.
    pub fn scope_at(&self, point: Point) -> Scope {
        self.scope.moved_to(point)
    }
}

/// Splits `a.b[0]` into `a.b` and `[0]`, if the expression is nothing but a name with attributes and subscripts.
fn split_path(expression: &str) -> Option<(&str, &str)> {
    let (mut last, mut depth, mut quote) = (None, 0_usize, None);
    for (at, letter) in expression.char_indices() {
        match letter {
            _ if quote.is_some() => quote = quote.filter(|quote| *quote != letter),
            '.' | '[' if depth == 0 => (last, depth) = (Some(at), usize::from(letter == '[')),
            '[' => depth += 1,
            ']' => depth = depth.checked_sub(1)?,
            _ if depth == 0 && !letter.is_alphanumeric() && letter != '_' => return None,
            '"' | '\'' => quote = Some(letter),
            _ => {}
        }
    }
    Some(expression.split_at(last?))
}

impl fmt::Debug for Watch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Watch({:?})", self.expression)
    }
}

#[derive(Clone, Debug)]
pub struct ValueChange {
    pub watch: Watch,
    /// The step that began the line to blame. For an uncertain change, the last step that surely had the old value.
    pub step: u64,
    /// That step's frame.
    pub frame: Frame,
    /// The last point with the old value.
    pub before: Point,
    /// The first point with the new value.
    pub seen: Point,
    /// `None` where the expression has no value.
    pub old: Option<String>,
    pub new: Option<String>,
    /// In a large value, the old and the new state of the part that changed.
    pub excerpts: Option<Box<[Excerpt; 2]>>,
    /// The value began here.
    pub created: bool,
    /// The recorder did not see the change happen. It lies between these steps, and no line is to blame.
    pub uncertain: Option<(u64, u64)>,
}

/// An expression's value at one point.
struct State {
    value: Result<Observation, String>,
    reads: Reads,
}

impl State {
    fn observed(&self) -> Option<Observed> {
        self.value.as_ref().ok().map(|it| it.value)
    }

    fn recorded(&self) -> Option<Value> {
        self.observed()?.recorded()
    }

    /// Whether two states differ, without a look into values that the trace holds.
    fn differs_plainly(&self, other: &State) -> bool {
        let are_recorded = self.recorded().and(other.recorded()).is_some();
        self.is_bound() != other.is_bound() || !are_recorded && self.observed() != other.observed()
    }

    fn text(&self) -> Option<String> {
        self.value.as_ref().ok().map(|value| value.text.clone())
    }

    /// Whether the expression has a value, and got it without using a name that only a later line binds.
    fn is_bound(&self) -> bool {
        self.value.is_ok() && !self.reads.unbound
    }
}

/// Follows a watch through time, in either direction, from one change of its value to the next.
pub(super) struct Tracker {
    timeline: Timeline,
    evaluator: Arc<dyn Evaluator>,
    pub watch: Watch,
    /// How far it has searched.
    pub at: Point,
    state: State,
    contents: Contents,
}

/// The trackers of the latest move. The next one goes on with them, and so need not read a large value again.
#[derive(Default)]
pub(super) struct Trackers(Mutex<Vec<Tracker>>);

impl Trackers {
    pub fn take(&self, watch: &Watch, at: Point) -> Option<Tracker> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same = |it: &Watch| it.evaluated == watch.evaluated && it.scope.has_names_of(&watch.scope);
        let index = kept.iter().position(|tracker| tracker.at == at && is_same(&tracker.watch))?;
        Some(kept.swap_remove(index))
    }

    pub fn keep(&self, trackers: Vec<Tracker>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = trackers;
    }
}

impl Tracker {
    pub fn new(
        timeline: &Timeline,
        evaluator: &Arc<dyn Evaluator>,
        watch: Watch,
        at: Point,
    ) -> Result<Tracker> {
        let state = observe(&**evaluator, &watch, at)?;
        let contents = Contents::gather(state.recorded(), &watch.scope_at(at).unnoted())?;
        Ok(Tracker { timeline: timeline.clone(), evaluator: evaluator.clone(), watch, at, state, contents })
    }

    /// What the expression raises where the tracker stands.
    pub fn error(&self) -> Option<Error> {
        self.state.value.as_ref().err().map(|message| Error::Expression(message.clone()))
    }

    /// The nearest change on the way to `limit`.
    pub fn next(&mut self, direction: Direction, limit: Point) -> Result<Option<ValueChange>> {
        while let Some(step) = self.next_candidate(direction, limit)? {
            self.timeline.report(step)?;
            let after = if step < self.timeline.reader().steps() { Point::at(step) } else { Point::END };
            let before = Point::at(step.saturating_sub(1));
            let (from, to) = match direction {
                Direction::Forward => (before.max(self.at), after.min(limit)),
                Direction::Backward => (before.max(limit), after.min(self.at)),
            };
            if let Some(change) = self.cross(direction, from, to)? {
                return Ok(Some(change));
            }
        }
        if direction.meets_first(self.at, limit) {
            self.at = limit;
        }
        Ok(None)
    }

    /// What to follow further back: the object that a change has put on the path, which has a history of its own.
    pub fn watch_before(&self, change: &ValueChange) -> Result<Watch> {
        let joined = self.watch.before_joining(&*self.evaluator, change.before, change.seen)?;
        Ok(joined.unwrap_or_else(|| self.watch.clone()))
    }

    /// Finds the nearest record that could change the value, and gives the first step after that record.
    fn next_candidate(&mut self, direction: Direction, limit: Point) -> Result<Option<u64>> {
        let Tracker { timeline, state: State { reads, .. }, contents, at, .. } = self;
        let affects = |contents: &mut Contents, record: &Record<'_>| {
            Ok(contents.affected_by(record).is_some()
                || reads.affected_by(record, timeline.reader())?.is_some())
        };
        Ok(nearest(timeline, (reads, contents), direction, (*at, limit), affects)?.map(|spot| spot.steps()))
    }

    /// Moves from one to the other of two points that have no step between them, and gives the change if there is one.
    fn cross(&mut self, direction: Direction, from: Point, to: Point) -> Result<Option<ValueChange>> {
        let is_forward = direction == Direction::Forward;
        let left_at = std::mem::replace(&mut self.at, if is_forward { to } else { from });
        let arrived = observe(&*self.evaluator, &self.watch, self.at)?;
        let [here, there] = [left_at, self.at].map(|point| self.watch.scope_at(point).unnoted());
        let shift = self.contents.compare(arrived.recorded(), [&here, &there], (from, to))?;
        let differs_plainly = self.state.differs_plainly(&arrived);
        // The blame is laid while the contents are those of the old value.
        let mut contents = std::mem::take(&mut self.contents);
        let mut change = None;
        if is_forward && (differs_plainly || shift.may_differ()) {
            change = self.blame([&self.state, &arrived], &mut contents, from, to)?;
        }
        let difference = contents.shift(shift, &there)?;
        let differs = differs_plainly || difference.is_some();
        if !is_forward && differs {
            change = self.blame([&arrived, &self.state], &mut contents, from, to)?;
        }
        (self.state, self.contents) = (arrived, contents);
        let excerpts = difference.flatten().map(Box::new);
        Ok(change.filter(|_| differs).map(|change| ValueChange { excerpts, ..change }))
    }

    /// Finds the record that changed the value between two points, and so the line to blame.
    fn blame(
        &self,
        [old, new]: [&State; 2],
        contents: &mut Contents,
        from: Point,
        to: Point,
    ) -> Result<Option<ValueChange>> {
        let changed_by = |contents: &mut Contents, record: &Record<'_>| -> Result<Option<Id>> {
            if matches!(record, Record::Define(it) if it.cause == Cause::Revealed) {
                return Ok(None);
            }
            let member = contents.affected_by(record).filter(|id| contents.holds(*id));
            Ok(member.or(old.reads.affected_by(record, self.timeline.reader())?))
        };
        let reader = self.timeline.reader();
        let mut records = reader.records(Some(from), to, Vec::new(), Direction::Forward)?.in_every_chunk();
        let (mut unseen, mut since, mut seen_at) = (FxHashMap::default(), None, None);
        while let Some((spot, record)) = records.find::<Error>(reader, |_| Ok(()), |_| Ok(true))? {
            match record {
                Record::Late { object, steps_ago } => {
                    unseen.insert(object, (spot.steps().saturating_sub(steps_ago.max(1)), spot.steps()));
                }
                _ => {
                    let Some(id) = changed_by(contents, &record)? else { continue };
                    match unseen.get(&id) {
                        Some(&span) => since = Some(since.map_or(span, |other| span.min(other))),
                        None => seen_at = Some(spot),
                    }
                }
            }
        }
        let (blamed, uncertain) = match (seen_at, since) {
            (Some(spot), _) => (self.timeline.blame(&spot)?, None),
            (None, Some((first, _))) => (self.timeline.event(Point::at(first))?, since),
            (None, None) => return Ok(None),
        };
        // A call that the line made may have changed the value too, and then this change comes after that call.
        let is_change =
            |contents: &mut Contents, record: &Record<'_>| Ok(changed_by(contents, record)?.is_some());
        let mut inner = || {
            nearest(
                &self.timeline,
                (&old.reads, contents),
                Direction::Backward,
                (from, blamed.point),
                is_change,
            )
        };
        let follows_others = uncertain.is_none()
            && blamed.point.step < from.step
            && (old.value.is_ok() && inner()?.is_some()
                || self.watch.before_joining(&*self.evaluator, from, to)?.is_some());
        let returned = follows_others
            .then(|| self.timeline.in_thread(blamed.thread, from, Direction::Backward))
            .transpose()?
            .flatten();
        Ok(Some(ValueChange {
            watch: self.watch.clone(),
            step: returned.unwrap_or(blamed).point.step,
            frame: self.timeline.frame_of(&blamed)?,
            before: from,
            seen: to,
            old: old.text().filter(|_| old.is_bound() || !new.is_bound()),
            new: new.text().filter(|_| new.is_bound() || !old.is_bound()),
            excerpts: None,
            created: old.value.is_err(),
            uncertain,
        }))
    }
}

/// The nearest record from `start` toward `limit` that is `wanted`, which only those about what was read can be.
fn nearest(
    timeline: &Timeline,
    (reads, contents): (&Reads, &mut Contents),
    direction: Direction,
    (mut start, limit): (Point, Point),
    wanted: impl Fn(&mut Contents, &Record<'_>) -> Result<bool>,
) -> Result<Option<Spot>> {
    let reader = timeline.reader();
    let search = |contents: &mut Contents, start, end, keys: Option<Vec<_>>| {
        let (from, to) = if direction == Direction::Forward { (start, end) } else { (end, start) };
        let mut records = match keys {
            Some(keys) => reader.records(Some(from), to, keys, direction)?,
            None => reader.records(Some(from), to, Vec::new(), direction)?.in_every_chunk(),
        };
        let found = records.find(reader, |step| timeline.report(step), |record| wanted(contents, record))?;
        Ok::<_, Error>(found.map(|(spot, _)| spot))
    };
    // A large value mostly changes again soon, and its keys are many.
    if contents.member_count() > FEW_KEYS {
        let (step, reach) =
            (start.step.min(reader.steps()), (STEPS_PER_KEY * contents.member_count()) as u64);
        let end = match direction {
            Direction::Forward => Point::at(step + reach).min(limit),
            Direction::Backward => Point::at(step.saturating_sub(reach)).max(limit),
        };
        let found = search(contents, start, end, None)?;
        if found.is_some() || end == limit {
            return Ok(found);
        }
        start = end;
    }
    let keys = contents.keys().chain(reads.keys()).collect();
    search(contents, start, limit, Some(keys))
}

fn observe(evaluator: &dyn Evaluator, watch: &Watch, point: Point) -> Result<State> {
    let scope = watch.scope_at(point);
    let mut value = evaluator.observe(&watch.evaluated, &scope)?;
    if let Ok(Observation { value: Observed::Recorded(value), .. }) = value {
        scope.note_mutability(value)?;
    }
    let mut reads = scope.take_reads();
    if value.is_err() {
        reads.expect_absent();
    } else if reads.borrowed && !reads.mutable {
        value = Err("it has no value yet".into());
    }
    Ok(State { value, reads })
}

/// Every change of a value in the whole run, oldest first. It ends after an error.
pub struct History {
    tracker: Option<Tracker>,
    first: Option<ValueChange>,
    /// What happened in the path's last object before it joined the path.
    earlier: Option<(Box<History>, Point)>,
}

impl History {
    /// It is an error if the expression has no value at any step.
    pub(super) fn new(timeline: &Timeline, evaluator: &Arc<dyn Evaluator>, watch: Watch) -> Result<History> {
        let mut tracker = Tracker::new(timeline, evaluator, watch, Point::at(0))?;
        let first = match tracker.state.text() {
            None => tracker.next(Direction::Forward, Point::END)?,
            new => {
                let (frame, seen) = (timeline.frame_of(&timeline.event(tracker.at)?)?, tracker.at);
                let watch = tracker.watch.clone();
                let (old, created, uncertain) = (None, false, None);
                Some(ValueChange {
                    watch,
                    step: 0,
                    frame,
                    before: seen,
                    seen,
                    old,
                    new,
                    excerpts: None,
                    created,
                    uncertain,
                })
            }
        };
        match (first, tracker.error()) {
            (None, Some(error)) => Err(error),
            (first, _) => {
                let mut earlier = None;
                if let Some(first) = &first
                    && let Some(watch) =
                        tracker.watch.before_joining(&**evaluator, first.before, first.seen)?
                {
                    earlier = Some((Box::new(History::new(timeline, evaluator, watch)?), first.before));
                }
                Ok(History { tracker: Some(tracker), first, earlier })
            }
        }
    }
}

impl Iterator for History {
    type Item = Result<ValueChange>;

    fn next(&mut self) -> Option<Result<ValueChange>> {
        if let Some((earlier, until)) = &mut self.earlier {
            match earlier.next().filter(|change| change.as_ref().map_or(true, |change| change.seen <= *until))
            {
                None => self.earlier = None,
                change => return change,
            }
        }
        if let Some(first) = self.first.take() {
            return Some(Ok(first));
        }
        let next = self.tracker.as_mut()?.next(Direction::Forward, Point::END).transpose();
        if !matches!(next, Some(Ok(_))) {
            self.tracker = None;
        }
        next
    }
}
