//! The secrets that a session knows, which all its processes share.

use std::collections::{HashMap, HashSet};
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxBuildHasher;

use super::labels::{self, Span};
use super::names::{Form, Name, Names, PatternError, Strength};
use super::report::{Origin, Report};
use super::scan::{Candidate, Evidence, Scanner};
use super::search::{Search, Spelling};
use super::spellings::{self, Escaping};
use crate::trace::Redaction;

/// Secrets are also sought in encodings and in pieces until they add up to this many bytes. Each byte then costs
/// about a hundred in the index, which a server that meets a new token with each request could not afford.
const THOROUGH_BYTES: usize = 32 << 10;
/// How far from an edit a name or a prefix is looked for, and how far the lines are then read.
const CUE_REACH: usize = 64;
const LINE_REACH: usize = 2048;

pub struct Secrets {
    pub(super) names: Names,
    pub(super) scanner: Scanner,
    known: Mutex<Known>,
    /// The length of [`Known::spellings`], for a look without the lock.
    spelling_count: AtomicUsize,
    /// For texts outside of any trace's records.
    search: Mutex<Search>,
}

#[derive(Default)]
struct Known {
    numbers: HashMap<Box<[u8]>, u32>,
    /// What to search for. It only grows, so that each [`Search`] can catch up with it.
    spellings: Vec<Spelling>,
    bytes: usize,
    /// The values of the environment variables and options that `--not-secret` names.
    exempt: HashSet<Box<[u8]>>,
    /// The hashes of the texts that are known to be Python sources.
    sources: HashSet<u64>,
    report: Report,
}

impl Secrets {
    /// Takes the values of `--redact` and `--not-secret`.
    pub fn new(redact: &[String], not_secret: &[String]) -> Result<Secrets, PatternError> {
        let names = Names::new(redact, not_secret)?;
        let (known, spelling_count, search) = Default::default();
        Ok(Secrets { scanner: Scanner::new(&names), names, known, spelling_count, search })
    }

    /// Learns from the environment and the command line of a process.
    pub fn learn_from(&self, environment: &[(String, String)], command: &[String]) {
        let variables = environment.iter().map(|(name, value)| (&**name, &**value, Origin::Environment));
        let assigned = command.iter().filter_map(|word| word.split_once('='));
        let pairs = command.windows(2).filter(|pair| pair[0].starts_with('-') && !pair[1].starts_with("--"));
        let options =
            pairs.filter(|pair| pair[1].len() > 2).map(|pair| (&*pair[0], &*pair[1])).chain(assigned);
        let settings = variables.chain(options.map(|(name, value)| (name, value, Origin::CommandLine)));
        let (exempt, settings): (Vec<_>, Vec<_>) =
            settings.partition(|(name, ..)| self.names.is_exempt(name.as_bytes()));
        self.known().exempt.extend(exempt.iter().map(|(_, value, _)| value.as_bytes().into()));
        for (name, value, origin) in settings {
            if let Some(name) = self.names.judge_setting(name.as_bytes()) {
                self.consider(&name, value.as_bytes(), origin);
            }
            if origin == Origin::Environment && self.scanner.has_cue(value.as_bytes()) {
                let mut found = self.scanner.scan(&self.names, value.as_bytes(), false);
                found.iter_mut().for_each(|it| it.name.text = format!("{} in {name}", it.name.text).into());
                self.consider_all(value.as_bytes(), found, origin, &mut Vec::new());
            }
        }
        command
            .windows(2)
            .filter(|pair| pair[0] == "-c")
            .for_each(|pair| self.note_source(pair[1].as_bytes()));
        for word in command.iter().filter(|word| self.scanner.has_cue(word.as_bytes())) {
            let found = self.scanner.scan(&self.names, word.as_bytes(), self.is_source(word.as_bytes()));
            self.consider_all(word.as_bytes(), found, Origin::CommandLine, &mut Vec::new());
        }
    }

    /// Learns the secrets in a value that is held under a secret-like name.
    pub(super) fn consider(&self, name: &Name, value: &[u8], origin: Origin) {
        for range in name.secrets_in(value) {
            self.learn(name, &value[range], Escaping::None, origin, Evidence::Context, None);
        }
    }

    /// Learns the secrets that a text itself gives away, by their shape or by a name beside them, and adds their
    /// places to `spans`. It is only worth calling for a text that has a cue.
    pub(super) fn discover(&self, text: &[u8], is_source: bool, spans: &mut Vec<Span>) {
        let found = self.scanner.scan(&self.names, text, is_source);
        self.consider_all(text, found, if is_source { Origin::Source } else { Origin::Text }, spans);
    }

    /// The same for the part of a text that an edit has changed, with the rest of its lines.
    pub(super) fn discover_around(&self, text: &[u8], edit: Range<usize>, spans: &mut Vec<Span>) {
        let widened = |reach: usize| edit.start.saturating_sub(reach)..text.len().min(edit.end + reach);
        if !self.scanner.has_cue(&text[widened(CUE_REACH)]) {
            return;
        }
        let (near, far, known) = (widened(CUE_REACH), widened(LINE_REACH), spans.len());
        let start =
            memchr::memrchr(b'\n', &text[far.start..near.start]).map_or(far.start, |at| far.start + at);
        let end = memchr::memchr(b'\n', &text[near.end..far.end]).map_or(far.end, |at| near.end + at);
        self.discover(&text[start..end], false, spans);
        spans[known..]
            .iter_mut()
            .for_each(|span| span.range = start + span.range.start..start + span.range.end);
    }

