//! Scalars, written much as Python writes them.

use std::fmt::Write;

use crate::trace::Unpacked;

/// How many bytes of a string are shown before it is cut.
pub const LONGEST: usize = 120;

/// `None` for an object.
pub fn scalar(value: Unpacked) -> Option<String> {
    Some(match value {
        Unpacked::Unbound => "<unbound>".into(),
        Unpacked::None => "None".into(),
        Unpacked::Bool(true) => "True".into(),
        Unpacked::Bool(false) => "False".into(),
        Unpacked::Ellipsis => "Ellipsis".into(),
        Unpacked::NotImplemented => "NotImplemented".into(),
        Unpacked::Int(number) => number.to_string(),
        Unpacked::Float(number) => format!("{number:?}"),
        Unpacked::Object(_) => return None,
    })
}

/// A lone surrogate shows as its three bytes.
pub fn string(bytes: &[u8]) -> String {
    let mut literal = String::from('\'');
    for chunk in head(bytes).utf8_chunks() {
        literal += &chunk.valid().replace('\\', r"\\").replace('\'', r"\'");
        literal.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    format!("{}'{}", crate::text::one_line(&literal), rest(bytes))
}

pub fn bytes(bytes: &[u8]) -> String {
    format!("b'{}'{}", head(bytes).escape_ascii(), rest(bytes))
}

/// An integer in two's complement, if it is short enough to be read.
pub fn integer(bytes: &[u8]) -> Option<String> {
    let mut wide = [if *bytes.last()? < 0x80 { 0 } else { 0xFF }; 16];
    wide.get_mut(..bytes.len())?.copy_from_slice(bytes);
    Some(i128::from_le_bytes(wide).to_string())
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut digits, byte| {
        // Writing to a string cannot fail.
        let _ = write!(digits, "{byte:02x}");
        digits
    })
}

/// The part that is shown, which does not end inside a character.
fn head(bytes: &[u8]) -> &[u8] {
    let is_boundary = |end: &usize| bytes.get(*end).is_none_or(|byte| byte & 0xC0 != 0x80);
    let end = (LONGEST..LONGEST + 3).find(is_boundary).unwrap_or(LONGEST + 3);
    &bytes[..end.min(bytes.len())]
}

fn rest(bytes: &[u8]) -> String {
    if head(bytes).len() < bytes.len() { format!("... ({} bytes)", bytes.len()) } else { String::new() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_are_escaped_and_cut_between_characters() {
        assert_eq!(string(b"it's\n\x1b\\ \xed\xa0\x80"), r"'it\'s\n\x1b\\ \xed\xa0\x80'");
        let long = format!("a{}", "é".repeat(100));
        assert_eq!(string(long.as_bytes()), format!("'a{}'... (201 bytes)", "é".repeat(60)));
    }

    #[test]
    fn integers_keep_their_sign() {
        assert_eq!(integer(&(-(1_i64 << 60)).to_le_bytes()), Some((-(1_i64 << 60)).to_string()));
        assert_eq!(integer(&[0xFF, 0x00]), Some("255".into()));
        assert_eq!(integer(&[1; 17]), None);
    }
}
