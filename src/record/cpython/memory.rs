//! Objects that own memory, and views of it. Nothing here keeps a buffer exported, so all stay resizable.

use std::borrow::Cow;
use std::ops::Range;

use pyo3::ffi;

use super::raw::{self, Ptr};
use super::structs::*;
use super::{Obj, Owned, foreign};
use crate::trace::Kind;

/// Memory that an object owns or views.
#[derive(Clone, Copy)]
pub struct Span {
    start: usize,
    length: usize,
    /// Whether the object owns it. Any other memory may have been freed or unmapped.
    owned: bool,
}

impl Span {
    fn of(bytes: &[u8]) -> Span {
        Span { start: bytes.as_ptr() as usize, length: bytes.len(), owned: true }
    }

    /// Memory at an address that something else told us of.
    pub fn borrowed(start: usize, length: usize) -> Span {
        Span { start, length, owned: false }
    }

    pub fn addresses(self) -> Range<usize> {
        self.start..self.start.saturating_add(self.length)
    }

    pub fn is_owned(self) -> bool {
        self.owned
    }

    /// `None` if it cannot be read.
    pub fn read<'a>(self) -> Option<Cow<'a, [u8]>> {
        self.read_part(0..self.length)
    }

    pub fn read_part<'a>(self, part: Range<usize>) -> Option<Cow<'a, [u8]>> {
        assert!(part.start <= part.end && part.end <= self.length);
        if !self.owned {
            return foreign::read(self.start + part.start, part.len()).map(Cow::Owned);
        }
        // SAFETY: a live object owns this memory.
        Some(Cow::Borrowed(&unsafe { raw::slice(Ptr::new(self.start), self.length) }[part]))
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
    owns: bool,
}

impl<'a> View<'a> {
    /// From its lowest byte to its highest.
    pub fn span(&self) -> Span {
        if self.shape.contains(&0) {
            return Span { start: self.start, length: 0, owned: self.owns };
        }
        let reaches =
            self.shape.iter().zip(self.strides).map(|(length, stride)| stride.saturating_mul(length - 1));
        let total = |sign: isize| {
            let reaches = reaches.clone().filter(|reach| reach.signum() == sign);
            reaches.map(isize::unsigned_abs).fold(0, usize::saturating_add)
        };
        let (below, above) = (total(-1), total(1));
        let length = below.saturating_add(above).saturating_add(self.item_size);
        Span { start: self.start.saturating_sub(below), length, owned: self.owns }
    }

    /// numpy's letter for the kind of item: `O` for objects, `V` for records, `T` for its own strings.
    pub fn item_kind(&self) -> u8 {
        self.dtype.and_then(Obj::cast).map_or(0, |dtype| dtype.get(NdDescr::KIND))
    }

    /// The items of a numpy array of objects that owns them, and has nothing between them.
    pub fn objects(&self) -> Option<&'a [Option<Obj>]> {
        let (span, count) = (self.span(), self.shape.iter().product::<isize>() as usize);
        let is_sound = self.owns && self.item_kind() == b'O' && 8 * count == span.length;
        // SAFETY: such an array holds a reference, or null, in each word.
        is_sound.then(|| unsafe { raw::slice(Ptr::new(span.start), count) })
    }
}

/// How an object came by the memory that it presents.
#[derive(Clone, Copy)]
pub enum Source {
    /// It has allocated or mapped it.
    Itself,
    Object(Obj),
    /// It was given a bare address, so nothing keeps the memory from being freed.
    Address,
}

impl Obj {
    /// The content of a `bytes`, `bytearray` or `array`.
    #[inline]
    pub fn own_bytes<'a>(self, kind: Kind) -> Option<&'a [u8]> {
        let start = match kind {
            Kind::Bytes => Some(self.expect().place(PyBytesObject::OB_SVAL)),
            Kind::ByteArray => self.expect().get(PyByteArrayObject::OB_START),
            Kind::Array => self.expect().get(ArrayObject::OB_ITEM),
            _ => return None,
        };
        // SAFETY: the object has this many items.
        Some(unsafe { raw::slice(start, self.length() * self.item_size(kind)) })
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
        match kind {
            Kind::NdArray => array_view(self.expect()),
            Kind::MemoryView => memory_view(self.expect()),
            _ => None,
        }
    }

    /// The memory that it presents now, if it is of a type whose memory we can find.
    pub fn memory(self, kind: Kind) -> Option<(Span, Source)> {
        let borrowed = Span::borrowed;
        let from = |base: Option<Obj>| base.map_or(Source::Address, Source::Object);
        if let Some(bytes) = self.own_bytes(kind) {
            return Some((Span::of(bytes), Source::Itself));
        }
        if let Some(view) = self.view(kind) {
            return Some((view.span(), if view.owns { Source::Itself } else { from(view.base) }));
        }
        if kind == Kind::MemoryView {
            return Some((borrowed(0, 0), Source::Itself));
        }
        if self.class().get(PyTypeObject::TP_AS_BUFFER) == 0 {
            return None;
        }
        if let Some(map) = self.cast::<MmapObject>() {
            let start = map.get(MmapObject::DATA);
            return Some((
                borrowed(start, if start == 0 { 0 } else { map.get(MmapObject::SIZE) }),
                Source::Itself,
            ));
        }
        if let Some(record) = self.cast::<NdVoidScalar>() {
            let span = borrowed(record.get(NdVoidScalar::OBVAL), record.get(NdVoidScalar::OB_SIZE));
            return Some((span, record.get(NdVoidScalar::BASE).map_or(Source::Itself, Source::Object)));
        }
        if let Some(data) = self.cast::<CDataObject>() {
            let span = borrowed(data.get(CDataObject::B_PTR), data.get(CDataObject::B_SIZE));
            return Some((span, ctypes_source(data, span)));
        }
        self.class()
            .is("_io._BytesIOBuffer")
            .then(|| (self.exported().unwrap_or(borrowed(0, 0)), Source::Itself))
    }

