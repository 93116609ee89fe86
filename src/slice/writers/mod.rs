//! Keeps who last wrote each place of the objects that outlive a test.
//!
//! Writes to an old object are noted as they come. Those to a young one are read from the mirror's log, and only if
//! it survives.

mod authors;
mod ledger;
mod places;

use authors::Authors;
use ledger::Ledger;
use places::{Contents, Environment, Holder, Place, name_of};
use rustc_hash::FxHashMap;

use super::mirror::{Mirror, Stamp};
use super::snapshot::Snapshot;
use crate::journal::Notice;
use crate::trace::{self, ENVIRONMENT, Earlier, Exit, Id, Kind, Object, PlaceName, Record, Value};

/// How many places of one object a test's writes are kept for, and how many places a trace tells of.
const MOST_PLACES: usize = 10_000;

#[derive(Default)]
pub struct Writers {
    ledgers: FxHashMap<Id, Ledger>,
    /// Those of them that the running test has touched.
    touched: Vec<Id>,
    environment: Environment,
    authors: Authors,
    /// Later objects are the running test's own.
    newest_shared: u64,
}

/// Notes a record that is about to change an object, which is `new` if the same test or import made it.
fn touch(
    authors: &mut Authors,
    ledger: &mut Ledger,
    holder: Holder<'_>,
    record: &Record<'_>,
    stamp: Stamp,
    new: bool,
) {
    // The traces of later tests hold the set-up of a shared fixture themselves.
    if new && stamp.is_set_up {
        return;
    }
    let writer = authors.of(holder.0, stamp, new);
    for place in Place::written_by(record, holder.1) {
        let name = place.name(holder.0);
        ledger.touch(name, place, writer.clone(), || holder.read(&PlaceName::Whole, place));
    }
}

impl Writers {
    /// Ends the work so far, and begins a test, or else the import of modules.
    pub fn begin(&mut self, mirror: &mut Mirror, name: Option<&str>) {
        for id in self.touched.drain(..) {
            match (self.ledgers.get_mut(&id), mirror.get(id)) {
                (Some(ledger), _) if id == ENVIRONMENT => ledger.settle(&self.environment),
                (Some(ledger), Some(stored)) => ledger.settle(&Holder(mirror, &stored.object)),
                _ => {}
            }
        }
        mirror.work += 1;
        self.authors.begin(mirror.work, name);
        self.newest_shared = mirror.newest;
    }

    /// Call it between the two halves of the mirror's sweep.
    pub fn sweep(&mut self, mirror: &Mirror) -> trace::Result<()> {
        self.ledgers.retain(|id, ledger| !ledger.is_empty() && (*id == ENVIRONMENT || mirror.stays(*id)));
        for id in mirror.survivors().collect::<Vec<_>>() {
            let ledger = self.ledger_of_young(mirror, id)?;
            self.touched.extend(ledger.is_touched().then_some(id));
            self.ledgers.extend((!ledger.is_empty()).then_some((id, ledger)));
        }
        let mut codes = self.ledgers.values().flat_map(Ledger::authors).flat_map(|author| author.codes());
        codes.try_for_each(|code| mirror.spare(code))?;
        self.touched.retain(|id| self.ledgers.contains_key(id));
        self.authors.sweep(mirror);
        Ok(())
    }

    fn ledger_of_young(&mut self, mirror: &Mirror, id: Id) -> trace::Result<Ledger> {
        let (mut ledger, mut work) = (Ledger::default(), mirror.work);
        mirror.play_changes(id, |object, record, stamp, born| {
            if std::mem::replace(&mut work, stamp.work) != stamp.work {
                ledger.settle(&Holder(mirror, object));
            }
            touch(
                &mut self.authors,
                &mut ledger,
                Holder(mirror, object),
                record,
                stamp,
                stamp.work == born.work,
            );
        })?;
        if let Some(stored) = mirror.get(id).filter(|_| work != mirror.work) {
            ledger.settle(&Holder(mirror, &stored.object));
        }
        Ok(ledger)
    }

