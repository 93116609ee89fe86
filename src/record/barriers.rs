//! Write barriers: before an instruction that can write, note its target, and compare that afterwards.

use super::code::{Action, Site};
use super::cpython::{Frame, Obj, Stack, Thread};
use super::heap::{Heap, Hint, Watch};
use super::recorder::Recorder;
use super::threads::push_in_place;
use crate::trace::Kind;

/// Library code has no steps, so its pending changes are compared once there are this many.
const MOST_PENDING: usize = 32;

/// An object that may be changing.
#[derive(Clone, Copy)]
pub struct Pending {
    watch: Watch,
    hint: Hint,
    /// How many words a hint that is only a suspicion covers, or 0.
    suspected: usize,
    /// The frame whose instruction makes the change, and that instruction.
    cause: Option<(Frame, u32)>,
}

impl Pending {
    #[inline(always)]
    pub fn compare(self, heap: &mut Heap) {
        if self.suspected == 0 {
            heap.sync(self.watch, self.hint)
        } else {
            heap.sync_if_affordable(self.watch, self.hint, self.suspected)
        }
    }

    /// Whether its instruction is still running, on the stack whose innermost frame is given.
    pub fn is_under_way(&self, innermost: Option<Frame>) -> bool {
        // Whatever started it is near the top, unless library code has gone very deep since.
        const SEARCHED: usize = 200;
        let frames = innermost.into_iter().flat_map(Frame::outward).take(SEARCHED);
        self.cause.is_some_and(|(frame, offset)| {
            frames.into_iter().any(|live| live == frame && live.offset() == offset)
        })
    }
}

impl Recorder {
    /// Notes that the instruction which `frame` is at may change an object.
    #[inline(always)]
    pub(super) fn expect_change(&mut self, frame: Option<Frame>, watch: Watch, hint: Hint) {
        self.expect(
            frame,
            Pending { watch, hint, suspected: 0, cause: frame.map(|frame| (frame, frame.offset())) },
        );
    }

    /// The same, for a change that is only suspected, somewhere in this many words.
    pub(super) fn expect_possible_change(
        &mut self,
        frame: Option<Frame>,
        watch: Watch,
        hint: Hint,
        words: usize,
    ) {
        let cause = frame.map(|frame| (frame, frame.offset()));
        self.expect(frame, Pending { watch, hint, suspected: words, cause });
    }

    /// An object is about to die. If foreign code has changed it unseen, this is the last chance to say so.
    #[inline]
    pub(super) fn check_before_death(&mut self, object: Obj) {
        let Some(watch) = self.heap.watch(object) else { return };
        let is_dict = object.as_dict().is_some();
        let is_expected = |pending: &Pending| {
            self.heap.is_part_of(pending.watch, watch)
                || is_dict && matches!(pending.hint, Hint::Attribute { .. })
        };
        if self.threads_with_pending.is_empty() && !self.thread.pending.iter().any(is_expected) {
            self.heap.audit_dying(watch, object);
        }
    }

    #[inline(always)]
    fn expect(&mut self, frame: Option<Frame>, pending: Pending) {
        if self.thread.pending.len() >= self.thread.floor() + MOST_PENDING {
            self.compare_pending_mid_line(frame);
        }
        push_in_place(&mut self.thread.pending, pending);
    }

    /// A `__new__` has returned. The interpreter calls an `__init__` that is written in C past our patches.
    #[cold]
    pub(super) fn expect_initialisation(&mut self, frame: Option<Frame>, made: Option<Obj>) {
        if let Some(watch) = made.and_then(|made| self.heap.watch(made)) {
            let is_empty = self.heap.has_same_length(watch, 0);
            let hint = if is_empty { Hint::for_growth(self.heap.kind(watch)) } else { Hint::Suspect };
            self.expect_change(frame, watch, hint);
        }
    }

