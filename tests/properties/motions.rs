//! Going backward visits the stops of going forward, and both agree with a plain list of all events.

use std::ops::ControlFlow;
use std::sync::Arc;

use unstep::replay::*;
use unstep::trace::Direction::{self, Backward, Forward};
use unstep::trace::{Event, EventKind, Point};

use crate::support::run::{FILE, Run};

fn events(debugger: &Debugger) -> Vec<Event> {
    debugger.reader().events(Point::at(0), Forward).map(Result::unwrap).collect()
}

/// Repeats a motion as long as it ends at an event that is `wanted`.
fn stops(
    debugger: &mut Debugger,
    motion: Motion,
    way: Direction,
    wanted: impl Fn(&Event) -> bool,
) -> Vec<Point> {
    let mut points = Vec::new();
    while !matches!(debugger.go(motion, way).unwrap().reason, Reason::Start | Reason::End)
        && wanted(debugger.event())
    {
        points.push(debugger.point());
    }
    points
}

fn reversed(points: &[Point]) -> Vec<Point> {
    points.iter().rev().copied().collect()
}

fn line(line: u32) -> Location {
    Location::Line { file: FILE.into(), line, function: None }
}

#[test]
fn continuing_stops_at_each_breakpoint_both_ways() {
    for seed in 0..12 {
        let run = Run::new(seed, 1200);
        let mut debugger = run.debugger();
        let second = debugger.timeline().find_functions("second").unwrap()[0].id;
        let breakpoints = debugger.breakpoints_mut();
        breakpoints.add(Trigger::Location(Location::Line {
            file: FILE.into(),
            line: 2,
            function: Some("second".into()),
        }));
        breakpoints.add(Trigger::Location(line(4))).condition = Some("a".into());
        breakpoints.add(Trigger::Location(line(5))).enabled = false;
        breakpoints.add(Trigger::Catch { class: None });
        let all = events(&debugger);
        let is_stop =
            |(event, moment): &(&Event, &crate::support::run::Moment)| match (event.kind, event.offset) {
                (EventKind::Line, 1) => event.code == second,
                (EventKind::Line, 3) => moment.heap.0[&event.frame].items[3].id().is_some(),
                (kind, _) => matches!(kind, EventKind::Exception { .. }),
            };
        let expected: Vec<_> =
            all.iter().zip(&run.moments).filter(is_stop).map(|(event, _)| event.point).collect();
        assert_eq!(stops(&mut debugger, Motion::Continue, Forward, |_| true), expected, "seed {seed}");
        let earlier: Vec<_> = expected.into_iter().filter(|point| *point < debugger.point()).collect();
        assert_eq!(
            stops(&mut debugger, Motion::Continue, Backward, |_| true),
            reversed(&earlier),
            "seed {seed}"
        );
    }
}

#[test]
fn stepping_visits_each_event_of_its_thread_both_ways() {
    for seed in 0..8 {
        for motion in [Motion::Step, Motion::StepInstruction] {
            let mut debugger = Run::new(seed, 600).debugger();
            let is_stop = |kind: EventKind| {
                if motion == Motion::Step { kind.is_step() } else { kind == EventKind::Instruction }
            };
            let of_thread = events(&debugger)
                .into_iter()
                .skip(2)
                .filter(|event| event.thread == 0 && is_stop(event.kind));
            let expected: Vec<_> = of_thread.map(|event| event.point).collect();
            assert!(stops(&mut debugger, motion, Forward, |event| event.thread == 0).starts_with(&expected));
            let Some((last, earlier)) = expected.split_last() else { continue };
            debugger.goto(Jump::Point(*last)).unwrap();
            assert!(stops(&mut debugger, motion, Backward, |_| true).starts_with(&reversed(earlier)));
        }
    }
}

#[test]
fn next_and_finish_stay_in_their_frame_both_ways() {
    for seed in 0..12 {
        let mut debugger = Run::new(seed, 800).debugger();
        let (all, codes) = (events(&debugger), debugger.reader().codes().unwrap());
        for call in debugger.timeline().calls(&[codes[0].id, codes[1].id, codes[2].id]).skip(1).flatten() {
            let Some(end) = debugger.timeline().call_from(call).unwrap().end else { continue };
            let inside = |event: &&Event| {
                event.frame == call.frame
                    && matches!(event.kind, EventKind::Line | EventKind::Exception { .. })
            };
            let mut expected: Vec<_> = all.iter().filter(inside).map(|event| event.point).collect();
            debugger.goto(Jump::Point(call.point)).unwrap();
            let before_end = |event: &Event| event.point < end.point;
            assert_eq!(stops(&mut debugger, Motion::Next, Forward, before_end), expected, "seed {seed}");
            debugger.goto(Jump::Point(end.point)).unwrap();
            expected.insert(0, call.point);
            let after_call = |event: &Event| event.point >= call.point;
            assert_eq!(stops(&mut debugger, Motion::Next, Backward, after_call), reversed(&expected));
            if call.code == codes[2].id || call.depth == 1 {
                continue;
            }
            debugger.goto(Jump::Point(call.point)).unwrap();
            let caller = debugger.stack()[call.depth as usize - 2].id;
            assert_eq!(debugger.go(Motion::Finish, Forward).unwrap().point, end.point);
            let calling = all
                .iter()
                .rfind(|it| it.point < call.point && it.frame == caller && it.kind == EventKind::Line);
            assert_eq!(debugger.go(Motion::Finish, Backward).unwrap().point, calling.unwrap().point);
        }
    }
}

#[test]
fn ignore_counts_and_temporary_breakpoints_follow_bdb() {
    let mut debugger = Run::new(1, 1200).debugger();
    let hits: Vec<_> =
        debugger.timeline().hits(&line(3)).unwrap().map(|event| event.unwrap().point).collect();
    let breakpoint = debugger.breakpoints_mut().add(Trigger::Location(line(3)));
    (breakpoint.ignore, breakpoint.temporary, breakpoint.condition) = (2, true, Some("unknown".into()));
    let stop = debugger.go(Motion::Continue, Forward).unwrap();
    assert!(matches!(stop.reason, Reason::Breakpoint { deleted: None, condition_error: Some(_), .. }));
    assert_eq!(stop.point, hits[0]);
    debugger.breakpoints_mut().get_mut(1).unwrap().condition = None;
    let stop = debugger.go(Motion::Continue, Forward).unwrap();
    assert!(matches!(stop.reason, Reason::Breakpoint { deleted: Some(Breakpoint { hits: 4, .. }), .. }));
    assert_eq!(stop.point, hits[3]);
    assert_eq!(debugger.go(Motion::Continue, Forward).unwrap().point, Point::END);
    assert_eq!(debugger.undo().unwrap().point, hits[3]);
}

#[test]
fn a_cancelled_search_changes_nothing() {
    let mut debugger = Run::new(1, 1200).debugger();
    let start = debugger.point();
    debugger.breakpoints_mut().add(Trigger::Location(line(3))).ignore = 1000;
    debugger.set_progress(Arc::new(|step| {
        if step > 200 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }));
    assert!(matches!(debugger.go(Motion::Continue, Forward), Err(Error::Cancelled)));
    assert_eq!((debugger.point(), debugger.breakpoints().get(1).unwrap().hits), (start, 0));
}
