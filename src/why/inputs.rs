//! What was a value computed from?

use super::parts::{Part, Selector};
use super::runs::{Call, Node};
use super::{Hop, Role, Tracer, require, some};
use crate::bytecode::flow::{Action, Shape};
use crate::replay::Result;
use crate::trace::{Kind, PlaceName, Value};

const DEEPEST: usize = 8;
/// Of the user's calls that a library made while it computed a value, the last few may matter.
const MOST_CALLBACKS: usize = 2;

/// A value to follow: what an operation gave, or a part of that.
#[derive(Clone)]
pub struct Question {
    pub node: Node,
    pub path: Vec<Part>,
    /// How the path is spelled.
    pub suffix: String,
    pub role: Role,
    /// The byte at which a text is wrong.
    pub focus: Option<usize>,
    /// A key that a container should have had.
    pub lacking: Option<Value>,
    /// The one key, item or attribute of it that was looked for.
    pub sought: Option<PlaceName>,
    /// An earlier test's line to name if the trails lead to no other.
    pub suspect: Option<Hop>,
    pub note: Option<String>,
}

impl Question {
    pub fn about(node: Node) -> Question {
        Question {
            node,
            path: Vec::new(),
            suffix: String::new(),
            role: Role::Input,
            focus: None,
            lacking: None,
            sought: None,
            suspect: None,
            note: None,
        }
    }

    /// About one of the `items` of a sequence, which `reader` went through.
    pub fn about_item(sequence: Node, items: &[Value], index: usize, reader: &Node) -> Question {
        let selector = Selector::at(index, Some(items.len()));
        let part = Part { selector, reader: reader.clone(), value: Some(items[index]), holder: None };
        Question { path: vec![part], suffix: format!("[{index}]"), ..Question::about(sequence) }
    }

    /// Its node is the branch.
    pub fn about_branch(branch: Node, role: Role) -> Question {
        Question { role, ..Question::about(branch) }
    }
}

impl Tracer {
    /// The values that an operation's line took from elsewhere to compute its result.
    pub(super) fn leaves(&mut self, node: &Node) -> Result<Vec<Question>> {
        let mut found = Vec::new();
        self.add_leaves(node, DEEPEST, &mut found)?;
        Ok(found)
    }

    /// The node itself, unless its line computed it.
    pub(super) fn leaves_of(&mut self, node: &Node, opens_calls: bool) -> Result<Vec<Question>> {
        let node = self.uncovered(node.clone())?;
        if opens_calls && node.action().is_call() || !self.is_leaf(&node)? {
            self.leaves(&node)
        } else {
            Ok(vec![Question::about(node)])
        }
    }

    fn is_leaf(&mut self, node: &Node) -> Result<bool> {
        Ok(match node.action() {
            Action::Load(_)
            | Action::LoadAttribute(_)
            | Action::LoadInherited(_)
            | Action::Send
            | Action::Next
            | Action::Unpack(..) => true,
            Action::LoadItem => !self
                .input(node, 1)?
                .is_some_and(|key| matches!(key.action(), Action::Build(Shape::Slice, _))),
            action if action.is_call() => {
                self.calls_library(node)?
                    || self.called_code(node)?.is_some()
                    || self.answering_call(node)?.is_some()
            }
            _ => self.answering_call(node)?.is_some(),
        })
    }

    /// What a call returned or yielded.
    pub(super) fn result_of(&mut self, call: &Call) -> Result<Option<Question>> {
        let last = some!(self.last_operation(call.end.frame, call.end)?);
        Ok(self.input(&last, 0)?.map(Question::about))
    }

