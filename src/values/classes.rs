//! Finds which class in a value's ancestry answers for a name, and refuses where that is not known.

use std::sync::Arc;

use super::computed::{is_recorded, plain};
use super::error::{Result, gap_reason, if_known, refuse};
use super::evaluate::Arguments;
use super::inspector::{Inspector, is_container, is_dunder};
use super::libraries::{self, Applies, Member, Model};
use crate::trace::fields::{builtin, class, function};
use crate::trace::{Content, Id, Kind, Unpacked, Value};

const MAX_ANCESTORS: usize = 256;
/// The classes outside `builtins` whose instances the trace holds whole, as a kind of their own.
const STANDARD_TYPES: [(&str, &[&str]); 4] = [
    ("array", &["array"]),
    ("collections", &["deque", "OrderedDict", "defaultdict"]),
    ("datetime", &["date", "time", "datetime", "timedelta", "timezone", "tzinfo"]),
    ("decimal", &["Decimal"]),
];

pub(super) struct Class {
    pub value: Value,
    pub module: String,
    pub name: String,
    pub qualname: String,
    /// The kind of its instances.
    pub kind: Kind,
    pub ancestors: Vec<Value>,
    pub namespace: Namespace,
    /// The names in an unknown namespace, if the trace lists them.
    pub defined: Option<Vec<String>>,
    pub model: Option<&'static Model>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Namespace {
    /// The evaluator itself knows how the type behaves.
    BuiltIn,
    Recorded(Id),
    /// It may override anything. This is the reason why it is not known.
    Unknown(&'static str),
}

/// What answers for a name in a class or its ancestors.
#[derive(Clone, Copy)]
pub(super) enum Found {
    Recorded(Value),
    Modelled(&'static Member),
    /// A built-in type other than `object` does, if anything does.
    BuiltIn,
    Absent,
}

/// What is known of how one class behaves, leaving its ancestors aside.
pub struct Outline {
    /// Why it is not known what the class overrides, if it is not.
    pub unknown: Option<&'static str>,
    /// The names that it defines then, if those are known.
    pub defined: Option<Vec<String>>,
    /// A description in `libraries` reads its instances from the library's private fields.
    pub is_described: bool,
    /// That description prints them.
    pub is_previewed: bool,
    /// The members of that description, each with whether it is a property.
    pub members: Vec<(&'static str, bool)>,
}

/// The name of the built-in type that a kind stands for.
pub fn built_in_name(kind: Kind) -> String {
    match kind {
        Kind::Class => "type".to_owned(),
        Kind::LibraryFrame => "frame".to_owned(),
        Kind::OrderedDict | Kind::Decimal => format!("{kind:?}"),
        _ => format!("{kind:?}").to_lowercase(),
    }
}

impl Class {
    pub fn is(&self, module: &str, name: &str) -> bool {
        self.module == module && self.name == name
    }

    pub fn package(&self) -> &str {
        self.module.split('.').next().unwrap_or_default()
    }

    /// As `repr` of the class spells it.
    pub fn full_name(&self) -> String {
        if self.module == "builtins" {
            self.qualname.clone()
        } else {
            format!("{}.{}", self.module, self.qualname)
        }
    }

    /// A built-in class may be both recorded and computed, so its identity does not tell.
    pub fn is_same(&self, other: &Class) -> bool {
        let by_name = |class: &Class| class.namespace == Namespace::BuiltIn || !is_recorded(class.value);
        self.value == other.value || (by_name(self) && by_name(other) && self.is(&other.module, &other.name))
    }
}

impl Inspector {
    pub fn type_name(&mut self, value: Value) -> Result<String> {
        match self.as_text_only(value) {
            Some(text) => Ok(text.type_name.clone()),
            None => Ok(self.class_of(value)?.name.clone()),
        }
    }

    pub fn outline(&mut self, class: Value) -> Result<Outline> {
        let class = self.class(class)?;
        let unknown = match class.namespace {
            Namespace::Unknown(reason) if !class.model.is_some_and(|model| model.overrides_nothing) => {
                Some(reason)
            }
            _ => None,
        };
        let model = class.model.filter(|model| !model.is_generated() && !model.holds_user_data);
        let members = model.iter().flat_map(|model| model.members);
        let members = members.map(|(name, member)| (*name, member.is_property())).collect();
        let is_described = model.is_some_and(|model| model.print.is_some() || model.is_written());
        let is_previewed = model.is_some_and(|model| model.print.is_some());
        Ok(Outline { unknown, defined: class.defined.clone(), is_described, is_previewed, members })
    }

