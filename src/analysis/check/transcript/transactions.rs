//! Which message repeats which, and which request a response is for.

use foldhash::HashMap;

use super::entry::{Entry, Position};
use super::outline::agree;
use super::recent::Recent;
use crate::analysis::message::{Method, Nanos, SECOND, Side, Token};

/// The time for which a message can be retransmitted: timers B and F, twice over.
const REPEAT_TIME: Nanos = 64 * SECOND;

/// What a message keeps on every hop.
#[derive(PartialEq, Eq, Hash)]
struct Identity(Side, Method, Option<u16>, [Option<Token>; 3], [Option<u64>; 2]);

#[derive(Default)]
pub struct Transactions {
    originals: HashMap<Identity, Position>,
    by_call: Recent,
    by_branch: Recent,
}

impl Transactions {
    /// Takes note of `entry`, which will follow `entries`, and returns the message that it copies.
    pub fn add(&mut self, entries: &[Entry], entry: &Entry) -> Option<Position> {
        let own = &entry.outline;
        if own.is_request() && !own.is_request_of(Method::Ack) {
            self.by_call.add(own.call_id, entries.len());
            self.by_branch.add(own.branch, entries.len());
        }
        let ids = [own.call_id, own.from_tag, own.to_tag];
        let identity =
            Identity(entry.sender, own.method, own.status, ids, [own.sequence, own.response_sequence]);
        let is_copied = |earlier: &Position| {
            let earlier = &entries[*earlier].outline;
            let is_other_hop = earlier.hops != own.hops && earlier.flow != own.flow;
            (earlier.branch == own.branch || is_other_hop)
                && own.time.saturating_sub(earlier.time) < REPEAT_TIME
        };
        let original = self.originals.get(&identity).copied().filter(is_copied);
        if original.is_none() {
            self.originals.insert(identity, entries.len());
        }
        original
    }

    /// The request that `entry` answers, acknowledges or cancels. It is found by its branch or by its
    /// Call-ID and CSeq, so that a fault in either still leads to it.
    pub fn request_of(&self, entries: &[Entry], entry: &Entry) -> Option<Position> {
        let own = &entry.outline;
        let (asker, method) = match own.status {
            Some(_) => (entry.sender.other(), own.method),
            None if own.is_any_of(&[Method::Ack, Method::Cancel]) => (entry.sender, Method::Invite),
            None => return None,
        };
        let likeness = |position: Position| {
            let request = &entries.get(position).filter(|request| request.sender == asker)?.outline;
            let has_branch = agree(request.branch, own.branch);
            let in_order = [
                agree(request.call_id, own.call_id),
                agree(request.sequence, own.sequence),
                request.method == method,
            ];
            let points = in_order.into_iter().chain([has_branch, agree(request.from_tag, own.from_tag)]);
            let points = points.filter(|point| *point).count();
            let is_its_kind = request.method == method || !own.is_request();
            (is_its_kind && (in_order == [true; 3] || has_branch && points >= 3))
                .then_some((points, position))
        };
        let candidates = self.by_call.get(own.call_id).chain(self.by_branch.get(own.branch));
        candidates.filter_map(likeness).max().map(|(_, position)| position)
    }
}
