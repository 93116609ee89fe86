//! The parts of frames and series, and the lookups by label.

use super::columns::{Column, integer};
use crate::trace::{Kind, Value};
use crate::values::Inspector;
use crate::values::error::{Result, raise, refuse};

/// A series, whether the trace holds it or a lookup made it.
#[derive(Clone)]
pub struct Series {
    pub index: Value,
    pub cells: Column,
    pub name: Value,
}

/// The labels of a series, or those of a frame's columns (0) or rows (1).
pub fn axis(inspector: &mut Inspector, table: Value, number: usize) -> Result<Value> {
    if let Some(series) = inspector.extra::<Series>(table) {
        return Ok(series.index);
    }
    let axes = inspector.field(table, "_mgr").and_then(|manager| inspector.field(manager, "axes"))?;
    inspector.item_at(axes, number)
}

fn blocks(inspector: &mut Inspector, table: Value) -> Result<Vec<Value>> {
    let blocks = inspector.field(table, "_mgr").and_then(|manager| inspector.field(manager, "blocks"))?;
    inspector.stored_items(blocks)
}

pub fn series(inspector: &mut Inspector, value: Value) -> Result<Series> {
    if let Some(series) = inspector.extra::<Series>(value) {
        return Ok((*series).clone());
    }
    let [block] = blocks(inspector, value)?[..] else { refuse!("a series has one block") };
    let (values, name) = (inspector.field(block, "values")?, inspector.field(value, "_name")?);
    Ok(Series { index: axis(inspector, value, 0)?, cells: Column::of(inspector, values, 0)?, name })
}

fn make_series(inspector: &mut Inspector, series: Series) -> Result<Value> {
    let made = inspector.make_of(("pandas", "Series"), Kind::Instance, &[])?;
    Ok(inspector.attach(made, series))
}

/// The cells of a frame's column, by its position.
pub fn column_at(inspector: &mut Inspector, frame: Value, position: usize) -> Result<Column> {
    for block in blocks(inspector, frame)? {
        let places =
            inspector.field(block, "_mgr_locs").and_then(|places| inspector.field(places, "as_array"))?;
        let places = inspector.array(places)?;
        for row in 0..places.size() {
            inspector.spend(1)?;
            if integer(&places, row)? == position as i64 {
                let values = inspector.field(block, "values")?;
                return Column::of(inspector, values, row);
            }
        }
    }
    refuse!("no block of the frame holds the column")
}

/// The cells of a series or an index.
fn cells(inspector: &mut Inspector, value: Value) -> Result<Column> {
    if inspector.descends_from(value, "pandas", "Series")? {
        Ok(series(inspector, value)?.cells)
    } else {
        Column::of(inspector, value, 0)
    }
}

pub fn length(inspector: &mut Inspector, value: Value) -> Result<Value> {
    let measured = match cells(inspector, value)? {
        Column::Unknown(_) if inspector.descends_from(value, "pandas", "Series")? => {
            axis(inspector, value, 0).and_then(|index| cells(inspector, index))?
        }
        column => column,
    };
    measured.length(inspector).and_then(|length| inspector.make_int(length))
}

pub fn shape(inspector: &mut Inspector, table: Value) -> Result<Value> {
    let numbers: &[usize] = if inspector.descends_from(table, "pandas", "Series")? { &[0] } else { &[1, 0] };
    let lengths = numbers
        .iter()
        .map(|number| axis(inspector, table, *number).and_then(|labels| length(inspector, labels)));
    let lengths = lengths.collect::<Result<Vec<_>>>()?;
    inspector.make_items(Kind::Tuple, &lengths)
}

fn all_cells(inspector: &mut Inspector, column: &Column, boxed: bool) -> Result<Vec<Value>> {
    (0..column.length(inspector)?).map(|row| column.cell(inspector, row, boxed)).collect()
}

pub fn list(inspector: &mut Inspector, value: Value) -> Result<Value> {
    let items = cells(inspector, value).and_then(|column| all_cells(inspector, &column, false))?;
    inspector.make_items(Kind::List, &items)
}

