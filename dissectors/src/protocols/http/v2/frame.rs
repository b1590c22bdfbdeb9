//! Frames (RFC 9113 6).

use super::header::{
    DATA, END_HEADERS, END_STREAM, GOAWAY, HAS_PRIORITY, HEADERS, Header, PADDED, PREFACE, PUSH_PROMISE,
    RST_STREAM, SETTINGS, TYPES, WINDOW_UPDATE,
};
use super::{message, streams};
use crate::model::{Field, Names, fields, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;
use crate::protocols::shared::opening;

const ERRORS: Names = &[
    (0, "NO_ERROR"),
    (1, "PROTOCOL_ERROR"),
    (2, "INTERNAL_ERROR"),
    (3, "FLOW_CONTROL_ERROR"),
    (4, "SETTINGS_TIMEOUT"),
    (5, "STREAM_CLOSED"),
    (6, "FRAME_SIZE_ERROR"),
    (7, "REFUSED_STREAM"),
    (8, "CANCEL"),
    (9, "COMPRESSION_ERROR"),
    (10, "CONNECT_ERROR"),
    (11, "ENHANCE_YOUR_CALM"),
    (12, "INADEQUATE_SECURITY"),
    (13, "HTTP_1_1_REQUIRED"),
];
const SETTING_NAMES: Names = &[
    (1, "Header table size"),
    (2, "Enable push"),
    (3, "Most concurrent streams"),
    (4, "Initial window size"),
    (5, "Largest frame"),
    (6, "Largest header list"),
    (8, "Enable extended CONNECT"),
];

fields! {
    "RFC 9113 6", shallow;
    HTTP2 = protocol("http2", "HTTP/2");
    MAGIC = text("http2.magic", "Connection preface").harmless().see("RFC 9113 3.4");
    LENGTH = u24("http2.length", "Length").harmless().see("RFC 9113 4.1");
    TYPE = u8("http2.type", "Type").names(TYPES).see("RFC 9113 4.1");
    FLAGS = u8("http2.flags", "Flags").hex().see("RFC 9113 4.1");
    ENDS_STREAM = flag("http2.flags.end_stream", "End of stream", 1, END_STREAM);
    ENDS_HEADERS = flag("http2.flags.eh", "End of headers", 1, END_HEADERS);
    IS_PADDED = flag("http2.flags.padded", "Padded", 1, PADDED);
    IS_PRIORITISED = flag("http2.flags.priority", "Priority", 1, HAS_PRIORITY);
    STREAM = u32("http2.streamid", "Stream").harmless().mask(0x7fff_ffff).see("RFC 9113 4.1");
    PAD_LENGTH = u8("http2.pad_length", "Pad length");
    DEPENDENCY = u32("http2.stream_dependency", "Depends on stream").harmless().mask(0x7fff_ffff);
    WEIGHT = u8("http2.headers.weight", "Weight");
    PROMISED = u32("http2.push_promise.promised_stream_id", "Promised stream").harmless().mask(0x7fff_ffff);
    BLOCK = bytes("http2.headers", "Header block").content();
    CONTENT = bytes("http2.data.data", "Data").content();
    RESET_ERROR = u32("http2.rst_stream.error", "Error").names(ERRORS);
    SETTING = u16("http2.settings.id", "Setting").names(SETTING_NAMES);
    SETTING_VALUE = u32("http2.settings.value", "Value").harmless();
    LAST_STREAM = u32("http2.goaway.last_stream_id", "Last stream").harmless().mask(0x7fff_ffff);
    FINAL_ERROR = u32("http2.goaway.error", "Error").names(ERRORS);
    INCREMENT = u32("http2.window_update.window_size_increment", "Window increment").harmless().mask(0x7fff_ffff);
    OTHER = bytes("http2.unknown", "Payload").content();
}

/// What some frames hold of a message.
#[derive(Default)]
struct Payload<'a> {
    data: &'a [u8],
    block: Vec<u8>,
    promised: Option<u32>,
}

