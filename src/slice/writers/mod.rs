//! Keeps who last wrote each place of the objects that outlive a test.
//!
//! A test's writes count only when it ends, and only where they have left another value, so that a test which puts
//! a value back is not blamed.

mod lines;
mod places;

use std::hash::BuildHasher;
use std::rc::Rc;

use lines::Lines;
use places::{Place, name_of, object};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::mirror::Mirror;
use super::snapshot::Snapshot;
use crate::journal::Notice;
use crate::trace::{Cause, ENVIRONMENT, Earlier, EarlierLine, Exit, Id, Kind, PlaceName, Record, Value};

/// How many places of one object a test's writes are kept for, and how many places a trace tells of.
const MOST_PLACES: usize = 10_000;
/// Of the keys and items that an object no longer has, the latest are remembered.
const MOST_REMOVED: usize = 256;
/// How many fixtures that are alive at once can each put back a value in one place.
const MOST_NESTED: usize = 4;

type Writer = Option<Rc<EarlierLine>>;

/// What the running test has done to a place.
struct Touch {
    place: Place,
    /// A hash of what it held before the test.
    before: Option<u64>,
    writer: Writer,
}

/// Who last wrote a place.
struct Known {
    line: Rc<EarlierLine>,
    /// What fixtures have replaced there, the latest last: a hash of the value, and who wrote that.
    replaced: Vec<(u64, Writer)>,
}

#[derive(Default)]
pub struct Writers {
    known: FxHashMap<Id, FxHashMap<PlaceName, Known>>,
    touched: FxHashMap<Id, FxHashMap<PlaceName, Touch>>,
    /// A hash of each part of the process's environment.
    environment: FxHashMap<PlaceName, u64>,
    lines: Lines,
    /// Later objects are the running test's own.
    newest_shared: u64,
    /// One bit for each of those, set once it is known to die before the test ends.
    dying: Vec<u64>,
    /// The steps belong to the set-up of a shared fixture, which the traces of later tests hold themselves.
    pub is_set_up: bool,
    /// The object whose next changes were found late.
    late: Option<Id>,
}

impl Writers {
    /// Ends the work so far, and begins a test, or else the import of modules.
    pub fn begin(&mut self, mirror: &Mirror, name: Option<&str>) {
        for (id, places) in std::mem::take(&mut self.touched) {
            let holder = object(mirror, Value::object(id));
            for (name, Touch { place, before, writer }) in places {
                let after = match holder {
                    Some(holder) => place.read(mirror, holder),
                    None if id == ENVIRONMENT => Some(self.environment.get(&name).copied().unwrap_or(0)),
                    None => break,
                };
                if before.is_none() || before != after {
                    self.blame(id, name, writer, before, after);
                }
            }
            self.prune(mirror, id);
        }
        self.lines.begin(name);
        self.newest_shared = mirror.newest;
        self.dying.clear();
    }

    fn blame(&mut self, id: Id, name: PlaceName, writer: Writer, before: Option<u64>, after: Option<u64>) {
        let places = self.known.entry(id).or_default();
        let (last, mut replaced) =
            places.remove(&name).map(|it| (Some(it.line), it.replaced)).unwrap_or_default();
        // A shared fixture is torn down in a later test, by its own code or by a library's.
        let is_fixture = writer.as_ref().is_none_or(|line| line.fixture.is_some());
        let undone = replaced.iter().rposition(|(hash, _)| is_fixture && Some(*hash) == after);
        let line = match (undone, before) {
            (Some(index), _) => replaced.drain(index..).next().and_then(|(_, line)| line),
            (None, Some(before)) if is_fixture && replaced.len() < MOST_NESTED => {
                replaced.push((before, last));
                writer
            }
            _ => writer,
        };
        places.extend(line.map(|line| (name, Known { line, replaced })));
    }

    /// Keeps what is known of an object in proportion to its size.
    fn prune(&mut self, mirror: &Mirror, id: Id) {
        let Some(places) = self.known.get_mut(&id) else { return };
        let holder = object(mirror, Value::object(id));
        let size = holder.map_or(self.environment.len(), |it| it.len() + it.attributes().len());
        if places.len() > 2 * (size + MOST_REMOVED) {
            let present: FxHashSet<_> = match holder {
                Some(holder) => places::present(holder).map(|value| name_of(mirror, value)).collect(),
                None => self.environment.keys().cloned().collect(),
            };
            let mut removed: Vec<_> =
                places.extract_if(|name, _| *name != PlaceName::Whole && !present.contains(name)).collect();
            removed.sort_by_key(|(_, known)| std::cmp::Reverse(known.line.order));
            places.extend(removed.into_iter().take(MOST_REMOVED));
        } else if places.is_empty() {
            self.known.remove(&id);
        }
    }

    /// Drops what is known of the objects that the mirror has let go.
    pub fn sweep(&mut self, mirror: &Mirror) {
        self.known.retain(|id, _| *id == ENVIRONMENT || mirror.get(*id).is_some());
        self.touched.retain(|id, _| *id == ENVIRONMENT || mirror.get(*id).is_some());
        self.lines.sweep(mirror);
    }

