//! HEP version 3: a list of chunks.

use super::mirrored::Mirrored;
use crate::model::{Field, big_endian, fields, number_at};
use crate::parse::{Parsed, Reader, encoding};
use crate::pass::Context;
use crate::pass::faults::BAD_HEADER;
use crate::pass::stream::{Length, Progress, Unmeasured};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::datagram;
use crate::protocols::shared::hand_off::IP_PROTOCOLS;

pub(super) const MAGIC: &[u8] = b"HEP3";

fields! {
    "HEP3", shallow;
    HEP = protocol("hep3", "HEP3");
    ID = text("hep3.id", "Magic").harmless();
    LENGTH = u16("hep3.length", "Length");
    VENDOR = u16("hep3.chunk.vendor", "Vendor");
    CHUNK_TYPE = u16("hep3.chunk.type", "Type");
    CHUNK_LENGTH = u16("hep3.chunk.length", "Length");
    FAMILY = u8("hep3.ip_family", "Address family");
    PROTOCOL = u8("hep3.ip_proto", "Transport").names(IP_PROTOCOLS);
    IPV4_SOURCE = ipv4("hep3.src_ipv4", "Source");
    IPV4_DESTINATION = ipv4("hep3.dst_ipv4", "Destination");
    IPV6_SOURCE = ipv6("hep3.src_ipv6", "Source");
    IPV6_DESTINATION = ipv6("hep3.dst_ipv6", "Destination");
    SOURCE_PORT = u16("hep3.src_port", "Source port");
    DESTINATION_PORT = u16("hep3.dst_port", "Destination port");
    SECONDS = u32("hep3.timestamp", "Seconds since 1970").harmless();
    MICROSECONDS = u32("hep3.timestamp_us", "Microseconds").harmless();
    PAYLOAD_TYPE = u8("hep3.protocol_type", "Payload type").names(&[(1, "SIP"), (4, "RTP"), (5, "RTCP report")]);
    AGENT = u32("hep3.capture_id", "Capture agent").harmless();
    PASSWORD = text("hep3.auth_key", "Authentication key").secret();
    PAYLOAD = bytes("hep3.payload", "Payload").content();
    COMPRESSED = bytes("hep3.compressed_payload", "Compressed payload").content();
    CORRELATION = text("hep3.correlation_id", "Correlation ID").identity();
    OTHER = bytes("hep3.chunk.data", "Other chunk").content();
}

/// The generic chunks, indexed by type.
static CHUNKS: [&Field; 18] = [
    &OTHER,
    &FAMILY,
    &PROTOCOL,
    &IPV4_SOURCE,
    &IPV4_DESTINATION,
    &IPV6_SOURCE,
    &IPV6_DESTINATION,
    &SOURCE_PORT,
    &DESTINATION_PORT,
    &SECONDS,
    &MICROSECONDS,
    &PAYLOAD_TYPE,
    &AGENT,
    &OTHER,
    &PASSWORD,
    &PAYLOAD,
    &COMPRESSED,
    &CORRELATION,
];

/// The value of each generic chunk, indexed as [`CHUNKS`] is.
#[derive(Default)]
struct Chunks<'a>([&'a [u8]; CHUNKS.len()]);

impl<'a> Chunks<'a> {
    /// The value of the first of `fields` that is present.
    fn get(&self, fields: &[&Field]) -> &'a [u8] {
        let mut present = CHUNKS.iter().zip(self.0).filter(|(_, value)| !value.is_empty());
        present.find(|(field, _)| fields.contains(field)).map_or(&[], |(_, value)| value)
    }
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut chunks = Chunks::default();
    cx.whole_layer(&HEP, data, |cx, reader| read_chunks(cx, reader, &mut chunks));

    let number = |field| big_endian(chunks.get(&[field]));
    let mirrored = Mirrored {
        addresses: [
            chunks.get(&[&IPV4_SOURCE, &IPV6_SOURCE]),
            chunks.get(&[&IPV4_DESTINATION, &IPV6_DESTINATION]),
        ],
        ports: [number(&SOURCE_PORT), number(&DESTINATION_PORT)],
        protocol: number(&PROTOCOL),
    };
    let mut payload = chunks.get(&[&PAYLOAD, &COMPRESSED]);
    if !chunks.get(&[&COMPRESSED]).is_empty() || encoding::is_compressed(payload) {
        payload = cx.inflate(payload).unwrap_or_default();
    }
    mirrored.within(cx, |cx| match number(&PAYLOAD_TYPE) {
        0 | 1 | 4 if !payload.is_empty() => cx.nested(payload, |cx| datagram::dissect(cx, payload)),
        other => {
            cx.headline("HEP3", format_args!("Payload type {other}, {} bytes", payload.len()));
            undecoded(cx, payload);
        }
    });
}

fn read_chunks<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, chunks: &mut Chunks<'a>) -> Parsed<'a> {
    const CHUNK_HEADER: usize = 6;
    cx.read_span(reader, &ID, MAGIC.len())?;
    let length = cx.read(reader, &LENGTH)? as usize;
    let mut reader = Reader::new(reader.take_up_to(length.saturating_sub(MAGIC.len() + 2)));
    while !reader.is_empty() {
        let header = reader.take(CHUNK_HEADER, "a chunk header")?;
        let [vendor, kind, length] = [0, 2, 4].map(|at| big_endian(&header[at..at + 2]) as usize);
        let Some(value_length) = length.checked_sub(CHUNK_HEADER) else {
            cx.finding(
                &BAD_HEADER,
                header,
                format_args!("expected a chunk length of 6 or more, found {length}"),
            );
            break;
        };
        let value = if cx.is_cut() {
            reader.take_up_to(value_length)
        } else {
            reader.take(value_length, "a chunk")?
        };
        let index = if vendor == 0 && kind < CHUNKS.len() { kind } else { 0 };
        chunks.0[index] = value;
        let node = cx.open(CHUNKS[index], value);
        cx.read_each(&mut Reader::new(header), &[&VENDOR, &CHUNK_TYPE, &CHUNK_LENGTH])?;
        cx.close(node);
    }
    Ok(())
}

pub(super) fn measure(data: &[u8], _: &mut Progress) -> Length {
    let length = number_at(data, MAGIC.len(), 2).ok_or(Unmeasured::Partial)? as usize;
    if data.starts_with(MAGIC) && length > MAGIC.len() + 2 {
        Ok(length)
    } else {
        Err(Unmeasured::NotAMessage)
    }
}
