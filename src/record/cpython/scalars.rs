//! Numbers and text, read without asking the objects anything.

use std::borrow::Cow;

use pyo3::ffi;

use super::raw::{self, Ptr};
use super::structs::*;
use super::types::flag;
use super::{Obj, Type, layout};
use crate::trace::Value;

const DIGIT_BITS: usize = 30;

unsafe extern "C" {
    static _Py_TrueStruct: u8;
    static _Py_EllipsisObject: u8;
    static _Py_NotImplementedStruct: u8;
}

impl Obj {
    /// The value of an object that needs no identity.
    #[inline(always)]
    pub fn inline_value(self) -> Option<Value> {
        let class = self.class().address();
        if class == &raw const ffi::PyLong_Type as usize {
            // SAFETY: it is an int.
            one_digit(unsafe { self.0.cast() }).map(Value::small).or_else(|| self.longer_inline_int())
        } else if class == &raw const ffi::PyFloat_Type as usize {
            // SAFETY: it is a float.
            Value::float(unsafe { self.0.cast() }.get(PyFloatObject::OB_FVAL))
        } else if self.is_none() {
            Some(Value::NONE)
        } else if class == &raw const ffi::PyBool_Type as usize {
            Some(if self.address() == &raw const _Py_TrueStruct as usize {
                Value::TRUE
            } else {
                Value::FALSE
            })
        } else {
            None
        }
    }

    #[inline(never)]
    fn longer_inline_int(self) -> Option<Value> {
        self.small_int().and_then(Value::int)
    }

    /// The value of a singleton that is too rare to test for in [`Obj::inline_value`].
    pub fn rare_singleton(self) -> Option<Value> {
        match self.address() {
            at if at == &raw const _Py_EllipsisObject as usize => Some(Value::ELLIPSIS),
            at if at == &raw const _Py_NotImplementedStruct as usize => Some(Value::NOT_IMPLEMENTED),
            _ => None,
        }
    }

