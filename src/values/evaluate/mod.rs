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
use super::{Inspector, Result};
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
    /// The value of an expression in the inspector's frame.
    pub fn evaluate(&mut self, expression: &str) -> Result<Value> {
        self.evaluate_parsed(&syntax::expression(expression)?)
    }

    pub(super) fn evaluate_parsed(&mut self, expression: &Expression) -> Result<Value> {
        self.begin();
        let environment = self.frame_environment()?;
        self.value_of(expression, environment)
    }
}
