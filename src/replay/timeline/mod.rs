//! A trace with its lines, stacks and files worked out. Knows no current position and no breakpoint.

mod calls;
mod exceptions;
mod files;
mod handling;
mod jumps;
mod stacks;

use std::ops::ControlFlow;
use std::sync::Arc;

pub use calls::Call;
pub use handling::Handled;
use rustc_hash::FxHashSet;
pub use stacks::{Frame, Task, Thread};

use super::{Error, Result, Scope};
use crate::bytecode::{self, Opcodes, Position, Version};
use crate::trace::{
    Cache, Direction, Event, EventKind, Events, Id, Key, Point, Reader, Record, Spot, Strand, Stream,
};

/// A search calls this often, on its own thread, with the step that it has reached. `Break` cancels the
/// search.
pub type Progress = Arc<dyn Fn(u64) -> ControlFlow<()> + Send + Sync>;

const EVENTS_BETWEEN_REPORTS: usize = 1 << 14;
const CACHE_BYTES: usize = 16 << 20;

/// A trace, with caches of its line tables and sources. Clones share those, so it is cheap to clone.
#[derive(Clone)]
pub struct Timeline {
    reader: Arc<Reader>,
    positions: Arc<Cache<Id, Arc<[Position]>>>,
    sources: Arc<Cache<Id, Option<Arc<str>>>>,
    line_starts: Arc<Cache<Id, Arc<[usize]>>>,
    progress: Option<Progress>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Printed {
    /// The step that began the line that printed it.
    pub step: u64,
    pub stream: Stream,
    pub bytes: Vec<u8>,
}

impl Timeline {
    pub fn new(reader: Arc<Reader>) -> Timeline {
        let (positions, sources) = (Arc::new(Cache::new(CACHE_BYTES)), Arc::new(Cache::new(CACHE_BYTES)));
        Timeline {
            reader,
            positions,
            sources,
            line_starts: Arc::new(Cache::new(CACHE_BYTES)),
            progress: None,
        }
    }

    pub fn reader(&self) -> &Arc<Reader> {
        &self.reader
    }

    pub fn set_progress(&mut self, progress: Progress) {
        self.progress = Some(progress);
    }

    pub fn report(&self, step: u64) -> Result<()> {
        let step = step.min(self.reader.steps());
        match &self.progress {
            Some(progress) if progress(step).is_break() => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }

    pub fn require_instructions(&self) -> Result<()> {
        if self.reader.metadata().instructions { Ok(()) } else { Err(Error::NoInstructions) }
    }

    pub fn event(&self, point: Point) -> Result<Event> {
        self.reader.event(point)?.ok_or(Error::NoSuchStep { step: point.step, steps: self.reader.steps() })
    }

    pub fn scope(&self, frame: Id, point: Point) -> Result<Scope> {
        Scope::new(&self.reader, frame, point)
    }

    /// The source position of each code unit.
    pub fn positions(&self, code: Id) -> Result<Arc<[Position]>> {
        self.positions.get_or_make(code, || {
            let code = self.reader.code(code)?;
            // An entry of a line table takes at most 13 bytes, so this bounds the work that a damaged table
            // causes.
            let table = &code.line_table[..code.line_table.len().min(13 * code.bytecode.len())];
            let positions = bytecode::positions(table, code.first_line);
            let weight = size_of_val(&positions[..]);
            Ok((positions.into(), weight))
        })
    }

    pub fn position(&self, code: Id, offset: u32) -> Result<Option<Position>> {
        Ok(self.positions(code)?.get(offset as usize).copied())
    }

    pub fn line(&self, code: Id, offset: u32) -> Result<Option<u32>> {
        Ok(self.position(code, offset)?.and_then(|position| position.line))
    }

    /// Where pdb puts a breakpoint on a function: the line of the instruction after the first `RESUME`.
    pub fn first_executable_line(&self, id: Id) -> Result<u32> {
        let code = self.reader.code(id)?;
        let resume = self.opcodes().and_then(|opcodes| {
            opcodes.instructions(&code.bytecode).find(|instruction| instruction.opcode.name == "RESUME")
        });
        Ok(resume.map_or(Ok(None), |resume| self.line(id, resume.next()))?.unwrap_or(code.first_line))
    }

    fn opcodes(&self) -> Option<&'static Opcodes> {
        Opcodes::of(Version(self.reader.metadata().python[1]))
    }

