//! `==`, `<` and their like, and `is`.

use std::cmp::Ordering;

use crate::trace::{Kind, Unpacked, Value};
use crate::values::classes::Found;
use crate::values::computed::boolean;
use crate::values::error::{Result, raise, refuse};
use crate::values::{Inspector, is_mapping, is_recorded, is_sequence, is_set};

/// Each operator, its special method, and the operator that asks the same with the operands swapped.
const OPERATORS: [(&str, &str, &str); 6] = [
    ("==", "__eq__", "=="),
    ("!=", "__ne__", "!="),
    ("<", "__lt__", ">"),
    ("<=", "__le__", ">="),
    (">", "__gt__", "<"),
    (">=", "__ge__", "<="),
];
/// CPython keeps one object for each of these, in every version.
const SHARED_INTS: std::ops::RangeInclusive<i64> = -5..=256;

/// Whether an operator holds for operands in this order. `None` stands for unordered, as a NaN is.
pub fn satisfies(operator: &str, order: Option<Ordering>) -> bool {
    match operator {
        "==" => order.is_some_and(Ordering::is_eq),
        "!=" => !order.is_some_and(Ordering::is_eq),
        "<" => order.is_some_and(Ordering::is_lt),
        "<=" => order.is_some_and(Ordering::is_le),
        ">" => order.is_some_and(Ordering::is_gt),
        _ => order.is_some_and(Ordering::is_ge),
    }
}

impl Inspector {
    /// `left is right`.
    pub fn identical(&mut self, left: Value, right: Value) -> Result<bool> {
        let kind = self.kind(left)?;
        let is_unknown = match left.unpack() {
            Unpacked::Int(number) => left == right && !SHARED_INTS.contains(&number),
            Unpacked::Float(_) => left == right,
            _ if left == right
                || left.id().is_none()
                || right.id().is_none()
                || kind != self.kind(right)? =>
            {
                false
            }
            _ if is_recorded(left) && is_recorded(right) => false,
            _ if kind == Kind::Class => return Ok(self.class(left)?.is_same(&*self.class(right)?)),
            // The program might have had one object for both, as it has for equal constants.
            _ if matches!(kind, Kind::List | Kind::Set | Kind::Instance | Kind::Exception) => false,
            _ => matches!(kind, Kind::Dict | Kind::Builtin) || self.same_or_equal(left, right)?,
        };
        if is_unknown {
            refuse!("the identity of a {} is not recorded, only its value: use ==", self.type_name(left)?);
        }
        Ok(left == right)
    }

    /// How containers compare their items.
    pub(crate) fn same_or_equal(&mut self, left: Value, right: Value) -> Result<bool> {
        Ok(left == right || self.satisfy("==", left, right)?)
    }

    /// The truth of a comparison.
    pub(crate) fn satisfy(&mut self, operator: &str, left: Value, right: Value) -> Result<bool> {
        let result = self.compare(operator, left, right)?;
        self.truth(result)
    }

