//! Follows each source of RTP, to tell it from other traffic and to count its rollovers.

use crate::model::{Flow, limits, number_at};
use crate::pass::{Moment, Recent, State};
use crate::protocols::shared::announcement::{Carries, Setup};

pub(super) struct Header {
    pub payload_type: u8,
    pub sequence: u16,
    pub timestamp: u32,
    pub ssrc: u32,
}

impl Header {
    pub fn peek(data: &[u8]) -> Option<Self> {
        let ssrc = number_at(data, 8, 4).filter(|_| data[0] >> 6 == 2)? as u32;
        let (sequence, timestamp) = (number_at(data, 2, 2)? as u16, number_at(data, 4, 4)? as u32);
        Some(Self { payload_type: data[1] & 0x7f, sequence, timestamp, ssrc })
    }
}

struct Source {
    sequence: u16,
    timestamp: u32,
    rollovers: u32,
    is_convincing: bool,
}

#[derive(Default)]
pub(super) struct Sources(Recent<(Flow, u32), Source, { limits::FLOW_AGE }>);

impl State for Sources {}

impl Sources {
    /// The setup of a packet that belongs to a known stream, without counting it as one more of it.
    pub fn known_rtp(&mut self, flow: &Flow, header: &Header, setup: Setup) -> Option<Setup> {
        let is_convincing = self.0.get(&(*flow, header.ssrc)).is_some_and(|source| source.is_convincing);
        Some(setup).filter(|setup| is_convincing || setup.carries == Some(Carries::Rtp))
    }

    /// The setup of an RTP packet, or `None` if nothing vouches for its being one.
    ///
    /// Twelve bytes that start with the right two bits prove little. So without SDP a source counts
    /// from its second packet on, when its sequence number and timestamp have advanced plausibly.
    pub fn follow_rtp(
        &mut self,
        flow: &Flow,
        header: &Header,
        mut setup: Setup,
        is_forced: bool,
        now: Moment,
    ) -> Option<Setup> {
        const LONGEST_LOSS: i16 = 16;
        const TEN_SECONDS_OF_VIDEO: u32 = 900_000;
        const WELL_KNOWN_PORTS: u16 = 1024;
        let &Header { sequence, timestamp, .. } = header;
        let first_seen = || Source { sequence, timestamp, rollovers: 0, is_convincing: false };
        let source = self.0.get_or_insert_with((*flow, header.ssrc), now, first_seen);
        let step = sequence.wrapping_sub(source.sequence) as i16;
        let time_step = (timestamp.wrapping_sub(source.timestamp) as i32).unsigned_abs();
        source.is_convincing |= (1..=LONGEST_LOSS).contains(&step)
            && time_step <= TEN_SECONDS_OF_VIDEO
            && flow.source.port().min(flow.destination.port()) >= WELL_KNOWN_PORTS
            && !(35..96).contains(&header.payload_type);
        if step > 0 || !source.is_convincing {
            source.rollovers =
                source.rollovers.wrapping_add(u32::from(step > 0 && sequence < source.sequence));
            (source.sequence, source.timestamp) = (sequence, timestamp);
        }
        setup.rollovers = source.rollovers;
        (is_forced || source.is_convincing || setup.carries == Some(Carries::Rtp)).then_some(setup)
    }
}
