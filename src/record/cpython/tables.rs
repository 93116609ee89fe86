//! The hash tables of dicts and sets, read by position so that no key is hashed or compared.

use super::layout::InlineValues;
use super::raw::{Raw, before};
use super::{Obj, layout};

const PERTURB_SHIFT: u32 = 5;

/// A dict's table of keys, which the instances of a class may share.
#[derive(Clone, Copy)]
pub(super) struct Keys(pub Raw);

impl Keys {
    /// Entries used, deleted ones too.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.get(24)
    }

    #[inline(always)]
    fn stores_hashes(self) -> bool {
        self.0.get::<u8>(10) == 0
    }

    /// Where an entry's key is. Its value follows, and its hash, if stored, comes before.
    #[inline(always)]
    fn entry(self, position: usize) -> Raw {
        let entries = self.0.at(32 + (1 << self.0.get::<u8>(9)));
        if self.stores_hashes() { entries.at(24 * position + 8) } else { entries.at(16 * position) }
    }

    #[inline(always)]
    pub fn key(self, position: usize) -> Option<Obj> {
        self.entry(position).get(0)
    }

    #[inline(always)]
    fn hash(self, position: usize) -> Option<isize> {
        let key = self.key(position)?;
        Some(if self.stores_hashes() { self.entry(position).get(before(8)) } else { key.raw().get(24) })
    }

    #[inline(always)]
    fn index(self, slot: usize) -> isize {
        let indices = self.0.at(32);
        match self.0.get::<u8>(8) {
            ..8 => indices.get::<i8>(slot).into(),
            8..16 => indices.get::<i16>(2 * slot).into(),
            16..32 => indices.get::<i32>(4 * slot) as isize,
            _ => indices.get(8 * slot),
        }
    }
}

/// Values that are kept apart from their shared keys.
#[derive(Clone, Copy)]
pub struct Values {
    pub(super) keys: Keys,
    pub(super) values: Raw,
}

impl Values {
    #[inline(always)]
    fn value(self, position: usize) -> Option<Obj> {
        let header = if matches!(layout().inline_values(), InlineValues::Embedded) { 8 } else { 0 };
        self.values.get(header + 8 * position)
    }

    #[inline]
    pub fn count(self) -> usize {
        let embedded = matches!(layout().inline_values(), InlineValues::Embedded);
        self.values.get::<u8>(if embedded { 1 } else { before(2) }).into()
    }

    /// Names and values, in the order in which they were set.
    #[inline]
    pub fn entries(self) -> impl Iterator<Item = (Obj, Obj)> {
        let embedded = matches!(layout().inline_values(), InlineValues::Embedded);
        (0..self.count()).filter_map(move |nth| {
            let order =
                if embedded { 8 + 8 * usize::from(self.values.get::<u8>(0)) + nth } else { before(3 + nth) };
            let position = usize::from(self.values.get::<u8>(order));
            Some((self.keys.key(position)?, self.value(position)?))
        })
    }

    /// The value for the very name object that is at this address.
    #[inline]
    pub fn find(self, name: usize) -> Option<Obj> {
        let same = |position: &usize| self.keys.key(*position).is_some_and(|key| key.address() == name);
        self.value((0..self.keys.len()).find(same)?)
    }
}

#[derive(Clone, Copy)]
pub struct Dict(pub(super) Obj);

impl Dict {
    /// The dict of an object whose kind is one of the dicts.
    #[inline(always)]
    pub fn of(object: Obj) -> Dict {
        Dict(object)
    }

    pub fn object(self) -> Obj {
        self.0
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.0.length()
    }

    #[inline(always)]
    fn keys(self) -> Keys {
        Keys(Raw(self.0.raw().get(32)))
    }

    #[inline(always)]
    fn split(self) -> Option<Values> {
        self.0.raw().follow(40).map(|values| Values { keys: self.keys(), values })
    }

    /// Names the table. While it stays the same, entries keep their positions and new ones go at the end.
    /// `None` for a dict that shares its keys, which is small and has no such positions.
    #[inline(always)]
    pub fn table(self) -> Option<usize> {
        self.split().is_none().then(|| self.keys().0.0)
    }

    /// How many positions are used, by deleted entries too. Only for a dict that has a [`Dict::table`].
    #[inline(always)]
    pub fn positions(self) -> usize {
        self.keys().len()
    }

    #[inline(always)]
    pub fn entry(self, position: usize) -> Option<(Obj, Obj)> {
        let entry = self.keys().entry(position);
        Some((entry.get::<Option<Obj>>(0)?, entry.get::<Option<Obj>>(8)?))
    }

