//! Words for people. Text from a trace may come from a stranger, and must not act on a terminal or a shell.

use std::borrow::Cow;
use std::io;

/// Escapes every character that a terminal would obey, apart from tabs and line ends.
pub fn printable(text: &str) -> Cow<'_, str> {
    escape(text, |rest| rest.starts_with(['\n', '\t']) || rest.starts_with("\r\n"))
}

/// Escapes every character that a terminal would obey, tabs and line ends included.
pub fn one_line(text: &str) -> Cow<'_, str> {
    escape(text, |_| false)
}

/// One printable word of a command for a POSIX shell, quoted where it needs to be.
pub fn shell_word(word: &str) -> Cow<'_, str> {
    let is_plain = |character: char| character.is_alphanumeric() || "_-+=.,:/@%".contains(character);
    if !word.is_empty() && word.chars().all(is_plain) {
        return Cow::Borrowed(word);
    }
    Cow::Owned(format!("'{}'", one_line(word).replace('\'', r"'\''")))
}

/// The last part of a recorded path.
pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// "1 step", "2 steps".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number as Python's `int` reads it. One that is too large saturates.
pub fn integer(text: &str) -> Option<i64> {
    let text = text.trim();
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_number =
        digits.split('_').all(|part| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit()));
    let size = is_number.then(|| digits.replace('_', "").parse().unwrap_or(i64::MAX))?;
    Some(if text.starts_with('-') { -size } else { size })
}

/// A message that may end in a system error, less the number that Rust adds to one.
pub fn without_error_number(message: &str) -> &str {
    match message.rsplit_once(" (os error ") {
        Some((cause, number)) if number.trim_end_matches(')').parse::<i32>().is_ok() => cause,
        _ => message,
    }
}

/// UTF-8, or UTF-16 with a byte-order mark as PowerShell writes it, with any kind of line end.
pub fn decode(bytes: &[u8]) -> io::Result<String> {
    let invalid = |message: String| io::Error::new(io::ErrorKind::InvalidData, message);
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
        String::from_utf16(&units).map_err(|_| invalid("it is not valid UTF-16. Save it as UTF-8".into()))
    };
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let line = bytes[..error.utf8_error().valid_up_to()].split(|&byte| byte == b'\n').count();
            invalid(format!("line {line} is not UTF-8. Save the file as UTF-8"))
        })?,
    };
    if text.contains('\0') {
        return Err(invalid("it holds zero bytes, which text does not. Save it as UTF-8".into()));
    }
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// Control characters, and the ones that reorder the text around them.
pub fn is_active(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Escapes each active character as Python's `repr` does, unless `keep` accepts the text that starts with it.
fn escape(text: &str, keep: impl Fn(&str) -> bool) -> Cow<'_, str> {
    let mut escaped = String::new();
    let mut copied = 0;
    for (start, character) in text.char_indices() {
        if !is_active(character) || keep(&text[start..]) {
            continue;
        }
        escaped.push_str(&text[copied..start]);
        copied = start + character.len_utf8();
        match character {
            '\n' | '\r' | '\t' => escaped.extend(character.escape_default()),
            ..='\u{ff}' => escaped.push_str(&format!("\\x{:02x}", u32::from(character))),
            _ => escaped.push_str(&format!("\\u{:04x}", u32::from(character))),
        }
    }
    if copied == 0 { Cow::Borrowed(text) } else { Cow::Owned(escaped + &text[copied..]) }
}

/// At most `width` characters, with `...` at the end if there were more.
pub fn shortened(text: &str, width: usize) -> Cow<'_, str> {
    match text.chars().nth(width) {
        Some(_) => (text.chars().take(width.saturating_sub(3)).collect::<String>() + "...").into(),
        None => text.into(),
    }
}

/// Two texts, shortened so that both show where they first differ.
pub fn differing(old: &str, new: &str, width: usize) -> [String; 2] {
    let same = old.chars().zip(new.chars()).take_while(|(old, new)| old == new).count();
    let skipped = if same < width * 3 / 4 { 0 } else { same - width / 2 };
    [old, new].map(|text| {
        let rest =
            if skipped > 0 { "..." } else { "" }.chars().chain(text.chars().skip(skipped).take(width + 1));
        shortened(&rest.collect::<String>(), width).into_owned()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_sequences_become_text() {
        assert_eq!(printable("a\x1b[2J\u{9b}b\u{202e}\x7f"), r"a\x1b[2J\x9bb\u202e\x7f");
    }

    #[test]
    fn layout_is_kept_but_a_line_cannot_be_overwritten() {
        assert_eq!(printable("é\tb\r\nc\rd\n"), "é\tb\r\nc\\rd\n");
        assert_eq!(one_line("a\tb\r\n"), r"a\tb\r\n");
    }

    #[test]
    fn integers_are_pythons() {
        assert_eq!(["1_0", " -3", "+07"].map(integer), [Some(10), Some(-3), Some(7)]);
        assert_eq!(["", "_1", "1__0", "1.0", "--1"].map(integer), [None; 5]);
        assert_eq!(integer(&"9".repeat(30)), Some(i64::MAX));
    }

    #[test]
    fn shell_words_are_quoted_only_where_needed() {
        assert_eq!(shell_word("traces/a-1.unstep"), "traces/a-1.unstep");
        assert_eq!(shell_word("it's $(here)"), r"'it'\''s $(here)'");
        assert_eq!(shell_word(""), "''");
    }

    #[test]
    fn marks_and_line_ends_make_no_difference() {
        let files: [&[u8]; 4] =
            [b"n\ns", b"\xef\xbb\xbfn\r\ns", b"\xff\xfen\0\r\0s\0", b"\xfe\xff\0n\0\r\0\n\0s"];
        assert_eq!(files.map(|bytes| decode(bytes).unwrap()), ["n\ns"; 4]);
    }

    #[test]
    fn a_code_page_is_not_guessed() {
        assert!(decode(b"n\np '\xe9'").unwrap_err().to_string().starts_with("line 2 is not UTF-8"));
    }
}
