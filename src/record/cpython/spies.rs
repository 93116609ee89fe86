//! Learns which keys one operation on a dict or set uses, so that only those need a look afterwards.
//!
//! We may neither call a key's `__hash__` nor advance an iterator. So while the operation runs, the slots
//! that do those things pass through us, and we note what the interpreter gets from them.

use super::object::quietly;
use super::raw::{CFunction, Ptr};
use super::stand_ins::{StandIns, numbered};
use super::structs::PyTypeObject;
use super::{Dict, GilCell, Obj, Owned, Type};

/// One operation's spy.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Ticket(u32);

/// What a spy has learnt.
#[derive(Default)]
pub struct Notes {
    pub hashes: Vec<isize>,
    /// Where the dict had keys with those hashes, just before the operation used them.
    pub positions: Vec<usize>,
    /// The operation has used a key whose hash we can't learn.
    pub incomplete: bool,
}

struct Spy {
    ticket: Ticket,
    dict: Option<Dict>,
    /// The iterator that yields the keys, and whether it yields them in pairs with values.
    iterator: Option<(Obj, bool)>,
    notes: Notes,
}

#[derive(Clone, Copy)]
enum Slot {
    Hash,
    Next,
}

static HASHES: StandIns = StandIns::new();
static NEXTS: StandIns = StandIns::new();

struct Diverted {
    /// Keeps the place alive.
    _class: Owned,
    place: Ptr<CFunction>,
    real: CFunction,
    ours: CFunction,
}

struct Spies {
    active: Vec<Spy>,
    diverted: Vec<Diverted>,
    issued: u32,
}

static SPIES: GilCell<Spies> = GilCell::new(Spies { active: Vec::new(), diverted: Vec::new(), issued: 0 });

impl Spies {
    /// Makes a slot pass through us. Returns whether it does.
    fn divert(&mut self, class: Type, slot: Slot) -> bool {
        let place = class.0.place(match slot {
            Slot::Hash => PyTypeObject::TP_HASH,
            Slot::Next => PyTypeObject::TP_ITERNEXT,
        });
        let real = place.read();
        if [CFunction::NULL, CFunction::of(pyo3::ffi::PyObject_HashNotImplemented as *const ())]
            .contains(&real)
        {
            return false;
        }
        let ours = match slot {
            Slot::Hash => HASHES.stand_in(real, || numbered!(hash)),
            Slot::Next => NEXTS.stand_in(real, || numbered!(next)),
        };
        if let Some(ours) = ours.filter(|ours| *ours != real) {
            self.diverted.retain(|old| old.place != place);
            self.diverted.push(Diverted { _class: class.object().keep(), place, real, ours });
            // SAFETY: a type is writable, and the stand-in gives what the real function gives.
            unsafe { place.write(ours) };
        }
        ours.is_some()
    }

    fn expect(&mut self, spy: usize, key: Option<Obj>) {
        self.active[spy].notes.incomplete |= !key.is_some_and(|key| self.divert(key.class(), Slot::Hash));
    }

    fn position(&self, ticket: Ticket) -> Option<usize> {
        self.active.iter().rposition(|spy| spy.ticket == ticket)
    }
}

extern "C" fn hash<const NUMBER: usize>(key: Obj) -> isize {
    // SAFETY: it stands in for a hash function.
    note_hash(unsafe { HASHES.real(NUMBER).call([key.address()]) } as isize)
}

#[inline(never)]
fn note_hash(hash: isize) -> isize {
    SPIES.with(|spies| {
        for spy in spies.active.iter_mut().filter(|_| hash != -1) {
            spy.notes.hashes.push(hash);
            spy.dict
                .into_iter()
                .for_each(|dict| dict.probe(hash, |position| spy.notes.positions.push(position)));
        }
    });
    hash
}

extern "C" fn next<const NUMBER: usize>(iterator: Obj) -> Option<Obj> {
    // SAFETY: it stands in for a function that gives an iterator's next item, or null.
    note_item(iterator, unsafe { Obj::at(NEXTS.real(NUMBER).call([iterator.address()])) }?)
}

