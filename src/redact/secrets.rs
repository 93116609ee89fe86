//! The secrets that a session knows, which all its processes share, and where they stand in a text.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use aho_corasick::AhoCorasick;

use super::names::{DISTINCTIVE_LENGTH, Name, Names};
use super::shapes;

/// Where a secret stands in a URL, in JSON, in source text or in a `repr`, it may be spelled otherwise.
const SPELLINGS: [fn(&str) -> String; 4] = [
    |text| text.bytes().map(|byte| percent_encoded(byte, "%20")).collect(),
    |text| text.bytes().map(|byte| percent_encoded(byte, "+")).collect(),
    |text| text.replace('\\', "\\\\").replace('\n', "\\n").replace('"', "\\\""),
    |text| text.replace('\\', "\\\\").replace('\n', "\\n").replace('\'', "\\'"),
];

pub struct Secrets {
    pub(super) names: Names,
    known: Mutex<Known>,
    /// Grows whenever there is more to search for.
    version: AtomicU64,
}

#[derive(Default)]
struct Known {
    /// Each secret's number, and whether it is searched for by its text.
    numbers: HashMap<Box<[u8]>, (u32, bool)>,
    search: Search,
}

/// What to search for, as it was at one time.
#[derive(Clone, Default)]
pub(super) struct Search {
    pub version: u64,
    pub longest: usize,
    /// Each is smaller than the one before, so that adding a secret rarely rebuilds a large automaton.
    groups: Vec<Arc<Group>>,
}

struct Group {
    automaton: AhoCorasick,
    spellings: Vec<(Box<[u8]>, u32)>,
}

/// Where a secret stands.
pub(super) struct Span {
    pub range: Range<usize>,
    number: u32,
}

impl Secrets {
    /// `patterns` match further secret-like names.
    pub fn new(patterns: &[String]) -> Result<Secrets, globset::Error> {
        Ok(Secrets { names: Names::new(patterns)?, known: Mutex::default(), version: AtomicU64::new(0) })
    }

    /// Learns from how a process was started.
    pub fn learn_from(&self, environment: &[(String, String)], command: &[String]) {
        let assigned = command.iter().filter_map(|word| word.split_once('='));
        let options =
            command.windows(2).filter(|pair| pair[0].starts_with("--") && !pair[1].starts_with('-'));
        let variables = environment.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        for (name, value) in variables.chain(assigned).chain(options.map(|pair| (&*pair[0], &*pair[1]))) {
            if let Some(name) = self.names.judge_setting(name.as_bytes()) {
                self.consider(name, value.as_bytes());
            }
        }
        for text in environment.iter().map(|(_, value)| value).chain(command) {
            let found = shapes::find(text.as_bytes()).filter(|found| found.by_context);
            found.for_each(|found| _ = self.number_of_shape(text.as_bytes(), &found));
        }
    }

    /// Learns a value that is held under a secret-like name, if it is a secret.
    pub(super) fn consider(&self, name: Name, value: &[u8]) {
        let value = value.trim_ascii();
        if name.makes_secret(value) && !value.starts_with(b"<redacted") {
            let known_by_shape = shapes::find(value).any(|found| found.range.len() == value.len());
            self.learn(value, !known_by_shape);
        }
    }

    fn learn(&self, secret: &[u8], search: bool) -> u32 {
        let known = &mut *self.known();
        let next = known.numbers.len() as u32 + 1;
        let (number, searched) = known.numbers.entry(secret.into()).or_insert((next, false));
        if search && !std::mem::replace(searched, true) {
            known.search.add(secret, *number);
            self.version.store(known.search.version, Release);
        }
        *number
    }

