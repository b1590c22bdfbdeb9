//! What goes in: a captured packet, or a message that stands alone.

use serde::{Deserialize, Serialize};

/// What a frame's first byte is the start of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Link {
    /// A link-layer header, by its `LINKTYPE_` number in pcap and pcapng.
    Type(u16),
    /// A message with nothing under it.
    Message(Format),
    /// A record of a capture file that counts as a frame but holds no packet.
    Record,
}

/// A captured packet.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// Its place in the capture, from 1.
    pub number: u64,
    /// What `data` starts with.
    pub link: Link,
    /// The captured bytes.
    pub data: &'a [u8],
    /// Its length on the wire.
    pub original_length: usize,
    /// When it was captured, in nanoseconds since 1970.
    pub time: Option<i64>,
    /// The interface's number within a pcapng section.
    pub interface_id: Option<u32>,
    /// The interface's name; may be empty.
    pub interface_name: &'a str,
    /// The interface's description; may be empty.
    pub interface_description: &'a str,
    /// A comment stored with the packet; may be empty.
    pub comment: &'a [u8],
    /// The options of its pcapng block, little-endian: more comments, its direction and the like.
    pub options: &'a [u8],
}

impl<'a> Frame<'a> {
    /// A whole packet with no time or interface.
    pub fn new(number: u64, link: Link, data: &'a [u8]) -> Self {
        let original_length = data.len();
        Self {
            number,
            link,
            data,
            original_length,
            time: None,
            interface_id: None,
            interface_name: "",
            interface_description: "",
            comment: &[],
            options: &[],
        }
    }
}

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
