//! f-strings, `str.format` and `%`. Text that shows a masked secret is itself masked.

use super::calls::Arguments;
use super::names::Names;
use crate::trace::{Gap, Kind, Value};
use crate::values::Inspector;
use crate::values::error::{Result, raise, refuse};
use crate::values::preview::Printed;
use crate::values::syntax::Piece;

impl Inspector {
    fn append(&mut self, whole: &mut Printed, part: Value) -> Result<()> {
        let masked = self.gap(part)? == Some(Gap::Redacted);
        let text = if masked { self.label(part)?.unwrap_or_default() } else { self.text(part)? };
        self.reserve(text.len())?;
        whole.text += &text;
        whole.masked |= masked;
        Ok(())
    }

    fn append_field(
        &mut self,
        whole: &mut Printed,
        value: Value,
        conversion: Option<char>,
        specification: &str,
    ) -> Result<()> {
        let value = conversion.map_or(Ok(value), |conversion| self.converted(value, conversion))?;
        let part = self.format(value, specification)?;
        self.append(whole, part)
    }

    pub(super) fn formatted(&mut self, pieces: &[Piece], names: Names) -> Result<Value> {
        let mut whole = Printed::default();
        for piece in pieces {
            match piece {
                Piece::Text(text) => whole.text += text,
                Piece::Field { value, conversion, specification } => {
                    let (value, specification) =
                        (self.value_of(value, names)?, self.formatted(specification, names)?);
                    let specification = self.text(specification)?;
                    self.append_field(&mut whole, value, *conversion, &specification)?;
                }
            }
        }
        self.make_text(&whole.text, whole.masked)
    }

    /// `template.format(...)`, with fields that are empty, a number or a name.
    pub(super) fn brace_format(&mut self, template: Value, arguments: &Arguments) -> Result<Value> {
        let (template, mut whole) = (self.text(template)?, Printed::default());
        let (mut rest, mut automatic, mut is_numbered) = (template.as_str(), 0, false);
        while let Some(at) = rest.find(['{', '}']) {
            let (brace, after) = (&rest[at..=at], &rest[at + 1..]);
            whole.text += &rest[..at];
            if let Some(after) = after.strip_prefix(brace) {
                whole.text += brace;
                rest = after;
                continue;
            }
            let Some((field, after)) =
                after.split_once('}').filter(|(field, _)| brace == "{" && !field.contains('{'))
            else {
                refuse!("this format string is not evaluated");
            };
            let (field, specification) = field.split_once(':').unwrap_or((field, ""));
            let (name, conversion) = field
                .split_once('!')
                .map_or((field, None), |(name, how)| (name, Some(how.parse().unwrap_or('?'))));
            let value = match name.parse::<usize>() {
                Ok(index) => arguments.positional.get(index).inspect(|_| is_numbered = true),
                Err(_) if name.is_empty() => arguments.positional.get(automatic).inspect(|_| automatic += 1),
                Err(_) => arguments.keywords.iter().find(|(known, _)| known == name).map(|(_, value)| value),
            };
            let Some(value) = value.filter(|_| !is_numbered || automatic == 0) else {
                refuse!("the field {{{name}}} of the format string is not evaluated");
            };
            self.append_field(&mut whole, *value, conversion, specification)?;
            rest = after;
        }
        self.make_text(&(whole.text + rest), whole.masked)
    }

    /// `template % values`, for the conversions that `format` has too.
    pub(super) fn percent_format(&mut self, template: Value, values: Value) -> Result<Value> {
        let (template, mut whole) = (self.text(template)?, Printed::default());
        let is_tuple = self.kind(values)? == Kind::Tuple;
        let mut values = if is_tuple { self.stored_items(values)? } else { vec![values] }.into_iter();
        let mut rest = template.as_str();
        while let Some((before, after)) = rest.split_once('%') {
            whole.text += before;
            let (options, after) =
                after.split_at(after.find(|it: char| !"+-.0123456789".contains(it)).unwrap_or(after.len()));
            let Some(style) = after
                .chars()
                .next()
                .filter(|style| "srdixXoefg".contains(*style) || (*style == '%' && options.is_empty()))
            else {
                refuse!("this format string is not evaluated");
            };
            rest = &after[1..];
            if style == '%' {
                whole.text.push('%');
                continue;
            }
            let Some(value) = values.next() else {
                raise!("TypeError", "not enough arguments for format string")
            };
            let (align, options) = options.strip_prefix('-').map_or((">", options), |options| ("<", options));
            let has_flag = options.starts_with(['0', '+', '-']);
            if "sr".contains(style) && !has_flag {
                let specification =
                    if options.is_empty() { String::new() } else { format!("{align}{options}") };
                self.append_field(&mut whole, value, Some(style), &specification)?;
            } else if let Some(number) = self
                .number(value)?
                .filter(|_| !"sr".contains(style) && (align == ">" || !has_flag) && !options.starts_with('-'))
            {
                let number = if "di".contains(style) {
                    self.make_int(number.truncated()?)?
                } else {
                    self.make_number(number)?
                };
                let specification =
                    format!("{}{options}{}", align.replace('>', ""), if style == 'i' { 'd' } else { style });
                self.append_field(&mut whole, number, None, &specification)?;
            } else {
                refuse!("%{options}{style} of a {} is not evaluated", self.type_name(value)?);
            }
        }
        match values.next() {
            Some(_) if is_tuple => {
                raise!("TypeError", "not all arguments converted during string formatting")
            }
            Some(_) => refuse!("this format string is not evaluated"),
            None => self.make_text(&(whole.text + rest), whole.masked),
        }
    }
}
