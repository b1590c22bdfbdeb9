//! H.265: its packet types, and what its sequence parameter set says of the picture.

use super::packet::{Structure, Video};
use super::syntax::Syntax;
use crate::model::{Names, fields, name_of};
use crate::pass::Context;
use crate::protocols::shared::codec::{Packing, payload_layer};

#[rustfmt::skip]
const TYPES: Names = &[
    (0, "TRAIL_N"), (1, "TRAIL_R"), (2, "TSA_N"), (3, "TSA_R"), (4, "STSA_N"), (5, "STSA_R"), (6, "RADL_N"),
    (7, "RADL_R"), (8, "RASL_N"), (9, "RASL_R"), (16, "BLA_W_LP"), (17, "BLA_W_RADL"), (18, "BLA_N_LP"),
    (19, "IDR_W_RADL"), (20, "IDR_N_LP"), (21, "CRA"), (32, "VPS"), (33, "SPS"), (34, "PPS"),
    (35, "access unit delimiter"), (36, "end of sequence"), (37, "end of stream"), (38, "filler"), (39, "SEI"),
    (40, "suffix SEI"), (48, "AP"), (49, "FU"), (50, "PACI"),
];

const PROFILES: Names = &[(1, "Main"), (2, "Main 10"), (3, "Main Still Picture"), (4, "Range Extensions")];
const SPS: &str = "H.265 7.3.2.2";
const PROFILE_TIER_LEVEL: &str = "H.265 7.3.3";

fields! {
    "RFC 7798 4.4", deep;
    H265 = protocol("h265", "H.265").unfolded();
    FORBIDDEN = flag("h265.f", "Forbidden bit", 2, 0x8000);
    TYPE = u16("h265.nal_unit_type", "NAL unit type").mask(0x7e00).names(TYPES);
    LAYER = u16("h265.layer_id", "Layer").mask(0x01f8);
    TEMPORAL = u16("h265.temporal_id", "Temporal ID plus 1").mask(0x0007);
    START = flag("h265.start.bit", "First fragment", 1, 0x80);
    END = flag("h265.end.bit", "Last fragment", 1, 0x40);
    SIZE = u16("h265.nalu_size", "NAL unit size");
    ORDER = u16("h265.don", "Decoding order number, or its step");
    UNIT = bytes("h265.unit", "NAL unit, or this packet's part of it").content().hidden();
    IS_KEY = boolean("h265.key_frame", "Key frame");
    IS_PARAMETER_SET = boolean("h265.parameter_set", "Parameter set");
    IS_HIGH_TIER = boolean("h265.general_tier_flag", "High tier").see(PROFILE_TIER_LEVEL);
    PROFILE = u8("h265.general_profile_idc", "Profile").names(PROFILES).see(PROFILE_TIER_LEVEL);
    LEVEL = u8("h265.general_level_idc", "Level, times 30").see(PROFILE_TIER_LEVEL);
    CODED_WIDTH = number("h265.pic_width_in_luma_samples", "Coded width").harmless().see(SPS);
    CODED_HEIGHT = number("h265.pic_height_in_luma_samples", "Coded height").harmless().see(SPS);
    WIDTH = number("h265.width", "Picture width").harmless().see(SPS);
    HEIGHT = number("h265.height", "Picture height").harmless().see(SPS);
}

static VIDEO: Video = Video {
    header: &[&FORBIDDEN, &TYPE, &LAYER, &TEMPORAL],
    unit_type: &TYPE,
    size: &SIZE,
    order: &ORDER,
    unit: &UNIT,
    start_and_end: [&START, &END],
    fragment_type: (&TYPE, 0x3f),
    key_frames: (&IS_KEY, &[16, 17, 18, 19, 20, 21]),
    parameter_sets: (&IS_PARAMETER_SET, &[32, 33, 34]),
    read_body: |cx, kind, body| {
        (kind == 33).then(|| read_sequence_parameters(&mut Syntax::unescaped(cx, body)))?
    },
};

pub(super) fn dissect<'a>(cx: &mut Context<'a>, payload: &'a [u8], packing: Packing) {
    let (order, step) = if packing == Packing::Extended { (2, 1) } else { (0, 0) };
    let structure_of = |kind| match kind {
        48 => Structure::Aggregate { before_first: order, before_others: step, after_size: 0 },
        49 => Structure::Fragment { order_in_first: order },
        _ => Structure::Single { order },
    };
    payload_layer(cx, &H265, payload, |cx, reader| VIDEO.read(cx, reader, structure_of));
}

fn read_sequence_parameters(set: &mut Syntax<'_, '_>) -> Option<()> {
    set.skip(4)?;
    let further_layers = set.take(3)? as usize;
    set.skip(1)?;
    read_profile(set)?;
    skip_layer_profiles(set, further_layers)?;
    set.skip_codes(1)?;
    let chroma_format = set.exp_golomb()?;
    set.skip(usize::from(chroma_format == 3))?;
    let coded = [set.read_code(&CODED_WIDTH)?, set.read_code(&CODED_HEIGHT)?];
    set.crop([&WIDTH, &HEIGHT], coded, chroma_format, 1)
}

fn read_profile(set: &mut Syntax<'_, '_>) -> Option<()> {
    const COMPATIBILITY_AND_CONSTRAINTS: usize = 80;
    set.skip(2)?;
    set.read(&IS_HIGH_TIER, 1)?;
    let name = name_of(PROFILES, set.read(&PROFILE, 5)?).unwrap_or("unknown profile");
    set.skip(COMPATIBILITY_AND_CONSTRAINTS)?;
    let level = set.read(&LEVEL, 8)? / 3;
    set.cx.tell(format_args!("{name} {}.{}", level / 10, level % 10));
    Some(())
}

/// Two flags for each layer, filled up to 16 bits, say whether it has a profile and a level of its own.
fn skip_layer_profiles(set: &mut Syntax<'_, '_>, layers: usize) -> Option<()> {
    if layers == 0 {
        return Some(());
    }
    let flags = set.take(16)? >> (16 - 2 * layers);
    let (profiles, levels) = ((flags & 0xaaaa).count_ones(), (flags & 0x5555).count_ones());
    set.skip((88 * profiles + 8 * levels) as usize)
}
