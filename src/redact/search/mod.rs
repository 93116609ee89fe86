//! Finds the known secrets in a text: whole, in pieces, and cut short by an ellipsis.

mod index;

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use index::{Hit, Index};
use memchr::memmem::Finder;
use rustc_hash::FxHashMap;

use super::labels::Span;
use super::likeness::{is_jumbled, is_word_byte, looks_random};
use super::names::SHORTEST_SECRET;

/// A shorter run of letters alone, or of digits alone, may well be part of an ordinary word or number.
const DISTINCTIVE_LENGTH: usize = 8;
const ELLIPSIS: &[u8] = b"...";

type Long = Index<8, 5>;
type Medium = Index<5, 3>;

/// One way in which a secret can be written.
#[derive(Clone)]
pub struct Spelling {
    pub text: Arc<[u8]>,
    /// The number of the secret.
    pub number: u32,
    /// Pieces of it are to be found too.
    pub with_pieces: bool,
}

#[derive(Default)]
pub struct Search {
    /// How many spellings it has been given.
    pub count: usize,
    longest: usize,
    /// Some spelling could also be a word of the program's own.
    pub has_words: bool,
    /// Some long spelling is found only where it stands whole.
    lacks_pieces: bool,
    // The longer the spellings, the fewer places of a text must be looked at.
    long: Long,
    medium: Medium,
    short: Index<4, 1>,
    tiny: Index<1, 1>,
    /// The starts and the ends of secrets that are too short for the index to find as pieces.
    heads: FxHashMap<Box<[u8]>, u32>,
    tails: FxHashMap<Box<[u8]>, u32>,
}

impl Search {
    pub fn add(&mut self, &Spelling { ref text, number, with_pieces }: &Spelling) {
        self.count += 1;
        self.longest = self.longest.max(text.len());
        self.has_words = self.has_words || !looks_random(text);
        self.lacks_pieces |= !with_pieces;
        match text.len() {
            Long::SHORTEST.. => self.long.add(text, number, with_pieces),
            Medium::SHORTEST.. => self.medium.add(text, number, false),
            SHORTEST_SECRET.. => self.short.add(text, number, false),
            _ => self.tiny.add(text, number, false),
        }
        if with_pieces && text.len() >= DISTINCTIVE_LENGTH {
            for length in SHORTEST_SECRET..Long::SHORTEST.min(text.len()) {
                self.heads.entry(text[..length].into()).or_insert(number);
                self.tails.entry(text[text.len() - length..].into()).or_insert(number);
            }
        }
    }

    /// Adds the places of secrets in a text to `spans`, in no order and perhaps overlapping.
    #[inline]
    pub fn find(&self, text: &[u8], spans: &mut Vec<Span>) {
        if self.count == 0 {
            return;
        }
        let mut keep = |Hit { range, is_whole, tag }| match is_whole {
            true if stands_out(text, &range) => spans.push(Span { range, number: tag }),
            false if is_telling_piece(text, &range) => {
                spans.push(Span { range: whole_characters(text, range), number: tag })
            }
            _ => {}
        };
        self.long.find(text, &mut keep);
        self.medium.find(text, &mut keep);
        self.short.find(text, &mut keep);
        self.tiny.find(text, &mut keep);
        if text.len() >= SHORTEST_SECRET + ELLIPSIS.len() && !self.heads.is_empty() {
            self.find_shortened(text, spans);
        }
    }

    /// Whether a text holds anything that [`find`](Self::find) could take for a secret, in whatever surroundings.
    pub fn has_any_trace_in(&self, text: &[u8]) -> bool {
        let mut is_found = false;
        let mut note = |hit: Hit| is_found |= hit.is_whole || hit.range.len() >= Long::SHORTEST;
        self.long.find(text, &mut note);
        self.medium.find(text, &mut note);
        self.short.find(text, &mut note);
        self.tiny.find(text, &mut note);
        let mut shortened = Vec::new();
        self.find_shortened(text, &mut shortened);
        is_found || !shortened.is_empty() || self.lacks_pieces
    }

    /// Finds the secrets that an edit of a text can have made.
    pub fn find_around(&self, text: &[u8], edit: Range<usize>, spans: &mut Vec<Span>) {
        // A little more than the longest, because a match is also judged by what stands beside it.
        let reach = self.longest + ELLIPSIS.len();
        let (from, known) = (edit.start.saturating_sub(reach), spans.len());
        self.find(&text[from..text.len().min(edit.end + reach)], spans);
        spans[known..]
            .iter_mut()
            .for_each(|span| span.range = from + span.range.start..from + span.range.end);
    }

    /// Finds what is left of a secret on either side of an ellipsis, as in pytest's `'fake7Qw2Zx8...Lm4Vb9'`.
    fn find_shortened(&self, text: &[u8], spans: &mut Vec<Span>) {
        static ELLIPSES: LazyLock<Finder> = LazyLock::new(|| Finder::new(ELLIPSIS));
        for start in ELLIPSES.find_iter(text) {
            let end = start + ELLIPSIS.len();
            let lengths = || (SHORTEST_SECRET..Long::SHORTEST).rev();
            let known = |parts: &FxHashMap<Box<[u8]>, u32>, range: Range<usize>| {
                let number = *parts.get(text.get(range.clone())?)?;
                stands_out(text, &range).then(|| Span { range: whole_characters(text, range), number })
            };
            spans.extend(lengths().find_map(|length| known(&self.heads, start.checked_sub(length)?..start)));
            spans.extend(lengths().find_map(|length| known(&self.tails, end..end + length)));
        }
    }
}

/// Whether a match is the secret, and not just part of an ordinary word or number.
fn stands_out(text: &[u8], range: &Range<usize>) -> bool {
    let (before, secret, after) = (&text[..range.start], &text[range.clone()], text.get(range.end));
    if secret.len() < SHORTEST_SECRET {
        return secret.len() == text.len() || (matches!(after, Some(b'\'' | b'"')) && before.last() == after);
    }
    let is_plain = secret.iter().all(u8::is_ascii_alphabetic) || secret.iter().all(u8::is_ascii_digit);
    // The `n` of `\n` and the `A` of `%3A` are no part of a word.
    let follows_escape = matches!(before, [.., b'\\', _] | [.., b'%', _, _]);
    let is_apart = (follows_escape || !before.last().is_some_and(is_ascii_word_byte))
        && !after.is_some_and(is_ascii_word_byte);
    secret.len() >= DISTINCTIVE_LENGTH || !is_plain || is_apart
}

fn is_ascii_word_byte(byte: &u8) -> bool {
    byte.is_ascii() && is_word_byte(byte)
}

/// Whether a piece of a secret gives much of it away. `django-insecure-` gives away nothing.
fn is_telling_piece(text: &[u8], range: &Range<usize>) -> bool {
    let is_cut_off = text[..range.start].ends_with(ELLIPSIS) || text[range.end..].starts_with(ELLIPSIS);
    let piece = &text[range.clone()];
    piece.len() >= Long::SHORTEST && (is_cut_off || is_jumbled(piece) || looks_random(piece))
}

/// A piece can start or end in the middle of a character, and the text must stay UTF-8.
fn whole_characters(text: &[u8], range: Range<usize>) -> Range<usize> {
    let is_boundary = |at: &usize| text.get(*at).is_none_or(|byte| byte & 0xC0 != 0x80);
    let start = (range.start.saturating_sub(3)..=range.start).rev().find(is_boundary);
    start.unwrap_or(range.start)..(range.end..=range.end + 3).find(is_boundary).unwrap_or(range.end)
}
