//! Every call, and the indices that find a packet's call without a search.

mod claims;
mod events;

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use mcxscope_dissectors::{Flow, Urgency};

pub(super) use self::claims::Claim;
use self::claims::Owner;
use super::call::{Call, CallNumber, Kind, Look, Outcome, Side, Text};
use super::control::OwedAck;
use super::observed::Observed;
use super::participant::Participant;
use super::roster::Roster;

/// How long after its end a call still takes stragglers: twice SIP's longest transaction.
const AFTERLIFE: i64 = 64_000_000_000;
/// How many of a host's latest calls are searched when no port or SSRC tells.
const RECENT_CALLS: usize = 16;

#[derive(Default)]
pub(super) struct Working {
    pub participant: Participant,
    pub owed_acks: Vec<OwedAck>,
    /// The server's Contact, which is the session identity.
    pub session: Option<Text>,
    pub has_invite_dialog: bool,
    pub is_pre_established: bool,
    /// Whether a message has shown which end is the client.
    pub has_sure_roles: bool,
    /// The priority before a re-INVITE that has not been acknowledged yet.
    pub former_urgency: Option<Urgency>,
    pub resource_priority: Option<Text>,
    /// Whether the priority is encrypted in SIP, so that control messages have to tell it.
    pub hides_urgency: bool,
    /// The frame of the latest request that got a final response.
    pub last_completed: u64,
    /// A later call on the same pre-established session.
    pub successor: Option<CallNumber>,
    pub claims: Vec<Claim>,
    /// Where the client's end of the control messages was last seen.
    pub control_port: Option<SocketAddr>,
    /// When a REFER asked for this call on a pre-established session.
    pub referred_at: Option<i64>,
    /// The time and content of the latest control message from each side, to tell copies.
    pub last_control: [(i64, u64); 2],
}

#[derive(Default)]
pub(super) struct Directory {
    calls: HashMap<CallNumber, Box<Call>>,
    order: VecDeque<CallNumber>,
    next_id: CallNumber,
    owners: HashMap<Claim, Owner>,
    by_host: HashMap<IpAddr, VecDeque<CallNumber>>,
    closing: VecDeque<(i64, CallNumber)>,
    looks: HashSet<Arc<Look>>,
}

impl Directory {
    pub fn get(&self, id: CallNumber) -> Option<&Call> {
        self.calls.get(&id).map(Box::as_ref)
    }

    /// The call, or the latest one on its pre-established session, unless it has been closed.
    pub fn current(&mut self, id: CallNumber) -> Option<&mut Call> {
        let mut latest = id;
        while let Some(next) = self.get(latest)?.working.as_ref()?.successor {
            latest = next;
        }
        // A session may have had thousands of calls, so the way is not walked twice.
        if latest != id {
            self.calls.get_mut(&id)?.working.as_mut()?.successor = Some(latest);
        }
        self.calls.get_mut(&latest).map(Box::as_mut)
    }

