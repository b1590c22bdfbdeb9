//! IP and its companions, and the dispatch on IP protocol number.

pub(crate) mod arp;
pub(crate) mod fragment;
pub(crate) mod icmp;
pub(crate) mod ipv4;
pub(crate) mod ipv6;

use crate::context::Context;
use crate::frame::undecoded;
use crate::link::mpls;
use crate::model::catalog::CUT_SHORT;
use crate::model::field::{Names, name_of};
use crate::model::reader::Reader;
use crate::transport::{sctp, tcp, udp};
use crate::tunnel::{esp, gre};

pub(crate) const IP_PROTOCOLS: Names = &[
    (0, "IPv6 hop-by-hop options"),
    (1, "ICMP"),
    (2, "IGMP"),
    (4, "IPv4"),
    (6, "TCP"),
    (17, "UDP"),
    (41, "IPv6"),
    (43, "IPv6 routing"),
    (44, "IPv6 fragment"),
    (47, "GRE"),
    (50, "ESP"),
    (51, "AH"),
    (58, "ICMPv6"),
    (59, "no next header"),
    (60, "IPv6 destination options"),
    (89, "OSPF"),
    (103, "PIM"),
    (112, "VRRP"),
    (132, "SCTP"),
    (137, "MPLS"),
];

/// Dissects an IP packet of either version.
pub(crate) fn dissect_ip<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    match data.first().map(|first| first >> 4) {
        Some(4) | None => ipv4::dissect(cx, data),
        Some(6) => ipv6::dissect(cx, data),
        Some(_) => {
            cx.tell(format_args!("Not IP, {} bytes", data.len()));
            undecoded(cx, data);
        }
    }
}

pub(crate) fn dissect_payload<'a>(cx: &mut Context<'a>, protocol: u8, data: &'a [u8]) {
    cx.nested(data, |cx| match protocol {
        17 => udp::dissect(cx, data),
        6 => tcp::dissect(cx, data),
        132 => sctp::dissect(cx, data),
        1 => icmp::dissect(cx, &icmp::V4, data),
        58 => icmp::dissect(cx, &icmp::V6, data),
        4 => ipv4::dissect(cx, data),
        41 => ipv6::dissect(cx, data),
        47 => gre::dissect(cx, data),
        137 => mpls::dissect(cx, data),
        50 => esp::dissect(cx, data),
        0 | 43 | 51 | 60 => ipv6::dissect_extension(cx, protocol, data),
        44 => ipv6::dissect_fragment(cx, data),
        _ => {
            let name = name_of(IP_PROTOCOLS, protocol.into()).filter(|_| protocol != 59);
            cx.headline(name.unwrap_or("IP"), format_args!("IP protocol {protocol}, {} bytes", data.len()));
            undecoded(cx, data);
        }
    });
}

/// Takes the `length` bytes of payload that a header declares, leaving link padding behind.
pub(crate) fn declared_payload<'a>(
    cx: &mut Context<'a>,
    mut reader: Reader<'a>,
    length: usize,
    layer: &str,
) -> &'a [u8] {
    let payload = reader.take_up_to(length);
    if payload.len() < length {
        let message = format_args!("expected {length} bytes of {layer} payload, found {}", payload.len());
        cx.finding_unless_cut(&CUT_SHORT, payload, message);
    }
    payload
}

/// Makes addresses that a wrapper reports in place of an IP header filterable as `ip.src` and kin.
pub(crate) fn name_addresses<'a>(cx: &mut Context<'a>, [source, destination]: [&'a [u8]; 2]) {
    let (source_field, destination_field) = match (source.len(), destination.len()) {
        (4, 4) => (&ipv4::SOURCE, &ipv4::DESTINATION),
        (16, 16) => (&ipv6::SOURCE, &ipv6::DESTINATION),
        _ => return,
    };
    cx.put(source_field, source);
    cx.put(destination_field, destination);
}
