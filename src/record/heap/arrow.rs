//! Copies the cells of pyarrow's arrays out of their buffers. docs/format.md names the attributes.
//!
//! Arrow's C interface would be shorter, but pyarrow lets go of the GIL to export an array.

use std::ffi::CStr;

use super::capture::MOST_BYTES;
use super::{Heap, Level};
use crate::record::cpython::{Obj, Owned, Span, Type};
use crate::trace::{Kind, Value};

/// It ends each cell of a text, since masking a secret would move the offsets. UTF-8 never has it.
const END_OF_TEXT: u8 = 0xFF;

#[derive(Clone, Copy)]
enum Layout {
    Bits,
    Fixed(usize),
    /// With the size of an offset.
    Text(usize),
}

/// By Arrow's number for a type. These print their names without running any Python code.
fn layout(number: i64) -> Option<Layout> {
    Some(match number {
        1 => Layout::Bits,
        2 | 3 => Layout::Fixed(1),
        4 | 5 | 10 => Layout::Fixed(2),
        6 | 7 | 11 | 16 => Layout::Fixed(4),
        8 | 9 | 12 | 18 | 33 => Layout::Fixed(8),
        13 => Layout::Text(4),
        34 => Layout::Text(8),
        _ => return None,
    })
}

#[derive(Default)]
struct Cells {
    data: Vec<u8>,
    /// A byte for each cell, which is 0 for a null.
    valid: Vec<u8>,
}

/// Calls a method as the type in C has it, whatever a subclass overrides.
fn call(base: Type, name: &CStr, arguments: &[Obj]) -> Option<Owned> {
    base.lookup(name)?.call(arguments)
}

fn native_base(object: Obj) -> Option<Type> {
    object.class().bases().find(|base| !base.is_python())
}

fn size(number: Option<Owned>) -> Option<usize> {
    number?.as_int()?.try_into().ok()
}

fn bits(buffer: Span, first: usize, count: usize) -> Option<Vec<u8>> {
    let bytes = part(buffer, first / 8, (first % 8 + count).div_ceil(8))?;
    Some((first % 8..first % 8 + count).map(|bit| bytes[bit / 8] >> (bit % 8) & 1).collect())
}

fn part(buffer: Span, start: usize, length: usize) -> Option<Vec<u8>> {
    let end =
        start.checked_add(length).filter(|end| *end <= buffer.addresses().len() && length <= MOST_BYTES)?;
    Some(buffer.read_part(start..end)?.into_owned())
}

impl Heap {
    pub(super) fn read_arrow_array(&mut self, array: Obj, base: Type, out: &mut Vec<[Value; 2]>) {
        let Some(length) = size(call(base, c"__len__", &[array])) else { return };
        out.push([self.name("length"), Value::int(length as i64).unwrap_or(Value::NONE)]);
        let described = base.run_getter(c"type", array).and_then(|of| {
            let base = native_base(*of)?;
            let layout = layout(base.run_getter(c"id", *of)?.as_int()?)?;
            Some((call(base, c"__str__", &[*of])?.as_string()?, layout))
        });
        let Some((name, layout)) = described else { return };
        out.push([self.name("type"), self.name(name)]);
        if length > self.max_size.min(MOST_BYTES / 16) {
            return;
        }
        self.need_room_for(Kind::List, 4 * length);
        let mut cells = Cells::default();
        let is_whole = match size(base.run_getter(c"num_chunks", array)) {
            Some(chunks) => (0..chunks).all(|index| {
                let chunk = Owned::int(index as i64).and_then(|index| call(base, c"chunk", &[array, *index]));
                chunk.and_then(|chunk| self.copy_cells(*chunk, layout, &mut cells)).is_some()
            }),
            None => self.copy_cells(array, layout, &mut cells).is_some(),
        };
        if is_whole {
            out.push([self.name("data"), self.new_part(Kind::Bytes, cells.data)]);
            if cells.valid.contains(&0) {
                out.push([self.name("valid"), self.new_part(Kind::Bytes, cells.valid)]);
            }
        }
    }

    /// `None` if its memory cannot be read, or belongs to an object through which the program can change it.
    fn copy_cells(&mut self, array: Obj, layout: Layout, cells: &mut Cells) -> Option<()> {
        let base = native_base(array)?;
        let (first, count) =
            (size(base.run_getter(c"offset", array))?, size(call(base, c"__len__", &[array]))?);
        if count == 0 {
            return Some(());
        }
        let buffers = call(base, c"buffers", &[array])?;
        let buffer = |index: usize| {
            let buffer = (*buffers.as_list()?.get(index)?).filter(|buffer| !buffer.is_none())?;
            let [start, length] =
                [c"address", c"size"].map(|name| size(buffer.class().run_getter(name, buffer)));
            Some(Span::borrowed(start?, length?))
        };
        cells
            .valid
            .extend(buffer(0).map_or_else(|| Some(vec![1; count]), |valid| bits(valid, first, count))?);
        let values = buffer(1).filter(|it| self.ranges.overlapping(&it.addresses()).next().is_none())?;
        match layout {
            Layout::Bits => cells.data.extend(bits(values, first, count)?),
            Layout::Fixed(size) => cells.data.extend(part(values, first * size, count * size)?),
            Layout::Text(size) => {
                let number = |bytes: &[u8]| bytes.iter().rfold(0, |sum, byte| sum << 8 | usize::from(*byte));
                let offsets: Vec<_> =
                    part(values, first * size, (count + 1) * size)?.chunks(size).map(number).collect();
                let length = offsets[count].checked_sub(offsets[0])?;
                self.need_room_for(Kind::Bytes, length.min(MOST_BYTES));
                let text = if length == 0 { Vec::new() } else { part(buffer(2)?, offsets[0], length)? };
                for ends in offsets.windows(2) {
                    cells.data.extend(
                        text.get(ends[0].checked_sub(offsets[0])?..ends[1].checked_sub(offsets[0])?)?,
                    );
                    cells.data.push(END_OF_TEXT);
                }
            }
        }
        (cells.data.len() <= MOST_BYTES).then_some(())
    }

    pub(super) fn read_arrow_table(
        &mut self,
        table: Obj,
        base: Type,
        level: Level,
        out: &mut Vec<[Value; 2]>,
    ) {
        for name in [c"num_rows", c"column_names", c"columns"] {
            // Making an extension type's wrapper runs Python code.
            let is_safe = name == c"num_rows" || !has_extension_types(table, base);
            if let Some(found) = is_safe.then(|| base.run_getter(name, table)).flatten() {
                out.push([self.name(name.to_bytes()), self.value(Some(*found), level.max(super::LIBRARY))]);
                self.held.push(found);
            }
        }
    }
}

fn has_extension_types(table: Obj, base: Type) -> bool {
    const EXTENSION: i64 = 31;
    let schema = base.run_getter(c"schema", table);
    let types = schema.and_then(|schema| schema.class().run_getter(c"types", *schema));
    let is_extension = |of: &Obj| {
        native_base(*of)
            .and_then(|base| base.run_getter(c"id", *of)?.as_int())
            .is_none_or(|id| id == EXTENSION)
    };
    types
        .as_ref()
        .and_then(|types| types.as_list())
        .is_none_or(|types| types.iter().flatten().any(is_extension))
}
