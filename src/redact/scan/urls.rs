//! The password in `scheme://user:password@host`. People rarely encode it, so it can hold any character.

use super::{Candidate, last_word, quotes, skip};
use crate::redact::names::{Name, Strength};
use crate::redact::spellings::Escaping;

pub const CUE: &str = r"://[^\s/]*(?::\S*)?@";
const LONGEST_LOGIN: usize = 2048;

pub fn find(text: &[u8], found: &mut Vec<Candidate>) {
    let mut marks = memchr::memmem::find_iter(text, "://").peekable();
    while let Some(mark) = marks.next() {
        let start = mark + 3;
        let limit = marks.peek().map_or(text.len(), |next| *next).clamp(start, start + LONGEST_LOGIN);
        let end = skip(&text[..limit], start, |byte| *byte > b' ');
        if !text[start..end].contains(&b'@') {
            continue;
        }
        let end = quotes::enclosing(text, mark).map_or(end, |string| end.min(string.end)).max(start);
        let is_web =
            last_word(&text[..mark]).starts_with(b"http") || last_word(&text[..mark]).starts_with(b"ws");
        let Some(login) = end_of_login(&text[start..end]).map(|length| &text[start..start + length]) else {
            continue;
        };
        let colon = login.iter().position(|byte| *byte == b':');
        let (user, password) = login.split_at(colon.unwrap_or(login.len()));
        let after_digits = password.get(skip(password, 1, u8::is_ascii_digit));
        let is_port = is_web
            && password.get(1).is_some_and(u8::is_ascii_digit)
            && matches!(after_digits, Some(b'/' | b'?'));
        // An image is pinned as `name:tag@sha256:...`.
        let is_image = text[start + login.len()..].starts_with(b"@sha256:");
        if is_port || is_image || user.iter().any(|byte| b"/?#[".contains(byte)) || user.starts_with(b"git@")
        {
            continue;
        }
        // A token or a Sentry key stands in the user's place.
        let (token, middle) = (Name::described("URL's user", Strength::Weak), start + user.len());
        if matches!(password, b"" | b":" | b":x-oauth-basic") {
            found.push(Candidate::new(token, start..middle, Escaping::Percent));
        } else {
            let name = Name::described("URL's password", Strength::Strong);
            found.push(Candidate::new(name, middle + 1..start + login.len(), Escaping::Percent));
        }
    }
}

/// The `@` before the host. A password can hold others, and so can the path or query after the host.
fn end_of_login(rest: &[u8]) -> Option<usize> {
    let signs = || memchr::memchr_iter(b'@', rest);
    let is_before_full_host = |sign: &usize| {
        let end = skip(rest, sign + 1, |byte| byte.is_ascii_alphanumeric() || b".-_:".contains(byte));
        let host = &rest[sign + 1..end];
        let is_full = host == b"localhost" || host.iter().any(|byte| b".:".contains(byte));
        is_full
            && !host.iter().any(u8::is_ascii_uppercase)
            && matches!(rest.get(end), None | Some(b'/' | b'?'))
    };
    signs().find(is_before_full_host).or_else(|| signs().next_back())
}
