//! HEP versions 1 and 2: a fixed header, to which version 2 adds the time.

use super::mirrored::Mirrored;
use crate::model::{NANOS_PER_SECOND, big_endian, fields, little_endian};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;
use crate::protocols::shared::datagram;
use crate::protocols::shared::hand_off::IP_PROTOCOLS;

const AF_INET: u8 = 2;

fields! {
    "HEP2", shallow;
    HEP = protocol("hep2", "HEP2");
    VERSION = u8("hep2.version", "Version");
    LENGTH = u8("hep2.length", "Header length");
    FAMILY = u8("hep2.ip_family", "Address family");
    PROTOCOL = u8("hep2.ip_proto", "Transport").names(IP_PROTOCOLS);
    SOURCE_PORT = u16("hep2.src_port", "Source port");
    DESTINATION_PORT = u16("hep2.dst_port", "Destination port");
    IPV4_SOURCE = ipv4("hep2.src_ipv4", "Source");
    IPV4_DESTINATION = ipv4("hep2.dst_ipv4", "Destination");
    IPV6_SOURCE = ipv6("hep2.src_ipv6", "Source");
    IPV6_DESTINATION = ipv6("hep2.dst_ipv6", "Destination");
    SECONDS = u32("hep2.timestamp", "Seconds since 1970").harmless();
    MICROSECONDS = u32("hep2.timestamp_us", "Microseconds").harmless();
    AGENT = u16("hep2.capture_id", "Capture agent");
}

/// Whether `data` has the version and an address family. Each system numbers IPv6 differently.
pub(super) fn has_header(data: &[u8]) -> bool {
    matches!(data, [1 | 2, _, AF_INET | 10 | 23 | 28 | 30, ..]) && data.len() > 16
}

/// Whether the length and the transport fit too, which is enough to go on at any port.
pub(super) fn is_certain(data: &[u8]) -> bool {
    has_header(data) && data[1] == if data[2] == AF_INET { 16 } else { 40 } && matches!(data[3], 6 | 17 | 132)
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let Some(mirrored) = cx.layer(&HEP, &mut reader, read_header) else { return };
    let payload = reader.rest();
    mirrored.within(cx, |cx| cx.nested(payload, |cx| datagram::dissect(cx, payload)));
}

fn read_header<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, Mirrored<'a>> {
    let version = cx.read(reader, &VERSION)?;
    cx.read(reader, &LENGTH)?;
    let [source, destination] = match cx.read(reader, &FAMILY)? as u8 {
        AF_INET => [&IPV4_SOURCE, &IPV4_DESTINATION],
        _ => [&IPV6_SOURCE, &IPV6_DESTINATION],
    };
    let protocol = cx.read(reader, &PROTOCOL)?;
    let ports = [cx.read(reader, &SOURCE_PORT)?, cx.read(reader, &DESTINATION_PORT)?];
    let width = source.width();
    let addresses = [cx.read_span(reader, source, width)?, cx.read_span(reader, destination, width)?];
    if version == 2 {
        read_time(cx, reader)?;
    }
    Ok(Mirrored { addresses, ports, protocol })
}

/// Senders copy a C structure, so it has their byte order and, unless they pack it, their padding.
fn read_time<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let is_big_endian = reader.rest().get(..8).is_some_and(|time| is_big_endian(time, cx.now.time));
    for field in [&SECONDS, &MICROSECONDS, &AGENT] {
        if is_big_endian {
            cx.read(reader, field)?;
        } else {
            cx.read_little_endian(reader, field)?;
        }
    }
    if !reader.rest().iter().take(2).all(u8::is_ascii_uppercase) {
        reader.take_up_to(2);
    }
    Ok(())
}

/// Whether the microseconds make no sense otherwise, or the seconds then lie within an hour of the capture's.
fn is_big_endian(time: &[u8], captured: i64) -> bool {
    let (seconds, microseconds) = time.split_at(4);
    let is_near = |seconds: u64| (seconds as i64).abs_diff(captured / NANOS_PER_SECOND) < 3600;
    little_endian(microseconds) >= 1_000_000
        || is_near(big_endian(seconds)) && !is_near(little_endian(seconds))
}