    /// Whether an `int` is negative, and its digits.
    #[inline(always)]
    fn digits<'a>(self) -> (bool, &'a [u32]) {
        let int = self.expect::<PyLongObject>();
        let tag = int.get(layout().int_tag);
        let (negative, count) = if layout().tags_ints() {
            (tag & 3 == 2, tag >> 3)
        } else {
            ((tag as isize) < 0, (tag as isize).unsigned_abs())
        };
        // SAFETY: the tag counts the digits.
        (negative, unsafe { int.place(layout().int_digits).slice(count) })
    }

    #[inline(always)]
    fn small_int(self) -> Option<i64> {
        let (negative, digits) = self.digits();
        let magnitude = match *digits {
            [low] => i64::from(low),
            [] => 0,
            [low, high] => i64::from(low) | i64::from(high) << DIGIT_BITS,
            _ => return None,
        };
        Some(if negative { -magnitude } else { magnitude })
    }

    /// An `int` of up to 60 bits.
    #[inline(always)]
    pub fn as_int(self) -> Option<i64> {
        if self.class().has(flag::INT) { self.small_int() } else { None }
    }

    /// An `int` in two's complement, least significant byte first.
    pub fn int_bytes(self) -> Vec<u8> {
        let (negative, digits) = self.digits();
        let mut out = Vec::with_capacity(4 * digits.len() + 1);
        let (mut pending, mut bits) = (0u64, 0);
        for digit in digits {
            pending |= u64::from(*digit) << bits;
            bits += DIGIT_BITS;
            while bits >= 8 {
                out.push(pending as u8);
                (pending, bits) = (pending >> 8, bits - 8);
            }
        }
        out.push(pending as u8);
        while out.len() > 1 && out[out.len() - 1] == 0 && out[out.len() - 2] < 0x80 {
            out.pop();
        }
        if negative {
            let mut carry = true;
            for byte in &mut out {
                (*byte, carry) = (!*byte).overflowing_add(carry.into());
            }
        }
        out
    }

    /// The bytes of a `float` or a `complex`.
    pub fn doubles(self) -> Vec<u8> {
        match self.cast() {
            Some(float) => float.get(PyFloatObject::OB_FVAL).to_ne_bytes().into(),
            None => self.expect().get(PyComplexObject::CVAL).into(),
        }
    }

    #[inline]
    pub fn as_bytes<'a>(self) -> Option<&'a [u8]> {
        let first = self.cast()?.place(PyBytesObject::OB_SVAL);
        // SAFETY: it has as many bytes as its length.
        Some(unsafe { first.slice(self.length()) })
    }

    #[inline(always)]
    pub fn is_exact_str(self) -> bool {
        self.class().address() == &raw const ffi::PyUnicode_Type as usize
    }

    #[inline(always)]
    pub fn is_exact_tuple(self) -> bool {
        self.class().address() == &raw const ffi::PyTuple_Type as usize
    }

    /// A `str` from character `skip` on, as UTF-8 in which each surrogate stands alone. The object's own
    /// UTF-8 cache is left alone, because filling it would change `sys.getsizeof`.
    #[inline]
    pub fn utf8<'a>(self, skip: usize) -> Cow<'a, [u8]> {
        let text = self.expect();
        let (state, length) = (text.get(PyASCIIObject::STATE), text.get(PyASCIIObject::LENGTH));
        let (width, compact, ascii) = (state >> 2 & 7, state & 32 != 0, state & 64 != 0);
        let after = text.place(if compact && ascii { layout().ascii_data } else { layout().compact_data });
        // SAFETY: a string that is not compact has a pointer in place of its characters. The state gives
        // their width, and the length their number.
        unsafe {
            let data = if compact { Some(after) } else { after.cast::<Option<Ptr<u8>>>().read() };
            match (data, width) {
                (Some(data), _) if ascii => Cow::Borrowed(&data.slice(length)[skip..]),
                (Some(data), 1) => Cow::Owned(encode::<u8>(&data.slice(length)[skip..])),
                (Some(data), 2) => Cow::Owned(encode::<u16>(&data.cast().slice(length)[skip..])),
                (Some(data), 4) => Cow::Owned(encode::<u32>(&data.cast().slice(length)[skip..])),
                _ => Cow::Borrowed(&[]),
            }
        }
    }

    pub fn as_str<'a>(self) -> Option<Cow<'a, [u8]>> {
        self.class().has(flag::STR).then(|| self.utf8(0))
    }

    pub fn as_string(self) -> Option<String> {
        self.as_str().map(|text| String::from_utf8_lossy(&text).into_owned())
    }

    pub fn is_text(self, text: &str) -> bool {
        self.class().has(flag::STR) && self.length() == text.len() && *self.utf8(0) == *text.as_bytes()
    }

    /// Its hash, if finding that runs none of the program's code.
    #[inline]
    pub fn plain_hash(self) -> Option<isize> {
        if self.is_exact_str() && self.expect().get(PyASCIIObject::HASH) != -1 {
            return Some(self.expect().get(PyASCIIObject::HASH));
        }
        // SAFETY: the object is alive, and hashing such an object can't fail.
        self.hashes_plainly(4).then(|| unsafe { ffi::PyObject_Hash(self.pointer()) })
    }

    fn hashes_plainly(self, nesting: u8) -> bool {
        let hash = |class: Type| class.get(PyTypeObject::TP_HASH);
        // SAFETY: it is given only the static types below.
        let same =
            |class: *const ffi::PyTypeObject| hash(self.class()) == hash(unsafe { Type::of_static(class) });
        if same(&raw const ffi::PyTuple_Type) {
            let plain = |item: &Option<Obj>| item.is_some_and(|item| item.hashes_plainly(nesting - 1));
            return nesting > 0 && self.as_tuple().is_some_and(|items| items.iter().all(plain));
        }
        self.is_none()
            || same(&raw const ffi::PyLong_Type)
            || same(&raw const ffi::PyUnicode_Type)
            || same(&raw const ffi::PyBaseObject_Type)
            || same(&raw const ffi::PyFloat_Type)
            || same(&raw const ffi::PyBytes_Type)
            || same(&raw const ffi::PyFrozenSet_Type)
    }

    /// A `Decimal` as text that gives the same digits and exponent back.
    pub fn decimal_text(self) -> String {
        let number = self.expect();
        let (flags, exponent) = (number.get(DecimalObject::FLAGS), number.get(DecimalObject::EXP));
        // SAFETY: `LEN` counts the limbs.
        let limbs = unsafe { raw::slice(number.get(DecimalObject::DATA), number.get(DecimalObject::LEN)) };
        let mut from_top = limbs.iter().rev();
        let mut digits = from_top.next().map_or_else(String::new, u64::to_string);
        from_top.for_each(|limb| digits += &format!("{limb:019}"));
        let sign = if flags & 1 != 0 { "-" } else { "" };
        match flags & 14 {
            2 => format!("{sign}Infinity"),
            4 => format!("{sign}NaN{digits}"),
            8 => format!("{sign}sNaN{digits}"),
            _ => format!("{sign}{digits}E{exponent}"),
        }
    }
}

fn encode<T: Copy + Into<u32>>(characters: &[T]) -> Vec<u8> {
    let mut out = Vec::with_capacity(characters.len() + characters.len() / 4);
    for code in characters.iter().map(|character| (*character).into()) {
        match char::from_u32(code) {
            Some(ascii) if code < 0x80 => out.push(ascii as u8),
            Some(character) => out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
            None => out.extend([0xED, 0x80 | (code >> 6 & 63) as u8, 0x80 | (code & 63) as u8]),
        }
    }
    out
}

/// The value of an `int` that has at most one digit, as most have.
#[inline(always)]
fn one_digit(int: Ptr<PyLongObject>) -> Option<i32> {
    let tag = int.get(layout().int_tag);
    let (is_short, sign) = match layout().tags_ints() {
        true => (tag < 2 << 3, 1 - (tag & 3) as i32),
        false => (tag.wrapping_add(1) <= 2, tag as i32),
    };
    // Zero has room for a digit too, which may hold anything.
    is_short.then(|| sign.wrapping_mul(int.place(layout().int_digits).read() as i32))
}
