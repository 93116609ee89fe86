//! Which of the debugger's breakpoints stand for which of the client's.

use std::collections::HashMap;

use super::hit_rules::HitRules;
use crate::replay::{Debugger, Trigger};

/// The breakpoints that one request replaces as a whole.
#[derive(PartialEq, Eq, Hash)]
pub enum Group {
    Source(String),
    Function,
    Exception,
    Instruction,
    Data,
}

pub struct Breakpoints {
    pub hit_rules: HitRules,
    /// The debugger's numbers for the breakpoints in each group.
    pub groups: HashMap<Group, Vec<u32>>,
    /// The watch behind each data id. A watch is tied to its frame when the client asks about the variable,
    /// because the client may set the breakpoint only after a move.
    pub watches: HashMap<String, Trigger>,
    /// How many numbers the client has been given.
    pub numbered: u32,
}

impl Breakpoints {
    pub fn new(debugger: &mut Debugger) -> Breakpoints {
        Breakpoints {
            hit_rules: HitRules::install(debugger),
            groups: HashMap::new(),
            watches: HashMap::new(),
            numbered: 0,
        }
    }
}
