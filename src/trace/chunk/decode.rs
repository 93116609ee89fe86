//! Turns the columns of a chunk into words that can be read in any order, and checks them.

use super::codes::{self, form, tag};
use super::model::{Model, SINGLETONS};
use super::{Chunk, Columns, MAX_ID, Mark, Slot, Turn};
use crate::trace::bytes::Input;
use crate::trace::event::Clock;
use crate::trace::section::Totals;
use crate::trace::{Activation, Cause, Error, Id, Record, Result, Stacks, Value, limits};

const NO_FRAME: Error = Error::Inconsistent("a step lies outside any frame");
const BAD_VALUE: Error = Error::Inconsistent("a value is out of range");

/// `before` and `after` are the file's totals on both sides of the chunk.
pub fn decode(body: &[u8], before: Totals, after: Totals) -> Result<Chunk> {
    let mut body = Input(body);
    let frames = Columns::try_new(|| body.frame())?;
    limits::CHUNK_BYTES.check(frames.each().iter().fold(0, |size, frame| frame.size.saturating_add(size)))?;
    let plain = frames.try_map(|frame| frame.decompress(limits::CHUNK_BYTES))?;
    let mut decoder = Decoder {
        columns: plain.try_map(|column| Ok(Input(column)))?,
        model: Model::new(before.newest),
        stacks: Stacks::default(),
        clock: before.clock(),
        values: 0,
        text_used: 0,
        chunk: Chunk { start: before.clock(), ..Chunk::default() },
    };
    decoder.records()?;
    if (decoder.clock, decoder.model.newest) != (after.clock(), after.newest) {
        return Err(Error::Inconsistent("a chunk does not hold what its header says"));
    }
    let chunk = decoder.chunk;
    Ok(Chunk { text: plain.text, ..chunk })
}

#[inline(always)]
fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    if vector.capacity() - vector.len() < more {
        vector.try_reserve(more)?;
    }
    Ok(())
}

struct Decoder<'a> {
    columns: Columns<Input<'a>>,
    model: Model,
    stacks: Stacks,
    clock: Clock,
    values: usize,
    text_used: u64,
    chunk: Chunk,
}

