//! Events from the C trace function, on 3.11.
//!
//! A thread has only one, so ours takes the place of the program's and calls it. `sys.gettrace()` reads
//! another field, and still gives the program's own. A tool may save ours, and call it or put it back later.
//! In a frame's flags for line and opcode events, the low bit is the program's wish and the next one is ours.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::raw::{CFunction, Field, Ptr};
use super::stand_ins::{StandIns, numbered};
use super::structs::*;
use super::{Frame, Obj, Observer, Thread, is_in_main_interpreter, layout};
use crate::trace::Exit;

const CALL: c_int = 0;
const EXCEPTION: c_int = 1;
const LINE: c_int = 2;
const RETURN: c_int = 3;
const OPCODE: c_int = 7;

const THEIRS: u8 = 1;
const OURS: u8 = 2;

static ATTACHED: AtomicBool = AtomicBool::new(false);
static TRACERS: StandIns = StandIns::new();
static PROFILERS: StandIns = StandIns::new();

thread_local! {
    /// The event that the program's tracer is handling. It may pass it on to one of ours that it has saved.
    static PASSED_ON: Cell<Option<(Obj, c_int)>> = const { Cell::new(None) };
    /// The frame whose opcode events are off until our trace function is back.
    static PAUSED: Cell<Option<Obj>> = const { Cell::new(None) };
}

/// The arguments of a trace or profile function.
#[derive(Clone, Copy)]
struct Event {
    their_object: usize,
    frame_object: Obj,
    what: c_int,
    argument: Option<Obj>,
}

impl Event {
    fn pass_to(self, theirs: CFunction) -> c_int {
        if theirs == CFunction::NULL {
            return 0;
        }
        let Event { their_object, frame_object, what, argument } = self;
        let argument = argument.map_or(0, Obj::address);
        // SAFETY: it is the function that the interpreter would have given these to.
        unsafe { theirs.call([their_object, frame_object.address(), what as usize, argument]) as c_int }
    }
}

type AuditHook = extern "C" fn(*const c_char, Obj, usize) -> c_int;

unsafe extern "C" {
    fn PySys_AddAuditHook(hook: AuditHook, data: usize) -> c_int;
}

pub(super) fn attach<O: Observer>() -> Result<(), String> {
    static AUDITED: AtomicBool = AtomicBool::new(false);
    // SAFETY: the hook is static.
    if !AUDITED.swap(true, Relaxed) && unsafe { PySys_AddAuditHook(audit::<O>, 0) } != 0 {
        return Err("an audit hook refused unstep's".into());
    }
    ATTACHED.store(true, Relaxed);
    adopt_threads::<O>();
    Ok(())
}

pub(super) fn detach() {
    ATTACHED.store(false, Relaxed);
    Thread::all().for_each(|thread| restore(thread, layout().trace_function, &TRACERS));
}

pub(super) fn adopt_threads<O: Observer>() {
    Thread::all().for_each(adopt::<O>);
}

fn adopt<O: Observer>(thread: Thread) {
    restore(thread, layout().profile_function, &PROFILERS);
    if !ATTACHED.load(Relaxed) {
        return;
    }
    let field = layout().trace_function;
    install::<O>(thread, field, TRACERS.stand_in(thread.0.get(field), || numbered!(trace::<O>)));
    // Tools that find a trace function expect it to have an object.
    let object = thread.0.place(layout().trace_object);
    if object.read().is_none() {
        // SAFETY: the thread owns the reference.
        unsafe { object.write(Some(Obj::none().keep().leak())) };
    }
}

fn install<O: Observer>(thread: Thread, field: Field<PyThreadState, CFunction>, ours: Option<CFunction>) {
    match ours {
        Some(ours) => set_hook(thread, field, ours),
        None => _ = O::with(|_| super::give_up("the program has set too many different trace functions")),
    }
}

fn restore(thread: Thread, field: Field<PyThreadState, CFunction>, stand_ins: &StandIns) {
    if let Some(theirs) = stand_ins.behind(thread.0.get(field)) {
        set_hook(thread, field, theirs);
    }
}

fn set_hook(thread: Thread, field: Field<PyThreadState, CFunction>, function: CFunction) {
    if thread.0.get(field) == function {
        return;
    }
    // SAFETY: the function is a stand-in for the one that is there, or the other way round.
    unsafe { thread.0.place(field).write(function) };
    let hooks = [layout().trace_function, layout().profile_function];
    let hooked = hooks.iter().any(|hook| thread.0.get(*hook) != CFunction::NULL);
    let use_tracing = if hooked && thread.0.get(layout().thread_tracing) == 0 { u8::MAX } else { 0 };
    if let Some(c_frame) = thread.0.get(layout().thread_c_frame) {
        // SAFETY: this is how the interpreter derives the flag.
        unsafe { c_frame.place(layout().use_tracing).write(use_tracing) };
    }
}

/// A frame's flag for line events or for opcode events.
#[derive(Clone, Copy)]
struct Flag(Ptr<u8>);

impl Flag {
    #[inline(always)]
    fn of(frame_object: Obj, field: Field<PyFrameObject, u8>) -> Flag {
        Flag(frame_object.expect().place(field))
    }

    fn has(self, bit: u8) -> bool {
        self.0.read() & bit != 0
    }

    #[inline(always)]
    fn set_ours(self, wanted: bool) {
        // SAFETY: the interpreter only asks whether the byte is zero.
        unsafe { self.0.write(self.0.read() & THEIRS | if wanted { OURS } else { 0 }) };
    }
}

