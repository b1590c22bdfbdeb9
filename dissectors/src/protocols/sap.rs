//! SAP, which announces multicast sessions by their SDP.

use crate::model::fields;
use crate::parse::{Parsed, Reader, text};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::body::{self, Content};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::datagram::{Decoder, Sign};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Decoder::new("sap", dissect, &[Sign::ToPort(9875, has_header)])],
    ..Protocol::NONE
};

fields! {
    "RFC 2974 6", shallow;
    SAP = protocol("sap", "SAP");
    FLAGS = u8("sap.flags", "Flags").hex();
    VERSION = u8("sap.flags.v", "Version").mask(0xe0);
    IS_IPV6 = flag("sap.flags.a", "IPv6 source", 1, 0x10);
    IS_DELETION = flag("sap.flags.t", "Deletion", 1, 0x04);
    IS_ENCRYPTED = flag("sap.flags.e", "Encrypted", 1, 0x02);
    IS_COMPRESSED = flag("sap.flags.c", "Compressed", 1, 0x01);
    AUTHENTICATION_LENGTH = u8("sap.auth.len", "Authentication length, in 4 bytes");
    HASH = u16("sap.message_identifier_hash", "Message identifier hash").hex();
    SOURCE = ipv4("sap.originating_source", "Originating source");
    SOURCE_IPV6 = ipv6("sap.originating_source.ipv6", "Originating source");
    AUTHENTICATION = bytes("sap.auth.data", "Authentication data").secret();
    PAYLOAD_TYPE = text("sap.payload_type", "Payload type").harmless();
}

fn has_header(data: &[u8]) -> bool {
    data.len() >= 8 && VERSION.extract(data[0].into()) == 1
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    match cx.layer(&SAP, &mut reader, read_header) {
        Some(Some(media_type)) => _ = body::dissect(cx, Content::new(Some(media_type), reader.rest())),
        Some(None) => undecoded(cx, reader.rest()),
        None => {}
    }
}

/// Returns the media type of the payload, unless that is encrypted or compressed.
fn read_header<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, Option<&'a [u8]>> {
    let bits = [&VERSION, &IS_IPV6, &IS_DELETION, &IS_ENCRYPTED, &IS_COMPRESSED];
    let flags = cx.read_flags(reader, &FLAGS, &bits)?;
    let kind = if IS_DELETION.extract(flags) == 1 { "Deletion" } else { "Announcement" };
    cx.headline("SAP", format_args!("{kind}"));
    let words = cx.read(reader, &AUTHENTICATION_LENGTH)?;
    cx.read_each(reader, &[&HASH, if IS_IPV6.extract(flags) == 1 { &SOURCE_IPV6 } else { &SOURCE }])?;
    let authentication = reader.take(words as usize * 4, AUTHENTICATION.label())?;
    cx.put_unless_empty(&AUTHENTICATION, authentication);
    if IS_ENCRYPTED.extract(flags) == 1 || IS_COMPRESSED.extract(flags) == 1 {
        return Ok(None);
    }
    // SDP may come without its type.
    let named = text::split_once(reader.rest(), 0).filter(|_| !reader.rest().starts_with(b"v=0"));
    let Some((media_type, _)) = named else { return Ok(Some(b"application/sdp")) };
    cx.put(&PAYLOAD_TYPE, media_type);
    reader.take_up_to(media_type.len() + 1);
    Ok(Some(media_type))
}
