//! RTP and RTCP over TCP: each packet after its length (RFC 4571).

use crate::model::{fields, number_at};
use crate::pass::stream::{Framer, Length, Progress, Unmeasured};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::announcement::MediaPorts;
use crate::protocols::shared::datagram::Decoder;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Framer {
        name: "rtp",
        unit: "an RTP packet",
        resumes,
        is_expected: Some(|memory, flow| memory.of::<MediaPorts>().expects_connection(flow)),
        measure: Some(measure),
        dissect: Some(dissect),
        seek: Some(seek),
        ..Framer::OPAQUE
    }],
    ..Protocol::NONE
};

const PREFIX: usize = 2;

fields! {
    "RFC 4571 2", shallow;
    LENGTH = u16("rtp.rfc4571.len", "Length of the packet that follows");
}

fn measure(data: &[u8], _: &mut Progress) -> Length {
    let length = number_at(data, 0, PREFIX).ok_or(Unmeasured::Partial)? as usize;
    match data.get(PREFIX) {
        _ if length == 0 => Ok(PREFIX),
        // STUN, ZRTP, DTLS and RTP, which may share the connection (RFC 7983 7).
        Some(0..=3 | 16..=63 | 128..=191) => Ok(PREFIX + length),
        Some(_) => Err(Unmeasured::NotAMessage),
        None => Err(Unmeasured::Partial),
    }
}

/// What follows the packet that starts `data`, if all of that is there and it is not empty.
fn after_packet(data: &[u8]) -> Option<&[u8]> {
    data.get(measure(data, &mut Progress::default()).ok().filter(|length| *length > PREFIX)?..)
}

/// Whether whole packets fill `data`, or two of one source start it.
fn resumes(data: &[u8]) -> bool {
    std::iter::successors(after_packet(data), |rest| after_packet(rest)).any(<[u8]>::is_empty)
        || starts_pair(data)
}

/// Whether `data` starts with two RTP packets of one source.
fn starts_pair(data: &[u8]) -> bool {
    let source = |packet: &[u8]| number_at(packet, PREFIX + 8, 4).filter(|_| packet[PREFIX] >> 6 == 2);
    source(data).is_some_and(|first| after_packet(data).and_then(source) == Some(first))
}

fn seek(data: &[u8], floor: usize, from: usize) -> Option<usize> {
    // A packet counts only once the next has begun.
    const USUAL_PACKET: usize = 1500;
    (from.saturating_sub(USUAL_PACKET).max(floor)..data.len()).find(|offset| starts_pair(&data[*offset..]))
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let Some((length, packet)) = data.split_at_checked(PREFIX) else { return };
    cx.put(&LENGTH, length);
    match Decoder::named(cx.tables, b"rtp").filter(|_| !packet.is_empty()) {
        Some(decoder) => (decoder.dissect)(cx, packet),
        None => cx.headline("RTP", format_args!("Empty packet")),
    }
}
