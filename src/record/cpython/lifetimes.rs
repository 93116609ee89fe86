//! Which addresses hold a watched object, and when each of those dies.
//!
//! A freed object's address is reused at once, so we wrap the object allocator, and the deallocators of
//! the types that keep a free list. A table that shadows the address space makes each look-up two loads.

use std::ffi::c_void;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use pyo3::ffi;

use super::layout::Trashcan;
use super::raw::{self, Raw};
use super::types::{DEALLOC, flag};
use super::{GilCell, Obj, Thread, Type, layout};

const ADDRESS_BITS: u32 = 48;
const LEAF_BITS: u32 = 26;
/// Objects are at least this far apart.
const GRAIN_BITS: u32 = 4;
const LEAF_ENTRIES: usize = 1 << (LEAF_BITS - GRAIN_BITS);

// An entry is zero, or the owner's slot above these bits.
const SLOT_SHIFT: u32 = 3;
/// The block was reallocated since the entry was made.
const RESIZED: u32 = 4;
/// How many grains lie between the start of the block and the object.
const LEAD: u32 = 3;

/// Each leaf's address, or zero. It is untouched memory until used.
static LEAVES: [AtomicUsize; 1 << (ADDRESS_BITS - LEAF_BITS)] = [const { AtomicUsize::new(0) }; _];
static MAPPED: GilCell<Vec<usize>> = GilCell::new(Vec::new());
static DEAD: GilCell<Vec<u32>> = GilCell::new(Vec::new());
static ANY_DEAD: AtomicBool = AtomicBool::new(false);

#[inline(always)]
fn leaf_of(address: usize) -> &'static AtomicUsize {
    &LEAVES[(address >> LEAF_BITS) % LEAVES.len()]
}

#[inline(always)]
fn place(address: usize) -> Option<Raw> {
    let leaf = leaf_of(address).load(Relaxed);
    (leaf != 0).then(|| Raw(leaf).at(4 * ((address >> GRAIN_BITS) % LEAF_ENTRIES)))
}

#[inline(always)]
fn entry(address: usize) -> u32 {
    place(address).map_or(0, |place| place.get(0))
}

#[inline(always)]
fn set_entry(address: usize, entry: u32) {
    if let Some(place) = place(address).or_else(|| add_leaf(address)) {
        place.set(0, entry);
    }
}

#[cold]
fn add_leaf(address: usize) -> Option<Raw> {
    let (access, sharing) =
        (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE);
    // SAFETY: this maps new memory.
    let leaf = unsafe { libc::mmap(std::ptr::null_mut(), 4 * LEAF_ENTRIES, access, sharing, -1, 0) };
    assert!(leaf != libc::MAP_FAILED, "out of memory");
    leaf_of(address).store(leaf as usize, Relaxed);
    MAPPED.with(|leaves| leaves.push(leaf as usize));
    place(address)
}

/// The slot that an object is watched under. It is never 0.
#[inline(always)]
pub fn slot_of(object: Obj) -> Option<u32> {
    let entry = entry(object.address());
    (entry != 0 && entry & RESIZED == 0).then_some(entry >> SLOT_SHIFT)
}

/// The slot that an object had before it was resized in place, as `+=` does to a string.
#[inline]
pub fn slot_before_resize(object: Obj) -> Option<u32> {
    let entry = entry(object.address());
    (entry & RESIZED != 0).then_some(entry >> SLOT_SHIFT)
}

/// Starts to watch an object. Whatever was watched at its address is dead.
#[inline]
pub fn watch(object: Obj, slot: u32) {
    let class = object.class();
    let lead = u32::from(class.has(flag::COLLECTED))
        + u32::from(class.has(flag::MANAGED_DICT | flag::MANAGED_WEAKREF));
    forget(object);
    set_entry(object.address(), slot << SLOT_SHIFT | lead);
}

