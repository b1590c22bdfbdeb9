//! The first bytes of media payloads: enough to see whether a stream can be decoded.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::context::Context;
use crate::model::field::{Names, fields, name_of};
use crate::model::reader::{Parsed, Reader};
use crate::{Field, Value};

pub(super) const PAYLOAD_TYPES: Names = &[
    (0, "ITU-T G.711 PCMU"),
    (3, "GSM 06.10"),
    (4, "ITU-T G.723"),
    (8, "ITU-T G.711 PCMA"),
    (9, "ITU-T G.722"),
    (13, "Comfort noise"),
    (18, "ITU-T G.729"),
    (26, "JPEG-compressed video"),
    (31, "ITU-T H.261"),
    (34, "ITU-T H.263"),
];

#[rustfmt::skip]
const H264_TYPES: Names = &[
    (1, "slice"), (2, "partition A"), (3, "partition B"), (4, "partition C"), (5, "IDR slice"), (6, "SEI"),
    (7, "SPS"), (8, "PPS"), (9, "access unit delimiter"), (10, "end of sequence"), (11, "end of stream"),
    (12, "filler"), (24, "STAP-A"), (25, "STAP-B"), (26, "MTAP16"), (27, "MTAP24"), (28, "FU-A"), (29, "FU-B"),
];

#[rustfmt::skip]
const H265_TYPES: Names = &[
    (0, "TRAIL_N"), (1, "TRAIL_R"), (2, "TSA_N"), (3, "TSA_R"), (4, "STSA_N"), (5, "STSA_R"), (6, "RADL_N"),
    (7, "RADL_R"), (8, "RASL_N"), (9, "RASL_R"), (16, "BLA_W_LP"), (17, "BLA_W_RADL"), (18, "BLA_N_LP"),
    (19, "IDR_W_RADL"), (20, "IDR_N_LP"), (21, "CRA"), (32, "VPS"), (33, "SPS"), (34, "PPS"),
    (35, "access unit delimiter"), (36, "end of sequence"), (37, "end of stream"), (38, "filler"), (39, "SEI"),
    (40, "suffix SEI"), (48, "AP"), (49, "FU"), (50, "PACI"),
];

#[rustfmt::skip]
const AMR_WB_TYPES: Names = &[
    (0, "6.60 kbit/s"), (1, "8.85 kbit/s"), (2, "12.65 kbit/s"), (3, "14.25 kbit/s"), (4, "15.85 kbit/s"),
    (5, "18.25 kbit/s"), (6, "19.85 kbit/s"), (7, "23.05 kbit/s"), (8, "23.85 kbit/s"), (9, "comfort noise"),
    (14, "speech lost"), (15, "no data"),
];

const HEVC: &str = "RFC 7798 4.4";
const AMR: &str = "RFC 4867 4";

