//! Splits a line into commands, and a command into its name and argument.

use super::tokens::{Class, tokens};

/// The first command of a line, and what follows its `;;`.
pub fn split_commands(line: &str) -> (&str, Option<&str>) {
    let keeps_separators = matches!(line.split_whitespace().next(), Some("alias" | "macro"));
    match line.split_once(";;") {
        Some((first, rest)) if !keeps_separators && !first.trim_start().starts_with('#') => {
            (first.trim_end(), Some(rest.trim_start()))
        }
        _ => (line, None),
    }
}

/// A line as a command would read it. The name is empty if the line cannot be a command.
#[derive(Debug, PartialEq, Eq)]
pub struct Words<'a> {
    pub name: &'a str,
    pub argument: &'a str,
}

impl<'a> Words<'a> {
    /// Operators count as part of the name, so that `c.x` and `n+1` are Python.
    pub fn of(line: &'a str) -> Words<'a> {
        let line = line.trim();
        if let Some(topic) = line.strip_prefix('?') {
            return Words { name: "help", argument: topic.trim_start() };
        }
        let in_name = |c: char| c.is_alphanumeric() || "_=.[](),\"'+-*/%@&|<>~^".contains(c);
        let mut end = line.find(|c| !in_name(c)).unwrap_or(line.len());
        // `s!` and `eval?`, but not `s!=1`.
        let suffix = line[end..].strip_prefix(['!', '?']);
        if end > 0 && suffix.is_some_and(|rest| rest.chars().next().is_none_or(char::is_whitespace)) {
            end += 1;
        }
        Words { name: &line[..end], argument: line[end..].trim_start() }
    }
}

/// What a suffix such as the `>` of `s>` asks of the stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modifier {
    Call,
    Return,
    Exception,
    DifferentLine,
    AnyLine,
}

pub fn split_modifier(name: &str) -> (&str, Option<Modifier>) {
    let modifier = match name.chars().last() {
        Some('>') => Modifier::Call,
        Some('<') => Modifier::Return,
        Some('!') => Modifier::Exception,
        Some('+') => Modifier::DifferentLine,
        Some('-') => Modifier::AnyLine,
        _ => return (name, None),
    };
    (&name[..name.len() - 1], Some(modifier))
}

/// The argument up to a `#` that starts a word outside quotes.
pub fn without_comment(argument: &str) -> &str {
    let comment = tokens(argument).find(|token| token.class == Class::Comment);
    match comment.map(|token| &argument[..token.start]) {
        Some(code) if code.is_empty() || code.ends_with(char::is_whitespace) => code.trim_end(),
        _ => argument,
    }
}

/// A number as Python's `int` reads it. One that is too large saturates.
pub fn integer(text: &str) -> Option<i64> {
    let text = text.trim();
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_number =
        digits.split('_').all(|part| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit()));
    let size = is_number.then(|| digits.replace('_', "").parse().unwrap_or(i64::MAX))?;
    Some(if text.starts_with('-') { -size } else { size })
}

/// Whether `NAME argument` reads as an assignment to NAME.
pub fn assigns(argument: &str) -> bool {
    argument.starts_with('=') && !argument.starts_with("==")
}

/// Whether `NAME argument` reads as an operation on NAME, such as `last + 1`.
pub fn operates(argument: &str) -> bool {
    const OPERATORS: &str = "+ - * / // % ** @ | & ^ << >> < > == != in is if and or";
    argument.split_once(' ').is_some_and(|(first, _)| {
        OPERATORS.split(' ').any(|operator| first == operator || first.strip_suffix('=') == Some(operator))
    })
}

pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c == '_' || c.is_alphabetic())
        && text.chars().all(|c| c == '_' || c.is_alphanumeric())
}

/// The text as Python's `repr` shows it, which is how pdb's messages name what was typed.
pub fn quoted(text: &str) -> String {
    let quote = if text.contains('\'') && !text.contains('"') { '"' } else { '\'' };
    let escaped = text.replace('\\', "\\\\").replace('\t', "\\t").replace(quote, &format!("\\{quote}"));
    format!("{quote}{escaped}{quote}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_ends_where_pdb_ends_it() {
        let cases = [
            ("  p  x ", "p", "x"),
            ("c.x", "c.x", ""),
            ("!n", "", "!n"),
            ("?b", "help", "b"),
            ("s! 2", "s!", "2"),
            ("s!=2", "s", "!=2"),
            ("eval?", "eval?", ""),
            ("$x = 1", "", "$x = 1"),
        ];
        for (line, name, argument) in cases {
            assert_eq!(Words::of(line), Words { name, argument });
        }
    }

    #[test]
    fn definitions_and_comments_keep_their_separators() {
        assert_eq!(split_commands("s ;; p x;;n"), ("s", Some("p x;;n")));
        assert_eq!(split_commands("alias a s;;n").1, None);
        assert_eq!(split_commands("# s;;n").1, None);
    }

    #[test]
    fn a_comment_starts_a_word_outside_quotes() {
        assert_eq!(without_comment("3  # why"), "3");
        assert_eq!(without_comment("'a #b' + c"), "'a #b' + c");
        assert_eq!(without_comment("c#.py:3"), "c#.py:3");
    }

    #[test]
    fn integers_are_pythons() {
        assert_eq!(["1_0", " -3", "+07"].map(integer), [Some(10), Some(-3), Some(7)]);
        assert_eq!(["", "_1", "1__0", "1.0", "--1"].map(integer), [None; 5]);
        assert_eq!(integer(&"9".repeat(30)), Some(i64::MAX));
    }

    #[test]
    fn quoting_is_pythons() {
        assert_eq!(["a", "it's", r#"'"\"#].map(quoted), ["'a'", "\"it's\"", r#"'\'"\\'"#]);
    }
}
