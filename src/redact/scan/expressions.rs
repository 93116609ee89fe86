//! The literals that an expression or a JSON value gives to a secret-like name: the value itself, the items of a
//! list or a dict, and the fallback in `environ.get("KEY", "...")` or after `or`.

use super::quotes::{self, Quoted};
use super::{Candidate, last_word, skip};
use crate::redact::likeness::is_word_byte;
use crate::redact::names::{Form, Name, Names, Strength};
use crate::redact::spellings::Escaping;

const LONGEST_EXPRESSION: usize = 16 << 10;
/// Functions whose name ends in one of these take a setting's name and then its value or its fallback.
const SETTING_FUNCTIONS: [&str; 7] = ["get", "env", "setdefault", "config", "getattr", "set", "pop"];

/// A bracket that is open.
struct Bracket<'a> {
    /// The word before it, if it is a call or a subscript.
    callee: Option<&'a [u8]>,
    /// The name that its items are held under, and that of the current item, which a key can change.
    outer: Option<Name>,
    current: Option<Name>,
    commas: usize,
}

pub fn find(names: &Names, name: &Name, text: &[u8], start: usize, found: &mut Vec<Candidate>) {
    let limit = text.len().min(start + LONGEST_EXPRESSION);
    let (mut at, mut brackets) = (start, Vec::<Bracket>::new());
    while at < limit {
        let before = text[start..at].trim_ascii_end();
        if let Some(literal) = quotes::starting_at(text, at) {
            let after = text[literal.end..].trim_ascii_start();
            match brackets.last_mut() {
                Some(dict @ Bracket { callee: None, .. }) if after.starts_with(b":") => {
                    let key = &text[literal.inside.clone()];
                    dict.current = dict.outer.as_ref().and_then(|outer| names.inherit(outer, key));
                }
                bracket if is_value(&literal, after) => {
                    let is_name = bracket.is_some() && names.is_only_a_name(&text[literal.inside.clone()]);
                    let holder = holder(name, bracket.as_deref(), before).filter(|_| !is_name);
                    found.extend(
                        holder
                            .map(|name| Candidate::new(name, literal.inside.clone(), Escaping::Backslashes)),
                    );
                }
                _ => {}
            }
            at = literal.end;
            continue;
        }
        match text[at] {
            b'(' | b'[' | b'{' => {
                let follows_operand =
                    text[start..at].last().is_some_and(|it| is_word_byte(it) || b")]".contains(it));
                let outer = holder(name, brackets.last(), before);
                let callee = follows_operand.then(|| last_word(before));
                brackets.push(Bracket { callee, current: outer.clone(), outer, commas: 0 });
            }
            b')' | b']' | b'}' if brackets.pop().is_none() => break,
            b',' | b';' | b'\n' | b':' if brackets.is_empty() => break,
            b',' => brackets.last_mut().into_iter().for_each(|bracket| bracket.commas += 1),
            b'#' => at = skip(text, at, |byte| *byte != b'\n') - 1,
            _ => {}
        }
        at = skip(text, at, is_word_byte).max(at + 1);
    }
}

/// Whether a literal is used as it is, and is no template, separator or operand of a comparison.
fn is_value(literal: &Quoted, after: &[u8]) -> bool {
    let uses: [&[u8]; 6] = [b"%", b".format", b".join", b"==", b"!=", b"in "];
    !literal.has_fields && !uses.iter().any(|operator| after.starts_with(operator))
}

/// The name that an operand is held under, given the innermost bracket and the text before the operand.
fn holder(name: &Name, bracket: Option<&Bracket>, before: &[u8]) -> Option<Name> {
    let is_alternative = matches!(last_word(before), b"or" | b"else");
    let continues_literal =
        before.strip_suffix(b"+").unwrap_or(before).trim_ascii_end().last().is_some_and(quotes::is_quote);
    let starts_item = before.last().is_none_or(|last| b"([{,:".contains(last)) || before.ends_with(b"\\n");
    let is_plain = starts_item || is_alternative || continues_literal;
    let Some(bracket) = bracket else { return is_plain.then(|| name.clone()) };
    let is_login = name.form == Form::Authorization && bracket.commas == 1 && before.ends_with(b",");
    let Some(callee) = bracket.callee else {
        // A comment can stand before an item, so anything but a comparison will do.
        let is_compared = before.ends_with(b"=") || last_word(before) == b"in";
        let item = bracket.current.clone().filter(|_| !is_compared)?;
        return Some(if is_login { item.with_strength(Strength::Strong) } else { item });
    };
    let is_fallback = match before.strip_suffix(b"=") {
        Some(keyword) => matches!(last_word(keyword.trim_ascii_end()), b"default" | b"fallback"),
        None if bracket.commas == 0 => is_plain && (callee.starts_with(b"Secret") || callee == b"Field"),
        None => is_plain && SETTING_FUNCTIONS.iter().any(|ending| callee.ends_with(ending.as_bytes())),
    };
    match is_login && callee.ends_with(b"Auth") {
        true => Some(name.with_strength(Strength::Strong)),
        false => is_fallback.then(|| name.clone()),
    }
}
