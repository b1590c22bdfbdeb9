//! RTP and RTCP, clear or protected, and how they are told from other traffic.

mod feedback;
mod rtcp;
mod rtp;
mod sources;
mod srtcp;

use self::srtcp::Trailer;
use crate::model::Format;
use crate::pass::{Context, Dissect, Needs, Protocol};
use crate::protocols::shared::announcement::{MediaPorts, Setup};
use crate::protocols::shared::application::Applications;
use crate::protocols::shared::datagram::{self, Decoder, Guess};
use crate::protocols::shared::hand_off::Standalone;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[rtp::FIELDS, rtcp::FIELDS, feedback::FIELDS, srtcp::FIELDS],
    rules: &[rtcp::RULES],
    entries: &[
        &Guess { is_expected, attempt },
        &Decoder::new("rtp", dissect_either, &[]),
        &Decoder::new("rtcp", |cx, data| dissect_or_share(cx, data, dissect_rtcp), &[]),
        &Standalone { format: Format::Rtcp, fits: rtcp::has_usual_header, dissect: dissect_rtcp },
        // Too loose a format to detect.
        &Standalone { format: Format::Rtp, fits: |_| false, dissect: rtp::dissect_forced },
    ],
};

/// RFC 5761 section 4. Where RTP has a port to itself it may use the payload types that look like
/// the rarer RTCP types, so those need a fitting length too.
fn is_rtcp(data: &[u8]) -> bool {
    rtcp::has_usual_header(data) || rtcp::has_header(data) && rtcp::declared_size(data) <= data.len()
}

fn attempt<'a>(cx: &mut Context<'a>, data: &'a [u8]) -> bool {
    // A control message may bring the key to what is wanted.
    if cx.needs == Needs::CurrentWithoutMedia && !cx.has_keys() {
        return false;
    }
    if !is_rtcp(data) {
        return rtp::dissect_if_likely(cx, data);
    }
    let setup = recall_setup(cx);
    let is_likely = setup.frame.is_some()
        || Applications::find(cx.tables, data).is_some()
        || data.len() >= 8 && rtcp::has_usual_header(data) && rtcp::after_sound_packets(data).is_empty()
        || Trailer::find(cx, data, &setup).is_some();
    if is_likely {
        dissect_rtcp_with(cx, data, &setup);
    }
    is_likely
}

/// Whether `data` has a known APP name, or travels on a port that SDP announced.
fn is_expected(cx: &mut Context<'_>, data: &[u8]) -> bool {
    let flow = cx.flow;
    rtcp::has_header(data) && Applications::find(cx.tables, data).is_some()
        || cx.look_up(|memory| memory.of::<MediaPorts>().setup(&flow, None).frame.is_some())
}

fn dissect_either<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    dissect_or_share(cx, data, if is_rtcp(data) { dissect_rtcp } else { rtp::dissect_forced });
}

/// A port that the user gave to RTP or RTCP also carries STUN, DTLS and ZRTP (RFC 7983).
fn dissect_or_share<'a>(cx: &mut Context<'a>, data: &'a [u8], dissect: Dissect) {
    // A TURN channel starts as a capital letter does, but no text goes on like its length.
    if matches!(data, [0..=3 | 16..=63, ..] | [64..=79, _, 0..32, ..]) {
        datagram::dissect_unaided(cx, data);
    } else {
        dissect(cx, data);
    }
}

fn dissect_rtcp<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let setup = recall_setup(cx);
    dissect_rtcp_with(cx, data, &setup);
}

fn recall_setup(cx: &mut Context<'_>) -> Setup {
    let flow = cx.flow;
    cx.look_up(|memory| memory.of::<MediaPorts>().setup(&flow, None))
}

fn dissect_rtcp_with<'a>(cx: &mut Context<'a>, data: &'a [u8], setup: &Setup) {
    cx.rely_on(setup.frames());
    match Trailer::find(cx, data, setup).filter(|_| !cx.is_cut()) {
        Some(trailer) => srtcp::dissect(cx, data, trailer, setup),
        None => rtcp::dissect_clear(cx, data, setup),
    }
}
