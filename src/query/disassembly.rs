//! What is a function's bytecode?

use super::{Form, Recording, Result};
use crate::bytecode::{self, Disassembled, Listing, Version};
use crate::trace::{Id, Point, Value};

/// The instructions of a recorded code object, read as the Python that ran them would.
pub fn disassembly(recording: &Recording, code: Id) -> Result<Vec<Disassembled>> {
    let reader = recording.reader();
    let code = reader.code(code)?;
    let items = |tuple: Value| -> Result<Vec<Value>> {
        Ok(reader.resolve(tuple, Point::END)?.map(|object| object.items().to_vec()).unwrap_or_default())
    };
    let name = |name| Ok(reader.text(name, Point::END)?.unwrap_or_default());
    let constant = |constant| Ok(recording.preview(Point::END, constant, Form::Repr)?.text);
    Ok(bytecode::disassemble(&Listing {
        version: Version(reader.metadata().python[1]),
        bytecode: &code.bytecode,
        linetable: &code.line_table,
        firstlineno: code.first_line,
        exceptiontable: &code.exception_table,
        names: &items(code.names)?.into_iter().map(name).collect::<Result<Vec<_>>>()?,
        variables: &code.variables,
        constants: &items(code.constants)?.into_iter().map(constant).collect::<Result<Vec<_>>>()?,
    }))
}
