//! Wireshark's "Export PDUs to File": tags that stand in for the lower layers, then the message.

use crate::model::{Field, Transport, big_endian, brief, fields, ip_address};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::datagram::Decoder;
use crate::protocols::shared::hand_off::LinkType;
use crate::protocols::shared::{addresses, datagram};

pub(crate) static DECLARATION: Protocol =
    Protocol { fields: &[FIELDS], entries: &[&LinkType(&[252], dissect)], ..Protocol::NONE };

fields! {
    "LINKTYPE_WIRESHARK_UPPER_PDU", shallow;
    EXPORTED = protocol("exported_pdu", "Exported PDU");
    TAG = u16("exported_pdu.tag", "Tag");
    LENGTH = u16("exported_pdu.tag_len", "Length");
    PROTOCOL_NAME = text("exported_pdu.prot_name", "Protocol").harmless();
    TABLE_NAME = text("exported_pdu.dis_table_name", "Dissector table").harmless();
    IPV4_SOURCE = ipv4("exported_pdu.ipv4_src", "Source");
    IPV4_DESTINATION = ipv4("exported_pdu.ipv4_dst", "Destination");
    IPV6_SOURCE = ipv6("exported_pdu.ipv6_src", "Source");
    IPV6_DESTINATION = ipv6("exported_pdu.ipv6_dst", "Destination");
    PORT_TYPE = u32("exported_pdu.port_type", "Port type").names(&[(1, "SCTP"), (2, "TCP"), (3, "UDP")]);
    SOURCE_PORT = u32("exported_pdu.src_port", "Source port").harmless();
    DESTINATION_PORT = u32("exported_pdu.dst_port", "Destination port").harmless();
    ORIGINAL_FRAME = u32("exported_pdu.orig_fno", "Original frame").harmless();
    OTHER = bytes("exported_pdu.unknown_tag.val", "Value").content();
}

#[derive(Default)]
struct Tags<'a> {
    protocol: &'a [u8],
    addresses: [&'a [u8]; 2],
    ports: [u64; 2],
    port_type: u64,
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let Some(tags) = cx.layer(&EXPORTED, &mut reader, read_tags) else { return };
    cx.remark(format_args!("{}", brief(tags.protocol)));
    if let [Some(source), Some(destination)] = tags.addresses.map(ip_address) {
        cx.set_addresses(source, destination);
    }
    let transport = match tags.port_type {
        1 => Transport::Sctp,
        2 => Transport::Tcp,
        _ => Transport::Udp,
    };
    cx.set_ports(transport, tags.ports[0], tags.ports[1]);
    let payload = reader.rest();
    // Wireshark has several dissectors for some protocols, such as `sip.tcp` and `eth_withoutfcs`.
    let family = tags.protocol.split(|byte| matches!(byte, b'.' | b'_')).next().unwrap_or_default();
    match Decoder::named(cx.tables, family) {
        Some(decoder) => cx.nested(payload, |cx| (decoder.dissect)(cx, payload)),
        None => datagram::dissect(cx, payload),
    }
}

fn read_tags<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, Tags<'a>> {
    let mut tags = Tags::default();
    loop {
        let header = reader.take(4, "a tag")?;
        let tag = big_endian(&header[..2]);
        let mut value = reader.take(big_endian(&header[2..]) as usize, "a tag's value")?;
        if (12..=14).contains(&tag) {
            value = value.split(|byte| *byte == 0).next().unwrap_or(value);
        }
        match tag {
            12 | 14 => tags.protocol = value,
            20 | 22 => tags.addresses[0] = value,
            21 | 23 => tags.addresses[1] = value,
            24 => tags.port_type = big_endian(value),
            25 => tags.ports[0] = big_endian(value),
            26 => tags.ports[1] = big_endian(value),
            _ => {}
        }
        if tag == 0 {
            addresses::put(cx, tags.addresses);
            return Ok(tags);
        }
        let node = cx.open(field_of(tag), value);
        cx.put(&TAG, &header[..2]);
        cx.put(&LENGTH, &header[2..]);
        cx.close(node);
    }
}

fn field_of(tag: u64) -> &'static Field {
    match tag {
        12 => &PROTOCOL_NAME,
        14 => &TABLE_NAME,
        20 => &IPV4_SOURCE,
        21 => &IPV4_DESTINATION,
        22 => &IPV6_SOURCE,
        23 => &IPV6_DESTINATION,
        24 => &PORT_TYPE,
        25 => &SOURCE_PORT,
        26 => &DESTINATION_PORT,
        30 => &ORIGINAL_FRAME,
        _ => &OTHER,
    }
}
