//! Brings the trace up to date with one object, looking only where a hint says that it can differ.

use std::mem::take;

use super::classes::is_constant;
use super::shadow::Mirror;
use super::{Heap, Watch, class_tag};
use crate::record::cpython::spies::Ticket;
use crate::record::cpython::{Dict, Obj, Set, Storage};
use crate::trace::{Cause, Change, Gap, Kind, Record, Value};

/// The bit of an exception's stamp which says that it has left the user's code.
const ESCAPED: u64 = 1 << 63;

/// Where an object can have changed. A hint can be applied again, and before the change has been made.
/// Where the object's size shows that the hint is wrong, all of it is compared.
#[derive(Clone, Copy, PartialEq)]
// It is then moved in whole words.
#[repr(u64)]
pub enum Hint {
    /// Anywhere, also inside its `__dict__`.
    Whole,
    /// Like `Whole`, but it probably has not changed, so a large one may have to wait.
    Suspect,
    /// In its attributes, but not inside its `__dict__`.
    Attributes,
    /// In the attribute with this name. The name is the string at `address`, and if the object has a
    /// `__dict__`, it was at `position` there before the change.
    Attribute {
        name: Value,
        address: usize,
        position: u32,
    },
    /// Anywhere but in the first `head` and the last `tail` items or bytes.
    Window {
        head: usize,
        tail: usize,
    },
    /// One item has been removed.
    Removed,
    /// The object at this address has been inserted.
    Inserted {
        address: usize,
    },
    /// Along the path that an item takes when it is pushed on a heap or leaves it.
    Heap,
    /// Items have been added to a deque, and may have pushed others out at the other end.
    Pushed {
        left: bool,
    },
    Rotated {
        by: i64,
    },
    /// Under the key with this hash, and at the end of a dict.
    Key(isize),
    /// At this position of a dict's table, and at its end.
    Position(usize),
    /// Under the keys that a spy learns of.
    Spied(Ticket),
    /// Where a set's `pop` took a member.
    Popped,
}

impl Hint {
    /// In any item, but not in an attribute.
    pub const ITEMS: Hint = Hint::Window { head: 0, tail: 0 };
    /// At the end of a dict only.
    pub const END: Hint = Hint::Position(usize::MAX);

    /// For an object that is being filled, by a call that we know nothing else about.
    pub fn for_growth(kind: Kind) -> Hint {
        match kind {
            Kind::List | Kind::ByteArray | Kind::Array => Hint::Window { head: usize::MAX, tail: 0 },
            _ => Hint::Suspect,
        }
    }
}

impl Heap {
    #[inline]
    pub fn sync(&mut self, watch: Watch, hint: Hint) {
        let slot = watch.slot;
        let Some(&tracked) = self.tracked.get(slot).filter(|tracked| tracked.id == watch.id) else { return };
        let Some(object) = self.object(slot) else { return };
        let too_large = self.is_too_large(object, tracked.kind);
        if too_large != (self.shadows[tracked.shadow].gap == Some(Gap::Size)) && tracked.kind != Kind::Memory
            || tracked.class != class_tag(object)
        {
            return self.define(slot, object, Cause::Changed);
        }
        match (hint, &self.shadows[tracked.shadow].content) {
            (Hint::Attribute { name, address, position }, _) => {
                self.compare_attribute(slot, object, name, address, position)
            }
            (Hint::Attributes, _) => self.compare_attributes(slot, object),
            (Hint::Suspect, _) => self.compare_if_affordable(slot, object),
            (Hint::Window { head, tail }, Mirror::Items(_)) => self.compare_window(slot, object, head, tail),
            (Hint::Window { head, tail }, Mirror::Bytes(_)) => self.compare_bytes(slot, object, head, tail),
            (Hint::Removed, Mirror::Items(_)) => self.compare_removed(slot, object),
            (Hint::Inserted { address }, Mirror::Items(_)) => self.compare_inserted(slot, object, address),
            (Hint::Heap, Mirror::Items(_)) => self.compare_heap(slot, object),
            (Hint::Pushed { left }, Mirror::Items(_)) => self.compare_pushed(slot, object, left),
            (Hint::Rotated { by }, Mirror::Items(_)) => self.compare_rotated(slot, object, by),
            (Hint::Key(hash), Mirror::Dict(_)) => self.compare_dict_at(slot, Dict::of(object), &[hash], &[]),
            (Hint::Position(at), Mirror::Dict(_)) => self.compare_dict_at(slot, Dict::of(object), &[], &[at]),
            (Hint::Key(hash), Mirror::Set(_)) => self.compare_set_at(slot, Set::of(object), &[hash], None),
            (Hint::Popped, Mirror::Set(_)) => {
                self.compare_set_at(slot, Set::of(object), &[], Some(Set::of(object).popped_position()));
            }
            (Hint::Spied(ticket), content) => match (ticket.notes(), content) {
                (notes, Mirror::Dict(_)) if !notes.incomplete => {
                    self.compare_dict_at(slot, Dict::of(object), &notes.hashes, &notes.positions);
                }
                (notes, Mirror::Set(_)) if !notes.incomplete => {
                    self.compare_set_at(slot, Set::of(object), &notes.hashes, None)
                }
                _ => self.compare_content(slot, object),
            },
            _ => self.compare_deeply(slot, object),
        }
        if self.shadows[tracked.shadow].wear.outweighs(|| self.shadows[tracked.shadow].size()) {
            self.restate(slot, object, Cause::Restated);
        }
    }

