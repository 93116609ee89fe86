//! The outer layer of the file: a signature, then checksummed sections.

use std::io::Write;

use serde::{Deserialize, Serialize};

use super::event::Clock;
use super::{Error, Result};

pub const MAGIC: [u8; 8] = *b"\x89UNSTEP\n";
pub const FORMAT_VERSION: u32 = 1;

pub const METADATA: [u8; 4] = *b"META";
pub const CHUNK: [u8; 4] = *b"CHNK";
pub const INDEX: [u8; 4] = *b"INDX";
pub const CATALOG: [u8; 4] = *b"CODE";
pub const END: [u8; 4] = *b"DONE";

const SIGNATURE_SIZE: usize = MAGIC.len() + 4;
const FIELDS_SIZE: usize = 44;
const HEADER_SIZE: usize = FIELDS_SIZE + 4;

/// What the file adds up to at the end of a section.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Totals {
    pub steps: u64,
    pub within: u32,
    /// The greatest identity defined.
    pub newest: u64,
    pub time: u64,
}

impl Totals {
    pub fn clock(&self) -> Clock {
        Clock { steps: self.steps, within: self.within }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Header {
    pub kind: [u8; 4],
    length: u64,
    checksum: u32,
    pub totals: Totals,
}

/// A whole section in a file.
#[derive(Clone, Copy, Debug)]
pub struct Section {
    pub offset: usize,
    pub header: Header,
}

impl Section {
    fn end(&self) -> usize {
        self.offset + HEADER_SIZE + self.header.length as usize
    }

    /// For a section whose [`Section::body`] has been read before.
    pub fn unchecked_body<'a>(&self, file: &'a [u8]) -> &'a [u8] {
        &file[self.offset + HEADER_SIZE..self.end()]
    }

    pub fn body<'a>(&self, file: &'a [u8]) -> Result<&'a [u8]> {
        let body = self.unchecked_body(file);
        if crc32fast::hash(body) != self.header.checksum {
            return Err(damaged(self.offset, "the section that starts there fails its checksum"));
        }
        Ok(body)
    }

    /// Writes it with its own checksum, whatever the body.
    pub fn copy(&self, body: &[u8], output: &mut impl Write) -> Result<()> {
        write_under(Header { length: body.len() as u64, ..self.header }, body, output)
    }
}

pub fn damaged(offset: usize, what: &'static str) -> Error {
    Error::Damaged { offset: offset as u64, what }
}

pub fn write_signature(output: &mut impl Write) -> Result<()> {
    Ok(output.write_all(&[&MAGIC[..], &FORMAT_VERSION.to_le_bytes()].concat())?)
}

pub fn write(output: &mut impl Write, kind: [u8; 4], totals: Totals, body: &[u8]) -> Result<()> {
    let header = Header { kind, length: body.len() as u64, checksum: crc32fast::hash(body), totals };
    write_under(header, body, output)
}

fn write_under(header: Header, body: &[u8], output: &mut impl Write) -> Result<()> {
    let mut bytes =
        bincode::serde::encode_to_vec(header, bincode::config::legacy()).map_err(std::io::Error::other)?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes.extend_from_slice(body);
    Ok(output.write_all(&bytes)?)
}

/// The whole sections of a file. What follows them was cut short.
pub fn list(file: &[u8]) -> Result<Vec<Section>> {
    check_signature(file)?;
    let (mut sections, mut offset) = (Vec::new(), SIGNATURE_SIZE);
    while let Some(section) = read(file, offset)? {
        offset = section.end();
        sections.try_reserve(1)?;
        sections.push(section);
        if section.header.kind == END {
            break;
        }
    }
    Ok(sections)
}

fn check_signature(file: &[u8]) -> Result<()> {
    if file.is_empty() {
        return Err(Error::Empty);
    }
    if !file.starts_with(&MAGIC) && !MAGIC.starts_with(file) {
        return Err(Error::NotATrace);
    }
    let version = file.get(MAGIC.len()..).and_then(<[u8]>::first_chunk);
    match version.map(|bytes| u32::from_le_bytes(*bytes)) {
        None | Some(FORMAT_VERSION) => Ok(()),
        Some(0) => Err(damaged(MAGIC.len(), "there is no format version 0")),
        Some(newer) => Err(Error::NewerVersion(newer)),
    }
}

fn read(file: &[u8], offset: usize) -> Result<Option<Section>> {
    let rest = file.get(offset..).unwrap_or_default();
    let Some((header, after)) = rest.split_first_chunk::<HEADER_SIZE>() else { return Ok(None) };
    let (fields, checksum) = header.split_at(FIELDS_SIZE);
    let bad_header = || damaged(offset, "the header that starts there fails its checksum");
    if crc32fast::hash(fields).to_le_bytes() != checksum {
        // After a power cut, a file system may leave zeros where the last writes were to go.
        return if rest.iter().all(|byte| *byte == 0) { Ok(None) } else { Err(bad_header()) };
    }
    let (header, _): (Header, _) =
        bincode::serde::decode_from_slice(fields, bincode::config::legacy()).map_err(|_| bad_header())?;
    Ok((header.length <= after.len() as u64).then_some(Section { offset, header }))
}
