//! Follows a parameter to the argument that it got.

use super::parts::{Selector, Side};
use super::places::Source;
use super::runs::Node;
use super::spelling::variable_in;
use super::walk::{BEFORE_THE_TRACE, Ending, Mark, Walk};
use super::{How, Tracer, some};
use crate::bytecode::flow::Action;
use crate::replay::Result;
use crate::trace::fields::code_flag::VARARGS;
use crate::trace::fields::frame;
use crate::trace::{Code, Event, EventKind, Id, Point, Value};

/// The flags of [`Action::Function`].
const DEFAULTS: u32 = 1;
const KEYWORD_DEFAULTS: u32 = 2;

impl Tracer {
    /// The keyword of each of a call's arguments.
    pub(super) fn argument_names(&mut self, call: &Node) -> Result<Vec<Option<String>>> {
        let Action::Call(_, has_names) = *call.action() else { return Ok(Vec::new()) };
        let count = call.done.inputs.len().saturating_sub(1 + usize::from(has_names));
        let tuple = if has_names { self.input_value(call, count + 1)? } else { None };
        let reader = self.timeline.reader();
        let mut names = Vec::new();
        for name in tuple
            .map(|tuple| reader.resolve(tuple, Point::END))
            .transpose()?
            .flatten()
            .iter()
            .flat_map(|it| it.items())
        {
            names.push(reader.text(*name, Point::END)?);
        }
        Ok(std::iter::repeat_n(None, count.saturating_sub(names.len())).chain(names).collect())
    }

    /// The argument at a position, or else the one with a keyword.
    pub(super) fn argument(
        &mut self,
        call: &Node,
        position: Option<usize>,
        keyword: Option<&str>,
    ) -> Result<Option<Source>> {
        let (input, selector) = match call.action() {
            Action::CallUnpacked(_) => some!(self.unpacked_argument(call, position, keyword)?),
            _ => {
                let names = self.argument_names(call)?;
                let named = || names.iter().position(|name| keyword.is_some() && name.as_deref() == keyword);
                (1 + some!(position.filter(|at| names.get(*at) == Some(&None)).or_else(named)), None)
            }
        };
        Ok(self.input(call, input)?.map(|source| (source, selector)))
    }

    fn unpacked_argument(
        &mut self,
        call: &Node,
        position: Option<usize>,
        keyword: Option<&str>,
    ) -> Result<Option<(usize, Option<Selector>)>> {
        let key = keyword
            .map(|keyword| self.compute(call, |inspector| inspector.make_str(keyword)))
            .transpose()?
            .flatten();
        let is_named = match key.filter(|_| call.done.inputs.len() > 2) {
            Some(key) => self.has_key(call, 2, key)?,
            None => Some(false),
        };
        let given = self
            .input_value(call, 1)?
            .map(|given| self.around(call, |inspector| inspector.length(given)))
            .transpose()?
            .flatten();
        Ok(match position.filter(|at| given.map_or(is_named == Some(false), |count| *at < count)) {
            Some(position) => Some((1, Some(Selector::at(position, given)))),
            None => key
                .filter(|_| is_named != Some(false))
                .map(|key| (2, Some(Selector::Entry(key, Side::Value)))),
        })
    }

    /// A cell that was never stored to holds a parameter of the frame that made it.
    pub(super) fn follow_cell_argument(
        &mut self,
        walk: &mut Walk,
        load: &Node,
        index: usize,
    ) -> Result<Option<Node>> {
        if index < load.run.code.parameter_count() {
            return self.follow_argument(walk, load.frame(), index);
        }
        let cell = some!(self.cell(load.frame(), index, load.done.before)?);
        let born = self.timeline.event(some!(self.timeline.reader().born(cell)?))?;
        for index in 0..self.timeline.reader().code(born.code)?.parameter_count() {
            if self.cell(born.frame, index, born.point)? == Some(cell) {
                return self.follow_argument(walk, born.frame, index);
            }
        }
        walk.end(Ending::Lost(
            if born.point.step == 0 {
                BEFORE_THE_TRACE
            } else {
                "its closure was made by code that is not recorded"
            }
            .into(),
        ))
    }

