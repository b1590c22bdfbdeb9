//! SCTP, as far as finding the messages in its DATA and I-DATA chunks (RFC 4168, RFC 8260).

use std::collections::BTreeMap;

use bumpalo::Bump;

use crate::model::{Names, Transport, fields, fingerprint, limits, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::faults::{BAD_HEADER, LIMIT};
use crate::pass::{Context, Protocol, ReassemblyFields, State, Whole};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::datagram;
use crate::protocols::shared::hand_off::IpProtocol;

pub(crate) static DECLARATION: Protocol =
    Protocol { fields: &[FIELDS], entries: &[&IpProtocol(&[132], dissect)], ..Protocol::NONE };

const DATA: u64 = 0;
const INTERLEAVED_DATA: u64 = 64;
const CHUNK_TYPES: Names = &[
    (DATA, "DATA"),
    (1, "INIT"),
    (2, "INIT ACK"),
    (3, "SACK"),
    (4, "HEARTBEAT"),
    (5, "HEARTBEAT ACK"),
    (6, "ABORT"),
    (7, "SHUTDOWN"),
    (8, "SHUTDOWN ACK"),
    (9, "ERROR"),
    (10, "COOKIE ECHO"),
    (11, "COOKIE ACK"),
    (14, "SHUTDOWN COMPLETE"),
    (INTERLEAVED_DATA, "I-DATA"),
];
const PAYLOAD_PROTOCOLS: Names = &[(3, "M3UA"), (18, "S1AP"), (27, "X2AP"), (46, "Diameter"), (60, "NGAP")];

fields! {
    "RFC 9260 3", shallow;
    SCTP = protocol("sctp", "SCTP");
    SOURCE_PORT = u16("sctp.srcport", "Source port");
    DESTINATION_PORT = u16("sctp.dstport", "Destination port");
    PORT = u16("sctp.port", "Either port").alias_of(&[&SOURCE_PORT, &DESTINATION_PORT]);
    TAG = u32("sctp.verification_tag", "Verification tag").harmless().hex();
    CHECKSUM = u32("sctp.checksum", "Checksum").harmless().hex();
    CHUNK = group("sctp.chunk", "Chunk");
    CHUNK_TYPE = u8("sctp.chunk_type", "Type").names(CHUNK_TYPES);
    CHUNK_FLAGS = u8("sctp.chunk_flags", "Flags").hex();
    CHUNK_LENGTH = u16("sctp.chunk_length", "Length");
    CHUNK_VALUE = bytes("sctp.chunk_value", "Value").content();
    UNORDERED = flag("sctp.data_u_bit", "Unordered", 1, 0x04);
    BEGINS = flag("sctp.data_b_bit", "First piece", 1, 0x02);
    ENDS = flag("sctp.data_e_bit", "Last piece", 1, 0x01);
    TSN = u32("sctp.data_tsn_raw", "Transmission sequence number").harmless();
    STREAM = u16("sctp.data_sid", "Stream").hex();
    STREAM_SEQUENCE = u16("sctp.data_ssn", "Stream sequence number");
    RESERVED = u16("sctp.data_reserved", "Reserved").see("RFC 8260 2.1");
    MESSAGE_ID = u32("sctp.data_mid", "Message identifier").harmless().see("RFC 8260 2.1");
    PIECE_NUMBER = u32("sctp.data_fsn", "Fragment sequence number").harmless().see("RFC 8260 2.1");
    PAYLOAD_PROTOCOL = u32("sctp.data_payload_proto_id", "Payload protocol").names(PAYLOAD_PROTOCOLS);
    REASSEMBLED_LENGTH = number("sctp.reassembled.length", "Length").harmless();
    FRAGMENT = frame("sctp.fragment", "Piece in frame");
}

static REASSEMBLY: ReassemblyFields =
    ReassemblyFields { buffer: "Reassembled SCTP", length: &REASSEMBLED_LENGTH, piece: &FRAGMENT };

struct Data<'a> {
    /// For I-DATA, which numbers the pieces of each message apart: its stream, its ordering and its ID.
    message: Option<[u64; 3]>,
    number: u32,
    begins: bool,
    ends: bool,
    protocol: u64,
    bytes: &'a [u8],
}

/// One direction of an association, whichever of its paths a packet takes (RFC 9260 6.4).
#[derive(Clone, Copy, Default, Hash)]
struct Association {
    ports: [u64; 2],
    tag: u64,
}

struct Held {
    begins: bool,
    ends: bool,
    bytes: Vec<u8>,
    frame: u64,
}

/// Pieces of user messages. They have no offsets, only consecutive sequence numbers.
#[derive(Default)]
struct SplitMessages {
    pieces: BTreeMap<(u64, u32), Held>,
    bytes: usize,
}

impl State for SplitMessages {}

impl SplitMessages {
    /// Returns the message that `data` completes, or `Err` if the limits made it drop what it held.
    fn add<'a>(
        &mut self,
        association: Association,
        data: &Data<'_>,
        frame: u64,
        arena: &'a Bump,
    ) -> Result<Option<Whole<'a>>, ()> {
        self.bytes += data.bytes.len();
        if self.pieces.len() >= limits::STREAM_GAPS || self.bytes > limits::MESSAGE_BYTES {
            *self = Self::default();
            return Err(());
        }
        let series = fingerprint((association, data.message));
        let held = Held { begins: data.begins, ends: data.ends, bytes: data.bytes.to_vec(), frame };
        self.bytes -= self.pieces.insert((series, data.number), held).map_or(0, |old| old.bytes.len());
        let walk = |step: i32, is_edge: fn(&Held) -> bool| {
            let mut number = data.number;
            while !is_edge(self.pieces.get(&(series, number))?) {
                number = number.wrapping_add_signed(step);
            }
            Some(number)
        };
        let Some(last) = walk(1, |held| held.ends) else { return Ok(None) };
        let Some(first) = walk(-1, |held| held.begins) else { return Ok(None) };
        let (mut bytes, mut frames) = (Vec::new(), Vec::new());
        for step in 0..=last.wrapping_sub(first) {
            if let Some(held) = self.pieces.remove(&(series, first.wrapping_add(step))) {
                bytes.extend(held.bytes);
                frames.push(held.frame);
            }
        }
        self.bytes -= bytes.len();
        frames.dedup();
        Ok(Some(Whole { data: arena.alloc_slice_copy(&bytes), frames }))
    }
}

