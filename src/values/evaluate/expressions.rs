//! Gives each kind of expression its value.

use std::sync::Arc;

use super::calls::Arguments;
use super::iteration::Items;
use super::names::Names;
use crate::trace::{Kind, Value};
use crate::values::Inspector;
use crate::values::computed::boolean;
use crate::values::error::{Error, Result, raise, refuse};
use crate::values::syntax::{Argument, Clause, Collection, Constant, Expression, Function};

/// A lambda that the evaluated code made, with the variables that it sees.
pub(super) struct Closure(pub Arc<Function>, pub Names);

impl Inspector {
    pub(in crate::values) fn value_of(&mut self, expression: &Expression, names: Names) -> Result<Value> {
        self.nested(|inspector| inspector.compute(expression, names))
    }

    pub(super) fn holds(&mut self, condition: &Expression, names: Names) -> Result<bool> {
        let value = self.value_of(condition, names)?;
        self.truth(value)
    }

    fn compute(&mut self, expression: &Expression, names: Names) -> Result<Value> {
        match expression {
            Expression::Constant(constant) => self.constant(constant),
            Expression::Name(name) => self.look_up(names, name),
            Expression::Attribute(owner, name) => {
                let (owner, name) = (self.value_of(owner, names)?, self.mangled(names, name));
                self.attribute(owner, &name)
            }
            Expression::Subscript(container, key) => {
                let (container, key) = (self.value_of(container, names)?, self.value_of(key, names)?);
                self.item(container, key)
            }
            Expression::Slice(bounds) => {
                let bounds = self.values_of(&bounds[..], names)?;
                self.make_items(Kind::Slice, &bounds)
            }
            Expression::Unary("not", operand) => Ok(boolean(!self.holds(operand, names)?)),
            Expression::Unary(operator, operand) => {
                let operand = self.value_of(operand, names)?;
                self.unary(operator, operand)
            }
            Expression::Binary(operator @ ("and" | "or"), left, right) => {
                let left = self.value_of(left, names)?;
                if self.truth(left)? == (*operator == "or") { Ok(left) } else { self.value_of(right, names) }
            }
            Expression::Binary(operator, left, right) => {
                let (left, right) = (self.value_of(left, names)?, self.value_of(right, names)?);
                self.binary(operator, left, right)
            }
            Expression::Compare(first, chain) => self.chain(first, chain, names),
            Expression::Conditional(parts) => {
                let branch = if self.holds(&parts[0], names)? { &parts[1] } else { &parts[2] };
                self.value_of(branch, names)
            }
            Expression::Call(function, arguments) => self.call_expression(function, arguments, names),
            Expression::Collection(kind, elements) => {
                let mut items = Vec::new();
                elements
                    .iter()
                    .try_for_each(|element| self.add_element(*kind, element, names, &mut items))?;
                self.collection(*kind, &items)
            }
            Expression::Comprehension(kind, element, clauses) => {
                self.comprehension(*kind, element, clauses, names)
            }
            Expression::Lambda(function) => {
                let lambda = self.make_of(("builtins", "lambda"), Kind::Instance, &[])?;
                Ok(self.attach(lambda, Closure(function.clone(), names)))
            }
            Expression::Formatted(pieces) => self.formatted(pieces, names),
            Expression::Named(name, value) => {
                let (value, outer) = (self.value_of(value, names)?, self.outside_comprehensions(names));
                self.bind(outer, name, value).map(|()| value)
            }
            Expression::Yield(value) => {
                let items = self.values_of(std::slice::from_ref(value), names)?;
                // The consumer would have seen each of them as it is now.
                self.interpreter
                    .locked
                    .extend(items.iter().filter(|item| !crate::values::is_recorded(**item)));
                self.yielded(names).extend(items);
                Ok(Value::NONE)
            }
            Expression::Entry(_) | Expression::Starred(_) => raise!("SyntaxError", "invalid syntax"),
        }
    }

    fn constant(&mut self, constant: &Constant) -> Result<Value> {
        match constant {
            Constant::None => Ok(Value::NONE),
            Constant::Ellipsis => Ok(Value::ELLIPSIS),
            Constant::Bool(flag) => Ok(boolean(*flag)),
            Constant::Int(number) => self.make_int(number.clone()),
            Constant::Float(number) => self.make_float(*number),
            Constant::Str(text) => self.make_str(text),
            Constant::Bytes(bytes) => self.make_bytes(Kind::Bytes, bytes),
        }
    }

    fn chain(&mut self, first: &Expression, chain: &[(&str, Expression)], names: Names) -> Result<Value> {
        let (mut left, mut result) = (self.value_of(first, names)?, Value::TRUE);
        for (operator, right) in chain {
            if !self.truth(result)? {
                break;
            }
            let right = self.value_of(right, names)?;
            result = match *operator {
                "is" | "is not" => boolean(self.identical(left, right)? == (*operator == "is")),
                "in" | "not in" => boolean(self.contains(right, left)? == (*operator == "in")),
                _ => self.compare(operator, left, right)?,
            };
            left = right;
        }
        Ok(result)
    }

    fn call_expression(&mut self, function: &Expression, given: &[Argument], names: Names) -> Result<Value> {
        if matches!(function, Expression::Name(name) if name == "super") && given.is_empty() {
            return self.zero_argument_super(names);
        }
        let (function, mut arguments) = (self.value_of(function, names)?, Arguments::default());
        for argument in given {
            match argument {
                Argument::Positional(value) => {
                    self.add_element(Collection::Tuple, value, names, &mut arguments.positional)?
                }
                Argument::Keyword(name, value) => {
                    arguments.add_keyword(name.clone(), self.value_of(value, names)?)?
                }
                Argument::Keywords(mapping) => {
                    let mapping = self.value_of(mapping, names)?;
                    for [name, value] in self.entries(mapping)? {
                        arguments.add_keyword(self.text(name)?, value)?;
                    }
                }
            }
        }
        self.call(function, arguments)
    }

