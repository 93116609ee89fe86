//! A list whose places are reused. Place 0 always holds the default value, so 0 can mean "none".

use std::ops::{Index, IndexMut};

pub(super) struct Slab<T> {
    items: Vec<T>,
    vacant: Vec<u32>,
}

impl<T: Default> Default for Slab<T> {
    fn default() -> Slab<T> {
        Slab { items: vec![T::default()], vacant: Vec::new() }
    }
}

impl<T: Default> Slab<T> {
    /// A place that holds whatever [`Slab::vacate`] left there, so that its buffers are reused.
    #[inline(always)]
    pub fn claim(&mut self) -> u32 {
        self.vacant.pop().unwrap_or_else(|| {
            self.items.push(T::default());
            self.items.len() as u32 - 1
        })
    }

    #[inline(always)]
    pub fn vacate(&mut self, place: u32) {
        self.vacant.push(place);
    }

    #[inline(always)]
    pub fn insert(&mut self, item: T) -> u32 {
        let place = self.claim();
        self[place] = item;
        place
    }

    #[inline(always)]
    pub fn remove(&mut self, place: u32) -> T {
        self.vacate(place);
        std::mem::take(&mut self[place])
    }

    #[inline(always)]
    pub fn get(&self, place: u32) -> Option<&T> {
        self.items.get(place as usize)
    }

    /// One more than the last place.
    pub fn end(&self) -> u32 {
        self.items.len() as u32
    }
}

impl<T> Index<u32> for Slab<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, place: u32) -> &T {
        &self.items[place as usize]
    }
}

impl<T> IndexMut<u32> for Slab<T> {
    #[inline(always)]
    fn index_mut(&mut self, place: u32) -> &mut T {
        &mut self.items[place as usize]
    }
}
