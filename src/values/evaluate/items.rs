//! Subscripts, slices, `in`, `len` and truth.

use num_traits::{Signed, ToPrimitive, Zero};

use super::Number;
use crate::trace::{Change, Kind, Unpacked, Value};
use crate::values::classes::Found;
use crate::values::error::{Result, raise, refuse};
use crate::values::{Inspector, Slot, is_container, is_mapping, is_recorded, is_sequence, is_set};

/// The positions that a slice picks.
#[derive(Clone, Copy)]
pub(in crate::values) struct Picked {
    pub start: i64,
    pub step: i64,
    pub count: usize,
}

impl Picked {
    fn positions(self) -> impl Iterator<Item = usize> {
        (0..self.count as i64).map(move |n| (self.start + n * self.step) as usize)
    }
}

impl Inspector {
    /// `container[key]`.
    pub fn item(&mut self, container: Value, key: Value) -> Result<Value> {
        self.begin();
        match self.special(container, "__getitem__", &[key])? {
            Some(found) => Ok(found),
            None => self.built_in_item(container, key),
        }
    }

    pub(super) fn built_in_item(&mut self, container: Value, key: Value) -> Result<Value> {
        let kind = self.kind(container)?;
        match kind {
            _ if is_mapping(kind) => self.mapping_item(container, key),
            Kind::MappingView if self.type_name(container)? == "mappingproxy" => {
                let mapping = self.content(container)?.item(0);
                self.nested(|inspector| inspector.item(mapping, key))
            }
            Kind::NdArray => self.array_item(container, key),
            Kind::List | Kind::Tuple | Kind::Str | Kind::Bytes if self.kind(key)? == Kind::Slice => {
                self.slice(container, key)
            }
            Kind::List
            | Kind::Tuple
            | Kind::Deque
            | Kind::Str
            | Kind::Bytes
            | Kind::ByteArray
            | Kind::Range
            | Kind::Array => {
                let index = self.position(container, key)?;
                self.item_at(container, index)
            }
            Kind::Instance | Kind::Int | Kind::Float | Kind::Set | Kind::FrozenSet => {
                raise!("TypeError", "'{}' object is not subscriptable", self.type_name(container)?)
            }
            _ => refuse!("a subscript of a {} is not evaluated", self.type_name(container)?),
        }
    }

    fn mapping_item(&mut self, mapping: Value, key: Value) -> Result<Value> {
        if let Some([_, value]) = self.entry(mapping, key)? {
            return Ok(value);
        }
        if let Some(default) = self.special(mapping, "__missing__", &[key])? {
            return Ok(default);
        }
        if self.kind(mapping)? == Kind::DefaultDict
            && self.field(mapping, "default_factory").ok() != Some(Value::NONE)
        {
            refuse!("reading a key that a defaultdict lacks would add it");
        }
        raise!("KeyError", "{}", self.preview(key)?)
    }

    /// The position that an index stands for. Only one from the end needs the sequence's length.
    fn position(&mut self, sequence: Value, index: Value) -> Result<usize> {
        let index = self.index(index)?;
        let from_start = match usize::try_from(index) {
            Ok(index) if is_sequence(self.kind(sequence)?) => Some(index),
            Ok(index) => Some(index)
                .filter(|index| self.built_in_length(sequence).map_or(true, |length| *index < length)),
            Err(_) => self.built_in_length(sequence)?.checked_sub(index.unsigned_abs() as usize),
        };
        match from_start {
            Some(position) => Ok(position),
            None => self.out_of_range(sequence),
        }
    }

    fn out_of_range<T>(&mut self, sequence: Value) -> Result<T> {
        let name = crate::values::built_in_name(self.kind(sequence)?);
        raise!("IndexError", "{} index out of range", if name == "str" { "string" } else { &name })
    }

    /// An integer that is used as an index or a count.
    pub(in crate::values) fn index(&mut self, value: Value) -> Result<i64> {
        match self.number(value)? {
            Some(Number::Int(number)) => {
                match number.to_i64().filter(|number| number.unsigned_abs() < 1 << 60) {
                    Some(number) => Ok(number),
                    None => refuse!("an index or a count this large is not evaluated"),
                }
            }
            _ if self.is_simple(value)? => {
                raise!("TypeError", "'{}' object cannot be interpreted as an integer", self.type_name(value)?)
            }
            _ => refuse!("a {} as an index is not evaluated", self.type_name(value)?),
        }
    }

