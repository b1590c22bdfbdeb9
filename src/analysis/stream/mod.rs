//! RTP sources, their counters and their quality. None of it needs SIP.

mod decodability;
mod loose;
mod sequence;

use mcxscope_dissectors::Flow;

use self::decodability::Decodability;
pub use self::decodability::KEY_FRAME_PATIENCE;
pub use self::loose::LooseStreams;
use self::sequence::{Arrival, Lapse, Sequence};
use crate::analysis::message::payload::Contents;
use crate::analysis::message::rtcp::{Feedback, Reception};
use crate::analysis::message::rtp::{Header, Rtp};
use crate::analysis::message::sdp::{Format, Medium};
use crate::analysis::message::{MILLISECOND, Moment, Nanos, SECOND};

/// After this long, a sender's clock and numbers say nothing about the network.
pub const PAUSE: Nanos = 2 * SECOND;
/// A shorter silence is a pause too if the signalling or the marker bit says so.
const SHORT_PAUSE: Nanos = 200 * MILLISECOND;
/// A capture sees a packet again this soon in another tunnel or on another interface.
const COPY_WINDOW: Nanos = 10 * MILLISECOND;
/// A burst of this many packets may pass before their copies do.
const COPIES_BEHIND: usize = 16;

/// What a payload type stands for.
#[derive(Clone, Debug, PartialEq)]
pub struct Payload {
    pub medium: Medium,
    pub format: Format,
    /// Those of the sender's SDP, for video.
    pub parameter_sets: Vec<Vec<u8>>,
}

impl Payload {
    pub fn new((medium, format): (Medium, Format)) -> Self {
        Self { medium, parameter_sets: format.parameter_sets(), format }
    }

    pub fn is_event(&self) -> bool {
        self.format.is("telephone-event")
    }

    pub fn is_comfort_noise(&self) -> bool {
        self.format.is("CN")
    }
}

#[derive(Clone, Copy)]
pub struct Packet {
    pub at: Moment,
    pub header: Header,
}

/// One SSRC from one address and port to another.
pub struct Stream {
    pub flow: Flow,
    pub ssrc: u32,
    pub first: Moment,
    pub last: Moment,
    /// Those of its payload types that have a known meaning, in order of appearance.
    pub payloads: Vec<Payload>,
    /// A duplicate counts once.
    pub packets: u64,
    pub duplicates: u64,
    /// The packets that came after one with a higher number.
    pub out_of_order: u64,
    /// In milliseconds (RFC 3550 6.4.1); `None` without a clock rate.
    pub jitter: Option<f64>,
    /// The longest wait for a packet, but for one that starts a talk burst or follows comfort noise.
    pub longest_gap: Nanos,
    /// The first frame before which packets are missing.
    pub first_gap: Option<u64>,
    pub decodability: Decodability,
    /// What its receiver has last said of it.
    pub reported: Option<Reception>,
    bytes: u64,
    /// The time from each packet to the next, pauses aside.
    sending_time: Nanos,
    sequence: Sequence,
    previous: Header,
    /// When each of the latest numbers came, by its remainder.
    arrivals: [(u16, Nanos); COPIES_BEHIND],
    /// The latest packet that ran on the media clock.
    clocked: Option<(Nanos, u32)>,
    epoch: u32,
}

impl Stream {
    /// `first` is yet to be [counted](Self::count).
    pub fn new(flow: Flow, first: &Packet) -> Self {
        Self {
            flow,
            ssrc: first.header.ssrc,
            first: first.at,
            last: first.at,
            payloads: Vec::new(),
            packets: 0,
            duplicates: 0,
            out_of_order: 0,
            jitter: None,
            longest_gap: 0,
            first_gap: None,
            decodability: Decodability::default(),
            reported: None,
            bytes: 0,
            sending_time: 0,
            sequence: Sequence::default(),
            previous: first.header,
            arrivals: Default::default(),
            clocked: None,
            epoch: 0,
        }
    }

    pub fn lost(&self) -> u64 {
        self.sequence.expected().saturating_sub(self.packets)
    }

    pub fn loss_percent(&self) -> f64 {
        100.0 * self.lost() as f64 / (self.lost() + self.packets).max(1) as f64
    }

    /// Of the RTP packets with their headers, while the source is sending.
    pub fn bits_per_second(&self) -> Option<f64> {
        (self.sending_time > 0).then(|| self.bytes as f64 * 8.0 * SECOND as f64 / self.sending_time as f64)
    }

    /// In milliseconds.
    pub fn reported_jitter(&self) -> Option<f64> {
        Some(self.reported?.jitter as f64 * 1000.0 / f64::from(self.codec()?.format.clock_rate?))
    }

