//! MIKEY (RFC 3830, 6043 and 6509) as TS 33.180 annex E uses it to deliver keys.

mod parameters;
mod payloads;
mod policy;
mod recovery;

use self::payloads::NEXT;
use crate::crypto::delivery::{self, Facts};
use crate::crypto::key_id::KeyId;
use crate::model::{Format, Names, fields};
use crate::parse::{Parsed, Reader};
use crate::pass::faults::UNKNOWN_LAYOUT;
use crate::pass::{Context, Later, Protocol};
use crate::protocols::shared::body::{Aside, BodyType, Content};
use crate::protocols::shared::hand_off::Standalone;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS, payloads::FIELDS, policy::FIELDS, parameters::FIELDS, recovery::FIELDS],
    entries: &[
        &BodyType { delivers_keys: true, ..BodyType::new(&["application/mikey"], dissect_body) },
        &Standalone { format: Format::Mikey, fits: has_header, dissect: dissect_binary_or_base64 },
    ],
    ..Protocol::NONE
};

const MESSAGE_TYPES: Names = &[
    (0, "pre-shared key"),
    (1, "pre-shared key verification"),
    (2, "public key"),
    (3, "public key verification"),
    (4, "D-H initiation"),
    (5, "D-H response"),
    (6, "error"),
    (7, "DHHMAC initiation"),
    (8, "DHHMAC response"),
    (9, "RSA-R initiation"),
    (10, "RSA-R response"),
    (26, "SAKKE"),
    (27, "CS ID map update"),
];
const MAP_TYPES: Names = &[(0, "SRTP-ID"), (1, "empty"), (2, "GENERIC-ID")];

fields! {
    "RFC 3830 6.1", deep;
    MIKEY = protocol("mikey", "MIKEY").unfolded();
    HEADER = group("mikey.hdr", "Header");
    VERSION = u8("mikey.version", "Version");
    TYPE = u8("mikey.type", "Data type").names(MESSAGE_TYPES);
    WANTS_VERIFICATION = flag("mikey.v.set", "Verification wanted", 1, 0x80);
    PRF = u8("mikey.prf_func", "PRF").mask(0x7f).names(&[(0, "MIKEY-1"), (1, "PRF-HMAC-SHA-256")]);
    BUNDLE = u32("mikey.csb_id", "CSB ID").harmless().hex();
    PURPOSE = text("mikey.key_purpose", "Purpose of the key").harmless().words(&["GMK", "PCK", "CSK", "SPK"]).hidden().see("TS 33.180 annex G");
    SESSIONS = u8("mikey.cs_count", "Crypto sessions");
    MAP_TYPE = u8("mikey.cs_id_map_type", "Map type").names(MAP_TYPES);
    SRTP_ID = group("mikey.srtp_id", "SRTP session");
    POLICY = u8("mikey.srtp_id.policy_no", "Policy");
    SSRC = u32("mikey.srtp_id.ssrc", "SSRC").harmless().hex();
    ROLLOVERS = u32("mikey.srtp_id.roc", "Rollover counter").harmless().hex();
    GENERIC_ID = group("mikey.generic_id", "Session").see(GENERIC);
    SESSION = u8("mikey.generic_id.cs_id", "CS ID").see(GENERIC);
    PROTOCOL = u8("mikey.generic_id.protocol", "Protocol").names(&[(0, "SRTP")]).see(GENERIC);
    S_FLAG = flag("mikey.generic_id.s", "S flag", 1, 0x80).see(GENERIC);
    POLICY_COUNT = u8("mikey.generic_id.policy_count", "Policies").mask(0x7f).see(GENERIC);
    GENERIC_POLICY = u8("mikey.generic_id.policy_no", "Policy").see(GENERIC);
    DATA_LENGTH = u16("mikey.generic_id.data_len", "Session data length").see(GENERIC);
    DATA = bytes("mikey.generic_id.data", "Session data").content().see(GENERIC);
    SPI_LENGTH = u8("mikey.generic_id.spi_len", "SPI length").see(GENERIC);
    SPI = bytes("mikey.generic_id.spi", "SPI (the MKI)").harmless().see(GENERIC);
    UNDECODED = bytes("mikey.unknown", "Undecoded").content();
}

const GENERIC: &str = "RFC 6043 6.1.1";

