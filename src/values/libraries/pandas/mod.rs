//! pandas' frames, series, indexes and times, read from their private fields.

mod columns;
mod frames;
mod grid;
mod table;
mod times;

use super::{Member, Model, only};
use crate::trace::Value;
use crate::values::computed::boolean;
use crate::values::{Inspector, Result};

const INDEXES: &[&str] = &[
    "Index",
    "RangeIndex",
    "MultiIndex",
    "DatetimeIndex",
    "TimedeltaIndex",
    "PeriodIndex",
    "CategoricalIndex",
];

pub(super) const MODELS: &[Model] = &[
    model(&["DataFrame"]).printed_by(grid::frame).with(&[
        ("columns", Member::Property(|it, frame| frames::axis(it, frame, 0))),
        ("index", Member::Property(|it, frame| frames::axis(it, frame, 1))),
        ("shape", Member::Property(frames::shape)),
        (
            "__len__",
            Member::Method(|it, frame, _| {
                frames::axis(it, frame, 1).and_then(|rows| frames::length(it, rows))
            }),
        ),
        (
            "__iter__",
            Member::Method(|it, frame, _| {
                frames::axis(it, frame, 0).and_then(|names| frames::iterate(it, names))
            }),
        ),
        ("__contains__", Member::Method(has_label)),
        ("__getitem__", Member::Method(|it, frame, name| frames::column(it, frame, only(name)?))),
        ("__getattr__", Member::Method(|it, frame, name| frames::column_attribute(it, frame, only(name)?))),
    ]),
    model(&["Series"]).printed_by(grid::series).with(&[
        ("index", Member::Property(|it, series| frames::axis(it, series, 0))),
        ("name", Member::Property(|it, series| Ok(frames::series(it, series)?.name))),
        ("values", Member::Property(frames::values)),
        ("shape", Member::Property(frames::shape)),
        ("tolist", Member::Method(|it, series, _| frames::list(it, series))),
        ("to_list", Member::Method(|it, series, _| frames::list(it, series))),
        ("__len__", Member::Method(|it, series, _| frames::length(it, series))),
        ("__iter__", Member::Method(|it, series, _| frames::iterate(it, series))),
        ("__contains__", Member::Method(has_label)),
        ("__getitem__", Member::Method(|it, series, label| frames::by_label(it, series, only(label)?))),
    ]),
    model(INDEXES).printed_by(grid::index).with(&[
        ("values", Member::Property(frames::values)),
        ("tolist", Member::Method(|it, index, _| frames::list(it, index))),
        ("to_list", Member::Method(|it, index, _| frames::list(it, index))),
        ("__len__", Member::Method(|it, index, _| frames::length(it, index))),
        ("__iter__", Member::Method(|it, index, _| frames::iterate(it, index))),
        (
            "__contains__",
            Member::Method(|it, index, label| {
                Ok(boolean(!frames::positions(it, index, only(label)?)?.is_empty()))
            }),
        ),
        (
            "__getitem__",
            Member::Method(|it, index, position| frames::by_position(it, index, only(position)?)),
        ),
    ]),
    model(&["Timestamp"]).printed_by(times::timestamp),
    model(&["Timedelta"]).printed_by(times::timedelta),
    model(&["Period"]).printed_by(times::period),
    model(&["NaTType"]).printed_by(|printer, _| times::word(printer, "NaT")),
    model(&["NAType"]).printed_by(|printer, _| times::word(printer, "<NA>")),
];

/// The plain fields of these are pages of internals, or for a time a wrong one.
const fn model(classes: &'static [&'static str]) -> Model {
    Model { shows_fields_otherwise: false, ..Model::named("pandas", classes) }
}

/// `in` asks a series for its labels, and a frame for the names of its columns.
fn has_label(inspector: &mut Inspector, table: Value, arguments: &[Value]) -> Result<Value> {
    let labels = frames::axis(inspector, table, 0)?;
    Ok(boolean(!frames::positions(inspector, labels, only(arguments)?)?.is_empty()))
}
