//! The table for datagrams, which do not say what they hold. Content decides before ports do.

use super::data::undecoded;
use crate::model::{Flow, Names, Transport, name_of};
use crate::pass::{Context, Dissect, Entry, Listed, Selector, Tables};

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
    (3478, "STUN"),
    (8805, "PFCP"),
];

type Test = fn(&[u8]) -> bool;

/// What gives a protocol's datagrams away.
pub(crate) enum Sign {
    /// Content that chance does not produce, on any port.
    Content(Test),
    /// Fitting content, from or to this port.
    Port(u16, Test),
    /// Fitting content, to this port.
    ToPort(u16, Test),
    /// This payload protocol of SCTP, or this port where the sender names none.
    Sctp { protocol: u32, port: u16 },
}

/// A protocol whose packets can fill a datagram.
pub(crate) struct Decoder {
    /// For `-d`, as Wireshark has it.
    name: &'static str,
    pub dissect: Dissect,
    signs: &'static [Sign],
    is_tunnel: bool,
    introduce: Option<Introduce>,
}

/// Says what the message is that some bytes start.
type Introduce = fn(&[u8]) -> &[u8];

impl Decoder {
    pub const fn new(name: &'static str, dissect: Dissect, signs: &'static [Sign]) -> Self {
        Self { name, dissect, signs, is_tunnel: false, introduce: None }
    }

    /// It carries other hosts' packets, and only those are checked for duplicates.
    pub const fn tunnel(name: &'static str, dissect: Dissect, signs: &'static [Sign]) -> Self {
        Self { is_tunnel: true, ..Self::new(name, dissect, signs) }
    }

    pub const fn introduced_by(self, introduce: Introduce) -> Self {
        Self { introduce: Some(introduce), ..self }
    }

    pub fn named(tables: &Tables, name: &[u8]) -> Option<&'static Self> {
        tables.get::<Decoders>()?.all.iter().copied().find(|decoder| decoder.name.as_bytes() == name)
    }

    /// The protocol that `data` shows itself to be, whatever carries it.
    #[inline]
    pub fn by_content(tables: &Tables, data: &[u8]) -> Option<&'static Self> {
        tables.get::<Decoders>()?.by_content.iter().find(|(test, _)| test(data)).map(|(_, decoder)| *decoder)
    }

    #[inline]
    fn by_port(tables: &Tables, flow: &Flow, data: &[u8]) -> Option<&'static Self> {
        let (decoders, [source, destination]) = (tables.get::<Decoders>()?, flow.ports());
        // Nearly all traffic is on other ports, and this much becomes vector instructions.
        decoders
            .ports
            .iter()
            .fold(false, |is_known, port| is_known | (*port == source) | (*port == destination))
            .then_some(())?;
        let fits = |sign: &Sign| match *sign {
            Sign::Port(port, test) => (port == source || port == destination) && test(data),
            Sign::ToPort(port, test) => port == destination && test(data),
            Sign::Content(_) | Sign::Sctp { .. } => false,
        };
        decoders.all.iter().copied().find(|decoder| decoder.signs.iter().any(fits))
    }
}

#[derive(Default)]
struct Decoders {
    all: Vec<&'static Decoder>,
    by_content: Vec<(Test, &'static Decoder)>,
    ports: Vec<u16>,
}

impl Entry for Decoder {
    fn enter(&'static self, tables: &mut Tables) {
        tables.edit(|decoders: &mut Decoders| {
            decoders.all.push(self);
            for sign in self.signs {
                match *sign {
                    Sign::Content(test) => decoders.by_content.push((test, self)),
                    Sign::Port(port, _) | Sign::ToPort(port, _) => decoders.ports.push(port),
                    Sign::Sctp { .. } => {}
                }
            }
        });
    }
}

/// A protocol that only earlier frames can vouch for. It is tried last.
pub(crate) struct Guess {
    /// Whether earlier frames promised it this flow, so that a well-known port means nothing.
    pub is_expected: fn(&mut Context<'_>, &[u8]) -> bool,
    /// Dissects the datagram if there is good reason to, and says whether there was.
    pub attempt: for<'a> fn(&mut Context<'a>, &'a [u8]) -> bool,
}

impl Listed for Guess {}

pub(super) static UDP_PORT: Selector = Selector { name: "udp.port", choices: names };
pub(super) static UNDECODED: Decoder = Decoder::new("data", describe, &[]);

pub(super) fn names(tables: &Tables) -> Vec<&'static str> {
    tables.get::<Decoders>().iter().flat_map(|decoders| &decoders.all).map(|decoder| decoder.name).collect()
}

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let decoder = choose(cx, data);
    if decoder.is_none_or(|decoder| !decoder.is_tunnel) {
        cx.check_duplicate(data);
    }
    match decoder {
        Some(decoder) => (decoder.dissect)(cx, data),
        None if guess(cx, data) => {}
        None => describe(cx, data),
    }
}

