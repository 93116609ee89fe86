//! numpy's arrays and scalars, and `array.array`: where their items lie, and the operations that only read.

mod dtype;

use std::sync::Arc;

pub(super) use self::dtype::{Dtype, Element, time_text};
use super::Inspector;
use super::computed::{boolean, plain};
use super::error::{Result, gap_reason, raise, refuse};
use super::evaluate::satisfies;
use crate::trace::fields::view;
use crate::trace::{Content, Definition, Gap, Kind, Object, Value};

const MAX_DIMENSIONS: usize = 64;
/// How many bytes each item of a memory that holds objects stands for.
const POINTER_SIZE: i64 = 8;

/// A place in some memory. Nothing about it is trusted: each read checks its own bounds.
#[derive(Clone)]
pub(super) struct Array {
    base: Value,
    memory: Arc<Object>,
    offset: i64,
    format: Value,
    pub dtype: Arc<Dtype>,
    item_size: i64,
    pub shape: Vec<usize>,
    strides: Vec<i64>,
}

impl Array {
    pub fn size(&self) -> usize {
        self.shape.iter().fold(1, |size, length| size.saturating_mul(*length))
    }

    pub fn is_masked(&self) -> bool {
        self.memory.gap == Some(Gap::Redacted)
    }

    /// `self[index]`, as an array with one dimension less.
    pub fn row(&self, index: usize) -> Result<Array> {
        let (Some((length, shape)), Some((stride, strides))) =
            (self.shape.split_first(), self.strides.split_first())
        else {
            raise!("IndexError", "too many indices for array");
        };
        if index >= *length {
            raise!("IndexError", "index {index} is out of bounds for an axis with size {length}");
        }
        let offset = self.offset.saturating_add(stride.saturating_mul(index as i64));
        Ok(Array { offset, shape: shape.to_vec(), strides: strides.to_vec(), ..self.clone() })
    }

    /// The item of an array that has no dimensions.
    pub fn element(&self) -> Result<Element> {
        let element = match &*self.dtype {
            Dtype::Object => usize::try_from(self.offset / POINTER_SIZE)
                .ok()
                .and_then(|at| self.memory.items().get(at))
                .map(|item| Element::Object(*item)),
            dtype => self.bytes().and_then(|bytes| dtype.decode(bytes)),
        };
        let Some(element) = element else { refuse!("it reaches outside its memory") };
        Ok(element)
    }

    fn bytes(&self) -> Option<&[u8]> {
        let (start, size) = (usize::try_from(self.offset).ok()?, usize::try_from(self.item_size).ok()?);
        self.memory.bytes().get(start..start.checked_add(size)?)
    }
}

impl Inspector {
    /// The layout of a numpy array or scalar, or of an `array.array`. Its memory may be masked.
    pub(super) fn array(&mut self, value: Value) -> Result<Array> {
        let object = self.stored(value)?;
        let is_view =
            object.kind == Kind::NdArray && matches!(object.gap, None | Some(Gap::Shared | Gap::Redacted));
        let base = if is_view { object.item(view::BASE) } else { value };
        let memory = self.stored(base)?;
        if let Some(gap) = memory.gap.filter(|gap| gap.is_total() || *gap == Gap::Opaque) {
            refuse!("{}", gap_reason(gap));
        }
        let format = match object.kind {
            Kind::NdArray => object.item(view::FORMAT),
            kind => self
                .own_attribute(value, if kind == Kind::Array { "typecode" } else { "dtype" })?
                .unwrap_or(Value::NONE),
        };
        let dtype = Arc::new(self.dtype(format)?);
        let numbers: Option<Vec<_>> =
            object.items().iter().skip(view::ITEM_SIZE).map(|item| item.as_int()).collect();
        let (offset, item_size, shape, strides) = match (object.kind, numbers.as_deref()) {
            (Kind::NdScalar, _) => (Some(0), memory.len() as i64, Some(Vec::new()), Vec::new()),
            (Kind::Array, _) => (
                Some(0),
                dtype.size() as i64,
                Some(vec![memory.len() / dtype.size().max(1)]),
                vec![dtype.size() as i64],
            ),
            (_, Some([size, rest @ ..])) if rest.len() % 2 == 0 && rest.len() <= 2 * MAX_DIMENSIONS => {
                let (shape, strides) = rest.split_at(rest.len() / 2);
                let shape = shape.iter().map(|length| usize::try_from(*length).ok()).collect();
                (object.item(view::OFFSET).as_int(), *size, shape, strides.to_vec())
            }
            _ => (None, 0, None, Vec::new()),
        };
        let (Some(offset), Some(shape)) = (offset, shape) else { refuse!("its shape is malformed") };
        Ok(Array { base, memory, offset, format, dtype, item_size, shape, strides })
    }

    /// What indexing gives in numpy: an array, or without dimensions a scalar.
    pub(super) fn make_array(&mut self, array: &Array) -> Result<Value> {
        if !array.shape.is_empty() {
            let mut items =
                vec![array.base, self.make_int(array.offset)?, array.format, self.make_int(array.item_size)?];
            for number in array.shape.iter().map(|length| *length as i64).chain(array.strides.iter().copied())
            {
                items.push(self.make_int(number)?);
            }
            return self.make_items(Kind::NdArray, &items);
        }
        match array.element()? {
            Element::Object(value) => Ok(value),
            _ if array.is_masked() => refuse!("the array is unknown: {}", gap_reason(Gap::Redacted)),
            _ => {
                self.make_scalar(&array.dtype.scalar_name(), array.format, array.bytes().unwrap_or_default())
            }
        }
    }

