//! A gapless stretch of a stream, and the cutting of it into messages.

use std::ops::Range;

use bumpalo::Bump;
use serde::{Deserialize, Serialize};

use super::framer::{Framing, LONGEST_START_LINE, Progress, Successor, Unmeasured};
use super::search::{Clues, Search};
use crate::model::limits;
use crate::pass::memory::Moment;
use crate::pass::pieces::Whole;
use crate::pass::tables::Tables;

#[derive(Serialize, Deserialize)]
pub(crate) enum Event<'a> {
    Message {
        framing: Framing,
        /// The low bits of its position in the stream.
        place: u32,
        #[serde(borrow)]
        bytes: Extent<'a>,
    },
    /// This many bytes were passed over to reach a message.
    Skipped(usize),
    TooLarge,
}

/// Where the bytes of a message are.
#[derive(Serialize, Deserialize)]
pub(crate) enum Extent<'a> {
    /// Within the segment's payload.
    Within(Range<usize>),
    Joined(#[serde(borrow)] Whole<'a>),
}

/// Where a run delivers, and what it needs to know of its stream and the current segment.
pub(super) struct Outlet<'a, 'e> {
    pub arena: &'a Bump,
    pub tables: &'static Tables,
    pub framing: Option<Framing>,
    /// What a message has said of the other direction.
    pub peer_framing: Option<Framing>,
    /// Whether a port suggests a protocol, so that an odd start does not rule it out.
    pub is_on_known_port: bool,
    pub segment: Range<u64>,
    pub now: Moment,
    pub events: &'e mut Vec<Event<'a>>,
}

impl Outlet<'_, '_> {
    /// The protocol whose keep-alive `bytes` are.
    fn filler(&self, bytes: &[u8]) -> Option<Framing> {
        Framing::find(self.tables, |framer| (framer.is_filler)(bytes))
    }
}

/// Bytes, and the frames that brought them.
#[derive(Default)]
struct Held {
    bytes: Vec<u8>,
    /// Each frame, after the offset at which its bytes end.
    frames: Vec<(usize, u64)>,
}

impl Held {
    fn append(&mut self, other: &Self, range: Range<usize>) {
        let base = self.bytes.len();
        let moved = other
            .overlapping(&range)
            .iter()
            .map(|(end, frame)| (base + end.min(&range.end) - range.start, *frame));
        self.frames.extend(moved);
        self.bytes.extend_from_slice(&other.bytes[range]);
    }

    fn overlapping(&self, range: &Range<usize>) -> &[(usize, u64)] {
        if range.is_empty() {
            return &[];
        }
        let first = self.frames.partition_point(|(end, _)| *end <= range.start);
        let last = self.frames.partition_point(|(end, _)| *end < range.end);
        &self.frames[first..=last]
    }

    fn drop_front(&mut self, count: usize) {
        if count > 0 {
            let whole = std::mem::take(self);
            self.append(&whole, count..whole.bytes.len());
        }
    }
}

enum State {
    /// The held bytes are not known to start a message.
    Searching(Search),
    /// The held bytes start a message.
    Framing(Framing, Progress),
}

pub(super) struct Run {
    /// The stream position after the last byte.
    pub end: u64,
    pub started: Moment,
    state: State,
    held: Held,
    /// The bytes from the start of the run up to its first message. They may be the end of a
    /// message whose start is still to come.
    orphan: Held,
    /// Whether `orphan` and `held` together are still the whole run.
    is_intact: bool,
    /// Bytes copied again by joining runs, for the message in hand.
    recopied: usize,
    follows_syn: bool,
}

impl Run {
    /// Starts a run at `position`. Nothing before `message_end` can be the start of a message.
    pub fn new(position: u64, now: Moment, message_end: Option<u64>) -> Self {
        let floor = message_end.map_or(0, |end| end.saturating_sub(position) as usize);
        Self {
            end: position,
            started: now,
            state: State::Searching(Search::from(floor)),
            held: Held::default(),
            orphan: Held::default(),
            is_intact: true,
            recopied: 0,
            follows_syn: false,
        }
    }

    pub fn after_syn(position: u64, now: Moment) -> Self {
        Self { is_intact: false, follows_syn: true, ..Self::new(position, now, None) }
    }

    /// Where the message in hand will end, once its header has told.
    pub fn message_end(&self) -> Option<u64> {
        let State::Framing(_, progress) = &self.state else { return None };
        Some(self.start_of_held() + progress.length? as u64)
    }

