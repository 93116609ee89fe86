//! Events from `sys.monitoring`, on 3.12 and later, turned into those that `sys.settrace` would report.

use std::ffi::CStr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicUsize};

use super::process::{self, Arguments, Vectorcall};
use super::raw::Ptr;
use super::structs::PyStopIterationObject;
use super::{Code, Frame, GilCell, InMain, Interest, Obj, Observer, Owned, Thread, layout};
use crate::bytecode::Opcodes;
use crate::trace::Exit;

/// The tool numbers that Python has not set aside for debuggers, coverage, profilers and optimisers.
const FREE_TOOLS: [i64; 2] = [4, 3];
const NO_TOOL: i64 = -1;

static TOOL: AtomicI64 = AtomicI64::new(NO_TOOL);
static DISABLE: AtomicUsize = AtomicUsize::new(0);
static LOCAL: GilCell<Option<Local>> = GilCell::new(None);

/// `set_local_events`, and the events for each level of interest.
#[derive(Clone, Copy)]
struct Local {
    set: Obj,
    barriers: i64,
    calls: i64,
    steps: i64,
}

fn member(name: &CStr) -> Option<Owned> {
    process::sys(c"monitoring")?.get(name)
}

fn events(names: &[&CStr]) -> Option<i64> {
    let all = member(c"events")?;
    names.iter().map(|name| all.get(name)?.as_int()).sum()
}

fn tool() -> Option<Owned> {
    Owned::int(Some(TOOL.load(Relaxed)).filter(|tool| *tool != NO_TOOL)?)
}

pub(super) fn attach<O: Observer>() -> Result<(), String> {
    let claim = |number: &i64| {
        let claimed = || member(c"use_tool_id")?.call(&[*Owned::int(*number)?, *Owned::name(c"unstep")?]);
        claimed().is_some()
    };
    if TOOL.load(Relaxed) == NO_TOOL {
        let number =
            FREE_TOOLS.into_iter().find(claim).ok_or("other tools hold the free sys.monitoring slots")?;
        TOOL.store(number, Relaxed);
    }
    register::<O>().ok_or_else(|| "sys.monitoring refused unstep's callbacks".into())
}

fn register<O: Observer>() -> Option<()> {
    let callbacks: [(&CStr, Vectorcall); 11] = [
        (c"PY_START", start::<O>),
        (c"PY_RESUME", start::<O>),
        (c"PY_THROW", throw::<O>),
        (c"LINE", line::<O>),
        (c"JUMP", jump::<O>),
        (c"INSTRUCTION", instruction::<O>),
        (c"PY_RETURN", leave::<O, false>),
        (c"PY_YIELD", leave::<O, true>),
        (c"PY_UNWIND", unwind::<O>),
        (c"RAISE", raise::<O>),
        (c"STOP_ITERATION", stop_iteration::<O>),
    ];
    for (event, callback) in callbacks {
        let arguments =
            [tool()?, Owned::int(events(&[event])?)?, process::function(c"unstep", None, callback)?];
        member(c"register_callback")?.call(&arguments.each_ref().map(|argument| **argument))?;
    }
    DISABLE.store(member(c"DISABLE")?.leak().address(), Relaxed);
    let local = Local {
        set: member(c"set_local_events")?.leak(),
        barriers: events(&[c"INSTRUCTION"])?,
        calls: events(&[c"INSTRUCTION", c"PY_RETURN"])?,
        steps: events(&[c"INSTRUCTION", c"PY_RETURN", c"PY_YIELD", c"LINE", c"JUMP", c"STOP_ITERATION"])?,
    };
    LOCAL.with(|known| *known = Some(local));
    set_global(events(&[c"PY_START", c"PY_RESUME", c"PY_THROW", c"PY_UNWIND", c"RAISE"])?)
}

fn set_global(events: i64) -> Option<()> {
    member(c"set_events")?.call(&[*tool()?, *Owned::int(events)?]).map(drop)
}

pub(super) fn detach() {
    set_global(0);
}

pub(super) fn free_tool() {
    tool().and_then(|tool| member(c"free_tool_id")?.call(&[*tool]));
    TOOL.store(NO_TOOL, Relaxed);
}

pub(super) fn subscribe(code: Code, interest: Interest) {
    let set = |local: Local, events| local.set.call(&[*tool()?, code.object(), *Owned::int(events)?]);
    if let Some(local) = LOCAL.with(|local| *local).flatten() {
        list_watchers_by_instruction(code);
        match interest {
            Interest::Nothing => set(local, 0),
            Interest::Barriers => set(local, local.barriers),
            Interest::Calls => set(local, local.calls),
            Interest::Steps => set(local, local.steps),
        };
        list_watchers_by_instruction(code);
    }
}

/// Gives a code object its table of which tools watch each instruction.
///
/// The interpreter makes that table only once two tools share some event, and makes it empty. So the tool that
/// was there first loses its instruction events for good when the program calls `sys.settrace`, say.
fn list_watchers_by_instruction(code: Code) {
    let Some(data) = code.0.get(layout().code_monitoring) else { return };
    let (watchers, table) =
        (data.get(layout().instruction_watchers), data.place(layout().watchers_by_instruction));
    if watchers != 0 && table.read().is_none() {
        let units = code.object().length();
        // SAFETY: the GIL is held, the table has a byte for each unit, and the code frees it with this allocator.
        unsafe {
            let made = pyo3::ffi::PyMem_Malloc(units).cast::<u8>();
            if made.is_null() {
                return;
            }
            made.write_bytes(watchers, units);
            table.write(Ptr::new(made as usize));
        }
    }
}

