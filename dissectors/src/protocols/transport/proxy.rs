//! The PROXY header, with which a load balancer tells a server whose connection it passes on.

use std::net::{IpAddr, SocketAddr};

use crate::model::{Field, Value, fields, ip_address, number_at};
use crate::parse::{Parsed, Reader, text};
use crate::pass::stream::{Framer, Length, Progress, Unmeasured};
use crate::pass::{Context, Protocol};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    entries: &[&Framer {
        starts: |_, data| {
            data.starts_with(SIGNATURE) || TEXT_STARTS.iter().any(|start| data.starts_with(start))
        },
        measure: Some(measure),
        dissect: Some(dissect),
        is_preamble: true,
        ..Framer::OPAQUE
    }],
    ..Protocol::NONE
};

const SIGNATURE: &[u8] = b"\r\n\r\n\0\r\nQUIT\n";
const TEXT_STARTS: [&[u8]; 3] = [b"PROXY TCP4 ", b"PROXY TCP6 ", b"PROXY UNKNOWN"];

fields! {
    "HAProxy PROXY protocol 2", shallow;
    PROXY = protocol("proxy", "PROXY header");
    VERSION = number("proxy.version", "Version").harmless();
    LINE = text("proxy.v1.line", "Line").mixed().hidden();
    TEXT_PROTOCOL = text("proxy.v1.proto", "Protocol").harmless();
    MAGIC = bytes("proxy.v2.magic", "Signature").harmless();
    COMMAND = u8("proxy.v2.cmd", "Command").mask(0x0f).names(&[(0, "LOCAL"), (1, "PROXY")]);
    FAMILY = u8("proxy.v2.addr_family", "Address family").mask(0xf0).hex().names(&[(1, "IPv4"), (2, "IPv6"), (3, "Unix")]);
    TRANSPORT = u8("proxy.v2.protocol", "Transport").mask(0x0f).hex().names(&[(1, "stream"), (2, "datagram")]);
    LENGTH = u16("proxy.v2.length", "Length");
    IPV4_SOURCE = ipv4("proxy.src.ipv4", "Source");
    IPV4_DESTINATION = ipv4("proxy.dst.ipv4", "Destination");
    IPV6_SOURCE = ipv6("proxy.src.ipv6", "Source");
    IPV6_DESTINATION = ipv6("proxy.dst.ipv6", "Destination");
    SOURCE_PORT = u16("proxy.srcport", "Source port");
    DESTINATION_PORT = u16("proxy.dstport", "Destination port");
    REST = bytes("proxy.v2.unknown", "Further data").content();
}

static IPV4: [&Field; 2] = [&IPV4_SOURCE, &IPV4_DESTINATION];
static IPV6: [&Field; 2] = [&IPV6_SOURCE, &IPV6_DESTINATION];

fn measure(data: &[u8], _: &mut Progress) -> Length {
    const LONGEST_LINE: usize = 107;
    if data.starts_with(SIGNATURE) {
        return Ok(SIGNATURE.len()
            + 4
            + number_at(data, SIGNATURE.len() + 2, 2).ok_or(Unmeasured::Partial)? as usize);
    }
    let unfinished = if data.len() < LONGEST_LINE { Unmeasured::Partial } else { Unmeasured::NotAMessage };
    data.iter().take(LONGEST_LINE).position(|byte| *byte == b'\n').map(|end| end + 1).ok_or(unfinished)
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let client = if data.starts_with(SIGNATURE) {
        cx.whole_layer(&PROXY, data, read_binary).flatten()
    } else {
        cx.text_layer(&PROXY, data, |cx| read_text(cx, data))
    };
    match client {
        Some(client) => cx.headline("PROXY", format_args!("PROXY header for {client}")),
        None => cx.headline("PROXY", format_args!("PROXY header")),
    }
}

/// Returns the original client.
fn read_text<'a>(cx: &mut Context<'a>, line: &'a [u8]) -> Option<SocketAddr> {
    cx.put(&LINE, line);
    cx.derive(&VERSION, Value::Uint(1));
    let mut words = line.trim_ascii_end().split(|byte| *byte == b' ').skip(1);
    cx.put(&TEXT_PROTOCOL, words.next()?);
    let [source, _] = [0, 1].map(|end| {
        let word = words.next()?;
        let address: IpAddr = str::from_utf8(word).ok()?.parse().ok()?;
        cx.add(if address.is_ipv4() { IPV4[end] } else { IPV6[end] }, word, Value::Ip(address));
        Some(address)
    });
    let [port, _] = [&SOURCE_PORT, &DESTINATION_PORT].map(|field| {
        let word = words.next()?;
        let port = u16::try_from(text::decimal(word)?).ok()?;
        cx.add(field, word, Value::Uint(port.into()));
        Some(port)
    });
    source.zip(port).map(SocketAddr::from)
}

/// Returns the original client.
fn read_binary<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, Option<SocketAddr>> {
    cx.read_span(reader, &MAGIC, SIGNATURE.len())?;
    cx.derive(&VERSION, Value::Uint(2));
    cx.read(reader, &COMMAND)?;
    let family = FAMILY.extract(cx.read_bits(reader, &[&FAMILY, &TRANSPORT])?);
    cx.read(reader, &LENGTH)?;
    let mut client = None;
    if matches!(family, 1 | 2) && !reader.is_empty() {
        let [source, destination] = if family == 1 { IPV4 } else { IPV6 };
        let address = ip_address(cx.read_span(reader, source, source.width())?);
        cx.read_span(reader, destination, destination.width())?;
        client = address.zip(Some(cx.read(reader, &SOURCE_PORT)? as u16)).map(SocketAddr::from);
        cx.read(reader, &DESTINATION_PORT)?;
    }
    cx.read_rest(reader, &REST);
    Ok(client)
}
