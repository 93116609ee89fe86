//! Opcode numbers, and the instructions in a `co_code`. `scripts/opcode_table.py` prints the tables.

use std::sync::OnceLock;

/// The minor version of Python 3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version(pub u8);

const TABLES: [(Version, &str); 5] = [
    (Version(11), include_str!("tables/3.11.txt")),
    (Version(12), include_str!("tables/3.12.txt")),
    (Version(13), include_str!("tables/3.13.txt")),
    (Version(14), include_str!("tables/3.14.txt")),
    (Version(15), include_str!("tables/3.15.txt")),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Jump {
    Forward,
    Backward,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Opcode {
    pub number: u8,
    /// Empty if the version has no such opcode.
    pub name: &'static str,
    /// Code units of inline cache that follow it.
    pub caches: u8,
    pub jump: Option<Jump>,
}

/// One instruction. Offsets count two-byte code units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub offset: u32,
    pub opcode: Opcode,
    /// With the bytes of any `EXTENDED_ARG` before it.
    pub argument: u32,
}

impl Instruction {
    /// The offset of the instruction after it.
    pub fn next(&self) -> u32 {
        self.offset + 1 + u32::from(self.opcode.caches)
    }

    /// Whether the next instruction never runs after it.
    pub fn ends_block(&self) -> bool {
        let name = self.opcode.name;
        matches!(name, "RETURN_VALUE" | "RETURN_CONST" | "RAISE_VARARGS" | "RERAISE" | "JUMP_FORWARD")
            || name.starts_with("JUMP_BACKWARD")
    }

    /// Where it may jump. `END_ASYNC_FOR` names a place only for tracers.
    pub fn jumps_to(&self) -> Option<u32> {
        self.target().filter(|_| self.opcode.name != "END_ASYNC_FOR")
    }

    pub fn target(&self) -> Option<u32> {
        match self.opcode.jump? {
            Jump::Forward => self.next().checked_add(self.argument),
            Jump::Backward => self.next().checked_sub(self.argument),
        }
    }
}

/// One version's opcodes.
pub struct Opcodes([Opcode; 256]);

impl Opcodes {
    /// `None` for a version that is not supported.
    pub fn of(version: Version) -> Option<&'static Opcodes> {
        static PARSED: [OnceLock<Opcodes>; TABLES.len()] = [const { OnceLock::new() }; TABLES.len()];
        let index = TABLES.iter().position(|(known, _)| *known == version)?;
        Some(PARSED[index].get_or_init(|| {
            let mut opcodes = [Opcode::default(); 256];
            for opcode in TABLES[index].1.lines().filter_map(parse) {
                opcodes[usize::from(opcode.number)] = opcode;
            }
            Opcodes(opcodes)
        }))
    }

    pub fn get(&self, number: u8) -> Opcode {
        Opcode { number, ..self.0[usize::from(number)] }
    }

    /// Each instruction in order, `EXTENDED_ARG` too, without the caches.
    pub fn instructions<'a>(&'a self, code: &'a [u8]) -> impl Iterator<Item = Instruction> + 'a {
        let (mut offset, mut extension) = (0, 0);
        std::iter::from_fn(move || {
            let [number, low] = *code.as_chunks().0.get(offset as usize)?;
            let found =
                Instruction { offset, opcode: self.get(number), argument: extension | u32::from(low) };
            extension = if found.opcode.name == "EXTENDED_ARG" { found.argument << 8 } else { 0 };
            offset = found.next();
            Some(found)
        })
    }
}

fn parse(row: &'static str) -> Option<Opcode> {
    let mut columns = row.split_whitespace();
    Some(Opcode {
        number: columns.next()?.parse().ok()?,
        name: columns.next()?,
        caches: columns.next()?.parse().ok()?,
        jump: match columns.next()? {
            "forward" => Some(Jump::Forward),
            "backward" => Some(Jump::Backward),
            _ => None,
        },
    })
}