pub fn iterate(inspector: &mut Inspector, value: Value) -> Result<Value> {
    let column = cells(inspector, value)?;
    // Iterating over a nullable array gives numpy's scalars, unlike its `tolist()`.
    let items = all_cells(
        inspector,
        &column,
        column.dtype().starts_with(['I', 'U', 'F']) || column.dtype() == "boolean",
    )?;
    inspector.iterator_over(items)
}

pub fn values(inspector: &mut Inspector, value: Value) -> Result<Value> {
    match cells(inspector, value)? {
        Column::Plain { array, .. } => inspector.make_array(&array),
        column => refuse!("the values of dtype {} need pandas: use tolist()", column.dtype()),
    }
}

/// The positions of the labels that equal `label`.
pub fn positions(inspector: &mut Inspector, index: Value, label: Value) -> Result<Vec<usize>> {
    let labels = Column::of(inspector, index, 0)?;
    let (count, dtype) = (labels.length(inspector)?, labels.dtype());
    // pandas parses text for some indexes, finds NaN, and tells `True` from 1.
    let is_modelled = (label.as_int().is_some()
        || inspector.kind(label)? == Kind::Str && inspector.is_plain(label)?)
        && !matches!(labels, Column::Tuples(_))
        && ["int", "uint", "float", "object", "str"].iter().any(|family| dtype.starts_with(family));
    if !is_modelled {
        refuse!("looking up a {} among labels of dtype {dtype} needs pandas", inspector.type_name(label)?);
    }
    let mut found = Vec::new();
    for row in 0..count {
        let cell = labels.cell(inspector, row, false)?;
        if [Value::TRUE, Value::FALSE].contains(&cell) {
            refuse!("looking up a label among bools needs pandas");
        }
        found.extend(inspector.same_or_equal(cell, label)?.then_some(row));
    }
    Ok(found)
}

pub fn by_label(inspector: &mut Inspector, value: Value, label: Value) -> Result<Value> {
    let Series { index, cells, name } = series(inspector, value)?;
    let (rows, labels) = (positions(inspector, index, label)?, Column::of(inspector, index, 0)?);
    match rows[..] {
        [] if label.as_int().is_some() && !labels.dtype().contains("int") => {
            refuse!("whether an integer is a position here depends on the version of pandas")
        }
        [] => raise!("KeyError", "{}", inspector.preview(label)?),
        [row] => cells.cell(inspector, row, true),
        _ => {
            let index = inspector.make_of(("pandas", "Index"), Kind::Instance, &[])?;
            let index = inspector.attach(index, Column::Rows(labels.into(), rows.clone()));
            make_series(inspector, Series { index, cells: Column::Rows(cells.into(), rows), name })
        }
    }
}

pub fn by_position(inspector: &mut Inspector, index: Value, position: Value) -> Result<Value> {
    let Some(position) = position.as_int() else {
        refuse!("only a position is looked up in an index without pandas")
    };
    let labels = Column::of(inspector, index, 0)?;
    let length = labels.length(inspector)? as i64;
    if !(-length..length).contains(&position) {
        raise!("IndexError", "index {position} is out of bounds for axis 0 with size {length}");
    }
    labels.cell(inspector, position.rem_euclid(length) as usize, true)
}

pub fn column(inspector: &mut Inspector, frame: Value, name: Value) -> Result<Value> {
    let names = axis(inspector, frame, 0)?;
    match positions(inspector, names, name)?[..] {
        [] => raise!("KeyError", "{}", inspector.preview(name)?),
        [position] => {
            let (index, cells) = (axis(inspector, frame, 1)?, column_at(inspector, frame, position)?);
            let name = Column::of(inspector, names, 0)?.cell(inspector, position, false)?;
            make_series(inspector, Series { index, cells, name })
        }
        _ => refuse!("several columns have this name, and a frame of them needs pandas"),
    }
}

pub fn column_attribute(inspector: &mut Inspector, frame: Value, name: Value) -> Result<Value> {
    match column(inspector, frame, name) {
        Err(error) if error.class() == Some("KeyError") => {
            raise!("AttributeError", "'DataFrame' object has no attribute {}", inspector.preview(name)?)
        }
        found => found,
    }
}