fn dissect<'a>(cx: &mut Context<'a>, packet: &'a [u8]) {
    let (mut chunks, mut first_type, mut association) = (Vec::new(), None, Association::default());
    cx.whole_layer(&SCTP, packet, |cx, reader| {
        let (source, destination) = (cx.read(reader, &SOURCE_PORT)?, cx.read(reader, &DESTINATION_PORT)?);
        cx.set_ports(Transport::Sctp, source, destination);
        association = Association { ports: [source, destination], tag: cx.read(reader, &TAG)? };
        cx.read(reader, &CHECKSUM)?;
        cx.check_duplicate(reader.rest());
        first_type = reader.peek();
        while !reader.is_empty() {
            chunks.extend(cx.group(&CHUNK, reader, read_chunk)?);
        }
        Ok(())
    });
    let (source, destination) = (cx.flow.source.port(), cx.flow.destination.port());
    cx.remark(format_args!("{source} → {destination}"));
    if chunks.is_empty() {
        let name = first_type.and_then(|kind| name_of(CHUNK_TYPES, kind.into())).unwrap_or("Packet");
        cx.headline("SCTP", format_args!("{source} → {destination} {name}"));
    }
    for data in chunks {
        let message = join(cx, association, &data);
        if !message.is_some_and(|message| datagram::dissect_in_sctp(cx, data.protocol as u32, message)) {
            let bytes = message.unwrap_or(data.bytes);
            let name = name_of(PAYLOAD_PROTOCOLS, data.protocol).unwrap_or("DATA");
            cx.headline("SCTP", format_args!("{source} → {destination} {name}, {} bytes", bytes.len()));
            undecoded(cx, bytes);
        }
    }
}

fn join<'a>(cx: &mut Context<'a>, association: Association, data: &Data<'a>) -> Option<&'a [u8]> {
    if data.begins && (data.ends || cx.is_cut()) {
        return Some(data.bytes);
    }
    if cx.is_duplicate {
        return None;
    }
    let arena = cx.arena;
    match cx
        .recall(|memory, now| Some(memory.of::<SplitMessages>().add(association, data, now.frame, arena)))?
    {
        Ok(whole) => whole.map(|whole| cx.adopt(&whole, &REASSEMBLY)),
        Err(()) => {
            let (pieces, size) = (limits::STREAM_GAPS, limits::MESSAGE_BYTES >> 20);
            let message =
                format_args!("unfinished SCTP messages exceed the limit of {pieces} pieces or {size} MiB");
            cx.finding(&LIMIT, data.bytes, message);
            None
        }
    }
}

fn read_chunk<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, Option<Data<'a>>> {
    let start = reader.rest();
    let kind = cx.read(reader, &CHUNK_TYPE)?;
    let is_data = matches!(kind, DATA | INTERLEAVED_DATA);
    let flags =
        cx.read_flags(reader, &CHUNK_FLAGS, &[&UNORDERED, &BEGINS, &ENDS][..if is_data { 3 } else { 0 }])?;
    let length = cx.read(reader, &CHUNK_LENGTH)? as usize;
    let Some(value_length) = length.checked_sub(4) else {
        cx.finding(
            &BAD_HEADER,
            reader.since(start),
            format_args!("expected a chunk length of 4 or more, found {length}"),
        );
        reader.take_rest();
        return Ok(None);
    };
    let value =
        if cx.is_cut() { reader.take_up_to(value_length) } else { reader.take(value_length, "a chunk")? };
    reader.take_padding(length);
    let mut value = Reader::new(value);
    if !is_data {
        cx.read_rest(&mut value, &CHUNK_VALUE);
        return Ok(None);
    }
    read_data(cx, &mut value, kind, flags).map(Some)
}

fn read_data<'a>(
    cx: &mut Context<'a>,
    value: &mut Reader<'a>,
    kind: u64,
    flags: u64,
) -> Parsed<'a, Data<'a>> {
    let (begins, ends) = (BEGINS.extract(flags) == 1, ENDS.extract(flags) == 1);
    let (tsn, stream) = (cx.read(value, &TSN)?, cx.read(value, &STREAM)?);
    let (message, number, protocol) = if kind == DATA {
        cx.read(value, &STREAM_SEQUENCE)?;
        (None, tsn, cx.read(value, &PAYLOAD_PROTOCOL)?)
    } else {
        cx.read(value, &RESERVED)?;
        let message = Some([stream, UNORDERED.extract(flags), cx.read(value, &MESSAGE_ID)?]);
        // The first piece is number 0, and has the protocol in that place.
        if begins {
            (message, 0, cx.read(value, &PAYLOAD_PROTOCOL)?)
        } else {
            (message, cx.read(value, &PIECE_NUMBER)?, 0)
        }
    };
    Ok(Data { message, number: number as u32, begins, ends, protocol, bytes: value.rest() })
}
