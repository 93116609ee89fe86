//! Turns records into the columns of a chunk.

use super::codes::{self, form, tag};
use super::model::{Model, singleton_index};
use super::{Columns, MAX_ID};
use crate::trace::bytes::{put_number, put_signed};
use crate::trace::compression::{Compressor, Effort};
use crate::trace::{
    Activation, Cause, Change, Content, Definition, Error, Exit, Id, NativeEvent, Record, Result, Stacks,
    Stream, Value, limits,
};

/// Identities this near the newest one are coded by their distance from it.
const YOUNG: u64 = 16;
const NEAR: u64 = 1 << 13;
const RECENT_SLOTS: usize = 1 << 14;
const REPEAT_REACH: usize = 1 << 14;
const EFFORTS: Columns<Effort> = Columns {
    structure: Effort::Usual,
    references: Effort::Usual,
    integers: Effort::Quick,
    floats: Effort::Quick,
    lengths: Effort::Quick,
    text: Effort::Usual,
};

pub struct Encoder {
    columns: Columns<Vec<u8>>,
    model: Model,
    /// By the low bits of an identity, where it last stood in `model.named`.
    recent: Vec<u32>,
    values: usize,
    activations: usize,
    /// How many records and frames restate the stacks at the start.
    pub prologue_size: usize,
}

impl Encoder {
    /// Starts a chunk with records that restate `stacks`, so that it can be read alone.
    pub fn new(newest: u64, stacks: &Stacks) -> Result<Encoder> {
        let (columns, recent) = (Columns::default(), vec![0; RECENT_SLOTS]);
        let mut encoder = Encoder {
            columns,
            model: Model::new(newest),
            recent,
            values: 0,
            activations: 0,
            prologue_size: 0,
        };
        encoder.number(2 * stacks.iter().count() as u64 + 1);
        for (number, frames) in stacks.iter() {
            encoder.push(&Record::Thread { number }, None)?;
            encoder.push(&Record::Stack { frames }, None)?;
            encoder.prologue_size += 2 + frames.len();
        }
        encoder.push(&Record::Thread { number: stacks.thread() }, None)?;
        Ok(encoder)
    }

    pub fn newest(&self) -> u64 {
        self.model.newest
    }

    /// The column of text so far.
    #[inline]
    pub fn texts(&self) -> &[u8] {
        &self.columns.text
    }

    /// About how much memory the decoded chunk takes.
    #[inline]
    pub fn weight(&self) -> usize {
        self.columns.text.len() + 8 * self.values
    }

    pub fn finish(&self, compressor: &mut Compressor) -> Result<Vec<u8>> {
        let columns = self.columns.each();
        limits::CHUNK_VALUES.check(self.values)?;
        limits::STACK_FRAMES.check(self.activations)?;
        limits::CHUNK_BYTES.check(columns.iter().map(|column| column.len()).sum())?;
        let mut body = Vec::new();
        for (column, effort) in columns.into_iter().zip(EFFORTS.each()) {
            let frame = compressor.frame(column, *effort)?;
            put_number(&mut body, frame.len() as u64);
            body.extend(frame);
        }
        Ok(body)
    }

