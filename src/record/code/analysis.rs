//! Finds the instructions that can write, and where on the value stack their operands are.
//!
//! A frame does not keep its stack depth while it runs, so we work that out from the bytecode.

use rustc_hash::FxHashMap;

use crate::bytecode::{self, Instruction, Opcodes};
use crate::record::cpython::{Code, layout};

/// What an instruction can write to.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Action {
    #[default]
    Nothing,
    /// The container that is `argument` places down. Its own patched slot sees that, for as long as the
    /// instruction is watched and so is not specialised.
    Item,
    /// The same, where nothing is specialised. It matters only if the container is foreign.
    ForeignItem,
    /// The attribute that `argument` names, of the object on top of the stack.
    Attribute,
    /// The same, but the attribute is removed. If it is set again, it comes last.
    AttributeGone,
    /// The global that `argument` names.
    Global,
    /// The name in the frame's namespace that `argument` names.
    Name,
    /// The global that `argument` names, the first time that it is read, in case it is a lazy import.
    LazyGlobal,
    /// The same, for an attribute of the module on top of the stack.
    LazyAttribute,
    /// Any name in the frame's namespace.
    Namespace,
    /// The set below the top of the stack, which is how a module lists its annotations that have run.
    Member,
    /// The cell in variable `argument`.
    Cell,
    /// Whatever a C function does with the top `argument` places of the stack.
    Call,
    /// The same, where the function was read from a global and so is the same each time.
    CallGlobal,
    /// The same, with `*` or `**`, as code does that passes a call on.
    CallUnpacked,
    /// The container or function being built, `argument` places below the top. Only the stack holds it yet.
    Build,
}

#[derive(Clone, Copy, Default)]
pub struct Site {
    pub action: Action,
    /// How many places of the value stack are in use before the instruction.
    pub depth: u16,
    pub argument: u32,
}

/// Some of a frame's variables. It may include others: one bit stands for every sixteenth.
#[derive(Clone, Copy, Default)]
pub struct Variables(u16);

impl Variables {
    pub const NONE: Variables = Variables(0);
    pub const ALL: Variables = Variables(u16::MAX);

    fn add(&mut self, variable: u32) {
        self.0 |= 1 << (variable % u16::BITS);
    }

    /// Visits those that a frame with this many variables has.
    #[inline(always)]
    pub fn for_each(mut self, count: usize, mut visit: impl FnMut(usize)) {
        while self.0 != 0 {
            let mut variable = self.0.trailing_zeros() as usize;
            self.0 &= self.0 - 1;
            while variable < count {
                visit(variable);
                variable += u16::BITS as usize;
            }
        }
    }
}

/// What is known of the line that an instruction is on.
#[derive(Clone, Copy, Default)]
pub struct Line {
    pub number: Option<u32>,
    /// Those that it can set.
    variables: Variables,
    pub stores: bool,
    pub calls: bool,
}

#[derive(Default)]
pub struct Analysis {
    /// By offset.
    sites: Vec<Site>,
    /// By offset. Library code has them only where events come by the line.
    lines: Vec<Line>,
    /// [`Line::variables`] alone. Every step reads it, so it takes little of the cache.
    variables: Vec<Variables>,
    /// The offsets of its `raise` statements, in order.
    raises: Vec<u32>,
    pub stores_anything: bool,
    pub calls_anything: bool,
}

impl Analysis {
    pub(super) fn of(code: Code, user: bool, is_plumbing: bool) -> Analysis {
        let bytecode = code.bytecode();
        let (Some(bytes), Some(opcodes)) =
            (bytecode.as_ref().and_then(|bytes| bytes.as_bytes()), Opcodes::of(layout().version))
        else {
            return Analysis::default();
        };
        let instructions: Vec<_> = opcodes.instructions(bytes).collect();
        let mut sites = sites(code, &instructions, bytes.len() / 2);
        if is_plumbing {
            let is_own =
                |site: &&mut Site| site.action.needs_foreign_code() && site.action != Action::CallUnpacked;
            sites.iter_mut().filter(is_own).for_each(|site| site.action = Action::Nothing);
        }
        let lines =
            if user || !layout().has_monitoring() { lines(code, &instructions, &sites) } else { Vec::new() };
        let raises = instructions.iter().filter(|it| user && it.opcode.name == "RAISE_VARARGS");
        Analysis {
            variables: lines.iter().filter(|_| user).map(|line| line.variables).collect(),
            raises: raises.map(|it| it.offset).collect(),
            stores_anything: sites.iter().any(|site| site.action.stores()),
            calls_anything: sites.iter().any(|site| site.action.needs_foreign_code()),
            sites,
            lines,
        }
    }

