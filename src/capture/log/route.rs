//! Where a log says that a message came from and went to.

use std::net::{IpAddr, SocketAddr};

use mcxscope_dissectors::Transport;
use regex::bytes::Captures;

use super::pattern::{parsed, pattern};

/// As the program that wrote the log saw it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Direction {
    Sent,
    Received,
}

/// A port of 0 is unknown.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Route {
    pub source: Option<SocketAddr>,
    pub destination: Option<SocketAddr>,
    pub transport: Option<Transport>,
    pub direction: Option<Direction>,
}

impl Route {
    /// From the nearest line that gives an address or a direction.
    pub fn of(caption: &[Vec<u8>]) -> Self {
        let mut routes = caption.iter().map(|line| Self::on(line));
        let is_telling =
            |route: &Self| route.source.or(route.destination).is_some() || route.direction.is_some();
        routes.find(is_telling).unwrap_or_default()
    }

    fn on(line: &[u8]) -> Self {
        let mut route =
            Self { transport: transport_in(line), direction: direction_in(line), ..Self::default() };
        let (mut previous, mut done) = (None, 0);
        for (place, address) in addresses(line) {
            route.place(address, &line[done..place.start], previous);
            (previous, done) = (Some(address), place.end);
        }
        let named_ports = [
            (&mut route.source, pattern!(r"(?i)(?:src|source)[_. ]?port\W{1,4}(?<port>\d+)")),
            (&mut route.destination, pattern!(r"(?i)(?:dst|dest|destination)[_. ]?port\W{1,4}(?<port>\d+)")),
        ];
        for (end, named) in named_ports {
            if let Some((end, port)) =
                end.as_mut().zip(named.captures(line).and_then(|found| parsed(&found, "port")))
            {
                end.set_port(port);
            }
        }
        route.direction = match (route.source, route.destination) {
            (Some(_), None) => Some(Direction::Received),
            (None, Some(_)) => Some(Direction::Sent),
            _ => route.direction,
        };
        route
    }

    /// The words `before` an address say which end it is.
    fn place(&mut self, address: SocketAddr, before: &[u8], previous: Option<SocketAddr>) {
        let cue = pattern!(
            r"(?i)(?:(?<right>[-=]+>| > |\xe2\x86\x92)|(?<left><[-=]+)"
            r"|\b(?:(?<from>from|src|source)|(?<to>to|dst|dest|destination)|(?<far>peer|remote)|(?<near>local|via|on))"
            r"(?:_?(?:ip|addr|address|host))?\b)(?:\W|udp|tcp|tls|sctp|wss?|v[46]|tuple|transport|ip){0,24}$"
        );
        let Some(found) = cue.captures(before) else { return };
        let is = |name| found.name(name).is_some();
        let going = |direction| self.direction == Some(direction);
        if is("right") && previous.is_some() {
            (self.source, self.destination) = (previous, Some(address));
        } else if is("left") && previous.is_some() {
            (self.source, self.destination) = (Some(address), previous);
        } else if is("from")
            || is("far") && going(Direction::Received)
            || is("near") && going(Direction::Sent) && self.destination.is_some()
        {
            self.source.get_or_insert(address);
        } else if is("to")
            || is("far") && going(Direction::Sent)
            || is("near") && going(Direction::Received) && self.source.is_some()
        {
            self.destination.get_or_insert(address);
        }
    }
}

fn direction_in(line: &[u8]) -> Option<Direction> {
    let word = pattern!(
        r#"(?i)\b(?:(?<sent>tx|sen[dt]|sending|snd|(?:re)?transmit\w*|outgoing|outbound|isSender="true)"#
        r#"|rx|re?cv|receiv(?:ed?|ing)|incoming|inbound|isSender="false)\b"#
    );
    word.captures(line)
        .map(|found| if found.name("sent").is_some() { Direction::Sent } else { Direction::Received })
}

pub(super) fn transport_in(line: &[u8]) -> Option<Transport> {
    let word = pattern!(
        r"(?i)\b(?:(?<udp>udp|dtls)|(?<sctp>sctp)|tcp|tls|wss?|websocket)\b|^(?-i:(?<u>U)|T) \S+ |: Flags \["
    );
    let found = word.captures(line)?;
    Some(match (found.name("udp").or(found.name("u")), found.name("sctp")) {
        (Some(_), _) => Transport::Udp,
        (_, Some(_)) => Transport::Sctp,
        _ => Transport::Tcp,
    })
}

/// Each address with its place, except those within URIs.
pub(super) fn addresses(line: &[u8]) -> impl Iterator<Item = (std::ops::Range<usize>, SocketAddr)> {
    let address = pattern!(
        r"(?i)(?<uri>@|\bsips?:)?\[?(?:(?:::ffff:|\b)(?<v4>\d{1,3}(?:\.\d{1,3}){3})"
        r"|(?<v6>(?:\b[0-9a-f]{1,4}|\B:)(?::[0-9a-f]{0,5}){1,8}::?[0-9a-f]{1,5}|\B::[0-9a-f]{1,4}))(?:%\w+)?(?<bracket>\])?"
        r"(?:(?:[:.]\[?|,? \(?port[ :=]+)(?<port>\d{1,5})\b)?"
    );
    let outside_uris = address.captures_iter(line).filter(|found| found.name("uri").is_none());
    outside_uris.filter_map(|found| Some((found.get_match().range(), endpoint(&found)?)))
}

fn endpoint(found: &Captures<'_>) -> Option<SocketAddr> {
    let host: String = parsed(found, "v4").or_else(|| parsed(found, "v6"))?;
    let port = parsed(found, "port");
    // Some programs write the port after an IPv6 address as if it were one more group.
    let with_last_group_as_port = || {
        let (host, port) = host.rsplit_once(':').filter(|(_, port)| port.len() >= 4)?;
        Some(SocketAddr::new(host.parse().ok()?, port.parse().ok()?))
    };
    let is_open = port.is_none() && found.name("bracket").is_none();
    let plain = || Some(SocketAddr::new(host.parse::<IpAddr>().ok()?, port.unwrap_or(0)));
    is_open.then(with_last_group_as_port).flatten().or_else(plain).filter(|end| !end.ip().is_unspecified())
}
