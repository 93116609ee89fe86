//! Works out from a call's arguments where in a container it can write.

use super::table::Effect;
use crate::record::cpython::spies::Ticket;
use crate::record::cpython::{Call, Dict, Obj, Set};
use crate::record::heap::{Heap, Hint, Watch};
use crate::trace::Kind;

/// The hint for a call that is about to act on `target`.
#[inline(always)]
pub(super) fn hint(heap: &mut Heap, watch: Watch, target: Obj, effect: Effect, call: &Call<'_>) -> Hint {
    let kind = heap.kind(watch);
    let found = match effect {
        Effect::Materializes => Some(Hint::Attributes),
        _ => match kind {
            Kind::List | Kind::Deque | Kind::ByteArray | Kind::Array => {
                sequence(heap, watch, target, effect, call)
            }
            Kind::Dict | Kind::DefaultDict | Kind::OrderedDict => {
                dict(heap, Dict::of(target), kind, effect, call)
            }
            Kind::Set => set(heap, effect, call),
            _ => None,
        },
    };
    found.unwrap_or(Hint::Whole)
}

#[inline(always)]
fn sequence(heap: &Heap, watch: Watch, target: Obj, effect: Effect, call: &Call<'_>) -> Option<Hint> {
    let (kind, length) = (heap.kind(watch), target.length());
    let size = target.item_size(kind);
    if !heap.has_same_length(watch, length * size) {
        return None;
    }
    let window = |start: usize, end: usize| Hint::Window { head: start * size, tail: (length - end) * size };
    let item = |index: i64| {
        let start = clamp(index, length);
        window(start, length.min(start + 1))
    };
    let number = |default| call.argument(0).map_or(Some(default), Obj::as_int);
    Some(match effect {
        Effect::Appends if kind == Kind::Deque => Hint::Pushed { left: false },
        Effect::Prepends => Hint::Pushed { left: true },
        Effect::Appends => window(length, length),
        Effect::SetsItem => match call.index.map(|index| index as i64).or_else(|| call.argument(0)?.as_int())
        {
            Some(index) => item(index),
            None => slice(call.argument(0)?, length).map(|(start, end, _)| window(start, end))?,
        },
        Effect::Inserts => number(0).map(|index| clamp(index, length)).map(|at| window(at, at))?,
        Effect::PopsItem => item(number(-1)?),
        Effect::PopsFront => item(0),
        Effect::RemovesItem => Hint::Removed,
        Effect::Rotates => Hint::Rotated { by: number(1)? },
        Effect::Sifts => Hint::Heap,
        Effect::Insorts => Hint::Inserted { address: call.named(1, "x")?.address() },
        _ => return None,
    })
}

/// The position that an index means, within `0..=length`.
#[inline]
pub(super) fn clamp(index: i64, length: usize) -> usize {
    (if index < 0 { index + length as i64 } else { index }).clamp(0, length as i64) as usize
}

/// The start and end of a range that holds all that a slice selects, and the slice's step.
pub(super) fn slice(slice: Obj, length: usize) -> Option<(usize, usize, i64)> {
    let [start, stop, step] = slice
        .slice_bounds()?
        .map(|bound| if bound.is_none() { Some(None) } else { bound.as_int().map(Some) });
    let (start, stop, step) =
        (start?.map(|at| clamp(at, length)), stop?.map(|at| clamp(at, length)), step?.unwrap_or(1));
    let (low, high) = match step {
        1.. => (start.unwrap_or(0), stop.unwrap_or(length)),
        _ => (stop.unwrap_or(0), start.map_or(length, |start| length.min(start + 1))),
    };
    Some((low, high.max(low), step))
}

#[inline]
fn dict(heap: &mut Heap, dict: Dict, kind: Kind, effect: Effect, call: &Call<'_>) -> Option<Hint> {
    // Once a key is gone its position can't be found, so it is looked for now.
    let removal = |hash| {
        let mut found = Some(Hint::END);
        dict.probe(hash, |position| found = (found == Some(Hint::END)).then_some(Hint::Position(position)));
        found
    };
    dict.table()?;
    let spy = || Ticket::new(Some(dict));
    match effect {
        Effect::SetsKey | Effect::RemovesKey => {
            let key = call.named(0, "key")?;
            let removes = effect == Effect::RemovesKey || call.positional == [Some(key), None];
            match key.plain_hash() {
                Some(hash) if removes => removal(hash),
                Some(hash) => Some(Hint::Key(hash)),
                None => spy().inspect(|spy| spy.expect(Some(key))).map(Hint::Spied),
            }
        }
        Effect::PopsEntry if kind == Kind::OrderedDict => {
            let last = call.named(0, "last").map_or(Some(1), Obj::as_int)? != 0;
            removal(dict.ordered_end(last)?.1)
        }
        Effect::PopsEntry | Effect::MovesKey => Some(Hint::END),
        Effect::Merges | Effect::Counts => {
            let (spy, pairs) = (spy()?, effect == Effect::Merges);
            call.argument(usize::from(!pairs)).into_iter().for_each(|items| expect(heap, spy, items, pairs));
            call.keywords().for_each(|(name, _)| spy.expect(Some(name)));
            Some(Hint::Spied(spy))
        }
        _ => None,
    }
}

#[inline]
fn set(heap: &mut Heap, effect: Effect, call: &Call<'_>) -> Option<Hint> {
    match effect {
        Effect::SetsKey => {
            let key = call.argument(0)?;
            let spied = || Ticket::new(None).inspect(|spy| spy.expect(Some(key))).map(Hint::Spied);
            key.plain_hash().map(Hint::Key).or_else(spied)
        }
        Effect::PopsMember => Some(Hint::Popped),
        Effect::MergesMembers => {
            let spy = Ticket::new(None)?;
            call.positional.iter().flatten().for_each(|items| expect(heap, spy, *items, false));
            Some(Hint::Spied(spy))
        }
        _ => None,
    }
}

/// Tells a spy that the keys come from `items`.
fn expect(heap: &mut Heap, spy: Ticket, items: Obj, pairs: bool) {
    let viewed = || {
        items.viewed_mapping().filter(|_| items.class().is(if pairs { "dict_items" } else { "dict_keys" }))
    };
    match heap.kind_of(items) {
        // A subclass may yield other keys than those that it holds.
        _ if items.class().is_python() && items.class().overrides(c"__iter__") => spy.expect(None),
        Kind::Dict | Kind::DefaultDict | Kind::OrderedDict => spy.expect_hashes(Dict::of(items).hashes()),
        Kind::Set | Kind::FrozenSet if !pairs => spy.expect_hashes(Set::of(items).hashes()),
        Kind::MappingView => match viewed().and_then(Obj::as_dict) {
            Some(dict) => spy.expect_hashes(dict.hashes()),
            None => spy.expect(None),
        },
        Kind::Str | Kind::Range if !pairs && !items.class().is_heap() => spy.expect_elements(items),
        _ => spy.expect_items(items, pairs),
    }
}
