//! What the bytes of one item of an array mean.

use crate::trace::{Kind, Value};
use crate::values::Inspector;
use crate::values::error::{Result, refuse};
use crate::values::evaluate::civil_date;

const NOT_A_TIME: i64 = i64::MIN;
/// The dtype that each type code of `array.array` stands for, on the 64-bit Linux that records.
const TYPE_CODES: [(&str, &str); 14] = [
    ("b", "i1"),
    ("B", "u1"),
    ("h", "i2"),
    ("H", "u2"),
    ("i", "i4"),
    ("I", "u4"),
    ("l", "i8"),
    ("L", "u8"),
    ("q", "i8"),
    ("Q", "u8"),
    ("f", "f4"),
    ("d", "f8"),
    ("u", "U1"),
    ("w", "U1"),
];

pub enum Dtype {
    Object,
    /// numpy's letter for the family, the number after it, and for a time its unit.
    Simple {
        big_endian: bool,
        family: char,
        count: usize,
        unit: String,
    },
    /// Each field's name, dtype and offset.
    Record(Vec<(String, Dtype, usize)>),
    Subarray(Box<Dtype>, String),
}

pub enum Element {
    Bool(bool),
    Int(i128),
    /// With the number of bytes that it had.
    Float(f64, usize),
    Complex(f64, f64),
    Text(String),
    Bytes(Vec<u8>),
    /// A `datetime64` or a `timedelta64`, as a count of its unit. `None` is NaT.
    Time(Option<i64>),
    Object(Value),
    Record(Vec<Element>),
    /// The name of a dtype that is not decoded.
    Unknown(String),
}

impl Inspector {
    pub(super) fn dtype(&mut self, format: Value) -> Result<Dtype> {
        if let Some(text) = self.label(format)? {
            let code = TYPE_CODES.iter().find(|(code, _)| *code == text);
            let Some(dtype) = simple(&code.map_or(text, |(_, dtype)| format!("<{dtype}"))) else {
                refuse!("its dtype is not supported");
            };
            return Ok(dtype);
        }
        let parts = self.stored_items(format)?;
        self.nested(|inspector| {
            if let [inner, shape] = parts[..]
                && inspector.kind(shape)? == Kind::Tuple
                && inspector.stored(shape)?.items().iter().all(|length| length.as_int().is_some())
            {
                return Ok(Dtype::Subarray(inspector.dtype(inner)?.into(), inspector.preview(shape)?));
            }
            let mut fields = Vec::new();
            for field in parts {
                let field = inspector.content(field)?;
                let (name, offset) = (inspector.text(field.item(0))?, inspector.index(field.item(2))?);
                fields.push((
                    name,
                    inspector.dtype(field.item(1))?,
                    usize::try_from(offset).unwrap_or(usize::MAX),
                ));
            }
            Ok(Dtype::Record(fields))
        })
    }
}

fn simple(text: &str) -> Option<Dtype> {
    let mut letters = text.chars();
    let (big_endian, family) = (letters.next()? == '>', letters.next()?);
    let (count, unit) = letters.as_str().split_once('[').unwrap_or((letters.as_str(), ""));
    if family == 'O' {
        return Some(Dtype::Object);
    }
    let count = count.parse::<u32>().ok()? as usize;
    Some(Dtype::Simple { big_endian, family, count, unit: unit.trim_end_matches(']').to_owned() })
}

impl Dtype {
    pub fn family(&self) -> char {
        match self {
            Dtype::Object => 'O',
            Dtype::Simple { family, .. } => *family,
            _ => 'V',
        }
    }

    pub fn unit(&self) -> &str {
        if let Dtype::Simple { unit, .. } = self { unit } else { "" }
    }

    /// How many bytes an item of a simple dtype takes.
    pub fn size(&self) -> usize {
        match *self {
            Dtype::Simple { family: 'U', count, .. } => count.saturating_mul(4),
            Dtype::Simple { count, .. } => count,
            _ => 0,
        }
    }

    /// The name of the class of its scalars.
    pub fn scalar_name(&self) -> String {
        let bits = self.size().saturating_mul(8);
        match self.family() {
            'i' => format!("int{bits}"),
            'u' => format!("uint{bits}"),
            'f' => format!("float{bits}"),
            'c' => format!("complex{bits}"),
            'b' => "bool".to_owned(),
            'O' => "object".to_owned(),
            'M' => "datetime64".to_owned(),
            'm' => "timedelta64".to_owned(),
            'U' => "str_".to_owned(),
            'S' => "bytes_".to_owned(),
            _ => "void".to_owned(),
        }
    }

