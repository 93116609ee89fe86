//! What did one call do, line by line, and which calls lie below it?

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::calls::describe;
use super::{Call, Error, Moment, Recording, Result};
use crate::replay::Timeline;
use crate::text::{counted, differing, shortened};
use crate::trace::{Direction, Event, EventKind, Id, Key, Point};
use crate::values::{Inspector, if_known};

const MOST_ROWS: usize = 55;
/// Of the calls that a line or a function makes, so many are listed.
const CALLS_OF_A_LINE: usize = 2;
const CALLS_OF_A_FUNCTION: usize = 12;
const VALUE_WIDTH: usize = 60;
/// A change further into a value's text is not seen.
const COMPARED_WIDTH: usize = 20_000;

/// A step, or what was left out from that step on.
#[derive(Clone, Debug, Serialize)]
pub struct Row {
    #[serde(flatten)]
    pub moment: Moment,
    pub depth: usize,
    pub text: String,
}

/// The latest call of some code that began by a point, or else the first.
pub fn call_near(recording: &Recording, codes: &[Id], point: Point) -> Result<Option<Event>> {
    for direction in [Direction::Backward, Direction::Forward] {
        for event in recording
            .reader()
            .events(point, direction)
            .near(codes.iter().copied().map(Key::Call).collect::<Vec<_>>())
        {
            let event = event?;
            if event.kind == EventKind::Call && codes.contains(&event.code) {
                return Ok(Some(event));
            }
        }
    }
    Ok(None)
}

fn row(recording: &Recording, event: &Event, depth: usize, text: String) -> Result<Row> {
    Ok(Row { moment: recording.moment_of(event)?, depth, text })
}

fn headline(recording: &Recording, frame: Id) -> Result<(Event, Call)> {
    let first = recording.timeline().first_step(frame)?.ok_or(Error::LibraryFrame)?;
    Ok((first, describe(recording, recording.timeline().call_from(first)?)?))
}

/// The calls that a frame starts between two points, up to one more than `most`.
fn calls_below(timeline: &Timeline, of: &Event, until: Point, most: usize) -> Result<Vec<Event>> {
    let (mut found, mut point) = (Vec::new(), of.point);
    while found.len() <= most {
        let Some(next) = timeline
            .in_thread(of.thread, Point::at(point.step + 1), Direction::Forward)?
            .filter(|it| it.point < until)
        else {
            break;
        };
        let leaves = |event: &Event| Ok(matches!(event.kind, EventKind::Return { .. }));
        point = match next.kind {
            EventKind::Call if next.frame != of.frame => {
                found.extend(timeline.first_step(next.frame)?.filter(|first| *first == next));
                timeline
                    .in_frame(next.frame, next.point, Direction::Forward, leaves)?
                    .map_or(until, |end| end.point)
            }
            // A generator does nothing until it is resumed.
            EventKind::Return { .. } if next.frame == of.frame => {
                let resumes = |event: &Event| Ok(event.point > next.point && event.kind.is_step());
                timeline
                    .in_frame(of.frame, next.point, Direction::Forward, resumes)?
                    .map_or(until, |it| it.point)
            }
            _ => next.point,
        };
        if point >= until {
            break;
        }
    }
    Ok(found)
}

