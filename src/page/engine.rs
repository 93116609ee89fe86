//! One open trace, and the answer to each question.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::Serialize;
use serde_json::json;

use super::answers::{self, CourseAt, Note, Opening};
use super::listings::Listing;
use super::questions::{Place, Question};
use super::{limit, moves, search};
use crate::archive;
use crate::query::{self, Change, Course, Effect, Error, Form, Loop, Recording, Result};
use crate::replay::{Debugger, Jump, Progress, Timeline};
use crate::trace::Id;

/// The courses of so many frames are kept, so that stepping out of a call into a long loop is quick.
const KEPT_COURSES: usize = 8;
const KEPT_EFFECTS: usize = 10_000;

pub struct Engine {
    recording: Recording,
    debugger: Debugger,
    courses: Vec<Course>,
    /// By the step that begins the line.
    effects: FxHashMap<u64, Vec<Effect>>,
    history: Listing<Change>,
}

impl Engine {
    /// Opens a file of this name, or the `member` of it. The error is JSON, as from [`Engine::ask`].
    pub fn open(
        bytes: Vec<u8>,
        name: &str,
        member: Option<&str>,
        progress: Progress,
    ) -> Result<Engine, String> {
        let reader = archive::open_bytes(bytes, Path::new(name), member).map_err(|error| match error {
            archive::Error::Several { path, names } => {
                json!({"error": format!("{} holds several traces.", path.display()), "members": names})
                    .to_string()
            }
            other => failed(&other),
        })?;
        let mut timeline = Timeline::new(reader.into());
        timeline.set_progress(progress);
        let recording = Recording::pure(timeline);
        let name = member.map_or(name.to_owned(), |member| format!("{name}/{member}"));
        if let Some(advice) = limit::too_large(&recording, &name) {
            return Err(failed(&advice));
        }
        Engine::new(recording).map_err(|error| failed(&format!("{name}: {error}")))
    }

    pub(super) fn new(recording: Recording) -> Result<Engine> {
        let debugger = query::pure_debugger(&recording, 0)?;
        let (courses, effects, history) = Default::default();
        Ok(Engine { recording, debugger, courses, effects, history })
    }

    /// Takes a [`Question`], and gives `{"answer": ...}` or `{"error": "..."}`.
    pub fn ask(&mut self, question: &[u8]) -> String {
        match serde_json::from_slice(question) {
            Ok(question) => self.answer(question).unwrap_or_else(|error| failed(&error)),
            Err(error) => failed(&error),
        }
    }

    /// Whether an answer so far has needed a section that is damaged, or that an excerpt lacks.
    pub fn has_met_damage(&self) -> bool {
        self.recording.reader().has_met_damage()
    }

    fn answer(&mut self, question: Question) -> Result<String> {
        let recording = &self.recording.clone();
        let code = |id| recording.reader().code(Id(id));
        Ok(match question {
            Question::Opening { place } => answered(self.opening(place)?),
            Question::Verify {} => answered(recording.reader().verify()?),
            Question::Go { place, how } => {
                let debugger = self.stand(place)?;
                let remark = moves::make(recording, debugger, how)?;
                answered(answers::stop(recording, debugger, remark)?)
            }
            Question::Source { code: id } => answered(query::source_of(recording, &*code(id)?)?),
            Question::LineCounts { code: id } => answered(query::line_counts(recording, &*code(id)?)?),
            Question::Course { place, loops, names } => answered(self.course_at(place, &loops, &names)?),
            Question::TurnStart { place, loops, header, turn } => {
                answered(self.course(place, &loops)?.turn_start(place.step, header, turn))
            }
            Question::Value { place, expression } => {
                answered(query::value(recording, &self.stand(place)?.scope()?, &expression)?)
            }
            Question::Text { place, expression } => {
                answered(recording.evaluate(self.stand(place)?.scope()?, &expression, Form::Repr)?)
            }
            Question::Children { place, path, start, count } => {
                answered(query::children(recording, &self.stand(place)?.scope()?, &path, start, count)?)
            }
            Question::Table { place, path, rows: [top, bottom], columns: [left, right] } => {
                answered(query::table(&self.stand(place)?.scope()?, &path, top..bottom, left..right)?)
            }
            Question::Why { place, expression, depth } => {
                let debugger = self.stand(place)?;
                let (point, frame) = (debugger.point(), debugger.frame().id);
                answered(query::why(recording, point, frame, expression.as_slice(), depth)?)
            }
            Question::History { place, expression, start, count } => {
                self.stand(place)?;
                let search = || query::history(recording, &self.debugger, &expression);
                answered(self.history.page(format!("{place:?} {expression}"), start, count, search)?)
            }
            Question::Flame { steps: [from, to], columns } => {
                answered(query::flame(recording, from..to, columns)?)
            }
            Question::Output { step, before, after } => {
                answered(query::output_around(recording, step, before, after)?)
            }
            Question::Search { text } => answered(search::search(recording, &text)?),
        })
    }