#[inline(never)]
fn note_item(iterator: Obj, item: Obj) -> Option<Obj> {
    let spied = |spies: &mut Spies| {
        let index = spies
            .active
            .iter()
            .rposition(|spy| spy.iterator.is_some_and(|(theirs, _)| theirs == iterator))?;
        Some((spies.active[index].ticket, spies.active[index].iterator?.1))
    };
    if let Some((ticket, pairs)) = SPIES.with(spied).flatten() {
        ticket.expect(key_of(item, pairs));
    }
    Some(item)
}

fn key_of(item: Obj, pairs: bool) -> Option<Obj> {
    if pairs { *item.as_tuple().or(item.as_list())?.first()? } else { Some(item) }
}

impl Ticket {
    /// Starts a spy. `dict` is the dict that the operation may remove keys from.
    pub fn new(dict: Option<Dict>) -> Option<Ticket> {
        SPIES.with(|spies| {
            spies.issued = spies.issued.wrapping_add(1);
            let ticket = Ticket(spies.issued);
            spies.active.push(Spy { ticket, dict, iterator: None, notes: Notes::default() });
            ticket
        })
    }

    /// The operation will use this key, or with `None` one that we can't know.
    pub fn expect(self, key: Option<Obj>) {
        // Hashing a tuple can come back through `hash`, so it is done before the spies are borrowed.
        match key.and_then(Obj::plain_hash) {
            Some(hash) => self.expect_hashes([hash].into_iter()),
            None => _ = SPIES.with(|spies| spies.position(self).map(|spy| spies.expect(spy, key))),
        }
    }

    pub fn expect_hashes(self, hashes: impl Iterator<Item = isize>) {
        SPIES.with(|spies| spies.position(self).map(|spy| spies.active[spy].notes.hashes.extend(hashes)));
    }

    /// The operation will use each item of a list, a tuple or an iterator as a key, or as a key and a value.
    pub fn expect_items(self, items: Obj, pairs: bool) {
        let class = items.class();
        if let Some(listed) = items.as_list().or(items.as_tuple()) {
            return listed.iter().flatten().for_each(|item| self.expect(key_of(*item, pairs)));
        }
        SPIES.with(|spies| {
            let Some(spy) = spies.position(self) else { return };
            if !class.is_python() && spies.active[spy].iterator.is_none() && spies.divert(class, Slot::Next) {
                spies.active[spy].iterator = Some((items, pairs));
            } else {
                spies.active[spy].notes.incomplete = true;
            }
        });
    }

    /// The operation will use each element of a `str` or a `range` as a key.
    pub fn expect_elements(self, sequence: Obj) {
        // SAFETY: the object is alive, and iterating these types runs none of the program's code.
        match quietly(|| unsafe { pyo3::ffi::PySequence_Tuple(sequence.pointer()) }) {
            Some(elements) => self.expect_items(*elements, false),
            None => self.expect(None),
        }
    }

    /// What it has learnt so far. The last few hashes are given again next time, since the operation
    /// may not have used them yet.
    pub fn notes(self) -> Notes {
        const RECENT: usize = 8;
        let taken = SPIES.with(|spies| {
            let spy = spies.position(self)?;
            let Spy { notes, iterator, .. } = &mut spies.active[spy];
            let copy = Notes { hashes: notes.hashes.clone(), positions: notes.positions.clone(), ..*notes };
            if iterator.is_some() {
                notes.hashes.drain(..notes.hashes.len().saturating_sub(RECENT));
            }
            Some(copy)
        });
        taken.flatten().unwrap_or_default()
    }

    /// Ends the spy, and with the last one puts the slots back.
    pub fn finish(self) {
        Ticket::finish_where(|ticket| ticket == self);
    }

    pub fn finish_where(is_done: impl Fn(Ticket) -> bool) {
        let released = SPIES.with(|spies| {
            spies.active.retain(|spy| !is_done(spy.ticket));
            let released =
                if spies.active.is_empty() { std::mem::take(&mut spies.diverted) } else { Vec::new() };
            for found in released.iter().filter(|found| found.place.read() == found.ours) {
                // SAFETY: the type is kept alive, and this is what it held.
                unsafe { found.place.write(found.real) };
            }
            released
        });
        drop(released);
    }
}
