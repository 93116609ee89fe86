//! Whether two values, each at its own point, differ in content. The search ends at the first difference.
//!
//! An object that stands in the same place at both points is not looked into: if it has changed, it is compared as
//! a member of its own.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Contents;
use super::excerpt::{Excerpt, Place};
use crate::replay::scope::has_content;
use crate::replay::{Result, Scope};
use crate::trace::{Change, Id, Kind, Object, Record, Value};

/// A value of up to so many objects, items and bytes gets no excerpt, because it is cheap to print whole.
const SMALL: usize = 300;

/// Where the records between two points touched an object.
pub struct Touched {
    is_defined: bool,
    /// The first item or byte.
    first: usize,
    /// `None` after a splice, which may move any later item.
    indexes: Option<Vec<usize>>,
    keys: Vec<Value>,
    is_reordered: bool,
}

impl Touched {
    pub fn new() -> Touched {
        let (indexes, keys) = (Some(Vec::new()), Vec::new());
        Touched { is_defined: false, first: usize::MAX, indexes, keys, is_reordered: false }
    }

    pub fn add(&mut self, record: &Record<'_>) {
        let fit = |number| usize::try_from(number).unwrap_or(usize::MAX);
        let Record::Change { change, .. } = *record else { return self.is_defined = true };
        match change {
            Change::SetItem { index, .. } => {
                self.first = self.first.min(fit(index));
                self.indexes.iter_mut().for_each(|indexes| indexes.push(fit(index)));
            }
            Change::SpliceItems { start, .. } | Change::SpliceBytes { start, .. } => {
                (self.first, self.indexes) = (self.first.min(fit(start)), None);
            }
            Change::PutEntry { key, .. } => self.keys.push(key),
            Change::RemoveEntry { key } | Change::MoveEntry { key, .. } => {
                self.keys.push(key);
                self.is_reordered = true;
            }
            Change::PutAttribute { .. } | Change::RemoveAttribute { .. } => {}
        }
    }

    /// Whether the object was only changed, and not defined anew.
    pub fn is_patch(&self) -> bool {
        !self.is_defined
    }
}

/// Two values that stand in the same place, where `Value::UNBOUND` stands for none.
type Pair = (Place, [Value; 2]);
const UNEQUAL: [Value; 2] = [Value::UNBOUND, Value::NONE];

/// `None` for no difference, and otherwise an excerpt of the earlier and the later side if that helps.
type Found = Option<Option<[Excerpt; 2]>>;

pub struct Comparison<'a> {
    pub contents: &'a Contents,
    /// The point at which the contents stand.
    pub here: &'a Scope,
    pub there: &'a Scope,
}

