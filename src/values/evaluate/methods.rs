//! The attributes and methods of the built-in types. Those that change a container work only on a new one.

use super::Number;
use super::calls::Arguments;
use crate::trace::{Change, Kind, Value};
use crate::values::computed::boolean;
use crate::values::error::{Result, raise, refuse};
use crate::values::inspector::is_dunder;
use crate::values::{Inspector, is_mapping, is_sequence, is_set};

/// Whether a built-in type has a method of this name that is modelled.
pub(super) fn exists(kind: Kind, name: &str) -> bool {
    let names = match kind {
        Kind::Str => super::strings::METHODS,
        Kind::Bytes => "decode hex",
        Kind::List => "append copy count extend index pop __getitem__ __len__",
        Kind::Tuple | Kind::Deque => "count index __getitem__ __len__",
        Kind::Dict | Kind::OrderedDict | Kind::DefaultDict => {
            "copy get items keys setdefault update values __getitem__ __len__"
        }
        Kind::Set => "add difference intersection isdisjoint issubset issuperset union",
        Kind::FrozenSet => "difference intersection isdisjoint issubset issuperset union",
        Kind::Int => "bit_length __repr__",
        Kind::Float => "is_integer",
        Kind::Date => "isoformat weekday",
        Kind::DateTime => "date isoformat weekday",
        Kind::TimeDelta => "total_seconds",
        Kind::NdArray | Kind::Array => "tolist",
        Kind::NdScalar => "item",
        _ => "",
    };
    names.split_whitespace().any(|known| known == name)
}

impl Inspector {
    pub(super) fn built_in_attribute(&mut self, value: Value, name: &str) -> Result<Value> {
        match (self.kind(value)?, name) {
            (kind, _) if exists(kind, name) => self.make_method(value, name),
            (Kind::NdArray, "shape" | "ndim" | "size" | "strides" | "T") => self.array_attribute(value, name),
            (Kind::Module, _) if !is_dunder(name) && self.own_attribute(value, "__getattr__")?.is_none() => {
                let module = self.field(value, "__name__")?;
                raise!("AttributeError", "module {} has no attribute '{name}'", self.preview(module)?)
            }
            _ => refuse!("{}.{name} is not modelled, if it exists", self.type_name(value)?),
        }
    }

    pub(super) fn method_with_keywords(
        &mut self,
        value: Value,
        name: &str,
        arguments: Arguments,
    ) -> Result<Value> {
        match (self.kind(value)?, name) {
            (Kind::Str, "format") => self.brace_format(value, &arguments),
            _ => self.method(value, name, arguments.only_positional(name)?),
        }
    }

    /// Calls the built-in type's method, whatever the value's class overrides.
    pub(in crate::values) fn method(
        &mut self,
        value: Value,
        name: &str,
        arguments: &[Value],
    ) -> Result<Value> {
        let kind = self.kind(value)?;
        let result = match (kind, name, arguments) {
            _ if !exists(kind, name) => None,
            (_, "__getitem__", &[key]) => Some(self.built_in_item(value, key)?),
            (_, "__len__", []) => Some(self.built_in_length(value).and_then(|length| self.make_int(length))?),
            (Kind::Str | Kind::Bytes, ..) => self.string_method(value, name, arguments)?,
            _ if is_sequence(kind) => self.sequence_method(value, name, arguments)?,
            _ if is_mapping(kind) => self.mapping_method(value, name, arguments)?,
            (_, _, &[other]) if is_set(kind) => Some(self.set_method(value, name, other)?),
            (Kind::Date | Kind::DateTime | Kind::TimeDelta, _, []) => Some(self.time_method(value, name)?),
            (Kind::NdArray | Kind::Array, _, []) => Some(self.array_list(value)?),
            (Kind::NdScalar, _, []) => Some(self.scalar_item(value)?),
            (_, _, []) => match (self.number(value)?, name) {
                (Some(Number::Int(number)), "bit_length") => Some(self.make_int(number.bits())?),
                (Some(Number::Int(number)), _) => {
                    Some(self.make_int(number).and_then(|it| self.converted(it, 'r'))?)
                }
                (Some(Number::Float(number)), _) => Some(boolean(number.fract() == 0.0)),
                _ => None,
            },
            _ => None,
        };
        match result {
            Some(result) => Ok(result),
            None => refuse!("{}.{name}() with these arguments is not modelled", self.type_name(value)?),
        }
    }

