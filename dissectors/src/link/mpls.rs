//! MPLS label stacks.

use crate::context::Context;
use crate::model::field::fields;
use crate::model::reader::Reader;
use crate::network;

fields! {
    "RFC 3032 2.1", shallow;
    MPLS = protocol("mpls", "MPLS");
    LABEL = u32("mpls.label", "Label").mask(0xffff_f000);
    CLASS = u32("mpls.exp", "Traffic class").mask(0xe00);
    BOTTOM = u32("mpls.bottom", "Bottom of the stack").mask(0x100);
    TTL = u32("mpls.ttl", "Time to live").mask(0xff);
}

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let entry =
        cx.layer(&MPLS, &mut reader, |cx, reader| cx.read_bits(reader, &[&LABEL, &CLASS, &BOTTOM, &TTL]));
    let Some(entry) = entry else { return };
    cx.remark(format_args!("label {}", LABEL.extract(entry)));
    let payload = reader.rest();
    // MPLS does not name its payload; the first nibble is the accepted guide (RFC 4928).
    cx.nested(payload, |cx| match payload {
        _ if BOTTOM.extract(entry) == 0 => dissect(cx, payload),
        [0, 0, _, _, pseudowire @ ..] => super::ethernet::dissect(cx, pseudowire),
        _ => network::dissect_ip(cx, payload),
    });
}
