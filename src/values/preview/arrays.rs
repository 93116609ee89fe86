//! numpy's arrays and scalars, each on one line, and `array.array`.

use super::Printer;
use super::scalars::{complex_text, float_text, quoted, shortest_text};
use crate::trace::{Kind, Value};
use crate::values::arrays::{Array, Dtype, Element, time_text};
use crate::values::error::Result;

/// As in numpy, a larger array shows only the edges of each axis.
const PRINTED_WHOLE: usize = 1000;
const EDGE: usize = 3;
/// Even the edges of an array with many axes are too many.
const MAX_PRINTED: usize = 2 * PRINTED_WHOLE;

impl Printer<'_> {
    pub(super) fn array(&mut self, value: Value) -> Result<()> {
        let (array, name) = (self.inspector.array(value)?, self.inspector.type_name(value)?);
        self.printed.masked |= array.is_masked();
        let (kind, mut budget) = (self.inspector.kind(value)?, MAX_PRINTED);
        if kind != Kind::Array || matches!(array.dtype.family(), 'U') {
            self.approximately(value)?;
        }
        match (kind, array.dtype.family()) {
            (Kind::NdScalar, 'b') => self.enclosed(value, ["np.", "_", "..."], [&array], Self::element),
            (Kind::NdScalar, _) => {
                self.enclosed(value, [&format!("np.{name}("), ")", "..."], [&array], Self::element)
            }
            (Kind::Array, _) => {
                self.put(&format!("{name}("));
                self.field(value, "typecode")?;
                let brackets = if array.size() == 0 { ["", ")", ""] } else { [", [", "])", ""] };
                self.enclosed(value, brackets, 0..array.size(), |printer, index| {
                    let item = printer.inspector.array_row(value, index)?;
                    printer.value(item)
                })
            }
            _ => {
                let name = if name == "ndarray" { "array" } else { &name };
                let (dtype, is_large) =
                    (array.dtype.name(), array.size() > PRINTED_WHOLE || array.size() == 0);
                let brackets = [&format!("{name}("), "", &format!("{name}(...")];
                self.enclosed(value, brackets, [&array], |printer, array| {
                    printer.rows(array, is_large, &mut budget)
                })?;
                if is_large {
                    let shape = self.inspector.array_attribute(value, "shape")?;
                    self.put(", ");
                    self.argument(&("shape", shape))?;
                }
                if array.size() == 0 || !["int64", "float64", "complex128", "bool"].contains(&dtype.as_str())
                {
                    self.put(&format!(", dtype={dtype}"));
                }
                if let Some(mask) = self.inspector.own_attribute(value, "_mask")? {
                    self.enclosed(value, [", mask=", "", ""], [mask], Self::value)?;
                }
                self.put(")");
                Ok(())
            }
        }
    }

    fn rows(&mut self, array: &Array, edges_only: bool, budget: &mut usize) -> Result<()> {
        let Some(&length) = array.shape.first() else { return self.element(array) };
        let skipped = if edges_only && length > 2 * EDGE { EDGE..length - EDGE } else { length..length };
        self.put("[");
        for index in (0..length.min(skipped.start + 1)).chain(skipped.end.max(skipped.start + 1)..length) {
            self.put(if index > 0 { ", " } else { "" });
            if *budget == 0 || self.is_full() {
                self.put("...");
                break;
            }
            *budget -= 1;
            if skipped.contains(&index) {
                self.put("...")
            } else {
                self.rows(&array.row(index)?, edges_only, budget)?
            }
        }
        self.put("]");
        Ok(())
    }

    /// Prints the item of an array that has no dimensions.
    pub fn element(&mut self, array: &Array) -> Result<()> {
        self.printed.masked |= array.is_masked();
        match array.element()? {
            Element::Object(value) => self.value(value)?,
            element => self.put(&element_text(&element, &array.dtype)),
        }
        Ok(())
    }
}

pub fn element_text(element: &Element, dtype: &Dtype) -> String {
    match element {
        Element::Bool(flag) => (if *flag { "True" } else { "False" }).to_owned(),
        Element::Int(number) => number.to_string(),
        Element::Float(number, 8) => float_text(*number),
        Element::Float(number, _) => shortest_text(*number, &format!("{:e}", *number as f32)),
        Element::Complex(real, imaginary) => complex_text(*real, *imaginary),
        Element::Text(text) => quoted(text.as_bytes(), true, usize::MAX),
        Element::Bytes(bytes) => format!("b{}", quoted(bytes, false, usize::MAX)),
        Element::Time(None) => "'NaT'".to_owned(),
        Element::Time(Some(count)) => match (dtype.family(), time_text(*count, dtype.unit())) {
            ('M', Some(text)) => format!("'{text}'"),
            (family, _) => {
                format!("'{count} {}{}'", dtype.unit(), if family == 'M' { " after 1970" } else { "" })
            }
        },
        Element::Record(items) => {
            let fields = if let Dtype::Record(fields) = dtype { &fields[..] } else { &[] };
            let texts: Vec<_> =
                items.iter().zip(fields).map(|(item, (_, dtype, _))| element_text(item, dtype)).collect();
            format!("({}{})", texts.join(", "), if texts.len() == 1 { "," } else { "" })
        }
        Element::Object(_) => "...".to_owned(),
        Element::Unknown(name) => format!("<{name}: needs numpy>"),
    }
}