fields! {
    "RFC 6184 5", deep;
    H264 = protocol("h264", "H.264").unfolded();
    H264_FORBIDDEN = flag("h264.f", "Forbidden bit", 1, 0x80);
    H264_IMPORTANCE = u8("h264.nal_nri", "Reference importance").mask(0x60);
    H264_TYPE = u8("h264.nal_unit_hdr", "NAL unit type").mask(0x1f).names(H264_TYPES);
    H264_START = flag("h264.start.bit", "First fragment", 1, 0x80);
    H264_END = flag("h264.end.bit", "Last fragment", 1, 0x40);
    H264_FRAGMENT_TYPE = u8("h264.nal_unit_type", "Type of the fragmented unit").mask(0x1f).names(H264_TYPES);
    H264_SIZE = u16("h264.nalu_size", "NAL unit size");
    H264_KEY = boolean("h264.key_frame", "Key frame");
    H264_PARAMETERS = boolean("h264.parameter_set", "Parameter set");
    H265 = protocol("h265", "H.265").unfolded().see(HEVC);
    H265_FORBIDDEN = flag("h265.f", "Forbidden bit", 2, 0x8000).see(HEVC);
    H265_TYPE = u16("h265.nal_unit_type", "NAL unit type").mask(0x7e00).names(H265_TYPES).see(HEVC);
    H265_LAYER = u16("h265.layer_id", "Layer").mask(0x01f8).see(HEVC);
    H265_TEMPORAL = u16("h265.temporal_id", "Temporal ID plus 1").mask(0x0007).see(HEVC);
    H265_START = flag("h265.start.bit", "First fragment", 1, 0x80).see(HEVC);
    H265_END = flag("h265.end.bit", "Last fragment", 1, 0x40).see(HEVC);
    H265_SIZE = u16("h265.nalu_size", "NAL unit size").see(HEVC);
    H265_KEY = boolean("h265.key_frame", "Key frame").see(HEVC);
    H265_PARAMETERS = boolean("h265.parameter_set", "Parameter set").see(HEVC);
    AMR_WB = protocol("amr_wb", "AMR-WB").unfolded().see(AMR);
    AMR_REQUEST = u8("amr.wb.cmr", "Mode request").see(AMR);
    AMR_MORE = boolean("amr.toc.f", "Another frame follows").see(AMR);
    AMR_TYPE = u8("amr.wb.toc.ft", "Frame type").names(AMR_WB_TYPES).see(AMR);
    AMR_GOOD = boolean("amr.toc.q", "Undamaged").see(AMR);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Codec {
    H264,
    H265,
    AmrWb { octet_aligned: bool },
    Amr,
    Evs,
    Opus,
    TelephoneEvent,
}

impl Codec {
    /// The codec with this name in `a=rtpmap`.
    pub fn named(encoding: &[u8]) -> Option<Self> {
        let all = [
            Self::H264,
            Self::H265,
            Self::AmrWb { octet_aligned: false },
            Self::Amr,
            Self::Evs,
            Self::Opus,
            Self::TelephoneEvent,
        ];
        all.into_iter().find(|codec| encoding.eq_ignore_ascii_case(codec.name().as_bytes()))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::H264 => "H264",
            Self::H265 => "H265",
            Self::AmrWb { .. } => "AMR-WB",
            Self::Amr => "AMR",
            Self::Evs => "EVS",
            Self::Opus => "opus",
            Self::TelephoneEvent => "telephone-event",
        }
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
pub(super) fn static_clock_rate(payload_type: u8) -> Option<u32> {
    match payload_type {
        0 | 3 | 4 | 8 | 9 | 13 | 18 => Some(8000),
        26 | 31..=34 => Some(90_000),
        _ => None,
    }
}

/// H.264 and H.265 packetise alike; they differ in these numbers.
struct Video {
    header: &'static [&'static Field],
    unit_type: &'static Field,
    aggregation: u64,
    fragmentation: u64,
    size: &'static Field,
    start_and_end: [&'static Field; 2],
    /// The type of a fragmented unit, and its bits in the fragment header.
    fragment_type: (&'static Field, u64),
    key_frames: (&'static Field, &'static [u64]),
    parameter_sets: (&'static Field, &'static [u64]),
}

static AVC_VIDEO: Video = Video {
    header: &[&H264_FORBIDDEN, &H264_IMPORTANCE, &H264_TYPE],
    unit_type: &H264_TYPE,
    aggregation: 24,
    fragmentation: 28,
    size: &H264_SIZE,
    start_and_end: [&H264_START, &H264_END],
    fragment_type: (&H264_FRAGMENT_TYPE, 0x1f),
    key_frames: (&H264_KEY, &[5]),
    parameter_sets: (&H264_PARAMETERS, &[7, 8]),
};

static HEVC_VIDEO: Video = Video {
    header: &[&H265_FORBIDDEN, &H265_TYPE, &H265_LAYER, &H265_TEMPORAL],
    unit_type: &H265_TYPE,
    aggregation: 48,
    fragmentation: 49,
    size: &H265_SIZE,
    start_and_end: [&H265_START, &H265_END],
    fragment_type: (&H265_TYPE, 0x3f),
    key_frames: (&H265_KEY, &[16, 17, 18, 19, 20, 21]),
    parameter_sets: (&H265_PARAMETERS, &[32, 33, 34]),
};

pub(super) fn dissect<'a>(cx: &mut Context<'a>, codec: Codec, payload: &'a [u8]) {
    let reader = &mut Reader::new(payload);
    let outcome = match codec {
        Codec::H264 => cx.text_layer(&H264, payload, |cx| AVC_VIDEO.read(cx, reader)),
        Codec::H265 => cx.text_layer(&H265, payload, |cx| HEVC_VIDEO.read(cx, reader)),
        Codec::AmrWb { octet_aligned } => {
            cx.text_layer(&AMR_WB, payload, |cx| read_amr(cx, reader, octet_aligned))
        }
        _ => return,
    };
    // The payload may be encrypted with no sign of it in the SDP, so a misfit is not called malformed.
    if outcome.is_err() {
        cx.remark(format_args!("ends early"));
    }
}

impl Video {
    fn read<'a>(&self, cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
        let header = reader.rest();
        let kind = self.unit_type.extract(cx.read_bits(reader, self.header)?);
        if kind == self.aggregation {
            while !reader.is_empty() {
                let size = cx.read(reader, self.size)? as usize;
                let unit = reader.take(size, "a NAL unit")?;
                let kind = self.unit_type.extract(cx.read_bits(&mut Reader::new(unit), self.header)?);
                self.mark(cx, kind, unit);
            }
        } else if kind == self.fragmentation {
            let byte = reader.clone().take(1, "a fragment header")?;
            let flags = cx.read_bits(reader, &self.start_and_end)?;
            let kind = cx.put_bits(self.fragment_type.0, byte, self.fragment_type.1);
            self.mark(cx, kind, header);
            let place = match self.start_and_end.map(|bit| bit.extract(flags)) {
                [1, _] => "first",
                [_, 1] => "last",
                _ => "middle",
            };
            cx.tell(format_args!("({place} fragment)"));
        } else {
            self.mark(cx, kind, header);
        }
        Ok(())
    }

    fn mark<'a>(&self, cx: &mut Context<'a>, kind: u64, unit: &'a [u8]) {
        match name_of(self.unit_type.value_names(), kind) {
            Some(name) => cx.tell(format_args!("{name}")),
            None => cx.tell(format_args!("NAL type {kind}")),
        }
        for (field, kinds) in [self.key_frames, self.parameter_sets] {
            if kinds.contains(&kind) {
                cx.add(field, unit, Value::Bool(true));
            }
        }
        if self.key_frames.1.contains(&kind) {
            cx.tell(format_args!("KEY FRAME"));
        }
    }
}