/// Counts a watched object as dead.
#[inline(always)]
pub fn forget(object: Obj) {
    if let Some(place) = place(object.address())
        && place.get::<u32>(0) != 0
    {
        bury(place);
    }
}

#[inline]
fn bury(place: Raw) {
    DEAD.with(|dead| dead.push(place.get::<u32>(0) >> SLOT_SHIFT));
    ANY_DEAD.store(true, Relaxed);
    place.set(0, 0u32);
}

/// The object that is watched under `slot` at `address`, unless it is dead or dying.
#[inline(always)]
pub fn revive(address: usize, slot: u32) -> Option<Obj> {
    Obj::at(address).filter(|object| slot_of(*object) == Some(slot) && !object.is_dying())
}

#[inline(always)]
pub fn any_dead() -> bool {
    ANY_DEAD.load(Relaxed)
}

/// Swaps an empty list for the slots whose objects have died.
#[inline]
pub fn take_dead(empty: &mut Vec<u32>) {
    ANY_DEAD.store(false, Relaxed);
    DEAD.with(|dead| std::mem::swap(dead, empty));
}

/// Stops watching everything.
pub fn forget_all() {
    MAPPED.with(|leaves| {
        for leaf in leaves {
            // SAFETY: this zeroes a leaf, which stays mapped.
            unsafe { libc::madvise(*leaf as *mut c_void, 4 * LEAF_ENTRIES, libc::MADV_DONTNEED) };
        }
    });
    take_dead(&mut Vec::new());
}

/// The entry of the object that lives in a block of the allocator's.
#[inline(always)]
fn block_entry(block: usize) -> Option<(Raw, u32)> {
    (0..=2).find_map(|lead| {
        let place = place(block + (lead << GRAIN_BITS) as usize)?;
        let entry: u32 = place.get(0);
        (entry != 0 && entry & LEAD == lead).then_some((place, entry))
    })
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Allocator {
    context: usize,
    malloc: usize,
    calloc: usize,
    realloc: usize,
    free: usize,
}

const OBJECT_DOMAIN: i32 = 2;
static REAL_REALLOC: AtomicUsize = AtomicUsize::new(0);
static REAL_FREE: AtomicUsize = AtomicUsize::new(0);

unsafe extern "C" {
    safe fn PyMem_GetAllocator(domain: i32, allocator: &mut Allocator);
    fn PyMem_SetAllocator(domain: i32, allocator: &Allocator);
}

extern "C" fn free(context: usize, block: usize) {
    if let Some((place, _)) = block_entry(block) {
        bury(place);
    }
    raw::call(REAL_FREE.load(Relaxed), [context, block, 0, 0, 0]);
}

extern "C" fn realloc(context: usize, block: usize, size: usize) -> usize {
    let moved = raw::call(REAL_REALLOC.load(Relaxed), [context, block, size, 0, 0]);
    if moved != 0
        && let Some((place, entry)) = block_entry(block)
    {
        place.set(0, 0u32);
        set_entry(moved + ((entry & LEAD) << GRAIN_BITS) as usize, entry | RESIZED);
    }
    moved
}

/// Wraps the object allocator, unless our wrapper is in the chain. `tracemalloc.stop()` can take it out.
pub fn wrap_allocator() {
    let mut allocator = Allocator { context: 0, malloc: 0, calloc: 0, realloc: 0, free: 0 };
    PyMem_GetAllocator(OBJECT_DOMAIN, &mut allocator);
    if is_allocator_wrapped() {
        return;
    }
    REAL_REALLOC.store(allocator.realloc, Relaxed);
    REAL_FREE.store(allocator.free, Relaxed);
    let ours =
        Allocator { realloc: realloc as *const () as usize, free: free as *const () as usize, ..allocator };
    // SAFETY: the wrapper passes every call on to the allocator that it replaces.
    unsafe { PyMem_SetAllocator(OBJECT_DOMAIN, &ours) };
}

/// Frees a block that is watched under slot 0, which no object has, and looks whether that was seen.
fn is_allocator_wrapped() -> bool {
    // SAFETY: the GIL is held, and the block is freed once.
    unsafe {
        let block = ffi::PyObject_Malloc(16) as usize;
        set_entry(block, RESIZED);
        ffi::PyObject_Free(block as *mut c_void);
        let seen = entry(block) == 0;
        set_entry(block, 0);
        seen
    }
}

const MOST_DEALLOCATORS: usize = 16;
static REAL_DEALLOC: [AtomicUsize; MOST_DEALLOCATORS] = [const { AtomicUsize::new(0) }; _];
static TRASH_BEGIN: AtomicUsize = AtomicUsize::new(0);
static TRASH_END: AtomicUsize = AtomicUsize::new(0);

/// The first three are for list, dict and tuple. Those put off freeing what is nested deeply, but only
/// while they are their type's `tp_dealloc`, so the wrapper does it for them.
extern "C" fn dealloc<const N: usize>(object: Obj) {
    forget(object);
    let real = || raw::call(REAL_DEALLOC[N].load(Relaxed), [object.address(), 0, 0, 0, 0]);
    let is_outermost = || object.class().raw().get::<usize>(DEALLOC) == DEALLOCATORS[N] as usize;
    if N > 2 || matches!(layout().trashcan(), Trashcan::Automatic) || !is_outermost() {
        real();
        return;
    }
    const HEADROOM: i32 = 50;
    let thread = Thread::current().0;
    let begin = || {
        // SAFETY: the object is of a collected type, and untracking twice is allowed.
        unsafe { ffi::PyObject_GC_UnTrack(object.pointer().cast()) };
        raw::call(TRASH_BEGIN.load(Relaxed), [thread.0, object.address(), 0, 0, 0]) as i32
    };
    match layout().trashcan() {
        Trashcan::Calls if begin() != 0 => {}
        Trashcan::Calls => {
            real();
            raw::call(TRASH_END.load(Relaxed), [thread.0, 0, 0, 0, 0]);
        }
        _ if thread.get::<i32>(layout().c_recursion) <= HEADROOM => _ = begin(),
        _ => _ = real(),
    }
}

macro_rules! deallocators {
    ($($n:literal)*) => { [$(dealloc::<$n>,)*] };
}
static DEALLOCATORS: [extern "C" fn(Obj); MOST_DEALLOCATORS] =
    deallocators!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);

