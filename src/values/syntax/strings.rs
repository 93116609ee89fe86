//! String and bytes literals, and f-strings.

use super::tokens::{Parser, Token, invalid};
use super::{Constant, Expression, Piece};
use crate::values::error::{Result, refuse};

#[derive(Clone, Copy)]
struct Literal {
    quote: &'static str,
    raw: bool,
    bytes: bool,
    formatted: bool,
}

impl<'a> Parser<'a> {
    /// Adjacent literals, joined into one.
    pub fn strings(&mut self) -> Result<Expression> {
        let (mut pieces, mut kinds) = (Vec::new(), Vec::new());
        while let Token::Quote(prefix) = self.token {
            let has = |letter| prefix.to_ascii_lowercase().contains(letter);
            if has('t') {
                refuse!("a template string is not evaluated");
            }
            let quotes = ["'''", "\"\"\"", "'", "\""];
            let quote =
                quotes.into_iter().find(|quote| self.rest().starts_with(quote)).ok_or_else(invalid)?;
            let literal = Literal { quote, raw: has('r'), bytes: has('b'), formatted: has('f') };
            self.end += quote.len();
            self.pieces(literal, quote, &mut pieces)?;
            kinds.push(literal);
            self.advance();
        }
        let bytes = kinds.iter().any(|literal| literal.bytes);
        if kinds.iter().any(|literal| literal.bytes != bytes) {
            return Err(invalid());
        }
        if kinds.iter().any(|literal| literal.formatted) {
            return Ok(Expression::Formatted(pieces));
        }
        let text = pieces
            .iter()
            .flat_map(|piece| if let Piece::Text(text) = piece { text.chars() } else { "".chars() });
        Ok(Expression::Constant(if bytes {
            Constant::Bytes(text.map(|byte| byte as u8).collect())
        } else {
            Constant::Str(text.collect())
        }))
    }

    fn rest(&self) -> &'a str {
        &self.source[self.end..]
    }

    fn skip(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.end += if found { text.len() } else { 0 };
        found
    }

    fn character(&mut self) -> Result<char> {
        let next = self.rest().chars().next().ok_or_else(invalid)?;
        self.end += next.len_utf8();
        Ok(next)
    }

    /// Reads up to and past `closing`, which is the quote, or the brace after a format specification.
    fn pieces(&mut self, literal: Literal, closing: &str, pieces: &mut Vec<Piece>) -> Result<()> {
        let mut text = String::new();
        while !self.skip(closing) {
            match self.character()? {
                '\n' if literal.quote.len() == 1 => return Err(invalid()),
                '\\' if literal.formatted && self.rest().starts_with(['{', '}']) => text.push('\\'),
                '\\' if literal.raw => text.extend(['\\', self.character()?]),
                '\\' => self.escape(literal, &mut text)?,
                '{' if literal.formatted && closing != "}" && self.skip("{") => text.push('{'),
                '}' if literal.formatted && self.skip("}") => text.push('}'),
                '}' if literal.formatted => return Err(invalid()),
                '{' if literal.formatted => {
                    pieces.push(Piece::Text(std::mem::take(&mut text)));
                    self.nested(|parser| parser.field(literal, pieces))?;
                }
                other if literal.bytes && !other.is_ascii() => return Err(invalid()),
                other => text.push(other),
            }
        }
        pieces.push(Piece::Text(text));
        Ok(())
    }

    fn field(&mut self, literal: Literal, pieces: &mut Vec<Piece>) -> Result<()> {
        let mut inner = Parser::new(self.source, self.end, 1);
        inner.nesting = self.nesting;
        let value = inner.list()?;
        let start = std::mem::replace(&mut self.end, inner.start);
        let shows_source = self.skip("=");
        if shows_source {
            while self.skip(" ") {}
            pieces.push(Piece::Text(self.source[start..self.end].to_owned()));
        }
        let mut conversion = if self.skip("!") { Some(self.character()?) } else { None };
        let mut specification = Vec::new();
        if self.skip(":") {
            self.pieces(literal, "}", &mut specification)?;
        } else if !self.skip("}") {
            return Err(invalid());
        } else if shows_source {
            conversion = conversion.or(Some('r'));
        }
        pieces.push(Piece::Field { value, conversion, specification });
        Ok(())
    }

    fn escape(&mut self, literal: Literal, text: &mut String) -> Result<()> {
        let (radix, digits) = match self.character()? {
            '\n' => return Ok(()),
            '0'..='7' => {
                self.end -= 1;
                (8, self.rest().bytes().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count())
            }
            'x' => (16, 2),
            'u' if !literal.bytes => (16, 4),
            'U' if !literal.bytes => (16, 8),
            'N' if !literal.bytes => refuse!("the names of Unicode characters are not known"),
            letter => {
                let known = "\\'\"abfnrtv".chars().zip("\\'\"\x07\x08\x0c\n\r\t\x0b".chars());
                match known.into_iter().find(|(name, _)| *name == letter) {
                    Some((_, meaning)) => text.push(meaning),
                    None => text.extend(['\\', letter]),
                }
                return Ok(());
            }
        };
        let code = self.rest().get(..digits).and_then(|digits| u32::from_str_radix(digits, radix).ok());
        let Some(character) = char::from_u32(code.ok_or_else(invalid)?) else {
            refuse!("a literal with a lone surrogate is not evaluated");
        };
        self.end += digits;
        text.push(character);
        Ok(())
    }
}