    pub(super) fn follow_argument(
        &mut self,
        walk: &mut Walk,
        frame: Id,
        index: usize,
    ) -> Result<Option<Node>> {
        let first = some!(self.timeline.first_step(frame)?);
        let code = self.timeline.reader().code(first.code)?;
        if first.kind != EventKind::Call || index >= code.parameter_count() {
            return walk.end(Ending::Lost(BEFORE_THE_TRACE.into()));
        }
        let mut is_direct =
            self.timeline.reader().caller(first.point)?.is_some_and(|(_, is_direct)| is_direct);
        let mut caller = self.caller(&first)?;
        if code.is_resumable() && code.name != "__iter__" {
            caller = self.creator(walk, &first, &code)?;
            is_direct = true;
        }
        if let Some(caller) = caller.as_ref().filter(|_| is_direct)
            && let Some(source) = self.bound_argument(walk, caller, &code, index)?
        {
            let Some((source, inner)) = source else {
                if let Some(default) = self.follow_default(walk, &first, &code, index)? {
                    return Ok(Some(default));
                }
                let at = Mark {
                    at: first,
                    line: Some(code.first_line),
                    how: How::Literal,
                    is_certain: walk.is_certain,
                    node: None,
                };
                walk.path.clear();
                walk.add(at);
                return walk.end(Ending::Stop(format!("it is the default of `{}`", code.variables[index])));
            };
            walk.mark(caller, How::Passed);
            inner.into_iter().for_each(|selector| walk.enter(selector, caller));
            return Ok(Some(source));
        }
        if let Some(source) = self.infer_argument(walk, caller.as_ref(), &first)? {
            return Ok(Some(source));
        }
        if walk.path.is_empty() {
            walk.add(Mark {
                at: first,
                line: Some(code.first_line),
                how: How::Library,
                is_certain: walk.is_certain,
                node: None,
            });
        }
        walk.end(Ending::Lost(format!(
            "a library passed it to {}(), and `record --include` would follow it there",
            code.name
        )))
    }

    /// Goes to the definition that gave a parameter its default.
    fn follow_default(
        &mut self,
        walk: &mut Walk,
        call: &Event,
        code: &Code,
        index: usize,
    ) -> Result<Option<Node>> {
        let from_end = (code.argument_count as usize).checked_sub(index + 1);
        let flag = if from_end.is_some() { DEFAULTS } else { KEYWORD_DEFAULTS };
        let sets = |action: &Action| matches!(action, Action::Function(_, flags) if flags & flag != 0);
        let defines = |tracer: &mut Tracer, node: &Node| {
            Ok((sets(node.action()) && tracer.defined_code(node)? == Some(code.id)).then_some(()))
        };
        let span = ((Point::at(0), 0), (call.point, 0));
        let (definition, ()) = some!(
            self.latest_anywhere(span, |outer, action| outer.file == code.file && sets(action), defines)?
                .found
        );
        // A definition in a function may have run many times.
        walk.is_certain &= !definition.run.code.is_function() || definition.run.start.depth + 1 == call.depth;
        let selector = match from_end {
            None => Selector::Entry(
                some!(self.compute(&definition, |inspector| inspector.make_str(&code.variables[index]))?),
                Side::Value,
            ),
            from_end => Selector::Position(None, from_end),
        };
        walk.enter(selector, &definition);
        let follows_defaults = flag == KEYWORD_DEFAULTS
            && matches!(definition.action(), Action::Function(_, flags) if flags & DEFAULTS != 0);
        self.input(&definition, usize::from(follows_defaults))
    }

    /// Where a call took a parameter's value. The inner `None` stands for its default.
    fn bound_argument(
        &mut self,
        walk: &mut Walk,
        call: &Node,
        code: &Code,
        index: usize,
    ) -> Result<Option<Option<Source>>> {
        let operands: &[Option<usize>] = match (call.action(), code.name.as_str()) {
            (action, _) if action.is_call() => return self.call_argument(walk, call, code, index),
            (Action::LoadAttribute(_), "__get__") => &[None, Some(0)],
            (Action::StoreAttribute(_), "__set__") => &[None, Some(1), Some(0)],
            (Action::StoreAttribute(_), "__setattr__") => &[Some(1), None, Some(0)],
            (Action::StoreAttribute(_), _) => &[Some(1), Some(0)],
            (Action::StoreItem, "__setitem__") => &[Some(1), Some(2), Some(0)],
            (Action::LoadInherited(_), _) => &[Some(2)],
            (_, "__hash__" | "__del__") | (Action::StoreItem, _) => &[],
            (Action::Binary(_) | Action::Compare(_), _) => {
                // The method may be the right operand's.
                let is_reflected = walk.value.is_some() && walk.value != self.input_value(call, index)?;
                if is_reflected { &[Some(1), Some(0)] } else { &[Some(0), Some(1)] }
            }
            (Action::LoadItem | Action::DeleteItem, _) => &[Some(0), Some(1)],
            (Action::Import(_) | Action::ImportFrom(_), _) => &[],
            _ => &[Some(0)],
        };
        Ok(self
            .input(call, some!(operands.get(index).copied().flatten()))?
            .map(|source| Some((source, None))))
    }

