//! Finds secrets in a stream of records, and masks them by value. Knows no file and no process.
//!
//! A secret is recognised by the name that holds it (`finder`, `names`), or by the text that it stands in (`scan`).
//! From then on it is sought in every text, in each of its spellings (`search`), and replaced (`masker`).
//!
//! A secret is often recognised only after its text has gone by. [`Redactor::is_stale`] then says that
//! the records so far must pass through again.

mod finder;
mod identifiers;
mod labels;
mod likeness;
mod masker;
mod names;
mod report;
mod scan;
mod search;
mod secrets;
mod source;
mod spellings;
mod texts;
mod word_list;
mod written;

use std::sync::Arc;

use finder::Finder;
use masker::Masker;
pub use names::PatternError;
pub use secrets::Secrets;
use texts::Texts;

use crate::trace::{self, Earlier, Ending, Id, Metadata, Point, Reader, Record};

/// Makes sure that the values of `--redact` and `--not-secret` can be used.
pub fn check_patterns(redact: &[String], not_secret: &[String]) -> Result<(), PatternError> {
    names::Patterns::within_names(redact).and(names::Patterns::whole_names(not_secret)).map(drop)
}

/// Redacts the records of one trace.
pub struct Redactor {
    secrets: Arc<Secrets>,
    texts: Texts,
    finder: Finder,
    masker: Masker,
}

impl Redactor {
    pub fn new(secrets: Arc<Secrets>) -> Redactor {
        let (finder, masker) = (Finder::new(secrets.clone()), Masker::new(secrets.clone()));
        Redactor { secrets, texts: Texts::default(), finder, masker }
    }

    /// Learns from a record that is not written now.
    #[inline(always)]
    pub fn observe(&mut self, record: &Record<'_>) {
        self.follow_names(record);
        self.masker.observe(record, &self.texts);
    }

    #[inline(always)]
    fn follow_names(&mut self, record: &Record<'_>) {
        if let Record::Define(definition) = *record {
            self.texts.define(&definition);
        }
        self.finder.observe(record, &self.texts);
    }

    #[inline]
    pub fn forget(&mut self, dead: Id) {
        self.finder.forget(dead);
    }

    /// Learns from a record, and hands it on with all known secrets masked.
    #[inline(always)]
    pub fn redact<T>(&mut self, record: &Record<'_>, write: impl FnOnce(&Record<'_>) -> T) -> T {
        self.follow_names(record);
        self.masker.mask(record, &self.texts, write)
    }

    /// Whether what was handed on may hold a secret, so that [`review`](Self::review) is needed.
    pub fn is_stale(&mut self) -> bool {
        self.finder.weigh_clues(&self.texts);
        self.finder.has_questions() || self.masker.is_stale()
    }

    /// Looks up in the trace so far what was too old to remember, and says whether it must be rewritten.
    pub fn review(&mut self, trace: &Reader) -> trace::Result<bool> {
        self.finder.answer(trace, &self.texts)?;
        Ok(self.masker.is_stale())
    }

    /// Hands on all records of the trace so far, masked anew, each with the step that it follows.
    pub fn rewrite(
        &mut self,
        trace: &Reader,
        mut write: impl FnMut(Option<Point>, &Record<'_>) -> trace::Result<()>,
    ) -> trace::Result<()> {
        self.masker.start_again();
        let mut texts = Texts::default();
        trace.scan(|point, record| {
            if let Record::Define(definition) = &record {
                texts.define(definition);
                if texts.lacks(definition)
                    && let Some(object) = trace.object(definition.id, Point::END)?
                {
                    texts.supply(definition.id, object.bytes());
                }
            }
            self.masker.mask(&record, &texts, |record| write(point, record))?;
            Ok(std::ops::ControlFlow::Continue(()))
        })
    }

    /// The metadata with its secrets masked, and the account of what was masked.
    pub fn describe(&mut self, metadata: &Metadata) -> Metadata {
        let mut masked = metadata.clone();
        let commands = masked.children.iter_mut().flat_map(|child| &mut child.command);
        let texts =
            masked.command.iter_mut().chain(commands).chain(&mut masked.test).chain(&mut masked.stopped);
        let texts = texts.chain(masked.earlier.iter_mut().flat_map(Earlier::texts));
        let endings = masked.ending.iter_mut();
        let program =
            endings.filter_map(|it| if let Ending::Exec { program } = it { Some(program) } else { None });
        let count = texts
            .chain(program)
            .chain([&mut masked.folder])
            .map(|text| u64::from(self.secrets.mask(text)))
            .sum::<u64>();
        masked.redaction = Some(self.secrets.account(self.masker.count() + count));
        masked
    }
}
