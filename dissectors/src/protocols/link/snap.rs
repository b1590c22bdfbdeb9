//! LLC with SNAP, which carries an EtherType where the link has none.

use crate::model::fields;
use crate::parse::Reader;
use crate::pass::Context;
use crate::protocols::shared::hand_off::{self, ETHERTYPES};

fields! {
    "RFC 1042", shallow;
    LLC = protocol("llc", "LLC");
    DESTINATION = u8("llc.dsap", "Destination service").hex();
    SOURCE = u8("llc.ssap", "Source service").hex();
    CONTROL = u8("llc.control", "Control").hex();
    ORGANISATION = u24("llc.oui", "Organisation").harmless();
    TYPE = u16("llc.type", "Type").hex().names(ETHERTYPES);
}

/// Whether `data` starts with the header of RFC 1042 or of IEEE 802.1H.
pub(super) fn has_header(data: &[u8]) -> bool {
    matches!(data, [0xaa, 0xaa, 3, 0, 0, 0 | 0xf8, ..])
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let ethertype = cx.layer(&LLC, &mut reader, |cx, reader| {
        cx.read_each(reader, &[&DESTINATION, &SOURCE, &CONTROL, &ORGANISATION])?;
        cx.read(reader, &TYPE)
    });
    if let Some(ethertype) = ethertype {
        hand_off::ethertype(cx, ethertype, reader.rest());
    }
}
