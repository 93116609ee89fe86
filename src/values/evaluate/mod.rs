//! The evaluator of pure code. It walks a syntax tree over recorded values, and answers as CPython would.

mod attributes;
mod built_ins;
mod calls;
mod comparisons;
mod conversions;
mod exceptions;
mod expressions;
mod formatting;
mod items;
mod iteration;
mod keys;
mod methods;
mod names;
mod numbers;
mod operators;
mod source;
mod statements;
mod strings;
mod templates;
mod times;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use self::calls::Arguments;
pub(super) use self::comparisons::satisfies;
pub(super) use self::exceptions::exception_base;
pub(super) use self::numbers::Number;
pub(super) use self::times::civil_date;
use super::syntax::{self, Expression, Function};
use super::{Inspector, Result, is_recorded};
use crate::replay::Scope;
use crate::trace::{Id, Value};

/// The evaluator's working state.
#[derive(Default)]
pub(super) struct Interpreter {
    environments: Vec<names::Environment>,
    /// The parsed source of each recorded function, by its code.
    functions: FxHashMap<Id, Arc<Function>>,
    key_indexes: FxHashMap<Value, keys::KeyIndex>,
    /// The computed containers whose items were taken since the latest loop began.
    iterated: Vec<Value>,
    /// Those that a running loop took its items from. It would not notice a change to them.
    locked: Vec<Value>,
}

impl Interpreter {
    pub fn is_being_iterated(&self, value: Value) -> bool {
        self.locked.contains(&value)
    }
}

impl Inspector {
    /// Goes to another frame and point, and keeps the values that were computed.
    pub(crate) fn move_to(&mut self, scope: Scope) {
        if (scope.frame(), scope.point()) != (self.scope.frame(), self.scope.point()) {
            self.interpreter.key_indexes.retain(|container, _| !is_recorded(*container));
            self.scope = scope;
        }
        self.reads.clear();
        self.begin();
    }

    /// A constant or a built-in, by its source.
    pub(crate) fn literal(&mut self, source: &str) -> Result<Value> {
        match syntax::expression(source)? {
            Expression::Name(name) => self.built_in(&name),
            constant => self.evaluate_parsed(&constant),
        }
    }

    /// The value of an expression in the inspector's frame.
    pub fn evaluate(&mut self, expression: &str) -> Result<Value> {
        self.evaluate_parsed(&syntax::expression(expression)?)
    }

    pub(crate) fn evaluate_parsed(&mut self, expression: &Expression) -> Result<Value> {
        self.begin();
        let environment = self.frame_environment()?;
        self.value_of(expression, environment)
    }
}
