//! Walks through events and records in either direction, past the chunks that cannot matter.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::ahead::ReadAhead;
use super::lookup::Candidates;
use super::{Position, Reader};
use crate::trace::chunk::Chunk;
use crate::trace::{Direction, Error, Event, Id, Key, Point, Record, Result, Strand, Value};

/// The parts of chunks that lie between two positions.
pub(super) struct Stretches {
    span: Range<Position>,
    candidates: Candidates,
}

pub(super) struct Stretch {
    pub number: usize,
    pub chunk: Arc<Chunk>,
    pub records: Range<u32>,
}

impl Stretches {
    pub fn new(reader: &Reader, span: Range<Position>, keys: Option<Vec<Key>>, direction: Direction) -> Self {
        let end = if span.is_empty() { 0 } else { reader.chunks.len().min(span.end.chunk + 1) };
        Stretches { candidates: Candidates::new(keys, span.start.chunk..end, direction), span }
    }

    pub fn next(&mut self, reader: &Reader) -> Result<Option<Stretch>> {
        let Some((number, Range { start, end })) = self.next_undecoded(reader)? else { return Ok(None) };
        let chunk = reader.chunk(number)?;
        Ok(Some(Stretch { number, records: start.max(chunk.prologue)..end.min(chunk.len()), chunk }))
    }

    /// A chunk's number, and a range that may reach past its records.
    pub fn next_undecoded(&mut self, reader: &Reader) -> Result<Option<(usize, Range<u32>)>> {
        let Range { start, end } = self.span;
        Ok(self.candidates.next(reader)?.map(|number| {
            let first = if number == start.chunk { start.record } else { 0 };
            (number, first..if number == end.chunk { end.record } else { u32::MAX })
        }))
    }
}

/// Events from one point on. It ends after an error.
pub struct Events {
    reader: Arc<Reader>,
    from: Point,
    direction: Direction,
    keys: Option<Vec<Key>>,
    selection: Selection,
    ahead: ReadAhead,
    is_brief: bool,
    stretches: Option<Stretches>,
    chunk: Arc<Chunk>,
    remaining: Range<usize>,
    failed: bool,
}

enum Selection {
    All,
    Strand(Strand),
    Codes(FxHashSet<Id>),
}

impl Events {
    /// Lets the iterator skip chunks that hold none of these keys. It still gives every event of the other
    /// chunks.
    pub fn near(self, keys: impl Into<Option<Vec<Key>>>) -> Events {
        Events { keys: keys.into(), ..self }
    }

    /// Leaves out all other events.
    pub fn of(self, strand: Strand) -> Events {
        Events { selection: Selection::Strand(strand), ..self.near(vec![strand.into()]) }
    }

    /// Leaves out the events of all other code.
    pub fn in_codes(self, codes: impl IntoIterator<Item = Id>) -> Events {
        Events { selection: Selection::Codes(codes.into_iter().collect()), ..self }
    }

    /// Ends a forward walk with the chunk that it starts in, so that it decodes no other.
    pub fn briefly(self) -> Events {
        Events { is_brief: true, ..self }
    }

    fn advance(&mut self) -> Result<bool> {
        let reader = &self.reader;
        let stretches = match &mut self.stretches {
            Some(stretches) => stretches,
            None => {
                let span = match self.direction {
                    Direction::Forward if self.is_brief => {
                        let start = reader.locate(self.from)?;
                        start..Position { record: u32::MAX, ..start }
                    }
                    Direction::Forward => reader.locate(self.from)?..reader.locate(Point::END)?,
                    Direction::Backward => Position::START..reader.locate_after(self.from)?,
                };
                self.stretches.insert(Stretches::new(reader, span, self.keys.take(), self.direction))
            }
        };
        self.ahead.finish();
        let Some(Stretch { chunk, records, .. }) = stretches.next(reader)? else { return Ok(false) };
        self.ahead.start(reader, || stretches.candidates.peek(reader).ok().flatten());
        (self.remaining, self.chunk) = (chunk.events_in(records), chunk);
        Ok(true)
    }
}

impl Iterator for Events {
    type Item = Result<Event>;

    #[inline]
    fn next(&mut self) -> Option<Result<Event>> {
        while !self.failed {
            let next = match &self.selection {
                Selection::All => self.direction.next_of(&mut self.remaining),
                Selection::Strand(strand) => self.chunk.next_in(*strand, &mut self.remaining, self.direction),
                Selection::Codes(codes) => {
                    self.chunk.next_in_codes(codes, &mut self.remaining, self.direction)
                }
            };
            if let Some(number) = next {
                return Some(Ok(self.chunk.event(number)));
            }
            match self.advance() {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => {
                    self.failed = true;
                    return Some(Err(error));
                }
            }
        }
        None
    }
}

/// Where a record is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Spot {
    pub(super) position: Position,
    /// The point of the latest event before it.
    pub latest: Option<Point>,
}

impl Spot {
    /// How many steps come before it, which is the number of the first step to see its effect.
    pub fn steps(&self) -> u64 {
        self.latest.map_or(0, |point| point.step + 1)
    }
}

