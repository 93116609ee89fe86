//! An operation as Python source. It is put together from the operations, since pytest moves an assertion's parts.

use super::Tracer;
use super::runs::Node;
use crate::bytecode::flow::{Action, Constant, Shape, Variable};
use crate::replay::Result;
use crate::trace::Code;

const DEEPEST: usize = 6;
const LONGEST_CONSTANT: usize = 40;
const MOST_PARTS: usize = 5;

pub fn variable_name<'a>(node: &'a Node, variable: &'a Variable) -> &'a str {
    variable_in(&node.run.code, variable)
}

pub fn variable_in<'a>(code: &'a Code, variable: &'a Variable) -> &'a str {
    match variable {
        Variable::Local(index) | Variable::Cell(index) => {
            code.variables.get(*index).map_or("?", String::as_str)
        }
        Variable::Global(name) | Variable::Named(name) => name,
    }
}

/// Whether pytest or the compiler made a variable, and not the user.
pub fn is_temporary(name: &str) -> bool {
    name.starts_with(['@', '.'])
}

fn listed(mut parts: Vec<String>) -> String {
    if parts.len() > MOST_PARTS {
        parts.splice(MOST_PARTS - 1.., ["...".to_owned()]);
    }
    parts.join(", ")
}

impl Tracer {
    /// The node itself, or what was put into the temporary variable that it reads, or made ready for a test.
    pub(super) fn uncovered(&mut self, mut node: Node) -> Result<Node> {
        for _ in 0..super::walk::MOST_MOVES {
            let source = match node.action() {
                Action::Convert("bool") => Some(node.clone()),
                Action::Load(variable) if variable_name(&node, variable).starts_with('@') => {
                    let store = Action::Store(variable.clone());
                    self.latest_in_frame(&node.run, node.when(), |_, it| it.action == store)?
                }
                _ => None,
            };
            let Some(inner) = source.map(|source| self.input(&source, 0)).transpose()?.flatten() else {
                break;
            };
            node = inner;
        }
        Ok(node)
    }

    pub(super) fn spell(&mut self, node: &Node) -> Result<String> {
        self.spell_within(node, DEEPEST)
    }

    fn spell_input(&mut self, node: &Node, number: usize, depth: usize, is_operand: bool) -> Result<String> {
        let Some(input) = self.input(node, number)?.filter(|_| depth > 0) else {
            return Ok("...".to_owned());
        };
        let input = self.uncovered(input)?;
        let text = self.spell_within(&input, depth - 1)?;
        let is_looser = match (input.action(), node.action()) {
            (Action::Binary(_), Action::Compare(_) | Action::Unary("not")) => false,
            (action, _) => matches!(action, Action::Binary(_) | Action::Compare(_) | Action::Unary("not")),
        };
        Ok(if is_operand && is_looser { format!("({text})") } else { text })
    }

    fn spell_within(&mut self, node: &Node, depth: usize) -> Result<String> {
        let node = &self.uncovered(node.clone())?;
        let operand = |tracer: &mut Tracer, number| tracer.spell_input(node, number, depth, true);
        let all = |tracer: &mut Tracer| -> Result<Vec<_>> {
            (0..node.done.inputs.len().min(2 * MOST_PARTS + 2))
                .map(|number| tracer.spell_input(node, number, depth, false))
                .collect()
        };
        Ok(match node.action() {
            Action::Constant(Constant::Spelled(text)) => text.to_string(),
            Action::Load(variable) | Action::Save(variable) => variable_name(node, variable).to_owned(),
            Action::LoadAttribute(name) => format!("{}.{name}", operand(self, 0)?),
            Action::LoadInherited(name) => format!("super().{name}"),
            Action::Import(name) | Action::ImportFrom(name) => name.to_string(),
            Action::LoadItem => {
                format!("{}[{}]", operand(self, 0)?, self.spell_input(node, 1, depth, false)?)
            }
            Action::Unary(operator) => {
                format!("{operator}{}{}", if *operator == "not" { " " } else { "" }, operand(self, 0)?)
            }
            Action::Binary(operator) => {
                format!("{} {} {}", operand(self, 0)?, operator.trim_end_matches('='), operand(self, 1)?)
            }
            Action::Compare(operator) => format!("{} {operator} {}", operand(self, 0)?, operand(self, 1)?),
            Action::Convert(_) | Action::Iterate | Action::Format(..) => operand(self, 0)?,
            Action::Send => format!("await {}", operand(self, 0)?),
            Action::Next => format!("next({})", operand(self, 0)?),
            Action::Unpack(..) => format!("{}[{}]", operand(self, 0)?, node.output),
            Action::Build(Shape::List, _) => format!("[{}]", listed(all(self)?)),
            Action::Build(Shape::Tuple, count) => {
                format!("({}{})", listed(all(self)?), if *count == 1 { "," } else { "" })
            }
            Action::Build(Shape::Slice, _) => all(self)?.join(":").replace("None", ""),
            Action::Build(Shape::Text, _) => "f'...'".to_owned(),
            Action::Build(Shape::Dict, 0) => "{}".to_owned(),
            Action::Add(Shape::List, _) | Action::Extend(Shape::List, _) => "[...]".to_owned(),
            Action::Build(..) | Action::BuildKeyed(_) | Action::Add(..) | Action::Extend(..) => {
                "{...}".to_owned()
            }
            Action::Function(..) => "<function>".to_owned(),
            Action::Caught => "the exception".to_owned(),
            Action::CallUnpacked(_) => format!("{}(...)", operand(self, 0)?),
            Action::Call(..) => {
                let (callee, mut parts) = (operand(self, 0)?, Vec::new());
                for (number, name) in self.argument_names(node)?.into_iter().enumerate().take(MOST_PARTS + 1)
                {
                    let text = self.spell_input(node, 1 + number, depth, false)?;
                    parts.push(name.map_or(text.clone(), |name| format!("{name}={text}")));
                }
                if callee == "<function>" {
                    "(...)".to_owned()
                } else {
                    format!("{callee}({})", listed(parts))
                }
            }
            _ => match self.value(node)?.filter(|_| matches!(node.action(), Action::Constant(_))) {
                Some(value) => {
                    self.compute(node, |it| it.preview_within(value, LONGEST_CONSTANT))?.unwrap_or_default()
                }
                None => "...".to_owned(),
            },
        })
    }
}
