//! The state of one object at a point: its latest definition, plus the changes since.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::cursor::Stretches;
use super::{Position, Reader};
use crate::trace::object::Undo;
use crate::trace::{
    Change, Definition, Direction, Error, Id, Key, Kind, Object, Part, Point, Record, Result, Value,
};

/// A log may weigh so many times as much as its object, and this much more. A recorder restates an object sooner.
const LOG_FACTOR: usize = 32;
const LOG_ALLOWANCE: usize = 16 << 20;

/// An object's state, and the positions from the first to the last at which it is known to hold.
#[derive(Clone)]
pub struct CachedState {
    object: Arc<Object>,
    from: Position,
    to: Position,
    /// Only an object that has been read backward has one.
    log: Option<Arc<Log>>,
}

/// What takes back each change that an object has had since some position.
#[derive(Clone)]
struct Log {
    since: Position,
    undos: Vec<(Position, Undo)>,
    weight: usize,
}

impl CachedState {
    /// The state just after the record at a position.
    fn new(object: Arc<Object>, at: Position, is_logged: bool) -> CachedState {
        let log = is_logged.then(|| Arc::new(Log { since: at.next(), undos: Vec::new(), weight: 0 }));
        CachedState { object, from: at.next(), to: at.next(), log }
    }

    fn holds_at(&self, position: Position) -> bool {
        (self.from..=self.to).contains(&position)
    }

    /// Whether its log goes back so far.
    fn reaches(&self, position: Position) -> bool {
        self.log.as_ref().is_some_and(|log| log.since <= position)
    }

    fn apply(&mut self, change: &Change<'_>, at: Position) -> Result<()> {
        let object = Arc::make_mut(&mut self.object);
        self.from = at.next();
        let Some(log) = self.log.as_mut().map(Arc::make_mut) else { return object.apply(change) };
        object.apply_undoably(change, |undo| {
            log.weight += undo.weight();
            log.undos.push((at, undo));
        })?;
        if log.weight > LOG_ALLOWANCE + LOG_FACTOR * object.weight() {
            self.log = None;
        }
        Ok(())
    }

    /// Goes back to an earlier position, if the log reaches so far. `before` sees each step before it is taken.
    fn rewind(
        &mut self,
        position: Position,
        mut before: impl FnMut(&Object, &Undo) -> Result<()>,
    ) -> Result<bool> {
        let reaches = self.reaches(position);
        let Some(log) = self.log.as_mut().filter(|_| reaches) else { return Ok(false) };
        let (log, object) = (Arc::make_mut(log), Arc::make_mut(&mut self.object));
        while let Some((at, undo)) = log.undos.pop_if(|(at, _)| *at >= position) {
            (log.weight, self.to) = (log.weight - undo.weight(), at);
            before(object, &undo)?;
            object.undo(undo)?;
        }
        self.from = log.undos.last().map_or(log.since, |(at, _)| at.next());
        Ok(true)
    }
}

/// A copy of an object's state that its holder can take back in time, at a cost that follows the changes.
pub struct Rewinder(CachedState);

impl Rewinder {
    pub fn reaches(&self, reader: &Reader, point: Point) -> Result<bool> {
        Ok(self.0.reaches(reader.locate(point)?))
    }

    /// It must reach the point. `exchange` is given the values that each change takes out and puts in.
    pub fn back_to(
        &mut self,
        reader: &Reader,
        point: Point,
        mut exchange: impl FnMut([Vec<Value>; 2]),
    ) -> Result<Arc<Object>> {
        let before = |object: &Object, undo: &Undo| object.exchanged_by(undo).map(&mut exchange);
        let rewound = self.0.rewind(reader.locate(point)?, before)?;
        rewound.then(|| self.0.object.clone()).ok_or(Error::Inconsistent("an object's log is too short"))
    }
}

impl Reader {
    /// One that stands at `from` and reaches back to `to`, unless the object was written whole between them.
    pub fn rewinder(&self, id: Id, from: Point, to: Point) -> Result<Option<Rewinder>> {
        // It is reading backward that starts a log.
        for point in [from, to, from] {
            self.object(id, point)?;
        }
        let (from, to) = (self.locate(from)?, self.locate(to)?);
        Ok(self.objects.get(&id).filter(|known| known.holds_at(from) && known.reaches(to)).map(Rewinder))
    }

    /// `None` if it is not defined yet.
    pub fn object(&self, id: Id, point: Point) -> Result<Option<Arc<Object>>> {
        let position = self.locate(point)?;
        if let Some(known) = self.cached(id, position) {
            return Ok(Some(known));
        }
        // Taking it out of the cache leaves one reference, so that changes can be applied without a copy.
        let mut known = self.objects.take(&id);
        match &mut known {
            Some(later) if position < later.from => {
                if !later.rewind(position, |_, _| Ok(()))? {
                    known = self.replay(id, position, None, true)?.or(known);
                }
            }
            Some(_) => known = self.replay(id, position, known, false)?.map(|it| self.look_ahead(id, it)),
            None => known = self.replay(id, position, None, false)?,
        }
        let Some(known) = known else { return Ok(None) };
        let object = (known.from <= position).then(|| known.object.clone());
        let weight = known.object.weight() + known.log.as_ref().map_or(0, |log| log.weight);
        self.objects.insert(id, known, weight);
        Ok(object)
    }

