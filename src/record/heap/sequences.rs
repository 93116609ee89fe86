//! Finds the changes to objects that hold items.

use std::collections::VecDeque;
use std::mem::take;
use std::ops::Range;

use super::shadow::Mirror;
use super::{Heap, Level};
use crate::record::cpython::{Deque, Obj};
use crate::trace::{Cause, Change, Kind, Value};

impl Heap {
    #[inline(always)]
    fn items(&mut self, slot: u32) -> &mut VecDeque<Value> {
        match &mut self.shadows[self.tracked[slot].shadow].content {
            Mirror::Items(items) => items,
            _ => unreachable!("the hint was matched with the shadow"),
        }
    }

    #[inline(always)]
    fn inner(&self, slot: u32) -> Level {
        self.shadows[self.tracked[slot].shadow].inner
    }

    #[inline(always)]
    fn compare_item(&mut self, slot: u32, index: usize, item: Option<Obj>) {
        let value = self.field(item, self.inner(slot));
        self.set_item(slot, index, value);
    }

    #[inline(always)]
    pub(super) fn set_item(&mut self, slot: u32, index: usize, value: Value) {
        if std::mem::replace(&mut self.items(slot)[index], value) != value {
            self.change(slot, Change::SetItem { index: index as u64, value });
        }
    }

    #[inline]
    fn splice(&mut self, slot: u32, range: Range<usize>, inserted: &[Value]) {
        if !range.is_empty() || !inserted.is_empty() {
            splice(self.items(slot), range.clone(), inserted);
            self.change(
                slot,
                Change::SpliceItems {
                    start: range.start as u64,
                    removed: range.len() as u64,
                    items: inserted,
                },
            );
        }
    }

    #[inline]
    pub(super) fn compare_window(&mut self, slot: u32, object: Obj, head: usize, tail: usize) {
        let (kind, level, before) = (self.tracked[slot].kind, self.inner(slot), self.items(slot).len());
        let listed = match kind {
            Kind::List => object.as_list(),
            Kind::Memory => {
                self.follow_memory(slot, object, |_| false);
                Some(object.view(Kind::NdArray).and_then(|view| view.objects()).unwrap_or_default())
            }
            Kind::NdArray if self.array_gap(object) != self.shadows[self.tracked[slot].shadow].gap => {
                return self.define(slot, object, Cause::Changed);
            }
            _ => None,
        };
        let window = |length: usize| {
            let head = head.min(before).min(length);
            head..length - tail.min(before - head).min(length - head)
        };
        if let Some(items) = listed.filter(|items| items.len() == before && window(before).len() == 1) {
            return self.compare_item(slot, window(before).start, items[window(before).start]);
        }
        let mut now = take(&mut self.scratch.items);
        let old = match listed {
            Some(items) => {
                let window = window(items.len());
                now.extend(items[window.clone()].iter().map(|item| self.field(*item, level)));
                window.start..before - (items.len() - window.end)
            }
            None if kind == Kind::Deque => {
                let deque = Deque::of(object);
                let window = window(deque.count());
                now.extend(deque.items(window.clone()).map(|item| self.value(item, level)));
                self.shadows[self.tracked[slot].shadow].stamp = deque.stamp();
                window.start..before - (deque.count() - window.end)
            }
            None => {
                self.read_items(object, kind, level, &mut now);
                0..before
            }
        };
        self.replace_items(slot, object, old, &now);
        self.recycle(now);
    }

    /// Records that the items in a range are now these, in the way that takes the least room.
    fn replace_items(&mut self, slot: u32, object: Obj, mut old: Range<usize>, mut now: &[Value]) {
        const FEW: usize = 16;
        let items = self.items(slot);
        while !old.is_empty() && now.first() == Some(&items[old.start]) {
            (old.start, now) = (old.start + 1, &now[1..]);
        }
        while !old.is_empty() && now.last() == Some(&items[old.end - 1]) {
            (old.end, now) = (old.end - 1, &now[..now.len() - 1]);
        }
        let differing = || items.range(old.clone()).zip(now).filter(|(before, now)| before != now).count();
        if old.len() == now.len() && (now.len() <= FEW || differing() < now.len() / 2) {
            old.zip(now).for_each(|(index, value)| self.set_item(slot, index, *value));
        } else if now.len() > FEW && now.len() > items.len() - old.len() {
            splice(items, old, now);
            self.restate(slot, object, Cause::Changed);
        } else {
            self.splice(slot, old, now);
        }
    }

    /// Looks from the front, as `remove` did.
    pub(super) fn compare_removed(&mut self, slot: u32, object: Obj) {
        let (level, before, length) = (self.inner(slot), self.items(slot).len(), object.length());
        let differs = |(index, item): (usize, Option<Obj>)| {
            (self.field(item, level) != self.items(slot)[index]).then_some(index)
        };
        let first = match object.as_list() {
            _ if before == length => return,
            _ if before != length + 1 => return self.compare_window(slot, object, 0, 0),
            Some(items) => items.iter().copied().enumerate().find_map(differs),
            None => Deque::of(object).items(0..length).enumerate().find_map(differs),
        };
        let head = first.unwrap_or(length);
        self.compare_window(slot, object, head, length - head);
    }

