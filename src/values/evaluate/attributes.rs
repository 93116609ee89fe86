//! Attribute lookup, with descriptors, in the order that Python follows.

use super::names::Names;
use crate::trace::fields::{builtin, exception, function, generator};
use crate::trace::{Change, Kind, Value};
use crate::values::classes::{Found, Namespace};
use crate::values::error::{Error, Result, gap_reason, raise, refuse};
use crate::values::inspector::is_dunder;
use crate::values::libraries::Member;
use crate::values::{Inspector, Slot, is_recorded};

/// What `super()` gives: the class to search after, and the instance.
struct Super(Value, Value);

/// The attributes that are fixed items.
fn fields_of(kind: Kind) -> &'static [(&'static str, usize)] {
    match kind {
        Kind::Exception => &[
            ("args", exception::ARGS),
            ("__cause__", exception::CAUSE),
            ("__context__", exception::CONTEXT),
            ("__suppress_context__", exception::SUPPRESS_CONTEXT),
            ("__traceback__", exception::TRACEBACK),
        ],
        Kind::Function => &[
            ("__name__", function::NAME),
            ("__qualname__", function::QUALNAME),
            ("__module__", function::MODULE),
        ],
        Kind::Builtin => &[("__name__", builtin::NAME)],
        Kind::Generator => &[("__qualname__", generator::QUALNAME)],
        Kind::Method => &[("__func__", 0), ("__self__", 1)],
        Kind::Range | Kind::Slice => &[("start", 0), ("stop", 1), ("step", 2)],
        Kind::Date => &[("year", 0), ("month", 1), ("day", 2)],
        Kind::Time => {
            &[("hour", 0), ("minute", 1), ("second", 2), ("microsecond", 3), ("tzinfo", 4), ("fold", 5)]
        }
        Kind::DateTime => &[
            ("year", 0),
            ("month", 1),
            ("day", 2),
            ("hour", 3),
            ("minute", 4),
            ("second", 5),
            ("microsecond", 6),
            ("tzinfo", 7),
            ("fold", 8),
        ],
        Kind::TimeDelta => &[("days", 0), ("seconds", 1), ("microseconds", 2)],
        _ => &[],
    }
}

impl Inspector {
    /// `value.name`.
    pub fn attribute(&mut self, value: Value, name: &str) -> Result<Value> {
        self.begin();
        self.nested(|inspector| inspector.attribute_or_fallback(value, name))
    }

    fn attribute_or_fallback(&mut self, value: Value, name: &str) -> Result<Value> {
        if let Some(parent) = self.extra::<Super>(value) {
            return self.inherited_attribute(&parent, name);
        }
        if !matches!(self.member(value, "__getattribute__")?, Found::BuiltIn | Found::Absent) {
            refuse!("{} looks up its attributes with code of its own", self.type_name(value)?);
        }
        let found = match self.kind(value)? {
            Kind::Class => self.class_attribute(value, name),
            _ => self.instance_attribute(value, name),
        };
        match found {
            Err(error) if error.class() == Some("AttributeError") => {
                let name = self.make_str(name)?;
                self.special(value, "__getattr__", &[name])?.ok_or(error)
            }
            found => found,
        }
    }

    fn instance_attribute(&mut self, value: Value, name: &str) -> Result<Value> {
        let mut found = self.member(value, name)?;
        if let Found::Recorded(member) = found
            && self.stands_for_field(value, member, name)?
        {
            found = Found::Absent;
        }
        match found {
            Found::Modelled(_) => return self.bound(found, value, name),
            Found::Recorded(member) if !is_dunder(name) && self.is_data_descriptor(member)? => {
                return self.bound(found, value, name);
            }
            Found::BuiltIn | Found::Absent if name == "__class__" => return Ok(self.class_of(value)?.value),
            _ => {}
        }
        let kind = self.kind(value)?;
        let field =
            fields_of(kind).iter().find(|(field, _)| *field == name && matches!(found, Found::BuiltIn));
        let own = match field {
            Some((_, index)) => Some(self.content(value)?.item(*index)),
            None if name == "__dict__" && kind != Kind::Module => Some(self.instance_dict(value)?),
            None => self.own_attribute(value, name)?,
        };
        if let Some(own) = own {
            self.note_read(value, || Slot::Attribute(name.to_owned()), own);
            return Ok(own);
        }
        let dict = self.own_attribute(value, "__dict__")?.unwrap_or(Value::NONE);
        let gap =
            self.gap(value)?.or(self.gap(dict)?).filter(|_| matches!(kind, Kind::Instance | Kind::Module));
        match (found, gap) {
            (Found::Recorded(_), None | Some(crate::trace::Gap::Opaque)) => self.bound(found, value, name),
            (_, Some(gap)) => refuse!("{}.{name} is unknown: {}", self.type_name(value)?, gap_reason(gap)),
            (Found::BuiltIn, _) if kind != Kind::Instance => self.built_in_attribute(value, name),
            _ if is_dunder(name) => refuse!("{}.{name} is not modelled", self.type_name(value)?),
            _ => raise!("AttributeError", "'{}' object has no attribute '{name}'", self.type_name(value)?),
        }
    }

