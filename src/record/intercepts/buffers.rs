//! Works out which addresses a write to a buffer or through a view can reach.

use std::ops::Range;

use super::containers::{clamp, slice};
use crate::record::cpython::{Call, Obj, View};
use crate::record::heap::Heap;
use crate::trace::Kind;

/// Items this far apart are compared one by one, not with what lies between them.
const SPARSE: usize = 256;

/// Evenly spaced items: a count, and the distance between them.
type Axis = (usize, usize);

/// The addresses that `view[key] = ...` can write to.
pub(super) fn indexed(heap: &mut Heap, view: &View<'_>, call: &Call<'_>) -> Vec<Range<usize>> {
    let key = call.argument(0);
    let keys = key.and_then(Obj::as_tuple).unwrap_or(std::slice::from_ref(&key));
    let mut starts = vec![view.start as isize];
    let (mut axes, mut understood) = (Vec::new(), true);
    for (dimension, (&length, &stride)) in view.shape.iter().zip(view.strides).enumerate() {
        let key = keys.get(dimension).copied().flatten().filter(|_| understood);
        let length = length as usize;
        let index = call.index.filter(|_| dimension == 0).map(|index| vec![index as i64]);
        if let Some(indices) =
            index.or_else(|| indices(heap, key?)).filter(|indices| indices.len() == 1 || starts.len() == 1)
        {
            let offsets =
                indices.iter().map(|index| clamp(*index, length).min(length.max(1) - 1) as isize * stride);
            starts = offsets.flat_map(|offset| starts.iter().map(move |start| start + offset)).collect();
            continue;
        }
        // After a mask, an ellipsis or a new axis, the keys no longer line up with the dimensions.
        let bounds = key.and_then(|key| slice(key, length));
        understood &= bounds.is_some();
        let (low, high, step) = bounds.unwrap_or((0, length, 1));
        let step = step.max(1) as usize;
        let count = (high - low).div_ceil(step);
        let lowest = if stride < 0 { low + count.saturating_sub(1) * step } else { low };
        starts.iter_mut().for_each(|start| *start += lowest as isize * stride);
        axes.push((count, stride.unsigned_abs() * step));
    }
    axes.sort_by_key(|(_, distance)| std::cmp::Reverse(*distance));
    let mut found = Vec::new();
    if axes.iter().all(|(count, _)| *count > 0) {
        starts.into_iter().for_each(|start| cover(start as usize, &axes, view.item_size, &mut found));
    }
    found
}

/// The numbers in an index: an integer, or a list or array of integers.
fn indices(heap: &mut Heap, key: Obj) -> Option<Vec<i64>> {
    let number = |item: Obj| item.as_int().filter(|_| !item.class().is("bool"));
    let decode = |bytes: &[u8]| bytes.as_chunks().0.iter().map(|word| i64::from_ne_bytes(*word)).collect();
    match heap.kind_of(key) {
        Kind::Int => Some(vec![number(key)?]),
        Kind::List => key.as_list()?.iter().map(|item| number((*item)?)).collect(),
        Kind::NdScalar if key.class().is("numpy.int64") => Some(decode(&key.numpy_scalar()?.1)),
        Kind::NdArray => {
            let is_plain =
                |view: &View<'_>| view.item_kind() == b'i' && view.item_size == 8 && view.strides == [8];
            key.view(Kind::NdArray).filter(is_plain).and_then(|view| Some(decode(&view.span().read()?)))
        }
        _ => None,
    }
}

fn cover(start: usize, axes: &[Axis], item_size: usize, found: &mut Vec<Range<usize>>) {
    let reach = |axes: &[Axis]| {
        axes.iter().map(|(count, distance)| (count - 1) * distance).sum::<usize>() + item_size
    };
    match axes {
        [(count, distance), inner @ ..] if *distance > reach(inner) + SPARSE => {
            (0..*count).for_each(|nth| cover(start + nth * distance, inner, item_size, found));
        }
        _ => found.push(start..start + reach(axes)),
    }
}

/// The buffer that `pack_into` has written to, and the addresses that it can have reached.
pub(super) fn packed(heap: &mut Heap, call: &Call<'_>) -> Option<(Obj, Range<usize>)> {
    let compiled = call.this.filter(|this| !this.class().is("module"));
    let skipped = usize::from(compiled.is_none());
    let buffer = call.argument(skipped)?;
    let whole = heap.addresses(buffer)?;
    let format = || call.argument(0)?.as_string().map(|format| most_packed_bytes(&format));
    let size = compiled.map(Obj::packed_size).or_else(format);
    Some(match call.argument(skipped + 1).and_then(Obj::as_int).zip(size) {
        Some((offset, size)) => {
            let start = whole.start + clamp(offset, whole.len());
            (buffer, start..whole.end.min(start.saturating_add(size)))
        }
        None => (buffer, whole),
    })
}

/// No item of a `struct` format takes more than 32 bytes with its padding.
fn most_packed_bytes(format: &str) -> usize {
    let counts =
        format.split(|letter: char| !letter.is_ascii_digit()).filter_map(|count| count.parse::<usize>().ok());
    counts.fold(format.len(), usize::saturating_add).saturating_mul(32)
}
