//! One direction of a connection, as stretches of received bytes with gaps between them.
//!
//! Each stretch is framed on its own, so a message is delivered as soon as its last byte is seen,
//! whether or not an earlier gap is ever filled. Only the messages of an ordered protocol wait.

use std::collections::BTreeMap;

use bumpalo::Bump;
use serde::{Deserialize, Serialize};

use super::framer::Framing;
use super::order::{Queue, unwrap};
use super::run::{Event, Outlet, Run};
use crate::model::{LateFinding, limits};
use crate::pass::faults::{INCOMPLETE_MESSAGE, LIMIT, STREAM_GAP, STREAM_SKIPPED};
use crate::pass::memory::Moment;
use crate::pass::tables::Tables;

/// A position ends in the bits of its sequence number. This leaves room for data before the first one seen.
const ORIGIN: u64 = 1 << 60;

#[derive(Default)]
pub(crate) struct Segment<'s> {
    pub sequence: u32,
    pub acknowledgement: Option<u32>,
    pub is_syn: bool,
    /// Whether the stream ends with it.
    pub is_last: bool,
    pub payload: &'s [u8],
    /// Whether it has the form of a keep-alive probe, whose one byte is no part of the stream.
    pub may_be_probe: bool,
    /// The protocol that the user chose or that signalling announced.
    pub framing: Option<Framing>,
    /// Whether either port is a [`super::Framer::port`].
    pub is_on_known_port: bool,
}

/// The frame that brings a segment.
#[derive(Clone, Copy)]
pub(crate) struct Arrival<'a> {
    pub now: Moment,
    pub arena: &'a Bump,
    pub tables: &'static Tables,
}

/// What a segment means to its stream.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Delivery<'a> {
    pub stream: u64,
    pub sequence: u32,
    pub acknowledgement: u32,
    pub framing: Option<Framing>,
    pub is_retransmission: bool,
    /// The bytes missing just before this segment.
    pub gap: u64,
    #[serde(borrow)]
    pub(super) events: Vec<Event<'a>>,
}

impl Delivery<'_> {
    /// What bytes that complete no message are a part of.
    pub fn unit(&self, tables: &Tables) -> Option<&'static str> {
        Some(self.framing?.framer(tables).unit).filter(|unit| !unit.is_empty())
    }
}

#[derive(Default)]
pub(super) struct Stream {
    /// The sequence number that counts as 0.
    base: Option<u32>,
    has_syn: bool,
    /// The latest sequence number and its position, from which others are unwrapped.
    latest: Option<(u32, u64)>,
    /// The position up to which the receiver has said that it has everything.
    acknowledged: u64,
    pub framing: Option<Framing>,
    /// Whether it is cut into messages, so that a gap loses some.
    carries_messages: bool,
    /// By the position of their first byte.
    runs: BTreeMap<u64, Run>,
    queue: Queue,
}

impl Stream {
    fn relative(&mut self, sequence: u32, is_syn: bool) -> u32 {
        let base = *self.base.get_or_insert(sequence.wrapping_sub(u32::from(!is_syn)));
        sequence.wrapping_sub(base)
    }

    /// Notes what the receiver has acknowledged, and returns that as a relative number.
    pub fn acknowledge(&mut self, sequence: u32) -> u32 {
        if let Some((known, position)) = self.latest {
            self.acknowledged = self.acknowledged.max(unwrap(sequence, known, position));
        }
        self.relative(sequence, false)
    }

    /// Whether a SYN with this number opens a new connection between the same ports.
    pub fn is_other_than(&self, syn: u32) -> bool {
        const REORDERING: u32 = 1 << 16;
        self.base
            .is_some_and(|base| if self.has_syn { base != syn } else { base.wrapping_sub(syn) > REORDERING })
    }