    /// Hears of a death as it happens, which is long before the mirror gets there.
    #[inline]
    pub fn foresee_death(&mut self, id: Id) {
        /// A test that makes more objects has the writes to those looked at.
        const MOST_FORESEEN: u64 = 1 << 27;
        if let Some(number) = id.0.checked_sub(self.newest_shared + 1).filter(|it| *it < MOST_FORESEEN) {
            let word = number as usize / 64;
            self.dying.resize(self.dying.len().max(word + 1), 0);
            self.dying[word] |= 1 << (number % 64);
        }
    }

    #[inline(always)]
    fn matters_later(&self, id: Id) -> bool {
        id.0.checked_sub(self.newest_shared + 1).is_none_or(|number| {
            !self.is_set_up
                && self.dying.get(number as usize / 64).is_none_or(|it| it >> (number % 64) & 1 == 0)
        })
    }

    pub fn note_notice(&mut self, mirror: &Mirror, notice: &Notice) {
        let variable = |name: &String| PlaceName::Text(name.clone());
        match notice {
            Notice::Started(process) => {
                for (name, value) in &process.environment {
                    self.note_environment(mirror, variable(name), Some(value));
                }
                self.note_environment(mirror, PlaceName::Whole, Some(&process.folder));
                self.touched.remove(&ENVIRONMENT);
            }
            Notice::Variable { name, value } => {
                self.note_environment(mirror, variable(name), value.as_deref())
            }
            Notice::Folder(folder) => self.note_environment(mirror, PlaceName::Whole, Some(folder)),
            _ => {}
        }
    }

    fn note_environment(&mut self, mirror: &Mirror, name: PlaceName, value: Option<&str>) {
        let writer = self.lines.running(mirror, false, false);
        let before = match value {
            Some(value) => self.environment.insert(name.clone(), FxBuildHasher.hash_one((1, value))),
            None => self.environment.remove(&name),
        };
        let first = Touch { place: Place::Whole, before: before.or(Some(0)), writer: None };
        self.touched.entry(ENVIRONMENT).or_default().entry(name).or_insert(first).writer = writer;
    }

    /// It must see a record before the mirror does.
    #[inline(always)]
    pub fn note(&mut self, mirror: &Mirror, record: &Record<'_>) {
        match *record {
            Record::Change { object, .. } if self.matters_later(object) => {
                self.note_change(mirror, object, record)
            }
            Record::Define(it) if it.cause == Cause::Changed && self.matters_later(it.id) => {
                self.note_change(mirror, it.id, record);
            }
            Record::Late { object, steps_ago } => self.late = Some(object).filter(|_| steps_ago > 1),
            Record::Line { .. } => self.late = None,
            Record::Return { value, exit: Exit::Return, .. } => self.note_result(mirror, value),
            _ => {}
        }
    }

    /// A cache written in C shows no change, so what a cached function returns counts as written to its code.
    fn note_result(&mut self, mirror: &Mirror, value: Value) {
        let Some(top) = mirror.stacks.current().last() else { return };
        if self.lines.is_cached(mirror, top.code) {
            // Its values may die unseen, so it must not grow for ever.
            self.known
                .get_mut(&top.code)
                .filter(|results| results.len() >= MOST_PLACES)
                .map(FxHashMap::clear);
            let writer = self.lines.running(mirror, false, false);
            self.blame(top.code, name_of(mirror, value), writer, None, None);
        }
    }

    fn note_change(&mut self, mirror: &Mirror, id: Id, record: &Record<'_>) {
        let Some(holder) = object(mirror, Value::object(id)).filter(|it| it.kind != Kind::Frame) else {
            return;
        };
        let writer = self.lines.running(mirror, id.0 > self.newest_shared, self.late == Some(id));
        let touched = self.touched.entry(id).or_default();
        for place in Place::written_by(record, holder) {
            let name = place.name(mirror);
            if touched.len() < MOST_PLACES || touched.contains_key(&name) {
                let first = || Touch { place, before: place.read(mirror, holder), writer: None };
                let touch = touched.entry(name).or_insert_with(first);
                (touch.place, touch.writer) = (place, writer.clone());
            }
        }
    }

    /// What is known of a state's objects. Where that is too much, the writes of tests go before those of
    /// imports, and each object keeps its latest.
    pub fn of(&self, state: &Snapshot) -> Earlier {
        let mut chosen = Vec::new();
        for (id, places) in
            self.known.iter().filter(|(id, _)| **id == ENVIRONMENT || state.objects.contains_key(id))
        {
            // A long test may have written some in steps that are no longer kept.
            let is_current = |name| !self.touched.get(id).is_some_and(|touched| touched.contains_key(name));
            let mut places: Vec<_> = places.iter().filter(|(name, _)| is_current(*name)).collect();
            places.sort_by_key(|(_, known)| std::cmp::Reverse(known.line.order));
            chosen
                .extend(places.into_iter().enumerate().map(|(rank, (name, it))| (rank, *id, name, &it.line)));
        }
        chosen.sort_by_key(|(rank, id, _, line)| (line.test.is_none(), *rank, *id));
        let (mut earlier, mut numbers) = (Earlier::default(), FxHashMap::default());
        for (_, id, name, line) in chosen.into_iter().take(MOST_PLACES) {
            let number = *numbers.entry(line).or_insert_with(|| {
                earlier.lines.push(EarlierLine::clone(line));
                earlier.lines.len() - 1
            });
            earlier.places.push((id.0, name.clone(), number));
        }
        earlier
    }
}
