//! The headers that a Wi-Fi card in monitor mode puts before each frame.

use super::wifi;
use crate::model::{Field, Value, big_endian, fields, little_endian};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::hand_off::{self, LinkType};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[
        &LinkType(&[127], dissect_radiotap),
        &LinkType(&[192], dissect_ppi),
        &LinkType(&[119], |cx, data| dissect_counted(cx, data, &PRISM)),
        &LinkType(&[163], |cx, data| dissect_counted(cx, data, &AVS)),
    ],
    ..Protocol::NONE
};

fields! {
    "LINKTYPE_IEEE802_11_RADIOTAP", shallow;
    RADIOTAP = protocol("radiotap", "Radiotap");
    VERSION = u8("radiotap.version", "Version");
    PAD = u8("radiotap.pad", "Padding");
    LENGTH = u16("radiotap.length", "Header length");
    PRESENT = u32("radiotap.present.word", "Fields present").harmless().hex();
    FLAGS = u8("radiotap.flags", "Flags").hex();
    HAS_CHECKSUM = flag("radiotap.flags.fcs", "Checksum at the end", 1, 0x10);
    IS_PADDED = flag("radiotap.flags.datapad", "Padding after the 802.11 header", 1, 0x20);
    IS_DAMAGED = flag("radiotap.flags.badfcs", "Bad checksum", 1, 0x40);
    FREQUENCY = u16("radiotap.channel.freq", "Frequency, in MHz");
    SIGNAL = integer("radiotap.dbm_antsignal", "Signal, in dBm").harmless();
    PPI = protocol("ppi", "PPI").see("LINKTYPE_PPI");
    PPI_VERSION = u8("ppi.version", "Version").see("LINKTYPE_PPI");
    PPI_FLAGS = u8("ppi.flags", "Flags").hex().see("LINKTYPE_PPI");
    PPI_LENGTH = u16("ppi.length", "Header length").see("LINKTYPE_PPI");
    PPI_LINK_TYPE = u32("ppi.dlt", "Link type").harmless().see("LINKTYPE_PPI");
    PRISM = protocol("prism", "Prism header").see("LINKTYPE_IEEE802_11_PRISM");
    AVS = protocol("wlancap", "AVS header").see("LINKTYPE_IEEE802_11_AVS");
    COUNTED_LENGTH = u32("wlancap.length", "Header length").harmless().see("LINKTYPE_IEEE802_11_AVS");
}

/// Takes a header that has its length in its third and fourth bytes.
fn take_header<'a>(reader: &mut Reader<'a>) -> Parsed<'a, &'a [u8]> {
    let length = little_endian(&reader.clone().take(4, "the header's length")?[2..]);
    reader.take(length as usize, "the header")
}

fn dissect_radiotap<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let Some(flags) = cx.layer(&RADIOTAP, &mut reader, |cx, reader| read_radiotap(cx, take_header(reader)?))
    else {
        return;
    };
    let mut frame = reader.rest();
    if IS_DAMAGED.extract(flags) == 1 {
        cx.headline("802.11", format_args!("Damaged on the air, {} bytes", frame.len()));
        return undecoded(cx, frame);
    }
    if HAS_CHECKSUM.extract(flags) == 1 && !cx.is_cut() {
        frame = &frame[..frame.len().saturating_sub(4)];
    }
    wifi::dissect(cx, frame, IS_PADDED.extract(flags) == 1);
}

/// Returns the flags.
fn read_radiotap<'a>(cx: &mut Context<'a>, header: &'a [u8]) -> Parsed<'a, u64> {
    /// The alignment and size of the first fields: time, flags, rate, channel, hopping and signal.
    const LAYOUT: [(usize, usize); 6] = [(8, 8), (1, 1), (1, 1), (2, 4), (2, 2), (1, 1)];
    let reader = &mut Reader::new(header);
    cx.read_each(reader, &[&VERSION, &PAD])?;
    cx.read_little_endian(reader, &LENGTH)?;
    let present = cx.read_little_endian(reader, &PRESENT)?;
    let mut word = present;
    while word >> 31 == 1 {
        word = cx.read_little_endian(reader, &PRESENT)?;
    }
    let mut flags = 0;
    for (bit, (alignment, size)) in LAYOUT.into_iter().enumerate().filter(|(bit, _)| present >> bit & 1 == 1)
    {
        let offset = reader.since(header).len();
        reader.take_up_to(offset.next_multiple_of(alignment) - offset);
        let value = &mut Reader::new(reader.take(size, "a radiotap field")?);
        match bit {
            1 => flags = cx.read_flags(value, &FLAGS, &[&HAS_CHECKSUM, &IS_PADDED, &IS_DAMAGED])?,
            3 => cx.read_little_endian(value, &FREQUENCY).map(drop)?,
            5 => cx.put(&SIGNAL, value.rest()),
            _ => {}
        }
    }
    Ok(flags)
}

fn dissect_ppi<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let link_type = cx.layer(&PPI, &mut reader, |cx, reader| {
        let header = &mut Reader::new(take_header(reader)?);
        cx.read_each(header, &[&PPI_VERSION, &PPI_FLAGS])?;
        cx.read_little_endian(header, &PPI_LENGTH)?;
        cx.read_little_endian(header, &PPI_LINK_TYPE)
    });
    if let Some(link_type) = link_type {
        hand_off::enclosed(cx, link_type.try_into().unwrap_or(u16::MAX), reader.rest());
    }
}

/// Steps over a header that has its length in its second word, in either byte order.
fn dissect_counted<'a>(cx: &mut Context<'a>, data: &'a [u8], protocol: &'static Field) {
    let mut reader = Reader::new(data);
    let header = cx.layer(protocol, &mut reader, |cx, reader| {
        let bytes = &reader.take(8, COUNTED_LENGTH.label())?[4..];
        let length = big_endian(bytes).min(little_endian(bytes));
        cx.add(&COUNTED_LENGTH, bytes, Value::Uint(length));
        reader.take((length as usize).saturating_sub(8), "the rest of the header")
    });
    if header.is_some() {
        wifi::dissect(cx, reader.rest(), false);
    }
}
