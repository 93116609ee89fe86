//! What is known about the calls of built-ins and libraries that only hand values on.

use super::parts::Selector;
use super::runs::Node;
use super::walk::{Ending, Walk};
use super::{How, Tracer, require, some};
use crate::bytecode::flow::{Action, Variable};
use crate::replay::Result;
use crate::trace::fields::{builtin, class, function};
use crate::trace::{Kind, Point, Value};
use crate::values::{is_container, is_mapping, is_sequence};

/// What a call does with its operands, of which a method's object is the first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    // It gives a part of the first operand.
    Get,
    GetAttribute,
    Pop,
    PopFirst,
    PopLeast,
    Next,
    /// It gives one of its operands, or of the items of its only one.
    Choose,
    /// It gives this operand.
    Pass(usize),
    /// It gives what its first operand, a coroutine, returns.
    Run,
    // It gives something with the first operand's parts.
    Copy,
    DeepCopy,
    /// A copy, but for the attributes that keywords name.
    Replace,
    Mapping,
    InOrder,
    Reversed,
    Sorted,
    InAnyOrder,
    /// The same, of its second operand.
    Filter,
    Map,
    Enumerate,
    Zip,
    Items,
    Values,
    // It changes the first operand.
    Append,
    Prepend,
    Insert,
    Push,
    Extend,
    Remove,
    Rearrange,
    Reverse,
    Set,
    SetDefault,
    Update,
}

/// By module and name. The methods of Python's own containers have the module `""`.
const KNOWN: &[(&str, &str, Effect)] = &[
    ("", "get __getitem__", Effect::Get),
    ("", "__getattribute__", Effect::GetAttribute),
    ("", "pop", Effect::Pop),
    ("", "popleft", Effect::PopFirst),
    ("", "copy __copy__", Effect::Copy),
    ("", "replace _replace __replace__", Effect::Replace),
    ("", "keys __iter__", Effect::InOrder),
    ("", "items", Effect::Items),
    ("", "values", Effect::Values),
    ("", "send __next__", Effect::Next),
    ("", "append add", Effect::Append),
    ("", "appendleft", Effect::Prepend),
    ("", "insert", Effect::Insert),
    ("", "extend", Effect::Extend),
    ("", "remove", Effect::Remove),
    ("", "sort rotate", Effect::Rearrange),
    ("", "reverse", Effect::Reverse),
    ("", "__setattr__ __setitem__", Effect::Set),
    ("", "setdefault", Effect::SetDefault),
    ("", "update __init__", Effect::Update),
    ("builtins", "getattr", Effect::GetAttribute),
    ("builtins", "setattr", Effect::Set),
    ("builtins", "next", Effect::Next),
    ("builtins", "min max", Effect::Choose),
    ("builtins", "dict mappingproxy", Effect::Mapping),
    ("builtins", "list tuple iter", Effect::InOrder),
    ("builtins", "reversed", Effect::Reversed),
    ("builtins", "sorted", Effect::Sorted),
    ("builtins", "set frozenset", Effect::InAnyOrder),
    ("builtins", "filter", Effect::Filter),
    ("builtins", "map", Effect::Map),
    ("builtins", "enumerate", Effect::Enumerate),
    ("builtins", "zip", Effect::Zip),
    ("asyncio.runners", "run", Effect::Run),
    ("bisect", "insort insort_left insort_right", Effect::Push),
    ("collections", "OrderedDict", Effect::Mapping),
    ("collections", "deque", Effect::InOrder),
    ("copy", "copy", Effect::Copy),
    ("copy", "deepcopy", Effect::DeepCopy),
    ("copy", "replace", Effect::Replace),
    ("dataclasses", "replace", Effect::Replace),
    ("heapq", "heappush", Effect::Push),
    ("heapq", "heappop", Effect::PopLeast),
    ("heapq", "heapify", Effect::Rearrange),
    ("itertools", "islice cycle", Effect::InAnyOrder),
    ("itertools", "takewhile dropwhile filterfalse", Effect::Filter),
    ("operator", "getitem", Effect::Get),
    ("random", "choice", Effect::Choose),
    ("random", "sample choices", Effect::InAnyOrder),
    ("random", "shuffle", Effect::Rearrange),
    ("typing", "cast", Effect::Pass(1)),
];

