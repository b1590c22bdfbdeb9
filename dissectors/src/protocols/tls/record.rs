//! Records, and the streams that they carry.

use std::fmt::Arguments;

use super::obstacle::VERSIONS;
use super::session::{self, ALERT, APPLICATION_DATA, HANDSHAKE, Protection, Reading};
use super::{alert, handshake};
use crate::model::{Names, Value, fields, name_of, number_at};
use crate::parse::{Parsed, Reader};
use crate::pass::stream::{Delivery, Framer, Length, Passage, Progress, StreamFields, Unmeasured};
use crate::pass::{Context, ReassemblyFields};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::opening;
use crate::protocols::shared::protection::DECRYPTED;

pub(super) static FRAMER: Framer = Framer {
    name: "tls",
    unit: "a TLS record",
    starts: |_, data| starts_record(data),
    measure: Some(measure),
    dissect: Some(dissect),
    is_ordered: true,
    close: Some(close),
    ..Framer::OPAQUE
};

const HEADER_BYTES: usize = 5;
const CONTENT_TYPES: Names = &[
    (20, "Change Cipher Spec"),
    (21, "Alert"),
    (22, "Handshake"),
    (23, "Application Data"),
    (24, "Heartbeat"),
];

fields! {
    "RFC 8446 5.1", shallow;
    TLS = protocol("tls", "TLS");
    CONTENT_TYPE = u8("tls.record.content_type", "Content type").names(CONTENT_TYPES);
    OPAQUE_TYPE = u8("tls.record.opaque_type", "Opaque type").names(CONTENT_TYPES).see("RFC 8446 5.2");
    VERSION = u16("tls.record.version", "Version").hex().names(VERSIONS);
    LENGTH = u16("tls.record.length", "Length");
    DATA = bytes("tls.record.data", "Data").content();
    SEALED_DATA = bytes("tls.app_data", "Encrypted application data").content().hidden();
    REASSEMBLED_LENGTH = number("tls.reassembled.length", "Length").harmless();
    SEGMENT_COUNT = number("tls.segment.count", "Segments").harmless().hidden();
    SEGMENT = frame("tls.segment", "Record in frame");
}

static REASSEMBLY: StreamFields = StreamFields {
    reassembly: ReassemblyFields { buffer: "Reassembled TLS", length: &REASSEMBLED_LENGTH, piece: &SEGMENT },
    count: &SEGMENT_COUNT,
};

fn starts_record(data: &[u8]) -> bool {
    matches!(data, [20..=24, 3, 0..=4, 0..=0x48, _, ..])
}

fn measure(data: &[u8], _: &mut Progress) -> Length {
    let length = number_at(data, 3, 2).ok_or(Unmeasured::Partial)? as usize;
    if starts_record(data) { Ok(HEADER_BYTES + length) } else { Err(Unmeasured::NotAMessage) }
}

fn dissect<'a>(cx: &mut Context<'a>, record: &'a [u8]) {
    if record.len() < HEADER_BYTES {
        return;
    }
    let reading = session::read(cx, record);
    // The records of one segment count as one layer.
    cx.protocols.pop_if(|layer| **layer == TLS);
    let carried = cx.whole_layer(&TLS, record, |cx, reader| {
        let Some((kind, content)) = read_record(cx, reader, &reading)? else { return Ok(None) };
        // Each record is counted to open the next, so a reader needs them all.
        opening::extend(cx);
        Ok(dissect_content(cx, kind, content, reading.losses))
    });
    match carried.flatten() {
        Some(Carried::Data(data)) => dissect_data(cx, data, reading.losses),
        Some(Carried::End) => close(cx),
        None => {}
    }
}

