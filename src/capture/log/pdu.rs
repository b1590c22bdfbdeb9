//! Gives a logged message the form of a packet.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};

use mcxscope_dissectors::{Format, Link};

use super::route::Route;
use crate::capture::exported_pdu;

/// `None` for a packet, and for a kind of message that is never a packet's whole payload.
pub(super) fn wrap(link: Link, message: &[u8], route: &Route) -> Option<(Link, Vec<u8>)> {
    let protocol = match link {
        Link::Message(Format::Sip) => "sip",
        Link::Message(Format::Rtcp) => "rtcp",
        _ => return None,
    };
    Some((exported_pdu::LINK, exported_pdu::wrap(protocol, both_ends(route), route.transport, message)))
}

/// Addresses come in pairs, so the unspecified one stands for an end that is not known.
fn both_ends(route: &Route) -> Option<[SocketAddr; 2]> {
    let unknown = match route.source.or(route.destination)? {
        SocketAddr::V4(_) => SocketAddr::from((Ipv4Addr::UNSPECIFIED, 0)),
        SocketAddr::V6(_) => SocketAddr::from((Ipv6Addr::UNSPECIFIED, 0)),
    };
    Some([route.source, route.destination].map(|end| end.unwrap_or(unknown)))
}
