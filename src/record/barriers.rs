//! Write barriers: before an instruction that can write, note its target, and compare that afterwards.

use super::code::{Action, Site};
use super::cpython::{self, Callee, Frame, Interest, Obj, Stack, Thread, process};
use super::heap::{Heap, Hint, Watch};
use super::intercepts;
use super::recorder::Recorder;
use crate::trace::Kind;

/// Library code has no steps, so its pending changes are settled once there are this many.
const MOST_PENDING: usize = 32;

/// numpy's functions that take next to no time, and so must not cost a look at a large array.
const READ_ONLY: &[&str] = &[
    "__getitem__",
    "__len__",
    "array",
    "asanyarray",
    "asarray",
    "ascontiguousarray",
    "diagonal",
    "frombuffer",
    "item",
    "ravel",
    "reshape",
    "searchsorted",
    "squeeze",
    "swapaxes",
    "take",
    "transpose",
    "view",
];

/// Method names that other classes share with numpy's methods that write.
const SHARED_NAMES: &[&str] = &["fill", "partition", "put", "resize", "shuffle", "sort"];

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
    pub fn settle(self, heap: &mut Heap) {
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

    #[inline(always)]
    fn expect(&mut self, frame: Option<Frame>, pending: Pending) {
        if self.thread.pending.len() >= self.thread.floor() + MOST_PENDING {
            self.settle_in_passing(frame);
        }
        self.thread.pending.push(pending);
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
            pending.remove(floor + found);
        }
        self.heap.sync(watch, hint);
    }

    /// The top frame has moved on, so all that it and its library calls were doing is done.
    #[inline(always)]
    pub(super) fn settle(&mut self) {
        let floor = self.thread.floor();
        if self.thread.pending.len() > floor {
            self.thread.pending.drain(floor..).for_each(|pending| pending.settle(&mut self.heap));
        }
    }

    /// Brings the trace up to date in the middle of the top frame's line. Changes under way stay pending.
    #[inline]
    pub(super) fn settle_in_passing(&mut self, innermost: Option<Frame>) {
        let (floor, pending) = (self.thread.floor(), &mut self.thread.pending);
        if pending.len() > floor {
            pending[floor..].iter().for_each(|pending| pending.settle(&mut self.heap));
            pending.extract_if(floor.., |pending| !pending.is_under_way(innermost)).for_each(drop);
        }
    }

    /// Returns whether the instruction can ever matter again.
    #[inline(always)]
    pub(super) fn barrier(&mut self, thread: Thread, frame: Frame, site: Site, stack: Stack<'_>) -> bool {
        let name = || frame.code().names().item(site.argument as usize);
        let heap = &mut self.heap;
        let whole = |target: Option<Obj>, heap: &Heap| Some((heap.watch(target?)?, Hint::Whole));
        let keyed =
            |target: Option<Obj>, heap: &Heap| Some((heap.watch(target?)?, Hint::Key(name()?.plain_hash()?)));
        let expected = match site.action {
            Action::Nothing | Action::Build => return false,
            Action::Item => return true,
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

    #[inline(never)]
    fn call_barrier(&mut self, thread: Thread, frame: Frame, site: Site, stack: Stack<'_>) -> bool {
        let mut operands = Recorder::call_operands(stack, site);
        let Some(called) = operands.next() else { return true };
        let (mut function, mut bound) = (called, Vec::new());
        let (address, name, this) = loop {
            match function.callee() {
                Callee::Python => return may_call_others(stack, site, called),
                Callee::Native { address, name, bound } => break (address, name, bound),
                Callee::Wrapper { function: inner, .. } if matches!(inner.callee(), Callee::Python) => {
                    function = inner
                }
                Callee::Wrapper { function: inner, bound: more } => {
                    bound.extend(more.into_iter().flatten());
                    function = inner;
                }
            }
        };
        let origins = &self.heap.origins;
        let is_foreign =
            || process::library_of(address).is_some_and(|path| origins.is_foreign_library(&path));
        if !*self.foreign_functions.entry(address).or_insert_with(is_foreign) {
            return may_call_others(stack, site, called);
        }
        if !READ_ONLY.contains(&name) {
            if self.heap.note_foreign_call() {
                self.next_audit = 0;
            }
            operands.chain(bound).chain(this).for_each(|operand| self.suspect(thread, frame, operand, 2));
        }
        true
    }

    /// Foreign code has been given an object. It may change that, or what that holds a few levels down.
    fn suspect(&mut self, thread: Thread, frame: Frame, object: Obj, levels: u8) {
        const FEW: usize = 8;
        if object.inline_value().is_some() || object.is_exact_str() {
            return;
        }
        let kind = self.heap.kind_of(object);
        let cause = Some((frame, frame.offset()));
        let memory = self.heap.addresses(object).filter(|_| matches!(kind, Kind::MemoryView | Kind::NdArray));
        let holders = memory.clone().map(|range| self.heap.holders(object, range)).unwrap_or_default();
        let suspected = memory.map_or(0, |range| range.len() / 8) + 1;
        let itself =
            self.heap.watch(object).filter(|_| kind != Kind::Module).map(|watch| (watch, Hint::Suspect, 0));
        for (watch, hint, suspected) in
            holders.into_iter().map(|(watch, hint)| (watch, hint, suspected)).chain(itself)
        {
            self.switch_to(thread);
            self.expect(Some(frame), Pending { watch, hint, suspected, cause });
        }
        if levels > 0 {
            let items =
                object.as_tuple().or(object.as_list()).filter(|items| items.len() <= FEW).unwrap_or_default();
            let entries = object
                .as_dict()
                .filter(|dict| dict.count() <= FEW)
                .into_iter()
                .flat_map(|dict| dict.slots().flatten());
            let inner = items.iter().flatten().copied().chain(entries.map(|(_, value)| value));
            inner.for_each(|inner| self.suspect(thread, frame, inner, levels - 1));
        }
    }

    /// Patches a module that is written in C. Foreign code makes barriers on calls necessary.
    pub(super) fn meet_module(&mut self, module: Obj) {
        intercepts::install(module);
        if !self.watches_calls && self.heap.origins.is_foreign_module(module) {
            self.watches_calls = true;
            for (code, info) in self.heap.all_code() {
                if info.has_run() && info.analysis(code).calls_anything {
                    cpython::subscribe(code, Interest::Nothing);
                    cpython::subscribe(code, info.interest(code, true));
                }
            }
        }
    }
}

/// Whether an instruction that calls something harmless now can be expected to call foreign code later.
/// Callbacks can. Globals, classes and methods are taken to stay what they are.
fn may_call_others(stack: Stack<'_>, site: Site, called: Obj) -> bool {
    let first = site.argument as usize;
    let is_method = stack.object(first).is_some() && stack.object(first - 1).is_some();
    let is_shared = |name: &[u8]| SHARED_NAMES.iter().any(|shared| shared.as_bytes() == name);
    match (site.action, called.callee()) {
        (Action::CallUnpacked, _) => true,
        (Action::CallGlobal, _) => false,
        (_, Callee::Native { name, .. }) if is_method => is_shared(name.as_bytes()),
        (_, Callee::Python) if is_method => called.function_name().is_some_and(|name| is_shared(&name)),
        _ => called.as_type().is_none(),
    }
}
