//! The cells of an index or of one of pandas' arrays. An array of any other class is unknown.

use std::sync::Arc;

use super::times;
use crate::trace::{Kind, Value};
use crate::values::arrays::{Array, Element};
use crate::values::error::{Result, if_known, refuse};
use crate::values::libraries::arrow::Cells;
use crate::values::{Inspector, TextOnly};

#[derive(Clone)]
pub enum Column {
    Range(Value),
    /// A numpy array with one dimension. `zone` names the time zone of instants that are stored in UTC.
    Plain {
        array: Array,
        zone: Option<String>,
    },
    /// With the name of the dtype.
    Strings(Array, &'static str),
    Periods(Array, i64),
    Nullable {
        data: Array,
        mask: Array,
    },
    Categorical {
        categories: Arc<Column>,
        codes: Array,
    },
    /// With the name of the dtype.
    Arrow(Arc<Cells>, String),
    /// The levels of a `MultiIndex`.
    Tuples(Vec<Column>),
    Rows(Arc<Column>, Vec<usize>),
    Unknown(String),
}

impl Column {
    /// Reads an index or an array. In a frame's block with two dimensions, `row` picks the column.
    pub fn of(inspector: &mut Inspector, value: Value, row: usize) -> Result<Column> {
        if let Some(column) = inspector.extra::<Column>(value) {
            return Ok((*column).clone());
        }
        match inspector.nested(|inspector| Column::read(inspector, value, row)) {
            Err(crate::values::Error::Refused(reason)) => Ok(Column::Unknown(reason)),
            other => other,
        }
    }

    fn read(inspector: &mut Inspector, value: Value, row: usize) -> Result<Column> {
        inspector.require_known(value)?;
        let array = |inspector: &mut Inspector, value| {
            if inspector.kind(value)? != Kind::NdArray {
                refuse!("an array was expected");
            }
            let array = inspector.array(value)?;
            if array.shape.len() == 2 { array.row(row) } else { Ok(array) }
        };
        let field = |inspector: &mut Inspector, name| {
            inspector.field(value, name).and_then(|field| array(inspector, field))
        };
        let class = inspector.class_of(value)?;
        Ok(match (class.package(), class.name.as_str()) {
            ("numpy", "ndarray") => Column::Plain { array: array(inspector, value)?, zone: None },
            ("pandas", "RangeIndex") => Column::Range(inspector.field(value, "_range")?),
            ("pandas", "MultiIndex") => {
                let (levels, codes) = (inspector.field(value, "_levels")?, inspector.field(value, "_codes")?);
                let pairs = inspector.stored_items(levels)?.into_iter().zip(inspector.stored_items(codes)?);
                let level = |(level, codes)| {
                    Ok(Column::Categorical {
                        categories: Column::of(inspector, level, 0)?.into(),
                        codes: array(inspector, codes)?,
                    })
                };
                Column::Tuples(pairs.map(level).collect::<Result<_>>()?)
            }
            ("pandas", name) if super::INDEXES.contains(&name) => {
                let data = inspector.field(value, "_data")?;
                Column::of(inspector, data, 0)?
            }
            ("pandas", "NumpyExtensionArray" | "TimedeltaArray" | "DatetimeArray") => {
                let dtype = inspector.field(value, "_dtype")?;
                let has_zone = inspector.type_name(dtype)? == "DatetimeTZDtype";
                let zone = if has_zone {
                    Some(inspector.field(dtype, "_tz").and_then(|zone| times::zone_name(inspector, zone))?)
                } else {
                    None
                };
                Column::Plain { array: field(inspector, "_ndarray")?, zone }
            }
            ("pandas", "StringArray") => {
                Column::Strings(field(inspector, "_ndarray")?, string_dtype(inspector, value)?)
            }
            ("pandas", name) if name.starts_with("Arrow") => {
                let cells = inspector.field(value, "_pa_array").and_then(|it| Cells::of(inspector, it))?;
                let dtype = match name {
                    "ArrowExtensionArray" => format!("{}[pyarrow]", cells.type_name),
                    "ArrowStringArrayNumpySemantics" => "str".to_owned(),
                    _ => string_dtype(inspector, value)?.to_owned(),
                };
                Column::Arrow(cells.into(), dtype)
            }
            ("pandas", "PeriodArray") => {
                let dtype = inspector.field(value, "_dtype")?;
                Column::Periods(field(inspector, "_ndarray")?, times::frequency(inspector, dtype)?)
            }
            ("pandas", "IntegerArray" | "FloatingArray" | "BooleanArray") => {
                Column::Nullable { data: field(inspector, "_data")?, mask: field(inspector, "_mask")? }
            }
            ("pandas", "Categorical") => {
                let categories = inspector
                    .field(value, "_dtype")
                    .and_then(|dtype| inspector.field(dtype, "_categories"))?;
                Column::Categorical {
                    categories: Column::of(inspector, categories, 0)?.into(),
                    codes: field(inspector, "_ndarray")?,
                }
            }
            (_, name) => refuse!("a {name} is not modelled"),
        })
    }

