//! The records of a chunk that are about objects, grouped by object and packed into a tenth of the memory.

use std::ops::Range;

use super::codes::tag;
use super::words::Words;
use super::{Chunk, MAX_ID};
use crate::trace::bytes::{Input, put_number};
use crate::trace::{Id, Record, Result, Value};

/// A search by halves finds a block of so many objects, which is then read from its start.
const BLOCK: usize = 16;

/// For each object in turn: its identity less the one before, the length of its records, and those. A record is
/// its number less the one before, its tag, the length of its words, and those but for the identity.
pub struct Extract {
    packed: Vec<u8>,
    /// The identity before each block, and where the block starts.
    blocks: Vec<(Id, usize)>,
    text: Vec<u8>,
}

/// One record of an extract.
pub struct Packed<'a> {
    pub number: u32,
    tag: u8,
    words: &'a [u8],
}

impl Extract {
    pub fn of(chunk: Chunk) -> Extract {
        let about_objects = (0..chunk.len()).filter(|record| chunk.is_about_object(*record));
        let mut records: Vec<_> = about_objects.map(|record| (chunk.subject(record), record)).collect();
        records.sort_by_key(|(id, _)| *id);
        let (mut packed, mut blocks, mut previous) = (Vec::new(), Vec::new(), Id(0));
        let (mut of_object, mut words) = (Vec::new(), Vec::new());
        for (count, records) in records.chunk_by(|one, other| one.0 == other.0).enumerate() {
            let (id, mut latest) = (records[0].0, 0);
            for &(_, record) in records {
                chunk.words_of(record)[1..].iter().for_each(|word| put_word(&mut words, *word, id));
                put_number(&mut of_object, (record - std::mem::replace(&mut latest, record)).into());
                of_object.push(chunk.slots[record as usize].tag);
                put_counted(&mut of_object, &mut words);
            }
            if count % BLOCK == 0 {
                blocks.push((previous, packed.len()));
            }
            put_number(&mut packed, id.0 - std::mem::replace(&mut previous, id).0);
            put_counted(&mut packed, &mut of_object);
        }
        packed.shrink_to_fit();
        Extract { packed, blocks, text: chunk.text }
    }

    pub fn weight(&self) -> usize {
        size_of::<Extract>() + self.packed.len() + size_of_val(&self.blocks[..]) + self.text.len()
    }

    /// The records in a range that define or change an object, in order.
    pub fn touching(&self, id: Id, records: Range<u32>) -> impl Iterator<Item = Packed<'_>> {
        let (mut input, mut number) = (Input(self.records_of(id).unwrap_or_default()), 0);
        let all = std::iter::from_fn(move || {
            number += input.small().ok()?;
            Some(Packed { number, tag: input.byte().ok()?, words: counted(&mut input)? })
        });
        all.take_while(move |it| it.number < records.end).filter(move |it| it.number >= records.start)
    }

    /// Unpacks a record about an object into `words`.
    pub fn record<'a>(
        &'a self,
        id: Id,
        packed: &Packed<'_>,
        words: &'a mut Vec<Value>,
    ) -> Result<Record<'a>> {
        let mut input = Input(packed.words);
        words.clear();
        words.push(Value::from_bits(id.0));
        while !input.0.is_empty() {
            words.try_reserve(1)?;
            words.push(word(&mut input, id)?);
        }
        Ok(Words { words, text: &self.text, activations: &[] }.record(packed.tag))
    }

    fn records_of(&self, id: Id) -> Option<&[u8]> {
        let block = self.blocks.partition_point(|(before, _)| *before < id).saturating_sub(1);
        let (mut reached, start) = *self.blocks.get(block)?;
        let mut input = Input(&self.packed[start..]);
        loop {
            reached.0 += input.number().ok()?;
            let records = counted(&mut input)?;
            if reached >= id {
                return (reached == id).then_some(records);
            }
        }
    }
}

impl Packed<'_> {
    pub fn is_definition(&self) -> bool {
        self.tag >= tag::DEFINE_EMPTY
    }
}

/// Moves some bytes to the output, after their length.
fn put_counted(output: &mut Vec<u8>, bytes: &mut Vec<u8>) {
    put_number(output, bytes.len() as u64);
    output.append(bytes);
}

fn counted<'a>(input: &mut Input<'a>) -> Option<&'a [u8]> {
    let length = input.number().ok()?;
    input.take(length).ok()
}

/// The two low bits of a packed word name one of these, and the others say how far from it the word lies.
fn origins(subject: Id) -> [u64; 4] {
    [0, Value::object(subject).to_bits(), Value::small(0).to_bits(), Value::UNBOUND.to_bits()]
}

/// It stands for no word, and comes before one that is given whole, such as a float.
const WHOLE: u64 = 4;

fn put_word(output: &mut Vec<u8>, word: Value, subject: Id) {
    let bits = word.to_bits();
    for (which, origin) in (0..).zip(origins(subject)) {
        if (bits ^ origin) <= MAX_ID {
            let distance = bits.wrapping_sub(origin) as i64;
            return put_number(output, (((distance << 1) ^ (distance >> 63)) as u64) << 2 | which);
        }
    }
    put_number(output, WHOLE);
    output.extend(bits.to_le_bytes());
}

fn word(input: &mut Input<'_>, subject: Id) -> Result<Value> {
    Ok(Value::from_bits(match input.number()? {
        WHOLE => u64::from_le_bytes(input.array()?),
        number => {
            let distance = (number >> 3) as i64 ^ -((number >> 2 & 1) as i64);
            origins(subject)[number as usize & 3].wrapping_add_signed(distance)
        }
    }))
}