    pub fn compare(&mut self, operator: &str, left: Value, right: Value) -> Result<Value> {
        self.begin();
        self.nested(|inspector| {
            if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
                return Ok(boolean(satisfies(operator, Some(left.cmp(&right)))));
            }
            let swapped = OPERATORS.iter().find(|row| row.0 == operator).map_or(operator, |row| row.2);
            let mut attempts = [(operator, left, right), (swapped, right, left)];
            if inspector.is_of_subclass(right, left)? {
                attempts.reverse();
            }
            for (operator, first, second) in attempts {
                match inspector.ask_to_compare(operator, first, second)? {
                    Value::NOT_IMPLEMENTED => {}
                    result => return Ok(result),
                }
            }
            if matches!(operator, "==" | "!=") {
                return Ok(boolean((left == right) == (operator == "==")));
            }
            let (left, right) = (inspector.type_name(left)?, inspector.type_name(right)?);
            raise!("TypeError", "'{operator}' not supported between instances of '{left}' and '{right}'")
        })
    }

    /// Whether the class of `value` derives from that of `other`, and so is asked first.
    pub(super) fn is_of_subclass(&mut self, value: Value, other: Value) -> Result<bool> {
        if self.is_plain(value)? {
            return Ok(false);
        }
        let (class, base) = (self.class_of(value)?, self.class_of(other)?);
        Ok(self.lineage(&class)?[1..].iter().any(|ancestor| ancestor.is_same(&base)))
    }

    /// What one operand's own method answers.
    fn ask_to_compare(&mut self, operator: &str, left: Value, right: Value) -> Result<Value> {
        let method = OPERATORS.iter().find(|row| row.0 == operator).map_or("__eq__", |row| row.1);
        let compares_by_identity = matches!(self.kind(left)?, Kind::Instance | Kind::Exception);
        match self.member(left, method)? {
            Found::BuiltIn | Found::Absent if compares_by_identity && operator == "!=" => {
                match self.ask_to_compare("==", left, right)? {
                    Value::NOT_IMPLEMENTED => Ok(Value::NOT_IMPLEMENTED),
                    equal => Ok(boolean(!self.truth(equal)?)),
                }
            }
            Found::BuiltIn | Found::Absent if self.kind(left)? == Kind::NdScalar => {
                self.compare_scalar(operator, left, right)
            }
            Found::BuiltIn | Found::Absent => {
                Ok(self.compare_built_in(operator, left, right)?.map_or(Value::NOT_IMPLEMENTED, boolean))
            }
            _ => Ok(self.special(left, method, &[right])?.unwrap_or(Value::NOT_IMPLEMENTED)),
        }
    }

    /// `None` if the built-in type of `left` leaves the answer to `right`.
    fn compare_built_in(&mut self, operator: &str, left: Value, right: Value) -> Result<Option<bool>> {
        let (first, second) = (self.kind(left)?, self.kind(right)?);
        let is_equality = matches!(operator, "==" | "!=");
        let equal = |equal: bool| Ok(is_equality.then_some(equal == (operator == "==")));
        let order = match (first, second) {
            (Kind::Int | Kind::Float, Kind::Int | Kind::Float) => {
                self.number(left)?.zip(self.number(right)?).and_then(|(left, right)| left.order(&right))
            }
            (Kind::Decimal, Kind::Decimal | Kind::Int) => Some(self.order_decimals(left, right)?),
            (Kind::Str, Kind::Str) | (Kind::Bytes, Kind::Bytes) if left == right => Some(Ordering::Equal),
            (Kind::Str, Kind::Str)
            | (Kind::Bytes, Kind::Bytes)
            | (Kind::ByteArray, Kind::Bytes | Kind::ByteArray) => {
                let (left, right) = (self.content(left)?, self.content(right)?);
                self.spend(left.len().min(right.len()) / 256)?;
                Some(left.bytes().cmp(right.bytes()))
            }
            (Kind::Date | Kind::DateTime | Kind::TimeDelta, _) if first == second => {
                Some(self.order_times(left, right)?)
            }
            _ if is_sequence(first) && first == second => {
                return self.compare_sequences(operator, left, right).map(Some);
            }
            _ if is_set(first) && is_set(second) => self.order_sets(left, right)?,
            _ if is_mapping(first) && is_mapping(second) && is_equality => {
                return equal(self.equal_mappings(left, right)?);
            }
            (Kind::Class, Kind::Class) => return equal(self.class(left)?.is_same(&*self.class(right)?)),
            (Kind::Int | Kind::Float | Kind::Str | Kind::Bytes | Kind::Instance | Kind::Exception, _)
            | (Kind::Class | Kind::Function | Kind::Module | Kind::Generator, _) => return Ok(None),
            _ if crate::values::is_container(first) || (right == Value::NONE && first != Kind::NdArray) => {
                return Ok(None);
            }
            _ => refuse!(
                "comparing a {} with a {} is not evaluated",
                self.type_name(left)?,
                self.type_name(right)?
            ),
        };
        Ok(Some(satisfies(operator, order)))
    }

    fn compare_sequences(&mut self, operator: &str, left: Value, right: Value) -> Result<bool> {
        let (lefts, rights) = (self.stored_items(left)?, self.stored_items(right)?);
        let is_equality = matches!(operator, "==" | "!=");
        if lefts.len() == rights.len() || !is_equality {
            for (left, right) in lefts.iter().zip(&rights) {
                if !self.same_or_equal(*left, *right)? {
                    return if is_equality {
                        Ok(operator == "!=")
                    } else {
                        self.satisfy(operator, *left, *right)
                    };
                }
            }
        }
        Ok(satisfies(operator, Some(lefts.len().cmp(&rights.len()))))
    }

    /// `Less` for a proper subset, and `None` if neither holds the other.
    fn order_sets(&mut self, left: Value, right: Value) -> Result<Option<Ordering>> {
        let order = self.built_in_length(left)?.cmp(&self.built_in_length(right)?);
        let (smaller, larger) = if order.is_gt() { (right, left) } else { (left, right) };
        for [member, _] in self.stored_entries(smaller)? {
            if self.entry(larger, member)?.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(order))
    }

    fn equal_mappings(&mut self, left: Value, right: Value) -> Result<bool> {
        let (lefts, rights) = (self.stored_entries(left)?, self.stored_entries(right)?);
        let keeps_order = self.kind(left)? == Kind::OrderedDict && self.kind(right)? == Kind::OrderedDict;
        if lefts.len() != rights.len() {
            return Ok(false);
        }
        for ([key, value], [key_there, _]) in lefts.into_iter().zip(rights) {
            let Some([found, other]) = self.entry(right, key)? else { return Ok(false) };
            if (keeps_order && found != key_there) || !self.same_or_equal(value, other)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Sorts as Python does, with `<` alone. The first of each pair is the key.
    pub(crate) fn sort(&mut self, pairs: &mut Vec<[Value; 2]>) -> Result<()> {
        if pairs.len() > 1 {
            let mut later = pairs.split_off(pairs.len() / 2);
            self.sort(pairs)?;
            self.sort(&mut later)?;
            let (mut earlier, mut later) =
                (std::mem::take(pairs).into_iter().peekable(), later.into_iter().peekable());
            while let (Some(&[first, _]), Some(&[second, _])) = (earlier.peek(), later.peek()) {
                let is_less = self.satisfy("<", second, first)?;
                // Without a total order, the result would depend on the algorithm.
                let is_partial = |inspector: &mut Self| {
                    Ok::<_, crate::values::Error>(
                        inspector.kind(first)? != Kind::Instance
                            && first != second
                            && !inspector.satisfy("<=", first, second)?,
                    )
                };
                if !is_less && is_partial(self)? {
                    refuse!("the items have no total order");
                }
                pairs.extend(if is_less { later.next() } else { earlier.next() });
            }
            pairs.extend(earlier.chain(later));
        }
        Ok(())
    }
}
