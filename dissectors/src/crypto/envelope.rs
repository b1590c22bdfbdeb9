//! Opens the protected payload of TS 33.180 clause 8.5.

use super::derive::payload_key;
use super::key_id::KeyId;
use super::keyring::{Keyring, Outcome};
use super::primitives::gcm_open;
use crate::model::number_at;

pub(crate) const IV_AT: usize = 12;
pub(crate) const IV_BYTES: usize = 16;
/// From the IV to the length: the IV, the key ID and the IEI.
const IV_TO_LENGTH: usize = IV_BYTES + 4 + 1;

pub(crate) struct Envelope<'a> {
    associated: &'a [u8],
    iv: &'a [u8],
    key_id: KeyId,
    sealed: &'a [u8],
}

/// Where the IV is. The specification allows one more byte before it, which known senders omit.
pub(crate) fn iv_offset(whole: &[u8]) -> usize {
    let surplus = |at: usize| {
        whole.len().checked_sub(at + IV_TO_LENGTH + 2 + number_at(whole, at + IV_TO_LENGTH, 2)? as usize)
    };
    let is_shifted = surplus(IV_AT) != Some(0) && surplus(IV_AT + 1) == Some(0)
        || surplus(IV_AT).is_none() && surplus(IV_AT + 1).is_some();
    IV_AT + usize::from(is_shifted)
}

impl<'a> Envelope<'a> {
    /// `whole` starts at the message type.
    pub fn parse(whole: &'a [u8]) -> Option<Self> {
        let at = iv_offset(whole);
        let length = number_at(whole, at + IV_TO_LENGTH, 2)? as usize;
        let sealed = whole.get(at + IV_TO_LENGTH + 2..)?.get(..length)?;
        let key_id = KeyId::from_prefix(&whole[at + IV_BYTES..])?;
        Some(Self { associated: &whole[..at + IV_BYTES + 4], iv: &whole[at..at + IV_BYTES], key_id, sealed })
    }

    pub fn open(&self, key: &[u8]) -> Option<Vec<u8>> {
        gcm_open(&payload_key(key, self.key_id), self.iv, self.associated, self.sealed)
    }

    pub fn outcome(&self, ring: &Keyring<'a>) -> Outcome<'a> {
        const AES_256: u8 = 2;
        let candidates = ring.candidates(Some(self.key_id));
        let opened = candidates
            .keys
            .iter()
            .find_map(|key| Some(ring.opened(&self.open(&key.secret)?, format_args!("{key}"))));
        opened.unwrap_or(match candidates.are_named {
            true if self.associated[IV_AT - 1] == AES_256 => {
                Outcome::Lacks(self.key_id, "a derivation for AES-256-GCM, which is not known")
            }
            true => Outcome::Wrong(self.key_id),
            false => Outcome::Missing(Some(self.key_id)),
        })
    }
}
