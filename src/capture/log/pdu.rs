//! Wraps a message as Wireshark's exported PDU, which has room for addresses without a made-up IP header.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use mcxscope_dissectors::{Format, Link, Transport};

use super::route::Route;

const EXPORTED_PDU: Link = Link::Type(252);

const END: u16 = 0;
const PROTOCOL: u16 = 12;
/// For the source. That of the destination is one more.
const IPV4: u16 = 20;
const IPV6: u16 = 22;
const PORT: u16 = 25;
const PORT_TYPE: u16 = 24;

/// `None` for a packet, and for a kind of message that is never a packet's whole payload.
pub(super) fn wrap(link: Link, message: &[u8], route: &Route) -> Option<(Link, Vec<u8>)> {
    let mut pdu = Vec::with_capacity(message.len() + 80);
    let mut tag = |tag: u16, value: &[u8]| {
        pdu.extend([&tag.to_be_bytes(), &(value.len() as u16).to_be_bytes(), value].concat());
    };
    match link {
        Link::Message(Format::Sip) => tag(PROTOCOL, b"sip\0"),
        Link::Message(Format::Rtcp) => tag(PROTOCOL, b"rtcp"),
        _ => return None,
    }
    for (end, side) in both_ends(route).into_iter().flatten().zip(0..) {
        match end.ip() {
            IpAddr::V4(address) => tag(IPV4 + side, &address.octets()),
            IpAddr::V6(address) => tag(IPV6 + side, &address.octets()),
        }
        if end.port() != 0 {
            tag(PORT + side, &u32::from(end.port()).to_be_bytes());
        }
    }
    match route.transport {
        Some(Transport::Sctp) => tag(PORT_TYPE, &1u32.to_be_bytes()),
        Some(Transport::Tcp) => tag(PORT_TYPE, &2u32.to_be_bytes()),
        Some(Transport::Udp) => tag(PORT_TYPE, &3u32.to_be_bytes()),
        _ => {}
    }
    tag(END, &[]);
    pdu.extend(message);
    Some((EXPORTED_PDU, pdu))
}

/// Addresses come in pairs, so the unspecified one stands for an end that is not known.
fn both_ends(route: &Route) -> Option<[SocketAddr; 2]> {
    let unknown = match route.source.or(route.destination)? {
        SocketAddr::V4(_) => SocketAddr::from((Ipv4Addr::UNSPECIFIED, 0)),
        SocketAddr::V6(_) => SocketAddr::from((Ipv6Addr::UNSPECIFIED, 0)),
    };
    Some([route.source, route.destination].map(|end| end.unwrap_or(unknown)))
}
