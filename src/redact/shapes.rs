//! Secrets that can be told by their shape alone.

use std::ops::Range;
use std::sync::LazyLock;

use regex::bytes::Regex;

use super::names::{DISTINCTIVE_LENGTH, HINTS};

/// No shape fits in less.
const SHORTEST: usize = 12;

/// A shape with a group says only where a secret stands, and the group is the secret.
const SHAPES: [&str; 16] = [
    r"gh[pousr]_[A-Za-z0-9]{30,}",
    r"github_pat_\w{30,}",
    r"gl(?:pat|ptt|rt|dt|cbt)-[\w-]{20,}",
    r"\b(?:AKIA|ASIA)[A-Z0-9]{16}\b",
    r"xox[abeprs]-[A-Za-z0-9-]{10,}",
    r"[sr]k_(?:live|test)_[A-Za-z0-9]{16,}",
    r"\bsk-(?:(?:proj|ant|svcacct|admin)-[\w-]{20,}|[A-Za-z0-9]{20,})",
    r"AIza[\w-]{35}",
    r"pypi-AgE[\w-]{30,}",
    r"\b(?:npm|hf)_[A-Za-z0-9]{30,}",
    r"SG\.[\w-]{20,}\.[\w-]{30,}",
    r"eyJ[\w-]{8,}\.eyJ[\w-]{4,}\.[\w-]{8,}",
    r"hooks\.slack\.com/services/[\w/]{20,}",
    r"PRIVATE KEY-----(?:\s|\\n)*([A-Za-z0-9+/][\w+/=\s\\:,]{20,}[\w+/=])",
    r"Bearer ([\w.~+/-]{16,}=*)",
    r#"://[\w.%+~-]*:([^\s/@{}<>'"$\x00-\x1f]{4,})@[\w\[]"#,
];

static ANY_SHAPE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(&format!("(?-u){}", SHAPES.join("|"))).expect("the shapes are valid"));

/// The end of a name and the literal that it is given: in source text, in JSON, or in the query of a URL.
static ASSIGNMENT: LazyLock<Regex> = LazyLock::new(|| {
    let literal = r#"(?:["']\]? ?[:=] ?| ?(?:: \w+ )?==? ?)b?["'](\w[^\s"'{}\\]{3,})["']"#;
    let parameter = r"=(\w[\w.~%+/!*-]{3,})";
    Regex::new(&format!(r"(?-u)((?i:{})[\w-]{{0,30}})(?:{literal}|{parameter})", HINTS.join("|")))
        .expect("it is valid")
});

/// The names that might be secret-like and are given a literal in a text, each with that literal.
pub fn assignments(text: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    let any = text.len() >= SHORTEST && ASSIGNMENT.is_match(text);
    any.then(|| ASSIGNMENT.captures_iter(text)).into_iter().flatten().filter_map(|groups| {
        let end = groups.get(1)?;
        let before = text[..end.start()]
            .iter()
            .rposition(|byte| !byte.is_ascii_alphanumeric() && !b"_-".contains(byte));
        // In source text, what follows `name=` with no quotes is a variable.
        let in_query = before.is_some_and(|before| b"?&;".contains(&text[before]));
        let value = groups.get(2).or(groups.get(3).filter(|_| in_query))?;
        // With no parser to say what the name really gets, a short word is too likely to be something else.
        let distinctive =
            value.len() >= DISTINCTIVE_LENGTH || value.as_bytes().iter().any(u8::is_ascii_digit);
        distinctive.then_some((&text[before.map_or(0, |before| before + 1)..end.end()], value.as_bytes()))
    })
}

pub struct Found {
    pub range: Range<usize>,
    /// It was told by what stands around it, and could not be told elsewhere.
    pub by_context: bool,
}

pub fn find(text: &[u8]) -> impl Iterator<Item = Found> {
    let any = text.len() >= SHORTEST && ANY_SHAPE.is_match(text);
    any.then(|| ANY_SHAPE.captures_iter(text)).into_iter().flatten().filter_map(|groups| {
        let (index, secret) =
            groups.iter().enumerate().filter_map(|(index, group)| Some((index, group?))).last()?;
        Some(Found { range: secret.range(), by_context: index > 0 })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(text: &str) -> Vec<&str> {
        find(text.as_bytes()).map(|found| &text[found.range]).collect()
    }

    #[test]
    fn only_the_secret_part_is_found() {
        let token = format!("ghp_{}", "a1".repeat(18));
        assert_eq!(found(&format!("pushing with {token}.")), [token]);
        assert_eq!(found("postgres://app:s3cr3t@db.example/main"), ["s3cr3t"]);
    }

    #[test]
    fn a_literal_is_told_from_a_variable() {
        let source =
            r#"f(db_password="one-1", secret=other); {"apiKey": 'two-2'}; "/?pwd=three-3&key=" + key + "x""#;
        let pairs: Vec<_> =
            assignments(source.as_bytes()).map(|(name, value)| [name, value].join(&b' ')).collect();
        assert_eq!(pairs, [&b"db_password one-1"[..], b"apiKey two-2", b"pwd three-3"]);
    }

    #[test]
    fn templates_and_ordinary_addresses_are_left_alone() {
        for text in
            ["postgres://{user}:{password}@db", "http://example.org:8080/a@b", "task-list-of-all-things"]
        {
            assert!(found(text).is_empty(), "{text}");
        }
    }
}
