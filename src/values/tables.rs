//! An array or a data frame as rows and columns, a part at a time.

use std::ops::Range;

use serde::Serialize;

use super::Inspector;
use super::arrays::{Array, Element};
use super::error::{Result, if_known, refuse};
use crate::trace::{Kind, Value};

const CELL_WIDTH: usize = 60;
/// How many names of columns, or cells of a series, a heading has.
const HEADING_PARTS: usize = 8;

/// Some cells of a table, with the labels of their rows and columns.
#[derive(Clone, Debug, Serialize)]
pub struct Table {
    /// The size of the whole table.
    pub height: usize,
    pub width: usize,
    pub rows: Vec<String>,
    pub columns: Vec<TableColumn>,
}

#[derive(Clone, Debug, Serialize)]
pub struct TableColumn {
    pub name: String,
    pub dtype: String,
    pub cells: Vec<String>,
}

/// The part of a range that lies within a length.
pub(super) fn within(range: &Range<usize>, length: usize) -> Range<usize> {
    range.start.min(length)..range.end.min(length)
}

impl Inspector {
    /// Whether it is a data frame, a series, or an array with one dimension or two.
    pub fn is_table(&mut self, value: Value) -> Result<bool> {
        Ok(if_known(self.table(value, 0..0, 0..0))?.is_some())
    }

    /// One line for a data frame, whose own text makes sense only on many: `DataFrame[3 x 2](name, price)`.
    pub fn table_heading(&mut self, value: Value) -> Result<Option<String>> {
        if if_known(self.kind(value))? != Some(Kind::Instance) {
            return Ok(None);
        }
        let Some(Table { height, width, mut columns, .. }) =
            if_known(self.table(value, 0..HEADING_PARTS, 0..HEADING_PARTS))?
        else {
            return Ok(None);
        };
        let (size, count, mut parts) = match columns
            .pop_if(|_| self.descends_from(value, "pandas", "Series").unwrap_or(false))
        {
            Some(series) => (height.to_string(), height, series.cells),
            None => {
                (format!("{height} x {width}"), width, columns.into_iter().map(|it| cut(it.name)).collect())
            }
        };
        parts.extend((parts.len() < count).then(|| "...".to_owned()));
        Ok(Some(format!("{}[{size}]({})", self.type_name(value)?, parts.join(", "))))
    }

    pub fn table(&mut self, value: Value, rows: Range<usize>, columns: Range<usize>) -> Result<Table> {
        self.begin();
        match self.kind(value)? {
            Kind::NdArray | Kind::Array if self.type_name(value)? != "MaskedArray" => {
                let array = self.array(value)?;
                self.array_table(&array, &rows, &columns)
            }
            Kind::Instance if value.id().is_some() => self.pandas_table(value, &rows, &columns),
            _ => refuse!("a {} is no table", self.type_name(value)?),
        }
    }

    fn array_table(&mut self, array: &Array, rows: &Range<usize>, columns: &Range<usize>) -> Result<Table> {
        let (height, width) = match array.shape[..] {
            _ if array.is_masked() => refuse!("the array holds a masked secret"),
            [height] => (height, 1),
            [height, width] => (height, width),
            _ => refuse!("only an array with one dimension or two is a table"),
        };
        let (is_flat, rows) = (array.shape.len() == 1, within(rows, height));
        let column = |column: usize| {
            let cell = |row| {
                let row = array.row(row)?;
                let text = match if is_flat { row.element() } else { row.row(column)?.element() }? {
                    Element::Object(value) => self.preview_within(value, CELL_WIDTH)?,
                    element => super::preview::element_text(&element, &array.dtype),
                };
                Ok(cut(text))
            };
            let cells = rows.clone().map(cell).collect::<Result<_>>()?;
            let name = if is_flat { String::new() } else { column.to_string() };
            Ok(TableColumn { name, dtype: array.dtype.name(), cells })
        };
        let columns = within(columns, width).map(column).collect::<Result<_>>()?;
        Ok(Table { height, width, rows: rows.map(|row| row.to_string()).collect(), columns })
    }

    /// A cell that was read, or why it could not be.
    pub(super) fn cell_text(&mut self, cell: Result<Value>) -> Result<String> {
        let Some(cell) = if_known(cell)? else { return Ok("<Missing>".to_owned()) };
        match self.as_text_only(cell) {
            Some(known) => Ok(known.str.clone()),
            None => self.preview_within(cell, CELL_WIDTH),
        }
    }
}

fn cut(text: String) -> String {
    match text.chars().nth(CELL_WIDTH) {
        Some(_) => text.chars().take(CELL_WIDTH - 3).collect::<String>() + "...",
        None => text,
    }
}
