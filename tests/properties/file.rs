//! What is read is what was written.

use std::ops::ControlFlow;

use fastrand::Rng;
use unstep::trace::*;

use crate::support::model::Plain;
use crate::support::run::Run;
use crate::support::tamper::{self, Section};

pub fn scan(reader: &Reader) -> Result<Vec<String>> {
    let mut records = Vec::new();
    reader.scan(|_, record| {
        records.push(format!("{record:?}"));
        Ok::<_, Error>(ControlFlow::Continue(()))
    })?;
    Ok(records)
}

fn definition(id: u64, kind: Kind, content: Content<'_>) -> Definition<'_> {
    Definition {
        id: Id(id),
        cause: Cause::New,
        kind,
        class: Value::NONE,
        gap: None,
        content,
        attributes: &[],
    }
}

fn written(records: &[Record<'_>]) -> Reader {
    let mut writer = Writer::new(Vec::new(), &Metadata::default()).unwrap().with_chunks_of(2);
    records.iter().for_each(|record| writer.push(record).unwrap());
    Reader::from_bytes(writer.finish(&Metadata::default()).unwrap()).unwrap()
}

const FRAME: Activation = Activation { frame: Id(900), code: Id(800), offset: 70_000, via: Some(Id(5)) };

#[test]
fn records_come_back() {
    for seed in 0..20 {
        let run = Run::new(seed, 1000);
        let reader = run.reader();
        assert_eq!(scan(&reader).unwrap(), run.records, "seed {seed}");
        assert_eq!((reader.steps(), reader.is_complete()), (run.steps().count() as u64, true));
    }
}

#[test]
fn a_slice_and_the_rarer_records_come_back() {
    let items: Vec<_> = (0..5000).map(|n| Value::object(Id(n * n % 70_001))).collect();
    let attributes = [[Value::object(Id(1 << 47)), Value::float(-0.0).unwrap()]];
    let masked = Definition {
        gap: Some(Gap::Redacted),
        attributes: &attributes,
        ..definition(1 << 40, Kind::Str, Content::Bytes(b""))
    };
    let records = [
        Record::Define(definition(70_000, Kind::Tuple, Content::Items(&items))),
        Record::Define(masked),
        Record::Define(Definition { cause: Cause::Revealed, ..masked }),
        Record::Thread { number: u32::MAX },
        Record::Stack { frames: &[FRAME, FRAME] },
        Record::Instruction { offset: 1, stack: &[] },
        Record::Line { offset: u32::MAX },
        Record::Breakpoint,
        Record::Late { object: Id(7), steps_ago: 1 << 40 },
        Record::Change { object: FRAME.frame, change: Change::SetItem { index: 300, value: Value::UNBOUND } },
        Record::Native { event: NativeEvent::Return, callable: Value::int(-1 << 47).unwrap() },
        Record::Native { event: NativeEvent::Exception, callable: Value::int((1 << 47) - 1).unwrap() },
        Record::Output { stream: Stream::Stdout, bytes: b"\xff" },
    ];
    let reader = written(&records);
    assert_eq!(scan(&reader).unwrap(), records.map(|record| format!("{record:?}")));
    assert_eq!(reader.event(Point::at(0)).unwrap().map(|event| event.depth), Some(2));
}

#[test]
fn any_state_in_any_order_is_that_of_a_plain_scan() {
    for seed in 0..20 {
        let (run, mut rng) = (Run::new(seed, 1500), Rng::with_seed(seed));
        let mut sections = tamper::split(&run.file);
        sections.retain(|section| seed % 2 == 0 || &section.kind != b"INDX");
        let memory = if seed % 4 < 2 { 1 << 26 } else { 1 };
        let reader = Reader::from_bytes(tamper::join(&sections)).unwrap().with_chunk_memory(memory);
        let ids: Vec<_> = run.moments.last().unwrap().heap.0.keys().collect();
        for _ in 0..2000 {
            let (moment, id) = (rng.choice(&run.moments).unwrap(), *rng.choice(&ids).unwrap());
            let found = reader.object(*id, moment.point).unwrap().map(|object| Plain::from(&*object));
            assert_eq!(found.as_ref(), moment.heap.0.get(id).map(|plain| &**plain), "seed {seed}");
            let stack: Vec<_> =
                reader.stacks(moment.point).unwrap().current().iter().map(|at| at.frame).collect();
            assert_eq!(stack, moment.stack, "seed {seed}");
            let born = run.moments.iter().find(|moment| moment.heap.0.contains_key(id));
            assert_eq!(reader.born(*id).unwrap(), born.map(|moment| moment.point), "seed {seed}");
        }
    }
}

#[test]
fn stacks_going_backward_are_those_of_a_new_reader() {
    for seed in 0..6 {
        let run = Run::new(seed, 600);
        let reader = run.reader();
        for point in run.moments.iter().rev().map(|moment| moment.point) {
            assert_eq!(reader.stacks(point).unwrap(), run.reader().stacks(point).unwrap(), "seed {seed}");
        }
    }
}

#[test]
fn events_are_the_same_both_ways() {
    for seed in 0..10 {
        let run = Run::new(seed, 800);
        let walk =
            |from, way| run.reader().events(from, way).map(|event| event.unwrap().point).collect::<Vec<_>>();
        let mut points: Vec<_> = run.moments.iter().map(|moment| moment.point).collect();
        assert_eq!(walk(points[100], Direction::Forward), points[100..]);
        points.reverse();
        assert_eq!(walk(points[100], Direction::Backward), points[100..]);
        assert_eq!(walk(Point::END, Direction::Backward), points);
    }
}

#[test]
fn large_containers_change_as_plain_ones_do() {
    let mut rng = Rng::with_seed(1);
    for content in [Content::Items(&[]), Content::Entries(&[])] {
        let mut object = Object::new(&definition(1, Kind::Instance, content), None).unwrap();
        let mut plain = Plain::from(&object);
        for round in 0..6000 {
            let (key, length) = (Value::small(rng.i32(0..200)), plain.items.len() as u64);
            let (items, grows) = ([Value::small(round), key], round / 1500 % 2 == 0);
            let start = [0, length, rng.u64(..=length)][rng.usize(..3)];
            let removed = rng.u64(..if grows { 2 } else { 6 }).min(length - start);
            let change = match (content, object.entry(key), rng.u8(..4)) {
                (Content::Items(_), ..) => {
                    Change::SpliceItems { start, removed, items: &items[rng.usize(..3)..] }
                }
                (_, Some(_), 0) => Change::MoveEntry { key, last: rng.bool() },
                (_, Some(_), choice) if choice == 1 || !grows => Change::RemoveEntry { key },
                _ => Change::PutEntry { key, value: items[0] },
            };
            object.apply(&change).unwrap();
            plain.apply(change);
            if round % 500 == 0 {
                object = Object::new(&object.as_definition(Id(1), Cause::New), None).unwrap();
            }
            assert_eq!(Plain::from(&object), plain);
            assert_eq!(object.len(), plain.items.len() + plain.entries.len());
        }
    }
}

#[test]
fn a_long_chain_of_edits_needs_no_recursion() {
    let mut records = vec![Record::Define(definition(1, Kind::Str, Content::Bytes(b"")))];
    let edit = |id| Content::Edited { base: Id(id - 1), start: id - 2, removed: 0, bytes: b"x" };
    records.extend((2..=50_001).map(|id| Record::Define(definition(id, Kind::Str, edit(id)))));
    let mut writer = Writer::new(Vec::new(), &Metadata::default()).unwrap();
    records.iter().for_each(|record| writer.push(record).unwrap());
    let reader = Reader::from_bytes(writer.finish(&Metadata::default()).unwrap()).unwrap();
    assert_eq!(reader.object(Id(50_001), Point::END).unwrap().unwrap().bytes(), [b'x'; 50_000]);
}

#[test]
fn edited_texts_come_back_in_any_order() {
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let (mut texts, mut edits) = (vec![b"start".to_vec()], Vec::new());
        for newest in 0..150 {
            let base = if rng.u8(..20) == 0 { rng.usize(..=newest) } else { newest };
            let mut text = texts[base].clone();
            let start = if rng.u8(..8) == 0 { rng.usize(..=text.len()) } else { text.len() };
            let removed = rng.usize(..=(text.len() - start).min(1));
            let bytes: Vec<u8> = (0..rng.usize(..4)).map(|_| rng.u8(b'a'..=b'z')).collect();
            text.splice(start..start + removed, bytes.iter().copied());
            texts.push(text);
            edits.push((Id(base as u64 + 1), start as u64, removed as u64, bytes));
        }
        let edited = edits.iter().map(|&(base, start, removed, ref bytes)| Content::Edited {
            base,
            start,
            removed,
            bytes,
        });
        let contents = [Content::Bytes(&texts[0])].into_iter().chain(edited);
        let records: Vec<_> =
            contents.zip(1..).map(|(it, id)| Record::Define(definition(id, Kind::Str, it))).collect();
        let mut order: Vec<_> = (0..texts.len()).collect();
        match seed % 4 {
            0 => {}
            1 => order.reverse(),
            _ => rng.shuffle(&mut order),
        }
        let reader = written(&records);
        let read = |index: &usize| reader.object(Id(*index as u64 + 1), Point::END).unwrap().unwrap();
        let objects: Vec<_> = order.iter().map(read).collect();
        for (index, object) in order.into_iter().zip(objects) {
            assert_eq!(object.bytes(), texts[index], "seed {seed}, text {index}");
        }
    }
}

#[test]
fn an_object_is_uncertain_only_inside_a_late_interval() {
    let line = Record::Line { offset: 0 };
    let late = Record::Late { object: Id(3), steps_ago: 3 };
    let reader = written(&[Record::Stack { frames: &[FRAME] }, line, line, line, line, late, line]);
    let spans = [0, 1, 2, 3, 4].map(|step| reader.uncertain(Id(3), Point::at(step)).unwrap());
    assert_eq!(spans, [None, None, Some((1, 4)), Some((1, 4)), None]);
    assert_eq!(reader.uncertain(Id(4), Point::at(2)).unwrap(), None);
}

#[test]
fn what_later_versions_add_is_skipped() {
    let run = Run::new(3, 100);
    let mut sections = tamper::split(&run.file);
    let chunk = &mut sections[1].parts;
    chunk[0].push(200);
    chunk[4].push(3);
    chunk[5].extend(b"new");
    chunk.push(b"another column".to_vec());
    sections.insert(2, Section { kind: *b"NEWS", totals: vec![0; 28], parts: vec![b"?".to_vec()] });
    let last_metadata = sections.len() - 2;
    let json = br#"{"pid": 7, "ending": {"how": "vanished", "where": 1}, "weather": []}"#;
    sections[last_metadata].parts = vec![zstd::bulk::compress(json, 1).unwrap()];
    let reader = Reader::from_bytes(tamper::join(&sections)).unwrap();
    assert_eq!(scan(&reader).unwrap(), run.records);
    assert_eq!((reader.metadata().pid, &reader.metadata().ending), (7, &Some(Ending::Unknown)));
}

#[test]
fn the_writer_refuses_records_that_no_reader_could_follow() {
    let mut writer = Writer::new(Vec::new(), &Metadata::default()).unwrap();
    let new = Record::Define(definition(5, Kind::Instance, Content::Empty));
    writer.push(&new).unwrap();
    for record in [new, Record::Line { offset: 0 }] {
        assert!(matches!(writer.push(&record), Err(Error::Inconsistent(_))));
    }
    assert_eq!(
        scan(&Reader::from_bytes(writer.finish(&Metadata::default()).unwrap()).unwrap()).unwrap().len(),
        1
    );
}