    /// Asks for its buffer, and gives that back at once. Only for a type that does nothing else when asked.
    fn exported(self) -> Option<Span> {
        let mut span = None;
        // SAFETY: the buffer is filled before it is read, and released once.
        super::object::quietly(|| unsafe {
            let mut buffer = ffi::Py_buffer::new();
            if ffi::PyObject_GetBuffer(self.pointer(), &mut buffer, ffi::PyBUF_SIMPLE) == 0 {
                span = Some(Span { start: buffer.buf as usize, length: buffer.len as usize, owned: false });
                ffi::PyBuffer_Release(&mut buffer);
            }
            std::ptr::null_mut()
        });
        span
    }

    /// The `dtype` and the bytes of a numpy scalar.
    pub fn numpy_scalar(self) -> Option<(Owned, Vec<u8>)> {
        let generic = self.class().kind().1?;
        let bytes = match self.cast::<NdVoidScalar>() {
            Some(_) => self.memory(Kind::NdScalar)?.0.read()?.into_owned(),
            None => generic.lookup(c"tobytes")?.call(&[self])?.as_bytes()?.to_vec(),
        };
        Some((generic.run_getter(c"dtype", self)?, bytes))
    }

    /// A copy of what a `write` is given, if that is bytes or a contiguous view of them.
    pub fn written_bytes(self) -> Option<Vec<u8>> {
        let (kind, _) = self.class().kind();
        let viewed = || {
            let (buffer, span) = (self.cast()?.place(PyMemoryViewObject::VIEW), self.view(kind)?.span());
            // SAFETY: it is the buffer of a view that has not been released.
            let contiguous =
                unsafe { ffi::PyBuffer_IsContiguous(buffer.address() as *const _, b'C' as _) } != 0;
            contiguous.then(|| span.read())?.map(Cow::into_owned)
        };
        self.own_bytes(kind).map(<[u8]>::to_vec).or_else(viewed)
    }
}

fn array_view<'a>(array: Ptr<NdArray>) -> Option<View<'a>> {
    const OWNS_DATA: i32 = 4;
    let (dimensions, dtype) = (array.get(NdArray::ND) as usize, array.get(NdArray::DESCR)?);
    // SAFETY: both arrays have an item for each dimension.
    let [shape, strides] = [NdArray::DIMENSIONS, NdArray::STRIDES]
        .map(|field| unsafe { raw::slice(array.get(field), dimensions) });
    Some(View {
        start: Some(array.get(NdArray::DATA)).filter(|start| *start != 0)?,
        item_size: dtype.class().run_getter(c"itemsize", dtype)?.as_int()? as usize,
        shape,
        strides,
        base: array.get(NdArray::BASE),
        dtype: Some(dtype),
        format: "",
        owns: array.get(NdArray::FLAGS) & OWNS_DATA != 0,
    })
}

fn memory_view<'a>(view: Ptr<PyMemoryViewObject>) -> Option<View<'a>> {
    const RELEASED: i32 = 1;
    let buffer = view.place(PyMemoryViewObject::VIEW);
    if view.get(PyMemoryViewObject::FLAGS) & RELEASED != 0 || buffer.get(Buffer::SUBOFFSETS) != 0 {
        return None;
    }
    let dimensions = buffer.get(Buffer::NDIM) as usize;
    // SAFETY: a memory view has both arrays, with an item for each dimension.
    let [shape, strides] =
        [Buffer::SHAPE, Buffer::STRIDES].map(|field| unsafe { raw::slice(buffer.get(field), dimensions) });
    Some(View {
        start: buffer.get(Buffer::BUF),
        item_size: buffer.get(Buffer::ITEMSIZE),
        shape,
        strides,
        base: buffer.get(Buffer::OBJ),
        dtype: None,
        format: buffer.get(Buffer::FORMAT).text(),
        owns: false,
    })
}

/// A field or an item lies in its base, but what a pointer leads to does not. `from_buffer` keeps a memory view.
fn ctypes_source(data: Ptr<CDataObject>, span: Span) -> Source {
    if data.get(CDataObject::B_NEEDSFREE) != 0 {
        return Source::Itself;
    }
    let holds_it = |other: &Obj| {
        let whole = other.memory(other.class().kind().0).map(|(whole, _)| whole.addresses());
        whole.is_some_and(|whole| whole.start <= span.start && span.addresses().end <= whole.end)
    };
    let kept = data.get(CDataObject::B_OBJECTS);
    let listed = kept
        .and_then(Obj::as_dict)
        .into_iter()
        .flat_map(|kept| kept.slots().flatten())
        .map(|(_, value)| value);
    let views = kept.into_iter().chain(listed).filter(|kept| kept.class().is("memoryview"));
    data.get(CDataObject::B_BASE)
        .into_iter()
        .chain(views)
        .find(holds_it)
        .map_or(Source::Address, Source::Object)
}
