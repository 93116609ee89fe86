//! Which addresses hold a watched object, and when each of those dies.
//!
//! A freed object's address is reused at once, so we wrap the object allocator, and `deallocators` wraps
//! those of the types that keep a free list. A table that shadows the address space makes each look-up two loads.

use std::ffi::c_void;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use pyo3::ffi;

use super::raw::CFunction;
use super::types::flag;
use super::{GilCell, InMain, Obj};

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
/// There was no memory to note an object or its death.
static OUT_OF_MEMORY: AtomicBool = AtomicBool::new(false);

#[inline(always)]
fn leaf_of(address: usize) -> &'static AtomicUsize {
    &LEAVES[(address >> LEAF_BITS) % LEAVES.len()]
}

#[inline(always)]
fn place(address: usize) -> Option<&'static AtomicU32> {
    let leaf = leaf_of(address).load(Relaxed) as *const AtomicU32;
    // SAFETY: a leaf has this many entries, and is never unmapped.
    (!leaf.is_null()).then(|| unsafe { &*leaf.add((address >> GRAIN_BITS) % LEAF_ENTRIES) })
}

#[inline(always)]
fn entry(address: usize) -> u32 {
    place(address).map_or(0, |place| place.load(Relaxed))
}

#[inline(always)]
fn set_entry(address: usize, entry: u32) {
    if let Some(place) = place(address).or_else(|| add_leaf(address)) {
        place.store(entry, Relaxed);
    }
}

#[cold]
fn add_leaf(address: usize) -> Option<&'static AtomicU32> {
    let (access, sharing) =
        (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE);
    // SAFETY: this maps new memory.
    let leaf = unsafe { libc::mmap(std::ptr::null_mut(), 4 * LEAF_ENTRIES, access, sharing, -1, 0) };
    if leaf == libc::MAP_FAILED {
        run_out_of_memory();
        return None;
    }
    leaf_of(address).store(leaf as usize, Relaxed);
    MAPPED.with(|leaves| leaves.push(leaf as usize));
    place(address)
}

/// The allocator's hooks must not panic, so the recorder learns of it when it next asks who has died.
#[cold]
fn run_out_of_memory() {
    OUT_OF_MEMORY.store(true, Relaxed);
    ANY_DEAD.store(true, Relaxed);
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
        && place.load(Relaxed) != 0
    {
        bury(place);
    }
}

#[inline]
fn bury(place: &AtomicU32) {
    let slot = place.load(Relaxed) >> SLOT_SHIFT;
    // SAFETY: only the main interpreter's objects have entries, and an object is freed under its own GIL.
    let main = unsafe { InMain::assume() };
    DEAD.with_in(main, |dead| dead.try_reserve(1).map_or_else(|_| run_out_of_memory(), |()| dead.push(slot)));
    ANY_DEAD.store(true, Relaxed);
    place.store(0, Relaxed);
}

/// The object that is watched under `slot` at `address`, unless it is dead or dying.
#[inline(always)]
pub fn revive(address: usize, slot: u32) -> Option<Obj> {
    let entry = entry(address);
    if entry == 0 || entry & RESIZED != 0 || entry >> SLOT_SHIFT != slot {
        return None;
    }
    // SAFETY: an entry is cleared before its object's memory is freed.
    unsafe { Obj::at(address) }.filter(|object| !object.is_dying())
}

#[inline(always)]
pub fn any_dead() -> bool {
    ANY_DEAD.load(Relaxed)
}

/// Swaps an empty list for the slots whose objects have died.
#[inline]
pub fn take_dead(main: InMain, empty: &mut Vec<u32>) {
    if OUT_OF_MEMORY.load(Relaxed) {
        super::give_up(super::room::NOT_ENOUGH);
    }
    ANY_DEAD.store(false, Relaxed);
    DEAD.with_in(main, |dead| std::mem::swap(dead, empty));
}

