//! VXLAN.

use crate::context::Context;
use crate::link::ethernet;
use crate::model::field::fields;
use crate::model::reader::Reader;

fields! {
    "RFC 7348 5", shallow;
    VXLAN = protocol("vxlan", "VXLAN");
    FLAGS = u16("vxlan.flags", "Flags").hex();
    POLICY = u16("vxlan.gbp", "Group policy");
    NETWORK = u24("vxlan.vni", "Network identifier");
    RESERVED = u8("vxlan.reserved8", "Reserved");
}

/// Whether `data` is long enough and has the flag that VXLAN requires.
pub(crate) fn has_header(data: &[u8]) -> bool {
    data.len() >= 8 + 14 && data[0] & 0x08 != 0 && data[7] == 0
}

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&VXLAN, &mut reader, |cx, reader| {
        cx.read_each(reader, &[&FLAGS, &POLICY, &NETWORK, &RESERVED])
    });
    if header.is_some() {
        ethernet::dissect(cx, reader.rest());
    }
}
