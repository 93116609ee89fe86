//! An exception's `repr`, its message, and the last line of its report. Also `str` of any value.

use super::{Printed, Printer, UNASKED_WIDTH};
use crate::trace::fields::exception;
use crate::trace::{Kind, Value};
use crate::values::Inspector;
use crate::values::error::{Result, if_known, refuse};

impl Printer<'_> {
    pub(super) fn exception(&mut self, value: Value) -> Result<()> {
        let arguments = self.inspector.stored(value)?.item(exception::ARGS);
        let (name, arguments) = (self.inspector.type_name(value)?, self.inspector.content(arguments)?);
        let brackets = [&format!("{name}("), ")", &format!("{name}(...)")];
        self.enclosed(value, brackets, arguments.items().iter().copied(), Self::value)
    }
}

impl Inspector {
    /// `str(value)` where that is known, and otherwise a description of the value.
    pub fn str_of(&mut self, value: Value) -> Result<String> {
        self.begin();
        let text = if_known(self.nested(|inspector| inspector.converted(value, 's')))?;
        match text.map(|text| self.label(text)).transpose()?.flatten() {
            Some(text) => Ok(text),
            None if self.kind(value)? == Kind::Exception => Ok(self.message(value, false)?.text),
            None => Ok(self.describe(value, UNASKED_WIDTH)?.text),
        }
    }

    /// The class and the message, as a traceback ends with them.
    pub fn exception_line(&mut self, value: Value) -> Result<String> {
        if self.kind(value)? != Kind::Exception || self.require_known(value).is_err() {
            return Ok(self.describe(value, UNASKED_WIDTH)?.text);
        }
        let class = self.class_of(value)?;
        let name = if class.module == "__main__" { class.qualname.clone() } else { class.full_name() };
        let shown = match self.own_attribute(value, "msg")? {
            Some(message) if self.descends_from(value, "builtins", "SyntaxError")? => message,
            _ => value,
        };
        let message = self.str_of(shown)?;
        Ok(if message.is_empty() { name } else { format!("{name}: {}", message.trim_end()) })
    }

    /// What the built-in exception's `__str__` gives.
    pub(in crate::values) fn exception_message(&mut self, value: Value) -> Result<Value> {
        let printed = self.nested(|inspector| inspector.message(value, true))?;
        self.make_text(&printed.text, printed.masked)
    }

    fn message(&mut self, value: Value, exact: bool) -> Result<Printed> {
        let mut printer = Printer::new(self, UNASKED_WIDTH, exact);
        if printer.attempt(|printer| printer.message(value))?.is_err() {
            printer.value(value)?;
        }
        if printer.is_full() {
            printer.approximately(value)?;
            printer.put("...");
        }
        Ok(printer.printed)
    }
}

impl Printer<'_> {
    fn message(&mut self, error: Value) -> Result<()> {
        let arguments = self.inspector.content(error)?.item(exception::ARGS);
        let mut is = |name| self.inspector.descends_from(error, "builtins", name);
        let (is_system, is_group, is_key) = (is("OSError")?, is("BaseExceptionGroup")?, is("KeyError")?);
        let (is_unicode, is_import, is_syntax) =
            (is("UnicodeError")?, is("ImportError")?, is("SyntaxError")?);
        let mut field = |name| {
            Ok::<_, crate::values::Error>(
                self.inspector.own_attribute(error, name)?.filter(|it| *it != Value::NONE),
            )
        };
        let (files, message) = ([field("filename")?, field("filename2")?], field("msg")?);
        match (field("errno")?, field("strerror")?, field("message")?, field("exceptions")?) {
            (Some(number), Some(text), ..) if is_system => {
                self.put("[Errno ");
                self.string(number)?;
                self.put("] ");
                self.string(text)?;
                for (file, separator) in files.into_iter().map_while(|file| file).zip([": ", " -> "]) {
                    self.put(separator);
                    self.value(file)?;
                }
                return Ok(());
            }
            (.., Some(text), Some(members)) if is_group => {
                let count = self.inspector.built_in_length(members)?;
                self.string(text)?;
                self.put(&format!(" ({count} sub-exception{})", if count == 1 { "" } else { "s" }));
                return Ok(());
            }
            _ => {}
        }
        match (self.inspector.content(arguments)?.items(), message) {
            (_, Some(message)) if is_import => self.string(message),
            (&[ref head @ .., start, end, reason], _) if is_unicode && head.len() == 2 => {
                self.codec_message(error, [head[0], head[1], start, end, reason])
            }
            _ if is_syntax || files[0].is_some() && is_system => {
                self.approximately(error).and_then(|()| self.value(arguments))
            }
            ([], _) => Ok(()),
            (&[key], _) if is_key => self.value(key),
            (&[only], _) => self.string(only),
            _ => self.value(arguments),
        }
    }

    /// That of a `UnicodeDecodeError` or a `UnicodeEncodeError`, from its arguments.
    fn codec_message(&mut self, error: Value, [codec, data, start, end, reason]: [Value; 5]) -> Result<()> {
        self.approximately(error)?;
        let (start, end, object) =
            (self.inspector.index(start)?, self.inspector.index(end)?, self.inspector.content(data)?);
        let (verb, unit) =
            if object.kind == Kind::Str { ("encode", "character") } else { ("decode", "byte") };
        let culprit =
            usize::try_from(start).ok().filter(|_| end == start + 1).and_then(|at| match object.kind {
                Kind::Str => {
                    object.text().chars().nth(at).map(|letter| format!("'{}'", super::escape(letter.into())))
                }
                _ => object.bytes().get(at).map(|byte| format!("{byte:#04x}")),
            });
        let place = match culprit {
            Some(culprit) => format!("{unit} {culprit} in position {start}"),
            None => format!("{unit}s in position {start}-{}", end - 1),
        };
        let (codec, reason) = (self.text_of(codec)?, self.text_of(reason)?);
        self.put(&format!("'{codec}' codec can't {verb} {place}: {reason}"));
        Ok(())
    }

    /// Prints `str(value)`, or outside the exact mode its preview where that is not known.
    pub fn string(&mut self, value: Value) -> Result<()> {
        let text = self.attempt(|printer| {
            let text = printer.inspector.nested(|inspector| inspector.converted(value, 's'))?;
            if printer.inspector.kind(text)? != Kind::Str {
                refuse!("__str__ gave no str");
            }
            let text = printer.text_of(text)?;
            printer
                .put(&text.chars().take(printer.room.unsigned_abs().saturating_add(1)).collect::<String>());
            Ok(())
        })?;
        if text.is_err() { self.value(value) } else { Ok(()) }
    }
}
