//! Tells the string literals and comments of a Python source from its code.

use std::ops::Range;

use super::likeness::is_word_byte;

/// How deeply f-strings are followed into one another.
const MOST_NESTING: usize = 8;

/// The insides of a source's literals and comments, in order. The fields of an f-string are code.
pub struct Literals(Vec<Range<usize>>);

impl Literals {
    pub fn of(source: &[u8]) -> Literals {
        let mut literals = Literals(Vec::new());
        literals.read_code(source, 0, 0);
        literals
    }

    /// The literal or comment that a position lies in.
    pub fn around(&self, position: usize) -> Option<Range<usize>> {
        let index = self.0.partition_point(|literal| literal.end <= position);
        self.0.get(index).filter(|literal| literal.start <= position).cloned()
    }

    /// Reads to the end of the source, or with some `nesting` to the end of an f-string's field.
    fn read_code(&mut self, source: &[u8], mut at: usize, nesting: usize) -> usize {
        let mut braces = 0;
        while let Some(&byte) = source.get(at) {
            at += 1;
            match byte {
                b'#' if nesting == 0 => {
                    let end = memchr::memchr(b'\n', &source[at..]).map_or(source.len(), |length| at + length);
                    self.0.push(at..end);
                    at = end;
                }
                b'"' | b'\'' => at = self.read_literal(source, at - 1, nesting),
                b'{' => braces += 1,
                b'}' | b'\n' if nesting > 0 && braces == 0 => break,
                b'}' => braces -= 1,
                _ => {}
            }
        }
        at
    }

    fn read_literal(&mut self, source: &[u8], opening: usize, nesting: usize) -> usize {
        let triple = [source[opening]; 3];
        let quote = if source[opening..].starts_with(&triple) { &triple[..] } else { &triple[..1] };
        let letters = source[..opening].iter().rev().take(3).take_while(|byte| is_word_byte(byte)).count();
        let prefix = source[opening - letters..opening].to_ascii_lowercase();
        let has_fields =
            nesting < MOST_NESTING && matches!(&prefix[..], b"f" | b"t" | b"fr" | b"rf" | b"tr" | b"rt");
        let (mut start, mut at) = (opening + quote.len(), opening + quote.len());
        loop {
            match &source[at..] {
                rest if rest.is_empty()
                    || rest.starts_with(quote)
                    || (rest[0] == b'\n' && quote.len() == 1) =>
                {
                    break;
                }
                [b'\\', _, ..] | [b'{', b'{', ..] => at += 2,
                [b'{', ..] if has_fields => {
                    self.0.push(start..at);
                    at = self.read_code(source, at + 1, nesting + 1);
                    start = at;
                }
                _ => at += 1,
            }
        }
        self.0.push(start..at);
        source.len().min(at + quote.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_is_told_from_literals_and_comments() {
        let source = "a = 'b\\'c' # it's\nf\"d{e['f']}g{{\" '''h\n'i''' 'open";
        let found: Vec<_> = Literals::of(source.as_bytes()).0.into_iter().map(|it| &source[it]).collect();
        assert_eq!(found, ["b\\'c", " it's", "d", "f", "g{{", "h\n'i", "open"]);
    }
}
