//! Tests of what a value looks like: a generated credential, a password, a placeholder or a message.

use std::path::Path;

use super::word_list::WordList;

/// Defaults, flags, annotations and verdicts. Masking these everywhere would hide much and protect nothing.
static ORDINARY: WordList = WordList::new(
    "pass none null true false test password secret token string bytes bool strnone bytesnone strbytes \
     optionalstr optionalbytes secretstr secretbytes required optional include omit sameorigin default auto \
     basic bearer digest negotiate enabled disabled always never missing invalid incorrect expired empty \
     unset unknown undefined hidden masked redacted filtered self list dict tuple object text prompt \
     credentials notset pending granted denied",
);
/// Words that make a phrase a message about a secret. A passphrase is unlikely to hold one.
static MESSAGE_WORDS: WordList = WordList::new(
    "required invalid must enter incorrect missing wrong cannot too please should field optional empty match \
     expired used default failed not your the str none characters",
);
static FILE_EXTENSIONS: WordList =
    WordList::new("json pem txt yaml yml toml ini cfg conf env html py crt p12 pfx csv xml db log j2");

/// Whether a text could be a generated credential, as no identifier, number or phrase is.
pub fn looks_random(text: &[u8]) -> bool {
    let in_alphabet = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-.+/=~%".contains(byte);
    text.len() >= 16
        && text.iter().all(in_alphabet)
        && !text.starts_with(b"0x")
        && (is_jumbled(text)
            || (count(text, u8::is_ascii_digit) >= 6 && count(text, u8::is_ascii_alphabetic) >= 4))
}

/// Whether a text changes between digits, small letters and capitals more often than names and prose do.
pub fn is_jumbled(text: &[u8]) -> bool {
    let jumps = text.windows(2).filter(|pair| {
        (pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase())
            || (pair.iter().all(u8::is_ascii_alphanumeric)
                && pair[0].is_ascii_digit() != pair[1].is_ascii_digit())
    });
    jumps.count() * 4 >= text.len().min(60)
}

/// Whether a text is one word that mixes letters with digits or symbols, as people's passwords do and
/// ordinary words, quantities and addresses do not.
pub fn looks_like_password(text: &[u8]) -> bool {
    let letters = count(text, |byte| byte.is_ascii_alphabetic() || !byte.is_ascii());
    let is_quantity = letters <= 7
        && text.first().is_some_and(u8::is_ascii_digit)
        && text.iter().skip_while(|byte| byte.is_ascii_digit()).all(u8::is_ascii_lowercase);
    text.len() >= 6
        && letters >= 2
        && !is_quantity
        && !text.iter().any(u8::is_ascii_whitespace)
        && !text.windows(3).any(|three| three == b"://")
        && (text.iter().any(|byte| byte.is_ascii_digit() || b"!@#$%^&*+?~".contains(byte))
            || is_jumbled(text))
}

/// Whether a value is a common stand-in or setting, a placeholder, or the path of a file.
pub fn is_harmless(value: &[u8]) -> bool {
    let is_word = value.len() < 24 && !value.iter().any(|byte| b"!@#$%^&*".contains(byte));
    (is_word && ORDINARY.has(&spelled(value)))
        || value
            .iter()
            .all(|byte| *byte == value[0] && (!byte.is_ascii_alphanumeric() || b"xX".contains(byte)))
        || is_placeholder(value)
        || is_column_type(value)
        || is_path(value)
}

/// Whether a value only says where a secret is to be filled in, as `${NAME}`, `{name}`, `%s` and `<name>` do.
pub fn is_placeholder(value: &[u8]) -> bool {
    let names_something = |inside: &[u8]| {
        !looks_like_password(inside)
            || is_constant_name(inside)
            || inside.ends_with(b"]")
            || inside.ends_with(b"!r")
    };
    let enclosed = |rest: &[u8], closer| {
        let end = rest.iter().position(|byte| *byte == closer)?;
        Some(
            names_something(&rest[..end])
                && !(looks_like_password(&rest[end + 1..]) && is_jumbled(&rest[end + 1..])),
        )
    };
    match value {
        [b'$', b'{', .., b'}'] | [b'$', b'(', .., b')'] | [b'{', b'{' | b'%', .., b'}'] => true,
        [b'$', b'{', rest @ ..] | [b'{', rest @ ..] => enclosed(rest, b'}') == Some(true),
        [b'<', rest @ ..] => enclosed(rest, b'>') == Some(true),
        [b'%', b'(', rest @ ..] => enclosed(rest, b')') == Some(true),
        [b'%', b's' | b'r', rest @ ..] => !rest.iter().any(u8::is_ascii_alphanumeric),
        [b'%', name @ .., b'%'] | [b'$', name @ ..] => is_constant_name(name),
        _ => false,
    }
}

/// As in a table's definition: `VARCHAR(128)`.
fn is_column_type(value: &[u8]) -> bool {
    let value = value.to_ascii_lowercase();
    [&b"varchar("[..], b"char(", b"string(", b"varbinary("].iter().any(|start| value.starts_with(start))
}

fn is_path(value: &[u8]) -> bool {
    let Ok(text) = std::str::from_utf8(value) else { return false };
    let has_extension =
        text.rsplit_once('.').is_some_and(|(_, extension)| FILE_EXTENSIONS.has(extension.as_bytes()));
    (has_extension
        && text.len() < 200
        && !text.contains(['=', '\n'])
        && (text.contains('/') || !is_jumbled(value)))
        || (text.starts_with('/') && Path::new(text).exists())
}

/// Whether a text is written as an environment variable's name is: `DB_PASSWORD`.
pub fn is_constant_name(text: &[u8]) -> bool {
    text.first().is_some_and(u8::is_ascii_uppercase)
        && text.iter().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || *byte == b'_')
        && count(text, u8::is_ascii_digit) <= 2
}

/// Whether a text is a sentence for people, such as a prompt or the reason why a form was refused.
pub fn is_message(text: &[u8]) -> bool {
    let words = || text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let is_capitalised = text.first().is_some_and(u8::is_ascii_uppercase);
    let is_sentence = is_capitalised && matches!(text.last(), Some(b'.' | b':' | b'?'));
    // "the" alone could be part of a passphrase such as "over the moon".
    let tells = |word: &[u8]| MESSAGE_WORDS.has(&spelled(word)) && (is_capitalised || word != b"the");
    words().count() > 1 && (is_sentence || words().any(tells)) && !words().any(looks_like_password)
}

/// A text's letters and digits, in lower case.
pub fn spelled(text: &[u8]) -> Vec<u8> {
    let kept = text.iter().filter(|byte| !byte.is_ascii() || byte.is_ascii_alphanumeric());
    kept.map(u8::to_ascii_lowercase).collect()
}

pub fn is_word_byte(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_' || !byte.is_ascii()
}

fn count(text: &[u8], test: impl Fn(&u8) -> bool) -> usize {
    text.iter().filter(|byte| test(byte)).count()
}
