//! `history`, `last` and watchpoints agree with evaluating the expression at every step.

use fastrand::Rng;
use unstep::replay::*;
use unstep::trace::{
    Cause, Change, Content, Definition, Direction, EventKind, Gap, Id, Kind, Point, Record, Value,
};

use crate::support::evaluator::Paths;
use crate::support::run::Run;

const EXPRESSIONS: [&str; 8] = ["a", "b", "x", "a.0", "a.y", "x.1", "y.z", "z.x.0"];

/// Each case stands at some step, with an expression that has a value there.
fn for_each_case(mut check: impl FnMut(&Run, &mut Debugger, &str)) {
    let mut checked = 0;
    for seed in 0..10 {
        let (run, mut rng) = (Run::new(seed, 500), Rng::with_seed(seed));
        for expression in EXPRESSIONS.repeat(3) {
            let mut debugger = run.debugger();
            debugger.goto(Jump::Step(rng.u64(1..debugger.reader().steps()))).unwrap();
            if Paths.observe(expression, &debugger.scope().unwrap()).unwrap().is_ok() {
                check(&run, &mut debugger, expression);
                checked += 1;
            }
        }
    }
    assert!(checked > 50);
}

fn history(debugger: &Debugger, expression: &str) -> Vec<ValueChange> {
    debugger.history(expression).unwrap().map(Result::unwrap).collect()
}

fn summary(change: &ValueChange) -> String {
    let ValueChange { step, seen, old, new, created, .. } = change;
    format!("{step} {seen:?} {old:?} {new:?} {created}")
}

/// The value by content, in the plainest way, if the frame exists and the expression has one.
fn plainly(debugger: &Debugger, frame: Id, expression: &str, step: u64) -> Option<u64> {
    let scope = debugger.timeline().scope(frame, Point::at(step)).ok()?;
    let value = Paths.observe(expression, &scope).unwrap().ok()?.value.recorded()?;
    Some(scope.fingerprint(value).unwrap())
}

#[test]
fn history_agrees_with_a_plain_scan_once_the_name_is_bound() {
    for_each_case(|_, debugger, expression| {
        let (frame, steps) = (debugger.frame().id, debugger.reader().steps());
        let name = expression.split('.').next().unwrap();
        let bound = (0..steps).find(|step| plainly(debugger, frame, name, *step).is_some()).unwrap();
        let values: Vec<_> = (0..steps).map(|step| plainly(debugger, frame, expression, step)).collect();
        let expected: Vec<_> =
            (bound + 1..steps).filter(|n| values[*n as usize] != values[*n as usize - 1]).collect();
        let seen = history(debugger, expression).into_iter().map(|change| change.seen.step);
        assert_eq!(seen.filter(|step| (bound + 1..steps).contains(step)).collect::<Vec<_>>(), expected);
    });
}

#[test]
fn an_argument_is_followed_back_past_its_call() {
    let mut followed = 0;
    for_each_case(|run, debugger, expression| {
        let frame = debugger.frame().id;
        let call = run.steps().find(|moment| moment.heap.0.contains_key(&frame)).unwrap();
        let Some(id) = call.heap.0[&frame].items[3].id().filter(|_| expression == "a") else { return };
        let seen: Vec<_> = history(debugger, "a").into_iter().map(|change| change.seen).collect();
        let earlier: Vec<_> = run.steps().take_while(|moment| moment.point < call.point).collect();
        for pair in earlier.windows(2).filter(|_| call.heap.0[&id].kind == Kind::ByteArray) {
            let changed = pair[0].heap.0.get(&id) != pair[1].heap.0.get(&id);
            assert_eq!(seen.contains(&pair[1].point), changed);
            followed += usize::from(changed);
        }
    });
    assert!(followed > 0);
}

#[test]
fn repeating_last_walks_the_history_backward_and_stops_on_lines() {
    for_each_case(|_, debugger, expression| {
        let (start, all) = (debugger.point(), history(debugger, expression));
        let mut earlier = all.iter().rev().filter(|change| change.seen <= start && change.seen.step > 0);
        let (mut is_on_path, mut latest) = (true, Point::END);
        while let Some(stop) = debugger.last(expression).unwrap() {
            let Reason::Changed(change) = stop.reason else { panic!() };
            // Before an object took another's place on the path, `last` keeps to it and `history` to the path.
            is_on_path &= change.watch.evaluated() == expression;
            if is_on_path {
                assert_eq!(summary(&change), summary(earlier.next().unwrap()));
            }
            assert!(std::mem::replace(&mut latest, change.seen) > change.seen);
            assert_eq!(debugger.point(), Point::at(change.step));
            assert!(debugger.point() < change.seen);
            let follows_a_call =
                matches!(debugger.event().kind, EventKind::Return { .. } | EventKind::Exception { .. })
                    && debugger.frame().id == change.frame.id;
            let is_line = debugger.event().kind == EventKind::Line || debugger.event().depth == 1;
            assert!(is_line || change.created || follows_a_call, "{:?}", debugger.event());
        }
        assert!(earlier.next().is_none() || expression.contains('.'));
    });
}

#[test]
fn a_watchpoint_stops_after_each_change_and_in_reverse_before_it() {
    for_each_case(|_, debugger, expression| {
        let mut all = history(debugger, expression);
        debugger.watch(expression).unwrap();
        let start = debugger.goto(Jump::Start).unwrap().point;
        all.retain(|change| start < change.seen && change.seen < Point::END);
        // A watchpoint is on the path, and not on an object that has yet to join it.
        all.retain(|change| change.watch.evaluated() == expression);
        for direction in [Direction::Forward, Direction::Backward] {
            for change in &all {
                let stop = debugger.go(Motion::Continue, direction).unwrap();
                let Reason::Breakpoint { change: Some(found), .. } = stop.reason else { panic!("{stop:?}") };
                assert_eq!(summary(&found), summary(change));
                let expected =
                    if direction == Direction::Forward { change.seen } else { Point::at(change.step) };
                assert_eq!(stop.point, expected);
            }
            assert!(matches!(
                debugger.go(Motion::Continue, direction).unwrap().reason,
                Reason::Start | Reason::End
            ));
            all.reverse();
        }
    });
}

#[test]
fn a_late_change_blames_no_line_and_a_revelation_is_no_change() {
    let run = Run::scripted(0, |maker| {
        let line = |offset| Record::Line { offset };
        maker.call();
        let inner = maker.define(Kind::List, Content::Empty);
        let (kind, class, content) = (Kind::List, Value::NONE, Content::Empty);
        let gap = Some(Gap::Depth);
        let hidden =
            Definition { id: inner, cause: Cause::Changed, kind, class, gap, content, attributes: &[] };
        maker.push(Record::Define(hidden));
        let outer = maker.define(Kind::List, Content::Items(&[Value::object(inner)]));
        maker.bind(Value::object(outer));
        maker.push(line(1));
        let content = Content::Items(&[Value::TRUE]);
        maker.push(Record::Define(Definition { cause: Cause::Revealed, gap: None, content, ..hidden }));
        (2..5).for_each(|offset| maker.push(line(offset)));
        maker.push(Record::Late { object: inner, steps_ago: 2 });
        maker.push(Record::Change {
            object: inner,
            change: Change::SetItem { index: 0, value: Value::FALSE },
        });
        maker.push(line(5));
    });
    let rows = history(&run.debugger(), "x").into_iter().map(|row| (row.step, row.created, row.uncertain));
    assert_eq!(rows.collect::<Vec<_>>(), [(1, true, None), (4, false, Some((4, 6)))]);
}
