//! The protected payload of TS 33.180 clause 8.5, used by MCData and for MIKEY's key parameters.

use super::derive::payload_key;
use super::primitives::gcm_open;
use super::{KeyId, Outcome};
use crate::context::Context;
use crate::model::field::fields;
use crate::model::reader::{Parsed, Reader, big_endian, number_at};
use crate::model::value::unix_time;

fields! {
    "TS 33.180 8.5", deep;
    TIME = time("envelope.time", "Date and time");
    PAYLOAD_ID = u32("envelope.payload_id", "Payload ID").hex();
    SEQUENCE = u8("envelope.sequence", "Sequence number");
    ALGORITHM = u8("envelope.algorithm", "Algorithm").names(&[(1, "AES-128-GCM"), (2, "AES-256-GCM")]);
    SIGNALLING_ALGORITHM = u8("envelope.signalling_algorithm", "Signalling algorithm");
    IV = bytes("envelope.iv", "Initialisation vector");
    KEY_ID = u32("envelope.key_id", "Key ID (DPPK-ID)").hex();
    IEI = u8("envelope.iei", "Element ID").hex();
    LENGTH = u16("envelope.length", "Length");
    SEALED = bytes("envelope.data", "Ciphertext and tag");
}

const IV_AT: usize = 12;
const IV_BYTES: usize = 16;
/// From the IV to the length: the IV, the key ID and the IEI.
const IV_TO_LENGTH: usize = IV_BYTES + 4 + 1;

pub(crate) struct Envelope<'a> {
    associated: &'a [u8],
    iv: &'a [u8],
    key_id: KeyId,
    sealed: &'a [u8],
}

/// Where the IV is. The specification allows one more byte before it, which known senders omit.
fn iv_offset(whole: &[u8]) -> usize {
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

    fn outcome(&self, cx: &Context<'a>) -> Outcome<'a> {
        const AES_256: u8 = 2;
        let candidates = cx.options.keys.candidates(cx, Some(self.key_id));
        let opened = candidates
            .keys
            .iter()
            .find_map(|key| Some(Outcome::opened(cx, &self.open(&key.secret)?, format_args!("{key}"))));
        opened.unwrap_or(match candidates.are_named {
            true if self.associated[IV_AT - 1] == AES_256 => {
                Outcome::Lacks(self.key_id, "a derivation for AES-256-GCM, which is not known")
            }
            true => Outcome::Wrong(self.key_id),
            false => Outcome::Missing(Some(self.key_id)),
        })
    }
}

/// Reads an envelope from after its first byte, and returns its content if a key opens it.
pub(crate) fn read<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    whole: &'a [u8],
) -> Parsed<'a, Option<&'a [u8]>> {
    let time = reader.take(5, TIME.label())?;
    cx.add(&TIME, time, unix_time(big_endian(time)));
    cx.read_each(reader, &[&PAYLOAD_ID, &SEQUENCE, &ALGORITHM])?;
    if iv_offset(whole) > IV_AT {
        cx.read(reader, &SIGNALLING_ALGORITHM)?;
    }
    cx.read_span(reader, &IV, IV_BYTES)?;
    let id = KeyId(cx.read(reader, &KEY_ID)? as u32);
    cx.remark(format_args!("{}", id.purpose()));
    cx.read(reader, &IEI)?;
    let sealed = cx.read_counted(reader, &LENGTH, &SEALED)?;
    let outcome = Envelope::parse(whole).map(|envelope| envelope.outcome(cx));
    Ok(outcome.and_then(|outcome| super::report(cx, outcome, "Decrypted payload", sealed)))
}
