//! All that a watched value holds, however deep, kept up to date from one change to the next. Whether the value has
//! changed is then found at a cost that follows the change, and not the size of the value.

mod comparison;
mod excerpt;

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use comparison::{Comparison, Touched};
pub use excerpt::Excerpt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::{has_content, is_constant};
use super::{Error, Result, Scope};
use crate::trace::{Cause, Change, Direction, Id, Key, Object, Part, Point, Record, Value};

/// The contents are gathered anew, without what has left them, once that has cost this much more than gathering.
const SLACK: usize = 1000;

#[derive(Default)]
pub(super) struct Contents {
    root: Option<Value>,
    /// Each object that the value holds or has held, other than constants.
    members: FxHashMap<Id, Member>,
    /// How often a member is named by another: first the one that is held, and then its holder.
    links: BTreeMap<(Id, Id), usize>,
    /// It goes up whenever a member may have left the value.
    era: u64,
    /// How many objects, items and entries have joined, and how many of them did when it was gathered.
    size: usize,
    first_size: usize,
    /// How often a member changed after it had left.
    wasted: usize,
}

struct Member {
    /// `None` before it exists.
    object: Option<Arc<Object>>,
    /// The era in which it was last found to be in the value.
    held_in: Option<u64>,
}

/// How the contents at one point differ from those at the next, before they are moved there.
pub(super) struct Shift {
    root: Option<Value>,
    span: (Point, Point),
    touched: Vec<(Id, Touched)>,
    /// Each member that differs, or `None` for another value as a whole, with the part that shows it.
    differences: Vec<(Option<Id>, Option<[Excerpt; 2]>)>,
}

impl Shift {
    pub fn may_differ(&self) -> bool {
        !self.differences.is_empty()
    }
}

impl Contents {
    /// `root` is `None` where the trace does not hold the value.
    pub fn gather(root: Option<Value>, scope: &Scope) -> Result<Contents> {
        let mut contents = Contents { root, ..Contents::default() };
        contents.join(root.and_then(Value::id).map(|id| (id, None)).into_iter().collect(), scope)?;
        Ok(Contents { first_size: contents.size, ..contents })
    }

    pub fn member_count(&self) -> usize {
        self.members.len()
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.members.keys().map(|&id| match self.opened(id) {
            Some(_) => Key::Object(id),
            None => Key::Part(id, Part::Defined),
        })
    }

    /// The member that a record is about, if the record matters to it. That member may have left the value.
    #[inline]
    pub fn affected_by(&self, record: &Record<'_>) -> Option<Id> {
        match *record {
            Record::Define(it) => {
                (it.cause != Cause::Restated && self.members.contains_key(&it.id)).then_some(it.id)
            }
            Record::Change { object, .. } => self.opened(object).map(|_| object),
            _ => None,
        }
    }

    /// Whether a member is still in the value: a chain of its holders leads to the root.
    pub fn holds(&mut self, id: Id) -> bool {
        let is_known = |id| {
            self.root == Some(Value::object(id))
                || self.members.get(&id).is_some_and(|member| member.held_in == Some(self.era))
        };
        let holders = |id| self.links.range((id, Id(0))..=(id, Id(u64::MAX))).map(|((_, holder), _)| *holder);
        let (mut chain, mut seen) = (vec![(id, holders(id))], FxHashSet::default());
        while let Some((_, rest)) = chain.last_mut().filter(|(id, _)| !is_known(*id)) {
            match rest.find(|holder| seen.insert(*holder)) {
                Some(holder) => chain.push((holder, holders(holder))),
                None => drop(chain.pop()),
            }
        }
        for (id, _) in &chain {
            self.members.entry(*id).and_modify(|member| member.held_in = Some(self.era));
        }
        !chain.is_empty()
    }

