//! How entries lie in the ring: a head word, then whole words of payload, so that writing is a few stores.
//!
//! A head word is a tag in its low byte, a detail in the next three, and a 32-bit number above those.

use super::Entry;
use crate::trace::{
    Activation, Cause, Change, Content, Definition, Exit, Gap, Id, Kind, NativeEvent, Record, Stream, Value,
};

mod tag {
    pub const LINE: u8 = 0;
    pub const CALL: u8 = 1;
    pub const RETURN: u8 = 2;
    pub const EXCEPTION: u8 = 3;
    pub const DEFINE: u8 = 4;
    pub const SET_ITEM: u8 = 5;
    pub const SPLICE_ITEMS: u8 = 6;
    pub const SPLICE_BYTES: u8 = 7;
    pub const PUT_ENTRY: u8 = 8;
    pub const REMOVE_ENTRY: u8 = 9;
    pub const MOVE_ENTRY: u8 = 10;
    pub const PUT_ATTRIBUTE: u8 = 11;
    pub const REMOVE_ATTRIBUTE: u8 = 12;
    pub const LATE: u8 = 13;
    pub const THREAD: u8 = 14;
    pub const STACK: u8 = 15;
    pub const OUTPUT: u8 = 16;
    pub const BREAKPOINT: u8 = 17;
    pub const FAILURE: u8 = 18;
    pub const INSTRUCTION: u8 = 19;
    pub const NATIVE: u8 = 20;
    pub const DEATH: u8 = 21;
    pub const NOTICE: u8 = 22;
}

const EXITS: [Exit; 3] = [Exit::Return, Exit::Suspend, Exit::Unwind];
const STREAMS: [Stream; 2] = [Stream::Stdout, Stream::Stderr];
const NATIVE_EVENTS: [NativeEvent; 3] = [NativeEvent::Call, NativeEvent::Return, NativeEvent::Exception];
const CAUSES: [Cause; 4] = [Cause::New, Cause::Changed, Cause::Restated, Cause::Revealed];
const GAPS: [Gap; 7] =
    [Gap::Depth, Gap::Size, Gap::Opaque, Gap::Redacted, Gap::Gone, Gap::Shared, Gap::Unfollowed];

#[inline(always)]
fn head(tag: u8, detail: u32, number: u32) -> u64 {
    u64::from(tag) | u64::from(detail) << 8 | u64::from(number) << 32
}

/// A head word's detail and number, and the object that it has in their place for some tags.
#[inline(always)]
fn fields(head: u64) -> (u32, u32, Id) {
    (head as u32 >> 8, (head >> 32) as u32, Id(head >> 8))
}

#[inline(always)]
fn activation_words(activation: &Activation, extra: u32) -> [u64; 4] {
    let offsets = u64::from(activation.offset) | u64::from(extra) << 32;
    [offsets, activation.frame.0, activation.code.0, activation.via.map_or(0, |id| id.0)]
}

/// Somewhere to put words.
pub(super) trait Sink {
    fn words(&mut self, words: &[u64]);

    #[inline(always)]
    fn few<const N: usize>(&mut self, words: [u64; N]) {
        self.words(&words);
    }

    #[inline(always)]
    fn word(&mut self, word: u64) {
        self.few([word]);
    }

    #[inline(always)]
    fn head(&mut self, tag: u8, detail: u32, number: u32) {
        self.word(head(tag, detail, number));
    }

    #[inline(always)]
    fn value(&mut self, value: Value) {
        self.word(value.to_bits());
    }

    #[inline(always)]
    fn values(&mut self, values: &[Value]) {
        self.word(values.len() as u64);
        self.words(bytemuck::cast_slice(values));
    }

