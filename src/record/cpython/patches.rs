//! Intercepts C functions by replacing the pointers through which the interpreter calls them.
//!
//! This sees a call however it is made: by an instruction, through a bound method that C code keeps, or
//! by `operator`. The program's objects for those functions stay the same, and so do their names.

use std::cell::Cell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicUsize};

use super::raw::{self, CFunction, Ptr};
use super::structs::Reference;
use super::{Call, InMain, Obj, Observer, Thread, lifetimes};

/// Which object must be watched for a call to be of interest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    This,
    FirstArgument,
    /// Every call is of interest.
    Any,
    /// The call may refill the tuple or the bytes that it returned before, which then counts as a new object.
    Recycles,
}

/// How a call ended.
#[derive(Clone, Copy)]
pub enum CallResult {
    Failed,
    Done(Option<Obj>),
}

// A function's calling convention: `ml_flags`, or one of our own for a slot.
pub(super) const VARARGS: u32 = 1;
pub(super) const KEYWORDS: u32 = 2;
pub(super) const NO_ARGUMENTS: u32 = 4;
pub(super) const ONE_ARGUMENT: u32 = 8;
pub(super) const FASTCALL: u32 = 0x80;
const WITH_CLASS: u32 = 0x200;
pub(super) const STORE: u32 = 1 << 12;
pub(super) const BY_INDEX: u32 = 1 << 13;
pub(super) const CONVENTION: u32 = VARARGS | KEYWORDS | NO_ARGUMENTS | ONE_ARGUMENT | FASTCALL | WITH_CLASS;

struct Patch {
    real: AtomicUsize,
    ours: AtomicUsize,
    /// The tag, and the subject above it.
    details: AtomicU32,
    convention: AtomicU32,
}

const MOST_PATCHES: usize = 32 * 32;
static PATCHES: [Patch; MOST_PATCHES] = [const {
    Patch {
        real: AtomicUsize::new(0),
        ours: AtomicUsize::new(0),
        details: AtomicU32::new(0),
        convention: AtomicU32::new(0),
    }
}; _];
static PATCH_COUNT: AtomicUsize = AtomicUsize::new(0);

pub(super) type Trampolines = [[CFunction; 32]; 32];

extern "C" fn trampoline<O: Observer, const ROW: usize, const COLUMN: usize>(
    a: usize,
    b: usize,
    c: usize,
    d: usize,
    e: usize,
) -> usize {
    dispatch::<O>(a, b, c, d, e, &PATCHES[ROW * 32 + COLUMN])
}

pub(super) fn trampolines<O: Observer>() -> Trampolines {
    macro_rules! rows {
        ($columns:tt $($row:literal)*) => { [$(rows!(@row $row $columns),)*] };
        (@row $row:literal [$($column:literal)*]) => { [$(CFunction::of(trampoline::<O, $row, $column> as *const ()),)*] };
    }
    rows!([0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31]
        0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31)
}

#[inline(never)]
fn dispatch<O: Observer>(a: usize, b: usize, c: usize, d: usize, e: usize, patch: &Patch) -> usize {
    // SAFETY: the words are those that the interpreter meant for the real function.
    let real = || unsafe { CFunction(patch.real.load(Acquire)).call([a, b, c, d, e]) };
    if patch.details.load(Relaxed) >> 16 == Subject::This as u32 {
        // SAFETY: every convention has `self` first.
        let this = unsafe { Obj::at(a) };
        if this.and_then(lifetimes::slot_of).is_none() {
            return unwatched::<O>(this, real);
        }
    }
    InMain::check().map_or_else(real, |main| observe::<O>(main, [a, b, c, d, e], patch))
}

thread_local! {
    /// The subject of this thread's innermost call that began on an unwatched object.
    static UNWATCHED: Cell<Option<Obj>> = const { Cell::new(None) };
}

/// Runs a call whose subject is not watched. It can come to be, if the call runs the user's code.
#[inline(always)]
fn unwatched<O: Observer>(subject: Option<Obj>, real: impl FnOnce() -> usize) -> usize {
    UNWATCHED.with(|innermost| {
        let outer = innermost.replace(subject);
        let result = real();
        innermost.set(outer);
        if let Some(subject) = subject.filter(|subject| lifetimes::slot_of(*subject).is_some()) {
            O::with(|observer| observer.changed(subject));
        }
        result
    })
}

/// An object that has come to be watched in the middle of a call that changes it.
#[inline(always)]
pub fn watched_midway() -> Option<Obj> {
    UNWATCHED.get().filter(|subject| lifetimes::slot_of(*subject).is_some())
}

