//! The payloads of a MIKEY message.

use super::{parameters, policy};
use crate::crypto::delivery::Facts;
use crate::model::{Field, Names, Node, Value, big_endian, brief, fields, name_of, ntp_time};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;

pub(super) const NAMES: Names = &[
    (0, "none"),
    (1, "KEMAC"),
    (2, "PKE"),
    (3, "DH"),
    (4, "SIGN"),
    (5, "T"),
    (6, "ID"),
    (7, "CERT"),
    (8, "CHASH"),
    (9, "V"),
    (10, "SP"),
    (11, "RAND"),
    (12, "ERR"),
    (14, "IDR"),
    (20, "key data"),
    (21, "general extension"),
    (26, "SAKKE"),
];
const ROLES: Names = &[
    (1, "initiator"),
    (2, "responder"),
    (3, "KMS"),
    (4, "pre-shared key"),
    (5, "application"),
    (6, "initiator's KMS"),
    (7, "responder's KMS"),
    (8, "initiator's UID"),
    (9, "responder's UID"),
    (240, "responder's UID, private use"),
    (241, "initiator's UID, private use"),
];
const EXTENSIONS: Names = &[(0, "vendor ID"), (1, "SDP IDs"), (6, "SAKKE-to-self"), (7, "key parameters")];
const MACS: Names = &[(0, "none"), (1, "HMAC-SHA-1")];
const KEY_TYPES: Names = &[(0, "TGK"), (1, "TGK and salt"), (2, "TEK"), (3, "TEK and salt")];
const VALIDITIES: Names = &[(0, "none"), (1, "SPI"), (2, "interval")];
const SAKKE_RFC: &str = "RFC 6509 4.2";

fields! {
    "RFC 3830 6", deep;
    NEXT = u8("mikey.next_payload", "Next payload").names(NAMES).see("RFC 3830 6.1");
    TIMESTAMP = group("mikey.t", "Timestamp");
    TIME_TYPE = u8("mikey.t.ts_type", "Type").names(&[(0, "NTP-UTC"), (1, "NTP"), (2, "counter")]);
    TIME = time("mikey.t.ntp", "Time").harmless();
    COUNTER = u32("mikey.t.counter", "Counter").harmless();
    RAND = group("mikey.rand", "RAND");
    RAND_LENGTH = u8("mikey.rand.len", "Length");
    RAND_DATA = bytes("mikey.rand.data", "Value").content();
    ID = group("mikey.id", "Identity");
    IDR = group("mikey.idr", "Identity").see("RFC 6043 6.6");
    ROLE = u8("mikey.id.role", "Role").names(ROLES).see("RFC 6043 6.6");
    ID_TYPE = u8("mikey.id.type", "Type").names(&[(0, "NAI"), (1, "URI"), (2, "bytes")]);
    ID_LENGTH = u16("mikey.id.len", "Length");
    ID_TEXT = text("mikey.id.data", "Identity").identity();
    UID = bytes("mikey.id.uid", "UID").identity().see("TS 33.180 F.2.1");
    SAKKE = group("mikey.sakke", "SAKKE").see(SAKKE_RFC);
    PARAMETER_SET = u8("mikey.sakke.params", "Parameter set").see(SAKKE_RFC);
    SCHEME = u8("mikey.sakke.idscheme", "ID scheme").names(&[(1, "tel URI with monthly keys"), (2, "3GPP UID")]).see(SAKKE_RFC);
    SAKKE_LENGTH = u16("mikey.sakke.len", "Length").see(SAKKE_RFC);
    SAKKE_DATA = bytes("mikey.sakke.data", "Encapsulated key").secret().see(SAKKE_RFC);
    EXTENSION = group("mikey.ext", "Extension");
    EXTENSION_TYPE = u8("mikey.ext.type", "Type").names(EXTENSIONS);
    EXTENSION_LENGTH = u16("mikey.ext.len", "Length");
    EXTENSION_DATA = bytes("mikey.ext.data", "Data").content();
    SIGN = group("mikey.sign", "Signature");
    SIGN_TYPE = u16("mikey.sign.type", "Type").mask(0xf000).names(&[(0, "RSA PKCS#1"), (1, "RSA-PSS"), (2, "ECCSI")]);
    SIGN_LENGTH = u16("mikey.sign.len", "Length").mask(0x0fff);
    SIGN_DATA = bytes("mikey.sign.data", "Signature").content();
    KEMAC = group("mikey.kemac", "Key transport");
    CIPHER = u8("mikey.kemac.encr_alg", "Cipher").names(&[(0, "NULL"), (1, "AES-CM-128"), (2, "AES-KW-128")]);
    KEMAC_LENGTH = u16("mikey.kemac.key_data_len", "Length");
    KEMAC_DATA = bytes("mikey.kemac.key_data", "Key data").secret();
    MAC_TYPE = u8("mikey.kemac.mac_alg", "MAC algorithm").names(MACS);
    MAC = bytes("mikey.kemac.mac", "MAC").content();
    KEY = group("mikey.key", "Key");
    KEY_TYPE = u8("mikey.key.type", "Type").mask(0xf0).names(KEY_TYPES);
    KEY_VALIDITY = u8("mikey.key.kv", "Validity").mask(0x0f).names(VALIDITIES);
    KEY_LENGTH = u16("mikey.key.data.len", "Length");
    KEY_DATA = bytes("mikey.key.data", "Key").secret();
    SALT_LENGTH = u16("mikey.key.salt.len", "Salt length");
    SALT = bytes("mikey.key.salt", "Salt").secret();
    SPI_LENGTH = u8("mikey.key.kv.spi.len", "SPI length");
    SPI = bytes("mikey.key.kv.spi", "SPI").harmless();
    FROM_LENGTH = u8("mikey.key.kv.from.len", "Length");
    FROM = bytes("mikey.key.kv.from", "Valid from").content();
    TO_LENGTH = u8("mikey.key.kv.to.len", "Length");
    TO = bytes("mikey.key.kv.to", "Valid to").content();
    PKE = group("mikey.pke", "Envelope key");
    CACHE = u16("mikey.pke.c", "Cache").mask(0xc000);
    PKE_LENGTH = u16("mikey.pke.len", "Length").mask(0x3fff);
    PKE_DATA = bytes("mikey.pke.data", "Data").secret();
    DH = group("mikey.dh", "Diffie-Hellman");
    DH_GROUP = u8("mikey.dh.group", "Group");
    DH_VALUE = bytes("mikey.dh.value", "Value").secret();
    DH_VALIDITY = u8("mikey.dh.kv", "Validity").mask(0x0f).names(VALIDITIES);
    CERTIFICATE = group("mikey.cert", "Certificate");
    CERTIFICATE_TYPE = u8("mikey.cert.type", "Type");
    CERTIFICATE_LENGTH = u16("mikey.cert.len", "Length");
    CERTIFICATE_DATA = bytes("mikey.cert.data", "Data").content();
    VERIFICATION = group("mikey.v", "Verification");
    VERIFICATION_TYPE = u8("mikey.v.auth_alg", "MAC algorithm").names(MACS);
    VERIFICATION_DATA = bytes("mikey.v.ver_data", "MAC").content();
    ERROR = group("mikey.err", "Error");
    ERROR_NUMBER = u8("mikey.err.no", "Number");
    ERROR_RESERVED = bytes("mikey.err.reserved", "Reserved").content();
}

