//! A frame or a series as a [`Table`].

use std::ops::Range;

use super::columns::Column;
use super::frames;
use crate::trace::Value;
use crate::values::error::{Result, refuse};
use crate::values::tables::within;
use crate::values::{Inspector, Table, TableColumn};

impl Inspector {
    pub(in crate::values) fn pandas_table(
        &mut self,
        value: Value,
        rows: &Range<usize>,
        columns: &Range<usize>,
    ) -> Result<Table> {
        let (index, width, shown) = if self.descends_from(value, "pandas", "Series")? {
            let series = frames::series(self, value)?;
            let name = if series.name == Value::NONE { String::new() } else { self.str_of(series.name)? };
            (series.index, 1, within(columns, 1).map(|_| (name.clone(), series.cells.clone())).collect())
        } else if self.descends_from(value, "pandas", "DataFrame")? {
            let names = frames::axis(self, value, 0).and_then(|names| Column::of(self, names, 0))?;
            let (width, mut shown) = (names.length(self)?, Vec::new());
            for position in within(columns, width) {
                shown.push((label(self, &names, position)?, frames::column_at(self, value, position)?));
            }
            (frames::axis(self, value, 1)?, width, shown)
        } else {
            refuse!("a {} is no table", self.type_name(value)?)
        };
        let labels = Column::of(self, index, 0)?;
        let height = labels.length(self)?;
        let (rows, mut columns) = (within(rows, height), Vec::new());
        for (name, column) in shown {
            let cell = |row| {
                let cell = column.cell(self, row, false);
                self.cell_text(cell)
            };
            let cells = rows.clone().map(cell).collect::<Result<_>>()?;
            columns.push(TableColumn { name, dtype: column.dtype(), cells });
        }
        let rows = rows.map(|row| label(self, &labels, row)).collect::<Result<_>>()?;
        Ok(Table { height, width, rows, columns })
    }
}

/// As pandas prints it: a string has no quotes.
fn label(inspector: &mut Inspector, labels: &Column, position: usize) -> Result<String> {
    match labels.cell(inspector, position, false) {
        Ok(label) => inspector.str_of(label),
        unknown => inspector.cell_text(unknown),
    }
}
