//! The keys that are known at one place in a capture.

use std::fmt;
use std::sync::{Arc, PoisonError};

use bumpalo::Bump;

use super::key_id::KeyId;
use super::keys::Keys;
use super::keys::{Key, Place};
use crate::model::{escaped_in, limits};

/// How many keys are tried on one piece of content.
const MOST_CANDIDATES: usize = 32;

/// The result of trying to open something.
#[derive(Clone, Copy)]
pub(crate) enum Outcome<'a> {
    /// `how` names the key and the reading, never the key's value.
    Opened {
        clear: &'a [u8],
        how: &'a str,
    },
    Missing(Option<KeyId>),
    /// The key is there, but this is needed as well.
    Lacks(KeyId, &'static str),
    Wrong(KeyId),
}

/// The keys worth trying on some content, likeliest first.
pub(super) struct Candidates {
    pub keys: Vec<Arc<Key>>,
    /// Whether they have the very ID that the content names, so that failure means a wrong key.
    pub are_named: bool,
}

pub(crate) struct Keyring<'a> {
    pub keys: &'a Keys,
    pub place: Place,
    /// The user IDs that the message around the content names.
    pub users: &'a [&'a [u8]],
    /// Takes what is opened.
    pub arena: &'a Bump,
}

impl<'a> Keyring<'a> {
    pub fn is_empty(&self) -> bool {
        self.keys.is_empty_at(self.place.0)
    }

    pub fn has(&self, id: KeyId) -> bool {
        !self.is_empty() && !self.named(id).is_empty()
    }

    pub fn opened(&self, clear: &[u8], how: fmt::Arguments<'_>) -> Outcome<'a> {
        Outcome::Opened { clear: self.arena.alloc_slice_copy(clear), how: escaped_in(self.arena, how) }
    }

    fn named(&self, id: KeyId) -> Vec<Arc<Key>> {
        let learned = self.keys.learned.read().unwrap_or_else(PoisonError::into_inner);
        let given = self.keys.given.iter().filter(|key| key.id == id).cloned();
        self.known_among(learned.by_id.get(&id).map_or(&[], Vec::as_slice)).chain(given).collect()
    }

    /// A group key goes by another ID for each user, so any may be meant by an unknown one.
    pub(super) fn candidates(&self, id: Option<KeyId>) -> Candidates {
        let keys = id.map(|id| self.named(id)).unwrap_or_default();
        if !keys.is_empty() || id.is_some_and(|id| !id.is_group()) {
            return Candidates { are_named: !keys.is_empty(), keys };
        }
        let learned = self.keys.learned.read().unwrap_or_else(PoisonError::into_inner);
        let given =
            self.keys.given.iter().filter(|key| id.is_none() || key.id.is_group()).take(MOST_CANDIDATES);
        let pool = if id.is_none() { &learned.all } else { &learned.group_keys };
        Candidates { keys: self.known_among(pool).chain(given.cloned()).collect(), are_named: false }
    }

    /// Makes `key` known from this place on, under each of `ids`.
    pub(super) fn learn(&self, ids: &[KeyId], key: Key) {
        let mut learned = self.keys.learned.write().unwrap_or_else(PoisonError::into_inner);
        let is_same = |(_, known): &(Place, Arc<Key>)| {
            (known.secret, &known.rand, &known.users) == (key.secret, &key.rand, &key.users)
        };
        let is_known = learned
            .by_id
            .get(&key.id)
            .is_some_and(|known| known.iter().rev().take(MOST_CANDIDATES).any(is_same));
        if is_known || learned.all.len() >= limits::TABLE_ENTRIES {
            return;
        }
        let entry = (self.place, Arc::new(key));
        ids.iter().for_each(|id| learned.by_id.entry(*id).or_default().push(entry.clone()));
        if entry.1.id.is_group() {
            learned.group_keys.push(entry.clone());
        }
        learned.all.push(entry);
    }

    /// The latest of `entries` that were learned by this place.
    fn known_among(&self, entries: &[(Place, Arc<Key>)]) -> impl Iterator<Item = Arc<Key>> {
        let known = entries.partition_point(|(learned_at, _)| *learned_at <= self.place);
        entries[..known].iter().rev().take(MOST_CANDIDATES).map(|(_, key)| Arc::clone(key))
    }

    /// The user IDs that may go with `key`: its own, the key files', then the message's.
    pub(super) fn users_for<'k>(&'k self, key: &'k Key) -> Vec<&'k [u8]> {
        let mut users: Vec<&[u8]> = Vec::new();
        let from_files = self.keys.users.iter().take(MOST_CANDIDATES);
        for user in key.users.iter().chain(from_files).map(Vec::as_slice).chain(self.users.iter().copied()) {
            if !users.contains(&user) {
                users.push(user);
            }
        }
        users
    }
}