    fn call_argument(
        &mut self,
        walk: &mut Walk,
        call: &Node,
        code: &Code,
        index: usize,
    ) -> Result<Option<Option<Source>>> {
        let callee = some!(self.input(call, 0)?);
        let callee = self.uncovered(callee)?;
        let is_bound = match (self.called_code(call)?, self.callee_name(call)?) {
            (Some((called, is_bound)), _) if called == code.id => is_bound,
            (None, Some(name)) if name == code.name => {
                code.variables.first().is_some_and(|first| first == "self" || first == "cls")
            }
            (None, Some(name)) if code.name.trim_matches('_') == name || code.name == "__iter__" => false,
            _ => return Ok(None),
        };
        let (named, skipped) =
            ((code.argument_count + code.keyword_only_count) as usize, usize::from(is_bound));
        if index == 0 && is_bound && code.argument_count > 0 {
            let receiver = match callee.action() {
                Action::LoadAttribute(_) | Action::LoadInherited(_) => {
                    self.input(&callee, callee.done.inputs.len().saturating_sub(1))?
                }
                _ => None,
            };
            let is_receiver = receiver
                .as_ref()
                .map_or(Ok(None), |it| self.value(it))?
                .is_none_or(|it| Some(it) == walk.value);
            let made = (code.name == "__init__").then(|| call.clone());
            return Ok(receiver.filter(|_| is_receiver).or(made).map(|source| Some((source, None))));
        }
        if index < named {
            let position = index.checked_sub(skipped).filter(|_| index < code.argument_count as usize);
            let keyword =
                Some(code.variables[index].as_str()).filter(|_| index >= code.positional_only_count as usize);
            return Ok(Some(self.argument(call, position, keyword)?));
        }
        // The tuple or dict of the other arguments is made by the call.
        let source = match walk.path.last().map(|part| part.selector.clone()) {
            Some(Selector::Position(Some(at), _)) if index == named && code.flags & VARARGS != 0 => {
                self.argument(call, (code.argument_count as usize + at).checked_sub(skipped), None)?
            }
            Some(Selector::Entry(key, Side::Value)) => {
                let keyword = self.around(call, |inspector| inspector.text(key))?;
                self.argument(call, None, keyword.as_deref())?
            }
            _ => {
                walk.end(Ending::Origin(call.clone()))?;
                None
            }
        };
        let source = some!(source);
        walk.value = walk.path.pop().and_then(|part| part.value);
        Ok(Some(Some(source)))
    }

    /// The call that made a generator or a coroutine, which has no step of its own.
    fn creator(&mut self, walk: &mut Walk, first: &Event, code: &Code) -> Result<Option<Node>> {
        let mut makes = |tracer: &mut Tracer, node: &Node| -> Result<Option<()>> {
            let (_, is_bound) = some!(
                if node.action().is_call() { tracer.called_code(node)? } else { None }
                    .filter(|(it, _)| *it == code.id)
            );
            for index in usize::from(is_bound)..code.parameter_count().min(code.argument_count as usize) {
                let place = if tracer.cell(first.frame, index, first.point)?.is_some() {
                    continue;
                } else {
                    frame::FIRST_VARIABLE + index
                };
                let got: Option<Value> = tracer.frame_item(first.frame, place, first.point)?;
                if let Some((source, None)) = tracer.argument(
                    node,
                    Some(index - usize::from(is_bound)),
                    Some(&code.variables[index]),
                )? && let Some((got, given)) = got.zip(tracer.value(&source)?)
                    && tracer.is_same(node, got, given)? == Some(false)
                    && !code.variables[index].starts_with('.')
                {
                    return Ok(None);
                }
            }
            Ok(Some(()))
        };
        let born = self.timeline.reader().born(first.frame)?.unwrap_or(first.point);
        let name = code.name.as_str();
        let is_candidate = |caller: &Code, action: &Action| match action {
            Action::Function(..) => name.starts_with('<'),
            Action::LoadAttribute(it) | Action::LoadInherited(it) => **it == *name,
            Action::Load(variable) => variable_in(caller, variable) == name,
            _ => false,
        };
        let span = |before| ((Point::at(0), 0), before);
        let (found, ()) = some!(self.latest_anywhere(span((born, 0)), is_candidate, &mut makes)?.found);
        if found.done.after != born {
            let rival = self.latest_anywhere(span(found.when()), is_candidate, &mut makes)?.found;
            walk.is_certain &= rival.is_none();
        }
        Ok(Some(found))
    }
}
