//! Frames, series and indexes as text. The layout is close to pandas' own, and numbers are not rounded.

use super::columns::Column;
use super::frames;
use crate::trace::{Kind, Value};
use crate::values::error::{Result, if_known};
use crate::values::preview::Printer;

/// As in pandas, a table with more rows or columns than the first number shows so many at each edge.
const ROWS: (usize, usize) = (60, 5);
const COLUMNS: (usize, usize) = (20, 10);
const CELL_WIDTH: usize = 50;

/// The positions that are shown, with `None` for those that are left out.
fn shown(length: usize, (most, edge): (usize, usize)) -> Vec<Option<usize>> {
    match length <= most {
        true => (0..length).map(Some).collect(),
        false => (0..edge).map(Some).chain([None]).chain((length - edge..length).map(Some)).collect(),
    }
}

fn text(printer: &mut Printer<'_>, value: Value) -> Result<String> {
    let text = match (printer.inspector.as_text_only(value), printer.inspector.kind(value)?) {
        (Some(known), _) => known.str.clone(),
        (_, Kind::Str) if printer.inspector.label(value)?.is_some() => {
            printer.text_of(value)?.replace('\n', "\\n")
        }
        _ => printer.aside(value, CELL_WIDTH + 1)?,
    };
    Ok(match text.chars().nth(CELL_WIDTH) {
        _ if text == "nan" && printer.inspector.kind(value)? == Kind::Float => "NaN".to_owned(),
        Some(_) => text.chars().take(CELL_WIDTH - 3).collect::<String>() + "...",
        None => text,
    })
}

fn texts(printer: &mut Printer<'_>, column: &Column, rows: &[Option<usize>]) -> Result<Vec<String>> {
    let mut cell = |row: &Option<usize>| match row
        .map(|row| if_known(column.cell(printer.inspector, row, false)))
        .transpose()?
    {
        Some(Some(value)) => text(printer, value),
        Some(None) => Ok("<Missing>".to_owned()),
        None => Ok("...".to_owned()),
    };
    rows.iter().map(&mut cell).collect()
}

/// The first column is aligned to the left, and the others to the right.
fn grid(columns: &[Vec<String>], gap: &str) -> String {
    let widths: Vec<_> =
        columns.iter().map(|column| column.iter().map(|it| it.chars().count()).max().unwrap_or(0)).collect();
    let line = |row: usize| {
        let cells = columns.iter().zip(&widths).enumerate();
        let padded = cells.map(|(at, (column, width))| {
            if at == 0 { format!("{:<width$}", column[row]) } else { format!("{:>width$}", column[row]) }
        });
        padded.collect::<Vec<_>>().join(gap)
    };
    (0..columns[0].len()).map(line).collect::<Vec<_>>().join("\n")
}

/// An axis, its length, and the positions that are shown of it.
fn axis(
    printer: &mut Printer<'_>,
    index: Value,
    limits: (usize, usize),
) -> Result<(Column, usize, Vec<Option<usize>>)> {
    let labels = Column::of(printer.inspector, index, 0)?;
    let length = labels.length(printer.inspector)?;
    Ok((labels, length, shown(length, limits)))
}

pub fn frame(printer: &mut Printer<'_>, frame: Value) -> Result<()> {
    printer.approximately(frame)?;
    let (names, width, places) =
        frames::axis(printer.inspector, frame, 0).and_then(|names| axis(printer, names, COLUMNS))?;
    let (labels, height, rows) =
        frames::axis(printer.inspector, frame, 1).and_then(|labels| axis(printer, labels, ROWS))?;
    let (names, labels) = (texts(printer, &names, &places)?, texts(printer, &labels, &rows)?);
    if width == 0 || height == 0 {
        printer.put(&format!(
            "Empty DataFrame\nColumns: [{}]\nIndex: [{}]",
            names.join(", "),
            labels.join(", ")
        ));
        return Ok(());
    }
    let mut columns = vec![[vec![String::new()], labels].concat()];
    for (name, place) in names.into_iter().zip(&places) {
        let cells = match place {
            Some(place) => frames::column_at(printer.inspector, frame, *place)
                .and_then(|cells| texts(printer, &cells, &rows))?,
            None => vec!["...".to_owned(); rows.len()],
        };
        columns.push([vec![name], cells].concat());
    }
    printer.put(&grid(&columns, "  "));
    if rows.len() < height || places.len() < width {
        printer.put(&format!("\n\n[{height} rows x {width} columns]"));
    }
    Ok(())
}

pub fn series(printer: &mut Printer<'_>, value: Value) -> Result<()> {
    printer.approximately(value)?;
    let series = frames::series(printer.inspector, value)?;
    let (labels, length, rows) = axis(printer, series.index, ROWS)?;
    let mut notes = Vec::new();
    if series.name != Value::NONE {
        notes.push(format!("Name: {}", text(printer, series.name)?));
    }
    notes.extend((rows.len() < length).then(|| format!("Length: {length}")));
    notes.push(format!("dtype: {}", series.cells.dtype()));
    let grid = grid(&[texts(printer, &labels, &rows)?, texts(printer, &series.cells, &rows)?], "    ");
    printer.put(&if length == 0 {
        format!("Series([], {})", notes.join(", "))
    } else {
        format!("{grid}\n{}", notes.join(", "))
    });
    Ok(())
}

pub fn index(printer: &mut Printer<'_>, index: Value) -> Result<()> {
    printer.approximately(index)?;
    let (name, (labels, _, rows)) = (printer.inspector.type_name(index)?, axis(printer, index, ROWS)?);
    if let Column::Range(range) = labels {
        let bounds: Vec<_> =
            ["start", "stop", "step"].into_iter().zip(printer.inspector.stored_items(range)?).collect();
        return printer.call(index, &name, &bounds);
    }
    let closing = format!("], dtype='{}')", labels.dtype());
    printer.enclosed(index, [&format!("{name}(["), &closing, "..."], rows, |printer, row| {
        let cell = row.map(|row| labels.cell(printer.inspector, row, false)).transpose()?;
        match (cell, cell.and_then(|cell| printer.inspector.as_text_only(cell))) {
            (_, Some(known)) => printer.put(&format!("'{}'", known.str)),
            (Some(cell), _) => printer.value(cell)?,
            (None, _) => printer.put("..."),
        }
        Ok(())
    })
}
