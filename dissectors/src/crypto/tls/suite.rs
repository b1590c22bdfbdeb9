//! What a cipher suite means for its records.

use super::suite_names::SUITES;
use crate::crypto::primitives::{hmac_md5, hmac_sha1, hmac_sha256, hmac_sha384};
use crate::model::name_of;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hash {
    Md5,
    Sha1,
    Sha256,
    Sha384,
}

impl Hash {
    pub fn size(self) -> usize {
        match self {
            Self::Md5 => 16,
            Self::Sha1 => 20,
            Self::Sha256 => 32,
            Self::Sha384 => 48,
        }
    }

    pub fn hmac(self, key: &[u8], parts: &[&[u8]]) -> Vec<u8> {
        match self {
            Self::Md5 => hmac_md5(key, parts).into(),
            Self::Sha1 => hmac_sha1(key, parts).into(),
            Self::Sha256 => hmac_sha256(key, parts).into(),
            Self::Sha384 => hmac_sha384(key, parts).into(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cipher {
    Aead(Aead),
    AesCbc,
    TripleDesCbc,
    Null,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aead {
    Gcm,
    Ccm { tag: usize },
    ChaCha,
}

/// By the start of that part of a suite's name, with the size of the key.
const CIPHERS: [(&str, Cipher, usize); 11] = [
    ("AES_128_GCM", Cipher::Aead(Aead::Gcm), 16),
    ("AES_256_GCM", Cipher::Aead(Aead::Gcm), 32),
    ("AES_128_CCM_8", Cipher::Aead(Aead::Ccm { tag: 8 }), 16),
    ("AES_256_CCM_8", Cipher::Aead(Aead::Ccm { tag: 8 }), 32),
    ("AES_128_CCM", Cipher::Aead(Aead::Ccm { tag: 16 }), 16),
    ("AES_256_CCM", Cipher::Aead(Aead::Ccm { tag: 16 }), 32),
    ("CHACHA20_POLY1305", Cipher::Aead(Aead::ChaCha), 32),
    ("AES_128_CBC", Cipher::AesCbc, 16),
    ("AES_256_CBC", Cipher::AesCbc, 32),
    ("3DES_EDE_CBC", Cipher::TripleDesCbc, 24),
    ("NULL", Cipher::Null, 0),
];

#[derive(Clone, Copy)]
pub(crate) struct Suite {
    pub(super) cipher: Cipher,
    pub(super) key_size: usize,
    /// The hash that its name ends in.
    pub(super) hash: Hash,
}

impl Suite {
    /// The suite with this number, if its records can be opened.
    pub fn numbered(number: u16) -> Option<Self> {
        let name = name_of(SUITES, number.into())?;
        let protection = name.split_once("_WITH_").map_or(name.strip_prefix("TLS_")?, |(_, rest)| rest);
        let &(_, cipher, key_size) = CIPHERS.iter().find(|(start, ..)| protection.starts_with(start))?;
        let hash = match name.rsplit('_').next()? {
            "MD5" => Hash::Md5,
            "SHA" => Hash::Sha1,
            "SHA384" => Hash::Sha384,
            _ => Hash::Sha256,
        };
        Some(Self { cipher, key_size, hash })
    }

    pub fn all_of_tls_13() -> impl Iterator<Item = Self> {
        (0x1301..=0x1305).filter_map(Self::numbered)
    }

    /// The hash with which its keys are derived.
    pub(super) fn key_hash(self) -> Hash {
        if self.hash == Hash::Sha384 { Hash::Sha384 } else { Hash::Sha256 }
    }
}
