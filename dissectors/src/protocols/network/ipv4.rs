//! IPv4.

use std::net::Ipv4Addr;

use super::fragment::{self, Fragment};
use crate::model::{Value, fields};
use crate::parse::{Parsed, Reader};
use crate::pass::faults::BAD_HEADER;
use crate::pass::{Context, Protocol, ReassemblyFields};
use crate::protocols::shared::data::{declared_payload, undecoded};
use crate::protocols::shared::hand_off::{EtherType, IP_PROTOCOLS, IpProtocol};
use crate::protocols::shared::{addresses, hand_off};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&EtherType(&[0x0800], dissect), &IpProtocol(&[4], dissect)],
    ..Protocol::NONE
};

fields! {
    "RFC 791 3.1", shallow;
    IP = protocol("ip", "IPv4");
    VERSION = u8("ip.version", "Version").mask(0xf0);
    HEADER_LENGTH = u8("ip.hdr_len", "Header length").mask(0x0f);
    SERVICES = u8("ip.dsfield", "Differentiated services").hex().see("RFC 2474 3");
    DSCP = u8("ip.dsfield.dscp", "Code point").mask(0xfc).see("RFC 2474 3");
    ECN = u8("ip.dsfield.ecn", "Congestion notification").mask(0x03).see("RFC 3168 5");
    LENGTH = u16("ip.len", "Total length");
    ID = u16("ip.id", "Identification").hex();
    FLAGS = u8("ip.flags", "Flags").mask(0xe0).hex();
    RESERVED = flag("ip.flags.rb", "Reserved", 1, 0x80);
    DONT_FRAGMENT = flag("ip.flags.df", "Don't fragment", 1, 0x40);
    MORE_FRAGMENTS = flag("ip.flags.mf", "More fragments", 1, 0x20);
    OFFSET = u16("ip.frag_offset", "Fragment offset, in 8 bytes").mask(0x1fff);
    TTL = u8("ip.ttl", "Time to live");
    PROTOCOL = u8("ip.proto", "Protocol").names(IP_PROTOCOLS);
    CHECKSUM = u16("ip.checksum", "Header checksum").hex();
    OPTIONS = bytes("ip.options", "Options").content();
    REASSEMBLED_LENGTH = number("ip.reassembled.length", "Length").harmless().see("RFC 791 3.2");
    FRAGMENT = frame("ip.fragment", "Fragment in frame").see("RFC 791 3.2");
}

static REASSEMBLY: ReassemblyFields =
    ReassemblyFields { buffer: "Reassembled IPv4", length: &REASSEMBLED_LENGTH, piece: &FRAGMENT };

struct Header {
    source: Ipv4Addr,
    destination: Ipv4Addr,
    payload_length: usize,
    fragment: Fragment,
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let Some(header) = cx.layer(&IP, &mut reader, read_header).flatten() else {
        return undecoded(cx, reader.rest());
    };
    cx.remark(format_args!("{} → {}", header.source, header.destination));
    cx.set_addresses(header.source.into(), header.destination.into());
    cx.ip_id = header.fragment.id;
    let payload = declared_payload(cx, reader, header.payload_length, "IPv4");
    if header.fragment.is_whole() {
        hand_off::ip_protocol(cx, header.fragment.protocol, payload);
    } else {
        fragment::dissect(cx, &header.fragment, payload, &REASSEMBLY);
    }
}

fn read_header<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, Option<Header>> {
    const SHORTEST: usize = 20;
    let available = reader.rest().len();
    let first = reader.take(1, VERSION.label())?;
    let (version, header_length) = (first[0] >> 4, usize::from(first[0] & 0x0f) * 4);
    cx.put(&VERSION, first);
    cx.add(&HEADER_LENGTH, first, Value::Uint(header_length as u64));
    if version != 4 || header_length < SHORTEST {
        let message = format_args!(
            "expected IP version 4 and a header of 20 bytes or more, found version {version} and {header_length}"
        );
        cx.finding(&BAD_HEADER, first, message);
        return Ok(None);
    }
    cx.read_flags(reader, &SERVICES, &[&DSCP, &ECN])?;
    let length_bytes = reader.rest();
    // A sender that offloads segmentation is captured before the length is filled in.
    let total_length = match cx.read(reader, &LENGTH)? {
        0 => available,
        length => length as usize,
    };
    let id = cx.read(reader, &ID)? as u32;
    let flags = cx.read_flags(&mut reader.clone(), &FLAGS, &[&RESERVED, &DONT_FRAGMENT, &MORE_FRAGMENTS])?;
    let offset = cx.read(reader, &OFFSET)? as usize * 8;
    cx.read(reader, &TTL)?;
    let protocol = cx.read(reader, &PROTOCOL)? as u8;
    cx.read(reader, &CHECKSUM)?;
    let source = Ipv4Addr::from(cx.read(reader, &addresses::IPV4_SOURCE)? as u32);
    let destination = Ipv4Addr::from(cx.read(reader, &addresses::IPV4_DESTINATION)? as u32);
    addresses::put_hosts(cx, source.into(), destination.into());
    if header_length > SHORTEST {
        cx.read_span(reader, &OPTIONS, header_length - SHORTEST)?;
    }
    let Some(payload_length) = total_length.checked_sub(header_length) else {
        let message =
            format_args!("expected a total length of {header_length} or more, found {total_length}");
        cx.finding(&BAD_HEADER, &length_bytes[..2], message);
        return Ok(None);
    };
    let fragment = Fragment { id, protocol, offset, more: MORE_FRAGMENTS.extract(flags) == 1 };
    Ok(Some(Header { source, destination, payload_length, fragment }))
}
