//! Variables: the evaluator's own, then those of the recorded frame or closure, the globals and the built-ins.

use std::sync::Arc;

use crate::trace::fields::{function, variable};
use crate::trace::{Code, EventKind, Kind, Value};
use crate::values::error::{Result, raise, refuse};
use crate::values::libraries::Library;
use crate::values::{Inspector, Slot};

/// The index of an [`Environment`].
#[derive(Clone, Copy)]
pub(in crate::values) struct Names(usize);

/// The variables of one call, comprehension or whole expression.
pub(super) struct Environment {
    variables: Vec<(String, Value)>,
    /// Set in a comprehension and a lambda, which see the variables around them.
    parent: Option<Names>,
    is_comprehension: bool,
    /// The recorded function that is being run, or `None` in the inspector's frame.
    function: Option<Value>,
    code: Arc<Code>,
    /// The description whose code is being run.
    library: Option<&'static Library>,
    /// What a generator function has yielded so far.
    yielded: Vec<Value>,
}

impl Inspector {
    fn add_environment(
        &mut self,
        code: Arc<Code>,
        function: Option<Value>,
        parent: Option<Names>,
    ) -> Result<Names> {
        self.reserve(2 * size_of::<Environment>())?;
        let (variables, yielded) = Default::default();
        let environments = &mut self.interpreter.environments;
        environments.push(Environment {
            variables,
            parent,
            is_comprehension: false,
            function,
            code,
            library: None,
            yielded,
        });
        Ok(Names(environments.len() - 1))
    }

    fn environment(&mut self, names: Names) -> &mut Environment {
        &mut self.interpreter.environments[names.0]
    }

    pub(super) fn frame_environment(&mut self) -> Result<Names> {
        self.add_environment(self.scope.code().clone(), None, None)
    }

    pub(in crate::values) fn library_environment(&mut self, library: &'static Library) -> Result<Names> {
        let names = self.frame_environment()?;
        self.environment(names).library = Some(library);
        Ok(names)
    }

    pub(super) fn call_environment(&mut self, function: Value, code: Arc<Code>) -> Result<Names> {
        self.add_environment(code, Some(function), None)
    }

    pub(super) fn inner_environment(&mut self, parent: Names, is_comprehension: bool) -> Result<Names> {
        let outer = self.environment(parent);
        let (code, function, library) = (outer.code.clone(), outer.function, outer.library);
        let inner = self.add_environment(code, function, Some(parent))?;
        self.environment(inner).library = library;
        self.environment(inner).is_comprehension = is_comprehension;
        Ok(inner)
    }

    /// Where `:=` binds its name.
    pub(super) fn outside_comprehensions(&mut self, mut names: Names) -> Names {
        while let Environment { is_comprehension: true, parent: Some(parent), .. } = *self.environment(names)
        {
            names = parent;
        }
        names
    }

    pub(super) fn yielded(&mut self, names: Names) -> &mut Vec<Value> {
        &mut self.environment(names).yielded
    }

    pub(in crate::values) fn bind(&mut self, names: Names, name: &str, value: Value) -> Result<()> {
        self.require_storable(value)?;
        let name = self.mangled(names, name);
        let variables = &mut self.environment(names).variables;
        match variables.iter_mut().find(|(known, _)| *known == name) {
            Some(variable) => variable.1 = value,
            None => variables.push((name, value)),
        }
        Ok(())
    }

    pub(super) fn mangled(&mut self, names: Names, name: &str) -> String {
        self.environment(names).code.mangled(name)
    }

    /// The first parameter of the function that is running, which `super()` binds to.
    pub(super) fn first_argument(&mut self, names: Names) -> Result<Value> {
        let code = self.environment(names).code.clone();
        let Some(name) = code.variables.first().filter(|_| code.argument_count > 0) else {
            refuse!("super() has no arguments here");
        };
        self.look_up(names, name)
    }

    pub(super) fn look_up(&mut self, names: Names, name: &str) -> Result<Value> {
        if let Some(name) = name.strip_prefix('$') {
            return self.convenience(name);
        }
        let (name, mut next) = (&self.mangled(names, name), Some(names));
        while let Some(environment) = next.map(|names| &self.interpreter.environments[names.0]) {
            if let Some((_, value)) = environment.variables.iter().find(|(known, _)| known == name) {
                return Ok(*value);
            }
            next = environment.parent;
        }
        if let Some(library) = self.environment(names).library {
            return self.library_global(library, name)?.map_or_else(|| self.built_in(name), Ok);
        }
        let Environment { function, code, .. } = self.environment(names);
        let (function, code) = (*function, code.clone());
        let found = match function {
            Some(function) => self.outer_variable(function, &code, name)?,
            None => self.frame_variable(name)?,
        };
        if let Some((holder, value)) = found {
            self.note_read(holder, || Slot::Variable(name.clone()), value);
            return Ok(value);
        }
        self.built_in(name)
    }

    fn frame_variable(&mut self, name: &str) -> Result<Option<(Value, Value)>> {
        if let Some(value) = self.scope.local(name)? {
            let namespace = self.scope.namespace().id();
            return Ok(Some((Value::object(namespace.unwrap_or(self.scope.frame())), value)));
        }
        Ok(self.scope.global(name)?.map(|value| (self.scope.globals(), value)))
    }

    /// A name that a function has not bound itself: one of its closure, or a global.
    fn outer_variable(&mut self, function: Value, code: &Code, name: &str) -> Result<Option<(Value, Value)>> {
        let function = self.stored(function)?;
        let variables = code.variables.iter().zip(&code.variable_kinds);
        let mut free = variables.filter(|(_, kind)| *kind & variable::FREE != 0);
        if let Some(index) = free.position(|(known, _)| known == name) {
            let cell = self.content(function.item(function::CLOSURE))?.item(index);
            let value = self.content(cell)?.item(0);
            if self.kind(cell)? != Kind::Cell || value == Value::UNBOUND {
                refuse!("the closure's variable {name} has no value");
            }
            return Ok(Some((cell, value)));
        }
        if code.variables.iter().any(|known| known == name) {
            refuse!("the variable {name} has no value where it is read");
        }
        let globals = function.item(function::GLOBALS);
        self.require_known(globals)?;
        let found = globals.id().map(|id| self.scope.named_entry(id, name)).transpose()?.flatten();
        Ok(found.map(|value| (globals, value)))
    }

    fn convenience(&mut self, name: &str) -> Result<Value> {
        match (name, self.scope.reader().event(self.scope.point())?.map(|event| event.kind)) {
            ("_retval", Some(EventKind::Return { value, .. })) => Ok(value),
            ("_exception", Some(EventKind::Exception { exception })) => Ok(exception),
            ("_frame", _) => Ok(Value::object(self.scope.frame())),
            _ => raise!("KeyError", "'{name}'"),
        }
    }
}
