//! ESP security associations: given by hand, or made from CK and IK (TS 33.203 annex I).

use serde::{Deserialize, Serialize};

use super::derive::{Key128, kdf, last};
use super::primitives::{
    aes_cbc_decrypt, aes_ctr, gcm_open_truncated, hmac_md5, hmac_sha1, hmac_sha256, triple_des_cbc_decrypt,
};

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Cipher {
    Null,
    AesCbc,
    TripleDes,
    /// The last four bytes of the key are the nonce, as for the next two.
    AesCtr,
    AesGcm {
        tag: usize,
    },
    AesGmac,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Integrity {
    Md5,
    Sha1,
    Sha256 { length: usize },
    Unchecked { length: usize },
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Association {
    pub(super) cipher: Cipher,
    pub(super) key: Vec<u8>,
    pub(super) integrity: Integrity,
    pub(super) integrity_key: Vec<u8>,
    /// Where it came from, for the tree.
    pub origin: String,
}

/// The parts of a packet that an association has opened.
pub(crate) struct Opened<'p> {
    pub iv: &'p [u8],
    pub ciphertext: &'p [u8],
    pub icv: &'p [u8],
    pub clear: Vec<u8>,
    /// Whether a tag covers the clear text. An HMAC does not: it says nothing of the cipher key.
    pub is_certain: bool,
}

impl Association {
    /// `packet` starts at the SPI.
    pub fn open<'p>(&self, packet: &'p [u8]) -> Option<Opened<'p>> {
        let (iv_length, tag_length) = match self.cipher {
            Cipher::Null => (0, None),
            Cipher::AesCbc => (16, None),
            Cipher::TripleDes | Cipher::AesCtr => (8, None),
            Cipher::AesGcm { tag } => (8, Some(tag)),
            Cipher::AesGmac => (8, Some(16)),
        };
        let icv_length = tag_length.unwrap_or(match self.integrity {
            Integrity::Md5 | Integrity::Sha1 => 12,
            Integrity::Sha256 { length } | Integrity::Unchecked { length } => length,
        });
        let (signed, icv) = packet.split_at(packet.len().checked_sub(icv_length)?);
        let (iv, ciphertext) = signed.get(8..)?.split_at_checked(iv_length)?;
        let is_authentic = match self.integrity {
            _ if tag_length.is_some() => true,
            Integrity::Md5 => hmac_md5(&self.integrity_key, &[signed]).starts_with(icv),
            Integrity::Sha1 => hmac_sha1(&self.integrity_key, &[signed]).starts_with(icv),
            Integrity::Sha256 { .. } => hmac_sha256(&self.integrity_key, &[signed]).starts_with(icv),
            Integrity::Unchecked { .. } => true,
        };
        let (key, salt) = self.key.split_at(self.key.len().saturating_sub(4));
        let clear = match self.cipher {
            _ if !is_authentic => None,
            Cipher::Null => Some(ciphertext.to_vec()),
            Cipher::AesCbc => aes_cbc_decrypt(&self.key, iv, ciphertext),
            Cipher::TripleDes => triple_des_cbc_decrypt(&self.key, iv, ciphertext),
            Cipher::AesCtr => aes_ctr(key, &[salt, iv, &[0, 0, 0, 1]].concat(), ciphertext),
            Cipher::AesGcm { .. } => {
                gcm_open_truncated(key, &[salt, iv].concat(), &packet[..8], ciphertext, icv)
            }
            Cipher::AesGmac => {
                gcm_open_truncated(key, &[salt, iv].concat(), signed, &[], icv).map(|_| ciphertext.to_vec())
            }
        }?;
        Some(Opened { iv, ciphertext, icv, clear, is_certain: tag_length.is_some() })
    }
}

/// A line of Wireshark's `esp_sa` file. `None` matches anything.
pub(crate) struct ManualAssociation {
    pub source: Option<ipnet::IpNet>,
    pub destination: Option<ipnet::IpNet>,
    pub spi: Option<u32>,
    pub association: Association,
}

/// CK and IK of one authentication.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct SessionKeys {
    pub cipher: Key128,
    pub integrity: Key128,
}

impl SessionKeys {
    /// `direction` is what the `-us` algorithms mix into the salt.
    pub fn association(
        &self,
        integrity_name: &str,
        cipher_name: &str,
        direction: u8,
        origin: &str,
    ) -> Option<Association> {
        let (ck, ik) = (&self.cipher[..], &self.integrity[..]);
        let derived = |code, label: &str| kdf(&[ck, ik].concat(), code, &[label.as_bytes()]);
        let salted = |key: &[u8], code, label| {
            [key, &(u32::from_be_bytes(last(derived(code, label))) ^ u32::from(direction)).to_be_bytes()]
                .concat()
        };
        let (cipher, key) = match (cipher_name, integrity_name) {
            ("null", "aes-gmac") => (Cipher::AesGmac, salted(ik, 0x58, "AES_GMAC_SALT")),
            ("aes-gcm", "null") => (Cipher::AesGcm { tag: 16 }, salted(ck, 0x59, "AES_GCM_SALT")),
            (_, "null" | "aes-gmac") | ("aes-gcm", _) => return None,
            _ if direction != 0 => return None,
            ("aes-cbc", _) => (Cipher::AesCbc, ck.to_vec()),
            ("des-ede3-cbc", _) => (Cipher::TripleDes, [ck, &ck[..8]].concat()),
            _ => (Cipher::Null, Vec::new()),
        };
        let (integrity, integrity_key) = match integrity_name {
            "hmac-md5-96" => (Integrity::Md5, ik.to_vec()),
            "hmac-sha2-256-128" => {
                (Integrity::Sha256 { length: 16 }, derived(0x5a, "HMAC-SHA2-256-128").to_vec())
            }
            // HMAC pads its key with zeros anyway, so the four that annex I appends change nothing.
            _ => (Integrity::Sha1, ik.to_vec()),
        };
        Some(Association {
            cipher,
            key,
            integrity,
            integrity_key,
            origin: format!("CK and IK {origin}, {cipher_name}, {integrity_name}"),
        })
    }
}
