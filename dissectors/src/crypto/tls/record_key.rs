//! The key of one direction, and the opening of its records (RFC 5246 6, RFC 8446 5.2 and 7).

use super::key_log::{Role, Secret};
use super::suite::{Aead, Cipher, Hash, Suite};
use crate::crypto::primitives::{aes_cbc_decrypt, ccm_open, chacha_open, gcm_open, triple_des_cbc_decrypt};

const HEADER_BYTES: usize = 5;
const NONCE_BYTES: usize = 12;

pub(crate) struct Randoms<'r> {
    pub client: &'r [u8],
    pub server: &'r [u8],
}

#[derive(Clone)]
enum Version {
    Tls12 { mac_key: Vec<u8>, encrypts_then_macs: bool },
    Tls13,
}

#[derive(Clone)]
pub(crate) struct RecordKey {
    suite: Suite,
    version: Version,
    secret: Secret,
    key: Vec<u8>,
    iv: Vec<u8>,
}

impl RecordKey {
    pub fn of_tls_12(
        suite: Suite,
        master: &[u8],
        randoms: &Randoms<'_>,
        role: Role,
        encrypts_then_macs: bool,
    ) -> Self {
        let (mac_size, iv_size) = match suite.cipher {
            Cipher::Aead(Aead::ChaCha) => (0, NONCE_BYTES),
            Cipher::Aead(_) => (0, 4),
            _ => (suite.hash.size(), 0),
        };
        let seed = [b"key expansion", randoms.server, randoms.client].concat();
        let mut block = pseudorandom(suite.key_hash(), master, seed);
        // The block has each part for the client, and then for the server.
        let mut part = |size| {
            let [client, server]: [Vec<u8>; 2] = [(); 2].map(|()| block.by_ref().take(size).collect());
            if role == Role::Client { client } else { server }
        };
        let version = Version::Tls12 { mac_key: part(mac_size), encrypts_then_macs };
        Self { suite, version, secret: master.to_vec(), key: part(suite.key_size), iv: part(iv_size) }
    }

    /// For a suite that only authenticates, whose records can be read without any secret.
    pub fn for_clear_records(suite: Suite) -> Option<Self> {
        let nothing = Randoms { client: &[], server: &[] };
        (suite.cipher == Cipher::Null).then(|| Self::of_tls_12(suite, &[], &nothing, Role::Client, false))
    }

    pub fn of_tls_13(suite: Suite, secret: &[u8]) -> Self {
        let expand = |label, size| expand_label(suite.key_hash(), secret, label, size);
        let (key, iv) = (expand("key", suite.key_size), expand("iv", NONCE_BYTES));
        Self { suite, version: Version::Tls13, secret: secret.to_vec(), key, iv }
    }

    /// The key that a KeyUpdate leads to.
    pub fn updated(&self) -> Self {
        let hash = self.suite.key_hash();
        Self::of_tls_13(self.suite, &expand_label(hash, &self.secret, "traffic upd", hash.size()))
    }

    /// What it was derived from.
    pub fn secret(&self) -> &Secret {
        &self.secret
    }

    /// The content type and the content of `record`, if it is the one with this number.
    pub fn open(&self, sequence: u64, record: &[u8]) -> Option<(u8, Vec<u8>)> {
        let (header, body) = record.split_at_checked(HEADER_BYTES)?;
        let Version::Tls12 { mac_key, encrypts_then_macs } = &self.version else {
            let mut content = self.open_aead(&self.nonce(sequence), header, body)?;
            content.truncate(content.iter().rposition(|byte| *byte != 0)? + 1);
            return Some((content.pop()?, content));
        };
        let associated = |length: usize| {
            [&sequence.to_be_bytes()[..], &header[..3], &(length as u16).to_be_bytes()].concat()
        };
        let without_mac = |data: &[u8]| {
            let (content, mac) = data.split_at(data.len().checked_sub(mac_key.len())?);
            (self.suite.hash.hmac(mac_key, &[&associated(content.len()), content]) == mac)
                .then(|| content.to_vec())
        };
        let content = match self.suite.cipher {
            Cipher::Aead(aead) => {
                let (explicit, sealed) = body.split_at_checked(NONCE_BYTES - self.iv.len())?;
                let nonce =
                    if explicit.is_empty() { self.nonce(sequence) } else { [&self.iv, explicit].concat() };
                let tag = if let Aead::Ccm { tag } = aead { tag } else { 16 };
                self.open_aead(&nonce, &associated(sealed.len().checked_sub(tag)?), sealed)?
            }
            Cipher::Null => body[..body.len().checked_sub(mac_key.len())?].to_vec(),
            _ if *encrypts_then_macs => self.decrypt_blocks(&without_mac(body)?)?,
            _ => without_mac(&self.decrypt_blocks(body)?)?,
        };
        Some((header[0], content))
    }

    fn nonce(&self, sequence: u64) -> Vec<u8> {
        let padded = &u128::from(sequence).to_be_bytes()[16 - NONCE_BYTES..];
        self.iv.iter().zip(padded).map(|(iv, count)| iv ^ count).collect()
    }

    fn open_aead(&self, nonce: &[u8], associated: &[u8], sealed: &[u8]) -> Option<Vec<u8>> {
        match self.suite.cipher {
            Cipher::Aead(Aead::Gcm) => gcm_open(&self.key, nonce, associated, sealed),
            Cipher::Aead(Aead::Ccm { tag }) => ccm_open(&self.key, nonce, associated, sealed, tag),
            Cipher::Aead(Aead::ChaCha) => chacha_open(&self.key, nonce, associated, sealed),
            _ => None,
        }
    }

    /// Decrypts an IV and its blocks, and removes the padding.
    fn decrypt_blocks(&self, data: &[u8]) -> Option<Vec<u8>> {
        let mut padded = match self.suite.cipher {
            Cipher::TripleDesCbc => triple_des_cbc_decrypt(&self.key, data.get(..8)?, &data[8..])?,
            _ => aes_cbc_decrypt(&self.key, data.get(..16)?, &data[16..])?,
        };
        let padding = padded.pop()?;
        padded.truncate(padded.len().checked_sub(padding.into())?);
        Some(padded)
    }
}

/// P_hash of RFC 5246 section 5.
fn pseudorandom(hash: Hash, secret: &[u8], seed: Vec<u8>) -> impl Iterator<Item = u8> {
    let first = hash.hmac(secret, &[&seed]);
    let chain = std::iter::successors(Some(first), move |link| Some(hash.hmac(secret, &[link])));
    chain.flat_map(move |link| hash.hmac(secret, &[&link, &seed]))
}

/// HKDF-Expand-Label with no context. No key is longer than the hash, so one round gives all of it.
fn expand_label(hash: Hash, secret: &[u8], label: &str, size: usize) -> Vec<u8> {
    const PREFIX: &[u8] = b"tls13 ";
    let lengths = [0, size as u8, (PREFIX.len() + label.len()) as u8];
    let mut output = hash.hmac(secret, &[&lengths, PREFIX, label.as_bytes(), &[0, 1]]);
    output.truncate(size);
    output
}
