//! Lists, tuples, dicts, sets, and their relatives in `collections`.

use super::Printer;
use crate::trace::{Kind, Value};
use crate::values::error::Result;
use crate::values::{is_recorded, is_sequence, is_set};

/// Before this version of Python, an `OrderedDict` printed a list of pairs.
const ORDERED_DICT_PRINTS_BRACES: u8 = 12;

impl Printer<'_> {
    pub(super) fn container(&mut self, value: Value, kind: Kind) -> Result<()> {
        let object = self.inspector.stored(value)?;
        let is_literal = matches!(kind, Kind::List | Kind::Tuple);
        let name = if is_literal { String::new() } else { self.inspector.type_name(value)? };
        let is_frozen_dict =
            kind == Kind::Dict && self.inspector.descends_from(value, "builtins", "frozendict")?;
        let is_old = self.inspector.scope.reader().metadata().python[1] < ORDERED_DICT_PRINTS_BRACES;
        if (is_set(kind) && !is_recorded(value) && object.len() > 1) || (kind == Kind::OrderedDict && is_old)
        {
            self.approximately(value)?;
        }
        let [opening, closing, again] = match kind {
            Kind::List => ["[", "]", "[...]"].map(String::from),
            Kind::Tuple => ["(", if object.len() == 1 { ",)" } else { ")" }, "(...)"].map(String::from),
            Kind::Dict if !is_frozen_dict => ["{", "}", "{...}"].map(String::from),
            Kind::Deque => {
                let limit = self.inspector.own_attribute(value, "maxlen")?.and_then(Value::as_int);
                [
                    format!("{name}(["),
                    limit.map_or("])".into(), |limit| format!("], maxlen={limit})")),
                    "[...]".into(),
                ]
            }
            Kind::DefaultDict => {
                let factory = self.inspector.own_attribute(value, "default_factory")?.unwrap_or(Value::NONE);
                self.enclosed(
                    value,
                    [&format!("{name}("), ", ", &format!("{name}(..., ")],
                    [factory],
                    Self::value,
                )?;
                ["{", "})", "{...})"].map(String::from)
            }
            _ if object.is_empty() => [format!("{name}("), ")".into(), String::new()],
            Kind::Set if object.class == Value::NONE => ["{", "}", "set(...)"].map(String::from),
            _ => [
                format!("{name}({{"),
                "})".into(),
                if is_set(kind) { format!("{name}(...)") } else { "...".into() },
            ],
        };
        let brackets = [opening.as_str(), &closing, &again];
        match kind {
            _ if is_sequence(kind) => {
                self.enclosed(value, brackets, object.items().iter().copied(), Self::value)
            }
            _ if is_set(kind) => {
                self.enclosed(value, brackets, object.entries().map(|[member, _]| member), Self::value)
            }
            _ => self.enclosed(value, brackets, object.entries(), Self::entry),
        }
    }

    pub fn entry(&mut self, [key, value]: [Value; 2]) -> Result<()> {
        self.value(key)?;
        self.put(": ");
        self.value(value)
    }

    pub(super) fn mapping_view(&mut self, view: Value) -> Result<()> {
        let (mapping, name) = (self.inspector.stored(view)?.item(0), self.inspector.type_name(view)?);
        if name == "mappingproxy" {
            return self.call(view, &name, &[("", mapping)]);
        }
        let mapping = self.inspector.content(mapping)?;
        self.enclosed(view, [&format!("{name}(["), "])", "..."], mapping.entries(), |printer, entry| {
            match name.rsplit('_').next() {
                Some("keys") => printer.value(entry[0]),
                Some("values") => printer.value(entry[1]),
                _ => printer.inspector.make_items(Kind::Tuple, &entry).and_then(|pair| printer.value(pair)),
            }
        })
    }
}
