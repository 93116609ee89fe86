//! Which value did an operation give? A step may have seen it, or else it is computed again from the inputs.

use std::rc::Rc;

use super::runs::{Node, Operand, Run};
use super::{Tracer, some};
use crate::bytecode::flow::{Action, Constant, Shape, Variable};
use crate::replay::{Frame, Handled, Result};
use crate::trace::fields::{frame, function};
use crate::trace::{EventKind, Exit, Id, Kind, Point, Value};
use crate::values::{self, Arguments, Inspector, is_recorded};

const DEEPEST: usize = 60;

impl Tracer {
    /// Asks the inspector at a point. `None` if it has no answer.
    pub(super) fn inspect<T>(
        &mut self,
        frame: Id,
        point: Point,
        ask: impl FnOnce(&mut Inspector) -> values::Result<T>,
    ) -> Result<Option<T>> {
        self.inspector.move_to(self.timeline.scope(frame, point)?.foreseeing());
        Ok(values::if_known(ask(&mut self.inspector))?)
    }

    /// The same, just before an operation.
    pub(super) fn compute<T>(
        &mut self,
        node: &Node,
        ask: impl FnOnce(&mut Inspector) -> values::Result<T>,
    ) -> Result<Option<T>> {
        self.inspect(node.frame(), node.done.before, ask)
    }

    /// The same, or just after it if that gives nothing, since a new object is first recorded there.
    pub(super) fn around<T>(
        &mut self,
        node: &Node,
        ask: impl Fn(&mut Inspector) -> values::Result<T>,
    ) -> Result<Option<T>> {
        match self.compute(node, &ask)? {
            None => self.inspect(node.frame(), node.done.after, ask),
            found => Ok(found),
        }
    }

    pub(super) fn kind(&mut self, node: &Node, value: Value) -> Result<Option<Kind>> {
        self.around(node, |inspector| inspector.kind(value))
    }

    pub(super) fn input_value(&mut self, node: &Node, number: usize) -> Result<Option<Value>> {
        let input = some!(self.input(node, number)?);
        self.value(&input)
    }

    pub(super) fn value(&mut self, node: &Node) -> Result<Option<Value>> {
        self.value_within(node, DEEPEST)
    }

    fn value_within(&mut self, node: &Node, depth: usize) -> Result<Option<Value>> {
        let key = (node.number, node.output);
        if let Some(known) = node.run.values.borrow().get(&key) {
            return Ok(*known);
        }
        let value = self.work_out(node, some!(depth.checked_sub(1)))?;
        node.run.values.borrow_mut().insert(key, value);
        Ok(value)
    }

    /// Notes the values that the steps of a finished run show: what it left in variables, and what it returned.
    pub(super) fn observe_stores(&mut self, run: &Rc<Run>) -> Result<()> {
        run.values.borrow_mut().retain(|_, value| value.is_some());
        let mut later = Vec::new();
        for node in run.nodes().rev() {
            let has_ended = node.done.after == run.end.point && run.end.frame == node.frame();
            let seen = match (node.action(), run.end.kind) {
                (Action::Store(variable), _) if !later.contains(&(variable.clone(), node.done.after)) => {
                    later.push((variable.clone(), node.done.after));
                    self.variable(run, variable, node.done.after)?
                }
                (
                    Action::Return | Action::Yield,
                    EventKind::Return { value, exit: Exit::Return | Exit::Suspend },
                ) if has_ended => Some(value),
                _ => None,
            };
            if let (Some(value), Some(Operand::Own(number, output))) = (seen, node.done.inputs.first()) {
                run.values.borrow_mut().insert((*number, *output), Some(value));
            }
        }
        Ok(())
    }

    /// What a frame holds in one of its fixed items or variables.
    pub(super) fn frame_item(&self, frame: Id, index: usize, point: Point) -> Result<Option<Value>> {
        let object = self.timeline.reader().object(frame, point)?;
        Ok(object.map(|object| object.item(index)).filter(|value| *value != Value::UNBOUND))
    }

