//! Intercepts C functions by replacing the pointers through which the interpreter calls them.
//!
//! This sees a call however it is made: by an instruction, through a bound method that C code keeps, or
//! by `operator`. The program's objects for those functions stay the same, and so do their names.

use std::cell::Cell;
use std::ffi::CStr;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};

use pyo3::ffi;

use super::raw::{self, Raw};
use super::types::NEXT;
use super::{Call, Obj, Observer, Thread, Type, layout, lifetimes, process};

/// Which object must be watched for a call to be of interest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    This,
    FirstArgument,
    /// Every call is of interest.
    Any,
    /// The call may refill the tuple that it returned before, which then counts as a new object.
    Recycles,
}

/// How a call ended.
#[derive(Clone, Copy)]
pub enum Outcome {
    Failed,
    Done(Option<Obj>),
}

// A function's calling convention: `ml_flags`, or one of our own for a slot.
const VARARGS: u32 = 1;
const KEYWORDS: u32 = 2;
const NO_ARGUMENTS: u32 = 4;
const ONE_ARGUMENT: u32 = 8;
const FASTCALL: u32 = 0x80;
const WITH_CLASS: u32 = 0x200;
const STORE: u32 = 1 << 12;
const BY_INDEX: u32 = 1 << 13;
const CONVENTION: u32 = VARARGS | KEYWORDS | NO_ARGUMENTS | ONE_ARGUMENT | FASTCALL | WITH_CLASS;

// Where a type's tables of slots are.
const OWN: usize = 0;
const NUMBER: usize = 96;
const SEQUENCE: usize = 104;
const MAPPING: usize = 112;

/// Where a slot's wrapper keeps the function that it calls.
pub(super) const WRAPPED: usize = 48;

/// A special method's name, and the table, offset and convention of a slot that implements it.
const SLOTS: &[(&CStr, usize, usize, u32)] = &[
    (c"__setitem__", MAPPING, 16, STORE),
    (c"__setitem__", SEQUENCE, 40, STORE | BY_INDEX),
    (c"__iadd__", SEQUENCE, 64, ONE_ARGUMENT),
    (c"__imul__", SEQUENCE, 72, BY_INDEX),
    (c"__iadd__", NUMBER, 152, ONE_ARGUMENT),
    (c"__isub__", NUMBER, 160, ONE_ARGUMENT),
    (c"__imul__", NUMBER, 168, ONE_ARGUMENT),
    (c"__imod__", NUMBER, 176, ONE_ARGUMENT),
    (c"__ipow__", NUMBER, 184, ONE_ARGUMENT),
    (c"__ilshift__", NUMBER, 192, ONE_ARGUMENT),
    (c"__irshift__", NUMBER, 200, ONE_ARGUMENT),
    (c"__iand__", NUMBER, 208, ONE_ARGUMENT),
    (c"__ixor__", NUMBER, 216, ONE_ARGUMENT),
    (c"__ior__", NUMBER, 224, ONE_ARGUMENT),
    (c"__ifloordiv__", NUMBER, 248, ONE_ARGUMENT),
    (c"__itruediv__", NUMBER, 256, ONE_ARGUMENT),
    (c"__imatmul__", NUMBER, 280, ONE_ARGUMENT),
    (c"__next__", OWN, NEXT, NO_ARGUMENTS),
];

struct Patch {
    real: AtomicUsize,
    ours: AtomicUsize,
    /// The tag, and the subject above it.
    details: AtomicU32,
    convention: AtomicU32,
}

const MOST_PATCHES: usize = 256;
static PATCHES: [Patch; MOST_PATCHES] = [const {
    Patch {
        real: AtomicUsize::new(0),
        ours: AtomicUsize::new(0),
        details: AtomicU32::new(0),
        convention: AtomicU32::new(0),
    }
}; _];
static PATCH_COUNT: AtomicUsize = AtomicUsize::new(0);

type Trampoline = extern "C" fn(usize, usize, usize, usize, usize) -> usize;

extern "C" fn trampoline<O: Observer, const ROW: usize, const COLUMN: usize>(
    a: usize,
    b: usize,
    c: usize,
    d: usize,
    e: usize,
) -> usize {
    dispatch::<O>(a, b, c, d, e, &PATCHES[ROW * 16 + COLUMN])
}