/// Sees the deaths of a type's instances even when they go to a free list.
pub fn wrap_deallocator(class: Type) {
    let real: usize = class.raw().get(DEALLOC);
    let unused = REAL_DEALLOC.iter().position(|known| known.load(Relaxed) == 0);
    if let Some(n) = unused.filter(|_| DEALLOCATORS.iter().all(|ours| *ours as usize != real)) {
        REAL_DEALLOC[n].store(real, Relaxed);
        class.raw().set(DEALLOC, DEALLOCATORS[n]);
    }
}

/// Starts to see deaths. It can be called again.
pub fn install() {
    let begin = match layout().trashcan() {
        Trashcan::Counted => c"_PyTrash_thread_deposit_object",
        _ => c"_PyTrash_begin",
    };
    TRASH_BEGIN.store(raw::symbol(begin), Relaxed);
    TRASH_END.store(raw::symbol(c"_PyTrash_end"), Relaxed);
    wrap_allocator();
    let always = [c"PyList_Type", c"PyDict_Type", c"PyTuple_Type", c"PySlice_Type"];
    let newer =
        [c"PyRange_Type", c"PyMethod_Type", c"PyCFunction_Type", c"PyCMethod_Type", c"PyComplex_Type"];
    let named = always.iter().chain(newer.iter().filter(|_| layout().has_many_free_lists()));
    let types = named
        .map(|name| Obj::at(raw::symbol(name)))
        .chain([super::process::global("builtins", "MemoryError")]);
    types.flatten().filter_map(Obj::as_type).for_each(wrap_deallocator);
}
