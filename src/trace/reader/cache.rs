//! A cache of bounded weight that threads can share.

use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

/// An approximation of least-recently-used eviction. New and recently used entries are in a young generation.
/// When that has taken half the budget, it becomes the old one, and the previous old one is dropped.
pub struct Cache<K, V> {
    budget: usize,
    generations: Mutex<Generations<K, V>>,
}

struct Generations<K, V> {
    young: FxHashMap<K, (V, usize)>,
    old: FxHashMap<K, (V, usize)>,
    young_weight: usize,
}

impl<K: Hash + Eq + Clone, V: Clone> Cache<K, V> {
    /// The budget and the weights count bytes.
    pub fn new(budget: usize) -> Self {
        let generations =
            Generations { young: FxHashMap::default(), old: FxHashMap::default(), young_weight: 0 };
        Cache { budget, generations: Mutex::new(generations) }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        let mut generations = self.lock();
        if let Some((value, _)) = generations.young.get(key) {
            return Some(value.clone());
        }
        let (value, weight) = generations.old.remove(key)?;
        generations.insert(key.clone(), value.clone(), weight, self.budget);
        Some(value)
    }

    pub fn take(&self, key: &K) -> Option<V> {
        self.lock().remove(key)
    }

    pub fn insert(&self, key: K, value: V, weight: usize) {
        let mut generations = self.lock();
        generations.remove(&key);
        generations.insert(key, value, weight + 2 * size_of::<(K, V, usize)>(), self.budget);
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

    fn lock(&self) -> MutexGuard<'_, Generations<K, V>> {
        self.generations.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<K: Hash + Eq, V> Generations<K, V> {
    fn insert(&mut self, key: K, value: V, weight: usize, budget: usize) {
        if self.young_weight > budget / 2 {
            self.old = std::mem::take(&mut self.young);
            self.young_weight = 0;
        }
        // One huge value must not drive out everything else each time that it is used.
        let weight = weight.min(budget / 4);
        self.young_weight += weight;
        self.young.insert(key, (value, weight));
    }

    fn remove(&mut self, key: &K) -> Option<V> {
        let young = self.young.remove(key).inspect(|(_, weight)| self.young_weight -= weight);
        young.or_else(|| self.old.remove(key)).map(|(value, _)| value)
    }
}
