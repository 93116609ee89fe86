//! Bytecode, presented as the memory that the protocol's disassembly view expects.

use std::fmt;

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::error::{Error, Result};
use super::inbox::Request;
use super::target::Target;
use crate::commands;
use crate::replay::{self, Frame, Place};
use crate::trace::Id;

const MOST_INSTRUCTIONS: u32 = 100_000;

/// Each code object lies at its identity shifted above 32 bits, so the low digits are `dis`'s offset.
#[derive(Clone, Copy, PartialEq)]
pub struct Address(i128);

impl Address {
    fn new(code: Id, offset: i64) -> Address {
        Address((i128::from(code.0) << 32) + i128::from(offset))
    }

    pub fn of(frame: &Frame) -> Address {
        Address::new(frame.code.id, i64::from(frame.offset) * 2)
    }

    pub fn parse(reference: &str, offset: i64) -> Result<Address> {
        let number = reference.strip_prefix("0x").and_then(|digits| i128::from_str_radix(digits, 16).ok());
        let address = number.and_then(|number| number.checked_add(offset.into()));
        address
            .filter(|address| (0..1 << 80).contains(address))
            .map(Address)
            .ok_or(Error::Unknown("instruction"))
    }

    /// The nearest code object, and the offset from its start. A client that scrolls up asks about negative ones.
    fn split(self) -> (Id, i64) {
        let code = (self.0 + (1 << 31)) >> 32;
        (Id(code as u64), (self.0 - (code << 32)) as i64)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:#014x}", self.0.max(0))
    }
}

impl Target {
    pub fn require_instructions(&self) -> Result<()> {
        let has_them = self.timeline().reader().metadata().instructions;
        if has_them { Ok(()) } else { Err(replay::Error::NoInstructions.into()) }
    }

    /// The place of a breakpoint on the instruction that starts at this address.
    pub fn place_of(&mut self, address: Address) -> Result<Place> {
        self.require_instructions()?;
        let (code, offset) = address.split();
        let rows = commands::disassembly(&mut self.session, code)?;
        let row =
            rows.iter().find(|row| i64::from(row.offset) == offset).ok_or(Error::Unknown("instruction"))?;
        Ok(Place::Offset { code, offset: row.offset / 2 })
    }

    /// Gives exactly as many rows as were asked for, with fillers before and after the code.
    pub fn disassemble(&mut self, request: &Request) -> Result<Json> {
        #[derive(Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Arguments {
            memory_reference: String,
            offset: Option<i64>,
            instruction_offset: Option<i32>,
            instruction_count: u32,
        }
        let arguments: Arguments = request.arguments()?;
        if arguments.instruction_count > MOST_INSTRUCTIONS {
            return Err(Error::refused(format_args!(
                "at most {MOST_INSTRUCTIONS} instructions are given at once"
            )));
        }
        let (id, offset) =
            Address::parse(&arguments.memory_reference, arguments.offset.unwrap_or(0))?.split();
        let code = self.timeline().reader().code(id)?;
        let rows = commands::disassembly(&mut self.session, id)?;
        let source = self.sources.describe(&code)?;

        // Rows are numbered on through the fillers, each of which takes two bytes.
        let (size, count) = (code.bytecode.len() as i64, rows.len() as i64);
        let named = match offset {
            ..0 => offset / 2,
            _ if offset >= size => count + (offset - size) / 2,
            _ => rows.partition_point(|row| i64::from(row.offset) <= offset) as i64 - 1,
        };
        let first = named + i64::from(arguments.instruction_offset.unwrap_or(0));
        let instructions = (first..first + i64::from(arguments.instruction_count)).map(|index| {
            let Some(row) = usize::try_from(index).ok().and_then(|index| rows.get(index)) else {
                let address = Address::new(id, if index < 0 { index * 2 } else { size + (index - count) * 2 });
                return json!({"address": address.to_string(), "instruction": "", "presentationHint": "invalid"});
            };
            json!({
                "address": Address::new(id, row.offset.into()).to_string(),
                "instruction": row.to_string(),
                "symbol": (index == 0).then_some(&code.qualname),
                "location": source,
                "line": row.position.line.map(|line| self.client.line(line)),
            })
        });
        Ok(json!({"instructions": instructions.collect::<Vec<_>>()}))
    }
}
