//! MPLS label stacks.

use crate::model::fields;
use crate::parse::Reader;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::datagram::{Decoder, Sign};
use crate::protocols::shared::hand_off;
use crate::protocols::shared::hand_off::{EtherType, IpProtocol};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[
        &EtherType(&[0x8847, 0x8848], dissect),
        &IpProtocol(&[137], dissect),
        &Decoder::tunnel("mpls", dissect, &[Sign::ToPort(6635, may_be_stack)]),
    ],
    ..Protocol::NONE
};

fields! {
    "RFC 3032 2.1", shallow;
    MPLS = protocol("mpls", "MPLS");
    LABEL = u32("mpls.label", "Label").harmless().mask(0xffff_f000);
    CLASS = u32("mpls.exp", "Traffic class").harmless().mask(0xe00);
    BOTTOM = u32("mpls.bottom", "Bottom of the stack").harmless().mask(0x100);
    TTL = u32("mpls.ttl", "Time to live").harmless().mask(0xff);
}

/// A first byte like that of RTP is more likely RTP.
fn may_be_stack(data: &[u8]) -> bool {
    data.len() > 20 && data[0] >> 6 != 2
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let entry =
        cx.layer(&MPLS, &mut reader, |cx, reader| cx.read_bits(reader, &[&LABEL, &CLASS, &BOTTOM, &TTL]));
    let Some(entry) = entry else { return };
    cx.remark(format_args!("label {}", LABEL.extract(entry)));
    let payload = reader.rest();
    // MPLS does not name its payload; the first nibble is the accepted guide (RFC 4928).
    match payload {
        _ if BOTTOM.extract(entry) == 0 => cx.nested(payload, |cx| dissect(cx, payload)),
        [0, 0, _, _, pseudowire @ ..] => hand_off::ethernet(cx, pseudowire),
        _ => hand_off::ip_or_ethernet(cx, payload),
    }
}
