//! The hash tables of dicts and sets, read by position so that no key is hashed or compared.

use super::layout::InlineValues;
use super::raw::Ptr;
use super::structs::*;
use super::{Obj, layout};

const PERTURB_SHIFT: u32 = 5;

/// A dict's table of keys, which the instances of a class may share.
#[derive(Clone, Copy)]
pub(super) struct Keys(pub Ptr<PyDictKeysObject>);

impl Keys {
    /// Entries used, deleted ones too.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.0.get(PyDictKeysObject::DK_NENTRIES)
    }

    #[inline(always)]
    fn stores_hashes(self) -> bool {
        self.0.get(PyDictKeysObject::DK_KIND) == 0
    }

    #[inline(always)]
    fn log2_slots(self) -> u8 {
        self.0.get(PyDictKeysObject::DK_LOG2_SIZE)
    }

    /// An entry's key and value. Its hash, if stored, comes before them.
    #[inline(always)]
    fn entry(self, position: usize) -> Option<Ptr<[Reference; 2]>> {
        let indices = 1 << self.0.get(PyDictKeysObject::DK_LOG2_INDEX_BYTES);
        let within = if self.stores_hashes() { 24 * position + 8 } else { 16 * position };
        let start = self.0.place(PyDictKeysObject::DK_INDICES);
        // SAFETY: the entries follow the indices, and this one is in use.
        (position < self.len()).then(|| unsafe { start.shifted(indices + within as isize) })
    }

    #[inline(always)]
    pub fn key(self, position: usize) -> Option<Obj> {
        self.entry(position)?.read()[0]
    }

    #[inline(always)]
    fn hash(self, position: usize) -> Option<isize> {
        let entry = self.entry(position)?;
        let key = entry.read()[0]?;
        if !self.stores_hashes() {
            return Some(key.expect().get(PyASCIIObject::HASH));
        }
        // SAFETY: this kind of table has a hash before each key.
        Some(unsafe { entry.shifted(-8) }.read())
    }

    /// The position that a slot of the hash table holds. The slot's number wraps around.
    #[inline(always)]
    fn index(self, slot: usize) -> isize {
        let (indices, slot) =
            (self.0.place(PyDictKeysObject::DK_INDICES), slot & ((1 << self.log2_slots()) - 1));
        // SAFETY: the slot is in the table, whose size decides the width of an index.
        unsafe {
            match self.log2_slots() {
                ..8 => indices.cast::<i8>().item(slot).into(),
                8..16 => indices.cast::<i16>().item(slot).into(),
                16..32 => indices.cast::<i32>().item(slot) as isize,
                _ => indices.cast::<isize>().item(slot),
            }
        }
    }
}

/// Values that are kept apart from their shared keys.
#[derive(Clone, Copy)]
pub struct Values {
    pub(super) keys: Keys,
    pub(super) values: Ptr<PyDictValues>,
}

impl Values {
    #[inline(always)]
    fn embedded(self) -> Option<Ptr<EmbeddedValues>> {
        // SAFETY: in these versions, all values have this header.
        matches!(layout().inline_values(), InlineValues::Embedded).then(|| unsafe { self.values.cast() })
    }

    #[inline(always)]
    fn value(self, position: usize) -> Option<Obj> {
        // SAFETY: embedded values say how many they are, and the others have a place for each shared key.
        unsafe {
            match self.embedded() {
                Some(values) if position >= values.get(EmbeddedValues::CAPACITY).into() => None,
                Some(values) => values.place(EmbeddedValues::VALUES).item(position),
                None => {
                    (position < self.keys.len()).then(|| self.values.cast::<Reference>().item(position))?
                }
            }
        }
    }

    #[inline]
    pub fn count(self) -> usize {
        // SAFETY: values that are not embedded have the prefix.
        let prefixed = || unsafe { self.values.cast() }.get(ValuesPrefix::SIZE);
        self.embedded().map_or_else(prefixed, |values| values.get(EmbeddedValues::SIZE)).into()
    }

