//! Which ports carry media: those that SDP announced, and those that behave like RTP.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::codec::Codec;
use super::rtp::Header;
use crate::memory::Moment;
use crate::memory::recent::Recent;
use crate::security::srtp::SdesKey;
use crate::service::Service;
use crate::{Flow, limits, text};

/// More payload types than any real media description has.
const MOST_PER_MEDIA: usize = 128;

/// What an SDP media description says about its port.
#[derive(Clone, Default)]
pub(crate) struct Announcement {
    pub address: Option<IpAddr>,
    pub rtcp_port: Option<u16>,
    pub is_protected: bool,
    port: u16,
    carries: Option<Carries>,
    payloads: Vec<(u8, Payload)>,
    aligned: Vec<u8>,
    keys: Vec<SdesKey>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Carries {
    Rtp,
    Control(Service),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Payload {
    pub codec: Option<Codec>,
    pub clock_rate: u32,
}

impl Announcement {
    pub fn describe(&mut self, port: u16, transport: &[u8], first_format: &[u8]) {
        let has = |part: &str| {
            transport.split(|byte| *byte == b'/').any(|piece| text::starts_with_ignoring_case(piece, part))
        };
        let service = Service::named(first_format);
        self.port = port;
        self.is_protected |= has("SAVP");
        self.carries = if has("RTP") { Some(Carries::Rtp) } else { service.map(Carries::Control) };
    }

    pub fn is_rtp(&self) -> bool {
        self.carries == Some(Carries::Rtp)
    }

    pub fn map_payload(&mut self, payload_type: Option<u64>, codec: Option<Codec>, clock_rate: Option<u64>) {
        if let Some(payload_type) =
            payload_type.filter(|_| self.is_rtp() && self.payloads.len() < MOST_PER_MEDIA)
        {
            self.payloads
                .push((payload_type as u8, Payload { codec, clock_rate: clock_rate.unwrap_or(0) as u32 }));
        }
    }

    pub fn align_octets(&mut self, payload_type: Option<u64>) {
        let payload_type = payload_type.filter(|_| self.is_rtp() && self.aligned.len() < MOST_PER_MEDIA);
        self.aligned.extend(payload_type.map(|number| number as u8));
    }

    pub fn offer_key(&mut self, suite: &[u8], parameters: &[u8]) {
        self.keys.extend(SdesKey::parse(suite, parameters).filter(|_| self.keys.len() < 8));
    }

    fn payload(&self, payload_type: u8) -> Option<Payload> {
        let (_, mut payload) = *self.payloads.iter().find(|(number, _)| *number == payload_type)?;
        if let Some(Codec::AmrWb { octet_aligned }) = &mut payload.codec {
            *octet_aligned = self.aligned.contains(&payload_type);
        }
        Some(payload)
    }
}

/// What is known about the ports of one packet.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Setup {
    /// The frame whose SDP announced a port.
    pub frame: Option<u64>,
    pub carries: Option<Carries>,
    pub payload: Option<Payload>,
    pub is_protected: bool,
    pub keys: Vec<SdesKey>,
    /// For RTP: how often its sequence number has wrapped.
    pub rollovers: u32,
}

struct Source {
    sequence: u16,
    timestamp: u32,
    rollovers: u32,
    is_convincing: bool,
}

#[derive(Default)]
pub(crate) struct MediaPorts {
    announced: Recent<SocketAddr, Arc<(u64, Announcement)>, { limits::FLOW_AGE }>,
    sources: Recent<(Flow, u32), Source, { limits::FLOW_AGE }>,
}

impl MediaPorts {
    pub fn announce(&mut self, announcement: &Announcement, now: Moment) {
        let port = announcement.port;
        let Some(address) = announcement.address.filter(|_| port != 0 && announcement.carries.is_some())
        else {
            return;
        };
        let shared = Arc::new((now.frame, announcement.clone()));
        if let Some(rtcp_port) =
            announcement.rtcp_port.or(port.checked_add(1)).filter(|_| announcement.is_rtp())
        {
            self.announced.insert((address, rtcp_port).into(), now, Arc::clone(&shared));
        }
        self.announced.insert((address, port).into(), now, shared);
    }

    /// Gathers what either end announced. The receiver's payload types are the ones that count.
    pub fn setup(&mut self, flow: &Flow, payload_type: Option<u8>) -> Setup {
        let mut setup = Setup::default();
        for end in [flow.destination, flow.source] {
            let Some((frame, announcement)) = self.announced.get(&end).map(|shared| &**shared) else {
                continue;
            };
            setup.frame = setup.frame.or(Some(*frame));
            setup.carries = setup.carries.or(announcement.carries);
            setup.payload = setup.payload.or_else(|| announcement.payload(payload_type?));
            setup.is_protected |= announcement.is_protected;
            setup.keys.extend_from_slice(&announcement.keys);
        }
        setup
    }

    /// The setup of a packet that belongs to a known stream, without counting it as one more of it.
    pub fn known_rtp(&mut self, flow: &Flow, header: &Header) -> Option<Setup> {
        let is_convincing =
            self.sources.get(&(*flow, header.ssrc)).is_some_and(|source| source.is_convincing);
        Some(self.setup(flow, Some(header.payload_type)))
            .filter(|setup| is_convincing || setup.carries == Some(Carries::Rtp))
    }

    /// The setup of an RTP packet, or `None` if nothing vouches for its being one.
    ///
    /// Twelve bytes that start with the right two bits prove little. So without SDP a source counts
    /// from its second packet on, when its sequence number and timestamp have advanced plausibly.
    pub fn follow_rtp(
        &mut self,
        flow: &Flow,
        header: &Header,
        is_forced: bool,
        now: Moment,
    ) -> Option<Setup> {
        const LONGEST_LOSS: i16 = 16;
        const TEN_SECONDS_OF_VIDEO: u32 = 900_000;
        const WELL_KNOWN_PORTS: u16 = 1024;
        let mut setup = self.setup(flow, Some(header.payload_type));
        let &Header { sequence, timestamp, .. } = header;
        let first_seen = || Source { sequence, timestamp, rollovers: 0, is_convincing: false };
        let source = self.sources.get_or_insert_with((*flow, header.ssrc), now, first_seen);
        let step = sequence.wrapping_sub(source.sequence) as i16;
        let time_step = (timestamp.wrapping_sub(source.timestamp) as i32).unsigned_abs();
        source.is_convincing |= (1..=LONGEST_LOSS).contains(&step)
            && time_step <= TEN_SECONDS_OF_VIDEO
            && flow.source.port().min(flow.destination.port()) >= WELL_KNOWN_PORTS
            && !(35..96).contains(&header.payload_type);
        if step > 0 || !source.is_convincing {
            source.rollovers =
                source.rollovers.wrapping_add(u32::from(step > 0 && sequence < source.sequence));
            (source.sequence, source.timestamp) = (sequence, timestamp);
        }
        setup.rollovers = source.rollovers;
        (is_forced || source.is_convincing || setup.carries == Some(Carries::Rtp)).then_some(setup)
    }
}
