//! The nodes that one exchange passes.
//!
//! A node uses many ports: it connects from a passing one, IPsec gives it four, and each medium has
//! its own. So an IP address is one node, unless the signalling shows that it holds several.

use std::net::{IpAddr, SocketAddr};

use super::{End, PerEnd};
use crate::analysis::message::Sip;

const MOST_ENDPOINTS: usize = 96;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EndpointId(u8);

impl EndpointId {
    fn index(self) -> usize {
        self.0.into()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    /// The first request passed here.
    Route,
    Signalling,
    Media,
}

#[derive(Clone)]
struct Endpoint {
    address: SocketAddr,
    usage: Use,
    /// The end whose medium it is, or the end that it is in a log with no addresses.
    end: Option<End>,
    /// The first endpoint that is known to be the same node.
    node: EndpointId,
    /// Its place from the first end to the second.
    rank: u8,
}

/// The furthest that the capture sees towards one end.
#[derive(Clone, Copy)]
struct Terminal {
    endpoint: EndpointId,
    /// Whether it has sent a request of its own, and so is no proxy.
    is_first_hand: bool,
    /// The number of Vias in the request that reached it.
    depth: u8,
}

#[derive(Clone, Default)]
pub struct Path {
    endpoints: Vec<Endpoint>,
    terminals: PerEnd<Option<Terminal>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    /// Those of its signalling or, if it has none, of its media.
    pub addresses: Vec<SocketAddr>,
    pub end: Option<End>,
    pub has_signalling: bool,
}

impl Node {
    /// Whether the port looks like one that the system chose for a connection.
    pub fn is_passing(address: SocketAddr) -> bool {
        address.port() >= FIRST_PASSING_PORT
    }
}

/// The nodes of a path from left to right.
pub struct Nodes {
    pub all: Vec<Node>,
    by_endpoint: Vec<usize>,
}

impl Nodes {
    pub fn index_of(&self, endpoint: EndpointId) -> usize {
        self.by_endpoint[endpoint.index()]
    }
}

impl Path {
    pub fn address(&self, endpoint: EndpointId) -> SocketAddr {
        self.endpoints[endpoint.index()].address
    }

    pub fn find(&self, address: SocketAddr) -> Option<EndpointId> {
        self.endpoints
            .iter()
            .position(|endpoint| endpoint.address == address)
            .map(|index| EndpointId(index as u8))
    }

    /// The address of the node that is nearest to `end`.
    pub fn terminal(&self, end: End) -> Option<SocketAddr> {
        let by_media = || {
            self.endpoints.iter().find(|endpoint| endpoint.end == Some(end)).map(|endpoint| endpoint.address)
        };
        self.terminals[end].map(|terminal| self.address(terminal.endpoint)).or_else(by_media)
    }

    /// Whether that node is known to be the end itself.
    pub fn reaches(&self, end: End) -> bool {
        self.terminals[end].is_some_and(|terminal| terminal.is_first_hand)
    }

    /// The end that alone has this address for its signalling or media.
    pub fn end_at(&self, host: IpAddr) -> Option<End> {
        let has_media = |end| {
            self.endpoints.iter().any(|endpoint| endpoint.end == Some(end) && endpoint.address.ip() == host)
        };
        let is_at =
            |end: &End| self.terminal(*end).is_some_and(|terminal| terminal.ip() == host) || has_media(*end);
        End::BOTH.into_iter().find(|end| is_at(end) && !is_at(&end.other()))
    }

    /// Notes a packet of media or its control, and returns its source and destination.
    pub fn add_media(&mut self, source: SocketAddr, destination: SocketAddr, sender: End) -> [EndpointId; 2] {
        [(source, sender), (destination, sender.other())]
            .map(|(address, end)| self.intern(address, Use::Media, Some(end)))
    }

