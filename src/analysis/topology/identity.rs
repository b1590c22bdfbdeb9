//! What the capture as a whole shows about each address, from which nodes get their names.

use std::net::{IpAddr, SocketAddr};

use foldhash::HashMap;

use crate::analysis::message::{HostPort, Method, Sip, Text, user_part};

const MOST_ADDRESSES: usize = 100_000;

/// In rising order of how much it says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Registrar,
    Proxy,
    InterrogatingCscf,
    ServingCscf,
    ProxyCscf,
    McServer,
}

impl Role {
    /// TS 23.003 leaves these names to the operator, but nearly all begin with the role.
    fn in_host_name(host: &str) -> Option<Self> {
        let start: String = host.chars().filter(|letter| *letter != '-').take(5).collect();
        match start.to_ascii_lowercase().as_str() {
            "pcscf" => Some(Self::ProxyCscf),
            "scscf" => Some(Self::ServingCscf),
            "icscf" => Some(Self::InterrogatingCscf),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Identity {
    /// The name that the capture file gives its IP address.
    pub resolved: Option<Text>,
    pub role: Option<Role>,
    /// The URI of the only user that it speaks for.
    pub user: Option<Text>,
    /// The name by which Via or Route calls it.
    pub host: Option<Text>,
    /// As a gateway or a back-to-back user agent does.
    speaks_for_many: bool,
}

impl Identity {
    fn speaks_for(&mut self, user: Option<Text>) {
        match (&self.user, user) {
            (Some(known), Some(user)) if user_part(known) != user_part(&user) => {
                (self.user, self.speaks_for_many) = (None, true);
            }
            (None, user) if !self.speaks_for_many => self.user = user,
            _ => {}
        }
    }

    fn is_called(&mut self, name: &HostPort<'_>) {
        // A WebSocket client makes up a name in the domain `invalid` (RFC 7118 5).
        if self.host.is_none() && name.ip().is_none() && !name.host.ends_with(".invalid") {
            self.role = self.role.max(Role::in_host_name(&name.host));
            self.host = Some(name.host.as_ref().into());
        }
    }

    fn merge(mut self, other: &Self) -> Self {
        self.speaks_for_many |= other.speaks_for_many;
        self.speaks_for(other.user.clone());
        self.user = self.user.filter(|_| !self.speaks_for_many);
        Self { role: self.role.max(other.role), host: self.host.or_else(|| other.host.clone()), ..self }
    }
}

#[derive(Default)]
pub struct Identities {
    by_address: HashMap<SocketAddr, Identity>,
    resolved: HashMap<IpAddr, Text>,
}

impl Identities {
    /// Of the node that has these addresses.
    pub fn of(&self, addresses: &[SocketAddr]) -> Identity {
        let known = addresses.iter().filter_map(|address| self.by_address.get(address));
        let resolved = addresses.iter().find_map(|address| self.resolved.get(&address.ip())).cloned();
        known.fold(Identity { resolved, ..Identity::default() }, Identity::merge)
    }

    pub fn resolve(&mut self, address: IpAddr, name: Text) {
        if self.resolved.len() < MOST_ADDRESSES {
            self.resolved.entry(address).or_insert(name);
        }
    }

    pub fn assign(&mut self, address: SocketAddr, role: Role) {
        if let Some(identity) = self.entry(address) {
            identity.role = identity.role.max(Some(role));
        }
    }

    pub fn learn(&mut self, sip: &Sip<'_>) {
        match sip.status {
            // A proxy sends these in its own name, with a Via of its own only.
            None if sip.method.follows_invite() => {}
            None => self.learn_from_request(sip),
            Some(_) => self.learn_from_response(sip),
        }
    }

    fn learn_from_request(&mut self, sip: &Sip<'_>) {
        let flow = sip.view.flow;
        if let Some(sender) = self.entry(flow.source) {
            sip.sent_by().inspect(|name| sender.is_called(name));
            if sip.depth > 1 {
                sender.role = sender.role.max(Some(Role::Proxy));
            } else if sip.is_initial() && sip.method != Method::Options {
                sender.speaks_for(sip.from());
            }
        }
        // An outbound proxy need not be in the Route, which then names a node beyond it.
        let names_receiver = |name: &HostPort<'_>| {
            name.port.unwrap_or(5060) == flow.destination.port()
                && (sip.depth > 1 || sip.routes().count() > 1)
        };
        if let Some((name, receiver)) =
            sip.next_hop().filter(names_receiver).zip(self.entry(flow.destination))
        {
            receiver.is_called(&name);
        }
    }

    fn learn_from_response(&mut self, sip: &Sip<'_>) {
        let source = sip.view.flow.source;
        match sip.method {
            Method::Register if sip.offers_security() => self.assign(source, Role::ProxyCscf),
            Method::Register if sip.is_success() => self.assign(source, Role::Registrar),
            Method::Invite if !sip.is_failure() && sip.is_from_own_contact() => {
                self.entry(source).into_iter().for_each(|callee| callee.speaks_for(sip.to()));
            }
            _ => {}
        }
    }

    fn entry(&mut self, address: SocketAddr) -> Option<&mut Identity> {
        match self.by_address.len() {
            _ if address.ip().is_unspecified() => None,
            MOST_ADDRESSES.. => self.by_address.get_mut(&address),
            _ => Some(self.by_address.entry(address).or_default()),
        }
    }
}
