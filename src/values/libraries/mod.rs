//! What is known about the types of each library: which fields hold the facts, and how to print them.
//!
//! To add a library, describe it in Python in the folder `written`. One that needs its bytes read, or many cells,
//! gets a file of [`Model`]s here, which [`LIBRARIES`] lists. The previewer, the evaluator
//! and the stand-ins of `p` all use the same description. What a class overrides and its model does
//! not list is refused. A model that does not find the fields that it expects refuses too, and the previewer
//! then shows the plain fields.

mod arrow;
mod collections;
mod enums;
mod mocks;
mod pandas;
mod pydantic;
mod records;
mod standard;
mod written;

pub(super) use self::records::tuple_field;
pub(super) use self::written::Library;
use super::classes::{Class, Namespace};
use super::preview::Printer;
use super::{Inspector, Result};
use crate::trace::{Kind, Value};

const LIBRARIES: [&[Model]; 7] = [
    collections::MODELS,
    enums::MODELS,
    mocks::MODELS,
    pandas::MODELS,
    pydantic::MODELS,
    standard::MODELS,
    records::MODELS,
];

pub(super) struct Model {
    pub applies: Applies,
    /// Its `repr`.
    pub print: Option<fn(&mut Printer<'_>, Value) -> Result<()>>,
    pub members: &'static [(&'static str, Member)],
    /// Its attributes are the user's own values, which a statement at the prompt may change.
    pub holds_user_data: bool,
    /// Where `print` fails, its plain fields are shown. Otherwise it is missing, with the reason.
    pub shows_fields_otherwise: bool,
    /// It is written in C, and has nothing but `members` and its recorded attributes.
    pub overrides_nothing: bool,
}

pub(super) enum Applies {
    /// To the classes of these names, anywhere in a package. A subclass inherits it as it does any method.
    Named(&'static str, &'static [&'static str]),
    /// To the methods that were generated for a class that has this attribute.
    GeneratedWith(&'static str),
    /// To each class that has this attribute. Its own methods come first.
    MarkedWith(&'static str),
    /// To the tuples with named fields that are written in C and have no recorded namespace.
    StaticStructSequence,
}

pub(super) enum Member {
    /// A property that gives the attribute of this name.
    Field(&'static str),
    Property(fn(&mut Inspector, Value) -> Result<Value>),
    Method(fn(&mut Inspector, Value, &[Value]) -> Result<Value>),
    Written(written::Routine),
}

impl Member {
    pub fn is_property(&self) -> bool {
        match self {
            Member::Field(_) | Member::Property(_) => true,
            Member::Method(_) => false,
            Member::Written(routine) => routine.is_property(),
        }
    }
}

static REPR: Member = Member::Method(|inspector, value, _| inspector.converted(value, 'r'));

impl Model {
    const fn named(package: &'static str, classes: &'static [&'static str]) -> Model {
        Model {
            applies: Applies::Named(package, classes),
            print: None,
            members: &[],
            holds_user_data: false,
            shows_fields_otherwise: true,
            overrides_nothing: false,
        }
    }

    const fn printed_by(self, print: fn(&mut Printer<'_>, Value) -> Result<()>) -> Model {
        Model { print: Some(print), ..self }
    }

    const fn with(self, members: &'static [(&'static str, Member)]) -> Model {
        Model { members, ..self }
    }

    pub fn is_generated(&self) -> bool {
        matches!(self.applies, Applies::GeneratedWith(_))
    }

    pub fn is_written(&self) -> bool {
        matches!(self.members.first(), Some((_, Member::Written(_))))
    }

    pub fn member(&self, name: &str) -> Option<&'static Member> {
        let listed = self.members.iter().find(|(known, _)| *known == name).map(|(_, member)| member);
        listed.or((name == "__repr__" && self.print.is_some()).then_some(&REPR))
    }
}

pub(super) fn model_of(inspector: &Inspector, class: &Class) -> Result<Option<&'static Model>> {
    let own_package = class.package();
    for model in written::MODELS.iter().chain(LIBRARIES.into_iter().flatten()) {
        let applies = match model.applies {
            Applies::Named(package, names) => {
                own_package == package && names.contains(&class.qualname.as_str())
            }
            Applies::GeneratedWith(marker) | Applies::MarkedWith(marker) => {
                inspector.declared(class, marker)?.is_some()
            }
            Applies::StaticStructSequence => {
                class.kind == Kind::Tuple
                    && class.module == "sys"
                    && matches!(class.namespace, Namespace::Unknown(_))
            }
        };
        if applies {
            return Ok(Some(model));
        }
    }
    Ok(None)
}

/// The argument of a method that takes exactly one.
fn only(arguments: &[Value]) -> Result<Value> {
    let &[argument] = arguments else { super::error::raise!("TypeError", "it takes one argument") };
    Ok(argument)
}
