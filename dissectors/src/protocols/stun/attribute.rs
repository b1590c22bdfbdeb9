//! The attributes of STUN, TURN and ICE.

use std::net::SocketAddr;

use crate::model::{Field, Names, Value, brief, fields, ip_address, name_of, number_at, offset_in};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;

/// How an attribute's value is laid out.
#[derive(Clone, Copy)]
enum Layout {
    /// It is one field. Any bytes after a number are reserved.
    Plain(&'static Field),
    Address,
    /// An address that is XORed with the cookie and transaction ID, to hide it from NATs.
    MaskedAddress,
    Error,
    TypeList,
    Fingerprint,
    Relayed,
}

macro_rules! attributes {
    ($($number:literal $name:literal => $layout:expr,)*) => {
        const TYPES: Names = &[$(($number, $name)),*];

        fn layout(kind: u64) -> Layout {
            use Layout::*;
            match kind {
                $($number => $layout,)*
                _ => Plain(&VALUE),
            }
        }
    };
}

attributes! {
    0x0001 "MAPPED-ADDRESS" => Address,
    0x0006 "USERNAME" => Plain(&USERNAME),
    0x0008 "MESSAGE-INTEGRITY" => Plain(&HMAC),
    0x0009 "ERROR-CODE" => Error,
    0x000a "UNKNOWN-ATTRIBUTES" => TypeList,
    0x000c "CHANNEL-NUMBER" => Plain(&CHANNEL),
    0x000d "LIFETIME" => Plain(&LIFETIME),
    0x0012 "XOR-PEER-ADDRESS" => MaskedAddress,
    0x0013 "DATA" => Relayed,
    0x0014 "REALM" => Plain(&REALM),
    0x0015 "NONCE" => Plain(&NONCE),
    0x0016 "XOR-RELAYED-ADDRESS" => MaskedAddress,
    0x0017 "REQUESTED-ADDRESS-FAMILY" => Plain(&FAMILY),
    0x0018 "EVEN-PORT" => Plain(&RESERVE_NEXT),
    0x0019 "REQUESTED-TRANSPORT" => Plain(&TRANSPORT),
    0x001a "DONT-FRAGMENT" => Plain(&VALUE),
    0x001c "MESSAGE-INTEGRITY-SHA256" => Plain(&HMAC),
    0x0020 "XOR-MAPPED-ADDRESS" => MaskedAddress,
    0x0022 "RESERVATION-TOKEN" => Plain(&TOKEN),
    0x0024 "PRIORITY" => Plain(&PRIORITY),
    0x0025 "USE-CANDIDATE" => Plain(&VALUE),
    0x8022 "SOFTWARE" => Plain(&SOFTWARE),
    0x8023 "ALTERNATE-SERVER" => Address,
    0x8028 "FINGERPRINT" => Fingerprint,
    0x8029 "ICE-CONTROLLED" => Plain(&TIE_BREAKER),
    0x802a "ICE-CONTROLLING" => Plain(&TIE_BREAKER),
    0x802b "RESPONSE-ORIGIN" => Address,
    0x802c "OTHER-ADDRESS" => Address,
}

const TURN: &str = "RFC 8656 18";
const ICE: &str = "RFC 8445 16.1";

fields! {
    "RFC 8489 14", shallow;
    TYPE = u16("stun.att.type", "Attribute").hex().names(TYPES).unfolded();
    ATTRIBUTE = u16("stun.attribute", "Attribute").hex().alias_of(&[&TYPE]);
    LENGTH = u16("stun.att.length", "Length");
    VALUE = bytes("stun.value", "Value").content();
    RESERVED = bytes("stun.att.reserved", "Reserved").content();
    FAMILY = u8("stun.att.family", "Family").hex().names(&[(1, "IPv4"), (2, "IPv6")]);
    PORT = u16("stun.att.port", "Port");
    IPV4 = ipv4("stun.att.ipv4", "Address");
    IPV6 = ipv6("stun.att.ipv6", "Address");
    USERNAME = text("stun.att.username", "User name").identity();
    REALM = text("stun.att.realm", "Realm").identity();
    NONCE = text("stun.att.nonce", "Nonce").identity();
    SOFTWARE = text("stun.att.software", "Software").content();
    HMAC = bytes("stun.att.hmac", "HMAC").secret();
    CRC = u32("stun.att.crc32", "CRC-32").harmless().hex();
    CRC_STATUS = u8("stun.att.crc32.status", "CRC-32 status").names(&[(0, "Bad"), (1, "Good")]);
    ERROR_CLASS = u8("stun.att.error.class", "Error class").mask(0x07);
    ERROR_NUMBER = u8("stun.att.error", "Error number");
    ERROR_REASON = text("stun.att.error.reason", "Reason phrase").content();
    UNKNOWN = u16("stun.att.unknown", "Unknown attribute").hex();
    CHANNEL = u16("stun.att.channelnum", "Channel").hex().see(TURN);
    LIFETIME = u32("stun.att.lifetime", "Lifetime, in s").harmless().see(TURN);
    TRANSPORT = u8("stun.att.transp", "Transport").hex().names(&[(6, "TCP"), (17, "UDP")]).see(TURN);
    RESERVE_NEXT = u8("stun.att.even-port.reserve-next", "Reserve the next port").mask(0x80).see(TURN);
    TOKEN = bytes("stun.att.token", "Token").secret().see(TURN);
    PRIORITY = u32("stun.att.priority", "Priority").harmless().see(ICE);
    TIE_BREAKER = bytes("stun.att.tie-breaker", "Tie breaker").content().see(ICE);
}

/// Reads the `attributes` of `message`, and returns the data that they relay.
pub(super) fn read_all<'a>(
    cx: &mut Context<'a>,
    message: &'a [u8],
    attributes: &'a [u8],
) -> Parsed<'a, Option<&'a [u8]>> {
    let (mut reader, mut relayed) = (Reader::new(attributes), None);
    while !reader.is_empty() {
        let start = reader.rest();
        let kind = cx.read(&mut reader, &TYPE)?;
        let node = cx.descend();
        let length = cx.read(&mut reader, &LENGTH)? as usize;
        let value = reader.take(length, name_of(TYPES, kind).unwrap_or("an attribute"))?;
        let before = &message[..offset_in(message, start).unwrap_or(0)];
        if let Err(short) = read_value(cx, &mut Reader::new(value), kind, before) {
            cx.report_short(short);
        }
        if matches!(layout(kind), Layout::Relayed) {
            relayed = relayed.or(Some(value));
        }
        reader.take_padding(length);
        cx.close_over(node, reader.since(start));
    }
    Ok(relayed)
}

