//! UDP, and the tunnels that run over it.

use super::datagram;
use crate::context::Context;
use crate::link::mpls;
use crate::memory::recent::Recent;
use crate::model::catalog::BAD_HEADER;
use crate::model::field::fields;
use crate::model::reader::Reader;
use crate::network::declared_payload;
use crate::options::Forced;
use crate::tunnel::{esp, geneve, gre, gtp, hep, vxlan};
use crate::{Flow, Transport, Value, limits, media, sip};

fields! {
    "RFC 768", shallow;
    UDP = protocol("udp", "UDP");
    SOURCE_PORT = u16("udp.srcport", "Source port");
    DESTINATION_PORT = u16("udp.dstport", "Destination port");
    PORT = u16("udp.port", "Either port").alias_of(&[&SOURCE_PORT, &DESTINATION_PORT]);
    LENGTH = u16("udp.length", "Length");
    CHECKSUM = u16("udp.checksum", "Checksum").hex();
    STREAM = number("udp.stream", "Stream index");
    PAYLOAD = bytes("udp.payload", "Payload").hidden();
}

/// Numbers each pair of endpoints in order of appearance.
#[derive(Default)]
pub(crate) struct Conversations {
    indices: Recent<Flow, u64, { limits::FLOW_AGE }>,
    count: u64,
}

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    const HEADER: usize = 8;
    let mut reader = Reader::new(data);
    let payload = cx.layer(&UDP, &mut reader, |cx, reader| {
        let (source, destination) = (cx.read(reader, &SOURCE_PORT)?, cx.read(reader, &DESTINATION_PORT)?);
        cx.set_ports(Transport::Udp, source, destination);
        let length = cx.read(reader, &LENGTH)? as usize;
        cx.read(reader, &CHECKSUM)?;
        number_stream(cx);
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
    match cx.options.forced_for(&cx.flow).or_else(|| tunnel_in(cx, payload)) {
        Some(Forced::Gtp) => gtp::dissect(cx, payload),
        Some(Forced::Vxlan) => vxlan::dissect(cx, payload),
        Some(Forced::Geneve) => geneve::dissect(cx, payload),
        Some(Forced::Gre) => cx.nested(payload, |cx| gre::dissect(cx, payload)),
        Some(Forced::Mpls) => mpls::dissect(cx, payload),
        Some(Forced::Esp) => esp::dissect_in_udp(cx, payload),
        Some(Forced::Hep) => hep::dissect(cx, payload),
        _ => datagram::dissect(cx, payload),
    }
}

fn number_stream(cx: &mut Context<'_>) {
    let flow = cx.flow.undirected();
    let index = cx.recall(|memory, now| {
        let Conversations { indices, count } = &mut memory.udp;
        Some(*indices.get_or_insert_with(flow, now, || std::mem::replace(count, *count + 1)))
    });
    if let Some(index) = index {
        cx.derive(&STREAM, Value::Uint(index));
    }
}

fn tunnel_in(cx: &mut Context<'_>, payload: &[u8]) -> Option<Forced> {
    let flow = cx.flow;
    if (flow.has_port(2152) && gtp::has_header(payload)) || gtp::is_user_data(payload) {
        return Some(Forced::Gtp);
    }
    if payload.starts_with(hep::MAGIC) {
        return Some(Forced::Hep);
    }
    let is_rtp_like = payload.first().is_some_and(|first| first >> 6 == 2);
    let by_port = match flow.destination.port() {
        4789 | 8472 if vxlan::has_header(payload) && !is_rtp_like => Forced::Vxlan,
        6081 if geneve::has_header(payload) => Forced::Geneve,
        4754 if gre::has_header(payload) => Forced::Gre,
        6635 if payload.len() > 20 && !is_rtp_like => Forced::Mpls,
        _ if flow.has_port(4500) && !payload.is_empty() => Forced::Esp,
        _ => return None,
    };
    // A client may happen to choose one of those ports for its own traffic.
    (!sip::is_message(payload) && !media::is_expected(cx, payload)).then_some(by_port)
}