    /// What a library's description gives for a property, or for a method with these arguments.
    pub fn described_member(
        &mut self,
        value: Value,
        name: &str,
        arguments: Option<Arguments>,
    ) -> Result<Value> {
        self.begin();
        let class = self.class_of(value)?;
        let lineage = self.lineage(&class)?;
        let Some(member) = lineage.iter().find_map(|class| class.model?.member(name)) else {
            refuse!("{}.{name} is not modelled", class.name);
        };
        if matches!(member, Member::Written(_))
            && let Found::Recorded(other) = self.search(&lineage, name)?
            && !self.is_users(other)?
        {
            refuse!("{}.{name} is a library's code, which runs only under --trust", class.name);
        }
        self.nested(|inspector| match arguments {
            Some(arguments) => inspector.call_member(member, value, name, arguments),
            None => inspector.bound(Found::Modelled(member), value, name),
        })
    }

    /// Whether a class of the value's may answer for a name in the place of its built-in type.
    pub fn may_override(&mut self, value: Value, name: &str) -> Result<bool> {
        Ok(!matches!(if_known(self.member(value, name))?, Some(Found::BuiltIn | Found::Absent)))
    }

    pub(super) fn class_of(&mut self, value: Value) -> Result<Arc<Class>> {
        if let Some(text) = self.as_text_only(value) {
            refuse!("only the text of this {} is known", text.type_name);
        }
        let kind = self.kind(value)?;
        let name = match (value.unpack(), self.peek(value)?) {
            (_, Some(object)) if object.class != Value::NONE => return self.class(object.class),
            (Unpacked::None, _) => "NoneType".to_owned(),
            (Unpacked::Bool(_), _) => "bool".to_owned(),
            (Unpacked::Ellipsis, _) => "ellipsis".to_owned(),
            (Unpacked::NotImplemented, _) => "NotImplementedType".to_owned(),
            _ => built_in_name(kind),
        };
        let standard = STANDARD_TYPES.iter().find(|(_, names)| names.contains(&name.as_str()));
        let others = if kind == Kind::NdArray { "numpy" } else { "builtins" };
        let class = self.named_class(standard.map_or(others, |(module, _)| module), &name, kind)?;
        self.class(class)
    }

    /// A class for values that have no recorded one.
    pub(super) fn named_class(&mut self, module: &str, name: &str, kind: Kind) -> Result<Value> {
        let key = (module.to_owned(), name.to_owned());
        if let Some(known) = self.named_classes.get(&key) {
            return Ok(*known);
        }
        let base = match (module, name) {
            ("builtins", "object") => None,
            ("builtins", "bool") => Some(("builtins", "int", kind)),
            ("collections", "OrderedDict" | "defaultdict") => Some(("builtins", "dict", Kind::Dict)),
            ("datetime", "datetime") => Some(("datetime", "date", Kind::Date)),
            ("datetime", "timezone") => Some(("datetime", "tzinfo", Kind::Instance)),
            _ if kind == Kind::Exception => {
                super::evaluate::exception_base(name).map(|base| (module, base, kind))
            }
            _ if kind == Kind::Dict && module != "builtins" => Some(("builtins", "dict", kind)),
            _ => None,
        };
        let (text, module_text) = (self.make_str(name)?, self.make_str(module)?);
        let mut items = vec![text, text, module_text, Value::small(kind as i32)];
        if (module, name) != ("builtins", "object") {
            let (module, name, kind) = base.unwrap_or(("builtins", "object", Kind::Instance));
            let base = self.named_class(module, name, kind)?;
            items.push(base);
            items.extend(&self.class(base)?.ancestors);
        }
        let made = self.make(&plain(Kind::Class, Content::Items(&items)))?;
        self.named_classes.insert(key, made);
        Ok(made)
    }

