//! Threads and the interpreter's frames.

use pyo3::ffi;

use super::raw::Raw;
use super::{Code, Obj, layout};
use crate::trace::fields::code_flag::OPTIMIZED;

const INSTRUCTION: usize = 56;
const OWNED_BY_GENERATOR: u8 = 1;
/// From here on, a frame is a marker of the interpreter's and runs no code.
const OWNED_BY_INTERPRETER: u8 = 3;

unsafe extern "C" {
    fn PyInterpreterState_Main() -> usize;
    fn PyInterpreterState_ThreadHead(interpreter: usize) -> usize;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Thread(pub(super) Raw);

impl Thread {
    #[inline(always)]
    pub fn current() -> Thread {
        // SAFETY: the GIL is held.
        Thread(Raw(unsafe { ffi::PyThreadState_Get() } as usize))
    }

    /// The main interpreter's threads.
    pub fn all() -> impl Iterator<Item = Thread> {
        // SAFETY: the GIL is held, so no thread that has run Python code is freed.
        let head = Raw(unsafe { PyInterpreterState_ThreadHead(PyInterpreterState_Main()) });
        std::iter::successors(Some(head).filter(|head| head.0 != 0), |thread| thread.follow(8)).map(Thread)
    }

    pub(super) fn interpreter(self) -> Raw {
        self.0.get(16)
    }

    pub fn is_in_main_interpreter(self) -> bool {
        // SAFETY: this only reads a pointer.
        self.interpreter().0 == unsafe { PyInterpreterState_Main() }
    }

    /// A number that no other thread of this process ever has.
    #[inline(always)]
    pub fn id(self) -> u64 {
        self.0.get(layout().thread_id)
    }

    /// `threading.get_ident()`.
    pub fn ident(self) -> u64 {
        self.0.get(layout().thread_ident)
    }

    /// The innermost frame, as it is during an event.
    #[inline(always)]
    pub(super) fn top(self) -> Option<Frame> {
        let found = self.0.follow(layout().thread_frame)?;
        if !layout().has_c_frames() {
            return Some(Frame(found));
        }
        found.follow(if layout().has_monitoring() { 0 } else { 8 }).map(Frame)
    }

    /// The innermost frame that runs code.
    #[inline]
    pub fn frame(self) -> Option<Frame> {
        self.top().and_then(Frame::or_outer)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Frame(pub(super) Raw);

/// What a place on the value stack holds.
pub enum Operand {
    Empty,
    Object(Obj),
    Number(i64),
}

impl Frame {
    #[inline(always)]
    pub(super) fn of_object(frame_object: Obj) -> Frame {
        Frame(frame_object.raw().get(24))
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.0.0
    }

    #[inline(always)]
    fn or_outer(mut self) -> Option<Frame> {
        while self.0.get::<u8>(layout().frame_owner) >= OWNED_BY_INTERPRETER {
            self = Frame(self.0.follow(layout().frame_previous)?);
        }
        Some(self)
    }

    #[inline(always)]
    pub fn caller(self) -> Option<Frame> {
        Frame(self.0.follow(layout().frame_previous)?).or_outer()
    }

    /// This frame, then its callers.
    pub fn outward(self) -> impl Iterator<Item = Frame> {
        std::iter::successors(Some(self), |frame| frame.caller())
    }

    #[inline(always)]
    pub fn code(self) -> Code {
        Code(untag(self.0.get(layout().frame_code)).unwrap_or(Obj::none()))
    }

    /// The instruction that it is at, in code units.
    #[inline(always)]
    pub fn offset(self) -> u32 {
        let first = self.code().0.address() + layout().code_instructions;
        (self.0.get::<usize>(INSTRUCTION).saturating_sub(first) / 2) as u32
    }

    #[inline(always)]
    pub fn globals(self) -> Option<Obj> {
        self.0.get(layout().frame_globals)
    }

    /// The mapping that holds the names of a module, a class body or an `exec`.
    #[inline(always)]
    pub fn namespace(self) -> Option<Obj> {
        if self.code().flags() & OPTIMIZED == 0 { self.0.get(layout().frame_namespace) } else { None }
    }

    /// Its frame object, if one has been made.
    pub fn object(self) -> Option<Obj> {
        self.0.get(layout().frame_object)
    }

    #[inline(always)]
    pub fn generator(self) -> Option<Obj> {
        let owned = self.0.get::<u8>(layout().frame_owner) == OWNED_BY_GENERATOR;
        if owned { Obj::at(self.address() - layout().generator_frame) } else { None }
    }

    /// The raw words of the first `count` variables. A word changes when its variable is set to another object.
    #[inline(always)]
    pub fn words<'a>(self, count: usize) -> &'a [usize] {
        self.0.at(layout().frame_variables).slice(count)
    }

    /// A variable, or past those a place on the value stack that is in use.
    #[inline(always)]
    pub fn slot(self, index: usize) -> Option<Obj> {
        untag(self.0.get(layout().frame_variables + 8 * index))
    }

    pub fn operand(self, index: usize) -> Operand {
        match self.0.get::<usize>(layout().frame_variables + 8 * index) {
            word if word & 3 == 3 => Operand::Number(word as i64 >> 2),
            word => untag(word).map_or(Operand::Empty, Operand::Object),
        }
    }
}

impl Obj {
    /// The frame that a frame object is for.
    pub fn as_frame(self) -> Option<Frame> {
        self.class().is("frame").then(|| Frame::of_object(self))
    }
}

/// From 3.14, the low bit of a reference in a frame marks it as borrowed, and both low bits mark a number.
#[inline(always)]
fn untag(word: usize) -> Option<Obj> {
    if word & 2 == 0 { Obj::at(word & !1) } else { None }
}