    /// The cell that a variable lives in, if it does.
    pub(super) fn cell(&self, frame: Id, index: usize, point: Point) -> Result<Option<Id>> {
        let id = some!(self.frame_item(frame, frame::FIRST_VARIABLE + index, point)?.and_then(Value::id));
        Ok(self.timeline.reader().object(id, point)?.filter(|object| object.kind == Kind::Cell).map(|_| id))
    }

    /// The dict that has a global, or a name of a module or class body.
    pub(super) fn namespace(&self, frame: Id, variable: &Variable, point: Point) -> Result<Option<Id>> {
        let (name, fields): (_, &[usize]) = match variable {
            Variable::Global(name) => (name, &[frame::GLOBALS]),
            Variable::Named(name) => (name, &[frame::NAMESPACE, frame::GLOBALS]),
            _ => return Ok(None),
        };
        for field in fields {
            if let Some(dict) = self.frame_item(frame, *field, point)?.and_then(Value::id)
                && self.timeline.reader().lookup(dict, name, point)?.is_some()
            {
                return Ok(Some(dict));
            }
        }
        Ok(None)
    }

    pub(super) fn variable(&self, run: &Run, variable: &Variable, point: Point) -> Result<Option<Value>> {
        let frame = run.start.frame;
        if let Variable::Cell(index) = variable
            && let Some(cell) = self.cell(frame, *index, point)?
        {
            return self.frame_item(cell, 0, point);
        }
        match variable {
            Variable::Local(index) | Variable::Cell(index) => {
                self.frame_item(frame, frame::FIRST_VARIABLE + index, point)
            }
            Variable::Global(name) | Variable::Named(name) => Ok(self.timeline.reader().lookup(
                some!(self.namespace(frame, variable, point)?),
                name,
                point,
            )?),
        }
    }

    fn load(&mut self, node: &Node, variable: &Variable, depth: usize) -> Result<Option<Value>> {
        let store = Action::Store(variable.clone());
        if let Some(earlier) = node.since_step().find(|it| *it.action() == store) {
            let stored = some!(self.input(&earlier, 0)?);
            return match self.value_within(&stored, depth)? {
                None if !is_stored_again(node, &store) => self.variable(&node.run, variable, node.done.after),
                found => Ok(found),
            };
        }
        match (self.variable(&node.run, variable, node.done.before)?, variable) {
            (None, Variable::Global(name) | Variable::Named(name)) => {
                self.compute(node, |inspector| inspector.built_in(name))
            }
            (found, _) => Ok(found),
        }
    }

    fn work_out(&mut self, node: &Node, depth: usize) -> Result<Option<Value>> {
        match node.action() {
            Action::Constant(Constant::Listed(index)) => {
                let constants = self.timeline.reader().resolve(node.run.code.constants, Point::END)?;
                return Ok(constants.and_then(|constants| constants.items().get(*index).copied()));
            }
            Action::Constant(Constant::Spelled(text)) => {
                return self.compute(node, |inspector| inspector.literal(text));
            }
            Action::Load(variable) | Action::Save(variable) => return self.load(node, variable, depth),
            Action::Caught => {
                let offset = node.run.flow.operations[node.done.index].offset;
                let frame = Frame { id: node.frame(), code: node.run.code.clone(), offset, line: None };
                let Handled::Exception(exception, _) = self.timeline.handled(&frame, node.done.before)?
                else {
                    return Ok(None);
                };
                return Ok(Some(exception).filter(|_| node.output == 1));
            }
            // A comprehension's list is known once it is stored. Working it out would take all of its turns.
            Action::Add(..) if !matches!(node.done.inputs.first(), Some(Operand::Own(..))) => {
                return Ok(None);
            }
            _ => {}
        }
        if let Some(made) = self.made_instance(node)? {
            return Ok(Some(made));
        }
        if let Some(call) = self.answering_call(node)? {
            return Ok(call.result());
        }
        let mut inputs = Vec::new();
        for number in 0..node.done.inputs.len() {
            let input = some!(self.input(node, number)?);
            inputs.push(some!(self.value_within(&input, depth)?));
        }
        if let Some(taken) = self.taken_value(node)? {
            return Ok(Some(taken));
        }
        let ask = |inspector: &mut Inspector| perform(inspector, node.action(), &inputs, node.output);
        // What the line has changed so far shows only at the next step.
        let before = self.compute(node, ask)?;
        // A defaultdict makes the entry that it lacks.
        if before.is_none()
            && *node.action() == Action::LoadItem
            && self.kind(node, *some!(inputs.first()))? == Some(Kind::DefaultDict)
        {
            return self.inspect(node.frame(), node.done.after, ask);
        }
        if !node.follows_change() {
            return Ok(before);
        }
        Ok(match (before, self.inspect(node.frame(), node.done.after, ask)?) {
            (Some(before), Some(after)) if before != after => {
                let is_new = !is_recorded(before) && !is_recorded(after);
                self.compute(node, |it| it.same_or_equal(before, after))?
                    .filter(|same| *same && is_new)
                    .map(|_| before)
            }
            // It reads an object that the line has made.
            (None, after) => after.filter(|_| inputs.iter().any(|it| self.is_born_at(*it, node.done.after))),
            (before, _) => before,
        })
    }

