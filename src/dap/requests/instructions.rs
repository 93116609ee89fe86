//! The request for a disassembly.

use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::dap::address::Address;
use crate::dap::debuggee::Debuggee;
use crate::dap::error::{Error, Result};
use crate::dap::inbox::Request;
use crate::query;

const MOST_INSTRUCTIONS: u32 = 100_000;

/// Gives exactly as many rows as were asked for, with fillers before and after the code.
pub fn disassemble(debuggee: &mut Debuggee, request: &Request) -> Result<Json> {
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
    let (id, offset) = Address::parse(&arguments.memory_reference, arguments.offset.unwrap_or(0))?.split();
    let code = debuggee.timeline().reader().code(id)?;
    let rows = query::disassembly(&debuggee.recording(), id)?;
    let source = debuggee.sources.describe(&code)?;

    // The client may ask for rows before or after the code. Those are fillers, which count as two bytes each.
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
            "line": row.position.line.map(|line| debuggee.client.line(line)),
        })
    });
    Ok(json!({"instructions": instructions.collect::<Vec<_>>()}))
}
