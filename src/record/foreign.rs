//! Barriers for C code that we know nothing of. It is taken to write to whatever it is given.

use super::code::{Action, Site};
use super::cpython::{self, Callee, Frame, Interest, Obj, Stack, Thread, deallocators, process};
use super::heap::Hint;
use super::intercepts;
use super::recorder::Recorder;
use crate::trace::Kind;

/// numpy's functions that take next to no time, and so must not cost a look at a large array. Each leaves
/// the array that it is called on, or given first, as it is. `tests/recorder/test_read_only.py` proves that.
pub const READ_ONLY: &[&str] = &[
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

/// How far down from an object the suspicion goes, and through how many of each object's references.
const LEVELS: u8 = 2;
const FEW: usize = 16;

/// Whose machine code a function is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Maker {
    /// The interpreter's, the standard library's, or a patch of ours. `intercepts` covers those.
    Python,
    Numpy,
    Other,
}

impl Recorder {
    #[inline(never)]
    pub(super) fn call_barrier(
        &mut self,
        thread: Thread,
        frame: Frame,
        site: Site,
        stack: Stack<'_>,
    ) -> bool {
        let mut operands = Recorder::call_operands(stack, site);
        let Some(called) = operands.next() else { return true };
        let (mut function, mut bound) = (called, Vec::new());
        let (address, name, this) = loop {
            match function.callee() {
                Callee::Python => return self.may_call_others(frame, stack, site, called),
                Callee::Native { address, name, bound } => break (address, name, bound),
                Callee::Wrapper { function: inner, .. } if inner.is_function() => function = inner,
                Callee::Wrapper { function: inner, bound: more } => {
                    bound.extend(more.into_iter().flatten());
                    function = inner;
                }
            }
        };
        let maker = self.maker_of(address);
        if maker == Maker::Python {
            return self.may_call_others(frame, stack, site, called);
        }
        let is_read_only = maker == Maker::Numpy && READ_ONLY.iter().any(|listed| name.is(listed));
        if !is_read_only {
            self.note_foreign_code();
        }
        if maker == Maker::Other {
            self.heap.note_possible_free();
        }
        let this = this.filter(|this| !this.class().is("module"));
        let given = this.into_iter().chain(bound).chain(operands).skip(usize::from(is_read_only));
        given.for_each(|operand| self.suspect(thread, Some(frame), operand));
        true
    }

    fn maker_of(&mut self, address: usize) -> Maker {
        let origins = &self.heap.origins;
        *self.makers.entry(address).or_insert_with(|| match process::library_of(address) {
            Some(path) if path.contains("/numpy/") => Maker::Numpy,
            Some(path) if origins.is_foreign_library(&path) => Maker::Other,
            _ => Maker::Python,
        })
    }

    /// Foreign code may have kept pointers to the user's data, so the next step looks at that.
    fn note_foreign_code(&mut self) {
        if self.heap.note_foreign_call() {
            self.next_audit = 0;
        }
    }

    /// A store to an object that we cannot see into is a call of its C code. Returns whether the instruction
    /// needs more barriers, now or later.
    #[inline(always)]
    pub(super) fn foreign_store_barrier(
        &mut self,
        thread: Thread,
        frame: Frame,
        site: Site,
        stack: Stack<'_>,
    ) -> bool {
        let is_item = matches!(site.action, Action::Item | Action::ForeignItem);
        let Some(target) = stack.object(if is_item { site.argument as usize } else { 1 }) else {
            return !is_item;
        };
        if target.inline_value().is_some() || target.class().is_builtin_container() {
            return !is_item;
        }
        if if is_item { self.heap.is_unmodelled(target) } else { self.heap.has_foreign_attributes(target) } {
            self.note_foreign_code();
            self.suspect(thread, Some(frame), target);
        }
        true
    }

    /// C code has been given an object. It may change that, its memory, or what it holds a few levels down.
    pub(super) fn suspect(&mut self, thread: Thread, frame: Option<Frame>, object: Obj) {
        self.suspect_down_to(LEVELS, thread, frame, object);
    }

    fn suspect_down_to(&mut self, levels: u8, thread: Thread, frame: Option<Frame>, object: Obj) {
        if object.inline_value().is_some() || object.is_exact_str() {
            return;
        }
        let kind = self.heap.kind_of(object);
        if matches!(kind, Kind::Module | Kind::Class | Kind::Function | Kind::Builtin) && levels < LEVELS {
            return;
        }
        let itself =
            self.heap.watch(object).filter(|_| kind != Kind::Module).map(|watch| (watch, Hint::Suspect, 0));
        for (watch, hint, words) in self.heap.sharers(object).into_iter().chain(itself) {
            self.switch_to(thread);
            self.expect_possible_change(frame, watch, hint, words);
        }
        if levels == 0 {
            return;
        }
        let suspect =
            |recorder: &mut Recorder, inner| recorder.suspect_down_to(levels - 1, thread, frame, inner);
        if let Some(items) = object.as_tuple().or(object.as_list()) {
            items.iter().flatten().filter(|_| items.len() <= FEW).for_each(|item| suspect(self, *item));
        } else if let Some(dict) = object.as_dict() {
            let values = (dict.count() <= FEW).then(|| dict.slots().flatten()).into_iter().flatten();
            values.for_each(|(_, value)| suspect(self, value));
        } else if self.heap.is_unmodelled(object) {
            object.referents(FEW).into_iter().for_each(|inner| suspect(self, inner));
        }
    }

    /// Patches a module that is written in C. Foreign code makes barriers on calls necessary.
    pub(super) fn meet_module(&mut self, module: Obj) {
        intercepts::install(module);
        if !self.watches_calls && self.heap.origins.is_foreign_module(module) {
            self.watches_calls = true;
            deallocators::report_deaths::<Recorder>();
            for (code, info) in self.heap.all_code() {
                if info.has_run() && info.analysis(code).calls_anything {
                    cpython::subscribe(code, Interest::Nothing);
                    cpython::subscribe(code, info.interest(code, true));
                }
            }
        }
    }

    /// Whether an instruction that calls something harmless now can be expected to call foreign code later.
    /// Globals are taken to stay what they are, and in a library so are classes and methods.
    fn may_call_others(&mut self, frame: Frame, stack: Stack<'_>, site: Site, called: Obj) -> bool {
        match site.action {
            Action::CallUnpacked => return true,
            Action::CallGlobal => return false,
            _ if self.heap.known_code(frame.code()).is_some_and(|info| info.user) => return true,
            _ => {}
        }
        let first = site.argument as usize;
        let is_method = stack.object(first).is_some() && stack.object(first - 1).is_some();
        let is_shared = |name: &[u8]| SHARED_NAMES.iter().any(|shared| shared.as_bytes() == name);
        match called.callee() {
            Callee::Native { name, .. } if is_method => is_shared(name.bytes()),
            Callee::Python if is_method => called.function_name().is_some_and(|name| is_shared(&name)),
            _ => called.as_type().is_none(),
        }
    }
}
