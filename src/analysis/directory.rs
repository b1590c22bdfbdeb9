//! Every call, and the indices that find a packet's call in constant time.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use mcxscope_dissectors::{Flow, Urgency};

use super::call::{Call, CallId, Event, Kind, Lane, Look, Outcome, Plane, Side, Status, Text};
use super::control::OwedAck;
use super::observed::Observed;
use super::participant::{Participant, Turn};
use super::roster::Roster;

/// How long after its end a call still takes stragglers: twice SIP's longest transaction.
const AFTERLIFE: i64 = 64_000_000_000;
/// How many of a host's latest calls are searched when no port or SSRC tells.
const RECENT_CALLS: usize = 16;
const MOST_LANES: usize = 16;
const MOST_SHARED_LOOKS: usize = 50_000;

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
    /// The next call on the same pre-established session.
    pub successor: Option<CallId>,
    pub ports: Vec<SocketAddr>,
    pub ssrcs: Vec<u64>,
    /// The time and content of the latest control message from each side, to tell copies.
    pub last_control: [(i64, u64); 2],
}

#[derive(Clone, Copy)]
struct Owner {
    call: CallId,
    side: Side,
    /// Another live call announced it too, as with a server that uses one port for all.
    is_shared: bool,
}

#[derive(Default)]
pub(super) struct Directory {
    calls: HashMap<CallId, Box<Call>>,
    order: VecDeque<CallId>,
    next_id: CallId,
    by_port: HashMap<SocketAddr, Owner>,
    by_ssrc: HashMap<u64, Owner>,
    by_host: HashMap<IpAddr, VecDeque<CallId>>,
    closing: VecDeque<(i64, CallId)>,
    looks: HashSet<Arc<Look>>,
}

impl Directory {
    pub fn get(&self, id: CallId) -> Option<&Call> {
        self.calls.get(&id).map(Box::as_ref)
    }

    /// The call, or the latest one on its pre-established session, unless it has been closed.
    pub fn open(&mut self, mut id: CallId) -> Option<&mut Call> {
        while let Some(next) = self.get(id)?.working.as_ref()?.successor {
            id = next;
        }
        self.calls.get_mut(&id).map(Box::as_mut)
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

    pub fn create(&mut self, kind: Kind, message: &Observed<'_>, sender: Side) -> CallId {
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
            for host in [message.flow.source.ip(), message.flow.destination.ip()] {
                let recent = self.by_host.entry(host).or_default();
                recent.truncate(RECENT_CALLS - 1);
                recent.push_front(id);
            }
        }
        id
    }

    /// The latest open calls that involve either end of `flow`, newest first for each.
    pub fn near(&self, flow: &Flow) -> impl Iterator<Item = (&Call, &Working)> {
        let ids = [flow.source.ip(), flow.destination.ip()]
            .into_iter()
            .filter_map(|host| self.by_host.get(&host))
            .flatten();
        ids.filter_map(|id| self.get(*id)).filter_map(|call| Some((call, call.working.as_deref()?)))
    }

    fn claim(&self, earlier: Option<Owner>, call: CallId, side: Side) -> Owner {
        let is_rival = |earlier: Owner| {
            if earlier.call == call {
                earlier.is_shared
            } else {
                self.get(earlier.call).is_some_and(|other| !other.is_over())
            }
        };
        Owner { call, side, is_shared: earlier.is_some_and(is_rival) }
    }

    /// Notes that `side` of a call receives media or control at `port`.
    pub fn claim_port(&mut self, port: SocketAddr, call: CallId, side: Side) {
        let earlier = self.by_port.insert(port, self.claim(self.by_port.get(&port).copied(), call, side));
        if let Some(working) =
            self.working(call).filter(|_| earlier.is_none_or(|earlier| earlier.call != call))
        {
            working.ports.push(port);
        }
    }

    /// Notes that `side` of a call wants `ssrc` in the control messages sent to it.
    pub fn claim_ssrc(&mut self, ssrc: u64, call: CallId, side: Side) {
        let earlier = self.by_ssrc.insert(ssrc, self.claim(self.by_ssrc.get(&ssrc).copied(), call, side));
        if let Some(working) =
            self.working(call).filter(|_| earlier.is_none_or(|earlier| earlier.call != call))
        {
            working.ssrcs.push(ssrc);
        }
    }

    /// Gives each port and SSRC of a call to its other side.
    pub fn swap_sides(&mut self, id: CallId) {
        let Some(working) = self.calls.get(&id).and_then(|call| call.working.as_ref()) else { return };
        let swap = |owner: Option<&mut Owner>| {
            if let Some(owner) = owner.filter(|owner| owner.call == id) {
                owner.side = owner.side.other();
            }
        };
        working.ports.iter().for_each(|port| swap(self.by_port.get_mut(port)));
        working.ssrcs.iter().for_each(|ssrc| swap(self.by_ssrc.get_mut(ssrc)));
    }

    fn working(&mut self, id: CallId) -> Option<&mut Working> {
        self.calls.get_mut(&id)?.working.as_deref_mut()
    }

