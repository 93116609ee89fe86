//! Rewrites the records that hold a secret, and marks what it changes with [`Gap::Redacted`].

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::identifiers::Identifiers;
use super::labels::{self, Span, labelled, overwritten};
use super::likeness::looks_random;
use super::search::Search;
use super::source::Literals;
use super::texts::{Text, Texts};
use super::written::Written;
use super::{Secrets, texts};
use crate::trace::{Change, Content, Definition, Gap, Id, Kind, Record};

/// Up to this length, one line of text gets labels that hide how long its secrets are. Anything else may be
/// a source or the start of a long series of edits, and keeps its offsets.
const SHORT_TEXT: usize = 256;

/// How a masked text compares with the real one.
#[derive(Clone, Copy, PartialEq)]
enum Masked {
    SameOffsets,
    Shifted,
}

pub struct Masker {
    secrets: Arc<Secrets>,
    search: Search,
    identifiers: Identifiers,
    written: Written,
    /// A record that was handed on must be changed for another reason than a new secret.
    needs_rewrite: bool,
    masked: FxHashMap<Id, Masked>,
    /// The buffers that a change has put a secret in. A change has no gap, so their definitions get it.
    buffers: FxHashSet<Id>,
    count: u64,
}

impl Masker {
    pub fn new(secrets: Arc<Secrets>) -> Masker {
        let (mut search, identifiers, masked, buffers) = Default::default();
        secrets.update(&mut search, 0);
        let written = Written::new(search.count);
        Masker { secrets, search, identifiers, written, needs_rewrite: false, masked, buffers, count: 0 }
    }

    pub fn is_stale(&mut self) -> bool {
        for name in self.identifiers.spare_names() {
            self.secrets.warn_of_name(&name);
            self.needs_rewrite = true;
        }
        self.needs_rewrite = self.needs_rewrite || self.written.may_hold_new_secret(&self.secrets);
        self.needs_rewrite
    }

    pub fn start_again(&mut self) {
        self.secrets.update(&mut self.search, 0);
        (self.written, self.needs_rewrite) = (Written::new(self.search.count), false);
        self.identifiers.start_again();
    }

    /// How many values, changes and pieces of output were masked.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Learns the secrets that a record's text gives away, and masks nothing.
    #[inline(always)]
    pub fn observe(&mut self, record: &Record<'_>, texts: &Texts) {
        match *record {
            Record::Define(Definition { kind: Kind::Code, content: Content::Items(items), .. }) => {
                self.identifiers.observe_code(items)
            }
            Record::Define(Definition { id, kind, content: Content::Bytes(text), .. })
                if texts::is_text(kind) =>
            {
                if self.identifiers.is_source(id) {
                    self.secrets.note_source(text);
                }
                self.discover(Some(id), text);
            }
            Record::Define(Definition { id, content: Content::Edited { start, bytes, .. }, .. }) => {
                if let Text::Known(text) = texts.get(id) {
                    self.secrets.discover_around(
                        text,
                        start as usize..start as usize + bytes.len(),
                        &mut Vec::new(),
                    );
                }
            }
            Record::Output { bytes, .. } => _ = self.discover(None, bytes),
            _ => {}
        }
    }

