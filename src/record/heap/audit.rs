//! Finds the changes that no barrier saw, on a budget, and says that they were found late.

use std::time::{Duration, Instant};

use super::{Extra, Heap, Hint, Watch};
use crate::record::cpython::{Obj, Thread};
use crate::trace::{Id, Kind, Record};

/// Words that may be compared at the start. While they last, the user's data is compared at every step.
const FIRST_CREDIT: usize = 1 << 18;
/// Words for comparing the user's data after calls of foreign code, which may have kept pointers to it.
const FOREIGN_CREDIT: usize = 1 << 21;
/// A round comes this many steps after the last one. It goes on through all objects for this many words,
/// and earns as many for foreign calls.
const STEPS_PER_ROUND: u64 = 2048;
const WORDS_PER_ROUND: usize = 256;
/// What looking at an object costs besides its words.
const WORDS_PER_OBJECT: usize = 16;
/// An object of up to this many words is compared whenever it is suspected.
const SMALL: usize = 4096;

pub(super) struct Audit {
    /// There is no budget: every object is compared at every step.
    everything: bool,
    first_credit: usize,
    foreign_credit: isize,
    after_foreign_call: bool,
    /// The number of the step after the one in which foreign code last ran.
    last_foreign_call: u64,
    credit: usize,
    /// The next shadow to look at.
    cursor: u32,
    /// While an object is audited: the number of steps that had been recorded when it was last right.
    since: Option<u64>,
    overdue: Vec<Watch>,
    started: Instant,
    /// Time spent on large objects that were only suspected.
    spent: Duration,
}

impl Audit {
    pub fn new(everything: bool) -> Audit {
        let (started, spent) = (Instant::now(), Duration::ZERO);
        Audit {
            everything,
            first_credit: FIRST_CREDIT,
            foreign_credit: FOREIGN_CREDIT as isize,
            after_foreign_call: false,
            last_foreign_call: 0,
            credit: 0,
            cursor: 0,
            since: None,
            overdue: Vec::new(),
            started,
            spent,
        }
    }

    /// Suspicion may take a second, and after that twice as long as everything else.
    fn has_time(&self) -> bool {
        self.everything || 3 * self.spent < Duration::from_secs(1) + 2 * self.started.elapsed()
    }
}

impl Heap {
    #[inline(always)]
    pub(super) fn note_if_late(&mut self, object: Id) {
        if let Some(since) = self.audit.since {
            self.audit.since = None;
            self.journal.push(&Record::Late { object, steps_ago: (self.steps - since).max(1) });
        }
    }

    pub(super) fn is_auditing(&self) -> bool {
        self.audit.since.is_some()
    }

    /// Runs a comparison whose findings may be up to this many steps late.
    pub(super) fn found_late_by<R>(&mut self, steps: u64, compare: impl FnOnce(&mut Heap) -> R) -> R {
        self.audit.since = (steps > 0).then(|| self.steps.saturating_sub(steps + 1));
        let result = compare(self);
        self.audit.since = None;
        result
    }

    pub(super) fn compare_if_affordable(&mut self, slot: u32, object: Obj) {
        self.within_budget(slot, |heap| heap.compare_deeply(slot, object));
    }

    /// Like [`Heap::sync`], where the object has probably not changed in most of the hinted window.
    pub fn sync_if_affordable(&mut self, watch: Watch, hint: Hint, words: usize) {
        if words <= SMALL {
            self.sync(watch, hint);
        } else if self.tracked.get(watch.slot).is_some_and(|tracked| tracked.id == watch.id) {
            self.within_budget(watch.slot, |heap| heap.sync(watch, hint));
        }
    }

    fn within_budget(&mut self, slot: u32, compare: impl FnOnce(&mut Heap)) {
        let tracked = self.tracked[slot];
        let shadow = &mut self.shadows[tracked.shadow];
        if shadow.size() <= SMALL {
            compare(self);
        } else if self.audit.has_time() && !shadow.overdue {
            let start = Instant::now();
            compare(self);
            self.audit.spent += start.elapsed();
        } else if !std::mem::replace(&mut shadow.overdue, true) {
            shadow.verified = self.steps.saturating_sub(1);
            self.audit.overdue.push(Watch { slot, id: tracked.id });
        }
    }

