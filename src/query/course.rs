//! Which lines did one call run, and when did each turn of its loops begin?

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Error, Recording, Result};
use crate::trace::{Direction, EventKind, Id};

/// Each run of a line takes eight bytes.
const MOST_RUNS: usize = 1 << 24;

/// A `for` or a `while`, by its lines. The caller has parsed the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct Loop {
    pub header: u32,
    /// The first and the last line of its body, which starts below the header.
    pub body: [u32; 2],
}

/// Every line that a frame ran, and when.
pub struct Course {
    pub frame: Id,
    runs: BTreeMap<u32, Vec<u64>>,
    loops: Vec<(Loop, Vec<Pass>)>,
}

/// From where a frame enters a loop to where it leaves.
struct Pass {
    steps: Range<u64>,
    /// The step of each turn's first line in the body.
    turns: Vec<u64>,
}

/// A loop as it stands at a step: in its latest pass, or else its first.
#[derive(Clone, Debug, Serialize)]
pub struct Turns {
    pub header: u32,
    pub count: usize,
    /// Counted from 1. It is 0 before the first turn.
    pub turn: usize,
    /// The frame is in the loop at this step.
    pub is_running: bool,
}

pub fn course(recording: &Recording, frame: Id, loops: &[Loop]) -> Result<Course> {
    let timeline = recording.timeline();
    let first = timeline.first_step(frame)?.ok_or(Error::LibraryFrame)?;
    let (positions, mut count) = (timeline.positions(first.code)?, 0);
    let mut course = Course { frame, runs: BTreeMap::new(), loops: Vec::new() };
    course.loops.extend(loops.iter().map(|one| (*one, Vec::new())));
    let mut previous = 0;
    timeline.in_frame(frame, first.point, Direction::Forward, |event| {
        let line = positions.get(event.offset as usize).and_then(|position| position.line);
        if let (EventKind::Line, Some(line)) = (event.kind, line) {
            count += 1;
            if count > MOST_RUNS {
                return Err(Error::Expression(format!(
                    "this call ran over {MOST_RUNS} lines, too many to show their values and turns"
                )));
            }
            course.add(event.point.step, line, std::mem::replace(&mut previous, line));
        }
        Ok(event.kind.is_final())
    })?;
    Ok(course)
}

impl Course {
    fn add(&mut self, step: u64, line: u32, previous: u32) {
        self.runs.entry(line).or_default().push(step);
        for (Loop { header, body: [first, last] }, passes) in &mut self.loops {
            let is_inside = |line| (*header..=*last).contains(&line);
            if is_inside(line) && !is_inside(previous) {
                passes.push(Pass { steps: step..u64::MAX, turns: Vec::new() });
            }
            let Some(pass) = passes.last_mut() else { continue };
            if is_inside(previous) && !is_inside(line) {
                pass.steps.end = step;
            } else if (*first..=*last).contains(&line) && !(*first..=*last).contains(&previous) {
                pass.turns.push(step);
            }
        }
    }

    /// How many lines the frame ran.
    pub fn length(&self) -> usize {
        self.runs.values().map(Vec::len).sum()
    }

    /// Each line that ran, in order.
    pub fn lines(&self) -> Vec<u32> {
        self.runs.keys().copied().collect()
    }

    /// The loops that the frame ever entered.
    pub fn turns(&self, step: u64) -> Vec<Turns> {
        let describe = |(one, pass): (&Loop, &Pass)| Turns {
            header: one.header,
            count: pass.turns.len(),
            turn: pass.turn_at(step),
            is_running: pass.steps.contains(&step),
        };
        self.passes_at(step).map(describe).collect()
    }

    /// The step at which a turn of [`Course::turns`] begins.
    pub fn turn_start(&self, step: u64, header: u32, turn: usize) -> Option<u64> {
        let (_, pass) = self.passes_at(step).find(|(one, _)| one.header == header)?;
        pass.turns.get(turn.checked_sub(1)?).copied()
    }

    /// A line's latest run by a step, or else its next. In a loop that is running, only the current turn counts.
    pub fn run_near(&self, line: u32, step: u64) -> Option<u64> {
        let mut span = 0..u64::MAX;
        for (Loop { body: [first, last], .. }, pass) in self.passes_at(step) {
            if pass.steps.contains(&step) && (*first..=*last).contains(&line) {
                let turn = pass.turn_at(step).max(1);
                span.start = span.start.max(pass.turns.get(turn - 1).copied().unwrap_or(pass.steps.end));
                span.end = span.end.min(pass.turns.get(turn).copied().unwrap_or(pass.steps.end));
            }
        }
        let runs = self.runs.get(&line)?;
        let (earlier, later) = runs.split_at(runs.partition_point(|run| *run <= step));
        earlier.last().into_iter().chain(later.first()).copied().find(|run| span.contains(run))
    }

    fn passes_at(&self, step: u64) -> impl Iterator<Item = (&Loop, &Pass)> {
        self.loops.iter().filter_map(move |(one, passes)| {
            let begun = passes.partition_point(|pass| pass.steps.start <= step);
            Some((one, passes.get(begun.saturating_sub(1))?))
        })
    }
}

impl Pass {
    fn turn_at(&self, step: u64) -> usize {
        self.turns.partition_point(|start| *start <= step)
    }
}
