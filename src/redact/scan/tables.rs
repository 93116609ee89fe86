//! The columns of comma-separated text that have a secret-like heading.

use std::ops::Range;

use super::{Candidate, quotes, skip};
use crate::redact::names::{Names, Strength};
use crate::redact::spellings::Escaping;

const DELIMITERS: &[u8] = b",;\t";
const LONGEST_HEADER: usize = 4096;

/// Matches at least every text in which [`find`] finds something, together with the cue of pairs.
pub fn cue(hint: &str) -> String {
    format!(r"{hint}[\w .-]*[,;\t\r\n]")
}

pub fn find(names: &Names, text: &[u8], found: &mut Vec<Candidate>) {
    let Some(length) = memchr::memchr(b'\n', &text[..text.len().min(LONGEST_HEADER)]) else { return };
    let header = &text[..length];
    let Some(&delimiter) = header.iter().find(|byte| DELIMITERS.contains(byte)) else { return };
    let (headings, mut at) =
        row(text, if text.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 }, delimiter);
    let judge = |heading: &Range<usize>| names.judge(text[heading.clone()].trim_ascii());
    let columns: Vec<_> = headings.iter().map(|it| Some(judge(it)?.at_most(Strength::Likely))).collect();
    while at < text.len() && columns.iter().any(Option::is_some) {
        let (cells, next) = row(text, at, delimiter);
        if cells.len() == columns.len() {
            let named = columns.iter().zip(cells).filter_map(|(name, cell)| Some((name.clone()?, cell)));
            found.extend(named.map(|(name, cell)| Candidate::new(name, cell, Escaping::None)));
        }
        at = next;
    }
}

/// The cells of the row that starts at a position, without their quotes, and where the next row starts.
fn row(text: &[u8], mut at: usize, delimiter: u8) -> (Vec<Range<usize>>, usize) {
    let mut cells = Vec::new();
    loop {
        let quoted = (text.get(at) == Some(&b'"')).then(|| quotes::starting_at(text, at)).flatten();
        let end =
            skip(text, quoted.as_ref().map_or(at, |it| it.end), |byte| ![delimiter, b'\n'].contains(byte));
        cells.push(quoted.map_or(at..end, |it| it.inside));
        at = end + 1;
        if text.get(end) != Some(&delimiter) {
            return (cells, at);
        }
    }
}
