//! H.264: its packet types, and what its units say of the picture.

use super::packet::{Structure, Video};
use super::syntax::Syntax;
use crate::model::{Names, fields, name_of};
use crate::pass::Context;
use crate::protocols::shared::codec::{Packing, payload_layer};

#[rustfmt::skip]
const TYPES: Names = &[
    (1, "slice"), (2, "partition A"), (3, "partition B"), (4, "partition C"), (5, "IDR slice"), (6, "SEI"),
    (7, "SPS"), (8, "PPS"), (9, "access unit delimiter"), (10, "end of sequence"), (11, "end of stream"),
    (12, "filler"), (24, "STAP-A"), (25, "STAP-B"), (26, "MTAP16"), (27, "MTAP24"), (28, "FU-A"), (29, "FU-B"),
];

#[rustfmt::skip]
const PROFILES: Names = &[
    (44, "CAVLC 4:4:4 Intra"), (66, "Baseline"), (77, "Main"), (83, "Scalable Baseline"), (86, "Scalable High"),
    (88, "Extended"), (100, "High"), (110, "High 10"), (118, "Multiview High"), (122, "High 4:2:2"),
    (128, "Stereo High"), (244, "High 4:4:4 Predictive"),
];
const PROFILES_WITH_CHROMA_FORMAT: [u64; 13] = [44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244];

#[rustfmt::skip]
const SLICE_TYPES: Names = &[
    (0, "P"), (1, "B"), (2, "I"), (3, "SP"), (4, "SI"), (5, "all P"), (6, "all B"), (7, "all I"), (8, "all SP"), (9, "all SI"),
];
const SEI_TYPES: Names =
    &[(0, "buffering period"), (1, "picture timing"), (5, "user data"), (6, "recovery point")];
const SPS: &str = "H.264 7.3.2.1.1";

fields! {
    "RFC 6184 5", deep;
    H264 = protocol("h264", "H.264").unfolded();
    FORBIDDEN = flag("h264.f", "Forbidden bit", 1, 0x80);
    IMPORTANCE = u8("h264.nal_nri", "Reference importance").mask(0x60);
    TYPE = u8("h264.nal_unit_hdr", "NAL unit type").mask(0x1f).names(TYPES);
    START = flag("h264.start.bit", "First fragment", 1, 0x80);
    END = flag("h264.end.bit", "Last fragment", 1, 0x40);
    FRAGMENT_TYPE = u8("h264.nal_unit_type", "Type of the fragmented unit").mask(0x1f).names(TYPES);
    SIZE = u16("h264.nalu_size", "NAL unit size");
    ORDER = u16("h264.don", "Decoding order number");
    UNIT = bytes("h264.unit", "NAL unit, or this packet's part of it").content().hidden();
    IS_KEY = boolean("h264.key_frame", "Key frame");
    IS_PARAMETER_SET = boolean("h264.parameter_set", "Parameter set");
    FIRST_BLOCK = number("h264.first_mb_in_slice", "First macroblock").harmless().see("H.264 7.3.3");
    SLICE_TYPE = number("h264.slice_type", "Slice type").names(SLICE_TYPES).see("H.264 7.3.3");
    SEI_TYPE = u8("h264.payloadtype", "First SEI message").names(SEI_TYPES).see("H.264 7.3.2.3.1");
    PROFILE = u8("h264.profile_idc", "Profile").names(PROFILES).see(SPS);
    CONSTRAINTS = u8("h264.constraints", "Constraint flags").hex().see(SPS);
    LEVEL = u8("h264.level_id", "Level, times 10").see(SPS);
    COLUMNS = number("h264.pic_width_in_mbs_minus1", "Macroblocks across, less one").harmless().see(SPS);
    ROWS = number("h264.pic_height_in_map_units_minus1", "Map units down, less one").harmless().see(SPS);
    WIDTH = number("h264.width", "Picture width").harmless().see(SPS);
    HEIGHT = number("h264.height", "Picture height").harmless().see(SPS);
}

