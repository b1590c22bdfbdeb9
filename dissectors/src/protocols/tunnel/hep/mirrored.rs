//! The flow that a mirrored message travelled on.

use crate::model::{Transport, ip_address};
use crate::pass::Context;

pub(super) struct Mirrored<'a> {
    pub addresses: [&'a [u8]; 2],
    pub ports: [u64; 2],
    pub protocol: u64,
}

impl Mirrored<'_> {
    /// Runs `body` with this as the current flow.
    pub fn within<'a>(&self, cx: &mut Context<'a>, body: impl FnOnce(&mut Context<'a>)) {
        let outer = cx.flow;
        if let [Some(source), Some(destination)] = self.addresses.map(ip_address) {
            cx.set_addresses(source, destination);
        }
        let transport = match self.protocol {
            6 => Transport::Tcp,
            132 => Transport::Sctp,
            _ => Transport::Udp,
        };
        cx.set_ports(transport, self.ports[0], self.ports[1]);
        cx.ip_id = 0;
        body(cx);
        // A TCP segment may hold further HEP packets.
        cx.flow = outer;
    }
}
