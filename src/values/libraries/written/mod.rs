//! Descriptions that are written in Python, and run by the evaluator of pure code.
//!
//! A class in one of these files describes the library's class of the same name, and its subclasses. Its methods
//! answer as the library's do, from the private fields that the trace has. `describing.pyi` lists what they can
//! call besides the built-ins, and says how `__preview__` prints an object.

mod helpers;

use std::sync::LazyLock;

use super::{Applies, Member, Model};
use crate::trace::{Kind, Value};
use crate::values::Inspector;
use crate::values::classes::Found;
use crate::values::error::{Result, raise, refuse};
use crate::values::evaluate::Arguments;
use crate::values::preview::Printer;
use crate::values::syntax::{self, Argument, Constant, Expression, modules};

/// Each with the package that it describes.
const SOURCES: [(&str, &str); 9] = [
    ("_contextvars", include_str!("context_variables.py")),
    ("django", include_str!("django.py")),
    ("flask", include_str!("flask.py")),
    ("polars", include_str!("polars.py")),
    ("pyarrow", include_str!("pyarrow.py")),
    ("sqlalchemy", include_str!("sqlalchemy.py")),
    ("starlette", include_str!("starlette.py")),
    ("torch", include_str!("torch.py")),
    ("werkzeug", include_str!("werkzeug.py")),
];
const PREVIEW: &str = "__preview__";

pub struct Library {
    package: &'static str,
    module: modules::Module,
}

/// A function or a method of a description.
#[derive(Clone, Copy)]
pub struct Routine {
    pub library: &'static Library,
    pub definition: &'static modules::Definition,
}

static LIBRARIES: LazyLock<Vec<Library>> = LazyLock::new(|| {
    let parse = |(package, source)| Library { package, module: syntax::module(source).unwrap_or_default() };
    SOURCES.into_iter().map(parse).collect()
});

pub(super) static MODELS: LazyLock<Vec<Model>> = LazyLock::new(|| {
    LIBRARIES.iter().flat_map(|library| library.module.classes.iter().map(|it| library.model(it))).collect()
});

impl Library {
    fn model(&'static self, class: &'static modules::Class) -> Model {
        let base = |class: &&modules::Class| {
            self.module.classes.iter().find(|it| Some(&it.name) == class.base.as_ref())
        };
        let mut members: Vec<(&str, Member)> = Vec::new();
        for definition in std::iter::successors(Some(class), base).flat_map(|class| &class.methods) {
            if members.iter().all(|(name, _)| *name != definition.name) {
                members.push((&definition.name, Member::Written(Routine { library: self, definition })));
            }
        }
        let applies = match marker(class) {
            Some(marker) => Applies::MarkedWith(marker),
            None => Applies::Named(self.package, vec![class.name.as_str()].leak()),
        };
        let prints = members.iter().any(|(name, _)| *name == PREVIEW);
        Model { applies, print: prints.then_some(print), members: members.leak(), ..Model::named("", &[]) }
    }
}