fn has_header(data: &[u8]) -> bool {
    // A first byte of 1 also starts an MCData message, whose second byte is 0 until the year 2106.
    matches!(
        data,
        [1, 1..=10 | 26 | 27, 1..=26, _, _, _, _, _, _, 0..=2, ..]
            | [1, 0, 5 | 6 | 11, 0 | 1 | 0x80 | 0x81, _, _, _, _, _, 0..=2, ..]
    )
}

fn dissect_body<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Later<'a, Aside<'a>> {
    dissect_binary_or_base64(cx, content.data);
    Later::default()
}

fn dissect_binary_or_base64<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let text = data.trim_ascii();
    let text = text.strip_prefix(b"mikey ").unwrap_or(text);
    match text {
        [b'A', ..] => cx.decode_base64(text).into_iter().for_each(|data| dissect(cx, data)),
        _ => dissect(cx, data),
    }
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut facts = Facts::new(data);
    if cx.has_keys() {
        // The key opens payloads that may stand before the one that delivers it.
        let mut preview = Facts::new(data);
        let _ = cx.silently(|cx| read(cx, &mut Reader::new(data), &mut preview));
        let ring = cx.keyring();
        preview.recovery = delivery::recover(&ring, &preview);
        cx.learn(|_, _| delivery::learn(&ring, &preview));
        facts.recovery = preview.recovery;
    }
    cx.whole_layer(&MIKEY, data, |cx, reader| {
        read(cx, reader, &mut facts)?;
        recovery::show(cx, &facts);
        Ok(())
    });
    if let Some(id) = facts.id {
        cx.remark(format_args!("{id}"));
        cx.tell(format_args!("key {id}"));
    }
}

fn read<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, facts: &mut Facts<'a>) -> Parsed<'a> {
    let mut next = cx.group(&HEADER, reader, |cx, reader| read_header(cx, reader, facts))?;
    while let Some(kind @ 1..) = next {
        next = payloads::read(cx, reader, kind, facts)?;
    }
    let rest = cx.read_rest(reader, &UNDECODED);
    if next.is_none() {
        // Payloads have no common length field, so nothing after an unknown one can be found.
        cx.finding(
            &UNKNOWN_LAYOUT,
            rest,
            format_args!("the layout of this MIKEY payload or map is not known"),
        );
    }
    Ok(())
}

/// Returns the first payload's type, unless the map is of an unknown type.
fn read_header<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    facts: &mut Facts<'a>,
) -> Parsed<'a, Option<u64>> {
    cx.read(reader, &VERSION)?;
    let is_sakke = cx.read(reader, &TYPE)? == 26;
    let next = cx.read(reader, &NEXT)?;
    cx.read_bits(reader, &[&WANTS_VERIFICATION, &PRF])?;
    let bundle = cx.read_span(reader, &BUNDLE, 4)?;
    facts.id = KeyId::from_prefix(bundle).filter(|_| is_sakke);
    if let Some(id) = facts.id {
        cx.remark(format_args!(
            "{}",
            if id.is_group() { "GMK, as the receiver's GUK-ID" } else { id.purpose() }
        ));
        cx.add(&PURPOSE, &bundle[..1], id.purpose().into());
    }
    let (sessions, map_type) = (cx.read(reader, &SESSIONS)?, cx.read(reader, &MAP_TYPE)?);
    for _ in 0..sessions {
        match map_type {
            0 => {
                cx.group(&SRTP_ID, reader, |cx, reader| cx.read_each(reader, &[&POLICY, &SSRC, &ROLLOVERS]))?;
            }
            1 => {}
            2 => facts.mki = cx.group(&GENERIC_ID, reader, read_generic_id)?,
            _ => return Ok(None),
        }
    }
    Ok(Some(next))
}

fn read_generic_id<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, &'a [u8]> {
    cx.read_each(reader, &[&SESSION, &PROTOCOL])?;
    for _ in 0..POLICY_COUNT.extract(cx.read_bits(reader, &[&S_FLAG, &POLICY_COUNT])?) {
        cx.read(reader, &GENERIC_POLICY)?;
    }
    cx.read_counted(reader, &DATA_LENGTH, &DATA)?;
    cx.read_counted(reader, &SPI_LENGTH, &SPI)
}
