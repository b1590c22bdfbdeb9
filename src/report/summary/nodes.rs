//! The nodes of a whole capture.

use crate::analysis::call::Call;
use crate::analysis::topology::Node;
use crate::report::names::Namer;
use foldhash::HashMap;
use serde::Serialize;
use std::cmp::Reverse;
use std::net::SocketAddr;

/// The nodes are those of this many of the first calls and other exchanges, so that a summary is quick.
const MOST_EXAMINED: usize = 5000;

#[derive(Serialize)]
pub(super) struct NodeRecord {
    pub name: Option<String>,
    pub addresses: Vec<SocketAddr>,
    /// How many calls and other exchanges pass it.
    pub exchanges: u64,
}

/// The busiest first. Nodes of different calls are one where they have an address in common.
pub(super) fn nodes<'c>(namer: Namer<'_>, calls: impl Iterator<Item = &'c Call>) -> Vec<NodeRecord> {
    const MOST_ADDRESSES: usize = 8;
    let (mut nodes, mut places): (Vec<NodeRecord>, HashMap<SocketAddr, usize>) = Default::default();
    for node in calls
        .take(MOST_EXAMINED)
        .flat_map(|call| call.nodes().all)
        .filter(|node| node.addresses.iter().any(|address| !address.ip().is_unspecified()))
    {
        // A passing port, or that of one call's media, says nothing about the node.
        let key = |address: &SocketAddr| {
            SocketAddr::new(
                address.ip(),
                if node.has_signalling && !Node::is_passing(*address) { address.port() } else { 0 },
            )
        };
        let keys: Vec<_> = node.addresses.iter().map(key).collect();
        let is_known_by_host_alone = keys.iter().all(|key| key.port() == 0);
        let place = keys
            .iter()
            .filter(|key| key.port() != 0 || is_known_by_host_alone)
            .find_map(|key| places.get(key).copied())
            .unwrap_or(nodes.len());
        if place == nodes.len() {
            nodes.push(NodeRecord { name: None, addresses: Vec::new(), exchanges: 0 });
        }
        keys.iter()
            .flat_map(|key| [*key, SocketAddr::new(key.ip(), 0)])
            .for_each(|key| _ = places.entry(key).or_insert(place));
        let known = &mut nodes[place];
        known.exchanges += 1;
        for address in node.addresses.iter().filter(|_| node.has_signalling || known.exchanges == 1) {
            known.addresses.extend(
                (!known.addresses.contains(address) && known.addresses.len() < MOST_ADDRESSES)
                    .then_some(*address),
            );
        }
    }
    nodes.iter_mut().for_each(|node| node.name = namer.of_addresses(&node.addresses));
    nodes.sort_by_key(|node| Reverse(node.exchanges));
    nodes
}
