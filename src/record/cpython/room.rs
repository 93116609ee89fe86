//! How much memory is left, in a process that has a limit on it.
//!
//! A failed allocation of ours would abort the program, so we stop well before that. If one of the
//! interpreter's fails, ours is freed and it is tried again.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::Observer;
use super::lifetimes::{Allocator, PyMem_GetAllocator, PyMem_SetAllocator};
use super::raw::CFunction;

pub const NOT_ENOUGH: &str = "there was not enough memory left under the process's limit";

pub fn is_limited() -> bool {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().any(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: `limit` is valid for writing.
        unsafe { libc::getrlimit(resource, &mut limit) == 0 && limit.rlim_cur != libc::RLIM_INFINITY }
    })
}

/// Whether this many bytes could be allocated now.
pub fn has(bytes: usize) -> bool {
    let sharing = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: this maps new memory, and unmaps just that.
    unsafe {
        let start =
            libc::mmap(std::ptr::null_mut(), bytes, libc::PROT_READ | libc::PROT_WRITE, sharing, -1, 0);
        start != libc::MAP_FAILED && libc::munmap(start, bytes) == 0
    }
}

/// The raw allocator's `malloc`, `calloc` and `realloc`. The interpreter's other allocators fall back on it.
static REAL: [AtomicUsize; 3] = [const { AtomicUsize::new(0) }; _];

unsafe extern "C" {
    safe fn PyGILState_Check() -> i32;
}

extern "C" fn allocate<O: Observer, const WHICH: usize>(
    context: usize,
    first: usize,
    second: usize,
) -> usize {
    // SAFETY: these are the arguments that were meant for it.
    let real = || unsafe { CFunction(REAL[WHICH].load(Relaxed)).call([context, first, second]) };
    // Once a subinterpreter has been made, the check of the GIL always passes. Then only a thread that
    // holds a GIL has a state.
    let holds_gil = || PyGILState_Check() != 0 && super::cell::is_main_thread_state();
    match real() {
        0 if holds_gil() && O::free_memory() => real(),
        block => block,
    }
}

/// Makes the interpreter try again after a failed allocation, once the observer has freed its memory.
pub fn yield_to_the_program<O: Observer>() {
    const RAW_DOMAIN: i32 = 0;
    if REAL[0].load(Relaxed) != 0 {
        return;
    }
    let mut usual = Allocator::default();
    PyMem_GetAllocator(RAW_DOMAIN, &mut usual);
    REAL.iter()
        .zip([usual.malloc, usual.calloc, usual.realloc])
        .for_each(|(place, real)| place.store(real, Relaxed));
    let [malloc, calloc, realloc] =
        [allocate::<O, 0>, allocate::<O, 1>, allocate::<O, 2>].map(|ours| ours as *const () as usize);
    // SAFETY: the wrapper passes every call on to the allocator that it replaces.
    unsafe { PyMem_SetAllocator(RAW_DOMAIN, &Allocator { malloc, calloc, realloc, ..usual }) };
}
