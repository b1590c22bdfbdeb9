//! Ethernet and its VLAN tags.

use super::{ETHERTYPES, dissect_ethertype};
use crate::Value;
use crate::context::Context;
use crate::model::field::fields;
use crate::model::reader::Reader;

fields! {
    "IEEE 802.3 3.2", shallow;
    ETHERNET = protocol("eth", "Ethernet");
    DESTINATION = mac("eth.dst", "Destination");
    SOURCE = mac("eth.src", "Source");
    ADDRESS = mac("eth.addr", "Either address").alias_of(&[&DESTINATION, &SOURCE]);
    TYPE = u16("eth.type", "Type").hex().names(ETHERTYPES);
    VLAN = protocol("vlan", "VLAN").see("IEEE 802.1Q 9.6");
    PRIORITY = u16("vlan.priority", "Priority").mask(0xe000).see("IEEE 802.1Q 9.6");
    DROP_ELIGIBLE = flag("vlan.dei", "Drop eligible", 2, 0x1000).see("IEEE 802.1Q 9.6");
    VLAN_ID = u16("vlan.id", "ID").mask(0x0fff).see("IEEE 802.1Q 9.6");
    VLAN_TYPE = u16("vlan.etype", "Type").hex().names(ETHERTYPES).see("IEEE 802.1Q 9.6");
}

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&ETHERNET, &mut reader, |cx, reader| {
        let destination = mac(cx.read(reader, &DESTINATION)?);
        let source = mac(cx.read(reader, &SOURCE)?);
        Ok((source, destination, cx.read(reader, &TYPE)?))
    });
    let Some((source, destination, ethertype)) = header else { return };
    cx.remark(format_args!("{source} → {destination}"));
    (cx.summary.source, cx.summary.destination) = (source, destination);
    dissect_ethertype(cx, ethertype, reader.rest());
}

pub(super) fn dissect_vlan<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&VLAN, &mut reader, |cx, reader| {
        let tag = cx.read_bits(reader, &[&PRIORITY, &DROP_ELIGIBLE, &VLAN_ID])?;
        Ok((VLAN_ID.extract(tag), cx.read(reader, &VLAN_TYPE)?))
    });
    let Some((id, ethertype)) = header else { return };
    cx.remark(format_args!("{id}"));
    dissect_ethertype(cx, ethertype, reader.rest());
}

pub(crate) fn mac(address: u64) -> Value<'static> {
    let [_, _, bytes @ ..] = address.to_be_bytes();
    Value::Mac(bytes)
}
