//! VXLAN.

use crate::model::fields;
use crate::parse::Reader;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::datagram::{Decoder, Sign};
use crate::protocols::shared::hand_off;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Decoder::tunnel(
        "vxlan",
        dissect,
        &[Sign::ToPort(4789, has_header), Sign::ToPort(8472, has_header)],
    )],
    ..Protocol::NONE
};

fields! {
    "RFC 7348 5", shallow;
    VXLAN = protocol("vxlan", "VXLAN");
    FLAGS = u16("vxlan.flags", "Flags").hex();
    POLICY = u16("vxlan.gbp", "Group policy");
    NETWORK = u24("vxlan.vni", "Network identifier").harmless();
    RESERVED = u8("vxlan.reserved8", "Reserved");
}

/// Whether `data` is long enough and has the flag that VXLAN requires, but not the version of RTP.
fn has_header(data: &[u8]) -> bool {
    data.len() >= 8 + 14 && data[0] & 0x08 != 0 && data[0] >> 6 != 2 && data[7] == 0
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let header = cx.layer(&VXLAN, &mut reader, |cx, reader| {
        cx.read_each(reader, &[&FLAGS, &POLICY, &NETWORK, &RESERVED])
    });
    if header.is_some() {
        hand_off::ethernet(cx, reader.rest());
    }
}
