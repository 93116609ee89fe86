//! Expressions, by precedence climbing.

use std::sync::Arc;

use super::tokens::{Parser, Token, invalid};
use super::{Argument, Clause, Collection, Constant, Expression, Function, Statement};
use crate::values::error::{Result, refuse};

/// The binary operators, from those that bind most loosely. `not` and the comparisons lie between.
const LEVELS: [&[&str]; 10] = [
    &["or"],
    &["and"],
    &[],
    &[],
    &["|"],
    &["^"],
    &["&"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "//", "%", "@"],
];
const NOT: usize = 2;
const COMPARISON: usize = 3;
const BITWISE: usize = 4;
/// What can follow the last item of a list that has no brackets.
const CLOSERS: [&str; 9] = [")", "]", "}", "=", ":", ";", "in", "!", ":="];

const NONE: Expression = Expression::Constant(Constant::None);

impl Parser<'_> {
    /// One expression, or several with commas, which make a tuple.
    pub fn list(&mut self) -> Result<Expression> {
        self.tuple_of(|parser| parser.starred(Self::expression))
    }

    pub fn named_list(&mut self) -> Result<Expression> {
        self.tuple_of(Self::item)
    }

    /// What stands between `for` and `in`.
    pub fn targets(&mut self) -> Result<Expression> {
        self.tuple_of(|parser| parser.starred(|parser| parser.binary(BITWISE)))
    }

    pub fn is_at_closer(&self) -> bool {
        matches!(self.token, Token::Newline | Token::End) || CLOSERS.iter().any(|closer| self.is(closer))
    }

    fn tuple_of(&mut self, item: impl Fn(&mut Self) -> Result<Expression>) -> Result<Expression> {
        let first = item(self)?;
        if !self.is(",") {
            return Ok(first);
        }
        let mut items = vec![first];
        while self.take(",") && !self.is_at_closer() {
            items.push(item(self)?);
        }
        Ok(Expression::Collection(Collection::Tuple, items))
    }

    fn starred(&mut self, plain: impl Fn(&mut Self) -> Result<Expression>) -> Result<Expression> {
        if self.take("*") { Ok(Expression::Starred(self.binary(BITWISE)?.into())) } else { plain(self) }
    }

    fn item(&mut self) -> Result<Expression> {
        self.starred(Self::named)
    }

    pub fn named(&mut self) -> Result<Expression> {
        match self.expression()? {
            Expression::Name(name) if self.take(":=") => {
                Ok(Expression::Named(name, self.expression()?.into()))
            }
            other => Ok(other),
        }
    }

    pub fn expression(&mut self) -> Result<Expression> {
        self.nested(|parser| {
            if parser.is("lambda") {
                return Ok(Expression::Lambda(parser.lambda()?));
            }
            if parser.take("yield") {
                return Ok(Expression::Yield(Box::new(match parser.take("from") {
                    true => Expression::Starred(parser.expression()?.into()),
                    false if parser.is_at_closer() => NONE,
                    false => parser.list()?,
                })));
            }
            let value = parser.binary(0)?;
            if !parser.take("if") {
                return Ok(value);
            }
            let condition = parser.binary(0)?;
            parser.expect("else")?;
            Ok(Expression::Conditional([condition, value, parser.expression()?].into()))
        })
    }

    pub fn lambda(&mut self) -> Result<Arc<Function>> {
        let (start, mut parameters) = (self.start, Vec::new());
        self.expect("lambda")?;
        while !self.take(":") {
            if self.is("*") || self.is("**") || self.is("/") || self.is_followed_by("=") {
                refuse!("a lambda with default or starred parameters is not evaluated");
            }
            parameters.push(self.name()?);
            self.take(",");
        }
        let body = vec![Statement::Return(self.expression()?)];
        Ok(Arc::new(Function { parameters, body, length: self.start - start }))
    }

    /// An operand, and each operator after it that binds at least as tightly as the level `loosest`.
    fn binary(&mut self, loosest: usize) -> Result<Expression> {
        self.nested(|parser| {
            let mut left = match loosest <= NOT && parser.take("not") {
                true => Expression::Unary("not", parser.binary(NOT)?.into()),
                false => parser.unary()?,
            };
            loop {
                let mut levels = LEVELS.iter().enumerate().skip(loosest);
                if let Some((level, operator)) = levels.find_map(|(n, all)| Some((n, parser.take_any(all)?)))
                {
                    left = Expression::Binary(operator, left.into(), parser.binary(level + 1)?.into());
                } else {
                    let mut chain = Vec::new();
                    while let Some(operator) = (loosest <= COMPARISON).then(|| parser.comparison()).flatten()
                    {
                        chain.push((operator, parser.binary(BITWISE)?));
                    }
                    if chain.is_empty() {
                        return Ok(left);
                    }
                    left = Expression::Compare(left.into(), chain);
                }
                parser.deepen()?;
            }
        })
    }

    fn comparison(&mut self) -> Option<&'static str> {
        if self.is("not") && self.is_followed_by("in") {
            return (self.take("not") && self.take("in")).then_some("not in");
        }
        let operator = self.take_any(&["==", "!=", "<", "<=", ">", ">=", "in", "is"])?;
        Some(if operator == "is" && self.take("not") { "is not" } else { operator })
    }

    fn unary(&mut self) -> Result<Expression> {
        if let Some(operator) = self.take_any(&["-", "+", "~"]) {
            return Ok(Expression::Unary(operator, self.nested(Self::unary)?.into()));
        }
        let mut value = self.atom()?;
        while let Some(opening) = self.take_any(&[".", "[", "(", "**"]) {
            self.deepen()?;
            value = match opening {
                "." => Expression::Attribute(value.into(), self.name()?),
                "(" => Expression::Call(value.into(), self.arguments()?),
                "[" => {
                    let key = self.tuple_of(Self::slice)?;
                    self.expect("]")?;
                    Expression::Subscript(value.into(), key.into())
                }
                _ => return Ok(Expression::Binary("**", value.into(), self.unary()?.into())),
            };
        }
        Ok(value)
    }

    fn slice(&mut self) -> Result<Expression> {
        let bound = |parser: &mut Self| match parser.is(":") || parser.is(",") || parser.is("]") {
            true => Ok(NONE),
            false => parser.item(),
        };
        let start = if self.is(":") { NONE } else { self.item()? };
        if !self.take(":") {
            return Ok(start);
        }
        let stop = bound(self)?;
        let step = if self.take(":") { bound(self)? } else { NONE };
        Ok(Expression::Slice([start, stop, step].into()))
    }

    fn arguments(&mut self) -> Result<Vec<Argument>> {
        let mut arguments = Vec::new();
        while !self.is(")") {
            arguments.push(if self.take("**") {
                Argument::Keywords(self.expression()?)
            } else if matches!(self.token, Token::Name(_)) && self.is_followed_by("=") {
                let name = self.name()?;
                self.advance();
                Argument::Keyword(name, self.expression()?)
            } else {
                let value = self.item()?;
                Argument::Positional(self.comprehension(Collection::Generator, value)?)
            });
            if !self.take(",") {
                break;
            }
        }
        self.expect(")")?;
        Ok(arguments)
    }

    fn atom(&mut self) -> Result<Expression> {
        let constant = match self.token.clone() {
            Token::Name(_) => return self.name().map(Expression::Name),
            Token::Quote(_) => return self.strings(),
            Token::Symbol("(") => return self.bracketed(Collection::Tuple, ")"),
            Token::Symbol("[") => return self.bracketed(Collection::List, "]"),
            Token::Symbol("{") => return self.bracketed(Collection::Dict, "}"),
            Token::Number(number) => number,
            Token::Symbol("None") => Constant::None,
            Token::Symbol("...") => Constant::Ellipsis,
            Token::Symbol(word @ ("True" | "False")) => Constant::Bool(word == "True"),
            Token::Symbol(what @ ("await" | "a complex literal")) => refuse!("{what} is not evaluated"),
            _ => return Err(invalid()),
        };
        self.advance();
        Ok(Expression::Constant(constant))
    }

    fn bracketed(&mut self, mut kind: Collection, closing: &str) -> Result<Expression> {
        self.advance();
        let mut items = Vec::new();
        while !self.take(closing) {
            let is_entry = kind == Collection::Dict && self.take("**");
            let mut item =
                if is_entry { Expression::Starred(self.binary(BITWISE)?.into()) } else { self.item()? };
            if kind == Collection::Dict && !is_entry {
                if items.is_empty() && !self.is(":") {
                    kind = Collection::Set;
                } else {
                    self.expect(":")?;
                    item = Expression::Entry([item, self.expression()?].into());
                }
            }
            if items.is_empty() && (self.is("for") || (kind == Collection::Tuple && self.is(")"))) {
                let kind = if kind == Collection::Tuple { Collection::Generator } else { kind };
                let whole = self.comprehension(kind, item)?;
                self.expect(closing)?;
                return Ok(whole);
            }
            items.push(item);
            if !self.is(closing) {
                self.expect(",")?;
            }
        }
        Ok(Expression::Collection(kind, items))
    }

    /// The comprehension that `element` starts, or else `element` itself.
    fn comprehension(&mut self, kind: Collection, element: Expression) -> Result<Expression> {
        if !self.is("for") {
            return Ok(element);
        }
        let mut clauses = Vec::new();
        while let Some(keyword) = self.take_any(&["for", "if"]) {
            clauses.push(if keyword == "if" {
                Clause::If(self.binary(0)?)
            } else {
                let target = self.targets()?;
                self.expect("in")?;
                Clause::For(target, self.binary(0)?)
            });
        }
        Ok(Expression::Comprehension(kind, element.into(), clauses))
    }
}
