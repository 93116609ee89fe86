//! Byte buffers, memory views and numpy arrays.
//!
//! A view is recorded as a place in the object that owns the memory. So it costs nothing to make one, and
//! a write shows through every view.

use std::collections::BTreeMap;
use std::ops::Range;

use super::capture::MOST_BYTES;
use super::shadow::{Bytes, Mirror, Shadow};
use super::texts::{common_prefix, common_suffix};
use super::{CONSTANTS, CONTAINERS, Extra, Heap, Hint, Job, Level, Tracked, Watch, class_tag};
use crate::record::cpython::{Obj, Span, View, lifetimes};
use crate::trace::{Cause, Change, Gap, Kind, Value};

/// The slots of tracked [`Kind::Memory`], by where the memory starts. Some views, such as those of
/// `numpy.nditer`, do not lead back to the array that owns their memory.
#[derive(Default)]
pub(super) struct Ranges {
    by_start: BTreeMap<(usize, u32), usize>,
    starts: BTreeMap<u32, usize>,
}

impl Ranges {
    fn overlapping(&self, range: &Range<usize>) -> impl Iterator<Item = (u32, Range<usize>)> {
        const NEAREST: usize = 4;
        let before = self.by_start.range(..(range.end, 0)).rev().take(NEAREST);
        before.filter(|(_, end)| **end > range.start).map(|((start, slot), end)| (*slot, *start..*end))
    }

    fn remove(&mut self, slot: u32) {
        self.starts.remove(&slot).map(|start| self.by_start.remove(&(start, slot)));
    }

    fn insert(&mut self, slot: u32, range: Range<usize>) {
        self.remove(slot);
        self.starts.insert(slot, range.start);
        self.by_start.insert((range.start, slot), range.end);
    }
}

