//! PKTAP, in which macOS says what interface and process a frame belongs to.

use crate::model::{fields, little_endian};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::hand_off::{self, LinkType};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&LinkType(&[258], dissect), &LinkType(&[APPLE], dissect_if_likely)],
    ..Protocol::NONE
};

/// The link type for private use that Apple's own tcpdump writes.
const APPLE: u16 = 149;
const PACKET: u64 = 1;

fields! {
    "LINKTYPE_PKTAP", shallow;
    PKTAP = protocol("pktap", "PKTAP");
    LENGTH = u32("pktap.hdrlen", "Header length").harmless();
    RECORD = u32("pktap.rectype", "Record type").names(&[(0, "none"), (PACKET, "packet")]);
    LINK_TYPE = u32("pktap.dlt", "Link type").harmless();
    INTERFACE = text("pktap.ifname", "Interface").content();
    FLAGS = u32("pktap.flags", "Flags").harmless().hex();
    FAMILY = u32("pktap.pfamily", "Protocol family").harmless();
    LINK_HEADER = u32("pktap.llhdrlen", "Link header length").harmless();
    LINK_TRAILER = u32("pktap.lltrlrlen", "Link trailer length").harmless();
    PROCESS = u32("pktap.pid", "Process ID").harmless();
    COMMAND = text("pktap.cmdname", "Command").content();
}

fn dissect_if_likely<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    match data {
        [108..=u8::MAX, 0, 0, 0, 1, 0, 0, 0, ..] => dissect(cx, data),
        _ => hand_off::unknown_link(cx, APPLE, data),
    }
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    match cx.layer(&PKTAP, &mut reader, read_header) {
        Some((PACKET, link_type)) => {
            hand_off::enclosed(cx, link_type.try_into().unwrap_or(u16::MAX), reader.rest());
        }
        Some(_) => undecoded(cx, reader.rest()),
        None => {}
    }
}

/// Returns the record type and the link type.
fn read_header<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, (u64, u64)> {
    let length = little_endian(reader.clone().take(LENGTH.width(), LENGTH.label())?);
    let header = &mut Reader::new(reader.take(length as usize, "the PKTAP header")?);
    cx.read_little_endian(header, &LENGTH)?;
    let types = (cx.read_little_endian(header, &RECORD)?, cx.read_little_endian(header, &LINK_TYPE)?);
    cx.read_padded(header, &INTERFACE, 24)?;
    for field in [&FLAGS, &FAMILY, &LINK_HEADER, &LINK_TRAILER, &PROCESS] {
        cx.read_little_endian(header, field)?;
    }
    cx.read_padded(header, &COMMAND, 20)?;
    Ok(types)
}
