//! Turns the interpreter's events into steps.

use rustc_hash::FxHashMap;

use super::code::{CodeInfo, Landmark};
use super::cpython::patches::{self, CallResult};
use super::cpython::{self, Call, Frame, InMain, Interest, Obj, Observer, Thread, room};
use super::foreign::Maker;
use super::heap::{Heap, Hint};
use super::intercepts::{self, Token};
use super::session;
use super::threads::{Running, ThreadState, push_in_place};
use crate::journal::{Options, Writer};
use crate::trace::{Exit, Id, NativeEvent, Record, Value};

pub struct Recorder {
    pub heap: Heap,
    /// The thread that the latest records belong to.
    pub thread: ThreadState,
    pub others: FxHashMap<u64, ThreadState>,
    /// Other threads that have changes pending.
    pub threads_with_pending: Vec<u64>,
    pub threads_seen: u32,
    /// The outermost coroutines that have not finished, each with its task's name if it has a task.
    pub tasks: FxHashMap<Id, Option<Value>>,
    /// Whether foreign machine code is loaded, so that calls need barriers.
    pub watches_calls: bool,
    /// Whose the C function at each address is.
    pub makers: FxHashMap<usize, Maker>,
    /// A buffer for the library frames between two of the user's.
    pub passed: Vec<Frame>,
    /// The exception of the latest failure, and how many steps there had been.
    pub last_failure: Option<(Value, u64)>,
    instructions: bool,
    /// The step before which there is auditing to do.
    pub next_audit: u64,
}

impl Recorder {
    /// The address space that it needs before it has recorded anything.
    pub const ROOM_TO_START: usize = 96 << 20;

    pub fn new(journal: Writer, options: &Options) -> Recorder {
        let mut heap = Heap::new(journal, options, intercepts::patchers());
        heap.set_thread(Thread::current(), 0);
        Recorder {
            heap,
            last_failure: None,
            thread: ThreadState::new(Thread::current(), 0),
            others: FxHashMap::default(),
            threads_with_pending: Vec::new(),
            threads_seen: 1,
            tasks: FxHashMap::default(),
            watches_calls: false,
            makers: FxHashMap::default(),
            passed: Vec::new(),
            instructions: options.instructions,
            next_audit: 0,
        }
    }

    /// The process's limits may have changed.
    pub(super) fn note_limits(&mut self) {
        let is_limited = room::is_limited();
        if is_limited {
            room::yield_to_the_program::<Recorder>();
        }
        self.heap.set_limited(is_limited);
    }

    /// Asks for the events of code that is about to run, or is running.
    #[inline(always)]
    pub(super) fn subscribe(&self, frame: Frame, info: &CodeInfo) -> Interest {
        let is_new = !info.has_run();
        if info.user && !is_new {
            return Interest::Steps;
        }
        let interest = info.interest(frame.code(), self.watches_calls);
        if is_new && interest != Interest::Nothing {
            cpython::subscribe(frame.code(), interest);
        }
        interest
    }

    /// Brings the top frame up to date, now that it is at `offset`.
    #[inline(always)]
    fn catch_up(&mut self, frame: Frame, offset: u32) {
        self.compare_pending();
        if let Some(top) = self.thread.stack.last_mut() {
            let stored =
                std::mem::replace(&mut top.stored, top.info.analysis(frame.code()).variables_set(offset));
            self.heap.compare_locals(top.shadow, frame, stored);
        }
        if self.instructions {
            self.end_native_call(NativeEvent::Return);
        }
    }

    #[inline(always)]
    fn step(&mut self, thread: Thread, record: &Record<'_>) {
        if !self.threads_with_pending.is_empty() {
            self.compare_pending_of_other_threads();
        }
        self.heap.follow_context(thread);
        self.heap.check_borrowed_memory();
        if self.heap.steps >= self.next_audit {
            self.next_audit = self.heap.steps + self.heap.audit_round();
            if let Some(reason) = self.heap.journal.broken() {
                cpython::give_up(reason);
            }
        }
        self.heap.flush();
        self.heap.journal.push(record);
        self.heap.steps += 1;
    }

