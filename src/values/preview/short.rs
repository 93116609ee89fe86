//! The abbreviation that `reprlib` makes, which pdb shows after `->` at a return.

use crate::trace::{Kind, Value};
use crate::values::error::{Result, if_known};
use crate::values::{Inspector, is_container, is_sequence, is_set};

// The limits are reprlib's.
const MAX_LEVELS: usize = 6;
const MAX_ITEMS: usize = 6;
const MAX_ENTRIES: usize = 4;
const MAX_INT: usize = 40;
const MAX_OTHER: usize = 30;
/// An abbreviation ends as the whole text does, so that is printed first, up to this width.
const MAX_WHOLE: usize = 100_000;

impl Inspector {
    pub fn short(&mut self, value: Value) -> Result<String> {
        self.begin();
        self.abbreviated(value, MAX_LEVELS)
    }

    fn abbreviated(&mut self, value: Value, levels: usize) -> Result<String> {
        let object = if_known(self.peek(value))?
            .flatten()
            .filter(|object| object.class == Value::NONE && object.gap.is_none());
        let (opening, closing) =
            match object.as_ref().filter(|object| !object.is_empty()).map(|object| object.kind) {
                Some(Kind::List) => ("[", "]"),
                Some(Kind::Tuple) => ("(", ")"),
                Some(Kind::Dict | Kind::Set) => ("{", "}"),
                Some(Kind::FrozenSet) => ("frozenset({", "})"),
                Some(Kind::Deque) => ("deque([", "])"),
                _ => return self.abbreviated_text(value),
            };
        let object = self.stored(value)?;
        let most = if object.kind == Kind::Dict { MAX_ENTRIES } else { MAX_ITEMS };
        let mut entries: Vec<_> =
            object.items().iter().take(most).map(|item| [*item; 2]).chain(object.entries()).collect();
        let mut sorted = entries.clone();
        if !is_sequence(object.kind)
            && if_known(self.nested(|inspector| inspector.sort(&mut sorted)))?.is_some()
        {
            entries = sorted;
        }
        let mut parts = Vec::new();
        for [key, item] in entries.into_iter().take(if levels == 0 { 0 } else { most }) {
            let key = self.abbreviated(key, levels - 1)?;
            let has_values = !is_sequence(object.kind) && !is_set(object.kind);
            parts.push(if has_values {
                format!("{key}: {}", self.abbreviated(item, levels - 1)?)
            } else {
                key
            });
        }
        let comma = if object.kind == Kind::Tuple && object.len() == 1 && levels > 0 { "," } else { "" };
        parts.extend((parts.len() < object.len()).then(|| "...".to_owned()));
        Ok(format!("{opening}{}{comma}{closing}", parts.join(", ")))
    }

    fn abbreviated_text(&mut self, mut value: Value) -> Result<String> {
        let kind = if_known(self.kind(value))?
            .filter(|kind| !is_container(*kind) && self.is_plain(value).unwrap_or(false));
        let width = if kind == Some(Kind::Int) { MAX_INT } else { MAX_OTHER };
        let (head, tail) = ((width - 3) / 2, width - 3 - (width - 3) / 2);
        // Only the ends of a string are printed, which decides its quotes.
        if let Some(text) = if kind == Some(Kind::Str) { if_known(self.text(value))? } else { None } {
            let start = self.make_str(&text.chars().take(width).collect::<String>())?;
            if self.describe(start, MAX_WHOLE)?.text.chars().count() > width {
                let end: Vec<_> = text.chars().rev().take(tail).collect();
                value =
                    self.make_str(&text.chars().take(head).chain(end.into_iter().rev()).collect::<String>())?;
                return Ok(middle_cut(&self.describe(value, MAX_WHOLE)?.text, head, tail));
            }
        }
        let text = self.describe(value, MAX_WHOLE)?.text;
        Ok(if text.chars().count() > width { middle_cut(&text, head, tail) } else { text })
    }
}

fn middle_cut(text: &str, head: usize, tail: usize) -> String {
    let letters: Vec<_> = text.chars().collect();
    let (start, end) = (&letters[..head.min(letters.len())], &letters[letters.len().saturating_sub(tail)..]);
    start.iter().chain(&['.'; 3]).chain(end).collect()
}
