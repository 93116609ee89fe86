//! The `except`, `finally` and `with` blocks that run while an exception is being handled.

use std::collections::BTreeMap;

use super::handlers::handlers;
use super::{Opcodes, Version};

/// The compiler allows fewer, so only damaged code nests deeper.
const DEEPEST: usize = 64;

/// A block is known by the offset of the instruction that enters it.
#[derive(Default)]
pub struct ExceptBlocks {
    around: BTreeMap<u32, Vec<u32>>,
    /// Those of `except*`.
    splitting: Vec<u32>,
}

impl ExceptBlocks {
    pub fn of(version: Version, bytecode: &[u8], table: &[u8]) -> ExceptBlocks {
        let (mut found, handlers) = (ExceptBlocks::default(), handlers(table));
        let instructions: Vec<_> =
            Opcodes::of(version).iter().flat_map(|it| it.instructions(bytecode)).collect();
        let mut starts = vec![(0, Vec::new())];
        while let Some((start, mut open)) = starts.pop() {
            for instruction in &instructions[instructions.partition_point(|it| it.offset < start)..] {
                let (offset, name) = (instruction.offset, instruction.opcode.name);
                if found.around.contains_key(&offset) || open.len() > DEEPEST {
                    break;
                }
                if name == "PUSH_EXC_INFO" {
                    open.insert(0, offset);
                }
                found.splitting.extend(open.first().filter(|_| name == "CHECK_EG_MATCH"));
                found.around.insert(offset, open.clone());
                if name == "POP_EXCEPT" {
                    open.drain(..open.len().min(1));
                } else {
                    let handler = handlers.iter().find(|it| (it.start..it.end).contains(&offset));
                    let targets = handler.map(|it| it.target).into_iter().chain(instruction.jumps_to());
                    starts.extend(targets.map(|target| (target, open.clone())));
                }
                if instruction.ends_block() {
                    break;
                }
            }
        }
        found
    }

    /// The blocks that an instruction is in, innermost first.
    pub fn around(&self, offset: u32) -> &[u32] {
        // A caller on 3.11 stands at the last of its instruction's caches.
        self.around.range(..=offset).next_back().map_or(&[], |(_, blocks)| blocks)
    }

    pub fn splits_group(&self, block: u32) -> bool {
        self.splitting.contains(&block)
    }
}
