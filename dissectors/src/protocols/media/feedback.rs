//! RTCP feedback: what a receiver has lost, and what it asks of the sender.

use crate::model::{Field, Names, fields, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;

pub(super) const TRANSPORT: u8 = 205;
pub(super) const PAYLOAD: u8 = 206;

const TRANSPORT_FORMATS: Names =
    &[(1, "NACK"), (3, "TMMBR"), (4, "TMMBN"), (8, "ECN feedback"), (15, "Transport-wide feedback")];
const PAYLOAD_FORMATS: Names = &[
    (1, "PLI"),
    (2, "SLI"),
    (3, "RPSI"),
    (4, "FIR"),
    (5, "TSTR"),
    (6, "TSTN"),
    (7, "VBCM"),
    (15, "Application feedback"),
];
const NACK: &str = "RFC 4585 6.2.1";
const SLI: &str = "RFC 4585 6.3.2";
const FIR: &str = "RFC 5104 4.3.1";
const TMMBR: &str = "RFC 5104 4.2.1";
const REMB: &str = "draft-alvestrand-rmcat-remb 2.2";

fields! {
    "RFC 4585 6", shallow;
    TRANSPORT_FORMAT = u8("rtcp.rtpfb.fmt", "Feedback").mask(0x1f).names(TRANSPORT_FORMATS);
    PAYLOAD_FORMAT = u8("rtcp.psfb.fmt", "Feedback").mask(0x1f).names(PAYLOAD_FORMATS);
    MEDIA_SSRC = u32("rtcp.mediassrc", "Media SSRC").harmless().hex();
    NACK_PACKET = u16("rtcp.rtpfb.nack_pid", "Lost packet").see(NACK);
    NACK_MAP = u16("rtcp.rtpfb.nack_blp", "Following lost packets").hex().see(NACK);
    LIMIT_SSRC = u32("rtcp.rtpfb.tmmbr.fci.ssrc", "SSRC").harmless().hex().see(TMMBR);
    LIMIT_EXPONENT = u32("rtcp.rtpfb.tmmbr.fci.exp", "Exponent").harmless().mask(0xfc00_0000).see(TMMBR);
    LIMIT_MANTISSA = u32("rtcp.rtpfb.tmmbr.fci.mantissa", "Mantissa").harmless().mask(0x03ff_fe00).see(TMMBR);
    LIMIT_OVERHEAD = u32("rtcp.rtpfb.tmmbr.fci.measuredoverhead", "Overhead of a packet").harmless().mask(0x01ff).see(TMMBR);
    LIMIT = text("rtcp.rtpfb.tmmbr.fci.bitrate", "Highest bit rate").harmless().see(TMMBR);
    SLICE_FIRST = u32("rtcp.psfb.fir.sli.first", "First lost macroblock").harmless().mask(0xfff8_0000).see(SLI);
    SLICE_COUNT = u32("rtcp.psfb.fir.sli.number", "Lost macroblocks").harmless().mask(0x0007_ffc0).see(SLI);
    SLICE_PICTURE = u32("rtcp.psfb.fir.sli.picture_id", "Picture").harmless().mask(0x3f).see(SLI);
    FIR_SSRC = u32("rtcp.psfb.fir.fci.ssrc", "SSRC to refresh").harmless().hex().see(FIR);
    FIR_SEQUENCE = u8("rtcp.psfb.fir.fci.csn", "Command number").see(FIR);
    FIR_RESERVED = u24("rtcp.psfb.fir.fci.reserved", "Reserved").harmless().see(FIR);
    ESTIMATE_NAME = text("rtcp.psfb.remb.identifier", "Name").harmless().see(REMB);
    ESTIMATE_SOURCES = u8("rtcp.psfb.remb.fci.number_ssrcs", "Sources").see(REMB);
    ESTIMATE_EXPONENT = u24("rtcp.psfb.remb.fci.br_exp", "Exponent").harmless().mask(0xfc_0000).see(REMB);
    ESTIMATE_MANTISSA = u24("rtcp.psfb.remb.fci.br_mantissa", "Mantissa").harmless().mask(0x03_ffff).see(REMB);
    ESTIMATE = text("rtcp.psfb.remb.fci.bitrate", "Highest bit rate").harmless().see(REMB);
    ESTIMATE_SSRC = u32("rtcp.psfb.remb.fci.ssrc", "SSRC").harmless().hex().see(REMB);
}

pub(super) fn name(kind: u8, format: u64) -> Option<&'static str> {
    match kind {
        TRANSPORT => name_of(TRANSPORT_FORMATS, format),
        PAYLOAD => name_of(PAYLOAD_FORMATS, format),
        _ => None,
    }
}

/// Reads what follows the sender's SSRC.
pub(super) fn read<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, kind: u8, format: u64) -> Parsed<'a> {
    cx.read(reader, &MEDIA_SSRC)?;
    if matches!((kind, format), (PAYLOAD, 1 | 4)) {
        cx.tell(format_args!("(asks for a key frame)"));
    }
    match (kind, format) {
        (TRANSPORT, 1) => read_losses(cx, reader),
        (TRANSPORT, 3 | 4) => each_entry(reader, |reader| {
            cx.read(reader, &LIMIT_SSRC)?;
            read_bit_rate(cx, reader, &[&LIMIT_EXPONENT, &LIMIT_MANTISSA, &LIMIT_OVERHEAD], &LIMIT)
        }),
        (PAYLOAD, 2) => each_entry(reader, |reader| {
            cx.read_bits(reader, &[&SLICE_FIRST, &SLICE_COUNT, &SLICE_PICTURE]).map(drop)
        }),
        (PAYLOAD, 4) => {
            each_entry(reader, |reader| cx.read_each(reader, &[&FIR_SSRC, &FIR_SEQUENCE, &FIR_RESERVED]))
        }
        (PAYLOAD, 15) if reader.rest().starts_with(b"REMB") => read_estimate(cx, reader),
        _ => Ok(()),
    }
}

fn each_entry<'a>(
    reader: &mut Reader<'a>,
    mut read: impl FnMut(&mut Reader<'a>) -> Parsed<'a>,
) -> Parsed<'a> {
    while !reader.is_empty() {
        read(reader)?;
    }
    Ok(())
}

fn read_losses<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let mut lost = 0;
    while !reader.is_empty() {
        cx.read(reader, &NACK_PACKET)?;
        lost += 1 + cx.read(reader, &NACK_MAP)?.count_ones();
    }
    cx.tell(format_args!("({lost} lost)"));
    Ok(())
}

fn read_estimate<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    cx.read_span(reader, &ESTIMATE_NAME, 4)?;
    cx.tell(format_args!("REMB"));
    let sources = cx.read(reader, &ESTIMATE_SOURCES)?;
    read_bit_rate(cx, reader, &[&ESTIMATE_EXPONENT, &ESTIMATE_MANTISSA], &ESTIMATE)?;
    (0..sources).try_for_each(|_| cx.read_each(reader, &[&ESTIMATE_SSRC]))
}

/// `parts` start with the exponent and the mantissa.
fn read_bit_rate<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    parts: &[&'static Field],
    whole: &'static Field,
) -> Parsed<'a> {
    let start = reader.rest();
    let word = cx.read_bits(reader, parts)?;
    let rate = u128::from(parts[1].extract(word)) << parts[0].extract(word);
    cx.compose(whole, reader.since(start), format_args!("{rate}"));
    cx.tell(format_args!("({} kbit/s)", rate / 1000));
    Ok(())
}