    fn values_of(&mut self, elements: &[Expression], names: Names) -> Result<Vec<Value>> {
        let mut items = Vec::new();
        elements
            .iter()
            .try_for_each(|element| self.add_element(Collection::Tuple, element, names, &mut items))?;
        items.iter().try_for_each(|item| self.require_storable(*item))?;
        Ok(items)
    }

    /// Adds what one element of a collection stands for. A dict's keys and values take turns in `items`.
    fn add_element(
        &mut self,
        kind: Collection,
        element: &Expression,
        names: Names,
        items: &mut Vec<Value>,
    ) -> Result<()> {
        match element {
            Expression::Entry(pair) => items.extend(self.values_of(&pair[..], names)?),
            Expression::Starred(source) => match (kind, self.value_of(source, names)?) {
                (Collection::Dict, mapping) => items.extend(self.entries(mapping)?.into_iter().flatten()),
                (_, iterable) => items.extend(self.items(iterable)?),
            },
            _ => items.push(self.value_of(element, names)?),
        }
        Ok(())
    }

    fn collection(&mut self, kind: Collection, items: &[Value]) -> Result<Value> {
        items.iter().try_for_each(|item| self.require_storable(*item))?;
        match kind {
            Collection::Tuple | Collection::Generator => self.make_items(Kind::Tuple, items),
            Collection::List => self.make_items(Kind::List, items),
            Collection::Set => self.make_set(Kind::Set, items),
            Collection::Dict => self.make_dict(items.as_chunks().0),
        }
    }

    fn comprehension(
        &mut self,
        kind: Collection,
        element: &Expression,
        clauses: &[Clause],
        outer: Names,
    ) -> Result<Value> {
        let (names, mut items) = (self.inner_environment(outer, true)?, Vec::new());
        let ended = self.clauses(clauses, names, &mut |inspector| {
            inspector.add_element(kind, element, names, &mut items)
        });
        match ended {
            Err(error @ Error::Replay(_)) => Err(error),
            // Its consumer may stop before it gets to the error.
            _ if kind == Collection::Generator => {
                self.make_iterator("generator", Items { items, then: ended.err() })
            }
            _ => ended.and_then(|()| self.collection(kind, &items)),
        }
    }

    fn clauses(
        &mut self,
        clauses: &[Clause],
        names: Names,
        emit: &mut dyn FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.nested(|inspector| match clauses.split_first() {
            None => emit(inspector),
            Some((Clause::If(condition), rest)) => {
                if inspector.holds(condition, names)? {
                    inspector.clauses(rest, names, emit)
                } else {
                    Ok(())
                }
            }
            Some((Clause::For(target, source), rest)) => {
                let mut body =
                    |inspector: &mut Self| inspector.clauses(rest, names, emit).map(|()| None::<()>);
                inspector.for_each(target, source, names, &mut body).map(drop)
            }
        })
    }

    /// Binds `target` to each item of `source` and runs `body`, until that gives something.
    pub(super) fn for_each<T>(
        &mut self,
        target: &Expression,
        source: &Expression,
        names: Names,
        body: &mut dyn FnMut(&mut Self) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let (iterated, locked) = (self.interpreter.iterated.len(), self.interpreter.locked.len());
        let iterable = self.value_of(source, names)?;
        let Items { items, then } = self.iterate(iterable)?;
        let interpreter = &mut self.interpreter;
        interpreter.locked.extend(interpreter.iterated.drain(iterated.min(interpreter.iterated.len())..));
        let newly_locked = locked..interpreter.locked.len();
        let run = || {
            for item in items {
                self.assign(target, item, names)?;
                if let Some(result) = body(self)? {
                    return Ok(Some(result));
                }
            }
            then.map_or(Ok(None), Err)
        };
        let result = run();
        self.interpreter.locked.drain(newly_locked);
        result
    }

    pub(super) fn assign(&mut self, target: &Expression, value: Value, names: Names) -> Result<()> {
        self.require_storable(value)?;
        match target {
            Expression::Name(name) => self.bind(names, name, value),
            Expression::Attribute(owner, name) => {
                let (owner, name) = (self.value_of(owner, names)?, self.mangled(names, name));
                self.set_attribute(owner, &name, value)
            }
            Expression::Subscript(container, key) => {
                let (container, key) = (self.value_of(container, names)?, self.value_of(key, names)?);
                self.set_item(container, key, value)
            }
            Expression::Starred(inner) => self.assign(inner, value, names),
            Expression::Collection(Collection::Tuple | Collection::List, targets) => {
                let mut items = self.items(value)?;
                let star = targets.iter().position(|target| matches!(target, Expression::Starred(_)));
                if let Some((at, spare)) = star.zip((items.len() + 1).checked_sub(targets.len())) {
                    let rest = self.make_items(Kind::List, &items[at..at + spare])?;
                    items.splice(at..at + spare, [rest]);
                }
                if items.len() != targets.len() {
                    let fault = if items.len() > targets.len() { "too many" } else { "not enough" };
                    raise!("ValueError", "{fault} values to unpack (expected {})", targets.len());
                }
                targets.iter().zip(items).try_for_each(|(target, item)| self.assign(target, item, names))
            }
            _ => refuse!("it assigns to something that is no target"),
        }
    }
}
