//! The lanes and rows of a ladder.

use std::net::SocketAddr;

use foldhash::HashMap;

use crate::analysis::call::{Call, CallId, Content, Rung};
use crate::analysis::message::{Nanos, SECOND};
use crate::analysis::topology::Node;
use crate::report::counted;
use crate::report::names::Namer;
use crate::report::time::delay;

/// A message that a node holds for longer than this gets a new row when it is passed on.
const LONGEST_RELAY: Nanos = SECOND;

pub struct Lane {
    pub name: String,
    pub addresses: Vec<SocketAddr>,
    has_signalling: bool,
}

/// One sighting of a message, between two lanes.
#[derive(Clone, Copy)]
pub struct Hop {
    pub frame: u64,
    /// The message's place among those of its frame; `None` for media.
    pub index: Option<usize>,
    pub from: usize,
    pub to: usize,
    /// The frame in which the message reached the lane that it leaves here.
    pub before: Option<u64>,
    /// Whether the message set out to the right, though it may turn back on its way.
    pub heads_right: bool,
}

/// A message on as many hops as it takes in one direction, or a burst of media.
pub struct Row {
    pub call: CallId,
    /// Of the first hop.
    pub rung: Rung,
    /// In the order of travel; never empty.
    pub hops: Vec<Hop>,
    repeats: u16,
}

#[derive(Default)]
pub struct Ladder {
    pub lanes: Vec<Lane>,
    pub rows: Vec<Row>,
    pub start: Nanos,
}

impl Lane {
    /// The one that it listens on. A message from a log has none.
    pub fn address(&self) -> Option<String> {
        let first = self.addresses.first().filter(|address| !address.ip().is_unspecified())?;
        Some(if self.has_signalling { first.to_string() } else { first.ip().to_string() })
    }

    fn is(&self, node: &Node) -> bool {
        let is_same = |a: &SocketAddr, b: &SocketAddr| {
            if self.has_signalling && node.has_signalling { a == b } else { a.ip() == b.ip() }
        };
        self.addresses.iter().any(|own| node.addresses.iter().any(|other| is_same(own, other)))
    }
}

impl Row {
    pub fn first(&self) -> &Hop {
        &self.hops[0]
    }

    pub fn label(&self) -> String {
        let label = self.rung.label();
        match self.rung.content {
            Content::Message { .. } if self.repeats > 0 => {
                format!("{label} ×{}", u32::from(self.repeats) + 1)
            }
            Content::Message { .. } => label.to_owned(),
            Content::Burst(burst) => {
                let length = (burst.length >= SECOND).then(|| format!(" {}", delay(burst.length)));
                let lost = (burst.lost > 0).then(|| {
                    format!(
                        ", {:.1}% lost",
                        100.0 * f64::from(burst.lost) / (f64::from(burst.lost) + f64::from(burst.packets))
                    )
                });
                let name = if label.is_empty() { "RTP" } else { label };
                format!(
                    "{name}{}{}, {}",
                    length.unwrap_or_default(),
                    lost.unwrap_or_default(),
                    counted(burst.packets.into(), "packet")
                )
            }
        }
    }

    fn is_continued_by(&self, hop: &Hop, rung: &Rung) -> bool {
        let is_onward = |last: &Hop| {
            last.to == hop.from && last.from.cmp(&last.to) == hop.from.cmp(&hop.to) && hop.from != hop.to
        };
        self.hops.last().is_some_and(is_onward) && rung.at.since(self.rung.at) < LONGEST_RELAY
    }
}

impl Ladder {
    /// With `is_folded`, a message that goes straight on stays in its row.
    pub fn new(namer: Namer<'_>, calls: &[&Call], is_folded: bool) -> Self {
        let mut ladder =
            Self { start: calls.iter().map(|call| call.first.time).min().unwrap_or(0), ..Self::default() };
        let nodes: Vec<_> = calls.iter().map(|call| call.nodes()).collect();
        let mut places: Vec<Vec<usize>> = Vec::new();
        for (call, nodes) in calls.iter().zip(&nodes) {
            ladder.add_lanes(namer, call, &nodes.all, &mut places);
        }
        for ((call, nodes), places) in calls.iter().zip(&nodes).zip(&places) {
            let mut rows_by_original: HashMap<u64, Vec<usize>> = HashMap::default();
            for rung in &call.rungs {
                let [from, to] = rung.hop.map(|endpoint| places[nodes.index_of(endpoint)]);
                let hop = Hop {
                    frame: rung.at.frame,
                    index: rung.index(),
                    from,
                    to,
                    before: None,
                    heads_right: from < to,
                };
                let is_relayable = nodes.all.len() > 2 && rung.index().is_some();
                let sightings = is_relayable
                    .then(|| rows_by_original.entry(rung.original().unwrap_or(rung.at.frame)).or_default());
                ladder.add_rung(call.id, rung, hop, sightings, is_folded);
            }
        }
        ladder.rows.sort_by_key(|row| row.first().frame);
        ladder
    }

    /// Adds to `places` the lane of each of the call's nodes.
    fn add_lanes(&mut self, namer: Namer<'_>, call: &Call, nodes: &[Node], places: &mut Vec<Vec<usize>>) {
        let mut own: Vec<Option<usize>> = Vec::new();
        for node in nodes {
            own.push(
                (0..self.lanes.len()).find(|lane| self.lanes[*lane].is(node) && !own.contains(&Some(*lane))),
            );
        }
        // The nodes before the first that is shared lead to it from the right, so that no arrow turns back.
        let shared = own.iter().position(Option::is_some).unwrap_or(0);
        for index in (0..shared).rev().chain(shared..nodes.len()) {
            if own[index].is_none() {
                let place = own[..index]
                    .last()
                    .copied()
                    .flatten()
                    .filter(|_| index > shared)
                    .map_or(self.lanes.len(), |before| before + 1);
                places
                    .iter_mut()
                    .flatten()
                    .chain(own.iter_mut().flatten())
                    .filter(|lane| **lane >= place)
                    .for_each(|lane| *lane += 1);
                let node = &nodes[index];
                self.lanes.insert(
                    place,
                    Lane {
                        name: namer.of_node(call, node),
                        addresses: node.addresses.clone(),
                        has_signalling: node.has_signalling,
                    },
                );
                own[index] = Some(place);
            }
        }
        places.push(own.into_iter().flatten().collect());
    }

    /// `sightings` are the rows that show the same message so far.
    fn add_rung(
        &mut self,
        call: CallId,
        rung: &Rung,
        mut hop: Hop,
        sightings: Option<&mut Vec<usize>>,
        is_folded: bool,
    ) {
        let repeats = if let Content::Message { repeats, .. } = rung.content { repeats } else { 0 };
        if let Some(sightings) = sightings {
            let earlier = || sightings.iter().rev().copied().filter(|_| rung.original().is_some());
            if let Some(before) =
                earlier().flat_map(|row| &self.rows[row].hops).find(|earlier| earlier.to == hop.from)
            {
                (hop.before, hop.heads_right) = (Some(before.frame), before.heads_right);
            }
            if let Some(row) = earlier().find(|row| is_folded && self.rows[*row].is_continued_by(&hop, rung))
            {
                self.rows[row].repeats = self.rows[row].repeats.max(repeats);
                return self.rows[row].hops.push(hop);
            }
            sightings.push(self.rows.len());
        }
        self.rows.push(Row { call, rung: rung.clone(), hops: vec![hop], repeats });
    }
}
