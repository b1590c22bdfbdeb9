//! RTP payload formats.

pub(crate) mod amr;
pub(crate) mod event;
pub(crate) mod opus;
pub(crate) mod video;

use crate::pass::Protocol;
use crate::protocols::shared::codec::{self, Codec};

/// What all formats share, and those that are only named.
pub(crate) static DECLARATION: Protocol =
    Protocol { fields: &[codec::FIELDS], entries: &[&Codec::named("EVS")], ..Protocol::NONE };
