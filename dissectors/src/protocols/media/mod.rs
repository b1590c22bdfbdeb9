//! RTP and RTCP, clear or protected, and how they are told from other traffic.

mod rtcp;
mod rtp;
mod sources;
mod srtcp;

use self::srtcp::Trailer;
use crate::model::Format;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::announcement::{MediaPorts, Setup};
use crate::protocols::shared::application::Applications;
use crate::protocols::shared::datagram::{Decoder, Guess};
use crate::protocols::shared::hand_off::Standalone;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[rtp::FIELDS, rtcp::FIELDS, srtcp::FIELDS],
    rules: &[rtcp::RULES],
    entries: &[
        &Guess { is_expected, attempt },
        &Decoder::new("rtp", dissect_either, &[]),
        &Decoder::new("rtcp", dissect_rtcp, &[]),
        &Standalone { format: Format::Rtcp, fits: rtcp::has_header, dissect: dissect_rtcp },
        // Too loose a format to detect.
        &Standalone { format: Format::Rtp, fits: |_| false, dissect: rtp::dissect_forced },
    ],
};

fn attempt<'a>(cx: &mut Context<'a>, data: &'a [u8]) -> bool {
    if !rtcp::has_header(data) {
        return rtp::dissect_if_likely(cx, data);
    }
    let setup = recall_setup(cx);
    let is_likely = setup.frame.is_some()
        || Applications::find(cx.tables, data).is_some()
        || data.len() >= 8 && rtcp::after_sound_packets(data).is_empty()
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
    if rtcp::has_header(data) { dissect_rtcp(cx, data) } else { rtp::dissect_forced(cx, data) }
}

fn dissect_rtcp<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let setup = recall_setup(cx);
    dissect_rtcp_with(cx, data, &setup);
}

fn recall_setup(cx: &mut Context<'_>) -> Setup {
    let flow = cx.flow;
    cx.recall(|memory, _| memory.of::<MediaPorts>().setup(&flow, None))
}

fn dissect_rtcp_with<'a>(cx: &mut Context<'a>, data: &'a [u8], setup: &Setup) {
    cx.rely_on(setup.frames());
    match Trailer::find(cx, data, setup).filter(|_| !cx.is_cut()) {
        Some(trailer) => srtcp::dissect(cx, data, trailer, setup),
        None => rtcp::dissect_clear(cx, data, setup),
    }
}