    /// Whether a class's member only gives access to what the trace has among the instance's own attributes.
    fn stands_for_field(&mut self, value: Value, member: Value, name: &str) -> Result<bool> {
        let is_slot = self.is_built_in(member, "member_descriptor")?;
        Ok((is_slot || self.is_built_in(member, "getset_descriptor")?)
            && (name == "__dict__"
                || self.own_attribute(value, name)?.is_some()
                || is_slot && matches!(self.member(value, "__slots__"), Ok(Found::Recorded(_)))))
    }

    /// `vars(value)`.
    pub(super) fn instance_dict(&mut self, value: Value) -> Result<Value> {
        if let Some(dict) = self.own_attribute(value, "__dict__")? {
            return Ok(dict);
        }
        let (class, object) = (self.class_of(value)?, self.content(value)?);
        let lineage = self.lineage(&class)?;
        let has_slots = !matches!(self.search(&lineage, "__slots__")?, Found::Absent);
        if object.kind != Kind::Instance
            || object.gap.is_some()
            || has_slots
            || class.model.is_some_and(|it| !it.is_generated())
        {
            refuse!("the __dict__ of a {} is not modelled", class.name);
        }
        // A change to this copy would miss the instance.
        let copy = self.make_dict(object.attributes())?;
        self.interpreter.locked.insert(0, copy);
        Ok(copy)
    }

    fn class_attribute(&mut self, value: Value, name: &str) -> Result<Value> {
        let (class, in_metaclass) = (self.class(value)?, self.member(value, name)?);
        match (name, in_metaclass) {
            (_, Found::Modelled(_)) => return self.bound(in_metaclass, value, name),
            ("__name__", _) => return self.make_str(&class.name),
            ("__qualname__", _) => return self.make_str(&class.qualname),
            ("__module__", _) => return self.make_str(&class.module),
            ("__class__", _) => return Ok(self.class_of(value)?.value),
            ("__mro__", _) => {
                return self.make_items(Kind::Tuple, &[&[value][..], &class.ancestors].concat());
            }
            (_, Found::Recorded(member)) if self.is_data_descriptor(member)? => {
                return self.bound(in_metaclass, value, name);
            }
            _ => {}
        }
        let lineage = self.lineage(&class)?;
        match (self.search(&lineage, name)?, in_metaclass) {
            (Found::Recorded(member), _) if !is_dunder(name) || self.kind(member)? == Kind::Function => {
                self.note_read(value, || Slot::Attribute(name.to_owned()), member);
                self.descriptor_value(member, Value::UNBOUND, value)
            }
            (Found::BuiltIn, _)
                if class.namespace == Namespace::BuiltIn && super::methods::exists(class.kind, name) =>
            {
                self.make_method(value, name)
            }
            (Found::Absent, Found::Recorded(_)) if !is_dunder(name) => self.bound(in_metaclass, value, name),
            (Found::Absent, _) if !is_dunder(name) && name != "mro" => {
                raise!("AttributeError", "type object '{}' has no attribute '{name}'", class.name)
            }
            _ => refuse!("{}.{name} is not modelled", class.name),
        }
    }

    /// What a member of a value's class gives when it is read through the value.
    pub(in crate::values) fn bound(&mut self, found: Found, value: Value, name: &str) -> Result<Value> {
        match found {
            Found::Modelled(Member::Field(field)) => self.field(value, field),
            Found::Modelled(Member::Property(getter)) => getter(self, value),
            Found::Modelled(Member::Written(routine)) if routine.is_property() => {
                self.written_property(*routine, value)
            }
            Found::Modelled(method) => self.make_method(value, name).map(|made| self.attach(made, method)),
            Found::Recorded(member) => {
                let class = self.class_of(value)?.value;
                if let Some(item) = crate::values::libraries::tuple_field(self, value, member, name)? {
                    return Ok(item);
                }
                self.note_read(class, || Slot::Attribute(name.to_owned()), member);
                self.descriptor_value(member, value, class).map_err(|error| match error {
                    Error::Refused(reason) if !reason.contains(name) => {
                        Error::Refused(format!("{name}: {reason}"))
                    }
                    other => other,
                })
            }
            Found::BuiltIn | Found::Absent => self.built_in_attribute(value, name),
        }
    }

    pub(super) fn make_method(&mut self, owner: Value, name: &str) -> Result<Value> {
        let name = self.make_str(name)?;
        self.make_of(("builtins", "builtin_function_or_method"), Kind::Builtin, &[name, Value::NONE, owner])
    }

