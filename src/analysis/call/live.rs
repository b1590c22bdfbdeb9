//! What a call needs only while more of it may come.

use std::net::{IpAddr, SocketAddr};

use super::acks::Acks;
use super::floor::Participant;
use super::ladder::Looks;
use super::media::Media;
use super::record::Call;
use super::session::Session;
use crate::analysis::dialog::{Leg, Outcome, PATIENCE, Usage};
use crate::analysis::message::{Moment, Nanos, SECOND, Side, Text, Token};
use crate::analysis::topology::{End, PerEnd};

/// Each user who waits, with their first request.
#[derive(Default)]
pub(super) struct Requests(pub Vec<(Text, Moment)>);

impl Requests {
    pub fn take(&mut self, user: Option<&Text>) -> Option<Moment> {
        Some(self.0.remove(self.0.iter().position(|(known, _)| Some(known) == user)?).1)
    }
}

/// What MONP knows a call by.
pub(super) struct OffNetwork {
    /// Its key in the directory's index.
    pub key: Text,
    /// `None` while it has only been probed for.
    pub call_id: Option<u16>,
}

/// How long after its end a call still takes stragglers: twice SIP's longest transaction.
const AFTERLIFE: Nanos = 2 * PATIENCE;
const SHORTEST_AFTERLIFE: Nanos = 2 * SECOND;
/// How long a call may wait for a person, to type a password or to pick up.
const HUMAN_PATIENCE: Nanos = 600 * SECOND;

#[derive(Default)]
pub struct Live {
    pub legs: Vec<Leg>,
    /// The leg whose outcome is the call's.
    pub(super) main: Option<usize>,
    pub participant: Participant,
    pub acks: Acks,
    pub media: Media,
    pub(super) session: Session,
    pub(super) peer_requests: Requests,
    pub(super) off_network: Option<OffNetwork>,
    /// Whether a message has shown which end is the client.
    pub(super) has_sure_roles: bool,
    /// Where each end's control messages were last seen.
    pub(super) control_flow: Option<PerEnd<SocketAddr>>,
    /// The address that SIP gives for each end, which may lie beyond a proxy.
    pub(super) named_hosts: PerEnd<Option<IpAddr>>,
    /// The latest control message from each end, to tell copies.
    pub(super) latest_control: PerEnd<(Moment, Token)>,
    /// Its keys in the directory's indices.
    pub(super) hosts: Vec<IpAddr>,
    pub(super) registered_user: Option<Text>,
    /// How far its own times are ahead of the capture's, as they are inside HEP.
    pub(super) skew: Nanos,
    /// When the directory will look at it next, by the capture's clock.
    pub(super) alarm: Option<Nanos>,
}

impl Live {
    pub(super) fn main_leg(&self) -> Option<&Leg> {
        self.legs.get(self.main?)
    }

    /// Whether its INVITE dialog has shown, rather than control messages or a subscription alone.
    pub fn has_invite_dialog(&self) -> bool {
        self.main_leg().is_some_and(|leg| leg.usage == Usage::Session)
    }

    pub fn has_seen_control(&self) -> bool {
        self.control_flow.is_some()
    }

    /// The frame of the latest request that got its final response.
    pub fn last_completed(&self) -> u64 {
        self.legs.iter().map(|leg| leg.last_completed).max().unwrap_or(0)
    }

    /// When nothing more is expected of the call.
    pub(super) fn closes_at(&self, call: &Call) -> Option<Nanos> {
        let quiet = match self.main_leg() {
            Some(leg) if leg.awaits_credentials() || call.outcome == Outcome::Unanswered => HUMAN_PATIENCE,
            // A pre-established session outlives its calls.
            Some(leg) if leg.outcome(Nanos::MAX).is_over() && call.is_over() => AFTERLIFE,
            None if self.off_network.is_some() && call.is_over() => AFTERLIFE,
            _ => return None,
        };
        Some(call.last.time + quiet)
    }

    pub(super) fn is_concluded(&self, call: &Call, now: Nanos) -> bool {
        let owes_nothing = self.legs.iter().all(|leg| leg.oldest_waiting().is_none());
        self.closes_at(call) == Some(call.last.time + AFTERLIFE)
            && owes_nothing
            && now - call.last.time >= SHORTEST_AFTERLIFE
    }

    /// The next time at which something becomes overdue, lapses or closes.
    pub(super) fn next_deadline(&self, call: &Call) -> Option<Nanos> {
        let overdue = self.legs.iter().filter_map(Leg::oldest_waiting).map(|since| since.time + PATIENCE);
        let lapse = self.main_leg().and_then(Leg::lapses_at).filter(|_| !call.is_over());
        overdue.chain(lapse).chain(self.closes_at(call)).min()
    }
}

/// A call that is still open to messages.
pub struct Active<'d> {
    pub call: &'d mut Call,
    pub live: &'d mut Live,
    pub(super) looks: &'d mut Looks,
}

impl Active<'_> {
    /// The call's own time when the capture's is `clock`.
    pub fn time_at(&self, clock: Nanos) -> Nanos {
        clock + self.live.skew
    }

    /// The first message whose content makes its sender `evident` settles which end is the client.
    pub(super) fn confirm_roles(&mut self, sender: End, evident: Side) {
        if !std::mem::replace(&mut self.live.has_sure_roles, true) && self.call.side(sender) != evident {
            self.call.client_end = self.call.client_end.other();
            self.live.participant.lose_track();
        }
    }
}