    #[inline(always)]
    fn enter(&mut self, thread: Thread, frame: Frame, info: std::rc::Rc<CodeInfo>) {
        let (caller, via) = match frame.direct_caller().filter(|caller| self.thread.is_running(*caller)) {
            Some(caller) if !self.thread.has_pending() => (Some(caller), None),
            _ => self.catch_up_below(frame),
        };
        if let Some(top) = self.thread.stack.last() {
            self.heap.compare_locals(top.shadow, top.frame, top.stored);
        }
        self.name_thread();
        let shadow = self.heap.enter(frame, &info);
        self.note_task(frame, shadow);
        let activation = self.activation(frame, shadow, via);
        let floor = self.thread.pending.len();
        push_in_place(&mut self.thread.stack, Running::new(frame, info, shadow, via, floor));
        self.step(thread, &Record::Call { activation, caller_offset: caller.map_or(0, Frame::offset) });
    }

    /// Records what has happened on the way to a new frame. Returns what [`Recorder::below`] does.
    #[inline(never)]
    fn catch_up_below(&mut self, frame: Frame) -> (Option<Frame>, Option<Id>) {
        let (caller, via) = self.below(frame);
        if caller.map_or(!self.thread.stack.is_empty(), |caller| !self.thread.is_running(caller)) {
            self.rebuild_stack(caller);
        }
        self.compare_pending_mid_line(frame.caller());
        if let Some(watch) = patches::watched_midway().and_then(|subject| self.heap.watch(subject)) {
            self.heap.sync(watch, Hint::for_growth(self.heap.kind(watch)));
        }
        (caller, via)
    }
}

impl Observer for Recorder {
    type Token = Token;

    #[inline(always)]
    fn with_in<R>(main: InMain, work: impl FnOnce(&mut Recorder) -> R) -> Option<R> {
        session::with_recorder_in(main, work)
    }

    fn free_memory() -> bool {
        session::free_memory()
    }

    #[inline(always)]
    fn call(&mut self, thread: Thread, frame: Frame) -> Interest {
        let info = self.heap.code_info(frame.code(), Some(frame));
        let interest = self.subscribe(frame, &info);
        if let Some(landmark) = info.landmark {
            self.reach_landmark(thread, frame, landmark);
        }
        if info.user {
            self.switch_to(thread);
            self.enter(thread, frame, info);
        }
        interest
    }

    #[inline(always)]
    fn line(&mut self, thread: Thread, frame: Frame, offset: u32) {
        if self.locate(thread, frame) {
            self.catch_up(frame, offset);
            self.step(thread, &Record::Line { offset });
        }
    }

    #[inline(always)]
    fn leave(&mut self, thread: Thread, frame: Frame, value: Option<Obj>, exit: Exit) {
        let is_whole = frame.namespace().is_some();
        if is_whole {
            self.module_finished(frame);
        }
        if !self.locate(thread, frame) {
            return;
        }
        let offset = frame.offset();
        self.catch_up(frame, offset);
        // The main module has no caller, or under `-m` the two frames of `runpy`.
        if is_whole && self.thread.stack.len() == 1 && frame.outward().nth(3).is_none() {
            self.heap.audit_all();
        }
        if self.watches_calls && exit != Exit::Suspend {
            let variables =
                (0..frame.variables().words().len()).filter_map(|variable| frame.variable(variable));
            let doomed = variables.filter(|object| object.references() == 1 && object.class().is_heap());
            doomed.for_each(|object| self.check_before_death(object));
        }
        let captured = self.heap.capture(value.or(Some(Obj::none())));
        self.step(thread, &Record::Return { offset, value: captured, exit });
        let Some(running) = self.thread.stack.pop() else { return };
        if exit != Exit::Suspend {
            self.end_task(&running);
            self.heap.finish_frame(running.shadow, frame);
        }
        if let Some(watch) = self.thread.raised.filter(|_| exit == Exit::Unwind) {
            self.thread.unwound_at = self.heap.steps;
            self.heap.note_escape(watch);
            if running.info.resumable {
                // It gets a new context before the next event, if it is thrown into a generator that is in a handler.
                self.expect_change(None, watch, Hint::Whole);
            }
        }
        if running.info.allocates {
            self.expect_initialisation(frame.caller(), value);
        }
        if is_whole {
            // Making a class fills the cells of its body.
            for cell in (0..running.info.first_free).filter_map(|variable| frame.variable(variable)) {
                self.heap
                    .watch(cell)
                    .into_iter()
                    .for_each(|watch| self.expect_change(frame.caller(), watch, Hint::Whole));
            }
        }
    }

