//! The ways in which a user can name a location in the code.

use crate::text::integer;

/// A location as it was written, before it is looked up.
#[derive(Debug, PartialEq, Eq)]
pub enum LocationSpec<'a> {
    /// `12`
    Line(i64),
    /// `app.py:12`, `package.module:12` or `"my app.py":12`. The line may be an expression.
    File { file: String, line: &'a str },
    /// `area`, `shape.area()` or `table[1]()`, without the parentheses.
    Function(&'a str),
    /// `*24` or `area()*24`: an offset into bytecode, as `dis` counts.
    Offset { function: Option<&'a str>, offset: &'a str },
}

impl<'a> LocationSpec<'a> {
    pub fn parse(text: &'a str) -> LocationSpec<'a> {
        let text = text.trim();
        if let Some(line) = integer(text) {
            return LocationSpec::Line(line);
        }
        if let Some((file, rest)) = unquote(text) {
            if let Some(line) = rest.trim_start().strip_prefix(':') {
                return LocationSpec::File { file, line: line.trim() };
            }
            // The quotes may also go around both parts.
            if let (Some((file, _)), "") = (file.rsplit_once(':'), rest) {
                let line = text.rsplit(':').next().unwrap_or_default().trim_end_matches(['"', '\'']);
                return LocationSpec::File { file: file.to_owned(), line };
            }
        }
        if let Some(offset) = text.strip_prefix(['*', '@']).filter(|rest| !rest.contains(':')) {
            return LocationSpec::Offset { function: None, offset: offset.trim() };
        }
        if let Some((function, rest)) = text.rsplit_once("()") {
            if rest.is_empty() && !function.is_empty() {
                return LocationSpec::Function(function.trim_end());
            }
            if let Some(offset) = rest.trim_start().strip_prefix(['*', '@']) {
                return LocationSpec::Offset { function: Some(function), offset: offset.trim() };
            }
        }
        match text.rsplit_once(':') {
            Some((file, line)) if !line.ends_with(']') || line.contains('[') => {
                LocationSpec::File { file: file.trim_end().to_owned(), line: line.trim_start() }
            }
            _ => LocationSpec::Function(text),
        }
    }
}

/// The content of the quotes that `text` starts with, and what follows them. A backslash escapes only the
/// quote, so Windows paths need no doubling.
pub fn unquote(text: &str) -> Option<(String, &str)> {
    let quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| text.starts_with(quote))?;
    let (mut rest, mut content) = (&text[quote.len()..], String::new());
    loop {
        let (part, after) = rest.split_once(quote)?;
        let Some(part) = part.strip_suffix('\\') else { return Some((content + part, after)) };
        content.extend([part, quote]);
        rest = after;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file<'a>(file: &str, line: &'a str) -> LocationSpec<'a> {
        LocationSpec::File { file: file.to_owned(), line }
    }

    #[test]
    fn each_form_is_recognised() {
        let cases = [
            (" 12", LocationSpec::Line(12)),
            ("a/b.py : 3", file("a/b.py", "3")),
            (r"C:\a.py:3", file(r"C:\a.py", "3")),
            ("pkg.mod:n + 1", file("pkg.mod", "n + 1")),
            (r#""my app.py":3"#, file("my app.py", "3")),
            (r#""my app.py:3""#, file("my app.py", "3")),
            (r#"'it\'s "x".py':3"#, file(r#"it's "x".py"#, "3")),
            (r#"'''it's "x".py''':3"#, file(r#"it's "x".py"#, "3")),
            ("area", LocationSpec::Function("area")),
            ("table['a:b']", LocationSpec::Function("table['a:b']")),
            ("table[1]()", LocationSpec::Function("table[1]")),
            ("*24", LocationSpec::Offset { function: None, offset: "24" }),
            ("a.f() *24", LocationSpec::Offset { function: Some("a.f"), offset: "24" }),
        ];
        for (text, location) in cases {
            assert_eq!(LocationSpec::parse(text), location, "{text}");
        }
    }
}
