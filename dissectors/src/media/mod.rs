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
