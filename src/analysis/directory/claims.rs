//! The ports and SSRCs that calls have announced, by which their media and control packets are found.

use std::net::SocketAddr;

use mcxscope_dissectors::Flow;

use super::Directory;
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
        let by_any_port = by_port.clone().next();
        let found = |owner: Owner| (owner.call, Some(owner.side));
        control_ssrc
            .and_then(|ssrc| self.by_ssrc(flow, ssrc))
            .or_else(|| by_port.filter(|owner| !owner.is_shared).max_by_key(|owner| owner.call))
            .map(found)
            .or_else(|| self.by_hosts(flow, by_any_port.is_some()))
            .or(by_any_port.map(found))
    }

    fn by_ssrc(&self, flow: &Flow, ssrc: u64) -> Option<Owner> {
        let owner = self.owners.get(&Claim::Ssrc(ssrc)).filter(|owner| !owner.is_shared)?;
        let claims = &self.get(owner.call)?.working.as_ref()?.claims;
        [flow.source, flow.destination]
            .into_iter()
            .any(|port| claims.contains(&Claim::Port(port)))
            .then_some(owner.peer())
    }

    /// With a shared port at one end, the client's address is enough; without, both must fit.
    fn by_hosts(&self, flow: &Flow, has_shared_port: bool) -> Option<(CallNumber, Option<Side>)> {
        let hosts @ [source, destination] = [flow.source.ip(), flow.destination.ip()];
        let fits =
            |call: &Call| if has_shared_port { hosts.contains(&call.client) } else { call.is_between(hosts) };
        let (call, _) = self.near(flow).find(|(call, _)| !call.is_over() && fits(call))?;
        let sender = if source == call.client { Side::Client } else { Side::Server };
        Some((call.id, (source != destination).then_some(sender)))
    }
}
