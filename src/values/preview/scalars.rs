//! Numbers, strings and bytes, and the small types that print as a call of their constructor.

use super::Printer;
use crate::trace::{Kind, Unpacked, Value};
use crate::values::classes::Namespace;
use crate::values::error::{Result, refuse};
use crate::values::evaluate::Number;

/// A longer integer is printed in hexadecimal, since its decimal digits take quadratic time to find.
const MAX_DECIMAL_BYTES: usize = 1780;

pub(super) fn inline(value: Value) -> String {
    match value.unpack() {
        Unpacked::Bool(true) => "True".to_owned(),
        Unpacked::Bool(false) => "False".to_owned(),
        Unpacked::Int(number) => number.to_string(),
        Unpacked::Float(number) => float_text(number),
        other => format!("{other:?}"),
    }
}

pub fn float_text(number: f64) -> String {
    shortest_text(number, &format!("{number:e}"))
}

/// Lays out the shortest digits that identify a float, which `scientific` has, as Python does.
pub(super) fn shortest_text(number: f64, scientific: &str) -> String {
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return number.to_string().to_lowercase();
    };
    match exponent.parse::<i32>().unwrap_or(0) {
        -4..16 => {
            let text = scientific.parse::<f64>().unwrap_or(number).to_string();
            if text.contains('.') { text } else { text + ".0" }
        }
        exponent => format!("{mantissa}e{exponent:+03}"),
    }
}

pub(super) fn complex_text(real: f64, imaginary: f64) -> String {
    let [first, second] = [real, imaginary].map(|part| float_text(part).trim_end_matches(".0").to_owned());
    match second.starts_with('-') {
        _ if real == 0.0 && real.is_sign_positive() => format!("{second}j"),
        true => format!("({first}{second}j)"),
        false => format!("({first}+{second}j)"),
    }
}

pub fn escape(code: u32) -> String {
    match code {
        0x09 => "\\t".to_owned(),
        0x0A => "\\n".to_owned(),
        0x0D => "\\r".to_owned(),
        ..0x100 => format!("\\x{code:02x}"),
        0x100..0x10000 => format!("\\u{code:04x}"),
        _ => format!("\\U{code:08x}"),
    }
}

/// Rust's `escape_debug` has Python's rule, apart from a combining mark at the start of a text.
fn is_printable(letter: char) -> bool {
    if letter.is_ascii() {
        !letter.is_control()
    } else {
        format!(" {letter}").escape_debug().nth(1) != Some('\\')
    }
}

/// The code points of UTF-8 in which surrogates are allowed.
fn code_points(bytes: &[u8]) -> impl Iterator<Item = u32> {
    bytes.chunk_by(|_, next| next & 0xC0 == 0x80).map(|sequence| {
        let first = u32::from(sequence[0]) & (0xFF >> sequence[0].leading_ones());
        sequence[1..].iter().take(3).fold(first, |code, byte| code << 6 | u32::from(byte & 0x3F))
    })
}

/// The literal of a string, or without the `b` that of bytes. Only the first `most` characters are read.
pub fn quoted(bytes: &[u8], is_text: bool, most: usize) -> String {
    let shown = &bytes[..bytes.len().min(most.saturating_mul(4))];
    let mut codes = Vec::with_capacity(shown.len().min(most));
    if is_text {
        codes.extend(code_points(shown).take(most));
    } else {
        codes.extend(shown.iter().take(most).map(|byte| u32::from(*byte)));
    }
    let quote = if shown.contains(&b'\'') && !shown.contains(&b'"') { '"' } else { '\'' };
    let mut text = String::with_capacity(codes.len() + 2);
    text.push(quote);
    for code in codes {
        match char::from_u32(code).filter(|letter| (is_text || letter.is_ascii()) && is_printable(*letter)) {
            Some(letter) if letter == quote || letter == '\\' => text.extend(['\\', letter]),
            Some(letter) => text.push(letter),
            None => text += &escape(code),
        }
    }
    text.push(quote);
    text
}

