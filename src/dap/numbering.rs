//! The numbers by which a client refers to frames, values and the like.

use super::error::{Error, Result};

/// Gives each item a number, from 1. No number is given out twice, so a stale one from a client is an error,
/// and never names another item.
pub struct Numbering<T> {
    what: &'static str,
    first: usize,
    items: Vec<T>,
}

impl<T> Numbering<T> {
    pub fn new(what: &'static str) -> Numbering<T> {
        Numbering { what, first: 1, items: Vec::new() }
    }

    pub fn add(&mut self, item: T) -> usize {
        self.items.push(item);
        self.first + self.items.len() - 1
    }

    pub fn get(&self, number: usize) -> Result<&T> {
        number
            .checked_sub(self.first)
            .and_then(|index| self.items.get(index))
            .ok_or(Error::Unknown(self.what))
    }

    pub fn get_mut(&mut self, number: usize) -> Result<&mut T> {
        let index = number.checked_sub(self.first);
        index.and_then(|index| self.items.get_mut(index)).ok_or(Error::Unknown(self.what))
    }

    pub fn clear(&mut self) {
        self.first += self.items.len();
        self.items.clear();
    }
}
