//! PPP, and PPPoE sessions.

use crate::model::{Names, Value, big_endian, fields, name_of};
use crate::parse::Reader;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::hand_off;
use crate::protocols::shared::hand_off::{EtherType, LinkType};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[
        &LinkType(&[9, 50], dissect),
        &EtherType(&[0x880b], dissect),
        &LinkType(&[51], dissect_session),
        &EtherType(&[0x8864], dissect_session),
    ],
    ..Protocol::NONE
};

const PROTOCOLS: Names = &[
    (0x0021, "IPv4"),
    (0x0057, "IPv6"),
    (0x8021, "IPCP"),
    (0x8057, "IPv6CP"),
    (0xc021, "LCP"),
    (0xc023, "PAP"),
    (0xc223, "CHAP"),
];

fields! {
    "RFC 2516 4", shallow;
    SESSION = protocol("pppoes", "PPPoE");
    VERSION = u8("pppoe.version", "Version").mask(0xf0);
    TYPE = u8("pppoe.type", "Type").mask(0x0f);
    CODE = u8("pppoe.code", "Code").hex();
    SESSION_ID = u16("pppoe.session_id", "Session ID").hex();
    LENGTH = u16("pppoe.payload_length", "Payload length");
    PPP = protocol("ppp", "PPP").see("RFC 1661 2");
    ADDRESS = u8("ppp.address", "Address").hex().see("RFC 1662 3.1");
    CONTROL = u8("ppp.control", "Control").hex().see("RFC 1662 3.1");
    PROTOCOL = u16("ppp.protocol", "Protocol").hex().names(PROTOCOLS).see("RFC 1661 2");
}

fn dissect_session<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&SESSION, &mut reader, |cx, reader| {
        cx.read_bits(reader, &[&VERSION, &TYPE])?;
        cx.read_each(reader, &[&CODE, &SESSION_ID, &LENGTH])
    });
    if header.is_some() {
        dissect(cx, reader.rest());
    }
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let protocol = cx.layer(&PPP, &mut reader, |cx, reader| {
        if reader.rest().starts_with(&[0xff, 0x03]) {
            cx.read_each(reader, &[&ADDRESS, &CONTROL])?;
        }
        let is_compressed = reader.peek().is_some_and(|first| first & 1 == 1);
        let bytes = reader.take(if is_compressed { 1 } else { 2 }, PROTOCOL.label())?;
        cx.add(&PROTOCOL, bytes, Value::Uint(big_endian(bytes)));
        Ok(big_endian(bytes))
    });
    match protocol {
        Some(0x21 | 0x57) => hand_off::ip(cx, reader.rest()),
        Some(other) => {
            cx.headline(
                "PPP",
                format_args!("{} ({other:#06x})", name_of(PROTOCOLS, other).unwrap_or("Protocol")),
            );
            undecoded(cx, reader.rest());
        }
        None => {}
    }
}
