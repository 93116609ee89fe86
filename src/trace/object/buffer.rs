//! A contiguous sequence that is cheap to change at both ends, as a deque's items need.

use crate::trace::{Error, Result, limits};

#[derive(Clone, Debug, Default)]
pub struct Buffer<T> {
    /// The elements from `start` on count. Those before it are room to grow into.
    buffer: Vec<T>,
    start: usize,
}

/// Gives `at` and `removed` back, if they lie within `old` and the result is not too large.
pub fn check_splice<T>(old: &[T], at: u64, removed: u64, new: &[T]) -> Result<(usize, usize)> {
    if at.checked_add(removed).is_none_or(|end| end > old.len() as u64) {
        return Err(Error::Inconsistent("a change lies outside its object"));
    }
    let (at, removed) = (at as usize, removed as usize);
    limits::OBJECT_BYTES.check((old.len() - removed + new.len()) * size_of::<T>())?;
    Ok((at, removed))
}

impl<T: Copy> Buffer<T> {
    pub fn new(elements: &[T]) -> Result<Buffer<T>> {
        let mut buffer = Vec::new();
        buffer.try_reserve_exact(elements.len())?;
        buffer.extend_from_slice(elements);
        Ok(Buffer { buffer, start: 0 })
    }

    pub fn as_slice(&self) -> &[T] {
        &self.buffer[self.start..]
    }

    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.buffer[self.start..]
    }

    pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.drop_room();
        self.buffer.retain(keep);
    }

    fn drop_room(&mut self) {
        self.buffer.drain(..self.start);
        self.start = 0;
    }

    /// Replaces `removed` elements from `at`, and moves the shorter side to fit.
    pub fn splice(&mut self, at: u64, removed: u64, new: &[T]) -> Result<()> {
        let length = self.as_slice().len();
        let (at, removed) = check_splice(self.as_slice(), at, removed, new)?;
        if at < length - at - removed {
            self.reserve_front(new.len().saturating_sub(removed), new)?;
            let start = self.start + removed - new.len();
            if start != self.start {
                self.buffer.copy_within(self.start..self.start + at, start);
            }
            self.buffer[start + at..][..new.len()].copy_from_slice(new);
            self.start = start;
        } else {
            self.buffer.try_reserve(new.len().saturating_sub(removed))?;
            self.buffer.splice(self.start + at..self.start + at + removed, new.iter().copied());
        }
        if self.start > 2 * self.as_slice().len() + 8 {
            self.drop_room();
        }
        Ok(())
    }

    fn reserve_front(&mut self, needed: usize, filling: &[T]) -> Result<()> {
        if needed > self.start {
            let room = needed + self.buffer.len() / 2;
            self.buffer.try_reserve(room)?;
            self.buffer.splice(..0, std::iter::repeat_n(filling[0], room));
            self.start += room;
        }
        Ok(())
    }
}
