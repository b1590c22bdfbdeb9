//! Which ports SDP announced for media, and what it said about them.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::codec::CodecId;
use super::codec::Packing;
use crate::crypto::srtp::SdesKey;
use crate::model::{Flow, Service, limits};
use crate::parse::text;
use crate::pass::{Moment, Recent, State};

/// More payload types than any real media description has.
const MOST_PER_MEDIA: usize = 128;
const MOST_CALLS_ON_A_PORT: usize = 8;
const MOST_KEYS_OF_A_SESSION: usize = 16;

/// What an SDP media description says about its port.
#[derive(Clone, Default)]
pub(crate) struct Announcement {
    pub address: Option<IpAddr>,
    pub rtcp_port: Option<u16>,
    pub is_protected: bool,
    /// The session has MC control or MIKEY, so any key of its media has an MC key ID.
    pub has_mc_keys: bool,
    port: u16,
    is_on_tcp: bool,
    carries: Option<Carries>,
    payloads: Vec<(u8, Payload)>,
    packings: Vec<(u8, Packing)>,
    keys: Vec<SdesKey>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Carries {
    Rtp,
    Control(Service),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Payload {
    pub codec: Option<CodecId>,
    pub packing: Packing,
    pub clock_rate: u32,
}

impl Announcement {
    pub fn describe(&mut self, port: u16, transport: &[u8], first_format: &[u8]) {
        let has = |part: &str| {
            transport.split(|byte| *byte == b'/').any(|piece| text::starts_with_ignoring_case(piece, part))
        };
        let service = Service::named(first_format);
        self.port = port;
        self.is_on_tcp = has("TCP") && !has("TLS");
        self.is_protected |= has("SAVP");
        self.carries = if has("RTP") { Some(Carries::Rtp) } else { service.map(Carries::Control) };
    }

    pub fn is_rtp(&self) -> bool {
        self.carries == Some(Carries::Rtp)
    }

    pub fn map_payload(
        &mut self,
        payload_type: Option<u64>,
        codec: Option<CodecId>,
        clock_rate: Option<u64>,
    ) {
        if let Some(payload_type) =
            payload_type.filter(|_| self.is_rtp() && self.payloads.len() < MOST_PER_MEDIA)
        {
            // Most media have one, and each announcement is kept for a day.
            self.payloads.reserve_exact(usize::from(self.payloads.is_empty()));
            self.payloads.push((
                payload_type as u8,
                Payload { codec, packing: Packing::Usual, clock_rate: clock_rate.unwrap_or(0) as u32 },
            ));
        }
    }

    pub fn pack(&mut self, format: &[u8], packing: Packing) {
        if packing != Packing::Usual && self.is_rtp() && self.packings.len() < MOST_PER_MEDIA {
            self.packings.extend(text::decimal(format).map(|number| (number as u8, packing)));
        }
    }

    pub fn offer_key(&mut self, suite: &[u8], parameters: &[u8]) {
        self.keys.extend(SdesKey::parse(suite, parameters).filter(|_| self.keys.len() < 8));
    }

    fn ports(&self) -> impl Iterator<Item = u16> {
        self.rtcp_port.or(self.port.checked_add(1)).filter(|_| self.is_rtp()).into_iter().chain([self.port])
    }

    fn payload(&self, payload_type: u8) -> Option<Payload> {
        let (_, payload) = *self.payloads.iter().find(|(number, _)| *number == payload_type)?;
        let asked = self.packings.iter().filter(|(number, _)| *number == payload_type);
        Some(Payload { packing: asked.map(|(_, packing)| *packing).max().unwrap_or_default(), ..payload })
    }
}

/// What is known about the ports of one packet.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Setup {
    /// The frame whose SDP announced a port.
    pub frame: Option<u64>,
    /// If both ports were announced, the frame that did so for the sender's.
    other_frame: Option<u64>,
    pub carries: Option<Carries>,
    pub payload: Option<Payload>,
    pub is_protected: bool,
    pub has_mc_keys: bool,
    pub keys: Vec<SdesKey>,
    /// For RTP: how often its sequence number has wrapped.
    pub rollovers: u32,
    /// For RTP: the upper half of its extended sequence number, as Wireshark counts it.
    pub cycles: u16,
}

impl Setup {
    /// The frames whose SDP announced either port.
    pub fn frames(&self) -> impl Iterator<Item = u64> {
        self.frame.into_iter().chain(self.other_frame)
    }
}

/// Where a media description came from.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    /// The same for the offer and the answer of one medium of one call.
    pub session: u64,
    /// The address that its message was sent from.
    pub sender: IpAddr,
}

struct Announced {
    frame: u64,
    session: u64,
    media: Announcement,
}

/// For each port, what each call on it said last. The latest comes first.
#[derive(Default)]
struct Ports(Recent<SocketAddr, Vec<Arc<Announced>>, { limits::FLOW_AGE }>);

impl Ports {
    fn insert(&mut self, address: IpAddr, announced: &Arc<Announced>, now: Moment) {
        for port in announced.media.ports() {
            let calls = self.0.get_or_insert_with((address, port).into(), now, || Vec::with_capacity(1));
            calls.retain(|earlier| earlier.session != announced.session);
            calls.truncate(MOST_CALLS_ON_A_PORT - 1);
            calls.insert(0, Arc::clone(announced));
        }
    }