    fn sequence_method(&mut self, value: Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let length = self.content(value)?.len() as u64;
        let append = |inspector: &mut Self, items: &[Value]| {
            items.iter().try_for_each(|item| inspector.require_storable(*item))?;
            inspector
                .change(value, &Change::SpliceItems { start: length, removed: 0, items })
                .map(|()| Value::NONE)
        };
        Ok(Some(match (name, arguments) {
            ("append", [_]) => append(self, arguments)?,
            ("extend", &[source]) => self.items(source).and_then(|items| append(self, &items))?,
            ("pop", []) if length > 0 => {
                let last = self.item_at(value, length as usize - 1)?;
                self.change(value, &Change::SpliceItems { start: length - 1, removed: 1, items: &[] })?;
                last
            }
            ("copy", []) => self.stored_items(value).and_then(|items| self.make_items(Kind::List, &items))?,
            ("count" | "index", &[wanted]) => {
                let mut count = 0;
                for (index, item) in self.stored_items(value)?.into_iter().enumerate() {
                    count += usize::from(self.same_or_equal(item, wanted)?);
                    if count > 0 && name == "index" {
                        return self.make_int(index).map(Some);
                    }
                }
                if name == "index" {
                    raise!("ValueError", "{} is not in {}", self.preview(wanted)?, self.type_name(value)?);
                }
                self.make_int(count)?
            }
            _ => return Ok(None),
        }))
    }

    fn mapping_method(&mut self, value: Value, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        let kind = self.kind(value)?;
        Ok(Some(match (name, arguments) {
            ("get" | "setdefault", &[key, ref default @ ..]) if default.len() < 2 => {
                let (found, default) =
                    (self.entry(value, key)?, default.first().copied().unwrap_or(Value::NONE));
                if found.is_none() && name == "setdefault" {
                    self.require_storable(default)?;
                    self.set_item(value, key, default)?;
                }
                found.map_or(default, |[_, found]| found)
            }
            ("keys" | "values" | "items", []) => {
                let family = if kind == Kind::OrderedDict { "odict" } else { "dict" };
                self.make_of(("builtins", &format!("{family}_{name}")), Kind::MappingView, &[value])?
            }
            ("copy", []) if kind == Kind::Dict && self.is_plain(value)? => {
                self.entries(value).and_then(|entries| self.make_dict(&entries))?
            }
            ("update", &[source]) => {
                self.pairs(source)?
                    .into_iter()
                    .try_for_each(|[key, item]| self.set_item(value, key, item))?;
                Value::NONE
            }
            _ => return Ok(None),
        }))
    }

    fn set_method(&mut self, set: Value, name: &str, other: Value) -> Result<Value> {
        if name == "add" {
            self.require_storable(other)?;
            // Even a member that is there already counts as a change, to keep the rule simple.
            return self.put(set, other, Value::NONE).map(|()| Value::NONE);
        }
        let other = self.unordered(other).and_then(|members| self.make_set(Kind::Set, &members))?;
        let (operator, left, right) = match name {
            "union" => ("|", set, other),
            "intersection" | "isdisjoint" => ("&", set, other),
            "issuperset" => ("-", other, set),
            _ => ("-", set, other),
        };
        let result = self.combine_sets(operator, left, right)?;
        Ok(if name.starts_with("is") { boolean(self.built_in_length(result)? == 0) } else { result })
    }
}
