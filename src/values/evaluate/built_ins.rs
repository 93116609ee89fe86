//! The built-in functions that pure code may call, and a few of `math`.

use num_traits::Signed;

use super::Number;
use super::calls::Arguments;
use super::exceptions::exception_base;
use super::iteration::Items;
use crate::trace::{Kind, Value};
use crate::values::Inspector;
use crate::values::classes::Found;
use crate::values::computed::boolean;
use crate::values::error::{Error, Result, raise, refuse};

const FUNCTIONS: &str = "abs all any ascii bin chr divmod enumerate filter format getattr hasattr hex isinstance \
    issubclass iter len map max min next oct ord pow repr reversed round sorted sum vars zip";
const TYPES: [(&str, Kind); 16] = [
    ("bool", Kind::Int),
    ("bytearray", Kind::ByteArray),
    ("bytes", Kind::Bytes),
    ("complex", Kind::Complex),
    ("dict", Kind::Dict),
    ("float", Kind::Float),
    ("frozenset", Kind::FrozenSet),
    ("int", Kind::Int),
    ("list", Kind::List),
    ("object", Kind::Instance),
    ("range", Kind::Range),
    ("set", Kind::Set),
    ("slice", Kind::Slice),
    ("str", Kind::Str),
    ("tuple", Kind::Tuple),
    ("type", Kind::Class),
];
/// The other built-in names in lower case. They are defined, so using one is no `NameError`.
const NOT_PURE: &str = "aiter anext breakpoint callable classmethod compile copyright credits delattr dir eval \
    exec exit frozendict globals hash help id input license locals memoryview open print property quit sentinel \
    setattr staticmethod super";
/// From this version of Python on, `sum` corrects the rounding errors of floats.
const SUM_COMPENSATES: u8 = 12;

impl Inspector {
    /// The value of a name that no variable has.
    pub(crate) fn built_in(&mut self, name: &str) -> Result<Value> {
        let is_in = |names: &str| names.split_whitespace().any(|known| known == name);
        if let Some((_, kind)) = TYPES.iter().find(|(known, _)| *known == name) {
            return self.named_class("builtins", name, *kind);
        }
        match name {
            "NotImplemented" => Ok(Value::NOT_IMPLEMENTED),
            "Ellipsis" => Ok(Value::ELLIPSIS),
            _ if name == "BaseException" || exception_base(name).is_some() => {
                self.named_class("builtins", name, Kind::Exception)
            }
            _ if is_in(FUNCTIONS) => {
                let items = [self.make_str(name)?, self.make_str("builtins")?, Value::NONE];
                self.make_of(("builtins", "builtin_function_or_method"), Kind::Builtin, &items)
            }
            _ if is_in(NOT_PURE) => refuse!("{name}() is not pure code that can be evaluated"),
            _ if ["Error", "Warning", "Exit", "Group", "Interrupt", "Iteration", "__"]
                .iter()
                .any(|end| name.ends_with(end)) =>
            {
                refuse!("the name {name} is not known")
            }
            _ => raise!("NameError", "name '{name}' is not defined"),
        }
    }

