//! Watches memory that its views do not keep alive, or that other processes can write.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::shadow::Mirror;
use super::views::{Ownership, Standing};
use super::{Heap, Hint, Watch};
use crate::record::cpython::{Mappings, Obj, Sharing, lifetimes, process};
use crate::trace::{Cause, Content, Definition, Gap, Id, Kind, Record, Value};

/// How many are checked before one step. With more than that, a loss can be found late.
const CHECKED_PER_STEP: usize = 64;
/// How long the list of mappings is taken to be right for memory that no `mmap` object owns.
const MAPPINGS_LAST: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(super) struct Borrowed {
    /// The slots of the memory, and of the arrays over buffers, that can go while they are alive.
    pub checked: BTreeSet<u32>,
    /// The slot that the last round of checks ended at.
    cursor: u32,
    /// The slots of memory that is also viewed by its bare address.
    pub lent: BTreeSet<u32>,
    /// The address of each object that keeps some memory alive for an array, and that memory's slot.
    pub kept: BTreeSet<(usize, u32)>,
    /// An array's own memory has moved, and its views may have been left behind.
    pub moved: bool,
    /// How many calls have been made that may free memory.
    pub foreign_calls: u64,
    mappings: Option<(Mappings, Instant)>,
    /// Whether the process had forked, or was a fork, at the last check.
    forked: bool,
}

impl Heap {
    /// Code is about to be called that may free any memory which has no owner.
    pub fn note_possible_free(&mut self) {
        self.borrowed.foreign_calls += 1;
    }

    pub(super) fn keep_checking(&mut self, array: Obj) {
        self.borrowed.checked.extend(lifetimes::slot_of(array));
    }

    pub(super) fn is_shared(&mut self, found: &Ownership) -> bool {
        let range = found.span.addresses();
        if found.span.is_owned() || range.is_empty() {
            return false;
        }
        let is_fresh = |(_, read): &&(Mappings, Instant)| {
            found.standing == Standing::Lasting && read.elapsed() < MAPPINGS_LAST
        };
        let known =
            self.borrowed.mappings.as_ref().filter(is_fresh).and_then(|(all, _)| all.sharing(range.start));
        let fresh =
            || self.borrowed.mappings.insert((Mappings::read(), Instant::now())).0.sharing(range.start);
        match known.or_else(fresh) {
            Some(Sharing::Nobody) => false,
            Some(Sharing::Forks) => process::has_forked(),
            Some(Sharing::Anyone) => true,
            None => found.mapped,
        }
    }

    /// Call it before each step.
    #[inline(always)]
    pub fn check_borrowed_memory(&mut self) {
        if !self.borrowed.checked.is_empty() || self.borrowed.moved {
            self.check_some_borrowed();
        }
    }

    #[cold]
    fn check_some_borrowed(&mut self) {
        self.flush();
        if std::mem::take(&mut self.borrowed.moved) {
            for slot in (1..self.shadows.end()).map(|place| self.shadows[place].slot).collect::<Vec<_>>() {
                if self.tracked[slot].kind == Kind::NdArray {
                    self.sync(Watch { slot, id: self.tracked[slot].id }, Hint::ITEMS);
                }
            }
        }
        let Borrowed { checked, cursor, forked, .. } = &mut self.borrowed;
        let has_just_forked = std::mem::replace(forked, process::has_forked()) != *forked;
        let count = if has_just_forked { checked.len() } else { CHECKED_PER_STEP };
        let lateness = (checked.len().saturating_sub(1) / count.max(1)) as u64;
        let due: Vec<_> =
            checked.range(*cursor + 1..).chain(checked.range(..=*cursor)).take(count).copied().collect();
        for slot in due {
            self.borrowed.cursor = slot;
            if !self.found_late_by(lateness, |heap| heap.check_borrowed(slot, has_just_forked)) {
                self.borrowed.checked.remove(&slot);
            }
        }
    }

    /// Returns whether it must be checked again.
    fn check_borrowed(&mut self, slot: u32, has_just_forked: bool) -> bool {
        let tracked = self.tracked[slot];
        let is_view = matches!(tracked.kind, Kind::Memory | Kind::NdArray);
        let Some(object) = self.object(slot).filter(|_| is_view && tracked.shadow != 0) else { return false };
        let shadow = &self.shadows[tracked.shadow];
        if shadow.gap == Some(Gap::Gone) || matches!(shadow.content, Mirror::Nothing) {
            return false;
        }
        let may_be_freed = shadow.stamp != self.borrowed.foreign_calls;
        let Some(found) = self.ownership(object) else { return false };
        match found.standing {
            Standing::Lasting => return false,
            Standing::Gone => self.lose_memory(slot, object),
            Standing::Unvouched if may_be_freed => self.lose_memory(slot, object),
            _ if has_just_forked && self.is_shared(&found) => self.define(slot, object, Cause::Changed),
            _ => {}
        }
        true
    }

    /// For memory whose owner has died.
    pub(super) fn define_gone(&mut self, id: Id) {
        self.journal.push(&Record::Define(Definition {
            id,
            cause: Cause::Changed,
            kind: Kind::Memory,
            class: Value::NONE,
            gap: Some(Gap::Gone),
            content: Content::Empty,
            attributes: &[],
        }));
    }
}
