//! Which values is a failure about?

use super::inputs::Question;
use super::parts::{MOST_ITEMS, Part, Selector, Side};
use super::runs::Node;
use super::{Role, Tracer, some};
use crate::bytecode::flow::{Action, Constant, Shape};
use crate::replay::Result;
use crate::trace::{Event, EventKind, Kind, Value};
use crate::values::{self, Inspector, is_mapping, is_sequence, is_set};

const DEEPEST_DIFFERENCE: usize = 8;
const MOST_ARGUMENTS: usize = 2;
/// So many of a comprehension's last turns are searched for a `None`.
const MOST_TURNS: usize = 1000;

/// Where one value first differs from another.
enum Difference {
    /// In this part, which is spelled so and has these two values.
    Part(Selector, String, Value, Option<Value>),
    Lacks(Value),
    /// At this byte of a text.
    Text(usize),
}

impl Tracer {
    /// The likeliest first.
    pub(super) fn subjects(&mut self, at: Event) -> Result<Vec<Question>> {
        let EventKind::Exception { exception } = at.kind else { return Ok(Vec::new()) };
        let Some(failed) = self.last_operation(at.frame, at)? else {
            return Ok(Vec::new());
        };
        let classes = self.timeline.reader().class_names(exception, at.point)?;
        let is_a = |name: &str| classes.iter().any(|class| class.name == name);
        let mut found = match failed.action() {
            Action::Raise(_) => {
                let test =
                    self.condition(&failed)?.map(|branch| self.input(&branch, 0)).transpose()?.flatten();
                let line = self.timeline.source_line(&failed.run.code, failed.line())?;
                let is_assertion = is_a("AssertionError")
                    && line.split([':', ';']).any(|statement| statement.trim_start().starts_with("assert"));
                if let Some(test) = test.as_ref().filter(|_| is_assertion) {
                    return self.sides(test.clone());
                }
                let mut found =
                    self.input(&failed, 0)?.map_or(Ok(Vec::new()), |raised| self.leaves_of(&raised, true))?;
                // Beyond the first few, an exception's arguments mostly tell where it happened.
                found.truncate(MOST_ARGUMENTS);
                let conditions = self
                    .conditions_of_raise(&failed)?
                    .into_iter()
                    .map(|it| Question::about_branch(it, Role::Condition));
                let place = if found.len() > 1 { 0 } else { found.len() };
                found.splice(place..place, conditions);
                found
            }
            Action::Call(..) if self.callee_name(&failed)?.is_some_and(|name| name.starts_with("assert")) => {
                let count =
                    self.argument_names(&failed)?.iter().take(2).filter(|name| name.is_none()).count();
                let mut sides = (1..=count)
                    .filter_map(|number| self.input(&failed, number).transpose())
                    .collect::<Result<Vec<_>>>()?;
                return if sides.len() == 2 {
                    self.compared(&failed, &sides)
                } else {
                    sides.pop().map_or(Ok(Vec::new()), |test| self.sides(test))
                };
            }
            Action::Load(_) => self
                .condition(&failed)?
                .map(|branch| Question::about_branch(branch, Role::Condition))
                .into_iter()
                .collect(),
            _ => self.direct_operands(&failed)?,
        };
        if matches!(failed.action(), Action::LoadItem | Action::DeleteItem) && is_a("LookupError")
            || is_a("ZeroDivisionError")
        {
            found.reverse();
            if let (Some(key), Some(container)) =
                (self.input_value(&failed, 1)?.filter(|_| is_a("KeyError")), found.last_mut())
            {
                container.lacking = Some(key);
            }
        }
        if let ([object], Action::LoadAttribute(_)) = (found.as_mut_slice(), failed.action()) {
            object.sought = self.sought_by(&failed, 0)?;
        }
        if let Some(mover) = self.earlier_folder().filter(|_| is_a("FileNotFoundError")) {
            if found.is_empty() {
                found.extend(self.input(&failed, 1)?.map(Question::about));
            }
            found.iter_mut().take(1).for_each(|path| path.suspect = Some(mover.clone()));
        }
        let values = found.iter().map(|it| self.value(&it.node)).collect::<Result<Vec<_>>>()?;
        if is_a("TypeError") || is_a("AttributeError") {
            if !values.contains(&Some(Value::NONE)) {
                self.lead_with_none(&mut found, &failed, exception)?;
            } else if !failed.action().is_call() {
                let mut values = values.into_iter();
                found.retain(|_| values.next() == Some(Some(Value::NONE)));
            }
        }
        Ok(found)
    }