    /// Whether an object's shadow has the length that the object has, so that a hint can be trusted.
    #[inline(always)]
    pub fn has_same_length(&self, watch: Watch, length: usize) -> bool {
        match &self.shadows[self.tracked[watch.slot].shadow].content {
            Mirror::Items(items) => items.len() == length,
            Mirror::Bytes(bytes) => bytes.as_slice().len() == length,
            _ => true,
        }
    }

    pub fn kind(&self, watch: Watch) -> Kind {
        self.tracked[watch.slot].kind
    }

    pub(super) fn compare_deeply(&mut self, slot: u32, object: Obj) {
        self.compare_whole(slot, object);
        if let Storage::Dict(dict) = object.storage()
            && let Some(dict) = self.watch(dict).filter(|dict| dict.slot != slot)
            && let Some(object) = self.object(dict.slot)
        {
            self.compare_whole(dict.slot, object);
        }
    }

    pub(super) fn compare_whole(&mut self, slot: u32, object: Obj) {
        self.compare_content(slot, object);
        let tracked = self.tracked[slot];
        if tracked.kind != Kind::Memory {
            self.compare_attributes(slot, object);
        }
        let shadow = &mut self.shadows[tracked.shadow];
        (shadow.verified, shadow.overdue) = (self.steps, false);
    }

    pub(super) fn compare_content(&mut self, slot: u32, object: Obj) {
        let tracked = self.tracked[slot];
        match self.shadows[tracked.shadow].content {
            _ if is_constant(tracked.kind) && self.ranges.of(slot).is_none() => {}
            Mirror::Nothing => {}
            Mirror::Items(_) => self.compare_window(slot, object, 0, 0),
            Mirror::Bytes(_) => self.compare_bytes(slot, object, 0, 0),
            Mirror::Dict(_) => self.compare_dict(slot, Dict::of(object)),
            Mirror::Set(_) => self.compare_set(slot, Set::of(object)),
        }
    }

    /// Compares the items of a kind that has a few fixed ones, which an attribute's setter can change.
    pub(super) fn compare_fields(&mut self, slot: u32, object: Obj) {
        use Kind::*;
        if matches!(
            self.tracked[slot].kind,
            Exception | Class | Function | Cell | Generator | Traceback | NdArray
        ) {
            self.compare_content(slot, object);
        }
    }

    #[inline(always)]
    pub(super) fn change(&mut self, slot: u32, change: Change<'_>) {
        let tracked = &self.tracked[slot];
        let (object, words) = (
            tracked.id,
            match change {
                Change::SpliceItems { items, .. } => 1 + items.len(),
                Change::SpliceBytes { bytes, .. } => 1 + bytes.len() / 8,
                _ => 1,
            },
        );
        self.shadows[tracked.shadow].wear.add(words, self.steps);
        self.note_if_late(object);
        self.journal.push(&Record::Change { object, change });
    }

    /// Writes an object whole from its shadow.
    pub(super) fn restate(&mut self, slot: u32, object: Obj, cause: Cause) {
        let tracked = self.tracked[slot];
        if cause == Cause::Changed {
            self.note_if_late(tracked.id);
        }
        let mut shadow = take(&mut self.shadows[tracked.shadow]);
        self.write(&mut shadow, object, cause);
        self.shadows[tracked.shadow] = shadow;
    }

    /// Notes the step that raises an exception, unless it is only passing on from a recorded frame. One that
    /// is being handled does that. Any other starts anew at a `raise`, and after the user's code has caught it.
    pub fn note_raise(&mut self, exception: Obj, by_statement: bool, after_unwinding: bool) {
        let Some(watch) = self.watch(exception) else { return };
        let stamp = &mut self.shadows[self.tracked[watch.slot].shadow].stamp;
        let is_uncaught = !by_statement && (after_unwinding || *stamp & ESCAPED != 0);
        let passing_on = *stamp != 0 && (is_uncaught || exception.is_being_handled());
        *stamp = if passing_on { *stamp & !ESCAPED } else { self.steps + 1 };
    }

    /// An exception has unwound one of the user's frames.
    pub fn note_escape(&mut self, exception: Watch) {
        if let Some(tracked) = self.tracked.get(exception.slot).filter(|tracked| tracked.id == exception.id) {
            self.shadows[tracked.shadow].stamp |= ESCAPED;
        }
    }

    /// How many steps ago an exception was raised, where 1 is the latest step.
    pub fn steps_since_raise(&self, exception: Obj) -> Option<u64> {
        let stamp = self.shadows[self.tracked[self.watch(exception)?.slot].shadow].stamp & !ESCAPED;
        (stamp != 0).then(|| self.steps + 1 - stamp)
    }
}
