//! Objects that have a class: by a library's description if one fits, and otherwise by what they hold.

use std::sync::Arc;

use super::Printer;
use crate::trace::{Gap, Kind, Value};
use crate::values::Inspector;
use crate::values::classes::{Class, Found, Namespace};
use crate::values::error::{Result, gap_reason, if_known, refuse};
use crate::values::inspector::{is_container, is_dunder};
use crate::values::libraries::Model;

/// Instances print their fields, so one in a graph reaches all others, and by exponentially many paths.
const MAX_INSTANCES: usize = 10_000;
/// Past this many, one that was printed before is not spelt out again.
const MANY_INSTANCES: usize = 100;
/// How many characters the fields of one instance may take, and the least that one of them is cut to.
const SCREEN: usize = 1500;
const SHORTEST_FIELD: usize = 40;

impl Inspector {
    /// The nearest description that says how to print instances of a class.
    fn printing_model(&mut self, lineage: &[Arc<Class>]) -> Result<Option<&'static Model>> {
        for class in lineage {
            if let Some(model) = class.model.filter(|model| model.print.is_some()) {
                let declared = self.declared(class, "__repr__")?;
                if !model.is_generated()
                    || declared.map_or(Ok(false), |declared| self.is_generated(declared))?
                {
                    return Ok(Some(model));
                }
            }
        }
        Ok(None)
    }

    /// The attributes that a preview shows of an instance.
    pub(in crate::values) fn public_fields(&mut self, value: Value) -> Result<Vec<(String, Value)>> {
        let of_built_in_type = match self.kind(value)? {
            Kind::Deque => "maxlen",
            Kind::DefaultDict => "default_factory",
            _ => "",
        };
        let mut fields = self.own_attributes(value)?;
        fields.retain(|(name, _)| !is_dunder(name) && name != of_built_in_type);
        Ok(fields)
    }
}