/// The argument of `@marked_with(...)`.
fn marker(class: &'static modules::Class) -> Option<&'static str> {
    let Some(Expression::Call(_, arguments)) = &class.decorator else { return None };
    let [Argument::Positional(Expression::Constant(Constant::Str(name)))] = &arguments[..] else {
        return None;
    };
    Some(name)
}

impl Routine {
    pub fn is_property(&self) -> bool {
        self.definition.decorator.is_some()
    }

    fn is_cached(&self) -> bool {
        matches!(&self.definition.decorator, Some(Expression::Name(name)) if name == "cached_property")
    }
}

impl Inspector {
    pub(in crate::values) fn written_property(&mut self, routine: Routine, value: Value) -> Result<Value> {
        let name = &routine.definition.name;
        if routine.is_cached() && self.own_attribute(value, name)?.is_some() {
            return self.field(value, name);
        }
        self.call_routine(routine, Arguments::of(&[value]))
    }

    /// A global name in a description: one of its functions, or a helper.
    pub(in crate::values) fn library_global(
        &mut self,
        library: &'static Library,
        name: &str,
    ) -> Result<Option<Value>> {
        if let Some(definition) = library.module.functions.iter().find(|it| it.name == name) {
            return self.make_routine(Routine { library, definition }).map(Some);
        }
        helpers::find(name).map(|helper| self.make_routine((library, helper))).transpose()
    }

    fn make_routine(&mut self, routine: impl Send + Sync + 'static) -> Result<Value> {
        let made =
            self.make_of(("builtins", "builtin_function_or_method"), Kind::Builtin, &[Value::NONE; 3])?;
        Ok(self.attach(made, routine))
    }

    /// `None` if the callable is none that [`Inspector::library_global`] gave.
    pub(in crate::values) fn call_global(
        &mut self,
        callable: Value,
        arguments: &Arguments,
    ) -> Option<Result<Value>> {
        if let Some(routine) = self.extra::<Routine>(callable) {
            return Some(self.call_routine(*routine, arguments.clone()));
        }
        let (library, helper) = *self.extra::<(&'static Library, helpers::Helper)>(callable)?;
        Some(helper(self, library.package, arguments))
    }

    pub(in crate::values) fn call_routine(
        &mut self,
        routine: Routine,
        mut given: Arguments,
    ) -> Result<Value> {
        let modules::Definition { name, function, defaults, .. } = routine.definition;
        let names = self.library_environment(routine.library)?;
        for (at, parameter) in function.parameters.iter().enumerate() {
            let default =
                (at + defaults.len()).checked_sub(function.parameters.len()).map(|at| &defaults[at]);
            let value = match (given.positional.get(at).copied().or_else(|| given.take(parameter)), default) {
                (Some(value), _) => value,
                (None, Some(default)) => self.value_of(default, names)?,
                (None, None) => raise!("TypeError", "{name}() is missing the argument '{parameter}'"),
            };
            self.bind(names, parameter, value)?;
        }
        if given.only_positional(name)?.len() > function.parameters.len() {
            refuse!("{name}() with these arguments is not modelled");
        }
        self.nested(|inspector| inspector.result_of(function, names))
    }
}

fn print(printer: &mut Printer<'_>, value: Value) -> Result<()> {
    printer.approximately(value)?;
    let inspector = &mut *printer.inspector;
    let class = inspector.class_of(value)?;
    let found = inspector.lineage(&class)?.iter().find_map(|class| class.model?.member(PREVIEW));
    let method = inspector.bound(found.map_or(Found::Absent, Found::Modelled), value, PREVIEW)?;
    let parts = inspector.call_with(method, &[])?;
    if inspector.kind(parts)? == Kind::Dict {
        let fields = inspector.named_entries(parts)?;
        return printer.fields(value, &class.name, &fields, ")");
    }
    let parts = inspector.stored_items(parts)?;
    printer.enclosed(value, ["", "", "..."], [parts], |printer, parts| {
        parts.into_iter().try_for_each(|part| match printer.inspector.kind(part)? {
            Kind::Tuple => printer.value(printer.inspector.stored(part)?.item(0)),
            _ => printer.text_of(part).map(|text| printer.put(&text)),
        })
    })
}

#[cfg(test)]
mod tests {
    use crate::values::syntax::{self, Statement};

    #[test]
    fn every_description_is_in_the_language_that_the_evaluator_runs() {
        for (package, source) in super::SOURCES {
            let module = syntax::module(source).unwrap();
            assert_eq!(module.classes.len(), source.matches("\nclass ").count(), "{package}");
            for routine in module.classes.iter().flat_map(|class| &class.methods).chain(&module.functions) {
                let is_known = |statement| !matches!(statement, &Statement::Unsupported(_));
                assert!(routine.function.body.iter().all(is_known), "{package}: {}", routine.name);
            }
        }
    }
}