extern "C" fn trace<O: Observer, const NUMBER: usize>(
    their_object: usize,
    frame_object: Obj,
    what: c_int,
    argument: Option<Obj>,
) -> c_int {
    report_and_pass_on::<O>(Event { their_object, frame_object, what, argument }, TRACERS.real(NUMBER))
}

#[inline(never)]
fn report_and_pass_on<O: Observer>(event: Event, theirs: CFunction) -> c_int {
    let Event { frame_object, what, argument, .. } = event;
    if PASSED_ON.get() == Some((frame_object, what)) {
        return event.pass_to(theirs);
    }
    let thread = Thread::current();
    report::<O>(thread, frame_object, what, argument);
    if theirs == CFunction::NULL {
        return 0;
    }
    let [lines, opcodes] =
        [layout().trace_lines, layout().trace_opcodes].map(|flag| Flag::of(frame_object, flag));
    if what == LINE && !lines.has(THEIRS) || what == OPCODE && !opcodes.has(THEIRS) {
        return 0;
    }
    let watches_opcodes = opcodes.has(OURS);
    opcodes.set_ours(false);
    lines.set_ours(false);
    let outer = PASSED_ON.replace(Some((frame_object, what)));
    let status = event.pass_to(theirs);
    PASSED_ON.set(outer);
    opcodes.set_ours(watches_opcodes);
    lines.set_ours(true);
    adopt::<O>(thread);
    status
}

#[inline(always)]
fn report<O: Observer>(thread: Thread, frame_object: Obj, what: c_int, argument: Option<Obj>) {
    let frame = Frame::of_object(frame_object);
    let watch_line = |observer: &mut O| {
        Flag::of(frame_object, layout().trace_opcodes).set_ours(observer.watches_line(frame))
    };
    O::with(|observer| match what {
        LINE => {
            observer.line(thread, frame, frame.offset());
            watch_line(observer);
        }
        OPCODE => _ = observer.instruction(thread, frame),
        CALL => {
            observer.call(thread, frame);
            watch_line(observer);
        }
        RETURN => {
            let suspended = frame
                .generator()
                .is_some_and(|generator| generator.expect().get(layout().generator_state) < 0);
            match argument {
                None => observer.leave(thread, frame, None, Exit::Unwind),
                Some(value) if suspended => {
                    observer.leave(thread, frame, Some(value.yielded()), Exit::Suspend)
                }
                Some(_) => observer.leave(thread, frame, argument, Exit::Return),
            }
        }
        EXCEPTION => {
            if let Some(exception) = argument.and_then(with_traceback) {
                observer.raise(thread, frame, exception);
            }
        }
        _ => {}
    });
}

/// The exception of a `(type, value, traceback)` tuple. It is given its traceback now, as later versions
/// do, and not only when it is caught.
fn with_traceback(triple: Obj) -> Option<Obj> {
    let exception = triple.item(1).filter(|value| value.is_exception())?;
    if let Some(traceback) = triple.item(2).filter(|traceback| !traceback.is_none()) {
        // SAFETY: both are alive and of the right types.
        unsafe { pyo3::ffi::PyException_SetTraceback(exception.pointer(), traceback.pointer()) };
    }
    Some(exception)
}

/// Stands in as the profile function from when C code announces a new trace function until the next event.
extern "C" fn regain<O: Observer, const NUMBER: usize>(
    their_object: usize,
    frame_object: Obj,
    what: c_int,
    argument: Option<Obj>,
) -> c_int {
    regain_and_pass_on::<O>(Event { their_object, frame_object, what, argument }, PROFILERS.real(NUMBER))
}

#[inline(never)]
fn regain_and_pass_on<O: Observer>(event: Event, theirs: CFunction) -> c_int {
    let thread = Thread::current();
    let missed = TRACERS.behind(thread.0.get(layout().trace_function)).is_none();
    adopt::<O>(thread);
    if PAUSED.take() == Some(event.frame_object) {
        Flag::of(event.frame_object, layout().trace_opcodes).set_ours(true);
    }
    if missed {
        report::<O>(thread, event.frame_object, event.what, event.argument);
    }
    event.pass_to(theirs)
}

extern "C" fn audit<O: Observer>(event: *const c_char, arguments: Obj, _: usize) -> c_int {
    // SAFETY: the interpreter passes a terminated string.
    let event = unsafe { CStr::from_ptr(event) };
    if event == c"sys.settrace" && ATTACHED.load(Relaxed) && is_in_main_interpreter() {
        let (thread, field) = (Thread::current(), layout().profile_function);
        install::<O>(thread, field, PROFILERS.stand_in(thread.0.get(field), || numbered!(regain::<O>)));
        // Until then the new function gets the running frame's events, and may not expect those for opcodes.
        // SAFETY: the frame is borrowed from the thread, which is running it.
        if let Some(frame_object) = unsafe { Obj::at(pyo3::ffi::PyEval_GetFrame() as usize) } {
            let opcodes = Flag::of(frame_object, layout().trace_opcodes);
            if opcodes.has(OURS) {
                opcodes.set_ours(false);
                PAUSED.set(Some(frame_object));
            }
        }
    } else if let Some(exception) = arguments.item(2).filter(|_| event == c"sys.excepthook") {
        O::with(|observer| observer.uncaught(Thread::current(), exception));
    }
    0
}