    fn number_of_shape(&self, text: &[u8], found: &shapes::Found) -> Option<u32> {
        let secret = &text[found.range.clone()];
        // What is masked already, or stands for a secret in documentation, must not be searched for.
        let wanted = !found.by_context || (!is_mask(secret) && Name::STRONG.makes_secret(secret));
        wanted.then(|| self.learn(secret, found.by_context))
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn count(&self) -> u64 {
        self.known().numbers.len() as u64
    }

    #[inline]
    pub(super) fn version(&self) -> u64 {
        self.version.load(Acquire)
    }

    /// The secrets in a text, in order and apart. `search` is brought up to date.
    #[inline]
    pub(super) fn spans(&self, search: &mut Search, text: &[u8]) -> Vec<Span> {
        let mut spans = Vec::new();
        for found in shapes::find(text) {
            spans
                .extend(self.number_of_shape(text, &found).map(|number| Span { range: found.range, number }));
        }
        if search.version != self.version() {
            *search = self.known().search.clone();
        }
        for group in &search.groups {
            let found =
                group.automaton.find_overlapping_iter(text).filter(|found| stands_out(text, found.range()));
            spans.extend(
                found.map(|found| Span { range: found.range(), number: group.spellings[found.pattern()].1 }),
            );
        }
        spans.sort_by_key(|span| (span.range.start, std::cmp::Reverse(span.range.end)));
        spans.dedup_by(|next, span| {
            let overlaps = next.range.start < span.range.end;
            if overlaps {
                span.range.end = span.range.end.max(next.range.end);
            }
            overlaps
        });
        spans
    }

    /// Masks the secrets in a text, and says whether there were any.
    pub fn mask(&self, text: &mut String) -> bool {
        let spans = self.spans(&mut Search::default(), text.as_bytes());
        *text = String::from_utf8_lossy(&labelled(text.as_bytes(), &spans)).into_owned();
        !spans.is_empty()
    }
}

impl Search {
    fn add(&mut self, secret: &[u8], number: u32) {
        let others =
            std::str::from_utf8(secret).into_iter().flat_map(|text| SPELLINGS.map(|spell| spell(text)));
        let mut spellings: Vec<(Box<[u8]>, u32)> =
            others.map(|text| (text.as_bytes().into(), number)).collect();
        spellings.push((secret.into(), number));
        spellings.sort();
        spellings.dedup();
        self.longest = spellings.iter().map(|(text, _)| text.len()).fold(self.longest, usize::max);
        while let Some(group) = self.groups.pop_if(|group| group.spellings.len() <= spellings.len().max(32)) {
            spellings.extend_from_slice(&group.spellings);
        }
        let automaton = AhoCorasick::new(spellings.iter().map(|(text, _)| text));
        self.groups.push(Arc::new(Group { automaton: automaton.expect("memory runs out first"), spellings }));
        self.version += 1;
    }
}

fn percent_encoded(byte: u8, space: &str) -> String {
    match byte {
        b' ' => space.into(),
        _ if byte.is_ascii_alphanumeric() || b"_.-~".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    }
}

/// Whether a match is the secret, and not just part of an ordinary word or number.
fn stands_out(text: &[u8], range: Range<usize>) -> bool {
    let secret = &text[range.clone()];
    let plain = secret.iter().all(u8::is_ascii_alphabetic) || secret.iter().all(u8::is_ascii_digit);
    let neighbours = [text[..range.start].last(), text.get(range.end)];
    secret.len() >= DISTINCTIVE_LENGTH
        || !plain
        || !neighbours.into_iter().flatten().any(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
}

fn is_mask(text: &[u8]) -> bool {
    text.starts_with(b"*") && text.iter().all(|byte| *byte == b'*' || byte.is_ascii_digit())
}

/// The text with a label in place of each secret. The number keeps different secrets different.
pub(super) fn labelled(text: &[u8], spans: &[Span]) -> Vec<u8> {
    let (mut masked, mut end) = (Vec::new(), 0);
    for span in spans {
        masked.extend_from_slice(&text[end..span.range.start]);
        masked.extend_from_slice(format!("<redacted {}>", span.number).as_bytes());
        end = span.range.end;
    }
    masked.extend_from_slice(&text[end..]);
    masked
}

/// The text with each secret overwritten, so that all offsets and line ends stay where they are.
pub(super) fn overwritten(text: &[u8], spans: &[Span]) -> Vec<u8> {
    let mut masked = text.to_vec();
    for Span { range, number } in spans {
        let room = masked[range.clone()].iter_mut().filter(|byte| **byte != b'\n').collect::<Vec<_>>();
        let label = Some(format!("<redacted {number}>")).filter(|label| label.len() <= room.len());
        let label = label.unwrap_or_else(|| format!("*{number}"));
        room.into_iter()
            .zip(label.bytes().chain(std::iter::repeat(b'*')))
            .for_each(|(byte, mask)| *byte = mask);
    }
    masked
}

#[cfg(test)]
mod tests {
    use super::*;

    fn masked(secrets: &[&str], text: &str) -> String {
        let known = Secrets::new(&[]).unwrap();
        secrets.iter().for_each(|secret| known.consider(Name::STRONG, secret.as_bytes()));
        let mut text = text.to_owned();
        known.mask(&mut text);
        text
    }

    #[test]
    fn overlapping_secrets_leave_nothing_of_either() {
        assert_eq!(masked(&["abcdefgh", "efghijkl"], "-abcdefghijkl-"), "-<redacted 1>-");
    }

    #[test]
    fn a_short_word_is_masked_only_on_its_own() {
        assert_eq!(masked(&["admin"], "admin administers"), "<redacted 1> administers");
    }

    #[test]
    fn a_secret_is_found_in_a_url() {
        assert_eq!(masked(&["p@ss word"], "?p=p%40ss+word&"), "?p=<redacted 1>&");
    }

    #[test]
    fn each_of_many_secrets_keeps_its_number() {
        let secrets: Vec<_> = (1..=200).map(|number| format!("secret-{number:03}")).collect();
        let secrets: Vec<_> = secrets.iter().map(String::as_str).collect();
        assert_eq!(masked(&secrets, "secret-007 secret-200"), "<redacted 7> <redacted 200>");
    }

    #[test]
    fn overwriting_keeps_length_and_lines() {
        let spans = [Span { range: 1..16, number: 2 }, Span { range: 17..21, number: 3 }];
        assert_eq!(overwritten(b"'line one\nand two 1234", &spans[..1]), b"'<redacte\nd 2>**o 1234");
        assert_eq!(overwritten(&[b'x'; 22], &spans[1..])[16..], *b"x*3**x");
    }
}