    fn stand(&mut self, Place { step, frame }: Place) -> Result<&mut Debugger> {
        self.debugger.goto(Jump::Step(step))?;
        if frame.is_some_and(|index| !self.debugger.select(index)) {
            return Err(Error::NoSuchFrame);
        }
        Ok(&mut self.debugger)
    }

    /// A link to a place that the trace does not have opens it as usual, and says so.
    pub(super) fn opening(&mut self, place: Option<Place>) -> Result<Opening> {
        let (recording, failing) = (self.recording.clone(), query::failing_step(&self.recording)?);
        let remark =
            place.and_then(|place| self.stand(place).err()).map(|error| format!("In this link, {error}."));
        if place.is_none() || remark.is_some() {
            self.debugger.goto(failing.as_ref().map_or(Jump::Start, |failing| Jump::Step(failing.step)))?;
        }
        Ok(Opening {
            overview: query::overview(&recording),
            folder: recording.reader().metadata().folder.clone(),
            steps: recording.reader().steps(),
            failure: query::failure(&recording)?,
            failing,
            stop: answers::stop(&recording, &self.debugger, remark)?,
            source: query::source_of(&recording, &self.debugger.frame().code).ok(),
        })
    }

    fn course(&mut self, place: Place, loops: &[Loop]) -> Result<&Course> {
        let frame = self.stand(place)?.frame().id;
        let course = match self.courses.iter().position(|course| course.frame == frame) {
            Some(index) => self.courses.remove(index),
            None => query::course(&self.recording, frame, loops)?,
        };
        if self.courses.len() >= KEPT_COURSES {
            // The shortest is the quickest to work out again.
            let shortest = (0..self.courses.len()).min_by_key(|index| self.courses[*index].length());
            self.courses.remove(shortest.unwrap_or(0));
        }
        self.courses.push(course);
        Ok(&self.courses[self.courses.len() - 1])
    }

    fn course_at(
        &mut self,
        place: Place,
        loops: &[Loop],
        names: &BTreeMap<u32, Vec<String>>,
    ) -> Result<CourseAt> {
        let course = self.course(place, loops)?;
        let (lines, turns) = (course.lines(), course.turns(place.step));
        let mut runs: Vec<_> =
            names.keys().filter_map(|line| Some((course.run_near(*line, place.step)?, *line))).collect();
        // Objects are read fastest in the order of their steps.
        runs.sort_unstable();
        if self.effects.len() > KEPT_EFFECTS {
            self.effects.clear();
        }
        let mut notes = Vec::new();
        for (step, line) in runs {
            let effects = match self.effects.get(&step) {
                _ if self.debugger.frame().line == Some(line) => {
                    query::inputs(&self.debugger.scope()?, &names[&line])?
                }
                Some(known) => known.clone(),
                None => {
                    let found = query::effects(&self.recording, step, &names[&line])?;
                    self.effects.entry(step).or_insert(found).clone()
                }
            };
            let is_ahead = effects.iter().any(|effect| effect.step > place.step);
            notes.push(Note { line, is_ahead, effects });
        }
        Ok(CourseAt { lines, turns, notes })
    }
}

fn answered(answer: impl Serialize) -> String {
    serde_json::to_string(&answer)
        .map_or_else(|error| failed(&error), |json| format!("{{\"answer\":{json}}}"))
}

fn failed(error: &dyn std::fmt::Display) -> String {
    json!({"error": error.to_string()}).to_string()
}
