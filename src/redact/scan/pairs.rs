//! Text of the form name, separator, value. This file finds the names and reads the separators.

use std::ops::Range;

use super::bare::{self, Separator};
use super::quotes::{self, is_quote};
use super::{Candidate, expressions, is_blank, last_word, skip};
use crate::redact::likeness::{is_constant_name, is_word_byte};
use crate::redact::names::{Form, LONGEST_NAME, Name, Names, Strength};
use crate::redact::source::Literals;
use crate::redact::spellings::Escaping;

/// Matches at least every text in which [`find`] finds something.
pub fn cue(hint: &str) -> String {
    let rest = r"[\w.\x80-\xff-]*";
    let separator = r#"["'\\\]>%]|[ \t]*[=:]|[ \t]+["']|\r?\n[ \t]+value"#;
    format!(r"{hint}{rest}(?:{separator})|(?:--|ENV )[\w-]*{hint}|(?i:password|identified|requirepass) ")
}

/// A name in a text, and what is known of its surroundings.
pub struct Field<'a> {
    pub names: &'a Names,
    /// The text up to the end of the string that the pair stands in, or else all of it.
    pub text: &'a [u8],
    /// Where that string starts. Inside one, `\n` ends a line.
    pub string: Option<usize>,
    pub name: Range<usize>,
    pub in_source: bool,
}

/// `literals` are given if the text is a Python source.
pub fn find(names: &Names, text: &[u8], literals: Option<&Literals>, found: &mut Vec<Candidate>) {
    let mut done = 0;
    for hint in names.hints(text) {
        let Some(name) = (hint > done).then(|| name_around(text, hint)) else { continue };
        done = name.end;
        if name.len() > LONGEST_NAME
            || !text.get(name.end).is_some_and(|next| b"\"'\\]>%=: \t\r\n".contains(next))
        {
            continue;
        }
        let mut field = Field { names, text, string: None, name, in_source: literals.is_some() };
        let Some(judged) = field.judge() else { continue };
        let string = literals
            .map_or_else(|| quotes::enclosing(text, field.name.start), |it| it.around(field.name.start));
        // A name that ends its string is a key, and its value stands outside.
        if let Some(string) = string.filter(|string| string.end > field.name.end) {
            (field.text, field.string) = (&text[..string.end], Some(string.start));
        }
        field.read(judged, found);
    }
}

fn name_around(text: &[u8], hint: usize) -> Range<usize> {
    let is_name_byte = |byte: &u8| is_word_byte(byte) || b"-.".contains(byte);
    let start =
        hint - text[..hint].iter().rev().take(LONGEST_NAME + 1).take_while(|it| is_name_byte(it)).count();
    let is_escape = matches!(text[start.saturating_sub(1)..], [b'\\', b'n' | b'r' | b't', ..]) && start > 0;
    start + usize::from(is_escape)..skip(text, hint, is_name_byte)
}

