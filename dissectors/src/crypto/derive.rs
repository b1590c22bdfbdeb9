//! Key derivation: TS 33.220 annex B, TS 33.180 annex F, and the MIKEY PRF.

use super::key_id::KeyId;
use super::primitives::{hmac_sha256, sha256};

pub(super) type Key128 = [u8; 16];

/// `FC ‖ P0 ‖ L0 ‖ P1 ‖ L1 …`, with `length` giving each L.
fn input(code: u8, parameters: &[&[u8]], length: impl Fn(&[u8]) -> u16) -> Vec<u8> {
    let mut input = vec![code];
    for parameter in parameters {
        input.extend_from_slice(parameter);
        input.extend(length(parameter).to_be_bytes());
    }
    input
}

fn true_length(parameter: &[u8]) -> u16 {
    parameter.len() as u16
}

pub(super) fn kdf(key: &[u8], code: u8, parameters: &[&[u8]]) -> [u8; 32] {
    hmac_sha256(key, &[&input(code, parameters, true_length)])
}

pub(super) fn last<const N: usize>(output: [u8; 32]) -> [u8; N] {
    std::array::from_fn(|index| output[32 - N + index])
}

/// Turns a GMK-ID into a user's GUK-ID, and back.
pub(super) fn group_user_key_id(group_key: &[u8], id: KeyId, user: &[u8]) -> KeyId {
    KeyId(id.0 ^ u32::from_be_bytes(last(kdf(group_key, 0x50, &[user]))) & 0x0fff_ffff)
}

#[derive(Clone, Copy)]
pub(super) enum XmlKey {
    Confidentiality = 0x51,
    Integrity = 0x52,
}

pub(super) fn xml_key(key: &[u8], kind: XmlKey, user: &[u8], id: KeyId) -> Key128 {
    last(kdf(key, kind as u8, &[user, &id.0.to_be_bytes()]))
}

/// As [`xml_key`], with the lengths that annex F misprints.
pub(super) fn xml_key_as_printed(key: &[u8], kind: XmlKey, user: &[u8], id: KeyId) -> Key128 {
    last(hmac_sha256(key, &[&input(kind as u8, &[user, &id.0.to_be_bytes()], |_| 0x17)]))
}

/// The DPCK, for MCData payloads and MIKEY key parameters.
pub(super) fn payload_key(key: &[u8], id: KeyId) -> Key128 {
    last(kdf(key, 0x53, &[&id.0.to_be_bytes()]))
}

/// The identity that SAKKE and ECCSI use for a user in one key period.
pub(super) fn uid(user: &[u8], kms: &[u8], period: u64, offset: u64, period_number: u64) -> [u8; 32] {
    let [period, offset, number] = [period, offset, period_number].map(|number| {
        let zeros = (number.leading_zeros() as usize / 8).min(7);
        number.to_be_bytes()[zeros..].to_vec()
    });
    sha256(&[&input(0, &[b"MIKEY-SAKKE-UID", user, kms, &period, &offset, &number], true_length)])
}

/// The SRTP master key and 14 bytes of master salt, of which GCM uses 12 (RFC 3830 section 4.1.3).
pub(super) fn srtp_master(key: &[u8], stream: u8, bundle: KeyId, rand: &[u8]) -> (Key128, [u8; 14]) {
    let prf = |constant: u32| {
        let label = [&constant.to_be_bytes()[..], &[stream], &bundle.0.to_be_bytes(), rand].concat();
        hmac_sha256(key, &[&hmac_sha256(key, &[&label]), &label])
    };
    let (key, salt) = (prf(0x2ad0_1c64), prf(0x39a2_c14b));
    (std::array::from_fn(|index| key[index]), std::array::from_fn(|index| salt[index]))
}
