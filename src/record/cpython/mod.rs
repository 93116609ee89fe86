//! Raw access to the running interpreter, and every difference between its versions.
//!
//! Knows nothing of how a run is recorded: events go to an [`Observer`]. Nothing here runs the
//! program's code or keeps its objects alive.
//!
//! Two things cannot be checked, and all of it relies on them. The caller holds the GIL. An [`Obj`] or
//! [`Frame`] is used only during the event that produced it, so it is alive. The rest is checked or `unsafe`:
//! `casts` is the way from an object to its struct, and a field of `structs` or `layout` fits only that struct.
#![allow(unsafe_code)]

mod calls;
mod casts;
mod cell;
mod code;
mod contexts;
pub mod deallocators;
pub mod disguises;
mod foreign;
mod frames;
mod instances;
mod layout;
pub mod lifetimes;
mod memory;
mod monitoring;
mod natives;
mod object;
pub mod patcher;
pub mod patches;
pub mod process;
mod raw;
pub mod room;
mod scalars;
pub mod spies;
mod stand_ins;
mod structs;
mod tables;
mod tracing;
mod types;
mod undo;

pub use calls::{Call, Callee};
pub use cell::{GilCell, InMain, is_in_main_interpreter};
pub use code::Code;
pub use foreign::{Mappings, Sharing};
pub use frames::{Frame, Operand, Slots, Stack, Thread};
pub use instances::Storage;
pub use layout::{layout, offsets, select_layout};
pub use memory::{Source, Span, View};
pub use natives::{Deque, Item};
pub use object::{Obj, Owned};
pub use tables::{Dict, Set};
pub use types::{Member, Type};

use crate::trace::Exit;

/// Which events a code object needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Interest {
    Nothing,
    /// Its instructions, for write barriers.
    Barriers,
    /// Its instructions, and each start and return.
    Calls,
    /// It is the user's code.
    Steps,
}

/// What receives the interpreter's events. The handlers for steps ignore frames of library code.
pub trait Observer: Sized + 'static {
    /// What [`Observer::before`] hands to [`Observer::after`].
    type Token;

    /// Runs `work`, unless recording is off or an event is being handled already.
    fn with_in<R>(main: InMain, work: impl FnOnce(&mut Self) -> R) -> Option<R>;

    /// The same, unless the caller is in a subinterpreter.
    #[inline(always)]
    fn with<R>(work: impl FnOnce(&mut Self) -> R) -> Option<R> {
        Self::with_in(InMain::check()?, work)
    }

    /// The program is out of memory. Returns whether any was freed. It must not call the interpreter.
    fn free_memory() -> bool;

    /// A frame starts or resumes.
    fn call(&mut self, thread: Thread, frame: Frame) -> Interest;
    fn line(&mut self, thread: Thread, frame: Frame, offset: u32);
    fn leave(&mut self, thread: Thread, frame: Frame, value: Option<Obj>, exit: Exit);
    fn raise(&mut self, thread: Thread, frame: Frame, exception: Obj);
    /// Returns whether this instruction is still of interest.
    fn instruction(&mut self, thread: Thread, frame: Frame) -> bool;
    /// An exception has ended the main program.
    fn uncaught(&mut self, thread: Thread, exception: Obj);

    /// Whether any instruction on the line that the frame is at is of interest.
    fn watches_line(&mut self, frame: Frame) -> bool;
    /// Whether two instructions are on the same line.
    fn same_line(&mut self, frame: Frame, offsets: [u32; 2]) -> bool;

    /// An intercepted C function, known by the tag that it was patched with, is about to run.
    fn before(&mut self, thread: Thread, tag: u16, call: &Call<'_>) -> Option<Self::Token>;
    fn after(&mut self, thread: Thread, token: Self::Token, call: &Call<'_>, outcome: patches::CallResult);
    /// A call that was not reported, since its subject was not watched then, may have changed that.
    fn changed(&mut self, subject: Obj);
    /// A watched object is about to be freed, and is still whole.
    fn dying(&mut self, object: Obj);
}

/// Why an observer was made to stop. An empty reason is not worth a warning.
pub struct GivenUp(pub String);

/// Ends the work inside [`Observer::with`], and the recording with it.
#[cold]
pub fn give_up(reason: &str) -> ! {
    std::panic::resume_unwind(Box::new(GivenUp(reason.into())))
}

/// Starts events in every thread.
pub fn attach<O: Observer>() -> Result<(), String> {
    if layout().has_monitoring() { monitoring::attach::<O>() } else { tracing::attach::<O>() }
}

/// Stops events. Patches stay, and pass their calls straight on.
pub fn detach() {
    if layout().has_monitoring() { monitoring::detach() } else { tracing::detach() }
}

/// After [`detach`], gives back what slows the interpreter, and our place among its tools.
pub fn withdraw() {
    undo::restore();
    lifetimes::unwrap_allocator();
    if layout().has_monitoring() {
        monitoring::free_tool();
    }
}

/// Asks for a code object's events. Asking for nothing first brings back the instructions that were declined.
pub fn subscribe(code: Code, interest: Interest) {
    if layout().has_monitoring() {
        monitoring::subscribe(code, interest);
    }
}

/// Makes sure that events reach us after a thread was started or the program set a tracer of its own.
pub fn reattach<O: Observer>() {
    if !layout().has_monitoring() {
        tracing::adopt_threads::<O>();
    }
}
