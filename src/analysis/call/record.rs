//! A call, or another exchange, as it is shown and exported.

use std::net::{IpAddr, Ipv4Addr};

use mcxscope_dissectors::{Service, Severity, Urgency};

use super::event::{Event, EventKind};
use super::ladder::Rung;
use super::media::CallStream;
use super::priority::Priority;
use super::roster::Roster;
use super::talk::Talk;
use crate::analysis::dialog::{Ending, Outcome};
use crate::analysis::message::{Moment, Nanos, Purpose, Side, Text};
use crate::analysis::topology::{End, Nodes, Path, PerEnd};

/// The headers of an MC message name the server, and its bodies the users behind it.
#[derive(Clone, Default)]
pub(super) struct Parties {
    /// As From and To have them.
    pub headers: PerEnd<Option<Text>>,
    /// The MC ID by which the server addresses the client.
    pub invited: Option<Text>,
    /// The user on whose behalf the server calls.
    pub calling: Option<Text>,
    /// The user whom the client calls.
    pub called: Option<Text>,
}

/// Counts the exchanges of all kinds, in order of appearance.
pub type CallId = u64;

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

impl Kind {
    pub const ALL: [Self; 5] =
        [Self::Call, Self::Registration, Self::Subscription, Self::Message, Self::Other];
}

pub struct Call {
    pub id: CallId,
    pub kind: Kind,
    /// From 1, among those of its kind.
    pub number: u64,
    pub service: Option<Service>,
    /// For another exchange, its event package, request type or method.
    pub session_type: Option<Text>,
    pub group: Option<Text>,
    /// Whether its control goes from peer to peer, or to many at once.
    pub is_serverless: bool,
    pub client_end: End,
    /// The end that called, if the capture shows it.
    pub caller_end: Option<End>,
    pub call_ids: Vec<Text>,
    pub outcome: Outcome,
    pub first: Moment,
    pub last: Moment,
    /// The message that started it, if the capture has that.
    pub opened: Option<Moment>,
    pub answered: Option<Moment>,
    pub ending: Option<Ending>,
    pub priority: Priority,
    pub path: Path,
    pub rungs: Vec<Rung>,
    pub events: Vec<Event>,
    pub talk: Talk,
    pub roster: Roster,
    /// The service settings that each notification brought.
    pub settings: Vec<(u64, Text)>,
    pub streams: Vec<CallStream>,
    /// How many findings of each severity its frames have.
    pub findings: [u32; 3],
    pub(super) parties: Parties,
}

impl Call {
    pub(super) fn new(id: CallId, kind: Kind, number: u64, at: Moment) -> Self {
        Self {
            id,
            kind,
            number,
            service: None,
            session_type: None,
            group: None,
            is_serverless: false,
            client_end: End::First,
            caller_end: None,
            call_ids: Vec::new(),
            outcome: Outcome::Ongoing,
            first: at,
            last: at,
            opened: None,
            answered: None,
            ending: None,
            priority: Priority::default(),
            path: Path::default(),
            rungs: Vec::new(),
            events: Vec::new(),
            talk: Talk::default(),
            roster: Roster::default(),
            settings: Vec::new(),
            streams: Vec::new(),
            findings: [0; 3],
            parties: Parties::default(),
        }
    }

    pub fn side(&self, end: End) -> Side {
        if end == self.client_end { Side::Client } else { Side::Server }
    }

    pub fn end(&self, side: Side) -> End {
        if side == Side::Client { self.client_end } else { self.client_end.other() }
    }

    /// The address that is nearest to the client.
    pub fn client(&self) -> IpAddr {
        self.path.terminal(self.client_end).map_or(Ipv4Addr::UNSPECIFIED.into(), |address| address.ip())
    }

    /// With the client at the left.
    pub fn nodes(&self) -> Nodes {
        self.path.nodes(self.client_end)
    }

    pub fn has_start(&self) -> bool {
        self.opened.is_some()
    }

    pub fn is_over(&self) -> bool {
        self.outcome.is_over()
    }

    /// Whether it has had an emergency or imminent peril.
    pub fn is_urgent(&self) -> bool {
        self.priority.highest() > Urgency::Normal
    }

    /// Its warnings and errors.
    pub fn faults(&self) -> u32 {
        self.findings[Severity::Warning as usize].saturating_add(self.findings[Severity::Error as usize])
    }

    pub fn has_failed(&self) -> bool {
        matches!(self.outcome, Outcome::Rejected(_))
    }

    /// From the request to the answer.
    pub fn setup(&self) -> Option<Nanos> {
        let (opened, answered) =
            self.opened.zip(self.answered).filter(|(opened, answered)| opened != answered)?;
        Some(answered.since(opened).max(0))
    }

    /// From the answer to the end.
    pub fn duration(&self) -> Option<Nanos> {
        self.ending.as_ref()?.duration
    }

    /// What each of its requests was for, where it is no call.
    pub fn purposes(&self) -> impl DoubleEndedIterator<Item = &Purpose> {
        self.events.iter().filter_map(|event| match &event.kind {
            EventKind::Request(purpose) => Some(purpose),
            _ => None,
        })
    }

    pub(super) fn tell(&mut self, at: Moment, by: End, kind: EventKind) {
        self.events.push(Event { at, by, kind });
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.rungs.shrink_to_fit();
        self.events.shrink_to_fit();
        self.streams.shrink_to_fit();
        self.call_ids.shrink_to_fit();
        self.path.shrink_to_fit();
        self.talk.shrink_to_fit();
    }

    pub(super) fn retire_before(&mut self, frame: u64) {
        self.rungs.retain(|rung| rung.at.frame >= frame);
        self.events.retain(|event| event.at.frame >= frame);
        self.streams.retain(|own| own.stream.last.frame >= frame);
        self.talk.retire_before(frame);
        self.roster.retire_before(frame);
        self.priority.retire_before(frame);
        // The last one before `frame` still holds.
        self.settings.drain(..self.settings.partition_point(|(at, _)| *at < frame).saturating_sub(1));
    }
}