    pub(super) fn built_in_function(
        &mut self,
        module: &str,
        name: &str,
        mut arguments: Arguments,
    ) -> Result<Value> {
        match (module, name) {
            ("builtins", "min" | "max" | "sorted") => return self.ordering_function(name, arguments),
            ("builtins", "sum" | "enumerate") => {
                let start = arguments.take("start");
                arguments.positional.extend(start);
            }
            ("builtins", _) => {}
            ("math", _) => return self.math_function(name, arguments.only_positional(name)?),
            _ => refuse!("{module}.{name}() is written in C, and is not modelled"),
        }
        match (name, arguments.only_positional(name)?) {
            ("len", &[value]) => self.length(value).and_then(|length| self.make_int(length)),
            ("abs", &[value]) => self.unary("abs", value),
            ("pow", &[base, exponent]) => self.binary("**", base, exponent),
            ("divmod", &[left, right])
                if self.number(left)?.is_some() && self.is_plain(left)? && self.is_plain(right)? =>
            {
                let parts = [self.binary("//", left, right)?, self.binary("%", left, right)?];
                self.make_items(Kind::Tuple, &parts)
            }
            ("round", &[value]) => self.round(value, Value::NONE),
            ("round", &[value, digits]) => self.round(value, digits),
            ("repr", &[value]) => self.converted(value, 'r'),
            ("ascii", &[value]) => self.converted(value, 'a'),
            ("format", &[value]) => self.format(value, ""),
            ("format", &[value, specification]) => {
                self.text(specification).and_then(|text| self.format(value, &text))
            }
            ("bin" | "oct" | "hex", &[value])
                if self.kind(value)? == Kind::Int && self.is_plain(value)? =>
            {
                self.format(value, &format!("#{}", if name == "hex" { "x" } else { &name[..1] }))
            }
            ("chr", &[code]) => match u32::try_from(self.index(code)?).ok().and_then(char::from_u32) {
                Some(letter) => self.make_str(&letter.to_string()),
                None => refuse!("chr() of this number is not evaluated"),
            },
            ("ord", &[text]) => match self.text(text)?.chars().collect::<Vec<_>>()[..] {
                [letter] => self.make_int(u32::from(letter)),
                _ => raise!("TypeError", "ord() expected a character"),
            },
            ("isinstance", &[value, classes]) => self.is_instance(value, classes).map(boolean),
            ("issubclass", &[class, classes]) => self.is_subclass(class, classes).map(boolean),
            ("vars", &[value]) if self.kind(value)? == Kind::Instance => self.attribute(value, "__dict__"),
            ("getattr" | "hasattr", &[value, attribute, ref rest @ ..])
                if rest.len() <= usize::from(name == "getattr") =>
            {
                let attribute = self.text(attribute)?;
                match (self.attribute(value, &attribute), name, rest) {
                    (Err(error), "hasattr", _) if error.class() == Some("AttributeError") => Ok(Value::FALSE),
                    (Err(error), _, [default]) if error.class() == Some("AttributeError") => Ok(*default),
                    (Ok(_), "hasattr", _) => Ok(Value::TRUE),
                    (found, ..) => found,
                }
            }
            (_, given) => self.iterating_function(name, given),
        }
    }

    fn iterating_function(&mut self, name: &str, arguments: &[Value]) -> Result<Value> {
        let items = match (name, arguments) {
            ("any" | "all", &[iterable]) => {
                let (Items { items, then }, wanted) = (self.iterate(iterable)?, name == "any");
                for item in items {
                    if self.truth(item)? == wanted {
                        return Ok(boolean(wanted));
                    }
                }
                return then.map_or(Ok(boolean(!wanted)), Err);
            }
            ("next", &[iterator, ref default @ ..])
                if self.extra::<Items>(iterator).is_some() && default.len() < 2 =>
            {
                let Items { items, then } = self.iterate(iterator)?;
                let found = items.first().or(default.first().filter(|_| then.is_none()));
                return found
                    .copied()
                    .ok_or_else(|| then.unwrap_or(Error::Raised("StopIteration".to_owned())));
            }
            ("sum", &[iterable]) => return self.sum(iterable, Value::small(0)),
            ("sum", &[iterable, start]) => return self.sum(iterable, start),
            ("iter", &[iterable]) => {
                return self.iterate(iterable).and_then(|items| self.make_iterator("iterator", items));
            }
            ("reversed", &[sequence])
                if self.is_plain(sequence)? && crate::values::is_sequence(self.kind(sequence)?)
                    || matches!(self.kind(sequence)?, Kind::Range | Kind::Str)
                        && self.is_plain(sequence)? =>
            {
                self.items(sequence)?.into_iter().rev().collect()
            }
            ("enumerate", &[iterable, ref start @ ..]) if start.len() < 2 => {
                let start = start.first().map_or(Ok(0), |start| self.index(*start))?;
                let numbered = (start..).zip(self.in_advance(|inspector| inspector.items(iterable))?);
                numbered
                    .map(|(n, item)| self.make_int(n).and_then(|n| self.make_items(Kind::Tuple, &[n, item])))
                    .collect::<Result<_>>()?
            }
            ("zip", iterables) => self
                .rows(iterables)?
                .iter()
                .map(|row| self.make_items(Kind::Tuple, row))
                .collect::<Result<_>>()?,
            ("map", &[function, ref iterables @ ..]) if !iterables.is_empty() => {
                let rows = self.rows(iterables)?;
                self.in_advance(|inspector| {
                    rows.iter().map(|row| inspector.call_with(function, row)).collect()
                })?
            }
            ("filter", &[function, iterable]) => self.in_advance(|inspector| {
                let mut kept = Vec::new();
                for item in inspector.items(iterable)? {
                    let verdict = if function == Value::NONE {
                        item
                    } else {
                        inspector.call_with(function, &[item])?
                    };
                    kept.extend(inspector.truth(verdict)?.then_some(item));
                }
                Ok(kept)
            })?,
            _ => refuse!("{name}() with these arguments is not evaluated"),
        };
        self.iterator_over(items)
    }