    #[inline(always)]
    fn bytes(&mut self, bytes: &[u8]) {
        self.word(bytes.len() as u64);
        let (whole, rest) = bytes.as_chunks();
        whole.iter().for_each(|chunk| self.word(u64::from_le_bytes(*chunk)));
        if !rest.is_empty() {
            self.word(rest.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte)));
        }
    }

    #[inline(always)]
    fn death(&mut self, id: Id) {
        self.word(u64::from(tag::DEATH) | id.0 << 8);
    }

    #[cfg(target_os = "linux")]
    fn notice(&mut self, json: &[u8]) {
        self.head(tag::NOTICE, 0, 0);
        self.bytes(json);
    }

    #[inline(always)]
    fn record(&mut self, record: &Record<'_>) {
        match *record {
            Record::Line { offset } => self.head(tag::LINE, 0, offset),
            Record::Call { activation, caller_offset } => {
                let [offsets, frame, code, via] = activation_words(&activation, caller_offset);
                self.few([head(tag::CALL, 0, 0), offsets, frame, code, via]);
            }
            Record::Return { offset, value, exit } => {
                self.few([head(tag::RETURN, exit as u32, offset), value.to_bits()]);
            }
            Record::Exception { offset, exception } => {
                self.head(tag::EXCEPTION, 0, offset);
                self.value(exception);
            }
            Record::Define(definition) => self.definition(&definition),
            Record::Change { object, change } => self.change(object, &change),
            Record::Late { object, steps_ago } => {
                self.word(u64::from(tag::LATE) | object.0 << 8);
                self.word(steps_ago);
            }
            Record::Thread { number } => self.head(tag::THREAD, 0, number),
            Record::Stack { frames } => {
                self.head(tag::STACK, 0, frames.len() as u32);
                frames.iter().for_each(|frame| self.few(activation_words(frame, 0)));
            }
            Record::Output { stream, bytes } => {
                self.head(tag::OUTPUT, stream as u32, 0);
                self.bytes(bytes);
            }
            Record::Breakpoint => self.head(tag::BREAKPOINT, 0, 0),
            Record::Failure { exception, steps_ago, fatal } => {
                self.head(tag::FAILURE, fatal.into(), 0);
                self.value(exception);
                self.word(steps_ago);
            }
            Record::Instruction { offset, stack } => {
                self.head(tag::INSTRUCTION, 0, offset);
                self.values(stack);
            }
            Record::Native { event, callable } => {
                self.head(tag::NATIVE, event as u32, 0);
                self.value(callable);
            }
        }
    }

    #[inline(always)]
    fn definition(&mut self, definition: &Definition<'_>) {
        let form = match definition.content {
            Content::Empty => 0,
            Content::Items(_) => 1,
            Content::Entries(_) => 2,
            Content::Bytes(_) => 3,
            Content::Edited { .. } => 4,
        };
        let gap = definition.gap.map_or(0, |gap| gap as u32 + 1);
        let detail = definition.kind as u32 | (definition.cause as u32) << 8 | gap << 12 | form << 16;
        let attributes = definition.attributes.len() as u32;
        self.few([head(tag::DEFINE, detail, attributes), definition.id.0, definition.class.to_bits()]);
        match definition.content {
            Content::Empty => {}
            Content::Items(items) => self.values(items),
            Content::Entries(entries) => self.values(entries.as_flattened()),
            Content::Bytes(bytes) => self.bytes(bytes),
            Content::Edited { base, start, removed, bytes } => {
                self.word(base.0);
                self.word(start);
                self.word(removed);
                self.bytes(bytes);
            }
        }
        if attributes > 0 {
            self.words(bytemuck::cast_slice(definition.attributes.as_flattened()));
        }
    }

    #[inline(always)]
    fn change(&mut self, object: Id, change: &Change<'_>) {
        let head = |tag: u8| u64::from(tag) | object.0 << 8;
        match *change {
            Change::SetItem { index, value } => self.few([head(tag::SET_ITEM), index, value.to_bits()]),
            Change::SpliceItems { start, removed, items } => {
                self.few([head(tag::SPLICE_ITEMS), start, removed]);
                self.values(items);
            }
            Change::SpliceBytes { start, removed, bytes } => {
                self.few([head(tag::SPLICE_BYTES), start, removed]);
                self.bytes(bytes);
            }
            Change::PutEntry { key, value } => {
                self.few([head(tag::PUT_ENTRY), key.to_bits(), value.to_bits()])
            }
            Change::RemoveEntry { key } => self.few([head(tag::REMOVE_ENTRY), key.to_bits()]),
            Change::MoveEntry { key, last } => self.few([head(tag::MOVE_ENTRY), key.to_bits(), last.into()]),
            Change::PutAttribute { name, value } => {
                self.few([head(tag::PUT_ATTRIBUTE), name.to_bits(), value.to_bits()])
            }
            Change::RemoveAttribute { name } => self.few([head(tag::REMOVE_ATTRIBUTE), name.to_bits()]),
        }
    }
}

/// Why no entry could be read.
pub(super) enum Stop {
    /// The rest of it has not arrived.
    Partial,
    Malformed,
}

/// Words that are read from the front.
pub(super) struct Source<'a>(pub &'a [Value]);

