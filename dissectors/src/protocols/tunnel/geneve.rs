//! Geneve.

use crate::model::fields;
use crate::parse::Reader;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::datagram::{Decoder, Sign};
use crate::protocols::shared::hand_off;
use crate::protocols::shared::hand_off::ETHERTYPES;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Decoder::tunnel("geneve", dissect, &[Sign::ToPort(6081, has_header)])],
    ..Protocol::NONE
};

fields! {
    "RFC 8926 3.4", shallow;
    GENEVE = protocol("geneve", "Geneve");
    VERSION = u8("geneve.version", "Version").mask(0xc0);
    OPTION_WORDS = u8("geneve.option_words", "Length of the options, in 4 bytes").mask(0x3f);
    FLAGS = u8("geneve.flags", "Flags").hex();
    PROTOCOL = u16("geneve.proto_type", "Protocol").hex().names(ETHERTYPES);
    NETWORK = u24("geneve.vni", "Network identifier").harmless().hex();
    RESERVED = u8("geneve.reserved", "Reserved").hex();
    OPTIONS = bytes("geneve.options", "Options").content();
}

/// Whether `data` has version 0 and its reserved byte clear.
fn has_header(data: &[u8]) -> bool {
    matches!(data, [0..0x40, _, _, _, _, _, _, 0, _, ..])
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let protocol = cx.layer(&GENEVE, &mut reader, |cx, reader| {
        let words = OPTION_WORDS.extract(cx.read_bits(reader, &[&VERSION, &OPTION_WORDS])?);
        cx.read(reader, &FLAGS)?;
        let protocol = cx.read(reader, &PROTOCOL)?;
        cx.read_each(reader, &[&NETWORK, &RESERVED])?;
        cx.put_unless_empty(&OPTIONS, reader.take(words as usize * 4, OPTIONS.label())?);
        Ok(protocol)
    });
    if let Some(protocol) = protocol {
        hand_off::ethertype(cx, protocol, reader.rest());
    }
}
