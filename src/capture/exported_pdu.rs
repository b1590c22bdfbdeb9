//! Wraps a message as Wireshark's exported PDU, which has room for addresses without a made-up IP header.

use std::net::{IpAddr, SocketAddr};

use mcxscope_dissectors::{Link, Transport};

pub const LINK: Link = Link::Type(252);

const END: u16 = 0;
const PROTOCOL: u16 = 12;
/// For the source. That of the destination is one more.
const IPV4: u16 = 20;
const IPV6: u16 = 22;
const PORT: u16 = 25;
const PORT_TYPE: u16 = 24;

/// `protocol` is the name of Wireshark's dissector, and `ends` are the source and the destination.
pub fn wrap(
    protocol: &str,
    ends: Option<[SocketAddr; 2]>,
    transport: Option<Transport>,
    message: &[u8],
) -> Vec<u8> {
    let mut pdu = Vec::with_capacity(message.len() + 80);
    let mut tag = |tag: u16, value: &[u8]| {
        pdu.extend([&tag.to_be_bytes(), &(value.len() as u16).to_be_bytes(), value].concat());
    };
    let mut name = protocol.as_bytes().to_vec();
    name.resize(name.len().next_multiple_of(4), 0);
    tag(PROTOCOL, &name);
    for (end, side) in ends.into_iter().flatten().zip(0..) {
        match end.ip() {
            IpAddr::V4(address) => tag(IPV4 + side, &address.octets()),
            IpAddr::V6(address) => tag(IPV6 + side, &address.octets()),
        }
        if end.port() != 0 {
            tag(PORT + side, &u32::from(end.port()).to_be_bytes());
        }
    }
    match transport {
        Some(Transport::Sctp) => tag(PORT_TYPE, &1u32.to_be_bytes()),
        Some(Transport::Tcp) => tag(PORT_TYPE, &2u32.to_be_bytes()),
        Some(Transport::Udp) => tag(PORT_TYPE, &3u32.to_be_bytes()),
        _ => {}
    }
    tag(END, &[]);
    pdu.extend(message);
    pdu
}
