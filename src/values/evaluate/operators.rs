//! Unary and binary operators.

use num_bigint::BigInt;

use super::Number;
use crate::trace::{Kind, Unpacked, Value};
use crate::values::classes::Found;
use crate::values::computed::boolean;
use crate::values::error::{Result, raise, refuse};
use crate::values::{Inspector, is_set};

/// Each operator, with the stem of its special methods.
const STEMS: [(&str, &str); 13] = [
    ("+", "add"),
    ("-", "sub"),
    ("*", "mul"),
    ("/", "truediv"),
    ("//", "floordiv"),
    ("%", "mod"),
    ("**", "pow"),
    ("@", "matmul"),
    ("&", "and"),
    ("|", "or"),
    ("^", "xor"),
    ("<<", "lshift"),
    (">>", "rshift"),
];

fn special_name(prefix: &str, operator: &str) -> String {
    format!("__{prefix}{}__", STEMS.iter().find(|(known, _)| *known == operator).map_or("", |(_, stem)| stem))
}

impl Inspector {
    /// Whether it is of a built-in type whose operators are all modelled, so that any other is a `TypeError`.
    pub(super) fn is_simple(&self, value: Value) -> Result<bool> {
        use Kind::*;
        let is_known =
            matches!(self.kind(value)?, Instance | Int | Float | Str | List | Tuple | Dict | Set | FrozenSet);
        Ok(is_known && self.is_plain(value)? && self.as_text_only(value).is_none())
    }

    pub(crate) fn unary(&mut self, operator: &str, operand: Value) -> Result<Value> {
        let name = match operator {
            "-" => "__neg__",
            "+" => "__pos__",
            "~" => "__invert__",
            _ => "__abs__",
        };
        if let Some(result) = self.special(operand, name, &[])? {
            return Ok(result);
        }
        let result = match (operator, self.number(operand)?) {
            ("+", Some(number)) => number,
            ("-", Some(Number::Int(number))) => Number::Int(-number),
            ("-", Some(Number::Float(number))) => Number::Float(-number),
            ("~", Some(Number::Int(number))) => Number::Int(!number),
            ("abs", Some(Number::Int(number))) => Number::Int(BigInt::from(number.into_parts().1)),
            ("abs", Some(Number::Float(number))) => Number::Float(number.abs()),
            _ if self.is_simple(operand)? => {
                raise!("TypeError", "bad operand type for unary {operator}: '{}'", self.type_name(operand)?)
            }
            _ => refuse!("{operator} of a {} is not evaluated", self.type_name(operand)?),
        };
        self.make_number(result)
    }

    pub(super) fn updates_in_place(&mut self, value: Value, operator: &str) -> Result<bool> {
        Ok(!matches!(self.member(value, &special_name("i", operator))?, Found::BuiltIn | Found::Absent))
    }

    pub(crate) fn binary(&mut self, operator: &str, left: Value, right: Value) -> Result<Value> {
        if !(self.is_plain(left)? && self.is_plain(right)?) {
            let mut attempts =
                vec![(special_name("", operator), left, right), (special_name("r", operator), right, left)];
            if self.class_of(left)?.value == self.class_of(right)?.value {
                attempts.pop();
            } else if self.is_of_subclass(right, left)? {
                attempts.reverse();
            }
            for (name, first, second) in attempts {
                let result = match self.special(first, &name, &[second])? {
                    // A sequence repeats or joins itself only after the other operand has had its turn.
                    None if first == left && self.number(left)?.is_some() => {
                        self.built_in_binary(operator, left, right)?
                    }
                    None if first == left && (self.kind(left)? == self.kind(right)? || operator == "%") => {
                        self.built_in_binary(operator, left, right)?
                    }
                    result => result.filter(|result| *result != Value::NOT_IMPLEMENTED),
                };
                if let Some(result) = result {
                    return Ok(result);
                }
            }
            let is_overridden = |found| !matches!(found, Found::BuiltIn | Found::Absent);
            if is_overridden(self.member(left, &special_name("", operator))?) {
                refuse!("{} leaves {operator} to its other operand", self.type_name(left)?);
            }
        }
        if let Some(result) = self.built_in_binary(operator, left, right)? {
            return Ok(result);
        }
        let names = (self.type_name(left)?, self.type_name(right)?);
        if self.is_simple(left)? && self.is_simple(right)? {
            raise!(
                "TypeError",
                "unsupported operand type(s) for {operator}: '{}' and '{}'",
                names.0,
                names.1
            );
        }
        if [self.kind(left)?, self.kind(right)?].contains(&Kind::Decimal) {
            refuse!("decimal arithmetic depends on the program's decimal context, which is not recorded");
        }
        refuse!("{} {operator} {} is not evaluated", names.0, names.1)
    }