    pub(super) fn class(&mut self, value: Value) -> Result<Arc<Class>> {
        if let Some(known) = self.classes.get(&value) {
            return Ok(known.clone());
        }
        let Some(object) = self.peek(value)?.filter(|object| object.kind == Kind::Class) else {
            refuse!("a class was expected");
        };
        let ancestors = object.items().get(class::FIRST_ANCESTOR..).unwrap_or_default().to_vec();
        if ancestors.len() > MAX_ANCESTORS {
            refuse!("its class has over {MAX_ANCESTORS} ancestors");
        }
        let text =
            |field| Ok::<_, super::Error>(self.label(object.item(field))?.unwrap_or_else(|| "?".to_owned()));
        let (module, name, qualname) = (text(class::MODULE)?, text(class::NAME)?, text(class::QUALNAME)?);
        let number = object.item(class::INSTANCE_KIND).as_int().and_then(|number| u8::try_from(number).ok());
        let kind = number.and_then(Kind::from_number).unwrap_or(Kind::Instance);

        let dict = self.own_attribute(value, "__dict__")?;
        let gap = object.gap.or(dict.map(|dict| self.gap(dict)).transpose()?.flatten());
        let is_static = dict.is_none() && gap.is_none();
        let is_built_in = match module.as_str() {
            "builtins" if kind == Kind::Instance => {
                is_static && ["object", "NoneType", "ellipsis", "NotImplementedType"].contains(&name.as_str())
            }
            "builtins" => is_static,
            "numpy" => is_static && (kind != Kind::Instance || name == "generic"),
            _ => {
                STANDARD_TYPES.iter().any(|(known, names)| *known == module && names.contains(&name.as_str()))
            }
        };
        let namespace = match (dict.and_then(Value::id), gap) {
            _ if is_built_in => Namespace::BuiltIn,
            (_, Some(gap)) => Namespace::Unknown(gap_reason(gap)),
            (Some(dict), None) => Namespace::Recorded(dict),
            (None, None) => Namespace::Unknown("it is written in C, and only its C code can read it"),
        };
        let defined = self.own_attribute(value, class::DEFINED_NAMES)?.filter(|_| is_static);
        let defined = self.label(defined.unwrap_or(Value::NONE))?;
        let defined = defined.map(|names| names.split(' ').map(str::to_owned).collect());
        let mut class =
            Class { value, module, name, qualname, kind, ancestors, namespace, defined, model: None };
        class.model = libraries::model_of(self, &class)?;
        if !is_recorded(value) && class.model.is_some_and(Model::is_written) {
            class.defined = Some(Vec::new());
        }
        let class = Arc::new(class);
        self.classes.insert(value, class.clone());
        Ok(class)
    }

    /// A class, then its ancestors in the order in which Python searches them.
    pub(super) fn lineage(&mut self, class: &Class) -> Result<Vec<Arc<Class>>> {
        [class.value].iter().chain(&class.ancestors).map(|class| self.class(*class)).collect()
    }

    pub(super) fn descends_from(&mut self, value: Value, package: &str, name: &str) -> Result<bool> {
        let class = self.class_of(value)?;
        Ok(self.lineage(&class)?.iter().any(|class| class.package() == package && class.name == name))
    }

    /// What the class itself has under a name.
    pub(super) fn declared(&self, class: &Class, name: &str) -> Result<Option<Value>> {
        let Namespace::Recorded(dict) = class.namespace else { return Ok(None) };
        Ok(self.scope.named_entry(dict, name)?)
    }

    /// What the class of a value has under a name.
    pub(super) fn member(&mut self, value: Value, name: &str) -> Result<Found> {
        if self.is_plain(value)? && self.as_text_only(value).is_none() {
            return Ok(Found::BuiltIn);
        }
        let class = self.class_of(value)?;
        let lineage = self.lineage(&class)?;
        self.search(&lineage, name)
    }

    pub(super) fn search(&mut self, lineage: &[Arc<Class>], name: &str) -> Result<Found> {
        let mut built_in: Option<&Class> = None;
        for class in lineage {
            let declared = self.declared(class, name)?;
            let modelled = match (class.model, declared) {
                (Some(Model { applies: Applies::MarkedWith(_), .. }), Some(_)) => None,
                (Some(model), _) if !model.is_generated() => model.member(name),
                (Some(model), Some(declared)) if self.is_generated(declared)? => model.member(name),
                _ => None,
            };
            let found = match (modelled, declared, class.namespace) {
                (Some(member), ..) => Found::Modelled(member),
                // A described class finds its attributes in the usual way.
                _ if name == "__getattribute__" && class.model.is_some_and(|it| !it.is_generated()) => {
                    continue;
                }
                (_, Some(declared), _) => self.see_through(lineage, name, declared)?,
                (.., Namespace::Unknown(_)) if class.model.is_some_and(|model| model.overrides_nothing) => {
                    continue;
                }
                _ if class.defined.as_ref().is_some_and(|names| names.iter().all(|it| it != name))
                    && class.namespace != Namespace::BuiltIn =>
                {
                    continue;
                }
                (.., Namespace::Unknown(reason)) => {
                    refuse!("{}.{name} is unknown: {reason}", class.qualname)
                }
                (.., Namespace::BuiltIn) if !class.is("builtins", "object") => {
                    built_in = built_in.or(Some(class));
                    continue;
                }
                _ => continue,
            };
            // The built-in type comes first, so it wins if it has the name too.
            return match built_in {
                None => Ok(found),
                Some(base) if surely_defines(base.kind, name) => Ok(Found::BuiltIn),
                Some(_) if modelled.is_some() && !is_dunder(name) => Ok(found),
                Some(base) => refuse!("it is not known whether {} or {} gives {name}", base.name, class.name),
            };
        }
        Ok(if built_in.is_some() { Found::BuiltIn } else { Found::Absent })
    }