    pub(super) fn is_born_at(&self, value: Value, point: Point) -> bool {
        is_recorded(value)
            && value
                .id()
                .is_some_and(|id| self.timeline.reader().born(id).is_ok_and(|born| born == Some(point)))
    }

    /// The object that a call of a class has made, if its `__init__` is recorded.
    fn made_instance(&mut self, node: &Node) -> Result<Option<Value>> {
        let call = some!(node.calls().last().filter(|_| node.action().is_call()));
        let callee = some!(self.input_value(node, 0)?);
        if self.timeline.reader().code(call.start.code)?.name != "__init__" {
            return Ok(None);
        }
        let scope = self.timeline.scope(call.start.frame, call.start.point)?;
        let made = some!(scope.local(some!(scope.code().variables.first()))?);
        Ok(self
            .timeline
            .reader()
            .resolve(made, call.start.point)?
            .filter(|object| object.class == callee)
            .map(|_| made))
    }

    /// The code that calling a value runs first, if that is the user's, and whether it gets an argument more.
    pub(super) fn code_of(&mut self, node: &Node, callee: Value) -> Result<Option<(Id, bool)>> {
        let ask = |inspector: &mut Inspector| {
            let function = match inspector.kind(callee)? {
                Kind::Class => return Ok((inspector.attribute(callee, "__init__")?, true)),
                Kind::Instance => inspector.attribute(callee, "__call__")?,
                _ => callee,
            };
            let is_bound = inspector.kind(function)? == Kind::Method;
            Ok((if is_bound { inspector.stored(function)?.item(0) } else { function }, is_bound))
        };
        let (function, is_bound) = some!(self.around(node, ask)?);
        let function = some!(self.around(node, |inspector| inspector.stored(function))?);
        let is_users = function.kind == Kind::Function && function.item(function::GLOBALS).id().is_some();
        Ok(function.item(function::CODE).id().filter(|_| is_users).map(|code| (code, is_bound)))
    }
}

/// Whether the line can store to a variable again before its next step.
fn is_stored_again(node: &Node, store: &Action) -> bool {
    let (flow, line) = (&node.run.flow, node.line());
    let (mut waiting, mut seen) = (vec![node.done.index], rustc_hash::FxHashSet::default());
    while let Some(index) = waiting.pop() {
        if flow.operations[index].action == *store {
            return true;
        }
        waiting.extend(
            flow.successors(index)
                .filter(|next| *next > index && flow.operations[*next].line == line && seen.insert(*next)),
        );
    }
    false
}

pub fn may_change(action: &Action) -> bool {
    action.is_call() || matches!(action, Action::StoreAttribute(_) | Action::StoreItem | Action::DeleteItem)
}

