//! The interpreter's own objects: classes, modules, functions, frames and their like.

use super::Printer;
use crate::trace::fields::{builtin, code, frame, function, generator, view};
use crate::trace::{Gap, Kind, Value};
use crate::values::error::{Result, gap_reason, refuse};

/// A trace holds no addresses. An identity looks like one, and is the same at every step.
pub(super) fn address(value: Value) -> String {
    format!("0x{:012x}", value.id().map_or(0, |id| id.0))
}

impl Printer<'_> {
    fn name(&mut self, owner: Value, field: usize) -> Result<String> {
        let name = self.inspector.stored(owner)?.item(field);
        Ok(self.inspector.label(name)?.unwrap_or_else(|| "?".to_owned()))
    }

    pub(super) fn interpreter_object(&mut self, value: Value) -> Result<()> {
        let (object, at) = (self.inspector.stored(value)?, address(value));
        if object.kind != Kind::Class {
            self.approximately(value)?;
        }
        let type_name = self.inspector.type_name(value)?;
        let text = match object.kind {
            Kind::Class => format!("<class '{}'>", self.inspector.class(value)?.full_name()),
            Kind::Module => self.module(value)?,
            Kind::Function => format!("<function {} at {at}>", self.name(value, function::QUALNAME)?),
            Kind::Builtin => self.built_in_function(value, &type_name)?,
            Kind::Generator => {
                format!("<{type_name} object {} at {at}>", self.name(value, generator::QUALNAME)?)
            }
            Kind::Method => {
                let is_function = self.inspector.kind(object.item(0))? == Kind::Function;
                let name =
                    if is_function { self.name(object.item(0), function::QUALNAME)? } else { "?".to_owned() };
                return self.enclosed(
                    value,
                    [&format!("<bound method {name} of "), ">", "..."],
                    [object.item(1)],
                    Self::value,
                );
            }
            Kind::Code => {
                let (name, file) = (self.name(value, code::NAME)?, self.name(value, code::FILENAME)?);
                let line = object.item(code::FIRSTLINENO).as_int().unwrap_or(0);
                format!("<code object {name} at {at}, file \"{file}\", line {line}>")
            }
            Kind::Frame | Kind::LibraryFrame => {
                let code = object.item(frame::CODE);
                let (name, file) = (self.name(code, code::NAME)?, self.name(code, code::FILENAME)?);
                format!(
                    "<frame at {at}, file {}, code {name}>",
                    super::quoted(file.as_bytes(), true, usize::MAX)
                )
            }
            Kind::Cell if object.item(0) == Value::UNBOUND => format!("<cell at {at}: empty>"),
            Kind::Cell => {
                format!(
                    "<cell at {at}: {} object at {}>",
                    self.inspector.type_name(object.item(0))?,
                    address(object.item(0))
                )
            }
            Kind::MemoryView if object.gap == Some(Gap::Opaque) => refuse!("{}", gap_reason(Gap::Opaque)),
            Kind::MemoryView if object.items().is_empty() => format!("<released memory at {at}>"),
            Kind::MemoryView => match self.inspector.gap(object.item(view::BASE))? {
                Some(gap) if gap.is_total() => refuse!("{}", gap_reason(gap)),
                _ => format!("<memory at {at}>"),
            },
            _ => format!("<{type_name} object at {at}>"),
        };
        self.put(&text);
        Ok(())
    }

    fn module(&mut self, module: Value) -> Result<String> {
        let mut variable = |name| -> Result<_> {
            let found = self.inspector.own_attribute(module, name)?.unwrap_or(Value::NONE);
            Ok(self.inspector.label(found)?.map(|text| super::quoted(text.as_bytes(), true, usize::MAX)))
        };
        let (name, file) = (variable("__name__")?.unwrap_or_else(|| "'?'".to_owned()), variable("__file__")?);
        Ok(match file {
            Some(file) => format!("<module {name} from {file}>"),
            None if self.inspector.gap(module)?.is_some() => format!("<module {name}>"),
            None => format!("<module {name} (built-in)>"),
        })
    }

    fn built_in_function(&mut self, value: Value, type_name: &str) -> Result<String> {
        let (name, owner) =
            (self.name(value, builtin::NAME)?, self.inspector.stored(value)?.item(builtin::OWNER));
        Ok(match (type_name.strip_suffix("_descriptor"), self.inspector.kind(owner)?) {
            (Some(family), Kind::Class) => {
                let what = if family == "wrapper" { "slot wrapper" } else { "method" };
                format!("<{what} '{name}' of '{}' objects>", self.inspector.class(owner)?.name)
            }
            (_, kind) if owner == Value::NONE || kind == Kind::Module => {
                format!("<built-in function {name}>")
            }
            _ => format!(
                "<built-in method {name} of {} object at {}>",
                self.inspector.type_name(owner)?,
                address(owner)
            ),
        })
    }
}
