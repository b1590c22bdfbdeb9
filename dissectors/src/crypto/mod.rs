//! Ciphers, key transport and key files: opens what the lab has the keys for. It dissects nothing.
//!
//! Where the sources disagree on a construction, each reading is tried and the authentication tag
//! decides. Nothing is shown as clear content unless a tag, or a structure too regular for chance,
//! vouches for it.

pub(crate) mod delivery;
mod derive;
mod eccsi;
pub(crate) mod envelope;
pub(crate) mod esp;
pub(crate) mod key_file;
pub(crate) mod key_id;
pub(crate) mod keyring;
pub(crate) mod keys;
pub(crate) mod primitives;
mod provisions;
mod sakke;
pub(crate) mod srtp;
pub(crate) mod tls;
#[cfg(test)]
mod vectors;
pub(crate) mod xml_keys;