impl<'a> Source<'a> {
    #[inline(always)]
    fn take(&mut self, count: u64) -> Result<&'a [Value], Stop> {
        self.0.split_off(..count as usize).ok_or(Stop::Partial)
    }

    #[inline(always)]
    fn value(&mut self) -> Result<Value, Stop> {
        Ok(self.take(1)?[0])
    }

    #[inline(always)]
    fn word(&mut self) -> Result<u64, Stop> {
        self.value().map(Value::to_bits)
    }

    #[inline(always)]
    fn values(&mut self) -> Result<&'a [Value], Stop> {
        let count = self.word()?;
        self.take(count)
    }

    #[inline(always)]
    fn bytes(&mut self) -> Result<&'a [u8], Stop> {
        let length = self.word()?;
        Ok(&bytemuck::cast_slice(self.take(length.div_ceil(8))?)[..length as usize])
    }

    #[inline(always)]
    fn activation(&mut self) -> Result<(Activation, u32), Stop> {
        let [offsets, frame, code, via] = [self.word()?, self.word()?, self.word()?, self.word()?];
        let via = (via != 0).then_some(Id(via));
        Ok((
            Activation { frame: Id(frame), code: Id(code), offset: offsets as u32, via },
            (offsets >> 32) as u32,
        ))
    }

    /// Reads one entry for `visit`. A stack is kept in `frames`.
    ///
    /// Each frequent kind has a call of its own, so that an inlined `visit` is compiled for that kind alone.
    /// That holds only while `visit` lends no part of the entry to a function that is not inlined: it hands
    /// such a function a copy.
    #[inline(always)]
    pub fn entry<T>(
        &mut self,
        frames: &mut Vec<Activation>,
        visit: impl FnOnce(Entry<'_>) -> T,
    ) -> Result<T, Stop> {
        let head = self.word()?;
        let (detail, number, object) = fields(head);
        let change = |change| Entry::Record(Record::Change { object, change });
        Ok(match head as u8 {
            tag::LINE => visit(Entry::Record(Record::Line { offset: number })),
            tag::CALL => {
                let (activation, caller_offset) = self.activation()?;
                visit(Entry::Record(Record::Call { activation, caller_offset }))
            }
            tag::RETURN => {
                let (value, exit) = (self.value()?, pick(&EXITS, detail)?);
                visit(Entry::Record(Record::Return { offset: number, value, exit }))
            }
            tag::DEFINE => visit(Entry::Record(Record::Define(self.definition(detail, number)?))),
            tag::SET_ITEM => visit(change(Change::SetItem { index: self.word()?, value: self.value()? })),
            tag::DEATH => visit(Entry::Death(object)),
            tag::NOTICE => {
                visit(Entry::Notice(&serde_json::from_slice(self.bytes()?).map_err(|_| Stop::Malformed)?))
            }
            _ => visit(Entry::Record(self.rarer_record(head, frames)?)),
        })
    }

    #[inline(always)]
    fn rarer_record<'b>(&mut self, head: u64, frames: &'b mut Vec<Activation>) -> Result<Record<'b>, Stop>
    where
        'a: 'b,
    {
        let (detail, number, object) = fields(head);
        let change = |change| Record::Change { object, change };
        Ok(match head as u8 {
            tag::EXCEPTION => Record::Exception { offset: number, exception: self.value()? },
            tag::SPLICE_ITEMS => change(Change::SpliceItems {
                start: self.word()?,
                removed: self.word()?,
                items: self.values()?,
            }),
            tag::SPLICE_BYTES => change(Change::SpliceBytes {
                start: self.word()?,
                removed: self.word()?,
                bytes: self.bytes()?,
            }),
            tag::PUT_ENTRY => change(Change::PutEntry { key: self.value()?, value: self.value()? }),
            tag::REMOVE_ENTRY => change(Change::RemoveEntry { key: self.value()? }),
            tag::MOVE_ENTRY => change(Change::MoveEntry { key: self.value()?, last: self.word()? != 0 }),
            tag::PUT_ATTRIBUTE => change(Change::PutAttribute { name: self.value()?, value: self.value()? }),
            tag::REMOVE_ATTRIBUTE => change(Change::RemoveAttribute { name: self.value()? }),
            tag::LATE => Record::Late { object, steps_ago: self.word()? },
            tag::THREAD => Record::Thread { number },
            tag::STACK => {
                frames.clear();
                for _ in 0..number {
                    frames.push(self.activation()?.0);
                }
                Record::Stack { frames }
            }
            tag::OUTPUT => Record::Output { stream: pick(&STREAMS, detail)?, bytes: self.bytes()? },
            tag::BREAKPOINT => Record::Breakpoint,
            tag::FAILURE => {
                Record::Failure { exception: self.value()?, steps_ago: self.word()?, fatal: detail != 0 }
            }
            tag::INSTRUCTION => Record::Instruction { offset: number, stack: self.values()? },
            tag::NATIVE => Record::Native { event: pick(&NATIVE_EVENTS, detail)?, callable: self.value()? },
            _ => return Err(Stop::Malformed),
        })
    }

    #[inline(always)]
    fn definition(&mut self, detail: u32, attributes: u32) -> Result<Definition<'a>, Stop> {
        Ok(Definition {
            id: Id(self.word()?),
            class: self.value()?,
            kind: Kind::from_number(detail as u8).ok_or(Stop::Malformed)?,
            cause: pick(&CAUSES, detail >> 8 & 15)?,
            gap: (detail >> 12 & 15).checked_sub(1).map(|gap| pick(&GAPS, gap)).transpose()?,
            content: match detail >> 16 {
                0 => Content::Empty,
                1 => Content::Items(self.values()?),
                2 => Content::Entries(self.values()?.as_chunks().0),
                3 => Content::Bytes(self.bytes()?),
                _ => Content::Edited {
                    base: Id(self.word()?),
                    start: self.word()?,
                    removed: self.word()?,
                    bytes: self.bytes()?,
                },
            },
            attributes: self.take(u64::from(attributes) * 2)?.as_chunks().0,
        })
    }
}

#[inline(always)]
fn pick<T: Copy>(cases: &[T], number: u32) -> Result<T, Stop> {
    cases.get(number as usize).copied().ok_or(Stop::Malformed)
}
