//! CPython's bytecode as plain data, for each supported version. Knows no running Python and no trace.

mod disassemble;
mod except_blocks;
pub mod flow;
mod handlers;
mod meaning;
mod opcodes;
mod operands;
mod positions;

pub use disassemble::{Disassembled, Listing, disassemble};
pub use except_blocks::ExceptBlocks;
pub use handlers::handlers;
pub use opcodes::{Instruction, Opcode, Opcodes, Version};
pub use positions::{Position, line_table, positions};
