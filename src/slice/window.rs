//! The latest steps of a run, and a mirror of the state that lags just behind them.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::mirror::Mirror;
use super::snapshot::Snapshot;
use super::writers::Writers;
use super::{Episode, is_step, mentions};
use crate::journal::{CompressedTape, Entry, Notice, Tape};
use crate::trace::{self, Earlier, Id, Record};

/// Steps leave the window a segment at a time, while they are still in the processor's cache.
const SEGMENT_SIZE: usize = 128 << 10;
/// Further segments are compressed.
const PLAIN_SIZE: usize = 128 << 20;

/// A stretch of records.
pub struct Segment {
    content: Content,
    pub steps: u64,
    pub time: u64,
}

enum Content {
    Plain(Tape),
    Compressed(CompressedTape),
}

impl Segment {
    pub fn play<E: From<trace::Error>>(
        &self,
        visit: impl FnMut(Entry<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        match &self.content {
            Content::Plain(tape) => tape.play(visit),
            Content::Compressed(tape) => tape.expand().map_err(trace::Error::from)?.play(visit),
        }
    }

    fn size(&self) -> usize {
        match &self.content {
            Content::Plain(tape) => tape.size(),
            Content::Compressed(tape) => tape.size(),
        }
    }
}

#[derive(Default)]
pub struct Window {
    /// The state before the first segment.
    mirror: Mirror,
    writers: Writers,
    /// The number in the whole run of the first step that is kept.
    first_step: u64,
    segments: VecDeque<Rc<Segment>>,
    /// The steps and the bytes in `segments`.
    steps: u64,
    size: usize,
    open: Tape,
    open_steps: u64,
    time: u64,
    /// The least number of steps to keep.
    capacity: u64,
    /// Where the latest set-up of a shared fixture ended.
    set_up_until: u64,
}

impl Window {
    pub fn new(capacity: u64) -> Window {
        Window { capacity, ..Window::default() }
    }

    #[inline(always)]
    pub fn push(&mut self, record: &Record<'_>) -> trace::Result<()> {
        if is_step(record) {
            if self.open.size() >= SEGMENT_SIZE {
                self.seal()?;
            }
            self.open_steps += 1;
        }
        self.open.push(record);
        Ok(())
    }

    #[inline]
    pub fn push_death(&mut self, id: Id) {
        self.open.push_death(id);
    }

    /// Notes what the environment is, or how it changed. That goes into no slice.
    pub fn push_environment(&mut self, notice: &Notice) {
        self.open.push_notice(notice);
    }

    pub fn set_time(&mut self, time: u64) {
        self.time = time;
    }

    /// How many steps the whole run has had.
    pub fn total_steps(&self) -> u64 {
        self.first_step + self.steps + self.open_steps
    }

    /// Ends the open segment, and lets go of those that are no longer needed.
    fn seal(&mut self) -> trace::Result<()> {
        let content = if self.size < PLAIN_SIZE {
            Content::Plain(self.open.clone())
        } else {
            Content::Compressed(self.open.compress()?)
        };
        self.open.clear();
        let segment = Segment { content, steps: std::mem::take(&mut self.open_steps), time: self.time };
        (self.steps, self.size) = (self.steps + segment.steps, self.size + segment.size());
        self.segments.push_back(Rc::new(segment));
        while self.segments.front().is_some_and(|oldest| self.steps - oldest.steps >= self.capacity) {
            self.release(u64::MAX)?;
            self.sweep_if_due()?;
        }
        Ok(())
    }

    fn sweep_if_due(&mut self) -> trace::Result<()> {
        // Steps that are about to go as well need only what the mirror would keep for steps yet to come.
        let (segments, later) = if self.capacity == 0 { (1, 0) } else { (usize::MAX, self.size) };
        if self.mirror.needs_sweep(later) {
            self.mentioned(segments)?.into_iter().try_for_each(|id| self.mirror.spare(id))?;
            self.mirror.mark()?;
            self.writers.sweep(&self.mirror)?;
            self.mirror.sweep();
        }
        Ok(())
    }

    /// Moves the mirror over up to `steps` steps of the oldest segment.
    fn release(&mut self, steps: u64) -> trace::Result<()> {
        let Some(oldest) = self.segments.pop_front() else { return Ok(()) };
        self.mirror.is_set_up = self.first_step + oldest.steps <= self.set_up_until;
        let (mut seen, mut rest) = (0, Tape::default());
        oldest.play(
            #[inline(always)]
            |entry| {
                seen += u64::from(matches!(&entry, Entry::Record(record) if is_step(record)));
                match entry {
                    Entry::Record(record) if seen <= steps => {
                        self.writers.note(&self.mirror, &record);
                        self.mirror.apply(&record)?;
                    }
                    Entry::Notice(notice) if seen <= steps => self.writers.note_notice(&self.mirror, notice),
                    Entry::Death(id) if seen <= steps => self.mirror.bury(id),
                    Entry::Record(record) => rest.push(&record),
                    Entry::Death(id) => rest.push_death(id),
                    Entry::Notice(notice) => rest.push_notice(notice),
                }
                Ok::<_, trace::Error>(())
            },
        )?;
        let released = steps.min(oldest.steps);
        (self.first_step, self.steps) = (self.first_step + released, self.steps - released);
        self.size -= oldest.size();
        if released < oldest.steps {
            self.size += rest.size();
            let (content, steps) = (Content::Plain(rest), oldest.steps - released);
            self.segments.push_front(Rc::new(Segment { content, steps, time: oldest.time }));
        }
        Ok(())
    }

    /// Forgets all steps so far, and keeps at least `capacity` of those to come.
    pub fn restart(&mut self, capacity: u64) -> trace::Result<()> {
        self.capacity = 0;
        self.seal()?;
        self.capacity = capacity;
        Ok(())
    }

    /// Just after a restart, says which test or import the steps to come belong to.
    pub fn begin(&mut self, name: Option<&str>) {
        self.writers.begin(&mut self.mirror, name);
    }

    /// Who wrote what an episode starts with.
    pub fn earlier(&mut self, episode: &Episode) -> trace::Result<Earlier> {
        self.writers.of(&self.mirror, &episode.state)
    }

    /// The last `capacity` steps, with the state that they reach.
    pub fn episode(&mut self) -> trace::Result<Episode> {
        self.seal()?;
        if self.steps > self.capacity {
            self.release(self.steps - self.capacity)?;
        }
        let (stacks, mentioned) = (self.mirror.stacks.clone(), self.mentioned(usize::MAX)?);
        let state = Snapshot::reach(stacks, mentioned, |id| Ok(self.mirror.find(id)?.cloned()))?;
        Ok(Episode { state, first_step: self.first_step, segments: self.segments.iter().cloned().collect() })
    }

    /// The same, for steps that the traces of later tests will start with.
    pub fn share_set_up(&mut self) -> trace::Result<Episode> {
        self.set_up_until = self.total_steps();
        self.episode()
    }

    /// The objects that the first segments name and that are older than they are.
    fn mentioned(&self, segments: usize) -> trace::Result<FxHashSet<Id>> {
        let mut mentioned = FxHashSet::default();
        for segment in self.segments.iter().take(segments) {
            segment.play(|entry| {
                if let Entry::Record(record) = entry {
                    mentions::of_record(&record, &mut |id| {
                        _ = id.0 <= self.mirror.newest && mentioned.insert(id)
                    });
                }
                Ok::<_, trace::Error>(())
            })?;
        }
        Ok(mentioned)
    }
}
