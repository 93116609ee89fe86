//! Each thread's stack of the user's frames, kept in line with the interpreter's.

use std::mem::{replace, take};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::barriers::Pending;
use super::code::{CodeInfo, Variables};
use super::cpython::{Code, Frame, Obj, Thread, process};
use super::heap::{FrameSlot, Watch};
use super::recorder::Recorder;
use crate::trace::fields::code_flag::COROUTINE;
use crate::trace::{Activation, Change, Id, Record, Value};

/// A frame of the user's that is on a stack.
pub struct Running {
    pub frame: Frame,
    pub info: Rc<CodeInfo>,
    pub shadow: FrameSlot,
    pub via: Option<Id>,
    /// The variables that the line of its latest step can set.
    pub stored: Variables,
    /// How many pending changes belong to the frames below it.
    pub floor: usize,
    /// The C function that its current instruction calls, where instructions are recorded.
    pub native: Option<Value>,
}

impl Running {
    #[inline(always)]
    pub fn new(
        frame: Frame,
        info: Rc<CodeInfo>,
        shadow: FrameSlot,
        via: Option<Id>,
        floor: usize,
    ) -> Running {
        let stored = info.analysis(frame.code()).variables_set(frame.offset());
        Running { frame, info, shadow, via, stored, floor, native: None }
    }
}

/// Writes an item straight from registers. `push` would first keep it on the stack, in case it must grow the vector,
/// and copying it from there stalls the processor.
#[inline(always)]
pub fn push_in_place<T>(items: &mut Vec<T>, item: T) {
    #[cold]
    #[inline(never)]
    fn grow_and_push<T>(items: &mut Vec<T>, item: T) {
        items.push(item);
    }
    if items.len() < items.capacity() { items.push(item) } else { grow_and_push(items, item) }
}

#[derive(Default)]
pub struct ThreadState {
    pub id: u64,
    pub number: u32,
    pub stack: Vec<Running>,
    pub pending: Vec<Pending>,
    /// How many writes to a standard stream are under way, one inside another.
    pub writes: u32,
    /// The exception of its latest `exception` step.
    pub raised: Option<Watch>,
    /// How many steps there had been when an exception last unwound one of its frames.
    pub unwound_at: u64,
    named: bool,
    /// The frames of greenlets that are not running, by address.
    parked: FxHashMap<usize, Running>,
}

impl ThreadState {
    pub fn new(thread: Thread, number: u32) -> ThreadState {
        ThreadState { id: thread.id(), number, ..ThreadState::default() }
    }

    /// Where the pending changes of the top frame, and of the library code that it has called, begin.
    #[inline(always)]
    pub fn floor(&self) -> usize {
        self.stack.last().map_or(0, |top| top.floor)
    }

    /// Whether the top frame, or the library code that it has called, has changes pending.
    #[inline(always)]
    pub fn has_pending(&self) -> bool {
        !self.pending.is_empty() && self.pending.len() > self.floor()
    }

    #[inline(always)]
    pub fn is_running(&self, frame: Frame) -> bool {
        self.stack.last().is_some_and(|top| top.frame == frame)
    }
}

impl Recorder {
    /// Makes the records that follow belong to this thread.
    #[inline(always)]
    pub(super) fn switch_to(&mut self, thread: Thread) {
        if thread.id() != self.thread.id {
            self.change_thread(thread);
        }
    }

    #[cold]
    fn change_thread(&mut self, thread: Thread) {
        self.compare_pending_mid_line(
            Thread::all().find(|other| other.id() == self.thread.id).and_then(Thread::frame),
        );
        let next = self.others.remove(&thread.id()).unwrap_or_else(|| {
            // Forgetting ended threads now and then keeps the table in proportion to the live ones.
            if self.threads_seen.is_multiple_of(256) {
                self.others.retain(|id, _| Thread::all().any(|live| live.id() == *id));
            }
            self.threads_seen += 1;
            ThreadState::new(thread, self.threads_seen - 1)
        });
        self.heap.flush();
        self.heap.journal.push(&Record::Thread { number: next.number });
        self.heap.set_thread(thread, next.number);
        let previous = replace(&mut self.thread, next);
        self.threads_with_pending.retain(|id| *id != thread.id());
        self.threads_with_pending.extend(previous.has_pending().then_some(previous.id));
        self.others.insert(previous.id, previous);
    }