fn contains(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

impl Heap {
    fn span_of(&mut self, object: Obj) -> Option<Span> {
        let kind = self.kind_of(object);
        object.own_memory(kind).or_else(|| Some(object.view(kind)?.span()))
    }

    /// The last object on the way from a view through its bases that has all of the view's memory.
    fn owner_of(&mut self, view: Obj) -> Option<(Obj, Span)> {
        let mut found = (view, self.span_of(view)?);
        let (wanted, mut next) = (found.1.addresses(), Some(view));
        while let Some(object) = next {
            if let Some(span) = self.span_of(object).filter(|span| contains(&span.addresses(), &wanted)) {
                found = (object, span);
            }
            next = object.view(self.kind_of(object)).and_then(|view| view.base);
        }
        Some(found)
    }

    pub(super) fn is_readable_array(&mut self, array: Obj) -> bool {
        let readable = |view: View<'_>| match (view.item_kind(), view.dtype) {
            (b'V', Some(dtype)) => dtype.get(c"hasobject").is_some_and(|found| found.as_int() == Some(0)),
            (kind, _) => b"biufcmMOSU".contains(&kind),
        };
        array.view(Kind::NdArray).is_some_and(|view| readable(view) && self.has_safe_memory(array, view))
    }

    /// Whether an array's memory lasts as long as the array, and holds only pointers where it should.
    fn has_safe_memory(&mut self, array: Obj, view: View<'_>) -> bool {
        let holds_objects = view.item_kind() == b'O';
        let Some((owner, span)) = self.owner_of(array) else { return false };
        let Some(whole) = owner.view(self.kind_of(owner)) else { return !holds_objects };
        if whole.base.is_some() && self.shared_memory(&span.addresses()).is_some() {
            return true;
        }
        // An iterator frees its buffers when it is closed, and leaves its arrays pointing there.
        let may_dangle = whole.base.is_some_and(|base| base.class().is("numpy.nditer"));
        let is_dense =
            || whole.shape.iter().product::<isize>() as usize * whole.item_size == span.bytes().len();
        !may_dangle && (!holds_objects || whole.item_kind() == b'O' && is_dense())
    }

    /// The recorded memory that holds these addresses, of an array that has no base, and where it starts.
    /// An array that has a base is kept alive by something that also keeps that larger memory alive.
    fn shared_memory(&self, range: &Range<usize>) -> Option<(u32, usize)> {
        let has_no_base =
            |owner: Obj| owner.view(owner.class().kind().0).is_some_and(|view| view.base.is_none());
        let mut holders = self.memory.overlapping(range).filter(|(_, whole)| contains(whole, range));
        holders
            .find(|(slot, _)| self.object(*slot).is_some_and(has_no_base))
            .map(|(slot, whole)| (slot, whole.start))
    }

    pub(super) fn read_view(&mut self, object: Obj, kind: Kind, level: Level, out: &mut Vec<Value>) {
        let readable = kind == Kind::MemoryView || self.is_readable_array(object);
        let (true, Some(view), Some((owner, span))) = (readable, object.view(kind), self.owner_of(object))
        else {
            return;
        };
        let level = level.max(CONTAINERS);
        let (base, start) = match owner.own_memory(self.kind_of(owner)) {
            Some(_) => (self.value(Some(owner), level), span.addresses().start),
            None => self.memory_of(owner, span.addresses(), level),
        };
        let format = match view.dtype {
            Some(dtype) => self.format(dtype).unwrap_or(Value::NONE),
            None => self.name(view.format),
        };
        let number = |number: isize| Value::int(number as i64).unwrap_or(Value::NONE);
        out.extend([
            base,
            number(view.start.wrapping_sub(start) as isize),
            format,
            number(view.item_size as isize),
        ]);
        out.extend(view.shape.iter().chain(view.strides).copied().map(number));
    }

    /// A numpy `dtype` in the trace's terms.
    pub(super) fn format(&mut self, dtype: Obj) -> Option<Value> {
        if let Some(inner) = dtype.get(c"subdtype").filter(|found| !found.is_none()) {
            let shape: Vec<_> =
                inner.item(1)?.as_tuple()?.iter().map(|length| self.value(*length, CONSTANTS)).collect();
            let parts = [self.format(inner.item(0)?)?, self.constant(Kind::Tuple, &shape)];
            return Some(self.constant(Kind::Tuple, &parts));
        }
        let Some(names) = dtype.get(c"names").filter(|found| !found.is_none()) else {
            return Some(self.name(dtype.get(c"str")?.as_str()?));
        };
        let fields = dtype.get(c"fields")?;
        let field = |name: &Option<Obj>| {
            let name = (*name)?.as_string()?;
            let found = fields.viewed_mapping()?.as_dict()?.lookup(&name)?;
            let parts = [self.name(name), self.format(found.item(0)?)?, found.item(1)?.inline_value()?];
            Some(self.constant(Kind::Tuple, &parts))
        };
        let fields: Vec<_> = names.as_tuple()?.iter().map(field).collect::<Option<_>>()?;
        Some(self.constant(Kind::Tuple, &fields))
    }

    /// The memory that a view with no other owner presents, and the address where that starts.
    fn memory_of(&mut self, owner: Obj, range: Range<usize>, level: Level) -> (Value, usize) {
        let owner_slot = self.slot_for(owner);
        let borrowed = owner.view(self.kind_of(owner)).is_some_and(|view| view.base.is_some());
        let known = match *self.extra_of(owner_slot) {
            Extra::Memory(slot) => Some((slot, range.start)),
            _ => self.shared_memory(&range).filter(|_| borrowed),
        };
        let (slot, start) = known.unwrap_or_else(|| {
            let (id, extra) = (self.new_id(), self.extras.insert(Extra::Owner(owner_slot)));
            let (address, class, kind) = (owner.address(), class_tag(owner), Kind::Memory);
            let slot =
                self.tracked.insert(Tracked { id, address, class, extra, kind, level, ..Tracked::default() });
            self.set_extra(owner_slot, Extra::Memory(slot));
            self.jobs.push_back(Job::Define(slot, owner));
            (slot, range.start)
        });
        if let Some(object) = self.object(slot).filter(|_| self.tracked[slot].level < level) {
            self.tracked[slot].level = level;
            self.jobs.push_back(Job::Deepen(slot, object));
        }
        (Value::object(self.tracked[slot].id), start)
    }

    pub(super) fn define_memory(&mut self, slot: u32, owner: Obj, cause: Cause) {
        let mut shadow = Shadow { slot, inner: self.tracked[slot].level, ..Shadow::default() };
        let view = owner.view(self.kind_of(owner));
        match view.map(|view| (view.span(), view.item_kind())) {
            Some((span, _)) if span.bytes().len() > self.max_size.min(MOST_BYTES) => {
                shadow.gap = Some(Gap::Size)
            }
            Some((span, b'O')) => {
                shadow.content = Mirror::Items(
                    span.objects().iter().map(|item| self.field(*item, shadow.inner)).collect(),
                );
            }
            found => {
                shadow.content =
                    Mirror::Bytes(Bytes::new(found.map_or_else(Vec::new, |(span, _)| span.bytes().into())))
            }
        }
        view.into_iter().for_each(|view| self.memory.insert(slot, view.span().addresses()));
        self.adopt(shadow, owner, cause, true);
    }

    pub(super) fn release_memory(&mut self, slot: u32) {
        self.memory.remove(slot);
        self.release(slot);
    }

    /// The recorded objects that hold some of these addresses of a buffer's or view's, and where in each.
    pub fn holders(&mut self, object: Obj, range: Range<usize>) -> Vec<(Watch, Hint)> {
        let owner = self
            .owner_of(object)
            .and_then(|(owner, span)| Some((lifetimes::slot_of(owner)?, span.addresses())));
        let owner = owner.map(|(slot, whole)| match (self.extra_of(slot), self.tracked[slot].kind) {
            (Extra::Memory(memory), _) => (*memory, whole),
            (_, Kind::ByteArray | Kind::Array) => (slot, whole),
            _ => (0, whole),
        });
        let others = self
            .memory
            .overlapping(&range)
            .filter(|(slot, _)| owner.as_ref().is_none_or(|(known, _)| known != slot));
        let window = |(slot, whole): (u32, Range<usize>)| {
            let tracked = &self.tracked[slot];
            let unit = if matches!(self.shadows[tracked.shadow].content, Mirror::Items(_)) { 8 } else { 1 };
            let (head, tail) =
                (range.start.saturating_sub(whole.start) / unit, whole.end.saturating_sub(range.end) / unit);
            (tracked.shadow != 0).then_some((Watch { slot, id: tracked.id }, Hint::Window { head, tail }))
        };
        others.chain(owner.clone()).filter_map(window).collect()
    }

    /// The addresses of a buffer's or a view's memory.
    pub fn addresses(&mut self, object: Obj) -> Option<Range<usize>> {
        self.span_of(object).map(Span::addresses)
    }

    pub(super) fn compare_bytes(&mut self, slot: u32, object: Obj, head: usize, tail: usize) {
        const BLOCK: usize = 32;
        let Some(span) = self.span_of(object) else { return };
        let (now, before) = (span.bytes(), self.bytes(slot).as_slice().len());
        let mut start = head.min(before).min(now.len());
        let tail = tail.min(before - start).min(now.len() - start);
        if self.tracked[slot].kind == Kind::Memory && (head, tail) == (0, 0) {
            self.memory.insert(slot, span.addresses());
        }
        if before != now.len() {
            return self.replace_bytes(slot, start..before - tail, &now[start..now.len() - tail]);
        }
        let end = now.len() - tail;
        loop {
            let old = self.bytes(slot).as_slice();
            start += common_prefix(&old[start..end], &now[start..end]);
            if start == end {
                return;
            }
            let blocks = old[start..end].chunks(BLOCK).zip(now[start..end].chunks(BLOCK));
            let run = start
                ..start + blocks.take_while(|(old, now)| old != now).map(|(old, _)| old.len()).sum::<usize>();
            self.replace_bytes(slot, run.clone(), &now[run.clone()]);
            start = run.end;
        }
    }

    fn bytes(&mut self, slot: u32) -> &mut Bytes {
        match &mut self.shadows[self.tracked[slot].shadow].content {
            Mirror::Bytes(bytes) => bytes,
            _ => unreachable!("the hint was matched with the shadow"),
        }
    }

    fn replace_bytes(&mut self, slot: u32, range: Range<usize>, now: &[u8]) {
        let old = &self.bytes(slot).as_slice()[range.clone()];
        let same_front = common_prefix(old, now);
        let same_back = common_suffix(&old[same_front..], &now[same_front..]);
        let (start, removed) = (range.start + same_front, old.len() - same_front - same_back);
        let bytes = &now[same_front..now.len() - same_back];
        if removed > 0 || !bytes.is_empty() {
            self.bytes(slot).splice(start, removed, bytes);
            self.change(slot, Change::SpliceBytes { start: start as u64, removed: removed as u64, bytes });
        }
    }
}
