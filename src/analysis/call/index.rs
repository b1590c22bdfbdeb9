//! Finds the latest calls that have a key.

use std::borrow::Borrow;
use std::hash::Hash;

use foldhash::HashMap;

use super::record::CallId;

/// Bounds the search where many calls share a key, as they do a server's address.
const MOST_PER_KEY: usize = 32;

pub(super) struct Index<K>(HashMap<K, Vec<CallId>>);

impl<K> Default for Index<K> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<K: Hash + Eq> Index<K> {
    /// The latest last.
    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> &[CallId]
    where
        K: Borrow<Q>,
    {
        self.0.get(key).map_or(&[], Vec::as_slice)
    }

    pub fn add(&mut self, key: K, id: CallId) {
        let ids = self.0.entry(key).or_insert_with(|| Vec::with_capacity(1));
        if !ids.contains(&id) {
            ids.drain(..ids.len().saturating_sub(MOST_PER_KEY - 1));
            ids.push(id);
        }
    }

    pub fn remove(&mut self, key: &K, id: CallId) {
        if let Some(ids) = self.0.get_mut(key) {
            ids.retain(|known| *known != id);
            if ids.is_empty() {
                self.0.remove(key);
            }
        }
    }
}
