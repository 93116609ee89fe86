//! CPython's bytecode as plain data, for each supported version. Knows no running Python and no trace.

mod handlers;
mod opcodes;
mod positions;

pub use handlers::{Handler, handlers};
pub use opcodes::{Instruction, Jump, Opcode, Opcodes, Version};
pub use positions::{Position, positions};
