//! Follows a value into the call that returned it, the generator that yielded it, or the line that raised it.

use super::known_calls::Effect;
use super::parts::Selector;
use super::runs::{Call, Node};
use super::walk::{Ending, Walk};
use super::{How, Tracer, require, some};
use crate::bytecode::flow::{Action, Variable};
use crate::replay::Result;
use crate::trace::fields::{frame, generator};
use crate::trace::{Direction, EventKind, Id, Kind, Point, Value};

/// Python calls these on the way to an operation's result.
const HELPERS: [&str; 5] = ["__del__", "__hash__", "__index__", "__bool__", "__len__"];

impl Tracer {
    /// The user's code that a call starts with, and whether it gets an object before the arguments.
    pub(super) fn called_code(&mut self, call: &Node) -> Result<Option<(Id, bool)>> {
        let callee = some!(self.input(call, 0)?);
        if !matches!(callee.action(), Action::Function(..)) {
            let value = some!(self.value(&callee)?);
            return self.code_of(call, value);
        }
        Ok(self.defined_code(&callee)?.map(|code| (code, false)))
    }

    /// The code of the function that an operation makes.
    pub(super) fn defined_code(&mut self, definition: &Node) -> Result<Option<Id>> {
        let mut node = definition.clone();
        while let Action::Function(..) = node.action() {
            node = some!(self.input(&node, node.done.inputs.len().saturating_sub(1))?);
        }
        Ok(self.value(&node)?.and_then(Value::id))
    }

    /// The name by which a call's callee was found.
    pub(super) fn callee_name(&mut self, call: &Node) -> Result<Option<String>> {
        let callee = some!(self.input(call, 0)?);
        let callee = self.uncovered(callee)?;
        Ok(match callee.action() {
            Action::LoadAttribute(name) | Action::LoadInherited(name) => Some(name.to_string()),
            Action::Load(variable) => Some(super::spelling::variable_name(&callee, variable).to_owned()),
            _ => None,
        })
    }

    pub(super) fn calls_library(&mut self, call: &Node) -> Result<bool> {
        let is_builtin =
            |callee: Node| matches!(callee.action(), Action::Load(Variable::Global(_) | Variable::Named(_)));
        let callee = self.input_value(call, 0)?;
        let is_pure = callee.is_some_and(|callee| !crate::values::is_recorded(callee))
            && self.input(call, 0)?.is_some_and(is_builtin);
        Ok(!is_pure && self.called_code(call)?.is_none())
    }

    /// The user's call whose result is the operation's.
    pub(super) fn answering_call(&mut self, node: &Node) -> Result<Option<Call>> {
        let mut direct = Vec::new();
        for call in node.calls().iter().rev().take(2).filter(|call| call.is_direct) {
            direct.push((*call, self.timeline.reader().code(call.start.code)?));
        }
        let (call, code) = some!(direct.into_iter().find(|(_, code)| code.name != "__del__"));
        let (result, name) = (some!(call.result()), code.name.as_str());
        let is_helper = HELPERS.contains(&name) || name == "__eq__" || code.is_resumable();
        let answers = match node.action() {
            Action::Send => code.is_resumable(),
            Action::LoadAttribute(_) | Action::LoadInherited(_) | Action::LoadItem => !is_helper,
            Action::Binary(_) | Action::Unary("-" | "+" | "~") => !is_helper && name.starts_with("__"),
            Action::Iterate => name == "__iter__",
            Action::Enter => name == "__enter__" && node.output == 1,
            Action::Compare(operator) => {
                let own = self.frame_item(call.start.frame, frame::FIRST_VARIABLE, call.start.point)?;
                let is_operands = own.is_some()
                    && (own == self.input_value(node, 0)? || own == self.input_value(node, 1)?);
                let is_negated = *operator == "not in" || *operator == "!=" && name == "__eq__";
                is_operands
                    && !is_negated
                    && !HELPERS.contains(&name)
                    && (*operator == "in") == (name == "__contains__")
            }
            _ if !node.action().is_call() || code.is_resumable() || name == "__init__" => false,
            _ => match (self.called_code(node)?, self.callee_name(node)?) {
                (Some((called, _)), _) => called == code.id,
                (None, Some(callee)) => {
                    name == callee
                        || name == format!("__{callee}__") && callee != "sorted"
                        || callee == "getattr" && !is_helper
                }
                _ => false,
            },
        };
        Ok((answers && result != Value::NOT_IMPLEMENTED).then_some(call))
    }