    /// The first frame and the size so far of the message in hand.
    pub fn unfinished(&self) -> Option<(u64, usize)> {
        let (_, frame) = self.held.frames.first().filter(|_| matches!(self.state, State::Framing(..)))?;
        Some((*frame, self.held.bytes.len()))
    }

    /// The latest frame and the number of the bytes in which no message has been found.
    pub fn unread(&self) -> Option<(u64, usize)> {
        let (State::Searching(search), (_, frame)) = (&self.state, self.held.frames.last()?) else {
            return None;
        };
        let is_blank = search.dropped == 0 && self.held.bytes.trim_ascii().is_empty();
        (!is_blank).then_some((*frame, search.dropped + self.held.bytes.len()))
    }

    pub fn held_bytes(&self) -> usize {
        self.held.bytes.capacity() + self.orphan.bytes.capacity()
    }

    pub fn forget_start(&mut self) {
        (self.orphan, self.is_intact) = (Held::default(), false);
    }

    pub fn release(&mut self) {
        self.forget_start();
        (self.held, self.state, self.recopied) = (Held::default(), State::Searching(Search::default()), 0);
    }

    pub fn extend(&mut self, data: &[u8], outlet: &mut Outlet<'_, '_>) {
        let newest = self.held.bytes.len();
        self.end += data.len() as u64;
        self.held.bytes.extend_from_slice(data);
        self.held.frames.push((self.held.bytes.len(), outlet.now.frame));
        self.deliver(newest, outlet);
    }

    /// Joins on the run that starts where this one ends.
    pub fn absorb(&mut self, next: Self, outlet: &mut Outlet<'_, '_>) {
        let newest = self.held.bytes.len();
        self.started = if next.started.frame < self.started.frame { next.started } else { self.started };
        for part in [Some(&next.orphan), Some(&next.held).filter(|_| next.is_intact)].into_iter().flatten() {
            self.held.append(part, 0..part.bytes.len());
            self.end += part.bytes.len() as u64;
        }
        // Segments in reverse order copy the same bytes again and again; this bounds the cost.
        self.recopied += next.recopied + self.held.bytes.len() - newest;
        self.deliver(newest, outlet);
        if !next.is_intact {
            self.pass_over(0..self.held.bytes.len());
            (self.end, self.held, self.state, self.is_intact) = (next.end, next.held, next.state, false);
        }
        if self.recopied > limits::REASSEMBLY_BYTES * 4 {
            outlet.events.push(Event::TooLarge);
            self.release();
        }
    }

    /// Delivers the message in hand, if it was waiting for the stream to end.
    pub fn close(&mut self, outlet: &mut Outlet<'_, '_>) {
        if let State::Framing(framing, Progress { ends_at_close: true, .. }) = self.state {
            self.emit(framing, 0..self.held.bytes.len(), outlet);
            self.release();
        }
    }

    fn start_of_held(&self) -> u64 {
        self.end - self.held.bytes.len() as u64
    }

    /// Delivers every whole message that is held. The latest bytes start at offset `newest`.
    fn deliver(&mut self, newest: usize, outlet: &mut Outlet<'_, '_>) {
        let mut at = 0;
        while at < self.held.bytes.len() {
            if outlet.framing.is_some_and(|framing| framing.framer(outlet.tables).is_opaque()) {
                return self.release();
            }
            let step = match self.state {
                State::Searching(search) => self.search(at, search, newest.saturating_sub(at), outlet),
                State::Framing(framing, progress) => {
                    let is_preamble = framing.framer(outlet.tables).is_preamble;
                    match outlet.framing.filter(|current| *current != framing && !is_preamble) {
                        Some(current) => self.cut(at, current, Progress::default(), outlet),
                        None => self.cut(at, framing, progress, outlet),
                    }
                }
            };
            match step {
                Step::Advance(count) => at += count,
                Step::Wait(count) => {
                    at += count;
                    break;
                }
            }
        }
        self.held.drop_front(at);
    }

