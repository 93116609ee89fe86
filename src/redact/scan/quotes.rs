//! Quoted strings in text of no known language: source, JSON, a `repr`, a shell's line, or one inside another.

use std::ops::Range;

use super::skip;
use crate::redact::likeness::is_word_byte;

const LONGEST_STRING: usize = 64 << 10;
/// How far back the start of an enclosing string is looked for, and how far ahead its end.
const REACH: usize = 512;

pub struct Quoted {
    pub inside: Range<usize>,
    /// The position after the closing quote.
    pub end: usize,
    /// It is an f-string with a field, so the value is made elsewhere.
    pub has_fields: bool,
}

pub fn is_quote(byte: &u8) -> bool {
    matches!(byte, b'"' | b'\'')
}

/// The string that starts at a position, with any prefix. In JSON inside JSON its quotes are `\"`.
pub fn starting_at(text: &[u8], at: usize) -> Option<Quoted> {
    let text = &text[..text.len().min(at + LONGEST_STRING)];
    let opening = skip(text, at, |byte| b"bfruBFRU".contains(byte)).min(at + 2);
    let mark = skip(text, opening, |byte| *byte == b'\\');
    let quote = *text.get(mark).filter(|byte| is_quote(byte))?;
    let is_triple = text[mark..].starts_with(&[quote; 3]) && text.get(mark + 3) != Some(&quote);
    let delimiter = &text[opening..mark + if is_triple { 3 } else { 1 }];
    let start = opening + delimiter.len();
    let mut end = start;
    loop {
        match text.get(end..)? {
            // SQL and YAML double a quote to escape it.
            [first, second, ..] if [*first, *second] == [quote; 2] && delimiter.len() == 1 && end > start => {
                end += 2
            }
            rest if rest.starts_with(delimiter) => break,
            [b'\\', ..] => end += 2,
            [b'\n', ..] if !is_triple => return None,
            _ => end += 1,
        }
    }
    let has_fields =
        text[at..opening].iter().any(|byte| b"fF".contains(byte)) && text[start..end].contains(&b'{');
    Some(Quoted { inside: start..end, end: end + delimiter.len(), has_fields })
}

/// The inside of the string that a position seems to lie in, going by the nearest quote before it on its line.
pub fn enclosing(text: &[u8], position: usize) -> Option<Range<usize>> {
    let from = position.saturating_sub(REACH);
    let is_bare = |at: usize| is_quote(&text[at]) && text[..at].last() != Some(&b'\\');
    let opening = (from..position).rev().take_while(|at| text[*at] != b'\n').find(|at| is_bare(*at))?;
    let starts_string = match &text[..opening] {
        [.., before, b'b' | b'f' | b'r'] if !is_word_byte(before) => true,
        [] | [b'b'] => true,
        [.., before] => b" \t\n:,=([{".contains(before),
    };
    if !starts_string || b",:;)]}".contains(&text[opening + 1]) {
        return None;
    }
    let line = (position..text.len().min(position + 8 * REACH)).take_while(|at| text[*at] != b'\n');
    let mut closings = line.filter(|at| text[*at] == text[opening] && is_bare(*at));
    closings.find(|at| !text.get(at + 1).is_some_and(is_word_byte)).map(|closing| opening + 1..closing)
}
