//! What stands in a text in place of a secret.

use std::cmp::Reverse;
use std::ops::Range;

const LABEL_START: &[u8] = b"<redacted ";

/// Where a secret stands.
#[derive(Clone, Debug)]
pub struct Span {
    pub range: Range<usize>,
    pub number: u32,
}

/// Sorts spans, and joins those that overlap.
pub fn merged(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_by_key(|span| (span.range.start, Reverse(span.range.end), span.number));
    spans.dedup_by(|next, span| {
        let overlaps = next.range.start < span.range.end;
        if overlaps {
            span.range.end = span.range.end.max(next.range.end);
        }
        overlaps
    });
    spans
}

/// The text with a label in place of each secret. The number keeps different secrets different.
pub fn labelled(text: &[u8], spans: &[Span]) -> Vec<u8> {
    let (mut masked, mut end) = (Vec::new(), 0);
    for span in spans {
        masked.extend_from_slice(&text[end..span.range.start]);
        masked.extend_from_slice(format!("<redacted {}>", span.number).as_bytes());
        end = span.range.end;
    }
    masked.extend_from_slice(&text[end..]);
    masked
}

/// The text with each secret overwritten, so that all offsets and line ends stay where they are.
pub fn overwritten(text: &[u8], spans: &[Span]) -> Vec<u8> {
    let mut masked = text.to_vec();
    for Span { range, number } in spans {
        let room = masked[range.clone()].iter_mut().filter(|byte| **byte != b'\n').collect::<Vec<_>>();
        let label = Some(format!("<redacted {number}>")).filter(|label| label.len() <= room.len());
        let label = label.unwrap_or_else(|| format!("*{number}"));
        room.into_iter()
            .zip(label.bytes().chain(std::iter::repeat(b'*')))
            .for_each(|(byte, mask)| *byte = mask);
    }
    masked
}

/// Whether a value is a secret that is masked already, and so must not be learnt as a new one.
pub fn is_label(value: &[u8]) -> bool {
    let is_filler = |rest: &[u8]| rest.iter().all(|byte| b"*>\n".contains(byte) || byte.is_ascii_digit());
    value == LABEL_START.trim_ascii()
        || value.strip_prefix(LABEL_START).or(value.strip_prefix(b"*")).is_some_and(is_filler)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overwriting_keeps_length_and_lines() {
        let spans = [Span { range: 1..16, number: 2 }, Span { range: 17..21, number: 3 }];
        assert_eq!(overwritten(b"'line one\nand two 1234", &spans[..1]), b"'<redacte\nd 2>**o 1234");
        assert_eq!(overwritten(&[b'x'; 22], &spans[1..])[16..], *b"x*3**x");
    }
}