    fn make_scalar(&mut self, name: &str, format: Value, bytes: &[u8]) -> Result<Value> {
        let (class, attributes) =
            (self.named_class("numpy", name, Kind::NdScalar)?, [[self.make_str("dtype")?, format]]);
        self.make(&Definition {
            class,
            attributes: &attributes,
            ..plain(Kind::NdScalar, Content::Bytes(bytes))
        })
    }

    pub(super) fn array_row(&mut self, value: Value, index: usize) -> Result<Value> {
        let row = self.array(value)?.row(index)?;
        if self.kind(value)? == Kind::Array { self.python_value(&row) } else { self.make_array(&row) }
    }

    /// `array[key]`, where the key has only integers and slices.
    pub(super) fn array_item(&mut self, value: Value, key: Value) -> Result<Value> {
        let keys = if self.kind(key)? == Kind::Tuple { self.items(key)? } else { vec![key] };
        let (mut rest, mut shape, mut strides) = (self.array(value)?, Vec::new(), Vec::new());
        for key in keys {
            let (length, stride) =
                (rest.shape.first().copied().unwrap_or(0), rest.strides.first().copied().unwrap_or(0));
            rest = match key.as_int() {
                Some(index) => rest.row(
                    usize::try_from(if index < 0 { index + length as i64 } else { index }).unwrap_or(length),
                )?,
                None if self.kind(key)? == Kind::Slice => {
                    let picked = self.picked(key, length)?;
                    shape.push(picked.count);
                    strides.push(stride.saturating_mul(picked.step));
                    rest.shape.iter_mut().take(1).for_each(|length| *length = usize::MAX);
                    rest.row(if picked.count == 0 { 0 } else { picked.start as usize })?
                }
                None => refuse!("an array is indexed only by integers and slices without numpy"),
            };
        }
        rest.shape.splice(..0, shape);
        rest.strides.splice(..0, strides);
        self.make_array(&rest)
    }

    pub(super) fn array_attribute(&mut self, value: Value, name: &str) -> Result<Value> {
        let mut array = self.array(value)?;
        let numbers = match name {
            "ndim" => return self.make_int(array.shape.len()),
            "size" => return self.make_int(array.size()),
            "T" if array.shape.is_empty() || !self.is_plain(value)? => {
                refuse!("this transpose is not evaluated")
            }
            "T" => {
                array.shape.reverse();
                array.strides.reverse();
                return self.make_array(&array);
            }
            "shape" => array.shape.iter().map(|length| *length as i64).collect(),
            _ => array.strides,
        };
        let items = numbers.into_iter().map(|number| self.make_int(number)).collect::<Result<Vec<_>>>()?;
        self.make_items(Kind::Tuple, &items)
    }

    /// The name of an array's dtype.
    pub fn dtype_name(&mut self, array: Value) -> Result<String> {
        Ok(self.array(array)?.dtype.name())
    }

    pub(super) fn array_list(&mut self, value: Value) -> Result<Value> {
        let array = self.array(value)?;
        self.python_value(&array)
    }

    pub(super) fn scalar_item(&mut self, value: Value) -> Result<Value> {
        self.array_list(value)
    }

    /// What `tolist()` gives.
    pub(super) fn python_value(&mut self, array: &Array) -> Result<Value> {
        self.spend(1)?;
        if array.is_masked() {
            refuse!("the array is unknown: {}", gap_reason(Gap::Redacted));
        }
        let Some(length) = array.shape.first() else { return self.element_value(array.element()?) };
        let rows =
            (0..*length).map(|index| self.python_value(&array.row(index)?)).collect::<Result<Vec<_>>>()?;
        self.make_items(Kind::List, &rows)
    }

    fn element_value(&mut self, element: Element) -> Result<Value> {
        match element {
            Element::Bool(flag) => Ok(boolean(flag)),
            Element::Int(number) => self.make_int(number),
            Element::Float(number, _) => self.make_float(number),
            Element::Complex(real, imaginary) => {
                self.make_bytes(Kind::Complex, [real, imaginary].map(f64::to_le_bytes).as_flattened())
            }
            Element::Text(text) => self.make_str(&text),
            Element::Bytes(bytes) => self.make_bytes(Kind::Bytes, &bytes),
            Element::Object(value) => Ok(value),
            Element::Record(fields) => {
                let items =
                    fields.into_iter().map(|field| self.element_value(field)).collect::<Result<Vec<_>>>()?;
                self.make_items(Kind::Tuple, &items)
            }
            Element::Time(..) | Element::Unknown(_) => refuse!("an item of this dtype needs numpy"),
        }
    }

    /// Compares a numpy scalar with a number, where no rule of casting could change the answer.
    pub(super) fn compare_scalar(&mut self, operator: &str, scalar: Value, other: Value) -> Result<Value> {
        let mut numbers = Vec::new();
        for value in [scalar, other] {
            let plain = match self.kind(value)? {
                Kind::NdScalar
                    if matches!(
                        self.array(value)?.element()?,
                        Element::Int(_) | Element::Bool(_) | Element::Float(_, 8)
                    ) =>
                {
                    self.scalar_item(value)?
                }
                _ => value,
            };
            numbers.extend(if self.is_plain(plain)? {
                self.number(plain)?.filter(|it| plain.id().is_none() || it.approximate().is_nan())
            } else {
                None
            });
        }
        let [left, right] = &numbers[..] else { refuse!("this comparison needs numpy") };
        let format = self.make_str("|b1")?;
        self.make_scalar("bool", format, &[u8::from(satisfies(operator, left.order(right)))])
    }
}
