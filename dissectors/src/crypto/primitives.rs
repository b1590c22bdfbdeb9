//! RustCrypto's primitives over plain slices. A key or IV of the wrong size gives `None`.

use aes::{Aes128, Aes192, Aes256};
use aes_gcm::AesGcm;
use aes_gcm::aead::consts::{U8, U12, U16};
use aes_gcm::aead::{Aead, KeyInit, Payload};
use cbc::cipher::block_padding::NoPadding;
use cbc::cipher::{BlockModeDecrypt, KeyIvInit, StreamCipher};
use ccm::Ccm;
use chacha20poly1305::ChaCha20Poly1305;
use hmac::{Hmac, Mac};
use sha2::{Digest, Sha256};

pub(crate) fn sha256(parts: &[&[u8]]) -> [u8; 32] {
    parts.iter().fold(Sha256::new(), |hash, part| hash.chain_update(part)).finalize().into()
}

macro_rules! hmacs {
    ($($name:ident: $hash:ty, $size:literal;)*) => {$(
        pub(crate) fn $name(key: &[u8], parts: &[&[u8]]) -> [u8; $size] {
            let mac = <Hmac<$hash> as KeyInit>::new_from_slice(key).expect("HMAC takes a key of any size");
            parts.iter().fold(mac, |mac, part| mac.chain_update(part)).finalize().into_bytes().into()
        }
    )*};
}

hmacs! {
    hmac_md5: md5::Md5, 16;
    hmac_sha1: sha1::Sha1, 20;
    hmac_sha256: Sha256, 32;
    hmac_sha384: sha2::Sha384, 48;
}

/// Evaluates `$body` with `$aes` as the AES type that suits the size of `$key`.
macro_rules! with_aes {
    ($key:expr, $aes:ident => $body:expr) => {
        match $key.len() {
            16 => {
                type $aes = Aes128;
                $body
            }
            24 => {
                type $aes = Aes192;
                $body
            }
            32 => {
                type $aes = Aes256;
                $body
            }
            _ => None,
        }
    };
}

/// Opens `sealed`, which ends in a 16-byte tag. The IV has 12 or 16 bytes.
pub(crate) fn gcm_open(key: &[u8], iv: &[u8], associated: &[u8], sealed: &[u8]) -> Option<Vec<u8>> {
    let payload = Payload { msg: sealed, aad: associated };
    with_aes!(key, Aes => match iv.len() {
        12 => AesGcm::<Aes, U12>::new_from_slice(key).ok()?.decrypt(iv.try_into().ok()?, payload).ok(),
        _ => AesGcm::<Aes, U16>::new_from_slice(key).ok()?.decrypt(iv.try_into().ok()?, payload).ok(),
    })
}

/// Opens `ciphertext` whose tag was cut short, which the AEAD interface does not take.
pub(crate) fn gcm_open_truncated(
    key: &[u8],
    iv: &[u8],
    associated: &[u8],
    ciphertext: &[u8],
    tag: &[u8],
) -> Option<Vec<u8>> {
    with_aes!(key, Aes => {
        let cipher = AesGcm::<Aes, U12>::new_from_slice(key).ok()?;
        let seal = |msg| cipher.encrypt(iv.try_into().ok()?, Payload { msg, aad: associated }).ok();
        // Counter mode is its own inverse, so sealing twice gives the clear text and then the true tag.
        let mut clear = seal(ciphertext)?;
        clear.truncate(ciphertext.len());
        let resealed = cipher.encrypt(iv.try_into().ok()?, Payload { msg: &clear, aad: associated }).ok()?;
        resealed[ciphertext.len()..].starts_with(tag).then_some(clear)
    })
}

/// Opens `sealed`, which ends in a tag of 8 or 16 bytes.
pub(crate) fn ccm_open(
    key: &[u8],
    iv: &[u8],
    associated: &[u8],
    sealed: &[u8],
    tag: usize,
) -> Option<Vec<u8>> {
    let payload = Payload { msg: sealed, aad: associated };
    with_aes!(key, Aes => match tag {
        8 => Ccm::<Aes, U8, U12>::new_from_slice(key).ok()?.decrypt(iv.try_into().ok()?, payload).ok(),
        _ => Ccm::<Aes, U16, U12>::new_from_slice(key).ok()?.decrypt(iv.try_into().ok()?, payload).ok(),
    })
}

pub(crate) fn chacha_open(key: &[u8], iv: &[u8], associated: &[u8], sealed: &[u8]) -> Option<Vec<u8>> {
    let payload = Payload { msg: sealed, aad: associated };
    ChaCha20Poly1305::new_from_slice(key).ok()?.decrypt(iv.try_into().ok()?, payload).ok()
}

/// AES in counter mode, from the counter block `start`.
pub(crate) fn aes_ctr(key: &[u8], start: &[u8], data: &[u8]) -> Option<Vec<u8>> {
    let mut data = data.to_vec();
    with_aes!(key, Aes => ctr::Ctr128BE::<Aes>::new_from_slices(key, start).ok()?.try_apply_keystream(&mut data).ok())?;
    Some(data)
}

pub(crate) fn aes_cbc_decrypt(key: &[u8], iv: &[u8], data: &[u8]) -> Option<Vec<u8>> {
    with_aes!(key, Aes => cbc::Decryptor::<Aes>::new_from_slices(key, iv).ok()?.decrypt_padded_vec::<NoPadding>(data).ok())
}

pub(crate) fn triple_des_cbc_decrypt(key: &[u8], iv: &[u8], data: &[u8]) -> Option<Vec<u8>> {
    cbc::Decryptor::<des::TdesEde3>::new_from_slices(key, iv).ok()?.decrypt_padded_vec::<NoPadding>(data).ok()
}
