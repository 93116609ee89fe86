//! `format()` and its mini-language, for strings, integers and floats.

use super::Number;
use crate::trace::{Gap, Kind, Value};
use crate::values::Inspector;
use crate::values::error::{Result, refuse};
use crate::values::preview::float_text;

const MAX_WIDTH: usize = 10_000;

#[derive(Default)]
struct Specification {
    fill: Option<char>,
    align: Option<char>,
    sign: Option<char>,
    alternate: bool,
    zero: bool,
    width: usize,
    grouping: Option<char>,
    precision: Option<usize>,
    style: Option<char>,
}

impl Specification {
    fn parse(text: &str) -> Option<Specification> {
        let has_fill = text.chars().nth(1).is_some_and(|second| "<>^=".contains(second));
        let mut letters = text.chars().peekable();
        let fill = letters.next_if(|_| has_fill);
        let mut take = |options: &str| letters.next_if(|letter| options.contains(*letter));
        let (align, sign, alternate, zero) =
            (take("<>^="), take("+- "), take("#").is_some(), take("0").is_some());
        let width: String = std::iter::from_fn(|| take("0123456789")).collect();
        let (grouping, has_precision) = (take(",_"), take(".").is_some());
        let precision: String = std::iter::from_fn(|| take("0123456789")).collect();
        let number = |digits: &str| digits.parse().ok().filter(|number| *number <= MAX_WIDTH);
        let width = if width.is_empty() { 0 } else { number(&width)? };
        let precision = if has_precision || !precision.is_empty() {
            Some(number(&precision).filter(|_| has_precision)?)
        } else {
            None
        };
        let style = letters.next();
        letters.next().is_none().then_some(Specification {
            fill,
            align,
            sign,
            alternate,
            zero,
            width,
            grouping,
            precision,
            style,
        })
    }

    /// `prefix` is a number's sign and base, which zeros go after.
    fn pad(&self, prefix: &str, body: &str, usual: char) -> String {
        let missing = self.width.saturating_sub(prefix.len() + body.chars().count());
        let fill = |count| self.fill.unwrap_or(if self.zero { '0' } else { ' ' }).to_string().repeat(count);
        match self.align.unwrap_or(if self.zero && usual == '>' { '=' } else { usual }) {
            '<' => [prefix, body, &fill(missing)].concat(),
            '>' => [&fill(missing), prefix, body].concat(),
            '^' => [&fill(missing / 2), prefix, body, &fill(missing - missing / 2)].concat(),
            _ => [prefix, &fill(missing), body].concat(),
        }
    }

    fn text(&self, text: &str) -> Option<String> {
        let is_valid = self.sign.or(self.grouping).is_none() && !self.alternate && self.align != Some('=');
        let kept: String = text.chars().take(self.precision.unwrap_or(usize::MAX)).collect();
        (is_valid && matches!(self.style, None | Some('s'))).then(|| self.pad("", &kept, '<'))
    }

    fn number(&self, number: &Number) -> Option<String> {
        let (is_negative, base, digits) = match (number, self.style) {
            (Number::Int(number), None | Some('d' | 'b' | 'o' | 'x' | 'X')) => {
                let (radix, base) = [('b', 2, "0b"), ('o', 8, "0o"), ('x', 16, "0x"), ('X', 16, "0X")]
                    .into_iter()
                    .find(|(style, ..)| Some(*style) == self.style)
                    .map_or((10, ""), |(_, radix, base)| (radix, base));
                if self.precision.is_some()
                    || (radix != 10 && self.grouping.is_some())
                    || number.bits() > 14_000
                {
                    return None;
                }
                let base = if self.alternate { base } else { "" };
                (number.sign() == num_bigint::Sign::Minus, base, number.magnitude().to_str_radix(radix))
            }
            _ => {
                let number = number.float().ok()?;
                (number.is_sign_negative() && !number.is_nan(), "", self.float(number.abs())?)
            }
        };
        let mut digits =
            if self.style.is_some_and(char::is_uppercase) { digits.to_uppercase() } else { digits };
        if let Some(separator) = self.grouping {
            // Padding zeros would be grouped too.
            if self.zero || self.fill == Some('0') {
                return None;
            }
            let whole = digits.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(digits.len());
            (1..whole).rev().filter(|at| (whole - at) % 3 == 0).for_each(|at| digits.insert(at, separator));
        }
        let sign = if is_negative { Some('-') } else { self.sign.filter(|sign| *sign != '-') };
        Some(self.pad(&sign.into_iter().chain(base.chars()).collect::<String>(), &digits, '>'))
    }