    /// Looks at what other threads were in the middle of, where they have moved on since.
    #[cold]
    pub(super) fn compare_pending_of_other_threads(&mut self) {
        let current = Thread::current();
        for id in self.threads_with_pending.clone() {
            let live = Thread::all().find(|thread| thread.id() == id);
            let Some(state) = self.others.get_mut(&id) else {
                self.threads_with_pending.retain(|other| *other != id);
                continue;
            };
            let frame = live.and_then(Thread::frame);
            if state.pending[state.floor()..].iter().all(|pending| pending.is_under_way(frame)) {
                continue;
            }
            match live {
                Some(thread) => self.change_thread(thread),
                None => {
                    take(&mut state.pending).into_iter().for_each(|pending| pending.compare(&mut self.heap));
                    self.threads_with_pending.retain(|other| *other != id);
                }
            }
            self.switch_to(current);
        }
    }

    /// Makes `frame` the top of the current stack. Returns false if it runs library code.
    #[inline(always)]
    pub(super) fn locate(&mut self, thread: Thread, frame: Frame) -> bool {
        thread.id() == self.thread.id && self.thread.is_running(frame) || self.relocate(thread, frame)
    }

    #[inline(never)]
    fn relocate(&mut self, thread: Thread, frame: Frame) -> bool {
        let has_steps = |info: &CodeInfo| info.user && !info.is_prologue(frame);
        let known = self.heap.known_code(frame.code()).map(|info| has_steps(info));
        if !known.unwrap_or_else(|| has_steps(&self.heap.code_info(frame.code(), Some(frame)))) {
            return false;
        }
        self.switch_to(thread);
        if !self.thread.is_running(frame) {
            self.rebuild_stack(Some(frame));
        }
        true
    }

    /// The nearest frame of the user's below `frame`, and the innermost library frame on the way there.
    pub(super) fn below(&mut self, frame: Frame) -> (Option<Frame>, Option<Id>) {
        let caller = frame.caller();
        if caller.is_some_and(|caller| self.thread.is_running(caller)) {
            return (caller, None);
        }
        let (mut passed, mut found) = (take(&mut self.passed), None);
        for outer in caller.into_iter().flat_map(Frame::outward) {
            let info = self.heap.code_info(outer.code(), Some(outer));
            if info.is_prologue(outer) {
                continue;
            }
            if info.user {
                found = Some(outer);
                break;
            }
            passed.extend((!info.hidden).then_some(outer));
        }
        let via = passed
            .drain(..)
            .rev()
            .fold(None, |via, outer| Some(self.heap.library_frame(outer.code(), outer.offset(), via)));
        self.passed = passed;
        (found, via)
    }

    /// The stack is not what the events so far add up to: greenlets have switched, `throw` has linked in
    /// the generators that it passes through, or recording has begun in the middle. `top` is the user's frame
    /// that is on top now.
    #[cold]
    pub(super) fn rebuild_stack(&mut self, top: Option<Frame>) {
        take(&mut self.thread.pending).into_iter().for_each(|pending| pending.compare(&mut self.heap));
        // A generator keeps its own frame's shadow, and may end before its address is seen here again.
        let left = take(&mut self.thread.stack).into_iter().filter(|running| !running.info.resumable);
        self.thread.parked.extend(left.map(|running| (running.frame.address(), running)));
        let mut next = top;
        let mut stack = Vec::new();
        while let Some(frame) = next {
            let via;
            (next, via) = self.below(frame);
            let running =
                match self.thread.parked.remove(&frame.address()).filter(|parked| parked.frame == frame) {
                    Some(parked) => Running { via, floor: 0, ..parked },
                    None => {
                        let info = self.heap.code_info(frame.code(), Some(frame));
                        self.subscribe(frame, &info);
                        let shadow = self.heap.enter(frame, &info);
                        Running::new(frame, info, shadow, via, 0)
                    }
                };
            self.heap.compare_locals(running.shadow, frame, Variables::ALL);
            stack.push(running);
        }
        stack.reverse();
        let frames: Vec<_> =
            stack.iter().map(|running| self.activation(running.frame, running.shadow, running.via)).collect();
        self.thread.stack = stack;
        self.name_thread();
        self.heap.flush();
        self.heap.journal.push(&Record::Stack { frames: &frames });
    }

