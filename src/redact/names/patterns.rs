//! The names that the user gives to `--redact` and `--not-secret`, read as people write them.

use globset::{Glob, GlobBuilder, GlobSet};

/// Patterns that match a name in whichever case style either is written.
pub struct Patterns {
    /// Each as the user wrote it.
    pub given: Vec<String>,
    globs: GlobSet,
    /// How many globs stand for each pattern.
    forms: usize,
}

#[derive(Debug, thiserror::Error)]
pub enum PatternError {
    #[error("{0}")]
    Syntax(#[from] globset::Error),
    #[error("'{0}' names nothing: give a name such as ssn, or a pattern such as *_pin")]
    Empty(String),
}

impl Patterns {
    /// Each pattern matches a name, or whole words of one, and their plural.
    pub fn within_names(lists: &[String]) -> Result<Patterns, PatternError> {
        Patterns::new(lists, &["@", "*_@", "@_*", "*_@_*", "@s", "*_@s"])
    }

    pub fn whole_names(lists: &[String]) -> Result<Patterns, PatternError> {
        Patterns::new(lists, &["@"])
    }

    fn new(lists: &[String], forms: &[&str]) -> Result<Patterns, PatternError> {
        let (mut given, mut globs) = (Vec::new(), Vec::new());
        for list in lists {
            let patterns: Vec<_> =
                split_list(list).filter(|pattern| !snake_case(pattern).is_empty()).collect();
            if patterns.is_empty() {
                return Err(PatternError::Empty(list.clone()));
            }
            for pattern in patterns {
                Glob::new(pattern)?;
                // `user_ssn` also finds `USERSSN`, so each separator is optional.
                let words = snake_case(pattern);
                let glob = if pattern.contains(['{', '[']) { words } else { optional_separators(&words) };
                for form in forms {
                    globs.push(GlobBuilder::new(&form.replace('@', &glob)).empty_alternates(true).build()?);
                }
                given.push(pattern.to_owned());
            }
        }
        Ok(Patterns { given, globs: GlobSet::new(globs)?, forms: forms.len() })
    }

    pub fn is_empty(&self) -> bool {
        self.given.is_empty()
    }

    /// The index of each pattern that matches a name, which is in [`snake_case`].
    pub fn matching(&self, name: &str) -> Vec<usize> {
        if self.is_empty() {
            return Vec::new();
        }
        self.globs.matches(name).into_iter().map(|glob| glob / self.forms).collect()
    }

    /// Words of which each matching name holds one, apart from ASCII case. `None` if a pattern has no such word.
    pub fn hints(&self) -> Option<Vec<String>> {
        let mut hints = Vec::new();
        for pattern in &self.given {
            let words = Some(snake_case(pattern)).filter(|words| !words.contains(['{', '[']))?;
            let word =
                words.split(['_', '*', '?']).max_by_key(|word| word.len()).filter(|word| !word.is_empty())?;
            let capitalised = word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1));
            hints.extend([word.to_owned(), word.to_uppercase(), capitalised.collect()]);
        }
        Some(hints)
    }
}

/// The patterns in `ssn, dob`. A comma inside braces belongs to its pattern.
fn split_list(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_separator = move |character| {
        depth += i32::from(character == '{') - i32::from(character == '}');
        depth == 0 && matches!(character, ',' | ';' | '|' | '\n' | '，' | '、')
    };
    list.split(is_separator).map(|pattern| pattern.trim().trim_matches(['\'', '"']))
}

fn optional_separators(words: &str) -> String {
    let is_word = |part: &str| part.chars().all(char::is_alphanumeric) && !part.is_empty();
    if words.split('_').all(is_word) { words.replace('_', "{_,}") } else { words.to_owned() }
}

/// A name in snake, kebab or camel case, as lower-case words and numbers with `_` between them.
/// The special characters of a glob are kept.
pub fn snake_case(name: &str) -> String {
    let mut words = String::with_capacity(name.len() + 4);
    let (mut previous, mut in_class) = ('_', false);
    let mut characters = name.chars().peekable();
    while let Some(character) = characters.next() {
        in_class = character == '[' || (in_class && previous != ']');
        let is_separator = !in_class
            && (character.is_whitespace()
                || character.is_ascii_punctuation() && !"*?{},".contains(character));
        // The last capital of `APIKey` starts a word, but that of `SSNs` does not.
        let ends_capitals = previous.is_uppercase()
            && characters.peek().is_some_and(|next| next.is_lowercase() && *next != 's');
        let starts_word = (character.is_uppercase() && (previous.is_lowercase() || ends_capitals))
            || (character.is_alphanumeric()
                && previous.is_alphanumeric()
                && character.is_numeric() != previous.is_numeric());
        if (is_separator || starts_word && !in_class) && !words.is_empty() && !words.ends_with('_') {
            words.push('_');
        }
        if !is_separator {
            words.extend(character.to_lowercase());
        }
        previous = character;
    }
    words.truncate(words.trim_end_matches('_').len());
    words
}
