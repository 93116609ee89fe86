//! The work of a question follows the size of its answer, even where few chunks can be kept decoded.

use std::sync::Arc;

use fastrand::Rng;
use unstep::query::{self, CallEnd, Form, Presenter, Recording};
use unstep::replay::{Result, Scope, Timeline};
use unstep::trace::*;

use crate::support::run::{FILE, Run};
use crate::support::tamper;

/// It keeps hardly any chunk decoded.
fn forgetful(run: &Run) -> Arc<Reader> {
    Arc::new(Reader::from_bytes(run.file.clone()).unwrap().with_chunk_memory(1))
}

fn chunk_count(run: &Run) -> u64 {
    tamper::split(&run.file).iter().filter(|section| &section.kind == b"CHNK").count() as u64
}

#[test]
fn objects_in_any_order_decode_no_chunk_more_than_twice() {
    for seed in 0..8 {
        let run = Run::new(seed, 3000);
        let (reader, last) = (forgetful(&run), run.moments.last().unwrap());
        let mut ids: Vec<_> = last.heap.0.keys().collect();
        Rng::with_seed(seed).shuffle(&mut ids);
        ids.into_iter().for_each(|id| drop(reader.object(*id, last.point).unwrap().unwrap()));
        assert!(reader.decodings() <= 2 * chunk_count(&run) + 1, "seed {seed}");
    }
}

#[test]
fn the_events_of_a_frame_or_a_thread_are_those_of_a_plain_walk() {
    for seed in 0..8 {
        let (reader, mut rng) = (Run::new(seed, 1000).reader(), Rng::with_seed(seed));
        let all: Vec<_> = reader.events(Point::at(0), Direction::Forward).map(|it| it.unwrap()).collect();
        for _ in 0..300 {
            let (from, like) = (rng.choice(&all).unwrap().point, rng.choice(&all).unwrap());
            let direction = if rng.bool() { Direction::Forward } else { Direction::Backward };
            let strand = if rng.bool() { Strand::Frame(like.frame) } else { Strand::Thread(like.thread) };
            let walk = || reader.events(from, direction);
            let is_own = |it: &Event| [Strand::Frame(it.frame), Strand::Thread(it.thread)].contains(&strand);
            let found = walk().of(strand).map(|it| it.unwrap());
            assert!(found.eq(walk().map(|it| it.unwrap()).filter(is_own)), "seed {seed}");
        }
    }
}

struct Words;

impl Presenter for Words {
    fn present(&self, _: &Scope, value: Value, _: Form) -> Result<Result<String, String>> {
        Ok(Ok(format!("{value:?}")))
    }

    fn evaluate(&self, _: &Scope, expression: &str, _: Form) -> Result<Result<String, String>> {
        Ok(Err(expression.into()))
    }
}

#[test]
fn calls_end_where_a_search_for_each_finds_that_they_do() {
    for seed in 0..8 {
        let timeline = Timeline::new(Run::new(seed, 3000).reader());
        let recording = Recording::new(timeline.clone(), Arc::new(Words));
        let codes: Vec<_> = timeline.codes_in(FILE).unwrap().iter().map(|code| code.id).collect();
        let returned = |call: query::Call| match call.end {
            CallEnd::Returned { step, .. } => (call.moment.step, Some(step)),
            _ => (call.moment.step, None),
        };
        let alone = |start: Result<Event>| {
            let call = timeline.call_from(start.unwrap()).unwrap();
            let end = call.end.filter(|end| matches!(end.kind, EventKind::Return { exit: Exit::Return, .. }));
            (call.event.point.step, end.map(|end| end.point.step))
        };
        let expected: Vec<_> = timeline.calls(&codes).map(alone).collect();
        let all: Vec<_> = query::calls(&recording, &codes).map(|call| returned(call.unwrap())).collect();
        assert_eq!(all, expected, "seed {seed}");
        let page = query::calls(&recording, &codes).page(30, 20).unwrap();
        assert_eq!(page.rows.into_iter().map(returned).collect::<Vec<_>>(), expected[30..50]);
    }
}

#[test]
fn the_catalog_says_what_the_chunks_do_and_spares_decoding_them() {
    let decodings = |seed| {
        let run = Run::scripted(seed, |maker| maker.call());
        let mut sections = tamper::split(&run.file);
        sections.retain(|section| &section.kind != b"CODE");
        let (with, without) = (run.reader(), Reader::from_bytes(tamper::join(&sections)).unwrap());
        let names: Vec<_> = with.listings().unwrap().iter().map(|code| (&*code.name, &*code.file)).collect();
        assert_eq!(names, [("first", FILE), ("second", FILE), ("generate", FILE)]);
        assert_eq!(with.listings().unwrap(), without.listings().unwrap());
        with.decodings()
    };
    // Where the chunks are shortest, a name lies in another chunk than its code.
    let all: Vec<_> = (0..12).map(decodings).collect();
    assert!(all.contains(&0) && all.iter().any(|count| *count > 0), "{all:?}");
}