    /// Returns how many words it looked at.
    fn verify(&mut self, place: u32) -> usize {
        let shadow = &self.shadows[place];
        let (slot, words) = (shadow.slot, WORDS_PER_OBJECT + shadow.size());
        if let Some(object) = self.object(slot).filter(|_| slot != 0) {
            self.audit.since = Some(shadow.verified);
            if self.tracked[slot].class == super::class_tag(object) {
                self.compare_whole(slot, object);
            } else {
                self.sync(Watch { slot, id: self.tracked[slot].id }, Hint::Whole);
            }
            self.audit.since = None;
            self.flush();
        }
        words
    }

    /// Compares an object, or the memory that it owns, for the last time.
    pub fn audit_dying(&mut self, watch: Watch, object: Obj) {
        let slot = if let Extra::Memory(memory) = self.extra_of(watch.slot) { *memory } else { watch.slot };
        let (tracked, kind) = (self.tracked[slot], self.tracked[watch.slot].kind);
        let shadow = &self.shadows[tracked.shadow];
        // The collector empties a container before it frees it.
        let is_emptied = matches!(kind, Kind::List | Kind::Dict) && object.length() == 0;
        // A subclass's deallocator has taken its instance apart by now.
        let is_subclass = object.class().is_heap() || matches!(kind, Kind::DefaultDict | Kind::OrderedDict);
        let is_whole = object.references() > 0 || !is_subclass;
        let is_view = kind == Kind::NdArray && slot == watch.slot;
        if tracked.shadow == 0 || shadow.gap.is_some() || is_emptied || is_view || !is_whole {
            return;
        }
        if tracked.class == super::class_tag(object)
            && shadow.inner == self.full
            && shadow.verified < self.audit.last_foreign_call
        {
            self.audit.since = Some(shadow.verified);
            self.compare_whole(slot, object);
            self.audit.since = None;
        }
    }

    /// Whether `part` is the object, or the memory that the object owns.
    pub fn is_part_of(&self, part: Watch, object: Watch) -> bool {
        part == object || matches!(self.extra_of(object.slot), Extra::Memory(memory) if *memory == part.slot)
    }

    pub fn audit_all(&mut self) {
        self.follow_context(Thread::current());
        self.flush();
        (1..self.shadows.end()).for_each(|place| _ = self.verify(place));
    }

    /// Compares the data that the user's code holds directly. Returns how many words that took.
    fn audit_near(&mut self) -> usize {
        let end = self.shadows.end();
        let mut cost = |place| {
            let shadow = &self.shadows[place];
            let is_code =
                matches!(self.tracked[shadow.slot].kind, Kind::Class | Kind::Function | Kind::Module);
            if shadow.inner == self.full && !is_code { self.verify(place) } else { 1 }
        };
        (1..end).map(&mut cost).sum::<usize>().max(WORDS_PER_ROUND)
    }

    /// Foreign code is about to be called. Returns whether the next step should be audited for that.
    pub fn note_foreign_call(&mut self) -> bool {
        self.audit.last_foreign_call = self.steps + 1;
        self.audit.after_foreign_call = self.audit.foreign_credit > 0;
        self.audit.after_foreign_call
    }

    /// Does what auditing is due. Returns in how many steps more will be.
    pub fn audit_round(&mut self) -> u64 {
        self.flush();
        self.trim_library_frames();
        self.need_room(0);
        if self.audit.everything {
            self.audit_all();
            return 1;
        }
        while !self.audit.overdue.is_empty() && self.audit.has_time() {
            let (start, watch) = (Instant::now(), self.audit.overdue.swap_remove(0));
            if self.tracked[watch.slot].id == watch.id {
                self.verify(self.tracked[watch.slot].shadow);
            }
            self.audit.spent += start.elapsed();
        }
        if self.audit.first_credit > 0 {
            self.audit.first_credit = self.audit.first_credit.saturating_sub(self.audit_near());
            return 1;
        }
        if std::mem::take(&mut self.audit.after_foreign_call) {
            self.audit.foreign_credit -= self.audit_near() as isize;
        } else {
            self.audit.foreign_credit += WORDS_PER_ROUND as isize;
        }
        self.audit.credit += WORDS_PER_ROUND;
        loop {
            let place = self.audit.cursor % self.shadows.end();
            if self.audit.credit < WORDS_PER_OBJECT + self.shadows[place].size() {
                return STEPS_PER_ROUND;
            }
            self.audit.credit -= self.verify(place);
            self.audit.cursor = place + 1;
        }
    }
}
