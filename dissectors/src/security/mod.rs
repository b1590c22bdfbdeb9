//! MC security as a bystander sees it: key transport, and opening what the lab has the keys for.
//!
//! Where the sources disagree on a construction, each reading is tried and the authentication tag
//! decides. Nothing is shown as clear content unless a tag, or a structure too regular for chance,
//! vouches for it.

mod derive;
mod eccsi;
pub(crate) mod envelope;
pub(crate) mod ipsec;
pub(crate) mod key_file;
pub(crate) mod keys;
pub(crate) mod mikey;
pub(crate) mod primitives;
mod sakke;
pub(crate) mod srtp;
#[cfg(test)]
mod vectors;
pub(crate) mod xml_keys;

use std::fmt;

use crate::context::Context;
use crate::model::catalog::{KEY_MISSING, KEY_WRONG};
use crate::model::field::{Names, fields, name_of};
use crate::model::reader::number_at;

pub(crate) const PURPOSES: Names =
    &[(0, "GMK"), (1, "PCK"), (2, "CSK"), (3, "SPK"), (4, "MKFC"), (5, "MSCCK"), (6, "MuSiK")];

fields! {
    "TS 33.180", shallow;
    DECRYPTED = text("decrypted", "Opened with");
}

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

impl<'a> Outcome<'a> {
    pub fn opened(cx: &Context<'a>, clear: &[u8], how: fmt::Arguments<'_>) -> Self {
        Self::Opened { clear: cx.arena.alloc_slice_copy(clear), how: cx.format(how) }
    }
}

/// Shows an outcome, and returns the clear bytes as a buffer called `name`.
pub(crate) fn report<'a>(
    cx: &mut Context<'a>,
    outcome: Outcome<'a>,
    name: &'static str,
    sealed: &'a [u8],
) -> Option<&'a [u8]> {
    match outcome {
        Outcome::Opened { clear, how } => {
            cx.add(&DECRYPTED, clear, how.into());
            return Some(cx.add_buffer(name, clear));
        }
        Outcome::Missing(Some(id)) => {
            ask_for_key(cx, sealed, format_args!("protected with {id}; give that key with --keys"));
        }
        Outcome::Missing(None) => ask_for_key(
            cx,
            sealed,
            format_args!("protected with a key that is not known; give it with --keys"),
        ),
        Outcome::Lacks(id, what) => {
            ask_for_key(cx, sealed, format_args!("{id} is known, but opening this also needs {what}"));
        }
        Outcome::Wrong(id) => {
            let message = format_args!(
                "expected {id} to open this, found that authentication fails: the key is wrong or the data was changed"
            );
            cx.finding_unless_cut(&KEY_WRONG, sealed, message);
        }
    }
    None
}

/// One key often protects many elements of a message, and is asked for once.
fn ask_for_key<'a>(cx: &mut Context<'a>, sealed: &'a [u8], message: fmt::Arguments<'_>) {
    let message = cx.format(message);
    if cx.findings.iter().all(|earlier| earlier.message != message) {
        cx.finding(&KEY_MISSING, sealed, format_args!("{message}"));
    }
}