    /// Works out a lazy iterator's items. An exception is refused, as Python might never have got that far.
    fn in_advance(&mut self, work: impl FnOnce(&mut Self) -> Result<Vec<Value>>) -> Result<Vec<Value>> {
        match work(self) {
            Err(Error::Raised(exception)) => refuse!("an iterator in it would raise {exception}"),
            other => other,
        }
    }

    /// What `zip` gives.
    fn rows(&mut self, iterables: &[Value]) -> Result<Vec<Vec<Value>>> {
        let columns =
            iterables.iter().map(|iterable| self.in_advance(|inspector| inspector.items(*iterable)));
        let columns = columns.collect::<Result<Vec<_>>>()?;
        let length = columns.iter().map(Vec::len).min().unwrap_or(0);
        Ok((0..length).map(|row| columns.iter().map(|column| column[row]).collect()).collect())
    }

    fn sum(&mut self, iterable: Value, start: Value) -> Result<Value> {
        if matches!(self.kind(start)?, Kind::Str | Kind::Bytes) {
            raise!("TypeError", "sum() can't sum strings");
        }
        let compensates = self.scope.reader().metadata().python[1] >= SUM_COMPENSATES;
        let is_float = |value: Value| matches!(value.unpack(), crate::trace::Unpacked::Float(_));
        let (mut total, mut lost, mut only_floats) = (start, 0.0, true);
        for item in self.items(iterable)? {
            let before = std::mem::replace(&mut total, Value::NONE);
            total = self.binary("+", before, item)?;
            if let (true, Some(before), Some(added), Some(after)) = (
                compensates && is_float(total),
                self.number(before)?,
                self.number(item)?,
                self.number(total)?,
            ) {
                let [before_float, added_float, after] = [&before, &added, &after].map(Number::approximate);
                let (larger, smaller) = if before_float.abs() >= added_float.abs() {
                    (before_float, added_float)
                } else {
                    (added_float, before_float)
                };
                let error = (larger - after) + smaller;
                only_floats &= error == 0.0 || (is_float(item) && matches!(before, Number::Float(_)));
                lost += error;
            }
        }
        if lost == 0.0 && only_floats || !lost.is_finite() {
            return Ok(total);
        }
        if !only_floats || !is_float(total) {
            refuse!("how sum() rounds a mix of integers and floats depends on the version of Python");
        }
        self.make_float(lost).and_then(|lost| self.binary("+", total, lost))
    }