    fn built_in_binary(&mut self, operator: &str, left: Value, right: Value) -> Result<Option<Value>> {
        if let (Unpacked::Bool(left), Unpacked::Bool(right), "&" | "|" | "^") =
            (left.unpack(), right.unpack(), operator)
        {
            let result = match operator {
                "&" => left & right,
                "|" => left | right,
                _ => left ^ right,
            };
            return Ok(Some(boolean(result)));
        }
        if let (Some(left), Some(right)) = (self.number(left)?, self.number(right)?) {
            return self.arithmetic(operator, left, right);
        }
        let (first, second) = (self.kind(left)?, self.kind(right)?);
        let is_repeatable = |kind| matches!(kind, Kind::Str | Kind::Bytes | Kind::List | Kind::Tuple);
        Ok(Some(match operator {
            "+" if first == second && is_repeatable(first) => self.joined(&[left, right], 1)?,
            "*" if is_repeatable(first) && second == Kind::Int => {
                self.index(right).and_then(|n| self.joined(&[left], n))?
            }
            "*" if is_repeatable(second) && first == Kind::Int => {
                self.index(left).and_then(|n| self.joined(&[right], n))?
            }
            "%" if first == Kind::Str => self.percent_format(left, right)?,
            "|" if first == Kind::Dict && second == Kind::Dict && self.is_plain(left)? => {
                let entries = [self.entries(left)?, self.entries(right)?].concat();
                self.make_dict(&entries)?
            }
            "|" | "&" | "-" | "^" if is_set(first) && is_set(second) => {
                self.combine_sets(operator, left, right)?
            }
            "+" | "-" => return self.time_arithmetic(operator, left, right),
            _ => return Ok(None),
        }))
    }

    /// Sequences of one kind end to end, so many times over.
    fn joined(&mut self, parts: &[Value], times: i64) -> Result<Value> {
        let (kind, times) = (self.kind(parts[0])?, usize::try_from(times.max(0)).unwrap_or(usize::MAX));
        let (mut bytes, mut items) = (Vec::new(), Vec::new());
        for part in parts {
            bytes.extend_from_slice(self.content(*part)?.bytes());
            items.extend(self.stored_items(*part)?);
        }
        self.reserve((bytes.len() + size_of_val(&items[..])).saturating_mul(times))?;
        match kind {
            Kind::List | Kind::Tuple => self.make_items(kind, &items.repeat(times)),
            _ => self.make_bytes(kind, &bytes.repeat(times)),
        }
    }

    pub(super) fn combine_sets(&mut self, operator: &str, left: Value, right: Value) -> Result<Value> {
        let mut members = Vec::new();
        for (source, other, is_left) in [(left, right, true), (right, left, false)] {
            for [member, _] in self.stored_entries(source)? {
                let shared = self.entry(other, member)?;
                // Of `1` and `1.0`, which one an intersection keeps depends on the sizes of the sets.
                if let (Some([twin, _]), "&") = (shared, operator)
                    && self.class_of(twin)?.value != self.class_of(member)?.value
                {
                    refuse!("the sets have equal members of different types");
                }
                let is_kept = match operator {
                    "|" => true,
                    "&" => shared.is_some(),
                    "-" => is_left && shared.is_none(),
                    _ => shared.is_none(),
                };
                members.extend(is_kept.then_some(member));
            }
        }
        self.make_set(self.kind(left)?, &members)
    }
}
