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
            self.payloads.push((
                payload_type as u8,
                Payload { codec, packing: Packing::Usual, clock_rate: clock_rate.unwrap_or(0) as u32 },
            ));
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
        if self.aligned.contains(&payload_type) {
            payload.packing = Packing::OctetAligned;
        }
        Some(payload)
    }
}

/// What is known about the ports of one packet.
#[derive(Default, Serialize, Deserialize)]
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

#[derive(Default)]
pub(crate) struct MediaPorts {
    announced: Recent<SocketAddr, Arc<(u64, Announcement)>, { limits::FLOW_AGE }>,
}

impl State for MediaPorts {}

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

    /// Whether either end was announced for RTP over TCP.
    pub fn expects_connection(&mut self, flow: &Flow) -> bool {
        let is_framed =
            |(_, announcement): &(u64, Announcement)| announcement.is_on_tcp && announcement.is_rtp();
        [flow.destination, flow.source]
            .iter()
            .any(|end| self.announced.get(end).is_some_and(|shared| is_framed(shared)))
    }

    /// Gathers what either end announced. The receiver's payload types are the ones that count.
    pub fn setup(&mut self, flow: &Flow, payload_type: Option<u8>) -> Setup {
        let mut setup = Setup::default();
        for end in [flow.destination, flow.source] {
            let Some((frame, announcement)) = self.announced.get(&end).map(|shared| &**shared) else {
                continue;
            };
            setup.other_frame = setup.frame.and(Some(*frame));
            setup.frame = setup.frame.or(Some(*frame));
            setup.carries = setup.carries.or(announcement.carries);
            setup.payload = setup.payload.or_else(|| announcement.payload(payload_type?));
            setup.is_protected |= announcement.is_protected;
            setup.has_mc_keys |= announcement.has_mc_keys;
            setup.keys.extend_from_slice(&announcement.keys);
        }
        setup
    }
}