    pub fn count(&self) -> usize {
        self.order.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Call> {
        self.order.iter().filter_map(|id| self.get(*id))
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Call> {
        self.calls.values_mut().map(Box::as_mut)
    }

    pub fn create(&mut self, kind: Kind, message: &Observed<'_>, sender: Side) -> CallNumber {
        let id = self.next_id;
        self.next_id += 1;
        let client =
            if sender == Side::Client { message.flow.source.ip() } else { message.flow.destination.ip() };
        let call = Call {
            id,
            kind,
            service: None,
            session_type: None,
            group: None,
            user: None,
            peer: None,
            client,
            call_ids: Vec::new(),
            outcome: Outcome::Ongoing,
            has_start: false,
            first_frame: message.frame,
            last_frame: message.frame,
            start: message.time,
            priority: Vec::new(),
            lanes: Vec::new(),
            events: Vec::new(),
            roster: Roster::default(),
            settings: Vec::new(),
            setup: None,
            grants: Vec::new(),
            streams: Vec::new(),
            working: Some(Box::default()),
        };
        self.calls.insert(id, Box::new(call));
        self.order.push_back(id);
        if kind == Kind::Call {
            self.note_host(message.flow.source.ip(), id);
            self.note_host(message.flow.destination.ip(), id);
        }
        id
    }

    fn note_host(&mut self, host: IpAddr, id: CallNumber) {
        let recent = self.by_host.entry(host).or_default();
        recent.truncate(RECENT_CALLS - 1);
        recent.push_front(id);
    }

    /// A host that passes the server's request on was a proxy, and not the client.
    pub fn follow_relay(&mut self, id: CallNumber, flow: &Flow) {
        let relays =
            |call: &&mut Call| call.client == flow.source.ip() && call.outcome == Outcome::Unanswered;
        let Some(call) = self.current(id).filter(relays) else { return };
        call.client = flow.destination.ip();
        if call.kind == Kind::Call {
            self.note_host(flow.destination.ip(), id);
        }
    }

    /// The latest open calls that involve either end of `flow`, newest first for each.
    pub fn near(&self, flow: &Flow) -> impl Iterator<Item = (&Call, &Working)> {
        let ids = [flow.source.ip(), flow.destination.ip()]
            .into_iter()
            .filter_map(|host| self.by_host.get(&host))
            .flatten();
        ids.filter_map(|id| self.get(*id)).filter_map(|call| Some((call, call.working.as_deref()?)))
    }

    pub fn end(&mut self, id: CallNumber, outcome: Outcome, now: i64) {
        if let Some(call) = self.calls.get_mut(&id) {
            call.outcome = if call.is_over() { call.outcome } else { outcome };
            self.closing.push_back((now.saturating_add(AFTERLIFE), id));
        }
    }

    /// Starts the next call on a pre-established session, which takes over its dialog and ports.
    pub fn succeed(&mut self, id: CallNumber, message: &Observed<'_>, sender: Side) -> CallNumber {
        let next = self.create(Kind::Call, message, sender);
        self.hand_over_claims(id, next);
        if let [Some(old), Some(new)] = self.calls.get_disjoint_mut([&id, &next])
            && let Some((was, is)) = old.working.as_deref_mut().zip(new.working.as_deref_mut())
        {
            (new.service, new.user, new.client) = (old.service, old.user.clone(), old.client);
            new.call_ids.extend(old.call_ids.first().cloned());
            (is.is_pre_established, is.has_invite_dialog, was.successor) = (true, true, Some(next));
            is.claims = std::mem::take(&mut was.claims);
            old.outcome = Outcome::Ended;
        }
        next
    }

    pub fn next_to_close(&mut self, now: i64) -> Option<&mut Call> {
        loop {
            let (_, id) = self.closing.pop_front_if(|(deadline, _)| *deadline < now)?;
            if self.get(id).is_some_and(|call| call.is_over() && call.working.is_some()) {
                return self.calls.get_mut(&id).map(Box::as_mut);
            }
        }
    }

    /// Frees what only a call in progress needs.
    pub fn close(&mut self, id: CallNumber) {
        let Some(call) = self.calls.get_mut(&id) else { return };
        let Some(working) = call.working.take() else { return };
        call.events.shrink_to_fit();
        call.streams.shrink_to_fit();
        call.priority.shrink_to_fit();
        call.lanes.shrink_to_fit();
        call.call_ids.shrink_to_fit();
        call.grants.shrink_to_fit();
        for claim in working.claims {
            if self.owners.get(&claim).is_some_and(|owner| owner.call == id) {
                self.owners.remove(&claim);
            }
        }
        if self.by_host.get(&call.client).is_some_and(|recent| recent.iter().all(|other| *other == id)) {
            self.by_host.remove(&call.client);
        }
    }

    pub fn retire_before(&mut self, frame: u64) {
        self.calls.retain(|_, call| call.last_frame >= frame);
        for call in self.calls.values_mut() {
            call.events.drain(..call.events.partition_point(|event| event.frame < frame));
            call.grants.retain(|(granted, _)| *granted >= frame);
            call.roster.retire_before(frame);
            // The last one before `frame` still holds.
            call.priority.drain(..call.priority.partition_point(|(at, _)| *at < frame).saturating_sub(1));
            call.settings.drain(..call.settings.partition_point(|(at, _)| *at < frame).saturating_sub(1));
        }
        let calls = &self.calls;
        self.order.retain(|id| calls.contains_key(id));
        self.owners.retain(|_, owner| calls.contains_key(&owner.call));
        self.by_host.retain(|_, recent| recent.iter().any(|id| calls.contains_key(id)));
    }
}