impl Field<'_> {
    pub fn before(&self) -> &[u8] {
        &self.text[self.string.unwrap_or(0).min(self.name.start)..self.name.start]
    }

    pub fn spelling(&self) -> &[u8] {
        &self.text[self.name.clone()]
    }

    fn is_code(&self) -> bool {
        self.in_source && self.string.is_none()
    }

    /// Judges the name as a setting's, which is the stricter way. [`Field::as_variable`] judges it the other way.
    fn judge(&self) -> Option<Name> {
        if self.spelling().eq_ignore_ascii_case(b"identified") {
            return Some(Name::described("IDENTIFIED BY", Strength::Strong));
        }
        self.as_two_words().or_else(|| self.names.judge_setting(self.spelling()))
    }

    /// People also write `API key: ...`.
    fn as_two_words(&self) -> Option<Name> {
        let is_second =
            self.spelling().eq_ignore_ascii_case(b"key") || self.spelling().eq_ignore_ascii_case(b"token");
        let first = last_word(self.before().strip_suffix(b" ").filter(|_| is_second)?);
        let both = self.names.judge(&self.text[self.name.start - first.len() - 1..self.name.end]);
        both.filter(|name| name.strength >= Strength::Strong)
    }

    /// The name as that of a variable or a key, where `token` may be a lexer's.
    pub fn as_variable(&self, setting: &Name) -> Option<Name> {
        let is_setting =
            self.spelling().starts_with(b"--") || is_constant_name(self.spelling()) && !self.is_code();
        if is_setting {
            Some(setting.clone())
        } else {
            self.as_two_words().or_else(|| self.names.judge(self.spelling()))
        }
    }

    fn read(&self, name: Name, found: &mut Vec<Candidate>) {
        let text = self.text;
        let after_backslashes = skip(text, self.name.end, |byte| *byte == b'\\');
        let is_quoted = text.get(after_backslashes).is_some_and(is_quote);
        let mut end = if is_quoted { after_backslashes + 1 } else { self.name.end };
        end += [&b"]"[..], b"%5D"].iter().find(|it| text[end..].starts_with(it)).map_or(0, |it| it.len());
        let at = skip(text, end, is_blank);
        if let Some(value) = self.after_value_label(end) {
            return self.read_value(name, value, Separator::Label, found);
        }
        match &text[at..] {
            [b':', b':', ..] | [b':', b'/', b'/', ..] => {}
            [b':', b'-', ..] if self.before().ends_with(b"${") => {
                let value = at + 2..skip(text, at + 2, |byte| !b"}\n".contains(byte));
                found.push(Candidate::new(name, value, Escaping::None));
            }
            [b'=', b'=' | b'>', b' ' | b'"' | b'\'', ..] | [b':', b'=', b' ', ..] => {
                self.read_value(name, at + 2, Separator::Operator, found)
            }
            [b'=', b' ', ..] if self.is_code() => {
                self.read_value(name, self.own_item(at + 1), Separator::Equals, found)
            }
            [b'=', ..] => self.read_value(name, at + 1, Separator::Equals, found),
            // JSON allows a line's end before the value.
            [b':', b'\r' | b'\n', ..] if is_quoted && !self.in_source => {
                self.read_value(name, skip(text, at + 1, u8::is_ascii_whitespace), Separator::Operator, found)
            }
            [b':', ..] => match self.after_annotation(at + 1).filter(|_| !is_quoted) {
                Some(value) => self.read_value(name, value, Separator::Operator, found),
                None => self.read_value(name, at + 1, Separator::Colon, found),
            },
            [b',' | b')', ..] if is_quoted => self.read_arguments(&name, at, found),
            [b'>', ..] if at == self.name.end && matches!(self.before().last(), Some(b'<' | b':')) => {
                let start = at + 1 + if text[at + 1..].starts_with(b"<![CDATA[") { 9 } else { 0 };
                let end = skip(&text[..text.len().min(start + 4096)], start, |byte| *byte != b'<');
                let name = self.as_variable(&name).filter(|_| text[end..].starts_with(b"</"));
                let end = end - if text[start..end].ends_with(b"]]>") { 3 } else { 0 };
                found.extend(name.map(|name| Candidate::new(name, start..end, Escaping::None)));
            }
            [b'i', b's', b' ', ..] | [b'B', b'Y', b' ', ..] | [b'b', b'y', b' ', ..]
                if at > end && !self.is_code() =>
            {
                self.read_value(name, at + 3, Separator::Word, found)
            }
            _ if at > end && !is_quoted && !self.is_code() => {
                self.read_value(name, at, Separator::Blank, found)
            }
            _ => {}
        }
    }

    /// Where the value starts in `name: DB_PASSWORD, value: ...`, in `key="ApiKey" value=...` and in a form's part.
    fn after_value_label(&self, end: usize) -> Option<usize> {
        let is_filler = |byte: &u8| b" \t\r\n\"'\\,:=".contains(byte);
        let label =
            self.before().len() - self.before().iter().rev().take(8).take_while(|it| is_filler(it)).count();
        let label = last_word(&self.before()[..label]).to_ascii_lowercase();
        if !(label.ends_with(b"name") || label.ends_with(b"key")) {
            return None;
        }
        if self.text[end..].starts_with(b"\r\n\r\n") {
            return Some(end + 4);
        }
        let word = skip(self.text, end, |byte| is_filler(byte) && !b":=".contains(byte));
        let word = word..skip(self.text, word, is_word_byte);
        let is_value = self.text[word.clone()].to_ascii_lowercase().ends_with(b"value");
        let separator = skip(self.text, word.end, |byte| b" \"'\\".contains(byte));
        (is_value && matches!(self.text.get(separator), Some(b':' | b'='))).then_some(separator + 1)
    }

    /// Where the name's own value starts in `user, password = "app", ...`.
    fn own_item(&self, mut at: usize) -> usize {
        let line = self.before().rsplit(|byte| *byte == b'\n').next().unwrap_or_default();
        if line.iter().all(|byte| is_word_byte(byte) || b" \t,.".contains(byte)) {
            for _ in line.iter().filter(|byte| **byte == b',') {
                let start = skip(self.text, at, is_blank);
                let end = quotes::starting_at(self.text, start).map_or(start, |literal| literal.end);
                at = skip(self.text, end, |byte| !b",([{\n".contains(byte));
                if self.text.get(at) != Some(&b',') {
                    return self.text.len();
                }
                at += 1;
            }
        }
        at
    }

    /// Where the value starts in `password: str | None = ...`.
    fn after_annotation(&self, start: usize) -> Option<usize> {
        let end = skip(self.text, start, |byte| is_word_byte(byte) || b" .|[]".contains(byte));
        let is_statement =
            matches!(last_word(self.before().trim_ascii_end()), b"if" | b"in" | b"not" | b"elif");
        (self.text[start..end].ends_with(b" ") && self.text[end..].starts_with(b"= ") && !is_statement)
            .then_some(end + 1)
    }

    fn read_value(
        &self,
        name: Name,
        after_separator: usize,
        separator: Separator,
        found: &mut Vec<Candidate>,
    ) {
        let (text, at) = (self.text, skip(self.text, after_separator, is_blank));
        let literal = quotes::starting_at(text, at).filter(|it| !text.get(it.end).is_some_and(is_word_byte));
        // Outside of code, a bracket can also be the first character of a password.
        let inside = skip(text, at, |byte| b"([{ \t\r\n".contains(byte));
        let is_group =
            text.get(at).is_some_and(|it| b"([{".contains(it)) && quotes::starting_at(text, inside).is_some();
        let callee = skip(text, at, |byte| is_word_byte(byte) || *byte == b'.');
        let is_call =
            callee > at && text.get(callee) == Some(&b'(') && quotes::starting_at(text, callee + 1).is_some();
        if literal.is_none() && !is_group && !is_call && !self.is_code() {
            return bare::find(self, name, at, separator, found);
        }
        let name = match separator {
            Separator::Word if &*name.text == "IDENTIFIED BY" => Some(name),
            // SQL has `PASSWORD 'x'`, but a message has `unknown secret 'x'`.
            Separator::Blank if self.spelling().eq_ignore_ascii_case(b"password") => Some(name),
            Separator::Blank | Separator::Word
                if !self.spelling().starts_with(b"--") && !is_constant_name(self.spelling()) =>
            {
                self.as_variable(&name).map(|name| name.at_most(Strength::Likely))
            }
            _ => self.as_variable(&name),
        };
        match (name, literal) {
            (Some(name), Some(literal)) if !self.is_code() && !literal.has_fields => {
                found.push(Candidate::new(name, literal.inside, Escaping::Backslashes));
            }
            (Some(name), _) => expressions::find(self.names, &name, text, at, found),
            (None, _) => {}
        }
    }

    /// A quoted name among arguments or items: `getenv("KEY", "...")`, `("Cookie", "...")`, `"--password", "..."`.
    fn read_arguments(&self, setting: &Name, separator: usize, found: &mut Vec<Candidate>) {
        let is_opening = |byte: &u8| is_quote(byte) || b"b\\".contains(byte);
        let quote_length = self.before().iter().rev().take(4).take_while(|byte| is_opening(byte)).count();
        let before = self.before()[..self.before().len() - quote_length].trim_ascii_end();
        let is_setting = is_constant_name(self.spelling()).then(|| setting.clone());
        let Some(name) = is_setting.or_else(|| self.as_variable(setting)).filter(|_| quote_length > 0) else {
            return;
        };
        let callee = before.strip_suffix(b"(").map(last_word).unwrap_or_default();
        if !callee.is_empty() {
            let start = self.name.start - self.before().len() + before.len() - 1 - callee.len();
            expressions::find(self.names, &name, self.text, start, found);
        }
        let next = skip(self.text, separator + 1, u8::is_ascii_whitespace);
        let Some(value) = quotes::starting_at(self.text, next).filter(|_| self.text[separator] == b',')
        else {
            return;
        };
        let closer = self.text[value.end..].trim_ascii_start().first();
        let is_pair = matches!((before.last(), closer), (Some(b'(' | b'['), Some(b')' | b']')));
        let is_option = self.spelling().starts_with(b"--") && self.text[value.inside.start] != b'-';
        // Two names in a row are as likely a list of fields: `("password", "email")`.
        let is_header = matches!(name.form, Form::Authorization | Form::Cookies);
        let name = if is_option || is_header {
            name
        } else {
            Name { strength: name.strength.min(Strength::Likely), ..name }
        };
        if (is_pair || is_option)
            && !value.has_fields
            && !self.names.is_only_a_name(&self.text[value.inside.clone()])
        {
            found.push(Candidate::new(name, value.inside, Escaping::Backslashes));
        }
    }
}
