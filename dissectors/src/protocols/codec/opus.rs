//! Opus: the table of contents, which says how long a packet plays.

use crate::model::{Value, fields};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::codec::{Codec, Packing, payload_layer};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Codec { encoding: "opus", forced_as: &[("opus", Packing::Usual)], dissect: Some(dissect) }],
    ..Protocol::NONE
};

const SAMPLES_PER_MILLISECOND: f64 = 48.0;

fields! {
    "RFC 6716 3.1", deep;
    OPUS = protocol("opus", "Opus").unfolded();
    CONFIGURATION = u8("opus.TOC.config", "Configuration").mask(0xf8);
    IS_STEREO = flag("opus.TOC.s", "Stereo", 1, 0x04);
    CODE = u8("opus.TOC.c", "Frames").mask(0x03).names(&[(0, "one"), (1, "two of one size"), (2, "two"), (3, "counted")]);
    IS_VARIABLE = flag("opus.FC.v", "Variable bit rate", 1, 0x80).see("RFC 6716 3.2.5");
    HAS_PADDING = flag("opus.FC.p", "Padding", 1, 0x40).see("RFC 6716 3.2.5");
    COUNT = u8("opus.FC.m", "Frame count").mask(0x3f).see("RFC 6716 3.2.5");
    SAMPLES = number("opus.samples", "Samples at 48 kHz").harmless();
}

fn dissect<'a>(cx: &mut Context<'a>, payload: &'a [u8], _: Packing) {
    payload_layer(cx, &OPUS, payload, |cx, reader| {
        let contents = cx.read_bits(reader, &[&CONFIGURATION, &IS_STEREO, &CODE])?;
        let frames = match CODE.extract(contents) {
            0 => 1,
            1 | 2 => 2,
            _ => COUNT.extract(cx.read_bits(reader, &[&IS_VARIABLE, &HAS_PADDING, &COUNT])?),
        };
        let (mode, samples) = match CONFIGURATION.extract(contents) as usize {
            number @ 0..12 => ("SILK", [480, 960, 1920, 2880][number % 4]),
            number @ 12..16 => ("hybrid", [480, 960][number % 2]),
            number => ("CELT", [120, 240, 480, 960][number % 4]),
        };
        cx.derive(&SAMPLES, Value::Uint(frames * samples));
        cx.tell(format_args!("{mode} {} ms", (frames * samples) as f64 / SAMPLES_PER_MILLISECOND));
        Ok(())
    });
}