    /// The call that a change was expected of has returned.
    #[inline(always)]
    pub(super) fn complete_change(&mut self, watch: Watch, hint: Hint) {
        let (floor, pending) = (self.thread.floor(), &mut self.thread.pending);
        if let Some(found) =
            pending[floor..].iter().rposition(|pending| pending.watch == watch && pending.hint == hint)
        {
            // It is nearly always the last.
            if floor + found + 1 == pending.len() {
                pending.pop()
            } else {
                Some(pending.remove(floor + found))
            };
        }
        self.heap.sync(watch, hint);
    }

    /// The top frame has moved on, so all that it and its library calls were doing is done.
    #[inline(always)]
    pub(super) fn compare_pending(&mut self) {
        if self.thread.has_pending() {
            self.drain_pending();
        }
    }

    #[inline(never)]
    fn drain_pending(&mut self) {
        let floor = self.thread.floor();
        self.thread.pending[floor..].iter().for_each(|pending| pending.compare(&mut self.heap));
        self.thread.pending.truncate(floor);
    }

    /// Brings the trace up to date in the middle of the top frame's line. Changes under way stay pending.
    pub(super) fn compare_pending_mid_line(&mut self, innermost: Option<Frame>) {
        if self.thread.has_pending() {
            let (floor, pending) = (self.thread.floor(), &mut self.thread.pending);
            pending[floor..].iter().for_each(|pending| pending.compare(&mut self.heap));
            pending.extract_if(floor.., |pending| !pending.is_under_way(innermost)).for_each(drop);
        }
    }

    /// Returns whether the instruction can ever matter again.
    #[inline(always)]
    pub(super) fn barrier(&mut self, thread: Thread, frame: Frame, site: Site, stack: Stack<'_>) -> bool {
        if self.watches_calls
            && site.action.may_be_foreign()
            && !self.foreign_store_barrier(thread, frame, site, stack)
        {
            return site.action == Action::Item;
        }
        let name = || frame.code().names().item(site.argument as usize);
        let heap = &mut self.heap;
        let whole = |target: Option<Obj>, heap: &Heap| Some((heap.watch(target?)?, Hint::Whole));
        let keyed =
            |target: Option<Obj>, heap: &Heap| Some((heap.watch(target?)?, Hint::Key(name()?.plain_hash()?)));
        let expected = match site.action {
            Action::Nothing | Action::Build => return false,
            Action::Item => return true,
            Action::ForeignItem => return self.watches_calls,
            Action::Call | Action::CallGlobal | Action::CallUnpacked => {
                return self.watches_calls && self.call_barrier(thread, frame, site, stack);
            }
            Action::Attribute | Action::AttributeGone => {
                stack.object(1).zip(name()).and_then(|(target, name)| {
                    heap.attribute_change(target, name, site.action == Action::AttributeGone)
                })
            }
            Action::Global | Action::LazyGlobal => keyed(frame.globals(), heap),
            Action::LazyAttribute => {
                let module = stack.object(1).filter(|target| heap.kind_of(*target) == Kind::Module);
                keyed(module.and_then(Obj::own_dict), heap)
            }
            Action::Name => keyed(frame.namespace(), heap),
            Action::Namespace => whole(frame.namespace(), heap),
            Action::Member => whole(stack.object(2), heap),
            Action::Cell => {
                whole(frame.variable(site.argument as usize), heap).map(|(watch, _)| (watch, Hint::ITEMS))
            }
        };
        if let Some((watch, hint)) = expected {
            self.switch_to(thread);
            self.expect_change(Some(frame), watch, hint);
        }
        !matches!(site.action, Action::LazyGlobal | Action::LazyAttribute)
    }

    /// The function and the arguments of the call that is about to be made.
    pub(super) fn call_operands(stack: Stack<'_>, site: Site) -> impl Iterator<Item = Obj> + Clone {
        (1..=site.argument as usize).rev().filter_map(move |depth| stack.object(depth))
    }
}