    /// Each position in order, with `None` for a deleted entry.
    pub fn slots(self) -> impl Iterator<Item = Option<(Obj, Obj)>> {
        let own = if self.split().is_some() { 0 } else { self.positions() };
        // A dict that was emptied for lack of memory as its instance died may still point at the freed values.
        self.split()
            .filter(|_| self.count() > 0)
            .into_iter()
            .flat_map(Values::entries)
            .map(Some)
            .chain((0..own).map(move |at| self.entry(at)))
    }

    pub fn hashes(self) -> impl Iterator<Item = isize> {
        (0..self.positions()).filter_map(move |position| self.keys().hash(position))
    }

    /// The positions of the keys that have this hash.
    #[inline(always)]
    pub fn probe(self, hash: isize, mut found: impl FnMut(usize)) {
        const EMPTY: isize = -1;
        let keys = self.keys();
        let mask = (1usize << keys.0.get::<u8>(8)) - 1;
        let (mut slot, mut perturb) = (hash as usize & mask, hash as usize);
        loop {
            match keys.index(slot) {
                EMPTY => return,
                position @ 0.. if keys.hash(position as usize) == Some(hash) => found(position as usize),
                _ => {}
            }
            perturb >>= PERTURB_SHIFT;
            slot = slot.wrapping_mul(5).wrapping_add(perturb).wrapping_add(1) & mask;
        }
    }

    /// Finds a string key by a scan, which compares with no key's `__eq__`.
    pub fn lookup(self, name: &str) -> Option<Obj> {
        self.slots().flatten().find(|(key, _)| key.is_text(name)).map(|(_, value)| value)
    }

    /// The key and hash at one end of an `OrderedDict`.
    pub fn ordered_end(self, last: bool) -> Option<(Obj, isize)> {
        let node = self.0.raw().follow(if last { 56 } else { 48 })?;
        Some((node.get::<Option<Obj>>(0)?, node.get(8)))
    }

    /// The keys of an `OrderedDict`, in its own order.
    pub fn ordered_keys(self) -> impl Iterator<Item = Obj> {
        std::iter::successors(self.0.raw().follow(48), |node| node.follow(16)).filter_map(|node| node.get(0))
    }
}

#[derive(Clone, Copy)]
pub struct Set(Obj);

impl Set {
    /// The table of an object whose kind is one of the sets.
    #[inline(always)]
    pub fn of(object: Obj) -> Set {
        Set(object)
    }

    pub fn object(self) -> Obj {
        self.0
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.0.raw().get(24)
    }

    #[inline(always)]
    pub fn positions(self) -> usize {
        self.0.raw().get::<usize>(32) + 1
    }

    /// Names the table. While it stays the same, members keep their positions.
    #[inline(always)]
    pub fn table(self) -> usize {
        self.0.raw().get(40)
    }

    #[inline(always)]
    fn slot(self, position: usize) -> (Option<Obj>, isize) {
        let slot = Raw(self.table()).at(16 * position);
        (slot.get(0), slot.get(8))
    }

    #[inline(always)]
    pub fn member(self, position: usize) -> Option<Obj> {
        // A deleted member leaves a dummy with the hash -1.
        let (key, hash) = self.slot(position);
        key.filter(|_| hash != -1)
    }

    pub fn hashes(self) -> impl Iterator<Item = isize> {
        (0..self.positions()).filter(move |at| self.member(*at).is_some()).map(move |at| self.slot(at).1)
    }

    /// Where `pop` last took a member.
    pub fn popped_position(self) -> usize {
        self.0.raw().get::<usize>(56).wrapping_sub(1) & (self.positions() - 1)
    }

    /// Each position where a member with this hash is, or may have been.
    #[inline]
    pub fn probe(self, hash: isize, mut found: impl FnMut(usize)) {
        const LINEAR_PROBES: usize = 9;
        let mask = self.positions() - 1;
        let (mut start, mut perturb) = (hash as usize & mask, hash as usize);
        loop {
            let run = if start + LINEAR_PROBES <= mask { LINEAR_PROBES } else { 0 };
            for position in start..=start + run {
                match self.slot(position) {
                    (None, _) => return,
                    (_, there) if there == hash || there == -1 => found(position),
                    _ => {}
                }
            }
            perturb >>= PERTURB_SHIFT;
            start = start.wrapping_mul(5).wrapping_add(perturb).wrapping_add(1) & mask;
        }
    }
}
