//! UDP.

use crate::model::{Flow, Transport, Value, fields, limits};
use crate::parse::Reader;
use crate::pass::faults::BAD_HEADER;
use crate::pass::{Context, Protocol, Recent, State};
use crate::protocols::shared::data::declared_payload;
use crate::protocols::shared::datagram;
use crate::protocols::shared::hand_off::IpProtocol;

pub(crate) static DECLARATION: Protocol =
    Protocol { fields: &[FIELDS], entries: &[&IpProtocol(&[17], dissect)], ..Protocol::NONE };

fields! {
    "RFC 768", shallow;
    UDP = protocol("udp", "UDP");
    SOURCE_PORT = u16("udp.srcport", "Source port");
    DESTINATION_PORT = u16("udp.dstport", "Destination port");
    PORT = u16("udp.port", "Either port").alias_of(&[&SOURCE_PORT, &DESTINATION_PORT]);
    LENGTH = u16("udp.length", "Length");
    CHECKSUM = u16("udp.checksum", "Checksum").hex();
    STREAM = number("udp.stream", "Stream index").harmless();
    PAYLOAD = bytes("udp.payload", "Payload").content().hidden();
}

/// Numbers each pair of endpoints in order of appearance.
#[derive(Default)]
struct Conversations {
    indices: Recent<Flow, u64, { limits::FLOW_AGE }>,
    count: u64,
}

impl State for Conversations {}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    const HEADER: usize = 8;
    let mut reader = Reader::new(data);
    let payload = cx.layer(&UDP, &mut reader, |cx, reader| {
        let (source, destination) = (cx.read(reader, &SOURCE_PORT)?, cx.read(reader, &DESTINATION_PORT)?);
        cx.set_ports(Transport::Udp, source, destination);
        let length = cx.read(reader, &LENGTH)? as usize;
        cx.read(reader, &CHECKSUM)?;
        if !cx.can_spare(&[&STREAM]) {
            number_stream(cx);
        }
        let payload = match length {
            0 => reader.rest(),
            1..HEADER => {
                cx.finding(
                    &BAD_HEADER,
                    &data[4..6],
                    format_args!("expected a UDP length of 8 or more, found {length}"),
                );
                reader.rest()
            }
            _ => declared_payload(cx, *reader, length - HEADER, "UDP"),
        };
        cx.put_unless_empty(&PAYLOAD, payload);
        Ok((source, destination, payload))
    });
    let Some((source, destination, payload)) = payload else { return };
    cx.remark(format_args!("{source} → {destination}"));
    datagram::dissect(cx, payload);
}

fn number_stream(cx: &mut Context<'_>) {
    let flow = cx.flow.undirected();
    let index = cx.recall(|memory, now| {
        let Conversations { indices, count } = memory.of();
        Some(*indices.get_or_insert_with(flow, now, || std::mem::replace(count, *count + 1)))
    });
    if let Some(index) = index {
        cx.derive(&STREAM, Value::Uint(index));
    }
}
