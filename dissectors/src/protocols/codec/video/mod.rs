//! H.264 and H.265: enough to see whether a stream can be decoded, and to put its units together.

mod h264;
mod h265;
mod packet;
mod syntax;

use crate::pass::Protocol;
use crate::protocols::shared::codec::{Codec, Packing};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[h264::FIELDS, h265::FIELDS],
    entries: &[
        &Codec { encoding: "H264", forced_as: &[("h264", Packing::Usual)], dissect: Some(h264::dissect) },
        &Codec { encoding: "H265", forced_as: &[("h265", Packing::Usual)], dissect: Some(h265::dissect) },
    ],
    ..Protocol::NONE
};
