//! Typed addresses of the interpreter's structs, and of its functions.
//!
//! Making an address from a number is `unsafe`, and so are writing and calling. Reading a field is safe,
//! because a [`Field`] fits only the struct that it was declared for.

use std::ffi::{CStr, c_char};
use std::marker::PhantomData;
use std::num::NonZeroUsize;

/// The address of an `S` that stays alive and unchanged until the program runs again.
#[repr(transparent)]
pub(super) struct Ptr<S>(NonZeroUsize, PhantomData<*const S>);

/// Where an `S` keeps a `T`.
pub(super) struct Field<S, T>(isize, PhantomData<fn(S) -> T>);

impl<S> Clone for Ptr<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Ptr<S> {}

impl<S> PartialEq for Ptr<S> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<S> Eq for Ptr<S> {}

impl<S, T> Clone for Field<S, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S, T> Copy for Field<S, T> {}

impl<S, T> Field<S, T> {
    /// # Safety
    /// Each `S` that the field is read from must have a `T` at this offset.
    pub const unsafe fn at(offset: isize) -> Field<S, T> {
        Field(offset, PhantomData)
    }

    #[inline(always)]
    pub fn offset(self) -> isize {
        self.0
    }
}

impl<S> Ptr<S> {
    /// # Safety
    /// The address must be 0, or that of a live `S`.
    #[inline(always)]
    pub unsafe fn new(address: usize) -> Option<Ptr<S>> {
        Some(Ptr(NonZeroUsize::new(address)?, PhantomData))
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.0.get()
    }

    /// # Safety
    /// There must be a `T` this many bytes from here.
    #[inline(always)]
    pub unsafe fn shifted<T>(self, bytes: isize) -> Ptr<T> {
        // SAFETY: nothing lives at address 0.
        Ptr(unsafe { NonZeroUsize::new_unchecked(self.address().wrapping_add_signed(bytes)) }, PhantomData)
    }

    /// # Safety
    /// The struct must also be a `T`.
    #[inline(always)]
    pub unsafe fn cast<T>(self) -> Ptr<T> {
        Ptr(self.0, PhantomData)
    }

    #[inline(always)]
    pub fn place<T>(self, field: Field<S, T>) -> Ptr<T> {
        // SAFETY: whoever declared the field has vouched for it.
        unsafe { self.shifted(field.0) }
    }

    #[inline(always)]
    pub fn get<T: Copy>(self, field: Field<S, T>) -> T {
        self.place(field).read()
    }

    /// The items of the array that starts here.
    ///
    /// # Safety
    /// It must have this many, and the slice must not be used after the program has run again.
    #[inline(always)]
    pub unsafe fn slice<'a>(self, length: usize) -> &'a [S] {
        // SAFETY: the caller vouches for the length.
        unsafe { std::slice::from_raw_parts(self.address() as *const S, length) }
    }
}

impl<T: Copy> Ptr<T> {
    #[inline(always)]
    pub fn read(self) -> T {
        // SAFETY: a `Ptr<T>` is the address of a live `T`.
        unsafe { (self.address() as *const T).read() }
    }

    /// # Safety
    /// An array that starts here must have this item.
    #[inline(always)]
    pub unsafe fn item(self, index: usize) -> T {
        // SAFETY: the caller vouches for the index.
        unsafe { (self.address() as *const T).add(index).read() }
    }

    /// # Safety
    /// The place must be writable, and the interpreter must be able to go on with this value in it.
    #[inline(always)]
    pub unsafe fn write(self, value: T) {
        // SAFETY: the caller vouches for it.
        unsafe { (self.address() as *mut T).write(value) }
    }
}

/// Like [`Ptr::slice`], for a pointer that an empty array may leave null.
///
/// # Safety
/// As for [`Ptr::slice`].
#[inline(always)]
pub(super) unsafe fn slice<'a, T>(start: Option<Ptr<T>>, length: usize) -> &'a [T] {
    // SAFETY: the caller vouches for the length.
    start.map_or(&[], |start| unsafe { start.slice(length) })
}

/// A field that is null, or points at a terminated string which lives as long as its struct.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct CText(*const c_char);

impl CText {
    pub const NULL: CText = CText(std::ptr::null());

    pub fn is_null(self) -> bool {
        self.0.is_null()
    }

    pub fn bytes<'a>(self) -> &'a [u8] {
        // SAFETY: a `CText` only comes from a field that was declared as one.
        if self.is_null() { &[] } else { unsafe { CStr::from_ptr(self.0) }.to_bytes() }
    }

    /// It reads only as far as the two agree.
    #[inline]
    pub fn is(self, text: &str) -> bool {
        // SAFETY: each byte before it was equal to one of `text` and was no terminator, so this one is there.
        let byte = |index: usize| unsafe { self.0.add(index).cast::<u8>().read() };
        let agrees = |(index, wanted): (usize, u8)| wanted != 0 && byte(index) == wanted;
        !self.is_null() && text.bytes().enumerate().all(agrees) && byte(text.len()) == 0
    }

    pub fn text<'a>(self) -> &'a str {
        std::str::from_utf8(self.bytes()).unwrap_or("")
    }
}

/// The address of a C function, or 0.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct CFunction(pub usize);

impl CFunction {
    pub const NULL: CFunction = CFunction(0);

    pub fn of(function: *const ()) -> CFunction {
        CFunction(function as usize)
    }

    /// A function that only some versions export.
    pub fn named(name: &CStr) -> CFunction {
        CFunction(symbol(name))
    }

    /// Calls it with up to five word-sized arguments. On the 64-bit calling conventions that we support,
    /// these travel in registers, and a function ignores those that it does not declare.
    ///
    /// # Safety
    /// It must be a function, and these the arguments that it expects.
    #[inline(always)]
    pub unsafe fn call<const N: usize>(self, arguments: [usize; N]) -> usize {
        let word = |index: usize| arguments.get(index).copied().unwrap_or(0);
        // SAFETY: the caller vouches for it.
        let function: extern "C" fn(usize, usize, usize, usize, usize) -> usize =
            unsafe { std::mem::transmute(self.0) };
        function(word(0), word(1), word(2), word(3), word(4))
    }
}

/// The address of something that only some versions export, or 0.
pub(super) fn symbol(name: &CStr) -> usize {
    // SAFETY: the name is a terminated string.
    unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) as usize }
}