    /// Notes a SIP message whose request came from `asker`, and returns the requester and responder on
    /// this hop. `is_route` says that the request is the one that sets the exchange up.
    pub fn add_signalling(&mut self, sip: &Sip<'_>, asker: End, is_route: bool) -> [EndpointId; 2] {
        let (from, to) = sip.hop();
        let is_within_host = from.ip() == to.ip();
        let usage = if is_route || is_within_host || self.terminals[asker].is_none() {
            Use::Route
        } else {
            Use::Signalling
        };
        let is_nameless = from == to && from.port() == 0;
        let known = self.endpoints.len();
        let requester = self.intern(from, usage, is_nameless.then_some(asker));
        let responder = self.intern(to, usage, is_nameless.then_some(asker.other()));
        if requester.index() >= known && responder.index() < known && asker == End::First {
            self.place_before(requester, responder);
        }
        if sip.status.is_none() && requester.index() >= known {
            self.learn_listener(requester, sip);
        }
        if !sip.method.follows_invite() || self.terminals[asker].is_none() {
            self.learn_terminals(sip, asker, requester, responder);
        }
        [requester, responder]
    }

    /// Notes that two addresses are one node's.
    pub fn unite(&mut self, a: SocketAddr, b: SocketAddr) {
        if a == b {
            return;
        }
        let node_of = |address| {
            self.endpoints.iter().find(|endpoint| endpoint.address == address).map(|endpoint| endpoint.node)
        };
        if let Some((a, b)) = node_of(a).zip(node_of(b)) {
            let (kept, dropped) = if a.0 < b.0 { (a, b) } else { (b, a) };
            self.endpoints
                .iter_mut()
                .filter(|endpoint| endpoint.node == dropped)
                .for_each(|endpoint| endpoint.node = kept);
        }
    }

    pub fn shrink_to_fit(&mut self) {
        self.endpoints.shrink_to_fit();
    }

    /// Once there are too many, a new address stands in with another of its host, or else with the last.
    fn intern(&mut self, address: SocketAddr, usage: Use, end: Option<End>) -> EndpointId {
        let is_same = |known: &Endpoint| {
            known.address == address && (address.port() != 0 || known.end == end || usage == Use::Media)
        };
        let index = match self.endpoints.iter().position(is_same) {
            Some(index) => index,
            None if self.endpoints.len() == MOST_ENDPOINTS => self
                .endpoints
                .iter()
                .position(|known| known.address.ip() == address.ip())
                .unwrap_or(MOST_ENDPOINTS - 1),
            None => {
                let rank = self.endpoints.len() as u8;
                self.endpoints.push(Endpoint { address, usage, end, node: EndpointId(rank), rank });
                rank.into()
            }
        };
        let endpoint = &mut self.endpoints[index];
        endpoint.usage = endpoint.usage.min(usage);
        EndpointId(index as u8)
    }

    /// A hop may be recorded after the one that follows it.
    fn place_before(&mut self, new: EndpointId, known: EndpointId) {
        let rank = self.endpoints[known.index()].rank;
        self.endpoints
            .iter_mut()
            .filter(|endpoint| endpoint.rank >= rank)
            .for_each(|endpoint| endpoint.rank = endpoint.rank.saturating_add(1));
        self.endpoints[new.index()].rank = rank;
    }

    /// The top Via tells the port on which a node listens, whichever it sends from (RFC 3261 18.1.1).
    fn learn_listener(&mut self, requester: EndpointId, sip: &Sip<'_>) {
        let (source, destination) = sip.hop();
        let own = sip
            .sent_by()
            .filter(|via| via.ip().is_none_or(|ip| ip == source.ip()) && !via.host.ends_with(".invalid"));
        let listener = own.map(|via| SocketAddr::new(source.ip(), via.port.unwrap_or(5060)));
        if let Some(listener) =
            listener.filter(|listener| ![source, destination].contains(listener) && source.port() != 0)
        {
            self.intern(listener, self.endpoints[requester.index()].usage, None);
            self.unite(source, listener);
        }
    }

    fn learn_terminals(&mut self, sip: &Sip<'_>, asker: End, requester: EndpointId, responder: EndpointId) {
        let is_first_hand = sip.depth == 1 && !sip.method.follows_invite();
        match self.terminals[asker] {
            // A user agent may ask again from another port.
            Some(known) if known.is_first_hand => {
                let (known, source) = (self.address(known.endpoint), self.address(requester));
                if is_first_hand && known.ip() == source.ip() && source.ip() != sip.hop().1.ip() {
                    self.unite(known, source);
                }
            }
            Some(_) if !is_first_hand => {}
            _ => self.terminals[asker] = Some(Terminal { endpoint: requester, is_first_hand, depth: 0 }),
        }
        // Of several branches at one depth, the one that answers is the call's.
        let is_further = |known: Terminal| {
            !known.is_first_hand && (sip.depth > known.depth || sip.depth == known.depth && sip.is_success())
        };
        if self.terminals[asker.other()].is_none_or(is_further) {
            self.terminals[asker.other()] =
                Some(Terminal { endpoint: responder, is_first_hand: false, depth: sip.depth });
        }
    }

