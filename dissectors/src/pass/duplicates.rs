//! Recognises a packet that was captured more than once, as on the `any` interface or on both
//! sides of a tunnel.

use serde::{Deserialize, Serialize};

use super::memory::{Moment, State};
use super::recent::Recent;
use crate::model::limits::DUPLICATE_WINDOW;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Duplicate {
    pub of_frame: u64,
    /// 1 for the first copy, 2 for the next.
    pub ordinal: u32,
}

struct Sighting {
    first: Moment,
    copies: u32,
}

#[derive(Default)]
pub(crate) struct Duplicates {
    seen: Recent<u64, Sighting, DUPLICATE_WINDOW>,
}

impl State for Duplicates {}

impl Duplicates {
    /// `fingerprint` covers what forwarding leaves alone: addresses, IP ID and payload, but no hop
    /// count or checksum.
    pub fn check(&mut self, fingerprint: u64, now: Moment) -> Option<Duplicate> {
        let sighting = self.seen.get_or_insert_with(fingerprint, now, || Sighting { first: now, copies: 0 });
        if now.is_beyond(sighting.first.time, DUPLICATE_WINDOW) {
            *sighting = Sighting { first: now, copies: 0 };
        }
        (sighting.first.frame != now.frame).then(|| {
            sighting.copies = sighting.copies.saturating_add(1);
            Duplicate { of_frame: sighting.first.frame, ordinal: sighting.copies }
        })
    }
}
