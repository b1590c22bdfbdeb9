//! Finds the call that a media or control packet belongs to.
//!
//! NAT may have changed one end's address and port, and many calls may share a port, so each call
//! that could be the one is ranked by what speaks for it.

use std::cmp::Reverse;
use std::net::{IpAddr, SocketAddr};

use mcxscope_dissectors::Flow;

use super::directory::Directory;
use super::live::Live;
use super::media::Claim;
use super::record::{Call, CallId, Kind};
use crate::analysis::message::sdp::Medium;
use crate::analysis::message::{Control, Side};
use crate::analysis::topology::End;

#[derive(Clone, Copy)]
pub struct Owner {
    pub call: CallId,
    pub sender: End,
    /// Whether a port of the call's own, and the client's address, bear it out.
    pub is_certain: bool,
}

/// What a packet offers to find its call by.
#[derive(Clone, Copy)]
struct Clues {
    flow: Flow,
    ssrc: Option<u32>,
    is_control: bool,
    sender: Option<Side>,
}

/// The weightiest first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_up: bool,
    has_both_ports: bool,
    has_both_hosts: bool,
    has_unshared_port: bool,
    has_port: bool,
    names_source: bool,
    expects_media: bool,
    has_stream: bool,
    /// A client takes the ports of one call from one range.
    distance_from_control: Reverse<u16>,
    id: CallId,
}

pub(super) fn is_to_many(address: IpAddr) -> bool {
    address.is_multicast() || address == IpAddr::from([255; 4])
}

impl Directory {
    pub fn owner_of_media(&self, flow: Flow, ssrc: Option<u32>) -> Option<Owner> {
        self.owner(Clues { flow, ssrc, is_control: false, sender: None })
    }

    /// The call that has announced either port.
    pub fn owner_by_port(&self, flow: Flow) -> Option<Owner> {
        let is_claimed =
            [flow.source, flow.destination].iter().any(|address| !self.by_port.get(address).is_empty());
        is_claimed.then(|| self.owner_of_media(flow, None)).flatten()
    }

    /// A readable message that no call has starts one, midway.
    pub fn owner_of_control(&mut self, control: &Control<'_>) -> Option<Owner> {
        let flow = control.view.flow;
        let known = self.owner(Clues {
            flow,
            ssrc: control.ssrc(),
            is_control: true,
            sender: control.evident_sender(),
        });
        let owner = match known {
            Some(owner) => owner,
            None if control.service.is_none() => return None,
            None => {
                Owner { call: self.create(Kind::Call, control.view.at), sender: End::First, is_certain: true }
            }
        };
        let active = self.active(owner.call)?;
        active.call.is_serverless |= known.is_none() && is_to_many(flow.destination.ip());
        for (address, end) in [(flow.source, owner.sender), (flow.destination, owner.sender.other())] {
            if active.live.media.claim_on(address).is_none()
                && (is_to_many(address.ip()) || !is_to_many(flow.destination.ip()))
            {
                active.live.media.claim(Claim { address, end, medium: Medium::Control });
            }
        }
        Some(owner)
    }

    fn owner(&self, clues: Clues) -> Option<Owner> {
        let [from, to] =
            [clues.flow.source, clues.flow.destination].map(|address| self.by_port.get(&address));
        let weigh = |(call, live)| self.weigh(call, live, clues);
        let best = |ranked: &mut dyn Iterator<Item = (Rank, Owner)>| ranked.max_by(|(a, _), (b, _)| a.cmp(b));
        let fewer = if from.len() < to.len() { from } else { to };
        if let [only] = fewer[..]
            && let Some(owner) =
                self.open(only).and_then(|(call, live)| by_both_ports(call, live, clues.flow))
        {
            return Some(owner);
        }
        let exact = best(&mut fewer.iter().filter_map(|id| self.open(*id)).filter_map(weigh));
        let any = || {
            let claimants = from.iter().chain(to).filter_map(|id| self.open(*id));
            best(&mut claimants.chain(self.near(clues.flow)).filter_map(weigh))
        };
        exact.filter(|(rank, _)| rank.is_up && rank.has_both_ports).or_else(any).map(|(_, owner)| owner)
    }