    /// Compares the contents, which stand at `here`, with the value `root` at `there`. `span` holds all records
    /// between the two that are about members.
    pub fn compare(
        &mut self,
        root: Option<Value>,
        [here, there]: [&Scope; 2],
        span: (Point, Point),
    ) -> Result<Shift> {
        let mut touched = BTreeMap::<Id, Touched>::new();
        let is_forward = here.point() < there.point();
        each_record(there, span, |record| {
            if let Some(id) = self.affected_by(&record) {
                touched.entry(id).or_insert_with(|| Touched::new(is_forward)).add(&record);
            }
            Ok(())
        })?;
        let mut differences = Vec::new();
        if let (Some(old), Some(new)) = (self.root, root) {
            let found = Comparison { contents: self, here, there }.of_roots(old, new)?;
            differences.extend(found.map(|excerpts| (None, excerpts)));
            for (id, touched) in &touched {
                if self.holds(*id) {
                    let found = Comparison { contents: self, here, there }.of_member(*id, touched)?;
                    differences.extend(found.map(|excerpts| (Some(*id), excerpts)));
                } else {
                    self.wasted += 1;
                }
            }
        }
        Ok(Shift { root, span, touched: touched.into_iter().collect(), differences })
    }

    /// Moves to the point of a comparison. If the value differs, it gives the part that shows how, if there is one.
    pub fn shift(&mut self, shift: Shift, there: &Scope) -> Result<Option<Option<[Excerpt; 2]>>> {
        let Shift { root, span, touched, differences } = shift;
        if self.has_outgrown(root, there)? {
            *self = Contents::gather(root, there)?;
        } else {
            self.update(&touched, span, there)?;
            if root != self.root {
                (self.root, self.era) = (root, self.era + 1);
                self.join(root.and_then(Value::id).map(|id| (id, None)).into_iter().collect(), there)?;
            }
        }
        let mut differences = differences.into_iter();
        Ok(differences.find(|(id, _)| id.is_none_or(|id| self.holds(id))).map(|(_, excerpts)| excerpts))
    }

    fn has_outgrown(&self, root: Option<Value>, there: &Scope) -> Result<bool> {
        // The inside of a class, a module or a function counts only while it is the value itself.
        let is_special = |object: Option<Arc<Object>>| {
            object.is_some_and(|object| has_content(&object, true) != has_content(&object, false))
        };
        let fetch = |root: Option<Value>| root.and_then(Value::id).map_or(Ok(None), |id| there.fetch(id));
        let stored = self.root.and_then(Value::id).and_then(|id| self.members.get(&id)?.object.clone());
        Ok(self.size + self.wasted > 2 * self.first_size + SLACK && self.era > 0
            || root != self.root && (is_special(stored) || is_special(fetch(root)?)))
    }

    fn update(&mut self, touched: &[(Id, Touched)], span: (Point, Point), there: &Scope) -> Result<()> {
        let (mut joining, mut leaving, mut patched) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (id, touched) in touched {
            // An object with no items may be one thread's view, to which the records do not apply.
            if self.opened(*id).is_some_and(|object| !object.is_empty() && touched.is_patch()) {
                patched.insert(*id, if touched.is_forward() { None } else { there.fetch(*id)? });
                continue;
            }
            leaving.extend(self.opened(*id).into_iter().flat_map(|it| held_by(it)).map(|held| (held, *id)));
            self.members.insert(*id, Member { object: there.fetch(*id)?, held_in: None });
            joining.extend(
                self.opened(*id).into_iter().flat_map(|it| held_by(it)).map(|held| (held, Some(*id))),
            );
        }
        each_record(there, span, |record| {
            let Record::Change { object: id, change } = record else { return Ok(()) };
            let member = self.members.get_mut(&id).filter(|_| patched.contains_key(&id));
            let Some(object) = member.and_then(|member| member.object.as_mut()) else { return Ok(()) };
            let change =
                patched[&id].as_ref().map_or(Some(change), |earlier| inverse(&change, object, earlier));
            let Some(change) = change else { return Ok(()) };
            let [removed, added] = exchanged(object, &change);
            self.size += added.len();
            leaving.extend(removed.into_iter().filter_map(Value::id).map(|held| (held, id)));
            joining.extend(added.into_iter().filter_map(Value::id).map(|held| (held, Some(id))));
            Ok(Arc::make_mut(object).apply(&change)?)
        })?;
        self.join(joining, there)?;
        for link in leaving {
            match self.links.get_mut(&link) {
                Some(count) if *count > 1 => *count -= 1,
                Some(_) => {
                    self.links.remove(&link);
                    self.era += 1;
                }
                None => {}
            }
        }
        Ok(())
    }