    /// Goes to what a call returned or yielded.
    pub(super) fn follow_result(&mut self, walk: &mut Walk, call: &Call) -> Result<Option<Node>> {
        let last = some!(self.last_operation(call.end.frame, call.end)?);
        require!(matches!(last.action(), Action::Return | Action::Yield));
        let result = some!(self.input(&last, 0)?);
        // After a `finally` or a `with`, the line that leaves is not the one that says `return`.
        let is_elsewhere = *last.action() == Action::Return
            && !self.timeline.source_line(&last.run.code, last.line())?.contains("return");
        walk.mark(if is_elsewhere && result.line().is_some() { &result } else { &last }, How::Returned);
        Ok(Some(result))
    }

    /// If the walk seeks an item of an iterator that the user's code is behind, goes to where that gave it.
    pub(super) fn follow_generator(&mut self, walk: &mut Walk, node: &Node) -> Result<Option<Node>> {
        let part = some!(walk.path.last()).clone();
        let (Selector::Turn(turn, _) | Selector::Position(turn, _)) = part.selector else { return Ok(None) };
        let effect = self.known_call(node)?.map(|known| known.effect);
        let made = if node.action().is_call() { self.called_code(node)?.map(|(code, _)| code) } else { None };
        let mapped = match effect {
            Some(Effect::Map) => {
                self.input_value(node, 1)?.map(|function| self.code_of(node, function)).transpose()?.flatten()
            }
            _ => None,
        };
        let (iterable, mut items) = (
            walk.value
                .map(|it| self.around(&part.reader, |inspector| inspector.stored(it)))
                .transpose()?
                .flatten(),
            Vec::new(),
        );
        let own_frame =
            iterable.filter(|it| it.kind == Kind::Generator).and_then(|it| it.item(generator::FRAME).id());
        for call in part.reader.calls().iter().filter(|call| call.is_direct) {
            let code = self.timeline.reader().code(call.start.code)?;
            let receiver = self.frame_item(call.start.frame, frame::FIRST_VARIABLE, call.start.point)?;
            let is_own = match (own_frame, code.name.as_str()) {
                (Some(frame), _) => frame == call.start.frame,
                (_, "__iter__" | "__next__") => walk.value.is_none() || walk.value == receiver,
                _ => made.is_none_or(|made| made == code.id),
            };
            if is_own
                && code.name == "__iter__"
                && !code.is_resumable()
                && items.is_empty()
                && call.result() != walk.value
                && call.result().is_some()
            {
                walk.value = None;
                return self.follow_result(walk, call);
            }
            let gives = match mapped {
                Some((mapped, _)) => mapped == code.id,
                None => effect.is_none() && is_own && (call.yields() || code.name == "__next__"),
            };
            items.extend((gives && call.result().is_some()).then_some(*call));
        }
        let takes_one = *part.reader.action() == Action::Next
            || self.known_call(&part.reader)?.is_some_and(|it| it.effect == Effect::Next);
        let results: Vec<_> = items.iter().filter_map(Call::result).collect();
        let by_value = part.value.map(|value| self.only_place(node, &results, value)).transpose()?.flatten();
        let index = match part.selector.index(items.len()).filter(|_| part.reader.run.has_all_calls) {
            _ if takes_one && by_value.is_none() => {
                items.len().checked_sub(1).filter(|_| turn.is_some() || items.len() == 1)
            }
            counted if !takes_one && counted.is_some() => counted,
            _ => by_value,
        };
        let call = items[some!(index)];
        walk.leave(&part.reader, How::Passed);
        self.follow_result(walk, &call)
    }

    /// Goes from an `except` to the line that raised.
    pub(super) fn follow_raise(&mut self, walk: &mut Walk, caught: &Node) -> Result<Option<Node>> {
        let exception = some!(self.value(caught)?);
        let raised =
            self.timeline.event(Point::at(some!(self.timeline.raised_at(exception, caught.done.before)?)))?;
        let last = some!(self.last_operation(raised.frame, raised)?);
        if matches!(last.action(), Action::Raise(1..)) {
            walk.mark(&last, How::Passed);
            let source = some!(self.input(&last, 0)?);
            let value = self.value(&source)?;
            let is_class =
                value.map(|value| self.kind(&source, value)).transpose()?.flatten() == Some(Kind::Class);
            if !is_class {
                return Ok(Some(source));
            }
        }
        walk.end(Ending::Origin(last))
    }

    /// Goes from what a `yield` gives to what was sent.
    pub(super) fn follow_sender(&mut self, walk: &mut Walk, node: &Node) -> Result<Option<Node>> {
        let resumed = some!(
            self.boundary(node.frame(), node.run.end.point, Direction::Forward)?
                .filter(|it| it.kind == EventKind::Call)
        );
        let sender = some!(self.caller(&resumed)?);
        let sends = *sender.action() == Action::Send
            || sender.action().is_call() && self.callee_name(&sender)?.as_deref() == Some("send");
        require!(sends);
        walk.mark(&sender, How::Passed);
        self.input(&sender, 1)
    }
}
