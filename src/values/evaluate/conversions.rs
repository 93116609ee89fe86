//! Calls of the built-in types, and questions about a value's class.

use num_bigint::BigInt;

use super::calls::Arguments;
use crate::trace::{Kind, Value};
use crate::values::classes::{Class, Found, Namespace};
use crate::values::computed::boolean;
use crate::values::error::{Result, raise, refuse};
use crate::values::{Inspector, is_mapping};

/// Python refuses to read an integer with more digits.
const MAX_DIGITS: usize = 4300;

impl Inspector {
    /// `class(*arguments)` for a built-in class.
    pub(super) fn convert(&mut self, class: &Class, mut arguments: Arguments) -> Result<Value> {
        if class.is("builtins", "dict") {
            let keywords = std::mem::take(&mut arguments.keywords);
            let mut entries = match arguments.positional[..] {
                [] => Vec::new(),
                [source] => self.pairs(source)?,
                _ => raise!("TypeError", "dict expected at most 1 argument"),
            };
            for (name, value) in keywords {
                self.require_storable(value)?;
                entries.push([self.make_str(&name)?, value]);
            }
            return self.make_dict(&entries);
        }
        let (zero, one) = (Value::small(0), Value::small(1));
        match (class.name.as_str(), arguments.only_positional(&class.name)?) {
            (name, given) if class.kind == Kind::Exception => self.make_exception(name, given),
            ("type", &[value]) => Ok(self.class_of(value)?.value),
            ("bool", &[value]) => self.truth(value).map(boolean),
            ("str", &[value]) => self.converted(value, 's'),
            ("int" | "float", &[value]) => self.convert_number(value, class.kind),
            ("list" | "tuple", []) => self.make_items(class.kind, &[]),
            ("list" | "tuple", &[source]) => {
                self.items(source).and_then(|items| self.make_items(class.kind, &items))
            }
            ("set" | "frozenset", []) => self.make_set(class.kind, &[]),
            ("set" | "frozenset", &[source]) => {
                self.unordered(source).and_then(|items| self.make_set(class.kind, &items))
            }
            ("range", &[stop]) => self.make_range([zero, stop, one]),
            ("range", &[start, stop]) => self.make_range([start, stop, one]),
            ("range", &[start, stop, step]) => self.make_range([start, stop, step]),
            (name, _) => refuse!("{name}() with these arguments is not evaluated"),
        }
    }

    fn make_range(&mut self, bounds: [Value; 3]) -> Result<Value> {
        let bounds = bounds.into_iter().map(|bound| self.index(bound).and_then(|bound| self.make_int(bound)));
        let bounds = bounds.collect::<Result<Vec<_>>>()?;
        let range = self.make_items(Kind::Range, &bounds)?;
        self.range_bounds(range).map(|_| range)
    }

    /// The entries that `dict(source)` has.
    pub(super) fn pairs(&mut self, source: Value) -> Result<Vec<[Value; 2]>> {
        let is_iterator = self.extra::<super::iteration::Items>(source).is_some();
        let is_view = self.kind(source)? == Kind::MappingView && self.type_name(source)? != "mappingproxy";
        if is_mapping(self.kind(source)?) || !(is_iterator || is_view || self.is_plain(source)?) {
            return self.entries(source);
        }
        let pair = |inspector: &mut Self, item| match inspector.items(item)?[..] {
            [key, value] => Ok([key, value]),
            _ => raise!("ValueError", "dictionary update sequence element does not have length 2"),
        };
        self.items(source)?.into_iter().map(|item| pair(self, item)).collect()
    }

    fn convert_number(&mut self, mut value: Value, kind: Kind) -> Result<Value> {
        if let Some(result) =
            self.special(value, if kind == Kind::Int { "__int__" } else { "__float__" }, &[])?
        {
            value = result;
        } else if self.kind(value)? == Kind::NdScalar {
            value = self.scalar_item(value)?;
        }
        match self.number(value)? {
            Some(number) if kind == Kind::Int => self.make_int(number.truncated()?),
            Some(number) => self.make_float(number.float()?),
            None if self.kind(value)? == Kind::Str => self.parse_number(value, kind),
            None if self.is_simple(value)? => {
                raise!(
                    "TypeError",
                    "argument must be a string or a real number, not '{}'",
                    self.type_name(value)?
                )
            }
            None => refuse!("converting a {} to a number is not evaluated", self.type_name(value)?),
        }
    }

    fn parse_number(&mut self, value: Value, kind: Kind) -> Result<Value> {
        let text = self.text(value)?;
        if text.contains(|letter: char| {
            letter == '_' || !letter.is_ascii() || letter.is_control() && !letter.is_ascii_whitespace()
        }) || text.len() > MAX_DIGITS
        {
            refuse!("reading a number from this text is not evaluated");
        }
        let unsigned = text.trim().strip_prefix(['+', '-']).unwrap_or(text.trim());
        match (kind, text.trim().parse::<BigInt>(), text.trim().parse::<f64>()) {
            (Kind::Int, Ok(number), _) if unsigned.bytes().all(|digit| digit.is_ascii_digit()) => {
                self.make_int(number)
            }
            (Kind::Int, ..) => {
                raise!("ValueError", "invalid literal for int() with base 10: {}", self.preview(value)?)
            }
            (_, _, Ok(number)) => self.make_float(number),
            _ => raise!("ValueError", "could not convert string to float: {}", self.preview(value)?),
        }
    }

    /// `isinstance(value, classes)`.
    pub fn is_instance(&mut self, value: Value, classes: Value) -> Result<bool> {
        self.begin();
        let class = self.class_of(value)?;
        if self.is_subclass(class.value, classes)? {
            return Ok(true);
        }
        // A proxy or a mock may claim another class.
        for name in ["__class__", "__getattribute__"] {
            if !matches!(self.member(value, name)?, Found::BuiltIn | Found::Absent) {
                refuse!("{} may pose as another class", class.name);
            }
        }
        Ok(false)
    }

    pub(super) fn is_subclass(&mut self, class: Value, classes: Value) -> Result<bool> {
        if self.kind(classes)? == Kind::Tuple {
            for option in self.items(classes)? {
                if self.nested(|inspector| inspector.is_subclass(class, option))? {
                    return Ok(true);
                }
            }
            return Ok(false);
        }
        let (class, wanted) = (self.class(class)?, self.class(classes)?);
        let derives = self.lineage(&class)?.iter().any(|ancestor| ancestor.is_same(&wanted));
        let is_abstract = self.descends_from(classes, "abc", "ABCMeta")?;
        for name in ["__instancecheck__", "__subclasscheck__"] {
            let is_usual = wanted.namespace == Namespace::BuiltIn
                || matches!(self.member(classes, name)?, Found::BuiltIn);
            // An abstract class accepts its own subclasses, and others that the trace does not list.
            if !(is_usual || class.is_same(&wanted) || derives && is_abstract) {
                refuse!("{} decides by code of its own what its instances are", wanted.name);
            }
        }
        Ok(derives)
    }
}
