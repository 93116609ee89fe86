//! A code object as a graph of actions: where control can go, and which action made each value on the stack.

mod actions;
mod control;
mod translation;

use std::collections::BTreeSet;

pub use actions::{Action, Constant, Name, Shape, Test, Variable};

use super::handlers::{Handler, handlers};
use super::{Opcodes, Position, Version};

/// Before this version `FOR_ITER` and `SEND` drop their iterator themselves when they jump.
const LOOPS_HAVE_ENDINGS: Version = Version(12);
/// The analysis of sound code visits each operation a few times.
const MOST_VISITS: usize = 64;

pub struct Operation {
    /// That of its instruction. One instruction can be several operations.
    pub offset: u32,
    pub line: Option<u32>,
    pub action: Action,
    /// The index of the operation that it may jump to.
    pub target: Option<usize>,
}

/// The operations that may have made a value, each with the number of its output. An exception has none.
pub type Makers = BTreeSet<(usize, usize)>;

pub struct Flow {
    pub operations: Vec<Operation>,
    /// How many of them stand in the order of their offsets.
    in_order: usize,
    handlers: Vec<Handler>,
    /// The stack before each operation that can be reached. `None` in it is a null.
    stacks: Vec<Option<Vec<Option<Makers>>>>,
    predecessors: Vec<Vec<usize>>,
}

impl Flow {
    /// `None` if the version is not supported or the code makes no sense.
    pub fn of(
        version: Version,
        code: &[u8],
        table: &[u8],
        positions: &[Position],
        names: &[Name],
    ) -> Option<Flow> {
        let (mut operations, mut has_names, mut after_loop) = (Vec::new(), false, false);
        for instruction in Opcodes::of(version)?.instructions(code) {
            let (offset, name) = (instruction.offset, instruction.opcode.name);
            // The interpreter jumps over the end of a loop, so that has no step.
            let is_skipped = name == "END_FOR" || after_loop && name == "POP_TOP" && version >= Version(13);
            let line =
                positions.get(offset as usize).and_then(|position| position.line).filter(|_| !is_skipped);
            after_loop = name == "END_FOR";
            for action in translation::translate(version, &instruction, names, &mut has_names)? {
                let jumps = matches!(action, Action::Branch(..) | Action::Jump | Action::Next | Action::Send);
                let target = instruction.jumps_to().filter(|_| jumps).map(|target| target as usize);
                operations.push(Operation { offset, line, action, target });
            }
        }
        let (in_order, handlers) = (operations.len(), handlers(table));
        let mut flow = Flow { operations, in_order, handlers, stacks: Vec::new(), predecessors: Vec::new() };
        flow.link(version)?;
        flow.follow_stacks()?;
        Some(flow)
    }

    /// Turns the offsets of jumps into indexes.
    fn link(&mut self, version: Version) -> Option<()> {
        for index in 0..self.in_order {
            let Operation { offset, ref action, target, .. } = self.operations[index];
            let mut target = match (action, target) {
                (Action::Reraise, _) => self.handler(offset).map(|(target, _)| target),
                (_, Some(target)) => Some(self.index(target as u32)?),
                _ => None,
            };
            let ending = match action {
                Action::Next => vec![Action::Other(2, 0), Action::Jump],
                Action::Send => vec![Action::Swap(2), Action::Other(1, 0), Action::Jump],
                _ => Vec::new(),
            };
            if version < LOOPS_HAVE_ENDINGS && !ending.is_empty() {
                let last = target.replace(self.operations.len());
                self.operations.extend(ending.into_iter().map(|action| Operation {
                    offset,
                    line: None,
                    target: last.filter(|_| action == Action::Jump),
                    action,
                }));
            }
            self.operations[index].target = target;
        }
        self.predecessors = vec![Vec::new(); self.operations.len()];
        for index in 0..self.operations.len() {
            self.successors(index).for_each(|next| self.predecessors[next].push(index));
        }
        Some(())
    }

    /// The first operation of the instruction that covers an offset.
    pub fn index(&self, offset: u32) -> Option<usize> {
        let in_order = &self.operations[..self.in_order];
        let start = in_order[..in_order.partition_point(|it| it.offset <= offset)].last()?.offset;
        Some(in_order.partition_point(|it| it.offset < start))
    }

    /// Where an exception at an offset leads, and how.
    pub fn handler(&self, offset: u32) -> Option<(usize, Handler)> {
        let handler = self.handlers.iter().find(|it| (it.start..it.end).contains(&offset))?;
        Some((self.index(handler.target)?, *handler))
    }

    /// Where control goes from an operation if nothing new is raised: on, and then by its jump.
    pub fn successors(&self, index: usize) -> impl Iterator<Item = usize> + use<> {
        let operation = &self.operations[index];
        let next =
            Some(index + 1).filter(|next| *next < self.operations.len() && !operation.action.ends_block());
        next.into_iter().chain(operation.target)
    }

    pub fn stack(&self, index: usize) -> Option<&[Option<Makers>]> {
        self.stacks.get(index)?.as_deref()
    }

    fn follow_stacks(&mut self) -> Option<()> {
        self.stacks = vec![None; self.operations.len()];
        let (mut waiting, mut visits) = (vec![(0, Vec::new())], MOST_VISITS * self.operations.len());
        while let Some((index, arriving)) = waiting.pop() {
            visits = visits.checked_sub(1)?;
            let known = self.stacks.get_mut(index)?;
            let Some(mut stack) = merged(known, arriving)? else { continue };
            let Operation { offset, action, .. } = &self.operations[index];
            if let Some((target, handler)) =
                self.handler(*offset).filter(|(_, it)| it.depth as usize <= stack.len())
            {
                let pushed = std::iter::repeat_n(Some(Makers::new()), 1 + usize::from(handler.lasti));
                waiting
                    .push((target, stack[..handler.depth as usize].iter().cloned().chain(pushed).collect()));
            }
            action.apply(&mut stack, |output| Makers::from([(index, output)]))?;
            if *action != Action::Reraise {
                waiting.extend(self.successors(index).map(|next| (next, stack.clone())));
            }
        }
        Some(())
    }
}

type Stack = Vec<Option<Makers>>;

/// Adds a stack to what is known, and gives the result if that has grown. `None` if their depths differ.
fn merged(known: &mut Option<Stack>, arriving: Stack) -> Option<Option<Stack>> {
    let Some(known) = known else { return Some(Some(known.insert(arriving).clone())) };
    if known.len() != arriving.len() {
        return None;
    }
    let mut has_grown = false;
    for (known, arriving) in known.iter_mut().zip(arriving) {
        for maker in arriving.into_iter().flatten() {
            has_grown |= known.get_or_insert_default().insert(maker);
        }
    }
    Some(has_grown.then(|| known.clone()))
}