    #[inline(always)]
    pub(super) fn activation(&self, live: Frame, shadow: FrameSlot, via: Option<Id>) -> Activation {
        let (frame, code) = self.heap.frame_ids(shadow);
        Activation { frame, code, offset: live.offset(), via }
    }

    /// Something has written to the variables of a frame from outside it.
    pub(super) fn compare_all_frames(&mut self) {
        let thread = Thread::current();
        self.switch_to(thread);
        let live: Vec<_> = thread.frame().into_iter().flat_map(Frame::outward).collect();
        let mut live = live.into_iter().rev();
        for running in &self.thread.stack {
            if live.any(|frame| frame == running.frame) {
                self.heap.compare_locals(running.shadow, running.frame, Variables::ALL);
                self.heap.compare_cells(running.frame, 0..running.info.variables);
            }
        }
    }

    /// Lets the frame object of one of this thread's frames stand for the recorded frame.
    pub(super) fn link(&mut self, frame: Frame) {
        if self.heap.known_code(frame.code()).is_some_and(|info| info.user) {
            self.switch_to(Thread::current());
            if let Some(running) = self.thread.stack.iter().rfind(|running| running.frame == frame) {
                self.heap.link_frame_object(running.shadow, frame);
            }
        }
    }

    pub(super) fn is_in_user_code(&mut self) -> bool {
        Thread::current().frame().is_some_and(|frame| self.heap.code_info(frame.code(), Some(frame)).user)
    }

    #[inline(always)]
    pub(super) fn name_thread(&mut self) {
        if !self.thread.named {
            self.thread.named = true;
            let name = thread_name().unwrap_or_else(|| match self.thread.number {
                0 => "MainThread".into(),
                number => format!("Thread {number}"),
            });
            let change = Change::PutEntry {
                key: Value::small(self.thread.number as i32),
                value: self.heap.new_text(name.as_bytes()),
            };
            self.heap.change_table(Id::THREADS, change);
        }
    }

    /// Lists a coroutine that has just started, if it is the outermost of the user's in its task.
    #[inline(always)]
    pub(super) fn note_task(&mut self, frame: Frame, shadow: FrameSlot) {
        let is_coroutine = |code: Code| code.flags() & COROUTINE != 0;
        if is_coroutine(frame.code())
            && self.thread.stack.last().is_none_or(|below| !is_coroutine(below.frame.code()))
        {
            let (frame, _) = self.heap.frame_ids(shadow);
            if !self.tasks.contains_key(&frame) {
                let name = task_name().map(|name| self.heap.new_text(name.as_bytes()));
                self.tasks.insert(frame, name);
                if let Some(value) = name {
                    self.heap.change_table(Id::TASKS, Change::PutEntry { key: Value::object(frame), value });
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn end_task(&mut self, running: &Running) {
        if running.frame.code().flags() & COROUTINE != 0 {
            let (frame, _) = self.heap.frame_ids(running.shadow);
            if let Some(name) = self.tasks.remove(&frame).flatten() {
                self.heap.change_table(Id::TASKS, Change::RemoveEntry { key: Value::object(frame) });
                name.id().into_iter().for_each(|id| self.heap.report_death(id));
            }
        }
    }
}

fn thread_name() -> Option<String> {
    let ident = Some(Thread::current().ident() as i64);
    let active = process::global("threading", "_active")?.as_dict()?;
    active.slots().flatten().find(|(key, _)| key.as_int() == ident)?.1.attribute("_name")?.as_string()
}

fn task_name() -> Option<String> {
    let native = process::module("_asyncio")?;
    let call = |name| native.attribute(name).and_then(|function| function.call(&[]));
    let name_of = |task: Obj| task.call_native(c"get_name")?.as_string();
    if let Some(task) = call("current_task") {
        return name_of(*task);
    }
    let running = call("_get_running_loop")?;
    let tasks = native.attribute("_current_tasks")?.as_dict()?;
    name_of(tasks.slots().flatten().find(|(key, _)| *key == *running)?.1)
}
