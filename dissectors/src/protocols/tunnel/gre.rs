//! GRE, and the ERSPAN mirror headers that travel in it.

use crate::model::fields;
use crate::parse::Reader;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::datagram::{Decoder, Sign};
use crate::protocols::shared::hand_off;
use crate::protocols::shared::hand_off::{ETHERTYPES, IpProtocol};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[
        &IpProtocol(&[47], dissect),
        &Decoder::tunnel("gre", dissect, &[Sign::ToPort(4754, has_header)]),
    ],
    ..Protocol::NONE
};

fields! {
    "RFC 2890 2", shallow;
    GRE = protocol("gre", "GRE");
    FLAGS = u16("gre.flags_and_version", "Flags and version").hex();
    HAS_CHECKSUM = flag("gre.flags.checksum", "Checksum", 2, 0x8000);
    HAS_KEY = flag("gre.flags.key", "Key", 2, 0x2000);
    HAS_SEQUENCE = flag("gre.flags.sequence_number", "Sequence number", 2, 0x1000);
    HAS_ACK = flag("gre.flags.ack", "Acknowledgement", 2, 0x0080).see("RFC 2637 4.1");
    ACK = u32("gre.ack_number", "Acknowledgement number").harmless().see("RFC 2637 4.1");
    VERSION = u16("gre.flags.version", "Version").mask(0x0007);
    PROTOCOL = u16("gre.proto", "Protocol").hex().names(ETHERTYPES);
    CHECKSUM = u16("gre.checksum", "Checksum").hex();
    OFFSET = u16("gre.offset", "Reserved");
    KEY = u32("gre.key", "Key").harmless().hex();
    SEQUENCE = u32("gre.sequence_number", "Sequence number").harmless();
    ERSPAN = protocol("erspan", "ERSPAN").see(DRAFT);
    ERSPAN_VERSION = u16("erspan.version", "Version").mask(0xf000).names(&[(1, "type II"), (2, "type III")]).see(DRAFT);
    VLAN = u16("erspan.vlan", "VLAN").mask(0x0fff).see(DRAFT);
    CLASS = u16("erspan.cos", "Class of service").mask(0xe000).see(DRAFT);
    TRUNCATED = u16("erspan.truncated", "Truncated").mask(0x0400).see(DRAFT);
    SESSION = u16("erspan.spanid", "Session").mask(0x03ff).see(DRAFT);
    INDEX = u32("erspan.index", "Port index").harmless().mask(0x000f_ffff).see(DRAFT);
    TIMESTAMP = u32("erspan.timestamp", "Timestamp").harmless().see(DRAFT);
    SECURITY_GROUP = u16("erspan.sgt", "Security group").see(DRAFT);
    FRAME_TYPE = u16("erspan.ft", "Frame type").mask(0x7c00).names(&[(0, "Ethernet"), (2, "IP")]).see(DRAFT);
    HAS_PLATFORM = flag("erspan.o", "Platform header", 2, 0x0001).see(DRAFT);
    PLATFORM = bytes("erspan.platform", "Platform header").content().see(DRAFT);
}

const DRAFT: &str = "draft-foschiano-erspan 4";

/// Whether `data` has version 0 and its reserved bits clear.
fn has_header(data: &[u8]) -> bool {
    matches!(data, [flags, 0, _, _, _, ..] if flags & 0x4f == 0)
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&GRE, &mut reader, |cx, reader| {
        let flags =
            cx.read_flags(reader, &FLAGS, &[&HAS_CHECKSUM, &HAS_KEY, &HAS_SEQUENCE, &HAS_ACK, &VERSION])?;
        let protocol = cx.read(reader, &PROTOCOL)?;
        let optional = [
            (&HAS_CHECKSUM, &CHECKSUM),
            (&HAS_CHECKSUM, &OFFSET),
            (&HAS_KEY, &KEY),
            (&HAS_SEQUENCE, &SEQUENCE),
            (&HAS_ACK, &ACK),
        ];
        for (_, field) in optional.into_iter().filter(|(flag, _)| flag.extract(flags) == 1) {
            cx.read(reader, field)?;
        }
        Ok((protocol, HAS_SEQUENCE.extract(flags) == 1))
    });
    match header {
        // Type I has no header of its own, and is told from type II by the missing sequence number.
        Some((0x88be, false)) => hand_off::ethernet(cx, reader.rest()),
        Some((0x88be | 0x22eb, _)) => dissect_erspan(cx, reader),
        Some((protocol, _)) => hand_off::ethertype(cx, protocol, reader.rest()),
        None => {}
    }
}

fn dissect_erspan<'a>(cx: &mut Context<'a>, mut reader: Reader<'a>) {
    let carries_ip = cx.layer(&ERSPAN, &mut reader, |cx, reader| {
        let version = ERSPAN_VERSION.extract(cx.read_bits(reader, &[&ERSPAN_VERSION, &VLAN])?);
        cx.read_bits(reader, &[&CLASS, &TRUNCATED, &SESSION])?;
        if version != 2 {
            return cx.read(reader, &INDEX).map(|_| false);
        }
        cx.read_each(reader, &[&TIMESTAMP, &SECURITY_GROUP])?;
        let word = cx.read_bits(reader, &[&FRAME_TYPE, &HAS_PLATFORM])?;
        if HAS_PLATFORM.extract(word) == 1 {
            cx.read_span(reader, &PLATFORM, 8)?;
        }
        Ok(FRAME_TYPE.extract(word) == 2)
    });
    match carries_ip {
        Some(true) => hand_off::ip(cx, reader.rest()),
        Some(false) => hand_off::ethernet(cx, reader.rest()),
        None => {}
    }
}
