//! Events from the C trace function, on 3.11.
//!
//! A thread has only one, so ours stays in place and calls the program's. `sys.gettrace()` reads another
//! field, and still gives the program's own. In a frame's flags for line and opcode events, the low bit
//! is the program's wish and the next one is ours.

use std::collections::BTreeMap;
use std::ffi::{CStr, c_char, c_int};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::raw::{self, Raw};
use super::{Frame, GilCell, Obj, Observer, Thread, layout};
use crate::trace::Exit;

const CALL: c_int = 0;
const EXCEPTION: c_int = 1;
const LINE: c_int = 2;
const RETURN: c_int = 3;
const OPCODE: c_int = 7;

const THEIRS: u8 = 1;
const OURS: u8 = 2;

static ATTACHED: AtomicBool = AtomicBool::new(false);
/// The program's trace function and profile function, by thread and by field, while ours are in their place.
static DISPLACED: GilCell<BTreeMap<(u64, usize), usize>> = GilCell::new(BTreeMap::new());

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

pub(super) fn detach<O: Observer>() {
    ATTACHED.store(false, Relaxed);
    Thread::all()
        .for_each(|thread| restore(thread, layout().trace_function, trace::<O> as *const () as usize));
}

pub(super) fn adopt_threads<O: Observer>() {
    Thread::all().for_each(adopt::<O>);
}

fn adopt<O: Observer>(thread: Thread) {
    restore(thread, layout().profile_function, regain::<O> as *const () as usize);
    if ATTACHED.load(Relaxed) {
        displace(thread, layout().trace_function, trace::<O> as *const () as usize);
    }
}

fn displace(thread: Thread, field: usize, ours: usize) {
    let theirs = thread.0.get(field);
    if theirs != ours {
        let key = (thread.id(), field);
        DISPLACED.with(|all| if theirs == 0 { all.remove(&key) } else { all.insert(key, theirs) });
        install(thread, field, ours);
    }
}

fn restore(thread: Thread, field: usize, ours: usize) {
    if thread.0.get::<usize>(field) == ours {
        install(
            thread,
            field,
            DISPLACED.with(|all| all.remove(&(thread.id(), field))).flatten().unwrap_or(0),
        );
    }
}

fn install(thread: Thread, field: usize, function: usize) {
    thread.0.set(field, function);
    let hooked =
        [layout().trace_function, layout().profile_function].iter().any(|at| thread.0.follow(*at).is_some());
    let use_tracing = if hooked && thread.0.get::<c_int>(layout().thread_tracing) == 0 { u8::MAX } else { 0 };
    Raw(thread.0.get(layout().thread_frame)).set(0, use_tracing);
}

#[inline]
fn displaced(thread: Thread, field: usize) -> Option<usize> {
    DISPLACED.with(|all| all.get(&(thread.id(), field)).copied()).flatten()
}

extern "C" fn trace<O: Observer>(
    their_object: usize,
    frame_object: Obj,
    what: c_int,
    argument: Option<Obj>,
) -> c_int {
    let thread = Thread::current();
    report::<O>(thread, frame_object, what, argument);
    let Some(theirs) = displaced(thread, layout().trace_function) else { return 0 };
    let (lines, opcodes) =
        (frame_object.raw().at(layout().trace_lines), frame_object.raw().at(layout().trace_lines + 1));
    if what == LINE && lines.get::<u8>(0) & THEIRS == 0
        || what == OPCODE && opcodes.get::<u8>(0) & THEIRS == 0
    {
        return 0;
    }
    let ours = opcodes.get::<u8>(0) & OURS;
    opcodes.set(0, opcodes.get::<u8>(0) & THEIRS);
    lines.set(0, lines.get::<u8>(0) & THEIRS);
    let status = raw::call(
        theirs,
        [their_object, frame_object.address(), what as usize, argument.map_or(0, Obj::address), 0],
    );
    opcodes.set(0, opcodes.get::<u8>(0) | ours);
    lines.set(0, lines.get::<u8>(0) | OURS);
    adopt::<O>(thread);
    status as c_int
}

#[inline(always)]
fn report<O: Observer>(thread: Thread, frame_object: Obj, what: c_int, argument: Option<Obj>) {
    let frame = Frame::of_object(frame_object);
    let watch_line = |observer: &mut O| {
        let opcodes = frame_object.raw().at(layout().trace_lines + 1);
        opcodes.set(0, opcodes.get::<u8>(0) & THEIRS | if observer.watches_line(frame) { OURS } else { 0 });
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
                .is_some_and(|generator| generator.raw().get::<i8>(layout().generator_state) < 0);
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
extern "C" fn regain<O: Observer>(
    their_object: usize,
    frame_object: Obj,
    what: c_int,
    argument: Option<Obj>,
) -> c_int {
    let thread = Thread::current();
    let theirs = displaced(thread, layout().profile_function);
    let missed = thread.0.get::<usize>(layout().trace_function) != trace::<O> as *const () as usize;
    adopt::<O>(thread);
    if missed {
        report::<O>(thread, frame_object, what, argument);
    }
    let arguments =
        [their_object, frame_object.address(), what as usize, argument.map_or(0, Obj::address), 0];
    theirs.map_or(0, |theirs| raw::call(theirs, arguments) as c_int)
}

extern "C" fn audit<O: Observer>(event: *const c_char, arguments: Obj, _: usize) -> c_int {
    // SAFETY: the interpreter passes a terminated string.
    let event = unsafe { CStr::from_ptr(event) };
    if event == c"sys.settrace" && ATTACHED.load(Relaxed) {
        displace(Thread::current(), layout().profile_function, regain::<O> as *const () as usize);
    } else if let Some(exception) = arguments.item(2).filter(|_| event == c"sys.excepthook") {
        O::with(|observer| observer.uncaught(Thread::current(), exception));
    }
    0
}
