//! IPv6 and its extension headers.

use super::fragment::{self, Fragment};
use crate::model::{fields, ip_address, name_of};
use crate::parse::Reader;
use crate::pass::faults::BAD_HEADER;
use crate::pass::{Context, Protocol, ReassemblyFields};
use crate::protocols::shared::data::{declared_payload, undecoded};
use crate::protocols::shared::hand_off::{EtherType, IP_PROTOCOLS, IpProtocol};
use crate::protocols::shared::{addresses, hand_off};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[
        &EtherType(&[0x86dd], dissect),
        &IpProtocol(&[41], dissect),
        &IpProtocol(&[44], dissect_fragment),
        &IpProtocol(&[0], dissect_extension::<0>),
        &IpProtocol(&[43], dissect_extension::<43>),
        &IpProtocol(&[51], dissect_extension::<51>),
        &IpProtocol(&[60], dissect_extension::<60>),
    ],
    ..Protocol::NONE
};

fields! {
    "RFC 8200 3", shallow;
    IPV6 = protocol("ipv6", "IPv6");
    VERSION = u32("ipv6.version", "Version").harmless().mask(0xf000_0000);
    CLASS = u32("ipv6.tclass", "Traffic class").harmless().mask(0x0ff0_0000).hex();
    DSCP = u32("ipv6.tclass.dscp", "Code point").harmless().mask(0x0fc0_0000).see("RFC 2474 3");
    ECN = u32("ipv6.tclass.ecn", "Congestion notification").harmless().mask(0x0030_0000).see("RFC 3168 5");
    FLOW = u24("ipv6.flow", "Flow label").harmless().mask(0x000f_ffff).hex();
    LENGTH = u16("ipv6.plen", "Payload length");
    NEXT = u8("ipv6.nxt", "Next header").names(IP_PROTOCOLS);
    HOP_LIMIT = u8("ipv6.hlim", "Hop limit");
    EXTENSION = protocol("ipv6.extension", "IP extension header").see("RFC 8200 4");
    EXTENSION_NEXT = u8("ipv6.extension.nxt", "Next header").names(IP_PROTOCOLS).see("RFC 8200 4");
    EXTENSION_LENGTH = u8("ipv6.extension.len", "Length").see("RFC 8200 4");
    EXTENSION_DATA = bytes("ipv6.extension.data", "Data").content().see("RFC 8200 4");
    FRAGMENT_HEADER = protocol("ipv6.fraghdr", "IPv6 fragment header").see("RFC 8200 4.5");
    FRAGMENT_NEXT = u8("ipv6.fraghdr.nxt", "Next header").names(IP_PROTOCOLS).see("RFC 8200 4.5");
    RESERVED = u8("ipv6.fraghdr.reserved_octet", "Reserved").hex().see("RFC 8200 4.5");
    OFFSET = u16("ipv6.fraghdr.offset", "Offset, in 8 bytes").mask(0xfff8).see("RFC 8200 4.5");
    MORE = flag("ipv6.fraghdr.more", "More fragments", 2, 0x0001).see("RFC 8200 4.5");
    ID = u32("ipv6.fraghdr.ident", "Identification").harmless().hex().see("RFC 8200 4.5");
    REASSEMBLED_LENGTH = number("ipv6.reassembled.length", "Length").harmless().see("RFC 8200 4.5");
    FRAGMENT = frame("ipv6.fragment", "Fragment in frame").see("RFC 8200 4.5");
}

static REASSEMBLY: ReassemblyFields =
    ReassemblyFields { buffer: "Reassembled IPv6", length: &REASSEMBLED_LENGTH, piece: &FRAGMENT };

pub(super) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&IPV6, &mut reader, |cx, reader| {
        let version = VERSION.extract(cx.read_bits(reader, &[&VERSION, &CLASS, &DSCP, &ECN, &FLOW])?);
        if version != 6 {
            cx.finding(&BAD_HEADER, &data[..1], format_args!("expected IP version 6, found {version}"));
            return Ok(None);
        }
        let length = cx.read(reader, &LENGTH)? as usize;
        let next = cx.read(reader, &NEXT)? as u8;
        cx.read(reader, &HOP_LIMIT)?;
        let source = ip_address(cx.read_span(reader, &addresses::IPV6_SOURCE, 16)?);
        let destination = ip_address(cx.read_span(reader, &addresses::IPV6_DESTINATION, 16)?);
        let Some((source, destination)) = source.zip(destination) else { return Ok(None) };
        addresses::put_hosts(cx, source, destination);
        Ok(Some(((source, destination), length, next)))
    });
    let Some(((source, destination), length, next)) = header.flatten() else {
        return undecoded(cx, reader.rest());
    };
    cx.remark(format_args!("{source} → {destination}"));
    cx.set_addresses(source, destination);
    cx.ip_id = 0;
    // Jumbograms and offloaded segments leave the length at zero.
    let payload = if length == 0 { reader.rest() } else { declared_payload(cx, reader, length, "IPv6") };
    hand_off::ip_protocol(cx, next, payload);
}

/// Steps over a header that only matters to routers, or over IPsec's authentication header.
fn dissect_extension<'a, const KIND: u8>(cx: &mut Context<'a>, data: &'a [u8]) {
    const AUTHENTICATION: u8 = 51;
    let mut reader = Reader::new(data);
    let next = cx.layer(&EXTENSION, &mut reader, |cx, reader| {
        let next = cx.read(reader, &EXTENSION_NEXT)?;
        let units = cx.read(reader, &EXTENSION_LENGTH)? as usize;
        let unit = if KIND == AUTHENTICATION { 4 } else { 8 };
        cx.read_span(reader, &EXTENSION_DATA, 6 + units * unit)?;
        Ok(next as u8)
    });
    cx.remark(format_args!("{}", name_of(IP_PROTOCOLS, KIND.into()).unwrap_or_default()));
    if let Some(next) = next {
        hand_off::ip_protocol(cx, next, reader.rest());
    }
}

fn dissect_fragment<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let fragment = cx.layer(&FRAGMENT_HEADER, &mut reader, |cx, reader| {
        let protocol = cx.read(reader, &FRAGMENT_NEXT)? as u8;
        cx.read(reader, &RESERVED)?;
        let word = cx.read_bits(reader, &[&OFFSET, &MORE])?;
        let id = cx.read(reader, &ID)? as u32;
        Ok(Fragment {
            id,
            protocol,
            offset: OFFSET.extract(word) as usize * 8,
            more: MORE.extract(word) == 1,
        })
    });
    let Some(fragment) = fragment else { return };
    cx.ip_id = fragment.id;
    if fragment.is_whole() {
        hand_off::ip_protocol(cx, fragment.protocol, reader.rest());
    } else {
        fragment::dissect(cx, &fragment, reader.rest(), &REASSEMBLY);
    }
}
