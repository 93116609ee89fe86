//! Finds the events of one frame or one thread in a chunk.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::{Chunk, Turn};
use crate::trace::{Direction, Strand};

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
        let turn = self.marks[direction.next_of(&mut events.clone())?].turn;
        if !self.turns[turn as usize].strands().contains(&strand) {
            let turn = self.nearest_turn(strand, turn, direction)?;
            match direction {
                Direction::Forward => events.start = self.marks.partition_point(|mark| mark.turn < turn),
                Direction::Backward => events.end = self.marks.partition_point(|mark| mark.turn <= turn),
            }
        }
        direction.next_of(events)
    }

    fn nearest_turn(&self, strand: Strand, from: u32, direction: Direction) -> Option<u32> {
        let (Strands { scanned, sorted }, count) = (&self.strands, self.turns.len() as u32);
        if scanned.load(Relaxed) < SCANS_PER_SORT * self.turns.len() {
            let is_wanted = |turn: &u32| self.turns[*turn as usize].strands().contains(&strand);
            let found = match direction {
                Direction::Forward => (from..count).find(is_wanted),
                Direction::Backward => (0..from).rfind(is_wanted),
            };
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