    /// A class may declare an ancestor's method as its own, as in `__hash__ = object.__hash__`.
    fn see_through(&mut self, lineage: &[Arc<Class>], name: &str, declared: Value) -> Result<Found> {
        let Some(object) = self.peek(declared)? else { return Ok(Found::Recorded(declared)) };
        let mut others = lineage.iter();
        let found = match object.kind {
            Kind::Builtin if self.label(object.item(builtin::NAME))?.as_deref() == Some(name) => {
                let owner = object.item(builtin::OWNER);
                let owner =
                    others.find(|class| class.value == owner && class.namespace == Namespace::BuiltIn);
                owner.filter(|owner| owner.kind == lineage[0].kind).map(|owner| match owner.kind {
                    Kind::Instance => Found::Absent,
                    _ => Found::BuiltIn,
                })
            }
            Kind::Function if !self.is_users(declared)? => {
                let qualname = self.label(object.item(function::QUALNAME))?.unwrap_or_default();
                let owner = others.find(|class| qualname.split_once('.') == Some((&class.qualname, name)));
                let model = owner.and_then(|owner| owner.model).filter(|model| !model.is_generated());
                model.and_then(|model| model.member(name)).map(Found::Modelled)
            }
            _ => None,
        };
        Ok(found.unwrap_or(Found::Recorded(declared)))
    }

    /// Whether a value is a function of the program's own, whose source and globals are recorded.
    pub(super) fn is_users(&self, value: Value) -> Result<bool> {
        let function = self.peek(value)?.filter(|object| object.kind == Kind::Function);
        Ok(function.is_some_and(|function| function.item(function::GLOBALS).id().is_some()))
    }

    /// Whether calling a value starts with a function of the program's own.
    pub(crate) fn runs_users_code(&mut self, callable: Value) -> Result<bool> {
        let function = match self.kind(callable)? {
            Kind::Method => self.stored(callable)?.item(0),
            _ => callable,
        };
        self.is_users(function)
    }

    /// Whether `dataclass`, `attrs` or `namedtuple` made a member, as opposed to somebody writing it.
    pub fn is_generated(&mut self, member: Value) -> Result<bool> {
        let Some(object) = self.peek(member)? else { return Ok(false) };
        let Some(code) = object.item(function::CODE).id().filter(|_| object.kind == Kind::Function) else {
            return Ok(object.kind == Kind::Builtin);
        };
        if let Some(wrapped) = self.own_attribute(member, "__wrapped__")? {
            return self.nested(|inspector| inspector.is_generated(wrapped));
        }
        let code = self.scope.reader().code(code)?;
        let makers = ["/dataclasses.py", "/attr/_make.py", "/collections/__init__.py"];
        Ok(code.file.starts_with("<attrs ")
            || code.qualname.starts_with("__create_fn__")
            || (!self.is_users(member)? && makers.iter().any(|maker| code.file.ends_with(maker))))
    }
}

/// Whether a built-in type has a special method of its own. `false` also stands for "not known".
fn surely_defines(kind: Kind, name: &str) -> bool {
    let is_number = matches!(kind, Kind::Int | Kind::Float);
    let is_sized = is_container(kind) || matches!(kind, Kind::Str | Kind::Bytes);
    match name {
        "__repr__" => kind != Kind::Instance,
        "__eq__" | "__ne__" | "__lt__" | "__le__" | "__gt__" | "__ge__" | "__hash__" => is_number || is_sized,
        "__bool__" => is_number,
        "__len__" | "__iter__" | "__contains__" => is_sized,
        _ => false,
    }
}