    /// Adds objects, each with its holder, and all that they reach.
    fn join(&mut self, mut waiting: Vec<(Id, Option<Id>)>, scope: &Scope) -> Result<()> {
        while let Some((id, holder)) = waiting.pop() {
            if let Entry::Vacant(unknown) = self.members.entry(id) {
                let object = scope.fetch(id)?;
                if object.as_ref().is_some_and(|object| is_constant(object)) {
                    continue;
                }
                unknown.insert(Member { object, held_in: None });
                waiting.extend(
                    self.opened(id).into_iter().flat_map(|it| held_by(it)).map(|held| (held, Some(id))),
                );
                self.size += 1 + self.opened(id).map_or(0, |object| object.len() + object.attributes().len());
            }
            if let Some(holder) = holder {
                *self.links.entry((id, holder)).or_default() += 1;
            }
        }
        Ok(())
    }

    /// A member whose inside is part of the value.
    fn opened(&self, id: Id) -> Option<&Arc<Object>> {
        let object = self.members.get(&id)?.object.as_ref();
        object.filter(|object| has_content(object, self.root == Some(Value::object(id))))
    }
}

fn each_record(
    scope: &Scope,
    (from, to): (Point, Point),
    mut visit: impl FnMut(Record<'_>) -> Result<()>,
) -> Result<()> {
    let reader = scope.reader();
    let mut records = reader.records(Some(from), to, Vec::new(), Direction::Forward)?.in_every_chunk();
    records.find::<Error>(reader, |_| Ok(()), |record| visit(*record).map(|()| false)).map(drop)
}

fn held_by(object: &Object) -> impl Iterator<Item = Id> {
    let pairs = object.entries().chain(object.attributes().iter().copied()).flatten();
    object.items().iter().copied().chain(pairs).filter_map(Value::id)
}

/// What takes a change back, if anything has to.
fn inverse<'a>(change: &Change<'_>, later: &Object, earlier: &'a Object) -> Option<Change<'a>> {
    let fit = |number| usize::try_from(number).ok();
    Some(match *change {
        Change::SetItem { index, .. } => Change::SetItem { index, value: earlier.item(fit(index)?) },
        Change::SpliceItems { start, removed, items } => {
            let restored = earlier.items().get(fit(start)?..)?.get(..fit(removed)?)?;
            Change::SpliceItems { start, removed: items.len() as u64, items: restored }
        }
        Change::SpliceBytes { start, removed, bytes } => {
            let restored = earlier.bytes().get(fit(start)?..)?.get(..fit(removed)?)?;
            Change::SpliceBytes { start, removed: bytes.len() as u64, bytes: restored }
        }
        Change::PutEntry { key, .. } => match earlier.entry(key) {
            Some(value) => Change::PutEntry { key, value },
            None => later.entry(key).map(|_| Change::RemoveEntry { key })?,
        },
        _ => return None,
    })
}

/// The values that a change takes out of an object, and those that it puts in.
fn exchanged(object: &Object, change: &Change<'_>) -> [Vec<Value>; 2] {
    let items = |start: u64, count: u64| {
        let fit = |number| usize::try_from(number).unwrap_or(usize::MAX);
        object.items().iter().skip(fit(start)).take(fit(count)).copied().collect()
    };
    let entry = |key| object.entry(key).map_or(Vec::new(), |value| vec![key, value]);
    let attribute =
        |name| object.attributes().iter().find(|it| it[0] == name).map_or(Vec::new(), |it| it.to_vec());
    match *change {
        Change::SetItem { index, value } => [items(index, 1), vec![value]],
        Change::SpliceItems { start, removed, items: added } => [items(start, removed), added.to_vec()],
        Change::PutEntry { key, value } => [entry(key), vec![key, value]],
        Change::RemoveEntry { key } => [entry(key), Vec::new()],
        Change::PutAttribute { name, value } => [attribute(name), vec![name, value]],
        Change::RemoveAttribute { name } => [attribute(name), Vec::new()],
        Change::SpliceBytes { .. } | Change::MoveEntry { .. } => Default::default(),
    }
}
