//! What the tables of `-z` share.

use std::collections::BTreeMap;
use std::fmt;

use mcxscope_dissectors::{Dissection, Field, Frame};

const MOST_ROWS: usize = 100_000;

/// It displays as its rows.
pub(super) trait Table: fmt::Display + Send {
    fn title(&self) -> String;

    /// What [`Self::observe`] needs in a dissection.
    fn fields(&self) -> Vec<&'static Field>;

    fn observe(&mut self, frame: &Frame<'_>, dissection: &Dissection<'_>);

    /// Takes a frame that the table's filter leaves out.
    fn pass_over(&mut self, _: &Frame<'_>, _: &Dissection<'_>) {}
}

pub(super) fn field(name: &str) -> &'static Field {
    Field::named(name).expect("the tables name only declared fields")
}

/// Rows whose keys come from the capture, and whose number is therefore bounded.
pub(super) struct Rows<K, V> {
    rows: BTreeMap<K, V>,
    has_overflowed: bool,
}

impl<K, V> Default for Rows<K, V> {
    fn default() -> Self {
        Self { rows: BTreeMap::new(), has_overflowed: false }
    }
}

impl<K: Ord, V: Default> Rows<K, V> {
    pub fn update(&mut self, key: K, change: impl FnOnce(&mut V)) {
        if self.rows.len() < MOST_ROWS || self.rows.contains_key(&key) {
            change(self.rows.entry(key).or_default());
        } else {
            self.has_overflowed = true;
        }
    }

    /// In the order of their keys.
    pub fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        self.rows.iter()
    }

    pub fn write_overflow(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.has_overflowed {
            writeln!(f, "Rows beyond the limit of {MOST_ROWS} are left out")
        } else {
            Ok(())
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Traffic {
    pub frames: u64,
    pub bytes: u64,
}

impl Traffic {
    pub fn add(&mut self, frame: &Frame<'_>) {
        self.frames += 1;
        self.bytes += frame.original_length as u64;
    }
}