    pub fn name(&self) -> String {
        match self {
            Dtype::Simple { family: 'U', count, .. } => format!("<U{count}"),
            Dtype::Simple { family: family @ ('S' | 'V'), count, .. } => format!("|{family}{count}"),
            Dtype::Simple { unit, .. } if !unit.is_empty() => format!("{}[{unit}]", self.scalar_name()),
            Dtype::Subarray(inner, shape) => format!("{}{shape}", inner.name()),
            Dtype::Record(fields) => {
                let fields: Vec<_> =
                    fields.iter().map(|(name, dtype, _)| format!("{name}: {}", dtype.name())).collect();
                format!("[{}]", fields.join(", "))
            }
            _ => self.scalar_name(),
        }
    }

    /// The item at the start of `bytes`. `None` if there are too few.
    pub fn decode(&self, bytes: &[u8]) -> Option<Element> {
        let (big_endian, family) = match self {
            Dtype::Simple { big_endian, family, .. } => (*big_endian, *family),
            Dtype::Record(fields) => {
                let fields = fields.iter().map(|(_, dtype, offset)| dtype.decode(bytes.get(*offset..)?));
                return fields.collect::<Option<_>>().map(Element::Record);
            }
            _ => return Some(Element::Unknown(self.name())),
        };
        let bytes = bytes.get(..self.size())?;
        let unsigned = |bytes: &[u8]| {
            let add = |number: u64, byte: &u8| number << 8 | u64::from(*byte);
            if big_endian { bytes.iter().fold(0, add) } else { bytes.iter().rev().fold(0, add) }
        };
        let float = |bytes: &[u8]| match (bytes.len(), unsigned(bytes)) {
            (2, bits) => half_float(bits as u16),
            (4, bits) => f64::from(f32::from_bits(bits as u32)),
            (_, bits) => f64::from_bits(bits),
        };
        Some(match (family, bytes.len()) {
            ('b', 1) => Element::Bool(bytes[0] != 0),
            ('u', 1..=8) => Element::Int(unsigned(bytes).into()),
            ('i', size @ 1..=8) => {
                Element::Int(((unsigned(bytes) << (64 - 8 * size)) as i64 >> (64 - 8 * size)).into())
            }
            ('f', size @ (2 | 4 | 8)) => Element::Float(float(bytes), size),
            ('c', size @ (8 | 16)) => Element::Complex(float(&bytes[..size / 2]), float(&bytes[size / 2..])),
            ('M' | 'm', 8) => {
                Element::Time(Some(unsigned(bytes) as i64).filter(|count| *count != NOT_A_TIME))
            }
            ('U', _) => {
                let letters = bytes.chunks(4).map(|code| char::from_u32(unsigned(code) as u32));
                letters.collect::<Option<String>>().map_or_else(
                    || Element::Unknown(self.name()),
                    |text| Element::Text(text.trim_end_matches('\0').to_owned()),
                )
            }
            ('S', _) => Element::Bytes(
                bytes[..bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1)].to_vec(),
            ),
            ('V', _) => Element::Bytes(bytes.to_vec()),
            _ => Element::Unknown(self.name()),
        })
    }
}

fn half_float(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 0x1F), f64::from(bits & 0x3FF));
    let magnitude = match exponent {
        0 => fraction * 2f64.powi(-24),
        0x1F if fraction == 0.0 => f64::INFINITY,
        0x1F => f64::NAN,
        _ => (1024.0 + fraction) * 2f64.powi(exponent - 25),
    };
    if bits >> 15 == 0 { magnitude } else { -magnitude }
}

/// A `datetime64` as numpy spells it. `None` for a unit that is not decoded.
pub fn time_text(count: i64, unit: &str) -> Option<String> {
    let (per_day, digits): (i64, usize) = match unit {
        "D" => (1, 0),
        "h" => (24, 0),
        "m" => (1440, 0),
        "s" => (86_400, 0),
        "ms" => (86_400_000, 3),
        "us" => (86_400_000_000, 6),
        "ns" => (86_400_000_000_000, 9),
        _ => return None,
    };
    let [year, month, day] = civil_date(Some(count.div_euclid(per_day)).filter(|days| days.abs() < 1 << 50)?);
    let (rest, scale) = (count.rem_euclid(per_day), 10i64.pow(digits as u32));
    let seconds = if per_day < 86_400 { rest * (86_400 / per_day) } else { rest / scale };
    let clock = format!(
        "T{:02}:{:02}:{:02}.{:0digits$}",
        seconds / 3600,
        seconds / 60 % 60,
        seconds % 60,
        rest % scale
    );
    let shown = match unit {
        "D" => 0,
        "h" => 3,
        "m" => 6,
        "s" => 9,
        _ => clock.len(),
    };
    Some(format!("{year:04}-{month:02}-{day:02}{}", &clock[..shown]))
}
