//! Which test chose a line, and which one kept another line from running?

use super::places::{Place, Write, Writer};
use super::runs::Node;
use super::{Tracer, some};
use crate::bytecode::flow::{Action, Flow, Variable};
use crate::replay::Result;
use crate::trace::{Code, Id, Point};

const MOST_TESTS: usize = 4;

/// A branch that went the other way, and the line that it kept from running.
pub struct Obstacle {
    pub branch: Node,
    pub line: Option<u32>,
}

fn is_branch(flow: &Flow, index: usize) -> bool {
    matches!(flow.operations[index].action, Action::Branch(..))
}

impl Tracer {
    /// The last branch on which it hung that an operation ran. After a loop that ran out, that is the loop's last test.
    pub(super) fn condition(&mut self, node: &Node) -> Result<Option<Node>> {
        let flow = some!(Some(&node.run.flow).filter(|_| !node.is_asked()));
        let deciders = flow.deciders(node.done.index);
        let loops: Vec<_> = deciders
            .iter()
            .filter(|(at, jumps)| *jumps && !is_branch(flow, *at))
            .map(|(at, _)| *at)
            .collect();
        let in_loop = |index: usize| loops.iter().any(|start| (*start..node.done.index).contains(&index));
        let decides =
            |index| is_branch(flow, index) && (in_loop(index) || deciders.iter().any(|(at, _)| *at == index));
        self.latest_in_frame(&node.run, node.when(), |index, _| decides(index))
    }

    /// The tests that led to a raise, in the order of their line. A helper that only raises is led to by its caller's.
    pub(super) fn conditions_of_raise(&mut self, raise: &Node) -> Result<Vec<Node>> {
        let (mut node, mut found) = (raise.clone(), Vec::<Node>::new());
        for _ in 0..MOST_TESTS {
            match (self.condition(&node)?, self.timeline.entry(node.frame(), node.done.before)?) {
                (Some(branch), _) if found.first().is_none_or(|later| later.line() == branch.line()) => {
                    found.insert(0, branch.clone());
                    node = branch;
                }
                (None, Some(call)) if found.is_empty() => node = self.caller(&call)?.unwrap_or(node),
                _ => break,
            }
        }
        Ok(found)
    }

    /// The other lines of a writer's class that set an attribute of the same name.
    pub(super) fn other_stores(&mut self, write: &Write) -> Result<Vec<(Id, Option<u32>)>> {
        let (Writer::Known(writer, _), Some(Place { name: Some(name), .. })) = (&write.writer, &write.place)
        else {
            return Ok(Vec::new());
        };
        let (store, mut found) = (Action::StoreAttribute(name.clone()), Vec::new());
        for code in self.timeline.codes_in(&writer.run.code.file)? {
            let is_sibling = code.enclosing_class().is_some()
                && code.enclosing_class() == writer.run.code.enclosing_class();
            if let Some(flow) = self
                .flow(&code)?
                .filter(|_| is_sibling && code.id != writer.run.code.id && code.name != "__init__")
            {
                found.extend(
                    flow.operations.iter().filter(|it| it.action == store).map(|it| (code.id, it.line)),
                );
            }
        }
        Ok(found)
    }

    /// The last branch that kept another store from replacing what a write left, before a read.
    pub(super) fn obstacle(&mut self, write: &Write, read: &Node) -> Result<Option<Obstacle>> {
        let after =
            if let Writer::Known(writer, _) = &write.writer { writer.when() } else { (Point::at(0), 0) };
        let store = match (&write.place, &write.writer) {
            (None, Writer::Known(writer, _)) => writer.action().clone(),
            (Some(place), _) if matches!(read.action(), Action::Load(_)) => {
                Action::Store(Variable::Global(some!(place.name.clone())))
            }
            (Some(place), _) => Action::StoreAttribute(some!(place.name.clone())),
            _ => return Ok(None),
        };
        let is_store = |action: &Action| match (action, &store) {
            (Action::Store(Variable::Named(one)), Action::Store(Variable::Global(other))) => one == other,
            _ => *action == store,
        };
        let guards = |flow: &Flow| -> Vec<_> {
            let stores = (0..flow.operations.len()).filter(|at| is_store(&flow.operations[*at].action));
            stores
                .flat_map(|store| {
                    flow.deciders(store).into_iter().map(move |(branch, jumps)| (branch, jumps, store))
                })
                .collect()
        };
        let avoided = |branch: &Node| {
            let guard = guards(&branch.run.flow)
                .into_iter()
                .find(|(at, jumps, _)| *at == branch.done.index && *jumps != branch.jumped());
            guard.map(|(.., store)| store).filter(|_| is_branch(&branch.run.flow, branch.done.index))
        };
        let found = match &write.place {
            None => {
                let guards = guards(&read.run.flow);
                let is_guard =
                    |index| is_branch(&read.run.flow, index) && guards.iter().any(|(at, ..)| *at == index);
                let branch = self
                    .latest_in_frame(&read.run, read.when(), |index, _| is_guard(index))?
                    .filter(|it| it.when() > after);
                branch.and_then(|branch| avoided(&branch).map(|store| (branch, store)))
            }
            Some(place) => {
                let is_about_owner = |tracer: &mut Tracer, branch: &Node| {
                    let store = some!(avoided(branch));
                    // A method stores to its own object.
                    let is_method = branch.run.code.variables.first().is_some_and(|first| first == "self");
                    let own = if is_method {
                        tracer.variable(&branch.run, &Variable::Cell(0), branch.done.before)?
                    } else {
                        None
                    };
                    let object = if let Action::LoadAttribute(_) = read.action() {
                        tracer.input_value(read, 0)?
                    } else {
                        None
                    };
                    Ok(Some(store)
                        .filter(|_| own.is_none_or(|own| own == place.owner || Some(own) == object)))
                };
                let lines = |_: &Code, flow: &Flow| {
                    guards(flow).into_iter().map(|(at, ..)| flow.operations[at].line).collect()
                };
                self.latest_on_lines((after, read.when()), lines, is_about_owner)?.found
            }
        };
        Ok(found.map(|(branch, store)| Obstacle { line: branch.run.flow.operations[store].line, branch }))
    }
}
