//! A cache of bounded weight that threads can share.

use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// It evicts by the clock algorithm: a hand goes round the entries, and drops one that has not been used since the
/// hand last passed it. Entries go one at a time, so the memory of one serves the next.
pub struct Cache<K, V> {
    budget: usize,
    clock: Mutex<Clock<K, V>>,
}

struct Clock<K, V> {
    entries: IndexMap<K, Entry<V>, FxBuildHasher>,
    hand: usize,
    weight: usize,
}

struct Entry<V> {
    value: V,
    weight: usize,
    is_used: bool,
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    /// The budget and the weights count bytes.
    pub fn new(budget: usize) -> Self {
        Cache { budget, clock: Mutex::new(Clock { entries: IndexMap::default(), hand: 0, weight: 0 }) }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        let mut clock = self.lock();
        let entry = clock.entries.get_mut(key)?;
        entry.is_used = true;
        Some(entry.value.clone())
    }

    pub fn take(&self, key: &K) -> Option<V> {
        self.lock().remove(key)
    }

    pub fn insert(&self, key: K, value: V, weight: usize) {
        // One huge value must not drive out everything else each time that it is used.
        let weight = weight.min(self.budget / 8) + 2 * size_of::<(K, Entry<V>)>();
        let mut clock = self.lock();
        clock.remove(&key);
        clock.shrink_to(self.budget.saturating_sub(weight));
        clock.weight += weight;
        clock.entries.insert(key, Entry { value, weight, is_used: true });
    }

    /// `make` gives a value and its weight. It runs without the lock, so it may use the cache.
    pub fn get_or_make<E>(&self, key: K, make: impl FnOnce() -> Result<(V, usize), E>) -> Result<V, E> {
        if let Some(value) = self.get(&key) {
            return Ok(value);
        }
        let (value, weight) = make()?;
        self.insert(key, value.clone(), weight);
        Ok(value)
    }

    fn lock(&self) -> MutexGuard<'_, Clock<K, V>> {
        self.clock.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<K: Hash + Eq, V> Clock<K, V> {
    fn remove(&mut self, key: &K) -> Option<V> {
        let entry = self.entries.swap_remove(key)?;
        self.weight -= entry.weight;
        Some(entry.value)
    }

    fn shrink_to(&mut self, most: usize) {
        while self.weight > most {
            self.hand %= self.entries.len();
            if !std::mem::take(&mut self.entries[self.hand].is_used) {
                self.weight -= self.entries.swap_remove_index(self.hand).map_or(0, |(_, entry)| entry.weight);
            }
            self.hand += 1;
        }
    }
}

#[test]
fn what_is_used_outlasts_what_is_not_within_the_budget() {
    let cache = Cache::new(10_000);
    cache.insert(0, (), 100);
    let mut misses = 0;
    for key in 1..5000 {
        cache.insert(key, (), 100);
        cache.get_or_make(0, || Ok::<_, ()>((misses += 1, 100))).unwrap();
        assert!(cache.lock().weight <= 10_000);
    }
    assert!(misses <= 1 && cache.get(&1).is_none() && cache.get(&4999).is_some(), "{misses}");
}