#[inline(never)]
fn observe<O: Observer>(main: InMain, words: [usize; 5], patch: &Patch) -> usize {
    // SAFETY: the words are those that the interpreter meant for the real function.
    let real = || unsafe { CFunction(patch.real.load(Acquire)).call(words) };
    let (details, convention) = (patch.details.load(Relaxed), patch.convention.load(Relaxed));
    let (tag, subject) = (details as u16, details >> 16);
    if subject == Subject::Recycles as u32 {
        let result = real();
        let can_be_refilled = |result: &Obj| match result.as_tuple() {
            Some(items) => !items.is_empty(),
            // Only the buffer and the caller hold it, so the buffer has been free to write to it.
            None => result.as_bytes().is_some() && result.references() == 2,
        };
        // SAFETY: such functions return an object, or null.
        unsafe { Obj::at(result) }.filter(can_be_refilled).into_iter().for_each(lifetimes::forget);
        return result;
    }
    // SAFETY: the convention is the real function's.
    let call = unsafe { arguments(&words, convention) };
    if subject == Subject::FirstArgument as u32
        && let Some(first) = call.argument(0).map(Obj::behind_proxy)
        && lifetimes::slot_of(first).is_none()
    {
        return unwatched::<O>(Some(first), real);
    }
    let thread = Thread::current();
    let Some(token) = O::with_in(main, |observer| observer.before(thread, tag, &call)).flatten() else {
        return real();
    };
    let result = real();
    let outcome = match convention & STORE != 0 {
        true if result as i32 == 0 => CallResult::Done(None),
        // SAFETY: every other convention returns an object.
        false if result != 0 => CallResult::Done(unsafe { Obj::at(result) }),
        _ => CallResult::Failed,
    };
    O::with_in(main, |observer| observer.after(thread, token, &call, outcome));
    result
}

/// # Safety
/// The words must be the arguments of a call of this convention.
#[inline(always)]
unsafe fn arguments(words: &[usize; 5], convention: u32) -> Call<'_> {
    // SAFETY: the convention says what each word is.
    unsafe {
        let mut call = Call {
            this: Obj::at(words[0]),
            positional: &[],
            index: None,
            keyword_names: None,
            keyword_values: &[],
            keyword_dict: None,
        };
        let array = |address: usize, count| raw::slice(Ptr::<Reference>::new(address), count);
        let keywords = |word: usize| if convention & KEYWORDS != 0 { Obj::at(word) } else { None };
        if convention & BY_INDEX != 0 {
            call.index = Some(words[1] as isize);
        } else if convention & (STORE | ONE_ARGUMENT) != 0 {
            call.positional =
                array(words[1..].as_ptr() as usize, if convention & STORE != 0 { 2 } else { 1 });
        } else if convention & FASTCALL != 0 {
            let rest = if convention & WITH_CLASS != 0 { &words[2..] } else { &words[1..] };
            let count = rest[1] & isize::MAX as usize;
            call.positional = array(rest[0], count);
            call.keyword_names = keywords(rest[2]);
            call.keyword_values = array(rest[0] + 8 * count, call.keyword_names.map_or(0, Obj::length));
        } else if convention & VARARGS != 0 {
            call.positional = Obj::at(words[1]).and_then(Obj::as_tuple).unwrap_or_default();
            call.keyword_dict = keywords(words[2]).and_then(Obj::as_dict);
        }
        call
    }
}

/// The function that stands in for `real` from now on. `None` if that is one of ours already.
pub(super) fn stand_in(
    real: CFunction,
    (tag, subject): (u16, Subject),
    convention: u32,
    all: &Trampolines,
) -> Option<CFunction> {
    if real == CFunction::NULL || unpatched(real) != real {
        return None;
    }
    let (details, count) = (u32::from(tag) | (subject as u32) << 16, PATCH_COUNT.load(Relaxed));
    let same = |patch: &Patch| patch.real.load(Relaxed) == real.0 && patch.details.load(Relaxed) == details;
    let index = PATCHES[..count].iter().position(same).unwrap_or(count);
    let patch = PATCHES.get(index).expect("too many intercepted functions");
    let ours = all.as_flattened()[index];
    patch.ours.store(ours.0, Relaxed);
    patch.details.store(details, Relaxed);
    patch.convention.store(convention, Relaxed);
    patch.real.store(real.0, Release);
    PATCH_COUNT.store(count.max(index + 1), Release);
    Some(ours)
}

/// Whether more patches are left than the functions that are listed by name can need.
pub(super) fn has_spare() -> bool {
    PATCH_COUNT.load(Relaxed) < MOST_PATCHES - 256
}

/// The function that this one stands in for, or else itself.
pub(super) fn unpatched(function: CFunction) -> CFunction {
    let patch =
        PATCHES[..PATCH_COUNT.load(Acquire)].iter().find(|patch| patch.ours.load(Relaxed) == function.0);
    patch.map_or(function, |patch| CFunction(patch.real.load(Relaxed)))
}