    /// Puts first a `None` that an operation met on its way: in a sequence, or from a callback or a generator.
    fn lead_with_none(&mut self, found: &mut Vec<Question>, failed: &Node, exception: Value) -> Result<()> {
        let message = self.inspect(failed.frame(), failed.run.end.point, |it| it.str_of(exception))?;
        let is_named = message.is_some_and(|message| message.contains("NoneType"));
        // A generator that is then closed runs once more, and gives nothing.
        let last = failed.calls().iter().rfind(|call| call.result().is_some());
        let is_last_item = last.is_some_and(|it| it.yields() && it.result() == Some(Value::NONE));
        // Most callbacks that return `None` have no result at all.
        if let Some(call) = failed.calls().iter().rfind(|call| call.result() == Some(Value::NONE))
            && (is_named || is_last_item)
        {
            found.splice(..0, self.result_of(call)?);
        }
        if !is_named {
            return Ok(());
        }
        for number in 1..failed.done.inputs.len() {
            found.splice(..0, self.none_in_input(failed, number)?);
        }
        Ok(())
    }

    fn none_in_input(&mut self, reader: &Node, number: usize) -> Result<Option<Question>> {
        let input = some!(self.input(reader, number)?);
        // The list of a comprehension that is used at once is in no record.
        let mut turn = self.uncovered(input.clone())?;
        for _ in 0..MOST_TURNS {
            let Action::Add(Shape::List, _) = turn.action() else { break };
            if self.input_value(&turn, 1)? == Some(Value::NONE) {
                return Ok(self.input(&turn, 1)?.map(Question::about));
            }
            let earlier = some!(self.input(&turn, 0)?);
            turn = self.uncovered(earlier)?;
        }
        let value = some!(self.value(&input)?);
        let content = self.around(reader, |inspector| inspector.content(value))?;
        let sequence = some!(content.filter(|it| is_sequence(it.kind)));
        let index = some!(sequence.items().iter().position(|item| *item == Value::NONE));
        Ok(Some(Question::about_item(input, sequence.items(), index, reader)))
    }

    fn direct_operands(&mut self, node: &Node) -> Result<Vec<Question>> {
        if node.action().is_call() && self.input_value(node, 0)? != Some(Value::NONE) {
            return self.leaves(node);
        }
        let inputs = (0..node.done.inputs.len())
            .filter_map(|number| self.input(node, number).transpose())
            .collect::<Result<Vec<_>>>()?;
        Ok(inputs
            .into_iter()
            .filter(|input| !matches!(input.action(), Action::Constant(_)))
            .map(Question::about)
            .collect())
    }

    /// What an assertion tested.
    fn sides(&mut self, mut test: Node) -> Result<Vec<Question>> {
        loop {
            test = self.uncovered(test)?;
            match (test.action(), self.input(&test, 0)?, self.input(&test, 1)?) {
                (Action::Unary("not"), Some(operand), _) => test = operand,
                (Action::Compare(_), Some(left), Some(right)) => return self.compared(&test, &[left, right]),
                _ => return Ok(vec![Question::about(test)]),
            }
        }
    }