    /// With `leftmost` at the left.
    pub fn nodes(&self, leftmost: End) -> Nodes {
        let leaders: Vec<_> = (0..self.endpoints.len()).map(|index| self.leader(index)).collect();
        let mut order: Vec<_> = (0..self.endpoints.len()).filter(|index| leaders[*index] == *index).collect();
        let end_of = |leader: usize| {
            let is_here = |end: &End| match self.terminals[*end] {
                Some(terminal) => leaders[terminal.endpoint.index()] == leader,
                None => self.endpoints[leader].end == Some(*end),
            };
            [leftmost, leftmost.other()].into_iter().find(is_here)
        };
        let place_of = |endpoint: &Endpoint| {
            let is_reversed = leftmost == End::Second && endpoint.usage == Use::Route;
            (endpoint.usage, if is_reversed { !endpoint.rank } else { endpoint.rank })
        };
        order.sort_by_key(|leader| {
            // A media relay stands next to the proxies on its host.
            let own = &self.endpoints[*leader];
            let is_beside = |other: &&Endpoint| {
                own.usage == Use::Media && other.usage == Use::Route && other.address.ip() == own.address.ip()
            };
            let place = self.endpoints.iter().filter(is_beside).map(place_of).max().unwrap_or(place_of(own));
            (end_of(*leader) != Some(leftmost), place, own.usage)
        });
        let node = |leader: &usize| {
            let mut own: Vec<_> = self
                .endpoints
                .iter()
                .zip(&leaders)
                .filter(|(_, own)| *own == leader)
                .map(|(endpoint, _)| endpoint)
                .collect();
            let has_signalling = own.iter().any(|endpoint| endpoint.usage != Use::Media);
            own.retain(|endpoint| !has_signalling || endpoint.usage != Use::Media);
            own.sort_by_key(|endpoint| endpoint.address.port() >= FIRST_PASSING_PORT);
            Node {
                addresses: own.iter().map(|endpoint| endpoint.address).collect(),
                end: end_of(*leader),
                has_signalling,
            }
        };
        let place = |leader: &usize| order.iter().position(|known| known == leader).unwrap_or(0);
        Nodes { all: order.iter().map(node).collect(), by_endpoint: leaders.iter().map(place).collect() }
    }

    /// The endpoint that stands for the node of the one at `index`.
    fn leader(&self, index: usize) -> usize {
        let endpoint = &self.endpoints[index];
        let on_host = |host: IpAddr| self.endpoints.iter().filter(move |other| other.address.ip() == host);
        let routed_node = |other: &Endpoint| {
            self.endpoints.iter().any(|member| member.node == other.node && member.usage == Use::Route)
        };
        if routed_node(endpoint) {
            return endpoint.node.index();
        }
        let host = self.endpoints[endpoint.node.index()].address.ip();
        let terminal = endpoint
            .end
            .and_then(|end| self.terminals[end])
            .map(|terminal| &self.endpoints[terminal.endpoint.index()]);
        let mut routed = on_host(host).filter(|other| routed_node(other)).map(|other| other.node);
        match (
            terminal.filter(|terminal| terminal.address.ip() == host && routed_node(terminal)),
            routed.next(),
        ) {
            (Some(terminal), _) => terminal.node.index(),
            (None, Some(node)) if routed.all(|other| other == node) => node.index(),
            (None, Some(_)) if endpoint.usage == Use::Signalling => endpoint.node.index(),
            // With no signalling to go by, only their ends tell two nodes on one host apart.
            _ => {
                let is_alike = |other: &&Endpoint| {
                    !routed_node(other) && (other.end == endpoint.end || self.terminals[End::First].is_some())
                };
                on_host(host).find(is_alike).map_or(endpoint.node, |other| other.node).index()
            }
        }
    }
}

/// Where systems start the ports that they hand out for outgoing connections.
const FIRST_PASSING_PORT: u16 = 32_768;
