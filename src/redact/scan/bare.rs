//! Values without quotes, as in `.env`, YAML and INI files, headers, forms, connection strings and logs.
//!
//! Such a value can hold any character, so it ends only where the line does or where the next pair plainly starts.

use std::ops::Range;

use super::pairs::Field;
use super::{Candidate, is_blank, last_word, quotes, skip};
use crate::redact::likeness::{is_constant_name, is_word_byte, looks_like_password};
use crate::redact::names::{Form, Name, Strength};
use crate::redact::spellings::Escaping;
use crate::redact::word_list::WordList;

const LONGEST_VALUE: usize = 8 << 10;
/// What can stand before a setting's name on its line.
static LINE_STARTS: WordList = WordList::new("- # ; > < export set setenv env arg $env: environment=");
/// After `password:` in a docstring comes a description, which nearly always has one of these.
static PROSE: WordList = WordList::new("a an the of to for is are or and if in with as be | -");

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Equals,
    Colon,
    /// `==`, `=>`, or the `=` after an annotation. What follows it without quotes is code.
    Operator,
    /// The `value:` that goes with `name: DB_PASSWORD`.
    Label,
    /// `is` or `by`.
    Word,
    Blank,
}

pub fn find(field: &Field, setting: Name, start: usize, separator: Separator, found: &mut Vec<Candidate>) {
    let (text, before) = (field.text, field.before());
    let line = &text[start..end_of_line(field, start)];
    let indentation = indentation(field);
    if separator == Separator::Colon && matches!(line.trim_ascii(), b"" | b"|" | b"|-" | b">" | b">-") {
        let block = indentation.zip(field.as_variable(&setting)).filter(|_| !field.in_source);
        return block.into_iter().for_each(|(depth, name)| find_in_block(field, &name, start, depth, found));
    }
    let is_option = field.spelling().starts_with(b"--");
    let is_spaced = start > field.name.end + 1 && separator == Separator::Equals;
    let is_query = separator == Separator::Equals && matches!(before.last(), Some(b'?' | b'&'));
    let is_constant = is_constant_name(field.spelling());
    let has_more_lines = text.get(start + line.len() + 2).is_some() || before.contains(&b'\n');
    let owns_line = separator == Separator::Label
        || (indentation.is_some()
            && !is_option
            && (separator == Separator::Colon || is_spaced || is_constant));
    let name = match field.as_variable(&setting) {
        Some(name) if name.strength >= setting.strength.min(Strength::Likely) => name,
        _ if is_query || indentation.is_some() => setting.at_most(Strength::Likely),
        Some(name) => name,
        None => return,
    };

    let word = line.iter().position(is_blank).unwrap_or(line.len());
    let next_pair = |delimiters: &[u8]| {
        (1..line.len()).find(|at| delimiters.contains(&line[*at]) && starts_pair(&line[*at..]))
    };
    let uncommented = line.windows(2).position(|two| two == b" #").unwrap_or(line.len());
    let is_header = separator == Separator::Colon || owns_line;
    let length = match name.form {
        Form::Cookies if is_header => line.len(),
        Form::Authorization if is_header && indentation.is_some() => line.len(),
        Form::Authorization
            if line[..word].iter().all(u8::is_ascii_alphabetic) && name.strength >= Strength::Strong =>
        {
            skip(line, word + 1, |byte| !is_blank(byte)).min(line.len())
        }
        _ if is_query => next_pair(b"&").unwrap_or(word).min(word),
        _ if owns_line && separator == Separator::Equals => {
            next_pair(b" ").unwrap_or(uncommented).min(uncommented)
        }
        _ if owns_line => uncommented,
        _ if separator == Separator::Equals && before.trim_ascii_end().ends_with(b";") => {
            next_pair(b";").unwrap_or(if line.ends_with(b";") { line.len() } else { word })
        }
        _ if separator == Separator::Equals && indentation.is_some() => {
            next_pair(b"&;, ").unwrap_or(uncommented)
        }
        _ if separator == Separator::Equals => next_pair(b"&;,").unwrap_or(word).min(word),
        _ => word,
    };
    let value = line[..length].trim_ascii_end();
    let is_argument = value.ends_with(b",") || (value.ends_with(b")") && !owns_line);
    let is_sure = match separator {
        Separator::Operator => return,
        Separator::Label => true,
        Separator::Colon => {
            name.form == Form::Authorization || (owns_line && !field.in_source && !is_argument)
        }
        Separator::Equals if is_spaced => indentation == Some(0) && !is_argument && !field.in_source,
        Separator::Equals => !is_argument,
        Separator::Blank if is_option => {
            !line.starts_with(b"-") && !is_constant_name(value) && !is_prose(line)
        }
        Separator::Blank if is_constant && last_word(before.trim_ascii_end()) == b"ENV" => true,
        Separator::Blank | Separator::Word if field.spelling().eq_ignore_ascii_case(b"password") => false,
        Separator::Blank if field.spelling() == b"requirepass" => false,
        Separator::Blank | Separator::Word => return,
    };
    let is_described =
        separator == Separator::Colon && matches!(name.form, Form::One | Form::Several) && is_prose(value);
    if is_code(field, value) || (is_described && name.strength < Strength::Chosen) {
        return;
    }
    let name = if is_sure { name } else { name.at_most(Strength::Likely) };
    let closers: &[u8] = if owns_line { b",;" } else { b",;)]}.&" };
    let length = value.len() - value.iter().rev().take_while(|byte| closers.contains(byte)).count();
    let escaping = if field.string.is_some() && !is_query { Escaping::Backslashes } else { Escaping::None };
    let escaping =
        if is_query || (!owns_line && line.contains(&b'&')) { Escaping::Percent } else { escaping };
    // In a file of settings, `password=a&b=c` is more likely one value than a form, so it is masked both ways.
    if separator == Separator::Equals
        && indentation.is_some()
        && has_more_lines
        && !owns_line
        && length < word
    {
        found.push(Candidate::new(name.clone(), start..start + word, Escaping::None));
    }
    found.push(Candidate::new(name, start..start + length, escaping));
}

