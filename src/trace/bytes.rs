//! The smallest pieces of the encoding: variable-length numbers.

use super::compression::Compressed;
use super::{Error, Result};

const CUT_SHORT: Error = Error::Inconsistent("a section ends in the middle of a field");

/// Seven bits a byte, least significant first.
#[inline]
pub fn put_number(output: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        output.push(number as u8 | 0x80);
        number >>= 7;
    }
    output.push(number as u8);
}

#[inline]
pub fn put_signed(output: &mut Vec<u8>, number: i64) {
    put_number(output, ((number << 1) ^ (number >> 63)) as u64);
}

/// Bytes that are read from the front.
#[derive(Clone, Copy)]
pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    #[inline(always)]
    pub fn byte(&mut self) -> Result<u8> {
        let Some((first, rest)) = self.0.split_first() else { return Err(CUT_SHORT) };
        self.0 = rest;
        Ok(*first)
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let Some((first, rest)) = self.0.split_first_chunk() else { return Err(CUT_SHORT) };
        self.0 = rest;
        Ok(*first)
    }

    pub fn take(&mut self, length: u64) -> Result<&'a [u8]> {
        let split = usize::try_from(length).ok().and_then(|length| self.0.split_at_checked(length));
        let Some((first, rest)) = split else { return Err(CUT_SHORT) };
        self.0 = rest;
        Ok(first)
    }

    #[inline(always)]
    pub fn number(&mut self) -> Result<u64> {
        match *self.0 {
            [first @ ..0x80, ref rest @ ..] => {
                self.0 = rest;
                Ok(first.into())
            }
            _ => self.long_number(),
        }
    }

    fn long_number(&mut self) -> Result<u64> {
        let (mut number, mut shift) = (0, 0);
        while shift < 64 {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(number);
            }
            shift += 7;
        }
        Err(Error::Inconsistent("a number is too long"))
    }

    #[inline(always)]
    pub fn small(&mut self) -> Result<u32> {
        u32::try_from(self.number()?).map_err(|_| Error::Inconsistent("a number is out of range"))
    }

    #[inline]
    pub fn signed(&mut self) -> Result<i64> {
        self.number().map(|number| (number >> 1) as i64 ^ -((number & 1) as i64))
    }

    /// A zstd frame, which follows its length.
    pub fn frame(&mut self) -> Result<Compressed<'a>> {
        let length = self.number()?;
        Compressed::new(self.take(length)?)
    }
}
