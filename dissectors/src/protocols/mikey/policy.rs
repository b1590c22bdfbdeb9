//! MIKEY's security policy payload, for SRTP.

use crate::model::{Field, Names, fields};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;

const SWITCH: Names = &[(0, "off"), (1, "on")];

fields! {
    "RFC 3830 6.10", deep;
    POLICY = group("mikey.sp", "Security policy");
    NUMBER = u8("mikey.sp.no", "Policy");
    PROTOCOL = u8("mikey.sp.proto_type", "Protocol").names(&[(0, "SRTP")]);
    LENGTH = u16("mikey.sp.param_len", "Length");
    TYPE = u8("mikey.sp.param.type", "Type");
    VALUE_LENGTH = u8("mikey.sp.param.len", "Length");
    OTHER = bytes("mikey.sp.param", "Other parameter").harmless();
    CIPHER = u8("mikey.sp.encr_alg", "Cipher").names(&[(0, "NULL"), (1, "AES-CM"), (2, "AES-F8"), (6, "AES-GCM")]);
    KEY_LENGTH = u8("mikey.sp.encr_len", "Key length");
    AUTHENTICATION = u8("mikey.sp.auth_alg", "Authentication").names(&[(0, "NULL"), (1, "HMAC-SHA-1"), (4, "RCCm3")]);
    AUTHENTICATION_KEY = u8("mikey.sp.auth_key_len", "Authentication key length");
    SALT = u8("mikey.sp.salt_len", "Salt length");
    PRF = u8("mikey.sp.prf", "PRF").names(&[(0, "AES-CM")]);
    RATE = u8("mikey.sp.kd_rate", "Key derivation rate");
    SRTP_ENCRYPTION = u8("mikey.sp.srtp_encr", "SRTP encryption").names(SWITCH);
    SRTCP_ENCRYPTION = u8("mikey.sp.srtcp_encr", "SRTCP encryption").names(SWITCH);
    FEC = u8("mikey.sp.fec", "FEC order");
    SRTP_AUTHENTICATION = u8("mikey.sp.srtp_auth", "SRTP authentication").names(SWITCH);
    TAG = u8("mikey.sp.auth_tag_len", "Tag length");
    PREFIX = u8("mikey.sp.srtp_prefix", "Prefix length");
    ROLLOVER_RATE = u8("mikey.sp.roc_rate", "Rollover counter rate").see("RFC 4771 4");
    SRTP_TAG = u8("mikey.sp.srtp_tag_len", "SRTP tag length").see("RFC 4771 4");
    SRTCP_TAG = u8("mikey.sp.srtcp_tag_len", "SRTCP tag length").see("RFC 4771 4");
    AEAD_TAG = u8("mikey.sp.aead_tag_len", "AEAD tag length").see("RFC 7714 14");
}

/// By parameter type.
#[rustfmt::skip]
static PARAMETERS: [&Field; 21] = [
    &CIPHER, &KEY_LENGTH, &AUTHENTICATION, &AUTHENTICATION_KEY, &SALT, &PRF, &RATE, &SRTP_ENCRYPTION,
    &SRTCP_ENCRYPTION, &FEC, &SRTP_AUTHENTICATION, &TAG, &PREFIX, &ROLLOVER_RATE, &OTHER, &OTHER, &OTHER, &OTHER,
    &SRTP_TAG, &SRTCP_TAG, &AEAD_TAG,
];

pub(super) fn read<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    cx.read(reader, &NUMBER)?;
    let is_srtp = cx.read(reader, &PROTOCOL)? == 0;
    let length = cx.read(reader, &LENGTH)? as usize;
    let mut parameters = Reader::new(reader.take(length, "the policy's parameters")?);
    while !parameters.is_empty() {
        let header = parameters.take(2, "a parameter")?;
        let value = parameters.take(header[1].into(), "a parameter")?;
        let field = PARAMETERS.get(usize::from(header[0])).filter(|_| is_srtp).copied().unwrap_or(&OTHER);
        let node = cx.open(field, value);
        cx.read_each(&mut Reader::new(header), &[&TYPE, &VALUE_LENGTH])?;
        cx.close(node);
    }
    Ok(())
}
