//! H.264 and H.265: enough to see whether a stream can be decoded.

use crate::model::{Field, Names, Value, fields, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::codec::payload_layer;
use crate::protocols::shared::codec::{Codec, Packing};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[
        &Codec { encoding: "H264", forced_as: &[("h264", Packing::Usual)], dissect: Some(dissect_h264) },
        &Codec { encoding: "H265", forced_as: &[("h265", Packing::Usual)], dissect: Some(dissect_h265) },
    ],
    ..Protocol::NONE
};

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

const HEVC: &str = "RFC 7798 4.4";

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

fn dissect_h264<'a>(cx: &mut Context<'a>, payload: &'a [u8], _: Packing) {
    payload_layer(cx, &H264, payload, |cx, reader| AVC_VIDEO.read(cx, reader));
}

fn dissect_h265<'a>(cx: &mut Context<'a>, payload: &'a [u8], _: Packing) {
    payload_layer(cx, &H265, payload, |cx, reader| HEVC_VIDEO.read(cx, reader));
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
