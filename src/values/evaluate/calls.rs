//! Calls: of the program's own functions and classes, of lambdas, and of special methods.

use std::sync::Arc;

use super::expressions::Closure;
use super::iteration::Items;
use super::names::Names;
use super::statements::Exit;
use crate::trace::fields::code_flag::{VARARGS, VARKEYWORDS};
use crate::trace::fields::{builtin, function};
use crate::trace::{Code, Content, Definition, Kind, Object, Value};
use crate::values::Inspector;
use crate::values::classes::{Class, Found, Namespace};
use crate::values::computed::plain;
use crate::values::error::{Error, Result, raise, refuse};
use crate::values::libraries::Member;
use crate::values::syntax::Function;

#[derive(Clone, Default)]
pub struct Arguments {
    pub positional: Vec<Value>,
    pub keywords: Vec<(String, Value)>,
}

impl Arguments {
    pub fn of(positional: &[Value]) -> Arguments {
        Arguments { positional: positional.to_vec(), keywords: Vec::new() }
    }

    /// `None` stands for one that is not given.
    pub fn at(&self, index: usize) -> Value {
        self.positional.get(index).copied().unwrap_or(Value::NONE)
    }

    pub fn take_first(&mut self) -> Value {
        if self.positional.is_empty() { Value::NONE } else { self.positional.remove(0) }
    }

    pub fn add_keyword(&mut self, name: String, value: Value) -> Result<()> {
        if self.keywords.iter().any(|(known, _)| *known == name) {
            raise!("TypeError", "got multiple values for keyword argument '{name}'");
        }
        self.keywords.push((name, value));
        Ok(())
    }

    pub fn take(&mut self, name: &str) -> Option<Value> {
        let at = self.keywords.iter().position(|(known, _)| known == name)?;
        Some(self.keywords.remove(at).1)
    }

    /// The positional ones, for a callable that has taken all the keywords that it is modelled with.
    pub fn only_positional(&self, callable: &str) -> Result<&[Value]> {
        match self.keywords.first() {
            Some((name, _)) => refuse!("{callable}() with the keyword {name} is not evaluated"),
            None => Ok(&self.positional),
        }
    }
}

impl Inspector {
    pub(in crate::values) fn call_with(&mut self, callable: Value, positional: &[Value]) -> Result<Value> {
        self.call(callable, Arguments::of(positional))
    }

    /// `value.name(*arguments)`.
    pub fn call_method(&mut self, value: Value, name: &str, arguments: &[Value]) -> Result<Value> {
        self.begin();
        let method = self.attribute(value, name)?;
        self.call_with(method, arguments)
    }

    pub fn call(&mut self, callable: Value, arguments: Arguments) -> Result<Value> {
        self.begin();
        self.nested(|inspector| inspector.dispatch(callable, arguments))
    }

    fn dispatch(&mut self, callable: Value, mut arguments: Arguments) -> Result<Value> {
        if let Some(closure) = self.extra::<Closure>(callable) {
            return self.call_lambda(&closure, &arguments);
        }
        if let Some(result) = self.call_global(callable, &arguments) {
            return result;
        }
        let Some(object) = self.peek(callable)? else {
            raise!("TypeError", "'{}' object is not callable", self.type_name(callable)?);
        };
        match object.kind {
            Kind::Function => self.call_function(callable, arguments),
            Kind::Method => {
                arguments.positional.insert(0, object.item(1));
                self.call(object.item(0), arguments)
            }
            Kind::Builtin => self.call_built_in(callable, &object, arguments),
            Kind::Class => {
                let class = self.class(callable)?;
                match class.namespace {
                    Namespace::BuiltIn => self.convert(&class, arguments),
                    _ => self.construct(&class, arguments),
                }
            }
            _ => match self.member(callable, "__call__")? {
                Found::BuiltIn | Found::Absent => {
                    raise!("TypeError", "'{}' object is not callable", self.type_name(callable)?)
                }
                found => {
                    let method = self.bound(found, callable, "__call__")?;
                    self.call(method, arguments)
                }
            },
        }
    }

