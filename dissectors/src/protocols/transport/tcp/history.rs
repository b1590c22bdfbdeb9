//! What the earlier segments of a connection tell about the next: times, windows and symptoms.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::model::limits;
use crate::pass::Moment;
use crate::pass::stream::Segment;

/// What a header says beyond the place of its data.
pub(super) struct Signals {
    /// The length of the payload, even if the stream is not given it.
    pub length: u32,
    pub window: u16,
    pub shift: Option<u8>,
    pub is_fin: bool,
    pub is_reset: bool,
    /// The capture kept less than was sent, so `length` is too small.
    pub is_cut: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) enum Scaling {
    /// The SYN is not in the capture.
    #[default]
    Unknown,
    Unused,
    Shift(u8),
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Symptom {
    KeepAlive,
    KeepAliveAck,
    ZeroWindow,
    WindowUpdate,
    DuplicateAck {
        count: u32,
        of_frame: u64,
    },
    /// Its sequence number lies before the highest so far.
    Behind,
    /// A SYN or FIN that was seen before.
    RepeatedFlag,
}

/// What is known of one segment. Times are in nanoseconds.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Insight {
    pub since_first: i64,
    pub since_previous: i64,
    pub scaling: Scaling,
    pub symptom: Option<Symptom>,
    /// The frame that it acknowledges, and how long that took.
    pub acknowledges: Option<(u64, i64)>,
    pub handshake_time: Option<i64>,
}

#[derive(Default)]
struct Sender {
    scaling: Scaling,
    next_sequence: Option<u32>,
    acknowledgement: Option<u32>,
    window: u16,
    /// The last frame that was no duplicate acknowledgement, and the number of those since.
    original: (u64, u32),
    is_probing: bool,
    /// The sequence number after each segment that awaits its acknowledgement.
    in_flight: VecDeque<(u32, Moment)>,
}

#[derive(Default)]
pub(super) struct History {
    first: Option<i64>,
    previous: Option<i64>,
    syn: Option<i64>,
    handshake_time: Option<i64>,
    senders: [Sender; 2],
}

fn is_before(one: u32, other: u32) -> bool {
    (one.wrapping_sub(other) as i32) < 0
}

impl History {
    pub fn add(&mut self, side: usize, segment: &Segment<'_>, signals: &Signals, now: Moment) -> Insight {
        let since = |time: i64| now.time.saturating_sub(time);
        match (segment.is_syn, segment.acknowledgement) {
            (true, None) => self.syn = Some(now.time),
            (false, Some(_)) => self.handshake_time = self.handshake_time.or(self.syn.map(since)),
            _ => {}
        }
        let [lower, higher] = &mut self.senders;
        let (sender, peer) = if side == 0 { (lower, higher) } else { (higher, lower) };
        let symptom = sender.diagnose(segment, signals, peer);
        sender.record(segment, signals, symptom, now);
        let is_telling = signals.length > 0 || symptom.is_some();
        let acknowledged = segment.acknowledgement.and_then(|number| peer.acknowledge(number));
        Insight {
            since_first: since(*self.first.get_or_insert(now.time)),
            since_previous: self.previous.replace(now.time).map_or(0, since),
            // Both ends must offer scaling for either to use it (RFC 7323 2.2).
            scaling: if peer.scaling == Scaling::Unused { Scaling::Unused } else { sender.scaling },
            symptom,
            acknowledges: acknowledged.map(|sent| (sent.frame, since(sent.time))),
            // Wireshark gives it only where it has something else to say.
            handshake_time: self.handshake_time.filter(|_| is_telling || acknowledged.is_some()),
        }
    }
}

impl Sender {
    fn diagnose(&self, segment: &Segment<'_>, signals: &Signals, peer: &Self) -> Option<Symptom> {
        let is_plain = !(segment.is_syn || signals.is_fin || signals.is_reset);
        let says_nothing_new = signals.length == 0
            && self.next_sequence == Some(segment.sequence)
            && self.acknowledgement == segment.acknowledgement;
        let is_behind = self.next_sequence.is_some_and(|next| is_before(segment.sequence, next));
        if signals.is_cut {
            None
        } else if !is_plain {
            (is_behind && signals.length == 0 && !signals.is_reset).then_some(Symptom::RepeatedFlag)
        } else if signals.length <= 1 && self.next_sequence == Some(segment.sequence.wrapping_add(1)) {
            Some(Symptom::KeepAlive)
        } else if signals.window == 0 {
            Some(Symptom::ZeroWindow)
        } else if !says_nothing_new {
            (is_behind && signals.length > 0).then_some(Symptom::Behind)
        } else if signals.window != self.window {
            Some(Symptom::WindowUpdate)
        } else if peer.is_probing {
            Some(Symptom::KeepAliveAck)
        } else {
            let (of_frame, count) = self.original;
            Some(Symptom::DuplicateAck { count: count.saturating_add(1), of_frame })
        }
    }

    fn record(&mut self, segment: &Segment<'_>, signals: &Signals, symptom: Option<Symptom>, now: Moment) {
        if segment.is_syn {
            self.scaling = signals.shift.map_or(Scaling::Unused, Scaling::Shift);
        }
        match symptom {
            Some(Symptom::DuplicateAck { count, .. }) => self.original.1 = count,
            _ if self.acknowledgement != segment.acknowledgement => self.original = (now.frame, 0),
            _ => {}
        }
        (self.acknowledgement, self.window) = (segment.acknowledgement, signals.window);
        self.is_probing = symptom == Some(Symptom::KeepAlive);
        let end = segment.sequence.wrapping_add(signals.length + u32::from(segment.is_syn || signals.is_fin));
        if self.next_sequence.is_none_or(|next| is_before(next, end)) {
            self.next_sequence = Some(end);
            if end != segment.sequence && self.in_flight.len() < limits::SEGMENTS_IN_FLIGHT {
                self.in_flight.push_back((end, now));
            }
        }
    }

    /// Returns when the segment was sent that ends just before `number`.
    fn acknowledge(&mut self, number: u32) -> Option<Moment> {
        let covered = self.in_flight.iter().take_while(|(end, _)| !is_before(number, *end)).count();
        self.in_flight.drain(..covered).next_back().filter(|(end, _)| *end == number).map(|(_, sent)| sent)
    }
}
