//! Finds the key for XML protection (TS 33.180 clause 9.3).

use std::fmt;

use super::derive::{self, XmlKey};
use super::key_id::KeyId;
use super::keyring::{Keyring, Outcome};
use super::primitives::{gcm_open, hmac_sha256};
use crate::model::brief;

pub(crate) fn decrypt<'a>(ring: &Keyring<'a>, id: Option<KeyId>, iv: &[u8], sealed: &[u8]) -> Outcome<'a> {
    try_readings(ring, id, XmlKey::Confidentiality, |key| gcm_open(key, iv, &[], sealed))
}

/// Checks an HMAC that was cut to `length` bytes. `signed` is called only if there is a key to try.
pub(crate) fn verify<'a>(
    ring: &Keyring<'a>,
    id: Option<KeyId>,
    signed: impl FnOnce() -> String,
    mac: &[u8],
    length: usize,
) -> Outcome<'a> {
    // XML Signature 1.1 section 4.4.2 forbids anything shorter than half the hash.
    let (signed, length) = (std::cell::LazyCell::new(signed), length.clamp(16, 32));
    try_readings(ring, id, XmlKey::Integrity, |key| {
        (hmac_sha256(key, &[signed.as_bytes()])[..length] == *mac).then(Vec::new)
    })
}

/// Only one implementation shows how the XML keys are derived, so two other readings are tried too.
fn try_readings<'a>(
    ring: &Keyring<'a>,
    id: Option<KeyId>,
    kind: XmlKey,
    open: impl Fn(&[u8]) -> Option<Vec<u8>>,
) -> Outcome<'a> {
    if ring.is_empty() {
        return Outcome::Missing(id);
    }
    let candidates = ring.candidates(id);
    for key in &candidates.keys {
        let attempt = |derived: &[u8], reading: fmt::Arguments<'_>| {
            Some(ring.opened(&open(derived)?, format_args!("{key}, {reading}")))
        };
        let (secret, id) = (&key.secret, id.unwrap_or(key.id));
        let users = ring.users_for(key);
        let for_user = |user: &&[u8]| {
            attempt(&derive::xml_key(secret, kind, user, id), format_args!("derived for {}", brief(user)))
        };
        let as_printed = |user: &&[u8]| {
            attempt(
                &derive::xml_key_as_printed(secret, kind, user, id),
                format_args!("derived for {} with lengths 0x0017", brief(user)),
            )
        };
        let directly = || attempt(secret, format_args!("used directly"));
        if let Some(opened) =
            users.iter().find_map(for_user).or_else(directly).or_else(|| users.iter().find_map(as_printed))
        {
            return opened;
        }
    }
    let has_user = !ring.keys.users.is_empty()
        || candidates.keys.iter().any(|key| !key.users.is_empty())
        || !ring.users.is_empty();
    match id.filter(|_| candidates.are_named) {
        Some(id) if has_user => Outcome::Wrong(id),
        Some(id) => Outcome::Lacks(id, "the MC service user ID: add `user` to the key"),
        None => Outcome::Missing(id),
    }
}
