//! A secret-like name, and which parts of a value under it are secrets.

use std::ops::Range;

use crate::redact::likeness::{
    is_constant_name, is_harmless, is_message, is_placeholder, looks_like_password, looks_random, spelled,
};
use crate::redact::word_list::WordList;

/// A shorter value would be found by chance all over a trace.
pub const SHORTEST_SECRET: usize = 4;
const LONGEST_SECRET: usize = 64 << 10;

static SCHEMES: WordList =
    WordList::new("basic bearer token digest negotiate ntlm apikey api-key key oauth jwt bot");
static COOKIE_ATTRIBUTES: WordList =
    WordList::new("path domain expires max-age samesite comment version priority");
static LOGIN_COOKIES: WordList =
    WordList::new("sess sid auth token csrf xsrf login remember jwt pass secret key");

/// How sure a name makes us that what it holds is a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    /// Only if the value looks random: a lexer has tokens too.
    Weak,
    /// Only if the value looks like a password: `MAPS_KEY` may hold a credential or a column's name.
    Likely,
    /// Unless the value is plainly none, as a placeholder is.
    Strong,
    /// Whatever the value, because the user chose the name with `--redact`.
    Chosen,
}

/// How the secrets stand in a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    One,
    /// With commas or blanks between them.
    Several,
    /// After a scheme such as `Bearer`, or as the second of a user's name and password.
    Authorization,
    /// As the values of `name=value; name=value`.
    Cookies,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    /// As the program wrote it.
    pub text: Box<str>,
    pub strength: Strength,
    pub form: Form,
}

impl Name {
    /// For a value that is known to be a secret by where it stands, which `text` describes.
    pub fn described(text: &str, strength: Strength) -> Name {
        Name { text: text.into(), strength, form: Form::One }
    }

    pub fn with_strength(&self, strength: Strength) -> Name {
        Name { strength, ..self.clone() }
    }

    /// The name where its surroundings make it less sure. What the user chose is never in question.
    pub fn at_most(&self, strength: Strength) -> Name {
        self.with_strength(if self.strength == Strength::Chosen {
            self.strength
        } else {
            self.strength.min(strength)
        })
    }

    /// Where the secrets stand in a value that is held under this name.
    pub fn secrets_in(&self, value: &[u8]) -> Vec<Range<usize>> {
        let whole = value.trim_ascii();
        let mut secrets = Vec::new();
        match (self.form, whole.iter().position(|byte| *byte == b' ')) {
            _ if self.strength == Strength::Chosen => {
                let is_annotation =
                    matches!(whole, b"" | b"str" | b"int" | b"None" | b"null" | b"str | None");
                secrets.extend(
                    Some(whole).filter(|it| !is_annotation && !is_placeholder(it) && !self.is_spelled_by(it)),
                );
            }
            (Form::Cookies, _) => {
                secrets.extend(whole.split(|byte| *byte == b';').filter_map(secret_of_cookie));
                if secrets.is_empty() && looks_random(whole) {
                    secrets.push(whole);
                }
            }
            (_, Some(blank)) if SCHEMES.has(&whole[..blank].to_ascii_lowercase()) => {
                let credentials = whole[blank..].trim_ascii();
                let is_header = self.form == Form::Authorization || self.strength == Strength::Strong;
                let strength =
                    if is_header && !credentials.contains(&b' ') { Strength::Strong } else { self.strength };
                secrets.extend(Some(credentials).filter(|it| self.accepts(it, strength)));
            }
            (form, _) => {
                secrets.extend(Some(whole).filter(|it| self.accepts(it, self.strength)));
                if form == Form::Several && !is_message(whole) {
                    let parts = whole
                        .split(|byte| b",;:| \n\"'[]".contains(byte))
                        .filter(|part| part.len() < whole.len());
                    secrets
                        .extend(parts.filter(|part| self.accepts(part, self.strength.min(Strength::Likely))));
                }
            }
        }
        let offset = |part: &[u8]| part.as_ptr().addr() - value.as_ptr().addr();
        secrets.into_iter().map(|part| offset(part)..offset(part) + part.len()).collect()
    }

    fn accepts(&self, value: &[u8], strength: Strength) -> bool {
        let fits = (SHORTEST_SECRET..=LONGEST_SECRET).contains(&value.len())
            && match strength {
                Strength::Weak => looks_random(value),
                Strength::Likely => looks_like_password(value),
                Strength::Strong | Strength::Chosen => !is_message(value),
            };
        fits && !is_harmless(value) && !self.is_spelled_by(value)
    }

    /// Whether a value is only a name for the secret: `PASSWORD = "password"`, `secret = "DB_PASSWORD"`.
    fn is_spelled_by(&self, value: &[u8]) -> bool {
        let names_a_variable = || {
            let endings: [&[u8]; 4] = [b"_PASSWORD", b"_SECRET", b"_TOKEN", b"_KEY"];
            is_constant_name(value) && endings.iter().any(|ending| value.ends_with(ending))
        };
        let is_words = value.iter().all(|byte| !byte.is_ascii_punctuation() || b"_-.:".contains(byte));
        value.len() <= 80
            && is_words
            && (spelled(value) == spelled(self.text.as_bytes()) || names_a_variable())
    }
}

/// The value of `name=value`, unless it is a preference such as `theme=dark` or an attribute such as `Path=/`.
fn secret_of_cookie(cookie: &[u8]) -> Option<&[u8]> {
    let (name, value) = cookie.split_at(cookie.iter().position(|byte| *byte == b'=')?);
    let (name, value) = (String::from_utf8_lossy(name.trim_ascii()).to_lowercase(), value[1..].trim_ascii());
    let value = value.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(value);
    let is_for_login = LOGIN_COOKIES.iter().any(|word| name.contains(word));
    let is_secret = value.len() >= SHORTEST_SECRET && (is_for_login || looks_like_password(value));
    (is_secret && !COOKIE_ATTRIBUTES.has(&name) && !is_harmless(value)).then_some(value)
}