fn trampolines<O: Observer>() -> [[Trampoline; 16]; 16] {
    macro_rules! rows {
        ($columns:tt $($row:literal)*) => { [$(rows!(@row $row $columns),)*] };
        (@row $row:literal [$($column:literal)*]) => { [$(trampoline::<O, $row, $column> as Trampoline,)*] };
    }
    rows!([0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
}

#[inline(never)]
fn dispatch<O: Observer>(a: usize, b: usize, c: usize, d: usize, e: usize, patch: &Patch) -> usize {
    let is_this = patch.details.load(Relaxed) >> 16 == Subject::This as u32;
    if is_this && Obj::at(a).and_then(lifetimes::slot_of).is_none() {
        return unwatched::<O>(a, || raw::call(patch.real.load(Relaxed), [a, b, c, d, e]));
    }
    observe::<O>(a, b, c, d, e, patch)
}

thread_local! {
    /// The address of the subject of this thread's innermost call that began on an unwatched object.
    static UNWATCHED: Cell<usize> = const { Cell::new(0) };
}

/// Runs a call whose subject is not watched. It can come to be, if the call runs the user's code.
#[inline(always)]
fn unwatched<O: Observer>(subject: usize, real: impl FnOnce() -> usize) -> usize {
    UNWATCHED.with(|innermost| {
        let outer = innermost.replace(subject);
        let result = real();
        innermost.set(outer);
        if let Some(subject) = Obj::at(subject).filter(|subject| lifetimes::slot_of(*subject).is_some()) {
            O::with(|observer| observer.changed(subject));
        }
        result
    })
}

/// An object that has come to be watched in the middle of a call that changes it.
#[inline(always)]
pub fn watched_midway() -> Option<Obj> {
    Obj::at(UNWATCHED.get()).filter(|subject| lifetimes::slot_of(*subject).is_some())
}

#[inline(never)]
fn observe<O: Observer>(a: usize, b: usize, c: usize, d: usize, e: usize, patch: &Patch) -> usize {
    let words = [a, b, c, d, e];
    let real = || raw::call(patch.real.load(Relaxed), words);
    let (details, convention) = (patch.details.load(Relaxed), patch.convention.load(Relaxed));
    let (tag, subject) = (details as u16, details >> 16);
    if subject == Subject::Recycles as u32 {
        let result = real();
        let can_be_refilled = |result: &Obj| result.as_tuple().is_some_and(|items| !items.is_empty());
        Obj::at(result).filter(can_be_refilled).into_iter().for_each(lifetimes::forget);
        return result;
    }
    let call = arguments(&words, convention);
    let wanted = match subject {
        _ if subject == Subject::Any as u32 => Thread::current().is_in_main_interpreter(),
        _ if subject == Subject::This as u32 => true,
        _ => match call.argument(0).map(Obj::behind_proxy) {
            Some(first) if lifetimes::slot_of(first).is_none() => {
                return unwatched::<O>(first.address(), real);
            }
            _ => true,
        },
    };
    let Some(token) = wanted.then(|| O::with(|observer| observer.before(tag, &call))).flatten().flatten()
    else {
        return real();
    };
    let result = real();
    let outcome = match convention & STORE != 0 {
        true if result as i32 == 0 => Outcome::Done(None),
        false if result != 0 => Outcome::Done(Obj::at(result)),
        _ => Outcome::Failed,
    };
    O::with(|observer| observer.after(token, &call, outcome));
    result
}

#[inline(always)]
fn arguments(words: &[usize; 5], convention: u32) -> Call<'_> {
    let mut call = Call {
        this: Obj::at(words[0]),
        positional: &[],
        index: None,
        keyword_names: None,
        keyword_values: &[],
        keyword_dict: None,
    };
    let listed = |count| Raw(words[1..].as_ptr() as usize).slice(count);
    if convention & BY_INDEX != 0 {
        call.index = Some(words[1] as isize);
    } else if convention & (STORE | ONE_ARGUMENT) != 0 {
        call.positional = listed(if convention & STORE != 0 { 2 } else { 1 });
    } else if convention & FASTCALL != 0 {
        let rest = if convention & WITH_CLASS != 0 { &words[2..] } else { &words[1..] };
        let count = rest[1] & isize::MAX as usize;
        call.positional = Raw(rest[0]).slice(count);
        call.keyword_names = Obj::at(rest[2]).filter(|_| convention & KEYWORDS != 0);
        call.keyword_values = Raw(rest[0]).at(8 * count).slice(call.keyword_names.map_or(0, Obj::length));
    } else if convention & VARARGS != 0 {
        call.positional = Obj::at(words[1]).and_then(Obj::as_tuple).unwrap_or_default();
        call.keyword_dict = Obj::at(words[2]).filter(|_| convention & KEYWORDS != 0).and_then(Obj::as_dict);
    }
    call
}

/// Installs patches that report to `O` under one tag.
#[derive(Clone, Copy)]
pub struct Patcher {
    tag: u16,
    subject: Subject,
    trampolines: fn() -> [[Trampoline; 16]; 16],
}

impl Patcher {
    pub fn new<O: Observer>(tag: u16, subject: Subject) -> Patcher {
        Patcher { tag, subject, trampolines: trampolines::<O> }
    }

    /// The function that stands in for `real`. `None` if that is one of ours already.
    fn stand_in(self, real: usize, convention: u32) -> Option<usize> {
        let ours = (self.trampolines)();
        let (ours, count) = (ours.as_flattened(), PATCH_COUNT.load(Relaxed));
        if real == 0 || unpatched(real) != real {
            return None;
        }
        let details = u32::from(self.tag) | (self.subject as u32) << 16;
        let same = |patch: &Patch| patch.real.load(Relaxed) == real && patch.details.load(Relaxed) == details;
        let index = PATCHES[..count].iter().position(same).unwrap_or(count);
        let patch = PATCHES.get(index).expect("too many intercepted functions");
        patch.real.store(real, Relaxed);
        patch.ours.store(ours[index] as usize, Relaxed);
        patch.details.store(details, Relaxed);
        patch.convention.store(convention, Relaxed);
        PATCH_COUNT.store(count.max(index + 1), Relaxed);
        Some(ours[index] as usize)
    }

    fn replace(self, place: Raw, convention: u32) {
        if let Some(ours) = self.stand_in(place.get(0), convention) {
            overwrite(place, ours);
        }
    }

    /// Intercepts a built-in function or a method descriptor.
    pub fn function(self, function: Obj) {
        if let Some(place) = function_pointer(function) {
            self.replace(place, place.get::<u32>(8) & CONVENTION);
        }
    }

    /// Intercepts a method, an operator or an attribute's getter, in a type and its subclasses.
    pub fn member(self, class: Type, name: &CStr) {
        let Some(found) = class.lookup(name) else { return };
        match found.class().c_name() {
            "getset_descriptor" => self.replace(Raw(found.raw().get(40)).at(8), NO_ARGUMENTS),
            "wrapper_descriptor" if SLOTS.iter().any(|slot| slot.0 == name) => self.slots(class, name),
            // Other slots are only reached by name in the cases that matter, through one function for all types.
            "wrapper_descriptor" => self.replace(Raw(found.raw().get(40)).at(24), VARARGS),
            _ => self.function(found),
        }
    }

    fn slots(self, class: Type, name: &CStr) {
        let place = |class: Type, table, offset| match table {
            OWN => Some(class.raw().at(offset)),
            _ => class.raw().follow(table).map(|table| table.at(offset)),
        };
        let slots = || SLOTS.iter().filter(|slot| slot.0 == name);
        for &(_, table, offset, convention) in slots() {
            let Some(real) = place(class, table, offset).map(|place| place.get::<usize>(0)) else { continue };
            let Some(ours) = self.stand_in(real, convention) else { continue };
            let copies = class
                .family()
                .into_iter()
                .flat_map(|class| slots().filter_map(move |slot| place(class, slot.1, slot.2)));
            let names = [Some(name), (convention & STORE != 0).then_some(c"__delitem__")];
            let wrappers = names.into_iter().flatten().filter_map(|name| class.lookup(name));
            let wrapped = wrappers
                .filter(|found| found.class().is("wrapper_descriptor"))
                .map(|found| found.raw().at(WRAPPED));
            copies
                .chain(wrapped)
                .filter(|place| place.get::<usize>(0) == real)
                .for_each(|place| overwrite(place, ours));
        }
    }
}

/// Where a built-in function or a method descriptor has its C function. The calling convention follows it.
pub(super) fn function_pointer(function: Obj) -> Option<Raw> {
    let definition = match function.class().c_name() {
        "builtin_function_or_method" | "builtin_method" => function.raw().follow(16),
        "method_descriptor" => function.raw().follow(40),
        _ => None,
    };
    Some(definition?.at(8))
}

/// The function that this one stands in for, or else itself.
pub(super) fn unpatched(function: usize) -> usize {
    let patch =
        PATCHES[..PATCH_COUNT.load(Relaxed)].iter().find(|patch| patch.ours.load(Relaxed) == function);
    patch.map_or(function, |patch| patch.real.load(Relaxed))
}

/// Writes a pointer that the linker may have put on a read-only page.
pub(super) fn overwrite(place: Raw, function: usize) {
    // SAFETY: the page holds data, and only gains the permission to be written.
    unsafe {
        let size = libc::sysconf(libc::_SC_PAGESIZE) as usize;
        libc::mprotect((place.0 & !(size - 1)) as *mut _, size, libc::PROT_READ | libc::PROT_WRITE);
    }
    place.set(0, function);
}

/// Stops the interpreter from running `list.append` inline, where no patch would see it.
///
/// It does that only for the method that it has cached beside `isinstance` and `len`. Where the cache is
/// depends on the build, so we search for it, and put there an object that nothing calls.
pub fn disable_inline_append() -> Result<(), String> {
    const SEARCHED_WORDS: usize = 1 << 16;
    if !layout().has_monitoring() {
        return Ok(());
    }
    let append = Obj::at(&raw const ffi::PyList_Type as usize).and_then(|list| Type(list).lookup(c"append"));
    let interpreter = Thread::current().interpreter();
    let is_builtin =
        |word: usize, name| process::global("builtins", name).is_some_and(|found| found.address() == word);
    let place = (2..SEARCHED_WORDS).map(|index| interpreter.at(8 * index)).find(|place| {
        let cached: Option<Obj> = place.get(0);
        (cached == append || cached == Some(Obj::none())) && is_builtin(place.get(raw::before(8)), "len")
    });
    place
        .map(|place| place.set(0, Obj::none()))
        .ok_or_else(|| "this build of Python is laid out in an unknown way".into())
}