    fn is_built_in(&mut self, value: Value, name: &str) -> Result<bool> {
        Ok(!self.is_plain(value)? && self.class_of(value)?.is("builtins", name))
    }

    /// Whether it takes precedence over an instance's own attribute, as far as the trace tells.
    fn is_data_descriptor(&mut self, member: Value) -> Result<bool> {
        let is_setter = |found| matches!(found, Ok(Found::Recorded(_)));
        Ok(self.descends_from(member, "builtins", "property")?
            || self.is_built_in(member, "getset_descriptor")?
            || is_setter(self.member(member, "__set__"))
            || is_setter(self.member(member, "__delete__")))
    }

    /// `member.__get__(instance, class)`, where `instance` is unbound if the class itself is asked.
    fn descriptor_value(&mut self, member: Value, instance: Value, class: Value) -> Result<Value> {
        let of_member = self.class_of(member)?;
        let bind = |inspector: &mut Self, function, to| inspector.make_items(Kind::Method, &[function, to]);
        match (of_member.module.as_str(), of_member.name.as_str(), instance) {
            ("builtins", "function" | "property", Value::UNBOUND) => Ok(member),
            ("builtins", "function" | "method_descriptor" | "wrapper_descriptor", _)
                if instance != Value::UNBOUND =>
            {
                bind(self, member, instance)
            }
            ("builtins", "staticmethod", _) => self.field(member, "__func__"),
            ("builtins", "classmethod", _) => {
                self.field(member, "__func__").and_then(|it| bind(self, it, class))
            }
            ("builtins", "property", _) => {
                self.field(member, "fget").and_then(|it| self.call_with(it, &[instance]))
            }
            ("functools", "cached_property", _) if instance != Value::UNBOUND => {
                self.field(member, "func").and_then(|function| self.call_with(function, &[instance]))
            }
            // Some versions of Python keep this in an enum's namespace in the place of a member.
            ("enum", "property", Value::UNBOUND) => {
                self.field(member, "name").and_then(|name| self.item(class, name))
            }
            _ if of_member.kind == Kind::Builtin => refuse!("a method written in C is not modelled"),
            // Enum members and other constants are no descriptors, even where their class was not captured.
            _ if of_member.kind != Kind::Instance
                && of_member.kind != Kind::Class
                && self.gap(of_member.value)?.is_some() =>
            {
                Ok(member)
            }
            _ => {
                let instance = if instance == Value::UNBOUND { Value::NONE } else { instance };
                Ok(self.special(member, "__get__", &[instance, class])?.unwrap_or(member))
            }
        }
    }

    pub(super) fn zero_argument_super(&mut self, names: Names) -> Result<Value> {
        let parent = Super(self.look_up(names, "__class__")?, self.first_argument(names)?);
        let made = self.make_of(("builtins", "super"), Kind::Instance, &[])?;
        Ok(self.attach(made, parent))
    }

    /// `super(after, instance).name`.
    pub(crate) fn inherited(&mut self, after: Value, instance: Value, name: &str) -> Result<Value> {
        self.inherited_attribute(&Super(after, instance), name)
    }

    fn inherited_attribute(&mut self, &Super(after, instance): &Super, name: &str) -> Result<Value> {
        let class = self.class_of(instance)?;
        let lineage = self.lineage(&class)?;
        let Some(at) =
            lineage.iter().position(|class| class.value == after).filter(|at| at + 1 < lineage.len())
        else {
            refuse!("super() is evaluated only for an instance");
        };
        match self.search(&lineage[at + 1..], name)? {
            Found::Absent => refuse!("super().{name} is not modelled"),
            found => self.bound(found, instance, name),
        }
    }

    pub(super) fn set_attribute(&mut self, owner: Value, name: &str, value: Value) -> Result<()> {
        let is_ordinary = !is_recorded(owner)
            && self.kind(owner)? == Kind::Instance
            && matches!(self.member(owner, "__setattr__")?, Found::Absent)
            && match self.member(owner, name)? {
                Found::Recorded(member) => {
                    self.is_built_in(member, "member_descriptor")? || self.is_plain(member)?
                }
                found => matches!(found, Found::Absent),
            };
        if !is_ordinary {
            refuse!("it sets the attribute {name} of a {}", self.type_name(owner)?);
        }
        let attributes = self.stored(owner)?.attributes().to_vec();
        let known = attributes
            .into_iter()
            .find(|[key, _]| self.label(*key).is_ok_and(|key| key.as_deref() == Some(name)));
        let name = known.map_or_else(|| self.make_str(name), |[key, _]| Ok(key))?;
        self.change(owner, &Change::PutAttribute { name, value })
    }
}