    fn compared(&mut self, test: &Node, sides: &[Node]) -> Result<Vec<Question>> {
        let (values, mut found) = ([self.value(&sides[0])?, self.value(&sides[1])?], Vec::new());
        let is_equality = matches!(test.action(), Action::Compare("==") | Action::Call(..));
        for (number, side) in sides.iter().enumerate() {
            let side = self.uncovered(side.clone())?;
            let is_written_out =
                matches!(side.action(), Action::Build(..) | Action::BuildKeyed(_) | Action::Extend(..))
                    && self.leaves(&side)?.is_empty();
            if is_written_out
                || matches!(side.action(), Action::Constant(Constant::Listed(_) | Constant::Spelled(_)))
            {
                continue;
            }
            let mut question = Question::about(side);
            if let (true, Some(own), Some(other)) = (is_equality, values[number], values[1 - number]) {
                self.narrow(&mut question, test, own, other)?;
            }
            if *test.action() == Action::Compare("in") && number == 1 {
                question.lacking = values[0];
            }
            question.sought = self.sought_by(test, number)?;
            found.push(question);
        }
        Ok(found)
    }

    /// Makes a question one about the part in which its value differs from another.
    fn narrow(
        &mut self,
        question: &mut Question,
        test: &Node,
        mut own: Value,
        mut other: Value,
    ) -> Result<Option<()>> {
        for _ in 0..DEEPEST_DIFFERENCE {
            match some!(self.around(test, |inspector| difference(inspector, own, other))?.flatten()) {
                Difference::Lacks(key) => question.lacking = Some(key),
                Difference::Text(offset) => question.focus = Some(offset),
                Difference::Part(selector, spelling, value, expected) => {
                    question
                        .path
                        .insert(0, Part { selector, reader: test.clone(), value: Some(value), holder: None });
                    question.suffix += &spelling;
                    (own, other) = (value, some!(expected));
                    continue;
                }
            }
            break;
        }
        Ok(None)
    }
}

fn difference(inspector: &mut Inspector, own: Value, other: Value) -> values::Result<Option<Difference>> {
    let (mine, theirs) = (inspector.content(own)?, inspector.content(other)?);
    let is_keyed = |kind| is_mapping(kind) || is_set(kind);
    if mine.kind == Kind::Str && theirs.kind == Kind::Str {
        return Ok(mine
            .bytes()
            .iter()
            .zip(theirs.bytes())
            .position(|(one, other)| one != other)
            .map(Difference::Text));
    }
    if is_keyed(mine.kind) && is_keyed(theirs.kind) {
        for [key, value] in mine.entries().take(MOST_ITEMS) {
            let (expected, name) =
                (inspector.entry(other, key)?.map(|[_, value]| value), inspector.preview_within(key, 30)?);
            match expected {
                Some(expected) if inspector.same_or_equal(value, expected)? => {}
                _ if is_set(mine.kind) => {
                    return Ok(Some(Difference::Part(
                        Selector::Entry(key, Side::Key),
                        "'s extra member".into(),
                        key,
                        None,
                    )));
                }
                _ => {
                    return Ok(Some(Difference::Part(
                        Selector::Entry(key, Side::Value),
                        format!("[{name}]"),
                        value,
                        expected,
                    )));
                }
            }
        }
        let lacking = theirs
            .entries()
            .take(MOST_ITEMS)
            .find(|[key, _]| inspector.entry(own, *key).is_ok_and(|it| it.is_none()));
        return Ok(lacking.map(|[key, _]| Difference::Lacks(key)));
    }
    if is_sequence(mine.kind) && is_sequence(theirs.kind) && mine.len() >= theirs.len() {
        for (index, &item) in mine.items().iter().enumerate().take(MOST_ITEMS) {
            let expected = theirs.items().get(index).copied();
            if !expected.map_or(Ok(false), |expected| inspector.same_or_equal(item, expected))? {
                let expected = expected.filter(|_| mine.len() == theirs.len());
                return Ok(Some(Difference::Part(
                    Selector::at(index, Some(mine.len())),
                    format!("[{index}]"),
                    item,
                    expected,
                )));
            }
        }
    }
    if mine.kind == Kind::Instance && mine.class == theirs.class {
        for (name, value) in inspector.own_attributes(own)? {
            let expected = inspector.own_attribute(other, &name)?;
            if !expected.map_or(Ok(true), |expected| inspector.same_or_equal(value, expected))? {
                return Ok(Some(Difference::Part(
                    Selector::Attribute(name.as_str().into()),
                    format!(".{name}"),
                    value,
                    expected,
                )));
            }
        }
    }
    Ok(None)
}
