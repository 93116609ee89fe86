//! Guesses how a value got through a library, from who held that very object. Every hop from here on is uncertain.

use super::known_calls::Effect;
use super::parts::{MOST_ITEMS, Selector, Side};
use super::places::Source;
use super::runs::{Node, When};
use super::walk::Walk;
use super::{How, Tracer, require, some};
use crate::bytecode::flow::{Action, Shape};
use crate::replay::Result;
use crate::trace::{Event, Kind, Point, Value};
use crate::values::{is_container, is_recorded};

impl Tracer {
    /// The operands of an operation, with a method's object in place of the method, and what literals hold.
    pub(super) fn operands(&mut self, node: &Node) -> Result<Vec<Node>> {
        let mut found = Vec::new();
        for number in 0..node.done.inputs.len() {
            let Some(input) = self.input(node, number)? else { continue };
            let is_method =
                number == 0 && node.action().is_call() && matches!(input.action(), Action::LoadAttribute(_));
            let is_lazy = input.action().is_call()
                && self
                    .known_call(&input)?
                    .is_some_and(|it| matches!(it.effect, Effect::Map | Effect::Filter));
            if is_method
                || is_lazy
                || matches!(
                    input.action(),
                    Action::Build(Shape::Tuple | Shape::List | Shape::Dict, _) | Action::Iterate
                )
            {
                found.extend(self.operands(&input)?);
            }
            found.push(input);
        }
        Ok(found)
    }

    /// The only one of an operation's operands that is the value, or else the only one that holds it.
    fn among_operands(&mut self, node: &Node, value: Value) -> Result<Option<Source>> {
        let (mut itself, mut holders) = (Vec::new(), Vec::new());
        for operand in self.operands(node)? {
            let Some(given) = self.value(&operand)? else { continue };
            let object = self
                .around(node, |inspector| inspector.stored(given))?
                .filter(|it| is_container(it.kind) && it.len() <= MOST_ITEMS);
            // What the line has just built is first seen in the library's hands.
            let is_built =
                matches!(operand.action(), Action::Build(..) | Action::BuildKeyed(_) | Action::Extend(..))
                    && self.is_born_at(value, node.done.after);
            if given == value
                || is_built
                    && self.inspect(node.frame(), node.done.after, |it| it.same_or_equal(given, value))?
                        == Some(true)
            {
                itself.push((operand, None));
            } else if let Some(object) = object {
                let key = object
                    .entries()
                    .find(|[_, it]| *it == value)
                    .map(|[key, _]| Selector::Entry(key, Side::Value));
                let selector = key.or(object.items().contains(&value).then_some(Selector::turn(None)));
                holders.extend(selector.map(|selector| (operand, Some(selector))));
            }
        }
        let mut found = if itself.is_empty() { holders } else { itself };
        Ok(found.pop().filter(|_| found.is_empty()))
    }

    fn take_guess(&mut self, walk: &mut Walk, node: &Node, (source, inner): Source) -> Option<Node> {
        walk.is_certain = false;
        walk.mark(node, if node.action().is_call() { How::Passed } else { How::Returned });
        inner.into_iter().for_each(|selector| walk.enter(selector, node));
        Some(source)
    }

    /// Where a library had the value from that it gave at this operation.
    pub(super) fn infer(&mut self, walk: &mut Walk, node: &Node) -> Result<Option<Node>> {
        let is_call = node.action().is_call();
        let waits = matches!(node.action(), Action::LoadAttribute(_) | Action::Enter | Action::Send);
        require!(is_call || waits || matches!(node.action(), Action::LoadItem | Action::Next));
        let value = some!(walk.value.filter(|value| value.id().is_none() || is_recorded(*value)));
        let is_distinct = self.has_identity(node, value)?;

        // A decorator, a cache or a context manager gives what the user's function gave it.
        let name = if is_call { self.callee_name(node)? } else { None };
        for call in node.calls().iter().rev().filter(|call| call.result() == Some(value)).take(1) {
            let is_wrapped = !call.is_direct || self.known_call(node)?.is_none();
            let is_named = Some(&self.timeline.reader().code(call.start.code)?.name) == name.as_ref();
            let is_last = node.calls().last().is_some_and(|last| last.end == call.end);
            if is_distinct
                || is_last
                    && is_wrapped
                    && (waits || is_named || value != Value::NONE && node.calls().len() == 1)
            {
                walk.mark(node, How::Library);
                walk.is_certain = false;
                return self.follow_result(walk, call);
            }
        }
        if is_call && !self.calls_library(node)? {
            return Ok(None);
        }
        if is_distinct && let Some(source) = self.among_operands(node, value)? {
            return Ok(self.take_guess(walk, node, source));
        }
        let receiver = match self.input(node, 0)? {
            Some(callee) if is_call && matches!(callee.action(), Action::LoadAttribute(_)) => {
                self.input_value(&callee, 0)?
            }
            _ => None,
        };
        let is_library_object =
            receiver.map(|it| self.kind(node, it)).transpose()?.flatten() == Some(Kind::Instance);
        let anchor =
            receiver.filter(|_| is_library_object && node.done.inputs.len() == 1 && value != Value::NONE);
        let is_awaited = *node.action() == Action::Send && value != Value::NONE;
        require!(is_distinct || anchor.is_some() || is_awaited);
        let fits = |_: &mut Tracer, _: &Node, given: Value| Ok(is_distinct || Some(given) == anchor);
        let (giver, source) =
            some!(self.handed_over(node, (node.done.after, 0), value, is_distinct, fits)?);
        walk.mark(node, How::Library);
        Ok(self.take_guess(walk, &giver, source))
    }

