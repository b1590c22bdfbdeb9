//! A map with one value of each type, which lets the core keep what only a protocol can name.

use std::any::TypeId;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use crate::model::big_endian;

pub(super) type ByType<T> = HashMap<TypeId, Box<T>, BuildHasherDefault<Unchanged>>;

/// A type's ID is a hash already. Left as it is, its slot is worked out at compile time.
#[derive(Default)]
pub(super) struct Unchanged(u64);

impl Hasher for Unchanged {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 ^= big_endian(bytes);
    }

    fn write_u64(&mut self, hash: u64) {
        self.0 ^= hash;
    }
}
