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
use crate::trace::{Cause, Change, Direction, Id, Key, Object, Part, Point, Record, Rewinder, Value};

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
    /// Only while it goes backward.
    rewinder: Option<Box<Rewinder>>,
}

impl Member {
    fn new(object: Option<Arc<Object>>) -> Member {
        Member { object, held_in: None, rewinder: None }
    }
}

/// How the contents at one point differ from those at the next, before they are moved there.
pub(super) struct Shift {
    root: Option<Value>,
    span: (Point, Point),
    /// Where the contents stand.
    here: Point,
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
        each_record(there, span, |record| {
            if let Some(id) = self.affected_by(&record) {
                touched.entry(id).or_insert_with(Touched::new).add(&record);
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
        Ok(Shift { root, span, here: here.point(), touched: touched.into_iter().collect(), differences })
    }

    /// Moves to the point of a comparison. If the value differs, it gives the part that shows how, if there is one.
    pub fn shift(&mut self, shift: Shift, there: &Scope) -> Result<Option<Option<[Excerpt; 2]>>> {
        let Shift { root, span, here, touched, differences } = shift;
        if self.has_outgrown(root, there)? {
            *self = Contents::gather(root, there)?;
        } else {
            self.update(&touched, span, here, there)?;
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

    fn update(
        &mut self,
        touched: &[(Id, Touched)],
        span: (Point, Point),
        here: Point,
        there: &Scope,
    ) -> Result<()> {
        let (mut exchanges, mut patched) = (Vec::new(), FxHashSet::default());
        for &(id, ref touched) in touched {
            // An object with no items may be one thread's view, to which the records do not apply.
            let is_patch = touched.is_patch() && self.opened(id).is_some_and(|object| !object.is_empty());
            if is_patch && here < there.point() {
                patched.insert(id);
            } else if !(is_patch && self.rewind(id, here, there, |values| exchanges.push((id, values)))?) {
                let held = |contents: &Contents| {
                    contents.opened(id).map_or(Vec::new(), |it| held_by(it).map(Value::object).collect())
                };
                let old = held(self);
                self.members.insert(id, Member::new(there.fetch(id)?));
                exchanges.push((id, [old, held(self)]));
            }
        }
        if !patched.is_empty() {
            each_record(there, span, |record| {
                let Record::Change { object: id, change } = record else { return Ok(()) };
                let member = self.members.get_mut(&id).filter(|_| patched.contains(&id));
                let Some(Member { object: Some(object), rewinder, .. }) = member else { return Ok(()) };
                *rewinder = None;
                let values = exchanged(object, &change);
                self.size += values[1].len();
                exchanges.push((id, values));
                Ok(Arc::make_mut(object).apply(&change)?)
            })?;
        }
        let links = |side: usize| {
            exchanges
                .iter()
                .flat_map(move |(id, values)| values[side].iter().filter_map(|it| Some((it.id()?, *id))))
        };
        self.join(links(1).map(|(held, id)| (held, Some(id))).collect(), there)?;
        for link in links(0) {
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

    /// Takes a member back to an earlier point change by change, and says whether it could.
    fn rewind(
        &mut self,
        id: Id,
        here: Point,
        there: &Scope,
        mut exchange: impl FnMut([Vec<Value>; 2]),
    ) -> Result<bool> {
        let Some(member) = self.members.get_mut(&id) else { return Ok(false) };
        let (reader, to) = (there.reader(), there.point());
        if !member.rewinder.as_ref().map_or(Ok(false), |rewinder| rewinder.reaches(reader, to))? {
            member.rewinder = reader.rewinder(id, here, to)?.map(Box::new);
        }
        let Some(rewinder) = &mut member.rewinder else { return Ok(false) };
        // With no other reference, the object is changed in place.
        member.object = None;
        member.object = Some(rewinder.back_to(reader, to, |values| {
            self.size += values[1].len();
            exchange(values);
        })?);
        Ok(true)
    }

    /// Adds objects, each with its holder, and all that they reach.
    fn join(&mut self, mut waiting: Vec<(Id, Option<Id>)>, scope: &Scope) -> Result<()> {
        while let Some((id, holder)) = waiting.pop() {
            if let Entry::Vacant(unknown) = self.members.entry(id) {
                let object = scope.fetch(id)?;
                if object.as_ref().is_some_and(|object| is_constant(object)) {
                    continue;
                }
                unknown.insert(Member::new(object));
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
