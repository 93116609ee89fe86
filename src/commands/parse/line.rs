//! Splits a line into commands, and a command into its name and argument.

use super::tokens::{Class, tokens};
use crate::text::integer;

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
    fn commas_in_quotes_and_brackets_do_not_split() {
        assert_eq!(split_comma("3 , x, y"), ("3", Some("x, y")));
        assert_eq!(split_comma("'a,b.py':3,x"), ("'a,b.py':3", Some("x")));
        assert_eq!(split_comma("table[1, 2]()"), ("table[1, 2]()", None));
        assert_eq!(split_comma("it's.py:3, x"), ("it's.py:3", Some("x")));
    }

    #[test]
    fn quoting_is_pythons() {
        assert_eq!(["a", "it's", r#"'"\"#].map(quoted), ["'a'", "\"it's\"", r#"'\'"\\'"#]);
    }
}
