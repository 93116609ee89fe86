//! Makes text from a trace safe to show. It knows nothing of the rest of the crate.

use std::borrow::Cow;
use std::fmt::Write;

/// The text with each character that could command a terminal written as a Python escape.
/// Line feeds and tabs stay.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_command) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len() + 8);
    for character in text.chars() {
        // Writing to a string cannot fail.
        let _ = match u32::from(character) {
            _ if !is_command(character) => safe.write_char(character),
            0x0D => safe.write_str("\\r"),
            code @ ..=0xFF => write!(safe, "\\x{code:02x}"),
            code => write!(safe, "\\u{code:04x}"),
        };
    }
    Cow::Owned(safe)
}

fn is_command(character: char) -> bool {
    let reorders_text = matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    reorders_text || (character.is_control() && !matches!(character, '\n' | '\t'))
}

#[cfg(test)]
mod tests {
    use super::printable;

    #[test]
    fn ordinary_text_is_unchanged() {
        assert_eq!(printable("naïve\t日本語 \\x1b\n"), "naïve\t日本語 \\x1b\n");
    }

    #[test]
    fn control_characters_become_escapes() {
        assert_eq!(printable("\x1b[2J\r\x07\u{9b}\x7f\u{202e}"), "\\x1b[2J\\r\\x07\\x9b\\x7f\\u202e");
    }
}