    /// What was printed after `from` and before `to`.
    pub fn output(&self, from: Point, to: Point) -> impl Iterator<Item = Result<Printed>> + use<> {
        let (timeline, mut records) = (self.clone(), None);
        until_error(move || {
            let Timeline { reader, .. } = &timeline;
            let records = match &mut records {
                Some(records) => records,
                None => {
                    records.insert(reader.records(Some(from), to, vec![Key::Output], Direction::Forward)?)
                }
            };
            let is_output = |record: &Record<'_>| Ok(matches!(record, Record::Output { .. }));
            Ok(match records.find(reader, |step| timeline.report(step), is_output)? {
                Some((spot, Record::Output { stream, bytes })) => {
                    Some(Printed { step: timeline.blame(&spot)?.point.step, stream, bytes: bytes.to_vec() })
                }
                _ => None,
            })
        })
    }

    /// The events from a point on that are `wanted`. Chunks without any of the keys are passed over.
    pub(super) fn filter<F: FnMut(&Timeline, &Event) -> Result<bool>>(
        &self,
        from: Point,
        direction: Direction,
        keys: Option<Vec<Key>>,
        wanted: F,
    ) -> impl Iterator<Item = Result<Event>> + use<F> {
        self.sift(self.reader.events(from, direction).near(keys), wanted)
    }

    fn sift<F: FnMut(&Timeline, &Event) -> Result<bool>>(
        &self,
        events: Events,
        mut wanted: F,
    ) -> impl Iterator<Item = Result<Event>> + use<F> {
        let (timeline, mut events) = (self.clone(), events.enumerate());
        until_error(move || {
            for (count, event) in &mut events {
                let event = event?;
                if (count + 1).is_multiple_of(EVENTS_BETWEEN_REPORTS) {
                    timeline.report(event.point.step)?;
                }
                if wanted(&timeline, &event)? {
                    return Ok(Some(event));
                }
            }
            Ok(None)
        })
    }

    /// The nearest event of a frame that is `wanted`, at `from` or beyond it.
    pub fn in_frame(
        &self,
        frame: Id,
        from: Point,
        direction: Direction,
        mut wanted: impl FnMut(&Event) -> Result<bool>,
    ) -> Result<Option<Event>> {
        let events = self.reader.events(from, direction).of(Strand::Frame(frame));
        self.sift(events, |_, event| wanted(event)).next().transpose()
    }

    /// The nearest step of a thread, at `from` or beyond it.
    pub fn in_thread(&self, thread: u32, from: Point, direction: Direction) -> Result<Option<Event>> {
        let events = self.reader.events(from, direction).of(Strand::Thread(thread));
        self.sift(events, |_, event| Ok(event.kind.is_step())).next().transpose()
    }

    /// For each of many strands, its nearest event that is `wanted`. One walk finds them all, in its own order.
    fn nearest_in_each(
        &self,
        mut strands: FxHashSet<Strand>,
        from: Point,
        direction: Direction,
        wanted: fn(EventKind) -> bool,
    ) -> impl Iterator<Item = Result<Event>> + use<> {
        let (count, keys) = (strands.len(), strands.iter().copied().map(Key::from).collect());
        let is_nearest = move |_: &Timeline, event: &Event| {
            let own = [Strand::Frame(event.frame), Strand::Thread(event.thread)];
            Ok(wanted(event.kind) && own.iter().any(|strand| strands.remove(strand)))
        };
        self.filter(from, direction, Some(keys), is_nearest).take(count)
    }

    /// Whether the event is a call that starts a frame, and does not resume a generator or a coroutine.
    pub(super) fn is_first_call(&self, event: &Event) -> Result<bool> {
        if event.kind != EventKind::Call || !self.reader.code(event.code)?.is_resumable() {
            return Ok(event.kind == EventKind::Call);
        }
        let is_earlier = |other: &Event| Ok(other.point < event.point);
        Ok(self.in_frame(event.frame, event.point, Direction::Backward, is_earlier)?.is_none())
    }

    /// The step to blame for a record: the start of the user's line that was running when it was written.
    pub fn blame(&self, spot: &Spot) -> Result<Event> {
        let (latest, stacks) = (spot.latest.unwrap_or(Point::at(0)), self.reader.stacks_at(spot)?);
        let begins_line = |event: &Event| Ok(matches!(event.kind, EventKind::Line | EventKind::Call));
        let found = match stacks.current().last() {
            Some(top) => self.in_frame(top.frame, latest, Direction::Backward, begins_line)?,
            None => self.in_thread(stacks.thread(), latest, Direction::Backward)?,
        };
        found.map_or_else(|| self.event(Point::at(latest.step)), Ok)
    }
}

/// The items that `next` gives, up to its first error.
pub(super) fn until_error<T, F: FnMut() -> Result<Option<T>>>(
    mut next: F,
) -> impl Iterator<Item = Result<T>> + use<T, F> {
    let mut failed = false;
    std::iter::from_fn(move || {
        let item = if failed { None } else { next().transpose() };
        failed = !matches!(item, Some(Ok(_)));
        item
    })
}