    fn ordering_function(&mut self, name: &str, mut arguments: Arguments) -> Result<Value> {
        let key = arguments.take("key").filter(|key| *key != Value::NONE);
        let option = arguments.take(if name == "sorted" { "reverse" } else { "default" });
        let items = match (arguments.only_positional(name)?, key) {
            // Items with equal keys keep their order.
            (&[iterable], Some(_)) => self.items(iterable)?,
            (&[iterable], None) => self.unordered(iterable)?,
            (several @ [_, _, ..], _) if name != "sorted" && option.is_none() => several.to_vec(),
            _ => raise!("TypeError", "{name}() got the wrong number of arguments"),
        };
        let keyed = items
            .into_iter()
            .map(|item| Ok([key.map_or(Ok(item), |key| self.call_with(key, &[item]))?, item]));
        let mut keyed = keyed.collect::<Result<Vec<_>>>()?;
        if name == "sorted" {
            let reverse = option.map_or(Ok(false), |reverse| self.truth(reverse))?;
            // Reversing twice keeps equal items in their order.
            reverse.then(|| keyed.reverse());
            self.sort(&mut keyed)?;
            reverse.then(|| keyed.reverse());
            return self.make_items(Kind::List, &keyed.iter().map(|[_, item]| *item).collect::<Vec<_>>());
        }
        let Some((&(mut best), rest)) = keyed.split_first() else {
            return option
                .ok_or_else(|| Error::Raised(format!("ValueError: {name}() iterable argument is empty")));
        };
        for candidate in rest {
            if self.satisfy(if name == "min" { "<" } else { ">" }, candidate[0], best[0])? {
                best = *candidate;
            }
        }
        Ok(best[1])
    }

    fn round(&mut self, value: Value, digits: Value) -> Result<Value> {
        let digits = Some(digits)
            .filter(|digits| *digits != Value::NONE)
            .map(|digits| self.index(digits))
            .transpose()?;
        let number = if matches!(self.member(value, "__round__")?, Found::BuiltIn) {
            self.number(value)?
        } else {
            None
        };
        match (number, digits) {
            (Some(number @ Number::Int(_)), None | Some(0..)) => self.make_number(number),
            (Some(Number::Float(number)), None) => {
                self.make_int(Number::Float(number.round_ties_even()).truncated()?)
            }
            (Some(Number::Float(number)), Some(digits @ 0..=300)) => {
                self.make_float(format!("{number:.*}", digits as usize).parse().unwrap_or(number))
            }
            _ => refuse!("round() with these arguments is not evaluated"),
        }
    }

    fn math_function(&mut self, name: &str, arguments: &[Value]) -> Result<Value> {
        let number = match arguments {
            &[value] if self.is_plain(value)? => self.number(value)?,
            _ => None,
        };
        match (name, number) {
            ("floor" | "ceil" | "trunc", Some(number @ Number::Int(_))) => self.make_number(number),
            ("floor", Some(Number::Float(number))) => {
                self.make_int(Number::Float(number.floor()).truncated()?)
            }
            ("ceil", Some(Number::Float(number))) => self.make_int(Number::Float(number.ceil()).truncated()?),
            ("trunc", Some(number)) => self.make_int(number.truncated()?),
            ("isnan", Some(number)) => Ok(boolean(number.float()?.is_nan())),
            ("isinf", Some(number)) => Ok(boolean(number.float()?.is_infinite())),
            ("isfinite", Some(number)) => Ok(boolean(number.float()?.is_finite())),
            ("fabs", Some(number)) => self.make_float(Signed::abs(&number.float()?)),
            ("sqrt", Some(number)) if number.float()? < 0.0 => raise!("ValueError", "math domain error"),
            ("sqrt", Some(number)) => self.make_float(number.float()?.sqrt()),
            _ => refuse!("math.{name}() is written in C, and is not modelled for these arguments"),
        }
    }
}
