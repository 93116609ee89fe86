//! Stores a long string as an edit of a recent one, so that one which grows or is eaten up costs only
//! what changes.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::shadow::Bytes;
use super::{Heap, SETTLED, plain_definition};
use crate::record::cpython::Obj;
use crate::trace::{Cause, Content, Id, Kind};

/// Shorter texts are always stored whole.
const LONG: usize = 192;
/// How many bytes at one end suggest that two texts are related.
const END: usize = 32;
const MOST_TEXTS: usize = 4096;
const MOST_BYTES: usize = 32 << 20;
/// How many texts with the same end are remembered.
const RELATIVES: usize = 4;
/// A text is stored whole again once a reader would need one edit for this many of its bytes.
const BYTES_PER_EDIT: usize = 16;

struct Recent {
    id: Id,
    kind: Kind,
    bytes: Bytes,
    /// The length of the `str`.
    characters: usize,
    /// How many edits lie between it and a text that is stored whole.
    edits: usize,
    /// It has died, but may still become the base of an edit.
    dead: bool,
}

#[derive(Default)]
pub(super) struct Texts {
    /// By a number that stays the same as a text is edited.
    recent: FxHashMap<u64, Recent>,
    by_id: FxHashMap<Id, u64>,
    by_end: FxHashMap<[u8; END], [u64; RELATIVES]>,
    /// Oldest first. One that has been edited since it was listed gets another turn.
    order: VecDeque<(u64, Id)>,
    issued: u64,
    bytes: usize,
}

struct Edit {
    lineage: u64,
    start: usize,
    removed: usize,
    /// How many bytes at the end stay.
    tail: usize,
}

impl Texts {
    /// Notes a death, and says whether its report must wait.
    #[inline]
    pub fn keeps(&mut self, id: Id) -> bool {
        let recent = self.by_id.get(&id).and_then(|lineage| self.recent.get_mut(lineage));
        recent.map(|recent| recent.dead = true).is_some()
    }

    fn best_edit(&self, kind: Kind, text: &[u8]) -> Option<Edit> {
        let mut relatives: Vec<_> =
            ends(text).iter().filter_map(|end| self.by_end.get(end)).flatten().collect();
        let edit = |lineage: &u64| {
            let old = self.recent.get(lineage).filter(|recent| recent.kind == kind)?.bytes.as_slice();
            let start = common_prefix(old, text);
            let tail = common_suffix(&old[start..], &text[start..]);
            let edit = Edit { lineage: *lineage, start, removed: old.len() - start - tail, tail };
            (4 * (start + tail) >= 3 * text.len().max(old.len() / 2)).then_some(edit)
        };
        relatives.sort_unstable();
        relatives.dedup();
        relatives.into_iter().filter_map(edit).max_by_key(|edit| edit.start + edit.tail)
    }

    fn index(&mut self, lineage: u64, id: Id, ends: [[u8; END]; 2]) {
        self.by_id.insert(id, lineage);
        if self.by_end.len() > 8 * MOST_TEXTS {
            self.by_end.clear();
        }
        for end in ends {
            let relatives = self.by_end.entry(end).or_default();
            if !relatives.contains(&lineage) {
                relatives.rotate_right(1);
                relatives[0] = lineage;
            }
        }
    }

    fn evict(&mut self) -> Option<Recent> {
        while self.recent.len() > MOST_TEXTS || self.bytes > MOST_BYTES && self.recent.len() > RELATIVES {
            let (lineage, listed) = self.order.pop_front()?;
            let id = self.recent.get(&lineage)?.id;
            if id == listed {
                self.by_id.remove(&id);
                return self.recent.remove(&lineage).inspect(|old| self.bytes -= old.bytes.as_slice().len());
            }
            self.order.push_back((lineage, id));
        }
        None
    }
}

