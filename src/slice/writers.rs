//! Keeps who last wrote each place of the objects that outlive a test.
//!
//! A test's writes count only when it ends, and only where they have left another value, so that a test which puts
//! a value back is not blamed.

use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::mirror::Mirror;
use super::snapshot::Snapshot;
use crate::bytecode;
use crate::trace::fields::code;
use crate::trace::{
    Cause, Change, Content, ENVIRONMENT, Earlier, EarlierLine, Exit, Id, Kind, Object, PlaceName, Record,
    Value,
};

/// A longer sequence is not compared, so it counts as changed.
const LONGEST_COMPARED: usize = 1000;
/// How many places of one object a test's writes are kept for, and how many places a trace tells of.
const MOST_PLACES: usize = 10_000;

type Writer = Option<Rc<EarlierLine>>;

/// How to read a place.
#[derive(Clone, Copy)]
enum Reading {
    Entry(Value),
    Attribute(Value),
    Count(Value),
    Whole,
}

struct Touch {
    reading: Reading,
    /// A hash of what it held before the test.
    before: Option<u64>,
    writer: Writer,
}

#[derive(Default)]
pub struct Writers {
    known: FxHashMap<Id, FxHashMap<PlaceName, Rc<EarlierLine>>>,
    touched: FxHashMap<Id, FxHashMap<PlaceName, Touch>>,
    /// A hash of each variable that was set, and what the running test has done to it.
    environment: FxHashMap<String, u64>,
    variables: FxHashMap<String, (Option<u64>, Writer)>,
    test: Option<String>,
    /// Later objects are the running test's own.
    newest_shared: u64,
    /// The object whose next changes were found late.
    late: Option<Id>,
    lines: FxHashMap<(Id, u32, bool), Writer>,
    is_cached: FxHashMap<Id, bool>,
}

fn object(mirror: &Mirror, value: Value) -> Option<&Object> {
    mirror.get(value.id()?).map(|stored| &stored.object)
}

fn name_of(mirror: &Mirror, value: Value) -> PlaceName {
    PlaceName::of(value, object(mirror, value))
}

fn read(mirror: &Mirror, holder: &Object, reading: Reading) -> Option<u64> {
    let hash = |value| FxBuildHasher.hash_one(name_of(mirror, value));
    let items = || {
        Some(holder.items().iter().copied().chain(holder.entries().map(|[key, _]| key)))
            .filter(|_| holder.len() <= LONGEST_COMPARED)
    };
    Some(match reading {
        Reading::Entry(key) => hash(holder.entry(key).unwrap_or(Value::UNBOUND)),
        Reading::Attribute(name) => {
            hash(holder.attributes().iter().find(|it| it[0] == name).map_or(Value::UNBOUND, |it| it[1]))
        }
        Reading::Count(value) => items()?.filter(|item| *item == value).count() as u64,
        Reading::Whole => FxBuildHasher.hash_one(items()?.map(hash).collect::<Vec<_>>()),
    })
}

fn code_field(mirror: &Mirror, code: Id, field: usize) -> Option<&Object> {
    mirror.get(mirror.get(code)?.object.item(field).id()?)?.unedited()
}

fn first_line(mirror: &Mirror, code: Id) -> Option<u32> {
    u32::try_from(mirror.get(code)?.object.item(code::FIRSTLINENO).as_int()?).ok()
}

/// A code's source from a line on.
fn source_from(mirror: &Mirror, code: Id, line: u32) -> Option<impl Iterator<Item = String>> {
    let lines = code_field(mirror, code, code::SOURCE)?.bytes().split(|byte| *byte == b'\n');
    Some(
        lines
            .skip((line as usize).checked_sub(1)?)
            .map(|line| String::from_utf8_lossy(line).trim().to_owned()),
    )
}

fn has_cache_decorator(mirror: &Mirror, code: Id) -> Option<bool> {
    let lines = source_from(mirror, code, first_line(mirror, code)?)?;
    Some(lines.take_while(|line| line.starts_with('@')).any(|line| line.contains("cache")))
}

impl Writers {
    /// Ends the work so far, and begins a test. Work that is no test is the import of modules.
    pub fn begin(&mut self, mirror: &Mirror, name: Option<&str>) {
        for (id, places) in std::mem::take(&mut self.touched) {
            let Some(holder) = object(mirror, Value::object(id)) else { continue };
            for (name, Touch { reading, before, writer }) in places {
                if before.is_none() || before != read(mirror, holder, reading) {
                    self.blame(id, name, writer);
                }
            }
        }
        for (name, (before, writer)) in std::mem::take(&mut self.variables) {
            if before != self.environment.get(&name).copied() {
                self.blame(ENVIRONMENT, PlaceName::Text(name), writer);
            }
        }
        self.test = name.filter(|name| name.contains("::")).map(str::to_owned);
        self.newest_shared = if self.test.is_none() && name.is_some() { u64::MAX } else { mirror.newest };
        self.lines.clear();
    }

    fn blame(&mut self, id: Id, name: PlaceName, writer: Writer) {
        let places = self.known.entry(id).or_default();
        match writer {
            Some(writer) => places.insert(name, writer),
            None => places.remove(&name),
        };
    }

    /// Drops what is known of the objects that the mirror has let go.
    pub fn sweep(&mut self, mirror: &Mirror) {
        self.known.retain(|id, _| *id == ENVIRONMENT || mirror.get(*id).is_some());
        self.is_cached.retain(|id, _| mirror.get(*id).is_some());
        self.touched.retain(|id, _| mirror.get(*id).is_some());
    }

