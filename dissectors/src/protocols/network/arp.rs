//! ARP for IPv4 over Ethernet.

use std::net::Ipv4Addr;

use crate::model::{fields, mac_address};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::hand_off::EtherType;

pub(crate) static DECLARATION: Protocol =
    Protocol { fields: &[FIELDS], entries: &[&EtherType(&[0x0806, 0x8035], dissect)], ..Protocol::NONE };

fields! {
    "RFC 826", shallow;
    ARP = protocol("arp", "ARP");
    HARDWARE_TYPE = u16("arp.hw.type", "Hardware type");
    PROTOCOL_TYPE = u16("arp.proto.type", "Protocol type").hex();
    HARDWARE_SIZE = u8("arp.hw.size", "Hardware size");
    PROTOCOL_SIZE = u8("arp.proto.size", "Protocol size");
    OPCODE = u16("arp.opcode", "Opcode").names(&[(1, "request"), (2, "reply")]);
    SENDER_MAC = mac("arp.src.hw_mac", "Sender MAC address");
    SENDER_IP = ipv4("arp.src.proto_ipv4", "Sender IP address");
    TARGET_MAC = mac("arp.dst.hw_mac", "Target MAC address");
    TARGET_IP = ipv4("arp.dst.proto_ipv4", "Target IP address");
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.whole_layer(&ARP, data, |cx, reader| {
        cx.read_each(reader, &[&HARDWARE_TYPE, &PROTOCOL_TYPE])?;
        let sizes = (cx.read(reader, &HARDWARE_SIZE)?, cx.read(reader, &PROTOCOL_SIZE)?);
        let opcode = cx.read(reader, &OPCODE)?;
        if sizes != (6, 4) {
            cx.headline("ARP", format_args!("Opcode {opcode}"));
            return Ok(());
        }
        let sender_mac = mac_address(cx.read(reader, &SENDER_MAC)?);
        let sender = Ipv4Addr::from(cx.read(reader, &SENDER_IP)? as u32);
        cx.read(reader, &TARGET_MAC)?;
        let target = Ipv4Addr::from(cx.read(reader, &TARGET_IP)? as u32);
        match opcode {
            1 => cx.headline("ARP", format_args!("{sender} asks for {target}")),
            2 => cx.headline("ARP", format_args!("{sender} is at {sender_mac}")),
            _ => cx.headline("ARP", format_args!("Opcode {opcode} from {sender_mac}")),
        }
        Ok(())
    });
}
