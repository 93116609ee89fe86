//! Takes the patches out again, so that the interpreter is at full speed after a recording.

use super::GilCell;
use super::raw::Ptr;

/// A word that was replaced.
struct Replaced {
    place: usize,
    before: usize,
    after: usize,
}

static REPLACED: GilCell<Vec<Replaced>> = GilCell::new(Vec::new());

/// Notes that a word is about to be replaced. Either value must work there, whatever other places hold.
pub(super) fn note(place: usize, before: usize, after: usize) {
    if before != after {
        REPLACED.with(|all| all.push(Replaced { place, before, after }));
    }
}

/// Puts back the words that lie in a program's or a library's own data. Others may have been freed since, and
/// a patch that stays only passes its calls on.
pub fn restore() {
    for Replaced { place, before, after } in REPLACED.with(std::mem::take).into_iter().flatten().rev() {
        // SAFETY: `dladdr` only looks the address up. Python unloads no extension, so the word is still there,
        // and it was made writable when it was replaced.
        unsafe {
            let is_static = libc::dladdr(place as *const _, &mut std::mem::zeroed()) != 0;
            if let Some(place) = Ptr::<usize>::new(place).filter(|place| is_static && place.read() == after) {
                place.write(before);
            }
        }
    }
}