/// A frame's call, then the first and the last run of each of its lines.
pub fn story(recording: &Recording, frame: Id) -> Result<Vec<Row>> {
    let (timeline, (first, call)) = (recording.timeline(), headline(recording, frame)?);
    // Each with its number among the lines that ran, and the frame's step after it.
    let (mut runs, mut count, mut open) = (FxHashMap::default(), 0, None::<(usize, Event)>);
    timeline.in_frame(frame, first.point, Direction::Forward, |event| {
        if matches!(event.kind, EventKind::Line | EventKind::Return { .. })
            && let Some((number, start)) = open.take()
        {
            let (line, run) = (timeline.line(first.code, start.offset)?, (number, start, Some(*event)));
            runs.entry(line).or_insert([run; 2])[1] = run;
        }
        if event.kind == EventKind::Line {
            (open, count) = (Some((count, *event)), count + 1);
        }
        Ok(event.kind.is_final())
    })?;
    let mut runs: Vec<_> =
        runs.into_values().flatten().chain(open.map(|(number, start)| (number, start, None))).collect();
    runs.sort_by_key(|(number, ..)| *number);
    runs.dedup_by_key(|(number, ..)| *number);
    let (mut rows, mut next, mut resumed) = (vec![row(recording, &first, 0, call.to_string())?], 0, first);
    for (number, start, end) in runs {
        if number > next {
            rows.push(row(
                recording,
                &resumed,
                1,
                format!("... {}", counted((number - next) as u64, "more line")),
            )?);
        }
        if rows.len() >= MOST_ROWS {
            rows.push(row(
                recording,
                &start,
                1,
                format!("... {}, to the end", counted((count - number) as u64, "more line")),
            )?);
            break;
        }
        rows.push(row(recording, &start, 1, told(recording, &start, end)?)?);
        (next, resumed) = (number + 1, end.unwrap_or(start));
    }
    Ok(rows)
}

/// A line's text, what its calls gave, and what it changed.
fn told(recording: &Recording, start: &Event, end: Option<Event>) -> Result<String> {
    let (timeline, mut effects) = (recording.timeline(), Vec::new());
    let calls = calls_below(timeline, start, end.map_or(Point::END, |end| end.point), CALLS_OF_A_LINE)?;
    for call in calls.iter().take(CALLS_OF_A_LINE) {
        effects
            .push(shortened(&headline(recording, call.frame)?.1.to_string(), 2 * VALUE_WIDTH).into_owned());
    }
    effects.extend((calls.len() > CALLS_OF_A_LINE).then(|| "more calls".to_owned()));
    let variables = |point| -> Result<Vec<_>> {
        let scope = timeline.scope(start.frame, point)?;
        let (locals, mut inspector) = (scope.locals()?, Inspector::new(scope));
        let named =
            locals.into_iter().filter(|(name, _)| !name.starts_with(['@', '.']) && !name.starts_with("__"));
        named
            .map(|(name, value)| {
                Ok((name, if_known(inspector.preview_within(value, COMPARED_WIDTH))?.unwrap_or_default()))
            })
            .collect()
    };
    let before = variables(start.point)?;
    for (name, new) in end.map_or(Ok(Vec::new()), |end| variables(end.point))? {
        match before.iter().find(|(known, _)| *known == name) {
            Some((_, old)) if *old == new => {}
            Some((_, old)) => effects.push(format!("{name} = {}", differing(old, &new, VALUE_WIDTH)[1])),
            None => effects.push(format!("{name} = {}", shortened(&new, VALUE_WIDTH))),
        }
    }
    let frame = timeline.frame_of(start)?;
    let source = timeline.source_line(&frame.code, frame.line)?;
    Ok(if effects.is_empty() {
        source
    } else {
        format!("{source}    # {}", shortened(&effects.join(", "), 3 * VALUE_WIDTH))
    })
}

/// A frame's call, then the calls below it, down to a depth.
pub fn tree(recording: &Recording, frame: Id, depth: usize) -> Result<Vec<Row>> {
    let (mut rows, mut waiting) = (Vec::new(), vec![(headline(recording, frame)?.0, 0, false)]);
    while let Some((event, level, is_rest)) = waiting.pop() {
        if is_rest || rows.len() == MOST_ROWS {
            rows.push(row(recording, &event, level, "... more calls from here on".to_owned())?);
            if rows.len() > MOST_ROWS {
                break;
            }
            continue;
        }
        rows.push(row(
            recording,
            &event,
            level,
            shortened(&headline(recording, event.frame)?.1.to_string(), 3 * VALUE_WIDTH).into_owned(),
        )?);
        if level < depth {
            let below = calls_below(recording.timeline(), &event, Point::END, CALLS_OF_A_FUNCTION)?;
            waiting.extend(
                below
                    .into_iter()
                    .enumerate()
                    .rev()
                    .map(|(index, call)| (call, level + 1, index == CALLS_OF_A_FUNCTION)),
            );
        }
    }
    Ok(rows)
}