static VIDEO: Video = Video {
    header: &[&FORBIDDEN, &IMPORTANCE, &TYPE],
    unit_type: &TYPE,
    size: &SIZE,
    order: &ORDER,
    unit: &UNIT,
    start_and_end: [&START, &END],
    fragment_type: (&FRAGMENT_TYPE, 0x1f),
    key_frames: (&IS_KEY, &[5]),
    parameter_sets: (&IS_PARAMETER_SET, &[7, 8]),
    read_body,
};

pub(super) fn dissect<'a>(cx: &mut Context<'a>, payload: &'a [u8], _: Packing) {
    let aggregate =
        |before_first, after_size| Structure::Aggregate { before_first, before_others: 0, after_size };
    let structure_of = |kind| match kind {
        24 => aggregate(0, 0),
        25 => aggregate(2, 0),
        26 => aggregate(2, 3),
        27 => aggregate(2, 4),
        28 => Structure::Fragment { order_in_first: 0 },
        29 => Structure::Fragment { order_in_first: 2 },
        _ => Structure::Single { order: 0 },
    };
    payload_layer(cx, &H264, payload, |cx, reader| VIDEO.read(cx, reader, structure_of));
}

fn read_body<'a>(cx: &mut Context<'a>, kind: u64, body: &'a [u8]) -> Option<()> {
    match kind {
        1 | 5 => {
            let mut slice = Syntax::at_start(cx, body);
            slice.read_code(&FIRST_BLOCK)?;
            slice.read_code(&SLICE_TYPE).map(drop)
        }
        6 => Syntax::at_start(cx, body).read(&SEI_TYPE, 8).map(drop),
        7 => read_sequence_parameters(&mut Syntax::unescaped(cx, body)),
        _ => None,
    }
}

fn read_sequence_parameters(set: &mut Syntax<'_, '_>) -> Option<()> {
    let (profile, _, level) = (set.read(&PROFILE, 8)?, set.read(&CONSTRAINTS, 8)?, set.read(&LEVEL, 8)?);
    let name = name_of(PROFILES, profile).unwrap_or("unknown profile");
    set.cx.tell(format_args!("{name} {}.{}", level / 10, level % 10));
    set.skip_codes(1)?;
    let chroma_format =
        if PROFILES_WITH_CHROMA_FORMAT.contains(&profile) { read_chroma_format(set)? } else { 1 };
    skip_picture_order(set)?;
    let (columns, rows) = (set.read_code(&COLUMNS)? + 1, set.read_code(&ROWS)? + 1);
    let has_fields = !set.flag()?;
    set.skip(1 + usize::from(has_fields))?;
    let field_rows = 1 + u64::from(has_fields);
    set.crop([&WIDTH, &HEIGHT], [16 * columns, 16 * rows * field_rows], chroma_format, field_rows)
}

/// Also passes over the bit depths and the scaling lists.
fn read_chroma_format(set: &mut Syntax<'_, '_>) -> Option<u64> {
    let format = set.exp_golomb()?;
    set.skip(usize::from(format == 3))?;
    set.skip_codes(2)?;
    set.skip(1)?;
    if set.flag()? {
        for list in 0..if format == 3 { 12 } else { 8 } {
            if set.flag()? {
                skip_scaling_list(set, if list < 6 { 16 } else { 64 })?;
            }
        }
    }
    Some(format)
}

fn skip_scaling_list(set: &mut Syntax<'_, '_>, size: usize) -> Option<()> {
    let mut scale = 8;
    for _ in 0..size {
        scale = (scale + set.signed_exp_golomb()?).rem_euclid(256);
        if scale == 0 {
            break;
        }
    }
    Some(())
}

/// From `log2_max_frame_num_minus4` to `gaps_in_frame_num_value_allowed_flag`.
fn skip_picture_order(set: &mut Syntax<'_, '_>) -> Option<()> {
    set.skip_codes(1)?;
    match set.exp_golomb()? {
        0 => set.skip_codes(1)?,
        1 => {
            set.skip(1)?;
            set.skip_codes(2)?;
            let cycle = set.exp_golomb()?;
            set.skip_codes(cycle)?;
        }
        _ => {}
    }
    set.skip_codes(1)?;
    set.skip(1)
}
