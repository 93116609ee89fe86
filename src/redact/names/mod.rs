//! Which names are secret-like: the built-in ones, plus those of `--redact`, less those of `--not-secret`.

mod name;
mod patterns;
mod vocabulary;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use aho_corasick::{AhoCorasick, AhoCorasickKind};
pub use name::{Form, Name, SHORTEST_SECRET, Strength};
use patterns::snake_case;
pub use patterns::{PatternError, Patterns};
use rustc_hash::FxHashMap;
use vocabulary::{HINTS, SHORT_HINTS};

use super::likeness::is_constant_name;

pub const LONGEST_NAME: usize = 80;

const MOST_VERDICTS: usize = 4096;

type Verdicts = FxHashMap<Box<[u8]>, Option<Name>>;

pub struct Names {
    /// Finds the [`SHORT_HINTS`], which come first, and then the other words that a secret-like name must hold.
    hints: AhoCorasick,
    short_hints: usize,
    /// A regular expression for the same.
    pub hint_expression: String,
    chosen: Patterns,
    /// For each chosen pattern, whether it has matched a name.
    matched: Vec<AtomicBool>,
    exempt: Patterns,
    /// The latest verdicts, on variables' names and on settings'. The same few names stand in text after text.
    verdicts: Mutex<[Verdicts; 2]>,
}

impl Names {
    pub fn new(redact: &[String], not_secret: &[String]) -> Result<Names, PatternError> {
        let (chosen, exempt) = (Patterns::within_names(redact)?, Patterns::whole_names(not_secret)?);
        let any_letter = || (b'0'..=b'9').chain(b'a'..=b'z').map(|byte| char::from(byte).into()).collect();
        let chosen_hints: Vec<String> = chosen.hints().unwrap_or_else(any_letter);
        let all: Vec<String> =
            SHORT_HINTS.iter().chain(HINTS.iter()).map(str::to_owned).chain(chosen_hints).collect();
        let hints = AhoCorasick::builder()
            .ascii_case_insensitive(true)
            .kind(Some(AhoCorasickKind::DFA))
            .build(&all)
            .expect("the hints are few and short");
        let as_bytes = |word: &str| word.bytes().map(|byte| format!(r"\x{byte:02x}")).collect::<String>();
        let words: Vec<_> = all.iter().map(|word| as_bytes(word)).collect();
        Ok(Names {
            hints,
            short_hints: SHORT_HINTS.iter().count(),
            hint_expression: format!("(?i:{})", words.join("|")),
            matched: chosen.given.iter().map(|_| AtomicBool::new(false)).collect(),
            chosen,
            exempt,
            verdicts: Mutex::default(),
        })
    }

    /// The end of each word in a text that may be part of a secret-like name.
    pub fn hints<'a>(&'a self, text: &'a [u8]) -> impl Iterator<Item = usize> + 'a {
        let ends_word = |end: usize| {
            text.get(end).is_none_or(|next| {
                !next.is_ascii_alphabetic()
                    || (next.is_ascii_uppercase() && text[end - 1].is_ascii_lowercase())
            })
        };
        let found = self.hints.find_overlapping_iter(text);
        found
            .filter(move |hint| hint.pattern().as_usize() >= self.short_hints || ends_word(hint.end()))
            .map(|hint| hint.end())
    }

    /// Judges the name of a variable, an attribute or a key.
    #[inline]
    pub fn judge(&self, name: &[u8]) -> Option<Name> {
        let may_be =
            name.len() <= LONGEST_NAME && self.hints.is_match(name) && self.hints(name).next().is_some();
        if !may_be {
            return None;
        }
        let judged = self.judge_as(name, false);
        if !is_constant_name(name) || judged.as_ref().is_some_and(|it| it.strength >= Strength::Strong) {
            return judged;
        }
        // A constant is most often a setting, but `NAME_TOKEN = "name"` is a lexer's.
        self.judge_as(name, true).map(|name| name.at_most(Strength::Likely))
    }

