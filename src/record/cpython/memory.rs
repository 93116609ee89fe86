//! Objects that own memory, and views of it. Nothing here exports a buffer, so all stay resizable.

use std::ops::Range;

use pyo3::ffi;

use super::raw::Raw;
use super::{Obj, Owned};
use crate::trace::Kind;

/// Memory that a live object owns or views.
#[derive(Clone, Copy)]
pub struct Span {
    start: usize,
    length: usize,
}

impl Span {
    pub fn addresses(self) -> Range<usize> {
        self.start..self.start + self.length
    }

    pub fn bytes<'a>(self) -> &'a [u8] {
        Raw(self.start).slice(self.length)
    }

    /// The memory of a numpy array of objects.
    pub fn objects<'a>(self) -> &'a [Option<Obj>] {
        Raw(self.start).slice(self.length / 8)
    }
}

/// A `memoryview` or a numpy array.
#[derive(Clone, Copy)]
pub struct View<'a> {
    /// The address of the first item.
    pub start: usize,
    pub item_size: usize,
    pub shape: &'a [isize],
    pub strides: &'a [isize],
    /// The object that it got the memory from.
    pub base: Option<Obj>,
    /// A numpy array's `dtype`.
    pub dtype: Option<Obj>,
    /// A memory view's format.
    pub format: &'a str,
}

impl View<'_> {
    /// From its lowest byte to its highest.
    pub fn span(&self) -> Span {
        if self.shape.contains(&0) {
            return Span { start: self.start, length: 0 };
        }
        let reaches = || self.shape.iter().zip(self.strides).map(|(length, stride)| (length - 1) * stride);
        let below = reaches().filter(|reach| *reach < 0).sum::<isize>().unsigned_abs();
        let above = reaches().filter(|reach| *reach > 0).sum::<isize>().unsigned_abs();
        Span { start: self.start - below, length: below + above + self.item_size }
    }

    /// numpy's letter for the kind of item: `O` for objects, `V` for records, `T` for its own strings.
    pub fn item_kind(&self) -> u8 {
        self.dtype.map_or(0, |dtype| dtype.raw().get(24))
    }
}

impl Obj {
    /// The memory of a `bytes`, `bytearray` or `array`.
    #[inline]
    pub fn own_memory(self, kind: Kind) -> Option<Span> {
        let start = match kind {
            Kind::Bytes => self.address() + 32,
            Kind::ByteArray => self.raw().get(40),
            Kind::Array => self.raw().get(24),
            _ => return None,
        };
        Some(Span { start, length: self.length() * self.item_size(kind) })
    }

    /// The size of an item of a `bytearray` or `array`.
    #[inline]
    pub fn item_size(self, kind: Kind) -> usize {
        if kind != Kind::Array {
            return 1;
        }
        let array = self.class().kind().1;
        array.and_then(|array| array.run_getter(c"itemsize", self)?.as_int()).unwrap_or(1) as usize
    }

    /// `None` for a released memory view, and for one that is not plain strided memory.
    pub fn view<'a>(self, kind: Kind) -> Option<View<'a>> {
        let raw = self.raw();
        if kind == Kind::NdArray {
            let (dimensions, dtype) = (raw.get::<i32>(24) as usize, self.field(56)?);
            return Some(View {
                start: raw.follow(16)?.0,
                item_size: dtype.class().run_getter(c"itemsize", dtype)?.as_int()? as usize,
                shape: Raw(raw.get(32)).slice(dimensions),
                strides: Raw(raw.get(40)).slice(dimensions),
                base: self.field(48),
                dtype: Some(dtype),
                format: "",
            });
        }
        const RELEASED: i32 = 1;
        let buffer = raw.at(56);
        if kind != Kind::MemoryView || raw.get::<i32>(40) & RELEASED != 0 || buffer.follow(64).is_some() {
            return None;
        }
        let dimensions = buffer.get::<i32>(36) as usize;
        Some(View {
            start: buffer.get(0),
            item_size: buffer.get(24),
            shape: Raw(buffer.get(48)).slice(dimensions),
            strides: Raw(buffer.get(56)).slice(dimensions),
            base: buffer.get(8),
            dtype: None,
            format: buffer.text(40),
        })
    }

    /// The `dtype` and the bytes of a numpy scalar.
    pub fn numpy_scalar(self) -> Option<(Owned, Vec<u8>)> {
        let generic = self.class().kind().1?;
        let bytes = generic.lookup(c"tobytes")?.call(&[self])?.as_bytes()?.to_vec();
        Some((generic.run_getter(c"dtype", self)?, bytes))
    }

    /// A copy of what a `write` is given, if that is bytes or a contiguous view of them.
    pub fn written_bytes(self) -> Option<Vec<u8>> {
        let (kind, _) = self.class().kind();
        // SAFETY: the object is a memory view, whose buffer is at this offset.
        let contiguous =
            || unsafe { ffi::PyBuffer_IsContiguous(self.raw().at(56).0 as *const _, b'C' as _) } != 0;
        let viewed =
            || self.view(kind).filter(|_| kind == Kind::MemoryView && contiguous()).map(|view| view.span());
        self.own_memory(kind).or_else(viewed).map(|span| span.bytes().to_vec())
    }
}
