//! The one previewer: a value as Python's `repr` spells it, at a cost that its width bounds.
//!
//! Where the real `repr` is code that cannot run, a preview shows what the object holds instead. The
//! evaluator's `repr()` uses the same printer in its exact mode, which refuses in such places.

mod arrays;
mod containers;
mod exceptions;
mod instances;
mod runtime;
mod scalars;
mod short;

use rustc_hash::FxHashSet;

pub(super) use self::arrays::element_text;
pub(super) use self::scalars::{decimal_text, escape, float_text, quoted};
use super::error::{Error, Result, gap_reason, refuse};
use super::{Inspector, is_container};
use crate::trace::{Gap, Kind, Value};

pub const LINE_WIDTH: usize = 200;
/// What a stop prints by itself must come promptly, however much text the value would make.
pub const UNASKED_WIDTH: usize = 100_000;
const MAX_DEPTH: usize = 60;
const MAX_EXACT_WIDTH: usize = 1 << 24;

/// Gives the text of a value whose class has a `__repr__` of the program's own, by running that.
pub(super) type ReprHook = Box<dyn Fn(Value) -> Option<String> + Send + Sync>;

#[derive(Debug, Default)]
pub struct Printed {
    pub text: String,
    /// It shows a masked secret.
    pub masked: bool,
}

pub(super) struct Printer<'a> {
    pub inspector: &'a mut Inspector,
    printed: Printed,
    /// How many more characters fit. Printing stops soon after it is negative.
    room: isize,
    exact: bool,
    /// The objects that are being printed, outermost first.
    open: Vec<Value>,
    instances: FxHashSet<Value>,
    instance_count: usize,
}

impl Inspector {
    /// One line of at most 200 characters.
    pub fn preview(&mut self, value: Value) -> Result<String> {
        self.preview_within(value, LINE_WIDTH)
    }

    pub fn preview_within(&mut self, value: Value, width: usize) -> Result<String> {
        let text = self.describe(value, width)?.text;
        Ok(if text.contains('\n') {
            text.split('\n').map(str::trim).collect::<Vec<_>>().join(" ")
        } else {
            text
        })
    }

    /// The same with its line breaks, as a data frame has them.
    pub fn describe(&mut self, value: Value, width: usize) -> Result<Printed> {
        self.begin();
        let mut printer = Printer::new(self, width, false);
        printer.value(value)?;
        let mut printed = printer.printed;
        if printed.text.chars().nth(width).is_some() {
            printed.text = printed.text.chars().take(width.saturating_sub(3)).collect::<String>() + "...";
        }
        Ok(printed)
    }

    pub fn with_repr_hook(self, hook: impl Fn(Value) -> Option<String> + Send + Sync + 'static) -> Inspector {
        Inspector { repr_hook: Some(Box::new(hook)), ..self }
    }

    /// Exactly what `repr` would give.
    pub(super) fn exact_repr(&mut self, value: Value) -> Result<Printed> {
        let mut printer = Printer::new(self, MAX_EXACT_WIDTH, true);
        printer.value(value)?;
        if printer.is_full() {
            refuse!("its text is longer than {MAX_EXACT_WIDTH} characters");
        }
        Ok(printer.printed)
    }
}