/// Dissects a datagram that a relay has wrapped. The ports are the relay's, and say nothing.
pub(crate) fn dissect_relayed<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.nested(data, |cx| {
        if !dissect_by_content(cx, data) && !guess(cx, data) {
            undecoded(cx, data);
        }
    });
}

/// Dissects a datagram that turned out not to be what `-d` says of its port.
pub(crate) fn dissect_unaided<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    if !dissect_by_content(cx, data) && !guess(cx, data) {
        describe(cx, data);
    }
}

fn guess<'a>(cx: &mut Context<'a>, data: &'a [u8]) -> bool {
    cx.tables.list::<Guess>().iter().any(|guess| (guess.attempt)(cx, data))
}

fn choose(cx: &mut Context<'_>, data: &[u8]) -> Option<&'static Decoder> {
    let (tables, flow) = (cx.tables, cx.flow);
    if let Some(name) =
        cx.options.forced(&UDP_PORT, &flow.ports()).filter(|_| flow.transport == Transport::Udp)
    {
        return Decoder::named(tables, name.as_bytes());
    }
    Decoder::by_content(tables, data).or_else(|| {
        // A client may happen to choose a well-known port for its own traffic.
        Decoder::by_port(tables, &flow, data)
            .filter(|_| !tables.list::<Guess>().iter().any(|guess| (guess.is_expected)(cx, data)))
    })
}

/// Dissects a message whose carrier has no ports to go by, and says whether its content told what it is.
pub(crate) fn dissect_by_content<'a>(cx: &mut Context<'a>, data: &'a [u8]) -> bool {
    Decoder::by_content(cx.tables, data).map(|decoder| (decoder.dissect)(cx, data)).is_some()
}

/// Dissects a user message of SCTP, and says whether anything told what it is.
pub(crate) fn dissect_in_sctp<'a>(cx: &mut Context<'a>, stated: u32, data: &'a [u8]) -> bool {
    let ports = cx.flow.ports();
    let fits = |sign: &Sign| matches!(sign, Sign::Sctp { protocol, port } if *protocol == stated || stated == 0 && ports.contains(port));
    let mut all = cx.tables.get::<Decoders>().into_iter().flat_map(|decoders| &decoders.all);
    let named = all.find(|decoder| decoder.signs.iter().any(fits));
    named.map(|decoder| (decoder.dissect)(cx, data)).is_some() || dissect_by_content(cx, data)
}

/// What the datagram is that `start` is the first part of.
pub(crate) fn introduce<'d>(tables: &Tables, start: &'d [u8]) -> Option<&'d [u8]> {
    Some(Decoder::by_content(tables, start)?.introduce?(start))
}

fn describe<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let (source, destination) = (cx.flow.source.port(), cx.flow.destination.port());
    let transport = match cx.flow.transport {
        Transport::Tcp => "TCP",
        Transport::Sctp => "SCTP",
        Transport::Udp | Transport::None => "UDP",
    };
    cx.headline(transport, format_args!("{source} → {destination}, {} bytes", data.len()));
    if let Some(service) = [destination, source].into_iter().find_map(|port| name_of(SERVICES, port.into())) {
        cx.tell(format_args!("({service} port)"));
    }
    undecoded(cx, data);
}
