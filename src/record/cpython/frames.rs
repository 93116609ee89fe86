//! Threads and the interpreter's frames.

use pyo3::ffi;

use super::cell::PyInterpreterState_Main;
use super::raw::Ptr;
use super::structs::*;
use super::{Code, Obj, layout};
use crate::trace::fields::code_flag::OPTIMIZED;

const OWNED_BY_GENERATOR: u8 = 1;
/// From here on, a frame is a marker of the interpreter's and runs no code.
const OWNED_BY_INTERPRETER: u8 = 3;

unsafe extern "C" {
    fn PyInterpreterState_ThreadHead(interpreter: usize) -> Link<PyThreadState>;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Thread(pub(super) Ptr<PyThreadState>);

impl Thread {
    #[inline(always)]
    pub fn current() -> Thread {
        // SAFETY: the GIL is held, so there is a current thread.
        Thread(unsafe { Ptr::new(ffi::PyThreadState_Get() as usize).unwrap_unchecked() })
    }

    /// The main interpreter's threads.
    pub fn all() -> impl Iterator<Item = Thread> {
        // SAFETY: the GIL is held, so no thread that has run Python code is freed.
        let head = unsafe { PyInterpreterState_ThreadHead(PyInterpreterState_Main()) };
        std::iter::successors(head, |thread| thread.get(PyThreadState::NEXT)).map(Thread)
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
        self.innermost().map(Frame::at)
    }

    #[inline(always)]
    fn innermost(self) -> Link<InterpreterFrame> {
        match layout().has_c_frames() {
            true => self.0.get(layout().thread_c_frame)?.get(layout().c_frame_frame),
            false => self.0.get(layout().thread_frame),
        }
    }

    /// The innermost frame that runs code.
    #[inline]
    pub fn frame(self) -> Option<Frame> {
        self.innermost().and_then(Frame::at_or_outside)
    }
}

/// A frame and its code. One that has ended differs from a frame of other code that has taken its place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Frame(Ptr<InterpreterFrame>, Code);

/// What a place on the value stack holds.
pub enum Operand {
    Empty,
    Object(Obj),
    Number(i64),
}

impl Frame {
    /// It must be a frame that runs code.
    #[inline(always)]
    pub(super) fn at(frame: Ptr<InterpreterFrame>) -> Frame {
        // SAFETY: such a frame holds a reference to a code object.
        Frame(frame, Code(unsafe { Ptr::new(frame.get(layout().frame_code) & !1).unwrap_unchecked() }))
    }

    #[inline(always)]
    pub(super) fn of_object(frame_object: Obj) -> Frame {
        Frame::at(frame_object.expect().get(PyFrameObject::F_FRAME))
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.0.address()
    }

    #[inline(always)]
    fn at_or_outside(mut frame: Ptr<InterpreterFrame>) -> Option<Frame> {
        while frame.get(layout().frame_owner) >= OWNED_BY_INTERPRETER {
            frame = frame.get(layout().frame_previous)?;
        }
        Some(Frame::at(frame))
    }

    #[inline(always)]
    pub fn caller(self) -> Option<Frame> {
        Frame::at_or_outside(self.0.get(layout().frame_previous)?)
    }

    /// Its caller, if it is known that no C code stands between the two.
    #[inline(always)]
    pub fn direct_caller(self) -> Option<Frame> {
        let previous = self.0.get(layout().frame_previous).filter(|_| layout().has_monitoring())?;
        (previous.get(layout().frame_owner) < OWNED_BY_INTERPRETER).then(|| Frame::at(previous))
    }

    /// This frame, then its callers.
    pub fn outward(self) -> impl Iterator<Item = Frame> {
        std::iter::successors(Some(self), |frame| frame.caller())
    }

    #[inline(always)]
    pub fn code(self) -> Code {
        self.1
    }

    /// The instruction that it is at, in code units.
    #[inline(always)]
    pub fn offset(self) -> u32 {
        let first = self.code().0.place(layout().code_instructions).address();
        (self.0.get(layout().frame_instruction).saturating_sub(first) / 2) as u32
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
        let owned = self.0.get(layout().frame_owner) == OWNED_BY_GENERATOR;
        // SAFETY: such a frame lies inside its generator.
        owned.then(|| Obj(unsafe { self.0.shifted(-layout().generator_frame.offset()) }))
    }

    #[inline(always)]
    pub fn variable(self, index: usize) -> Option<Obj> {
        self.variables().get(index)
    }

    #[inline(always)]
    pub fn variables<'a>(self) -> Slots<'a> {
        let count = self.code().0.get(layout().code_variable_count);
        // SAFETY: the code says how many variables its frames have.
        Slots(unsafe { self.0.place(layout().frame_variables).slice(count as usize) })
    }

    /// Its variables and its value stack, up to `top`.
    ///
    /// # Safety
    /// The frame must be about to run an instruction at which this many places are in use. The interpreter
    /// does not always store that number, so it cannot be checked.
    #[inline(always)]
    pub unsafe fn stack<'a>(self, top: usize) -> Stack<'a> {
        // SAFETY: the caller vouches for the length.
        Stack(unsafe { self.0.place(layout().frame_variables).slice(top) })
    }
}

/// A frame's variables.
#[derive(Clone, Copy)]
pub struct Slots<'a>(&'a [usize]);

impl<'a> Slots<'a> {
    /// A word changes when its variable is set to another object.
    #[inline(always)]
    pub fn words(self) -> &'a [usize] {
        self.0
    }

    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Obj> {
        // SAFETY: a variable is empty or holds a reference.
        unsafe { untag(*self.0.get(index)?) }
    }
}

/// The places of a frame that are in use.
#[derive(Clone, Copy)]
pub struct Stack<'a>(&'a [usize]);

impl Stack<'_> {
    /// The object that is `depth` places down, where the top is 1.
    #[inline(always)]
    pub fn object(self, depth: usize) -> Option<Obj> {
        // SAFETY: the place is in use.
        unsafe { untag(self.word(depth)) }
    }

    pub fn operand(self, depth: usize) -> Operand {
        match self.word(depth) {
            word if word & 3 == 3 => Operand::Number(word as i64 >> 2),
            _ => self.object(depth).map_or(Operand::Empty, Operand::Object),
        }
    }

    #[inline(always)]
    fn word(self, depth: usize) -> usize {
        self.0.get(self.0.len().wrapping_sub(depth)).copied().unwrap_or(0)
    }
}

impl Obj {
    /// The frame that a frame object is for.
    pub fn as_frame(self) -> Option<Frame> {
        self.class().is("frame").then(|| Frame::of_object(self))
    }
}

/// From 3.14, the low bit of a reference in a frame marks it as borrowed, and both low bits mark a number.
///
/// # Safety
/// The word must come from a place that is in use.
#[inline(always)]
unsafe fn untag(word: usize) -> Option<Obj> {
    // SAFETY: such a place is empty, or holds a number or a live object.
    if word & 2 == 0 { unsafe { Obj::at(word & !1) } } else { None }
}
