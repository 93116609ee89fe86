//! What is known about the calls of built-ins and libraries that only hand values on.

use super::parts::{Selector, Side};
use super::runs::Node;
use super::walk::{Ending, Walk};
use super::{How, Tracer, some};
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
    let is_it = |(home, names, _): &&(&str, &str, Effect)| *home == module.trim_start_matches('_') && names.split(' ').any(|it| it == name);
    KNOWN.iter().find(is_it).map(|(.., effect)| *effect)
}

impl Tracer {
    pub(super) fn known_call(&mut self, node: &Node) -> Result<Option<Known>> {
        let callee = some!(if node.action().is_call() { self.input(node, 0)? } else { None });
        let callee = self.uncovered(callee)?;
        let (effect, receiver) = some!(self.effect(node, &callee)?);
        let names = if let Action::Call(..) = node.action() { self.argument_names(node)? } else { Vec::new() };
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
            && let Some(mut receiver) = self.input(callee, callee.done.inputs.len() - 1)?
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
            let is_overridden = node.calls().iter().any(|call| self.timeline.reader().code(call.start.code).is_ok_and(|code| code.name == **name));
            if kind.is_none_or(fits) && !is_overridden && kind != Some(Kind::Module) {
                // As in `object.__setattr__(self, name, value)`.
                return Ok(Some((effect, Some(receiver).filter(|_| kind != Some(Kind::Class)))));
            }
        }
        let Some(value) = self.value(callee)? else {
            // The evaluator does not know every built-in.
            let Action::Load(Variable::Global(name) | Variable::Named(name)) = callee.action() else { return Ok(None) };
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
        let [module, name] = fields.map(|field| self.around(node, |inspector| inspector.text(object.item(field))));
        Ok(effect_of(&some!(module?), &some!(name?)).map(|effect| (effect, None)))
    }