    #[inline(always)]
    pub fn mask<T>(&mut self, record: &Record<'_>, texts: &Texts, write: impl FnOnce(&Record<'_>) -> T) -> T {
        if self.search.has_words {
            self.identifiers.observe(record);
        }
        match *record {
            Record::Define(Definition { content: Content::Bytes(_) | Content::Edited { .. }, .. })
            | Record::Change { change: Change::SpliceBytes { .. }, .. }
            | Record::Output { .. } => self.mask_text(*record, texts, write),
            Record::Define(Definition { kind: Kind::Code, content: Content::Items(items), .. }) => {
                self.identifiers.observe_code(items);
                write(record)
            }
            _ => write(record),
        }
    }

    #[inline(never)]
    fn mask_text<T>(&mut self, record: Record<'_>, texts: &Texts, write: impl FnOnce(&Record<'_>) -> T) -> T {
        let mut buffer = Vec::new();
        let record = self.replacement(&record, texts, &mut buffer).unwrap_or(record);
        self.written.add(&record);
        write(&record)
    }

    fn replacement<'a>(
        &mut self,
        record: &Record<'a>,
        texts: &Texts,
        buffer: &'a mut Vec<u8>,
    ) -> Option<Record<'a>> {
        let replacement = match *record {
            Record::Define(definition) => {
                if let Some(name) = self.identifiers.spared(definition.id) {
                    buffer.extend_from_slice(name);
                    self.count = self.count.saturating_sub(u64::from(definition.gap.is_some()));
                    return Some(Record::Define(Definition {
                        content: Content::Bytes(buffer),
                        gap: None,
                        ..definition
                    }));
                }
                let content = match definition.content {
                    Content::Bytes(bytes) => self.whole(&definition, bytes, buffer),
                    _ => self.edited(&definition, texts, buffer),
                };
                let is_masked = content.is_some() && self.masked.contains_key(&definition.id);
                self.count += u64::from(is_masked && definition.gap != Some(Gap::Redacted));
                let is_marked =
                    is_masked || (!self.buffers.is_empty() && self.buffers.contains(&definition.id));
                let content = content.or(is_marked.then_some(definition.content))?;
                let gap = is_marked.then_some(Gap::Redacted);
                return Some(Record::Define(Definition { content, gap, ..definition }));
            }
            Record::Change { object, change: Change::SpliceBytes { start, removed, bytes } } => {
                *buffer = overwritten(bytes, &self.spans(None, bytes)?);
                self.needs_rewrite |= self.buffers.insert(object);
                Record::Change { object, change: Change::SpliceBytes { start, removed, bytes: buffer } }
            }
            Record::Output { stream, bytes } => {
                *buffer = labelled(bytes, &self.spans(None, bytes)?);
                Record::Output { stream, bytes: buffer }
            }
            _ => return None,
        };
        self.count += 1;
        Some(replacement)
    }

    #[inline]
    fn discover(&mut self, id: Option<Id>, text: &[u8]) -> Vec<Span> {
        let mut spans = Vec::new();
        if self.secrets.scanner.has_cue(text) {
            let is_source = self.is_source(id, text);
            self.secrets.discover(text, is_source, &mut spans);
        }
        spans
    }

    fn is_source(&mut self, id: Option<Id>, text: &[u8]) -> bool {
        let Some(id) = id else { return false };
        if self.identifiers.is_source(id) {
            self.secrets.note_source(text);
        } else if text.contains(&b'\n') && self.secrets.is_source(text) {
            self.identifiers.add_source(id);
        }
        self.identifiers.is_source(id)
    }

    /// The secrets in a whole text, in order and apart, if it has any.
    #[inline]
    fn spans(&mut self, id: Option<Id>, text: &[u8]) -> Option<Vec<Span>> {
        let mut spans = self.discover(id, text);
        self.secrets.update(&mut self.search, 0);
        self.search.find(text, &mut spans);
        if !spans.is_empty() && self.is_source(id, text) {
            let literals = Literals::of(text);
            spans.retain(|span| {
                literals.around(span.range.start).is_some() || looks_random(&text[span.range.clone()])
            });
        }
        (!spans.is_empty()).then(|| labels::merged(spans))
    }

    fn whole<'a>(
        &mut self,
        definition: &Definition<'_>,
        bytes: &[u8],
        buffer: &'a mut Vec<u8>,
    ) -> Option<Content<'a>> {
        let id = definition.id;
        if matches!(definition.kind, Kind::Int | Kind::Float | Kind::Complex | Kind::Decimal) {
            return None;
        }
        self.identifiers.observe_text(id, bytes);
        let is_str = definition.kind == Kind::Str;
        let spans = self.spans(is_str.then_some(id), bytes)?;
        if is_str
            && definition.gap.is_none()
            && !spans.iter().any(|span| looks_random(&bytes[span.range.clone()]))
        {
            self.identifiers.keep(id, bytes);
        }
        let all_secret = spans[0].range.len() == bytes.len();
        let short = bytes.len() <= SHORT_TEXT && !bytes.contains(&b'\n') && !self.identifiers.is_source(id);
        if is_str && (short || all_secret) {
            self.masked.insert(id, Masked::Shifted);
            *buffer = labelled(bytes, &spans);
        } else {
            self.masked.entry(id).or_insert(Masked::SameOffsets);
            *buffer = overwritten(bytes, &spans);
        }
        Some(Content::Bytes(buffer))
    }

    fn edited<'a>(
        &mut self,
        definition: &Definition<'a>,
        texts: &Texts,
        buffer: &'a mut Vec<u8>,
    ) -> Option<Content<'a>> {
        let Content::Edited { base, start, removed, bytes } = definition.content else { return None };
        let inherited = self.masked.get(&base).copied();
        let Text::Known(text) = texts.get(definition.id) else {
            // The rewrite can read the base from the file.
            self.needs_rewrite = true;
            return None;
        };
        let edit = start as usize..start as usize + bytes.len();
        let mut spans = Vec::new();
        self.secrets.discover_around(text, edit.clone(), &mut spans);
        self.secrets.update(&mut self.search, 0);
        self.search.find_around(text, edit.clone(), &mut spans);
        if spans.is_empty() && inherited.is_none() {
            self.written.add_edges(text, edit);
            return None;
        }
        self.masked.insert(definition.id, Masked::SameOffsets);
        if removed > 0 || edit.end < text.len() || inherited == Some(Masked::Shifted) {
            spans.extend(self.spans(None, text).unwrap_or_default());
            if spans.is_empty() && definition.gap.is_none() {
                // The edit took the secret out, so this text needs no mark, though its base has one.
                self.masked.remove(&definition.id);
            }
            *buffer = overwritten(text, &labels::merged(spans));
            return Some(Content::Bytes(buffer));
        }
        // A growing text must cost only its new end, and the part of a secret that the end completes.
        let mut spans = labels::merged(spans);
        spans.retain(|span| span.range.end > edit.start);
        let start = spans.first().map_or(edit.start, |span| edit.start.min(span.range.start));
        spans.iter_mut().for_each(|span| span.range = span.range.start - start..span.range.end - start);
        *buffer = overwritten(&text[start..], &spans);
        self.written.add_edges(text, edit.clone());
        Some(Content::Edited {
            base,
            start: start as u64,
            removed: (edit.start - start) as u64,
            bytes: buffer,
        })
    }
}
