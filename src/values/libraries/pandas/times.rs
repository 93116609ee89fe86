//! Timestamps, timedeltas and periods, which count their own units in fields that only C has.

use crate::trace::{Kind, Value};
use crate::values::arrays::{Dtype, time_text};
use crate::values::error::{Result, refuse};
use crate::values::evaluate::civil_date;
use crate::values::preview::Printer;
use crate::values::{Inspector, TextOnly};

/// Each unit, pandas' code for it, and how many nanoseconds it has.
const UNITS: [(&str, i64, i128); 4] =
    [("s", 7, 1_000_000_000), ("ms", 8, 1_000_000), ("us", 9, 1000), ("ns", 10, 1)];
/// pandas' code for each frequency of periods that is modelled, and its name.
const FREQUENCIES: [(i64, &str); 7] =
    [(1000, "Y-DEC"), (2000, "Q-DEC"), (3000, "M"), (6000, "D"), (7000, "h"), (8000, "min"), (9000, "s")];
const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;
const ZONE: usize = 7;

pub fn word(printer: &mut Printer<'_>, word: &str) -> Result<()> {
    printer.put(word);
    Ok(())
}

fn number(inspector: &mut Inspector, value: Value, name: &str) -> Result<i64> {
    let field = inspector.field(value, name)?;
    match inspector.number(field)?.map(|number| number.truncated().ok().and_then(|it| i64::try_from(it).ok()))
    {
        Some(Some(number)) => Ok(number),
        _ => refuse!("the field {name} is no integer"),
    }
}

/// The nanoseconds of a `Timedelta`, or of a `Timestamp` since 1970 in UTC.
fn nanoseconds(inspector: &mut Inspector, value: Value) -> Result<i128> {
    let (count, code) = (number(inspector, value, "_value")?, number(inspector, value, "_creso")?);
    let Some((.., scale)) = UNITS.iter().find(|(_, known, _)| *known == code) else {
        refuse!("its unit is not known")
    };
    Ok(i128::from(count) * scale)
}

