//! Whose every message is checked: the MC clients or, if there are none, whoever starts an exchange.

use std::net::IpAddr;

use foldhash::HashSet;

use crate::analysis::Analysis;
use crate::analysis::call::Call;

/// An endless capture forgets the hosts when there are more.
const MOST_HOSTS: usize = 1_000_000;

/// It outlasts the calls that it has learned from.
#[derive(Default)]
pub(super) struct Clients {
    has_mc: bool,
    servers: HashSet<IpAddr>,
    pub hosts: HashSet<IpAddr>,
}

impl Clients {
    pub fn learn(&mut self, analysis: &Analysis) {
        let has_mc = self.has_mc || analysis.calls().any(|call| call.service.is_some());
        if has_mc != self.has_mc || self.hosts.len() + self.servers.len() > MOST_HOSTS {
            *self = Self { has_mc, ..Self::default() };
        }
        // A proxy can be all that the capture shows of an end.
        let calls = || {
            analysis
                .calls()
                .filter(|call| call.service.is_some() == has_mc && call.path.reaches(call.client_end))
        };
        self.servers.extend(calls().filter(|call| call.has_start()).flat_map(far_hosts));
        // An exchange without its start may have the roles wrong.
        let sure = calls().filter(|call| call.has_start() || !self.servers.contains(&call.client()));
        self.hosts.extend(sure.map(Call::client));
    }
}

fn far_hosts(call: &Call) -> impl Iterator<Item = IpAddr> {
    let ends = call.rungs.iter().take(1).flat_map(|rung| rung.hop);
    ends.map(|endpoint| call.path.address(endpoint).ip()).filter(|host| *host != call.client())
}