pub struct Known {
    pub effect: Effect,
    /// Without those that have a keyword.
    pub operands: Vec<Node>,
}

fn effect_of(module: &str, name: &str) -> Option<Effect> {
    let is_it = |(home, names, _): &&(&str, &str, Effect)| {
        *home == module.trim_start_matches('_') && names.split(' ').any(|it| it == name)
    };
    KNOWN.iter().find(is_it).map(|(.., effect)| *effect)
}

impl Tracer {
    pub(super) fn known_call(&mut self, node: &Node) -> Result<Option<Known>> {
        let callee = some!(if node.action().is_call() { self.input(node, 0)? } else { None });
        let callee = self.uncovered(callee)?;
        let (effect, receiver) = some!(self.effect(node, &callee)?);
        let names =
            if let Action::Call(..) = node.action() { self.argument_names(node)? } else { Vec::new() };
        let mut operands = Vec::from_iter(receiver);
        for number in 0..names.iter().take_while(|name| name.is_none()).count() {
            operands.push(some!(self.input(node, 1 + number)?));
        }
        Ok(Some(Known { effect, operands }))
    }

    /// With the object, if it is a method's.
    fn effect(&mut self, node: &Node, callee: &Node) -> Result<Option<(Effect, Option<Node>)>> {
        if let Action::LoadAttribute(name) | Action::LoadInherited(name) = callee.action()
            && let Some(effect) = effect_of("", name)
            && let Some(mut receiver) = self.input(callee, callee.done.inputs.len().saturating_sub(1))?
        {
            // Before 3.12 `super()` is a call like any other.
            if matches!(receiver.action(), Action::Call(0, _)) && self.spell(&receiver)? == "super()" {
                let index = Variable::Cell(0);
                receiver = some!(self.asked_variable(node.run.start, node.frame(), index)?);
            }
            let object = self.value(&receiver)?;
            let kind = object.map(|object| self.kind(node, object)).transpose()?.flatten();
            let fits = |kind| match effect {
                Effect::Replace => kind != Kind::Str && kind != Kind::Bytes,
                Effect::Set | Effect::GetAttribute | Effect::Next => true,
                _ => is_container(kind) || kind == Kind::MappingView,
            };
            let is_overridden = node.calls().iter().any(|call| {
                self.timeline.reader().code(call.start.code).is_ok_and(|code| code.name == **name)
            });
            if kind.is_none_or(fits) && !is_overridden && kind != Some(Kind::Module) {
                // As in `object.__setattr__(self, name, value)`.
                return Ok(Some((effect, Some(receiver).filter(|_| kind != Some(Kind::Class)))));
            }
        }
        let Some(value) = self.value(callee)? else {
            // The evaluator does not know every built-in.
            let Action::Load(Variable::Global(name) | Variable::Named(name)) = callee.action() else {
                return Ok(None);
            };
            return Ok(effect_of("builtins", name).map(|effect| (effect, None)));
        };
        let mut object = some!(self.around(node, |inspector| inspector.stored(value))?);
        if object.kind == Kind::Method {
            object = some!(self.around(node, |inspector| inspector.stored(object.item(0)))?);
        }
        let fields = match object.kind {
            Kind::Builtin => [builtin::MODULE, builtin::NAME],
            Kind::Function => [function::MODULE, function::NAME],
            Kind::Class => [class::MODULE, class::NAME],
            _ => return Ok(None),
        };
        let [module, name] =
            fields.map(|field| self.around(node, |inspector| inspector.text(object.item(field))));
        Ok(effect_of(&some!(module?), &some!(name?)).map(|effect| (effect, None)))
    }

