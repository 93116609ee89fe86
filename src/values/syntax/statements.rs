//! The statements of a function's body.

use super::tokens::{Parser, Token, invalid};
use super::{Constant, Expression, Function, Statement};
use crate::values::error::{Error, Result};

const UPDATES: [&str; 13] =
    ["+=", "-=", "*=", "/=", "//=", "%=", "**=", "&=", "|=", "^=", "<<=", ">>=", "@="];

impl Parser<'_> {
    pub fn definition(&mut self) -> Result<Function> {
        while self.is("@") {
            self.skip_line()?;
        }
        self.expect("def")?;
        self.name()?;
        while self.is("[") || self.is("(") {
            self.skip_token()?;
        }
        if self.take("->") {
            self.expression()?;
        }
        let body = self.block()?;
        Ok(Function { parameters: Vec::new(), body, length: self.start })
    }

    /// Passes over one token, a string, or a pair of brackets with all that it holds.
    fn skip_token(&mut self) -> Result<()> {
        match self.token {
            Token::Quote(_) => return self.strings().map(drop),
            Token::Invalid | Token::End => return Err(invalid()),
            Token::Symbol("(" | "[" | "{") => {
                self.advance();
                while !matches!(self.token, Token::Symbol(")" | "]" | "}")) {
                    self.nested(Self::skip_token)?;
                }
            }
            _ => {}
        }
        self.advance();
        Ok(())
    }

    pub fn skip_line(&mut self) -> Result<()> {
        while !matches!(self.token, Token::Newline | Token::End) {
            self.skip_token()?;
        }
        self.advance();
        Ok(())
    }

    /// A colon and the statements that belong to it.
    pub fn block(&mut self) -> Result<Vec<Statement>> {
        self.expect(":")?;
        let mut body = Vec::new();
        if self.token != Token::Newline {
            self.line(&mut body)?;
            return Ok(body);
        }
        self.advance();
        let indent = self.column();
        while self.token != Token::End && self.column() >= indent {
            let before = self.clone();
            match self.nested(|parser| parser.statement(indent, &mut body)) {
                // The function may be called in a way that never gets there.
                Err(Error::Refused(reason)) => {
                    *self = before;
                    self.skip_statement(indent)?;
                    body.push(Statement::Unsupported(reason));
                }
                other => other?,
            }
        }
        Ok(body)
    }

    fn skip_statement(&mut self, indent: usize) -> Result<()> {
        self.skip_line()?;
        let continues =
            |parser: &Self| ["elif", "else", "except", "finally"].iter().any(|word| parser.is(word));
        while self.token != Token::End
            && (self.column() > indent || (self.column() == indent && continues(self)))
        {
            self.skip_line()?;
        }
        Ok(())
    }

    /// Moves past a keyword that continues the compound statement at this indentation.
    fn continues_with(&mut self, keyword: &str, indent: usize) -> bool {
        self.column() == indent && self.take(keyword)
    }

    fn otherwise(&mut self, indent: usize) -> Result<Vec<Statement>> {
        if self.continues_with("else", indent) { self.block() } else { Ok(Vec::new()) }
    }

    fn statement(&mut self, indent: usize, body: &mut Vec<Statement>) -> Result<()> {
        let statement = match self.take_any(&["if", "while", "for", "try"]) {
            Some("if") => self.branches(indent)?,
            Some("while") => Statement::While(self.named()?, self.block()?, self.otherwise(indent)?),
            Some("for") => {
                let target = self.targets()?;
                self.expect("in")?;
                Statement::For(target, self.list()?, self.block()?, self.otherwise(indent)?)
            }
            Some(_) => self.handlers(indent)?,
            None => return self.line(body),
        };
        body.push(statement);
        Ok(())
    }

    fn branches(&mut self, indent: usize) -> Result<Statement> {
        let (condition, body) = (self.named()?, self.block()?);
        let otherwise = match self.continues_with("elif", indent) {
            true => vec![self.nested(|parser| parser.branches(indent))?],
            false => self.otherwise(indent)?,
        };
        Ok(Statement::If(condition, body, otherwise))
    }

    fn handlers(&mut self, indent: usize) -> Result<Statement> {
        let (body, mut handlers) = (self.block()?, Vec::new());
        while self.continues_with("except", indent) {
            if self.is("*") {
                return Err(unsupported("except*"));
            }
            let classes = if self.is(":") { None } else { Some(self.list()?) };
            // The name stays unbound, so a handler that reads it is refused.
            if self.take("as") {
                self.name()?;
            }
            handlers.push((classes, self.block()?));
        }
        let otherwise = self.otherwise(indent)?;
        if self.continues_with("finally", indent) {
            return Err(unsupported("finally"));
        }
        Ok(Statement::Try(body, handlers, otherwise))
    }

    /// Simple statements, up to and past the end of the line.
    fn line(&mut self, body: &mut Vec<Statement>) -> Result<()> {
        loop {
            let first = self.token.clone();
            let ends_line = |parser: &Self| matches!(parser.token, Token::Newline | Token::End);
            match (self.simple(), first) {
                (Ok(statement), _) if self.take(";") || ends_line(self) => body.push(statement),
                // These two are keywords only at the start of their statements.
                (_, Token::Name(word @ ("match" | "type"))) => return Err(unsupported(word)),
                (parsed, _) => return Err(parsed.err().unwrap_or_else(invalid)),
            }
            if ends_line(self) {
                self.advance();
                return Ok(());
            }
        }
    }

    fn simple(&mut self) -> Result<Statement> {
        let others = ["with", "def", "class", "del", "global", "nonlocal", "import", "from", "async", "@"];
        if let Some(keyword) = self.take_any(&others) {
            return Err(unsupported(keyword));
        }
        Ok(match self.take_any(&["return", "raise", "assert", "pass", "break", "continue"]) {
            Some("return") if self.is_at_closer() => Statement::Return(Expression::Constant(Constant::None)),
            Some("return") => Statement::Return(self.list()?),
            Some("raise") if self.is_at_closer() => return Err(unsupported("raise")),
            Some(keyword @ ("raise" | "assert")) => {
                let value = self.expression()?;
                if self.take_any(&["from", ","]).is_some() {
                    self.expression()?;
                }
                if keyword == "raise" { Statement::Raise(value) } else { Statement::Assert(value) }
            }
            Some("break") => Statement::Break,
            Some("continue") => Statement::Continue,
            Some(_) => Statement::Pass,
            None => self.assignment()?,
        })
    }

    fn assignment(&mut self) -> Result<Statement> {
        let (mut targets, mut value) = (Vec::new(), self.list()?);
        if let Some(operator) = self.take_any(&UPDATES) {
            return Ok(Statement::Update(value, &operator[..operator.len() - 1], self.list()?));
        }
        if self.take(":") {
            self.expression()?;
            if !self.is("=") {
                return Ok(Statement::Pass);
            }
        }
        while self.take("=") {
            targets.push(std::mem::replace(&mut value, self.list()?));
        }
        Ok(if targets.is_empty() { Statement::Expression(value) } else { Statement::Assign(targets, value) })
    }
}

fn unsupported(keyword: &str) -> Error {
    Error::Refused(format!("it has a `{keyword}` statement, which is not evaluated"))
}