    /// An empty value stands for a variable that is unset.
    pub fn note_variable(&mut self, mirror: &Mirror, name: &str, value: &str) {
        let writer = self.running_line(mirror, false);
        let before = match value {
            "" => self.environment.remove(name),
            _ => self.environment.insert(name.to_owned(), FxBuildHasher.hash_one(value)),
        };
        self.variables.entry(name.to_owned()).or_insert((before, None)).1 = writer;
    }

    /// It must see a record before the mirror does.
    #[inline(always)]
    pub fn note(&mut self, mirror: &Mirror, record: &Record<'_>) {
        match *record {
            Record::Change { object, .. } if object.0 <= self.newest_shared => {
                self.note_change(mirror, object, record)
            }
            Record::Define(definition)
                if definition.cause == Cause::Changed && definition.id.0 <= self.newest_shared =>
            {
                self.note_change(mirror, definition.id, record);
            }
            Record::Late { object, steps_ago } => self.late = Some(object).filter(|_| steps_ago > 1),
            Record::Line { .. } => self.late = None,
            Record::Return { value, exit: Exit::Return, .. } => self.note_result(mirror, value),
            _ => {}
        }
    }

    /// A cache written in C shows no change, so what a cached function returns counts as written to its code.
    fn note_result(&mut self, mirror: &Mirror, value: Value) {
        let Some(top) = mirror.stacks.current().last().filter(|_| self.newest_shared > 0) else { return };
        if *self
            .is_cached
            .entry(top.code)
            .or_insert_with(|| has_cache_decorator(mirror, top.code) == Some(true))
        {
            // Its values may die unseen, so it must not grow for ever.
            self.known
                .entry(top.code)
                .and_modify(|results| _ = (results.len() >= MOST_PLACES).then(|| results.clear()));
            let writer = self.running_line(mirror, false);
            self.blame(top.code, name_of(mirror, value), writer);
        }
    }

    fn note_change(&mut self, mirror: &Mirror, id: Id, record: &Record<'_>) {
        let Some(holder) = object(mirror, Value::object(id)).filter(|it| it.kind != Kind::Frame) else {
            return;
        };
        let counts = |items: &[Value]| {
            items.iter().take(MOST_PLACES).map(|item| Reading::Count(*item)).chain([Reading::Whole]).collect()
        };
        let mut readings: Vec<_> = match *record {
            Record::Change { change, .. } => match change {
                Change::PutEntry { key, .. } | Change::RemoveEntry { key } => vec![Reading::Entry(key)],
                Change::PutAttribute { name, .. } | Change::RemoveAttribute { name } => {
                    vec![Reading::Attribute(name)]
                }
                Change::SetItem { value, .. } => counts(&[value]),
                Change::SpliceItems { items, .. } => counts(items),
                Change::SpliceBytes { .. } | Change::MoveEntry { .. } => return,
            },
            Record::Define(definition) => match definition.content {
                Content::Items(items) => counts(items),
                Content::Entries(entries) => holder
                    .entries()
                    .chain(entries.iter().copied())
                    .map(|[key, _]| Reading::Entry(key))
                    .collect(),
                _ => holder
                    .attributes()
                    .iter()
                    .chain(definition.attributes)
                    .map(|[name, _]| Reading::Attribute(*name))
                    .collect(),
            },
            _ => return,
        };
        readings.extend((holder.kind == Kind::Set).then_some(Reading::Whole));
        let writer = self.running_line(mirror, self.late == Some(id));
        let places = self.touched.entry(id).or_default();
        for reading in readings {
            let name = match reading {
                Reading::Entry(value) | Reading::Attribute(value) | Reading::Count(value) => {
                    name_of(mirror, value)
                }
                Reading::Whole => PlaceName::Whole,
            };
            if places.len() < MOST_PLACES || places.contains_key(&name) {
                let touch = places.entry(name).or_insert_with(|| Touch {
                    reading,
                    before: read(mirror, holder, reading),
                    writer: None,
                });
                (touch.reading, touch.writer) = (reading, writer.clone());
            }
        }
    }

    /// `None` if none of the user's code is running.
    fn running_line(&mut self, mirror: &Mirror, uncertain: bool) -> Writer {
        let top = mirror.stacks.current().last()?;
        let describe = || {
            let field = |field| code_field(mirror, top.code, field);
            let positions =
                bytecode::positions(field(code::LINETABLE)?.bytes(), first_line(mirror, top.code)?);
            let line = positions.get(top.offset as usize)?.line;
            Some(Rc::new(EarlierLine {
                test: self.test.clone(),
                file: field(code::FILENAME)?.text().into_owned(),
                line,
                function: field(code::NAME)?.text().into_owned(),
                source: line.and_then(|line| source_from(mirror, top.code, line)?.next()).unwrap_or_default(),
                uncertain,
            }))
        };
        self.lines.entry((top.code, top.offset, uncertain)).or_insert_with(describe).clone()
    }

    /// What is known of a state's objects, with the writes of tests before those of imports.
    pub fn of(&self, state: &Snapshot) -> Earlier {
        let known = self.known.iter().filter(|(id, _)| **id == ENVIRONMENT || state.objects.contains_key(id));
        let mut places: Vec<_> =
            known.flat_map(|(id, places)| places.iter().map(move |(name, line)| (*id, name, line))).collect();
        // A long test may have written some in steps that are no longer kept.
        places
            .retain(|(id, name, _)| !self.touched.get(id).is_some_and(|touched| touched.contains_key(name)));
        places.sort_by_key(|(id, _, line)| (line.test.is_none(), *id));
        let (mut earlier, mut numbers) = (Earlier::default(), FxHashMap::default());
        for (id, name, line) in places.into_iter().take(MOST_PLACES) {
            let number = *numbers.entry(line).or_insert_with(|| {
                earlier.lines.push(EarlierLine::clone(line));
                earlier.lines.len() - 1
            });
            earlier.places.push((id.0, name.clone(), number));
        }
        earlier
    }
}
