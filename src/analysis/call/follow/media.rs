//! Follows RTP and MSRP in their call.

use super::ladder::Step;
use crate::analysis::call::event::EventKind;
use crate::analysis::call::ladder::{Burst, Content, Plane};
use crate::analysis::call::live::Active;
use crate::analysis::call::media::CallStream;
use crate::analysis::message::rtp::key_of_event;
use crate::analysis::message::{Rtp, Side, Token, View};
use crate::analysis::stream::{LooseStreams, PAUSE, Packet, Payload, Stream};
use crate::analysis::topology::End;
use mcxscope_dissectors::Flow;

const MOST_STREAMS: usize = 256;

impl Active<'_> {
    pub(super) fn stream_index(&self, flow: Flow, ssrc: u32) -> Option<usize> {
        self.call.streams.iter().rposition(|own| own.stream.ssrc == ssrc && own.stream.flow == flow)
    }

    /// Returns the index of the packet's stream, unless the call has too many.
    pub fn follow_rtp(&mut self, rtp: &Rtp<'_>, sender: End, loose: &mut LooseStreams) -> Option<usize> {
        let (flow, packet) = (rtp.view.flow, Packet { at: rtp.view.at, header: rtp.header });
        let index = self
            .stream_index(flow, rtp.header.ssrc)
            .or_else(|| self.add_stream(flow, &packet, sender, loose))?;
        if !self.count(index, &packet) {
            return Some(index);
        }
        self.call.streams[index].stream.look_into(rtp);
        if !self.call.streams[index].is_relayed && !rtp.is_empty() {
            let is_own = self.call.side(sender) == Side::Client && !self.call.is_serverless;
            self.call.talk.count(is_own, rtp.header.ssrc, packet.at);
            self.follow_keys(index, rtp);
            if is_own {
                self.live.participant.note_media();
            }
        }
        Some(index)
    }

    /// The stream that RTCP on `flow` speaks of: the one that goes to its sender.
    pub fn reported_by(&mut self, flow: Flow, ssrc: u32) -> Option<&mut Stream> {
        let mut streams = self.call.streams.iter_mut().rev().map(|own| &mut own.stream);
        streams.find(|stream| stream.ssrc == ssrc && stream.flow.destination.ip() == flow.source.ip())
    }

    fn add_stream(
        &mut self,
        flow: Flow,
        packet: &Packet,
        sender: End,
        loose: &mut LooseStreams,
    ) -> Option<usize> {
        let index = Some(self.call.streams.len()).filter(|count| *count < MOST_STREAMS)?;
        let is_upstream = |other: &CallStream| {
            (other.stream.ssrc, other.sender) == (packet.header.ssrc, sender)
                && packet.at.since(other.stream.last) < PAUSE
                && other.stream.flow.source != flow.source
        };
        let is_relayed = self.call.streams.iter().any(is_upstream);
        let earlier = loose.confirm(flow, packet);
        let stream =
            loose.take(flow, packet).unwrap_or_else(|| Stream::new(flow, earlier.first().unwrap_or(packet)));
        let hop = self.call.path.add_media(flow.source, flow.destination, sender);
        self.call.streams.push(CallStream {
            resumed: stream.first,
            stream,
            sender,
            is_relayed,
            is_silent: false,
            hop,
            burst: 0,
            key_pressed: None,
        });
        earlier.iter().for_each(|packet| _ = self.count(index, packet));
        Some(index)
    }

    /// Returns whether the packet is new.
    fn count(&mut self, index: usize, packet: &Packet) -> bool {
        let (media, epoch) =
            (&self.live.media, self.call.talk.epoch().wrapping_add(self.live.media.interruptions));
        let own = &mut self.call.streams[index];
        let (flow, sender, payload_type) = (own.stream.flow, own.sender, packet.header.payload_type);
        let (is_continuous, lost) = (packet.at.since(own.stream.last) < PAUSE, own.stream.lost());
        if !own.stream.count(packet, epoch, || media.meaning(flow, sender, payload_type)) {
            return false;
        }
        own.is_silent = own.stream.payload(payload_type).is_some_and(Payload::is_comfort_noise);
        own.resumed = if is_continuous { own.resumed } else { packet.at };
        let (burst, lost) = (own.burst, own.stream.lost() as i64 - lost as i64);
        if !(is_continuous && self.extend_burst(burst, packet.at, lost)) {
            let own = &mut self.call.streams[index];
            own.burst = packet.at.frame;
            let encoding =
                own.stream.codec().map(|payload| payload.format.encoding.clone()).unwrap_or_default();
            let step = Step { at: packet.at, sender, hop: own.hop };
            self.record(
                step,
                Plane::Media,
                &encoding,
                Content::Burst(Burst { packets: 1, lost: lost.max(0) as u32, length: 0 }),
            );
        }
        true
    }

    /// All packets of one key press have the same timestamp (RFC 4733 2.5.1).
    fn follow_keys(&mut self, index: usize, rtp: &Rtp<'_>) {
        let (own, timestamp) = (&mut self.call.streams[index], rtp.header.timestamp);
        let is_later = own.key_pressed.is_none_or(|latest| {
            timestamp != latest && (rtp.header.has_marker || timestamp.wrapping_sub(latest) as i32 > 0)
        });
        if is_later && own.stream.payload(rtp.header.payload_type).is_some_and(Payload::is_event) {
            own.key_pressed = Some(timestamp);
            let (key, sender) =
                (rtp.payload().and_then(|payload| key_of_event(*payload.first()?)), own.sender);
            key.into_iter().for_each(|key| self.call.tell(rtp.view.at, sender, EventKind::Dtmf(key)));
        }
    }

    pub fn follow_msrp(&mut self, view: &View<'_>, sender: End) {
        let hop = self.call.path.add_media(view.flow.source, view.flow.destination, sender);
        let label = ["MSRP ", view.summary].concat();
        self.record(
            Step { at: view.at, sender, hop },
            Plane::Control,
            &label,
            Content::message(view.index, Token::default(), 0),
        );
    }
}
