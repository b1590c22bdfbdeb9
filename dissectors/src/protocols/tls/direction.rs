//! One direction of a session: its key, and the number of its next record.
//!
//! A record does not say which key and number it has. The likely ones are tried and its tag decides,
//! so a change of keys is followed even if the message that announced it is missing.

use crate::crypto::tls::{Label, RecordKey};
use crate::model::limits;

/// A header, a content type and the shortest tag.
const SHORTEST_RECORD: u64 = 14;

/// A key, and the label of the secret that it comes from.
#[derive(Clone)]
pub(super) struct Key {
    pub label: Label,
    pub records: RecordKey,
}

/// Keeps the time spent on searches in proportion to the capture.
#[derive(Default)]
pub(super) struct SearchBudget {
    spent: usize,
}

impl SearchBudget {
    pub fn earn(&mut self, record: &[u8]) {
        self.spent = self.spent.saturating_sub(16 * record.len());
    }

    fn spend(&mut self, record: &[u8]) -> bool {
        const SETTING_UP: usize = 1024;
        let is_covered = self.spent < limits::RECORD_SEARCH_BYTES;
        self.spent += if is_covered { record.len() + SETTING_UP } else { 0 };
        is_covered
    }
}

#[derive(Default)]
pub(super) struct Direction {
    /// The key that opened the latest record.
    pub key: Option<Key>,
    /// Whether the sender has begun to protect its records.
    pub is_protected: bool,
    /// How often a record was missing or stayed shut.
    pub losses: u32,
    /// The number after that of the record that was opened last.
    sequence: u64,
    /// The records since that one which stayed shut.
    unopened: u64,
    /// How many records may lie in gaps since then; negative after a step back in the stream.
    unseen: i64,
    failed_searches: u32,
    next_place: Option<u32>,
}

impl Direction {
    /// Notes where in the stream a record lies.
    pub fn advance(&mut self, place: u32, length: usize) {
        let gap = self.next_place.map_or(0, |expected| place.wrapping_sub(expected) as i32);
        self.next_place = Some(place.wrapping_add(length as u32));
        if gap != 0 {
            self.losses = self.losses.wrapping_add(1);
            self.unseen += i64::from(gap) / SHORTEST_RECORD as i64;
        }
    }

    pub fn follows_gap(&self) -> bool {
        self.unseen != 0
    }

    /// After a ChangeCipherSpec, records are counted anew under a new key.
    pub fn change_cipher(&mut self) {
        *self =
            Self { is_protected: true, losses: self.losses, next_place: self.next_place, ..Self::default() };
    }

    /// Opens `record` with the current key, or with one of those that `later_keys` says may follow it.
    pub fn open(
        &mut self,
        record: &[u8],
        later_keys: impl FnOnce(Option<&Key>) -> Vec<Key>,
        budget: &mut SearchBudget,
    ) -> Option<(u8, Vec<u8>)> {
        let expected = self.sequence + self.unopened;
        let mut found =
            self.key.as_ref().and_then(|key| Some((expected, key.records.open(expected, record)?)));
        if found.is_none()
            && let Some((key, sequence, content)) = self.search(record, later_keys(self.key.as_ref()), budget)
        {
            (self.key, found) = (Some(key), Some((sequence, content)));
        }
        let Some((sequence, content)) = found else {
            self.unopened += 1;
            self.losses = self.losses.wrapping_add(1);
            return None;
        };
        (self.sequence, self.unopened, self.unseen, self.failed_searches) = (sequence + 1, 0, 0, 0);
        Some(content)
    }

    fn search(
        &mut self,
        record: &[u8],
        later_keys: Vec<Key>,
        budget: &mut SearchBudget,
    ) -> Option<(Key, u64, (u8, Vec<u8>))> {
        let attempt = |key: &Key, sequence| {
            key.records.open(sequence, record).map(|content| (key.clone(), sequence, content))
        };
        if let Some(found) = later_keys.iter().find_map(|key| attempt(key, 0)) {
            return Some(found);
        }
        if self.key.is_none() && later_keys.is_empty() {
            return None;
        }
        // A wrong secret fails every search, and must not use up what other connections need.
        self.failed_searches = self.failed_searches.saturating_add(1);
        if self.failed_searches > 8 && !self.failed_searches.is_power_of_two() {
            return None;
        }
        let reach = (self.unopened + self.unseen.unsigned_abs()).min(limits::LOST_RECORDS);
        let direction = if self.unseen < 0 { -1 } else { 1 };
        let guesses = (0..=reach).flat_map(|step| {
            let current = self.key.as_ref().zip(self.sequence.checked_add_signed(direction * step as i64));
            current.into_iter().chain(later_keys.iter().map(move |key| (key, step)))
        });
        guesses.take_while(|_| budget.spend(record)).find_map(|(key, sequence)| attempt(key, sequence))
    }
}
