//! Writes a trace. It only appends, so whatever it has written can be read if it is killed.

use std::io::{self, Write};

use super::catalog::Cataloguer;
use super::chunk::Encoder;
use super::compression::{Compressor, Effort};
use super::event::Clock;
use super::index::{self, Collector, GROUP};
use super::section::{self, Totals};
use super::{Metadata, Record, Result, Stacks, limits};

/// A chunk is closed when it has this many events, four times as many records, or this much content.
const CHUNK_EVENTS: usize = 1 << 15;
const CHUNK_WEIGHT: usize = 4 << 20;

pub struct Writer<W: Write> {
    output: W,
    compressor: Compressor,
    encoder: Encoder,
    collector: Collector,
    cataloguer: Cataloguer,
    stacks: Stacks,
    clock: Clock,
    time: u64,
    /// As of the last chunk written.
    totals: Totals,
    chunks: usize,
    chunk_events: usize,
    /// In the open chunk.
    events: usize,
    records: usize,
    /// A write failed part of the way. Anything after it would turn a file that is cut short into a damaged one.
    broken: bool,
}

impl<W: Write> Writer<W> {
    pub fn new(mut output: W, metadata: &Metadata) -> Result<Self> {
        section::write_signature(&mut output)?;
        let stacks = Stacks::default();
        let mut writer = Writer {
            output,
            compressor: Compressor::new()?,
            encoder: Encoder::new(0, &stacks)?,
            collector: Collector::new(),
            cataloguer: Cataloguer::default(),
            stacks,
            clock: Clock::default(),
            time: metadata.started,
            totals: Totals::default(),
            chunks: 0,
            chunk_events: CHUNK_EVENTS,
            events: 0,
            records: 0,
            broken: false,
        };
        writer.describe(metadata)?;
        Ok(writer)
    }

    /// Closes chunks after this many events, in place of the usual number.
    pub fn with_chunks_of(self, events: usize) -> Self {
        Writer { chunk_events: events.clamp(1, CHUNK_EVENTS), ..self }
    }

    #[inline(always)]
    pub fn push(&mut self, record: &Record<'_>) -> Result<()> {
        self.encoder.push(record, self.stacks.current().last())?;
        self.collector.push(record, &self.stacks);
        self.stacks.apply(record);
        self.records += 1;
        match record {
            Record::Call { .. } | Record::Line { .. } | Record::Return { .. } | Record::Exception { .. } => {
                self.clock.tick(true);
                self.events += 1;
            }
            Record::Instruction { .. } | Record::Native { .. } => {
                self.clock.tick(false);
                self.events += 1;
            }
            Record::Define(definition) => self.cataloguer.push(definition, self.encoder.texts()),
            _ => {}
        }
        if self.is_full() { self.close_chunk() } else { Ok(()) }
    }

    /// Microseconds since 1970, for the chunks that are closed from now on.
    pub fn set_time(&mut self, microseconds: u64) {
        self.time = microseconds;
    }

    /// Replaces the metadata written before.
    pub fn describe(&mut self, metadata: &Metadata) -> Result<()> {
        let json = serde_json::to_vec(metadata).map_err(io::Error::other)?;
        limits::METADATA_BYTES.check(json.len())?;
        let body = self.compressor.frame(&json, Effort::Usual)?;
        self.section(section::METADATA, &body)
    }

    /// Puts every record so far in the file.
    pub fn flush(&mut self) -> Result<()> {
        if self.records > 0 {
            self.close_chunk()?;
        }
        Ok(self.output.flush()?)
    }

    pub fn steps(&self) -> u64 {
        self.clock.steps
    }

    pub fn stacks(&self) -> &Stacks {
        &self.stacks
    }

    /// Marks the file as complete.
    pub fn finish(mut self, metadata: &Metadata) -> Result<W> {
        self.flush()?;
        if !self.chunks.is_multiple_of(GROUP) {
            self.write_index()?;
        }
        self.describe(metadata)?;
        self.section(section::END, &[])?;
        self.output.flush()?;
        Ok(self.output)
    }

    #[inline(always)]
    fn is_full(&self) -> bool {
        let filled = self.events >= self.chunk_events
            || self.records >= 4 * self.chunk_events
            || self.encoder.weight() >= CHUNK_WEIGHT + 32 * self.encoder.prologue_size;
        // Each chunk restates the stacks, so a very deep one needs longer chunks to keep the cost linear.
        filled && self.records >= self.encoder.prologue_size.min(limits::CHUNK_RECORDS.most / 2)
    }

    #[cold]
    fn close_chunk(&mut self) -> Result<()> {
        let body = self.encoder.finish(&mut self.compressor)?;
        self.cataloguer.close_chunk(self.encoder.texts());
        let (Clock { steps, within }, newest) = (self.clock, self.encoder.newest());
        self.totals = Totals { steps, within, newest, time: self.time };
        self.section(section::CHUNK, &body)?;
        self.chunks += 1;
        if self.chunks.is_multiple_of(GROUP) {
            self.write_index()?;
        }
        self.encoder = Encoder::new(newest, &self.stacks)?;
        self.collector.begin(self.chunks, newest);
        (self.events, self.records) = (0, 0);
        Ok(())
    }

    fn write_index(&mut self) -> Result<()> {
        if let Some(catalog) = std::mem::take(&mut self.cataloguer).into_content() {
            let body = self.compressor.frame(&catalog, Effort::Usual)?;
            self.section(section::CATALOG, &body)?;
        }
        let body = index::encode(&self.collector.take(), &mut self.compressor)?;
        self.section(section::INDEX, &body)
    }

    fn section(&mut self, kind: [u8; 4], body: &[u8]) -> Result<()> {
        if self.broken {
            return Err(io::Error::other("an earlier write to the trace failed").into());
        }
        section::write(&mut self.output, kind, self.totals, body).inspect_err(|_| self.broken = true)
    }
}
