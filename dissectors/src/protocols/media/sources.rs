//! Follows each source of RTP, to tell it from other traffic and to count its rollovers.

use crate::model::{Flow, limits, number_at};
use crate::pass::{Moment, Recent, State};
use crate::protocols::shared::announcement::{Carries, Edition, MediaPorts, Setup};

/// Wireshark starts one cycle up, which leaves room for late packets from before a wrap.
const FIRST_CYCLE: u32 = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub payload_type: u8,
    pub sequence: u16,
    pub timestamp: u32,
    pub ssrc: u32,
    /// The size of the whole packet.
    pub size: usize,
    /// Whether the packet has room for the contributing sources that it counts.
    pub is_whole: bool,
}

impl Header {
    pub fn peek(data: &[u8]) -> Option<Self> {
        let ssrc = number_at(data, 8, 4).filter(|_| data[0] >> 6 == 2)? as u32;
        let (sequence, timestamp) = (number_at(data, 2, 2)? as u16, number_at(data, 4, 4)? as u32);
        let is_whole = data.len() >= 12 + 4 * usize::from(data[0] & 0x0f);
        Some(Self { payload_type: data[1] & 0x7f, sequence, timestamp, ssrc, size: data.len(), is_whole })
    }

    /// The sequence number in the cycle that puts it closest to `nearby`.
    fn extended_sequence(&self, nearby: u32) -> u32 {
        nearby.wrapping_add_signed((self.sequence.wrapping_sub(nearby as u16) as i16).into())
    }

    /// Whether this is how the packet after `previous` would look, allowing for some loss.
    fn follows(&self, previous: &Self) -> bool {
        const LONGEST_LOSS: u16 = 16;
        const TEN_SECONDS_OF_VIDEO: u32 = 900_000;
        let step = self.sequence.wrapping_sub(previous.sequence);
        let time_step = (self.timestamp.wrapping_sub(previous.timestamp) as i32).unsigned_abs();
        // Many protocols, BACnet for one, have their length where RTP has its sequence number.
        let uncounted = |header: &Self| header.size.checked_sub(header.sequence.into());
        let is_length = uncounted(self).is_some() && uncounted(self) == uncounted(previous);
        // Packets of one picture or one key press share a timestamp, but those of speech do not.
        let is_stalled = time_step == 0 && self.payload_type < 24;
        (1..=LONGEST_LOSS).contains(&step)
            && time_step <= TEN_SECONDS_OF_VIDEO
            && !(35..96).contains(&self.payload_type)
            && self.is_whole
            && !is_length
            && !is_stalled
    }
}

struct Source {
    latest: Header,
    extended_sequence: u32,
    rollovers: u32,
    is_convincing: bool,
    /// What SDP said of it when that was last looked up.
    known: Option<(Edition, Setup)>,
}

#[derive(Default)]
pub(super) struct Sources(Recent<(Flow, u32), Source, { limits::FLOW_AGE }>);

impl State for Sources {}

impl Sources {
    /// The setup of a packet that belongs to a known stream, without counting it as one more of it.
    pub fn known_rtp(&mut self, flow: &Flow, header: &Header, mut setup: Setup) -> Option<Setup> {
        let source = self.0.get(&(*flow, header.ssrc));
        let is_convincing = source.as_ref().is_some_and(|source| source.is_convincing);
        let nearby = source.map_or(FIRST_CYCLE, |source| source.extended_sequence);
        setup.cycles = (header.extended_sequence(nearby) >> 16) as u16;
        (is_convincing || setup.carries == Some(Carries::Rtp)).then_some(setup)
    }

    /// The setup of an RTP packet, or `None` if nothing vouches for its being one.
    ///
    /// Twelve bytes that start with the right two bits prove little. So without SDP a source counts
    /// from its second packet on, when its sequence number and timestamp have advanced plausibly.
    pub fn follow_rtp(
        &mut self,
        flow: &Flow,
        header: &Header,
        ports: &mut MediaPorts,
        is_forced: bool,
        now: Moment,
    ) -> Option<Setup> {
        const WELL_KNOWN_PORTS: u16 = 1024;
        let first_seen = || Source {
            latest: *header,
            extended_sequence: FIRST_CYCLE,
            rollovers: 0,
            is_convincing: false,
            known: None,
        };
        let source = self.0.get_or_insert_with((*flow, header.ssrc), now, first_seen);
        source.is_convincing = source.is_convincing
            || header.follows(&source.latest)
                && flow.source.port().min(flow.destination.port()) >= WELL_KNOWN_PORTS;
        let is_ahead = header.sequence.wrapping_sub(source.latest.sequence) as i16 > 0;
        if is_ahead || !source.is_convincing {
            let has_wrapped = is_ahead && header.sequence < source.latest.sequence;
            source.rollovers = source.rollovers.wrapping_add(has_wrapped.into());
            source.latest = *header;
        }
        source.extended_sequence = header.extended_sequence(source.extended_sequence);
        let edition = ports.edition(flow, header.payload_type, now);
        source.known.take_if(|(known, _)| *known != edition);
        let mut setup = source
            .known
            .get_or_insert_with(|| (edition, ports.setup(flow, Some(header.payload_type))))
            .1
            .clone();
        (setup.rollovers, setup.cycles) = (source.rollovers, (source.extended_sequence >> 16) as u16);
        (is_forced || source.is_convincing || setup.carries == Some(Carries::Rtp)).then_some(setup)
    }
}
