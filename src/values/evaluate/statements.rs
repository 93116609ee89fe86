//! Runs the statements of a function's body.

use super::names::Names;
use crate::trace::{Kind, Value};
use crate::values::error::{Error, Result, refuse};
use crate::values::syntax::{Expression, Statement};
use crate::values::{Inspector, is_container};

/// How a block is left before its end.
pub(super) enum Exit {
    Return(Value),
    Break,
    Continue,
}

impl Inspector {
    pub(super) fn run(&mut self, block: &[Statement], names: Names) -> Result<Option<Exit>> {
        for statement in block {
            if let Some(exit) = self.nested(|inspector| inspector.statement(statement, names))? {
                return Ok(Some(exit));
            }
        }
        Ok(None)
    }

    fn statement(&mut self, statement: &Statement, names: Names) -> Result<Option<Exit>> {
        match statement {
            Statement::Expression(expression) => _ = self.value_of(expression, names)?,
            Statement::Assign(targets, value) => {
                let value = self.value_of(value, names)?;
                targets.iter().try_for_each(|target| self.assign(target, value, names))?;
            }
            Statement::Update(target, operator, operand) => self.update(target, operator, operand, names)?,
            Statement::Return(value) => return Ok(Some(Exit::Return(self.value_of(value, names)?))),
            Statement::If(condition, body, otherwise) => {
                let chosen = if self.holds(condition, names)? { body } else { otherwise };
                return self.run(chosen, names);
            }
            Statement::While(condition, body, otherwise) => {
                let mut exit = None;
                while exit.is_none() && self.holds(condition, names)? {
                    exit = self.turn(body, names)?;
                }
                return self.after_loop(exit, otherwise, names);
            }
            Statement::For(target, source, body, otherwise) => {
                // Its items are worked out in advance, and so would miss what the body assigns.
                if matches!(
                    source,
                    Expression::Comprehension(crate::values::syntax::Collection::Generator, ..)
                ) {
                    refuse!("a `for` statement over a generator expression is not evaluated");
                }
                let exit =
                    self.for_each(target, source, names, &mut |inspector| inspector.turn(body, names))?;
                return self.after_loop(exit, otherwise, names);
            }
            Statement::Try(body, handlers, otherwise) => {
                return match self.run(body, names) {
                    Ok(None) => self.run(otherwise, names),
                    Err(error @ Error::Raised(_)) => self.handle(error, handlers, names),
                    other => other,
                };
            }
            Statement::Raise(exception) => {
                let exception = self.value_of(exception, names)?;
                return Err(self.raised(exception)?);
            }
            Statement::Assert(condition) if !self.holds(condition, names)? => {
                refuse!("an assertion in it fails")
            }
            Statement::Assert(_) | Statement::Pass => {}
            Statement::Break => return Ok(Some(Exit::Break)),
            Statement::Continue => return Ok(Some(Exit::Continue)),
            Statement::Unsupported(reason) => refuse!("{reason}"),
        }
        Ok(None)
    }

    /// One turn of a loop. It gives something if the loop is over.
    fn turn(&mut self, body: &[Statement], names: Names) -> Result<Option<Exit>> {
        Ok(self.run(body, names)?.filter(|exit| !matches!(exit, Exit::Continue)))
    }

    fn after_loop(
        &mut self,
        exit: Option<Exit>,
        otherwise: &[Statement],
        names: Names,
    ) -> Result<Option<Exit>> {
        match exit {
            None => self.run(otherwise, names),
            Some(Exit::Break) => Ok(None),
            returned => Ok(returned),
        }
    }

    fn handle(
        &mut self,
        error: Error,
        handlers: &[(Option<Expression>, Vec<Statement>)],
        names: Names,
    ) -> Result<Option<Exit>> {
        for (classes, body) in handlers {
            let classes = classes.as_ref().map(|classes| self.value_of(classes, names)).transpose()?;
            if classes.map_or(Ok(true), |classes| self.catches(classes, &error))? {
                return self.run(body, names);
            }
        }
        Err(error)
    }

    /// `target += operand` and its like, which change a mutable value in place.
    fn update(
        &mut self,
        target: &Expression,
        operator: &str,
        operand: &Expression,
        names: Names,
    ) -> Result<()> {
        let is_simple = |part: &Expression| !matches!(part, Expression::Call(..) | Expression::Named(..));
        if matches!(target, Expression::Subscript(owner, key) if !is_simple(owner) || !is_simple(key)) {
            refuse!("it updates an item whose place takes a call to find");
        }
        let (old, operand) = (self.value_of(target, names)?, self.value_of(operand, names)?);
        let kind = self.kind(old)?;
        let is_mutable = (is_container(kind) && !matches!(kind, Kind::Tuple | Kind::FrozenSet))
            || matches!(kind, Kind::ByteArray | Kind::Array | Kind::NdArray);
        let new = match (kind, operator) {
            (Kind::List, "+") if self.is_plain(old)? => {
                self.method(old, "extend", &[operand]).map(|_| old)?
            }
            _ if is_mutable || self.updates_in_place(old, operator)? => {
                refuse!("it changes a {} in place", self.type_name(old)?)
            }
            _ => self.binary(operator, old, operand)?,
        };
        self.assign(target, new, names)
    }
}