    /// Judges the name of an environment variable, an option or a field of a settings file.
    pub fn judge_setting(&self, name: &[u8]) -> Option<Name> {
        (name.len() <= LONGEST_NAME && self.hints.is_match(name)).then(|| self.judge_as(name, true))?
    }

    fn judge_as(&self, name: &[u8], setting: bool) -> Option<Name> {
        let verdicts =
            &mut self.verdicts.lock().unwrap_or_else(PoisonError::into_inner)[usize::from(setting)];
        if let Some(known) = verdicts.get(name) {
            return known.clone();
        }
        if verdicts.len() >= MOST_VERDICTS {
            verdicts.clear();
        }
        verdicts.entry(name.into()).or_insert(self.judge_anew(name, setting)).clone()
    }

    fn judge_anew(&self, name: &[u8], setting: bool) -> Option<Name> {
        let text = std::str::from_utf8(name).ok()?;
        // Forms nest their fields as `user[password]`, and .NET its settings as `Db:Password`.
        if text.chars().any(|it| it.is_control() || it.is_ascii_punctuation() && !"_-.[]:/#".contains(it)) {
            return None;
        }
        // A route, such as `/password/reset`, leads to a view.
        if text.starts_with('/') && !setting {
            return None;
        }
        let joined = snake_case(&text.replace(['[', ']'], "_"));
        let words = words(&joined);
        let chosen = self.chosen.matching(&joined);
        chosen.iter().for_each(|pattern| self.matched[*pattern].store(true, Relaxed));
        let strength =
            if chosen.is_empty() { vocabulary::strength(&words, setting)? } else { Strength::Chosen };
        let is_exempt = !self.exempt.matching(&joined).is_empty();
        (!is_exempt).then(|| Name { text: text.into(), strength, form: vocabulary::form(&words) })
    }

    /// Whether a text is itself a secret-like name, as the items of `SECRET_KEYS = ["password", "api_key"]` are.
    pub fn is_only_a_name(&self, text: &[u8]) -> bool {
        let is_words = text.iter().all(|byte| byte.is_ascii_alphabetic() || b"_-".contains(byte));
        let is_numbered = matches!(text, [stem @ .., b'1' | b'2'] if stem.iter().all(u8::is_ascii_lowercase));
        (is_words || is_numbered) && self.judge(text).is_some()
    }

    /// Whether the user has said that a name holds no secret.
    pub fn is_exempt(&self, name: &[u8]) -> bool {
        !self.exempt.is_empty()
            && !self.exempt.matching(&snake_case(&String::from_utf8_lossy(name))).is_empty()
    }

    /// The name under which a dict that is held under `outer` holds the value of `key`.
    pub fn inherit(&self, outer: &Name, key: &[u8]) -> Option<Name> {
        let is_public = || vocabulary::is_public_part(&words(&snake_case(&String::from_utf8_lossy(key))));
        let strength = match (outer.strength, outer.form) {
            _ if self.is_exempt(key) => return None,
            (Strength::Chosen, _) => Strength::Chosen,
            // `passwords["admin"]` is a secret, whatever the user is called.
            (strength, Form::Several) if !is_public() => strength,
            (strength, Form::Several) => strength.min(Strength::Weak),
            _ if is_public() => return None,
            (_, Form::Cookies) => Strength::Likely,
            (strength, _) => strength.min(Strength::Likely),
        };
        Some(Name::described(&outer.text, strength))
    }

    pub fn has_chosen(&self) -> bool {
        !self.chosen.is_empty()
    }

    /// The patterns of `--redact` that no name has matched so far.
    pub fn unmatched(&self) -> impl Iterator<Item = &str> {
        let patterns = self.chosen.given.iter().zip(&self.matched);
        patterns.filter(|(_, matched)| !matched.load(Relaxed)).map(|(pattern, _)| pattern.as_str())
    }
}

/// The words of a name in snake case, without its numbers.
fn words(name: &str) -> Vec<&str> {
    name.split('_').filter(|word| !word.is_empty() && !word.starts_with(char::is_numeric)).collect()
}
