//! The streams that belong to no call, and the packets that may yet turn out to start one.

use foldhash::HashMap;
use mcxscope_dissectors::Flow;

use super::{PAUSE, Packet, Payload, Stream};
use crate::analysis::message::rtp::{Rtp, static_format};

const MOST_STREAMS: usize = 100_000;
const MOST_ON_PROBATION: usize = 4096;
/// How many packets of one source wait to be confirmed, and how far the next may be from them.
const LONGEST_PROBATION: usize = 8;
const FURTHEST_SUCCESSOR: u16 = 100;

type Source = (Flow, u32);

#[derive(Default)]
pub struct LooseStreams {
    streams: HashMap<Source, Stream>,
    /// RTP without SDP is known only by its second packet in sequence (RFC 3550 A.1).
    on_probation: HashMap<Source, Vec<Packet>>,
}

impl LooseStreams {
    pub fn get(&self, flow: Flow, ssrc: u32) -> Option<&Stream> {
        self.streams.get(&(flow, ssrc))
    }

    /// By their first frames.
    pub fn in_order(&self) -> Vec<&Stream> {
        let mut streams: Vec<_> = self.streams.values().collect();
        streams.sort_by_key(|stream| stream.first.frame);
        streams
    }

    /// Keeps an undecoded datagram that starts as RTP does.
    pub fn suspect(&mut self, flow: Flow, packet: Packet) {
        if self.on_probation.len() == MOST_ON_PROBATION {
            self.on_probation.clear();
        }
        let waiting = self.on_probation.entry((flow, packet.header.ssrc)).or_default();
        waiting.drain(..waiting.len().saturating_sub(LONGEST_PROBATION - 1));
        waiting.push(packet);
    }

    /// The suspects that `packet` shows to be the start of its stream.
    pub fn confirm(&mut self, flow: Flow, packet: &Packet) -> Vec<Packet> {
        let mut waiting = self.on_probation.remove(&(flow, packet.header.ssrc)).unwrap_or_default();
        waiting.retain(|earlier| {
            packet.at.since(earlier.at) < PAUSE
                && (packet.header.sequence.wrapping_sub(earlier.header.sequence) as i16).unsigned_abs()
                    < FURTHEST_SUCCESSOR
        });
        waiting
    }

    pub fn count(&mut self, rtp: &Rtp<'_>) {
        let (flow, packet) = (rtp.view.flow, &Packet { at: rtp.view.at, header: rtp.header });
        let source = (flow, packet.header.ssrc);
        let count = |stream: &mut Stream, packet: &Packet| {
            stream.count(packet, 0, || static_format(packet.header.payload_type).map(Payload::new))
        };
        if !self.streams.contains_key(&source) && self.streams.len() < MOST_STREAMS {
            let earlier = self.confirm(flow, packet);
            let stream =
                self.streams.entry(source).or_insert(Stream::new(flow, earlier.first().unwrap_or(packet)));
            earlier.iter().for_each(|packet| _ = count(stream, packet));
        }
        if let Some(stream) = self.streams.get_mut(&source)
            && count(stream, packet)
        {
            stream.look_into(rtp);
        }
    }

    /// The stream that RTCP on `flow` speaks of. It runs the other way, on the same ports or on those below.
    pub fn reported_by(&mut self, flow: Flow, ssrc: u32) -> Option<&mut Stream> {
        let source = |below| {
            let mut media = flow;
            [media.source, media.destination] =
                [flow.destination, flow.source].map(|end| (end.ip(), end.port().wrapping_sub(below)).into());
            (media, ssrc)
        };
        let known = [0, 1].map(source).into_iter().find(|source| self.streams.contains_key(source))?;
        self.streams.get_mut(&known)
    }

    /// Hands over a stream whose call has become known.
    pub fn take(&mut self, flow: Flow, packet: &Packet) -> Option<Stream> {
        let source = (flow, packet.header.ssrc);
        self.streams.get(&source).filter(|stream| packet.at.since(stream.last) < PAUSE)?;
        self.streams.remove(&source)
    }

    pub fn retire_before(&mut self, frame: u64) {
        self.streams.retain(|_, stream| stream.last.frame >= frame);
    }
}
