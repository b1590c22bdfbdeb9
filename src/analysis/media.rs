//! Joins RTP and MSRP to their calls, folds RTP into bursts, and measures its loss and jitter.

use std::net::SocketAddr;

use mcxscope_dissectors::MessageKind;

use super::call::{Plane, Side};
use super::directory::Directory;
use super::fields::FIELDS;
use super::ledger::Ledger;
use super::observed::Observed;
use super::rules::UNGRANTED;

/// A pause this long starts a new burst.
const BURST_GAP: i64 = 2_000_000_000;
const MOST_STREAMS: usize = 64;
const RTP_HEADER: usize = 12;

/// The RTP of one source on one hop.
pub struct Stream {
    pub ssrc: u32,
    pub sender: Side,
    pub packets: u64,
    /// Tells the hops of a relayed stream apart.
    pub source: SocketAddr,
    /// Sequence numbers, extended past their wraps.
    lowest: i64,
    highest: i64,
    arrival: i64,
    timestamp: u32,
    /// In milliseconds (RFC 3550 section 6.4.1); `None` without a clock rate.
    pub jitter: Option<f64>,
    /// The frame of the event that its current burst is.
    burst: u64,
    is_reported: bool,
}

impl Stream {
    pub fn lost(&self) -> u64 {
        ((self.highest - self.lowest + 1) as u64).saturating_sub(self.packets)
    }

    fn count(&mut self, sequence: u16, timestamp: u32, rate: Option<u64>, arrival: i64) {
        let extended = self.highest + i64::from(sequence.wrapping_sub(self.highest as u16) as i16);
        (self.lowest, self.highest) = (self.lowest.min(extended), self.highest.max(extended));
        if let Some(rate) =
            rate.filter(|_| self.packets > 0 && arrival.saturating_sub(self.arrival) < BURST_GAP)
        {
            let sent_apart = f64::from(timestamp.wrapping_sub(self.timestamp) as i32) * 1000.0 / rate as f64;
            let deviation = (arrival.saturating_sub(self.arrival) as f64 / 1e6 - sent_apart).abs();
            let jitter = self.jitter.get_or_insert(0.0);
            *jitter += (deviation - *jitter) / 16.0;
        }
        (self.packets, self.arrival, self.timestamp) = (self.packets + 1, arrival, timestamp);
    }
}

pub(super) fn observe(directory: &mut Directory, ledger: &mut Ledger, message: &Observed<'_>) {
    let Some((id, sender)) = directory.find(&message.flow, None) else { return };
    let (Some(call), sender) = (directory.current(id), sender.unwrap_or(Side::Client)) else { return };
    let id = call.id;
    if message.kind != MessageKind::Rtp {
        return directory.record(id, message, sender, Plane::Control, &format!("MSRP {}", message.info));
    }
    let [Some(ssrc), Some(sequence), Some(timestamp)] =
        [FIELDS.rtp_ssrc, FIELDS.rtp_sequence, FIELDS.rtp_time].map(|field| message.number(field))
    else {
        return;
    };
    let (ssrc, source, first) = (ssrc as u32, message.flow.source, sequence as i64);
    let stream = match call
        .streams
        .iter()
        .position(|stream| (stream.ssrc, stream.sender, stream.source) == (ssrc, sender, source))
    {
        Some(index) => &mut call.streams[index],
        None if call.streams.len() == MOST_STREAMS => return,
        None => call.streams.push_mut(Stream {
            ssrc,
            sender,
            packets: 0,
            source,
            lowest: first,
            highest: first,
            arrival: message.time,
            timestamp: 0,
            jitter: None,
            burst: 0,
            is_reported: false,
        }),
    };
    let is_continuous = message.time.saturating_sub(stream.arrival) < BURST_GAP;
    stream.count(sequence as u16, timestamp as u32, message.number(FIELDS.rtp_rate), message.time);
    call.last_frame = message.frame;

    // An empty packet only keeps a NAT binding open.
    let is_talking = sender == Side::Client && message.bytes.len() > RTP_HEADER;
    let mut participant =
        call.working.as_mut().map(|working| &mut working.participant).filter(|_| is_talking);
    participant.iter_mut().for_each(|participant| participant.note_media());
    let offender = participant.filter(|participant| participant.forbids_media(message.time));
    if let Some(participant) = offender.as_ref().filter(|_| !stream.is_reported) {
        let text = format!(
            "expected no media from the client in the state \"{}\", found RTP with SSRC {ssrc:#010x}",
            participant.turn().name()
        );
        ledger.add(message, &UNGRANTED, Some(FIELDS.rtp_ssrc), text);
    }
    stream.is_reported = offender.is_some();

    let mut open_bursts =
        call.events.iter_mut().rev().take(MOST_STREAMS).take_while(|event| event.look.plane == Plane::Media);
    match open_bursts.find(|event| is_continuous && event.frame == stream.burst) {
        Some(burst) => burst.number = burst.number.saturating_add(1),
        None => {
            stream.burst = message.frame;
            let encoding = message.text(&[FIELDS.rtp_encoding]);
            let label = format!("RTP {}", encoding.as_deref().unwrap_or("of an unknown encoding"));
            directory.record(id, message, sender, Plane::Media, &label);
        }
    }
}
