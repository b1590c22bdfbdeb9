//! RTP payload formats.

pub(crate) mod amr;
pub(crate) mod video;

use crate::pass::Protocol;
use crate::protocols::shared::codec::Codec;

/// The formats that are only named.
pub(crate) static DECLARATION: Protocol = Protocol {
    entries: &[
        &Codec::named("AMR"),
        &Codec::named("EVS"),
        &Codec::named("opus"),
        &Codec::named("telephone-event"),
    ],
    ..Protocol::NONE
};