    fn find(&mut self, end: SocketAddr, fits: impl Fn(&Announced) -> bool) -> Option<Arc<Announced>> {
        self.0.get(&end)?.iter().find(|announced| fits(announced)).cloned()
    }

    /// What the receiver and the sender announced. If calls share one port, the other tells them apart.
    fn ends(&mut self, flow: &Flow) -> [Option<Arc<Announced>>; 2] {
        let latest = [flow.destination, flow.source].map(|end| self.find(end, |_| true));
        let [Some(receiver), Some(sender)] = &latest else { return latest };
        if receiver.session == sender.session {
            return latest;
        }
        if let Some(sender) = self.find(flow.source, |other| other.session == receiver.session) {
            return [Some(Arc::clone(receiver)), Some(sender)];
        }
        match self.find(flow.destination, |other| other.session == sender.session) {
            Some(receiver) => [Some(receiver), Some(Arc::clone(sender))],
            None => latest,
        }
    }
}

#[derive(Default)]
pub(crate) struct MediaPorts {
    announced: Ports,
    /// The same ports at the address that their SDP came from, which is where a NAT puts them.
    translated: Ports,
    /// The keys of both sides of each session, the latest last.
    keys: Recent<u64, Vec<SdesKey>, { limits::FLOW_AGE }>,
    news: News,
}

/// Counts the announcements of each port number, and of keys.
struct News {
    of_ports: Vec<u16>,
    of_keys: u64,
}

impl Default for News {
    fn default() -> Self {
        Self { of_ports: vec![0; 1 << 16], of_keys: 0 }
    }
}

/// While this stays the same for a flow, so does its [`Setup`].
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Edition {
    ports: [u16; 2],
    keys: u64,
    /// A port that is not looked up now and then is forgotten.
    second: i64,
    payload_type: u8,
}

impl State for MediaPorts {}

impl MediaPorts {
    pub fn announce(&mut self, media: Announcement, Origin { session, sender }: Origin, now: Moment) {
        let Some(address) = media.address.filter(|_| media.port != 0 && media.carries.is_some()) else {
            return;
        };
        let announced = Arc::new(Announced { frame: now.frame, session, media });
        let media = &announced.media;
        self.announced.insert(address, &announced, now);
        if sender != address && media.is_rtp() {
            self.translated.insert(sender, &announced, now);
        }
        for port in media.ports() {
            let count = &mut self.news.of_ports[usize::from(port)];
            *count = count.wrapping_add(1);
        }
        if !media.keys.is_empty() {
            self.news.of_keys += 1;
            let keys = self.keys.get_or_insert_with(session, now, Vec::new);
            keys.retain(|key| !media.keys.contains(key));
            keys.extend_from_slice(&media.keys);
            keys.drain(..keys.len().saturating_sub(MOST_KEYS_OF_A_SESSION));
        }
    }

    pub fn edition(&self, flow: &Flow, payload_type: u8, now: Moment) -> Edition {
        let ports = flow.ports().map(|port| self.news.of_ports[usize::from(port)]);
        Edition { ports, keys: self.news.of_keys, second: now.time >> 30, payload_type }
    }

    /// Whether either end was announced for RTP over TCP.
    pub fn expects_connection(&mut self, flow: &Flow) -> bool {
        self.announced.ends(flow).iter().flatten().any(|end| end.media.is_on_tcp && end.media.is_rtp())
    }

    /// Gathers what either end announced. The receiver's payload types are the ones that count.
    pub fn setup(&mut self, flow: &Flow, payload_type: Option<u8>) -> Setup {
        let mut setup = Setup::default();
        let mut ends = self.announced.ends(flow);
        for end in ends.iter().flatten() {
            setup.other_frame = setup.frame.and(Some(end.frame));
            setup.frame = setup.frame.or(Some(end.frame));
            setup.carries = setup.carries.or(end.media.carries);
        }
        // A port that is only guessed at explains RTP, but does not vouch for it.
        if setup.frame.is_none() {
            ends = self.translated.ends(flow);
        }
        for end in ends.iter().flatten() {
            setup.payload = setup.payload.or_else(|| end.media.payload(payload_type?));
            setup.is_protected |= end.media.is_protected;
            setup.has_mc_keys |= end.media.has_mc_keys;
        }
        setup.keys = self.keys_for(&ends);
        setup
    }

    /// A sender uses the key of its own SDP (RFC 4568 5.1). Behind a NAT only its session shows which that
    /// is, and just after an offer it still uses the one before.
    fn keys_for(&mut self, [receiver, sender]: &[Option<Arc<Announced>>; 2]) -> Vec<SdesKey> {
        let mut keys = sender.as_ref().map(|sender| sender.media.keys.clone()).unwrap_or_default();
        for end in [receiver, sender].into_iter().flatten() {
            for key in self.keys.get(&end.session).into_iter().flat_map(|keys| keys.iter().rev()) {
                if !keys.contains(key) {
                    keys.push(key.clone());
                }
            }
        }
        keys
    }
}
