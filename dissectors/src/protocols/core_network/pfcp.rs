//! PFCP, with which a core steers its user plane.

use crate::model::{Names, fields, name_of};
use crate::pass::Context;

const MESSAGES: Names = &[
    (1, "Heartbeat Request"),
    (2, "Heartbeat Response"),
    (3, "PFD Management Request"),
    (4, "PFD Management Response"),
    (5, "Association Setup Request"),
    (6, "Association Setup Response"),
    (7, "Association Update Request"),
    (8, "Association Update Response"),
    (9, "Association Release Request"),
    (10, "Association Release Response"),
    (12, "Node Report Request"),
    (13, "Node Report Response"),
    (14, "Session Set Deletion Request"),
    (15, "Session Set Deletion Response"),
    (50, "Session Establishment Request"),
    (51, "Session Establishment Response"),
    (52, "Session Modification Request"),
    (53, "Session Modification Response"),
    (54, "Session Deletion Request"),
    (55, "Session Deletion Response"),
    (56, "Session Report Request"),
    (57, "Session Report Response"),
];

fields! {
    "TS 29.244 7.2.2", shallow;
    PFCP = protocol("pfcp", "PFCP");
    FLAGS = u8("pfcp.flags", "Flags").hex();
    TYPE = u8("pfcp.msg_type", "Message type").names(MESSAGES);
    LENGTH = u16("pfcp.length", "Length");
    SESSION = u64("pfcp.seid", "Session endpoint ID").harmless().hex();
    SEQUENCE = u24("pfcp.seqno", "Sequence number").harmless();
    ELEMENTS = bytes("pfcp.elements", "Information elements").content();
}

pub(super) fn has_header(data: &[u8]) -> bool {
    data.len() >= 8 && data[0] >> 5 == 1
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    const HAS_SESSION: u64 = 0x01;
    cx.whole_layer(&PFCP, data, |cx, reader| {
        let (flags, kind) = (cx.read(reader, &FLAGS)?, cx.read(reader, &TYPE)?);
        match name_of(MESSAGES, kind) {
            Some(name) => cx.headline("PFCP", format_args!("{name}")),
            None => cx.headline("PFCP", format_args!("Message {kind}")),
        }
        cx.read(reader, &LENGTH)?;
        if flags & HAS_SESSION != 0 {
            cx.read(reader, &SESSION)?;
        }
        cx.read(reader, &SEQUENCE)?;
        reader.take(1, "a spare byte")?;
        cx.read_rest(reader, &ELEMENTS);
        Ok(())
    });
}