    fn float(&self, number: f64) -> Option<String> {
        let (precision, style) =
            (self.precision.unwrap_or(6), self.style.map(|style| style.to_ascii_lowercase()));
        let number = if style == Some('%') { number * 100.0 } else { number };
        let scientific = |precision: usize| {
            let text = format!("{number:.precision$e}");
            let (mantissa, exponent) = text.split_once('e')?;
            Some((mantissa.to_owned(), exponent.parse::<i32>().ok()?))
        };
        let suffix = if style == Some('%') { "%" } else { "" };
        Some(match style {
            _ if self.alternate || !matches!(style, None | Some('e' | 'f' | 'g' | '%')) => return None,
            _ if !number.is_finite() || (style.is_none() && self.precision.is_none()) => {
                float_text(number) + suffix
            }
            Some('f' | '%') => format!("{number:.precision$}{suffix}"),
            Some('e') => {
                scientific(precision).map(|(mantissa, exponent)| format!("{mantissa}e{exponent:+03}"))?
            }
            _ => {
                let trimmed = |text: &str| match text.contains('.') {
                    true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
                    false => text.to_owned(),
                };
                let (digits, (mantissa, exponent)) =
                    (precision.max(1) as i32, scientific(precision.max(1) - 1)?);
                // Without a style, a whole number keeps its ".0", which takes up a digit.
                if exponent < -4 || exponent >= digits - i32::from(style.is_none()) {
                    return Some(format!("{}e{exponent:+03}", trimmed(&mantissa)));
                }
                let fixed = trimmed(&format!("{number:.*}", (digits - 1 - exponent) as usize));
                if style.is_none() && !fixed.contains('.') { fixed + ".0" } else { fixed }
            }
        })
    }
}

impl Inspector {
    /// `format(value, specification)`.
    pub(crate) fn format(&mut self, value: Value, specification: &str) -> Result<Value> {
        if !self.is_plain(value)? {
            let argument = self.make_str(specification)?;
            if let Some(text) = self.special(value, "__format__", &[argument])? {
                return Ok(text);
            }
        }
        if specification.is_empty() {
            return self.converted(value, 's');
        }
        self.format_built_in(value, specification)
    }

    pub(in crate::values) fn format_built_in(&mut self, value: Value, specification: &str) -> Result<Value> {
        let parsed = Specification::parse(specification);
        let text = match (&parsed, self.number(value)?) {
            (Some(parsed), Some(number)) => parsed.number(&number),
            (Some(parsed), None) if self.kind(value)? == Kind::Str => parsed.text(&self.text(value)?),
            _ => None,
        };
        match text {
            Some(text) => self.make_str(&text),
            None => refuse!("the format {specification:?} of a {} is not evaluated", self.type_name(value)?),
        }
    }

    /// What `!s`, `!r` or `!a` makes of a value. The result is masked if the value shows a masked secret.
    pub(crate) fn converted(&mut self, value: Value, conversion: char) -> Result<Value> {
        if conversion == 's' {
            return self.string_of(value);
        }
        let printed = self.exact_repr(value)?;
        let escaped = |letter: char| match u32::from(letter) {
            code if code < 0x80 || conversion == 'r' => letter.to_string(),
            code => crate::values::preview::escape(code),
        };
        if !"ra".contains(conversion) {
            refuse!("the conversion !{conversion} does not exist");
        }
        self.make_text(&printed.text.chars().map(escaped).collect::<String>(), printed.masked)
    }

    fn string_of(&mut self, value: Value) -> Result<Value> {
        if let Some(text) = self.as_text_only(value) {
            return self.make_str(&text.str);
        }
        if let Some(text) = self.special(value, "__str__", &[])? {
            return Ok(text);
        }
        match self.kind(value)? {
            Kind::Str if self.is_plain(value)? => Ok(value),
            Kind::Decimal => {
                let text = crate::values::preview::decimal_text(self.content(value)?.bytes());
                self.make_str(&text)
            }
            Kind::Str if self.gap(value)? != Some(Gap::Redacted) => {
                let object = self.content(value)?;
                self.make_bytes(Kind::Str, object.bytes())
            }
            Kind::Date | Kind::DateTime if self.is_plain(value)? => {
                self.iso_text(value, ' ').and_then(|text| self.make_str(&text))
            }
            Kind::Exception => self.exception_message(value),
            Kind::Str
            | Kind::Date
            | Kind::DateTime
            | Kind::Time
            | Kind::TimeDelta
            | Kind::TimeZone
            | Kind::NdArray
            | Kind::NdScalar
            | Kind::MappingView => {
                refuse!("str() of a {} is not evaluated", self.type_name(value)?)
            }
            _ => self.converted(value, 'r'),
        }
    }
}
