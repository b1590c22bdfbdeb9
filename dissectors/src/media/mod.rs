//! The media plane: RTP, RTCP, and the MC control protocols that travel as RTCP APP packets.

pub(crate) mod codec;
pub(crate) mod control;
pub(crate) mod ports;
pub(crate) mod rtcp;
pub(crate) mod rtp;
pub(crate) mod srtcp;

use crate::context::Context;

/// Dissects `data` if there is good reason to take it for RTP or RTCP.
pub(crate) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) -> bool {
    if rtcp::has_header(data) { rtcp::dissect_if_likely(cx, data) } else { rtp::dissect_if_likely(cx, data) }
}

/// Whether `data` is MC control, or travels on a port that SDP announced.
pub(crate) fn is_expected(cx: &mut Context<'_>, data: &[u8]) -> bool {
    let flow = cx.flow;
    rtcp::has_header(data) && control::Profile::of(data).is_some()
        || cx.look_up(|memory| memory.media.setup(&flow, None).frame.is_some())
}