    pub(super) fn cached(&self, id: Id, position: Position) -> Option<Arc<Object>> {
        self.objects.get(&id).filter(|known| known.holds_at(position)).map(|it| it.object)
    }

    /// An object that is read again at a later step is likely to be read at the next ones too. So its state is
    /// kept as good until its next record in the chunk at hand.
    fn look_ahead(&self, id: Id, mut known: CachedState) -> CachedState {
        if let Some(chunk) = self.decoded.get(&known.to.chunk) {
            known.to.record = chunk.touching(id, known.to.record..chunk.len()).next().unwrap_or(chunk.len());
        }
        known
    }

    /// The first point at which an object is defined.
    pub fn born(&self, id: Id) -> Result<Option<Point>> {
        let chunk = self.chunk_of_birth(id);
        if chunk == self.chunks.len() {
            return Ok(None);
        }
        let Some(record) = self.chunk(chunk)?.birth(id) else { return Ok(None) };
        Ok(Some(self.event_from(Position { chunk, record })?.map_or(Point::END, |event| event.point)))
    }

    /// If the object changed at an unknown time between two steps that lie on either side of the point, those
    /// steps.
    pub fn uncertain(&self, id: Id, point: Point) -> Result<Option<(u64, u64)>> {
        if !self.uncertain_objects()?.contains(&id) {
            return Ok(None);
        }
        let mut records = self.records(Some(point), Point::END, vec![Key::Late(id)], Direction::Forward)?;
        let is_late =
            |record: &Record<'_>| Ok(matches!(record, Record::Late { object, .. } if *object == id));
        let Some((spot, Record::Late { steps_ago, .. })) =
            records.find::<Error>(self, |_| Ok(()), is_late)?
        else {
            return Ok(None);
        };
        let since = spot.steps().saturating_sub(steps_ago);
        Ok((Point::at(since) < point).then_some((since, spot.steps())))
    }

    fn uncertain_objects(&self) -> Result<&FxHashSet<Id>> {
        if let Some(known) = self.uncertain_objects.get() {
            return Ok(known);
        }
        let mut found = FxHashSet::default();
        self.indexed(Key::Late, |id| {
            found.insert(id);
            Ok(())
        })?;
        Ok(self.uncertain_objects.get_or_init(|| found))
    }

    /// Applies an object's changes up to a position, starting from a cached state or else from its latest
    /// definition.
    fn replay(
        &self,
        id: Id,
        position: Position,
        known: Option<CachedState>,
        is_logged: bool,
    ) -> Result<Option<CachedState>> {
        let since = known.as_ref().map_or(Position::START, |known| known.to);
        let mut known = match (self.latest_definition(id, since, position)?, known) {
            (Some(at), _) => CachedState::new(
                Arc::new(self.with_definition(id, at, |it| self.build(it, at))?),
                at,
                is_logged,
            ),
            (None, Some(known)) => known,
            (None, None) => return Ok(None),
        };
        if known.object.kind == Kind::Str && known.object.gap.is_none() {
            return Ok(Some(CachedState { to: Position::NEVER, ..known }));
        }
        let mut stretches = self.stretches_of(id, known.to, position, Direction::Forward);
        while let Some((chunk, records)) = stretches.next_undecoded(self)? {
            self.source(chunk)?.each(id, records, |number, record| {
                let at = Position { chunk, record: number };
                match record {
                    Record::Change { change, .. } => known.apply(&change, at)?,
                    Record::Define(it) => {
                        known = CachedState::new(Arc::new(self.build(&it, at)?), at, is_logged)
                    }
                    _ => {}
                }
                Ok(())
            })?;
        }
        Ok(Some(CachedState { to: position, ..known }))
    }

    fn stretches_of(&self, id: Id, from: Position, to: Position, direction: Direction) -> Stretches {
        Stretches::new(self, self.since_birth(id, from)..to, Some(vec![Key::Object(id)]), direction)
    }

    fn since_birth(&self, id: Id, from: Position) -> Position {
        from.max(Position { chunk: self.chunk_of_birth(id), record: 0 })
    }

    pub(super) fn latest_definition(&self, id: Id, from: Position, to: Position) -> Result<Option<Position>> {
        let keys = [Part::Defined, Part::Restated].map(|part| Key::Part(id, part)).to_vec();
        let mut stretches =
            Stretches::new(self, self.since_birth(id, from)..to, Some(keys), Direction::Backward);
        while let Some((number, records)) = stretches.next_undecoded(self)? {
            if let Some(record) = self.source(number)?.last_definition(id, records) {
                return Ok(Some(Position { chunk: number, record }));
            }
        }
        Ok(None)
    }

    pub(super) fn with_definition<T>(
        &self,
        id: Id,
        at: Position,
        mut read: impl FnMut(&Definition<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut found = None;
        self.source(at.chunk)?.each(id, at.record..at.record + 1, |_, record| {
            if let Record::Define(definition) = record {
                found = Some(read(&definition)?);
            }
            Ok(())
        })?;
        found.ok_or(Error::Inconsistent("an object has no definition"))
    }
}
