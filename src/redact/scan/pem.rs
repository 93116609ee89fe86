//! The lines of a private key in PEM form, however they are indented, quoted or escaped.

use super::{Candidate, Evidence, skip};
use crate::redact::names::{Name, Strength};
use crate::redact::spellings::Escaping;

pub const CUE: &str = "PRIVATE KEY";
const SHORTEST_LINE: usize = 16;
/// What can stand between two lines: quotes, indentation, and the header fields of an encrypted key.
const LONGEST_GAP: usize = 100;

pub fn find(text: &[u8], found: &mut Vec<Candidate>) {
    for title in memchr::memmem::find_iter(text, CUE) {
        let before = &text[title.saturating_sub(24)..title];
        if !before.windows(6).any(|word| word == b"BEGIN ") {
            continue;
        }
        let (mut at, mut latest) = (title + CUE.len(), title + CUE.len());
        let (mut evidence, mut after_full_line) = (Evidence::Shape, false);
        while at < text.len().min(latest + LONGEST_GAP) && !text[at..].starts_with(b"--END") {
            let end = skip(text, at, |byte| byte.is_ascii_alphanumeric() || b"+/=".contains(byte));
            let is_line = end - at >= SHORTEST_LINE && !text[at..end].iter().all(u8::is_ascii_lowercase);
            if is_line || (after_full_line && end - at >= 4) {
                let name = Name::described("private key", Strength::Strong);
                found.push(Candidate { evidence, ..Candidate::new(name, at..end, Escaping::None) });
                (evidence, after_full_line, latest) = (Evidence::Continuation, end - at >= 64, end);
            }
            at = end.max(at + if text[at] == b'\\' && text.get(at + 1) != Some(&b'\\') { 2 } else { 1 });
        }
    }
}
