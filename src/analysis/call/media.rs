//! A call's media: what its SDP has agreed, and the streams that flow.

use std::net::SocketAddr;
use std::sync::Arc;

use mcxscope_dissectors::Flow;

use crate::analysis::dialog::{Exchange, Position};
use crate::analysis::message::rtp::static_format;
use crate::analysis::message::sdp::{Description, Medium};
use crate::analysis::message::{Moment, Sip};
use crate::analysis::stream::{Payload, Stream};
use crate::analysis::topology::{End, EndpointId, PerEnd};

const MOST_CLAIMS: usize = 64;
/// Each hop and each branch of a fork has its own, and payload types differ among them.
const MOST_DESCRIPTIONS: usize = 6;

/// An address on which one end has asked to receive, or has been seen to.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Claim {
    pub address: SocketAddr,
    pub end: End,
    pub medium: Medium,
}

#[derive(Default)]
pub struct Media {
    /// The latest last.
    descriptions: PerEnd<Vec<Arc<Description>>>,
    pub agreed: Option<Exchange>,
    /// The answer since which the directions have been as they are.
    pub directed: Moment,
    pub(super) claims: Vec<Claim>,
    /// How many of them the directory has in its index.
    pub(super) indexed: usize,
    /// How often the signalling has given a sender cause to stop and start again.
    pub(super) interruptions: u32,
}

impl Media {
    pub fn latest(&self, end: End) -> Option<&Description> {
        self.descriptions[end].last().map(Arc::as_ref)
    }

    /// Whether both ends have agreed to floor or transmission control.
    pub fn is_controlled(&self) -> bool {
        End::BOTH.into_iter().all(|end| self.latest(end).is_some_and(|sdp| sdp.control().is_some()))
    }

    pub(super) fn mentions_control(&self) -> bool {
        End::BOTH.into_iter().any(|end| self.latest(end).is_some_and(|sdp| sdp.control().is_some()))
    }

    pub(super) fn is_described(&self) -> bool {
        self.descriptions.0.iter().any(|descriptions| !descriptions.is_empty())
    }

    pub(super) fn names_source(&self, ssrc: u32) -> bool {
        End::BOTH
            .into_iter()
            .filter_map(|end| self.latest(end))
            .flat_map(|sdp| &sdp.lines)
            .any(|line| line.ssrcs.contains(&ssrc))
    }

    pub(super) fn claim_on(&self, address: SocketAddr) -> Option<Claim> {
        self.claims.iter().find(|claim| claim.address == address).copied()
    }

    pub(super) fn claim(&mut self, claim: Claim) {
        match self.claims.iter().position(|known| known.address == claim.address) {
            Some(known) => self.claims[known] = claim,
            None => self.claims.extend((self.claims.len() < MOST_CLAIMS).then_some(claim)),
        }
    }

    pub(super) fn interrupt(&mut self) {
        self.interruptions = self.interruptions.wrapping_add(1);
    }

    pub(super) fn follow(&mut self, sip: &Sip<'_>, position: &Position) {
        let Some(description) = &sip.sdp else { return };
        self.describe(position.sender, description);
        if let Some(exchange) = &position.exchange {
            let directions = |agreed: &Exchange| {
                End::BOTH.map(|end| {
                    Vec::from_iter(
                        agreed
                            .stated_by(end)
                            .description
                            .lines
                            .iter()
                            .map(|line| (line.sends(), line.receives())),
                    )
                })
            };
            if self.agreed.as_ref().is_none_or(|agreed| directions(agreed) != directions(exchange)) {
                self.directed = exchange.answer.at;
            }
            self.agreed = Some(exchange.clone());
            self.interrupt();
        }
    }

    /// Notes where and what `end` wants to receive.
    pub(super) fn describe(&mut self, end: End, description: &Arc<Description>) {
        for line in description.open_lines() {
            for (index, address) in line.endpoints().into_iter().enumerate() {
                // The port after one medium's may be the next medium's own.
                if let Some(address) =
                    address.filter(|address| index == 0 || self.claim_on(*address).is_none())
                {
                    self.claim(Claim { address, end, medium: line.medium });
                }
            }
        }
        let known = &mut self.descriptions[end];
        known.drain(..known.len().saturating_sub(MOST_DESCRIPTIONS - 1));
        known.push(Arc::clone(description));
    }

    /// A payload type is the receiver's to define, in the description that gave the packet's port.
    pub(super) fn meaning(&self, flow: Flow, sender: End, payload_type: u8) -> Option<Payload> {
        let claim = self.claim_on(flow.destination).or_else(|| self.claim_on(flow.source));
        let medium = claim
            .map(|claim| claim.medium)
            .filter(|medium| matches!(medium, Medium::Audio | Medium::Video | Medium::Text));
        let latest_first = |end: End| self.descriptions[end].iter().rev();
        let has_port = |sdp: &&Arc<Description>| {
            sdp.open_lines().any(|line| line.endpoints()[0] == Some(flow.destination))
        };
        let mut descriptions = latest_first(sender.other())
            .filter(has_port)
            .chain(latest_first(sender.other()))
            .chain(latest_first(sender));
        let mapped = descriptions
            .find_map(|sdp| sdp.format(medium, payload_type))
            .map(|(medium, format)| (medium, format.clone()));
        mapped
            .or_else(|| static_format(payload_type))
            .map(Payload::new)
            .map(|payload| self.with_senders_sets(payload, sender))
    }

    /// Parameter sets describe what an SDP's own author sends (RFC 6184 8.1).
    fn with_senders_sets(&self, payload: Payload, sender: End) -> Payload {
        let formats =
            self.latest(sender).into_iter().flat_map(|sdp| sdp.open_lines()).flat_map(|line| &line.formats);
        let alike = formats.filter(|format| format.is(&payload.format.encoding));
        let nearest = alike.min_by_key(|format| format.payload_type != payload.format.payload_type);
        match nearest.map(|format| format.parameter_sets()).filter(|sets| !sets.is_empty()) {
            Some(parameter_sets) => Payload { parameter_sets, ..payload },
            None => payload,
        }
    }
}

pub struct CallStream {
    pub stream: Stream,
    pub sender: End,
    /// Whether it is another stream of the call, further on its way.
    pub is_relayed: bool,
    /// Its first packet since the latest pause.
    pub resumed: Moment,
    /// Whether its latest packet says that silence follows.
    pub is_silent: bool,
    pub(super) hop: [EndpointId; 2],
    /// The frame of its latest rung.
    pub(super) burst: u64,
    /// The timestamp of its latest telephone event.
    pub(super) key_pressed: Option<u32>,
}

impl CallStream {
    pub fn medium(&self) -> Option<Medium> {
        self.stream.codec().map(|payload| payload.medium)
    }
}
