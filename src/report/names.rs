//! What users and nodes are called.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};

use mcxscope_dissectors::Printable;
use serde::Deserialize;

use crate::analysis::Analysis;
use crate::analysis::call::Call;
use crate::analysis::message::user_part;
use crate::analysis::topology::{Identity, Node, Role};

/// An address that the user has named, with all of its ports or with one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub struct Host(IpAddr, Option<u16>);

impl From<IpAddr> for Host {
    fn from(address: IpAddr) -> Self {
        Self(address, None)
    }
}

impl TryFrom<String> for Host {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let with_port = || text.parse().map(|address: SocketAddr| Self(address.ip(), Some(address.port())));
        let host = text.parse::<IpAddr>().map(Self::from).or_else(|_| with_port());
        host.map_err(|_| {
            format!("`{}` is no address, such as 192.0.2.1 or 192.0.2.1:5060", Printable(text.as_bytes()))
        })
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(transparent)]
pub struct Aliases(pub BTreeMap<Host, String>);

impl Aliases {
    pub fn of(&self, address: IpAddr, port: Option<u16>) -> Option<&String> {
        self.0.get(&Host(address, port)).or_else(|| self.0.get(&address.into()))
    }
}

fn role_name(role: Role) -> &'static str {
    match role {
        Role::Registrar => "registrar",
        Role::Proxy => "proxy",
        Role::InterrogatingCscf => "I-CSCF",
        Role::ServingCscf => "S-CSCF",
        Role::ProxyCscf => "P-CSCF",
        Role::McServer => "MC server",
    }
}

#[derive(Clone, Copy)]
pub struct Namer<'a> {
    pub analysis: &'a Analysis,
    pub aliases: &'a Aliases,
}

impl Namer<'_> {
    /// The name that the user or the capture gives a node, whatever call it is in.
    pub fn of_addresses(self, addresses: &[SocketAddr]) -> Option<String> {
        let alias = addresses
            .iter()
            .find_map(|address| self.aliases.0.get(&Host(address.ip(), Some(address.port()))));
        let alias = alias.or_else(|| self.aliases.of(addresses.first()?.ip(), None));
        let Identity { resolved, role, user, host, .. } = self.analysis.identities().of(addresses);
        // "proxy" says less than the name that the node gives itself.
        let (generic, specific) = if role > Some(Role::Proxy) { (None, role) } else { (role, None) };
        let user = user.as_deref().map(user_part).filter(|_| role.is_none());
        let name = resolved
            .as_deref()
            .or(specific.map(role_name))
            .or(user)
            .or(host.as_deref())
            .or(generic.map(role_name));
        alias.map(|alias| Printable(alias.as_bytes()).to_string()).or(name.map(str::to_owned))
    }

    /// The name of the call's node that has a media address.
    pub fn of_media(self, call: &Call, address: SocketAddr) -> Option<String> {
        let nodes = call.nodes();
        Some(self.of_node(call, &nodes.all[nodes.index_of(call.path.find(address)?)]))
    }

    pub fn of_node(self, call: &Call, node: &Node) -> String {
        let by_end = || {
            let end = node.end?;
            let is_party = node.has_signalling
                && call.path.reaches(end)
                && (call.service.is_none() || end == call.client_end);
            let is_unaddressed = node.addresses.iter().all(|address| address.ip().is_unspecified());
            let has_sides = is_unaddressed
                || call.service.is_some()
                    && !call.is_serverless
                    && (end == call.client_end || !node.has_signalling);
            call.uri_of(end)
                .filter(|_| is_party)
                .map(|uri| user_part(uri))
                .or(has_sides.then(|| call.side(end).name()))
                .map(str::to_owned)
        };
        let by_use = || (!node.has_signalling && !call.is_serverless).then(|| "media".to_owned());
        let by_address =
            || node.addresses.first().map(|address| address.ip().to_string()).unwrap_or_default();
        self.of_addresses(&node.addresses).or_else(by_end).or_else(by_use).unwrap_or_else(by_address)
    }
}