    fn consider_all(&self, text: &[u8], found: Vec<Candidate>, origin: Origin, spans: &mut Vec<Span>) {
        let mut number = None;
        for Candidate { name, range: Range { start, end }, escaping, evidence } in found {
            let (value, whole) = (&text[start..end], 0..end - start);
            for range in if evidence == Evidence::Context { name.secrets_in(value) } else { vec![whole] } {
                let continued = number.filter(|_| evidence == Evidence::Continuation);
                number = self.learn(&name, &value[range.clone()], escaping, origin, evidence, continued);
                spans.extend(
                    number.map(|number| Span { range: start + range.start..start + range.end, number }),
                );
            }
        }
    }

    /// Gives a secret's number. `written` is how it stands where it was found, and `continued` is the number of the
    /// secret that it is a further part of.
    fn learn(
        &self,
        name: &Name,
        written: &[u8],
        escaping: Escaping,
        origin: Origin,
        evidence: Evidence,
        continued: Option<u32>,
    ) -> Option<u32> {
        let secret = escaping.undo(written);
        let mut known = self.known();
        if let Some(number) = known.numbers.get(&*secret) {
            return Some(*number);
        }
        if labels::is_label(written) || (name.strength != Strength::Chosen && known.exempt.contains(&*secret))
        {
            return None;
        }
        let number = continued.unwrap_or_else(|| known.report.add(&name.text, origin));
        known.numbers.insert((*secret).into(), number);
        known.bytes += secret.len();
        let is_thorough = known.bytes <= THOROUGH_BYTES;
        // The scanner finds a well-known shape wherever it stands whole.
        if is_thorough || evidence != Evidence::Shape {
            let mut forms = [spellings::escaped(&secret), vec![secret.to_vec(), written.to_vec()]].concat();
            forms.extend(if is_thorough { spellings::encoded(&secret) } else { Vec::new() });
            forms.sort();
            forms.dedup();
            let spelling =
                |text: Vec<u8>| Spelling { text: Arc::from(text), number, with_pieces: is_thorough };
            known.spellings.extend(forms.into_iter().map(spelling));
            self.spelling_count.store(known.spellings.len(), Release);
        }
        drop(known);
        if let Some(password) =
            (name.form == Form::Authorization).then(|| spellings::basic_password(&secret)).flatten()
        {
            self.consider(&Name::described(&name.text, Strength::Strong), &password, origin);
        }
        Some(number)
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub(super) fn spelling_count(&self) -> usize {
        self.spelling_count.load(Acquire)
    }

    /// Gives a search the spellings that it lacks. It leaves out the first `skipped` of them.
    #[inline]
    pub(super) fn update(&self, search: &mut Search, skipped: usize) {
        if skipped + search.count != self.spelling_count() {
            let new = self.known().spellings[skipped + search.count..].to_vec();
            new.iter().for_each(|spelling| search.add(spelling));
        }
    }

    /// A slice can define a source before any code that refers to it, so sources are also known by their text.
    pub(super) fn note_source(&self, text: &[u8]) {
        self.known().sources.insert(FxBuildHasher.hash_one(text));
    }

    pub(super) fn is_source(&self, text: &[u8]) -> bool {
        self.known().sources.contains(&FxBuildHasher.hash_one(text))
    }

    /// Tells the user, through `unstep info`, of something that is not masked.
    pub(super) fn warn(&self, warning: String) {
        self.known().report.warn(warning);
    }

    /// Says that a name of the program's is left unmasked although a secret stands in it.
    pub(super) fn warn_of_name(&self, name: &[u8]) {
        for Span { number, .. } in self.find_known(name, Vec::new()) {
            self.known().report.note_name(number);
        }
    }

    /// What `--redact` was asked to mask and could not, so far.
    pub fn unmasked(&self) -> Vec<String> {
        let mut warnings = self.known().report.warnings();
        warnings.iter_mut().for_each(|warning| _ = self.mask_known(warning, Vec::new()));
        warnings
    }

    /// The patterns of `--redact` that no name has matched so far.
    pub fn unmatched(&self) -> impl Iterator<Item = String> {
        self.names.unmatched().map(str::to_owned)
    }

    /// The account of what was found, for a trace in which secrets were masked in so many places.
    pub(super) fn account(&self, masked: u64) -> Redaction {
        let known = self.known();
        let (secrets, mut found) = (known.report.secrets.into(), known.report.findings());
        drop(known);
        // A name can be a key that the program made from a secret.
        found.iter_mut().for_each(|finding| _ = self.mask_known(&mut finding.name, Vec::new()));
        let unmatched = self.unmatched().map(|pattern| format!("--redact {pattern} matched no name"));
        Redaction { secrets, masked, found, warnings: unmatched.chain(self.unmasked()).collect() }
    }

    /// Masks the secrets in a text, and says whether there were any.
    pub fn mask(&self, text: &mut String) -> bool {
        let mut spans = Vec::new();
        if self.scanner.has_cue(text.as_bytes()) {
            // The text after `-c` is a source.
            self.discover(text.as_bytes(), self.is_source(text.as_bytes()), &mut spans);
        }
        self.mask_known(text, spans)
    }

    fn mask_known(&self, text: &mut String, spans: Vec<Span>) -> bool {
        let spans = self.find_known(text.as_bytes(), spans);
        *text = String::from_utf8_lossy(&labels::labelled(text.as_bytes(), &spans)).into_owned();
        !spans.is_empty()
    }

    fn find_known(&self, text: &[u8], mut spans: Vec<Span>) -> Vec<Span> {
        let search = &mut *self.search.lock().unwrap_or_else(PoisonError::into_inner);
        self.update(search, 0);
        search.find(text, &mut spans);
        labels::merged(spans)
    }
}
