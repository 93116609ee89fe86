//! Functions of ours that take the place of the interpreter's.
//!
//! Each stands for one real function for the life of the process. So it stays right wherever a pointer to
//! it is copied: into a subclass, a subinterpreter, or a tool that saves a hook and puts it back later.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::raw::CFunction;

/// How many functions one kind of stand-in can replace.
pub(super) const MOST: usize = 32;

/// The instances of a function whose last generic parameter is its number.
macro_rules! numbered {
    ($function:ident $(::<$generic:ty>)?) => {
        numbered!(@all $function [$($generic)?]
            0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31)
    };
    (@all $function:ident $generic:tt $($number:literal)*) => { [$(numbered!(@one $function $generic $number),)*] };
    (@one $function:ident [$($generic:ty)?] $number:literal) => {
        CFunction::of($function::<$($generic,)? $number> as *const ())
    };
}
pub(super) use numbered;

/// The real functions behind one kind of stand-in, by number. Only the main interpreter adds to it.
pub(super) struct StandIns {
    real: [AtomicUsize; MOST],
    ours: [AtomicUsize; MOST],
    count: AtomicUsize,
}

impl StandIns {
    pub const fn new() -> StandIns {
        StandIns {
            real: [const { AtomicUsize::new(0) }; _],
            ours: [const { AtomicUsize::new(0) }; _],
            count: AtomicUsize::new(0),
        }
    }

    #[inline(always)]
    pub fn real(&self, number: usize) -> CFunction {
        CFunction(self.real[number].load(Acquire))
    }

    #[inline(always)]
    pub fn ours(&self, number: usize) -> CFunction {
        CFunction(self.ours[number].load(Relaxed))
    }

    /// The real function behind one of ours.
    #[inline]
    pub fn behind(&self, ours: CFunction) -> Option<CFunction> {
        let mut used = self.ours[..self.count.load(Relaxed)].iter();
        used.position(|known| known.load(Relaxed) == ours.0).map(|number| self.real(number))
    }

    /// The stand-in for a function, which is itself if it is one. `None` if all are taken.
    pub fn stand_in(&self, real: CFunction, all: impl FnOnce() -> [CFunction; MOST]) -> Option<CFunction> {
        let count = self.count.load(Relaxed);
        let is_known =
            |number: &usize| self.real(*number) == real || self.ours[*number].load(Relaxed) == real.0;
        if let Some(number) = (0..count).find(is_known) {
            return Some(self.ours(number));
        }
        let ours = *all().get(count)?;
        self.real[count].store(real.0, Release);
        self.ours[count].store(ours.0, Relaxed);
        self.count.store(count + 1, Relaxed);
        Some(ours)
    }
}
