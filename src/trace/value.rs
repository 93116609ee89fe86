//! What a variable, an item or an attribute holds: a small scalar, or the identity of an object.

use std::fmt;

/// The identity of a recorded object. Identities are never reused, and new ones only grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub u64);

impl Id {
    /// The [`Kind::Dict`](super::Kind::Dict) from each thread's number to its name.
    pub const THREADS: Id = Id(1);
    /// The [`Kind::Dict`](super::Kind::Dict) from the outermost recorded frame of each unfinished
    /// asyncio task to the task's name.
    pub const TASKS: Id = Id(2);
}

/// An [`Unpacked`] in one 64-bit word, by NaN-boxing. Two values are the same exactly when their words are
/// equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash, bytemuck::NoUninit)]
#[repr(transparent)]
pub struct Value(u64);

/// The cases of a [`Value`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unpacked {
    /// No value: an unbound variable or an empty cell.
    Unbound,
    None,
    Bool(bool),
    Ellipsis,
    NotImplemented,
    /// An `int` that fits 48 bits. Larger ones are objects.
    Int(i64),
    /// A `float` other than NaN. Each NaN is an object, because each is its own key in a dict.
    Float(f64),
    Object(Id),
}

// Read as floats, the words from SINGLETON upward are NaNs. No NaN is stored inline, so they are free as
// tags.
const SINGLETON: u64 = 0xFFFC << 48;
const INT: u64 = 0xFFFD << 48;
const OBJECT: u64 = 0xFFFE << 48;
const PAYLOAD: u64 = (1 << 48) - 1;

impl Value {
    pub const UNBOUND: Value = Value(SINGLETON);
    pub const NONE: Value = Value(SINGLETON | 1);
    pub const FALSE: Value = Value(SINGLETON | 2);
    pub const TRUE: Value = Value(SINGLETON | 3);
    pub const ELLIPSIS: Value = Value(SINGLETON | 4);
    pub const NOT_IMPLEMENTED: Value = Value(SINGLETON | 5);

    /// `None` if the number needs more than 48 bits.
    #[inline]
    pub fn int(number: i64) -> Option<Value> {
        ((number << 16) >> 16 == number).then_some(Value(INT | (number as u64 & PAYLOAD)))
    }

    /// An integer that always fits.
    #[inline]
    pub fn small(number: i32) -> Value {
        Value(INT | (i64::from(number) as u64 & PAYLOAD))
    }

    /// `None` for a NaN.
    #[inline]
    pub fn float(number: f64) -> Option<Value> {
        (!number.is_nan()).then_some(Value(number.to_bits()))
    }

    #[inline]
    pub fn object(id: Id) -> Value {
        Value(OBJECT | (id.0 & PAYLOAD))
    }

    #[inline]
    pub fn id(self) -> Option<Id> {
        (self.0 & !PAYLOAD == OBJECT).then_some(Id(self.0 & PAYLOAD))
    }

    #[inline]
    pub fn as_int(self) -> Option<i64> {
        (self.0 & !PAYLOAD == INT).then_some(((self.0 << 16) as i64) >> 16)
    }

    #[inline]
    pub fn unpack(self) -> Unpacked {
        if self.0 < SINGLETON {
            return Unpacked::Float(f64::from_bits(self.0));
        }
        if let Some(id) = self.id() {
            return Unpacked::Object(id);
        }
        if let Some(number) = self.as_int() {
            return Unpacked::Int(number);
        }
        match self {
            Value::NONE => Unpacked::None,
            Value::FALSE => Unpacked::Bool(false),
            Value::TRUE => Unpacked::Bool(true),
            Value::ELLIPSIS => Unpacked::Ellipsis,
            Value::NOT_IMPLEMENTED => Unpacked::NotImplemented,
            _ => Unpacked::Unbound,
        }
    }

    #[inline]
    pub fn to_bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub fn from_bits(bits: u64) -> Value {
        Value(bits)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.unpack().fmt(formatter)
    }
}