    /// The part of its first operand that a call gives.
    fn taken_part(&mut self, node: &Node, Known { effect, operands }: &Known) -> Result<Option<Selector>> {
        let container = self.value(some!(operands.first()))?;
        let key = operands.get(1).map(|key| self.value(key)).transpose()?;
        let kind = container.map(|container| self.kind(node, container)).transpose()?.flatten();
        Ok(Some(match (effect, key) {
            (Effect::Get | Effect::Pop | Effect::SetDefault, Some(key)) => {
                return self.subscript(node, container, some!(key));
            }
            (Effect::GetAttribute, Some(name)) => {
                Selector::Attribute(some!(self.timeline.reader().text(some!(name), Point::END)?).into())
            }
            (Effect::Pop, None) if kind.is_none_or(is_sequence) => Selector::Position(None, Some(0)),
            (Effect::PopFirst | Effect::PopLeast, _) => Selector::at(0, None),
            (Effect::Next, _) => Selector::turn(operands[0].action().is_call().then_some(0)),
            (Effect::Pop | Effect::Choose, None) => Selector::turn(None),
            _ => return Ok(None),
        }))
    }

    /// What a call gave that changes its container too, which the evaluator therefore refuses.
    pub(super) fn taken_value(&mut self, node: &Node) -> Result<Option<Value>> {
        let known = some!(self.known_call(node)?);
        require!(matches!(
            known.effect,
            Effect::Pop | Effect::PopFirst | Effect::PopLeast | Effect::SetDefault
        ));
        let (selector, container) =
            (some!(self.taken_part(node, &known)?), some!(self.value(&known.operands[0])?));
        let part = super::parts::Part { selector, reader: node.clone(), value: None, holder: None };
        Ok(self.pinned(&part, container)?.map(|(_, value)| value).filter(|_| !node.follows_change()))
    }

    fn is_missing(&mut self, node: &Node, container: &Node, selector: &Selector) -> Result<bool> {
        let Some(container) = self.value(container)? else { return Ok(false) };
        let found = self.around(node, |inspector| match selector {
            Selector::Entry(key, _) if is_mapping(inspector.kind(container)?) => {
                Ok(inspector.entry(container, *key)?.is_none())
            }
            Selector::Attribute(name) => Ok(inspector
                .attribute(container, name)
                .is_err_and(|error| error.class() == Some("AttributeError"))),
            _ => Ok(false),
        });
        Ok(found? == Some(true))
    }

    pub(super) fn through_known_call(&mut self, walk: &mut Walk, node: &Node) -> Result<Option<Node>> {
        let known = some!(self.known_call(node)?);
        if let Some(selector) = self.taken_part(node, &known)? {
            if !self.is_missing(node, &known.operands[0], &selector)? {
                walk.forks.extend(matches!(selector, Selector::Turn(None, _)).then_some(node.run.start));
                walk.mark(node, How::Passed);
                walk.enter(selector, node);
                return Ok(Some(known.operands[0].clone()));
            }
            walk.mark(node, How::Library);
            walk.misses.extend(walk.path.is_empty().then(|| node.clone()));
            return known
                .operands
                .get(2)
                .map_or_else(|| walk.end(Ending::Origin(node.clone())), |default| Ok(Some(default.clone())));
        }
        let Known { effect, operands } = known;
        let passed = match effect {
            Effect::Run => {
                let (code, _) =
                    some!(self.called_code(some!(operands.first().filter(|it| it.action().is_call())))?);
                let call = some!(node.calls().iter().rfind(|call| call.start.code == code && !call.yields()));
                walk.mark(node, How::Passed);
                return self.follow_result(walk, call);
            }
            Effect::Pass(index) => operands.get(index),
            Effect::Choose => {
                let values = some!(
                    operands.iter().map(|operand| self.value(operand)).collect::<Result<Option<Vec<_>>>>()?
                );
                operands.get(some!(values.iter().position(|value| Some(*value) == walk.value)))
            }
            _ => return self.through_copy(walk, node, effect, &operands),
        };
        walk.mark(node, How::Library);
        Ok(passed.cloned())
    }
}