    /// The call that a media or control packet belongs to, and its sender if that can be told.
    ///
    /// NAT may have changed one end's address and port, and a port may be shared by many calls,
    /// so each clue is tried in order of how much it proves.
    pub fn find(&self, flow: &Flow, control_ssrc: Option<u64>) -> Option<(CallId, Option<Side>)> {
        let as_receiver = |owner: &Owner| Owner { side: owner.side.other(), ..*owner };
        let by_port =
            [self.by_port.get(&flow.source).copied(), self.by_port.get(&flow.destination).map(as_receiver)];
        let sole = |owner: &Owner| !owner.is_shared;
        let by_ssrc = || {
            let owner = as_receiver(self.by_ssrc.get(&control_ssrc?)?);
            let ports = &self.get(owner.call)?.working.as_ref()?.ports;
            (sole(&owner) && (ports.contains(&flow.source) || ports.contains(&flow.destination)))
                .then_some(owner)
        };
        let known = || by_port.into_iter().flatten();
        let found = |owner: Owner| (owner.call, Some(owner.side));
        let by_host = || {
            let (source, destination) = (flow.source.ip(), flow.destination.ip());
            let is_between = |call: &Call| {
                [source, destination].iter().all(|host| call.lanes.iter().any(|lane| lane.address == *host))
            };
            let fits = |(call, _): &(&Call, &Working)| {
                !call.is_over()
                    && if known().next().is_some() {
                        [source, destination].contains(&call.client)
                    } else {
                        is_between(call)
                    }
            };
            let (call, _) = self.near(flow).find(fits)?;
            Some((
                call.id,
                (source != destination).then_some(if source == call.client {
                    Side::Client
                } else {
                    Side::Server
                }),
            ))
        };
        by_ssrc()
            .or_else(|| known().filter(sole).max_by_key(|owner| owner.call))
            .map(found)
            .or_else(by_host)
            .or_else(|| known().next().map(found))
    }

    /// Adds a message to a call's ladder, with the call's state after it.
    pub fn record(&mut self, id: CallId, message: &Observed<'_>, sender: Side, plane: Plane, label: &str) {
        let Some(call) = self.calls.get_mut(&id) else { return };
        let (source, destination) = (message.flow.source.ip(), message.flow.destination.ip());
        let mut lane = |address, side| {
            let lane = Lane { address, side: (source == destination).then_some(side) };
            if !call.lanes.contains(&lane) && call.lanes.len() < MOST_LANES {
                call.lanes.push(lane);
            }
            call.lanes.iter().position(|known| *known == lane).unwrap_or(MOST_LANES - 1) as u8
        };
        // The client's lane comes first.
        let (from, to) = match sender {
            Side::Client => (lane(source, sender), lane(destination, sender.other())),
            Side::Server => {
                let to = lane(destination, sender.other());
                (lane(source, sender), to)
            }
        };
        let status = match &call.working {
            Some(working) if call.outcome != Outcome::Ended => working.participant.status(),
            _ => Status { turn: Turn::Gone, ..Status::default() },
        };
        let status = Status { urgency: call.urgency(), ..status };
        let look = Look { label: label.into(), plane, sender, from, to, status };
        if self.looks.len() >= MOST_SHARED_LOOKS {
            self.looks.clear();
        }
        let look = self.looks.get(&look).cloned().unwrap_or_else(|| {
            let look = Arc::new(look);
            self.looks.insert(Arc::clone(&look));
            look
        });
        let milliseconds = (message.time.saturating_sub(call.start).saturating_add(500_000) / 1_000_000)
            .clamp(0, u32::MAX.into()) as u32;
        let number = if plane == Plane::Media { 1 } else { message.index as u32 };
        call.events.push(Event { frame: message.frame, milliseconds, number, look });
        call.last_frame = message.frame;
    }

    pub fn end(&mut self, id: CallId, outcome: Outcome, now: i64) {
        if let Some(call) = self.calls.get_mut(&id).filter(|call| !call.is_over()) {
            call.outcome = outcome;
            self.closing.push_back((now.saturating_add(AFTERLIFE), id));
        }
    }

    /// Starts the next call on a pre-established session, which takes over its dialog and ports.
    pub fn succeed(&mut self, id: CallId, message: &Observed<'_>, sender: Side) -> CallId {
        let next = self.create(Kind::Call, message, sender);
        if let [Some(old), Some(new)] = self.calls.get_disjoint_mut([&id, &next])
            && let Some((was, is)) = old.working.as_deref_mut().zip(new.working.as_deref_mut())
        {
            (new.service, new.user, new.client) = (old.service, old.user.clone(), old.client);
            new.call_ids.extend(old.call_ids.first().cloned());
            (is.is_pre_established, is.has_invite_dialog, was.successor) = (true, true, Some(next));
            (is.ports, is.ssrcs) = (was.ports.clone(), was.ssrcs.clone());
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
    pub fn close(&mut self, id: CallId) {
        let Some(call) = self.calls.get_mut(&id) else { return };
        let Some(working) = call.working.take() else { return };
        call.events.shrink_to_fit();
        call.streams.shrink_to_fit();
        call.priority.shrink_to_fit();
        call.lanes.shrink_to_fit();
        call.call_ids.shrink_to_fit();
        call.grants.shrink_to_fit();
        for port in working
            .ports
            .iter()
            .filter(|port| self.by_port.get(port).is_some_and(|owner| owner.call == id))
            .collect::<Vec<_>>()
        {
            self.by_port.remove(port);
        }
        for ssrc in working
            .ssrcs
            .iter()
            .filter(|ssrc| self.by_ssrc.get(ssrc).is_some_and(|owner| owner.call == id))
            .collect::<Vec<_>>()
        {
            self.by_ssrc.remove(ssrc);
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
        }
        let calls = &self.calls;
        self.order.retain(|id| calls.contains_key(id));
        self.by_port.retain(|_, owner| calls.contains_key(&owner.call));
        self.by_ssrc.retain(|_, owner| calls.contains_key(&owner.call));
        self.by_host.retain(|_, recent| recent.iter().any(|id| calls.contains_key(id)));
    }
}
