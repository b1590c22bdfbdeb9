//! NFLOG: packets that a Linux firewall rule copies out, after IPsec has opened them.

use crate::model::{Value, big_endian, fields, little_endian, number_at};
use crate::parse::{Parsed, Reader};
use crate::pass::faults::BAD_HEADER;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::hand_off::{self, ETHERTYPES, LinkType};

pub(crate) static DECLARATION: Protocol =
    Protocol { fields: &[FIELDS], entries: &[&LinkType(&[239], dissect)], ..Protocol::NONE };

const PACKET_HEADER: u64 = 1;
const PAYLOAD: u64 = 9;
const RULE_PREFIX: u64 = 10;

fields! {
    "LINKTYPE_NFLOG", shallow;
    NFLOG = protocol("nflog", "NFLOG");
    FAMILY = u8("nflog.family", "Address family").names(&[(2, "IPv4"), (7, "bridge"), (10, "IPv6")]);
    VERSION = u8("nflog.version", "Version");
    GROUP = u16("nflog.res_id", "Group");
    TYPE = u16("nflog.tlv_type", "Attribute").names(&[(PACKET_HEADER, "packet header"), (PAYLOAD, "payload"), (RULE_PREFIX, "prefix")]);
    LENGTH = u16("nflog.tlv_length", "Length");
    PROTOCOL = u16("nflog.protocol", "Protocol").hex().names(ETHERTYPES);
    HOOK = u8("nflog.hook", "Hook");
    INPUT = u32("nflog.ifindex_indev", "Input interface").harmless();
    OUTPUT = u32("nflog.ifindex_outdev", "Output interface").harmless();
    PREFIX = text("nflog.prefix", "Prefix").content();
    VALUE = bytes("nflog.tlv_value", "Value").content();
}

#[derive(Default)]
struct Logged<'a> {
    /// 0 for a packet that the host itself sends.
    ethertype: u64,
    packet: &'a [u8],
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut logged = Logged::default();
    cx.whole_layer(&NFLOG, data, |cx, reader| {
        cx.read_each(reader, &[&FAMILY, &VERSION, &GROUP])?;
        while !reader.is_empty() {
            read_attribute(cx, reader, &mut logged)?;
        }
        Ok(())
    });
    match logged {
        Logged { packet: [], .. } => cx.headline("NFLOG", format_args!("Log entry without a packet")),
        Logged { ethertype: 0, packet } => hand_off::ip(cx, packet),
        Logged { ethertype, packet } => hand_off::ethertype(cx, ethertype, packet),
    }
}

fn read_attribute<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, logged: &mut Logged<'a>) -> Parsed<'a> {
    const HEADER: usize = 4;
    const WITHOUT_FLAGS: u64 = 0x3fff;
    let header = reader.take(HEADER, "an attribute header")?;
    // The header is in the capturing host's byte order, and types are small.
    let number = if header[3] & 0x3f == 0 { little_endian } else { big_endian };
    let (length, kind) = (number(&header[..2]) as usize, number(&header[2..]) & WITHOUT_FLAGS);
    let Some(value_length) = length.checked_sub(HEADER) else {
        cx.finding(
            &BAD_HEADER,
            header,
            format_args!("expected an attribute length of 4 or more, found {length}"),
        );
        reader.take_rest();
        return Ok(());
    };
    let value = reader.take_up_to(value_length);
    reader.take_padding(length);
    cx.add(&TYPE, &header[2..], Value::Uint(kind));
    let node = cx.descend();
    cx.add(&LENGTH, &header[..2], Value::Uint(length as u64));
    match kind {
        PACKET_HEADER => {
            logged.ethertype = number_at(value, 0, 2).unwrap_or(0);
            cx.read_each(&mut Reader::new(value), &[&PROTOCOL, &HOOK])?;
        }
        4 => cx.put(&INPUT, value),
        5 => cx.put(&OUTPUT, value),
        PAYLOAD => logged.packet = value,
        RULE_PREFIX => cx.read_padded(&mut Reader::new(value), &PREFIX, value.len())?,
        _ => cx.put_unless_empty(&VALUE, value),
    }
    cx.close(node);
    Ok(())
}