/// Returns the content type and the content, unless they stay encrypted.
fn read_record<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    reading: &Reading<'a>,
) -> Parsed<'a, Option<(u8, &'a [u8])>> {
    let outer = reader.take(1, CONTENT_TYPE.label())?;
    if reading.is_tls_13 && outer == [APPLICATION_DATA] {
        cx.put(&OPAQUE_TYPE, outer);
    }
    match reading.protection {
        Protection::Opened(kind, _) if reading.is_tls_13 => {
            cx.derive(&CONTENT_TYPE, Value::Uint(kind.into()));
        }
        _ => cx.put(&CONTENT_TYPE, outer),
    }
    cx.read_each(reader, &[&VERSION, &LENGTH])?;
    let body = cx.read_rest(reader, &DATA);
    if outer == [APPLICATION_DATA] && !matches!(reading.protection, Protection::Opened(ALERT | HANDSHAKE, _))
    {
        cx.put(&SEALED_DATA, body);
    }
    Ok(match reading.protection {
        Protection::None => Some((outer[0], body)),
        Protection::Opened(kind, clear) => {
            cx.add(&DECRYPTED, clear, "the keys of the TLS session".into());
            Some((kind, cx.add_buffer("Decrypted TLS", clear)))
        }
        Protection::Shut(obstacle) => {
            headline(cx, format_args!("{} (encrypted, {} bytes)", type_name(outer[0]), body.len()));
            obstacle.inspect(|obstacle| obstacle.report(cx, body));
            None
        }
    })
}

/// What a record holds for the protocol above.
enum Carried<'a> {
    Data(&'a [u8]),
    End,
}

fn dissect_content<'a>(
    cx: &mut Context<'a>,
    kind: u8,
    content: &'a [u8],
    losses: u32,
) -> Option<Carried<'a>> {
    match kind {
        APPLICATION_DATA => return Some(Carried::Data(content)),
        HANDSHAKE => {
            let framer = Some(&handshake::FRAMER);
            let mut delivery =
                cx.carry(&Passage { channel: kind, bytes: content, losses, framer, is_last: false });
            // The handshake is that of the connection itself, not of one within it.
            delivery.stream = cx.connection;
            if !cx.show_delivery(&delivery, content, &REASSEMBLY) {
                tell_part(cx, kind, content, &delivery);
            }
        }
        ALERT => {
            let meaning = alert::dissect(cx, content);
            headline(cx, format_args!("Alert: {}", meaning.name));
            return meaning.is_orderly_end.then_some(Carried::End);
        }
        _ => headline(cx, format_args!("{}", type_name(kind))),
    }
    None
}

fn dissect_data<'a>(cx: &mut Context<'a>, bytes: &'a [u8], losses: u32) {
    let delivery = cx.carry(&Passage { channel: APPLICATION_DATA, bytes, losses, ..Passage::default() });
    if !cx.show_delivery(&delivery, bytes, &REASSEMBLY) {
        tell_part(cx, APPLICATION_DATA, bytes, &delivery);
        undecoded(cx, bytes);
    }
}

/// Ends the stream of application data, which completes a message that has no length.
fn close(cx: &mut Context<'_>) {
    let losses = session::losses(cx);
    let delivery =
        cx.carry(&Passage { channel: APPLICATION_DATA, losses, is_last: true, ..Passage::default() });
    cx.show_delivery(&delivery, &[], &REASSEMBLY);
    cx.show_close(&delivery);
}

fn tell_part(cx: &mut Context<'_>, kind: u8, content: &[u8], delivery: &Delivery<'_>) {
    headline(cx, format_args!("{}, {} bytes", type_name(kind), content.len()));
    if let Some(unit) = delivery.unit(cx.tables) {
        cx.tell(format_args!("(part of {unit})"));
    }
}

fn type_name(kind: u8) -> &'static str {
    name_of(CONTENT_TYPES, kind.into()).unwrap_or("Record")
}

/// A message in an earlier record of the frame says more, and keeps the Protocol column.
fn headline(cx: &mut Context<'_>, text: Arguments<'_>) {
    let protocol = if cx.messages.is_empty() { "TLS" } else { cx.summary.protocol };
    cx.headline(protocol, text);
}