    /// `top` is the current thread's top frame before the record. After an error nothing was written.
    #[inline(always)]
    pub fn push(&mut self, record: &Record<'_>, top: Option<&Activation>) -> Result<()> {
        let running = || top.ok_or(Error::Inconsistent("a step lies outside any frame"));
        match *record {
            Record::Line { offset } => {
                let code = running()?.code;
                self.columns.structure.push(tag::LINE);
                self.number(offset.into());
                self.model.arrive(code, offset);
            }
            Record::Call { activation, caller_offset } => {
                self.begin(tag::CALL, 0);
                self.number(caller_offset.into());
                self.activation(&activation);
                self.model.arrive(activation.code, activation.offset);
            }
            Record::Return { offset, value, exit } => {
                let tag = match exit {
                    Exit::Return => tag::RETURN,
                    Exit::Suspend => tag::SUSPEND,
                    Exit::Unwind => tag::UNWIND,
                };
                self.event(tag, running()?.code, offset);
                self.value(value);
            }
            Record::Exception { offset, exception } => {
                self.event(tag::EXCEPTION, running()?.code, offset);
                self.value(exception);
            }
            Record::Instruction { offset, stack } => {
                self.event(tag::INSTRUCTION, running()?.code, offset);
                self.items(stack);
            }
            Record::Native { event, callable } => {
                running()?;
                let tag = match event {
                    NativeEvent::Call => tag::NATIVE_CALL,
                    NativeEvent::Return => tag::NATIVE_RETURN,
                    NativeEvent::Exception => tag::NATIVE_EXCEPTION,
                };
                self.begin(tag, 0);
                self.value(callable);
            }
            Record::Define(definition) => self.definition(&definition)?,
            Record::Change { object, change: Change::SetItem { index, value } }
                if index < 256 && top.is_some_and(|top| top.frame == object) =>
            {
                self.begin(tag::SET_VARIABLE, index as u8);
                self.columns.structure.push(index as u8);
                self.value(value);
            }
            Record::Change { object, change } => self.change(object, &change),
            Record::Late { object, steps_ago } => {
                self.begin(tag::LATE, 0);
                self.value(Value::object(object));
                self.count(steps_ago);
            }
            Record::Thread { number } => {
                self.begin(tag::THREAD, 0);
                self.number(number.into());
            }
            Record::Stack { frames } => {
                self.begin(tag::STACK, 0);
                self.number(frames.len() as u64);
                for frame in frames {
                    self.model.begin(tag::STACK, 0);
                    self.activation(frame);
                }
            }
            Record::Output { stream, bytes } => {
                self.begin(if stream == Stream::Stdout { tag::STDOUT } else { tag::STDERR }, 0);
                self.text(bytes);
            }
            Record::Breakpoint => self.begin(tag::BREAKPOINT, 0),
            Record::Failure { exception, steps_ago, fatal } => {
                self.begin(if fatal { tag::FATAL_FAILURE } else { tag::FAILURE }, 0);
                self.value(exception);
                self.count(steps_ago);
            }
        }
        Ok(())
    }

    fn definition(&mut self, definition: &Definition<'_>) -> Result<()> {
        let Definition { id, cause, kind, class, gap, content, attributes } = *definition;
        if cause == Cause::New && !(self.model.newest + 1..=MAX_ID).contains(&id.0) {
            return Err(Error::Inconsistent("a new object's identity is not the greatest"));
        }
        let tag = match content {
            Content::Empty => tag::DEFINE_EMPTY,
            Content::Items(_) => tag::DEFINE_ITEMS,
            Content::Entries(_) => tag::DEFINE_ENTRIES,
            Content::Bytes(_) => tag::DEFINE_BYTES,
            Content::Edited { .. } => tag::DEFINE_EDITED,
        };
        self.begin(tag, kind as u8);
        self.columns.structure.extend([kind as u8, codes::flags(cause, gap)]);
        if cause == Cause::New {
            self.number(id.0 - self.model.newest - 1);
            self.model.define(id.0);
        } else {
            self.value(Value::object(id));
        }
        self.value(class);
        match content {
            Content::Empty => {}
            Content::Items(items) => self.items(items),
            Content::Entries(entries) => self.pairs(entries),
            Content::Bytes(bytes) => self.text(bytes),
            Content::Edited { base, start, removed, bytes } => {
                self.value(Value::object(base));
                self.count(start);
                self.count(removed);
                self.text(bytes);
            }
        }
        self.pairs(attributes);
        Ok(())
    }

    fn change(&mut self, object: Id, change: &Change<'_>) {
        let mut begin = |tag, values: &[Value]| {
            self.begin(tag, 0);
            self.value(Value::object(object));
            values.iter().for_each(|value| self.value(*value));
        };
        match *change {
            Change::SetItem { index, value } => begin(tag::SET_ITEM, &[as_value(index), value]),
            Change::SpliceItems { start, removed, items } => {
                begin(tag::SPLICE_ITEMS, &[as_value(start), as_value(removed)]);
                self.items(items);
            }
            Change::SpliceBytes { start, removed, bytes } => {
                begin(tag::SPLICE_BYTES, &[as_value(start), as_value(removed)]);
                self.text(bytes);
            }
            Change::PutEntry { key, value } => begin(tag::PUT_ENTRY, &[key, value]),
            Change::RemoveEntry { key } => begin(tag::REMOVE_ENTRY, &[key]),
            Change::MoveEntry { key, last: false } => begin(tag::MOVE_FIRST, &[key]),
            Change::MoveEntry { key, last: true } => begin(tag::MOVE_LAST, &[key]),
            Change::PutAttribute { name, value } => begin(tag::PUT_ATTRIBUTE, &[name, value]),
            Change::RemoveAttribute { name } => begin(tag::REMOVE_ATTRIBUTE, &[name]),
        }
    }