    fn raise(&mut self, thread: Thread, frame: Frame, exception: Obj) {
        let user = self.locate(thread, frame);
        if user {
            self.end_native_call(NativeEvent::Exception);
            self.catch_up(frame, frame.offset());
            self.thread
                .stack
                .last()
                .into_iter()
                .for_each(|top| self.heap.link_frame_object(top.shadow, frame));
        }
        if let Some(watch) = self.heap.watch(exception) {
            self.switch_to(thread);
            self.heap.sync(watch, Hint::Whole);
        }
        if user {
            let value = self.heap.capture(Some(exception));
            self.heap.flush();
            let top = self.thread.stack.last();
            let by_statement =
                top.is_some_and(|top| top.info.analysis(frame.code()).raises_at(frame.offset()));
            self.heap.note_raise(exception, by_statement, self.thread.unwound_at == self.heap.steps);
            self.thread.raised = self.heap.watch(exception);
            self.step(thread, &Record::Exception { offset: frame.offset(), exception: value });
        }
        match self.heap.known_code(frame.code()).and_then(|info| info.landmark) {
            Some(Landmark::ThreadRoot) => self.fail(thread, exception, false),
            Some(Landmark::ProcessRoot) => self.fail(thread, exception, true),
            _ => {}
        }
    }

    #[inline(always)]
    fn instruction(&mut self, thread: Thread, frame: Frame) -> bool {
        let (code, offset) = (frame.code(), frame.offset());
        let (site, variables, user) = match self.heap.known_code(code) {
            Some(info) => (info.analysis(code).site(offset), info.variables, info.user),
            None => return false,
        };
        // SAFETY: the frame is about to run this instruction, and the analysis has followed the stack's depth to it.
        #[allow(unsafe_code)]
        let stack = unsafe { frame.stack(variables + usize::from(site.depth)) };
        let recorded = self.instructions && user && self.locate(thread, frame);
        if recorded {
            self.catch_up(frame, offset);
            self.record_instruction(frame, site, stack);
        }
        self.barrier(thread, frame, site, stack) || recorded
    }

    fn uncaught(&mut self, thread: Thread, exception: Obj) {
        self.fail(thread, exception, true);
    }

    #[inline]
    fn watches_line(&mut self, frame: Frame) -> bool {
        self.heap.known_code(frame.code()).is_some_and(|info| {
            let line = info.analysis(frame.code()).line(frame.offset());
            line.stores || line.calls && self.watches_calls || info.user && self.instructions
        })
    }

    fn same_line(&mut self, frame: Frame, offsets: [u32; 2]) -> bool {
        let info = self.heap.code_info(frame.code(), Some(frame));
        let [from, to] = offsets.map(|offset| info.analysis(frame.code()).line(offset).number);
        to.is_some() && from == to
    }

    #[inline(always)]
    fn before(&mut self, thread: Thread, tag: u16, call: &Call<'_>) -> Option<Token> {
        self.before_call(thread, tag, call)
    }

    #[inline(always)]
    fn after(&mut self, thread: Thread, token: Token, call: &Call<'_>, result: CallResult) {
        self.after_call(thread, token, call, result);
    }

    #[inline]
    fn dying(&mut self, object: Obj) {
        self.check_before_death(object);
    }

    fn changed(&mut self, subject: Obj) {
        if let Some(watch) = self.heap.watch(subject) {
            self.switch_to(Thread::current());
            self.heap.sync(watch, Hint::Whole);
        }
    }
}
