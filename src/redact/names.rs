//! Which names are secret-like, and which values under them are worth masking.

use std::hash::BuildHasher;
use std::path::Path;

use aho_corasick::AhoCorasick;
use globset::{GlobBuilder, GlobSet};
use rustc_hash::FxBuildHasher;

const LONGEST_NAME: usize = 80;
/// A shorter value would be found by chance all over a trace.
const SHORTEST_SECRET: usize = 4;
/// A shorter run of letters alone, or of digits alone, may well be an ordinary word or number too.
pub const DISTINCTIVE_LENGTH: usize = 8;
const LONGEST_SECRET: usize = 16 << 10;

/// Every secret-like name holds one of these.
pub const HINTS: [&str; 9] = ["pass", "pwd", "secret", "token", "key", "auth", "credential", "jwt", "cookie"];
/// A word that ends in one of these names a secret.
const SECRET_ENDINGS: [&str; 11] = [
    "password",
    "passwd",
    "passphrase",
    "passcode",
    "secret",
    "credential",
    "credentials",
    "apikey",
    "authtoken",
    "secretkey",
    "authorization",
];
/// After one of these, `key`, `token` or `pass` names a secret.
const QUALIFIERS: [&str; 29] = [
    "access",
    "account",
    "admin",
    "api",
    "app",
    "auth",
    "bearer",
    "bot",
    "csrf",
    "db",
    "deploy",
    "encryption",
    "github",
    "gitlab",
    "hmac",
    "jwt",
    "license",
    "master",
    "oauth",
    "openai",
    "private",
    "refresh",
    "security",
    "session",
    "signing",
    "slack",
    "smtp",
    "ssh",
    "stripe",
];
/// After one of these, a name is about a secret and does not hold it.
const DESCRIPTORS: [&str; 38] = [
    "algorithm",
    "arg",
    "attr",
    "backend",
    "class",
    "column",
    "dir",
    "endpoint",
    "env",
    "error",
    "field",
    "file",
    "filename",
    "format",
    "help",
    "hint",
    "id",
    "kind",
    "label",
    "len",
    "length",
    "message",
    "method",
    "mode",
    "msg",
    "name",
    "param",
    "path",
    "pattern",
    "policy",
    "prefix",
    "prompt",
    "regex",
    "scheme",
    "sock",
    "type",
    "url",
    "var",
];
/// Placeholders and annotations. Masking these everywhere would hide much and protect nothing.
const ORDINARY: [&str; 21] = [
    "pass",
    "none",
    "null",
    "true",
    "false",
    "test",
    "password",
    "secret",
    "token",
    "string",
    "bytes",
    "bool",
    "strnone",
    "bytesnone",
    "strbytes",
    "optionalstr",
    "optionalbytes",
    "secretstr",
    "required",
    "include",
    "sameorigin",
];

/// How sure a name makes us that what it holds is a secret.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Strength {
    /// Only if the value looks random: a lexer has tokens too.
    Weak,
    Strong,
}

/// A secret-like name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Name {
    pub strength: Strength,
    /// A hash of its letters and digits.
    spelling: u64,
}

impl Name {
    /// For a value that is known to be a secret by where it stands.
    pub const STRONG: Name = Name { strength: Strength::Strong, spelling: 0 };

    /// Whether a value that is held under this name is a secret.
    pub fn makes_secret(self, value: &[u8]) -> bool {
        if !(SHORTEST_SECRET..=LONGEST_SECRET).contains(&value.len()) {
            return false;
        }
        if self.strength == Strength::Weak {
            return looks_random(value);
        }
        let (plain, text) = (spelled(value), std::str::from_utf8(value).unwrap_or_default());
        let ordinary = FxBuildHasher.hash_one(&plain) == self.spelling
            || ORDINARY.iter().any(|word| word.as_bytes() == plain)
            || value.iter().all(|byte| *byte == value[0] && !byte.is_ascii_alphanumeric())
            || (text.starts_with('/') && Path::new(text).exists());
        !ordinary
    }
}

pub struct Names {
    hints: Option<AhoCorasick>,
    added: GlobSet,
}

impl Names {
    /// Each pattern matches a whole name or whole words of one, in any case.
    pub fn new(patterns: &[String]) -> Result<Names, globset::Error> {
        let globs = patterns.iter().flat_map(|pattern| {
            ["{}", "*_{}", "{}_*", "*_{}_*"]
                .map(|form| GlobBuilder::new(&form.replace("{}", pattern)).case_insensitive(true).build())
        });
        Ok(Names {
            hints: AhoCorasick::builder().ascii_case_insensitive(true).build(HINTS).ok(),
            added: GlobSet::new(globs.collect::<Result<Vec<_>, _>>()?)?,
        })
    }