impl Comparison<'_> {
    pub fn of_roots(&self, one: Value, other: Value) -> Result<Found> {
        if !self.differ([one, other])? {
            return Ok(None);
        }
        let Some([one, other]) = self.opened([one, other])? else { return Ok(Some(None)) };
        Ok(Some(self.of_objects([&one, &other], None)?.flatten()))
    }

    pub fn of_member(&self, id: Id, touched: &Touched) -> Result<Found> {
        let is_root = self.contents.root == Some(Value::object(id));
        match (self.contents.opened(id), self.there.fetch(id)?.filter(|it| has_content(it, is_root))) {
            (Some(one), Some(other)) => {
                self.of_objects([one, &other], Some(touched).filter(|it| !it.is_defined))
            }
            (None, None) => Ok(None),
            _ => Ok(Some(None)),
        }
    }

    fn of_objects(&self, both: [&Object; 2], touched: Option<&Touched>) -> Result<Found> {
        let [one, other] = both;
        if (one.kind, one.class) != (other.kind, other.class) {
            return Ok(Some(None));
        }
        let mut found = None;
        self.any_pair(both, touched, &mut |(place, values)| {
            found = self.differ(values)?.then_some(place);
            Ok(found.is_some())
        })?;
        let is_large = self.contents.size + one.len() + other.len() > SMALL;
        let in_order = if self.here.point() < self.there.point() { both } else { [other, one] };
        Ok(found.map(|place| is_large.then(|| Excerpt::of(in_order, place)).flatten()))
    }

    fn differ(&self, values: [Value; 2]) -> Result<bool> {
        let (mut waiting, mut seen) = (VecDeque::from([values]), FxHashSet::default());
        while let Some(values) = waiting.pop_front() {
            if values[0] == values[1] || !seen.insert(values) {
                continue;
            }
            let Some([one, other]) = self.opened(values)? else { return Ok(true) };
            let mut is_plainly_unequal = |(_, values): Pair| {
                waiting.push_back(values);
                Ok(values.iter().any(|value| value.id().is_none()))
            };
            // An instance with no attributes, such as a lock or a sentinel, differs from another by identity.
            if (one.kind, one.class, one.len()) != (other.kind, other.class, other.len())
                || one.kind == Kind::Instance && self.named_attributes(&one, 0)?.is_empty()
                || self.any_pair([&one, &other], None, &mut is_plainly_unequal)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `None` unless both are objects that are compared by their content.
    fn opened(&self, values: [Value; 2]) -> Result<Option<[Arc<Object>; 2]>> {
        let open = |side| {
            Ok::<_, crate::replay::Error>(
                self.object(values[side], side)?.filter(|it| has_content(it, false)),
            )
        };
        Ok(open(0)?.zip(open(1)?).map(<[_; 2]>::from))
    }

    fn object(&self, value: Value, side: usize) -> Result<Option<Arc<Object>>> {
        let Some(id) = value.id() else { return Ok(None) };
        match self.contents.members.get(&id).filter(|_| side == 0) {
            Some(member) => Ok(member.object.clone()),
            None => [self.here, self.there][side].fetch(id),
        }
    }

    /// Tests the places in which two objects hold values that are not the same, until one is found to differ.
    fn any_pair(
        &self,
        both: [&Object; 2],
        touched: Option<&Touched>,
        differs: &mut dyn FnMut(Pair) -> Result<bool>,
    ) -> Result<bool> {
        let content = match both[0].kind {
            Kind::Set | Kind::FrozenSet => Box::new(self.unmatched_member(both, touched)?.into_iter()),
            _ => entry_pairs(both, touched),
        };
        let pairs = byte_pair(both, touched).into_iter().chain(item_pairs(both, touched)).chain(content);
        for pair in pairs.chain(self.attribute_pairs(both)?) {
            if pair.1[0] != pair.1[1] && differs(pair)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A set has no order, so the members that only one side has are matched by their fingerprints.
    fn unmatched_member(&self, both: [&Object; 2], touched: Option<&Touched>) -> Result<Option<Pair>> {
        let only_in = |side: usize| -> Vec<Value> {
            let is_own =
                |key: &Value| both[side].entry(*key).is_some() && both[1 - side].entry(*key).is_none();
            let mut seen = FxHashSet::default();
            match touched {
                Some(touched) => {
                    touched.keys.iter().copied().filter(|it| is_own(it) && seen.insert(*it)).collect()
                }
                None => both[side].entries().map(|[key, _]| key).filter(is_own).collect(),
            }
        };
        let (one, other) = (only_in(0), only_in(1));
        let Some(&first) = one.first().or(other.first()) else { return Ok(None) };
        let fingerprints = |members: &[Value], scope: &Scope| -> Result<Vec<u64>> {
            let mut all = members.iter().map(|it| scope.fingerprint(*it)).collect::<Result<Vec<_>>>()?;
            all.sort_unstable();
            Ok(all)
        };
        let differs =
            one.len() != other.len() || fingerprints(&one, self.here)? != fingerprints(&other, self.there)?;
        Ok(differs.then_some((Place::Entry(first), UNEQUAL)))
    }

    /// Attributes are matched by name, whether they lie in the object or in its `__dict__`.
    fn attribute_pairs(&self, both: [&Object; 2]) -> Result<Vec<Pair>> {
        let [one, other] = both.map(Object::attributes);
        if one.len() == other.len() && one.iter().zip(other).all(|(one, other)| one[0] == other[0]) {
            return Ok(one
                .iter()
                .zip(other)
                .map(|(one, other)| (Place::Attribute(one[0]), [one[1], other[1]]))
                .collect());
        }
        let (one, other) = (self.named_attributes(both[0], 0)?, self.named_attributes(both[1], 1)?);
        let pair = |index: usize| match (one.get(index), other.get(index)) {
            (Some((name, [key, value])), Some((same, [_, other]))) if name == same => {
                (Place::Attribute(*key), [*value, *other])
            }
            (one, other) => {
                let first = one.into_iter().chain(other).min_by_key(|it| &it.0);
                (Place::Attribute(first.map_or(Value::UNBOUND, |(_, [key, _])| *key)), UNEQUAL)
            }
        };
        Ok((0..one.len().max(other.len())).map(pair).collect())
    }

    /// Sorted by the text of their names.
    fn named_attributes(&self, object: &Object, side: usize) -> Result<Vec<(Vec<u8>, [Value; 2])>> {
        let text = |name| {
            Ok::<_, crate::replay::Error>(
                self.object(name, side)?.map_or(Vec::new(), |it| it.bytes().to_vec()),
            )
        };
        let mut all = Vec::new();
        for &[name, value] in object.attributes() {
            match text(name)? {
                spelled if spelled != b"__dict__" => all.push((spelled, [name, value])),
                _ => {
                    for entry in self.object(value, side)?.iter().flat_map(|dict| dict.entries()) {
                        all.push((text(entry[0])?, entry));
                    }
                }
            }
        }
        all.sort_by(|one, other| one.0.cmp(&other.0));
        Ok(all)
    }
}

fn byte_pair(both: [&Object; 2], touched: Option<&Touched>) -> Option<Pair> {
    const STRIDE: usize = 256;
    let [one, other] = both.map(Object::bytes);
    // A text and one that was appended to it may lie in the same memory.
    let known = if one.as_ptr() == other.as_ptr() { usize::MAX } else { touched.map_or(0, |it| it.first) };
    let first = known.min(one.len()).min(other.len());
    let strides = one[first..].chunks_exact(STRIDE).zip(other[first..].chunks_exact(STRIDE));
    let near = first + STRIDE * strides.take_while(|(one, other)| one == other).count();
    let same = near + one[near..].iter().zip(&other[near..]).take_while(|(one, other)| one == other).count();
    (same < one.len().max(other.len())).then_some((Place::Byte(same), UNEQUAL))
}

fn item_pairs<'a>(both: [&'a Object; 2], touched: Option<&'a Touched>) -> impl Iterator<Item = Pair> {
    let end = both[0].items().len().max(both[1].items().len());
    let (listed, rest) = match touched {
        Some(Touched { indexes: Some(indexes), .. }) => (&indexes[..], 0..0),
        _ => (&[][..], touched.map_or(0, |touched| touched.first)..end),
    };
    listed.iter().copied().chain(rest).map(move |index| (Place::Item(index), both.map(|it| it.item(index))))
}

/// First the likely places, and then all entries in order, unless none can have moved.
fn entry_pairs<'a>(
    both: [&'a Object; 2],
    touched: Option<&'a Touched>,
) -> Box<dyn Iterator<Item = Pair> + 'a> {
    let keys = touched.map_or(&[][..], |touched| &touched.keys);
    let is_resized = both[0].len() != both[1].len();
    let by_key = keys.iter().filter_map(move |&key| match both.map(|object| object.entry(key)) {
        [Some(one), Some(other)] => Some((Place::Entry(key), [one, other])),
        [None, None] => None,
        _ => is_resized.then_some((Place::Entry(key), UNEQUAL)),
    });
    if touched.is_some_and(|touched| !touched.is_reordered) {
        return Box::new(by_key);
    }
    let last_keys = both.map(|object| object.entries().next_back().map_or(Value::UNBOUND, |[key, _]| key));
    let moved = keys.first().map(|key| (Place::Entry(*key), last_keys));
    let mut sides = both.map(Object::entries);
    let in_order = std::iter::from_fn(move || {
        let [one, other] = sides.each_mut().map(Iterator::next);
        let place = Place::Entry(one.or(other)?[0]);
        let [one, other] = [one, other].map(|entry| entry.unwrap_or([Value::UNBOUND; 2]));
        Some([(place, [one[0], other[0]]), (place, [one[1], other[1]])])
    });
    Box::new(by_key.chain(moved).chain(in_order.flatten()))
}
