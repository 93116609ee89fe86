//! The ways to name a place in the code.

use super::line::integer;
use super::tokens::tokens;

#[derive(Debug, PartialEq, Eq)]
pub enum Location<'a> {
    /// `12`
    Line(i64),
    /// `app.py:12`, `package.module:12` or `"my app.py":12`. The line may be an expression.
    File { file: String, line: &'a str },
    /// `area`, `shape.area()` or `table[1]()`, without the parentheses.
    Function(&'a str),
    /// `*24` or `area()*24`: an offset into bytecode, as `dis` counts.
    Offset { function: Option<&'a str>, offset: &'a str },
}

pub fn parse(text: &str) -> Location<'_> {
    let text = text.trim();
    if let Some(line) = integer(text) {
        return Location::Line(line);
    }
    if let Some((file, rest)) = unquote(text) {
        if let Some(line) = rest.trim_start().strip_prefix(':') {
            return Location::File { file, line: line.trim() };
        }
        // The quotes may also go around both parts.
        if let (Some((file, _)), "") = (file.rsplit_once(':'), rest) {
            let line = text.rsplit(':').next().unwrap_or_default().trim_end_matches(['"', '\'']);
            return Location::File { file: file.to_owned(), line };
        }
    }
    if let Some(offset) = text.strip_prefix(['*', '@']).filter(|rest| !rest.contains(':')) {
        return Location::Offset { function: None, offset: offset.trim() };
    }
    if let Some((function, rest)) = text.rsplit_once("()") {
        if rest.is_empty() && !function.is_empty() {
            return Location::Function(function.trim_end());
        }
        if let Some(offset) = rest.trim_start().strip_prefix(['*', '@']) {
            return Location::Offset { function: Some(function), offset: offset.trim() };
        }
    }
    match text.rsplit_once(':') {
        Some((file, line)) if !line.ends_with(']') || line.contains('[') => {
            Location::File { file: file.trim_end().to_owned(), line: line.trim_start() }
        }
        _ => Location::Function(text),
    }
}

/// Splits at the first comma outside quotes and brackets.
pub fn split_comma(text: &str) -> (&str, Option<&str>) {
    let mut depth = 0_i32;
    let comma = tokens(text).find(|token| {
        depth += token.nesting();
        token.text == "," && depth <= 0
    });
    // An apostrophe in a path without quotes opens a string that hides the comma.
    let after_line_number = || {
        let colon = text.find(':')?;
        let (number, _) = text[colon + 1..].split_once(',')?;
        integer(number)
            .filter(|_| depth == 0 && !text.starts_with(['"', '\'']))
            .map(|_| colon + 1 + number.len())
    };
    match comma.map(|token| token.start).or_else(after_line_number) {
        Some(at) if at > 0 => (text[..at].trim_end(), Some(text[at + 1..].trim_start())),
        _ => (text, None),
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

    fn file<'a>(file: &str, line: &'a str) -> Location<'a> {
        Location::File { file: file.to_owned(), line }
    }

    #[test]
    fn each_form_is_recognised() {
        let cases = [
            (" 12", Location::Line(12)),
            ("a/b.py : 3", file("a/b.py", "3")),
            (r"C:\a.py:3", file(r"C:\a.py", "3")),
            ("pkg.mod:n + 1", file("pkg.mod", "n + 1")),
            (r#""my app.py":3"#, file("my app.py", "3")),
            (r#""my app.py:3""#, file("my app.py", "3")),
            (r#"'it\'s "x".py':3"#, file(r#"it's "x".py"#, "3")),
            (r#"'''it's "x".py''':3"#, file(r#"it's "x".py"#, "3")),
            ("area", Location::Function("area")),
            ("table['a:b']", Location::Function("table['a:b']")),
            ("table[1]()", Location::Function("table[1]")),
            ("*24", Location::Offset { function: None, offset: "24" }),
            ("a.f() *24", Location::Offset { function: Some("a.f"), offset: "24" }),
        ];
        for (text, location) in cases {
            assert_eq!(parse(text), location, "{text}");
        }
    }

    #[test]
    fn commas_in_quotes_and_brackets_do_not_split() {
        assert_eq!(split_comma("3 , x, y"), ("3", Some("x, y")));
        assert_eq!(split_comma("'a,b.py':3,x"), ("'a,b.py':3", Some("x")));
        assert_eq!(split_comma("table[1, 2]()"), ("table[1, 2]()", None));
        assert_eq!(split_comma("it's.py:3, x"), ("it's.py:3", Some("x")));
    }
}
