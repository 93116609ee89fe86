//! Reading and writing the interpreter's structs by offset.

use std::ffi::{CStr, c_char};

/// The address of a live struct of the interpreter's. Whoever makes one vouches for its layout.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Raw(pub usize);

impl Raw {
    /// `offset` may wrap, for a field that lies before the address.
    #[inline(always)]
    pub fn get<T: Copy>(self, offset: usize) -> T {
        // SAFETY: the struct is alive and has a `T` at this offset, and the GIL keeps it still.
        unsafe { (self.0.wrapping_add(offset) as *const T).read() }
    }

    #[inline(always)]
    pub fn set<T: Copy>(self, offset: usize, value: T) {
        // SAFETY: as for `get`, and the struct is writable.
        unsafe { (self.0.wrapping_add(offset) as *mut T).write(value) }
    }

    #[inline(always)]
    pub fn at(self, offset: usize) -> Raw {
        Raw(self.0.wrapping_add(offset))
    }

    /// The struct that a pointer field points at.
    #[inline(always)]
    pub fn follow(self, offset: usize) -> Option<Raw> {
        Some(Raw(self.get(offset))).filter(|found| found.0 != 0)
    }

    /// The array that starts here. It is valid until the program runs again.
    #[inline(always)]
    pub fn slice<'a, T>(self, length: usize) -> &'a [T] {
        if length == 0 {
            return &[];
        }
        // SAFETY: there are `length` items of type `T` here, and the GIL keeps them still.
        unsafe { std::slice::from_raw_parts(self.0 as *const T, length) }
    }

    /// The C string that a pointer field points at.
    pub fn text<'a>(self, offset: usize) -> &'a str {
        // SAFETY: the field is null, or points at a terminated string that lives as long as the struct.
        let text = self.follow(offset).map(|text| unsafe { CStr::from_ptr(text.0 as *const c_char) });
        text.and_then(|text| text.to_str().ok()).unwrap_or("")
    }
}

/// The offset of a field that lies this many bytes before an address.
pub(super) const fn before(bytes: usize) -> usize {
    bytes.wrapping_neg()
}

/// A function that only some versions export.
pub(super) fn symbol(name: &CStr) -> usize {
    // SAFETY: the name is a terminated string.
    unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) as usize }
}

/// Calls a C function that takes up to five word-sized arguments. On the 64-bit calling conventions that
/// we support, these travel in registers, and a function ignores those that it does not declare.
#[inline(always)]
pub(super) fn call(function: usize, [a, b, c, d, e]: [usize; 5]) -> usize {
    // SAFETY: the caller passes a function of the interpreter's, with the arguments that it expects.
    let function: extern "C" fn(usize, usize, usize, usize, usize) -> usize =
        unsafe { std::mem::transmute(function) };
    function(a, b, c, d, e)
}
