//! WebSocket, which carries SIP for browsers (RFC 7118).

mod deflate;

use bumpalo::collections::Vec as BumpVec;

use crate::model::{Names, fields, limits, name_of, number_at};
use crate::parse::{Parsed, Reader, encoding};
use crate::pass::stream::{Framer, Length, Progress, Unmeasured};
use crate::pass::{Context, Protocol, Tables};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::datagram;
use crate::protocols::shared::datagram::Decoder;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    rules: &[deflate::RULES],
    entries: &[&Framer {
        name: "websocket",
        unit: "a WebSocket message",
        starts: starts_message,
        measure: Some(measure),
        dissect: Some(dissect),
        is_wrapper: true,
        ..Framer::OPAQUE
    }],
};

const OPCODES: Names =
    &[(0, "Continuation"), (1, "Text"), (2, "Binary"), (8, "Close"), (9, "Ping"), (10, "Pong")];

fields! {
    "RFC 6455 5.2", shallow;
    WEBSOCKET = protocol("websocket", "WebSocket");
    FINAL = flag("websocket.fin", "Final", 1, 0x80);
    COMPRESSED = flag("websocket.pmc", "Compressed", 1, 0x40).see("RFC 7692 6");
    OPCODE = u8("websocket.opcode", "Opcode").mask(0x0f).names(OPCODES);
    MASKED = flag("websocket.mask", "Masked", 1, 0x80);
    LENGTH = u8("websocket.payload_length", "Payload length").mask(0x7f);
    LENGTH_16 = u16("websocket.payload_length_ext_16", "Extended length");
    LENGTH_64 = number("websocket.payload_length_ext_64", "Extended length").harmless();
    KEY = bytes("websocket.masking_key", "Masking key").content();
    PAYLOAD = bytes("websocket.payload", "Payload").content();
}

/// What framing needs from a frame's header.
struct Header {
    pub is_final: bool,
    pub is_control: bool,
    pub length: usize,
    pub payload_length: u64,
    mask: [u8; 4],
}

impl Header {
    /// Whether `first` can be the first byte of a frame.
    pub fn can_start(first: u8) -> bool {
        first & 0x30 == 0 && name_of(OPCODES, (first & 0x0f).into()).is_some()
    }

    /// Reads a header, if `data` holds all of it.
    pub fn peek(data: &[u8]) -> Option<Self> {
        let &[first, second, ..] = data else { return None };
        let (payload_length, length) = match second & 0x7f {
            126 => (number_at(data, 2, 2)?, 4),
            127 => (number_at(data, 2, 8)?, 10),
            short => (short.into(), 2),
        };
        let (mask, length) =
            if second & 0x80 == 0 { (0, length) } else { (number_at(data, length, 4)?, length + 4) };
        let mask = (mask as u32).to_be_bytes();
        Some(Self {
            is_final: first & 0x80 != 0,
            is_control: first & 0x08 != 0,
            length,
            payload_length,
            mask,
        })
    }

    fn unmask(&self, payload: &[u8]) -> impl Iterator<Item = u8> {
        payload.iter().zip(self.mask.into_iter().cycle()).map(|(byte, mask)| byte ^ mask)
    }
}

/// Whether `data` starts a frame that holds a known protocol, for a capture that missed the HTTP upgrade.
fn starts_message(tables: &Tables, data: &[u8]) -> bool {
    const ENOUGH_FOR_A_START_LINE: usize = 512;
    let Some(header) = Header::peek(data).filter(|_| matches!(data[0], 0x81 | 0x82 | 0xc1 | 0xc2)) else {
        return false;
    };
    let payload = &data[header.length..];
    let is_compressed = COMPRESSED.extract(data[0].into()) == 1;
    // Inflating is dear, so it is tried only on a frame that ends where the data does.
    if is_compressed && header.payload_length != payload.len() as u64 {
        return false;
    }
    let mut start: Vec<u8> = header.unmask(payload).take(ENOUGH_FOR_A_START_LINE).collect();
    if is_compressed {
        start = encoding::inflate(&start, ENOUGH_FOR_A_START_LINE).0;
    }
    Decoder::by_content(tables, &start).is_some()
}

/// Dissects the frames of one message.
fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let mut joined = BumpVec::new_in(cx.arena);
    let mut in_place = None;
    while let Some(header) = Header::peek(reader.rest()) {
        let is_alone = reader.rest().len() == data.len() && header.is_final;
        let Some(payload) = cx.layer(&WEBSOCKET, &mut reader, |cx, reader| read_frame(cx, reader, &header))
        else {
            return;
        };
        if is_alone && header.mask == [0; 4] {
            in_place = Some(payload);
        } else if is_alone || !header.is_control {
            joined.extend(header.unmask(payload));
        }
    }
    let mut payload =
        in_place.unwrap_or_else(|| cx.add_decoded("WebSocket payload", data, joined.into_bump_slice()));
    let first = data.first().map_or(0, |first| u64::from(*first));
    if COMPRESSED.extract(first) == 1 {
        payload = deflate::inflate(cx, payload, data.len()).unwrap_or(payload);
    } else {
        deflate::step_over(cx, data.len());
    }
    if datagram::dissect_by_content(cx, payload) {
        return;
    }
    let opcode = name_of(OPCODES, OPCODE.extract(first)).unwrap_or("Frame");
    cx.headline("WebSocket", format_args!("{opcode}, {} bytes", payload.len()));
    undecoded(cx, payload);
}

fn read_frame<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, header: &Header) -> Parsed<'a, &'a [u8]> {
    cx.read_bits(reader, &[&FINAL, &COMPRESSED, &OPCODE])?;
    let second = cx.read_bits(reader, &[&MASKED, &LENGTH])?;
    match LENGTH.extract(second) {
        126 => cx.read_each(reader, &[&LENGTH_16])?,
        127 => cx.read_span(reader, &LENGTH_64, 8).map(drop)?,
        _ => {}
    }
    if MASKED.extract(second) == 1 {
        cx.read_span(reader, &KEY, 4)?;
    }
    cx.read_span(reader, &PAYLOAD, usize::try_from(header.payload_length).unwrap_or(usize::MAX))
}

fn measure(data: &[u8], progress: &mut Progress) -> Length {
    loop {
        let rest = data.get(progress.scanned..).filter(|rest| !rest.is_empty()).ok_or(Unmeasured::Partial)?;
        if !Header::can_start(rest[0]) {
            return Err(Unmeasured::NotAMessage);
        }
        let header = Header::peek(rest).ok_or(Unmeasured::Partial)?;
        let is_first = progress.scanned == 0;
        progress.scanned += header.length + header.payload_length.min(u32::MAX.into()) as usize;
        if progress.scanned > limits::MESSAGE_BYTES || header.is_final && (is_first || !header.is_control) {
            return Ok(progress.scanned);
        }
    }
}
