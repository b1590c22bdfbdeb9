//! Messages with nothing under them, as they stand in a log.

use serde::{Deserialize, Serialize};

use crate::body::{self, Content};
use crate::context::Context;
use crate::media::{rtcp, rtp};
use crate::security::mikey;
use crate::{mcdata, sip, text, xml};

/// The kind of a message that stands alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Format {
    /// A SIP request or response.
    Sip,
    /// An MSRP request or response.
    Msrp,
    /// A MIME multipart body, starting at its first boundary.
    Multipart,
    /// A session description.
    Sdp,
    /// An XML document.
    Xml,
    /// A MIKEY message.
    Mikey,
    /// An MCData signalling or payload message.
    McData,
    /// RTCP, which includes transmission and floor control.
    Rtcp,
    /// An RTP packet.
    Rtp,
}

impl Format {
    /// Works out what `data` is from its first bytes. RTP is too loose a format to detect.
    pub fn detect(data: &[u8]) -> Option<Self> {
        let text = data.trim_ascii_start();
        let tests = [
            (Self::Sip, sip::is_message(text)),
            (Self::Msrp, sip::msrp::transaction_id(text).is_some()),
            (Self::Multipart, text.starts_with(b"--") && text::end_of_headers(text).is_some()),
            (Self::Sdp, text.starts_with(b"v=0")),
            (Self::Xml, xml::starts_document(data)),
            (Self::Rtcp, rtcp::has_header(data)),
            (Self::Mikey, mikey::has_header(data)),
            (Self::McData, mcdata::is_message(data)),
        ];
        tests.into_iter().find_map(|(format, fits)| fits.then_some(format))
    }
}

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, format: Format, data: &'a [u8]) {
    let as_body = |media_type| Content { media_type, encoding: None, data };
    match format {
        Format::Sip => sip::dissect_datagram(cx, data.trim_ascii_start()),
        Format::Msrp => sip::msrp::dissect(cx, data.trim_ascii_start()),
        Format::Multipart => {
            let boundary =
                text::split_line(data.trim_ascii_start()).0.get(2..).unwrap_or_default().trim_ascii();
            let media_type =
                cx.arena.alloc_slice_copy(&[b"multipart/mixed;boundary=\"", boundary, b"\""].concat());
            let media_type = cx.add_buffer("Assumed Content-Type", media_type);
            body::dissect(cx, as_body(Some(media_type))).tell(cx, 0, None);
        }
        Format::Sdp => {
            cx.headline("SDP", format_args!("Session description"));
            body::sdp::dissect(cx, data);
        }
        Format::Xml => xml::dissect(cx, as_body(None)).tell(cx, 0, None),
        Format::Mikey => mikey::dissect_binary_or_base64(cx, data),
        Format::McData if mcdata::is_off_network(data) => mcdata::dissect_off_network(cx, data),
        Format::McData => mcdata::dissect_body(cx, data),
        Format::Rtcp => rtcp::dissect_forced(cx, data),
        Format::Rtp => rtp::dissect_forced(cx, data),
    }
}
