//! An index that answers with the latest few matches, so that a capture in which all messages share
//! one tag or branch takes no more time than another.

use crate::analysis::message::Token;
use foldhash::HashMap;

const DEPTH: usize = 32;

#[derive(Default)]
pub struct Recent(HashMap<Token, Vec<usize>>);

impl Recent {
    pub fn add(&mut self, key: Option<Token>, index: usize) {
        if let Some(key) = key {
            self.0.entry(key).or_default().push(index);
        }
    }

    /// The latest first.
    pub fn get(&self, key: Option<Token>) -> impl Iterator<Item = usize> {
        key.and_then(|key| self.0.get(&key)).into_iter().flatten().rev().take(DEPTH).copied()
    }
}
