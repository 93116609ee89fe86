//! A copy of the text that has gone into a trace, for as long as there is little of it.
//!
//! Most secrets are recognised in the first text that holds them. A look at this copy shows that, and spares the
//! trace a rewrite.

use std::ops::Range;

use super::Secrets;
use super::search::Search;
use crate::trace::{Change, Content, Definition, Record};

const CAPACITY: usize = 2 << 20;
/// How much of a text's old part is kept on each side of an edit, for a secret that lies across its edge.
/// That is enough to find a long secret as a piece.
const EDGE: usize = 24;

pub struct Written {
    /// The texts with a zero byte after each, or `None` once they are too many.
    texts: Option<Vec<u8>>,
    /// How many of the session's spellings are known not to be in them.
    cleared: usize,
}

impl Written {
    /// All that is added has been searched for the first `cleared` spellings.
    pub fn new(cleared: usize) -> Written {
        Written { texts: Some(Vec::new()), cleared }
    }

    #[inline]
    pub fn add(&mut self, record: &Record<'_>) {
        if let Record::Define(Definition {
            content: Content::Bytes(text) | Content::Edited { bytes: text, .. },
            ..
        })
        | Record::Change { change: Change::SpliceBytes { bytes: text, .. }, .. }
        | Record::Output { bytes: text, .. } = *record
        {
            self.add_text(text);
        }
    }

    pub fn add_edges(&mut self, text: &[u8], edit: Range<usize>) {
        for edge in [edit.start, edit.end] {
            self.add_text(&text[edge.saturating_sub(EDGE)..text.len().min(edge + EDGE)]);
        }
    }

    #[inline]
    fn add_text(&mut self, text: &[u8]) {
        match &mut self.texts {
            Some(texts) if texts.len() + text.len() < CAPACITY => {
                texts.extend_from_slice(text);
                texts.push(0);
            }
            texts => *texts = None,
        }
    }

    pub fn may_hold_new_secret(&mut self, secrets: &Secrets) -> bool {
        if self.cleared == secrets.spelling_count() {
            return false;
        }
        let Some(texts) = &self.texts else { return true };
        let mut new = Search::default();
        secrets.update(&mut new, self.cleared);
        let is_found = new.has_any_trace_in(texts);
        self.cleared += if is_found { 0 } else { new.count };
        is_found
    }
}
