//! Rewrites the records that hold a known secret.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Secrets;
use super::secrets::{Search, Span, labelled, overwritten};
use super::texts::{Text, Texts};
use crate::trace::{Change, Content, Definition, Gap, Id, Kind, Record};

/// Up to this length, one line of text gets labels that hide how long its secrets are. Anything else may be
/// a source or the start of a long series of edits, and keeps its offsets.
const SHORT_TEXT: usize = 256;
/// How far around an edit a secret of a well-known shape is looked for.
const SHAPE_REACH: usize = 48;

/// How a masked text compares with the real one.
#[derive(Clone, Copy, PartialEq)]
enum Masked {
    SameOffsets,
    Shifted,
}

pub struct Masker {
    secrets: Arc<Secrets>,
    search: Search,
    /// The version of the secrets that the first record was searched for.
    first_version: Option<u64>,
    /// Some edit could be searched only without the text around it.
    incomplete: bool,
    masked: FxHashMap<Id, Masked>,
    count: u64,
}

impl Masker {
    pub fn new(secrets: Arc<Secrets>) -> Masker {
        let (search, masked) = Default::default();
        Masker { secrets, search, first_version: None, incomplete: false, masked, count: 0 }
    }

    pub fn is_stale(&self) -> bool {
        self.incomplete || self.first_version.is_some_and(|version| version != self.secrets.version())
    }

    pub fn start_again(&mut self) {
        (self.first_version, self.incomplete) = (None, false);
    }

    /// How many values, changes and pieces of output were masked.
    pub fn count(&self) -> u64 {
        self.count
    }

    #[inline(always)]
    pub fn mask<T>(&mut self, record: &Record<'_>, texts: &Texts, write: impl FnOnce(&Record<'_>) -> T) -> T {
        match record {
            Record::Define(Definition { content: Content::Bytes(_) | Content::Edited { .. }, .. })
            | Record::Change { change: Change::SpliceBytes { .. }, .. }
            | Record::Output { .. } => self.mask_text(*record, texts, write),
            _ => write(record),
        }
    }

    #[inline(never)]
    fn mask_text<T>(&mut self, record: Record<'_>, texts: &Texts, write: impl FnOnce(&Record<'_>) -> T) -> T {
        write(&self.replacement(&record, texts, &mut Vec::new()).unwrap_or(record))
    }

    fn replacement<'a>(
        &mut self,
        record: &Record<'a>,
        texts: &Texts,
        buffer: &'a mut Vec<u8>,
    ) -> Option<Record<'a>> {
        let replacement = match *record {
            Record::Define(definition) => {
                let content = match definition.content {
                    Content::Bytes(bytes) => self.whole(&definition, bytes, buffer)?,
                    _ => self.edited(&definition, texts, buffer)?,
                };
                self.count += u64::from(definition.gap != Some(Gap::Redacted));
                return Some(Record::Define(Definition { content, gap: Some(Gap::Redacted), ..definition }));
            }
            Record::Change { object, change: Change::SpliceBytes { start, removed, bytes } } => {
                *buffer = overwritten(bytes, &self.spans(bytes)?);
                Record::Change { object, change: Change::SpliceBytes { start, removed, bytes: buffer } }
            }
            Record::Output { stream, bytes } => {
                *buffer = labelled(bytes, &self.spans(bytes)?);
                Record::Output { stream, bytes: buffer }
            }
            _ => return None,
        };
        self.count += 1;
        Some(replacement)
    }

    #[inline]
    fn spans(&mut self, text: &[u8]) -> Option<Vec<Span>> {
        let spans = self.secrets.spans(&mut self.search, text);
        self.first_version.get_or_insert(self.search.version);
        Some(spans).filter(|spans| !spans.is_empty())
    }

    fn whole<'a>(
        &mut self,
        definition: &Definition<'_>,
        bytes: &[u8],
        buffer: &'a mut Vec<u8>,
    ) -> Option<Content<'a>> {
        if matches!(definition.kind, Kind::Int | Kind::Float | Kind::Complex | Kind::Decimal) {
            return None;
        }
        let spans = self.spans(bytes)?;
        let all_secret = spans[0].range.len() == bytes.len();
        let short = bytes.len() <= SHORT_TEXT && !bytes.contains(&b'\n');
        if definition.kind == Kind::Str && (short || all_secret) {
            self.masked.insert(definition.id, Masked::Shifted);
            *buffer = labelled(bytes, &spans);
        } else {
            self.masked.entry(definition.id).or_insert(Masked::SameOffsets);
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
            self.incomplete = true;
            return None;
        };
        let edit = start as usize..start as usize + bytes.len();
        let reach = self.search.longest.max(SHAPE_REACH);
        let from = edit.start.saturating_sub(reach);
        let around = &text[from..text.len().min(edit.end + reach)];
        let spans = self.spans(around);
        if spans.is_none() && inherited.is_none() {
            return None;
        }
        self.masked.insert(definition.id, Masked::SameOffsets);
        if removed > 0 || edit.end < text.len() || inherited == Some(Masked::Shifted) {
            *buffer = overwritten(text, &self.spans(text).unwrap_or_default());
            return Some(Content::Bytes(buffer));
        }
        // A growing text must cost only its new end, and the part of a secret that the end completes.
        let spans = spans.unwrap_or_default();
        let first = spans.iter().find(|span| from + span.range.end > edit.start);
        let start = first.map_or(edit.start, |span| edit.start.min(from + span.range.start));
        *buffer = overwritten(around, &spans);
        let (removed, bytes) = ((edit.start - start) as u64, &buffer[start - from..]);
        Some(Content::Edited { base, start: start as u64, removed, bytes })
    }
}
