//! The recent `str` and `bytes` objects, whole, in bounded memory.

use std::ops::Range;

use crate::trace::{Cause, Content, Definition, Id, Kind};

/// The bytes that one generation holds before the one before it is dropped.
const GENERATION: usize = 16 << 20;

#[derive(Default)]
pub struct Texts {
    new: Generation,
    old: Generation,
    /// Texts up to this identity may have been dropped.
    horizon: u64,
}

#[derive(Default)]
struct Generation {
    /// In order of identity. A text with no place could not be put together.
    places: Vec<(Id, Option<Storage>)>,
    /// The texts that were defined whole, end to end.
    whole: Vec<u8>,
    /// A buffer for each edited text, which it shares with those that only add to its end.
    edited: Vec<Vec<u8>>,
    size: usize,
    longest: usize,
}

#[derive(Clone)]
enum Storage {
    Whole(Range<usize>),
    Edited { buffer: usize, length: usize },
}

pub enum Text<'a> {
    Known(&'a [u8]),
    /// The object is something else.
    None,
    Forgotten,
}

pub fn is_text(kind: Kind) -> bool {
    matches!(kind, Kind::Str | Kind::Bytes)
}

impl Texts {
    #[inline(always)]
    pub fn define(&mut self, definition: &Definition<'_>) {
        if is_text(definition.kind) && definition.cause == Cause::New {
            self.add(definition);
        }
    }

    fn add(&mut self, definition: &Definition<'_>) {
        if self.new.size > GENERATION.max(self.new.longest * 4) {
            self.horizon = self.old.places.last().map_or(self.horizon, |(id, _)| id.0);
            std::mem::swap(&mut self.new, &mut self.old);
            self.new.clear();
        }
        let place = match definition.content {
            Content::Bytes(bytes) => Some(self.new.store(bytes)),
            Content::Edited { base, start, removed, bytes } => {
                self.edit(base, start as usize..start.saturating_add(removed) as usize, bytes)
            }
            _ => None,
        };
        self.new.size += size_of::<(Id, Option<Storage>)>();
        self.new.places.push((definition.id, place));
    }

    fn edit(&mut self, base: Id, removed: Range<usize>, bytes: &[u8]) -> Option<Storage> {
        if let Some(&Some(Storage::Edited { buffer, length })) = self.new.place(base)
            && removed.start == length
            && self.new.edited[buffer].len() == length
        {
            self.new.edited[buffer].extend_from_slice(bytes);
            self.new.size += bytes.len();
            return Some(Storage::Edited { buffer, length: length + bytes.len() });
        }
        let Text::Known(base) = self.get(base) else { return None };
        let text = [base.get(..removed.start)?, bytes, base.get(removed.end..)?].concat();
        let place = Storage::Edited { buffer: self.new.edited.len(), length: text.len() };
        self.new.count(text.len());
        self.new.edited.push(text);
        Some(place)
    }

    /// Whether this is an edit of a text that is forgotten.
    pub fn lacks(&self, definition: &Definition<'_>) -> bool {
        matches!(definition.content, Content::Edited { .. })
            && matches!(self.get(definition.id), Text::Forgotten)
    }

    /// Gives the latest text, which could not be put together.
    pub fn supply(&mut self, id: Id, text: &[u8]) {
        let place = self.new.store(text);
        if let Some(latest) = self.new.places.last_mut().filter(|latest| latest.0 == id) {
            latest.1 = Some(place);
        }
    }

    pub fn get(&self, id: Id) -> Text<'_> {
        let is_new = self.new.places.first().is_some_and(|(first, _)| *first <= id);
        let generation = if is_new { &self.new } else { &self.old };
        match generation.place(id) {
            Some(Some(Storage::Whole(range))) => Text::Known(&generation.whole[range.clone()]),
            Some(Some(Storage::Edited { buffer, length })) => {
                Text::Known(&generation.edited[*buffer][..*length])
            }
            None if id.0 > self.horizon => Text::None,
            _ => Text::Forgotten,
        }
    }
}

impl Generation {
    fn place(&self, id: Id) -> Option<&Option<Storage>> {
        // Most questions are about the last few.
        let recent = self.places.len().saturating_sub(16);
        let places = &self.places[if self.places.get(recent)?.0 <= id { recent } else { 0 }..];
        places.binary_search_by_key(&id, |(id, _)| *id).ok().map(|index| &places[index].1)
    }

    #[inline]
    fn store(&mut self, text: &[u8]) -> Storage {
        self.count(text.len());
        self.whole.extend_from_slice(text);
        Storage::Whole(self.whole.len() - text.len()..self.whole.len())
    }

    fn count(&mut self, length: usize) {
        self.size += length;
        self.longest = self.longest.max(length);
    }

    fn clear(&mut self) {
        self.places.clear();
        self.edited.clear();
        self.whole.clear();
        self.whole.shrink_to(GENERATION);
        (self.size, self.longest) = (0, 0);
    }
}
