//! Dates, naive or fixed-offset datetimes, and timedeltas.

use std::cmp::Ordering;

use crate::trace::{Kind, Value};
use crate::values::Inspector;
use crate::values::error::{Result, raise, refuse};

const SECOND: i128 = 1_000_000;
const DAY: i128 = 86_400 * SECOND;
/// In the Gregorian calendar, 400 years have this many days.
const ERA: i64 = 146_097;
/// From the first of March of the year 0 to the start of 1970.
const DAYS_BEFORE_1970: i64 = 719_468;
const ZONE: usize = 7;

/// The year, month and day that lie so many days after the start of 1970.
pub fn civil_date(days: i64) -> [i64; 3] {
    // Years are counted from March, which puts the leap day last.
    let (era, day) = ((days + DAYS_BEFORE_1970).div_euclid(ERA), (days + DAYS_BEFORE_1970).rem_euclid(ERA));
    let year = (day - day / 1460 + day / 36_524 - day / (ERA - 1)) / 365;
    let day = day - (365 * year + year / 4 - year / 100);
    let month = (5 * day + 2) / 153;
    [era * 400 + year + i64::from(month >= 10), (month + 2) % 12 + 1, day - (153 * month + 2) / 5 + 1]
}

fn days_since_1970(year: i64, month: i64, day: i64) -> i64 {
    let (year, month) = (year - i64::from(month <= 2), (month + 9).rem_euclid(12));
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    365 * year + leap_days + (153 * month + 2) / 5 + day - 1 - DAYS_BEFORE_1970
}

impl Inspector {
    /// The numbers among the first seven items, with 0 for the rest.
    pub(in crate::values) fn time_fields(&mut self, value: Value) -> Result<[i64; 7]> {
        let object = self.content(value)?;
        Ok(std::array::from_fn(|at| object.item(at).as_int().unwrap_or(0)))
    }

    /// The length of a timedelta, or what the clock of a date or datetime shows, counted from 1970.
    pub(in crate::values) fn microseconds(&mut self, value: Value) -> Result<i128> {
        let [first, second, third, hour, minute, seconds, fraction] = self.time_fields(value)?;
        let (days, seconds, fraction) = match self.kind(value)? {
            Kind::TimeDelta => (first, second, third),
            _ => (days_since_1970(first, second, third), hour * 3600 + minute * 60 + seconds, fraction),
        };
        Ok(i128::from(days) * DAY + i128::from(seconds) * SECOND + i128::from(fraction))
    }

    /// The `tzinfo` of a datetime, and `None` for other values.
    fn zone(&mut self, value: Value) -> Result<Value> {
        Ok(if self.kind(value)? == Kind::DateTime { self.content(value)?.item(ZONE) } else { Value::NONE })
    }

    fn offset(&mut self, zone: Value) -> Result<i128> {
        if self.kind(zone)? != Kind::TimeZone {
            refuse!("the rules of the time zone are not recorded");
        }
        let offset = self.content(zone)?.item(0);
        self.microseconds(offset)
    }

    fn difference(&mut self, left: Value, right: Value) -> Result<i128> {
        let (first, second) = (self.zone(left)?, self.zone(right)?);
        let between_zones = if first == second { 0 } else { self.offset(first)? - self.offset(second)? };
        Ok(self.microseconds(left)? - self.microseconds(right)? - between_zones)
    }

    pub(super) fn order_times(&mut self, left: Value, right: Value) -> Result<Ordering> {
        Ok(self.difference(left, right)?.cmp(&0))
    }

    pub(super) fn time_arithmetic(
        &mut self,
        operator: &str,
        left: Value,
        right: Value,
    ) -> Result<Option<Value>> {
        let (kind, other) = (self.kind(left)?, self.kind(right)?);
        if !matches!(kind, Kind::Date | Kind::DateTime | Kind::TimeDelta)
            || !self.is_plain(left)?
            || !self.is_plain(right)?
        {
            return Ok(None);
        }
        let (kind, total) = match (operator, other) {
            ("-", _) if kind == other => (Kind::TimeDelta, self.difference(left, right)?),
            (_, Kind::TimeDelta) => {
                let length = self.microseconds(right)?;
                let length = if kind == Kind::Date { length.div_euclid(DAY) * DAY } else { length };
                (kind, self.microseconds(left)? + if operator == "-" { -length } else { length })
            }
            _ => return Ok(None),
        };
        let (days, seconds) = (total.div_euclid(DAY), (total.rem_euclid(DAY) / SECOND) as i64);
        let (days, fraction) = (days.clamp(-1 << 40, 1 << 40) as i64, total.rem_euclid(SECOND) as i64);
        let [year, month, day] = civil_date(days);
        let fields = match kind {
            Kind::TimeDelta if days.abs() < 1_000_000_000 => vec![days, seconds, fraction],
            Kind::Date if (1..=9999).contains(&year) => vec![year, month, day],
            Kind::DateTime if (1..=9999).contains(&year) => {
                vec![year, month, day, seconds / 3600, seconds / 60 % 60, seconds % 60, fraction]
            }
            _ => raise!("OverflowError", "date value out of range"),
        };
        let mut items: Vec<_> = fields.into_iter().map(|field| Value::small(field as i32)).collect();
        if kind == Kind::DateTime {
            items.extend([self.zone(left)?, Value::small(0)]);
        }
        self.make_items(kind, &items).map(Some)
    }

    /// `isoformat` of a date or a datetime.
    pub(in crate::values) fn iso_text(&mut self, value: Value, separator: char) -> Result<String> {
        let [year, month, day, hour, minute, second, fraction] = self.time_fields(value)?;
        let mut text = format!("{year:04}-{month:02}-{day:02}");
        if self.kind(value)? == Kind::DateTime {
            text += &format!("{separator}{hour:02}:{minute:02}:{second:02}");
            text += &if fraction == 0 { String::new() } else { format!(".{fraction:06}") };
        }
        let zone = self.zone(value)?;
        if zone != Value::NONE {
            let offset = self.offset(zone)?;
            let (sign, minutes) = (if offset < 0 { '-' } else { '+' }, offset.abs() / (60 * SECOND));
            if offset % (60 * SECOND) != 0 {
                refuse!("an offset with seconds is not evaluated");
            }
            text += &format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60);
        }
        Ok(text)
    }

    pub(super) fn time_method(&mut self, value: Value, name: &str) -> Result<Value> {
        match name {
            "isoformat" => self.iso_text(value, 'T').and_then(|text| self.make_str(&text)),
            "weekday" => self
                .microseconds(value)
                .and_then(|time| self.make_int((time.div_euclid(DAY) + 3).rem_euclid(7))),
            "date" => {
                let object = self.content(value)?;
                self.make_items(Kind::Date, &[0, 1, 2].map(|at| object.item(at)))
            }
            _ => {
                let total = self.microseconds(value).and_then(|total| self.make_int(total))?;
                self.binary("/", total, Value::small(SECOND as i32))
            }
        }
    }
}