/// A callback's answer: whether this place in the code should report this event again.
#[inline(always)]
fn answer(again: bool) -> Option<Obj> {
    // `None` is immortal, and needs no reference of its own.
    // SAFETY: we keep a reference to `DISABLE` for good.
    if again { Some(Obj::none()) } else { Some(unsafe { Obj::at(DISABLE.load(Relaxed)) }?.keep().leak()) }
}

#[inline(always)]
fn observe<O: Observer, R>(work: impl FnOnce(&mut O, Thread, Frame) -> R) -> Option<R> {
    let thread = Thread::current();
    let frame = thread.top()?;
    // SAFETY: each interpreter has callbacks of its own, and ours are registered with the main one.
    O::with_in(unsafe { InMain::assume() }, |observer| work(observer, thread, frame))
}

extern "C" fn start<O: Observer>(_: Obj, _: Arguments, _: usize, _: usize) -> Option<Obj> {
    answer(observe(O::call).is_none_or(|interest| matches!(interest, Interest::Calls | Interest::Steps)))
}

extern "C" fn throw<O: Observer>(_: Obj, _: Arguments, _: usize, _: usize) -> Option<Obj> {
    observe(O::call);
    answer(true)
}

extern "C" fn line<O: Observer>(_: Obj, _: Arguments, _: usize, _: usize) -> Option<Obj> {
    observe(|observer: &mut O, thread, frame| observer.line(thread, frame, frame.offset()));
    answer(true)
}

/// A jump back within one line runs that line again, which `LINE` does not report.
extern "C" fn jump<O: Observer>(_: Obj, arguments: Arguments, count: usize, _: usize) -> Option<Obj> {
    // SAFETY: the interpreter has called us.
    let arguments = unsafe { process::arguments(arguments, count) };
    let &[_, from, to] = arguments else { return answer(true) };
    let [from, to] = [from, to].map(|offset| offset.as_int().unwrap_or(0) as u32 / 2);
    let repeats = observe(|observer: &mut O, thread, frame| {
        let repeats = to <= from && observer.same_line(frame, [from, to]);
        if repeats {
            observer.line(thread, frame, to);
        }
        repeats
    });
    answer(repeats.unwrap_or(true))
}

extern "C" fn instruction<O: Observer>(_: Obj, _: Arguments, _: usize, _: usize) -> Option<Obj> {
    answer(observe(O::instruction).unwrap_or(true))
}

extern "C" fn leave<O: Observer, const YIELDS: bool>(
    _: Obj,
    arguments: Arguments,
    count: usize,
    _: usize,
) -> Option<Obj> {
    // SAFETY: the interpreter has called us.
    let arguments = unsafe { process::arguments(arguments, count) };
    let value = arguments.get(2).copied();
    let (value, exit) = if YIELDS { (value.map(Obj::yielded), Exit::Suspend) } else { (value, Exit::Return) };
    observe(|observer: &mut O, thread, frame| observer.leave(thread, frame, value, exit));
    answer(true)
}

extern "C" fn unwind<O: Observer>(_: Obj, arguments: Arguments, count: usize, _: usize) -> Option<Obj> {
    // SAFETY: the interpreter has called us.
    let arguments = unsafe { process::arguments(arguments, count) };
    observe(|observer: &mut O, thread, frame| {
        observer.leave(thread, frame, None, Exit::Unwind);
        if frame.caller().is_none() && runs_the_program(frame) {
            observer.uncaught(thread, arguments[2]);
        }
    });
    answer(true)
}

/// Other outermost frames belong to threads, exit handlers and finalizers.
fn runs_the_program(frame: Frame) -> bool {
    let name = frame.code().name();
    name.is_text("_run_module_as_main") || name.is_text("<module>")
}

extern "C" fn raise<O: Observer>(_: Obj, arguments: Arguments, count: usize, _: usize) -> Option<Obj> {
    // SAFETY: the interpreter has called us.
    let arguments = unsafe { process::arguments(arguments, count) };
    observe(|observer: &mut O, thread, frame| observer.raise(thread, frame, arguments[2]));
    answer(true)
}

extern "C" fn stop_iteration<O: Observer>(
    _: Obj,
    arguments: Arguments,
    count: usize,
    _: usize,
) -> Option<Obj> {
    // SAFETY: the interpreter has called us.
    let arguments = unsafe { process::arguments(arguments, count) };
    observe(|observer: &mut O, thread, frame| {
        let exception = arguments[2];
        let plain_end = exception.expect().get(PyStopIterationObject::VALUE).is_none_or(Obj::is_none);
        if !(plain_end && layout().tracers_miss_generator_ends() && is_at_end_of_loop(frame)) {
            observer.raise(thread, frame, exception);
        }
    });
    answer(true)
}

fn is_at_end_of_loop(frame: Frame) -> bool {
    let opcode = || frame.code().bytecode()?.as_bytes()?.get(2 * frame.offset() as usize).copied();
    opcode().zip(Opcodes::of(layout().version)).is_some_and(|(number, all)| all.get(number).name == "END_FOR")
}