    /// The same for the part that is sought, when a library has made the container.
    pub(super) fn infer_part(&mut self, walk: &mut Walk, node: &Node) -> Result<Option<Node>> {
        let value = some!(walk.path.last().and_then(|part| part.value));
        require!(
            self.has_identity(node, value)? && (*node.action() == Action::Send || node.action().is_call())
        );
        let mut inner = Walk {
            value: Some(value),
            is_certain: false,
            ..Walk::new(walk.path[..walk.path.len() - 1].to_vec())
        };
        let next = some!(self.infer(&mut inner, node)?);
        inner.marks.into_iter().for_each(|mark| walk.add(mark));
        (walk.path, walk.value, walk.is_certain) = (inner.path, inner.value, false);
        Ok(Some(next))
    }

    /// Where a library had the value from that it passed to the user's function.
    pub(super) fn infer_argument(
        &mut self,
        walk: &mut Walk,
        caller: Option<&Node>,
        call: &Event,
    ) -> Result<Option<Node>> {
        let value = some!(walk.value.filter(|_| walk.ending.is_none()));
        let here =
            some!(self.asked_variable(*call, call.frame, crate::bytecode::flow::Variable::Local(0))?);
        let is_distinct = self.has_identity(&here, value)?;
        // The function and its arguments are handed over together, as to a thread, or it is called through a wrapper.
        let name = self.timeline.reader().code(call.code)?.name.clone();
        let fits = |tracer: &mut Tracer, node: &Node, given| {
            let is_function = tracer.code_of(node, given)?.is_some_and(|(code, _)| code == call.code);
            Ok(is_distinct || is_function || tracer.callee_name(node)?.as_ref() == Some(&name))
        };
        if let Some(caller) = caller
            && let Some((source, mut inner)) = self.among_operands(caller, value)?
        {
            let mut is_given = inner.is_some();
            for operand in self.operands(caller)? {
                is_given |= self.value(&operand)?.map_or(Ok(false), |given| fits(self, caller, given))?;
            }
            // A callback gets the items in their order.
            let items = some!(self.value(&source)?);
            let items = self
                .around(caller, |inspector| inspector.stored(items))?
                .map(|it| it.items().to_vec())
                .unwrap_or_default();
            let turn = caller.calls().iter().filter(|earlier| earlier.start.code == call.code).count();
            if inner.is_some() && caller.action().is_call() && items.get(turn) == Some(&value) {
                inner = Some(Selector::turn(Some(turn)));
            }
            if is_given {
                return Ok(self.take_guess(walk, caller, (source, inner)));
            }
        }
        let (giver, source) = some!(self.handed_over(&here, (call.point, 0), value, is_distinct, fits)?);
        Ok(self.take_guess(walk, &giver, source))
    }

    /// The last operation that gave a value to a library, together with an operand that `fits`. A value without an
    /// identity must have been given only once.
    fn handed_over(
        &mut self,
        taker: &Node,
        before: When,
        value: Value,
        is_distinct: bool,
        fits: impl Fn(&mut Tracer, &Node, Value) -> Result<bool>,
    ) -> Result<Option<(Node, Source)>> {
        let born = value
            .id()
            .filter(|_| is_distinct)
            .map(|id| self.timeline.reader().born(id))
            .transpose()?
            .flatten();
        require!(born.is_none_or(|born| born < before.0));
        let is_awaited = *taker.action() == Action::Send;
        let mut gives = |tracer: &mut Tracer, node: &Node| {
            if matches!(node.action(), Action::Return | Action::Yield)
                && (is_distinct || is_awaited && node.run.code.is_async())
                && tracer.input_value(node, 0)? == Some(value)
            {
                let entry = some!(tracer.timeline.entry(node.frame(), node.run.end.point)?);
                let is_direct =
                    tracer.timeline.reader().caller(entry.point)?.is_some_and(|(_, is_direct)| is_direct);
                return Ok(tracer.input(node, 0)?.filter(|_| !is_direct).map(|source| (source, None)));
            }
            let is_taker = node.frame() == taker.frame() && node.when() >= taker.when();
            require!(
                node.action().is_call()
                    && !is_taker
                    && tracer.calls_library(node)?
                    && tracer.known_call(node)?.is_none()
            );
            let source = some!(tracer.among_operands(node, value)?.filter(|(_, inner)| inner.is_none()));
            // A method of the value itself takes nothing away.
            let callee = some!(tracer.input(node, 0)?);
            require!(
                !matches!(callee.action(), Action::LoadAttribute(_))
                    || tracer.input_value(&callee, 0)? != Some(value)
            );
            for operand in tracer.operands(node)? {
                if let Some(given) = tracer.value(&operand)?
                    && fits(tracer, node, given)?
                {
                    return Ok(Some(source));
                }
            }
            Ok(None)
        };
        let is_candidate = |_: &crate::trace::Code, action: &Action| {
            action.is_call()
                || (is_distinct || is_awaited) && matches!(action, Action::Return | Action::Yield)
        };
        let after = (Point::at(born.map_or(0, |born| born.step.saturating_sub(1))), 0);
        let found = some!(self.latest_anywhere((after, before), is_candidate, &mut gives)?.found);
        let has_rival = !is_distinct
            && self.latest_anywhere((after, found.0.when()), is_candidate, &mut gives)?.found.is_some();
        Ok((!has_rival).then_some(found))
    }
}
