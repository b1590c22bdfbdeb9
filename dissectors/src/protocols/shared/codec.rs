//! The table of RTP payload formats, and the payload types that need no SDP.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::model::{Field, Names, fields, name_of};
use crate::parse::text::{self, Parameter};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Listed, Selector, Tables};

pub(crate) const PAYLOAD_TYPES: Names = &[
    (0, "ITU-T G.711 PCMU"),
    (1, "USA Federal Standard FS-1016"),
    (2, "ITU-T G.721"),
    (3, "GSM 06.10"),
    (4, "ITU-T G.723"),
    (5, "DVI4 8000 samples/s"),
    (6, "DVI4 16000 samples/s"),
    (7, "Experimental linear predictive encoding from Xerox PARC"),
    (8, "ITU-T G.711 PCMA"),
    (9, "ITU-T G.722"),
    (10, "16-bit uncompressed audio, stereo"),
    (11, "16-bit uncompressed audio, monaural"),
    (12, "Qualcomm Code Excited Linear Predictive coding"),
    (13, "Comfort noise"),
    (14, "MPEG-I/II Audio"),
    (15, "ITU-T G.728"),
    (16, "DVI4 11025 samples/s"),
    (17, "DVI4 22050 samples/s"),
    (18, "ITU-T G.729"),
    (19, "Comfort noise (old)"),
    (25, "Sun CellB video encoding"),
    (26, "JPEG-compressed video"),
    (28, "'nv' program"),
    (31, "ITU-T H.261"),
    (32, "MPEG-I/II Video"),
    (33, "MPEG-II transport streams"),
    (34, "ITU-T H.263"),
];

fields! {
    "", deep;
    MISFIT = text("rtp.payload.misfit", "Size contradicts the contents").harmless();
}

/// How a format that has several ways to do so lays out its payload.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Packing {
    #[default]
    Usual,
    OctetAligned,
    /// With further fields: AMR's checksums and interleaving, or H.265's decoding order numbers.
    Extended,
}

impl Packing {
    /// What a parameter of `a=fmtp` asks for (RFC 4867 8.1, RFC 7798 7.1). The greatest of a line counts.
    pub fn asked_by(parameter: &Parameter<'_>) -> Self {
        const EXTENSIONS: [&str; 4] = ["crc", "robust-sorting", "interleaving", "sprop-max-don-diff"];
        match text::decimal(parameter.value) {
            Some(1) if parameter.is("octet-align") => Self::OctetAligned,
            Some(1..) if EXTENSIONS.iter().any(|name| parameter.is(name)) => Self::Extended,
            _ => Self::Usual,
        }
    }
}

/// An RTP payload format.
pub(crate) struct Codec {
    /// Its name in `a=rtpmap`.
    pub encoding: &'static str,
    /// Its names for `-d`, and the packing that each stands for.
    pub forced_as: &'static [(&'static str, Packing)],
    pub dissect: Option<for<'a> fn(&mut Context<'a>, &'a [u8], Packing)>,
}

impl Listed for Codec {}

pub(super) static PAYLOAD_TYPE: Selector = Selector {
    name: "rtp.pt",
    choices: |tables| {
        tables.list::<Codec>().iter().flat_map(|codec| codec.forced_as).map(|(name, _)| *name).collect()
    },
};

impl Codec {
    /// One whose payload is not looked into.
    pub const fn named(encoding: &'static str) -> Self {
        Self { encoding, forced_as: &[], dissect: None }
    }

    /// What the user chose for a payload type.
    pub fn forced(cx: &Context<'_>, payload_type: u8) -> Option<(&'static Self, Packing)> {
        let chosen = cx.options.forced(&PAYLOAD_TYPE, &[payload_type.into()])?;
        cx.tables.list::<Self>().iter().find_map(|codec| {
            codec.forced_as.iter().find(|(name, _)| *name == chosen).map(|(_, packing)| (*codec, *packing))
        })
    }
}

/// A codec, by its place in the table. Unlike a reference, this can go into a memo.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct CodecId(u8);

impl CodecId {
    pub fn of(tables: &Tables, encoding: &[u8]) -> Option<Self> {
        let is_named = |codec: &&Codec| encoding.eq_ignore_ascii_case(codec.encoding.as_bytes());
        tables.list().iter().position(is_named).map(|index| Self(index as u8))
    }

    pub fn codec(self, tables: &Tables) -> Option<&'static Codec> {
        tables.list().get(usize::from(self.0)).copied()
    }
}

/// What Wireshark calls a payload type in an `m=` line.
pub(crate) fn static_payload_name(payload_type: u64) -> impl fmt::Display {
    fmt::from_fn(move |f| match name_of(PAYLOAD_TYPES, payload_type) {
        Some(name) => f.write_str(name),
        None if (96..128).contains(&payload_type) => write!(f, "DynamicRTP-Type-{payload_type}"),
        None => write!(f, "{payload_type}"),
    })
}

/// RFC 3551 section 6.
pub(crate) fn static_clock_rate(payload_type: u8) -> Option<u32> {
    match payload_type {
        0 | 3 | 4 | 8 | 9 | 13 | 18 => Some(8000),
        26 | 31..=34 => Some(90_000),
        _ => None,
    }
}

/// Dissects a payload with `read`. It may be encrypted with no sign of that in the SDP, so a misfit is
/// not called malformed.
pub(crate) fn payload_layer<'a>(
    cx: &mut Context<'a>,
    protocol: &'static Field,
    payload: &'a [u8],
    read: impl FnOnce(&mut Context<'a>, &mut Reader<'a>) -> Parsed<'a>,
) {
    if cx.text_layer(protocol, payload, |cx| read(cx, &mut Reader::new(payload))).is_err() {
        cx.remark(format_args!("ends early"));
    }
}

/// Says that a payload's size contradicts its own table of contents. That is no finding yet: only the
/// rest of the stream shows whether the payload is in the clear.
pub(crate) fn report_misfit<'a>(cx: &mut Context<'a>, payload: &'a [u8], message: fmt::Arguments<'_>) {
    if !cx.is_cut() {
        cx.compose(&MISFIT, payload, message);
    }
}