    /// Returns the framing that the other direction has from now on, if the segment changes that.
    pub fn add<'a>(
        &mut self,
        segment: &Segment<'_>,
        Arrival { now, arena, tables }: Arrival<'a>,
        delivery: &mut Delivery<'a>,
        late: &mut Vec<LateFinding>,
    ) -> Option<Framing> {
        delivery.sequence = self.relative(segment.sequence, segment.is_syn);
        self.framing = self.framing.or(segment.framing);
        let mut start = self.position_of(segment.sequence);
        let syn = segment.is_syn.then_some(start);
        start += u64::from(segment.is_syn);
        // A probe repeats the last sequence number sent, so it never continues what has been seen.
        let is_probe = segment.may_be_probe && !self.ends_at(start);
        let end = start + if is_probe { 0 } else { segment.payload.len() as u64 };
        let mut outlet = Outlet {
            arena,
            tables,
            framing: self.framing,
            peer_framing: None,
            is_on_known_port: segment.is_on_known_port,
            segment: start..end,
            now,
            events: &mut delivery.events,
        };

        if let Some(syn) = syn.filter(|_| !self.has_syn) {
            (self.has_syn, self.base) = (true, Some(segment.sequence));
            if self.runs.first_key_value().is_none_or(|(first, _)| *first > syn) {
                self.settle(syn, Run::after_syn(syn + 1, now), &mut outlet);
            }
        }
        let (mut at, mut is_all_old) = (start, start < end);
        while at < end {
            let before = self.runs.range(..=at).next_back().map(|(start, run)| (*start, run.end));
            if let Some((_, seen_up_to)) = before.filter(|(_, seen_up_to)| *seen_up_to > at) {
                at = seen_up_to;
                continue;
            }
            is_all_old = false;
            let next = self.runs.range(at..).next().map(|(next, _)| *next);
            let until = next.map_or(end, |next| next.min(end));
            let (run_start, mut run) = match before {
                Some((run_start, run_end)) if run_end == at => {
                    self.runs.remove_entry(&run_start).expect("just found")
                }
                Some((run_start, run_end)) => {
                    delivery.gap = if next.is_none() { at - run_end } else { 0 };
                    (at, Run::new(at, now, self.runs[&run_start].message_end()))
                }
                None => (at, Run::new(at, now, None)),
            };
            run.extend(&segment.payload[(at - start) as usize..(until - start) as usize], &mut outlet);
            self.settle(run_start, run, &mut outlet);
            at = until;
        }
        if segment.is_last
            && let Some(run) = self.runs.values_mut().next_back().filter(|run| run.end == end)
        {
            run.close(&mut outlet);
        }
        self.queue.put_in_order(self.awaited_gap(now), segment.payload, &mut outlet);
        let peer_framing = outlet.peer_framing;
        self.framing = outlet.framing;
        self.carries_messages = self.framing.is_some_and(|framing| !framing.framer(tables).is_opaque());
        (delivery.framing, delivery.is_retransmission) = (self.framing, is_all_old);
        while self.runs.len() > limits::STREAM_GAPS || self.has_stale_gap(now) {
            self.give_up_first_gap(late);
        }
        peer_framing
    }

    /// Where the first gap starts that a retransmission may yet fill. What the receiver has
    /// acknowledged was only missed by the capture, and will not come again.
    fn awaited_gap(&self, now: Moment) -> Option<u64> {
        const MOST_AWAITED: usize = 64;
        let is_awaited = |(start, run): &(&u64, &Run)| {
            self.acknowledged < **start && !now.is_beyond(run.started.time, limits::REORDERING_AGE)
        };
        let runs = self.runs.iter().rev();
        let gaps = runs.clone().zip(runs.skip(1)).take(MOST_AWAITED);
        gaps.filter(|(after, _)| is_awaited(after)).map(|(_, (_, before))| before.end).min()
    }

    /// Forgets the message in hand, whose rest is known to be lost.
    pub fn break_off(&mut self) {
        self.runs.clear();
    }

    fn ends_at(&self, position: u64) -> bool {
        self.runs.range(..position).next_back().is_some_and(|(_, run)| run.end == position)
    }

    fn position_of(&mut self, sequence: u32) -> u64 {
        let (known, position) = self.latest.unwrap_or((sequence, ORIGIN + u64::from(sequence)));
        let position = unwrap(sequence, known, position);
        self.latest = Some((sequence, position));
        position
    }

    /// Puts a run back, joined to the next one if the gap between them has closed.
    fn settle(&mut self, start: u64, mut run: Run, outlet: &mut Outlet<'_, '_>) {
        if let Some(next) = self.runs.remove(&run.end) {
            run.absorb(next, outlet);
        }
        self.runs.insert(start, run);
    }

    fn has_stale_gap(&self, now: Moment) -> bool {
        self.runs.values().nth(1).is_some_and(|run| now.is_beyond(run.started.time, limits::REASSEMBLY_AGE))
    }

    fn give_up_first_gap(&mut self, late: &mut Vec<LateFinding>) {
        let Some(((start, before), (resumed, mut after))) = self.runs.pop_first().zip(self.runs.pop_first())
        else {
            return;
        };
        if self.carries_messages {
            let message = format!(
                "expected {} more bytes before this segment, found a gap that was never filled: \
                 a segment is missing from the capture or was cut by the snap length, and any message in it is lost",
                resumed - before.end
            );
            late.push(LateFinding { frame: after.started.frame, rule: &STREAM_GAP, message });
        }
        after.forget_start();
        self.runs.insert(start, after);
    }

    pub fn held_bytes(&self) -> usize {
        self.runs.values().map(Run::held_bytes).sum::<usize>() + self.queue.held_bytes()
    }

    /// Drops the held bytes to free memory. The stream resumes at the next start line.
    pub fn release(&mut self, late: &mut Vec<LateFinding>) {
        self.queue = Queue::default();
        for run in self.runs.values_mut() {
            if let Some((frame, _)) = run.unfinished() {
                let limit = limits::REASSEMBLY_BYTES >> 20;
                let message =
                    format!("the message was dropped at the reassembly memory limit of {limit} MiB");
                late.push(LateFinding { frame, rule: &LIMIT, message });
            }
            run.release();
        }
    }

    pub fn finish(&mut self, late: &mut Vec<LateFinding>) {
        while self.runs.len() > 1 {
            self.give_up_first_gap(late);
        }
        let Some((_, last)) = self.runs.pop_first() else { return };
        if let Some((frame, count)) = last.unread().filter(|_| self.carries_messages) {
            let message = format!(
                "expected the start of a message, found {count} bytes of something else up to the stream's end"
            );
            late.push(LateFinding { frame, rule: &STREAM_SKIPPED, message });
        }
        if let Some((frame, held)) = last.unfinished() {
            let message = format!(
                "expected a whole message, found an incomplete one: the stream ends after {held} bytes of it"
            );
            late.push(LateFinding { frame, rule: &INCOMPLETE_MESSAGE, message });
        }
    }
}
