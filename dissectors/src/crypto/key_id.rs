//! The IDs of MC keys.

use std::fmt;

use crate::model::{Names, name_of, number_at};

pub(crate) const PURPOSES: Names =
    &[(0, "GMK"), (1, "PCK"), (2, "CSK"), (3, "SPK"), (4, "MKFC"), (5, "MSCCK"), (6, "MuSiK")];

/// A key's ID. Its top four bits give the key's purpose (TS 33.180 annex G).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct KeyId(pub u32);

impl KeyId {
    pub fn from_prefix(bytes: &[u8]) -> Option<Self> {
        number_at(bytes, 0, 4).map(|id| Self(id as u32))
    }

    pub fn tag(self) -> u32 {
        self.0 >> 28
    }

    pub fn is_group(self) -> bool {
        self.tag() == 0
    }

    pub fn purpose(self) -> &'static str {
        name_of(PURPOSES, self.tag().into()).unwrap_or("key")
    }
}

impl fmt::Display for KeyId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:#010x}", self.purpose(), self.0)
    }
}