    /// Judges the name of a variable, an attribute or a key.
    #[inline]
    pub fn judge(&self, name: &[u8]) -> Option<Name> {
        self.judge_as(name, false)
    }

    /// Judges the name of an environment variable or an option, where no token is a lexer's.
    pub fn judge_setting(&self, name: &[u8]) -> Option<Name> {
        self.judge_as(name, true)
    }

    fn judge_as(&self, name: &[u8], setting: bool) -> Option<Name> {
        if name.len() > LONGEST_NAME
            || (self.added.is_empty() && self.hints.as_ref().is_some_and(|hints| !hints.is_match(name)))
        {
            return None;
        }
        let text = std::str::from_utf8(name).ok()?;
        let words = words(text);
        let strength = if self.added.is_match(text) || self.added.is_match(words.join("_")) {
            Strength::Strong
        } else if text.chars().all(|letter| letter.is_alphanumeric() || "_-. ".contains(letter)) {
            strength(&words, setting)?
        } else {
            return None;
        };
        Some(Name { strength, spelling: FxBuildHasher.hash_one(spelled(name)) })
    }
}

fn strength(words: &[String], setting: bool) -> Option<Strength> {
    let mut found = None;
    for (index, word) in words.iter().map(String::as_str).enumerate() {
        let qualified = index > 0 && QUALIFIERS.contains(&words[index - 1].as_str());
        let last = index + 1 == words.len();
        found = match word {
            _ if SECRET_ENDINGS.iter().any(|ending| word.ends_with(ending)) => Some(Strength::Strong),
            "pwd" | "jwt" if last => Some(Strength::Strong),
            "key" | "token" | "pass" if qualified => Some(Strength::Strong),
            "key" | "pass" | "auth" if setting && last && index > 0 => Some(Strength::Strong),
            "token" if setting => Some(Strength::Strong),
            "token" | "auth" | "cookie" => found.or(Some(Strength::Weak)),
            _ if DESCRIPTORS.contains(&word) => None,
            _ => found,
        };
    }
    found
}

/// The words of a name in snake, kebab or camel case, in lower case and without digits.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for letter in name.chars() {
        if after_lower && letter.is_uppercase() {
            spaced.push(' ');
        }
        after_lower = letter.is_lowercase();
        spaced.extend(letter.to_lowercase());
    }
    spaced
        .split(|letter: char| !letter.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(Into::into)
        .collect()
}

fn spelled(text: &[u8]) -> Vec<u8> {
    text.iter()
        .filter(|byte| !byte.is_ascii() || byte.is_ascii_alphanumeric())
        .map(u8::to_ascii_lowercase)
        .collect()
}

/// Whether a text could be a generated credential, as no identifier, number or phrase is.
fn looks_random(text: &[u8]) -> bool {
    if text.len() < 16 || !text.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_-.+/=~".contains(byte)) {
        return false;
    }
    let jumps = text.windows(2).filter(|pair| {
        (pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase())
            || (pair.iter().all(u8::is_ascii_alphanumeric)
                && pair[0].is_ascii_digit() != pair[1].is_ascii_digit())
    });
    let digits = text.iter().filter(|byte| byte.is_ascii_digit()).count();
    let letters = text.iter().filter(|byte| byte.is_ascii_alphabetic()).count();
    !text.starts_with(b"0x") && (jumps.count() * 4 >= text.len().min(60) || (digits >= 6 && letters >= 4))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_secret(name: &str, value: &str) -> bool {
        let names = Names::new(&["ssn".into()]).unwrap();
        names.judge(name.as_bytes()).is_some_and(|name| name.makes_secret(value.as_bytes()))
    }

    #[test]
    fn secret_like_names_make_any_value_a_secret() {
        for name in
            ["password", "dbPassword2", "PGPASSWORD", "X-Api-Key", "SECRET_KEY", "auth_token", "userSSN"]
        {
            assert!(is_secret(name, "hunter2"), "{name}");
        }
    }

    #[test]
    fn ordinary_code_has_no_secrets() {
        for (name, value) in [
            ("key", "3f786850e387550fdab836ed7e6dc881"),
            ("cache_key", "user:1234"),
            ("token", "getElementsByTagName"),
            ("token", "0xDEADBEEF12345678"),
            ("TOKEN_BLOCK_BEGIN", "block_begin"),
            ("pass_arg", "context"),
            ("password_file", "vault.txt"),
            ("API_KEY", "api-key"),
            ("password", "str | None"),
            ("author", "Somebody"),
        ] {
            assert!(!is_secret(name, value), "{name} = {value}");
        }
    }

    #[test]
    fn a_random_token_is_a_secret() {
        assert!(is_secret("token", "3f786850e387550fdab836ed7e6dc881"));
        assert!(is_secret("token", "Drmhze6EPcv0fN_81Bj-nA"));
    }
}
