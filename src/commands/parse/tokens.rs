//! A forgiving split of Python text into tokens: enough to colour it and to tell what is inside quotes.

const KEYWORDS: &str = "False None True and as assert async await break class continue def del elif else \
    except finally for from global if import in is lambda nonlocal not or pass raise return try while with yield";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Keyword,
    Name,
    Number,
    String,
    Comment,
    /// One character of any other kind.
    Other,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub class: Class,
    pub start: usize,
    pub text: &'a str,
}

impl Token<'_> {
    /// 1 for a bracket that opens, and -1 for one that closes.
    pub fn nesting(self) -> i32 {
        i32::from(matches!(self.text, "(" | "[" | "{")) - i32::from(matches!(self.text, ")" | "]" | "}"))
    }
}

/// Tokens that together are the whole text.
pub fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let (class, length) = first_token(&text[start..])?;
        let token = Token { class, start, text: &text[start..start + length] };
        start += length;
        Some(token)
    })
}

fn first_token(text: &str) -> Option<(Class, usize)> {
    let first = text.chars().next()?;
    let until = |ends: fn(char) -> bool| text.find(ends).unwrap_or(text.len());
    let word = &text[..until(|c| c != '_' && !c.is_alphanumeric())];
    let is_prefix = word.len() <= 2 && word.chars().all(|c| "rbfutRBFUT".contains(c));
    Some(match first {
        '#' => (Class::Comment, until(|c| c == '\n')),
        '0'..='9' => (Class::Number, until(|c| !matches!(c, '_' | '.') && !c.is_alphanumeric())),
        _ if is_prefix && text[word.len()..].starts_with(['"', '\'']) => {
            (Class::String, word.len() + string_length(&text.as_bytes()[word.len()..]))
        }
        _ if word.is_empty() => (Class::Other, first.len_utf8()),
        _ if KEYWORDS.split(' ').any(|keyword| keyword == word) => (Class::Keyword, word.len()),
        _ => (Class::Name, word.len()),
    })
}

/// A string that is not closed ends with its line, or with the text if it has triple quotes.
fn string_length(text: &[u8]) -> usize {
    let quote = &text[..if text.starts_with(&[text[0]; 3]) { 3 } else { 1 }];
    let mut at = quote.len();
    while let Some(&byte) = text.get(at) {
        if text[at..].starts_with(quote) {
            return at + quote.len();
        }
        if byte == b'\n' && quote.len() == 1 {
            return at;
        }
        at += if byte == b'\\' { 2 } else { 1 };
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_have_their_classes() {
        let found: Vec<_> = tokens("if é>1.5: rb'\\'#' '''a\nb''' \"open\n# c")
            .filter(|token| token.class != Class::Other)
            .map(|token| (token.class, token.text))
            .collect();
        let expected = [
            (Class::Keyword, "if"),
            (Class::Name, "é"),
            (Class::Number, "1.5"),
            (Class::String, "rb'\\'#'"),
            (Class::String, "'''a\nb'''"),
            (Class::String, "\"open"),
            (Class::Comment, "# c"),
        ];
        assert_eq!(found, expected);
    }
}
