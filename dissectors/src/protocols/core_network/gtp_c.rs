//! GTPv2-C, which sets up the sessions and bearers of an LTE core.

use crate::model::{Names, fields, name_of};
use crate::pass::Context;

const MESSAGES: Names = &[
    (1, "Echo Request"),
    (2, "Echo Response"),
    (32, "Create Session Request"),
    (33, "Create Session Response"),
    (34, "Modify Bearer Request"),
    (35, "Modify Bearer Response"),
    (36, "Delete Session Request"),
    (37, "Delete Session Response"),
    (38, "Change Notification Request"),
    (39, "Change Notification Response"),
    (64, "Modify Bearer Command"),
    (66, "Delete Bearer Command"),
    (68, "Bearer Resource Command"),
    (95, "Create Bearer Request"),
    (96, "Create Bearer Response"),
    (97, "Update Bearer Request"),
    (98, "Update Bearer Response"),
    (99, "Delete Bearer Request"),
    (100, "Delete Bearer Response"),
    (130, "Context Request"),
    (131, "Context Response"),
    (133, "Forward Relocation Request"),
    (134, "Forward Relocation Response"),
    (170, "Release Access Bearers Request"),
    (171, "Release Access Bearers Response"),
    (176, "Downlink Data Notification"),
    (177, "Downlink Data Notification Acknowledge"),
    (211, "Modify Access Bearers Request"),
    (212, "Modify Access Bearers Response"),
    (231, "MBMS Session Start Request"),
    (232, "MBMS Session Start Response"),
    (233, "MBMS Session Update Request"),
    (234, "MBMS Session Update Response"),
    (235, "MBMS Session Stop Request"),
    (236, "MBMS Session Stop Response"),
];

fields! {
    "TS 29.274 5.1", shallow;
    GTP = protocol("gtpv2", "GTPv2-C");
    FLAGS = u8("gtpv2.flags", "Flags").hex();
    TYPE = u8("gtpv2.message_type", "Message type").names(MESSAGES);
    LENGTH = u16("gtpv2.msg_length", "Length");
    TEID = u32("gtpv2.teid", "Tunnel endpoint ID").harmless().hex();
    SEQUENCE = u24("gtpv2.seq", "Sequence number").harmless().hex();
    ELEMENTS = bytes("gtpv2.elements", "Information elements").content();
}

pub(super) fn has_header(data: &[u8]) -> bool {
    data.len() >= 8 && data[0] >> 5 == 2
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    const HAS_TEID: u64 = 0x08;
    cx.whole_layer(&GTP, data, |cx, reader| {
        let (flags, kind) = (cx.read(reader, &FLAGS)?, cx.read(reader, &TYPE)?);
        match name_of(MESSAGES, kind) {
            Some(name) => cx.headline("GTPv2", format_args!("{name}")),
            None => cx.headline("GTPv2", format_args!("Message {kind}")),
        }
        cx.read(reader, &LENGTH)?;
        if flags & HAS_TEID != 0 {
            cx.read(reader, &TEID)?;
        }
        cx.read(reader, &SEQUENCE)?;
        reader.take(1, "a spare byte")?;
        cx.read_rest(reader, &ELEMENTS);
        Ok(())
    });
}
