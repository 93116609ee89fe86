//! The addresses under which bytecode is presented as the memory that the protocol's disassembly view expects.

use std::fmt;

use super::error::{Error, Result};
use crate::replay::Frame;
use crate::trace::Id;

/// A code object's identity, shifted left by 32 bits, plus an offset. So the low digits are the offset that
/// `dis` shows.
#[derive(Clone, Copy, PartialEq)]
pub struct Address(i128);

impl Address {
    pub fn new(code: Id, offset: i64) -> Address {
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
    pub fn split(self) -> (Id, i64) {
        let code = (self.0 + (1 << 31)) >> 32;
        (Id(code as u64), (self.0 - (code << 32)) as i64)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:#014x}", self.0.max(0))
    }
}