/// Does an action again on known inputs.
fn perform(
    inspector: &mut Inspector,
    action: &Action,
    inputs: &[Value],
    output: usize,
) -> values::Result<Value> {
    let unknown = || Err(values::Error::Refused(String::new()));
    match (action, inputs) {
        (Action::LoadAttribute(name) | Action::ImportFrom(name), &[object]) => {
            inspector.attribute(object, name)
        }
        (Action::LoadInherited(name), &[_, class, object]) => inspector.inherited(class, object, name),
        (Action::LoadItem, &[container, key]) => inspector.item(container, key),
        (Action::Unary("not") | Action::Convert("bool"), &[value]) => Ok([Value::FALSE, Value::TRUE]
            [usize::from(inspector.truth(value)? != (*action == Action::Unary("not")))]),
        (Action::Unary(operator), &[value]) => inspector.unary(operator, value),
        (Action::Binary(operator), &[left, _])
            if operator.ends_with('=') && inspector.is_mutable(left)? =>
        {
            Ok(left)
        }
        (Action::Binary(operator), &[left, right]) => {
            inspector.binary(operator.trim_end_matches('='), left, right)
        }
        (Action::Compare(operator), &[left, right]) => inspector.compare(operator, left, right),
        (Action::Format(conversion, _), &[value, ref format @ ..]) => {
            let value = conversion.map_or(Ok(value), |conversion| inspector.converted(value, conversion))?;
            let format = format.first().map(|format| inspector.text(*format)).transpose()?;
            inspector.format(value, &format.unwrap_or_default())
        }
        (Action::Build(shape, _), parts) => build(inspector, *shape, parts),
        (Action::BuildKeyed(_), &[ref values @ .., keys]) => {
            let entries: Vec<_> =
                inspector.items(keys)?.into_iter().zip(values).map(|(key, value)| [key, *value]).collect();
            inspector.make_dict(&entries)
        }
        (Action::Add(shape, _) | Action::Extend(shape, _), &[so_far, ref added @ ..]) => {
            let mut parts = |value| match shape {
                Shape::Dict => inspector.stored_entries(value).map(|entries| entries.into_flattened()),
                _ => inspector.unordered(value),
            };
            let added = if matches!(action, Action::Add(..)) {
                added.to_vec()
            } else {
                parts(*added.first().unwrap_or(&Value::NONE))?
            };
            let all = [parts(so_far)?, added].concat();
            build(inspector, *shape, &all)
        }
        (Action::Convert(_), &[list]) => {
            inspector.items(list).and_then(|items| build(inspector, Shape::Tuple, &items))
        }
        (Action::Unpack(_, None), &[sequence]) if values::is_sequence(inspector.kind(sequence)?) => {
            inspector.item_at(sequence, output)
        }
        // The user's own code either ran, and was seen, or only made a generator.
        (Action::Call(_, has_names), &[callee, ref given @ ..]) if !inspector.runs_users_code(callee)? => {
            let (names, given) = match given.split_last().filter(|_| *has_names) {
                Some((names, given)) => (inspector.items(*names)?, given),
                None => (Vec::new(), given),
            };
            let (positional, named) = given.split_at(given.len().saturating_sub(names.len()));
            let keywords = names.iter().zip(named).map(|(name, value)| Ok((inspector.text(*name)?, *value)));
            let arguments = Arguments {
                keywords: keywords.collect::<values::Result<_>>()?,
                positional: positional.to_vec(),
            };
            inspector.freeze();
            inspector.call(callee, arguments)
        }
        _ => unknown(),
    }
}

fn build(inspector: &mut Inspector, shape: Shape, parts: &[Value]) -> values::Result<Value> {
    match shape {
        Shape::List => inspector.make_items(Kind::List, parts),
        Shape::Tuple => inspector.make_items(Kind::Tuple, parts),
        Shape::Set => inspector.make_set(Kind::Set, parts),
        Shape::Dict => inspector.make_dict(parts.as_chunks().0),
        Shape::Slice => {
            inspector.make_items(Kind::Slice, &[parts, &[Value::NONE]].concat()[..3.min(parts.len() + 1)])
        }
        Shape::Text => {
            let text = parts.iter().map(|part| inspector.text(*part)).collect::<values::Result<String>>()?;
            inspector.make_str(&text)
        }
    }
}