    fn add_leaves(&mut self, node: &Node, depth: usize, found: &mut Vec<Question>) -> Result<()> {
        let is_made = node.action().is_call() && self.called_code(node)?.is_some();
        for call in node
            .calls()
            .iter()
            .rev()
            .filter(|call| !is_made && call.result().is_some_and(|it| it != Value::NONE))
            .take(MOST_CALLBACKS)
        {
            found.extend(self.result_of(call)?);
        }
        for number in 0..node.done.inputs.len() {
            let Some(input) = self.input(node, number)? else { continue };
            let mut input = self.uncovered(input)?;
            if number == 0 && node.action().is_call() {
                // An object that is called, such as a mock, is an input. A method is computed from its object.
                if self.value(&input)?.map(|callee| self.kind(&input, callee)).transpose()?.flatten()
                    == Some(Kind::Instance)
                {
                    found.push(Question::about(input));
                    continue;
                }
                let Some(object) =
                    self.input(&input, 0)?.filter(|_| matches!(input.action(), Action::LoadAttribute(_)))
                else {
                    continue;
                };
                input = self.uncovered(object)?;
            }
            let kind = self.value(&input)?.map(|value| self.kind(&input, value)).transpose()?.flatten();
            let is_code = matches!(
                kind,
                Some(Kind::Module | Kind::Class | Kind::Function | Kind::Builtin | Kind::Code)
            );
            // What a comprehension had so far is no input of its last turn.
            let is_so_far = number == 0 && matches!(node.action(), Action::Add(..));
            // As in `rate or 0`, a test in the line may have chosen the input.
            if input.run.nodes().take(input.number).any(|it| matches!(it.action(), Action::Branch(..)))
                && let Some(branch) = self.condition(&input)?.filter(|it| it.run.start == node.run.start)
                && self.condition(node)?.is_none_or(|own| own.when() != branch.when())
                && let Some(test) = self.input(&branch, 0)?
            {
                found.extend(self.leaves_of(&test, false)?);
            }
            if is_code || is_so_far || matches!(input.action(), Action::Constant(_) | Action::Function(..)) {
                continue;
            }
            if self.is_leaf(&input)? {
                found.push(Question { sought: self.sought_by(node, number)?, ..Question::about(input) });
            } else if depth > 0 {
                self.add_leaves(&input, depth - 1, found)?;
            }
        }
        Ok(())
    }

    /// What an operation looks for in one of its inputs, if it can be told from all else there.
    pub(super) fn sought_by(&mut self, node: &Node, input: usize) -> Result<Option<PlaceName>> {
        let key = match (node.action(), input) {
            (Action::LoadAttribute(name), 0) => return Ok(Some(PlaceName::Text(name.to_string()))),
            (Action::Compare("in" | "not in"), 1) => some!(self.input_value(node, 0)?),
            _ => return Ok(None),
        };
        let name = self.place_name(node, key)?;
        Ok((matches!(name, PlaceName::Text(_)) || key.id().is_none() || self.has_identity(node, key)?)
            .then_some(name))
    }

    /// The piece of a built text that holds a byte.
    pub(super) fn piece(&mut self, node: &Node, mut offset: usize) -> Result<Option<Question>> {
        let length_of =
            |tracer: &mut Tracer, value| tracer.around(node, |inspector| Ok(inspector.text(value)?.len()));
        if node.action().is_call() && self.callee_name(node)?.as_deref() == Some("join") {
            let (method, pieces) = (some!(self.input(node, 0)?), some!(self.input(node, 1)?));
            let (separator, list) = (some!(self.input_value(&method, 0)?), some!(self.value(&pieces)?));
            let (gap, items) = (
                some!(length_of(self, separator)?),
                some!(self.around(node, |inspector| inspector.items(list))?),
            );
            for (index, item) in items.iter().enumerate() {
                let length = some!(length_of(self, *item)?);
                if offset < length {
                    let piece = Question::about_item(pieces, &items, index, node);
                    return Ok(Some(Question { focus: Some(offset), ..piece }));
                }
                offset = some!(offset.checked_sub(length + gap));
            }
        }
        require!(matches!(node.action(), Action::Build(Shape::Text, _) | Action::Binary("+" | "+=")));
        for number in 0..node.done.inputs.len() {
            let mut piece = some!(self.input(node, number)?);
            let value = some!(self.value(&piece)?);
            match offset.checked_sub(some!(length_of(self, value)?)) {
                Some(rest) => offset = rest,
                None if matches!(piece.action(), Action::Build(..) | Action::Binary(_)) => {
                    return self.piece(&piece, offset);
                }
                None => {
                    while let Action::Format(..) = piece.action() {
                        piece = some!(self.input(&piece, 0)?);
                    }
                    let is_constant = matches!(piece.action(), Action::Constant(_));
                    return Ok(
                        (!is_constant).then(|| Question { focus: Some(offset), ..Question::about(piece) })
                    );
                }
            }
        }
        Ok(None)
    }
}