    /// Looks from the back, since an insertion has had to move all that lies behind it.
    pub(super) fn compare_inserted(&mut self, slot: u32, object: Obj, address: usize) {
        let (level, before, items) =
            (self.inner(slot), self.items(slot).len(), object.as_list().unwrap_or_default());
        let last = items.iter().rposition(|item| item.is_some_and(|item| item.address() == address));
        match last.filter(|_| items.len() == before + 1) {
            Some(last) => {
                let mut has_moved =
                    |index: &usize| self.field(items[*index], level) == self.items(slot)[index - 1];
                let head = last - (1..=last).rev().take_while(&mut has_moved).count();
                self.compare_window(slot, object, head, before - head);
            }
            None if object.length() == before => {}
            None => self.compare_window(slot, object, 0, 0),
        }
    }

    /// A push moves items down the path from the root to the end. A pop or a replacement moves them up a
    /// path from the root, which shows in the items themselves: each is the one that was below it.
    /// The user's `__lt__` sees this half done, so the shadow's stamp keeps how deep it had got.
    pub(super) fn compare_heap(&mut self, slot: u32, object: Obj) {
        let Some(live) = object.as_list() else { return };
        let (place, before) = (self.tracked[slot].shadow, self.items(slot).len());
        if before.abs_diff(live.len()) > 1 {
            return self.compare_window(slot, object, 0, 0);
        }
        if before != live.len() {
            self.compare_window(slot, object, before, 0);
        }
        let Some(last) = live.len().checked_sub(1) else { return };
        let known = if live.len() > before { last } else { last.min(self.shadows[place].stamp as usize) };
        let reached =
            [0, known].map(|start| (live.len() <= before).then(|| self.follow_sift(slot, live, start))?);
        let path = std::iter::successors(Some(known), |index| Some(index.checked_sub(1)? / 2));
        path.for_each(|index| self.compare_item(slot, index, live[index]));
        self.shadows[place].stamp = reached[1].or(reached[0]).unwrap_or(known) as u64;
    }

    /// Compares the items on the way down from `start`, and returns the deepest that has changed.
    fn follow_sift(&mut self, slot: u32, live: &[Option<Obj>], start: usize) -> Option<usize> {
        let (mut next, mut changed) = (Some(start), None);
        while let Some(index) = next {
            let value = self.field(live[index], self.inner(slot));
            changed = (self.items(slot)[index] != value).then_some(index).or(changed);
            self.set_item(slot, index, value);
            // Of two equal children, `heapq` takes the right one.
            next = [2 * index + 2, 2 * index + 1]
                .into_iter()
                .find(|child| self.items(slot).get(*child) == Some(&value));
        }
        changed
    }

    pub(super) fn compare_pushed(&mut self, slot: u32, object: Obj, left: bool) {
        let (deque, before) = (Deque::of(object), self.items(slot).len());
        let added = deque.stamp().wrapping_sub(self.shadows[self.tracked[slot].shadow].stamp) as usize;
        let Some(kept) = deque.count().checked_sub(added).filter(|kept| *kept <= before) else {
            return self.compare_window(slot, object, 0, 0);
        };
        self.splice(slot, if left { kept..before } else { 0..before - kept }, &[]);
        let (head, tail) = if left { (0, kept) } else { (kept, 0) };
        self.compare_window(slot, object, head, tail);
    }

    pub(super) fn compare_rotated(&mut self, slot: u32, object: Obj, by: i64) {
        let (deque, length) = (Deque::of(object), self.items(slot).len());
        match deque.stamp().wrapping_sub(self.shadows[self.tracked[slot].shadow].stamp) {
            0 => {}
            1 if deque.count() == length && length > 0 => {
                let right = by.rem_euclid(length as i64) as usize;
                let (moved, head, tail) = match right <= length / 2 {
                    true => (length - right..length, 0, length - right),
                    false => (0..length - right, right, 0),
                };
                self.splice(slot, moved, &[]);
                self.compare_window(slot, object, head, tail);
            }
            _ => self.compare_window(slot, object, 0, 0),
        }
    }
}

#[inline]
fn splice(items: &mut VecDeque<Value>, range: Range<usize>, inserted: &[Value]) {
    let start = range.start;
    if !range.is_empty() {
        items.drain(range);
    }
    if start == items.len() {
        items.extend(inserted);
    } else if let [only] = inserted {
        items.insert(start, *only);
    } else if !inserted.is_empty() {
        // Turning the ring costs only the distance to the nearer end.
        items.rotate_left(start);
        items.extend(inserted);
        items.rotate_right(start + inserted.len());
    }
}