    /// The part of its first operand that a call gives.
    fn taken_part(&mut self, node: &Node, Known { effect, operands }: &Known) -> Result<Option<Selector>> {
        let container = self.value(some!(operands.first()))?;
        let key = operands.get(1).map(|key| self.value(key)).transpose()?;
        let kind = container.map(|container| self.kind(node, container)).transpose()?.flatten();
        Ok(Some(match (effect, key) {
            (Effect::Get | Effect::Pop | Effect::SetDefault, Some(key)) => return self.subscript(node, container, some!(key)),
            (Effect::GetAttribute, Some(name)) => Selector::Attribute(some!(self.timeline.reader().text(some!(name), Point::END)?).into()),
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
        some!(matches!(known.effect, Effect::Pop | Effect::PopFirst | Effect::PopLeast | Effect::SetDefault).then_some(()));
        let (selector, container) = (some!(self.taken_part(node, &known)?), some!(self.value(&known.operands[0])?));
        let part = super::parts::Part { selector, reader: node.clone(), value: None, holder: None };
        Ok(self.pinned(&part, container)?.map(|(_, value)| value).filter(|_| !node.follows_change()))
    }

    fn is_missing(&mut self, node: &Node, container: &Node, selector: &Selector) -> Result<bool> {
        let Some(container) = self.value(container)? else { return Ok(false) };
        let found = self.compute(node, |inspector| match selector {
            Selector::Entry(key, _) if is_mapping(inspector.kind(container)?) => Ok(inspector.entry(container, *key)?.is_none()),
            Selector::Attribute(name) => Ok(inspector.attribute(container, name).is_err_and(|error| error.class() == Some("AttributeError"))),
            _ => Ok(false),
        });
        Ok(found? == Some(true))
    }

    pub(super) fn through_known_call(&mut self, walk: &mut Walk, node: &Node) -> Result<Option<Node>> {
        let known = some!(self.known_call(node)?);
        if let Some(selector) = self.taken_part(node, &known)? {
            if !self.is_missing(node, &known.operands[0], &selector)? {
                walk.mark(node, How::Passed);
                walk.enter(selector, node);
                return Ok(Some(known.operands[0].clone()));
            }
            walk.mark(node, How::Library);
            walk.misses.extend(walk.path.is_empty().then(|| node.clone()));
            return known.operands.get(2).map_or_else(|| walk.end(Ending::Origin(node.clone())), |default| Ok(Some(default.clone())));
        }
        let Known { effect, operands } = known;
        let passed = match effect {
            Effect::Pass(index) => operands.get(index),
            Effect::Choose => {
                let values = some!(operands.iter().map(|operand| self.value(operand)).collect::<Result<Option<Vec<_>>>>()?);
                operands.get(some!(values.iter().position(|value| Some(*value) == walk.value)))
            }
            _ => return self.through_copy(walk, node, effect, &operands),
        };
        walk.mark(node, How::Library);
        Ok(passed.cloned())
    }

    /// Where an item of what `sorted` gave had been. The keys that the user's function gave are in the trace.
    fn unsorted(&mut self, node: &Node, selector: &Selector) -> Result<Option<usize>> {
        let source = some!(self.input_value(node, 1)?);
        let mut keys = some!(self.compute(node, |inspector| inspector.items(source))?);
        if self.argument(node, None, Some("key"))?.is_some() {
            let results: Vec<_> = node.calls().iter().filter_map(|call| call.result().filter(|_| call.is_direct)).collect();
            keys = some!(Some(results).filter(|results| results.len() == keys.len()));
        }
        let is_reversed = match self.argument(node, None, Some("reverse"))? {
            Some((flag, _)) => some!(self.value(&flag)?) == Value::TRUE,
            None => false,
        };
        let mut pairs: Vec<_> = keys.iter().enumerate().map(|(index, key)| [*key, Value::small(index as i32)]).collect();
        let turn_over = |pairs: &mut Vec<_>| is_reversed.then(|| pairs.reverse());
        turn_over(&mut pairs);
        some!(self.inspect(node.frame(), node.done.settled, |inspector| inspector.sort(&mut pairs))?);
        turn_over(&mut pairs);
        Ok(pairs[some!(selector.index(pairs.len()))][1].as_int().map(|index| index as usize))
    }

    /// Follows the innermost part of the walk into the operand that it was copied from.
    fn through_copy(&mut self, walk: &mut Walk, node: &Node, effect: Effect, operands: &[Node]) -> Result<Option<Node>> {
        let part = some!(walk.path.last()).clone();
        let turn = match part.selector {
            Selector::Position(index, _) | Selector::Turn(index, _) => index,
            _ => None,
        };
        // An object's own `__deepcopy__` makes the copy.
        let is_copier = |call: &&super::runs::Call| effect == Effect::DeepCopy && call.result().is_some_and(|it| it.id().is_some()) && call.result() == part.value;
        if let Some(call) = node.calls().iter().rfind(is_copier) {
            walk.leave(node, How::Library);
            return self.into_result(walk, call);
        }
        // Which member of the tuple that an iterator gave is sought.
        let member = walk.path.iter().nth_back(1).and_then(|outer| outer.selector.index(if effect == Effect::Zip { operands.len() } else { 2 }));
        let keyword = match (effect, &part.selector) {
            (Effect::Replace, Selector::Attribute(name)) => Some(name.to_string()),
            (Effect::Mapping, &Selector::Entry(key, Side::Value)) => self.around(node, |inspector| inspector.text(key))?,
            _ => None,
        };
        if let Some((argument, inner)) = self.argument(node, None, keyword.as_deref())? {
            walk.leave(node, How::Stored);
            inner.into_iter().for_each(|selector| walk.enter(selector, node));
            return Ok(Some(argument));
        }
        let (operand, selectors) = match (effect, &part.selector) {
            (Effect::Mapping, &Selector::Entry(key, side)) if self.has_key(node, 1, key)? != Some(true) => {
                let made = some!(part.holder);
                let turn = self.around(node, |inspector| inspector.stored(made))?.and_then(|it| it.entries().position(|[it, _]| it == key));
                // With a key that came twice the turn is another, and then the values mostly disagree.
                walk.is_certain = false;
                (0, vec![Selector::at(side as usize, Some(2)), Selector::turn(turn)])
            }
            (Effect::Copy | Effect::DeepCopy | Effect::Replace | Effect::Mapping, selector) => (0, vec![selector.clone()]),
            (_, Selector::Attribute(_) | Selector::Arguments) => return Ok(None),
            (Effect::InOrder, &Selector::Position(None, from_end)) => (0, vec![Selector::Position(None, from_end)]),
            (Effect::InOrder, _) => (0, vec![Selector::turn(turn)]),
            (Effect::Reversed, _) => (0, vec![turn.map_or(Selector::turn(None), |turn| Selector::Position(None, Some(turn)))]),
            (Effect::Sorted, selector) => (0, vec![Selector::turn(self.unsorted(node, selector)?)]),
            (Effect::InAnyOrder, _) => (0, vec![Selector::turn(None)]),
            (Effect::Filter, _) => (1, vec![Selector::turn(None)]),
            (Effect::Values, _) => (0, vec![Selector::Turn(turn, Side::Value)]),
            (Effect::Enumerate, _) if member == Some(1) => (0, vec![Selector::turn(turn)]),
            (Effect::Zip, _) => (some!(member), vec![Selector::turn(turn)]),
            (Effect::Items, _) => {
                let side = [Side::Key, Side::Value][some!(member)];
                let pair = part.value.map(|pair| self.around(node, |inspector| inspector.stored(pair))).transpose()?.flatten();
                (0, vec![pair.map_or(Selector::Turn(turn, side), |pair| Selector::Entry(pair.item(0), side))])
            }
            _ => return Ok(None),
        };
        let source = some!(operands.get(operand)).clone();
        if matches!(effect, Effect::Enumerate | Effect::Zip | Effect::Items) {
            walk.path.pop();
        }
        walk.leave(node, How::Passed);
        if effect == Effect::DeepCopy && walk.value.map_or(Ok(false), |value| self.has_identity(node, value))? {
            // The copy's parts are copies too, and are other objects in the original.
            walk.value = None;
            walk.path.iter_mut().for_each(|outer| (outer.holder, outer.reader) = (None, node.clone()));
        }
        // A view or an iterator reads its source only when it is read itself.
        let is_lazy = part.holder.is_none() && !matches!(effect, Effect::Sorted | Effect::InAnyOrder | Effect::Copy | Effect::DeepCopy | Effect::Mapping | Effect::Replace) && node.calls().is_empty();
        selectors.into_iter().for_each(|selector| walk.enter(selector, if is_lazy { &part.reader } else { node }));
        Ok(Some(source))
    }
}
