//! Parses the part of Python that the evaluator can run: expressions, and the statements of a function.
//!
//! The parsers on crates.io read whole modules, and carry the table of Unicode's character names, which
//! alone is larger than the rest of the engine in a browser.

mod expressions;
pub mod modules;
mod statements;
mod strings;
mod tokens;

use std::sync::Arc;

use num_bigint::BigInt;

use self::tokens::Parser;
use super::Result;

pub enum Expression {
    Constant(Constant),
    /// A convenience variable's name starts with `$`.
    Name(String),
    Attribute(Box<Expression>, String),
    Subscript(Box<Expression>, Box<Expression>),
    Slice(Box<[Expression; 3]>),
    Unary(&'static str, Box<Expression>),
    /// `and` and `or` too.
    Binary(&'static str, Box<Expression>, Box<Expression>),
    Compare(Box<Expression>, Vec<(&'static str, Expression)>),
    /// The condition, then the two branches.
    Conditional(Box<[Expression; 3]>),
    Call(Box<Expression>, Vec<Argument>),
    Collection(Collection, Vec<Expression>),
    Comprehension(Collection, Box<Expression>, Vec<Clause>),
    /// `key: value` in a dict.
    Entry(Box<[Expression; 2]>),
    /// `*items` in a collection or a target, or `**mapping` in a dict.
    Starred(Box<Expression>),
    Lambda(Arc<Function>),
    Formatted(Vec<Piece>),
    /// `name := value`.
    Named(String, Box<Expression>),
    Yield(Box<Expression>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    None,
    Ellipsis,
    Bool(bool),
    Int(BigInt),
    Float(f64),
    Str(String),
    Bytes(Vec<u8>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Collection {
    Tuple,
    List,
    Set,
    Dict,
    Generator,
}

pub enum Argument {
    /// It may be starred.
    Positional(Expression),
    Keyword(String, Expression),
    Keywords(Expression),
}

pub enum Clause {
    For(Expression, Expression),
    If(Expression),
}

/// A part of an f-string.
pub enum Piece {
    Text(String),
    Field { value: Expression, conversion: Option<char>, specification: Vec<Piece> },
}

pub enum Statement {
    Expression(Expression),
    Assign(Vec<Expression>, Expression),
    /// `target += value` and its like, with the operator that lacks the `=`.
    Update(Expression, &'static str, Expression),
    Return(Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    While(Expression, Vec<Statement>, Vec<Statement>),
    For(Expression, Expression, Vec<Statement>, Vec<Statement>),
    /// The body, each handler with the classes that it catches, and the `else` block.
    Try(Vec<Statement>, Vec<(Option<Expression>, Vec<Statement>)>, Vec<Statement>),
    Raise(Expression),
    Assert(Expression),
    Break,
    Continue,
    Pass,
    /// What the evaluator refuses if it gets there, such as "a `with` statement".
    Unsupported(String),
}

pub struct Function {
    /// A lambda's parameters. Those of a `def` are read from its code object.
    pub parameters: Vec<String>,
    pub body: Vec<Statement>,
    /// The text that was parsed.
    pub length: usize,
}

pub fn expression(source: &str) -> Result<Expression> {
    let mut parser = Parser::new(source, 0, 1);
    let parsed = parser.named_list()?;
    parser.expect_end()?;
    Ok(parsed)
}

/// The `def` at the start of `source`, which may begin with its decorators.
pub fn function(source: &str) -> Result<Function> {
    Parser::new(source, 0, 0).definition()
}

pub fn module(source: &str) -> Result<modules::Module> {
    Parser::new(source, 0, 0).module()
}

/// The lambda at the start of `source`.
pub fn lambda(source: &str) -> Result<Arc<Function>> {
    Parser::new(source, 0, 0).lambda()
}