type Read = for<'a> fn(&mut Context<'a>, &mut Reader<'a>, &mut Facts<'a>, Node) -> Parsed<'a>;

const SIGNATURE: u64 = 4;

static PAYLOADS: [(u64, &Field, Read); 14] = [
    (1, &KEMAC, key_transport),
    (2, &PKE, envelope_key),
    (3, &DH, diffie_hellman),
    (SIGNATURE, &SIGN, signature),
    (5, &TIMESTAMP, timestamp),
    (6, &ID, |cx, reader, facts, node| identity(cx, reader, facts, node, 0)),
    (7, &CERTIFICATE, certificate),
    (9, &VERIFICATION, |cx, reader, _, _| mac(cx, reader, &VERIFICATION_TYPE, &VERIFICATION_DATA)),
    (10, &policy::POLICY, |cx, reader, _, _| policy::read(cx, reader)),
    (11, &RAND, |cx, reader, facts, _| {
        cx.read_counted(reader, &RAND_LENGTH, &RAND_DATA).map(|rand| facts.rand = Some(rand))
    }),
    (12, &ERROR, |cx, reader, _, _| {
        cx.read(reader, &ERROR_NUMBER).and_then(|_| cx.read_span(reader, &ERROR_RESERVED, 2)).map(drop)
    }),
    (14, &IDR, |cx, reader, facts, node| {
        cx.read(reader, &ROLE).and_then(|role| identity(cx, reader, facts, node, role))
    }),
    (21, &EXTENSION, extension),
    (26, &SAKKE, |cx, reader, facts, _| sakke(cx, reader).map(|capsule| facts.capsules.push(capsule))),
];

/// Reads one payload and returns the type of the next, or `None` if `kind` is unknown.
pub(super) fn read<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    kind: u64,
    facts: &mut Facts<'a>,
) -> Parsed<'a, Option<u64>> {
    let Some((_, heading, read)) = PAYLOADS.iter().find(|(known, ..)| *known == kind) else {
        return Ok(None);
    };
    let start = reader.rest();
    let node = cx.open(heading, start);
    let next = if kind == SIGNATURE { 0 } else { cx.read(reader, &NEXT)? };
    read(cx, reader, facts, node)?;
    cx.close_over(node, reader.since(start));
    Ok(Some(next))
}

fn timestamp<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    facts: &mut Facts<'a>,
    node: Node,
) -> Parsed<'a> {
    if cx.read(reader, &TIME_TYPE)? == 2 {
        return cx.read_each(reader, &[&COUNTER]);
    }
    let bytes = reader.take(8, TIME.label())?;
    let time = ntp_time(big_endian(bytes));
    facts.seconds = big_endian(&bytes[..4]);
    cx.add(&TIME, bytes, time);
    cx.remark_on(node, format_args!("{time}"));
    Ok(())
}

