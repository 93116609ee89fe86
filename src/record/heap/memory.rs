//! [`Kind::Memory`]: the memory behind views that no other recorded object presents.

use std::ops::Range;

use super::capture::MOST_BYTES;
use super::ranges::contains;
use super::shadow::{Bytes, Mirror, Shadow};
use super::views::{Ownership, Standing};
use super::{Extra, Heap, Hint, Job, Level, Tracked, Watch, class_tag};
use crate::record::cpython::{Obj, lifetimes};
use crate::trace::{Cause, Gap, Kind, Value};

impl Heap {
    /// The recorded memory that an array owns and that holds these addresses, and where it starts.
    pub(super) fn enclosing_memory(&self, range: &Range<usize>) -> Option<(u32, usize)> {
        let owns = |owner: Obj| owner.memory(owner.class().kind().0).is_some_and(|(span, _)| span.is_owned());
        let mut holders = self.ranges.overlapping(range).filter(|(_, whole)| contains(whole, range));
        holders
            .find(|(slot, _)| self.object(*slot).is_some_and(owns))
            .map(|(slot, whole)| (slot, whole.start))
    }

    /// The memory that a view with no other owner presents, and the address where that starts.
    pub(super) fn memory_of(&mut self, found: Ownership, level: Level) -> (Value, usize) {
        let (owner, range) = (found.owner, found.span.addresses());
        let owner_slot = self.slot_for(owner);
        let known = match *self.extra_of(owner_slot) {
            Extra::Memory(slot) => Some((slot, range.start)),
            _ if found.span.is_owned() => None,
            _ => self.enclosing_memory(&range).inspect(|(slot, _)| {
                if found.standing == Standing::Unvouched {
                    self.borrowed.lent.insert(*slot);
                }
            }),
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
        let found = self.ownership(owner).filter(|found| found.standing != Standing::Gone);
        let objects = owner.view(self.kind_of(owner)).and_then(|view| view.objects());
        let read = |heap: &mut Heap| {
            let found = found.ok_or(Gap::Gone)?;
            if found.span.addresses().len() > heap.max_size.min(MOST_BYTES) {
                return Err(Gap::Size);
            }
            heap.need_room_for(Kind::Memory, found.span.addresses().len());
            Ok(match objects {
                Some(items) => {
                    (Mirror::Items(items.iter().map(|item| heap.field(*item, shadow.inner)).collect()), None)
                }
                None => {
                    let bytes = Bytes::new(found.span.read().ok_or(Gap::Gone)?.into_owned());
                    (Mirror::Bytes(bytes), heap.is_shared(&found).then_some(Gap::Shared))
                }
            })
        };
        (shadow.content, shadow.gap) = read(self).unwrap_or_else(|gap| (Mirror::Nothing, Some(gap)));
        match found.filter(|_| shadow.gap != Some(Gap::Gone)) {
            Some(found) => {
                self.ranges.insert(slot, found.span.addresses());
                if found.standing > Standing::Lasting && !matches!(shadow.content, Mirror::Nothing) {
                    shadow.stamp = self.borrowed.foreign_calls;
                    self.borrowed.checked.insert(slot);
                } else if let Some(keeper) = found.keeper {
                    shadow.stamp = keeper.address() as u64;
                    self.borrowed.kept.insert((keeper.address(), slot));
                }
            }
            None => self.ranges.remove(slot),
        }
        self.adopt(shadow, owner, cause, true);
    }

    /// Says that some memory, or a view of it, is gone.
    pub(super) fn lose_memory(&mut self, slot: u32, object: Obj) {
        if self.tracked[slot].kind != Kind::Memory {
            return self.define(slot, object, Cause::Changed);
        }
        self.ranges.remove(slot);
        let shadow =
            Shadow { slot, inner: self.tracked[slot].level, gap: Some(Gap::Gone), ..Shadow::default() };
        self.adopt(shadow, object, Cause::Changed, true);
    }

    /// Keeps up with where some memory is before it is compared. Returns false if it is gone.
    pub(super) fn follow_memory(
        &mut self,
        slot: u32,
        owner: Obj,
        differs: impl FnOnce(&mut Heap) -> bool,
    ) -> bool {
        let found = self.ownership(owner);
        let is_sound = |found: &Ownership| match found.standing {
            Standing::Gone => false,
            // Freeing writes to a block, and nothing else should have without a barrier.
            Standing::Unvouched => !(self.is_auditing() && differs(self)),
            _ => true,
        };
        let Some(found) = found.filter(is_sound) else {
            self.lose_memory(slot, owner);
            return false;
        };
        if self.ranges.of(slot) != Some(found.span.addresses()) {
            self.ranges.insert(slot, found.span.addresses());
            self.borrowed.moved = true;
        }
        true
    }

    pub(super) fn release_memory(&mut self, slot: u32) {
        if self.borrowed.lent.remove(&slot) {
            self.define_gone(self.tracked[slot].id);
        }
        self.borrowed.kept.remove(&(self.shadows[self.tracked[slot].shadow].stamp as usize, slot));
        self.ranges.remove(slot);
        self.release(slot);
    }

    /// The program has written through a view, so memory that may have been freed was not.
    pub fn regain_memory(&mut self, view: Obj) {
        let Some(owner) = self.ownership(view).map(|found| found.owner) else { return };
        if let Some(&Extra::Memory(slot)) = lifetimes::slot_of(owner).map(|slot| self.extra_of(slot))
            && self.shadows[self.tracked[slot].shadow].gap == Some(Gap::Gone)
        {
            self.define_memory(slot, owner, Cause::Changed);
        }
    }

    /// The recorded objects that share memory with this one, each with where, and how many words that is.
    pub fn sharers(&mut self, object: Obj) -> Vec<(Watch, Hint, usize)> {
        let range = match self.kind_of(object) {
            Kind::Instance | Kind::MemoryView | Kind::NdArray | Kind::NdScalar => self.addresses(object),
            _ => return Vec::new(),
        };
        if let Some(range) = range {
            let words = range.len() / 8 + 1;
            return self
                .holders(object, range)
                .into_iter()
                .map(|(watch, hint)| (watch, hint, words))
                .collect();
        }
        let kept = self.borrowed.kept.range((object.address(), 0)..=(object.address(), u32::MAX));
        let kept = kept.map(|(_, slot)| (*slot, self.tracked[*slot]));
        let kept = kept.filter(|(_, tracked)| tracked.kind == Kind::Memory && tracked.shadow != 0);
        kept.map(|(slot, tracked)| (Watch { slot, id: tracked.id }, Hint::Suspect, 0)).collect()
    }

    /// The recorded objects that hold some of these addresses of a buffer's or view's, and where in each.
    pub fn holders(&mut self, object: Obj, range: Range<usize>) -> Vec<(Watch, Hint)> {
        let owner = self
            .ownership(object)
            .and_then(|found| Some((lifetimes::slot_of(found.owner)?, found.span.addresses())));
        let owner = owner.map(|(slot, whole)| match (self.extra_of(slot), self.tracked[slot].kind) {
            (Extra::Memory(memory), _) => (*memory, whole),
            (_, Kind::ByteArray | Kind::Array) => (slot, whole),
            _ => (0, whole),
        });
        let others = self
            .ranges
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
}