impl Printer<'_> {
    pub(super) fn scalar(&mut self, value: Value) -> Result<()> {
        let (object, most) = (self.inspector.stored(value)?, self.room.unsigned_abs().saturating_add(1));
        let bytes = object.bytes();
        let text = match (object.kind, bytes.as_chunks().0) {
            (Kind::Str, _) => quoted(bytes, true, most),
            (Kind::Bytes, _) => format!("b{}", quoted(bytes, false, most)),
            (Kind::ByteArray, _) => {
                let literal = quoted(bytes, false, most);
                // A bytearray escapes this quote even between the other ones.
                let literal = if literal.starts_with('"') { literal.replace('\'', "\\'") } else { literal };
                format!("{}(b{literal})", self.inspector.type_name(value)?)
            }
            (Kind::Decimal, _) => format!("Decimal({})", quoted(decimal_text(bytes).as_bytes(), false, most)),
            (Kind::Complex, [real, imaginary]) => {
                complex_text(f64::from_le_bytes(*real), f64::from_le_bytes(*imaginary))
            }
            _ => match self.inspector.number(value)? {
                Some(Number::Float(number)) => float_text(number),
                Some(Number::Int(number)) if bytes.len() <= MAX_DECIMAL_BYTES => number.to_string(),
                Some(Number::Int(number)) => self.approximately(value).map(|()| format!("{number:#x}"))?,
                None => refuse!("its record is malformed"),
            },
        };
        self.put(&text);
        Ok(())
    }

    /// Ranges, slices and the types of `datetime`.
    pub(super) fn constructor_call(&mut self, value: Value) -> Result<()> {
        let (object, class) = (self.inspector.stored(value)?, self.inspector.class_of(value)?);
        let name = if class.namespace == Namespace::BuiltIn { class.full_name() } else { class.name.clone() };
        let (items, zero) = (object.items(), Value::small(0));
        let (mut positional, keywords) = match (object.kind, items) {
            (Kind::Range, [.., step]) if *step == Value::small(1) => (&items[..items.len() - 1], Vec::new()),
            (Kind::TimeDelta, _) if items.iter().all(|item| *item == zero) => {
                (&items[..items.len().min(1)], Vec::new())
            }
            (Kind::TimeDelta, _) => (
                &items[..0],
                ["days", "seconds", "microseconds"].into_iter().zip(items.iter().copied()).collect(),
            ),
            (Kind::DateTime, [fields @ .., zone, fold]) => (fields, vec![("fold", *fold), ("tzinfo", *zone)]),
            (Kind::Time, [fields @ .., zone, fold]) => (fields, vec![("tzinfo", *zone), ("fold", *fold)]),
            (Kind::TimeZone, [offset, Value::NONE]) if self.inspector.microseconds(*offset)? == 0 => {
                self.put("datetime.timezone.utc");
                return Ok(());
            }
            (Kind::TimeZone, [_, Value::NONE]) => (&items[..1], Vec::new()),
            _ => (items, Vec::new()),
        };
        // The microseconds, and then the seconds, are left out if they are 0.
        for _ in 0..if matches!(object.kind, Kind::Time | Kind::DateTime) { 2 } else { 0 } {
            positional = positional.strip_suffix(&[zero]).unwrap_or(positional);
        }
        let keywords = keywords.into_iter().filter(|(_, item)| ![zero, Value::NONE].contains(item));
        let arguments: Vec<_> = positional.iter().map(|item| ("", *item)).chain(keywords).collect();
        self.call(value, &name, &arguments)
    }
}

/// What `str` gives for a `Decimal`, which a trace may hold as its digits, `E` and an exponent.
pub fn decimal_text(stored: &[u8]) -> String {
    let stored = String::from_utf8_lossy(stored);
    let (sign, unsigned) = stored.split_at(usize::from(stored.starts_with('-')));
    let parts =
        unsigned.split_once('E').and_then(|(digits, exponent)| Some((digits, exponent.parse::<i64>().ok()?)));
    let is_whole = |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    let Some((digits, exponent)) = parts.filter(|(digits, _)| is_whole(digits)) else {
        return stored.into_owned();
    };
    let digits = &digits[digits.find(|digit| digit != '0').unwrap_or(digits.len() - 1)..];
    let before_point = exponent.saturating_add(digits.len() as i64);
    let text = match before_point {
        _ if exponent == 0 => digits.to_owned(),
        1.. if exponent < 0 => {
            format!("{}.{}", &digits[..before_point as usize], &digits[before_point as usize..])
        }
        -5..=0 => format!("0.{}{digits}", "0".repeat(-before_point as usize)),
        _ => format!(
            "{}{}{}E{:+}",
            &digits[..1],
            if digits.len() > 1 { "." } else { "" },
            &digits[1..],
            before_point - 1
        ),
    };
    format!("{sign}{text}")
}