    #[inline(always)]
    pub fn site(&self, offset: u32) -> Site {
        self.sites.get(offset as usize).copied().unwrap_or_default()
    }

    pub fn raises_at(&self, offset: u32) -> bool {
        self.raises.binary_search(&offset).is_ok()
    }

    /// The variables that an instruction's line can set.
    #[inline(always)]
    pub fn variables_set(&self, offset: u32) -> Variables {
        self.variables.get(offset as usize).copied().unwrap_or_default()
    }

    #[inline(always)]
    pub fn line(&self, offset: u32) -> Line {
        self.lines.get(offset as usize).copied().unwrap_or_default()
    }
}

impl Action {
    fn stores(self) -> bool {
        !matches!(self, Action::Nothing | Action::Build | Action::LazyGlobal | Action::LazyAttribute)
            && !self.needs_foreign_code()
    }

    /// Whether it matters only once foreign code is loaded.
    fn needs_foreign_code(self) -> bool {
        self.calls() || self == Action::ForeignItem
    }

    /// Whether it stores through code that its target's type supplies.
    #[inline(always)]
    pub fn may_be_foreign(self) -> bool {
        matches!(self, Action::Item | Action::ForeignItem | Action::Attribute | Action::AttributeGone)
    }

    pub fn calls(self) -> bool {
        matches!(self, Action::Call | Action::CallGlobal | Action::CallUnpacked)
    }
}

fn action(instruction: &Instruction) -> (Action, u32) {
    const IMPORT_STAR_INTRINSIC: u32 = 2;
    const FIRST_IN_PLACE: u32 = 13;
    const IN_PLACE_OR: u32 = 20;
    const LAST_IN_PLACE: u32 = 25;
    let (argument, lazy) = (instruction.argument, layout().reads_resolve_imports());
    match instruction.opcode.name {
        // A tracer stops all specialisation.
        "STORE_SUBSCR" if layout().has_monitoring() => (Action::Item, 2),
        "BINARY_OP" if argument == IN_PLACE_OR && layout().merges_dicts_inline() => (Action::Item, 2),
        "BINARY_OP" if (FIRST_IN_PLACE..=LAST_IN_PLACE).contains(&argument) => (Action::ForeignItem, 2),
        "STORE_SUBSCR" | "DELETE_SUBSCR" => (Action::ForeignItem, 2),
        "STORE_SLICE" => (Action::ForeignItem, 3),
        "STORE_ATTR" => (Action::Attribute, argument),
        "DELETE_ATTR" => (Action::AttributeGone, argument),
        "STORE_GLOBAL" | "DELETE_GLOBAL" => (Action::Global, argument),
        "STORE_NAME" | "DELETE_NAME" => (Action::Name, argument),
        "LOAD_GLOBAL" if lazy => (Action::LazyGlobal, argument >> 1),
        "LOAD_NAME" | "LOAD_FROM_DICT_OR_GLOBALS" if lazy => (Action::LazyGlobal, argument),
        "LOAD_ATTR" if lazy => (Action::LazyAttribute, argument >> 1),
        "IMPORT_FROM" if lazy => (Action::LazyAttribute, argument),
        "IMPORT_STAR" | "SETUP_ANNOTATIONS" => (Action::Namespace, 0),
        "CALL_INTRINSIC_1" if argument == IMPORT_STAR_INTRINSIC => (Action::Namespace, 0),
        "STORE_DEREF" | "DELETE_DEREF" => (Action::Cell, argument),
        "SET_ADD" if argument == 1 => (Action::Member, 0),
        "CALL" => (Action::Call, argument + 2),
        "CALL_KW" => (Action::Call, argument + 3),
        "CALL_FUNCTION_EX" => {
            (Action::CallUnpacked, if layout().always_stacks_keywords() { 4 } else { 3 + (argument & 1) })
        }
        "LIST_APPEND" | "LIST_EXTEND" | "SET_ADD" | "SET_UPDATE" | "DICT_UPDATE" | "DICT_MERGE" => {
            (Action::Build, argument)
        }
        "MAP_ADD" => (Action::Build, argument + 1),
        "SET_FUNCTION_ATTRIBUTE" => (Action::Build, 0),
        _ => (Action::Nothing, 0),
    }
}