    pub fn note_notice(&mut self, mirror: &Mirror, notice: &Notice) {
        let variable = |name: &String| PlaceName::Text(name.clone());
        let (name, value) = match notice {
            Notice::Started(process) => {
                process
                    .environment
                    .iter()
                    .for_each(|(name, value)| self.environment.set(variable(name), Some(value)));
                return self.environment.set(PlaceName::Whole, Some(&process.folder));
            }
            Notice::Variable { name, value } => (variable(name), value.as_deref()),
            Notice::Folder(folder) => (PlaceName::Whole, Some(folder.as_str())),
            _ => return,
        };
        let writer = self.authors.of(mirror, mirror.stamp(ENVIRONMENT), false);
        let ledger = self.ledgers.entry(ENVIRONMENT).or_default();
        self.touched.extend((!ledger.is_touched()).then_some(ENVIRONMENT));
        ledger.touch(name.clone(), Place::Whole, writer, || self.environment.read(&name, Place::Whole));
        self.environment.set(name, value);
    }

    /// It must see a record before the mirror does.
    #[inline(always)]
    pub fn note(&mut self, mirror: &Mirror, record: &Record<'_>) {
        let id = match *record {
            Record::Change { object, .. } => object,
            Record::Define(definition) if definition.id.0 <= mirror.newest => definition.id,
            Record::Return { value, exit: Exit::Return, .. } => return self.note_result(mirror, value),
            _ => return,
        };
        if !mirror.is_young(id)
            && let Some(stored) = mirror.get(id).filter(|it| it.object.kind != Kind::Frame)
        {
            self.note_change(mirror, id, &stored.object, *record);
        }
    }

    #[inline(never)]
    fn note_change(&mut self, mirror: &Mirror, id: Id, object: &Object, record: Record<'_>) {
        let (ledger, new) = (self.ledgers.entry(id).or_default(), id.0 > self.newest_shared);
        let was_touched = ledger.is_touched();
        touch(&mut self.authors, ledger, Holder(mirror, object), &record, mirror.stamp(id), new);
        self.touched.extend((ledger.is_touched() && !was_touched).then_some(id));
    }

    /// A cache written in C shows no change, so what a cached function returns counts as written to its code.
    #[inline]
    fn note_result(&mut self, mirror: &Mirror, value: Value) {
        let Some(top) = mirror.stacks.current().last() else { return };
        if self.authors.is_cached(mirror, top.code) {
            let writer = self.authors.of(mirror, mirror.stamp(top.code), true);
            self.ledgers.entry(top.code).or_default().write_unseen(name_of(mirror, value), writer);
        }
    }

    /// What is known of a state's objects. Where that is too much, the writes of tests go before those of
    /// imports, and each object keeps its latest.
    pub fn of(&mut self, mirror: &Mirror, state: &Snapshot) -> trace::Result<Earlier> {
        let mut young = Vec::new();
        for id in state.objects.keys().filter(|id| mirror.is_young(**id)) {
            young.extend(Some((*id, self.ledger_of_young(mirror, *id)?)).filter(|(_, it)| !it.is_empty()));
        }
        let old = self.ledgers.iter().filter(|(id, _)| **id == ENVIRONMENT || state.objects.contains_key(id));
        let mut chosen = Vec::new();
        for (id, ledger) in old.chain(young.iter().map(|(id, ledger)| (id, ledger))) {
            let mut writes: Vec<_> = ledger.writes().collect();
            writes.sort_by_key(|(_, author)| std::cmp::Reverse(author.work));
            chosen.extend(
                writes.into_iter().enumerate().map(|(rank, (name, author))| (rank, *id, name, author)),
            );
        }
        chosen.sort_by_key(|(rank, id, _, author)| (author.test.is_none(), *rank, *id));
        let (mut earlier, mut numbers) = (Earlier::default(), FxHashMap::default());
        for (_, id, name, author) in chosen.into_iter().take(MOST_PLACES) {
            let number = *numbers.entry(author).or_insert_with(|| {
                earlier.lines.push(author.describe(mirror)?);
                Some(earlier.lines.len() - 1)
            });
            earlier.places.extend(number.map(|number| (id.0, name.clone(), number)));
        }
        Ok(earlier)
    }
}
