//! An expression that the user gives, as a run of operations at one point, so that it is followed like any other.

use std::rc::Rc;

use super::runs::{Done, Node, Operand, Run};
use super::{Tracer, some};
use crate::bytecode::flow::{Action, Constant, Variable};
use crate::replay::{Error, Result};
use crate::trace::fields::variable;
use crate::trace::{Event, EventKind, Id, Value};
use crate::values::syntax::{self, Argument, Expression};

impl Tracer {
    fn empty_run(&mut self, at: Event, frame: Id) -> Result<Option<Rc<Run>>> {
        let code = self.timeline.scope(frame, at.point)?.code().clone();
        let (flow, start) = (some!(self.flow(&code)?), Event { frame, code: code.id, ..at });
        let (calls, done, values) = Default::default();
        Ok(Some(Rc::new(Run { code, flow, start, end: start, calls, has_all_calls: true, done, values })))
    }

    pub(super) fn asked_variable(
        &mut self,
        at: Event,
        frame: Id,
        variable: Variable,
    ) -> Result<Option<Node>> {
        Ok(self.empty_run(at, frame)?.map(|run| add(&run, Action::Load(variable), &[], None)))
    }

    /// It is an error if the expression has no value there.
    pub(super) fn asked(&mut self, at: Event, frame: Id, text: &str) -> Result<Node> {
        let unknown = || Error::Expression("the bytecode of this frame cannot be followed".to_owned());
        let (run, expression) =
            (self.empty_run(at, frame)?.ok_or_else(unknown)?, syntax::expression(text.trim())?);
        self.inspector.move_to(self.timeline.scope(frame, at.point)?);
        self.inspector.evaluate_parsed(&expression)?;
        self.compile(&run, &expression, at)
    }

    fn compile(&mut self, run: &Rc<Run>, expression: &Expression, at: Event) -> Result<Node> {
        let value =
            self.inspect(run.start.frame, at.point, |inspector| inspector.evaluate_parsed(expression))?;
        let operator = |text: &'static str| Some(text).filter(|text| !["and", "or"].contains(text));
        let (action, parts): (Action, Vec<&Expression>) = match expression {
            Expression::Name(name) if name.starts_with('$') => return self.of_step(run, at, value),
            Expression::Name(name) => (Action::Load(self.named(run, name, at)?), Vec::new()),
            Expression::Constant(_) => (Action::Constant(Constant::Listed(usize::MAX)), Vec::new()),
            Expression::Attribute(object, name) => {
                (Action::LoadAttribute(run.code.mangled(name).into()), vec![object])
            }
            Expression::Subscript(container, key) => (Action::LoadItem, vec![container, key]),
            Expression::Unary(operator, operand) => (Action::Unary(operator), vec![operand]),
            Expression::Binary(text, left, right) => {
                (operator(text).map_or(Action::Other(2, 1), Action::Binary), vec![left, right])
            }
            Expression::Compare(left, rest) if rest.len() == 1 => {
                (Action::Compare(rest[0].0), vec![left, &rest[0].1])
            }
            Expression::Call(callee, given)
                if given.iter().all(|it| matches!(it, Argument::Positional(_))) =>
            {
                let given = given
                    .iter()
                    .filter_map(|it| if let Argument::Positional(value) = it { Some(value) } else { None });
                let parts: Vec<_> = [&**callee].into_iter().chain(given).collect();
                (Action::Call(parts.len() - 1, false), parts)
            }
            Expression::Collection(_, parts) => (Action::Other(0, 1), parts.iter().collect()),
            Expression::Conditional(parts) => (Action::Other(0, 1), parts.iter().collect()),
            _ => (Action::Other(0, 1), Vec::new()),
        };
        let inputs = parts.into_iter().map(|part| self.compile(run, part, at)).collect::<Result<Vec<_>>>()?;
        Ok(add(run, action, &inputs, value))
    }

    /// `$_retval` and `$_exception` are what the step's own operation was given.
    fn of_step(&mut self, run: &Rc<Run>, at: Event, value: Option<Value>) -> Result<Node> {
        let last = self.last_operation(at.frame, at)?;
        let given = match (last, at.kind) {
            (Some(last), EventKind::Return { .. }) => self.input(&last, 0)?,
            (Some(last), _) if matches!(last.action(), Action::Raise(_)) => self.input(&last, 0)?,
            _ => None,
        };
        let action = if given.is_some() { Action::Other(1, 1) } else { Action::Other(0, 1) };
        self.stand_in = given;
        Ok(add(run, action, &[], value))
    }

    fn named(&self, run: &Run, name: &str, at: Event) -> Result<Variable> {
        let name = run.code.mangled(name);
        for (index, _) in run.code.variables.iter().enumerate().filter(|(_, known)| **known == name) {
            let is_cell = run
                .code
                .variable_kinds
                .get(index)
                .is_some_and(|kind| kind & (variable::CELL | variable::FREE) != 0);
            let found = if is_cell { Variable::Cell(index) } else { Variable::Local(index) };
            if self.variable(run, &found, at.point)?.is_some() {
                return Ok(found);
            }
        }
        Ok(Variable::Named(name.into()))
    }
}

fn add(run: &Rc<Run>, action: Action, inputs: &[Node], value: Option<Value>) -> Node {
    let (number, point) = (run.done.borrow().len(), run.start.point);
    let inputs = inputs.iter().map(|input| Operand::Own(input.number, 0)).collect();
    let done = Done {
        action,
        index: usize::MAX,
        inputs,
        before: point,
        settled: point,
        after: point,
        calls: 0..0,
        is_guess: false,
    };
    run.done.borrow_mut().push(Rc::new(done));
    run.values.borrow_mut().extend(value.map(|value| ((number, 0), Some(value))));
    run.node(number)
}