    /// `None` if the packet cannot be this call's.
    fn weigh(&self, call: &Call, live: &Live, clues: Clues) -> Option<(Rank, Owner)> {
        let Flow { source, destination, .. } = clues.flow;
        let [from, to] = [source, destination].map(|address| live.media.claim_on(address));
        let by_port = to
            .map(|claim| claim.end.other())
            .or(from.map(|claim| claim.end))
            .filter(|_| source != destination);
        let sender = by_port.or_else(|| sender_by_hosts(call, live, clues))?;
        let is_clients = call.side(sender) == Side::Client;
        let (client, has_clients_port) =
            if is_clients { (source, from.is_some()) } else { (destination, to.is_some()) };
        let knows = |address: SocketAddr| live.hosts.contains(&address.ip());
        // Once control has shown where the client is, a server's port alone proves nothing.
        let is_another_clients = live.control_flow.is_some()
            && !call.is_serverless
            && !has_clients_port
            && !knows(client)
            && live.named_hosts[call.client_end] != Some(client.ip());
        if is_another_clients || to.is_none() && is_to_many(destination.ip()) && clues.is_control {
            return None;
        }
        let is_unshared =
            |address, claim: Option<Claim>| claim.is_some() && self.by_port.get(&address).len() == 1;
        let (expects_media, is_announced) = clues
            .ssrc
            .filter(|_| !clues.is_control)
            .map_or((false, false), |ssrc| call.talk.expects(is_clients, ssrc));
        let rank = Rank {
            is_up: is_up(call, live),
            has_both_ports: from.is_some() && to.is_some(),
            has_both_hosts: by_port.is_some() && knows(source) && knows(destination),
            has_unshared_port: is_unshared(source, from) || is_unshared(destination, to),
            has_port: by_port.is_some(),
            names_source: is_announced || clues.ssrc.is_some_and(|ssrc| live.media.names_source(ssrc)),
            expects_media,
            has_stream: call
                .streams
                .iter()
                .any(|own| Some(own.stream.ssrc) == clues.ssrc && own.stream.flow == clues.flow),
            distance_from_control: Reverse(
                live.control_flow
                    .map_or(0, |control| control[call.client_end].port().abs_diff(client.port())),
            ),
            id: call.id,
        };
        let is_certain = rank.has_both_ports || rank.has_both_hosts && rank.has_unshared_port;
        Some((rank, Owner { call: call.id, sender, is_certain }))
    }
}

fn is_up(call: &Call, live: &Live) -> bool {
    !call.is_over() || live.session.is_pre_established
}

/// Nearly every packet runs between two ports of a call, one of which no other has. That needs no ranking.
fn by_both_ports(call: &Call, live: &Live, Flow { source, destination, .. }: Flow) -> Option<Owner> {
    let (_, to) = (live.media.claim_on(source)?, live.media.claim_on(destination)?);
    (is_up(call, live) && source != destination).then_some(Owner {
        call: call.id,
        sender: to.end.other(),
        is_certain: true,
    })
}

/// The sender of a packet that has none of the call's ports, if its addresses make it the call's.
fn sender_by_hosts(call: &Call, live: &Live, clues: Clues) -> Option<End> {
    let (source, destination) = (clues.flow.source.ip(), clues.flow.destination.ip());
    let has_both = live.hosts.contains(&source) && live.hosts.contains(&destination);
    if is_to_many(destination) {
        return (call.is_serverless && live.hosts.contains(&destination)).then_some(End::First);
    }
    // A plain call's SDP has told its ports, and a call has only one pair for its control.
    if call.is_over()
        || call.service.is_none() && live.media.is_described()
        || clues.is_control && live.control_flow.is_some()
    {
        return None;
    }
    let client = match clues.sender {
        Some(Side::Client) => source,
        Some(Side::Server) => destination,
        None => Some(call.client()).filter(|client| {
            [source, destination].contains(client) && (call.service.is_some() || has_both)
        })?,
    };
    if source == destination {
        return has_both.then(|| call.end(clues.sender.unwrap_or(Side::Client)));
    }
    // Where SDP has given this host another port for control, no NAT lies between.
    let is_contradicted = |claim: &Claim| {
        claim.medium == Medium::Control && [source, destination].contains(&claim.address.ip())
    };
    if clues.is_control && live.media.claims.iter().any(is_contradicted) {
        return None;
    }
    // Until roles are sure, the client's host may be at either end.
    let named = || End::BOTH.into_iter().find(|end| live.named_hosts[*end] == Some(client));
    let client_end = call
        .path
        .end_at(client)
        .or_else(named)
        .filter(|end| *end == call.client_end || !live.has_sure_roles)?;
    let has_whole_sdp = End::BOTH.into_iter().all(|end| live.media.latest(end).is_some());
    (has_both || !has_whole_sdp).then_some(if client == source { client_end } else { client_end.other() })
}
