//! A map that forgets, so that a capture left running for days stays within bounds.

use std::hash::Hash;

use foldhash::HashMap;

use super::memory::Moment;
use crate::model::limits;

/// Keeps an entry for at least `LIFETIME` nanoseconds after its last use, unless
/// `ENTRIES` others are used first.
///
/// Two generations make forgetting free: the old one is dropped whole, and use moves an entry out
/// of it.
pub(crate) struct Recent<K, V, const LIFETIME: i64, const ENTRIES: usize = { limits::TABLE_ENTRIES }> {
    young: HashMap<K, V>,
    old: HashMap<K, V>,
    born: i64,
}

impl<K, V, const LIFETIME: i64, const ENTRIES: usize> Default for Recent<K, V, LIFETIME, ENTRIES> {
    fn default() -> Self {
        Self { young: HashMap::default(), old: HashMap::default(), born: 0 }
    }
}

impl<K: Hash + Eq + Copy, V, const LIFETIME: i64, const ENTRIES: usize> Recent<K, V, LIFETIME, ENTRIES> {
    pub fn get(&mut self, key: &K) -> Option<&mut V> {
        self.promote(key);
        self.young.get_mut(key)
    }

    pub fn get_or_insert_with(&mut self, key: K, now: Moment, make: impl FnOnce() -> V) -> &mut V {
        self.age(now);
        self.young.entry(key).or_insert_with(|| self.old.remove(&key).unwrap_or_else(make))
    }

    pub fn insert(&mut self, key: K, now: Moment, value: V) -> Option<V> {
        self.age(now);
        self.promote(&key);
        self.young.insert(key, value)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.young.values_mut().chain(self.old.values_mut())
    }

    fn promote(&mut self, key: &K) {
        if !self.old.is_empty()
            && let Some(value) = self.old.remove(key)
        {
            self.young.insert(*key, value);
        }
    }

    fn age(&mut self, now: Moment) {
        if self.young.len() >= ENTRIES || now.is_beyond(self.born, LIFETIME) {
            std::mem::swap(&mut self.young, &mut self.old);
            self.young.clear();
            self.born = now.time;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forgets_what_is_idle_and_keeps_what_is_used() {
        let mut map = Recent::<u8, (), 10>::default();
        let at = |time| Moment { frame: 0, time };
        map.insert(1, at(0), ());
        map.insert(2, at(0), ());
        map.insert(3, at(11), ());
        assert!(map.get(&1).is_some());
        map.insert(4, at(22), ());
        assert!(map.get(&1).is_some());
        assert!(map.get(&2).is_none());
    }
}
