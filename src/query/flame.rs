//! Which calls ran during some steps, in each thread, and where were exceptions raised and lines printed?

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Serialize;

use super::{Error, Recording, Result};
use crate::trace::{Activation, Direction, Event, EventKind, Id, Key, Point, Record};

/// Calls that lie deeper have no bars.
const MOST_ROWS: usize = 128;
const STEPS_BETWEEN_REPORTS: u64 = 1 << 16;

#[derive(Clone, Debug, Serialize)]
pub struct Flame {
    pub threads: Vec<ThreadBars>,
    /// The qualified name of each code that a bar has, by its identity.
    pub names: BTreeMap<u64, String>,
    /// Steps, of which each column has at most one.
    pub exceptions: Vec<u64>,
    pub output: Vec<u64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct ThreadBars {
    pub number: u32,
    pub name: Option<String>,
    /// One row for each depth, the outermost first.
    pub rows: Vec<Vec<Bar>>,
    /// Some calls lie below the last row.
    pub is_deeper: bool,
}

/// A call, or several neighbours of which each is narrower than a column.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Bar {
    pub start: u64,
    /// The step after its last.
    pub end: u64,
    /// `None` if its calls are of different code.
    pub code: Option<u64>,
    pub calls: u64,
}

/// The size of the answer is bounded by the number of `columns` into which the steps are divided.
pub fn flame(recording: &Recording, steps: Range<u64>, columns: u64) -> Result<Flame> {
    let (timeline, reader) = (recording.timeline(), recording.reader());
    let steps = steps.start..steps.end.min(reader.steps());
    let column = (steps.end.saturating_sub(steps.start) / columns.max(1)).max(1);
    let (mut lanes, mut exceptions) = (BTreeMap::<u32, Lane>::new(), Vec::new());
    for (thread, stack) in reader.stacks(Point::at(steps.start))?.iter() {
        lanes.entry(thread).or_default().adopt(stack, steps.start, column);
    }
    for event in reader.events(Point::at(steps.start), Direction::Forward) {
        let event = event?;
        let step = event.point.step;
        if step >= steps.end {
            break;
        } else if !event.kind.is_step() {
            continue;
        } else if step.is_multiple_of(STEPS_BETWEEN_REPORTS) {
            timeline.report(step)?;
        }
        let lane = lanes.entry(event.thread).or_default();
        if !lane.follow(&event, column) {
            lane.adopt(reader.stacks(event.point)?.of(event.thread), step, column);
        }
        match event.kind {
            EventKind::Return { .. } => lane.close_to(lane.open.len().saturating_sub(1), step + 1, column),
            EventKind::Exception { .. }
                if is_new_column(&exceptions, step, column) && timeline.is_raise(&event, None)? =>
            {
                exceptions.push(step);
            }
            _ => {}
        }
    }
    let (mut threads, mut names) = (Vec::new(), BTreeMap::new());
    let known = thread_names(recording, Point::END)?;
    for (number, mut lane) in lanes {
        lane.close_to(0, steps.end, column);
        for code in lane.rows.iter().flatten().filter_map(|bar| bar.code) {
            if let std::collections::btree_map::Entry::Vacant(unknown) = names.entry(code) {
                unknown.insert(reader.code(Id(code))?.qualname.clone());
            }
        }
        let Lane { rows, is_deeper, .. } = lane;
        threads.push(ThreadBars { number, name: known.get(&number).cloned(), rows, is_deeper });
    }
    Ok(Flame { threads, names, exceptions, output: output_marks(recording, &steps, column)? })
}

fn is_new_column(marks: &[u64], step: u64, column: u64) -> bool {
    marks.last().is_none_or(|last| last / column != step / column)
}

/// By number, for the threads that have run by a point.
pub fn thread_names(recording: &Recording, point: Point) -> Result<BTreeMap<u32, String>> {
    let (reader, mut names) = (recording.reader(), BTreeMap::new());
    for [number, name] in reader.object(Id::THREADS, point)?.iter().flat_map(|dict| dict.entries()) {
        let number = number.as_int().and_then(|number| u32::try_from(number).ok());
        names.extend(number.zip(reader.text(name, point)?));
    }
    Ok(names)
}

fn output_marks(recording: &Recording, steps: &Range<u64>, column: u64) -> Result<Vec<u64>> {
    let (timeline, reader, mut marks) = (recording.timeline(), recording.reader(), Vec::new());
    let (from, to) = (Some(Point::at(steps.start)), Point::at(steps.end));
    let mut records = reader.records(from, to, vec![Key::Output], Direction::Forward)?;
    let is_output = |record: &Record<'_>| Ok(matches!(record, Record::Output { .. }));
    while let Some((spot, _)) = records.find::<Error>(reader, |step| timeline.report(step), is_output)? {
        let step = spot.steps().saturating_sub(1);
        if is_new_column(&marks, step, column) {
            marks.push(step);
        }
    }
    Ok(marks)
}

/// One thread's bars so far.
#[derive(Default)]
struct Lane {
    /// The frame and the code of each call that is under way, and its first step.
    open: Vec<(Id, Id, u64)>,
    rows: Vec<Vec<Bar>>,
    is_deeper: bool,
}

impl Lane {
    /// `false` if the event does not fit the stack, as after a greenlet's switch.
    fn follow(&mut self, event: &Event, column: u64) -> bool {
        let depth = event.depth as usize;
        if event.kind == EventKind::Call && depth > 0 && self.open.len() + 1 >= depth {
            self.close_to(depth - 1, event.point.step, column);
            self.open.push((event.frame, event.code, event.point.step));
        }
        self.open.len() == depth && self.open.last().is_some_and(|(frame, ..)| *frame == event.frame)
    }

    fn adopt(&mut self, stack: &[Activation], step: u64, column: u64) {
        let same = self.open.iter().zip(stack).take_while(|((frame, ..), it)| *frame == it.frame).count();
        self.close_to(same, step, column);
        self.open.extend(stack[same..].iter().map(|it| (it.frame, it.code, step)));
    }

    fn close_to(&mut self, depth: usize, end: u64, column: u64) {
        while let Some((_, code, start)) = (self.open.len() > depth).then(|| self.open.pop()).flatten() {
            let row = self.open.len();
            self.is_deeper |= row >= MOST_ROWS;
            if row >= MOST_ROWS || start == end {
                continue;
            }
            if self.rows.len() <= row {
                self.rows.resize_with(row + 1, Vec::new);
            }
            let is_narrow = |bar: &Bar| bar.calls > 1 || bar.end - bar.start < column;
            match self.rows[row].last_mut() {
                Some(last)
                    if end - start < column && is_narrow(last) && start.saturating_sub(last.end) < column =>
                {
                    let code = last.code.filter(|last| *last == code.0);
                    *last = Bar { start: last.start, end, code, calls: last.calls + 1 };
                }
                _ => self.rows[row].push(Bar { start, end, code: Some(code.0), calls: 1 }),
            }
        }
    }
}