    /// Calls a special method as Python's operators do. `None` if the built-in behaviour applies instead.
    pub(in crate::values) fn special(
        &mut self,
        value: Value,
        name: &str,
        arguments: &[Value],
    ) -> Result<Option<Value>> {
        match self.member(value, name)? {
            Found::BuiltIn | Found::Absent => Ok(None),
            Found::Modelled(Member::Method(method)) => {
                self.nested(|it| method(it, value, arguments)).map(Some)
            }
            Found::Recorded(Value::NONE) => {
                raise!("TypeError", "'{}' object has no {name}", self.type_name(value)?)
            }
            found => {
                let method = self.bound(found, value, name)?;
                self.call_with(method, arguments).map(Some)
            }
        }
    }

    fn call_built_in(&mut self, callable: Value, object: &Object, mut arguments: Arguments) -> Result<Value> {
        let name = self.label(object.item(builtin::NAME))?.unwrap_or_default();
        let mut owner = object.item(builtin::OWNER);
        if let Some(member) = self.extra::<&'static Member>(callable) {
            return self.call_member(&member, owner, &name, arguments);
        }
        if owner == Value::NONE || self.kind(owner)? == Kind::Module {
            let module = self.label(object.item(builtin::MODULE))?.unwrap_or_default();
            return self.built_in_function(&module, &name, arguments);
        }
        if self.kind(owner)? == Kind::Class {
            let class = self.class(owner)?;
            let first = arguments.positional.first().map(|first| self.kind(*first)).transpose()?;
            if class.namespace != Namespace::BuiltIn
                || class.kind == Kind::Instance
                || first != Some(class.kind)
            {
                refuse!("{}.{name}() is written in C, and is not modelled", class.name);
            }
            owner = arguments.positional.remove(0);
        } else if crate::values::is_recorded(callable) && !self.is_plain(owner)? {
            refuse!("{}.{name}() is written in C, and is not modelled", self.type_name(owner)?);
        }
        self.method_with_keywords(owner, &name, arguments)
    }

    /// Calls a method that a library's description gives.
    pub(in crate::values) fn call_member(
        &mut self,
        member: &Member,
        owner: Value,
        name: &str,
        mut arguments: Arguments,
    ) -> Result<Value> {
        match member {
            Member::Method(method) => method(self, owner, arguments.only_positional(name)?),
            Member::Written(routine) => {
                arguments.positional.insert(0, owner);
                self.call_routine(*routine, arguments)
            }
            Member::Field(_) | Member::Property(_) => refuse!("{name} is no method"),
        }
    }

    fn call_lambda(&mut self, Closure(function, outer): &Closure, arguments: &Arguments) -> Result<Value> {
        let given = arguments.only_positional("<lambda>")?;
        if given.len() != function.parameters.len() {
            raise!(
                "TypeError",
                "<lambda>() takes {} arguments, not {}",
                function.parameters.len(),
                given.len()
            );
        }
        let names = self.inner_environment(*outer, false)?;
        function.parameters.iter().zip(given).try_for_each(|(name, value)| self.bind(names, name, *value))?;
        self.result_of(function, names)
    }

    pub(in crate::values) fn result_of(&mut self, function: &Function, names: Names) -> Result<Value> {
        Ok(if let Some(Exit::Return(value)) = self.run(&function.body, names)? { value } else { Value::NONE })
    }

    fn call_function(&mut self, callable: Value, arguments: Arguments) -> Result<Value> {
        let function = self.content(callable)?;
        let name = self.label(function.item(function::QUALNAME))?.unwrap_or_default();
        let Some(code) =
            function.item(function::CODE).id().filter(|_| self.is_users(callable).unwrap_or(false))
        else {
            refuse!("{name}() is a library's code, which the trace does not hold");
        };
        let code = self.scope.reader().code(code)?;
        self.run_function(callable, &function, code, arguments).map_err(|error| match error {
            // Only the innermost function is named, since the reason lies there.
            Error::Refused(reason) if !reason.starts_with("in ") => {
                Error::Refused(format!("in {name}(), {reason}"))
            }
            other => other,
        })
    }

    fn run_function(
        &mut self,
        callable: Value,
        function: &Object,
        code: Arc<Code>,
        arguments: Arguments,
    ) -> Result<Value> {
        if code.is_async() {
            refuse!("it is asynchronous");
        }
        let (parsed, names) = (self.parsed(&code)?, self.call_environment(callable, code.clone())?);
        for (name, value) in code.variables.iter().zip(self.parameter_values(function, &code, arguments)?) {
            self.bind(names, name, value)?;
        }
        match self.result_of(&parsed, names) {
            Err(error @ Error::Replay(_)) => Err(error),
            ended if code.is_resumable() => {
                let items = std::mem::take(self.yielded(names));
                self.make_iterator("generator", Items { items, then: ended.err() })
            }
            result => result,
        }
    }

    /// The value of each parameter, in the order of the code's variables.
    fn parameter_values(
        &mut self,
        function: &Object,
        code: &Code,
        mut given: Arguments,
    ) -> Result<Vec<Value>> {
        let (count, name) = (code.argument_count as usize, &code.qualname);
        let extra = given.positional.split_off(count.min(given.positional.len()));
        let defaults = match function.item(function::DEFAULTS) {
            Value::NONE => Vec::new(),
            defaults => self.items(defaults)?,
        };
        let keyword_defaults = self.named_entries(function.item(function::KWDEFAULTS))?;
        let mut values = Vec::new();
        for (at, parameter) in
            code.variables.iter().enumerate().take(count + code.keyword_only_count as usize)
        {
            let keyword = if at < code.positional_only_count as usize { None } else { given.take(parameter) };
            let default = match at < count {
                true => (at + defaults.len()).checked_sub(count).map(|index| defaults[index]),
                false => {
                    keyword_defaults.iter().find(|(known, _)| known == parameter).map(|(_, value)| *value)
                }
            };
            values.push(match (given.positional.get(at), keyword) {
                (Some(_), Some(_)) => raise!("TypeError", "{name}() got multiple values for '{parameter}'"),
                (positional, keyword) => match positional.copied().or(keyword).or(default) {
                    Some(value) => value,
                    None => raise!("TypeError", "{name}() is missing the argument '{parameter}'"),
                },
            });
        }
        extra
            .iter()
            .chain(given.keywords.iter().map(|(_, value)| value))
            .try_for_each(|it| self.require_storable(*it))?;
        if code.flags & VARARGS != 0 {
            values.push(self.make_items(Kind::Tuple, &extra)?);
        } else if !extra.is_empty() {
            raise!("TypeError", "{name}() got too many positional arguments");
        }
        if code.flags & VARKEYWORDS != 0 {
            let entries = given.keywords.iter().map(|(key, value)| Ok([self.make_str(key)?, *value]));
            let entries = entries.collect::<Result<Vec<_>>>()?;
            values.push(self.make_dict(&entries)?);
        } else if let Some((key, _)) = given.keywords.first() {
            raise!("TypeError", "{name}() got an unexpected keyword argument '{key}'");
        }
        Ok(values)
    }

    /// Makes an instance of an ordinary class, whose `__init__` may then set its attributes.
    fn construct(&mut self, class: &Class, mut arguments: Arguments) -> Result<Value> {
        if let Found::Modelled(Member::Method(method)) = self.member(class.value, "__call__")? {
            return method(self, class.value, arguments.only_positional(&class.name)?);
        }
        let lineage = self.lineage(class)?;
        let is_ordinary =
            self.is_plain(class.value)? && matches!(self.search(&lineage, "__new__")?, Found::Absent);
        let (true, Found::Recorded(initializer)) = (is_ordinary, self.search(&lineage, "__init__")?) else {
            refuse!("making a {} is not evaluated", class.name);
        };
        let made = self.make(&Definition { class: class.value, ..plain(Kind::Instance, Content::Empty) })?;
        arguments.positional.insert(0, made);
        self.call(initializer, arguments).map(|_| made)
    }
}