/// Reads the mode request and the table of contents, which the two payload formats pack differently.
fn read_amr<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, is_octet_aligned: bool) -> Parsed<'a> {
    const MOST_FRAMES_TOLD: usize = 4;
    let (first_entry, entry_bits) = if is_octet_aligned { (8_usize, 8) } else { (4, 6) };
    let data = reader.rest();
    if cx.put_bits(&AMR_REQUEST, reader.take(1, AMR_REQUEST.label())?, 0xf0) == 15 {
        cx.remark(format_args!("none"));
    }
    for (index, bit) in (first_entry..).step_by(entry_bits).enumerate() {
        let mut entry = Reader::new(data.get(bit / 8..).unwrap_or_default());
        let bytes = entry.take((bit % 8 + 6).div_ceil(8), "a table of contents")?;
        let shift = bytes.len() * 8 - bit % 8 - 6;
        let has_more = cx.put_bits(&AMR_MORE, bytes, 0x20 << shift) == 1;
        let kind = cx.put_bits(&AMR_TYPE, bytes, 0x1e << shift);
        cx.put_bits(&AMR_GOOD, bytes, 0x01 << shift);
        if index < MOST_FRAMES_TOLD {
            cx.tell(format_args!("{}", name_of(AMR_WB_TYPES, kind).unwrap_or("reserved type")));
        }
        if !has_more {
            break;
        }
    }
    Ok(())
}