    fn search(&mut self, at: usize, search: Search, newest: usize, outlet: &mut Outlet<'_, '_>) -> Step {
        let rest = &self.held.bytes[at..];
        let has_start = self.follows_syn && !outlet.is_on_known_port;
        let clues = Clues { tables: outlet.tables, known: outlet.framing, has_start };
        let Some((offset, framing)) = search.find(rest, newest, clues) else {
            if search.floor == 0
                && let Some(owner) = outlet.filler(rest)
                && outlet.framing.is_none_or(|known| known == owner)
            {
                self.emit(owner, at + newest..at + rest.len(), outlet);
            }
            // Keep what could be the first part of a start line.
            let spent = if rest.len() > 2 * LONGEST_START_LINE { rest.len() - LONGEST_START_LINE } else { 0 };
            let floor = search.floor.saturating_sub(spent).max(usize::from(spent > 0));
            let dropped = search.dropped + if outlet.filler(rest).is_some() { 0 } else { spent };
            self.state = State::Searching(Search { floor, searched: rest.len() - spent, dropped });
            self.pass_over(at..at + spent);
            return Step::Wait(spent);
        };
        if let Some(owner) = outlet.filler(&rest[..offset]).filter(|_| search.dropped == 0) {
            self.emit(owner, at + newest.min(offset)..at + offset, outlet);
        } else if offset > 0 {
            outlet.events.push(Event::Skipped(search.dropped + offset));
        }
        self.pass_over(at..at + offset);
        self.state = State::Framing(framing, Progress::default());
        if !framing.framer(outlet.tables).is_preamble {
            outlet.framing = Some(framing);
        }
        Step::Advance(offset)
    }

    fn cut(
        &mut self,
        at: usize,
        framing: Framing,
        mut progress: Progress,
        outlet: &mut Outlet<'_, '_>,
    ) -> Step {
        let framer = framing.framer(outlet.tables);
        match framer.whole_length(&self.held.bytes[at..], &mut progress) {
            Ok(length) if framer.is_preamble => {
                self.emit(framing, at..at + length, outlet);
                (self.state, self.is_intact) = (State::Searching(Search::default()), false);
                return Step::Advance(length);
            }
            Ok(length) => {
                self.emit(framing, at..at + length, outlet);
                self.hand_over(framing, at..at + length, outlet);
                (self.is_intact, self.recopied) = (false, 0);
                return Step::Advance(length);
            }
            Err(Unmeasured::Partial) => {
                self.state = State::Framing(framing, progress);
                return Step::Wait(0);
            }
            Err(Unmeasured::TooLarge) => outlet.events.push(Event::TooLarge),
            Err(Unmeasured::NotAMessage) => {}
        }
        self.state = State::Searching(Search::from(progress.scanned.max(1)));
        Step::Advance(0)
    }

    /// Prepares for what follows the message in `range`.
    fn hand_over(&mut self, framing: Framing, range: Range<usize>, outlet: &mut Outlet<'_, '_>) {
        let tables = outlet.tables;
        let handover = (framing.framer(tables).handover)(tables, &self.held.bytes[range]);
        outlet.framing = match handover.own {
            Successor::Same => Some(framing),
            Successor::Other(framer) => Framing::of(tables, framer),
            Successor::Unknown => None,
        };
        outlet.peer_framing =
            handover.peer.and_then(|peer| Framing::of(tables, peer)).or(outlet.peer_framing);
        self.state = match outlet.framing {
            Some(next) => State::Framing(next, Progress::default()),
            None => State::Searching(Search::default()),
        };
    }

    fn emit(&self, framing: Framing, range: Range<usize>, outlet: &mut Outlet<'_, '_>) {
        let mut frames: Vec<u64> = self.held.overlapping(&range).iter().map(|(_, frame)| *frame).collect();
        frames.dedup();
        let position = self.start_of_held() + range.start as u64;
        let start = position.checked_sub(outlet.segment.start);
        let bytes = if let Some(start) = start.filter(|_| frames == [outlet.now.frame]) {
            Extent::Within(start as usize..start as usize + range.len())
        } else if !range.is_empty() && outlet.filler(&self.held.bytes[range.clone()]).is_none() {
            Extent::Joined(Whole { data: outlet.arena.alloc_slice_copy(&self.held.bytes[range]), frames })
        } else {
            return;
        };
        outlet.events.push(Event::Message { framing, place: position as u32, bytes });
    }

    /// Moves held bytes that start no message to the orphan, while there is a point in it.
    fn pass_over(&mut self, range: Range<usize>) {
        self.is_intact &= self.orphan.bytes.len() + range.len() <= limits::ORPHAN_BYTES;
        if self.is_intact {
            self.orphan.append(&self.held, range);
        }
    }
}

enum Step {
    Advance(usize),
    /// Advance, then wait for more bytes.
    Wait(usize),
}