fn sites(code: Code, instructions: &[Instruction], units: usize) -> Vec<Site> {
    let depths = depths(code, instructions, units);
    let mut sites = vec![Site::default(); units];
    // The depths at which a function that was read from a global waits for its call.
    let mut globals: Vec<u32> = Vec::new();
    for (index, instruction) in instructions.iter().enumerate() {
        let Some(depth) = depths[instruction.offset as usize] else { continue };
        while globals.pop_if(|at| *at >= u32::from(depth)).is_some() {}
        let (mut action, argument) = action(instruction);
        if action == Action::Call && globals.pop_if(|at| *at + argument == u32::from(depth)).is_some() {
            action = Action::CallGlobal;
        }
        let reads_attribute = instructions.get(index + 1).is_some_and(|next| next.opcode.name == "LOAD_ATTR");
        if instruction.opcode.name == "LOAD_GLOBAL" && instruction.argument & 1 != 0 && !reads_attribute {
            globals.push(depth.into());
        }
        sites[instruction.offset as usize] = Site { action, depth, argument };
        if !layout().has_monitoring() {
            // A tracer hears only of the first prefix of an instruction that has them.
            for prefix in
                instructions[..index].iter().rev().take_while(|found| found.opcode.name == "EXTENDED_ARG")
            {
                sites[prefix.offset as usize] = Site { action, depth, argument };
            }
        }
    }
    sites
}

/// The stack depth before each instruction that can be reached, by offset.
fn depths(code: Code, instructions: &[Instruction], units: usize) -> Vec<Option<u16>> {
    let mut depths = vec![None; units];
    let handlers = bytecode::handlers(code.exception_table().as_bytes().unwrap_or_default());
    let entries =
        handlers.iter().map(|handler| (handler.target, handler.depth as i32 + 1 + i32::from(handler.lasti)));
    let mut starts: Vec<(u32, i32)> = entries.chain([(0, 0)]).collect();
    while let Some((start, mut depth)) = starts.pop() {
        for instruction in &instructions[instructions.partition_point(|found| found.offset < start)..] {
            let known = &mut depths[instruction.offset as usize];
            let (None, Ok(before)) = (*known, u16::try_from(depth)) else { break };
            *known = Some(before);
            if let Some(target) = instruction.jumps_to() {
                starts.extend(effect(instruction, true).map(|by| (target, depth + by)));
            }
            match effect(instruction, false) {
                Some(by) if !instruction.ends_block() => depth += by,
                _ => break,
            }
        }
    }
    depths
}

fn effect(instruction: &Instruction, jumps: bool) -> Option<i32> {
    match instruction.opcode.name {
        "RETURN_GENERATOR" if layout().hides_first_sent_value() => Some(1),
        // Where there is a PRECALL, it declares the pops that really happen at the CALL.
        "PRECALL" => Some(0),
        "CALL" => Some(-1 - instruction.argument as i32),
        _ => Code::stack_effect(instruction.opcode.number, instruction.argument, jumps),
    }
}

fn lines(code: Code, instructions: &[Instruction], sites: &[Site]) -> Vec<Line> {
    let positions =
        bytecode::positions(code.line_table().as_bytes().unwrap_or_default(), code.first_line() as u32);
    let number = |offset: usize| positions.get(offset).and_then(|position| position.line);
    let mut by_number = FxHashMap::<Option<u32>, Line>::default();
    for instruction in instructions {
        let (line, argument) =
            (by_number.entry(number(instruction.offset as usize)).or_default(), instruction.argument);
        match instruction.opcode.name {
            "STORE_FAST" | "MAKE_CELL" => line.variables.add(argument),
            "STORE_FAST_LOAD_FAST" => line.variables.add(argument >> 4),
            "STORE_FAST_STORE_FAST" => {
                [argument >> 4, argument & 15].into_iter().for_each(|it| line.variables.add(it))
            }
            _ => {}
        }
        line.stores |= sites[instruction.offset as usize].action.stores();
        line.calls |= sites[instruction.offset as usize].action.needs_foreign_code();
    }
    // An instruction that has no line can run after any line.
    let anywhere = by_number.get(&None).copied().unwrap_or_default();
    let line = |number| {
        let own = by_number.get(&number).copied().unwrap_or_default();
        Line {
            number,
            variables: Variables(own.variables.0 | anywhere.variables.0),
            stores: own.stores || anywhere.stores,
            ..own
        }
    };
    (0..sites.len()).map(|offset| line(number(offset))).collect()
}