/// Stops watching everything.
pub fn forget_all() {
    MAPPED.with(|leaves| {
        for leaf in leaves {
            // SAFETY: this zeroes a leaf, which stays mapped.
            unsafe { libc::madvise(*leaf as *mut c_void, 4 * LEAF_ENTRIES, libc::MADV_DONTNEED) };
        }
    });
    OUT_OF_MEMORY.store(false, Relaxed);
    ANY_DEAD.store(false, Relaxed);
    DEAD.with(std::mem::take);
}

/// The entry of the object that lives in a block of the allocator's.
#[inline(always)]
fn block_entry(block: usize) -> Option<(&'static AtomicU32, u32)> {
    (0..=2).find_map(|lead| {
        let place = place(block + (lead << GRAIN_BITS) as usize)?;
        let entry = place.load(Relaxed);
        (entry != 0 && entry & LEAD == lead).then_some((place, entry))
    })
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Allocator {
    pub context: usize,
    pub malloc: usize,
    pub calloc: usize,
    pub realloc: usize,
    pub free: usize,
}

const OBJECT_DOMAIN: i32 = 2;
static REAL_REALLOC: AtomicUsize = AtomicUsize::new(0);
static REAL_FREE: AtomicUsize = AtomicUsize::new(0);

unsafe extern "C" {
    pub(super) safe fn PyMem_GetAllocator(domain: i32, allocator: &mut Allocator);
    pub(super) fn PyMem_SetAllocator(domain: i32, allocator: &Allocator);
}

/// A quick test that most blocks fail. It passes wherever [`block_entry`] finds one.
#[inline(always)]
fn may_be_watched(block: usize) -> bool {
    if (block >> GRAIN_BITS) % LEAF_ENTRIES >= LEAF_ENTRIES - 2 {
        return true;
    }
    // SAFETY: the leaf has two more entries.
    let entries = |first: &AtomicU32| unsafe { &*std::ptr::from_ref(first).cast::<[AtomicU32; 3]>() };
    place(block).is_some_and(|first| entries(first).iter().fold(0, |any, it| any | it.load(Relaxed)) != 0)
}

extern "C" fn free(context: usize, block: usize) {
    if may_be_watched(block) {
        return bury_and_free(context, block);
    }
    // SAFETY: these are the arguments that were meant for it.
    unsafe { CFunction(REAL_FREE.load(Relaxed)).call([context, block]) };
}

#[inline(never)]
extern "C" fn bury_and_free(context: usize, block: usize) {
    if let Some((place, _)) = block_entry(block) {
        bury(place);
    }
    // SAFETY: these are the arguments that were meant for it.
    unsafe { CFunction(REAL_FREE.load(Relaxed)).call([context, block]) };
}

extern "C" fn realloc(context: usize, block: usize, size: usize) -> usize {
    // SAFETY: these are the arguments that were meant for it.
    let moved = unsafe { CFunction(REAL_REALLOC.load(Relaxed)).call([context, block, size]) };
    if moved != 0
        && let Some((place, entry)) = block_entry(block)
    {
        place.store(0, Relaxed);
        set_entry(moved + ((entry & LEAD) << GRAIN_BITS) as usize, entry | RESIZED);
    }
    moved
}

/// Wraps the object allocator, unless our wrapper is in the chain. `tracemalloc.stop()` can take it out.
pub fn wrap_allocator() {
    let mut allocator = Allocator::default();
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

/// Takes our wrapper out of the chain, unless another tool's has come on top.
pub(super) fn unwrap_allocator() {
    let mut allocator = Allocator::default();
    PyMem_GetAllocator(OBJECT_DOMAIN, &mut allocator);
    if (allocator.realloc, allocator.free) == (realloc as *const () as usize, free as *const () as usize) {
        let real =
            Allocator { realloc: REAL_REALLOC.load(Relaxed), free: REAL_FREE.load(Relaxed), ..allocator };
        // SAFETY: it is the allocator that the wrapper passed every call on to.
        unsafe { PyMem_SetAllocator(OBJECT_DOMAIN, &real) };
    }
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

/// Starts to see deaths. It can be called again.
pub fn install() {
    wrap_allocator();
    super::deallocators::install();
}
