//! The codecs that can be recorded.

use crate::analysis::message::sdp::Format;

/// G.722 too has this RTP clock, though it has twice as many samples (RFC 3551 4.5.2).
pub(super) const WAVE_CLOCK_RATE: u32 = 8000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Codec {
    Wave(Law),
    Amr(Band),
    Opus,
    H264,
    H265,
}

impl Codec {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Wave(_) => "wav",
            Self::Amr(Band::Narrow) => "amr",
            Self::Amr(Band::Wide) => "awb",
            Self::Opus => "opus",
            Self::H264 => "h264",
            Self::H265 => "h265",
        }
    }

    /// One of those that no dissector looks into.
    pub fn of_samples(format: &Format) -> Option<Self> {
        let laws = [("PCMU", Law::Mu), ("PCMA", Law::A), ("G722", Law::G722)];
        let (_, law) = laws.into_iter().find(|(name, _)| format.is(name))?;
        // Some SDP gives G.722 its sampling rate by mistake.
        (law == Law::G722 || format.clock_rate == Some(WAVE_CLOCK_RATE)).then_some(Self::Wave(law))
    }
}

/// Each has a byte for every tick of the clock.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Law {
    Mu,
    A,
    G722,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Band {
    Narrow,
    Wide,
}

impl Band {
    pub fn frame_ticks(self) -> u64 {
        if self == Self::Narrow { 160 } else { 320 }
    }
}