    /// The item at a position, whatever the sequence's class overrides.
    pub(crate) fn item_at(&mut self, sequence: Value, index: usize) -> Result<Value> {
        self.require_known(sequence)?;
        let found = match (self.kind(sequence)?, sequence.id()) {
            (kind, Some(id)) if is_sequence(kind) && is_recorded(sequence) => self.scope.item(id, index)?,
            (Kind::Str, _) => self
                .text(sequence)?
                .chars()
                .nth(index)
                .map(|it| self.make_str(&it.to_string()))
                .transpose()?,
            (Kind::Bytes | Kind::ByteArray, _) => {
                self.stored(sequence)?.bytes().get(index).map(|it| Value::small(i32::from(*it)))
            }
            (Kind::Range, _) => {
                let [start, _, step] = self.range_bounds(sequence)?;
                Some(self.make_int(i128::from(start) + index as i128 * i128::from(step))?)
            }
            (Kind::NdArray | Kind::Array, _) => Some(self.array_row(sequence, index)?),
            _ => self.stored(sequence)?.items().get(index).copied(),
        };
        let Some(found) = found else { return self.out_of_range(sequence) };
        self.note_read(sequence, || Slot::Item(index), found);
        Ok(found)
    }

    pub(in crate::values) fn range_bounds(&mut self, range: Value) -> Result<[i64; 3]> {
        let object = self.content(range)?;
        let bounds = [self.index(object.item(0))?, self.index(object.item(1))?, self.index(object.item(2))?];
        if bounds[2] == 0 {
            raise!("ValueError", "range() arg 3 must not be zero");
        }
        Ok(bounds)
    }

    /// What a slice picks from a sequence of this length.
    pub(in crate::values) fn picked(&mut self, slice: Value, length: usize) -> Result<Picked> {
        let (slice, length) = (self.content(slice)?, length as i64);
        let mut bound =
            |at| Some(slice.item(at)).filter(|it| *it != Value::NONE).map(|it| self.index(it)).transpose();
        let (start, stop, step) = (bound(0)?, bound(1)?, bound(2)?.unwrap_or(1));
        if step == 0 {
            raise!("ValueError", "slice step cannot be zero");
        }
        let (lowest, highest) = if step > 0 { (0, length) } else { (-1, length - 1) };
        let clamp = |index: i64| (if index < 0 { index + length } else { index }).clamp(lowest, highest);
        let (first, last) = if step > 0 { (lowest, highest) } else { (highest, lowest) };
        let (start, stop) = (start.map_or(first, clamp), stop.map_or(last, clamp));
        Ok(Picked { start, step, count: count_between(start, stop, step) })
    }

    /// Where an item of a slice was in the sequence.
    pub(crate) fn sliced_index(
        &mut self,
        slice: Value,
        length: usize,
        index: usize,
    ) -> Result<Option<usize>> {
        let is_slice = self.kind(slice)? == Kind::Slice;
        Ok(if is_slice { self.picked(slice, length)?.positions().nth(index) } else { None })
    }

    fn slice(&mut self, sequence: Value, slice: Value) -> Result<Value> {
        let object = self.content(sequence)?;
        if object.kind == Kind::Str {
            let letters: Vec<_> = self.text(sequence)?.chars().collect();
            let text: String = self.picked(slice, letters.len())?.positions().map(|at| letters[at]).collect();
            return self.make_str(&text);
        }
        let positions = self.picked(slice, object.len())?.positions();
        self.note_read(sequence, || Slot::Contents, sequence);
        match object.kind {
            Kind::Bytes => self.make_bytes(
                Kind::Bytes,
                &positions.filter_map(|at| object.bytes().get(at).copied()).collect::<Vec<_>>(),
            ),
            kind => self.make_items(kind, &positions.map(|at| object.item(at)).collect::<Vec<_>>()),
        }
    }

    pub(super) fn set_item(&mut self, container: Value, key: Value, value: Value) -> Result<()> {
        match self.kind(container)? {
            _ if is_recorded(container) => refuse!("it changes a recorded {}", self.type_name(container)?),
            Kind::Dict => self.put(container, key, value),
            Kind::List => {
                let index = self.position(container, key)?;
                self.item_at(container, index)?;
                self.change(container, &Change::SetItem { index: index as u64, value })
            }
            _ => refuse!("it sets an item of a {}", self.type_name(container)?),
        }
    }

    /// `item in container`.
    pub fn contains(&mut self, container: Value, item: Value) -> Result<bool> {
        self.begin();
        let is_iterator = self.extra::<super::iteration::Items>(container).is_some();
        if !is_iterator && let Some(answer) = self.special(container, "__contains__", &[item])? {
            return self.truth(answer);
        }
        let kind = self.kind(container)?;
        match kind {
            // A set is looked up as the frozen set of the same members.
            _ if is_set(kind) && self.kind(item)? == Kind::Set => {
                refuse!("a set as a member is not evaluated")
            }
            _ if is_mapping(kind) || is_set(kind) => return Ok(self.entry(container, item)?.is_some()),
            Kind::Str if self.kind(item)? == Kind::Str => {
                return Ok(self.text(container)?.contains(&self.text(item)?));
            }
            Kind::Str => raise!(
                "TypeError",
                "'in <string>' requires string as left operand, not {}",
                self.type_name(item)?
            ),
            Kind::Bytes if self.kind(item)? == Kind::Bytes => {
                let (whole, part) = (self.content(container)?, self.content(item)?);
                self.spend(whole.len() / 8)?;
                return Ok(
                    part.is_empty() || whole.bytes().windows(part.len()).any(|window| window == part.bytes())
                );
            }
            Kind::MappingView => {
                match (self.type_name(container)?.rsplit('_').next(), self.content(container)?.item(0)) {
                    (Some("keys"), mapping) => return Ok(self.entry(mapping, item)?.is_some()),
                    (Some("mappingproxy"), mapping) => return self.nested(|it| it.contains(mapping, item)),
                    _ => {}
                }
            }
            Kind::Bytes | Kind::ByteArray | Kind::NdArray => {
                refuse!("`in` on a {} is not evaluated", self.type_name(container)?)
            }
            _ => {}
        }
        let all = if is_sequence(kind) {
            super::iteration::Items { items: self.stored_items(container)?, then: None }
        } else {
            self.iterate(container)?
        };
        for candidate in all.items {
            if self.same_or_equal(candidate, item)? {
                return Ok(true);
            }
        }
        all.then.map_or(Ok(false), Err)
    }

