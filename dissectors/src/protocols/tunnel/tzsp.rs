//! TZSP, in which routers and wireless sensors stream the frames that they sniff.

use crate::model::{Names, fields, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::datagram::{Decoder, Sign};
use crate::protocols::shared::hand_off;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Decoder::tunnel(
        "tzsp",
        dissect,
        &[Sign::Content(is_plain_ethernet), Sign::Port(37008, has_header)],
    )],
    ..Protocol::NONE
};

const TYPES: Names = &[
    (0, "Received packet"),
    (1, "Packet to send"),
    (3, "Configuration"),
    (4, "Keep-alive"),
    (5, "Port opener"),
];
const ENCAPSULATIONS: Names =
    &[(1, "Ethernet"), (4, "PPP"), (7, "IP"), (18, "802.11"), (119, "Prism"), (127, "AVS")];
/// The link type of each encapsulation.
const LINK_TYPES: &[(u64, u16)] = &[(1, 1), (4, 9), (7, 101), (18, 105), (119, 119), (127, 163)];
const PADDING: u64 = 0;
const END: u64 = 1;

fields! {
    "TZSP", shallow;
    TZSP = protocol("tzsp", "TZSP");
    VERSION = u8("tzsp.version", "Version");
    TYPE = u8("tzsp.type", "Type").names(TYPES);
    ENCAPSULATION = u16("tzsp.encap", "Encapsulation").names(ENCAPSULATIONS);
    TAG = u8("tzsp.option_tag", "Tag").names(&[(PADDING, "padding"), (END, "end")]);
    LENGTH = u8("tzsp.option_length", "Length");
    VALUE = bytes("tzsp.option_value", "Value").content();
}

fn has_header(data: &[u8]) -> bool {
    matches!(data, [1, 0..=5, 0, _, ..])
}

/// Whether `data` is IP in Ethernet with no tags, which is enough to go on at any port.
fn is_plain_ethernet(data: &[u8]) -> bool {
    data.starts_with(&[1, 0, 0, 1, 1])
        && matches!(data.get(17..19), Some([0x08, 0] | [0x86, 0xdd] | [0x81, 0]))
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let Some((kind, encapsulation)) = cx.layer(&TZSP, &mut reader, read_header) else { return };
    match LINK_TYPES.iter().find(|(known, _)| *known == encapsulation).filter(|_| kind <= 1) {
        Some((_, link_type)) => hand_off::enclosed(cx, *link_type, reader.rest()),
        None => {
            let name = name_of(TYPES, kind).unwrap_or("Message");
            cx.headline("TZSP", format_args!("{name}, encapsulation {encapsulation}"));
            undecoded(cx, reader.rest());
        }
    }
}

fn read_header<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, (u64, u64)> {
    cx.read(reader, &VERSION)?;
    let header = (cx.read(reader, &TYPE)?, cx.read(reader, &ENCAPSULATION)?);
    while !reader.is_empty() {
        match cx.read(reader, &TAG)? {
            PADDING => {}
            END => break,
            _ => cx.read_counted(reader, &LENGTH, &VALUE).map(drop)?,
        }
    }
    Ok(header)
}
