//! A code object's instructions as that version's `dis.dis` lists them, whatever Python is running.

use std::fmt;

use super::meaning::{has_argument, meaning};
use super::operands::operand_count;
use super::{Opcodes, Position, Version, handlers, positions};

/// The parts of a code object that its disassembly needs.
#[derive(Clone, Copy, Debug)]
pub struct Listing<'a> {
    pub version: Version,
    pub bytecode: &'a [u8],
    pub linetable: &'a [u8],
    pub firstlineno: u32,
    pub exceptiontable: &'a [u8],
    pub names: &'a [String],
    /// The name of each variable in a frame.
    pub variables: &'a [String],
    /// The `repr` of each constant.
    pub constants: &'a [String],
}

/// One row of a disassembly. Its offsets count bytes, as those of `dis` do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Disassembled {
    pub offset: u32,
    pub name: &'static str,
    pub argument: Option<u32>,
    /// What the argument stands for: `argrepr`.
    pub meaning: String,
    pub position: Position,
    pub starts_line: bool,
    /// A jump or an exception leads here.
    pub is_jump_target: bool,
    /// The number in its label, in the versions that have labels.
    pub label: Option<u32>,
    /// Where it jumps to.
    pub target: Option<u32>,
    /// How many items at the top of the value stack are its operands.
    pub pops: usize,
}

impl Disassembled {
    /// Its operands, in a value stack that is given bottom first.
    pub fn operands<'a, T>(&self, stack: &'a [T]) -> &'a [T] {
        &stack[stack.len().saturating_sub(self.pops)..]
    }
}

impl fmt::Display for Disassembled {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name)?;
        if let Some(argument) = self.argument {
            write!(formatter, " {argument}")?;
        }
        if !self.meaning.is_empty() {
            write!(formatter, " ({})", self.meaning)?;
        }
        Ok(())
    }
}

/// From this version on jumps name labels, and instructions without a line start a line of their own.
const HAS_LABELS: Version = Version(13);

/// Every instruction, in order. There are none for a version that is not supported.
pub fn disassemble(code: &Listing<'_>) -> Vec<Disassembled> {
    let Some(opcodes) = Opcodes::of(code.version) else { return Vec::new() };
    let has_labels = code.version >= HAS_LABELS;
    let positions = positions(code.linetable, code.firstlineno);
    let handlers = handlers(code.exceptiontable);
    let jumps = opcodes.instructions(code.bytecode).filter_map(|instruction| instruction.target());
    let targets = sorted(jumps.chain(handlers.iter().map(|handler| handler.target)));
    let guarded = handlers.iter().flat_map(|handler| [handler.start, handler.end]);
    let labels = if has_labels { sorted(guarded.chain(targets.iter().copied())) } else { Vec::new() };
    let label = |offset: u32| labels.binary_search(&offset).ok().map(|index| index as u32 + 1);

    let mut current_line = None;
    let rows = opcodes.instructions(code.bytecode).map(|instruction| {
        let name = if instruction.opcode.name.is_empty() { "<unknown>" } else { instruction.opcode.name };
        let position = positions.get(instruction.offset as usize).copied().unwrap_or_default();
        let starts_line = (has_labels || position.line.is_some())
            && current_line.replace(position.line) != Some(position.line);
        let target = instruction.target().map(|target| target.saturating_mul(2));
        let direction = if name == "END_ASYNC_FOR" { "from" } else { "to" };
        let meaning = match (instruction.target().and_then(label), target) {
            (Some(label), _) => format!("{direction} L{label}"),
            (None, Some(target)) => format!("{direction} {target}"),
            (None, None) => meaning(code, name, instruction.argument as usize).unwrap_or_default(),
        };
        Disassembled {
            offset: instruction.offset.saturating_mul(2),
            name,
            argument: has_argument(code.version, instruction.opcode).then_some(instruction.argument),
            meaning,
            position,
            starts_line,
            is_jump_target: targets.binary_search(&instruction.offset).is_ok(),
            label: label(instruction.offset),
            target,
            pops: operand_count(code.version, name, instruction.argument as usize),
        }
    });
    rows.collect()
}

fn sorted(offsets: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut offsets: Vec<u32> = offsets.collect();
    offsets.sort_unstable();
    offsets.dedup();
    offsets
}

#[cfg(test)]
mod tests {
    use super::*;

    fn listing(version: u8, bytecode: &[u8]) -> Listing<'_> {
        Listing {
            version: Version(version),
            bytecode,
            linetable: &[],
            firstlineno: 1,
            exceptiontable: &[],
            names: &[],
            variables: &[],
            constants: &[],
        }
    }

    #[test]
    fn a_row_shows_its_argument_and_what_that_means() {
        let rows = disassemble(&listing(11, &[122, 21, 0, 0, 1, 0, 140, 4]));
        let shown: Vec<_> = rows.iter().map(|row| (row.offset, row.to_string(), row.pops)).collect();
        let expected = [(0, "BINARY_OP 21 (**=)", 2), (4, "POP_TOP", 1), (6, "JUMP_BACKWARD 4 (to 0)", 0)];
        assert_eq!(shown, expected.map(|(offset, text, pops)| (offset, text.to_owned(), pops)));
        assert!(rows[0].is_jump_target);
    }

    #[test]
    fn any_opcode_with_a_huge_argument_gives_a_row() {
        for version in 11..=15 {
            let opcodes = Opcodes::of(Version(version)).unwrap();
            let extend = (0..=255).find(|number| opcodes.get(*number).name == "EXTENDED_ARG").unwrap();
            for number in 0..=255 {
                let bytecode = [extend, 255, extend, 255, extend, 255, number, 255];
                assert_eq!(disassemble(&listing(version, &bytecode)).len(), 4);
            }
        }
    }
}