/// `before` is the message up to the attribute.
fn read_value<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, kind: u64, before: &[u8]) -> Parsed<'a> {
    match layout(kind) {
        Layout::Plain(field) if field.width() == 0 => _ = cx.read_rest(reader, field),
        Layout::Plain(field) => _ = cx.read(reader, field)?,
        Layout::Relayed => _ = cx.read_rest(reader, &VALUE),
        Layout::Address => read_address(cx, reader, kind, &[0; 16])?,
        Layout::MaskedAddress => read_address(cx, reader, kind, before.get(4..).unwrap_or_default())?,
        Layout::Error => read_error(cx, reader)?,
        Layout::Fingerprint => read_fingerprint(cx, reader, before)?,
        Layout::TypeList => {
            while !reader.is_empty() {
                cx.read(reader, &UNKNOWN)?;
            }
        }
    }
    cx.read_rest(reader, &RESERVED);
    Ok(())
}

fn read_address<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, kind: u64, mask: &[u8]) -> Parsed<'a> {
    let unmasked = |bytes: &[u8]| {
        let mut clear = [0; 16];
        clear.iter_mut().zip(bytes.iter().zip(mask)).for_each(|(clear, (byte, mask))| *clear = byte ^ mask);
        clear
    };
    cx.read_span(reader, &RESERVED, 1)?;
    let field = if cx.read(reader, &FAMILY)? == 2 { &IPV6 } else { &IPV4 };
    let bytes = reader.take(PORT.width(), PORT.label())?;
    let [high, low, ..] = unmasked(bytes);
    let port = u16::from_be_bytes([high, low]);
    cx.add(&PORT, bytes, Value::Uint(port.into()));
    let bytes = reader.take(field.width(), field.label())?;
    if let Some(address) = ip_address(&unmasked(bytes)[..bytes.len()]) {
        cx.add(field, bytes, Value::Ip(address));
        let name = name_of(TYPES, kind).unwrap_or_default();
        cx.tell(format_args!("{name} {}", SocketAddr::new(address, port)));
    }
    Ok(())
}

fn read_error<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    cx.read_span(reader, &RESERVED, 2)?;
    let code = cx.read(reader, &ERROR_CLASS)? * 100 + cx.read(reader, &ERROR_NUMBER)?;
    let reason = cx.read_rest(reader, &ERROR_REASON);
    cx.tell(format_args!("{code} {}", brief(reason)));
    Ok(())
}

/// Only a fingerprint in its place, at the end, is checked: each check reads the whole message.
fn read_fingerprint<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, before: &[u8]) -> Parsed<'a> {
    const MASK: u32 = 0x5354_554e;
    const HEADER_LESS_ATTRIBUTE: u64 = 20 - 8;
    let sent = cx.read(reader, &CRC)?;
    let is_last =
        number_at(before, 2, 2).map(|length| length + HEADER_LESS_ATTRIBUTE) == Some(before.len() as u64);
    if is_last && cx.wants(&CRC_STATUS) {
        let mut crc = flate2::Crc::new();
        crc.update(before);
        cx.derive(&CRC_STATUS, Value::Uint((u64::from(crc.sum() ^ MASK) == sent).into()));
    }
    Ok(())
}
