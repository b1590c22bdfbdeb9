//! The headers that capture libraries make up: Linux cooked captures and BSD loopback.

use crate::model::{Names, Value, big_endian, fields, mac_address, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::hand_off;
use crate::protocols::shared::hand_off::{ETHERTYPES, LinkType};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[
        &LinkType(&[0, 108], dissect_loopback),
        &LinkType(&[113], dissect_v1),
        &LinkType(&[276], dissect_v2),
    ],
    ..Protocol::NONE
};

const PACKET_TYPES: Names =
    &[(0, "to us"), (1, "broadcast"), (2, "multicast"), (3, "to another host"), (4, "sent by us")];

fields! {
    "LINKTYPE_LINUX_SLL", shallow;
    COOKED = protocol("sll", "Linux cooked capture").before_ethertype();
    PACKET_TYPE = number("sll.pkttype", "Packet type").names(PACKET_TYPES);
    HARDWARE_TYPE = u16("sll.hatype", "Address type");
    ADDRESS_LENGTH = number("sll.halen", "Address length").harmless();
    SOURCE = mac("sll.src.eth", "Source");
    OTHER_SOURCE = bytes("sll.src.other", "Source").address();
    UNUSED = bytes("sll.unused", "Unused").content();
    TYPE = u16("sll.etype", "Protocol").hex().names(ETHERTYPES);
    INTERFACE = u32("sll.ifindex", "Interface index").harmless().see("LINKTYPE_LINUX_SLL2");
    LOOPBACK = protocol("null", "Loopback").see("LINKTYPE_NULL");
    FAMILY = u32("null.family", "Address family").harmless().see("LINKTYPE_NULL");
}

fn dissect_v1<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&COOKED, &mut reader, |cx, reader| {
        let packet_type = cx.read_span(reader, &PACKET_TYPE, 2)?;
        cx.read(reader, &HARDWARE_TYPE)?;
        address(cx, reader, 2)?;
        Ok((packet_type, cx.read(reader, &TYPE)?))
    });
    hand_on(cx, header, reader.rest());
}

fn dissect_v2<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&COOKED, &mut reader, |cx, reader| {
        let ethertype = cx.read(reader, &TYPE)?;
        cx.read_span(reader, &UNUSED, 2)?;
        cx.read_each(reader, &[&INTERFACE, &HARDWARE_TYPE])?;
        let packet_type = cx.read_span(reader, &PACKET_TYPE, 1)?;
        address(cx, reader, 1)?;
        Ok((packet_type, ethertype))
    });
    hand_on(cx, header, reader.rest());
}

fn address<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, length_width: usize) -> Parsed<'a> {
    let length = big_endian(cx.read_span(reader, &ADDRESS_LENGTH, length_width)?);
    let mut slot = Reader::new(reader.take(8, "the address")?);
    match length {
        0 => {}
        6 => cx.summary.source = mac_address(cx.read(&mut slot, &SOURCE)?),
        _ => cx.put(&OTHER_SOURCE, slot.take_up_to(length as usize)),
    }
    cx.read_rest(&mut slot, &UNUSED);
    Ok(())
}

fn hand_on<'a>(cx: &mut Context<'a>, header: Option<(&[u8], u64)>, payload: &'a [u8]) {
    let Some((packet_type, ethertype)) = header else { return };
    cx.remark(format_args!("{}", name_of(PACKET_TYPES, big_endian(packet_type)).unwrap_or_default()));
    hand_off::ethertype(cx, ethertype, payload);
}

fn dissect_loopback<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&LOOPBACK, &mut reader, |cx, reader| {
        // The family is in the capturing host's byte order, and is small.
        let bytes = reader.take(4, FAMILY.label())?;
        let word = big_endian(bytes) as u32;
        cx.add(&FAMILY, bytes, Value::Uint(word.min(word.swap_bytes()).into()));
        Ok(())
    });
    // Every system numbers IPv6 differently, so the packet's own version decides.
    if header.is_some() {
        hand_off::ip(cx, reader.rest());
    }
}
