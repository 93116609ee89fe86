//! Secrets that can be told by their shape alone.

use std::ops::Range;
use std::sync::LazyLock;

use regex::bytes::Regex;

/// No shape fits in less.
pub const SHORTEST: usize = 12;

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
    fn templates_and_ordinary_addresses_are_left_alone() {
        for text in
            ["postgres://{user}:{password}@db", "http://example.org:8080/a@b", "task-list-of-all-things"]
        {
            assert!(found(text).is_empty(), "{text}");
        }
    }
}