impl Decoder<'_> {
    fn records(&mut self) -> Result<()> {
        let size = self.columns.structure.0.len().min(1 << 20);
        self.chunk.words.try_reserve(size + size / 8)?;
        self.chunk.slots.try_reserve(size / 2)?;
        self.chunk.marks.try_reserve(size / 4)?;
        self.chunk.prologue = self.columns.structure.small()?;
        while let Ok(tag) = self.columns.structure.byte() {
            limits::CHUNK_RECORDS.check(self.chunk.slots.len() + 1)?;
            let in_prologue = self.chunk.len() < self.chunk.prologue;
            if in_prologue && !matches!(tag, tag::THREAD | tag::STACK) {
                return Err(Error::Inconsistent("a chunk does not start with its stacks"));
            }
            if tag > tag::DEFINE_EDITED {
                // A record from a later version.
                self.skip_text()?;
                continue;
            }
            reserve(&mut self.chunk.words, 16)?;
            reserve(&mut self.chunk.slots, 1)?;
            self.chunk.slots.push(Slot { tag, start: self.chunk.words.len() as u32 });
            match tag {
                ..tag::THREAD => self.event(tag)?,
                tag::THREAD..tag::SET_VARIABLE => self.note(tag)?,
                tag::SET_VARIABLE..tag::DEFINE_EMPTY => self.change(tag)?,
                _ => self.definition(tag)?,
            }
        }
        self.chunk.prologue = self.chunk.prologue.min(self.chunk.len());
        Ok(())
    }

    #[inline]
    fn event(&mut self, tag: u8) -> Result<()> {
        if tag == tag::CALL {
            self.model.begin(tag, 0);
            let (caller_offset, activation) = (self.columns.structure.small()?, self.activation()?);
            self.word(caller_offset.into());
            self.word(self.chunk.activations.len() as u64);
            self.chunk.activations.push(activation);
            self.stacks.apply(&Record::Call { activation, caller_offset });
        }
        let Some(&Activation { frame, code, mut offset, .. }) = self.stacks.current().last() else {
            return Err(NO_FRAME);
        };
        if tag != tag::CALL && tag <= tag::INSTRUCTION {
            offset = self.columns.structure.small()?;
            self.word(offset.into());
            self.stacks.stand_at(offset);
        }
        if tag <= tag::INSTRUCTION {
            self.model.arrive(code, offset);
        }
        if tag > tag::CALL {
            self.model.begin(tag, 0);
            if tag == tag::INSTRUCTION { self.values(1)? } else { self.value()? }
        }
        let turn =
            Turn { thread: self.stacks.thread(), depth: self.stacks.current().len() as u32, frame, code };
        if self.chunk.turns.last() != Some(&turn) {
            self.chunk.turns.push(turn);
        }
        self.clock.tick(tag <= tag::EXCEPTION);
        if self.clock.steps > 0 {
            let (record, turn) = (self.chunk.len() - 1, self.chunk.turns.len() as u32 - 1);
            let steps = (self.clock.steps - self.chunk.start.steps) as u32;
            self.chunk.marks.push(Mark { record, steps, within: self.clock.within, offset, turn });
        }
        if (tag::RETURN..=tag::UNWIND).contains(&tag) {
            self.stacks.leave();
        }
        Ok(())
    }

    /// The records that are no event, and no definition or change.
    fn note(&mut self, tag: u8) -> Result<()> {
        self.model.begin(tag, 0);
        match tag {
            tag::THREAD => {
                let number = self.columns.structure.small()?;
                self.word(number.into());
                self.stacks.apply(&Record::Thread { number });
            }
            tag::STACK => {
                let (start, count) = (self.chunk.activations.len(), self.length(4)?);
                limits::STACK_FRAMES.check(start + count)?;
                self.chunk.activations.try_reserve(count)?;
                for _ in 0..count {
                    self.model.begin(tag, 0);
                    let activation = self.activation()?;
                    self.chunk.activations.push(activation);
                }
                self.word(start as u64);
                self.word(count as u64);
                self.stacks.apply(&Record::Stack { frames: &self.chunk.activations[start..] });
            }
            tag::STDOUT | tag::STDERR => self.text()?,
            tag::FAILURE | tag::FATAL_FAILURE => {
                self.value()?;
                self.count()?;
            }
            tag::LATE => {
                self.subject()?;
                self.count()?;
            }
            _ => {}
        }
        Ok(())
    }

    #[inline]
    fn change(&mut self, tag: u8) -> Result<()> {
        if tag == tag::SET_VARIABLE {
            let index = self.columns.structure.byte()?;
            let Some(&Activation { frame, .. }) = self.stacks.current().last() else { return Err(NO_FRAME) };
            self.model.begin(tag, index);
            self.word(frame.0);
            self.word(index.into());
            return self.value();
        }
        self.model.begin(tag, 0);
        self.subject()?;
        match tag {
            tag::SET_ITEM => self.count().and_then(|()| self.value()),
            tag::SPLICE_ITEMS => self.span().and_then(|()| self.values(1)),
            tag::SPLICE_BYTES => self.span().and_then(|()| self.text()),
            tag::PUT_ENTRY | tag::PUT_ATTRIBUTE => self.value().and_then(|()| self.value()),
            _ => self.value(),
        }
    }

    fn definition(&mut self, tag: u8) -> Result<()> {
        let [kind, flags] = self.columns.structure.array()?;
        self.model.begin(tag, kind);
        if codes::split_flags(flags).0 == Cause::New {
            let id = self.columns.structure.number()?.saturating_add(self.model.newest + 1);
            if id > MAX_ID {
                return Err(BAD_VALUE);
            }
            self.model.define(id);
            self.chunk.births.push(self.chunk.len() - 1);
            self.word(id);
        } else {
            self.subject()?;
        }
        self.word(u64::from(kind) | u64::from(flags) << 8);
        self.value()?;
        match tag {
            tag::DEFINE_ITEMS => self.values(1)?,
            tag::DEFINE_ENTRIES => self.values(2)?,
            tag::DEFINE_BYTES => self.text()?,
            tag::DEFINE_EDITED => {
                self.subject()?;
                self.span()?;
                self.text()?;
            }
            _ => {}
        }
        self.values(2)
    }

    fn activation(&mut self) -> Result<Activation> {
        let (frame, code, via) = (self.id()?, self.id()?, self.read_value()?.id());
        Ok(Activation { frame, code, via, offset: self.columns.structure.small()? })
    }

    #[inline]
    fn word(&mut self, number: u64) {
        self.chunk.words.push(Value::from_bits(number));
    }

    #[inline]
    fn id(&mut self) -> Result<Id> {
        self.read_value()?.id().ok_or(BAD_VALUE)
    }

    #[inline]
    fn subject(&mut self) -> Result<()> {
        self.id().map(|id| self.word(id.0))
    }

    #[inline]
    fn count(&mut self) -> Result<()> {
        let count = self.read_value()?.as_int().and_then(|count| u64::try_from(count).ok());
        count.map(|count| self.word(count)).ok_or(BAD_VALUE)
    }

    /// Where a splice starts, and how much it removes.
    fn span(&mut self) -> Result<()> {
        self.count().and_then(|()| self.count())
    }

    /// A number of things that each take at least `each` bytes of the structure.
    #[inline]
    fn length(&mut self, each: usize) -> Result<usize> {
        let length = self.columns.structure.small()? as usize;
        if length > self.columns.structure.0.len() / each {
            return Err(Error::Inconsistent("a record is longer than its chunk"));
        }
        Ok(length)
    }

    /// A counted list of groups of `width` values.
    #[inline]
    fn values(&mut self, width: usize) -> Result<()> {
        let count = self.length(width)? * width;
        limits::CHUNK_VALUES.check(self.values + count)?;
        reserve(&mut self.chunk.words, count + 2)?;
        self.word(count as u64);
        for _ in 0..count {
            self.value()?;
        }
        Ok(())
    }

    fn text(&mut self) -> Result<()> {
        self.word(self.text_used);
        self.skip_text()?;
        self.word(self.text_used);
        Ok(())
    }

    fn skip_text(&mut self) -> Result<()> {
        let length = self.columns.lengths.number()?;
        self.columns.text.take(length)?;
        self.text_used += length;
        Ok(())
    }

    #[inline(always)]
    fn value(&mut self) -> Result<()> {
        let value = self.read_value()?;
        self.chunk.words.push(value);
        Ok(())
    }

    #[inline(always)]
    fn read_value(&mut self) -> Result<Value> {
        let (form, predicted) = (self.columns.structure.byte()?, self.model.prediction());
        let value = match form {
            form::SAME => predicted,
            ..form::SAME => SINGLETONS[usize::from(form)],
            _ => self.unpredicted(form, predicted)?,
        };
        self.model.learn(value);
        self.values += 1;
        Ok(value)
    }

    fn unpredicted(&mut self, form: u8, predicted: Value) -> Result<Value> {
        let offset = |difference: i64| {
            predicted.as_int().unwrap_or(0).checked_add(difference).and_then(Value::int).ok_or(BAD_VALUE)
        };
        match form {
            form::SUCCESSOR => offset(1),
            form::INTEGER => offset(self.columns.integers.signed()?),
            form::FLOAT => Value::float(f64::from_le_bytes(self.columns.floats.array()?)).ok_or(BAD_VALUE),
            _ => self.reference(form),
        }
    }

    #[inline]
    fn reference(&mut self, form: u8) -> Result<Value> {
        let Decoder { model, columns, .. } = self;
        let id = match form {
            form::FRESH => model.highest + 1,
            form::ABSOLUTE => columns.references.number()?,
            form::RELATIVE => model.newest.wrapping_sub(columns.references.signed()? as u64),
            form::REPEAT => {
                let back = columns.references.small()? as usize;
                model.named.iter().nth_back(back).copied().unwrap_or(u64::MAX)
            }
            form::YOUNG.. => model.newest.wrapping_sub(u64::from(form - form::YOUNG)),
            _ => u64::MAX,
        };
        if id > MAX_ID {
            return Err(BAD_VALUE);
        }
        if (form::ABSOLUTE..form::YOUNG).contains(&form) {
            reserve(&mut model.named, 1)?;
            model.named.push(id);
        }
        model.highest = model.highest.max(id);
        Ok(Value::object(Id(id)))
    }
}
