//! What the first pass remembers from frame to frame.

pub(crate) mod duplicates;
pub(crate) mod journal;
pub(crate) mod pieces;
pub(crate) mod recent;

use crate::LateFinding;
use crate::frame::Clock;
use crate::media::control::ack::AwaitedAcks;
use crate::media::ports::MediaPorts;
use crate::network::fragment::Fragments;
use crate::security::ipsec::Negotiations;
use crate::sip::msrp::Chunks;
use crate::sip::transaction::Transactions;
use crate::transport::sctp::SplitMessages;
use crate::transport::tcp::connections::Connections;
use crate::transport::udp::Conversations;

#[derive(Default)]
pub(crate) struct Memory {
    pub clock: Clock,
    pub duplicates: duplicates::Duplicates,
    pub fragments: Fragments,
    pub udp: Conversations,
    pub tcp: Connections,
    pub sctp: SplitMessages,
    pub msrp: Chunks,
    pub transactions: Transactions,
    pub media: MediaPorts,
    pub acks: AwaitedAcks,
    pub ipsec: Negotiations,
    pub late: Vec<LateFinding>,
}

impl Memory {
    /// Reports whatever is still incomplete when the capture ends.
    pub fn finish(&mut self) {
        self.fragments.finish(&mut self.late);
        self.tcp.finish(&mut self.late);
    }
}

/// A frame's place in the capture.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moment {
    pub frame: u64,
    /// Nanoseconds since 1970.
    pub time: i64,
}

impl Moment {
    /// Whether more than `span` lies between `time` and now. Merged captures can step backwards.
    pub fn is_beyond(self, time: i64, span: i64) -> bool {
        self.time.abs_diff(time) > span.unsigned_abs()
    }
}