impl<'a> Printer<'a> {
    fn new(inspector: &'a mut Inspector, width: usize, exact: bool) -> Printer<'a> {
        let (printed, open, instances) = Default::default();
        Printer {
            inspector,
            printed,
            room: width.try_into().unwrap_or(isize::MAX),
            exact,
            open,
            instances,
            instance_count: 0,
        }
    }

    pub fn put(&mut self, text: &str) {
        self.room -= text.chars().count() as isize;
        self.printed.text += text;
    }

    pub fn is_full(&self) -> bool {
        self.room < 0
    }

    /// It must be called before printing anything that the real `repr` might spell differently.
    pub fn approximately(&mut self, value: Value) -> Result<()> {
        if self.exact {
            refuse!("the exact text of a {} is not known", self.inspector.type_name(value)?);
        }
        Ok(())
    }

    /// The text of a string that is part of what is printed.
    pub fn text_of(&mut self, string: Value) -> Result<String> {
        self.printed.masked |= self.inspector.gap(string)? == Some(Gap::Redacted);
        let Some(text) = self.inspector.label(string)? else { refuse!("a str was expected") };
        Ok(text)
    }

    /// Prints an attribute that a library's description relies on.
    pub fn field(&mut self, value: Value, name: &str) -> Result<()> {
        let field = self.inspector.field(value, name)?;
        self.value(field)
    }

    pub fn value(&mut self, value: Value) -> Result<()> {
        if self.is_full() {
            return Ok(());
        }
        if self.exact {
            self.inspector.spend(1)?;
        }
        if let Some(text) = self.inspector.as_text_only(value) {
            self.put(&text.repr);
            return Ok(());
        }
        match self.attempt(|printer| printer.any(value))? {
            Ok(()) => Ok(()),
            Err(reason) => self.missing(value, &reason),
        }
    }

    /// The text of a value on one line, for a caller that lays it out by itself.
    pub fn aside(&mut self, value: Value, width: usize) -> Result<String> {
        let printed = self.inspector.nested(|inspector| inspector.describe(value, width))?;
        self.printed.masked |= printed.masked;
        Ok(printed.text.replace('\n', " "))
    }

    /// Takes back what `print` printed if it cannot finish, and gives the reason. The exact mode fails instead.
    fn attempt(&mut self, print: impl FnOnce(&mut Self) -> Result<()>) -> Result<Result<(), String>> {
        let (length, room, open) = (self.printed.text.len(), self.room, self.open.len());
        match print(self) {
            Err(error @ (Error::Refused(_) | Error::Raised(_))) if !self.exact => {
                self.printed.text.truncate(length);
                self.open.truncate(open);
                self.room = room;
                Ok(Err(error.to_string()))
            }
            other => other.map(Ok),
        }
    }

    fn missing(&mut self, value: Value, reason: &str) -> Result<()> {
        let name = super::if_known(self.inspector.type_name(value))?.unwrap_or_else(|| "value".to_owned());
        self.put(&format!("<Missing {name}: {reason}>"));
        Ok(())
    }

    fn any(&mut self, value: Value) -> Result<()> {
        let Some(object) = self.inspector.peek(value)? else {
            self.put(&scalars::inline(value));
            return Ok(());
        };
        let has_name = object.kind == Kind::Module
            || (matches!(object.kind, Kind::Class | Kind::Function | Kind::Builtin | Kind::Code)
                && !object.items().is_empty());
        match object.gap {
            Some(gap) if gap.is_total() && !has_name => refuse!("{}", gap_reason(gap)),
            gap => self.printed.masked |= gap == Some(Gap::Redacted),
        }
        if object.class == Value::NONE { self.built_in(value) } else { self.instance(value) }
    }

    /// What the built-in type's own `repr` gives.
    pub fn built_in(&mut self, value: Value) -> Result<()> {
        match self.inspector.kind(value)? {
            kind if is_container(kind) => self.container(value, kind),
            Kind::Exception => self.exception(value),
            Kind::NdArray | Kind::NdScalar | Kind::Array => self.array(value),
            Kind::MappingView => self.mapping_view(value),
            Kind::Range
            | Kind::Slice
            | Kind::Date
            | Kind::Time
            | Kind::DateTime
            | Kind::TimeDelta
            | Kind::TimeZone => self.constructor_call(value),
            Kind::Str
            | Kind::Bytes
            | Kind::ByteArray
            | Kind::Int
            | Kind::Float
            | Kind::Complex
            | Kind::Decimal => self.scalar(value),
            _ => self.interpreter_object(value),
        }
    }

    /// Prints `opening`, the parts with commas between them, and `closing`. Inside itself, an object is `again`.
    pub fn enclosed<T>(
        &mut self,
        value: Value,
        [opening, closing, again]: [&str; 3],
        parts: impl IntoIterator<Item = T>,
        mut print: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        if self.open.len() >= MAX_DEPTH {
            self.approximately(value)?;
        }
        if self.open.contains(&value) || self.open.len() >= MAX_DEPTH {
            self.put(again);
            return Ok(());
        }
        self.open.push(value);
        self.put(opening);
        for (index, part) in parts.into_iter().enumerate() {
            if self.is_full() {
                break;
            }
            self.put(if index > 0 { ", " } else { "" });
            print(self, part)?;
        }
        self.put(closing);
        self.open.pop();
        Ok(())
    }

    /// `name(first, second, key=third)`, where a positional argument has an empty key.
    pub fn call(&mut self, value: Value, name: &str, arguments: &[(impl AsRef<str>, Value)]) -> Result<()> {
        self.enclosed(value, [&format!("{name}("), ")", &format!("{name}(...)")], arguments, Self::argument)
    }

    pub fn argument(&mut self, (key, value): &(impl AsRef<str>, Value)) -> Result<()> {
        if !key.as_ref().is_empty() {
            self.put(&format!("{}=", key.as_ref()));
        }
        self.value(*value)
    }
}