    #[inline(always)]
    fn begin(&mut self, tag: u8, detail: u8) {
        self.columns.structure.push(tag);
        self.model.begin(tag, detail);
    }

    #[inline(always)]
    fn event(&mut self, tag: u8, code: Id, offset: u32) {
        self.model.arrive(code, offset);
        self.begin(tag, 0);
        self.number(offset.into());
    }

    #[inline(always)]
    fn activation(&mut self, activation: &Activation) {
        self.value(Value::object(activation.frame));
        self.value(Value::object(activation.code));
        self.value(activation.via.map_or(Value::NONE, Value::object));
        self.number(activation.offset.into());
        self.activations += 1;
    }

    #[inline(always)]
    fn number(&mut self, number: u64) {
        put_number(&mut self.columns.structure, number);
    }

    fn count(&mut self, count: u64) {
        self.value(as_value(count));
    }

    #[inline]
    fn items(&mut self, items: &[Value]) {
        self.number(items.len() as u64);
        items.iter().for_each(|item| self.value(*item));
    }

    #[inline]
    fn pairs(&mut self, pairs: &[[Value; 2]]) {
        self.number(pairs.len() as u64);
        pairs.as_flattened().iter().for_each(|value| self.value(*value));
    }

    fn text(&mut self, bytes: &[u8]) {
        put_number(&mut self.columns.lengths, bytes.len() as u64);
        self.columns.text.extend_from_slice(bytes);
    }

    #[inline(always)]
    fn value(&mut self, value: Value) {
        let predicted = self.model.prediction();
        self.model.learn(value);
        let form = match singleton_index(value) {
            Some(index) => index,
            None if predicted == value => form::SAME,
            None => self.surprise(value, predicted),
        };
        self.columns.structure.push(form);
        self.values += 1;
    }

    /// Encodes a value that the model did not predict: writes its data to the columns, and gives its form
    /// byte.
    fn surprise(&mut self, value: Value, predicted: Value) -> u8 {
        if let Some(Id(id)) = value.id() {
            self.reference(id)
        } else if let Some(number) = value.as_int() {
            match number - predicted.as_int().unwrap_or(0) {
                1 => form::SUCCESSOR,
                difference => {
                    put_signed(&mut self.columns.integers, difference);
                    form::INTEGER
                }
            }
        } else {
            self.columns.floats.extend(value.to_bits().to_le_bytes());
            form::FLOAT
        }
    }

    #[inline(always)]
    fn reference(&mut self, id: u64) -> u8 {
        let Encoder { model, columns, recent, .. } = self;
        let (fresh, age) = (id == model.highest + 1, model.newest.wrapping_sub(id));
        model.highest = model.highest.max(id);
        if fresh {
            return form::FRESH;
        }
        if age < YOUNG {
            return form::YOUNG + age as u8;
        }
        let now = model.named.len();
        let last = std::mem::replace(&mut recent[id as usize % RECENT_SLOTS], now as u32) as usize;
        let repeats = model.named.get(last) == Some(&id) && now - last <= REPEAT_REACH;
        model.named.push(id);
        if repeats {
            put_number(&mut columns.references, (now - last - 1) as u64);
            form::REPEAT
        } else if age < NEAR || id > model.newest {
            put_signed(&mut columns.references, age as i64);
            form::RELATIVE
        } else {
            put_number(&mut columns.references, id);
            form::ABSOLUTE
        }
    }
}

/// A count as a value. No real count needs more than 47 bits. One that does becomes unbound, which a reader
/// refuses.
#[inline]
fn as_value(count: u64) -> Value {
    i64::try_from(count).ok().and_then(Value::int).unwrap_or(Value::UNBOUND)
}
