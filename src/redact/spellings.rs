//! The forms that a secret takes by ordinary use: escaped in a URL, in JSON, in a `repr` or in HTML, or encoded.

use std::borrow::Cow;
use std::fmt::Write;

use base64::Engine;
use base64::engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD};

/// Less base64 than this could stand in any encoded data by chance.
const SHORTEST_BASE64: usize = 7;

/// The ways in which Python's own functions escape a secret. Some may equal the secret or each other.
pub fn escaped(secret: &[u8]) -> Vec<Vec<u8>> {
    if secret.iter().all(is_unreserved) {
        return Vec::new();
    }
    let mut forms =
        vec![percent(secret, b""), percent(secret, b"/"), percent(secret, b" ").replace(' ', "+")];
    let bytes: String = secret.iter().copied().map(char::from).collect();
    let hex = |character: char| format!("\\x{:02x}", u32::from(character));
    forms.extend(['\'', '"'].map(|quote| backslashed(&bytes, quote, hex)));
    if let Ok(text) = std::str::from_utf8(secret) {
        let units = |character: char| {
            character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect()
        };
        let ascii = |character| if character <= '\u{ff}' { hex(character) } else { units(character) };
        let (json, repr) = (backslashed(text, '"', units), backslashed(text, '\'', String::from));
        let html = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        forms.extend([
            backslashed(text, '"', String::from),
            backslashed(text, '\'', ascii),
            // A body inside a log's JSON, or inside the `repr` of a request, is escaped twice.
            backslashed(&json, '"', String::from),
            backslashed(&json, '\'', String::from),
            json.replace('/', "\\/"),
            html.replace('"', "&quot;").replace('\'', "&#x27;"),
            html.replace('"', "&#34;").replace('\'', "&#39;"),
            text.replace('\'', r#"'"'"'"#),
            text.replace('\'', "''"),
            json,
            repr,
            html,
        ]);
    }
    forms.into_iter().map(String::into_bytes).collect()
}

/// A secret in base64, in hexadecimal and in UTF-16.
pub fn encoded(secret: &[u8]) -> Vec<Vec<u8>> {
    let mut forms = in_base64(secret);
    if secret.len() >= SHORTEST_BASE64 {
        forms.push(secret.iter().flat_map(|byte| format!("{byte:02x}").into_bytes()).collect());
        let wide: Vec<_> =
            String::from_utf8_lossy(secret).encode_utf16().flat_map(u16::to_le_bytes).collect();
        // Without its last zero it is found in either byte order.
        forms.push(wide.strip_suffix(&[0]).unwrap_or(&wide).to_vec());
    }
    forms
}

/// The base64 that a secret leaves at each of the three alignments that it can have in encoded data. The
/// characters at the ends that also depend on its neighbours are left out.
fn in_base64(secret: &[u8]) -> Vec<Vec<u8>> {
    let mut forms = Vec::new();
    for shift in 0..3_usize {
        let shifted = [&[0; 2][..shift], secret].concat();
        let own = (shift * 8).div_ceil(6)..shifted.len() * 8 / 6;
        if own.len() >= SHORTEST_BASE64 {
            forms.extend(
                [STANDARD_NO_PAD, URL_SAFE_NO_PAD].map(|code| code.encode(&shifted)[own.clone()].into()),
            );
        }
    }
    forms
}

/// The password in the `user:password` that Basic authentication has encoded.
pub fn basic_password(credentials: &[u8]) -> Option<Vec<u8>> {
    let end = credentials.iter().position(|byte| *byte == b'=').unwrap_or(credentials.len());
    let login = String::from_utf8(STANDARD_NO_PAD.decode(&credentials[..end]).ok()?).ok()?;
    let (user, password) = login.split_once(':').filter(|_| !login.contains(char::is_control))?;
    // Some services take their key as the user's name, with no password.
    Some(if password.is_empty() { user } else { password }.into())
}

/// How a value is escaped where it was found.
#[derive(Clone, Copy, PartialEq)]
pub enum Escaping {
    None,
    Backslashes,
    Percent,
}

impl Escaping {
    /// The value that the program gets when it reads this text.
    pub fn undo(self, text: &[u8]) -> Cow<'_, [u8]> {
        let hex = |digits: Option<&[u8]>| u32::from_str_radix(std::str::from_utf8(digits?).ok()?, 16).ok();
        let special = match self {
            Escaping::Backslashes if text.contains(&b'\\') => b'\\',
            Escaping::Percent if text.contains(&b'%') => b'%',
            _ => return Cow::Borrowed(text),
        };
        let (mut plain, mut rest) = (Vec::new(), text);
        while let [first, after @ ..] = rest {
            let character = |digits| {
                Some((String::from(char::from_u32(hex(after.get(1..=digits))?)?).into(), digits + 1))
            };
            let escape: Option<(Vec<u8>, usize)> = match (first, after.first()) {
                _ if *first != special => None,
                (b'%', _) => hex(after.get(..2)).map(|byte| (vec![byte as u8], 2)),
                (_, Some(b'x')) => character(2),
                (_, Some(b'u')) => character(4),
                (_, Some(b'n')) => Some((vec![b'\n'], 1)),
                (_, Some(b'r')) => Some((vec![b'\r'], 1)),
                (_, Some(b't')) => Some((vec![b'\t'], 1)),
                (_, Some(&byte @ (b'\\' | b'\'' | b'"' | b'/'))) => Some((vec![byte], 1)),
                _ => None,
            };
            let (bytes, length) = escape.unwrap_or((vec![*first], 0));
            plain.extend(bytes);
            rest = &after[length..];
        }
        Cow::Owned(plain)
    }
}

fn is_unreserved(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_.-~".contains(byte)
}

fn percent(secret: &[u8], safe: &[u8]) -> String {
    secret.iter().fold(String::new(), |mut text, byte| {
        if is_unreserved(byte) || safe.contains(byte) {
            text.push(char::from(*byte));
        } else {
            let _ = write!(text, "%{byte:02X}");
        }
        text
    })
}

/// The inside of a string literal, with `other` spelling each character that is not printable ASCII.
fn backslashed(text: &str, quote: char, other: impl Fn(char) -> String) -> String {
    text.chars().fold(String::new(), |mut literal, character| {
        match character {
            '\\' | '\n' | '\r' | '\t' => literal.extend(character.escape_default()),
            _ if character == quote => literal.extend(['\\', quote]),
            ' '..='~' => literal.push(character),
            _ => literal.push_str(&other(character)),
        }
        literal
    })
}