/// The records other than events between two points.
pub struct Records {
    stretches: Stretches,
    direction: Direction,
    current: Stretch,
}

impl Records {
    /// Makes the search read every chunk in its range, whatever keys it was given.
    pub fn in_every_chunk(mut self) -> Records {
        self.stretches.candidates.keys = None;
        self
    }

    /// Moves to the next record that is `wanted`, and tells `entering` the first step of each chunk on the way.
    pub fn find<E: From<Error>>(
        &mut self,
        reader: &Reader,
        mut entering: impl FnMut(u64) -> Result<(), E>,
        mut wanted: impl FnMut(&Record<'_>) -> Result<bool, E>,
    ) -> Result<Option<(Spot, Record<'_>)>, E> {
        loop {
            while let Some(record) = self.direction.next_of(&mut self.current.records) {
                let Stretch { number, ref chunk, .. } = self.current;
                if !chunk.is_event(record) && wanted(&chunk.record(record))? {
                    let spot =
                        Spot { position: Position { chunk: number, record }, latest: chunk.latest(record) };
                    return Ok(Some((spot, self.current.chunk.record(record))));
                }
            }
            let Some(next) = self.stretches.next(reader)? else { return Ok(None) };
            entering(reader.totals_before(next.number).steps)?;
            self.current = next;
        }
    }
}

impl Reader {
    /// Every record in order, with the point of the latest event, which may be the record itself.
    pub fn scan<E: From<Error>>(
        &self,
        mut visit: impl FnMut(Option<Point>, Record<'_>) -> Result<ControlFlow<()>, E>,
    ) -> Result<(), E> {
        for number in 0..self.chunks.len() {
            let (chunk, mut clock) = (self.decode(number)?, self.totals_before(number).clock());
            for index in chunk.prologue..chunk.len() {
                let record = chunk.record(index);
                if chunk.is_event(index) {
                    clock.tick(!matches!(record, Record::Instruction { .. } | Record::Native { .. }));
                }
                if visit(clock.latest(), record)?.is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// The events from a point on, the one at it included.
    pub fn events(self: &Arc<Self>, from: Point, direction: Direction) -> Events {
        let (reader, chunk) = (self.clone(), Arc::default());
        Events {
            reader,
            from,
            direction,
            keys: None,
            selection: Selection::All,
            ahead: ReadAhead::default(),
            is_brief: false,
            stretches: None,
            chunk,
            remaining: 0..0,
            failed: false,
        }
    }

    /// The records after `from` and before `to`, in the chunks that may hold one of the keys.
    /// Without `from`, they start before step 0.
    pub fn records(
        &self,
        from: Option<Point>,
        to: Point,
        keys: Vec<Key>,
        direction: Direction,
    ) -> Result<Records> {
        let span = from.map_or(Ok(Position::START), |point| self.locate(point))?..self.locate(to)?;
        let current = Stretch { number: 0, chunk: Arc::default(), records: 0..0 };
        Ok(Records { stretches: Stretches::new(self, span, Some(keys), direction), direction, current })
    }

    pub fn event(&self, point: Point) -> Result<Option<Event>> {
        Ok(self.event_from(self.locate(point)?)?.filter(|event| event.point == point))
    }

    /// The value stack at an instruction, bottom first.
    pub fn value_stack(&self, point: Point) -> Result<Option<Vec<Value>>> {
        if self.event(point)?.is_none() {
            return Ok(None);
        }
        let position = self.locate(point)?;
        Ok(match self.chunk(position.chunk)?.record(position.record) {
            Record::Instruction { stack, .. } => Some(stack.to_vec()),
            _ => None,
        })
    }

    /// At a call, where the recorded frame below stands, and whether no library frame lies between the two.
    pub fn caller(&self, point: Point) -> Result<Option<(u32, bool)>> {
        let Some(event) = self.event(point)?.filter(|event| event.depth > 1) else { return Ok(None) };
        let position = self.locate(event.point)?;
        Ok(match self.chunk(position.chunk)?.record(position.record) {
            Record::Call { activation, caller_offset } => Some((caller_offset, activation.via.is_none())),
            _ => None,
        })
    }

    /// The first event at or after a position.
    pub(super) fn event_from(&self, position: Position) -> Result<Option<Event>> {
        if position.chunk >= self.chunks.len() {
            return Ok(None);
        }
        let chunk = self.chunk(position.chunk)?;
        if let Some(number) = chunk.events_in(position.record..chunk.len()).next() {
            return Ok(Some(chunk.event(number)));
        }
        let next = self.locate_after(chunk.latest(chunk.len()))?;
        if next.chunk > position.chunk { self.event_from(next) } else { Ok(None) }
    }

    /// Just before the first event after a point.
    fn locate_after(&self, point: impl Into<Option<Point>>) -> Result<Position> {
        let next = |point: Point| Point { within: point.within.saturating_add(1), ..point };
        self.locate(point.into().map_or(Point::at(0), next))
    }
}
