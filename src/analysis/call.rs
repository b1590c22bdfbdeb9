//! A call, or another exchange, as it is shown and exported.

use std::net::IpAddr;
use std::sync::Arc;

use mcxscope_dissectors::{Flow, Service, Urgency};

use super::directory::Working;
use super::media::Stream;
use super::participant::Turn;
use super::roster::Roster;

/// Captured text that is safe to print.
pub type Text = Arc<str>;

/// Calls are numbered in order of appearance.
pub type CallNumber = u64;

/// The service that a feature tag, ICSI or `m=` line has as one of its words.
pub(super) fn service_named_in(text: &[u8]) -> Option<Service> {
    text.rsplit(|byte| matches!(byte, b'.' | b' ')).take(2).find_map(Service::named)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Call,
    Registration,
    Subscription,
    Message,
    /// OPTIONS, PUBLISH and the like.
    Other,
}

/// The two ends of an exchange. In a call that is not MC, the caller counts as the client.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Client,
    Server,
}

impl Side {
    pub fn other(self) -> Self {
        if self == Self::Client { Self::Server } else { Self::Client }
    }

    pub fn name(self) -> &'static str {
        if self == Self::Client { "client" } else { "server" }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Unanswered,
    Ongoing,
    Rejected(u16),
    Ended,
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Unanswered => f.pad("unanswered"),
            Self::Ongoing => f.pad("ongoing"),
            Self::Rejected(code) => f.pad(&format!("rejected {code}")),
            Self::Ended => f.pad("ended"),
        }
    }
}

pub fn urgency_name(urgency: Urgency) -> &'static str {
    match urgency {
        Urgency::Normal => "normal",
        Urgency::ImminentPeril => "imminent-peril",
        Urgency::Emergency => "emergency",
    }
}

/// A column of the ladder. Client and server get one each even when they share an address.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lane {
    pub address: IpAddr,
    pub side: Option<Side>,
}

/// The state of a call after one of its messages.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Status {
    /// `None` while the capture has not shown it.
    pub urgency: Option<Urgency>,
    pub turn: Turn,
    /// The other users who transmit, and those of them whom the client receives.
    pub transmitters: Vec<Text>,
    pub received: Vec<Text>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Plane {
    Signalling,
    Control,
    Media,
}

/// All of an event but its place in the capture. Calls are so alike that they share these.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Look {
    pub label: Box<str>,
    pub plane: Plane,
    pub sender: Side,
    /// Indices into [`Call::lanes`].
    pub from: u8,
    pub to: u8,
    pub status: Status,
}

/// A message, or a burst of media.
#[derive(Clone, Debug)]
pub struct Event {
    pub frame: u64,
    /// Milliseconds since the call's first message.
    pub milliseconds: u32,
    /// For a message, its place among those of its frame; for a burst, its number of packets.
    pub number: u32,
    pub look: Arc<Look>,
}

impl Event {
    pub fn label(&self) -> String {
        match (self.look.plane, self.number) {
            (Plane::Media, 1) => format!("{}, 1 packet", self.look.label),
            (Plane::Media, count) => format!("{}, {count} packets", self.look.label),
            _ => self.look.label.to_string(),
        }
    }
}

pub struct Call {
    pub id: CallNumber,
    pub kind: Kind,
    pub service: Option<Service>,
    /// For another exchange, its event package, request type or method.
    pub session_type: Option<Text>,
    pub group: Option<Text>,
    /// The client's URI.
    pub user: Option<Text>,
    /// The other party, where there is no group.
    pub peer: Option<Text>,
    pub client: IpAddr,
    pub call_ids: Vec<Text>,
    pub outcome: Outcome,
    /// Whether the capture has the request that started it.
    pub has_start: bool,
    pub first_frame: u64,
    pub last_frame: u64,
    /// Nanoseconds since the capture's first frame.
    pub start: i64,
    /// Each change of priority, with its frame.
    pub priority: Vec<(u64, Urgency)>,
    pub lanes: Vec<Lane>,
    pub events: Vec<Event>,
    pub roster: Roster,
    /// The service settings that each notification brought.
    pub settings: Vec<(u64, Text)>,
    /// The frame of the answer, and the nanoseconds since the INVITE.
    pub setup: Option<(u64, i64)>,
    /// The frame of each grant, and the nanoseconds since its request.
    pub grants: Vec<(u64, i64)>,
    pub streams: Vec<Stream>,
    /// What is needed only while more may come.
    pub(super) working: Option<Box<Working>>,
}

impl Call {
    /// Such as `MCVideo chat`.
    pub fn title(&self) -> String {
        let noun = ["call", "registration", "subscription", "message", "request"][self.kind as usize];
        let service = self.service.map_or("SIP", Service::title);
        match &self.session_type {
            Some(kind) if self.kind == Kind::Call || self.kind == Kind::Other => format!("{service} {kind}"),
            Some(kind) => format!("{service} {kind} {noun}"),
            None => format!("{service} {noun}"),
        }
    }

    pub fn highest_urgency(&self) -> Urgency {
        self.priority.iter().map(|(_, urgency)| *urgency).max().unwrap_or_default()
    }

    pub(super) fn is_between(&self, hosts: [IpAddr; 2]) -> bool {
        hosts.iter().all(|host| self.lanes.iter().any(|lane| lane.address == *host))
    }

    /// Who sent a packet, as far as its addresses tell. One of them may be new to the call.
    pub(super) fn sender_of(&self, flow: &Flow) -> Option<Side> {
        let (source, destination) = (flow.source.ip(), flow.destination.ip());
        let is_known = self.lanes.iter().any(|lane| lane.address == source);
        let is_client = source == self.client || destination != self.client && !is_known;
        (source != destination).then_some(if is_client { Side::Client } else { Side::Server })
    }

    pub fn is_over(&self) -> bool {
        matches!(self.outcome, Outcome::Ended | Outcome::Rejected(_))
    }

    pub(super) fn urgency(&self) -> Option<Urgency> {
        self.priority.last().map(|(_, urgency)| *urgency)
    }

    pub(super) fn set_urgency(&mut self, frame: u64, urgency: Urgency) {
        if self.urgency() != Some(urgency) {
            self.priority.push((frame, urgency));
        }
    }
}
