//! Finds the events of one frame, one thread or some code in a chunk.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rustc_hash::FxHashSet;

use super::{Chunk, Turn};
use crate::trace::{Direction, Id, Strand};

/// Sorting a chunk's turns costs about as much as looking through them this often.
const SCANS_PER_SORT: usize = 16;

/// Most chunks are asked once or twice, so their turns are sorted only after searches have cost as much.
#[derive(Default)]
pub(super) struct Strands {
    scanned: AtomicUsize,
    sorted: OnceLock<Vec<(Strand, u32)>>,
}

impl Turn {
    fn strands(&self) -> [Strand; 2] {
        [Strand::Frame(self.frame), Strand::Thread(self.thread)]
    }
}

impl Chunk {
    /// Takes the nearest event of a strand off a range of events, with all that lie before it.
    pub fn next_in(&self, strand: Strand, events: &mut Range<usize>, direction: Direction) -> Option<usize> {
        self.next_from_turn(events, direction, |from| {
            match self.turns[from as usize].strands().contains(&strand) {
                true => Some(from),
                false => self.nearest_turn(strand, from, direction),
            }
        })
    }

    /// The same for the events in some code objects.
    pub fn next_in_codes(
        &self,
        codes: &FxHashSet<Id>,
        events: &mut Range<usize>,
        direction: Direction,
    ) -> Option<usize> {
        self.next_from_turn(events, direction, |from| {
            self.scan(from, direction, |turn| codes.contains(&turn.code))
        })
    }

    /// `nearest` gives the nearest wanted turn, from that of the first event on.
    fn next_from_turn(
        &self,
        events: &mut Range<usize>,
        direction: Direction,
        nearest: impl FnOnce(u32) -> Option<u32>,
    ) -> Option<usize> {
        let first = self.marks[direction.next_of(&mut events.clone())?].turn;
        match (nearest(first)?, direction) {
            (turn, _) if turn == first => {}
            (turn, Direction::Forward) => events.start = self.marks.partition_point(|mark| mark.turn < turn),
            (turn, Direction::Backward) => events.end = self.marks.partition_point(|mark| mark.turn <= turn),
        }
        direction.next_of(events)
    }

    fn scan(&self, from: u32, direction: Direction, wanted: impl Fn(&Turn) -> bool) -> Option<u32> {
        match direction {
            Direction::Forward => {
                self.turns[from as usize..].iter().position(wanted).map(|at| from + at as u32)
            }
            Direction::Backward => self.turns[..=from as usize].iter().rposition(wanted).map(|at| at as u32),
        }
    }

    fn nearest_turn(&self, strand: Strand, from: u32, direction: Direction) -> Option<u32> {
        let (Strands { scanned, sorted }, count) = (&self.strands, self.turns.len() as u32);
        if scanned.load(Relaxed) < SCANS_PER_SORT * self.turns.len() {
            let found = self.scan(from, direction, |turn| turn.strands().contains(&strand));
            scanned.fetch_add(found.map_or(count, |turn| turn.abs_diff(from)) as usize, Relaxed);
            return found;
        }
        let sorted = sorted.get_or_init(|| {
            let each = self.turns.iter().zip(0..).flat_map(|(turn, at)| turn.strands().map(|it| (it, at)));
            let mut sorted: Vec<_> = each.collect();
            sorted.sort();
            sorted
        });
        let (before, after) = sorted.split_at(sorted.partition_point(|entry| *entry < (strand, from)));
        let nearest = if direction == Direction::Forward { after.first() } else { before.last() };
        nearest.filter(|(found, _)| *found == strand).map(|(_, turn)| *turn)
    }
}