impl Heap {
    /// `before` is the identity that the string had before it grew in place.
    #[inline]
    pub(super) fn define_str(&mut self, slot: u32, object: Obj, before: Option<Id>) {
        if self.is_too_large(object, Kind::Str) {
            return self.define(slot, object, Cause::New);
        }
        let (tracked, characters) = (&mut self.tracked[slot], object.length());
        (tracked.kind, tracked.level) = (Kind::Str, SETTLED);
        let id = tracked.id;
        let lineage =
            before.filter(|_| characters >= LONG).and_then(|before| self.texts.by_id.get(&before).copied());
        match lineage.and_then(|lineage| Some((lineage, self.texts.recent.get(&lineage)?))) {
            Some((lineage, old)) if old.characters <= characters => {
                let edit = Edit { lineage, start: old.bytes.as_slice().len(), removed: 0, tail: 0 };
                self.define_edit(id, &edit, &object.utf8(old.characters), characters);
            }
            _ => self.define_text(id, Kind::Str, &object.utf8(0), characters),
        }
    }

    #[inline]
    pub(super) fn define_text(&mut self, id: Id, kind: Kind, text: &[u8], characters: usize) {
        if text.len() < LONG || !matches!(kind, Kind::Str | Kind::Bytes) {
            return self.define_plain(id, Cause::New, kind, Content::Bytes(text));
        }
        if let Some(edit) = self.texts.best_edit(kind, text) {
            return self.define_edit(id, &edit, &text[edit.start..text.len() - edit.tail], characters);
        }
        self.define_plain(id, Cause::New, kind, Content::Bytes(text));
        let texts = &mut self.texts;
        (texts.issued, texts.bytes) = (texts.issued + 1, texts.bytes + text.len());
        texts.recent.insert(
            texts.issued,
            Recent { id, kind, bytes: Bytes::new(text.into()), characters, edits: 0, dead: false },
        );
        texts.order.push_back((texts.issued, id));
        texts.index(texts.issued, id, ends(text));
        while let Some(old) = self.texts.evict() {
            if old.dead {
                self.report_death(old.id);
            }
        }
    }

    fn define_edit(&mut self, id: Id, edit: &Edit, bytes: &[u8], characters: usize) {
        let Some(text) = self.texts.recent.get_mut(&edit.lineage) else { unreachable!("it was just found") };
        let (base, base_is_dead) = (text.id, text.dead);
        text.bytes.splice(edit.start, edit.removed, bytes);
        (text.id, text.characters, text.edits, text.dead) = (id, characters, text.edits + 1, false);
        let whole = text.bytes.as_slice();
        let content = if text.edits * BYTES_PER_EDIT > whole.len() {
            text.edits = 0;
            Content::Bytes(whole)
        } else {
            Content::Edited { base, start: edit.start as u64, removed: edit.removed as u64, bytes }
        };
        self.journal.push(&plain_definition(id, Cause::New, text.kind, content));
        let ends = ends(whole);
        if base_is_dead {
            self.report_death(base);
        }
        self.texts.bytes = self.texts.bytes + bytes.len() - edit.removed;
        self.texts.by_id.remove(&base);
        self.texts.index(edit.lineage, id, ends);
    }
}

fn ends(text: &[u8]) -> [[u8; END]; 2] {
    [text.first_chunk(), text.last_chunk()].map(|end| end.copied().unwrap_or_default())
}

const BLOCK: usize = 256;

pub(super) fn common_prefix(one: &[u8], other: &[u8]) -> usize {
    let shorter = one.len().min(other.len());
    if one[..shorter] == other[..shorter] {
        return shorter;
    }
    let blocks =
        one.chunks_exact(BLOCK).zip(other.chunks_exact(BLOCK)).take_while(|(a, b)| a == b).count() * BLOCK;
    blocks + one[blocks..].iter().zip(&other[blocks..]).take_while(|(a, b)| a == b).count()
}

pub(super) fn common_suffix(one: &[u8], other: &[u8]) -> usize {
    let blocks =
        one.rchunks_exact(BLOCK).zip(other.rchunks_exact(BLOCK)).take_while(|(a, b)| a == b).count() * BLOCK;
    let [one, other] = [one, other].map(|text| text[..text.len() - blocks].iter().rev());
    blocks + one.zip(other).take_while(|(a, b)| a == b).count()
}
