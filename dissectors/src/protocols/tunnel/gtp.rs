//! GTP-U, the user plane of LTE and 5G cores.

use crate::model::{Names, fields, name_of, number_at};
use crate::parse::{Parsed, Reader};
use crate::pass::faults::BAD_HEADER;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::datagram::{Decoder, Sign};
use crate::protocols::shared::hand_off;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Decoder::tunnel(
        "gtp",
        dissect,
        &[Sign::Content(is_user_data), Sign::Port(2152, has_header)],
    )],
    ..Protocol::NONE
};

const USER_DATA: u64 = 0xff;
const PDU_SESSION_CONTAINER: u64 = 0x85;

const MESSAGES: Names = &[
    (1, "Echo request"),
    (2, "Echo response"),
    (26, "Error indication"),
    (31, "Supported extension headers notification"),
    (254, "End marker"),
    (USER_DATA, "G-PDU"),
];

const EXTENSIONS: Names = &[
    (0, "none"),
    (0x40, "UDP port"),
    (PDU_SESSION_CONTAINER, "PDU session container"),
    (0xc0, "PDCP PDU number"),
];

fields! {
    "TS 29.281 5.1", shallow;
    GTP = protocol("gtp", "GTP-U");
    FLAGS = u8("gtp.flags", "Flags").hex();
    VERSION = u8("gtp.flags.version", "Version").mask(0xe0);
    PROTOCOL_TYPE = u8("gtp.flags.payload", "Protocol type").mask(0x10);
    HAS_EXTENSION = flag("gtp.flags.e", "Extension header", 1, 0x04);
    HAS_SEQUENCE = flag("gtp.flags.s", "Sequence number", 1, 0x02);
    HAS_NPDU = flag("gtp.flags.pn", "N-PDU number", 1, 0x01);
    MESSAGE = u8("gtp.message", "Message type").hex().names(MESSAGES);
    LENGTH = u16("gtp.length", "Length");
    TEID = u32("gtp.teid", "Tunnel endpoint ID").harmless().hex();
    SEQUENCE = u16("gtp.seq_number", "Sequence number").hex();
    NPDU = u8("gtp.npdu_number", "N-PDU number").hex();
    NEXT = u8("gtp.ext_hdr.next", "Next extension header").hex().names(EXTENSIONS);
    EXTENSION = group("gtp.ext_hdr", "Extension header").see("TS 29.281 5.2");
    EXTENSION_LENGTH = u8("gtp.ext_hdr.length", "Length, in 4 bytes").see("TS 29.281 5.2");
    EXTENSION_DATA = bytes("gtp.ext_hdr.data", "Content").content().see("TS 29.281 5.2");
    QOS_FLOW = u8("gtp.ext_hdr.pdu_ses_con.qos_flow_id", "QoS flow").mask(0x3f).see("TS 38.415 5.5.2");
}

/// Whether `data` has GTP version 1's first bits.
fn has_header(data: &[u8]) -> bool {
    data.len() >= 8 && data[0] & 0xf0 == 0x30
}

/// Whether `data` is user data with an exact length, which is enough to go on at any port.
fn is_user_data(data: &[u8]) -> bool {
    has_header(data)
        && u64::from(data[1]) == USER_DATA
        && number_at(data, 2, 2) == Some(data.len() as u64 - 8)
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let Some((message, teid)) = cx.layer(&GTP, &mut reader, read_header).flatten() else { return };
    cx.remark(format_args!("TEID {teid:#010x}"));
    if message == USER_DATA && !reader.is_empty() {
        return hand_off::ip_or_ethernet(cx, reader.rest());
    }
    cx.headline("GTP-U", format_args!("{} ({message})", name_of(MESSAGES, message).unwrap_or("Message")));
    undecoded(cx, reader.rest());
}

fn read_header<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, Option<(u64, u64)>> {
    let flags =
        cx.read_flags(reader, &FLAGS, &[&VERSION, &PROTOCOL_TYPE, &HAS_EXTENSION, &HAS_SEQUENCE, &HAS_NPDU])?;
    let message = cx.read(reader, &MESSAGE)?;
    cx.read(reader, &LENGTH)?;
    let teid = cx.read(reader, &TEID)?;
    if flags & 0x07 == 0 {
        return Ok(Some((message, teid)));
    }
    // Any one flag brings all three fields, but only the flagged ones mean anything.
    for (flag, field) in [(&HAS_SEQUENCE, &SEQUENCE), (&HAS_NPDU, &NPDU)] {
        let bytes = reader.take(field.width(), field.label())?;
        if flag.extract(flags) == 1 {
            cx.put(field, bytes);
        }
    }
    let mut next = cx.read(reader, &NEXT)? * HAS_EXTENSION.extract(flags);
    while next != 0 {
        if let [0, ..] = reader.rest() {
            let message = format_args!("expected an extension header of 4 bytes or more, found length 0");
            cx.finding(&BAD_HEADER, &reader.rest()[..1], message);
            return Ok(None);
        }
        next = cx.group(&EXTENSION, reader, |cx, reader| {
            let words = cx.read(reader, &EXTENSION_LENGTH)? as usize;
            let content = cx.read_span(reader, &EXTENSION_DATA, words * 4 - 2)?;
            if next == PDU_SESSION_CONTAINER {
                cx.put(&QOS_FLOW, &content[1..2]);
            }
            cx.read(reader, &NEXT)
        })?;
    }
    Ok(Some((message, teid)))
}