    pub fn length(&self, inspector: &mut Inspector) -> Result<usize> {
        Ok(match self {
            Column::Range(range) => inspector.length(*range)?,
            Column::Plain { array, .. }
            | Column::Strings(array, _)
            | Column::Periods(array, _)
            | Column::Nullable { data: array, .. }
            | Column::Categorical { codes: array, .. } => array.shape.first().copied().unwrap_or(0),
            Column::Tuples(levels) => levels.first().map_or(Ok(0), |level| level.length(inspector))?,
            Column::Arrow(cells, _) => cells.length,
            Column::Rows(_, rows) => rows.len(),
            Column::Unknown(reason) => refuse!("{reason}"),
        })
    }

    /// The cell as `tolist()` gives it, or if `boxed` as indexing does: a number is then a numpy scalar.
    pub fn cell(&self, inspector: &mut Inspector, row: usize, boxed: bool) -> Result<Value> {
        inspector.spend(1)?;
        match self {
            Column::Range(range) => inspector.item_at(*range, row),
            Column::Plain { array, zone } if "Mm".contains(array.dtype.family()) => {
                let Element::Time(count) = array.row(row)?.element()? else {
                    refuse!("its dtype is not supported")
                };
                inspector.text_only(times::time_cell(count, &array.dtype, zone.as_deref())?)
            }
            Column::Periods(array, frequency) => {
                inspector.text_only(times::period_cell(integer(array, row)?, *frequency)?)
            }
            Column::Nullable { mask, .. } if matches!(mask.row(row)?.element()?, Element::Bool(true)) => {
                not_available(inspector)
            }
            Column::Arrow(cells, dtype) => match cells.cell(inspector, row)? {
                Some(cell) => Ok(cell),
                None if dtype == "str" => inspector.make_float(f64::NAN),
                None => not_available(inspector),
            },
            Column::Plain { array, .. }
            | Column::Strings(array, _)
            | Column::Nullable { data: array, .. } => {
                if boxed {
                    inspector.make_array(&array.row(row)?)
                } else {
                    inspector.python_value(&array.row(row)?)
                }
            }
            Column::Categorical { categories, codes } => match usize::try_from(integer(codes, row)?) {
                Ok(code) => categories.cell(inspector, code, boxed),
                Err(_) => inspector.make_float(f64::NAN),
            },
            Column::Tuples(levels) => {
                let parts = levels
                    .iter()
                    .map(|level| level.cell(inspector, row, boxed))
                    .collect::<Result<Vec<_>>>()?;
                inspector.make_items(Kind::Tuple, &parts)
            }
            Column::Rows(column, rows) => {
                column.cell(inspector, rows.get(row).copied().unwrap_or(usize::MAX), boxed)
            }
            Column::Unknown(reason) => refuse!("{reason}"),
        }
    }

    pub fn dtype(&self) -> String {
        match self {
            Column::Range(_) => "int64".to_owned(),
            Column::Plain { array, zone: Some(zone) } => {
                format!("datetime64[{}, {zone}]", array.dtype.unit())
            }
            Column::Plain { array, .. } => array.dtype.name(),
            Column::Strings(_, name) => (*name).to_owned(),
            Column::Arrow(_, dtype) => dtype.clone(),
            Column::Periods(_, frequency) => format!("period[{}]", times::frequency_name(*frequency)),
            Column::Nullable { data, .. } => data
                .dtype
                .name()
                .replace("uint", "UInt")
                .replace("int", "Int")
                .replace("float", "Float")
                .replace("bool", "boolean"),
            Column::Categorical { .. } => "category".to_owned(),
            Column::Tuples(_) => "object".to_owned(),
            Column::Rows(column, _) => column.dtype(),
            Column::Unknown(reason) => format!("<Missing: {reason}>"),
        }
    }
}

fn not_available(inspector: &mut Inspector) -> Result<Value> {
    inspector.text_only(TextOnly { type_name: "NAType".into(), repr: "<NA>".into(), str: "<NA>".into() })
}

fn string_dtype(inspector: &mut Inspector, array: Value) -> Result<&'static str> {
    let missing = inspector.field(array, "_dtype").and_then(|dtype| inspector.field(dtype, "_na_value"));
    let uses_nan = if_known(missing.and_then(|missing| inspector.kind(missing)))? == Some(Kind::Float);
    Ok(if uses_nan { "str" } else { "string" })
}

pub fn integer(array: &Array, row: usize) -> Result<i64> {
    let Element::Int(number) = array.row(row)?.element()? else { refuse!("integers were expected") };
    Ok(number as i64)
}
