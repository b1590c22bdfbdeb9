//! Completes routes from what the messages themselves say. An end that nothing names stays unknown.

use std::net::SocketAddr;

use foldhash::HashMap;

use super::pattern::pattern;
use super::route::{Direction, Route, addresses, transport_in};

/// `messages` are SIP, each with the route that its caption gives.
pub(super) fn complete(messages: &mut [(&[u8], &mut Route)]) {
    for (message, route) in messages.iter_mut() {
        take_from_via(message, route);
    }
    // The writer of the log has one address towards a peer, and often only one at all.
    let (mut towards, mut own) = (HashMap::<_, Agreed>::default(), HashMap::<_, Agreed>::default());
    for (_, route) in messages.iter_mut() {
        if let Some((Some(near), far)) = near_and_far(route) {
            towards.entry(*far).or_default().add(*near);
            own.entry(far.unwrap_or(*near).is_ipv4()).or_default().add(*near);
        }
    }
    for (_, route) in messages.iter_mut() {
        if let Some((near @ None, far)) = near_and_far(route) {
            let only_one = || own.get(&far.is_none_or(|far| far.is_ipv4()))?.value();
            *near = towards.get(far).and_then(Agreed::value).or_else(only_one);
        }
    }
    take_from_call(messages);
}

fn near_and_far(route: &mut Route) -> Option<(&mut Option<SocketAddr>, &mut Option<SocketAddr>)> {
    Some(match route.direction? {
        Direction::Sent => (&mut route.source, &mut route.destination),
        Direction::Received => (&mut route.destination, &mut route.source),
    })
}

/// The top Via names the sender of a request, and so the receiver of its responses (RFC 3261 18.1.1).
fn take_from_via(message: &[u8], route: &mut Route) {
    let top_via = pattern!(r"(?im)^(?:via|v)[ \t]*:\s*SIP/2\.0/(\w+)\s+([^;,\s]+)");
    let Some((_, [protocol, sent_by])) = top_via.captures(message).map(|found| found.extract()) else {
        return;
    };
    route.transport = route.transport.or(transport_in(protocol));
    let is_response = message.starts_with(b"SIP/");
    let requester = if is_response { &mut route.destination } else { &mut route.source };
    if let Some((_, mut address)) =
        addresses(sent_by).next().filter(|(place, _)| place.len() == sent_by.len())
    {
        if address.port() == 0 {
            address.set_port(if protocol.eq_ignore_ascii_case(b"tls") { 5061 } else { 5060 });
        }
        requester.get_or_insert(address);
    }
}

/// Where a call shows just two ends, a message from or to one of them had the other.
fn take_from_call(messages: &mut [(&[u8], &mut Route)]) {
    let mut calls = HashMap::<_, Vec<SocketAddr>>::default();
    for (message, route) in messages.iter() {
        let ends = calls.entry(call_id(message)).or_default();
        for end in [route.source, route.destination].into_iter().flatten() {
            if ends.len() < 3 && !ends.contains(&end) {
                ends.push(end);
            }
        }
    }
    for (message, route) in messages {
        // Two ports of one host may well be one end, seen with an ephemeral port and with its Via.
        let [a, b] = calls[&call_id(message)][..] else { continue };
        let other = |end: Option<SocketAddr>| end.map(|end| if end == a { b } else { a });
        if a.ip() != b.ip() || a.ip().is_loopback() {
            (route.source, route.destination) =
                (route.source.or(other(route.destination)), route.destination.or(other(route.source)));
        }
    }
}

pub(super) fn call_id(message: &[u8]) -> Option<&[u8]> {
    Some(pattern!(r"(?im)^(?:call-id|i)[ \t]*:\s*(\S+)").captures(message)?.get(1)?.as_bytes())
}

/// An address, as long as all witnesses give the same.
#[derive(Default)]
enum Agreed {
    #[default]
    Unheard,
    On(SocketAddr),
    Disputed,
}

impl Agreed {
    fn add(&mut self, address: SocketAddr) {
        *self = match *self {
            Self::Unheard => Self::On(address),
            Self::On(known) if known == address => return,
            _ => Self::Disputed,
        };
    }

    fn value(&self) -> Option<SocketAddr> {
        if let Self::On(address) = self { Some(*address) } else { None }
    }
}