fn identity<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    facts: &mut Facts<'a>,
    node: Node,
    role: u64,
) -> Parsed<'a> {
    cx.read(reader, &ID_TYPE)?;
    let length = cx.read(reader, &ID_LENGTH)? as usize;
    let bytes = reader.take(length, ID_TEXT.label())?;
    let role_name = name_of(ROLES, role).unwrap_or("of no stated role");
    // A UID is 32 binary bytes although its type says URI, and old senders end a URI with a NUL.
    let text = bytes.strip_suffix(&[0]).unwrap_or(bytes);
    if text.iter().all(u8::is_ascii_graphic) {
        cx.put(&ID_TEXT, text);
        cx.remark_on(node, format_args!("{role_name}: {}", brief(text)));
        facts.names.push((role, text));
    } else {
        cx.put(&UID, bytes);
        cx.remark_on(node, format_args!("{role_name}: {}...", Value::Bytes(&bytes[..bytes.len().min(8)])));
        facts.uids.push((role, bytes));
    }
    Ok(())
}

fn sakke<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, &'a [u8]> {
    cx.read_each(reader, &[&PARAMETER_SET, &SCHEME])?;
    cx.read_counted(reader, &SAKKE_LENGTH, &SAKKE_DATA)
}

fn extension<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    facts: &mut Facts<'a>,
    node: Node,
) -> Parsed<'a> {
    let kind = cx.read(reader, &EXTENSION_TYPE)?;
    cx.remark_on(node, format_args!("{}", name_of(EXTENSIONS, kind).unwrap_or("of unknown type")));
    let data = cx.read_counted(reader, &EXTENSION_LENGTH, &EXTENSION_DATA)?;
    if kind == 7 {
        facts.parameters = data;
        parameters::dissect(cx, data);
    }
    Ok(())
}

fn signature<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    facts: &mut Facts<'a>,
    node: Node,
) -> Parsed<'a> {
    let word = cx.read_bits(reader, &[&SIGN_TYPE, &SIGN_LENGTH])?;
    let (kind, signed) = (SIGN_TYPE.extract(word), reader.since(facts.message));
    let signature = cx.read_span(reader, &SIGN_DATA, SIGN_LENGTH.extract(word) as usize)?;
    cx.remark_on(node, format_args!("{}", name_of(SIGN_TYPE.value_names(), kind).unwrap_or_default()));
    facts.signature = (kind == 2).then_some((signed, signature));
    Ok(())
}

fn mac<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    algorithm: &'static Field,
    value: &'static Field,
) -> Parsed<'a> {
    if cx.read(reader, algorithm)? == 1 { cx.read_span(reader, value, 20).map(drop) } else { Ok(()) }
}

fn key_transport<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    _: &mut Facts<'a>,
    _: Node,
) -> Parsed<'a> {
    let is_clear = cx.read(reader, &CIPHER)? == 0;
    let mut keys = Reader::new(cx.read_counted(reader, &KEMAC_LENGTH, &KEMAC_DATA)?);
    while is_clear && !keys.is_empty() {
        cx.group(&KEY, &mut keys, |cx, reader| {
            cx.read(reader, &NEXT)?;
            let word = cx.read_bits(reader, &[&KEY_TYPE, &KEY_VALIDITY])?;
            cx.read_counted(reader, &KEY_LENGTH, &KEY_DATA)?;
            if KEY_TYPE.extract(word) & 1 == 1 {
                cx.read_counted(reader, &SALT_LENGTH, &SALT)?;
            }
            validity(cx, reader, KEY_VALIDITY.extract(word))
        })?;
    }
    mac(cx, reader, &MAC_TYPE, &MAC)
}

fn validity<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, kind: u64) -> Parsed<'a> {
    let parts: &[_] = match kind {
        1 => &[(&SPI_LENGTH, &SPI)],
        2 => &[(&FROM_LENGTH, &FROM), (&TO_LENGTH, &TO)],
        _ => &[],
    };
    parts.iter().try_for_each(|(length, value)| cx.read_counted(reader, length, value).map(drop))
}

fn envelope_key<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, _: &mut Facts<'a>, _: Node) -> Parsed<'a> {
    let length = PKE_LENGTH.extract(cx.read_bits(reader, &[&CACHE, &PKE_LENGTH])?);
    cx.read_span(reader, &PKE_DATA, length as usize).map(drop)
}

fn diffie_hellman<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    _: &mut Facts<'a>,
    _: Node,
) -> Parsed<'a> {
    let length = [192, 96, 128].get(cx.read(reader, &DH_GROUP)? as usize).copied().unwrap_or(0);
    cx.read_span(reader, &DH_VALUE, length)?;
    let kind = cx.read(reader, &DH_VALIDITY)?;
    validity(cx, reader, kind)
}

fn certificate<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, _: &mut Facts<'a>, _: Node) -> Parsed<'a> {
    cx.read(reader, &CERTIFICATE_TYPE)?;
    cx.read_counted(reader, &CERTIFICATE_LENGTH, &CERTIFICATE_DATA).map(drop)
}