/// The clock's time, with as many of the digits after the second as pandas shows.
fn clock(nanoseconds: i128) -> String {
    let (seconds, fraction) = (nanoseconds.rem_euclid(DAY) / SECOND, nanoseconds.rem_euclid(SECOND));
    let fraction = match fraction {
        0 => String::new(),
        _ if fraction % 1000 == 0 => format!(".{:06}", fraction / 1000),
        _ => format!(".{fraction:09}"),
    };
    format!("{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

fn moment(nanoseconds: i128) -> String {
    let [year, month, day] = civil_date(nanoseconds.div_euclid(DAY) as i64);
    format!("{year:04}-{month:02}-{day:02} {}", clock(nanoseconds))
}

fn duration(nanoseconds: i128) -> String {
    format!(
        "{} days {}{}",
        nanoseconds.div_euclid(DAY),
        if nanoseconds < 0 { "+" } else { "" },
        clock(nanoseconds)
    )
}

fn offset_text(nanoseconds: i128, separator: &str) -> String {
    let (sign, seconds) = (if nanoseconds < 0 { '-' } else { '+' }, nanoseconds.abs() / SECOND);
    let rest = if seconds % 60 == 0 { String::new() } else { format!("{separator}{:02}", seconds % 60) };
    format!("{sign}{:02}{separator}{:02}{rest}", seconds / 3600, seconds / 60 % 60)
}

pub fn zone_name(inspector: &mut Inspector, zone: Value) -> Result<String> {
    if inspector.kind(zone)? == Kind::TimeZone {
        let zone = inspector.content(zone)?;
        let offset = inspector.microseconds(zone.item(0))? * 1000;
        let unnamed = if offset == 0 { "UTC".to_owned() } else { format!("UTC{}", offset_text(offset, ":")) };
        return Ok(inspector.label(zone.item(1))?.unwrap_or(unnamed));
    }
    for field in ["key", "zone"] {
        if let Some(name) =
            inspector.own_attribute(zone, field)?.map(|name| inspector.label(name)).transpose()?.flatten()
        {
            return Ok(name);
        }
    }
    Ok(format!("a {}", inspector.type_name(zone)?))
}

pub fn timestamp(printer: &mut Printer<'_>, value: Value) -> Result<()> {
    printer.approximately(value)?;
    let inspector = &mut *printer.inspector;
    let (instant, zone) = (nanoseconds(inspector, value)?, inspector.content(value)?.item(ZONE));
    // The fields of its datetime have the local time, if its year is one that a datetime can have.
    let offset = inspector.microseconds(value)? * 1000 + instant.rem_euclid(1000) - instant;
    let text = match zone {
        Value::NONE => format!("Timestamp('{}')", moment(instant)),
        _ if offset.abs() >= DAY => refuse!("its local time is not known"),
        _ => format!(
            "Timestamp('{}{}', tz='{}')",
            moment(instant + offset),
            offset_text(offset, ""),
            zone_name(inspector, zone)?
        ),
    };
    word(printer, &text)
}

pub fn timedelta(printer: &mut Printer<'_>, value: Value) -> Result<()> {
    let length = nanoseconds(printer.inspector, value)?;
    word(printer, &format!("Timedelta('{}')", duration(length)))
}

/// The cell of a column of times. The trace has no rules of time zones, so such a time is shown in UTC.
pub fn time_cell(count: Option<i64>, dtype: &Dtype, zone: Option<&str>) -> Result<TextOnly> {
    let Some((.., scale)) = UNITS.iter().find(|(unit, ..)| *unit == dtype.unit()) else {
        refuse!("its unit is not known")
    };
    let (type_name, str) = match count.map(|count| i128::from(count) * scale) {
        None => return Ok(not_a_time()),
        Some(length) if dtype.family() == 'm' => ("Timedelta", duration(length)),
        Some(instant) => ("Timestamp", moment(instant) + if zone.is_some() { "+00:00" } else { "" }),
    };
    let repr = zone
        .map_or(format!("{type_name}('{str}')"), |zone| format!("{type_name}('{str}').tz_convert('{zone}')"));
    Ok(TextOnly { type_name: type_name.to_owned(), repr, str })
}

fn not_a_time() -> TextOnly {
    TextOnly { type_name: "NaTType".to_owned(), repr: "NaT".to_owned(), str: "NaT".to_owned() }
}

/// The code of the frequency that a period's dtype has.
pub fn frequency(inspector: &mut Inspector, dtype: Value) -> Result<i64> {
    let code = number(inspector, dtype, "_dtype_code")?;
    if number(inspector, dtype, "_n")? != 1 || frequency_name(code).is_empty() {
        refuse!("periods of this frequency are not modelled");
    }
    Ok(code)
}

pub fn frequency_name(code: i64) -> &'static str {
    FREQUENCIES.iter().find(|(known, _)| *known == code).map_or("", |(_, name)| name)
}

pub fn period_cell(ordinal: i64, frequency: i64) -> Result<TextOnly> {
    let name = frequency_name(frequency);
    let year = |per_year| 1970 + i128::from(ordinal).div_euclid(per_year);
    let text = match name {
        _ if ordinal == i64::MIN => return Ok(not_a_time()),
        "Y-DEC" => Some(year(1).to_string()),
        "Q-DEC" => Some(format!("{}Q{}", year(4), ordinal.rem_euclid(4) + 1)),
        "M" => Some(format!("{}-{:02}", year(12), ordinal.rem_euclid(12) + 1)),
        "h" => time_text(ordinal, name).map(|text| text + ":00"),
        _ => time_text(ordinal, &name[..name.len().min(1)]),
    };
    let Some(str) = text.map(|text| text.replace('T', " ")) else { refuse!("the period is out of range") };
    Ok(TextOnly { type_name: "Period".to_owned(), repr: format!("Period('{str}', '{name}')"), str })
}

pub fn period(printer: &mut Printer<'_>, value: Value) -> Result<()> {
    printer.approximately(value)?;
    let inspector = &mut *printer.inspector;
    let (ordinal, dtype) = (number(inspector, value, "ordinal")?, inspector.field(value, "_dtype")?);
    let text = period_cell(ordinal, frequency(inspector, dtype)?)?;
    word(printer, &text.repr)
}
