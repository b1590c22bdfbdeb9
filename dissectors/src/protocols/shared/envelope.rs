//! The protected payload of TS 33.180 clause 8.5, used by MCData and for MIKEY's key parameters.

use super::protection;
use crate::crypto::envelope::Envelope;
use crate::crypto::envelope::{IV_AT, IV_BYTES, iv_offset};
use crate::crypto::key_id::KeyId;
use crate::model::{big_endian, fields, unix_time};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;

fields! {
    "TS 33.180 8.5", deep;
    TIME = time("envelope.time", "Date and time").harmless();
    PAYLOAD_ID = u32("envelope.payload_id", "Payload ID").harmless().hex();
    SEQUENCE = u8("envelope.sequence", "Sequence number");
    ALGORITHM = u8("envelope.algorithm", "Algorithm").names(&[(1, "AES-128-GCM"), (2, "AES-256-GCM")]);
    SIGNALLING_ALGORITHM = u8("envelope.signalling_algorithm", "Signalling algorithm");
    IV = bytes("envelope.iv", "Initialisation vector").content();
    KEY_ID = u32("envelope.key_id", "Key ID (DPPK-ID)").harmless().hex();
    IEI = u8("envelope.iei", "Element ID").hex();
    LENGTH = u16("envelope.length", "Length");
    SEALED = bytes("envelope.data", "Ciphertext and tag").content();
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
    let outcome = Envelope::parse(whole).map(|envelope| envelope.outcome(&cx.keyring()));
    Ok(outcome.and_then(|outcome| protection::report(cx, outcome, "Decrypted payload", sealed)))
}