fn end_of_line(field: &Field, start: usize) -> usize {
    let text = &field.text[..field.text.len().min(start + LONGEST_VALUE)];
    let mut end = start;
    loop {
        match &text[end..] {
            [] | [b'\n' | b'\r' | 0, ..] => return end,
            [b'\\', b'n' | b'r', ..] if field.string.is_some() || field.before().ends_with(b"\\n") => {
                return end;
            }
            [b'\\', b'\\', ..] => end += 2,
            _ => end += 1,
        }
    }
}

/// How far the name is indented, if it is the first thing on its line.
fn indentation(field: &Field) -> Option<usize> {
    let before = &field.before()[field.before().len().saturating_sub(100)..];
    let ends_line = |at: &usize| b"\n\r\0".contains(&before[at - 1]) || before[..*at].ends_with(b"\\n");
    let lead = &before[(1..=before.len()).rev().find(ends_line).unwrap_or(0)..];
    let word = lead.trim_ascii().to_ascii_lowercase();
    (word.is_empty() || LINE_STARTS.has(&word))
        .then(|| if word.is_empty() || word == b"-" { lead.len() } else { 0 })
}

/// Whether a delimiter is followed by `name=`. A connection string's names can have blanks: `;User Id=`.
fn starts_pair(rest: &[u8]) -> bool {
    let start = skip(rest, 1, is_blank);
    let is_name_byte = |byte: &u8| {
        byte.is_ascii_alphanumeric() || b"_-.[]%".contains(byte) || (rest[0] == b';' && *byte == b' ')
    };
    let end = skip(&rest[..rest.len().min(start + 40)], start, is_name_byte);
    rest.get(start).is_some_and(u8::is_ascii_alphabetic)
        && rest.get(end) == Some(&b'=')
        && !looks_like_secret(&rest[start..end])
}

/// A name such as `address2` has few digits, and the rest of a password that holds `&` and `=` has more.
fn looks_like_secret(name: &[u8]) -> bool {
    name.len() > 8 && name.iter().filter(|byte| byte.is_ascii_digit()).count() > 2 && !name.contains(&b'%')
}

fn is_prose(value: &[u8]) -> bool {
    let words = || value.split(is_blank);
    let is_text = value.first().is_some_and(u8::is_ascii_uppercase) || words().any(|word| PROSE.has(word));
    words().count() > 1 && is_text && !words().any(looks_like_password)
}

/// Whether a value is an expression, as in the lines of source that a traceback quotes.
fn is_code(field: &Field, value: &[u8]) -> bool {
    let value = value.strip_suffix(b",").unwrap_or(value);
    let (head, rest) = value.split_at(skip(value, 0, |byte| is_word_byte(byte) || *byte == b'.'));
    let is_applied =
        matches!(rest, [b'(' | b'['] | [b'(' | b'[', .., b')' | b']'] | [b'(' | b'[', b'"' | b'\'', ..]);
    let is_attribute =
        matches!(rest, b"" | b")") && head.contains(&b'.') && field.names.is_only_a_name(last_word(head));
    !head.is_empty() && !looks_like_password(head) && (is_applied || is_attribute)
}

/// The lines of YAML that are indented under a name: a text, the items of a list, or further pairs.
fn find_in_block(field: &Field, name: &Name, start: usize, depth: usize, found: &mut Vec<Candidate>) {
    let text = &field.text[..field.text.len().min(start + 8 * LONGEST_VALUE)];
    let is_text = matches!(text.get(start), Some(b'|' | b'>'));
    let mut end = skip(text, start, |byte| *byte != b'\n');
    while end < text.len() {
        let first = skip(text, end + 1, is_blank);
        let is_item = text[first..].starts_with(b"- ") && !is_text;
        if first - end - 1 + usize::from(is_item) <= depth {
            break;
        }
        end = skip(text, first, |byte| *byte != b'\n');
        let mut value = first + if is_item { 2 } else { 0 }..end;
        let holder = match text[value.clone()].windows(2).position(|two| two == b": ").filter(|_| !is_text) {
            Some(colon) => {
                let key = &text[value.start..][..colon];
                value.start += colon + 2;
                field.names.inherit(name, key)
            }
            // Docker and GitHub list the names of secrets like this, and not their values.
            None => (is_text || is_item)
                .then(|| if is_item { name.at_most(Strength::Likely) } else { name.clone() }),
        };
        let value: Range<usize> =
            quotes::starting_at(&text[..end], value.start).map_or(value, |it| it.inside);
        let holder = holder.filter(|_| !field.names.is_only_a_name(&text[value.clone()]));
        found.extend(holder.map(|name| Candidate::new(name, value, Escaping::None)));
    }
}