    /// Names and values, in the order in which they were set.
    #[inline]
    pub fn entries(self) -> impl Iterator<Item = (Obj, Obj)> {
        (0..self.count() as isize).filter_map(move |nth| {
            // SAFETY: the order has a byte for each entry that is counted.
            let order: Ptr<u8> = unsafe {
                match self.embedded() {
                    Some(values) => {
                        let capacity = isize::from(values.get(EmbeddedValues::CAPACITY));
                        values.place(EmbeddedValues::VALUES).shifted(8 * capacity + nth)
                    }
                    None => self.values.cast().place(ValuesPrefix::ORDER).shifted(-nth),
                }
            };
            let position = usize::from(order.read());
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
pub struct Dict(pub(super) Ptr<PyDictObject>);

impl Dict {
    /// The dict of an object whose kind is one of the dicts.
    #[inline(always)]
    pub fn of(object: Obj) -> Dict {
        Dict(object.expect())
    }

    pub fn object(self) -> Obj {
        // SAFETY: it is an object.
        Obj(unsafe { self.0.cast() })
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.0.get(PyDictObject::MA_USED)
    }

    #[inline(always)]
    fn keys(self) -> Keys {
        Keys(self.0.get(PyDictObject::MA_KEYS))
    }

    #[inline(always)]
    fn split(self) -> Option<Values> {
        self.0.get(PyDictObject::MA_VALUES).map(|values| Values { keys: self.keys(), values })
    }

    /// Names the table. While it stays the same, entries keep their positions and new ones go at the end.
    /// `None` for a dict that shares its keys, which is small and has no such positions.
    #[inline(always)]
    pub fn table(self) -> Option<usize> {
        self.split().is_none().then(|| self.keys().0.address())
    }

    /// How many positions are used, by deleted entries too. Only for a dict that has a [`Dict::table`].
    #[inline(always)]
    pub fn positions(self) -> usize {
        self.keys().len()
    }

    #[inline(always)]
    pub fn entry(self, position: usize) -> Option<(Obj, Obj)> {
        let [key, value] = self.keys().entry(position)?.read();
        key.zip(value)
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
        let mask = (1usize << keys.log2_slots()) - 1;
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
        let node =
            self.object().cast()?.get(if last { OrderedDict::OD_LAST } else { OrderedDict::OD_FIRST })?;
        Some((node.get(OrderedDictNode::KEY)?, node.get(OrderedDictNode::HASH)))
    }

    /// The keys of an `OrderedDict`, in its own order.
    pub fn ordered_keys(self) -> impl Iterator<Item = Obj> {
        let first = self.object().cast().and_then(|ordered| ordered.get(OrderedDict::OD_FIRST));
        std::iter::successors(first, |node| node.get(OrderedDictNode::NEXT))
            .filter_map(|node| node.get(OrderedDictNode::KEY))
    }
}

#[derive(Clone, Copy)]
pub struct Set(Ptr<PySetObject>);

impl Set {
    /// The table of an object whose kind is one of the sets.
    #[inline(always)]
    pub fn of(object: Obj) -> Set {
        Set(object.expect())
    }

    pub fn object(self) -> Obj {
        // SAFETY: it is an object.
        Obj(unsafe { self.0.cast() })
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.0.get(PySetObject::USED)
    }

    #[inline(always)]
    pub fn positions(self) -> usize {
        self.0.get(PySetObject::MASK) + 1
    }

    /// Names the table. While it stays the same, members keep their positions.
    #[inline(always)]
    pub fn table(self) -> usize {
        self.0.get(PySetObject::TABLE).address()
    }

    #[inline(always)]
    fn slot(self, position: usize) -> (Option<Obj>, isize) {
        // SAFETY: the table has this many entries.
        let entries = unsafe { self.0.get(PySetObject::TABLE).slice(self.positions()) };
        entries.get(position).map_or((None, 0), |entry| (entry.key, entry.hash))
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
        self.0.get(PySetObject::FINGER).wrapping_sub(1) & (self.positions() - 1)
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
