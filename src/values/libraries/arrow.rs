//! The cells of an Arrow array, from the attributes that the recorder gives one.

use std::sync::Arc;

use crate::trace::{Kind, Object, Value};
use crate::values::arrays::time_text;
use crate::values::computed::boolean;
use crate::values::error::{Result, refuse};
use crate::values::evaluate::civil_date;
use crate::values::{Inspector, TextOnly};

const END_OF_TEXT: u8 = 0xFF;

pub struct Cells {
    /// As Arrow prints it, such as `int64` or `timestamp[us, tz=UTC]`.
    pub type_name: String,
    pub length: usize,
    data: Arc<Object>,
    valid: Option<Arc<Object>>,
    /// Where each text ends in `data`.
    ends: Vec<usize>,
}

impl Cells {
    pub fn of(inspector: &mut Inspector, array: Value) -> Result<Cells> {
        let length = inspector.field(array, "length").and_then(|length| inspector.index(length))? as usize;
        let Some(type_name) = inspector.own_attribute(array, "type")? else {
            refuse!("only pyarrow's C code can read cells of its type")
        };
        let Some(data) = inspector.own_attribute(array, "data")? else {
            refuse!("its cells are too many, or lie in memory that another object can change")
        };
        let type_name = inspector.text(type_name)?;
        let is_text = type_name.ends_with("string");
        let data = if is_text { inspector.stored(data)? } else { inspector.content(data)? };
        let valid = inspector.own_attribute(array, "valid")?.map(|it| inspector.content(it)).transpose()?;
        let bytes = data.bytes().iter().enumerate().take_while(|_| is_text);
        let ends: Vec<_> = bytes.filter(|(_, byte)| **byte == END_OF_TEXT).map(|(at, _)| at).collect();
        if is_text && ends.len() != length {
            refuse!("the mask of a secret covers several of its cells");
        }
        Ok(Cells { type_name, length, data, valid, ends })
    }

    /// `None` for a null.
    pub fn cell(&self, inspector: &mut Inspector, row: usize) -> Result<Option<Value>> {
        inspector.spend(1)?;
        if self.valid.as_ref().is_some_and(|valid| valid.bytes().get(row) == Some(&0)) {
            return Ok(None);
        }
        if let Some(end) = self.ends.get(row) {
            let start = row.checked_sub(1).map_or(0, |before| self.ends[before] + 1);
            let text = String::from_utf8_lossy(&self.data.bytes()[start..*end]);
            return inspector.make_part(&text, self.data.gap.is_some()).map(Some);
        }
        let size = self.data.len() / self.length.max(1);
        let Some(bytes) =
            self.data.bytes().get(row * size..(row + 1) * size).filter(|_| (1..=8).contains(&size))
        else {
            refuse!("it reaches outside its memory")
        };
        let bits = bytes.iter().rfold(0u64, |sum, byte| sum << 8 | u64::from(*byte));
        let signed = ((bits << (64 - 8 * size)) as i64) >> (64 - 8 * size);
        let (family, detail) = self.type_name.split_once('[').unwrap_or((&self.type_name, ""));
        let (unit, zone) = (detail.split([',', ']']).next().unwrap_or_default(), detail.contains("tz="));
        let text_only = |inspector: &mut Inspector, text: String| {
            inspector.text_only(TextOnly { type_name: family.to_owned(), str: text.clone(), repr: text })
        };
        match (family, time_text(signed, unit)) {
            ("bool", _) => Ok(boolean(bits != 0)),
            ("float", _) => inspector.make_float(f32::from_bits(bits as u32).into()),
            ("double", _) => inspector.make_float(f64::from_bits(bits)),
            ("date32", _) => {
                inspector.make_items(Kind::Date, &civil_date(signed).map(|part| Value::small(part as i32)))
            }
            ("timestamp", Some(time)) => text_only(inspector, time + if zone { "Z" } else { "" }),
            ("duration", _) => text_only(inspector, format!("{signed}{unit}")),
            _ if family.starts_with("uint") => inspector.make_int(bits),
            _ if family.starts_with("int") => inspector.make_int(signed),
            _ => refuse!("cells of the type {} are not modelled", self.type_name),
        }
        .map(Some)
    }
}
