//! What each command does. A handler does not know its own names or help, which the table holds.

pub mod breakpoints;
pub mod bytecode;
pub mod causes;
pub mod definitions;
pub mod help;
pub mod info;
pub mod listing;
pub mod options;
pub mod python;
pub mod queries;
pub mod runs;
pub mod stack;
pub mod stepping;
pub mod travel;
pub mod values;
