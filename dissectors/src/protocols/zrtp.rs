//! ZRTP, which agrees on SRTP's keys on the media port.

use crate::model::{brief, fields};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::datagram::{Decoder, Sign};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Decoder::new("zrtp", dissect, &[Sign::Content(is_packet)])],
    ..Protocol::NONE
};

fields! {
    "RFC 6189 5", shallow;
    ZRTP = protocol("zrtp", "ZRTP").unfolded();
    SEQUENCE = u16("zrtp.sequence", "Sequence number");
    COOKIE = text("zrtp.cookie", "Magic cookie").harmless();
    SOURCE = u32("zrtp.source_id", "SSRC").harmless().hex();
    PREAMBLE = u16("zrtp.signature", "Preamble").hex();
    LENGTH = u16("zrtp.length", "Length, in 4 bytes");
    TYPE = text("zrtp.type", "Message").harmless();
    VERSION = text("zrtp.version", "Version").harmless().see("RFC 6189 5.2");
    CLIENT = text("zrtp.client_source_id", "Client").content().see("RFC 6189 5.2");
    ERROR = u32("zrtp.error", "Error code").harmless().see("RFC 6189 5.9");
    DATA = bytes("zrtp.data", "Further data").content();
    CHECKSUM = u32("zrtp.checksum", "Checksum").harmless().hex();
}

fn is_packet(data: &[u8]) -> bool {
    matches!(data, [16..=19, _, _, _, b'Z', b'R', b'T', b'P', ..])
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.whole_layer(&ZRTP, data, read);
}

fn read<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    reader.take(2, "the header")?;
    cx.read(reader, &SEQUENCE)?;
    cx.read_span(reader, &COOKIE, 4)?;
    cx.read(reader, &SOURCE)?;
    let message = reader.rest();
    cx.read(reader, &PREAMBLE)?;
    let size = cx.read(reader, &LENGTH)? as usize * 4;
    let kind = cx.read_span(reader, &TYPE, 8)?.trim_ascii_end();
    cx.headline("ZRTP", format_args!("{}", brief(kind)));
    match kind {
        b"Hello" => {
            cx.read_span(reader, &VERSION, 4)?;
            cx.read_span(reader, &CLIENT, 16)?;
        }
        b"Error" => cx.read_each(reader, &[&ERROR])?,
        _ => {}
    }
    let rest = reader.take(size.saturating_sub(reader.since(message).len()), "the message")?;
    cx.put_unless_empty(&DATA, rest);
    cx.read_each(reader, &[&CHECKSUM])
}
