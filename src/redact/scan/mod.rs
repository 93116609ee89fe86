//! Finds what a text itself gives away: values beside a secret-like name, well-known shapes of tokens, the
//! passwords of URLs, and private keys.

mod bare;
mod expressions;
mod logins;
mod pairs;
mod pem;
mod quotes;
mod shapes;
mod tables;
mod urls;

use std::ops::Range;

use regex::bytes::Regex;

use super::names::{Name, Names};
use super::source::Literals;
use super::spellings::Escaping;

/// `pw=1234` is the shortest text that gives anything away, and below the second length only such a pair can.
const SHORTEST_PAIR: usize = 7;
const SHORTEST_SHAPE: usize = 12;

/// A value in a text, and the name that says whether it is a secret.
pub struct Candidate {
    pub name: Name,
    pub range: Range<usize>,
    pub escaping: Escaping,
    pub evidence: Evidence,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Evidence {
    /// What stands before it. The value may still turn out to be harmless.
    Context,
    /// Its own shape, which leaves no question.
    Shape,
    /// It is a further line of the private key that the candidate before it starts.
    Continuation,
}

impl Candidate {
    fn new(name: Name, range: Range<usize>, escaping: Escaping) -> Candidate {
        Candidate { name, range, escaping, evidence: Evidence::Context }
    }
}

pub struct Scanner {
    /// Matches every text in which there can be something to find, so that most texts are read only once.
    cue: Regex,
}

impl Scanner {
    pub fn new(names: &Names) -> Scanner {
        let hint = &names.hint_expression;
        let cues = [&pairs::cue(hint), &tables::cue(hint), &shapes::cue(), urls::CUE, pem::CUE, logins::CUE];
        Scanner { cue: Regex::new(&format!("(?-u){}", cues.join("|"))).expect("the cues are valid") }
    }

    #[inline]
    pub fn has_cue(&self, text: &[u8]) -> bool {
        match text.len() {
            ..SHORTEST_PAIR => false,
            ..SHORTEST_SHAPE if !text[2..text.len() - 3].iter().any(|byte| matches!(byte, b'=' | b':')) => {
                false
            }
            _ => self.cue.is_match(text),
        }
    }

    /// In a Python source, what follows `password=` without quotes is a variable and no secret.
    pub fn scan(&self, names: &Names, text: &[u8], is_source: bool) -> Vec<Candidate> {
        let mut found = Vec::new();
        shapes::find(text, &mut found);
        pem::find(text, &mut found);
        urls::find(text, &mut found);
        logins::find(text, &mut found);
        if !is_source {
            tables::find(names, text, &mut found);
        }
        pairs::find(names, text, is_source.then(|| Literals::of(text)).as_ref(), &mut found);
        found
    }
}

/// The position of the first byte from `at` on that fails a test.
fn skip(text: &[u8], at: usize, test: impl Fn(&u8) -> bool) -> usize {
    at + text.get(at..).unwrap_or_default().iter().take_while(|byte| test(byte)).count()
}

fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// The word that a text ends with.
fn last_word(text: &[u8]) -> &[u8] {
    let length = text.iter().rev().take(80).take_while(|byte| super::likeness::is_word_byte(byte)).count();
    &text[text.len() - length..]
}
