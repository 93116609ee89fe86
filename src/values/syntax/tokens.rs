//! Reads source text one token at a time, so that parsing a function never looks at the rest of its file.

use num_bigint::BigInt;

use super::Constant;
use crate::values::error::{Error, Result, refuse};

/// Longest first, so that the first match is the right one.
const SYMBOLS: [&str; 48] = [
    "**=", "//=", ">>=", "<<=", "...", "**", "//", ">>", "<<", "<=", ">=", "==", "!=", "->", ":=", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "@=", "+", "-", "*", "/", "%", "&", "|", "^", "@", "~", "<",
    ">", "(", ")", "[", "]", "{", "}", ",", ":", ".", ";", "=", "!",
];
const KEYWORDS: [&str; 35] = [
    "False", "None", "True", "and", "as", "assert", "async", "await", "break", "class", "continue", "def",
    "del", "elif", "else", "except", "finally", "for", "from", "global", "if", "import", "in", "is",
    "lambda", "nonlocal", "not", "or", "pass", "raise", "return", "try", "while", "with", "yield",
];
const STRING_PREFIXES: [&str; 12] = ["", "r", "u", "b", "f", "t", "br", "rb", "fr", "rf", "tr", "rt"];
/// The tree is walked and freed by recursion, so its height is limited.
const MAX_NESTING: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    /// An operator, a bracket or a keyword.
    Symbol(&'static str),
    Name(&'a str),
    Number(Constant),
    /// The start of a string, with its prefix. `strings` reads the rest.
    Quote(&'a str),
    Newline,
    End,
    Invalid,
}

#[derive(Clone)]
pub struct Parser<'a> {
    pub source: &'a str,
    pub token: Token<'a>,
    /// Where the token starts, and where it ends.
    pub start: usize,
    pub end: usize,
    /// A line break inside brackets is only a space.
    brackets: usize,
    pub nesting: usize,
}

pub fn invalid() -> Error {
    Error::Raised("SyntaxError: invalid syntax".to_owned())
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a str, at: usize, brackets: usize) -> Parser<'a> {
        let mut parser = Parser { source, token: Token::Newline, start: at, end: at, brackets, nesting: 0 };
        parser.advance();
        parser
    }

    pub fn advance(&mut self) {
        match self.token {
            Token::Symbol("(" | "[" | "{") => self.brackets += 1,
            Token::Symbol(")" | "]" | "}") => self.brackets = self.brackets.saturating_sub(1),
            _ => {}
        }
        self.skip_blanks(self.brackets > 0 || self.token == Token::Newline);
        self.start = self.end;
        let (token, length) = read(&self.source[self.start..]);
        (self.token, self.end) = (token, self.start + length);
    }

    fn skip_blanks(&mut self, also_lines: bool) {
        loop {
            let rest = &self.source[self.end..];
            self.end += match rest.as_bytes() {
                [b' ' | b'\t' | b'\x0c' | b'\r', ..] => 1,
                [b'\n', ..] if also_lines => 1,
                [b'\\', b'\n', ..] => 2,
                [b'#', ..] => rest.find('\n').unwrap_or(rest.len()),
                _ => return,
            };
        }
    }

    /// How far the token is indented.
    pub fn column(&self) -> usize {
        self.start - self.source[..self.start].rfind('\n').map_or(0, |newline| newline + 1)
    }

    pub fn is(&self, symbol: &str) -> bool {
        matches!(self.token, Token::Symbol(found) if found == symbol)
    }

    pub fn is_followed_by(&self, symbol: &str) -> bool {
        let mut ahead = self.clone();
        ahead.advance();
        ahead.is(symbol)
    }

    /// Moves past the token if it is this symbol.
    pub fn take(&mut self, symbol: &str) -> bool {
        self.take_any(&[symbol]).is_some()
    }

    pub fn take_any(&mut self, symbols: &[&str]) -> Option<&'static str> {
        let Token::Symbol(found) = self.token else { return None };
        symbols.contains(&found).then(|| {
            self.advance();
            found
        })
    }

    pub fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.take(symbol) { Ok(()) } else { Err(invalid()) }
    }

    pub fn expect_end(&self) -> Result<()> {
        if self.token == Token::End { Ok(()) } else { Err(invalid()) }
    }

    pub fn name(&mut self) -> Result<String> {
        let Token::Name(name) = self.token else { return Err(invalid()) };
        self.advance();
        Ok(name.to_owned())
    }

    /// Counts one more level of the tree. [`Parser::nested`] takes it back.
    pub fn deepen(&mut self) -> Result<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            refuse!("the code nests more than {MAX_NESTING} levels deep");
        }
        Ok(())
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.nesting;
        self.deepen()?;
        let parsed = parse(self);
        self.nesting = outer;
        parsed
    }
}

pub fn is_name_character(letter: char) -> bool {
    letter == '_' || letter.is_alphanumeric()
}

/// The token at the start of `text`, and its length.
fn read(text: &str) -> (Token<'_>, usize) {
    let dollar = usize::from(text.starts_with('$'));
    let length = dollar + text[dollar..].find(|c| !is_name_character(c)).unwrap_or(text.len() - dollar);
    let (word, rest) = text.split_at(length);
    match text.as_bytes() {
        [] => (Token::End, 0),
        [b'\n', ..] => (Token::Newline, 1),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(text),
        _ if rest.starts_with(['\'', '"'])
            && STRING_PREFIXES.iter().any(|p| p.eq_ignore_ascii_case(word)) =>
        {
            (Token::Quote(word), length)
        }
        _ if length > dollar => {
            let keyword = KEYWORDS.into_iter().find(|keyword| *keyword == word);
            (keyword.map_or(Token::Name(word), Token::Symbol), length)
        }
        _ => match SYMBOLS.into_iter().find(|symbol| text.starts_with(symbol)) {
            Some(symbol) => (Token::Symbol(symbol), symbol.len()),
            None => (Token::Invalid, 0),
        },
    }
}

fn number(text: &str) -> (Token<'_>, usize) {
    let radix = match text.get(..2).map(str::to_ascii_lowercase).as_deref() {
        Some("0x") => 16,
        Some("0o") => 8,
        Some("0b") => 2,
        _ => 10,
    };
    let bytes = text.as_bytes();
    let belongs = |at: &usize| match bytes[*at] {
        b'+' | b'-' => radix == 10 && bytes[at - 1].eq_ignore_ascii_case(&b'e'),
        b'.' => radix == 10 && !text[..*at].contains(['.', 'e', 'E']),
        other => other == b'_' || other.is_ascii_alphanumeric(),
    };
    let length = (0..bytes.len()).take_while(belongs).count();
    let digits = text[if radix == 10 { 0 } else { 2 }..length].replace('_', "");
    let constant = if radix == 10 && digits.contains(['.', 'e', 'E']) {
        digits.parse().ok().map(Constant::Float)
    } else {
        BigInt::parse_bytes(digits.as_bytes(), radix).map(Constant::Int)
    };
    // An imaginary number comes out as its name, which `expressions` refuses.
    let is_imaginary = radix == 10 && digits.ends_with(['j', 'J']);
    let other = if is_imaginary { Token::Symbol("a complex literal") } else { Token::Invalid };
    (constant.map_or(other, Token::Number), length)
}
