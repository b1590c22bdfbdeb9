//! Ethernet and its VLAN tags.

use super::snap;
use crate::model::{fields, mac_address};
use crate::parse::Reader;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::datagram::Decoder;
use crate::protocols::shared::hand_off;
use crate::protocols::shared::hand_off::{ETHERTYPES, EtherType, LinkType};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS, snap::FIELDS],
    entries: &[
        &LinkType(&[1], dissect),
        &EtherType(&[0x6558], dissect),
        &Decoder::tunnel("eth", dissect, &[]),
        &EtherType(&[0x8100, 0x88a8, 0x9100, 0x9200, 0x9300], dissect_vlan),
    ],
    ..Protocol::NONE
};

fields! {
    "IEEE 802.3 3.2", shallow;
    ETHERNET = protocol("eth", "Ethernet").before_ethertype();
    DESTINATION = mac("eth.dst", "Destination");
    SOURCE = mac("eth.src", "Source");
    ADDRESS = mac("eth.addr", "Either address").alias_of(&[&DESTINATION, &SOURCE]);
    TYPE = u16("eth.type", "Type").hex().names(ETHERTYPES);
    VLAN = protocol("vlan", "VLAN").before_ethertype().see("IEEE 802.1Q 9.6");
    PRIORITY = u16("vlan.priority", "Priority").mask(0xe000).see("IEEE 802.1Q 9.6");
    DROP_ELIGIBLE = flag("vlan.dei", "Drop eligible", 2, 0x1000).see("IEEE 802.1Q 9.6");
    VLAN_ID = u16("vlan.id", "ID").mask(0x0fff).see("IEEE 802.1Q 9.6");
    VLAN_TYPE = u16("vlan.etype", "Type").hex().names(ETHERTYPES).see("IEEE 802.1Q 9.6");
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&ETHERNET, &mut reader, |cx, reader| {
        let destination = mac_address(cx.read(reader, &DESTINATION)?);
        let source = mac_address(cx.read(reader, &SOURCE)?);
        Ok((source, destination, cx.read(reader, &TYPE)?))
    });
    let Some((source, destination, ethertype)) = header else { return };
    cx.remark(format_args!("{source} → {destination}"));
    (cx.summary.source, cx.summary.destination) = (source, destination);
    hand_on(cx, ethertype, reader.rest());
}

fn dissect_vlan<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&VLAN, &mut reader, |cx, reader| {
        let tag = cx.read_bits(reader, &[&PRIORITY, &DROP_ELIGIBLE, &VLAN_ID])?;
        Ok((VLAN_ID.extract(tag), cx.read(reader, &VLAN_TYPE)?))
    });
    let Some((id, ethertype)) = header else { return };
    cx.remark(format_args!("{id}"));
    hand_on(cx, ethertype, reader.rest());
}

fn hand_on<'a>(cx: &mut Context<'a>, type_or_length: u64, payload: &'a [u8]) {
    if type_or_length <= 1500 && snap::has_header(payload) {
        snap::dissect(cx, payload);
    } else {
        hand_off::ethertype(cx, type_or_length, payload);
    }
}