/// Dissects the preface, a frame, or the frames of one header block.
pub(super) fn dissect<'a>(cx: &mut Context<'a>, frames: &'a [u8]) {
    streams::advance(cx, frames.len());
    // The frames of one segment count as one layer.
    cx.protocols.pop_if(|layer| **layer == HTTP2);
    let Some(first) = Header::peek(frames).filter(|_| frames != PREFACE) else {
        cx.text_layer(&HTTP2, frames, |cx| cx.put(&MAGIC, frames));
        opening::extend(cx);
        return cx.headline("HTTP2", format_args!("Preface"));
    };
    let name = name_of(TYPES, first.kind).unwrap_or("Frame");
    let read = |cx: &mut Context<'a>| {
        let payload = cx.whole_layer(&HTTP2, frames, |cx, reader| {
            let mut payload = Payload::default();
            while let Some(header) = Header::peek(reader.rest()) {
                read_frame(cx, reader, header, &mut payload)?;
            }
            Ok(payload)
        });
        cx.remark(format_args!("{name} on stream {}", first.stream));
        cx.headline("HTTP2", format_args!("{name}[{}]", first.stream));
        payload
    };
    let is_last = first.has(END_STREAM);
    match first.kind {
        DATA => message::carried_by(cx, frames, |cx| {
            read(cx)
                .into_iter()
                .for_each(|payload| message::dissect_data(cx, first.stream, payload.data, is_last));
        }),
        HEADERS | PUSH_PROMISE => message::carried_by(cx, frames, |cx| {
            let Some(Payload { block, promised, .. }) = read(cx) else { return };
            // Later header blocks may refer to this one.
            opening::extend(cx);
            let decoded =
                streams::decode_headers(cx, promised.unwrap_or(first.stream), &block, promised.is_some());
            message::dissect_headers(cx, first.stream, &decoded, frames, is_last);
        }),
        _ => drop(read(cx)),
    }
}

fn read_frame<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    header: Header,
    payload: &mut Payload<'a>,
) -> Parsed<'a> {
    let bits: &[&Field] = match header.kind {
        DATA => &[&IS_PADDED, &ENDS_STREAM],
        HEADERS => &[&IS_PRIORITISED, &IS_PADDED, &ENDS_HEADERS, &ENDS_STREAM],
        _ if header.has_header_block() => &[&ENDS_HEADERS],
        _ => &[],
    };
    cx.read_each(reader, &[&LENGTH, &TYPE])?;
    cx.read_flags(reader, &FLAGS, bits)?;
    cx.read(reader, &STREAM)?;
    let mut body = Reader::new(reader.take(header.length, "a frame")?);
    if matches!(header.kind, DATA | HEADERS | PUSH_PROMISE) && header.has(PADDED) {
        let padding = cx.read(&mut body, &PAD_LENGTH)? as usize;
        body = Reader::new(body.take_up_to(body.rest().len().saturating_sub(padding)));
    }
    let body = &mut body;
    match header.kind {
        DATA => payload.data = cx.read_rest(body, &CONTENT),
        HEADERS if header.has(HAS_PRIORITY) => cx.read_each(body, &[&DEPENDENCY, &WEIGHT])?,
        PUSH_PROMISE => payload.promised = Some(cx.read(body, &PROMISED)? as u32),
        RST_STREAM => cx.read_each(body, &[&RESET_ERROR])?,
        GOAWAY => cx.read_each(body, &[&LAST_STREAM, &FINAL_ERROR])?,
        WINDOW_UPDATE => cx.read_each(body, &[&INCREMENT])?,
        SETTINGS => {
            (0..header.length / 6).try_for_each(|_| cx.read_each(body, &[&SETTING, &SETTING_VALUE]))?;
        }
        _ => {}
    }
    if header.has_header_block() {
        payload.block.extend_from_slice(cx.read_rest(body, &BLOCK));
    }
    cx.read_rest(body, &OTHER);
    Ok(())
}