    /// That of its latest packet.
    pub fn payload_type(&self) -> u8 {
        self.previous.payload_type
    }

    /// Its sound or picture, rather than the key presses and comfort noise between.
    pub fn codec(&self) -> Option<&Payload> {
        self.payloads
            .iter()
            .find(|payload| !payload.is_event() && !payload.is_comfort_noise())
            .or(self.payloads.first())
    }

    pub fn payload(&self, payload_type: u8) -> Option<&Payload> {
        self.payloads.iter().find(|payload| payload.format.payload_type == payload_type)
    }

    /// Returns whether the packet is new. `epoch` changes whenever the signalling gives the sender
    /// cause to stop and start again, and `meaning` is asked about each unknown payload type.
    pub fn count(&mut self, packet: &Packet, epoch: u32, meaning: impl FnOnce() -> Option<Payload>) -> bool {
        let Packet { at, header } = *packet;
        let wait = at.since(self.last);
        let is_resumed = wait >= SHORT_PAUSE && epoch != self.epoch;
        let lapse = match () {
            () if is_resumed => Lapse::Stop,
            () if wait >= PAUSE => {
                Lapse::Pause { packets: wait as f64 * self.packets as f64 / self.sending_time.max(1) as f64 }
            }
            () if header.has_marker => Lapse::Marked,
            () => Lapse::None,
        };
        match self.sequence.add(header.sequence, lapse) {
            Arrival::Duplicate => {
                let (sequence, time) = self.arrivals[usize::from(header.sequence) % COPIES_BEHIND];
                self.duplicates +=
                    u64::from(sequence != header.sequence || at.time.saturating_sub(time) >= COPY_WINDOW);
                return false;
            }
            Arrival::Late => self.out_of_order += 1,
            Arrival::AfterGap => _ = self.first_gap.get_or_insert(at.frame),
            Arrival::Next => {}
        }
        self.arrivals[usize::from(header.sequence) % COPIES_BEHIND] = (header.sequence, at.time);
        if self.payload(header.payload_type).is_none() {
            self.payloads.extend(meaning());
        }
        let is_after_pause = is_resumed || wait >= PAUSE || header.has_marker && wait >= SHORT_PAUSE;
        self.follow_clock(packet, is_after_pause);
        let is_noise =
            |header: &Header| self.payload(header.payload_type).is_some_and(Payload::is_comfort_noise);
        if !header.has_marker && !is_noise(&header) && !is_noise(&self.previous) {
            self.longest_gap = self.longest_gap.max(wait);
        }
        if self.packets > 0 && !is_after_pause {
            (self.bytes, self.sending_time) =
                (self.bytes + header.length as u64, self.sending_time.saturating_add(wait.max(0)));
        }
        (self.packets, self.last, self.previous, self.epoch) = (self.packets + 1, at, header, epoch);
        true
    }

    /// Looks into a packet that was new when it was [counted](Self::count).
    pub fn look_into(&mut self, rtp: &Rtp<'_>) {
        if self.payload(rtp.header.payload_type).is_none() {
            self.payloads.extend(rtp.dissected_format().map(Payload::new));
        }
        Contents::of(rtp).into_iter().for_each(|contents| self.decodability.follow(rtp.view.at, contents));
    }

    /// Takes what its receiver says.
    pub fn hear(&mut self, at: Moment, feedback: Feedback) {
        match feedback {
            Feedback::Report(reception) => self.reported = Some(reception),
            Feedback::KeyFrameRequest => self.decodability.request_key_frame(at),
        }
    }

    fn follow_clock(&mut self, Packet { at, header }: &Packet, is_after_pause: bool) {
        // All packets of a telephone event have the timestamp of its start.
        let payload = self.payload(header.payload_type).filter(|payload| !payload.is_event());
        let Some(rate) = payload.and_then(|payload| payload.format.clock_rate) else { return };
        let earlier = self.clocked.replace((at.time, header.timestamp));
        if let Some((time, timestamp)) = earlier.filter(|_| !is_after_pause) {
            let sent_apart =
                f64::from(header.timestamp.wrapping_sub(timestamp) as i32) * 1000.0 / f64::from(rate);
            let deviation = ((at.time - time) as f64 / MILLISECOND as f64 - sent_apart).abs();
            let jitter = self.jitter.get_or_insert(0.0);
            // More than a pause is a new origin for the clock, as after a change of source in a gateway.
            if deviation < (PAUSE / MILLISECOND) as f64 {
                *jitter += (deviation - *jitter) / 16.0;
            }
        }
    }
}
