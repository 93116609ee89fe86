//! A fixed set of lower-case words.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

pub struct WordList {
    words: &'static str,
    set: OnceLock<FxHashSet<&'static [u8]>>,
}

impl WordList {
    /// `words` are separated by blanks.
    pub const fn new(words: &'static str) -> WordList {
        WordList { words, set: OnceLock::new() }
    }

    pub fn has(&self, word: &(impl AsRef<[u8]> + ?Sized)) -> bool {
        self.set.get_or_init(|| self.iter().map(str::as_bytes).collect()).contains(word.as_ref())
    }

    pub fn iter(&self) -> impl Iterator<Item = &'static str> {
        self.words.split_ascii_whitespace()
    }
}