impl Printer<'_> {
    pub(super) fn instance(&mut self, value: Value) -> Result<()> {
        let class = self.inspector.class_of(value)?;
        let lineage = self.inspector.lineage(&class)?;
        let found = if_known(self.inspector.search(&lineage, "__repr__"))?;
        if let Some(Found::Recorded(method)) = found
            && let Some(text) = self.own_repr(value, method)?
        {
            self.put(&text);
            return Ok(());
        }
        if found.is_none() {
            self.approximately(value)?;
        }
        if let Some(Model { print: Some(print), shows_fields_otherwise, .. }) =
            self.inspector.printing_model(&lineage)?
        {
            match self.attempt(|printer| print(printer, value))? {
                Ok(()) => return Ok(()),
                Err(reason) if !shows_fields_otherwise => refuse!("{reason}"),
                // The layout is not the expected one, so the plain fields are shown.
                Err(_) => {}
            }
        }
        let kind = self.inspector.kind(value)?;
        let is_data = is_container(kind) || matches!(kind, Kind::Str | Kind::Bytes | Kind::ByteArray);
        let is_number_or_time = matches!(
            kind,
            Kind::Int
                | Kind::Float
                | Kind::Complex
                | Kind::Decimal
                | Kind::Date
                | Kind::Time
                | Kind::DateTime
                | Kind::TimeDelta
        );
        match found {
            _ if kind == Kind::Instance => self.plain_instance(value, &class),
            Some(Found::BuiltIn | Found::Absent) => self.built_in(value),
            _ if !is_data && !is_number_or_time => {
                self.approximately(value).and_then(|()| self.built_in(value))
            }
            Some(Found::Recorded(method)) if self.inspector.kind(method)? != Kind::Builtin => {
                self.subclass(value, &class, ")")
            }
            // A class in C may keep its real value in fields of its own, as pandas' NaT does.
            _ if is_number_or_time => refuse!("{}", gap_reason(Gap::Opaque)),
            _ => self.subclass(value, &class, ", ...)"),
        }
    }

    /// What the class's own `__repr__` gives, if it may run.
    fn own_repr(&mut self, value: Value, method: Value) -> Result<Option<String>> {
        if self.exact {
            let text = self.inspector.special(value, "__repr__", &[])?.unwrap_or(Value::NONE);
            return self.text_of(text).map(Some);
        }
        let is_users = self.inspector.is_users(method)?;
        Ok(self.inspector.repr_hook.as_ref().filter(|_| is_users).and_then(|hook| hook(value)))
    }

    /// `Name(content, field=...)`, for a subclass of a built-in type that prints itself in some other way.
    fn subclass(&mut self, value: Value, class: &Class, closing: &str) -> Result<()> {
        self.approximately(value)?;
        if self.open.contains(&value) {
            self.put(&format!("{}(...)", class.name));
            return Ok(());
        }
        let start = self.printed.text.len();
        self.put(&format!("{}(", class.name));
        self.built_in(value)?;
        // Most built-in types print the name of a subclass by themselves.
        let inner = start + class.name.len() + 1;
        if self.printed.text[inner..].starts_with(&self.printed.text[start..inner]) && !self.is_full() {
            self.printed.text.drain(start..inner);
            self.printed.text.pop();
            self.room += class.name.chars().count() as isize + 2;
        }
        let fields = self.inspector.public_fields(value)?;
        self.on_a_screen(value, [if fields.is_empty() { "" } else { ", " }, closing, closing], &fields)
    }

    fn plain_instance(&mut self, value: Value, class: &Class) -> Result<()> {
        self.approximately(value)?;
        let (fields, is_opaque) =
            (self.inspector.public_fields(value)?, self.inspector.gap(value)? == Some(Gap::Opaque));
        if class.is("builtins", "frame") {
            refuse!("only the frames of your own running code are recorded");
        }
        if fields.is_empty() && (is_opaque || !matches!(class.namespace, Namespace::Recorded(_))) {
            self.put(&format!("<{} object at 0x>", class.full_name()));
            return Ok(());
        }
        self.fields(value, &class.name, &fields, if is_opaque { ", ...)" } else { ")" })
    }

    /// `Name(a=1, b=2)`, within the limits on how many instances one text spells out.
    pub fn fields(
        &mut self,
        value: Value,
        name: &str,
        fields: &[(String, Value)],
        closing: &str,
    ) -> Result<()> {
        let again = format!("{name}(...)");
        if self.open.is_empty() || self.open.iter().all(|open| !self.instances.contains(open)) {
            (self.instance_count, self.instances) = Default::default();
        }
        self.instance_count += 1;
        let limit = if self.instances.insert(value) { MAX_INSTANCES } else { MANY_INSTANCES };
        if self.instance_count > limit {
            self.approximately(value)?;
            self.put(&again);
            return Ok(());
        }
        self.on_a_screen(value, [&format!("{name}("), closing, &again], fields)
    }

    /// Prints fields whole if they fit on a screen, and otherwise the start of as many as do.
    fn on_a_screen(&mut self, value: Value, brackets: [&str; 3], fields: &[(String, Value)]) -> Result<()> {
        let (start, spare) = (self.printed.text.len(), self.room - SCREEN as isize);
        if spare <= 0 || self.exact {
            return self.enclosed(value, brackets, fields, Self::argument);
        }
        self.room -= spare;
        let printed = self.enclosed(value, brackets, fields, Self::argument);
        let fits = !self.is_full();
        self.room += spare;
        if fits || printed.is_err() {
            return printed;
        }
        self.printed.text.truncate(start);
        self.room = spare + SCREEN as isize;
        let (mut text, width) = (String::new(), (SCREEN / fields.len().max(2)).max(SHORTEST_FIELD));
        // What a class keeps private is the first to be left out.
        let (private, public): (Vec<_>, Vec<_>) = fields.iter().partition(|(name, _)| name.starts_with('_'));
        for (name, field) in public.into_iter().chain(private) {
            text += if text.is_empty() { "" } else { ", " };
            let part = format!("{name}={}", self.aside(*field, width)?);
            if text.len() + part.len() > SCREEN + SCREEN / 4 {
                text += "...";
                break;
            }
            text += &part;
        }
        self.put(&format!("{}{text}{}", brackets[0], brackets[1]));
        Ok(())
    }
}