    /// `len(value)`.
    pub fn length(&mut self, value: Value) -> Result<usize> {
        self.begin();
        match self
            .special(value, "__len__", &[])?
            .map(|length| self.index(length))
            .transpose()?
            .map(usize::try_from)
        {
            Some(Ok(length)) => Ok(length),
            Some(Err(_)) => raise!("ValueError", "__len__() should return >= 0"),
            None => self.built_in_length(value),
        }
    }

    pub(in crate::values) fn built_in_length(&mut self, value: Value) -> Result<usize> {
        let kind = self.kind(value)?;
        match kind {
            Kind::Str => Ok(self.content(value)?.bytes().iter().filter(|byte| *byte & 0xC0 != 0x80).count()),
            _ if is_container(kind) || matches!(kind, Kind::Bytes | Kind::ByteArray) => {
                self.note_read(value, || Slot::Contents, value);
                Ok(self.content(value)?.len())
            }
            Kind::Range => {
                self.range_bounds(value).map(|[start, stop, step]| count_between(start, stop, step))
            }
            Kind::MappingView => {
                let mapping = self.content(value)?.item(0);
                self.nested(|inspector| inspector.length(mapping))
            }
            Kind::NdArray | Kind::Array => match self.array(value)?.shape.first() {
                Some(length) => Ok(*length),
                None => raise!("TypeError", "len() of unsized object"),
            },
            Kind::Instance | Kind::Int | Kind::Float => {
                raise!("TypeError", "object of type '{}' has no len()", self.type_name(value)?)
            }
            _ => refuse!("the length of a {} is not evaluated", self.type_name(value)?),
        }
    }

    /// `bool(value)`.
    pub fn truth(&mut self, value: Value) -> Result<bool> {
        match value.unpack() {
            Unpacked::Bool(flag) => return Ok(flag),
            Unpacked::None => return Ok(false),
            Unpacked::NotImplemented => {
                refuse!("the truth of NotImplemented depends on the version of Python")
            }
            _ => self.begin(),
        }
        match self.special(value, "__bool__", &[])?.map(Value::unpack) {
            Some(Unpacked::Bool(flag)) => return Ok(flag),
            Some(_) => raise!("TypeError", "__bool__ should return bool"),
            None => {}
        }
        if let Some(number) = self.number(value)? {
            return Ok(match number {
                Number::Int(number) => !number.abs().is_zero(),
                Number::Float(number) => number != 0.0,
            });
        }
        let (kind, has_length) =
            (self.kind(value)?, !matches!(self.member(value, "__len__")?, Found::BuiltIn | Found::Absent));
        match kind {
            Kind::NdScalar => self.scalar_item(value).and_then(|item| self.truth(item)),
            Kind::Decimal => Ok(!self.same_or_equal(value, Value::small(0))?),
            Kind::TimeDelta => Ok(self.content(value)?.items().iter().any(|part| *part != Value::small(0))),
            Kind::NdArray | Kind::Complex | Kind::MemoryView => {
                refuse!("the truth of a {} is not evaluated", self.type_name(value)?)
            }
            _ if has_length => Ok(self.length(value)? > 0),
            // No mask is made for an empty text.
            Kind::Str | Kind::Bytes if self.gap(value)? == Some(crate::trace::Gap::Redacted) => Ok(true),
            Kind::Str | Kind::Bytes | Kind::ByteArray | Kind::Range | Kind::Array | Kind::MappingView => {
                Ok(self.length(value)? > 0)
            }
            _ => Ok(!is_container(kind) || self.length(value)? > 0),
        }
    }
}

/// How many numbers `range(start, stop, step)` has.
fn count_between(start: i64, stop: i64, step: i64) -> usize {
    let distance = (stop - start) * step.signum();
    usize::try_from((distance.max(0) as u64).div_ceil(step.unsigned_abs())).unwrap_or(usize::MAX)
}
