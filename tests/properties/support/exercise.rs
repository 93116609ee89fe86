//! Asks everything of a file that may be nonsense. Any error will do, but no panic and no endless loop.

use std::ops::ControlFlow;
use std::sync::Arc;

use unstep::replay::{Debugger, Jump, Location, Motion, Timeline, Trigger};
use unstep::trace::{Direction, Error, Point, Reader, Record};

use super::evaluator::Paths;
use super::run::FILE;

/// How many questions got an answer.
pub fn exercise(file: Vec<u8>) -> usize {
    let Ok(reader) = Reader::from_bytes(file).map(Arc::new) else { return 0 };
    let (mut ids, mut answers) = (Vec::new(), vec![reader.verify().is_ok(), reader.failure().is_ok()]);
    let scanned = reader.scan(|_, record| {
        ids.extend(if let Record::Define(definition) = record { Some(definition.id) } else { None });
        Ok::<_, Error>(ControlFlow::Continue(()))
    });
    answers.extend([scanned.is_ok(), reader.stacks(Point::END).is_ok()]);
    let middle = Point::at(reader.steps() / 2);
    for id in ids {
        answers.extend([Point::END, middle].map(|point| reader.object(id, point).is_ok()));
        answers.extend([reader.born(id).is_ok(), reader.uncertain(id, middle).is_ok()]);
    }
    if let Ok(debugger) = Debugger::new(Timeline::new(reader), Arc::new(Paths)) {
        drive(debugger, middle, &mut answers);
    }
    answers.into_iter().filter(|answered| *answered).count()
}

fn drive(mut debugger: Debugger, middle: Point, answers: &mut Vec<bool>) {
    let (timeline, location) =
        (debugger.timeline().clone(), Location::Line { file: FILE.into(), line: 3, function: None });
    answers.extend([timeline.threads(middle).is_ok(), timeline.tasks(middle).is_ok()]);
    answers.extend(timeline.output(Point::at(0), Point::END).map(|row| row.is_ok()));
    answers.extend(timeline.raised(None).map(|row| row.is_ok()));
    answers.extend(timeline.calls(&[debugger.event().code]).map(|row| row.is_ok()));
    debugger.breakpoints_mut().add(Trigger::Location(location)).condition = Some("a".into());
    debugger.breakpoints_mut().add(Trigger::Catch { class: None });
    for jump in [
        Jump::End,
        Jump::NearestRun { file: FILE.into(), line: 3 },
        Jump::Line(2),
        Jump::Thread(1),
        Jump::Point(middle),
    ] {
        answers.extend([debugger.goto(jump).is_ok(), debugger.scope().and_then(|it| it.locals()).is_ok()]);
    }
    for expression in ["a", "x.0"] {
        answers.extend(debugger.history(expression).into_iter().flatten().map(|row| row.is_ok()));
        answers.extend([debugger.watch(expression).is_ok(), debugger.last(expression).is_ok()]);
    }
    use Motion::*;
    for motion in [Step, Next, Until(None), Finish, Continue, StepInstruction, NextInstruction] {
        answers.extend([Direction::Forward, Direction::Backward].map(|way| debugger.go(motion, way).is_ok()));
    }
}
