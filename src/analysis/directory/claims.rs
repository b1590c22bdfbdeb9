//! The ports and SSRCs that calls have announced, by which their media and control packets are found.

use std::net::SocketAddr;

use mcxscope_dissectors::Flow;

use super::{Directory, Working};
use crate::analysis::call::{Call, CallNumber, Side};

/// What one side of a call has asked to receive with.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Claim {
    Port(SocketAddr),
    /// In the header of control messages.
    Ssrc(u64),
}

#[derive(Clone, Copy)]
pub(super) struct Owner {
    pub call: CallNumber,
    side: Side,
    /// Another live call announced it too, as with a server that uses one port for all.
    is_shared: bool,
}

impl Owner {
    fn peer(self) -> Self {
        Self { side: self.side.other(), ..self }
    }
}

impl Directory {
    pub fn claim(&mut self, claim: Claim, call: CallNumber, side: Side) {
        let earlier = self.owners.get(&claim).copied();
        let is_shared = earlier.is_some_and(|earlier| {
            if earlier.call == call {
                earlier.is_shared
            } else {
                self.get(earlier.call).is_some_and(|other| !other.is_over())
            }
        });
        self.owners.insert(claim, Owner { call, side, is_shared });
        let working = self.calls.get_mut(&call).and_then(|call| call.working.as_mut());
        if let Some(working) = working.filter(|_| earlier.is_none_or(|earlier| earlier.call != call)) {
            working.claims.push(claim);
        }
    }

    /// Gives each claim of a call to its other side.
    pub fn swap_sides(&mut self, id: CallNumber) {
        self.change_claims(id, Owner::peer);
    }

    fn change_claims(&mut self, id: CallNumber, change: impl Fn(Owner) -> Owner) {
        let working = self.calls.get(&id).and_then(|call| call.working.as_ref());
        for claim in working.into_iter().flat_map(|working| &working.claims) {
            if let Some(owner) = self.owners.get_mut(claim).filter(|owner| owner.call == id) {
                *owner = change(*owner);
            }
        }
    }

    pub(super) fn hand_over_claims(&mut self, from: CallNumber, to: CallNumber) {
        self.change_claims(from, |owner| Owner { call: to, ..owner });
    }

    /// The call that a media or control packet belongs to, and its sender if that can be told.
    ///
    /// NAT may have changed one end's address and port, and a port may be shared by many calls,
    /// so each clue is tried in order of how much it proves.
    pub fn find(&self, flow: &Flow, control_ssrc: Option<u64>) -> Option<(CallNumber, Option<Side>)> {
        let owner = |port| self.owners.get(&Claim::Port(port)).copied();
        let by_port = [owner(flow.source), owner(flow.destination).map(Owner::peer)].into_iter().flatten();
        let by_port =
            by_port.filter(|owner| control_ssrc.is_none() || !self.is_of_another_client(owner.call, flow));
        let by_any_port = by_port.clone().next();
        let found = |owner: Owner| (owner.call, Some(owner.side));
        control_ssrc
            .and_then(|ssrc| self.by_ssrc(flow, ssrc))
            .or_else(|| by_port.filter(|owner| !owner.is_shared).max_by_key(|owner| owner.call))
            .map(found)
            .or_else(|| self.by_hosts(flow, by_any_port.is_some(), control_ssrc.is_some()))
            .or(by_any_port.map(found))
    }

    pub fn owner_of(&self, port: SocketAddr) -> Option<(&Call, Side)> {
        let owner = self.owners.get(&Claim::Port(port)).filter(|owner| !owner.is_shared)?;
        Some((self.get(owner.call)?, owner.side))
    }

    /// With no SDP to go by, nothing says that the server's port belongs to one call alone.
    fn is_of_another_client(&self, id: CallNumber, flow: &Flow) -> bool {
        let working =
            self.get(id).and_then(|call| call.working.as_ref()).filter(|working| !working.has_invite_dialog);
        working
            .and_then(|working| working.control_port)
            .is_some_and(|port| ![flow.source.ip(), flow.destination.ip()].contains(&port.ip()))
    }

    fn by_ssrc(&self, flow: &Flow, ssrc: u64) -> Option<Owner> {
        let owner = self.owners.get(&Claim::Ssrc(ssrc)).filter(|owner| !owner.is_shared)?;
        let claims = &self.get(owner.call)?.working.as_ref()?.claims;
        [flow.source, flow.destination]
            .into_iter()
            .any(|port| claims.contains(&Claim::Port(port)))
            .then_some(owner.peer())
    }

    /// Both addresses must be the call's. The client's alone will do where the other end is a shared
    /// port or the SDP was not captured. Among several calls, the nearest control port decides.
    fn by_hosts(
        &self,
        flow: &Flow,
        has_shared_port: bool,
        is_control: bool,
    ) -> Option<(CallNumber, Option<Side>)> {
        let hosts @ [source, _] = [flow.source.ip(), flow.destination.ip()];
        let fits = |call: &Call, working: &Working| {
            let lacks_its_sdp = !call.has_start && working.claims.is_empty();
            match (has_shared_port, lacks_its_sdp) {
                (false, false) => call.is_between(hosts),
                (false, true) if self.near(flow).all(|(other, _)| other.id == call.id) => true,
                _ => hosts.contains(&call.client),
            }
        };
        let distance = |working: &Working| {
            let from = |port: SocketAddr| {
                port.port().abs_diff(if port.ip() == source { flow.source } else { flow.destination }.port())
            };
            working.control_port.map_or(0, from)
        };
        let is_other_control = |working: &Working| is_control && !has_shared_port && distance(working) > 0;
        let candidates = self
            .near(flow)
            .filter(|(call, working)| !call.is_over() && fits(call, working) && !is_other_control(working));
        let (call, _) = candidates.min_by_key(|(_, working)| distance(working))?;
        Some((call.id, call.sender_of(flow)))
    }
}
