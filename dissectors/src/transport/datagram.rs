//! Works out what a datagram holds. Content decides before ports do.

use super::dns;
use crate::context::Context;
use crate::frame::undecoded;
use crate::media::{self, rtcp, rtp};
use crate::model::field::{Names, name_of};
use crate::options::Forced;
use crate::{Transport, mcdata, sip};

/// Protocols of a lab network that are only named.
const SERVICES: Names = &[
    (67, "DHCP"),
    (68, "DHCP"),
    (123, "NTP"),
    (137, "NetBIOS"),
    (161, "SNMP"),
    (443, "QUIC"),
    (500, "IKE"),
    (514, "Syslog"),
    (546, "DHCPv6"),
    (1900, "SSDP"),
    (2123, "GTP-C"),
    (8805, "PFCP"),
    (9875, "SAP"),
];

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.check_duplicate(data);
    match cx.options.forced_for(&cx.flow) {
        Some(Forced::Sip) => sip::dissect_datagram(cx, data),
        Some(Forced::Rtp) if !rtcp::has_header(data) => rtp::dissect_forced(cx, data),
        Some(Forced::Rtp | Forced::Rtcp) => rtcp::dissect_forced(cx, data),
        Some(Forced::McData) => mcdata::dissect_off_network(cx, data),
        Some(Forced::Data) => describe(cx, data),
        _ => detect(cx, data),
    }
}

fn detect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let flow = cx.flow;
    if sip::is_message(data) || matches!(data, b"\r\n" | b"\r\n\r\n") {
        sip::dissect_datagram(cx, data);
    } else if [53, 5353, 5355].into_iter().any(|port| flow.has_port(port)) && dns::has_header(data) {
        dns::dissect(cx, data);
    } else if flow.has_port(mcdata::OFF_NETWORK_PORT) && mcdata::is_off_network(data) {
        mcdata::dissect_off_network(cx, data);
    } else if !media::dissect(cx, data) {
        describe(cx, data);
    }
}

fn describe<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    const STUN_COOKIE: &[u8] = &[0x21, 0x12, 0xa4, 0x42];
    let (source, destination) = (cx.flow.source.port(), cx.flow.destination.port());
    let transport = match cx.flow.transport {
        Transport::Tcp => "TCP",
        Transport::Sctp => "SCTP",
        Transport::Udp | Transport::None => "UDP",
    };
    cx.headline(transport, format_args!("{source} → {destination}, {} bytes", data.len()));
    if data.get(4..8) == Some(STUN_COOKIE) {
        cx.tell(format_args!("(STUN)"));
    } else if let Some(service) =
        [destination, source].into_iter().find_map(|port| name_of(SERVICES, port.into()))
    {
        cx.tell(format_args!("({service} port)"));
    }
    undecoded(cx, data);
}
